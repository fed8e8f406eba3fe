//! The join for one choice of tables.

use super::*;
use crate::plan::{Aggregate, Limit, SubqueryKind};

/// The [`constraint`] on a variable whose whole key is given.
const ONE_ROW: u8 = 4;

const COLUMNS: Clause = Clause { aggregates: true, ..Clause::plain("GRAPH_TABLE") };

/// A variable inside a quantifier, which outside it stands for a list and can only be aggregated.
struct Listed {
    repeat: usize,
    variable: usize,
    /// What its identity and properties are bound to.
    columns: Vec<ColumnId>,
}

/// The bound `WHERE` and `COLUMNS`, and what they need of the repeats.
struct Results {
    filter: Vec<Expr>,
    items: Vec<Item>,
    reaches: Vec<Reach>,
    /// The aggregates over lists.
    aggregates: Vec<(ColumnId, Expr)>,
}

impl<'a> Binder<'a> {
    pub(super) fn branch(&mut self, found: &Match<'_, 'a>, choice: &Choice) -> Result<Rows> {
        let Match { graph, written, pattern, .. } = found;
        self.levels.push(Level::new(COLUMNS));
        let mut nodes = self.nodes(graph, pattern, choice)?;
        let mut conditions = self.pattern_conditions(pattern, choice, &nodes)?;
        let Results { filter, mut items, reaches, aggregates } = self.results(found)?;

        // A selector chooses among the paths between two ends, so only what reads those alone may come before it.
        let ends = pattern.paths[0].ends.map(|end| &nodes[end]);
        let comes_late = |id: ColumnId| match found.selects {
            true => self.facts(id).level == Some(self.here()) && ends.iter().all(|end| !end.columns.contains(&id)),
            false => aggregates.iter().any(|(aggregate, _)| *aggregate == id),
        };
        let (mut late, early): (Vec<_>, Vec<_>) = filter.into_iter().partition(|term| reads_column(term, &comes_late));
        conditions.extend(early);
        if found.selects {
            let hidden = [
                ends[0].identity(),
                ends[1].identity(),
                self.path_length(pattern, 0, &reaches)?,
                Expr::and(std::mem::take(&mut late)),
            ];
            items.extend(hidden.map(|expr| Item { name: "path".into(), expr }));
        }
        for (index, path) in written.paths.iter().enumerate() {
            let passed = |repeat: usize| reaches[repeat].passed.map(|id| self.read(id));
            conditions.push(mode_test(path.mode, path_elements(pattern, index, path.mode, &nodes, &passed)));
        }
        let pinned = &self.levels[self.here() - 1].pinned_names;
        let pinned: Vec<ColumnId> =
            items.iter().filter(|item| pinned.contains(&item.name)).filter_map(|item| item.expr.as_column()).collect();
        let strength = |at: usize| {
            constraint(&nodes, at, &conditions)
                .max(2 * u8::from(nodes[at].columns.iter().any(|id| pinned.contains(id))))
        };
        let strengths: Vec<u8> = (0..nodes.len()).map(strength).collect();
        let plan = self.traverse(found, &mut nodes, &strengths, &reaches, &mut conditions)?;
        let plan = plan.filter(Expr::and(conditions)).project(aggregates).filter(Expr::and(late));
        self.end_branch(plan, items)
    }

    /// No rows, for a pattern that no tables can match. Its expressions are still checked.
    pub(super) fn empty_branch(&mut self, found: &Match<'_, 'a>) -> Result<Rows> {
        self.levels.push(Level::new(COLUMNS));
        for variable in &found.pattern.variables {
            self.add_relation(variable_relation(found.graph, variable, null_values(found.graph, variable)));
        }
        for filter in &found.pattern.filters {
            self.condition_in(Clause::WHERE, Some(filter))?;
        }
        let items = self.results(found)?.items;
        self.end_branch(Plan::Unit, items)
    }

    fn end_branch(&mut self, plan: Plan, mut items: Vec<Item>) -> Result<Rows> {
        let plan = self.project_items(plan, &mut items, &|_| true);
        self.levels.pop();
        Ok(Rows { plan, items })
    }

    fn results(&mut self, found: &Match<'_, 'a>) -> Result<Results> {
        let Match { graph, written, pattern, .. } = found;
        let (mut reaches, mut lists) = (Vec::new(), Vec::new());
        let (here, array) = (self.here(), Type::Record(None).array());
        for (repeat, Repeat { body, path, .. }) in pattern.repeats.iter().enumerate() {
            let mut column = |ty: &Type| self.computed_column("path", ty.clone(), here, Source::Input);
            let passed = (written.paths[*path].mode != ast::PathMode::Walk).then(|| column(&array));
            reaches.push(Reach { count: column(&Type::Int4), passed, gathered: Vec::new(), list: column(&array) });
            for (index, variable) in body.variables.iter().enumerate() {
                let Some(name) = &variable.name else { continue };
                let columns: Vec<_> =
                    null_values(graph, variable).iter().map(|null| self.column_for(name, null)).collect();
                self.add_relation(variable_relation(graph, variable, self.read_all(&columns)));
                lists.push(Listed { repeat, variable: index, columns });
            }
        }
        for (index, path) in written.paths.iter().enumerate() {
            // `path_length(p)` is then the usual way of reading a field as a call.
            let Some(variable) = &path.variable else { continue };
            let columns = vec![RelationColumn::new("path_length".into(), self.path_length(pattern, index, &reaches)?)];
            self.add_relation(Relation {
                name: Some(variable.name.clone()),
                columns,
                qualified_only: true,
                ..Relation::default()
            });
        }
        let filter = self.condition_in(Clause { name: "WHERE", ..COLUMNS }, written.filter.as_ref())?;
        let items = self.select_items(&written.columns)?;
        self.level().relations.truncate(pattern.variables.len());
        if !self.level().groupings.is_empty() {
            bail!(GROUPING_ERROR, "grouping operations are not allowed in GRAPH_TABLE");
        }
        for list in &lists {
            if items
                .iter()
                .map(|item| &item.expr)
                .chain([&filter])
                .any(|expr| reads_column(expr, &|id| list.columns.contains(&id)))
            {
                let name = self.columns.name(list.columns[0]);
                let error = err!(
                    GROUPING_ERROR,
                    "variable \"{name}\" is inside a quantifier, so it stands for a list of elements"
                );
                return Err(error.with_hint("Aggregate it, as in count(e) or array_agg(e.label)."));
            }
        }
        let calls = std::mem::take(&mut self.level().aggregates);
        let aggregates =
            calls.into_iter().map(|call| self.over_list(call, &lists, &mut reaches)).collect::<Result<_>>()?;
        Ok(Results { filter: conjuncts(filter), items, reaches, aggregates })
    }

    /// An aggregate over the repetitions of one path, as a subquery on the list that the search gathers for it.
    fn over_list(
        &mut self,
        mut call: AggregateCall,
        lists: &[Listed],
        reaches: &mut [Reach],
    ) -> Result<(ColumnId, Expr)> {
        let element = self.new_column("repetition", Type::Record(None), Modifier::None);
        let mut repeats = Vec::new();
        call.for_each_expr_mut(&mut |expr| {
            expr.walk_mut(&mut |part| {
                let place = |list: &Listed| list.columns.iter().position(|id| part.as_column() == Some(*id));
                if let Some((list, place)) = lists.iter().find_map(|list| Some((list, place(list)?))) {
                    let gathered = &mut reaches[list.repeat].gathered;
                    gathered.push((list.variable, place));
                    part.kind = ExprKind::Field(Box::new(self.read(element)), gathered.len() - 1);
                    repeats.push(list.repeat);
                }
                true
            });
        });
        repeats.dedup();
        let ([repeat], crate::functions::Body::Aggregate(_)) = (repeats.as_slice(), call.function.body) else {
            bail!(
                GROUPING_ERROR,
                "an aggregate in GRAPH_TABLE must be a plain one, over the variables of one quantified pattern"
            );
        };
        let input = self.unnest(self.read(reaches[*repeat].list), element)?;
        let (result, ty) = (call.column, call.ty.clone());
        call.column = self.new_column(call.function.name(), ty.clone(), Modifier::None);
        let output = vec![call.column];
        let plan = Plan::Aggregate(Box::new(Aggregate { input, keys: Vec::new(), sets: None, calls: vec![call] }));
        Ok((result, subquery::subquery(SubqueryKind::Scalar, Query { plan, output }, ty)))
    }

    /// The number of edges in a path.
    fn path_length(&mut self, pattern: &Pattern<'_>, path: usize, reaches: &[Reach]) -> Result<Expr> {
        let mut length = integer(pattern.edge_count(path) as i64, Type::Int4);
        for (repeat, reach) in pattern.repeats.iter().zip(reaches).filter(|(repeat, _)| repeat.path == path) {
            let edges = self
                .call_named("*", vec![self.read(reach.count), integer(repeat.body.edge_count(0) as i64, Type::Int4)])?;
            length = self.call_named("+", vec![length, edges])?;
        }
        Ok(length)
    }

    /// Joins all the scans, spreading along the links from the most constrained variable.
    fn traverse(
        &mut self,
        found: &Match<'_, 'a>,
        nodes: &mut [Node<'a>],
        strengths: &[u8],
        reaches: &[Reach],
        conditions: &mut Vec<Expr>,
    ) -> Result<Plan> {
        let mut plan = None;
        let mut links: Vec<_> = found.pattern.links.iter().collect();
        while let Some(anchor) =
            (0..nodes.len()).rev().filter(|at| nodes[*at].scan.is_some()).max_by_key(|at| strengths[*at])
        {
            join(&mut plan, nodes[anchor].scan.take(), false);
            while let Some(next) = next_link(&links, nodes) {
                let link = links.remove(next);
                let from = usize::from(nodes[link.ends[0]].scan.is_some());
                match link.kind {
                    LinkKind::Same => {}
                    LinkKind::Edge(edge, _) => join(&mut plan, nodes[edge].scan.take(), false),
                    LinkKind::Repeat(index) => {
                        let repeat = &found.pattern.repeats[index];
                        let (mode, pruning) = (found.written.paths[repeat.path].mode, found.pruning[repeat.path]);
                        let search = Search { graph: found.graph, repeat, reach: &reaches[index], mode, pruning, from };
                        let (start, end) = (link.ends[from], link.ends[1 - from]);
                        let (mut paths, arrives) = self.search(&search, &nodes[start], &nodes[end])?;
                        if pruning == Pruning::ByVertex && (start == end || strengths[end] == ONE_ROW) {
                            // The search for one known vertex can stop on reaching it.
                            let limit = Limit {
                                input: paths.filter(arrives),
                                count: Some(integer(1, Type::Int8)),
                                offset: None,
                                ties: Vec::new(),
                            };
                            paths = Plan::Limit(Box::new(limit));
                        } else {
                            conditions.push(arrives);
                        }
                        // The repeat's own conditions may read any variable.
                        let mut read = Vec::new();
                        paths.walk_exprs(&mut |expr| read.extend(expr.as_column()));
                        for node in nodes.iter_mut().filter(|node| node.columns.iter().any(|id| read.contains(id))) {
                            join(&mut plan, node.scan.take(), false);
                        }
                        join(&mut plan, Some(paths), true);
                    }
                }
                link.ends.iter().for_each(|end| join(&mut plan, nodes[*end].scan.take(), false));
            }
        }
        Ok(plan.unwrap_or_default())
    }
}

fn reads_column(expr: &Expr, test: &dyn Fn(ColumnId) -> bool) -> bool {
    expr.contains(&|part| part.as_column().is_some_and(test))
}

fn join(plan: &mut Option<Plan>, right: Option<Plan>, lateral: bool) {
    *plan = match (plan.take(), right) {
        (Some(left), Some(right)) => Some(left.join(JoinKind::Inner, right, Expr::boolean(true), lateral)),
        (left, right) => left.or(right),
    };
}

/// A link that touches what is already joined. Fixed links go first, so that a search starts from fewer rows.
fn next_link(links: &[&pattern::Link], nodes: &[Node<'_>]) -> Option<usize> {
    let is_joined = |variable: &usize| nodes[*variable].scan.is_none();
    let touches = |link: &pattern::Link| {
        link.ends.iter().any(is_joined) || matches!(&link.kind, LinkKind::Edge(edge, _) if is_joined(edge))
    };
    (0..links.len()).filter(|at| touches(links[*at])).min_by_key(|at| matches!(links[*at].kind, LinkKind::Repeat(_)))
}

/// How tightly the conditions on this node alone pin it down.
fn constraint(nodes: &[Node<'_>], index: usize, conditions: &[Expr]) -> u8 {
    let reads = |term: &Expr, node: &Node<'_>| reads_column(term, &|id| node.columns.contains(&id));
    let is_own =
        |term: &&Expr| reads(term, &nodes[index]) && nodes.iter().filter(|node| reads(term, node)).count() == 1;
    let strength = |term: &Expr| match &term.kind {
        ExprKind::Compare(Comparison::Eq, side, _)
        | ExprKind::InList(side, _)
        | ExprKind::Quantified { left: side, .. } => 2 + u8::from(nodes[index].key().contains(side)),
        _ => 1,
    };
    let fixes = |term: &Expr, key: &Expr| match &term.kind {
        ExprKind::Compare(Comparison::Eq, left, right) => **left == *key || **right == *key,
        _ => false,
    };
    if nodes[index].key().iter().all(|key| conditions.iter().filter(is_own).any(|term| fixes(term, key))) {
        return ONE_ROW;
    }
    conditions.iter().filter(is_own).map(strength).max().unwrap_or(0)
}
