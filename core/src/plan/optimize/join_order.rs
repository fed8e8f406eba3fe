//! Chooses the order and the method of joins.
//!
//! Relations are added one at a time. After each round only the cheapest way to join each set of relations is kept,
//! and of those only the most promising. Up to eight relations every set survives, so this is exact dynamic
//! programming; beyond that it narrows to a nearly greedy search whose work is quadratic.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::hash_join::Side;
use super::join_graph::{Body, JoinGraph, Mask, Parts, Relation, members};
use super::{Demand, Planned, Planner, cost};
use crate::Result;
use crate::plan::physical::{JoinMode, NestedLoop, Node, Op, Source};
use crate::plan::rewrite::{ColumnSet, push_filters};
use crate::plan::{Expr, JoinKind, Plan};

#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// The new relation is run for each row so far: by index, or because it is lateral.
    Loop,
    /// The new relation is hashed.
    Hash,
    /// The rows so far are hashed, and the new relation streams past.
    HashEarlier,
}

/// A way to join some of the relations.
#[derive(Clone, Copy)]
struct Step {
    joined: Mask,
    /// The step of the round before that it extends.
    previous: usize,
    relation: usize,
    method: Method,
    rows: f64,
    cost: f64,
}

impl Step {
    /// Its rows will cost something in the next round.
    fn outlook(&self) -> f64 {
        self.cost + self.rows * cost::HASH_INSERT
    }
}

struct Search<'g, 'a> {
    graph: &'g JoinGraph<'a>,
    /// By relation and the neighbours joined before it: the cost of one probe, if an index serves.
    probes: FxHashMap<(usize, Mask), Option<f64>>,
    /// The order of the first relation must be kept.
    keep_order: bool,
}

impl JoinGraph<'_> {
    /// The links that become checkable when `relation` is joined to `joined`.
    fn new_links(&self, joined: Mask, relation: usize) -> Vec<usize> {
        let mut links: Vec<usize> = Vec::new();
        for position in &self.relations[relation].links {
            let link = &self.links[*position];
            let repeats = link.class.is_some() && links.iter().any(|other| self.links[*other].class == link.class);
            if link.relations & !joined == 1 << relation && link.owner.is_none_or(|owner| owner == relation) && !repeats
            {
                links.push(*position);
            }
        }
        links
    }

    /// Whether a link decides which rows match, rather than filtering the result of an outer join.
    fn is_match(&self, link: usize, relation: usize) -> bool {
        self.relations[relation].kind == JoinKind::Inner || self.links[link].owner.is_some()
    }

    fn conditions(&self, links: &[usize], relation: usize, matching: bool) -> Vec<Expr> {
        let chosen = links.iter().filter(|link| self.is_match(**link, relation) == matching);
        chosen.map(|link| self.links[*link].condition.clone()).collect()
    }
}

impl<'a> Planner<'a> {
    #[inline(never)]
    pub(super) fn plan_joins(&mut self, plan: Plan, demand: &Demand) -> Result<Planned> {
        self.joining = true;
        let mut parts = Parts::of(plan);
        let lifted = std::mem::take(&mut parts.lifted);
        let mut demand = demand.clone();
        lifted.iter().flatten().for_each(|(_, expr)| demand.columns.add_reads(expr));
        let mut graph = self.join_graph(parts, &demand.columns)?;
        let (steps, first) = self.choose_order(&graph, &demand)?;
        let Planned { mut node, ordered } = self.build_joins(&mut graph, &steps, first, &demand.columns)?;
        for columns in lifted.iter().rev() {
            node = self.project(node, columns)?;
        }
        Ok(Planned { node, ordered })
    }

    /// The steps, and what to demand of the first relation.
    #[inline(never)]
    fn choose_order(&mut self, graph: &JoinGraph<'a>, demand: &Demand) -> Result<(Vec<Step>, Demand)> {
        let start = |relation: usize, rows, cost| Step {
            joined: 1 << relation,
            previous: 0,
            relation,
            method: Method::Loop,
            rows,
            cost,
        };
        let can_start = |(_, it): &(usize, &Relation<'_>)| it.kind == JoinKind::Inner && it.requires == 0;
        let starts = || graph.relations.iter().enumerate().filter(can_start);
        let mut search = Search { graph, probes: FxHashMap::default(), keep_order: false };
        let mut best = self.search(&mut search, starts().map(|(at, it)| start(at, it.rows, it.cost)).collect())?;
        let Step { rows, cost, .. } = best[best.len() - 1];
        let mut best_cost = cost + if demand.order.is_empty() { 0.0 } else { cost::sort(rows, demand.limit) };
        let mut first = Demand::default();
        // A relation that can be read in the wanted order spares the sort, and under a limit most of the joining.
        let fraction = cost::fraction(rows, demand.limit);
        let mut sorted_by = ColumnSet::default();
        demand.order.iter().for_each(|key| sorted_by.add_reads(&key.expr));
        search.keep_order = true;
        for (position, relation) in starts().filter(|(_, it)| it.columns.intersects(&sorted_by)) {
            let Body::Table(table, filters) = &relation.body else { continue };
            let limit = Some(cost::clamp(relation.rows * fraction));
            let path = self.best_path(table, filters, &demand.order, limit);
            if !path.ordered || !sorted_by.clone().without(&relation.columns).is_empty() {
                continue;
            }
            let steps =
                self.search(&mut search, vec![start(position, cost::clamp(relation.rows * fraction), path.cost)])?;
            if steps[steps.len() - 1].cost < best_cost {
                (best_cost, best) = (steps[steps.len() - 1].cost, steps);
                first = Demand { order: demand.order.clone(), limit, ..Demand::default() };
            }
        }
        Ok((best, first))
    }

    fn search(&mut self, search: &mut Search<'_, 'a>, starts: Vec<Step>) -> Result<Vec<Step>> {
        const EXHAUSTIVE: usize = 8;
        let count = search.graph.relations.len();
        let all = Mask::MAX >> (Mask::BITS as usize - count);
        let width = if count <= EXHAUSTIVE { usize::MAX } else { (256 / count).max(4) };
        let mut rounds = vec![Vec::new()];
        starts.into_iter().for_each(|step| admit(&mut rounds[0], step, width));
        for round in 1..count {
            self.session.check_interrupt()?;
            let mut kept = Vec::new();
            for (previous, step) in rounds[round - 1].iter().enumerate() {
                let ready =
                    members(all & !step.joined).filter(|it| search.graph.relations[*it].requires & !step.joined == 0);
                let mut choices: Vec<_> =
                    ready.map(|relation| (relation, search.graph.new_links(step.joined, relation))).collect();
                // A narrow search cannot see far enough to know when a cross product pays.
                if count > EXHAUSTIVE && choices.iter().any(|(_, links)| !links.is_empty()) {
                    choices
                        .retain(|(relation, links)| !links.is_empty() || search.graph.relations[*relation].rows <= 1.0);
                }
                for (relation, links) in choices {
                    admit(&mut kept, Step { previous, ..self.extend(search, step, relation, &links)? }, width);
                }
            }
            rounds.push(kept);
        }
        let mut steps = Vec::new();
        for round in rounds.iter().rev() {
            let step = round.get(steps.last().map_or(0, |step: &Step| step.previous));
            steps.push(*step.ok_or_else(|| err!(INTERNAL_ERROR, "found no order in which to join these tables"))?);
        }
        steps.reverse();
        Ok(steps)
    }

    /// The cheapest way to join one more relation.
    fn extend(&mut self, search: &mut Search<'_, 'a>, from: &Step, position: usize, links: &[usize]) -> Result<Step> {
        let (graph, bit) = (search.graph, 1 << position);
        let relation = &graph.relations[position];
        let (mut matches, mut tried, mut kept) = (relation.rows, relation.rows, 1.0);
        for (link, matching) in links.iter().map(|link| (&graph.links[*link], graph.is_match(*link, position))) {
            *if matching { &mut matches } else { &mut kept } *= link.selectivity;
            if matching && link.sides.is_some_and(|[a, b]| (a == bit && b & bit == 0) || (b == bit && a & bit == 0)) {
                tried *= link.selectivity;
            }
        }
        let rows = from.rows
            * kept
            * match relation.kind {
                JoinKind::Left => matches.max(1.0),
                JoinKind::Semi => matches.min(1.0),
                JoinKind::Anti => (1.0 - matches).max(0.1),
                _ => matches,
            };
        let reuse = if relation.invariant { self.runs } else { 1.0 };
        let pairs = from.rows * tried;
        let hash = relation.cost / reuse + cost::hash_join(relation.rows / reuse, from.rows, relation.rows) + pairs;
        let mut best = if relation.lateral { (Method::Loop, from.rows * relation.cost) } else { (Method::Hash, hash) };
        let best_cost = best.1;
        let mut consider = |method, cost| best = if cost < best.1 { (method, cost) } else { best };
        if from.rows * cost::SEEK < best_cost
            && let Some(probe) = self.probe_cost(search, position, links)?
        {
            consider(Method::Loop, from.rows * probe);
        }
        if matches!(relation.kind, JoinKind::Inner | JoinKind::Left) && !relation.lateral && !search.keep_order {
            // A little more than the mirror image, which is the plainer plan.
            consider(
                Method::HashEarlier,
                1.0 + relation.cost + cost::hash_join(from.rows, relation.rows, from.rows) + pairs,
            );
        }
        let (method, cost) = (best.0, cost::clamp(from.cost + best.1));
        Ok(Step { joined: from.joined | bit, previous: 0, relation: position, method, rows: cost::clamp(rows), cost })
    }

    /// The cost of finding one row's matches in a relation, if the links let an index find them.
    fn probe_cost(&mut self, search: &mut Search<'_, 'a>, position: usize, links: &[usize]) -> Result<Option<f64>> {
        let graph = search.graph;
        let relation = &graph.relations[position];
        let neighbours = links.iter().fold(0, |mask, link| mask | graph.links[*link].relations);
        if let Some(known) = search.probes.get(&(position, neighbours)) {
            return Ok(*known);
        }
        let matching = graph.conditions(links, position, true);
        let cost = match &relation.body {
            _ if matching.is_empty() => None,
            Body::Table(table, filters) => {
                let conditions = [filters.clone(), matching].concat();
                let path = self.best_path(table, &conditions, &[], None);
                path.used().iter().any(|condition| *condition >= filters.len()).then_some(path.cost)
            }
            Body::Planned(_, Some(plan)) if matching.iter().all(Expr::is_repeatable) => {
                let before = (self.layout, std::mem::replace(&mut self.runs, 1.0));
                let trial = self.plan_lookup(plan.clone(), matching, &graph.needed)?;
                (self.layout, self.runs) = before;
                // Unless the conditions save most of the work, a wrong estimate of the rows would be ruinous.
                (trial.cost * 8.0 < relation.cost).then_some(trial.cost)
            }
            _ => None,
        };
        search.probes.insert((position, neighbours), cost);
        Ok(cost)
    }

    /// Plans a subquery with join conditions pushed into it, to be run for each outer row.
    fn plan_lookup(&mut self, mut plan: Plan, conditions: Vec<Expr>, needed: &ColumnSet) -> Result<Node> {
        push_filters(&mut plan, conditions);
        self.probing = true;
        let node = self.lower(plan, &Demand::of(needed.clone()))?.node;
        self.probing = false;
        Ok(node)
    }

    #[inline(never)]
    fn build_joins(
        &mut self,
        graph: &mut JoinGraph<'a>,
        steps: &[Step],
        first: Demand,
        above: &ColumnSet,
    ) -> Result<Planned> {
        let links_of =
            |graph: &JoinGraph<'_>, step: &Step| graph.new_links(step.joined & !(1 << step.relation), step.relation);
        // What is read after each step, last step first.
        let mut needs = vec![above.clone()];
        for step in steps[1..].iter().rev() {
            let mut needed = needs[needs.len() - 1].clone();
            needed.add(&graph.relations[step.relation].outer);
            links_of(graph, step).iter().for_each(|link| needed.add_reads(&graph.links[*link].condition));
            needs.push(needed);
        }
        let relation = &mut graph.relations[steps[0].relation];
        let first = Demand { columns: needs.pop().unwrap_or_default(), ..first };
        let Planned { mut node, ordered } = self.run_alone(relation, &first)?;
        let mut columns = relation.columns.clone();
        for (step, mut needed) in steps[1..].iter().zip(needs.into_iter().rev()) {
            let links = links_of(graph, step);
            let [matching, filters] = [true, false].map(|matching| graph.conditions(&links, step.relation, matching));
            filters.iter().for_each(|filter| needed.add_reads(filter));
            let relation = &mut graph.relations[step.relation];
            let joined = self.join(
                Side { node, columns: &columns, invariant: false },
                relation,
                step.method,
                matching,
                &needed,
            )?;
            let filtered = self.filter(Node { rows: step.rows, ..joined }, &filters)?;
            node = Node { rows: step.rows, cost: step.cost, ..filtered };
            columns.add(&relation.columns);
        }
        Ok(Planned { node, ordered: ordered && !first.order.is_empty() })
    }

    fn join(
        &mut self,
        earlier: Side<'_>,
        relation: &mut Relation<'a>,
        method: Method,
        mut conditions: Vec<Expr>,
        needed: &ColumnSet,
    ) -> Result<Node> {
        let mode = match (relation.kind, method) {
            (JoinKind::Left, Method::HashEarlier) => JoinMode::Right,
            (JoinKind::Left, _) => JoinMode::Left,
            (JoinKind::Semi, _) => JoinMode::Semi,
            (JoinKind::Anti, _) => JoinMode::Anti,
            _ => JoinMode::Inner,
        };
        let runs = self.runs;
        if method == Method::Loop {
            self.runs *= earlier.node.rows;
            match &mut relation.body {
                Body::Table(_, filters) => filters.append(&mut conditions),
                Body::Planned(node, logical)
                    if !conditions.is_empty() && conditions.iter().all(Expr::is_repeatable) =>
                {
                    if let Some(plan) = logical.take() {
                        *node = self.plan_lookup(plan, std::mem::take(&mut conditions), needed)?;
                    }
                }
                _ => {}
            }
        } else if method == Method::Hash && relation.invariant {
            self.runs = 1.0;
        }
        let mut demand = Demand::of(needed.clone());
        conditions.iter().for_each(|condition| demand.columns.add_reads(condition));
        let node = self.run_alone(relation, &demand)?.node;
        self.runs = runs;
        if method == Method::Loop {
            let condition = self.compile_conditions(&conditions, earlier.node.rows * node.rows)?;
            let inner = Source { node, output: needed.intersection(&relation.columns).to_vec() };
            return Ok(self.node(
                Op::NestedLoop(Arc::new(NestedLoop { mode, outer: earlier.node, inner, condition })),
                0.0,
                0.0,
            ));
        }
        let new = Side { node, columns: &relation.columns, invariant: relation.invariant };
        self.hash_join(mode, if method == Method::Hash { [earlier, new] } else { [new, earlier] }, conditions, needed)
    }

    /// The plan of one relation with its filters. Each is asked for once.
    pub(super) fn run_alone(&mut self, relation: &mut Relation<'a>, demand: &Demand) -> Result<Planned> {
        match std::mem::replace(&mut relation.body, Body::Used) {
            Body::Table(table, filters) => self.lower_filter(Plan::Scan(Box::new(table.scan)), filters, demand),
            Body::Planned(node, _) => Ok(node.into()),
            Body::Used => bail!(INTERNAL_ERROR, "a relation was joined twice"),
        }
    }
}

/// Keeps the best step for each set of relations, and the `width` most promising of those.
fn admit(kept: &mut Vec<Step>, step: Step, width: usize) {
    let rival = match kept.iter().position(|other| other.joined == step.joined) {
        Some(same) => same,
        None if kept.len() < width => return kept.push(step),
        None => {
            (0..kept.len()).fold(0, |worst, at| if kept[at].outlook() > kept[worst].outlook() { at } else { worst })
        }
    };
    let same_set = kept[rival].joined == step.joined;
    if if same_set { step.cost < kept[rival].cost } else { step.outlook() < kept[rival].outlook() } {
        kept[rival] = step;
    }
}
