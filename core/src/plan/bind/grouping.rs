//! `GROUP BY`: its keys and sets, and the rule that what follows it reads only keys and aggregates.

use super::*;
use crate::functions::Body;
use crate::plan::{Aggregate, GroupingSets};

const GROUP_BY: Clause = Clause::plain("GROUP BY").with_sets();
const MAX_SETS: usize = 4096;
const MAX_CUBE_ELEMENTS: usize = 12;

/// Positions in the keys, ascending.
type Set = Vec<usize>;

pub(super) struct Grouping {
    keys: Vec<(ColumnId, Expr)>,
    sets: Vec<Set>,
}

fn union(parts: &mut dyn Iterator<Item = &Set>) -> Set {
    let mut all = Set::new();
    for key in parts.flatten() {
        if let Err(place) = all.binary_search(key) {
            all.insert(place, *key);
        }
    }
    all
}

fn check_set_count(count: usize) -> Result<()> {
    if count > MAX_SETS {
        bail!(STATEMENT_TOO_COMPLEX, "too many grouping sets present (maximum {MAX_SETS})");
    }
    Ok(())
}

impl Binder<'_> {
    pub(super) fn group_by(&mut self, select: &ast::Select, items: &mut [Item]) -> Result<Grouping> {
        let mut keys = Vec::new();
        let mut sets = vec![Set::new()];
        for item in &select.group_by {
            let factor = self.group_item(item, items, &mut keys)?;
            check_set_count(sets.len() * factor.len())?;
            sets = sets
                .iter()
                .flat_map(|set| factor.iter().map(move |more| union(&mut [set, more].into_iter())))
                .collect();
        }
        if select.group_distinct {
            sets = (0..sets.len()).filter(|at| !sets[..*at].contains(&sets[*at])).map(|at| sets[at].clone()).collect();
        }
        Ok(Grouping { keys, sets })
    }

    fn group_item(
        &mut self,
        item: &ast::GroupItem,
        items: &mut [Item],
        keys: &mut Vec<(ColumnId, Expr)>,
    ) -> Result<Vec<Set>> {
        let mut units = |exprs: &[ast::Expr]| -> Result<Vec<Set>> {
            exprs.iter().map(|expr| self.group_unit(expr, items, keys)).collect()
        };
        match item {
            ast::GroupItem::Expr(expr) => units(std::slice::from_ref(expr)),
            ast::GroupItem::Rollup(exprs) => {
                check_set_count(exprs.len() + 1)?;
                let units = units(exprs)?;
                Ok((0..=units.len()).rev().map(|length| union(&mut units[..length].iter())).collect())
            }
            ast::GroupItem::Cube(exprs) if exprs.len() > MAX_CUBE_ELEMENTS => {
                bail!(TOO_MANY_COLUMNS, "CUBE is limited to {MAX_CUBE_ELEMENTS} elements")
            }
            ast::GroupItem::Cube(exprs) => {
                let units = units(exprs)?;
                let subset = |mask: usize| {
                    union(&mut (0..units.len()).filter(|bit| mask >> bit & 1 == 1).map(|bit| &units[bit]))
                };
                Ok((0..1 << units.len()).rev().map(subset).collect())
            }
            ast::GroupItem::Sets(members) => {
                let mut sets = Vec::new();
                for member in members {
                    sets.extend(self.group_item(member, items, keys)?);
                    check_set_count(sets.len())?;
                }
                Ok(sets)
            }
        }
    }

    /// The keys of `a` or `(a, b)`.
    fn group_unit(&mut self, expr: &ast::Expr, items: &mut [Item], keys: &mut Vec<(ColumnId, Expr)>) -> Result<Set> {
        if let ast::ExprKind::Row { fields, explicit: false } = &expr.kind {
            let parts = fields.iter().map(|field| self.group_unit(field, items, keys)).collect::<Result<Vec<_>>>()?;
            return Ok(union(&mut parts.iter()));
        }
        self.group_key(expr, items, keys).map(|key| vec![key]).map_err(|error| error.at(expr.at))
    }

    fn key_column(&mut self, name: &str, key: Expr) -> (ColumnId, Expr) {
        let column = self.computed_column(name, key.ty.clone(), self.here(), Source::Aggregate);
        self.facts_mut(column).modifier = self.modifier_of(&key);
        (column, key)
    }

    /// The place of a key. Unlike in `ORDER BY`, an input column goes before an output column of the same name.
    fn group_key(&mut self, expr: &ast::Expr, items: &mut [Item], keys: &mut Vec<(ColumnId, Expr)>) -> Result<usize> {
        let is_input = match &expr.kind {
            ast::ExprKind::Column(parts) if parts.len() == 1 => {
                self.find_unqualified(self.here(), &parts[0])?.is_some()
            }
            _ => false,
        };
        let item = if is_input { None } else { self.named_item(items, expr, "GROUP BY")? };
        let mut key = match item {
            Some(index) => items[index].expr.clone(),
            None => self.expr_in(GROUP_BY, expr)?,
        };
        if let Some(known) = keys.iter().position(|(column, _)| key.as_column() == Some(*column)) {
            return Ok(known);
        } else if self.reads(&key, Source::Aggregate) {
            bail!(GROUPING_ERROR, "aggregate functions are not allowed in GROUP BY");
        } else if self.reads(&key, Source::Window) {
            bail!(WINDOWING_ERROR, "window functions are not allowed in GROUP BY");
        }
        self.make_key(&mut key)?;
        // Two output columns with one value are still two keys, which a grouping set may null apart.
        let is_free =
            |column: ColumnId| item.is_none() || items.iter().all(|other| other.expr.as_column() != Some(column));
        let known = keys.iter().position(|(column, known)| is_free(*column) && self.equivalent(known, &key));
        let place = known.unwrap_or(keys.len());
        if known.is_none() {
            query::check_width(keys.len() + 1)?;
            keys.push(
                self.key_column(&item.map_or_else(|| naming::column_name(expr), |at| items[at].name.clone()), key),
            );
        }
        if let Some(index) = item {
            items[index].expr = self.read(keys[place].0);
        }
        Ok(place)
    }

    /// Groups `input`, and makes `results` and all else that the level computes afterwards read the groups.
    #[inline(never)]
    pub(super) fn apply_grouping(
        &mut self,
        input: Plan,
        mut grouping: Grouping,
        results: Vec<&mut Expr>,
    ) -> Result<Plan> {
        let sets = self.take_sets_for(&mut grouping.keys.iter().map(|(_, key)| key));
        sets.iter().for_each(|set| self.facts_mut(set.columns[0]).source = Source::Input);
        let input = self.project_sets(input, sets)?;

        let level = self.level();
        let (mut calls, mut sets) = (std::mem::take(&mut level.aggregates), std::mem::take(&mut level.sets));
        let mut windows = std::mem::take(&mut level.windows);
        let ordered_sets = calls.iter_mut().filter(|call| matches!(call.function.body, Body::OrderedSet(_)));
        let mut later: Vec<&mut Expr> = results;
        later.extend(ordered_sets.flat_map(|call| &mut call.args));
        later.extend(sets.iter_mut().map(|set| &mut set.call));
        for window in &mut windows {
            later.extend(window.partition_by.iter_mut().chain(window.order_by.iter_mut().map(|key| &mut key.expr)));
            later.extend(window.calls.iter_mut().flat_map(|it| it.call.args.iter_mut().chain(&mut it.call.filter)));
        }
        later.into_iter().try_for_each(|expr| self.regroup(expr, &mut grouping))?;
        let level = self.level();
        (level.sets, level.windows) = (sets, windows);

        let index = (grouping.sets.len() > 1).then(|| self.new_column("grouping set", Type::Int4, Modifier::None));
        let mut masks = Vec::new();
        for (column, args) in std::mem::take(&mut self.level().groupings) {
            masks.push((column, self.grouping_mask(&args, &grouping, index)?));
        }
        let Grouping { keys, sets } = grouping;
        let sets = index.map(|index| GroupingSets { sets, index });
        Ok(Plan::Aggregate(Box::new(Aggregate { input, keys, sets, calls })).project(masks))
    }

    /// Replaces the keys in `expr` with their columns, and refuses any other use of an input column.
    fn regroup(&mut self, expr: &mut Expr, grouping: &mut Grouping) -> Result<()> {
        let mut outcome = Ok(());
        let mut at_root = true;
        expr.walk_mut(&mut |part| {
            // A constant inside an expression is not the key that happens to equal it, which a grouping set may null.
            if !std::mem::take(&mut at_root) && part.as_constant().is_some() || outcome.is_err() {
                return false;
            }
            if let Some((column, _)) = grouping.keys.iter().find(|(_, key)| self.equivalent(key, part)) {
                *part = self.read(*column);
                return false;
            }
            let is_input = |facts: Facts| facts.source == Source::Input && facts.level == Some(self.here());
            if let Some(id) = part.as_column().filter(|id| is_input(self.facts(*id))) {
                outcome = self.dependent_key(id, grouping).map(|key| *part = key);
            }
            true
        });
        outcome
    }

    /// Adds a column to the keys if its table's primary key is among them, since it cannot split any group.
    fn dependent_key(&mut self, id: ColumnId, grouping: &mut Grouping) -> Result<Expr> {
        let column = self.read(id);
        let relations = &self.levels[self.here()].relations;
        let always_grouped = |value: &Expr| {
            let place = grouping.keys.iter().position(|(_, key)| key == value);
            place.is_some_and(|place| grouping.sets.iter().all(|set| set.contains(&place)))
        };
        let determines = |relation: &Relation| -> Option<ObjectId> {
            let (table, all) = relation.object.as_ref()?;
            let table = self.catalog.table(*table).ok()?;
            let primary = table.clustered_index()?;
            let mut key = primary.keys.iter().map(|key| all.get(table.position(key.column()?)?));
            let has_column = all.contains(&column) || relation.present.as_ref() == Some(&column);
            (has_column && key.all(|value| value.is_some_and(always_grouped))).then_some(primary.id)
        };
        let name = self.columns.name(id).clone();
        let Some(primary_key) = relations.iter().find_map(determines) else {
            let owner = relations.iter().find(|relation| relation.columns.iter().any(|it| it.expr == column));
            let table =
                owner.and_then(|owner| owner.name.as_deref()).map(|name| format!("{name}.")).unwrap_or_default();
            let error = err!(
                GROUPING_ERROR,
                "column \"{table}{name}\" must appear in the GROUP BY clause or be used in an aggregate function"
            );
            return Err(error.at(self.facts(id).at));
        };
        // A view now needs the constraint, though it never names it.
        self.record_object(&[], primary_key);

        grouping.sets.iter_mut().for_each(|set| set.push(grouping.keys.len()));
        let key = self.key_column(&name, column);
        let read = self.read(key.0);
        grouping.keys.push(key);
        Ok(read)
    }

    /// The value of `GROUPING(args)`: a bit for each argument that the row's set leaves out.
    fn grouping_mask(&self, args: &[Expr], grouping: &Grouping, index: Option<ColumnId>) -> Result<Expr> {
        let place = |arg: &Expr| grouping.keys.iter().position(|(_, key)| self.equivalent(key, arg));
        let Some(places) = args.iter().map(place).collect::<Option<Vec<_>>>() else {
            bail!(GROUPING_ERROR, "arguments to GROUPING must be grouping expressions of the associated query level");
        };
        let Some(index) = index else { return Ok(integer(0, Type::Int4)) };
        let mask =
            |set: &Set| Value::Int(places.iter().fold(0, |mask, place| mask << 1 | i64::from(!set.contains(place))));
        // The masks of all the sets, subscripted from 0.
        let masks = grouping.sets.iter().map(mask).collect();
        let shape = vec![crate::types::Dimension { length: grouping.sets.len() as u32, lower: 0 }];
        let masks = Value::Array(Arc::new(crate::types::Array { elements: masks, dimensions: shape }));
        let args = vec![Expr::constant(masks, Type::Int4.array()), self.read(index)];
        indirection::internal_call("array_subscript", args, Type::Int4)
    }
}
