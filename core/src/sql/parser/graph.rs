//! SQL/PGQ: `GRAPH_TABLE` and `CREATE PROPERTY GRAPH`.

use super::{Kind, Parser};
use crate::Result;
use crate::sql::ast::{
    CreateGraph, EdgeDirection, EdgeEnd, ElementPattern, ElementTable, ExprKind, GraphTable, Ident, LabelDefinition,
    LabelExpr, PathFactor, PathMode, PathPattern, PathPrimary, PathSelector, Properties, Quantifier,
};

impl Parser<'_> {
    /// Takes one character off the front of an operator: the lexer reads `->*` and `&!` as single tokens.
    fn eat_symbol(&mut self, symbol: char) -> bool {
        let token = &mut self.lexer.tokens[self.position];
        match token.text.strip_prefix(symbol) {
            Some("") => self.position += 1,
            Some(rest) => (token.text, token.at) = (rest, token.at + 1),
            None => return false,
        }
        true
    }

    /// What follows `GRAPH_TABLE (`.
    pub(super) fn graph_table(&mut self) -> Result<Box<GraphTable>> {
        let graph = self.object_name()?;
        self.expect("match")?;
        let (paths, filter) = (self.list(Self::path_pattern)?, self.expr_after("where")?);
        self.expect("columns")?;
        let columns = self.parenthesized(Self::select_item)?;
        self.expect(")")?;
        Ok(Box::new(GraphTable { graph, paths, filter, columns }))
    }

    fn path_pattern(&mut self) -> Result<PathPattern> {
        let at = self.at();
        let variable = if self.ahead(1).text == "=" { Some(self.ident()?) } else { None };
        if variable.is_some() {
            self.advance();
        }
        let selector = match self.eat_one("all shortest|any shortest|any|all") {
            Some(0) => PathSelector::AllShortest,
            Some(1 | 2) => PathSelector::AnyShortest,
            _ => PathSelector::All,
        };
        if self.is("shortest") || self.kind() == Kind::Number {
            return Err(self.unsupported("a path selector with a count"));
        }
        let mode = self.eat_one("walk|trail|acyclic|simple").unwrap_or(0);
        let mode = [PathMode::Walk, PathMode::Trail, PathMode::Acyclic, PathMode::Simple][mode];
        self.eat_one("path|paths");
        Ok(PathPattern { variable, selector, mode, factors: self.path_factors()?, at })
    }

    fn is_path_factor(&self, distance: usize) -> bool {
        self.ahead(distance).text.starts_with(['(', '-', '<'])
    }

    /// Each factor becomes a join, so each counts toward the height of the tree.
    fn path_factors(&mut self) -> Result<Vec<PathFactor>> {
        let mut factors = Vec::new();
        while factors.is_empty() || self.is_path_factor(0) {
            let at = self.at();
            factors.push(PathFactor { primary: self.path_primary()?, quantifier: self.quantifier()?, at });
            self.grow()?;
        }
        Ok(factors)
    }

    fn path_primary(&mut self) -> Result<PathPrimary> {
        if self.eat("(") {
            let primary = if self.is_path_factor(0) {
                PathPrimary::Group(self.nested(Self::path_factors)?, self.expr_after("where")?)
            } else {
                PathPrimary::Vertex(self.element_pattern()?)
            };
            self.expect(")")?;
            return Ok(primary);
        }
        let left = self.eat_symbol('<');
        self.expect_dash()?;
        let mut element = ElementPattern::default();
        if self.eat("[") {
            element = self.element_pattern()?;
            self.expect("]")?;
            self.expect_dash()?;
        }
        let direction = match (left, self.eat_symbol('>')) {
            (true, false) => EdgeDirection::Left,
            (false, true) => EdgeDirection::Right,
            _ => EdgeDirection::Any,
        };
        Ok(PathPrimary::Edge(element, direction))
    }

    fn expect_dash(&mut self) -> Result<()> {
        let found = self.eat_symbol('-');
        self.require(found)
    }

    fn element_pattern(&mut self) -> Result<ElementPattern> {
        let variable = if self.is_name() { Some(self.ident()?) } else { None };
        let label = if self.eat_one("is|:").is_some() { Some(self.label_alternatives()?) } else { None };
        Ok(ElementPattern { variable, label, filter: self.expr_after("where")? })
    }

    fn label_alternatives(&mut self) -> Result<LabelExpr> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.eat_symbol('|') {
            let mut terms = Vec::new();
            while terms.is_empty() || self.eat_symbol('&') {
                terms.push(self.nested(Self::label_term)?);
            }
            alternatives.push(if terms.len() == 1 { terms.remove(0) } else { LabelExpr::And(terms) });
        }
        Ok(if alternatives.len() == 1 { alternatives.remove(0) } else { LabelExpr::Or(alternatives) })
    }

    fn label_term(&mut self) -> Result<LabelExpr> {
        if self.eat_symbol('!') {
            Ok(LabelExpr::Not(Box::new(self.nested(Self::label_term)?)))
        } else if self.eat_symbol('%') {
            Ok(LabelExpr::Any)
        } else if self.eat("(") {
            let inner = self.label_alternatives()?;
            self.expect(")").map(|()| inner)
        } else {
            self.require(!self.is("where"))?;
            self.label_ident().map(LabelExpr::Label)
        }
    }

    fn quantifier(&mut self) -> Result<Option<Quantifier>> {
        let (min, max) = if self.eat_symbol('*') {
            (0, None)
        } else if self.eat_symbol('+') {
            (1, None)
        } else if self.eat_symbol('?') {
            (0, Some(1))
        } else if self.eat("{") {
            let min = self.repetitions()?;
            let ranged = self.eat(",");
            self.require(ranged || min.is_some())?;
            let max = if ranged { self.repetitions()? } else { min };
            if max.is_some() && max < min {
                return Err(self.invalid("a quantifier's lower bound must not exceed its upper bound"));
            }
            self.expect("}")?;
            (min.unwrap_or(0), max)
        } else {
            return Ok(None);
        };
        Ok(Some(Quantifier { min, max }))
    }

    fn repetitions(&mut self) -> Result<Option<u32>> {
        if self.kind() != Kind::Number {
            return Ok(None);
        }
        let count = self.peek().parse().map_err(|_| self.unexpected())?;
        self.advance();
        Ok(Some(count))
    }

    /// What follows `CREATE PROPERTY GRAPH`.
    pub(super) fn create_graph(&mut self) -> Result<CreateGraph> {
        let (if_not_exists, name) = (self.eat("if not exists"), self.object_name()?);
        let mut graph = CreateGraph { name, if_not_exists, vertices: Vec::new(), edges: Vec::new() };
        if self.eat_one("vertex tables|node tables").is_some() {
            graph.vertices = self.parenthesized(|parser| parser.element_table(false))?;
        }
        if self.eat_one("edge tables|relationship tables").is_some() {
            graph.edges = self.parenthesized(|parser| parser.element_table(true))?;
        }
        Ok(graph)
    }

    fn element_table(&mut self, is_edge: bool) -> Result<ElementTable> {
        let (table, alias) = (self.object_name()?, self.after("as", Self::ident)?);
        let key = self.after("key", Self::idents)?.unwrap_or_default();
        let ends = if is_edge { Some([self.edge_end("source")?, self.edge_end("destination")?]) } else { None };
        let mut labels = Vec::new();
        while let Some(choice) = self.eat_one("label|default label") {
            let name = if choice == 0 { Some(self.label_ident()?) } else { None };
            labels.push(LabelDefinition { name, properties: self.properties()? });
        }
        if labels.is_empty() {
            labels.push(LabelDefinition { name: None, properties: self.properties()? });
        }
        Ok(ElementTable { table, alias, key, ends, labels })
    }

    fn edge_end(&mut self, keyword: &str) -> Result<EdgeEnd> {
        self.expect(keyword)?;
        if !self.is("key (") {
            return Ok(EdgeEnd { columns: Vec::new(), vertex: self.ident()?, referenced: Vec::new() });
        }
        self.advance();
        let columns = self.idents()?;
        self.expect("references")?;
        Ok(EdgeEnd { columns, vertex: self.ident()?, referenced: self.optional_idents()? })
    }

    fn properties(&mut self) -> Result<Properties> {
        if self.eat("no properties") {
            return Ok(Properties::Listed(Vec::new()));
        }
        if !self.eat("properties") {
            return Ok(Properties::AllColumns { except: Vec::new() });
        }
        if self.eat_one("all columns|are all columns").is_some() {
            return Ok(Properties::AllColumns { except: self.after("except", Self::idents)?.unwrap_or_default() });
        }
        let listed = self.parenthesized(|parser| {
            let value = parser.sourced(Self::expr)?;
            let name = match (parser.after("as", Self::label_ident)?, &value.node.kind) {
                (Some(name), _) => name,
                (None, ExprKind::Column(parts)) => {
                    Ident { name: parts.last().cloned().unwrap_or_default(), at: value.node.at }
                }
                _ => return Err(parser.invalid("a property that is not a column needs a name")),
            };
            Ok((value, name))
        })?;
        Ok(Properties::Listed(listed))
    }
}
