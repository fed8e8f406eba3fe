//! A quantified pattern as a recursion from the vertex at one of its ends.
//!
//! A row of the recursion is a path so far: how often the pattern has been repeated, and the key of the vertex
//! reached, in the columns of that vertex's table. Rounds are breadth first, so keeping only the first row to reach
//! each vertex finds shortest paths, and ends on any graph.

use super::*;
use crate::plan::Recursive;

/// What the rest of the pattern reads of a repeat. The columns exist before its plan does.
pub(super) struct Reach {
    /// The number of repetitions.
    pub count: ColumnId,
    /// The elements passed, if the path has a mode.
    pub passed: Option<ColumnId>,
    /// For each repetition a row of these values, each a variable of the body and the place of one of its values.
    pub gathered: Vec<(usize, usize)>,
    pub list: ColumnId,
}

/// How a repeat may cut its search short.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pruning {
    None,
    /// Only the first path to each vertex goes on.
    ByVertex,
    /// The same for each first edge apart, so that a trail can still come back to its start by another.
    ByFirstEdge,
}

/// A row of the recursion.
#[derive(Clone)]
struct State {
    count: Expr,
    /// With the vertex, what makes two paths interchangeable when pruning.
    class: Expr,
    passed: Expr,
    list: Expr,
    /// A key for each table in [`Search::tables`]; all but one are null.
    keys: Vec<Vec<Expr>>,
}

impl State {
    const CLASS: usize = 1;
    const FIRST_KEY: usize = 4;

    fn into_row(self) -> Vec<Expr> {
        [self.count, self.class, self.passed, self.list].into_iter().chain(self.keys.into_iter().flatten()).collect()
    }

    /// A state of the same shape that reads `columns`.
    fn reading(&self, columns: &[ColumnId]) -> State {
        let (mut copy, mut columns) = (self.clone(), columns.iter());
        let State { count, class, passed, list, keys } = &mut copy;
        for (value, id) in [count, class, passed, list].into_iter().chain(keys.iter_mut().flatten()).zip(&mut columns) {
            value.kind = ExprKind::Column(*id);
        }
        copy
    }
}

pub(super) struct Search<'s, 'a> {
    pub graph: &'a PropertyGraph,
    pub repeat: &'s Repeat<'s>,
    pub reach: &'s Reach,
    pub mode: ast::PathMode,
    pub pruning: Pruning,
    /// The end that it starts from: 0 for the left, 1 for the right.
    pub from: usize,
}

impl Search<'_, '_> {
    /// The vertex tables that a path may be at.
    fn tables(&self, start: usize) -> Vec<usize> {
        let (left, right) = (self.repeat.tables_at(0), self.repeat.tables_at(1));
        (0..self.graph.elements.len())
            .filter(|table| *table == start || left.contains(table) || right.contains(table))
            .collect()
    }

    /// `so_far` and `more` as one array, in the pattern's order from left to right.
    fn joined(&self, so_far: Expr, more: Vec<Expr>) -> Result<Expr> {
        let mut sides = vec![so_far, record_array(more)];
        sides.rotate_left(self.from);
        indirection::internal_call("array_cat", sides, Type::Record(None).array())
    }
}

fn record_array(elements: Vec<Expr>) -> Expr {
    Expr::new(ExprKind::Array(elements), Type::Record(None).array())
}

impl<'a> Binder<'a> {
    /// The paths from `start`, which the plan reads laterally, and the condition that one of them ends at `end`.
    pub(super) fn search(&mut self, search: &Search<'_, 'a>, start: &Node<'a>, end: &Node<'a>) -> Result<(Plan, Expr)> {
        let tables = search.tables(start.index);
        let mut keys = Vec::new();
        for &table in &tables {
            let element = &search.graph.elements[table];
            let columns = self.catalog.table(element.table)?;
            let nulls = element.key.iter().filter_map(|column| Some(Expr::null(columns.column(*column)?.ty.clone())));
            keys.push(if table == start.index { start.key() } else { nulls.collect() });
        }
        let by_vertex = matches!(search.mode, ast::PathMode::Acyclic | ast::PathMode::Simple);
        let seed = State {
            count: integer(0, Type::Int4),
            class: Expr::null(if search.pruning == Pruning::ByFirstEdge { Type::Record(None) } else { Type::Int4 }),
            passed: record_array(by_vertex.then(|| start.identity()).into_iter().collect()),
            list: record_array(Vec::new()),
            keys,
        };
        let cte = self.new_cte_id();
        let mut steps = Vec::new();
        for choice in &search.repeat.choices {
            steps.push(self.repetition(search, choice, cte, &seed, &tables)?);
        }
        let row = seed.clone().into_row();
        let (step, seed_columns) = (self.union_all(steps, &row), self.columns_like(&row));
        let mut columns = self.columns_like(&row);
        (columns[0], columns[3]) = (search.reach.count, search.reach.list);
        columns[2] = search.reach.passed.unwrap_or(columns[2]);
        let reached = seed.reading(&columns);
        let distinct_on = (search.pruning != Pruning::None)
            .then(|| [State::CLASS].into_iter().chain(State::FIRST_KEY..row.len()).collect());
        let seed =
            Query { output: seed_columns.clone(), plan: Plan::Values { rows: vec![row], columns: seed_columns } };
        let plan = Plan::Recursive(Box::new(Recursive { cte, seed, step, columns, distinct_on }));
        let enough =
            Expr::compare(Comparison::Ge, reached.count, integer(search.repeat.quantifier.min.into(), Type::Int8));
        let arrives = match tables.iter().position(|table| *table == end.index) {
            Some(place) => self.equal(reached.keys[place].clone(), end.key())?,
            None => Expr::boolean(false),
        };
        Ok((plan.filter(enough), arrives))
    }

    /// One more repetition of every path of the last round, through one choice of tables.
    fn repetition(
        &mut self,
        search: &Search<'_, 'a>,
        choice: &Choice,
        cte: CteId,
        seed: &State,
        tables: &[usize],
    ) -> Result<Query> {
        let Repeat { body, quantifier, .. } = search.repeat;
        let depth = self.depth;
        self.descend(QUERY_DEPTH + body.variables.len() * NODE_DEPTH)?;
        let columns = self.columns_like(&seed.clone().into_row());
        let before = seed.reading(&columns);
        self.levels.push(Level::new(Clause::WHERE));
        let mut nodes = self.nodes(search.graph, body, choice)?;
        let (near, far) = (body.paths[0].ends[search.from], body.paths[0].ends[1 - search.from]);

        let mut conditions = Vec::new();
        conditions.extend(
            quantifier
                .max
                .map(|max| Expr::compare(Comparison::Lt, before.count.clone(), integer(max.into(), Type::Int8))),
        );
        let key = &before.keys[tables.iter().position(|table| *table == nodes[near].index).unwrap_or_default()];
        if body.variables[near].name.is_none() && is_entered_by_key(search.graph, nodes[near].index) {
            nodes[near].stand_on(key);
        } else {
            conditions.push(self.equal(key.clone(), nodes[near].key())?);
        }
        conditions.extend(self.pattern_conditions(body, choice, &nodes)?);
        let after = self.advance(search, before, &nodes, far, tables)?;
        self.levels.pop();
        self.depth = depth;

        let mut plan = Plan::CteScan { cte, name: "path".into(), columns };
        if search.from == 1 {
            nodes.reverse();
        }
        for scan in nodes.into_iter().filter_map(|node| node.scan) {
            plan = plan.join(JoinKind::Inner, scan, Expr::boolean(true), false);
        }
        let items = after.into_row().into_iter().map(|expr| Item { name: "path".into(), expr }).collect();
        let Query { plan, output } = self.query_of(Rows { plan: plan.filter(Expr::and(conditions)), items });
        Ok(Query { plan: plan.filter(mode_test(search.mode, vec![self.read(output[2])])), output })
    }

    /// The state after a repetition that ends at the node `far`.
    fn advance(
        &mut self,
        search: &Search<'_, 'a>,
        mut state: State,
        nodes: &[Node<'a>],
        far: usize,
        tables: &[usize],
    ) -> Result<State> {
        let Repeat { body, quantifier, .. } = search.repeat;
        state.count = self.call_named("+", vec![state.count, integer(1, Type::Int4)])?;
        let mut passed = path_elements(body, 0, search.mode, nodes, &|_| None);
        match search.pruning {
            // Until a path is long enough, reaching a vertex again is progress.
            Pruning::ByVertex if quantifier.min > 0 => {
                let args = vec![state.count.clone(), integer(quantifier.min.min(i32::MAX as u32).into(), Type::Int4)];
                state.class = Expr::new(ExprKind::Extreme { greatest: false, args }, Type::Int4);
            }
            Pruning::ByFirstEdge => {
                state.class = Expr::new(ExprKind::Coalesce(vec![state.class, passed[0].clone()]), Type::Record(None))
            }
            _ => {}
        }
        if let ast::PathMode::Acyclic | ast::PathMode::Simple = search.mode {
            passed.remove(if search.from == 0 { 0 } else { passed.len() - 1 });
        }
        if search.mode != ast::PathMode::Walk {
            state.passed = search.joined(state.passed, passed)?;
        }
        if !search.reach.gathered.is_empty() {
            let relations = &self.level().relations;
            let values =
                search.reach.gathered.iter().map(|(variable, place)| relations[*variable].columns[*place].expr.clone());
            state.list = search.joined(state.list, vec![row(values.collect())])?;
        }
        for (key, table) in state.keys.iter_mut().zip(tables) {
            *key = if *table == nodes[far].index {
                nodes[far].key()
            } else {
                key.iter().map(|it| Expr::null(it.ty.clone())).collect()
            };
        }
        Ok(state)
    }

    fn columns_like(&mut self, row: &[Expr]) -> Vec<ColumnId> {
        row.iter().map(|value| self.column_for("path", value)).collect()
    }

    /// All the rows of `inputs`, whose outputs have the types of `row`.
    pub(super) fn union_all(&mut self, mut inputs: Vec<Query>, row: &[Expr]) -> Query {
        if inputs.len() == 1 {
            return inputs.remove(0);
        }
        let columns = self.columns_like(row);
        let plan = match inputs.is_empty() {
            true => Plan::Values { rows: Vec::new(), columns: columns.clone() },
            false => Plan::SetOperation { operator: SetOperator::Union, all: true, inputs, columns: columns.clone() },
        };
        Query { plan, output: columns }
    }
}

/// Whether every edge refers to this vertex table by columns of its key.
fn is_entered_by_key(graph: &PropertyGraph, vertex: usize) -> bool {
    let ends =
        graph.elements.iter().flat_map(|element| element.ends.iter().flatten()).filter(|end| end.vertex == vertex);
    ends.flat_map(|end| &end.vertex_columns).all(|column| graph.elements[vertex].key.contains(column))
}
