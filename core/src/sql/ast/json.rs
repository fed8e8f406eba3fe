//! The SQL/JSON constructors, predicates and query functions.

use super::{Expr, Ident, OrderItem, Over, Query, TypeName};

#[derive(Clone, Debug)]
pub enum JsonExpr {
    /// `x IS JSON`; `IS NOT JSON` is `Not` of this.
    Is {
        operand: Expr,
        kind: JsonKind,
        unique_keys: bool,
    },
    /// `JSON(x)`.
    Parse {
        input: JsonInput,
        unique_keys: bool,
    },
    Scalar(Expr),
    Serialize {
        input: JsonInput,
        returning: Option<JsonReturning>,
    },
    Object {
        members: Vec<(Expr, JsonInput)>,
        options: JsonOptions,
    },
    Array {
        elements: Vec<JsonInput>,
        options: JsonOptions,
    },
    /// `JSON_ARRAY(query)`.
    ArrayQuery {
        query: Box<Query>,
        format: Option<JsonFormat>,
        returning: Option<JsonReturning>,
    },
    /// `JSON_OBJECTAGG` when there is a key, else `JSON_ARRAYAGG`.
    Aggregate {
        key: Option<Expr>,
        value: JsonInput,
        order_by: Vec<OrderItem>,
        options: JsonOptions,
        filter: Option<Expr>,
        over: Option<Over>,
    },
    /// `JSON_EXISTS`, `JSON_VALUE` or `JSON_QUERY`.
    Query {
        function: JsonFunction,
        input: JsonInput,
        path: Expr,
        passing: Vec<(Ident, JsonInput)>,
        returning: Option<JsonReturning>,
        clauses: JsonClauses,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JsonKind {
    Value,
    Scalar,
    Array,
    Object,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JsonFunction {
    Exists,
    Value,
    Query,
}

/// `FORMAT JSON [ENCODING …]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JsonFormat {
    Json,
    Utf8,
    Utf16,
    Utf32,
}

#[derive(Clone, Debug)]
pub struct JsonInput {
    pub expr: Expr,
    pub format: Option<JsonFormat>,
}

#[derive(Clone, Debug)]
pub struct JsonReturning {
    pub ty: TypeName,
    pub format: Option<JsonFormat>,
}

#[derive(Clone, Debug, Default)]
pub struct JsonOptions {
    /// Already defaulted: arrays leave nulls out, and objects keep them.
    pub absent_on_null: bool,
    pub unique_keys: bool,
    pub returning: Option<JsonReturning>,
}

/// What follows the path. The binder checks that each clause suits its function.
#[derive(Clone, Debug, Default)]
pub struct JsonClauses {
    pub wrapper: Option<JsonWrapper>,
    /// `OMIT QUOTES` is `Some(true)` and `KEEP QUOTES` is `Some(false)`.
    pub omit_quotes: Option<bool>,
    pub on_empty: Option<JsonBehavior>,
    pub on_error: Option<JsonBehavior>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JsonWrapper {
    Without,
    Conditional,
    Unconditional,
}

#[derive(Clone, Debug)]
pub enum JsonBehavior {
    Error,
    Null,
    True,
    False,
    Unknown,
    /// Also a bare `EMPTY`.
    EmptyArray,
    EmptyObject,
    Default(Expr),
}

#[derive(Clone, Debug)]
pub struct JsonTable {
    pub input: JsonInput,
    pub passing: Vec<(Ident, JsonInput)>,
    pub root: JsonTablePath,
    pub on_error: Option<JsonBehavior>,
}

/// A row pattern and the columns drawn from each of its items.
#[derive(Clone, Debug)]
pub struct JsonTablePath {
    /// A string literal.
    pub path: Expr,
    pub name: Option<Ident>,
    pub columns: Vec<JsonTableColumn>,
}

#[derive(Clone, Debug)]
pub enum JsonTableColumn {
    Ordinality(Ident),
    Value(Box<JsonTableValue>),
    Nested(JsonTablePath),
}

#[derive(Clone, Debug)]
pub struct JsonTableValue {
    pub name: Ident,
    pub returning: JsonReturning,
    /// `EXISTS [PATH …]`.
    pub exists: bool,
    /// A string literal; `None` means `$."name"`.
    pub path: Option<Expr>,
    pub clauses: JsonClauses,
}
