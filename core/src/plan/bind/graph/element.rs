//! A pattern's variables as scans of their tables, and its fixed links as conditions between them.

use super::*;
use crate::catalog::{self, GraphProperty, Table};
use crate::functions::{Call, Function, scalar};

/// Whether the elements of a path, given singly or as arrays, keep to a path mode.
static KEEPS_MODE: Function = scalar("keeps_path_mode(text, variadic any) -> bool", keeps_mode);

/// A variable, once its table is chosen.
pub(super) struct Node<'a> {
    /// The table's place among the graph's elements.
    pub index: usize,
    pub element: &'a GraphElement,
    table: &'a Table,
    pub columns: Vec<ColumnId>,
    /// `None` once it is joined, or if it needs no scan.
    pub scan: Option<Plan>,
    row: Vec<Expr>,
}

impl Node<'_> {
    pub fn values(&self, columns: &[catalog::ColumnId]) -> Vec<Expr> {
        columns.iter().filter_map(|column| Some(self.row[self.table.position(*column)?].clone())).collect()
    }

    pub fn key(&self) -> Vec<Expr> {
        self.values(&self.element.key)
    }

    /// A value that no other element of the graph has.
    pub fn identity(&self) -> Expr {
        Expr::new(
            ExprKind::Row([vec![integer(self.index as i64, Type::Int4)], self.key()].concat()),
            Type::Record(None),
        )
    }

    /// Stands on a key that is already at hand, and so needs no scan.
    pub fn stand_on(&mut self, key: &[Expr]) {
        self.scan = None;
        for (position, value) in self.element.key.iter().filter_map(|column| self.table.position(*column)).zip(key) {
            self.row[position] = value.clone();
        }
    }
}

/// The properties that a variable has in any of its tables.
pub(super) fn properties<'g>(graph: &'g PropertyGraph, variable: &Variable) -> Vec<&'g GraphProperty> {
    let mut found: Vec<&GraphProperty> = Vec::new();
    for property in variable.candidates.iter().flat_map(|table| own_properties(&graph.elements[*table])) {
        if found.iter().all(|known| known.name != property.name) {
            found.push(property);
        }
    }
    found
}

fn own_properties(element: &GraphElement) -> impl Iterator<Item = &GraphProperty> {
    element.labels.iter().flat_map(|label| &label.properties)
}

/// A variable in scope. `values` are its identity, for which its bare name stands, and then its properties.
pub(super) fn variable_relation(graph: &PropertyGraph, variable: &Variable, values: Vec<Expr>) -> Relation {
    let names = [Text::new()].into_iter().chain(properties(graph, variable).into_iter().map(|it| it.name.clone()));
    let column =
        |(name, expr): (Text, Expr)| RelationColumn { hidden: name.is_empty(), ..RelationColumn::new(name, expr) };
    let columns = names.zip(values).map(column).collect();
    Relation { name: variable.name.clone(), columns, qualified_only: true, scalar: true, ..Relation::default() }
}

/// Nulls of the types of a variable's identity and properties.
pub(super) fn null_values(graph: &PropertyGraph, variable: &Variable) -> Vec<Expr> {
    let types = properties(graph, variable).into_iter().map(|property| property.ty.clone());
    [Type::Record(None)].into_iter().chain(types).map(Expr::null).collect()
}

impl<'a> Binder<'a> {
    /// Scans for each variable. The level gets a relation for each, in the same order.
    pub(super) fn nodes(
        &mut self,
        graph: &'a PropertyGraph,
        pattern: &Pattern<'_>,
        choice: &Choice,
    ) -> Result<Vec<Node<'a>>> {
        let mut nodes = Vec::new();
        for (variable, &index) in pattern.variables.iter().zip(&choice.tables) {
            let element = &graph.elements[index];
            let table = &**self.catalog.table(element.table)?;
            let scan = self.scan(table, variable.name.as_ref().unwrap_or(&element.alias));
            let (columns, here) = (scan.columns.clone(), self.here());
            columns.iter().for_each(|id| self.facts_mut(*id).level = Some(here));
            let node =
                Node { index, element, table, row: self.read_all(&columns), columns, scan: Some(Plan::Scan(scan)) };
            let mut values = Vec::new();
            if variable.name.is_some() {
                values.push(node.identity());
                for wanted in properties(graph, variable) {
                    values.push(match own_properties(element).find(|own| own.name == wanted.name) {
                        Some(own) => self.property(own, table, &node.columns)?,
                        None => Expr::null(wanted.ty.clone()),
                    });
                }
            }
            self.add_relation(variable_relation(graph, variable, values));
            nodes.push(node);
        }
        Ok(nodes)
    }

    fn property(&mut self, property: &'a GraphProperty, table: &Table, row: &[ColumnId]) -> Result<Expr> {
        let value = self.stored_over(&property.expr, Some((table, row)))?;
        self.coerce(value, &property.ty)
    }

    pub(super) fn equal(&mut self, left: Vec<Expr>, right: Vec<Expr>) -> Result<Expr> {
        self.compare_rows("=", left, right)
    }

    /// The terms of the pattern's own `WHERE`s, and of what ties each edge to its vertices.
    pub(super) fn pattern_conditions(
        &mut self,
        pattern: &Pattern<'_>,
        choice: &Choice,
        nodes: &[Node<'a>],
    ) -> Result<Vec<Expr>> {
        let mut conditions = Vec::new();
        for filter in &pattern.filters {
            conditions.push(self.condition_in(Clause::plain("element patterns"), Some(filter))?);
        }
        for (link, &backward) in pattern.links.iter().zip(&choice.backward) {
            let [left, right] = link.ends.map(|end| &nodes[end]);
            match link.kind {
                LinkKind::Same => conditions.push(self.equal(left.key(), right.key())?),
                LinkKind::Edge(edge, direction) => {
                    let edge = &nodes[edge];
                    for (end, vertex) in
                        edge.element.ends.iter().flatten().zip(if backward { [right, left] } else { [left, right] })
                    {
                        conditions.push(self.equal(edge.values(&end.columns), vertex.values(&end.vertex_columns))?);
                    }
                    // A loop is the same path either way round.
                    if backward && direction == ast::EdgeDirection::Any && left.index == right.index {
                        conditions.push(self.compare_rows("<>", left.key(), right.key())?);
                    }
                }
                LinkKind::Repeat(_) => {}
            }
        }
        Ok(conjuncts(Expr::and(conditions)))
    }
}

/// What a path's mode is judged by, in path order: its edges for `TRAIL`, else its vertices. `repeated` gives the
/// array that stands for a repeat.
pub(super) fn path_elements(
    pattern: &Pattern<'_>,
    path: usize,
    mode: ast::PathMode,
    nodes: &[Node<'_>],
    repeated: &dyn Fn(usize) -> Option<Expr>,
) -> Vec<Expr> {
    let (path, by_edge) = (&pattern.paths[path], mode == ast::PathMode::Trail);
    let first = (!by_edge).then(|| nodes[path.ends[0]].identity());
    let rest = pattern.links[path.links.clone()].iter().filter_map(|link| match link.kind {
        LinkKind::Same => None,
        LinkKind::Edge(edge, _) => Some(nodes[if by_edge { edge } else { link.ends[1] }].identity()),
        LinkKind::Repeat(repeat) => repeated(repeat),
    });
    first.into_iter().chain(rest).collect()
}

/// The test that `elements` keep to `mode`.
pub(super) fn mode_test(mode: ast::PathMode, elements: Vec<Expr>) -> Expr {
    let name = match mode {
        ast::PathMode::Walk => return Expr::boolean(true),
        ast::PathMode::Trail => "TRAIL",
        ast::PathMode::Acyclic => "ACYCLIC",
        ast::PathMode::Simple => "SIMPLE",
    };
    intrinsics::call(&KEEPS_MODE, [text(name)].into_iter().chain(elements).collect(), Type::Bool)
}

fn keeps_mode(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let mode = args[0].as_str()?;
    let mut path: Vec<&Value> = Vec::new();
    for part in &args[1..] {
        match part {
            // An array of vertices begins with the one that the path had already reached.
            Value::Array(array) => {
                path.extend(array.elements().iter().skip(usize::from(mode != "TRAIL" && !path.is_empty())))
            }
            element => path.push(element),
        }
    }
    if mode == "SIMPLE" && path.first() == path.last() {
        path.pop();
    }
    let mut seen = rustc_hash::FxHashSet::default();
    Ok(Value::Bool(path.into_iter().all(|element| seen.insert(element))))
}
