//! Statements that change the schema.

use super::{CreateGraph, Expr, Ident, ObjectName, Query, Sourced, TypeName};
use crate::catalog::{OnCommit, ReferentialAction, ViewCheck};
use crate::types::Text;

#[derive(Clone, Debug)]
pub enum Ddl {
    CreateTable(NewRelation, Vec<TableElement>),
    CreateTableAs {
        table: NewRelation,
        columns: Vec<Ident>,
        query: Box<Query>,
        with_data: bool,
    },
    CreateIndex(CreateIndex),
    CreateView(CreateView),
    CreateSequence(NewRelation, Vec<SequenceOption>),
    CreateSchema {
        name: Text,
        if_not_exists: bool,
        elements: Vec<Ddl>,
    },
    CreateEnum(ObjectName, Vec<Text>),
    CreateComposite(ObjectName, Vec<ColumnDefinition>),
    /// The definition's name is unused.
    CreateDomain(ObjectName, ColumnDefinition),
    CreateGraph(CreateGraph),
    CreateDatabase {
        name: Text,
        if_not_exists: bool,
    },
    CreateExtension(Text),
    Alter {
        kind: ObjectKind,
        name: ObjectName,
        if_exists: bool,
        actions: Vec<Alteration>,
    },
    Drop {
        kind: ObjectKind,
        names: Vec<ObjectName>,
        if_exists: bool,
        cascade: bool,
    },
    Truncate {
        tables: Vec<ObjectName>,
        restart_identity: bool,
        cascade: bool,
    },
    Comment {
        kind: ObjectKind,
        name: ObjectName,
        part: Option<Part>,
        text: Option<Text>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ObjectKind {
    Table,
    Index,
    View,
    Sequence,
    Schema,
    Type,
    Domain,
    Graph,
    Database,
}

impl ObjectKind {
    pub const ALL: [ObjectKind; 9] = {
        use ObjectKind::*;
        [Table, Index, View, Sequence, Schema, Type, Domain, Graph, Database]
    };

    /// The keywords that name this kind, in lower case.
    pub fn noun(self) -> &'static str {
        ["table", "index", "view", "sequence", "schema", "type", "domain", "property graph", "database"][self as usize]
    }
}

/// Something named inside a table or a type.
#[derive(Clone, Debug)]
pub enum Part {
    Column(Ident),
    Constraint(Ident),
}

#[derive(Clone, Debug, Default)]
pub struct NewRelation {
    pub name: ObjectName,
    pub temporary: bool,
    pub if_not_exists: bool,
    pub on_commit: Option<OnCommit>,
}

#[derive(Clone, Debug)]
pub enum TableElement {
    Column(Box<ColumnDefinition>),
    Constraint(Box<Constraint>),
    /// `LIKE table`, with the [`like`] flags that it includes.
    Like(ObjectName, u8),
}

/// What `LIKE … INCLUDING` can copy.
pub mod like {
    pub const COMMENTS: u8 = 1;
    pub const CONSTRAINTS: u8 = 2;
    pub const DEFAULTS: u8 = 4;
    pub const GENERATED: u8 = 8;
    pub const IDENTITY: u8 = 16;
    pub const INDEXES: u8 = 32;
}

#[derive(Clone, Debug, Default)]
pub struct ColumnDefinition {
    pub name: Ident,
    pub ty: TypeName,
    pub collation: Option<Text>,
    /// `NULL` or `NOT NULL`, if either was said.
    pub nullable: Option<bool>,
    pub source: Option<ValueSource>,
    /// Keys already name this column.
    pub constraints: Vec<Constraint>,
}

/// Where a column's value comes from when none is given.
#[derive(Clone, Debug)]
pub enum ValueSource {
    Default(Sourced<Expr>),
    Generated(Sourced<Expr>),
    Identity(Identity),
}

#[derive(Clone, Debug)]
pub struct Identity {
    pub always: bool,
    pub options: Vec<SequenceOption>,
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub name: Option<Text>,
    pub kind: ConstraintKind,
    pub timing: Timing,
    pub not_valid: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Timing {
    pub deferrable: bool,
    pub initially_deferred: bool,
}

#[derive(Clone, Debug)]
pub enum ConstraintKind {
    NotNull(Ident),
    Check(Sourced<Expr>),
    Key { primary: bool, columns: Vec<Ident>, include: Vec<Ident>, nulls_distinct: bool },
    KeyUsingIndex { primary: bool, index: Ident },
    ForeignKey(ForeignKey),
}

#[derive(Clone, Debug, Default)]
pub struct ForeignKey {
    pub columns: Vec<Ident>,
    pub table: ObjectName,
    /// Empty for the primary key.
    pub referenced: Vec<Ident>,
    pub match_full: bool,
    pub on_update: ReferentialAction,
    pub on_delete: ReferentialAction,
    /// `ON DELETE SET NULL (columns)`.
    pub delete_sets: Vec<Ident>,
}

#[derive(Clone, Debug, Default)]
pub struct CreateIndex {
    pub name: Option<Text>,
    pub if_not_exists: bool,
    pub table: ObjectName,
    pub unique: bool,
    pub method: Option<Text>,
    pub keys: Vec<IndexKey>,
    pub include: Vec<Ident>,
    pub nulls_not_distinct: bool,
    pub options: Vec<(Text, Text)>,
    pub predicate: Option<Sourced<Expr>>,
}

#[derive(Clone, Debug)]
pub struct IndexKey {
    pub expr: Sourced<Expr>,
    pub collation: Option<Text>,
    pub operator_class: Option<Text>,
    pub descending: Option<bool>,
    pub nulls_first: Option<bool>,
}

#[derive(Clone, Debug)]
pub struct CreateView {
    pub view: NewRelation,
    pub replace: bool,
    pub columns: Vec<Ident>,
    /// A recursive view's query is already wrapped in its `WITH RECURSIVE`.
    pub query: Sourced<Box<Query>>,
    pub check_option: Option<ViewCheck>,
}

#[derive(Clone, Debug)]
pub enum SequenceOption {
    Type(TypeName),
    Increment(i64),
    Minimum(Option<i64>),
    Maximum(Option<i64>),
    Start(i64),
    Restart(Option<i64>),
    Cache(i64),
    Cycle(bool),
    /// A table and its column; `None` for `OWNED BY NONE`.
    OwnedBy(Option<(ObjectName, Ident)>),
    /// `SEQUENCE NAME`, for an identity column.
    Name(ObjectName),
}

/// One action of an `ALTER` statement. A composite type's attributes are its columns.
#[derive(Clone, Debug)]
pub enum Alteration {
    Rename(Text),
    RenamePart(Part, Text),
    SetSchema(Text),
    AddColumn {
        column: Box<ColumnDefinition>,
        if_not_exists: bool,
    },
    AddConstraint(Box<Constraint>),
    DropPart {
        part: Part,
        if_exists: bool,
        cascade: bool,
    },
    /// A domain's one column has no name.
    Column(Ident, ColumnChange),
    ValidateConstraint(Ident),
    AlterConstraint(Ident, Timing),
    Sequence(Vec<SequenceOption>),
    /// `neighbor` is the label after `BEFORE`, or after `AFTER` when `after` is set.
    AddLabel {
        label: Text,
        if_not_exists: bool,
        neighbor: Option<Text>,
        after: bool,
    },
    RenameLabel(Text, Text),
}

#[derive(Clone, Debug)]
pub enum ColumnChange {
    Type { ty: TypeName, collation: Option<Text>, using: Option<Sourced<Expr>> },
    Default(Option<Sourced<Expr>>),
    NotNull(bool),
    SetExpression(Sourced<Expr>),
    DropExpression { if_exists: bool },
    AddIdentity(Identity),
    SetIdentity { always: Option<bool>, options: Vec<SequenceOption> },
    DropIdentity { if_exists: bool },
}
