//! A graph pattern as variables and the links between them, and the ways to give each variable a table.

use std::ops::Range;

use super::*;

/// The ways of choosing tables for one pattern. Each becomes a join of its own.
const MAX_CHOICES: usize = 1024;

pub(super) struct Variable {
    pub name: Option<Text>,
    pub is_edge: bool,
    /// The element tables that its labels allow.
    pub candidates: Vec<usize>,
}

/// What leads from one vertex variable to the next.
pub(super) struct Link {
    pub ends: [usize; 2],
    pub kind: LinkKind,
}

#[derive(Clone, Copy)]
pub(super) enum LinkKind {
    /// Two vertex patterns side by side are one vertex.
    Same,
    Edge(usize, ast::EdgeDirection),
    Repeat(usize),
}

/// A quantified edge or group.
pub(super) struct Repeat<'p> {
    /// One repetition: one path, with no repeats of its own.
    pub body: Pattern<'p>,
    pub choices: Vec<Choice>,
    pub quantifier: ast::Quantifier,
    /// The path that it is a part of.
    pub path: usize,
}

pub(super) struct Path {
    pub ends: [usize; 2],
    pub links: Range<usize>,
}

#[derive(Default)]
pub(super) struct Pattern<'p> {
    pub variables: Vec<Variable>,
    pub links: Vec<Link>,
    pub repeats: Vec<Repeat<'p>>,
    pub paths: Vec<Path>,
    /// The `WHERE` of every element and group.
    pub filters: Vec<&'p ast::Expr>,
}

/// A table for every variable, and a way round for every edge.
#[derive(Clone)]
pub(super) struct Choice {
    pub tables: Vec<usize>,
    /// For each link, whether its edge is followed from destination to source.
    pub backward: Vec<bool>,
}

/// A variable that has no table yet.
const OPEN: usize = usize::MAX;

/// How far the reading of a path has come.
#[derive(Default)]
struct Cursor {
    first: Option<usize>,
    last: Option<usize>,
    /// A link from `last` that waits for its other end.
    open: Option<LinkKind>,
}

impl<'p> Pattern<'p> {
    pub fn read(graph: &PropertyGraph, paths: &'p [ast::PathPattern]) -> Result<Pattern<'p>> {
        let mut pattern = Pattern::default();
        for path in paths {
            let mut cursor = Cursor::default();
            let start = pattern.links.len();
            for factor in &path.factors {
                pattern.factor(graph, factor, &mut cursor).map_err(|error| error.at(factor.at))?;
            }
            pattern.end_path(graph, cursor, start)?;
        }
        let bodies = pattern.repeats.iter().flat_map(|repeat| &repeat.body.variables);
        let mut names: Vec<&Text> = pattern.variables.iter().chain(bodies).filter_map(|it| it.name.as_ref()).collect();
        names.extend(paths.iter().filter_map(|path| Some(&path.variable.as_ref()?.name)));
        if let Some(name) = (0..names.len()).find(|at| names[..*at].contains(&names[*at])).map(|at| names[at]) {
            bail!(DUPLICATE_ALIAS, "variable \"{name}\" of a path or a quantified pattern is also declared elsewhere");
        }
        Ok(pattern)
    }

    fn end_path(&mut self, graph: &PropertyGraph, mut cursor: Cursor, start: usize) -> Result<()> {
        let last = self.vertex_at(graph, &mut cursor)?;
        self.paths.push(Path { ends: [cursor.first.unwrap_or(last), last], links: start..self.links.len() });
        Ok(())
    }

    fn factor(&mut self, graph: &PropertyGraph, factor: &'p ast::PathFactor, cursor: &mut Cursor) -> Result<()> {
        let Some(quantifier) = factor.quantifier else { return self.primary(graph, &factor.primary, cursor) };
        let (mut body, mut inner) = (Pattern::default(), Cursor::default());
        body.primary(graph, &factor.primary, &mut inner)?;
        body.end_path(graph, inner, 0)?;
        if !body.repeats.is_empty() {
            bail!(FEATURE_NOT_SUPPORTED, "a quantified pattern cannot contain another");
        } else if body.edge_count(0) == 0 {
            bail!(SYNTAX_ERROR, "a quantified pattern must contain an edge");
        }
        self.vertex_at(graph, cursor)?;
        cursor.open = Some(LinkKind::Repeat(self.repeats.len()));
        self.repeats.push(Repeat { choices: body.choices(graph)?, body, quantifier, path: self.paths.len() });
        Ok(())
    }

    fn primary(&mut self, graph: &PropertyGraph, primary: &'p ast::PathPrimary, cursor: &mut Cursor) -> Result<()> {
        match primary {
            ast::PathPrimary::Vertex(element) => {
                let vertex = self.variable(graph, Some(element), false)?;
                self.arrive(vertex, cursor);
            }
            ast::PathPrimary::Edge(element, direction) => {
                self.vertex_at(graph, cursor)?;
                cursor.open = Some(LinkKind::Edge(self.variable(graph, Some(element), true)?, *direction));
            }
            ast::PathPrimary::Group(factors, filter) => {
                factors.iter().try_for_each(|factor| self.factor(graph, factor, cursor))?;
                self.filters.extend(filter);
            }
        }
        Ok(())
    }

    fn arrive(&mut self, vertex: usize, cursor: &mut Cursor) {
        if let Some(last) = cursor.last.replace(vertex) {
            self.links.push(Link { ends: [last, vertex], kind: cursor.open.take().unwrap_or(LinkKind::Same) });
        }
        cursor.first.get_or_insert(vertex);
    }

    /// The vertex that the path has reached: an anonymous one, if none is written there.
    fn vertex_at(&mut self, graph: &PropertyGraph, cursor: &mut Cursor) -> Result<usize> {
        if let (Some(last), None) = (cursor.last, cursor.open) {
            return Ok(last);
        }
        let vertex = self.variable(graph, None, false)?;
        self.arrive(vertex, cursor);
        Ok(vertex)
    }

    fn variable(
        &mut self,
        graph: &PropertyGraph,
        element: Option<&'p ast::ElementPattern>,
        is_edge: bool,
    ) -> Result<usize> {
        let name = element.and_then(|element| Some(element.variable.as_ref()?.name.clone()));
        let known = self.variables.iter().position(|variable| name.is_some() && variable.name == name);
        let index = known.unwrap_or(self.variables.len());
        if known.is_none() {
            check_depth(index, MAX_NESTING, "a graph pattern")?;
            let candidates =
                (0..graph.elements.len()).filter(|at| graph.elements[*at].ends.is_some() == is_edge).collect();
            self.variables.push(Variable { name, is_edge, candidates });
        }
        let variable = &mut self.variables[index];
        if variable.is_edge != is_edge {
            let name = variable.name.as_deref().unwrap_or_default();
            bail!(SYNTAX_ERROR, "variable \"{name}\" is used for both a vertex and an edge");
        }
        if let Some(label) = element.and_then(|element| element.label.as_ref()) {
            let allowed = labelled(graph, label, is_edge)?;
            variable.candidates.retain(|table| allowed[*table]);
        }
        self.filters.extend(element.and_then(|element| element.filter.as_ref()));
        Ok(index)
    }

    /// The edges of a path that are not repeated.
    pub fn edge_count(&self, path: usize) -> usize {
        self.links[self.paths[path].links.clone()].iter().filter(|link| matches!(link.kind, LinkKind::Edge(..))).count()
    }

    /// Every choice of tables under which the links can hold.
    pub fn choices(&self, graph: &PropertyGraph) -> Result<Vec<Choice>> {
        let mut choices = vec![Choice { tables: vec![OPEN; self.variables.len()], backward: Vec::new() }];
        for link in &self.links {
            choices = self.extend(&choices, &self.options(graph, link))?;
        }
        for (variable, Variable { candidates, .. }) in self.variables.iter().enumerate() {
            let options: Vec<_> = candidates.iter().map(|table| (vec![(variable, *table)], false)).collect();
            choices = self.extend(&choices, &options)?;
        }
        Ok(choices)
    }

    /// The tables that a link's variables may have together, each with whether its edge is then followed backward.
    fn options(&self, graph: &PropertyGraph, link: &Link) -> Vec<(Vec<(usize, usize)>, bool)> {
        let [left, right] = link.ends;
        let staying =
            self.variables[left].candidates.iter().map(|table| (vec![(left, *table), (right, *table)], false));
        let mut options = Vec::new();
        match link.kind {
            LinkKind::Same => options.extend(staying),
            LinkKind::Edge(edge, direction) => {
                for &table in &self.variables[edge].candidates {
                    let Some([source, destination]) = &graph.elements[table].ends else { continue };
                    if direction != ast::EdgeDirection::Left {
                        options.push((vec![(edge, table), (left, source.vertex), (right, destination.vertex)], false));
                    }
                    if direction != ast::EdgeDirection::Right {
                        options.push((vec![(edge, table), (left, destination.vertex), (right, source.vertex)], true));
                    }
                }
            }
            LinkKind::Repeat(repeat) => {
                let repeat = &self.repeats[repeat];
                options.extend(staying.filter(|_| repeat.quantifier.min == 0));
                for from in repeat.tables_at(0) {
                    for to in repeat.tables_at(1) {
                        let option = (vec![(left, from), (right, to)], false);
                        if !options.contains(&option) {
                            options.push(option);
                        }
                    }
                }
            }
        }
        options
    }

    fn extend(&self, choices: &[Choice], options: &[(Vec<(usize, usize)>, bool)]) -> Result<Vec<Choice>> {
        let mut extended = Vec::new();
        for choice in choices {
            for (tables, backward) in options {
                let mut choice = choice.clone();
                choice.backward.push(*backward);
                let mut agrees = |&(variable, table): &(usize, usize)| {
                    let earlier = std::mem::replace(&mut choice.tables[variable], table);
                    (earlier == OPEN || earlier == table) && self.variables[variable].candidates.contains(&table)
                };
                if tables.iter().all(&mut agrees) {
                    extended.push(choice);
                }
            }
            if extended.len() > MAX_CHOICES {
                let error = err!(
                    STATEMENT_TOO_COMPLEX,
                    "graph pattern matches more than {MAX_CHOICES} combinations of tables and directions"
                );
                return Err(error.with_hint("Add labels, or repeat an edge with a quantifier such as {3}."));
            }
        }
        Ok(extended)
    }
}

impl Repeat<'_> {
    /// The vertex tables at which a repetition may begin (0) or end (1).
    pub fn tables_at(&self, end: usize) -> Vec<usize> {
        let mut tables = Vec::new();
        for table in self.choices.iter().map(|choice| choice.tables[self.body.paths[0].ends[end]]) {
            if !tables.contains(&table) {
                tables.push(table);
            }
        }
        tables
    }
}

/// For each element table, whether it satisfies the label expression.
fn labelled(graph: &PropertyGraph, label: &ast::LabelExpr, is_edge: bool) -> Result<Vec<bool>> {
    let tables = 0..graph.elements.len();
    Ok(match label {
        ast::LabelExpr::Label(ast::Ident { name, at }) => {
            let has = |element: &GraphElement| element.labels.iter().any(|label| label.name == *name);
            if !graph.elements.iter().any(|element| has(element) && element.ends.is_some() == is_edge) {
                let (kind, graph) = (if is_edge { "edge" } else { "vertex" }, &graph.name);
                return Err(
                    err!(UNDEFINED_OBJECT, "no {kind} has the label \"{name}\" in property graph \"{graph}\"").at(*at)
                );
            }
            graph.elements.iter().map(has).collect()
        }
        ast::LabelExpr::Any => tables.map(|_| true).collect(),
        ast::LabelExpr::Not(inner) => labelled(graph, inner, is_edge)?.into_iter().map(|has| !has).collect(),
        ast::LabelExpr::And(terms) | ast::LabelExpr::Or(terms) => {
            let terms = terms.iter().map(|term| labelled(graph, term, is_edge)).collect::<Result<Vec<_>>>()?;
            let needed = if let ast::LabelExpr::And(_) = label { terms.len() } else { 1 };
            tables.map(|table| terms.iter().filter(|term| term[table]).count() >= needed).collect()
        }
    })
}
