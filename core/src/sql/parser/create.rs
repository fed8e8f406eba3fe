//! `CREATE`, for everything but the inside of a table.

use super::{Kind, Parser};
use crate::Result;
use crate::catalog::ViewCheck;
use crate::sql::ast::{
    ColumnDefinition, CreateIndex, CreateView, Ddl, Ident, IndexKey, NewRelation, SequenceOption, Sourced,
};
use crate::sql::quote_identifier;
use crate::types::Text;

/// The first words of the kinds of object that only PostgreSQL has.
pub(super) const MISSING_OBJECTS: &str = "access method|aggregate|cast|collation|constraint trigger|conversion|default|\
    event trigger|foreign|function|group|language|large object|materialized view|operator|owned|policy|procedural|\
    procedure|publication|role|routine|rule|server|statistics|subscription|system|tablespace|text search|transform|\
    trigger|trusted|user";

impl Parser<'_> {
    pub(super) fn create(&mut self) -> Result<Ddl> {
        let replace = self.eat("or replace");
        let temporary = self.temporary()?;
        self.refuse_object(MISSING_OBJECTS)?;
        if let Some(choice) = self.eat_one("recursive view|view") {
            return self.create_view(temporary, replace, choice == 0);
        }
        self.require(!replace)?;
        if self.eat("table") {
            return self.create_table(temporary);
        }
        if self.eat("sequence") {
            return Ok(Ddl::CreateSequence(self.new_relation(temporary)?, self.sequence_options()?));
        }
        if temporary && self.is("property graph") {
            return Err(self.unsupported("a temporary property graph"));
        }
        self.require(!temporary)?;
        match self.expect_one("index|unique index|schema|type|domain|property graph|database|extension")? {
            choice @ (0 | 1) => self.create_index(choice == 1),
            2 => self.create_schema(),
            3 => self.create_type(),
            4 => {
                let name = self.object_name()?;
                self.eat("as");
                let column = Ident { name: name.name.clone(), at: name.at };
                Ok(Ddl::CreateDomain(name, self.column_after_name(column)?))
            }
            5 => self.create_graph().map(Ddl::CreateGraph),
            choice => {
                let (if_not_exists, name) = (self.eat("if not exists"), self.name()?);
                if choice == 7 {
                    // Where the built-in extensions already are.
                    self.eat_one("with schema public|schema public");
                }
                if self.kind() != Kind::End {
                    return Err(self.unsupported("an option of CREATE DATABASE or CREATE EXTENSION"));
                }
                Ok(if choice == 6 { Ddl::CreateDatabase { name, if_not_exists } } else { Ddl::CreateExtension(name) })
            }
        }
    }

    /// Refuses a statement about any of the `|`-separated `kinds` of object.
    pub(super) fn refuse_object(&mut self, kinds: &str) -> Result<()> {
        let at = self.at();
        if self.eat_one(kinds).is_none() {
            return Ok(());
        }
        let words: Vec<&str> = self.lexer.tokens[..self.position].iter().map(|token| token.text).collect();
        Err(err!(FEATURE_NOT_SUPPORTED, "{} is not supported", words.join(" ").to_ascii_uppercase()).at(at))
    }

    pub(super) fn temporary(&mut self) -> Result<bool> {
        self.refuse("unlogged")?;
        Ok(self.eat_one("temp|temporary|local temp|local temporary|global temp|global temporary").is_some())
    }

    pub(super) fn new_relation(&mut self, temporary: bool) -> Result<NewRelation> {
        Ok(NewRelation {
            if_not_exists: self.eat("if not exists"),
            name: self.object_name()?,
            temporary,
            on_commit: None,
        })
    }

    fn create_view(&mut self, temporary: bool, replace: bool, recursive: bool) -> Result<Ddl> {
        let view = NewRelation { name: self.object_name()?, temporary, ..NewRelation::default() };
        let columns = if recursive { self.idents() } else { self.optional_idents() }?;
        let mut check_option = None;
        for (option, value) in self.after("with", Self::options)?.unwrap_or_default() {
            check_option = Some(match (option.as_str(), value.to_ascii_lowercase().as_str()) {
                ("check_option", "local") => ViewCheck::Local,
                ("check_option", "cascaded") => ViewCheck::Cascaded,
                ("check_option", _) => bail!(INVALID_PARAMETER_VALUE, "check_option must be local or cascaded"),
                _ => return Err(self.unsupported(&format!("view option \"{option}\""))),
            });
        }
        self.expect("as")?;
        let mut query = self.sourced(Self::query)?;
        if recursive {
            let names: Vec<_> = columns.iter().map(|column| quote_identifier(&column.name)).collect();
            let (name, names) = (quote_identifier(&view.name.name), names.join(", "));
            let sql = format!("WITH RECURSIVE {name} ({names}) AS ({}) SELECT {names} FROM {name}", query.sql);
            query = Sourced { node: Box::new(super::parse_query(&sql)?), sql };
        }
        let check = self.eat_one("with local check option|with cascaded check option|with check option");
        let check = check.map(|choice| if choice == 0 { ViewCheck::Local } else { ViewCheck::Cascaded });
        let check_option = check.or(check_option);
        Ok(Ddl::CreateView(CreateView { view, replace, columns, query, check_option }))
    }

    fn create_index(&mut self, unique: bool) -> Result<Ddl> {
        // Building an index never blocks another transaction.
        self.eat("concurrently");
        let mut index = CreateIndex { unique, if_not_exists: self.eat("if not exists"), ..CreateIndex::default() };
        if index.if_not_exists || !self.is("on") {
            index.name = Some(self.name()?);
        }
        self.expect("on")?;
        index.table = self.relation()?;
        index.method = self.after("using", Self::name)?;
        index.keys = self.parenthesized(Self::index_key)?;
        index.include = self.after("include", Self::idents)?.unwrap_or_default();
        index.nulls_not_distinct = !self.nulls_distinct();
        index.options = self.after("with", Self::options)?.unwrap_or_default();
        self.refuse("tablespace")?;
        if self.eat("where") {
            index.predicate = Some(self.sourced(Self::expr)?);
        }
        Ok(Ddl::CreateIndex(index))
    }

    pub(super) fn nulls_distinct(&mut self) -> bool {
        self.eat_one("nulls not distinct|nulls distinct") != Some(0)
    }

    pub(super) fn index_key(&mut self) -> Result<IndexKey> {
        let expr = if self.is("(") {
            self.sourced_in_parentheses()?
        } else {
            self.require(matches!(self.kind(), Kind::Word | Kind::QuotedName))?;
            self.sourced(Self::primary)?
        };
        let collation = self.collation()?;
        let has_class = self.is_name() && !self.is("nulls first") && !self.is("nulls last");
        let operator_class = if has_class { Some(self.object_name()?.name) } else { None };
        if has_class && self.is("(") {
            return Err(self.unsupported("an operator class option"));
        }
        Ok(IndexKey { expr, collation, operator_class, descending: self.direction(), nulls_first: self.nulls_first() })
    }

    pub(super) fn collation(&mut self) -> Result<Option<Text>> {
        Ok(self.after("collate", Self::object_name)?.map(|collation| collation.name))
    }

    fn create_schema(&mut self) -> Result<Ddl> {
        let if_not_exists = self.eat("if not exists");
        self.refuse("authorization")?;
        let name = self.name()?;
        self.refuse("authorization")?;
        let mut elements = Vec::new();
        while self.eat("create") {
            if if_not_exists {
                return Err(self.unsupported("CREATE SCHEMA IF NOT EXISTS with schema elements"));
            }
            self.refuse(MISSING_OBJECTS)?;
            self.require(self.is_any("table view sequence index unique or recursive"))?;
            elements.push(self.create()?);
        }
        Ok(Ddl::CreateSchema { name, if_not_exists, elements })
    }

    fn create_type(&mut self) -> Result<Ddl> {
        let name = self.object_name()?;
        if self.eat("as enum") {
            return Ok(Ddl::CreateEnum(
                name,
                if self.eat("( )") { Vec::new() } else { self.parenthesized(Self::string)? },
            ));
        }
        if self.is("as range") || !self.eat("as") {
            return Err(self.unsupported("a type other than an enum or a composite"));
        }
        Ok(Ddl::CreateComposite(name, if self.eat("( )") { Vec::new() } else { self.parenthesized(Self::attribute)? }))
    }

    pub(super) fn attribute(&mut self) -> Result<ColumnDefinition> {
        let (name, ty) = (self.ident()?, self.type_name()?);
        Ok(ColumnDefinition { name, ty, collation: self.collation()?, ..ColumnDefinition::default() })
    }

    pub(super) fn sequence_options(&mut self) -> Result<Vec<SequenceOption>> {
        let mut options = Vec::new();
        while let Some(option) = self.sequence_option()? {
            self.add_sequence_option(&mut options, option)?;
        }
        Ok(options)
    }

    pub(super) fn add_sequence_option(&self, options: &mut Vec<SequenceOption>, option: SequenceOption) -> Result<()> {
        if options.iter().any(|earlier| std::mem::discriminant(earlier) == std::mem::discriminant(&option)) {
            return Err(self.invalid("conflicting or redundant options"));
        }
        options.push(option);
        Ok(())
    }

    pub(super) fn sequence_option(&mut self) -> Result<Option<SequenceOption>> {
        use SequenceOption::*;
        let words = "as|increment|minvalue|maxvalue|start|restart|cache|cycle|no cycle|no minvalue|no maxvalue|\
            owned by|sequence name";
        let Some(choice) = self.eat_one(words) else { return Ok(None) };
        let introduced = match choice {
            1 => self.eat("by"),
            4 | 5 => self.eat("with"),
            _ => false,
        };
        Ok(Some(match choice {
            0 => Type(self.type_name()?),
            1 => Increment(self.integer()?),
            2 => Minimum(Some(self.integer()?)),
            3 => Maximum(Some(self.integer()?)),
            4 => Start(self.integer()?),
            5 if introduced || matches!(self.kind(), Kind::Number | Kind::Operator) => Restart(Some(self.integer()?)),
            5 => Restart(None),
            6 => Cache(self.integer()?),
            7 | 8 => Cycle(choice == 7),
            9 => Minimum(None),
            10 => Maximum(None),
            11 if self.ahead(1).text != "." && self.eat("none") => OwnedBy(None),
            11 => OwnedBy(Some(self.column_of_table()?)),
            _ => Name(self.object_name()?),
        }))
    }
}
