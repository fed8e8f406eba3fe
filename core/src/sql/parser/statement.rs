//! Telling statements apart, and those that control a session: transactions, branches and settings.

use super::{Kind, Parser};
use crate::Result;
use crate::sql::ast::{
    BranchStatement, Ddl, Discard, Dml, ExplainOptions, IsolationLevel, Keep, Literal, Statement, TransactionModes,
    TransactionStatement,
};
use crate::types::Text;

const MISSING_STATEMENTS: &str = "call|checkpoint|close|cluster|copy|declare|do|fetch|grant|import|listen|load|lock|\
    move|notify|reassign|refresh|repack|revoke|security label|unlisten|wait for|prepare transaction|commit prepared|\
    rollback prepared|set role|set local role|set session role|set session authorization|\
    reset role|reset session authorization|set transaction snapshot";

impl Parser<'_> {
    pub(super) fn statement(&mut self) -> Result<Statement> {
        if let Some(branch) = self.branch_statement()? {
            return Ok(Statement::Branch(branch));
        }
        let word = self.peek();
        if matches!(word, "select" | "insert" | "update" | "delete" | "merge" | "with" | "values" | "table" | "(") {
            return self.dml_or_select_into();
        }
        self.refuse(MISSING_STATEMENTS)?;
        if let Some(transaction) = self.transaction_statement()? {
            return Ok(Statement::Transaction(transaction));
        }
        let start = self.position;
        self.advance();
        Ok(match word {
            "create" => Statement::Ddl(Box::new(self.create()?)),
            "alter" => Statement::Ddl(Box::new(self.alter()?)),
            "drop" => Statement::Ddl(Box::new(self.drop()?)),
            "truncate" => Statement::Ddl(Box::new(self.truncate()?)),
            "comment" => Statement::Ddl(Box::new(self.comment()?)),
            "set" => self.set()?,
            "reset" if self.eat("all") => Statement::ResetAll,
            "reset" => Statement::Set { name: self.setting_name()?, values: Vec::new(), local: false },
            "show" => Statement::Show(if self.eat("all") { None } else { Some(self.setting_name()?) }),
            "use" => Statement::Use(self.name_or_string()?),
            "prepare" => self.prepare()?,
            "execute" => self.execute()?,
            "deallocate" => {
                _ = self.ahead(1).kind != Kind::End && self.eat("prepare");
                Statement::Deallocate(if self.eat("all") { None } else { Some(self.name()?) })
            }
            "discard" => {
                let choice = self.expect_one("all|plans|sequences|temp|temporary")?;
                Statement::Discard(
                    [Discard::All, Discard::Plans, Discard::Sequences, Discard::Temporary][choice.min(3)],
                )
            }
            "explain" => self.explain()?,
            "analyze" | "analyse" | "vacuum" | "reindex" => self.maintain(word)?,
            _ => {
                self.position = start;
                return Err(self.unexpected());
            }
        })
    }

    fn dml_or_select_into(&mut self) -> Result<Statement> {
        self.into_allowed = true;
        Ok(match (self.dml()?, self.into.take()) {
            (Dml::Query(query), Some(table)) => {
                Statement::Ddl(Box::new(Ddl::CreateTableAs { table, columns: Vec::new(), query, with_data: true }))
            }
            (dml, _) => Statement::Dml(dml),
        })
    }

    pub(super) fn name_or_string(&mut self) -> Result<Text> {
        if self.kind() == Kind::String { self.string() } else { self.name() }
    }

    fn branch_statement(&mut self) -> Result<Option<BranchStatement>> {
        if self.ahead(1).text != "branch" {
            return Ok(None);
        }
        let Some(verb) = self.eat_one("create branch|merge branch|alter branch|drop branch") else { return Ok(None) };
        let if_exists = verb == 3 && self.eat("if exists");
        let name = self.name_or_string()?;
        Ok(Some(match verb {
            0 => BranchStatement::Create { name, from: self.after("from", Self::name_or_string)? },
            1 => BranchStatement::Merge { name, keep: self.keep()? },
            2 => BranchStatement::Rebase { name, keep: self.expect("rebase").and_then(|()| self.keep())? },
            _ => BranchStatement::Drop { name, if_exists, cascade: self.cascade() },
        }))
    }

    fn keep(&mut self) -> Result<Option<Keep>> {
        if !self.eat("on") {
            return Ok(None);
        }
        self.expect("conflict keep")?;
        Ok(Some([Keep::Branch, Keep::Parent][self.expect_one("branch|parent")?]))
    }

    fn transaction_statement(&mut self) -> Result<Option<TransactionStatement>> {
        use TransactionStatement::*;
        let verbs = "begin|commit|end|rollback|abort|start transaction|savepoint|release|set constraints|\
            set session characteristics as transaction|set transaction|set local transaction|set session transaction";
        let Some(verb) = self.eat_one(verbs) else { return Ok(None) };
        if verb <= 4 {
            self.eat_one("work|transaction");
        }
        Ok(Some(match verb {
            0 | 5 => Begin(self.transaction_modes()?),
            1 | 2 => Commit { chain: self.chain() },
            3 if self.eat("to") => RollbackTo(self.savepoint_name()?),
            3 | 4 => Rollback { chain: self.chain() },
            6 => Savepoint(self.name()?),
            7 => Release(self.savepoint_name()?),
            8 => {
                let names = if self.eat("all") { Vec::new() } else { self.list(Self::object_name)? };
                SetConstraints { names, deferred: self.expect_one("deferred|immediate")? == 0 }
            }
            _ => {
                self.require(self.kind() != Kind::End)?;
                (if verb == 9 { SetDefaults } else { SetTransaction })(self.transaction_modes()?)
            }
        }))
    }

    fn chain(&mut self) -> bool {
        self.eat_one("and chain|and no chain") == Some(0)
    }

    fn savepoint_name(&mut self) -> Result<Text> {
        _ = self.ahead(1).kind != Kind::End && self.eat("savepoint");
        self.name()
    }

    fn transaction_modes(&mut self) -> Result<TransactionModes> {
        use IsolationLevel::*;
        let mut modes = TransactionModes::default();
        let mut more = self.kind() != Kind::End;
        while more {
            match self.expect_one("read only|read write|deferrable|not deferrable|isolation level")? {
                choice @ (0 | 1) => modes.read_only = Some(choice == 0),
                choice @ (2 | 3) => modes.deferrable = Some(choice == 2),
                _ => {
                    let level =
                        self.expect_one("read uncommitted|read committed|serializable|repeatable read|snapshot")?;
                    modes.isolation =
                        Some([ReadUncommitted, ReadCommitted, Serializable, RepeatableRead][level.min(3)]);
                }
            }
            more = self.eat(",") || self.kind() != Kind::End;
        }
        Ok(modes)
    }

    fn setting_name(&mut self) -> Result<Text> {
        if let Some(choice) = self.eat_one("time zone|transaction isolation level|session authorization") {
            return Ok(["timezone", "transaction_isolation", "session_authorization"][choice].into());
        }
        let mut name = self.name()?;
        while self.eat(".") {
            name.push('.');
            name.push_str(&self.label()?);
        }
        Ok(name.to_ascii_lowercase())
    }

    fn set(&mut self) -> Result<Statement> {
        let assigns = |parser: &Self| matches!(parser.ahead(1).text, "=" | "to" | ".");
        let local = !assigns(self) && self.eat_one("local|session") == Some(0);
        let shorthand = if assigns(self) { None } else { self.eat_one("time zone|schema|names") };
        let name = match shorthand {
            Some(choice) => ["timezone", "search_path", "client_encoding"][choice].into(),
            None => {
                let name = self.setting_name()?;
                self.refuse("from current")?;
                self.expect_one("=|to")?;
                name
            }
        };
        let values = if self.eat("default") || shorthand == Some(0) && self.eat("local") {
            Vec::new()
        } else if shorthand == Some(0) && self.eat("interval") {
            // The form in which PostgreSQL, too, hands an interval to the setting.
            let text = self.string()?;
            let unit = if self.eat_one("hour to minute|hour").is_some() && !text.contains(':') { " hours" } else { "" };
            vec![format!("INTERVAL '{text}{unit}'").into()]
        } else {
            self.list(Self::option_value)?
        };
        Ok(Statement::Set { name, values, local })
    }

    /// A word, string or signed number, as text.
    pub(super) fn option_value(&mut self) -> Result<Text> {
        match self.kind() {
            Kind::String => self.string(),
            Kind::Word | Kind::QuotedName => self.label(),
            _ => {
                let sign = if self.eat_one("-|+") == Some(0) { "-" } else { "" };
                Ok(match self.number()? {
                    Literal::Integer(value) => format!("{sign}{value}").into(),
                    Literal::Numeric(text) => format!("{sign}{text}").into(),
                    _ => return Err(self.unexpected()),
                })
            }
        }
    }

    fn prepare(&mut self) -> Result<Statement> {
        let name = self.name()?;
        let types = if self.is("(") { self.parenthesized(Self::type_name)? } else { Vec::new() };
        self.expect("as")?;
        let body = self.sourced(Self::dml)?;
        self.parameters = 0;
        Ok(Statement::Prepare { name, types, body: body.node, sql: body.sql })
    }

    fn execute(&mut self) -> Result<Statement> {
        let name = self.name()?;
        Ok(Statement::Execute { name, args: if self.is("(") { self.parenthesized(Self::expr)? } else { Vec::new() } })
    }

    /// `(name [value], …)`. A missing value is `true`.
    pub(super) fn options(&mut self) -> Result<Vec<(Text, Text)>> {
        self.parenthesized(|parser| {
            let name = parser.label()?;
            let has_value = parser.eat("=") || !parser.is_any(", )");
            Ok((name, if has_value { parser.option_value()? } else { "true".into() }))
        })
    }

    fn explain(&mut self) -> Result<Statement> {
        let analyze = self.eat_one("analyze|analyse").is_some();
        let verbose = self.eat("verbose");
        let mut options = ExplainOptions { analyze, verbose, costs: true, timing: true, summary: true };
        let listed = if self.is("(") && !self.is_subquery() { self.options()? } else { Vec::new() };
        for (name, value) in listed {
            let enabled = match value.to_ascii_lowercase().as_str() {
                "text" if name == "format" => continue,
                _ if name == "format" => return Err(self.unsupported("an EXPLAIN format other than TEXT")),
                "true" | "on" | "1" => true,
                "false" | "off" | "0" => false,
                _ => bail!(SYNTAX_ERROR, "{name} requires a Boolean value"),
            };
            match name.as_str() {
                "analyze" | "analyse" => options.analyze = enabled,
                "verbose" => options.verbose = enabled,
                "costs" => options.costs = enabled,
                "timing" => options.timing = enabled,
                "summary" => options.summary = enabled,
                "buffers" | "wal" | "settings" | "memory" | "serialize" | "generic_plan" if !enabled => {}
                _ => return Err(self.unsupported(&format!("EXPLAIN option \"{name}\""))),
            }
        }
        if self.is_any("create declare refresh") {
            return Err(self.unsupported("EXPLAIN of this statement"));
        }
        let statement = if self.eat("execute") { self.execute()? } else { Statement::Dml(self.dml()?) };
        Ok(Statement::Explain { statement: Box::new(statement), options })
    }

    /// The options only tune work that this engine never has to do.
    fn maintain(&mut self, verb: &str) -> Result<Statement> {
        if self.is("(") {
            self.options()?;
        }
        let mut names_tables = true;
        if verb == "reindex" {
            names_tables = self.expect_one("table|index|schema|database|system")? == 0;
        }
        while self.eat_one("full|freeze|verbose|analyze|analyse|concurrently").is_some() {}
        let mut tables = Vec::new();
        if self.kind() != Kind::End {
            tables = self.list(|parser| Ok((parser.relation()?, parser.optional_idents()?)))?;
        }
        Ok(Statement::Maintain { vacuum: verb == "vacuum", tables: if names_tables { tables } else { Vec::new() } })
    }
}
