//! Whole statements.

use std::ops::Range;

use super::{Ddl, Dml, Expr, Ident, ObjectName, TypeName};
use crate::types::Text;

/// One statement of a script.
#[derive(Clone, Debug)]
pub struct Parsed {
    pub statement: Statement,
    /// Its bytes in the script, without the semicolon.
    pub span: Range<usize>,
    /// The highest `$n` in it, not counting those inside `PREPARE`.
    pub parameters: usize,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Dml(Dml),
    /// Also `SELECT INTO`, which is `CREATE TABLE AS`.
    Ddl(Box<Ddl>),
    Transaction(TransactionStatement),
    Branch(BranchStatement),
    /// `SET name = values`, with no values for `DEFAULT` and for `RESET name`. Words and numbers arrive as text.
    /// `SET TIME ZONE` sets `timezone`, and `SET SCHEMA` sets `search_path`. The name is in lower case.
    Set {
        name: Text,
        values: Vec<Text>,
        local: bool,
    },
    ResetAll,
    /// `None` for `SHOW ALL`.
    Show(Option<Text>),
    /// `sql` is the text of `body`.
    Prepare {
        name: Text,
        types: Vec<TypeName>,
        body: Dml,
        sql: String,
    },
    Execute {
        name: Text,
        args: Vec<Expr>,
    },
    /// `None` for `DEALLOCATE ALL`.
    Deallocate(Option<Text>),
    Discard(Discard),
    /// `statement` is `Dml` or `Execute`.
    Explain {
        statement: Box<Statement>,
        options: ExplainOptions,
    },
    /// `ANALYZE`, `VACUUM` and `REINDEX`, with the relations and columns that they name.
    Maintain {
        vacuum: bool,
        tables: Vec<(ObjectName, Vec<Ident>)>,
    },
    Use(Text),
}

#[derive(Clone, Debug)]
pub enum TransactionStatement {
    Begin(TransactionModes),
    Commit {
        chain: bool,
    },
    Rollback {
        chain: bool,
    },
    Savepoint(Text),
    Release(Text),
    RollbackTo(Text),
    SetTransaction(TransactionModes),
    /// `SET SESSION CHARACTERISTICS AS TRANSACTION`.
    SetDefaults(TransactionModes),
    /// No names means `ALL`.
    SetConstraints {
        names: Vec<ObjectName>,
        deferred: bool,
    },
}

#[derive(Clone, Copy, Debug, Default)]
pub struct TransactionModes {
    pub isolation: Option<IsolationLevel>,
    pub read_only: Option<bool>,
    pub deferrable: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum IsolationLevel {
    ReadUncommitted,
    ReadCommitted,
    /// Also spelled `SNAPSHOT`.
    RepeatableRead,
    Serializable,
}

#[derive(Clone, Debug)]
pub enum BranchStatement {
    Create { name: Text, from: Option<Text> },
    Merge { name: Text, keep: Option<Keep> },
    Rebase { name: Text, keep: Option<Keep> },
    Drop { name: Text, if_exists: bool, cascade: bool },
}

/// `ON CONFLICT KEEP …`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keep {
    Branch,
    Parent,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Discard {
    All,
    Plans,
    Sequences,
    Temporary,
}

#[derive(Clone, Copy, Debug)]
pub struct ExplainOptions {
    pub analyze: bool,
    pub verbose: bool,
    pub costs: bool,
    pub timing: bool,
    pub summary: bool,
}
