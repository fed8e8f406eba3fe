//! Table, column and constraint definitions.

use super::Parser;
use crate::Result;
use crate::catalog::{OnCommit, ReferentialAction};
use crate::sql::ast::{
    ColumnDefinition, Constraint, ConstraintKind, Ddl, Expr, ForeignKey, Ident, Identity, NewRelation, Sourced,
    TableElement, Timing, ValueSource, like,
};
use crate::types::Text;

impl Parser<'_> {
    pub(super) fn create_table(&mut self, temporary: bool) -> Result<Ddl> {
        let mut table = self.new_relation(temporary)?;
        self.refuse("of|partition of")?;
        if self.is("(") && !matches!(self.ahead(2).text, "," | ")") || self.is("( )") {
            let elements = if self.eat("( )") { Vec::new() } else { self.parenthesized(Self::table_element)? };
            self.table_options(&mut table)?;
            return Ok(Ddl::CreateTable(table, elements));
        }
        let columns = self.optional_idents()?;
        self.table_options(&mut table)?;
        self.expect("as")?;
        self.refuse("execute")?;
        let query = self.query()?;
        Ok(Ddl::CreateTableAs { table, columns, query, with_data: self.eat_one("with no data|with data") != Some(0) })
    }

    fn table_options(&mut self, table: &mut NewRelation) -> Result<()> {
        self.eat("without oids");
        self.refuse("inherits|partition by|using|with (")?;
        if self.eat("on commit") {
            let choice = self.expect_one("preserve rows|delete rows|drop")?;
            table.on_commit = Some([OnCommit::PreserveRows, OnCommit::DeleteRows, OnCommit::Drop][choice]);
        }
        self.refuse("tablespace")
    }

    fn table_element(&mut self) -> Result<TableElement> {
        if self.eat("like") {
            return self.like();
        }
        if self.is_table_constraint() {
            return self.table_constraint().map(TableElement::Constraint);
        }
        self.column().map(TableElement::Column)
    }

    fn like(&mut self) -> Result<TableElement> {
        use like::*;
        let table = self.object_name()?;
        let mut included = 0;
        while let Some(verb) = self.eat_one("including|excluding") {
            let words = "all|comments|constraints|defaults|generated|identity|indexes|compression|statistics|storage";
            let flags = [u8::MAX, COMMENTS, CONSTRAINTS, DEFAULTS, GENERATED, IDENTITY, INDEXES, 0, 0, 0];
            let flag = flags[self.expect_one(words)?];
            included = if verb == 0 { included | flag } else { included & !flag };
        }
        Ok(TableElement::Like(table, included))
    }

    pub(super) fn column(&mut self) -> Result<Box<ColumnDefinition>> {
        let name = self.ident()?;
        self.column_after_name(name).map(Box::new)
    }

    pub(super) fn column_after_name(&mut self, name: Ident) -> Result<ColumnDefinition> {
        let mut column = ColumnDefinition { name, ty: self.type_name()?, ..ColumnDefinition::default() };
        self.refuse("storage|compression|options")?;
        loop {
            let name = self.after("constraint", Self::name)?;
            if let Some(choice) = self.eat_one("null|not null") {
                if column.nullable.replace(choice == 0) == Some(choice != 0) {
                    bail!(SYNTAX_ERROR, "conflicting NULL/NOT NULL declarations for column \"{}\"", column.name.name);
                }
                self.eat("no inherit");
            } else if let Some(source) = self.value_source()? {
                if column.source.replace(source).is_some() {
                    let name = &column.name.name;
                    bail!(
                        SYNTAX_ERROR,
                        "more than one default, identity or generation expression for column \"{name}\""
                    );
                }
            } else if self.is_any("check unique primary references") {
                let kind = self.constraint_kind(Some(&column.name))?;
                column.constraints.push(self.constraint_attributes(name, kind)?);
            } else if name.is_none() && self.is("collate") {
                column.collation = self.collation()?;
            } else {
                self.require(name.is_none())?;
                return Ok(column);
            }
        }
    }

    fn value_source(&mut self) -> Result<Option<ValueSource>> {
        if self.eat("default") {
            return Ok(Some(ValueSource::Default(self.sourced(Self::restricted_expr)?)));
        }
        if self.is("generated always as (") {
            self.expect("generated always as")?;
            let expression = self.sourced_in_parentheses()?;
            // A virtual column reads the same as a stored one.
            self.eat_one("stored|virtual");
            return Ok(Some(ValueSource::Generated(expression)));
        }
        Ok(self.after("generated", Self::identity)?.map(ValueSource::Identity))
    }

    /// What follows `GENERATED` in an identity clause.
    pub(super) fn identity(&mut self) -> Result<Identity> {
        let always = self.expect_one("always|by default")? == 0;
        self.expect("as identity")?;
        let mut options = Vec::new();
        if self.eat("(") {
            options = self.sequence_options()?;
            self.expect(")")?;
        }
        Ok(Identity { always, options })
    }

    pub(super) fn sourced_in_parentheses(&mut self) -> Result<Sourced<Expr>> {
        self.expect("(")?;
        let expression = self.sourced(Self::expr)?;
        self.expect(")")?;
        Ok(expression)
    }

    pub(super) fn is_table_constraint(&self) -> bool {
        self.is_any("constraint check unique primary foreign not") || self.is("exclude (") || self.is("exclude using")
    }

    pub(super) fn table_constraint(&mut self) -> Result<Box<Constraint>> {
        let name = self.after("constraint", Self::name)?;
        self.refuse("exclude")?;
        let kind = self.constraint_kind(None)?;
        self.constraint_attributes(name, kind).map(Box::new)
    }

    /// `column` is the one being defined, for a constraint that is part of its definition.
    fn constraint_kind(&mut self, column: Option<&Ident>) -> Result<ConstraintKind> {
        if self.eat("check") {
            return self.sourced_in_parentheses().map(ConstraintKind::Check);
        }
        if self.eat("not null") {
            return Ok(ConstraintKind::NotNull(if self.is_name() { self.ident()? } else { Ident::default() }));
        }
        let columns =
            |parser: &mut Self| column.map_or_else(|| parser.key_columns(), |column| Ok(vec![column.clone()]));
        let Some(choice) = self.eat_one("primary key|unique") else {
            if column.is_none() {
                self.expect("foreign key")?;
            }
            let columns = columns(self)?;
            return self.references(columns).map(ConstraintKind::ForeignKey);
        };
        let primary = choice == 0;
        let nulls_distinct = primary || self.nulls_distinct();
        if column.is_none() && self.eat("using index") {
            return Ok(ConstraintKind::KeyUsingIndex { primary, index: self.ident()? });
        }
        let columns = columns(self)?;
        let include = self.after("include", Self::idents)?.unwrap_or_default();
        self.refuse("with (|using index tablespace")?;
        Ok(ConstraintKind::Key { primary, columns, include, nulls_distinct })
    }

    fn key_columns(&mut self) -> Result<Vec<Ident>> {
        self.parenthesized(|parser| {
            let column = parser.ident()?;
            if parser.is("without overlaps") || column.name == "period" && parser.is_name() {
                return Err(parser.unsupported("a temporal key"));
            }
            Ok(column)
        })
    }

    fn references(&mut self, columns: Vec<Ident>) -> Result<ForeignKey> {
        use ReferentialAction::*;
        self.expect("references")?;
        let (table, referenced) = (self.object_name()?, self.optional_idents()?);
        self.refuse("match partial")?;
        let match_full = self.eat_one("match full|match simple") == Some(0);
        let mut key = ForeignKey { columns, table, referenced, match_full, ..ForeignKey::default() };
        let mut seen = [false; 2];
        while let Some(event) = self.eat_one("on delete|on update") {
            self.require(!std::mem::replace(&mut seen[event], true))?;
            let choice = self.expect_one("no action|restrict|cascade|set null|set default")?;
            let action = [NoAction, Restrict, Cascade, SetNull, SetDefault][choice];
            let sets = if matches!(action, SetNull | SetDefault) { self.optional_idents()? } else { Vec::new() };
            if event == 0 {
                (key.on_delete, key.delete_sets) = (action, sets);
            } else if sets.is_empty() {
                key.on_update = action;
            } else {
                return Err(self.unsupported("a column list with ON UPDATE"));
            }
        }
        Ok(key)
    }

    fn constraint_attributes(&mut self, name: Option<Text>, kind: ConstraintKind) -> Result<Constraint> {
        let (timing, not_valid) = self.timing()?;
        let is_key = matches!(kind, ConstraintKind::Key { .. } | ConstraintKind::KeyUsingIndex { .. });
        if timing.deferrable && matches!(kind, ConstraintKind::Check(_) | ConstraintKind::NotNull(_)) {
            return Err(self.unsupported("DEFERRABLE on a CHECK or NOT NULL constraint"));
        }
        if not_valid && (is_key || matches!(kind, ConstraintKind::NotNull(_))) {
            return Err(self.unsupported("NOT VALID on a key or NOT NULL constraint"));
        }
        Ok(Constraint { name, kind, timing, not_valid })
    }

    /// When a constraint is checked, and whether it is `NOT VALID`.
    pub(super) fn timing(&mut self) -> Result<(Timing, bool)> {
        let words = "deferrable|not deferrable|initially deferred|initially immediate|not valid|no inherit|enforced";
        let mut said = [false; 7];
        while let Some(choice) = self.eat_one(words) {
            said[choice] = true;
        }
        self.refuse("not enforced")?;
        let [deferrable, not_deferrable, initially_deferred, initially_immediate, not_valid, ..] = said;
        if initially_deferred && not_deferrable {
            return Err(self.invalid("constraint declared INITIALLY DEFERRED must be DEFERRABLE"));
        }
        if deferrable && not_deferrable || initially_deferred && initially_immediate {
            return Err(self.invalid("conflicting constraint properties"));
        }
        Ok((Timing { deferrable: deferrable || initially_deferred, initially_deferred }, not_valid))
    }
}
