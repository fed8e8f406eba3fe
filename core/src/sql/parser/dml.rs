//! `INSERT`, `UPDATE`, `DELETE` and `MERGE`.

use super::Parser;
use crate::Result;
use crate::sql::ast::{
    Arbiter, Assignment, ColumnTarget, Delete, Dml, Expr, Insert, Merge, MergeAction, MergeClause, MergeWhen,
    OnConflict, Overriding, Target, Update, With,
};

impl Parser<'_> {
    pub(super) fn dml(&mut self) -> Result<Dml> {
        let with = self.with()?;
        let rule: fn(&mut Self, Option<With>) -> Result<Dml> = match self.peek() {
            "insert" => Self::insert,
            "update" => Self::update,
            "delete" => Self::delete,
            "merge" => Self::merge,
            _ => return self.query_after(with).map(Dml::Query),
        };
        self.into_allowed = false;
        rule(self, with)
    }

    fn target(&mut self, keywords: &str, with: Option<With>) -> Result<Target> {
        self.expect(keywords)?;
        let table = self.relation()?;
        let bare_alias = keywords != "insert into" && self.is_name() && !self.is("set");
        let alias = if bare_alias || self.eat("as") { Some(self.name()?) } else { None };
        Ok(Target { with, table, alias, ..Target::default() })
    }

    fn returning(&mut self, target: &mut Target) -> Result<()> {
        if !self.eat("returning") {
            return Ok(());
        }
        let mut has_aliases = self.eat("with (");
        while has_aliases {
            let is_old = self.expect_one("old as|new as")? == 0;
            let alias = if is_old { &mut target.old_alias } else { &mut target.new_alias };
            if alias.replace(self.ident()?).is_some() {
                return Err(self.invalid("OLD and NEW can each be renamed only once"));
            }
            has_aliases = self.expect_one(",|)")? == 0;
        }
        target.returning = self.list(Self::select_item)?;
        Ok(())
    }

    fn row_filter(&mut self) -> Result<Option<Expr>> {
        if self.is("where current of") {
            return Err(self.unsupported("WHERE CURRENT OF"));
        }
        self.expr_after("where")
    }

    fn column_target(&mut self) -> Result<ColumnTarget> {
        Ok(ColumnTarget { column: self.ident()?, steps: self.steps()? })
    }

    fn assignments(&mut self) -> Result<Vec<Assignment>> {
        self.expect("set")?;
        self.list(|parser| {
            if parser.is("(") {
                let targets = parser.parenthesized(Self::column_target)?;
                parser.expect("=")?;
                return Ok(Assignment::Multiple(targets, parser.expr()?));
            }
            let target = parser.column_target()?;
            parser.expect("=")?;
            Ok(Assignment::Single(target, parser.expr()?))
        })
    }

    /// The column list and `OVERRIDING` clause of either kind of insert.
    fn insert_columns(&mut self) -> Result<(Vec<ColumnTarget>, Option<Overriding>)> {
        let listed = self.is("(") && !self.is_subquery();
        let columns = if listed { self.parenthesized(Self::column_target)? } else { Vec::new() };
        if !self.eat("overriding") {
            return Ok((columns, None));
        }
        Ok((columns, Some([Overriding::System, Overriding::User][self.expect_one("system value|user value")?])))
    }

    fn insert(&mut self, with: Option<With>) -> Result<Dml> {
        let mut target = self.target("insert into", with)?;
        let (columns, overriding) = self.insert_columns()?;
        let source = if columns.is_empty() && self.eat("default values") { None } else { Some(self.query()?) };
        let on_conflict = self.after("on conflict", Self::on_conflict)?;
        self.returning(&mut target)?;
        Ok(Dml::Insert(Box::new(Insert { target, columns, overriding, source, on_conflict })))
    }

    fn on_conflict(&mut self) -> Result<OnConflict> {
        let at = self.at();
        let arbiter = if self.eat("on constraint") {
            Arbiter::Constraint(self.ident()?)
        } else if self.is("(") {
            let keys = self.parenthesized(|parser| {
                let key = parser.index_key()?;
                if key.descending.is_some() || key.nulls_first.is_some() {
                    let error = err!(INVALID_COLUMN_REFERENCE, "a sort order is not allowed in ON CONFLICT clause");
                    return Err(error.at(key.expr.node.at));
                }
                Ok(key.expr.node)
            })?;
            Arbiter::Index { keys, predicate: self.expr_after("where")? }
        } else {
            Arbiter::Any
        };
        self.refuse("do select")?;
        if self.expect_one("do nothing|do update")? == 0 {
            return Ok(OnConflict { arbiter, assignments: Vec::new(), filter: None, at });
        }
        if matches!(arbiter, Arbiter::Any) {
            let error = err!(SYNTAX_ERROR, "ON CONFLICT DO UPDATE requires inference specification or constraint name");
            return Err(error.with_hint("For example, ON CONFLICT (column_name).").at(at));
        }
        Ok(OnConflict { arbiter, assignments: self.assignments()?, filter: self.expr_after("where")?, at })
    }

    fn update(&mut self, with: Option<With>) -> Result<Dml> {
        let mut target = self.target("update", with)?;
        let assignments = self.assignments()?;
        let (from, filter) = (self.list_after("from", Self::joined_table)?, self.row_filter()?);
        self.returning(&mut target)?;
        Ok(Dml::Update(Box::new(Update { target, assignments, from, filter })))
    }

    fn delete(&mut self, with: Option<With>) -> Result<Dml> {
        let mut target = self.target("delete from", with)?;
        let (using, filter) = (self.list_after("using", Self::joined_table)?, self.row_filter()?);
        self.returning(&mut target)?;
        Ok(Dml::Delete(Box::new(Delete { target, using, filter })))
    }

    fn merge(&mut self, with: Option<With>) -> Result<Dml> {
        let mut target = self.target("merge into", with)?;
        self.expect("using")?;
        let source = self.joined_table()?;
        self.expect("on")?;
        let on = self.expr()?;
        let mut clauses = Vec::new();
        let mut exhausted = [false; 3];
        while clauses.is_empty() || self.is("when") {
            let at = self.at();
            let clause = self.merge_clause()?;
            if std::mem::replace(&mut exhausted[clause.when as usize], clause.condition.is_none()) {
                let error = err!(SYNTAX_ERROR, "unreachable WHEN clause specified after unconditional WHEN clause");
                return Err(error.at(at));
            }
            clauses.push(clause);
        }
        self.returning(&mut target)?;
        Ok(Dml::Merge(Box::new(Merge { target, source, on, clauses })))
    }

    fn merge_clause(&mut self) -> Result<MergeClause> {
        self.expect("when")?;
        let when = match self.expect_one("matched|not matched by source|not matched by target|not matched")? {
            0 => MergeWhen::Matched,
            1 => MergeWhen::NotMatchedBySource,
            _ => MergeWhen::NotMatchedByTarget,
        };
        let condition = self.expr_after("and")?;
        self.expect("then")?;
        let action = if self.eat("do nothing") {
            MergeAction::Nothing
        } else if when == MergeWhen::NotMatchedByTarget {
            self.expect("insert")?;
            let (columns, overriding) = self.insert_columns()?;
            let values = if columns.is_empty() && self.eat("default values") {
                None
            } else {
                self.expect("values")?;
                Some(self.parenthesized(Self::expr)?)
            };
            MergeAction::Insert { columns, overriding, values }
        } else if self.expect_one("delete|update")? == 0 {
            MergeAction::Delete
        } else {
            MergeAction::Update(self.assignments()?)
        };
        Ok(MergeClause { when, condition, action })
    }
}
