//! `SELECT`, `VALUES`, set operations and `WITH`.

use super::primary::literal;
use super::{Kind, MentionKind, Parser};
use crate::Result;
use crate::sql::ast::{
    CommonTable, Cycle, Dml, Expr, ExprKind, FromItem, FromSource, GroupItem, Literal, Locking, NewRelation, Query,
    QueryBody, Search, Select, SelectItem, SetOperator, With,
};
use crate::sql::keywords::needs_as;

fn query_of(body: QueryBody, at: usize) -> Box<Query> {
    let (order_by, locking) = (Vec::new(), Vec::new());
    Box::new(Query { with: None, body, order_by, limit: None, offset: None, with_ties: false, locking, at })
}

impl Parser<'_> {
    /// Whether the tokens from `index` are a query, as opposed to an expression or a join that only starts with one.
    fn is_query_at(&self, mut index: usize) -> bool {
        while self.token_at(index).text == "(" {
            let continues = matches!(
                self.after_parentheses(index).text,
                ")" | "union" | "intersect" | "except" | "order" | "limit" | "offset" | "fetch" | "for"
            );
            if !continues {
                return false;
            }
            index += 1;
        }
        match self.token_at(index).text {
            "select" | "with" | "table" => true,
            word => word == "values" && self.token_at(index + 1).text == "(",
        }
    }

    /// Whether a query comes next that is more than one in parentheses.
    pub(super) fn is_query(&self) -> bool {
        self.is_query_at(self.position) && !(self.is("(") && self.after_parentheses(self.position).text == ")")
    }

    pub(super) fn is_subquery(&self) -> bool {
        self.peek() == "(" && self.is_query_at(self.position + 1)
    }

    pub(super) fn subquery(&mut self) -> Result<Box<Query>> {
        self.expect("(")?;
        let query = self.query()?;
        self.expect(")")?;
        Ok(query)
    }

    pub(super) fn query(&mut self) -> Result<Box<Query>> {
        self.nested(|parser| {
            let with = parser.with()?;
            parser.query_after(with)
        })
    }

    /// A query whose `WITH` has been read.
    pub(super) fn query_after(&mut self, with: Option<With>) -> Result<Box<Query>> {
        let mut query = self.set_operations(false)?;
        if with.is_some() {
            self.at_most_once(query.with.is_some(), "WITH")?;
            query.with = with;
        }
        if self.kind() == Kind::Word {
            self.query_tail(&mut query)?;
        }
        Ok(query)
    }

    fn at_most_once(&self, already: bool, clause: &str) -> Result<()> {
        if already {
            return Err(err!(SYNTAX_ERROR, "multiple {clause} clauses not allowed").at(self.at()));
        }
        Ok(())
    }

    /// A chain of `INTERSECT`, or a chain of `UNION` and `EXCEPT` over those.
    fn set_operations(&mut self, intersect: bool) -> Result<Box<Query>> {
        let siblings = self.begin_chain();
        let mut left = self.set_operand(intersect)?;
        loop {
            let operator = match self.peek() {
                "intersect" if intersect => SetOperator::Intersect,
                "union" if !intersect => SetOperator::Union,
                "except" if !intersect => SetOperator::Except,
                _ => break,
            };
            let at = self.at();
            self.advance();
            let all = self.eat_one("all|distinct") == Some(0);
            let right = self.set_operand(intersect)?;
            self.grow()?;
            left = query_of(QueryBody::SetOperation { operator, all, left, right }, at);
        }
        self.end_chain(siblings);
        Ok(left)
    }

    fn set_operand(&mut self, intersect: bool) -> Result<Box<Query>> {
        if !intersect {
            return self.set_operations(true);
        }
        if self.is("(") {
            return self.subquery();
        }
        let (at, into_allowed) = (self.at(), std::mem::take(&mut self.into_allowed));
        let body = if self.eat("select") {
            QueryBody::Select(self.select(into_allowed)?)
        } else if self.eat("values") {
            QueryBody::Values(self.list(|parser| parser.parenthesized(Self::expr))?)
        } else {
            QueryBody::Select(self.whole_table()?)
        };
        Ok(query_of(body, at))
    }

    #[inline(never)]
    fn whole_table(&mut self) -> Result<Box<Select>> {
        let at = self.at();
        self.expect("table")?;
        let name = self.relation()?;
        self.mention_object(MentionKind::Table { aliased: false, whole: true }, &name, at);
        let from = vec![FromItem { source: FromSource::Table(name), alias: None, lateral: false, at }];
        let items = vec![SelectItem { expr: Expr { kind: ExprKind::Star(Vec::new()), at }, alias: None }];
        Ok(Box::new(Select { items, from, ..Select::default() }))
    }

    #[inline(never)]
    fn query_tail(&mut self, query: &mut Query) -> Result<()> {
        if self.is("order by") {
            self.at_most_once(!query.order_by.is_empty(), "ORDER BY")?;
            query.order_by = self.order_by()?;
        }
        loop {
            let at = self.at();
            match self.peek() {
                "limit" | "fetch" => {
                    self.at_most_once(query.limit.is_some(), "LIMIT")?;
                    query.limit = Some(match self.advance() {
                        "fetch" => self.fetch_first(query)?,
                        _ if self.eat("all") => literal(Literal::Null, at),
                        _ => self.expr()?,
                    });
                }
                "offset" => {
                    self.at_most_once(query.offset.is_some(), "OFFSET")?;
                    query.offset = self.expr_after("offset")?;
                    self.eat_one("row|rows");
                }
                "for" if self.eat("for read only") => {}
                "for" => query.locking.push(self.locking()?),
                _ => return Ok(()),
            }
        }
    }

    fn fetch_first(&mut self, query: &mut Query) -> Result<Expr> {
        self.expect_one("first|next")?;
        let implicit = self.is_any("row rows") && matches!(self.ahead(1).text, "only" | "with");
        let count = if implicit { literal(Literal::Integer(1), self.at()) } else { self.restricted_expr()? };
        self.expect_one("row|rows")?;
        query.with_ties = self.expect_one("with ties|only")? == 0;
        if query.with_ties && query.order_by.is_empty() {
            return Err(self.invalid("WITH TIES cannot be specified without ORDER BY clause"));
        }
        Ok(count)
    }

    fn locking(&mut self) -> Result<Locking> {
        self.advance();
        let choice = self.expect_one("update|no key update|share|key share")?;
        let strength = ["FOR UPDATE", "FOR NO KEY UPDATE", "FOR SHARE", "FOR KEY SHARE"][choice];
        let tables = self.list_after("of", Self::object_name)?;
        // Nothing ever waits for a row, so both of these already hold.
        self.eat_one("nowait|skip locked");
        Ok(Locking { strength, tables })
    }

    #[inline(never)]
    fn select(&mut self, into_allowed: bool) -> Result<Box<Select>> {
        let mut select = Box::<Select>::default();
        if self.eat("distinct") {
            select.distinct = Some(if self.eat("on") { self.parenthesized(Self::expr)? } else { Vec::new() });
        } else {
            self.eat("all");
        }
        let has_no_items = self.kind() == Kind::End
            || matches!(self.peek(), ")" | "from" | "where" | "group" | "having" | "window" | "into" | "order")
            || matches!(self.peek(), "union" | "intersect" | "except" | "limit" | "offset" | "fetch" | "for");
        if !has_no_items || select.distinct.is_some() {
            select.items = self.list(Self::select_item)?;
        }
        if self.is("into") {
            self.select_into(into_allowed)?;
        }
        select.from = self.list_after("from", Self::joined_table)?;
        select.filter = self.expr_after("where")?;
        if self.eat("group by") {
            select.group_distinct = self.eat_one("distinct|all") == Some(0);
            select.group_by = self.list(Self::group_item)?;
        }
        select.having = self.expr_after("having")?;
        select.windows = self.list_after("window", |parser| {
            let name = parser.ident()?;
            parser.expect("as")?;
            Ok((name, parser.window()?))
        })?;
        Ok(select)
    }

    #[inline(never)]
    fn select_into(&mut self, allowed: bool) -> Result<()> {
        if !allowed {
            return Err(self.invalid("SELECT ... INTO is not allowed here"));
        }
        self.advance();
        let temporary = self.ahead(1).text != "from" && self.temporary()?;
        self.eat("table");
        self.into = Some(NewRelation { name: self.object_name()?, temporary, ..NewRelation::default() });
        Ok(())
    }

    pub(super) fn select_item(&mut self) -> Result<SelectItem> {
        let at = self.at();
        if self.eat("*") {
            return Ok(SelectItem { expr: Expr { kind: ExprKind::Star(Vec::new()), at }, alias: None });
        }
        let expr = self.expr()?;
        let labelled =
            self.eat("as") || self.kind() == Kind::QuotedName || self.kind() == Kind::Word && !needs_as(self.peek());
        Ok(SelectItem { expr, alias: if labelled { Some(self.label()?) } else { None } })
    }

    fn group_item(&mut self) -> Result<GroupItem> {
        let at = self.at();
        Ok(if self.eat("( )") {
            GroupItem::Expr(Expr { kind: ExprKind::Row { fields: Vec::new(), explicit: false }, at })
        } else if self.eat("grouping sets") {
            GroupItem::Sets(self.parenthesized(|parser| parser.nested(Self::group_item))?)
        } else if self.is("rollup (") || self.is("cube (") {
            let make = if self.advance() == "cube" { GroupItem::Cube } else { GroupItem::Rollup };
            make(self.parenthesized(Self::expr)?)
        } else {
            GroupItem::Expr(self.expr()?)
        })
    }

    pub(super) fn with(&mut self) -> Result<Option<With>> {
        if !self.eat("with") {
            return Ok(None);
        }
        let into_allowed = std::mem::take(&mut self.into_allowed);
        let recursive = self.ahead(1).text != "as" && self.eat("recursive");
        let tables = self.list(if recursive { |it| it.common_table(true) } else { |it| it.common_table(false) })?;
        self.into_allowed = into_allowed;
        Ok(Some(With { recursive, tables }))
    }

    fn common_table(&mut self, recursive: bool) -> Result<CommonTable> {
        let (name, columns) = (self.ident()?, self.optional_idents()?);
        self.expect("as")?;
        let materialized = self.eat_one("materialized|not materialized").map(|choice| choice == 0);
        self.expect("(")?;
        if recursive {
            self.mention(MentionKind::CommonTable, std::slice::from_ref(&name.name), name.at);
        }
        let body: Dml = self.nested(Self::dml)?;
        self.expect(")")?;
        self.mention(MentionKind::CommonTable, std::slice::from_ref(&name.name), name.at);
        let (search, cycle) = (self.after("search", Self::search)?, self.after("cycle", Self::cycle)?);
        Ok(CommonTable { name, columns, materialized, body, search, cycle })
    }

    fn search(&mut self) -> Result<Search> {
        let breadth_first = self.expect_one("breadth first by|depth first by")? == 0;
        let columns = self.list(Self::ident)?;
        self.expect("set")?;
        Ok(Search { breadth_first, columns, sequence_column: self.ident()? })
    }

    fn cycle(&mut self) -> Result<Box<Cycle>> {
        let columns = self.list(Self::ident)?;
        self.expect("set")?;
        let mark_column = self.ident()?;
        let (mark_value, mark_default) = if self.eat("to") {
            let value = self.primary()?;
            self.expect("default")?;
            (value, self.primary()?)
        } else {
            (literal(Literal::Bool(true), mark_column.at), literal(Literal::Bool(false), mark_column.at))
        };
        self.expect("using")?;
        Ok(Box::new(Cycle { columns, mark_column, mark_value, mark_default, path_column: self.ident()? }))
    }
}
