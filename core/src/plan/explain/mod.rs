//! A physical plan as text: a line for each node, with its conditions beneath it and its inputs indented.

mod scalar;

use std::cell::RefCell;

use super::physical::{
    Access, AggregateCall, IndexRange, JoinMode, KeyMatch, Node, Op, OrderKey, PhysicalPlan, Search, SearchAccess,
    Subplan, SubplanKind, TableScan,
};
use super::{ColumnId, SetOperator};
use crate::catalog::KeySource;
use crate::functions::Session;

/// What one node did, for `EXPLAIN ANALYZE`.
#[derive(Clone, Copy, Default)]
pub struct NodeCounts {
    pub runs: u64,
    /// Over all runs.
    pub rows: u64,
}

/// The lines of a plan. `counts` is by node, or empty if the plan was not run.
pub fn describe(plan: &PhysicalPlan, counts: &[NodeCounts], session: &dyn Session) -> Vec<String> {
    let names = (0..plan.columns.count()).map(|id| plan.columns.name(ColumnId(id as u32)).to_string()).collect();
    let mut printer = Printer { session, counts, names, subplans: RefCell::default(), lines: Vec::new() };
    let root = printer.outline(&plan.root);
    printer.print(&root, 0);
    printer.lines
}

struct Printer<'a> {
    session: &'a dyn Session,
    counts: &'a [NodeCounts],
    /// By column: its name, or how it is computed.
    names: Vec<String>,
    /// Those mentioned by the node in hand.
    subplans: RefCell<Vec<&'a Subplan>>,
    lines: Vec<String>,
}

#[derive(Default)]
struct Outline {
    title: String,
    details: Vec<String>,
    inputs: Vec<Outline>,
}

impl Outline {
    fn note(&mut self, label: &str, parts: impl IntoIterator<Item = String>, separator: &str) {
        let text = parts.into_iter().collect::<Vec<_>>().join(separator);
        if !text.is_empty() {
            self.details.push(format!("{label}: {text}"));
        }
    }
}

impl<'a> Printer<'a> {
    fn print(&mut self, outline: &Outline, depth: usize) {
        let indent = "     ".repeat(depth);
        let arrow = if depth > 0 { format!("{}-> ", &indent[3..]) } else { String::new() };
        self.lines.push(arrow + &outline.title);
        self.lines.extend(outline.details.iter().map(|detail| format!("{indent}  {detail}")));
        outline.inputs.iter().for_each(|input| self.print(input, depth + 1));
    }

    /// Inputs come first, since they name the columns that the node reads.
    fn outline(&mut self, node: &'a Node) -> Outline {
        let mut outline = Outline::default();
        for input in inputs(&node.op) {
            let input = self.outline(input);
            outline.inputs.push(input);
        }
        let title = self.describe(&node.op, &mut outline);
        let actual = match self.counts.get(node.id) {
            None => String::new(),
            Some(NodeCounts { runs: 0, .. }) => ", never run".into(),
            Some(NodeCounts { runs: 1, rows }) => format!(", actual {rows}"),
            Some(NodeCounts { runs, rows }) => format!(", actual {rows} in {runs} runs"),
        };
        outline.title = format!("{title}  (rows {}{actual})", (node.rows + 0.5) as u64);
        for subplan in self.subplans.take() {
            let hashed = if matches!(subplan.kind, SubplanKind::Hashed(_)) { " (hashed)" } else { "" };
            let title = format!("Subquery {}{hashed}", subplan.index + 1);
            let inputs = vec![self.outline(&subplan.source.node)];
            outline.inputs.push(Outline { title, inputs, details: Vec::new() });
        }
        outline
    }

    /// Adds a node's details, and returns its title.
    #[inline(never)]
    fn describe(&mut self, op: &'a Op, outline: &mut Outline) -> String {
        let title = match op {
            Op::Values(values) => {
                values.rows.iter().flatten().for_each(|scalar| _ = self.show(scalar));
                if values.columns.is_empty() { "Result" } else { "Values" }
            }
            Op::Scan(scan) => return self.describe_scan(scan, outline),
            Op::BufferScan(scan) => {
                self.qualify(&scan.name, &scan.columns);
                return format!("CTE Scan on {}", scan.name);
            }
            Op::Filter(filter) => {
                outline.note("Condition", [self.show(&filter.predicate)], "");
                "Filter"
            }
            Op::Project(project) => {
                let shown: Vec<_> = project.columns.iter().map(|(column, it)| (*column, self.show(it))).collect();
                outline.note("Columns", shown.iter().map(|(_, text)| text.clone()), ", ");
                shown.into_iter().for_each(|(column, text)| self.name_if_unnamed(column, text));
                "Compute"
            }
            Op::Expand(expand) => {
                outline.note("Functions", expand.functions.iter().map(|function| self.show(&function.call)), ", ");
                "Function Scan"
            }
            Op::NestedLoop(join) => {
                outline.note("Join Filter", join.condition.iter().map(|it| self.show(it)), "");
                return format!("Nested Loop{}", mode_name(join.mode));
            }
            Op::HashJoin(join) => {
                let pairs = join.outer_keys.iter().zip(&join.inner_keys);
                outline.note("Keys", pairs.map(|(a, b)| format!("{} = {}", self.name(*a), self.name(*b))), " AND ");
                outline.note("Join Filter", join.condition.iter().map(|it| self.show(it)), "");
                return format!(
                    "{}{}",
                    if join.outer_keys.is_empty() { "Buffered Loop" } else { "Hash" },
                    mode_name(join.mode)
                );
            }
            Op::Aggregate(aggregate) => {
                for set in &aggregate.sets {
                    let keys = self.names(&set.iter().map(|key| aggregate.keys[*key].0).collect::<Vec<_>>());
                    outline.note(
                        "Group Key",
                        [if aggregate.set_index.is_some() { format!("({keys})") } else { keys }],
                        "",
                    );
                }
                aggregate.keys.iter().for_each(|(from, to)| self.names[to.0 as usize] = self.name(*from));
                self.describe_calls(aggregate.calls.iter().collect(), outline);
                "Aggregate"
            }
            Op::Window(window) => {
                let columns = &window.input.output;
                outline.note("Partition Key", window.partition.iter().map(|key| self.name(columns[*key])), ", ");
                outline.note("Order", window.order.iter().map(|key| self.order_key(key, columns)), ", ");
                self.describe_calls(window.calls.iter().map(|(call, _)| call).collect(), outline);
                "Window"
            }
            Op::Sort(sort) => {
                outline.note("Sort Key", sort.keys.iter().map(|key| self.order_key(key, &sort.input.output)), ", ");
                if sort.wanted.is_some() { "Top-N Sort" } else { "Sort" }
            }
            Op::Limit(limit) => {
                outline.note("Count", limit.count.iter().map(|it| self.show(it)), "");
                outline.note("Offset", limit.offset.iter().map(|it| self.show(it)), "");
                if limit.ties.is_empty() { "Limit" } else { "Limit With Ties" }
            }
            Op::Distinct(distinct) => {
                outline.note("Key", [self.names(&distinct.on)], "");
                "Distinct"
            }
            Op::SetOperation(operation) => match (operation.operator, operation.all) {
                (SetOperator::Union, _) => "Append",
                (SetOperator::Intersect, all) => {
                    if all {
                        "Intersect All"
                    } else {
                        "Intersect"
                    }
                }
                (SetOperator::Except, all) => {
                    if all {
                        "Except All"
                    } else {
                        "Except"
                    }
                }
            },
            Op::With(_) => "With",
            Op::Recursive(recursive) if recursive.distinct_on.is_some() => "Recursive Union",
            Op::Recursive(_) => "Recursive Union All",
        };
        title.into()
    }

    fn describe_scan(&mut self, scan: &'a TableScan, outline: &mut Outline) -> String {
        let table = &scan.table;
        let alias = if scan.alias.is_empty() { &table.name } else { &scan.alias };
        for (position, column) in scan.early.iter().chain(&scan.late) {
            self.names[column.0 as usize] = table.columns[*position].name.to_string();
        }
        let method = match &scan.access {
            Access::Range(range) => {
                outline.note("Index Condition", self.range_conditions(scan, range), " AND ");
                let direction = if range.backward { " Backward" } else { "" };
                range
                    .index
                    .as_ref()
                    .map_or("Table Scan".into(), |index| format!("Index Scan{direction} using {}", index.name))
            }
            Access::Union(ranges) => {
                for (range, index) in ranges.iter().filter_map(|range| Some((range, range.index.as_ref()?))) {
                    outline.note(&format!("Using {}", index.name), self.range_conditions(scan, range), " AND ");
                }
                "Index Union".into()
            }
            Access::Search(SearchAccess { index, search, .. }) => match search {
                Search::Matching(_) => format!("Index Search using {}", index.name),
                Search::Ranked(ranking) => {
                    outline.note("Best For", [self.show(&ranking.query)], "");
                    format!("Ranked Index Search using {}", index.name)
                }
            },
        };
        outline.note("Filter", scan.filter.iter().map(|it| self.show(it)), "");
        // Anywhere else, a bare name might be another table's.
        self.qualify(alias, &scan.early);
        self.qualify(alias, &scan.late);
        if *alias == table.name {
            format!("{method} on {alias}")
        } else {
            format!("{method} on {} {alias}", table.name)
        }
    }

    fn qualify(&mut self, relation: &str, columns: &[(usize, ColumnId)]) {
        for (_, column) in columns {
            self.names[column.0 as usize] = format!("{relation}.{}", self.name(*column));
        }
    }

    fn range_conditions(&self, scan: &TableScan, range: &'a IndexRange) -> Vec<String> {
        let key = |position: usize| match range
            .index
            .as_ref()
            .and_then(|index| index.keys.get(position))
            .map(|it| &it.source)
        {
            Some(KeySource::Column(column)) => {
                scan.table.column(*column).map_or("", |column| column.name.as_str()).to_string()
            }
            Some(KeySource::Expression { expr, .. }) => expr.sql.to_string(),
            None => String::new(),
        };
        let mut conditions: Vec<String> = Vec::new();
        for (position, part) in range.prefix.iter().enumerate() {
            conditions.push(match part {
                KeyMatch::Equal(value) => format!("{} = {}", key(position), self.operand(value)),
                KeyMatch::Null => format!("{} IS NULL", key(position)),
                KeyMatch::AnyOf(array) => format!("{} = ANY ({})", key(position), self.show(array)),
            });
        }
        let last = key(range.prefix.len());
        for (bound, sign) in [(&range.lower, '>'), (&range.upper, '<')] {
            conditions.extend(bound.as_ref().map(|bound| {
                format!("{last} {sign}{} {}", if bound.inclusive { "=" } else { "" }, self.operand(&bound.value))
            }));
        }
        conditions.extend(range.starts_with.as_ref().map(|it| format!("{last} starts as {}", self.operand(&it.text))));
        conditions.extend(range.not_null.then(|| format!("{last} IS NOT NULL")));
        conditions
    }

    fn describe_calls(&mut self, calls: Vec<&'a AggregateCall>, outline: &mut Outline) {
        for call in &calls {
            let (name, args) =
                (call.callee.function.name(), self.list(&call.inputs[..call.arity]) + &self.list(&call.direct));
            let args = if args.is_empty() && name == "count" { "*" } else { &args };
            let filter =
                call.filter.as_ref().map(|filter| format!(" FILTER ({})", self.show(filter))).unwrap_or_default();
            self.names[call.column.0 as usize] =
                format!("{name}({}{args}){filter}", if call.distinct { "DISTINCT " } else { "" });
        }
        outline.note("Functions", calls.iter().map(|call| self.name(call.column)), ", ");
    }

    fn order_key(&self, key: &OrderKey, columns: &[ColumnId]) -> String {
        let suffix = match (key.descending, key.nulls_first) {
            (false, false) => "",
            (false, true) => " NULLS FIRST",
            (true, true) => " DESC",
            (true, false) => " DESC NULLS LAST",
        };
        self.name(columns[key.position]) + suffix
    }

    fn name(&self, column: ColumnId) -> String {
        self.names[column.0 as usize].clone()
    }

    fn names(&self, columns: &[ColumnId]) -> String {
        columns.iter().map(|column| self.name(*column)).collect::<Vec<_>>().join(", ")
    }

    fn name_if_unnamed(&mut self, column: ColumnId, text: String) {
        let name = &mut self.names[column.0 as usize];
        if name.is_empty() || name.starts_with('?') {
            *name = scalar::shortened(text);
        }
    }
}

fn mode_name(mode: JoinMode) -> &'static str {
    match mode {
        JoinMode::Inner => " Join",
        JoinMode::Left => " Left Join",
        JoinMode::Right => " Right Join",
        JoinMode::Full => " Full Join",
        JoinMode::Semi => " Semi Join",
        JoinMode::Anti => " Anti Join",
    }
}

fn inputs(op: &Op) -> Vec<&Node> {
    let is_unit =
        |node: &&Node| matches!(&node.op, Op::Values(values) if values.columns.is_empty() && values.rows.len() == 1);
    let mut inputs = match op {
        Op::Values(_) | Op::Scan(_) | Op::BufferScan(_) => Vec::new(),
        Op::Filter(node) => vec![&node.input],
        Op::Project(node) => vec![&node.input],
        Op::Expand(node) => vec![&node.input],
        Op::NestedLoop(node) => vec![&node.outer, &node.inner.node],
        Op::HashJoin(node) => vec![&node.outer.node, &node.inner.node],
        Op::Aggregate(node) => vec![&node.input],
        Op::Window(node) => vec![&node.input.node],
        Op::Sort(node) => vec![&node.input.node],
        Op::Limit(node) => vec![&node.input],
        Op::Distinct(node) => vec![&node.input],
        Op::SetOperation(node) => node.inputs.iter().map(|input| &input.node).collect(),
        Op::With(node) => vec![&node.definition.node, &node.input],
        Op::Recursive(node) => vec![&node.seed.node, &node.step.node],
    };
    if matches!(op, Op::Project(_) | Op::Expand(_)) {
        inputs.retain(|input| !is_unit(input));
    }
    inputs
}
