//! Typed expressions over statement-wide column ids.
//!
//! Names, overloads and implicit casts are all settled. Aggregates, window functions and set-returning calls never
//! appear here: plan nodes compute them, and expressions read their columns.

use super::{Plan, Query};
use crate::functions::{Function, Volatility};
use crate::types::{Modifier, Type, Value};

/// Names one column for a whole statement. One place defines it; a use outside that plan is a correlation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ColumnId(pub u32);

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
}

#[derive(Debug, PartialEq)]
pub enum ExprKind {
    Const(Value),
    /// Counted from 0. The value has the statement's type for that parameter.
    Param(usize),
    Column(ColumnId),
    /// A scalar function; a set-returning one only at the root of a [`super::TableFunction`].
    Call(&'static Function, Vec<Expr>),
    /// `cast::cast` from the operand's type to this one, then `cast::fit`.
    Cast {
        operand: Box<Expr>,
        modifier: Modifier,
        explicit: bool,
    },
    /// Decided by `Value::cmp`. The sides have one representation: one type, two integers, or `text` and `varchar`.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// `(a, b) < (c, d)`: the first unequal pair decides, and a null before it gives null. Only `<`, `<=`, `>`, `>=`.
    CompareRows(Comparison, Vec<Expr>, Vec<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Not(Box<Expr>),
    Is(Test, Box<Expr>),
    /// The result of the first true condition, or else the last expression.
    Case(Vec<(Expr, Expr)>, Box<Expr>),
    Coalesce(Vec<Expr>),
    /// `GREATEST` or `LEAST` of the arguments that are not null.
    Extreme {
        greatest: bool,
        args: Vec<Expr>,
    },
    /// `x IN (a, b)`, with sides as in `Compare`.
    InList(Box<Expr>, Vec<Expr>),
    /// `left op ANY (array)`, or `ALL`.
    Quantified {
        operator: Operator,
        all: bool,
        left: Box<Expr>,
        array: Box<Expr>,
    },
    /// `ARRAY[…]`. Elements of an array type stack into one more dimension.
    Array(Vec<Expr>),
    /// `ROW(…)`. The field names are those of the type.
    Row(Vec<Expr>),
    /// A field of a row value by position; null for a null row.
    Field(Box<Expr>, usize),
    /// Evaluates `value` once, and `body` with `column` standing for it. Only costly or volatile values get one.
    Let {
        column: ColumnId,
        value: Box<Expr>,
        body: Box<Expr>,
    },
    /// The first expression, or the second if the first fails with a data error (classes 22 and 23).
    Try(Box<Expr>, Box<Expr>),
    Subquery(Box<Subquery>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    /// `IS DISTINCT FROM`: never null.
    Distinct,
    NotDistinct,
}

/// A test that is never null. The other `IS NOT` forms are a `Not` around one of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Null,
    NotNull,
    True,
    False,
    /// A row value that is null, or whose fields all are.
    RowNull,
    /// A row value that is not null, and has no null field.
    RowNotNull,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Compare(Comparison),
    /// A boolean function of the left side and one element.
    Function(&'static Function),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Subquery {
    pub kind: SubqueryKind,
    pub query: Query,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SubqueryKind {
    /// The one output column of the only row: null for none, `21000` for several.
    Scalar,
    Exists,
    /// The one output column of every row, as `ExprKind::Array` would gather them.
    Array,
    /// The three-valued `OR`, over all rows, of a test on the output columns and outer columns. `x IN (…)` is
    /// `Any(x = output)`, with the outer side on the left; `x < ALL (…)` is `Not(Any(x >= output))`.
    Any(Expr),
}

// By hand, because the derived code inlines every field's clone into one frame, too large to recurse through in wasm.
impl Clone for ExprKind {
    fn clone(&self) -> ExprKind {
        #[inline(never)]
        fn copy<T: Clone>(field: &T) -> T {
            field.clone()
        }
        use ExprKind::*;
        match self {
            Const(value) => Const(copy(value)),
            Param(index) => Param(*index),
            Column(id) => Column(*id),
            Call(function, args) => Call(function, copy(args)),
            Cast { operand, modifier, explicit } => {
                Cast { operand: copy(operand), modifier: *modifier, explicit: *explicit }
            }
            Compare(comparison, left, right) => Compare(*comparison, copy(left), copy(right)),
            CompareRows(comparison, left, right) => CompareRows(*comparison, copy(left), copy(right)),
            And(terms) => And(copy(terms)),
            Or(terms) => Or(copy(terms)),
            Not(operand) => Not(copy(operand)),
            Is(test, operand) => Is(*test, copy(operand)),
            Case(branches, otherwise) => Case(copy(branches), copy(otherwise)),
            Coalesce(args) => Coalesce(copy(args)),
            Extreme { greatest, args } => Extreme { greatest: *greatest, args: copy(args) },
            InList(operand, list) => InList(copy(operand), copy(list)),
            Quantified { operator, all, left, array } => {
                Quantified { operator: *operator, all: *all, left: copy(left), array: copy(array) }
            }
            Array(elements) => Array(copy(elements)),
            Row(fields) => Row(copy(fields)),
            Field(row, index) => Field(copy(row), *index),
            Let { column, value, body } => Let { column: *column, value: copy(value), body: copy(body) },
            Try(attempt, fallback) => Try(copy(attempt), copy(fallback)),
            Subquery(subquery) => Subquery(copy(subquery)),
        }
    }
}

impl Comparison {
    /// The comparison that holds with the sides swapped.
    pub fn flipped(self) -> Comparison {
        match self {
            Comparison::Lt => Comparison::Gt,
            Comparison::Le => Comparison::Ge,
            Comparison::Gt => Comparison::Lt,
            Comparison::Ge => Comparison::Le,
            symmetric => symmetric,
        }
    }

    /// The comparison that is true exactly when this one is false.
    pub fn negated(self) -> Comparison {
        match self {
            Comparison::Eq => Comparison::Ne,
            Comparison::Ne => Comparison::Eq,
            Comparison::Lt => Comparison::Ge,
            Comparison::Le => Comparison::Gt,
            Comparison::Gt => Comparison::Le,
            Comparison::Ge => Comparison::Lt,
            Comparison::Distinct => Comparison::NotDistinct,
            Comparison::NotDistinct => Comparison::Distinct,
        }
    }
}

/// The body of both child visitors, which differ only in how they borrow.
macro_rules! visit_children {
    ($kind:expr, $visit:ident, $($borrow:tt)+) => {
        match $kind {
            ExprKind::Const(_) | ExprKind::Param(_) | ExprKind::Column(_) => {}
            ExprKind::Cast { operand, .. }
            | ExprKind::Not(operand)
            | ExprKind::Is(_, operand)
            | ExprKind::Field(operand, _) => $visit(operand),
            ExprKind::Compare(_, first, second)
            | ExprKind::Quantified { left: first, array: second, .. }
            | ExprKind::Let { value: first, body: second, .. }
            | ExprKind::Try(first, second) => {
                $visit(first);
                $visit(second);
            }
            ExprKind::Call(_, args)
            | ExprKind::And(args)
            | ExprKind::Or(args)
            | ExprKind::Coalesce(args)
            | ExprKind::Extreme { args, .. }
            | ExprKind::Array(args)
            | ExprKind::Row(args) => {
                for arg in args {
                    $visit(arg);
                }
            }
            ExprKind::CompareRows(_, left, right) => {
                for side in left.into_iter().chain(right) {
                    $visit(side);
                }
            }
            ExprKind::Case(branches, otherwise) => {
                for (condition, result) in branches {
                    $visit(condition);
                    $visit(result);
                }
                $visit(otherwise);
            }
            ExprKind::InList(operand, list) => {
                $visit(operand);
                for item in list {
                    $visit(item);
                }
            }
            ExprKind::Subquery(subquery) => {
                if let SubqueryKind::Any(test) = $($borrow)+ subquery.kind {
                    $visit(test);
                }
            }
        }
    };
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type) -> Expr {
        Expr { kind, ty }
    }

    pub fn constant(value: Value, ty: Type) -> Expr {
        Expr::new(ExprKind::Const(value), ty)
    }

    pub fn null(ty: Type) -> Expr {
        Expr::constant(Value::Null, ty)
    }

    pub fn boolean(value: bool) -> Expr {
        Expr::constant(Value::Bool(value), Type::Bool)
    }

    pub fn column(id: ColumnId, ty: Type) -> Expr {
        Expr::new(ExprKind::Column(id), ty)
    }

    pub fn compare(comparison: Comparison, left: Expr, right: Expr) -> Expr {
        Expr::new(ExprKind::Compare(comparison, Box::new(left), Box::new(right)), Type::Bool)
    }

    pub fn is(self, test: Test) -> Expr {
        Expr::new(ExprKind::Is(test, Box::new(self)), Type::Bool)
    }

    pub fn negate(self) -> Expr {
        Expr::new(ExprKind::Not(Box::new(self)), Type::Bool)
    }

    /// The flat conjunction of `terms`: true for none.
    pub fn and(terms: Vec<Expr>) -> Expr {
        Expr::connect(terms, true)
    }

    /// The flat disjunction of `terms`: false for none.
    pub fn or(terms: Vec<Expr>) -> Expr {
        Expr::connect(terms, false)
    }

    fn connect(terms: Vec<Expr>, all: bool) -> Expr {
        let mut flat = Vec::with_capacity(terms.len());
        for term in terms {
            match term.kind {
                ExprKind::And(inner) if all => flat.extend(inner),
                ExprKind::Or(inner) if !all => flat.extend(inner),
                ExprKind::Const(Value::Bool(neutral)) if neutral == all => {}
                _ => flat.push(term),
            }
        }
        if flat.len() <= 1 {
            return flat.pop().unwrap_or_else(|| Expr::boolean(all));
        }
        Expr::new(if all { ExprKind::And(flat) } else { ExprKind::Or(flat) }, Type::Bool)
    }

    /// Moves the expression out, leaving a null behind.
    pub fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::null(Type::Unknown))
    }

    pub fn as_column(&self) -> Option<ColumnId> {
        if let ExprKind::Column(id) = self.kind { Some(id) } else { None }
    }

    pub fn as_constant(&self) -> Option<&Value> {
        if let ExprKind::Const(value) = &self.kind { Some(value) } else { None }
    }

    /// The plan of a subquery expression, which the child visitors do not enter.
    pub fn subplan(&self) -> Option<&Plan> {
        if let ExprKind::Subquery(subquery) = &self.kind { Some(&subquery.query.plan) } else { None }
    }

    pub fn subplan_mut(&mut self) -> Option<&mut Plan> {
        if let ExprKind::Subquery(subquery) = &mut self.kind { Some(&mut subquery.query.plan) } else { None }
    }

    /// Visits the direct operands, in evaluation order.
    pub fn for_each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit_children!(&self.kind, visit, &);
    }

    pub fn for_each_child_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        visit_children!(&mut self.kind, visit, &mut);
    }

    /// Visits this expression and all below it, those in subqueries too, parents first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        self.for_each_child(&mut |child| child.walk(visit));
        if let Some(plan) = self.subplan() {
            plan.walk_exprs(visit);
        }
    }

    /// As [`Expr::walk`], but goes below an expression only if `visit` returns true for it.
    pub fn walk_mut(&mut self, visit: &mut dyn FnMut(&mut Expr) -> bool) {
        if visit(self) {
            self.for_each_child_mut(&mut |child| child.walk_mut(visit));
            if let Some(plan) = self.subplan_mut() {
                plan.walk_exprs_mut(visit);
            }
        }
    }

    /// Whether any expression that [`Expr::walk`] reaches passes `test`.
    pub fn contains(&self, test: &dyn Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |expr| found = found || test(expr));
        found
    }

    /// Whether this node itself calls a function that may give another result each time.
    pub fn calls_volatile(&self) -> bool {
        matches!(self.kind, ExprKind::Call(function, _) if function.volatility == Volatility::Volatile)
    }

    pub fn is_volatile(&self) -> bool {
        self.contains(&Expr::calls_volatile)
    }
}
