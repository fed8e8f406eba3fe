//! A tree of joins, taken apart into relations and the conditions between them.
//!
//! Inner joins may be done in any order. The right side of a left, semi or anti join stays one relation with its own
//! conditions, and may be joined at any point after the relations that they read.

use super::index_shape::TableShape;
use super::{Demand, Planner, cost};
use crate::Result;
use crate::plan::physical::Node;
use crate::plan::rewrite::{ColumnSet, Usage, conjuncts, extract, push_filters};
use crate::plan::{ColumnId, Comparison, Expr, ExprKind, JoinKind, Plan};

/// One bit for each relation.
pub type Mask = u128;

pub struct Relation<'a> {
    pub kind: JoinKind,
    pub columns: ColumnSet,
    /// The columns from outside it that it reads.
    pub outer: ColumnSet,
    /// The relations that must be joined before it.
    pub requires: Mask,
    /// It reads other relations, so it must be run for each of their rows.
    pub lateral: bool,
    pub invariant: bool,
    pub rows: f64,
    pub cost: f64,
    /// The positions of the links that involve it.
    pub links: Vec<usize>,
    pub body: Body<'a>,
}

pub enum Body<'a> {
    /// Planned last, when it is known which conditions it can use.
    Table(TableShape<'a>, Vec<Expr>),
    /// With its logical plan, if that may be planned again to look up the matches of one row.
    Planned(Node, Option<Plan>),
    /// It has become part of the join.
    Used,
}

/// A condition that is checked in a join.
pub struct Link {
    pub condition: Expr,
    pub relations: Mask,
    /// The relation whose `ON` it belongs to, if that is not an inner join.
    pub owner: Option<usize>,
    /// The class of equal columns that it comes from. One link of a class is enough for a join.
    pub class: Option<usize>,
    /// For an equality that can be hashed, the relations that each side reads.
    pub sides: Option<[Mask; 2]>,
    pub selectivity: f64,
}

pub struct JoinGraph<'a> {
    pub relations: Vec<Relation<'a>>,
    pub links: Vec<Link>,
    /// The columns that are read by the joins or above them.
    pub needed: ColumnSet,
}

/// What flattening gathers.
#[derive(Default)]
pub struct Parts {
    leaves: Vec<(JoinKind, Plan)>,
    /// Each with its owner and its class, as in a [`Link`].
    conditions: Vec<(Expr, Option<usize>, Option<usize>)>,
    /// Projections from inside the tree, to be computed above it, outermost first.
    pub lifted: Vec<Vec<(ColumnId, Expr)>>,
    /// The columns that conditions and lateral relations read, which cannot wait to be computed above.
    pinned: ColumnSet,
    /// Joins taken apart so far.
    joins: usize,
}

impl Parts {
    pub fn of(plan: Plan) -> Parts {
        let mut parts = Parts::default();
        parts.flatten(plan);
        parts
    }

    fn flatten(&mut self, plan: Plan) {
        match plan {
            Plan::Join(join) if join.kind != JoinKind::Full && self.joins + 1 < Mask::BITS as usize => {
                self.joins += 1;
                self.pinned.add_reads(&join.condition);
                if join.lateral {
                    self.pinned.add(&Usage::of_plan(&join.right).outer());
                }
                self.flatten(join.left);
                let owner = (join.kind != JoinKind::Inner).then_some(self.leaves.len());
                match owner {
                    Some(_) => self.leaves.push((join.kind, join.right)),
                    None => self.flatten(join.right),
                }
                self.add(join.condition, owner);
            }
            Plan::Filter { input, predicate } if !predicate.is_volatile() && !predicate.is_constant() => {
                self.pinned.add_reads(&predicate);
                self.flatten(*input);
                self.add(*predicate, None);
            }
            Plan::Project { input, columns }
                if columns.iter().all(|(column, expr)| !self.pinned.contains(*column) && expr.is_repeatable()) =>
            {
                self.lifted.push(columns);
                self.flatten(*input);
            }
            leaf => self.leaves.push((JoinKind::Inner, leaf)),
        }
    }

    fn add(&mut self, predicate: Expr, owner: Option<usize>) {
        self.conditions.extend(conjuncts(predicate).into_iter().map(|condition| (condition, owner, None)));
    }

    /// Finds the classes of columns that are all equal. Where one member equals a known value, they all do and need
    /// no join condition; otherwise any two may be joined directly.
    fn infer_equalities(&mut self, inner: &ColumnSet, all: &ColumnSet) {
        const MAX_MEMBERS: usize = 8;
        let is_member = |expr: &Expr| expr.as_column().is_some_and(|column| inner.contains(column));
        let equalities = || self.conditions.iter().filter(|it| it.1.is_none()).filter_map(|it| equality(&it.0));
        let mut classes: Vec<Vec<Expr>> = Vec::new();
        for sides in equalities().filter(|sides| sides.iter().all(|side| is_member(side))) {
            let touched = |class: &mut Vec<Expr>| sides.iter().any(|side| has(class, side));
            let mut class: Vec<Expr> = classes.extract_if(.., touched).flatten().collect();
            for side in sides {
                class.extend((!has(&class, side)).then(|| side.clone()));
            }
            classes.push(class);
        }
        for (number, class) in classes.iter().enumerate().filter(|(_, class)| class.len() > 1) {
            let is_known = |expr: &Expr| !expr.reads().intersects(all) && expr.is_repeatable();
            let known = self.conditions.iter().filter(|it| it.1.is_none()).find_map(|it| {
                let [left, right] = equality(&it.0)?;
                [[left, right], [right, left]].into_iter().find(|[member, value]| has(class, member) && is_known(value))
            });
            let mut inferred = Vec::new();
            let mut infer = |left: &Expr, right: &Expr, class| {
                inferred.push((Expr::compare(Comparison::Eq, left.clone(), right.clone()), None, class));
            };
            match known {
                Some([given, value]) => {
                    class.iter().filter(|it| it.kind != given.kind).for_each(|it| infer(it, value, None))
                }
                None if class.len() > MAX_MEMBERS => continue,
                None => {
                    for (position, right) in class.iter().enumerate() {
                        class[..position].iter().for_each(|left| infer(left, right, Some(number)));
                    }
                }
            }
            let is_within =
                |condition: &Expr| equality(condition).is_some_and(|sides| sides.iter().all(|it| has(class, it)));
            self.conditions.retain(|(condition, owner, _)| owner.is_some() || !is_within(condition));
            self.conditions.append(&mut inferred);
        }
    }
}

fn equality(condition: &Expr) -> Option<[&Expr; 2]> {
    if let ExprKind::Compare(Comparison::Eq, left, right) = &condition.kind { Some([left, right]) } else { None }
}

fn has(class: &[Expr], expr: &Expr) -> bool {
    class.iter().any(|member| member.kind == expr.kind)
}

/// The relations that define any of `reads`.
fn mask_of(reads: &ColumnSet, columns: &[ColumnSet]) -> Mask {
    (0..columns.len())
        .filter(|relation| columns[*relation].intersects(reads))
        .fold(0, |mask, relation| mask | 1 << relation)
}

/// The positions of a mask's relations.
pub fn members(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

impl<'a> Planner<'a> {
    /// `needed` are the columns that are read above the joins.
    pub(super) fn join_graph(&mut self, mut parts: Parts, needed: &ColumnSet) -> Result<JoinGraph<'a>> {
        let columns: Vec<ColumnSet> = parts.leaves.iter().map(|(_, plan)| plan.columns()).collect();
        let (mut inner, mut all) = (ColumnSet::default(), ColumnSet::default());
        for ((kind, _), columns) in parts.leaves.iter().zip(&columns) {
            all.add(columns);
            if *kind == JoinKind::Inner {
                inner.add(columns);
            }
        }
        parts.infer_equalities(&inner, &all);
        let (links, filters) = link_up(&mut parts, &columns);
        parts.pinned.add(needed);
        let mut graph = JoinGraph { relations: Vec::new(), links, needed: parts.pinned };
        for ((kind, plan), filters) in parts.leaves.into_iter().zip(filters) {
            let relation = self.relation(kind, plan, filters, &graph, &columns)?;
            graph.relations.push(relation);
        }
        for position in 0..graph.relations.len() {
            self.free_semi_join(&mut graph, position)?;
        }
        for (position, link) in graph.links.iter_mut().enumerate() {
            link.selectivity = self.link_selectivity(link, &graph.relations);
            members(link.relations).for_each(|relation| graph.relations[relation].links.push(position));
            if let Some(owner) = link.owner {
                graph.relations[owner].requires |= link.relations & !(1 << owner);
            }
        }
        Ok(graph)
    }

    #[inline(never)]
    fn relation(
        &mut self,
        kind: JoinKind,
        mut plan: Plan,
        mut filters: Vec<Expr>,
        graph: &JoinGraph<'a>,
        columns: &[ColumnSet],
    ) -> Result<Relation<'a>> {
        if let Plan::Filter { input, predicate } = &mut plan
            && matches!(**input, Plan::Scan(_))
            && !predicate.is_volatile()
        {
            filters.extend(conjuncts(predicate.take()));
            plan = std::mem::take(&mut **input);
        }
        let own = &columns[graph.relations.len()];
        let mut usage = Usage::of_plan(&plan);
        filters.iter().for_each(|filter| usage.add_expr(filter));
        let (outer, invariant) = (usage.outer(), self.is_invariant(&usage));
        let requires = mask_of(&outer, columns);
        let (rows, cost, body) = if let Plan::Scan(scan) = &plan {
            let table = self.table_shape(scan)?;
            self.allow_sampling(&table);
            let path = self.best_path(&table, &filters, &[], None);
            self.table_rows(&table);
            (path.rows, path.cost, Body::Table(table, filters))
        } else {
            if !filters.is_empty() {
                // Those with subqueries have been as far down as they can go.
                let settled = extract(&mut filters, &Expr::has_subquery);
                push_filters(&mut plan, filters);
                plan = plan.filter(Expr::and(settled));
            }
            let runs = self.runs;
            self.runs *=
                members(requires).filter_map(|it| graph.relations.get(it)).map(|it| it.rows).fold(1.0, f64::max);
            let logical = (!usage.volatile && !self.probing && requires == 0).then(|| plan.clone());
            let node = self.lower(plan, &Demand::of(graph.needed.clone()))?.node;
            self.runs = runs;
            (node.rows, node.cost, Body::Planned(node, logical))
        };
        let (lateral, links) = (requires != 0, Vec::new());
        Ok(Relation { kind, columns: own.clone(), outer, requires, lateral, invariant, rows, cost, links, body })
    }

    /// Makes a semi join with a much smaller right side an inner join with that side's distinct keys, which can then
    /// come first and drive lookups in the left.
    fn free_semi_join(&mut self, graph: &mut JoinGraph<'a>, position: usize) -> Result<()> {
        let relation = &graph.relations[position];
        if relation.kind != JoinKind::Semi || relation.lateral {
            return Ok(());
        }
        let (mut keys, mut largest) = (Vec::new(), 0.0_f64);
        for link in graph.links.iter().filter(|link| link.owner == Some(position)) {
            let sides = super::hash_join::hash_keys(&link.condition, &relation.columns);
            let Some(key) = sides.and_then(|(_, key)| key.as_column()) else { return Ok(()) };
            keys.push(key);
            let others = members(link.relations).filter(|other| *other != position);
            largest = others.map(|other| graph.relations[other].rows).fold(largest, f64::max);
        }
        if relation.rows * cost::HASH_INSERT > largest {
            return Ok(());
        }
        let relation = &mut graph.relations[position];
        let node = self.run_alone(relation, &Demand::of(ColumnSet::of(&keys)))?.node;
        let node = self.distinct(node, keys);
        (relation.kind, relation.rows, relation.cost) = (JoinKind::Inner, node.rows, node.cost);
        relation.body = Body::Planned(node, None);
        graph.links.iter_mut().filter(|link| link.owner == Some(position)).for_each(|link| link.owner = None);
        Ok(())
    }

    fn link_selectivity(&mut self, link: &Link, relations: &[Relation<'_>]) -> f64 {
        let Some((exprs, masks)) = equality(&link.condition).zip(link.sides) else {
            return self.selectivity(&link.condition);
        };
        // With nothing to sample, a side's values are taken to be distinct.
        let mut share = |side: usize| {
            let rows = members(masks[side]).map(|relation| relations[relation].rows).fold(1.0, f64::max);
            self.equality_share(exprs[side]).unwrap_or(1.0 / rows)
        };
        share(0).min(share(1))
    }
}

/// Sorts conditions into the links between relations, and the filters of each relation.
fn link_up(parts: &mut Parts, columns: &[ColumnSet]) -> (Vec<Link>, Vec<Vec<Expr>>) {
    let (mut links, mut filters) = (Vec::new(), vec![Vec::new(); columns.len()]);
    for (condition, owner, class) in parts.conditions.drain(..) {
        let volatile = condition.is_volatile();
        let relations = match owner {
            Some(owner) => mask_of(&condition.reads(), columns) | 1 << owner,
            // It is to be evaluated for each joined row.
            None if volatile => Mask::MAX >> (Mask::BITS as usize - columns.len()),
            // The first relation is always an inner one.
            None => mask_of(&condition.reads(), columns).max(1),
        };
        let only = relations.trailing_zeros() as usize;
        if relations.is_power_of_two() && owner.is_none() && parts.leaves[only].0 == JoinKind::Inner {
            filters[only].push(condition);
            continue;
        }
        let sides = equality(&condition).filter(|_| !volatile).map(|it| it.map(|side| mask_of(&side.reads(), columns)));
        links.push(Link { condition, relations, owner, class, sides, selectivity: 1.0 });
    }
    (links, filters)
}
