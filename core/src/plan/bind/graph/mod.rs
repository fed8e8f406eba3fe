//! `GRAPH_TABLE`, lowered to joins, unions and recursions that the planner treats like any others.
//!
//! A variable may range over several element tables, and an undirected edge may be followed either way. Each
//! consistent choice becomes one join, a *branch*, and the result is all their rows. In
//!
//! ```text
//! MATCH (a IS person WHERE a.id = 1)-[IS knows]->{1,3}(b)-[IS wrote]->(c IS post | comment)
//! ```
//!
//! there is a branch for posts and one for comments. Each scans `a`, recurses from it along `knows`, and joins `b`,
//! the `wrote` edge and `c`. A recursion starts at whichever end is nearer to the most constrained variable.

mod branch;
mod element;
mod pattern;
mod repeat;

use self::element::{Node, mode_test, null_values, path_elements, variable_relation};
use self::pattern::{Choice, LinkKind, Pattern, Repeat, Variable};
use self::repeat::{Pruning, Reach, Search};
use super::conflict::conjuncts;
use super::*;
use crate::catalog::{GraphElement, PropertyGraph};
use crate::limits::check_depth;
use crate::plan::{AggregateCall, Frame, FrameBound, FrameExclusion, FrameUnit, SetOperator, Window, WindowCall};

/// What the branches of one `GRAPH_TABLE` share.
struct Match<'m, 'a> {
    graph: &'a PropertyGraph,
    written: &'m ast::GraphTable,
    pattern: Pattern<'m>,
    /// For each path.
    pruning: Vec<Pruning>,
    /// The only path has a selector that pruning alone does not settle. Each branch then ends with four more
    /// columns: the path's two ends, its length, and whether it passes the `WHERE`.
    selects: bool,
}

/// The columns that a condition seems to fix to one value or a few, going by its text alone.
pub(super) fn pinned_names(condition: Option<&ast::Expr>) -> Vec<Text> {
    use ast::ExprKind as Kind;
    let terms = match condition {
        Some(ast::Expr { kind: Kind::And(terms), .. }) => terms.as_slice(),
        other => other.map_or(&[][..], std::slice::from_ref),
    };
    let pinned = |term: &ast::Expr| {
        let subject = match &term.kind {
            Kind::Operator { name, left: Some(left), right }
                if name == "=" && !matches!(right.kind, Kind::Column(_)) =>
            {
                left
            }
            Kind::InList { operand, negated: false, .. } | Kind::QuantifiedArray { left: operand, all: false, .. } => {
                operand
            }
            _ => return None,
        };
        if let Kind::Column(parts) = &subject.kind { parts.last().cloned() } else { None }
    };
    terms.iter().filter_map(pinned).collect()
}

impl<'a> Binder<'a> {
    #[inline(never)]
    pub(super) fn graph_table(&mut self, written: &ast::GraphTable) -> Result<(Plan, Relation)> {
        let Object::PropertyGraph(graph) = self.relation_named(&written.graph)? else {
            return Err(err!(WRONG_OBJECT_TYPE, "\"{}\" is not a property graph", written.graph).at(written.graph.at));
        };
        let pattern = Pattern::read(graph, &written.paths)?;
        let mut found = Match { graph, written, pattern, pruning: Vec::new(), selects: false };
        for (index, path) in written.paths.iter().enumerate() {
            found.plan_selector(index).map_err(|error| error.at(path.at))?;
        }
        let depth = self.depth;
        self.descend(2 * QUERY_DEPTH + (found.pattern.variables.len() + found.pattern.repeats.len()) * NODE_DEPTH)?;
        self.barriers.push("GRAPH_TABLE");
        let (mut branches, mut fields) = (Vec::new(), Vec::new());
        for choice in found.pattern.choices(graph)? {
            let rows = self.branch(&found, &choice)?;
            let branch;
            (branch, fields) = self.finish(rows)?;
            branches.push(branch);
        }
        if branches.is_empty() {
            found.selects = false;
            let rows = self.empty_branch(&found)?;
            fields = self.finish(rows)?.1;
        }
        self.barriers.pop();
        self.depth = depth;
        let types: Vec<Expr> = fields.iter().map(|field| Expr::null(field.ty.clone())).collect();
        let Query { mut plan, output } = self.union_all(branches, &types);
        if let (true, Some((shown, &hidden))) = (found.selects, output.split_last_chunk()) {
            plan = self.shortest(plan, written.paths[0].selector, hidden)?;
            fields.truncate(shown.len());
        }
        Ok((plan, self.relation_of(None, &fields, &output)))
    }

    /// Keeps one or all of the shortest paths between each pair of ends, and then applies the `WHERE`.
    fn shortest(
        &mut self,
        input: Plan,
        selector: ast::PathSelector,
        [first, last, length, wanted]: [ColumnId; 4],
    ) -> Result<Plan> {
        let order_by = vec![SortKey { expr: self.read(length), descending: false, nulls_first: false }];
        if selector == ast::PathSelector::AnyShortest {
            let sorted = Plan::Sort { input: Box::new(input), keys: order_by };
            return Ok(Plan::Distinct { input: Box::new(sorted), on: vec![first, last] }.filter(self.read(wanted)));
        }
        let overload::Resolved { function, args, ty, .. } =
            self.resolve(overload::Shape { name: "rank", ..Default::default() }, Vec::new())?;
        let column = self.new_column("rank", ty.clone(), Modifier::None);
        let call = AggregateCall { column, function, ty, args, distinct: false, filter: None, order_by: Vec::new() };
        let frame = Frame {
            unit: FrameUnit::Range,
            start: FrameBound::Unbounded,
            end: FrameBound::CurrentRow,
            exclusion: FrameExclusion::NoOthers,
        };
        let window = Window {
            input,
            partition_by: self.read_all(&[first, last]),
            order_by,
            calls: vec![WindowCall { call, frame }],
        };
        let is_first = Expr::compare(Comparison::Eq, self.read(column), integer(1, Type::Int8));
        Ok(Plan::Window(Box::new(window)).filter(Expr::and(vec![is_first, self.read(wanted)])))
    }
}

impl Match<'_, '_> {
    /// Decides how a path's search ends, and how its selector is met.
    fn plan_selector(&mut self, index: usize) -> Result<()> {
        let ast::PathPattern { selector, mode, .. } = self.written.paths[index];
        let pattern = &self.pattern;
        let mut repeats = pattern.repeats.iter().filter(|repeat| repeat.path == index);
        let mut links = pattern.links[pattern.paths[index].links.clone()].iter();
        let alone = match (links.next().map(|link| link.kind), links.next()) {
            (Some(LinkKind::Repeat(repeat)), None) => Some(&pattern.repeats[repeat]),
            _ => None,
        };
        // A shortest walk of single edges repeats no vertex but perhaps its first, so a mode rules out little else.
        let single_edge =
            alone.filter(|repeat| repeat.quantifier.min <= 1).and_then(|repeat| match repeat.body.links[..] {
                [pattern::Link { kind: LinkKind::Edge(_, direction), .. }] => Some(direction),
                _ => None,
            });
        let pruning = match (selector, mode, single_edge) {
            (ast::PathSelector::AnyShortest, ast::PathMode::Trail, Some(ast::EdgeDirection::Any)) => {
                Pruning::ByFirstEdge
            }
            (ast::PathSelector::AnyShortest, ast::PathMode::Walk, _) | (ast::PathSelector::AnyShortest, _, Some(_)) => {
                Pruning::ByVertex
            }
            _ => Pruning::None,
        };
        if pruning == Pruning::None
            && mode == ast::PathMode::Walk
            && repeats.any(|repeat| repeat.quantifier.max.is_none())
        {
            let error = match selector {
                ast::PathSelector::AllShortest => {
                    err!(FEATURE_NOT_SUPPORTED, "ALL SHORTEST needs a bounded quantifier or a path mode")
                }
                _ => err!(SYNTAX_ERROR, "an unbounded quantifier would match without end on a cycle"),
            };
            return Err(error.with_hint("Give an upper bound, or use TRAIL, ACYCLIC, SIMPLE or ANY SHORTEST."));
        }
        self.pruning.push(pruning);
        self.selects = selector != ast::PathSelector::All && (pruning != Pruning::ByVertex || alone.is_none());
        if self.selects && self.written.paths.len() > 1 {
            let error = err!(FEATURE_NOT_SUPPORTED, "this shortest path cannot be matched together with other paths");
            return Err(error.with_hint("Put it in a GRAPH_TABLE of its own, and join the two."));
        }
        Ok(())
    }
}
