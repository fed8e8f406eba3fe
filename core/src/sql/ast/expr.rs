//! Expressions.

use super::{Ident, JsonExpr, ObjectName, Query, TypeName};
use crate::types::Text;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub at: usize,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    /// `$n`, counting from 1.
    Parameter(usize),
    /// `a`, `t.a`, `schema.t.a`: one or more parts.
    Column(Vec<Text>),
    /// `*` with no qualifiers, or `t.*`.
    Star(Vec<Text>),
    /// `DEFAULT`, which the grammar allows anywhere and the binder only as a value to assign.
    Default,
    /// `(x).f`, `(x).*`, `x[1]`, `x[1:2][3]`.
    Indirection(Box<Expr>, Vec<Step>),
    /// A prefix operator has no `left`. `!=` is `<>`, and a minus before a number is folded into it.
    /// `[NOT] LIKE` is `~~` or `!~~` and `[NOT] ILIKE` is `~~*` or `!~~*`, over `like_escape(pattern, escape)` if
    /// there is an escape; `[NOT] SIMILAR TO` is `~` or `!~` over `similar_to_escape(pattern [, escape])`.
    Operator {
        name: Text,
        left: Option<Box<Expr>>,
        right: Box<Expr>,
    },
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Not(Box<Expr>),
    Is {
        operand: Box<Expr>,
        test: IsTest,
        negated: bool,
    },
    /// `IS DISTINCT FROM`, or `IS NOT DISTINCT FROM` when negated.
    Distinct {
        left: Box<Expr>,
        right: Box<Expr>,
        negated: bool,
    },
    Between {
        operand: Box<Expr>,
        low: Box<Expr>,
        high: Box<Expr>,
        symmetric: bool,
        negated: bool,
    },
    InList {
        operand: Box<Expr>,
        list: Vec<Expr>,
        negated: bool,
    },
    /// `left operator ANY (array)`, or `ALL`.
    QuantifiedArray {
        left: Box<Expr>,
        operator: Text,
        all: bool,
        array: Box<Expr>,
    },
    /// `left operator ANY (query)`, or `ALL`. `IN (query)` is `= ANY`, and `NOT IN` is `Not` of that.
    QuantifiedQuery {
        left: Box<Expr>,
        operator: Text,
        all: bool,
        query: Box<Query>,
    },
    Exists(Box<Query>),
    Subquery(Box<Query>),
    /// `ARRAY(query)`.
    ArrayQuery(Box<Query>),
    /// `ARRAY[…]`. An inner `[…]` is an `Array` too.
    Array(Vec<Expr>),
    /// `ROW(…)`, or `(a, b)` when not explicit.
    Row {
        fields: Vec<Expr>,
        explicit: bool,
    },
    /// `CAST(x AS t)`, `x::t` and `t 'x'`.
    Cast(Box<Expr>, Box<TypeName>),
    Collate(Box<Expr>, Text),
    Case {
        operand: Option<Box<Expr>>,
        branches: Vec<(Expr, Expr)>,
        otherwise: Option<Box<Expr>>,
    },
    Coalesce(Vec<Expr>),
    Greatest(Vec<Expr>),
    Least(Vec<Expr>),
    NullIf(Box<Expr>, Box<Expr>),
    Grouping(Vec<Expr>),
    /// Also the special forms, each under the name that PostgreSQL gives its column: `extract('year', x)`,
    /// `substring`, `position(haystack, needle)`, `overlay`, `btrim`, `ltrim`, `rtrim`, `timezone(zone, x)`,
    /// `timezone(x)`, `overlaps(a, b, c, d)`, `normalize`, `is_normalized`, `merge_action`, and with no arguments
    /// `current_date`, `current_time`, `current_timestamp`, `localtime`, `localtimestamp` (inside a cast when given
    /// a precision), `current_user`, `current_role`, `session_user`, `user`, `current_catalog`, `current_schema`.
    Call(Box<Call>),
    Json(Box<JsonExpr>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Null,
    Bool(bool),
    Integer(i64),
    /// Any other number, in decimal without underscores: `1.5`, `-1e10`, `9223372036854775808`.
    Numeric(Text),
    String(Text),
}

#[derive(Clone, Debug)]
pub enum Step {
    Field(Text),
    /// `.*`, always last.
    Star,
    Index(Expr),
    Slice(Option<Expr>, Option<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum IsTest {
    Null,
    True,
    False,
    Unknown,
}

#[derive(Clone, Debug, Default)]
pub struct Call {
    pub name: ObjectName,
    pub args: Vec<Expr>,
    /// The names of the last `arg_names.len()` arguments, given as `name => value`.
    pub arg_names: Vec<Ident>,
    /// `f(*)`.
    pub star: bool,
    pub distinct: bool,
    /// The last argument is marked `VARIADIC`.
    pub variadic: bool,
    /// Inside the parentheses, or from `WITHIN GROUP`.
    pub order_by: Vec<OrderItem>,
    pub within_group: bool,
    pub filter: Option<Expr>,
    pub over: Option<Over>,
}

#[derive(Clone, Debug)]
pub enum Over {
    /// `OVER w`.
    Named(Ident),
    /// `OVER (…)`.
    Window(Box<Window>),
}

#[derive(Clone, Debug, Default)]
pub struct Window {
    /// The named window that this one extends.
    pub base: Option<Ident>,
    pub partition_by: Vec<Expr>,
    pub order_by: Vec<OrderItem>,
    pub frame: Option<Frame>,
    pub at: usize,
}

/// The parser has refused bounds in an impossible order.
#[derive(Clone, Debug)]
pub struct Frame {
    pub unit: FrameUnit,
    pub start: FrameBound,
    pub end: FrameBound,
    pub exclude: FrameExclusion,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FrameUnit {
    Rows,
    Range,
    Groups,
}

#[derive(Clone, Debug)]
pub enum FrameBound {
    UnboundedPreceding,
    Preceding(Expr),
    CurrentRow,
    Following(Expr),
    UnboundedFollowing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FrameExclusion {
    NoOthers,
    CurrentRow,
    Group,
    Ties,
}

/// `USING <` and `USING >` are ascending and descending.
#[derive(Clone, Debug)]
pub struct OrderItem {
    pub expr: Expr,
    pub descending: bool,
    /// Already defaulted: nulls come first when descending.
    pub nulls_first: bool,
}
