//! The items of `FROM`, and joins.

use super::call::call;
use super::{Class, MentionKind, Parser, class_of};
use crate::Result;
use crate::sql::ast::{
    Alias, ExprKind, FromItem, FromSource, Ident, Join, JoinCondition, JoinKind, TableFunction, TypeName,
};

impl Parser<'_> {
    /// A table and whatever is joined to it.
    pub(super) fn joined_table(&mut self) -> Result<FromItem> {
        let siblings = self.begin_chain();
        let mut left = self.table_primary()?;
        while matches!(self.peek(), "join" | "inner" | "left" | "right" | "full" | "cross" | "natural") {
            left = self.join(left)?;
            self.grow()?;
        }
        self.end_chain(siblings);
        Ok(left)
    }

    #[inline(never)]
    fn join(&mut self, left: FromItem) -> Result<FromItem> {
        let at = self.at();
        let (cross, natural) = (self.is("cross"), self.eat("natural"));
        let kind = match self.eat_one("left|right|full") {
            Some(side) => {
                self.eat("outer");
                [JoinKind::Left, JoinKind::Right, JoinKind::Full][side]
            }
            None => {
                self.eat(if cross { "cross" } else { "inner" });
                JoinKind::Inner
            }
        };
        self.expect("join")?;
        // A join that still awaits its condition takes further joins as its right side: `a JOIN b JOIN c ON … ON …`.
        let right = if cross || natural { self.table_primary() } else { self.nested(Self::joined_table) }?;
        let condition = if cross {
            JoinCondition::Cross
        } else if natural {
            JoinCondition::Natural
        } else if self.eat("using") {
            JoinCondition::Using { columns: self.idents()?, alias: self.after("as", Self::name)? }
        } else {
            self.expect("on")?;
            JoinCondition::On(self.expr()?)
        };
        let source = FromSource::Join(Box::new(Join { kind, left, right, condition }));
        Ok(FromItem { source, alias: None, lateral: false, at })
    }

    fn table_primary(&mut self) -> Result<FromItem> {
        let at = self.at();
        let lateral = self.eat("lateral");
        let source = if self.is_subquery() {
            FromSource::Subquery(self.subquery()?)
        } else if !lateral && self.eat("(") {
            let inner = self.nested(Self::joined_table)?;
            self.require(matches!(inner.source, FromSource::Join(_)) && inner.alias.is_none())?;
            self.expect(")")?;
            inner.source
        } else if self.eat("json_table (") {
            FromSource::JsonTable(self.json_table()?)
        } else if self.eat("graph_table (") {
            FromSource::GraphTable(self.nested(Self::graph_table)?)
        } else if self.is_table_function() {
            return self.table_functions(lateral, at);
        } else {
            self.require(!lateral)?;
            let name = self.relation()?;
            if self.mentions.is_some() {
                self.mention_object(
                    MentionKind::Table { aliased: self.is("as") || self.is_name(), whole: false },
                    &name,
                    at,
                );
            }
            FromSource::Table(name)
        };
        let alias = self.alias()?;
        if self.peek() == "tablesample" {
            return Err(self.unsupported("TABLESAMPLE"));
        }
        Ok(FromItem { source, alias, lateral, at })
    }

    fn is_table_function(&self) -> bool {
        let mut distance = 1;
        while self.ahead(distance).text == "." {
            distance += 2;
        }
        self.ahead(distance).text == "(" && !self.is("only")
            || self.is("rows from (")
            || class_of(self.peek()) != Class::Free && self.is_value_function()
    }

    fn alias(&mut self) -> Result<Option<Alias>> {
        if !self.eat("as") && !self.is_name() {
            return Ok(None);
        }
        Ok(Some(Alias { name: self.name()?, columns: self.optional_idents()? }))
    }

    #[inline(never)]
    fn table_functions(&mut self, lateral: bool, at: usize) -> Result<FromItem> {
        let written = if self.eat("rows from") {
            self.parenthesized(|parser| {
                let call = parser.nested(Self::primary)?;
                Ok(TableFunction { call, columns: parser.after("as", Self::typed_columns)?.unwrap_or_default() })
            })?
        } else {
            vec![TableFunction { call: self.nested(Self::primary)?, columns: Vec::new() }]
        };
        let mut functions = spread_unnest(written);
        let ordinality = self.eat("with ordinality");
        let has_as = self.eat("as");
        let alias = if has_as && self.is("(") {
            None
        } else if has_as || self.is_name() {
            let name = self.name()?;
            let typed = self.is("(") && !matches!(self.ahead(2).text, "," | ")");
            Some(Alias { name, columns: if typed { Vec::new() } else { self.optional_idents()? } })
        } else {
            None
        };
        if (has_as || alias.is_some()) && self.is("(") {
            match &mut functions[..] {
                [only] if only.columns.is_empty() && !ordinality => only.columns = self.typed_columns()?,
                _ => return Err(self.invalid("put each function's column definition list inside ROWS FROM()")),
            }
        }
        Ok(FromItem { source: FromSource::Functions { functions, ordinality }, alias, lateral, at })
    }

    fn typed_columns(&mut self) -> Result<Vec<(Ident, TypeName)>> {
        self.parenthesized(|parser| Ok((parser.ident()?, parser.type_name()?)))
    }
}

/// Turns each `unnest(a, b)` into `unnest(a), unnest(b)`.
fn spread_unnest(written: Vec<TableFunction>) -> Vec<TableFunction> {
    let mut functions = Vec::new();
    for mut function in written {
        match &mut function.call.kind {
            ExprKind::Call(unnest)
                if unnest.name.name == "unnest"
                    && unnest.args.len() > 1
                    && function.columns.is_empty()
                    && !(unnest.distinct || unnest.variadic || unnest.over.is_some() || unnest.filter.is_some())
                    && unnest.order_by.is_empty() =>
            {
                for array in std::mem::take(&mut unnest.args) {
                    functions
                        .push(TableFunction { call: call("unnest", vec![array], unnest.name.at), columns: Vec::new() });
                }
            }
            _ => functions.push(function),
        }
    }
    functions
}
