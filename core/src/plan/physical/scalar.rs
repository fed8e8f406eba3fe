//! Compiled expressions.

use std::cmp::Ordering;
use std::sync::Arc;

use super::Source;
use crate::functions::{Call, CallCache, Function, Session, overloads};
use crate::plan::{ColumnId, Comparison, Expr, Test};
use crate::types::{Modifier, Text, Type, Value};

/// An expression ready to evaluate. Variants without a comment mean what they do in [`crate::plan::ExprKind`].
pub enum Scalar {
    Const(Value),
    Param(usize),
    Slot(ColumnId),
    /// Evaluated when first needed, then kept under this number for the rest of the statement.
    Once(usize, Box<Scalar>),
    Call(Box<CallSite>),
    Cast(Box<Cast>),
    Compare(Comparison, Box<[Scalar; 2]>),
    CompareRows(Comparison, Vec<[Scalar; 2]>),
    And(Vec<Scalar>),
    Or(Vec<Scalar>),
    Not(Box<Scalar>),
    Is(Test, Box<Scalar>),
    Case(Vec<[Scalar; 2]>, Box<Scalar>),
    Coalesce(Vec<Scalar>),
    Extreme {
        greatest: bool,
        args: Vec<Scalar>,
    },
    InList(Box<Scalar>, Vec<Scalar>),
    /// `= ANY` of an array that is sorted.
    InSorted(Box<[Scalar; 2]>),
    /// An array's elements, in order.
    Sorted(Box<Scalar>),
    /// Binds `element` to each element of the second operand in turn, and takes the three-valued `OR` of the
    /// first operand, or with `all` its `AND`.
    Quantified {
        all: bool,
        element: ColumnId,
        operands: Box<[Scalar; 2]>,
    },
    /// With `nested`, the elements are arrays to stack.
    Array {
        nested: bool,
        elements: Vec<Scalar>,
    },
    Row(Option<Arc<[Text]>>, Vec<Scalar>),
    Field(Box<Scalar>, usize),
    Let(ColumnId, Box<[Scalar; 2]>),
    Try(Box<[Scalar; 2]>),
    Subplan(Box<Subplan>),
    /// BM25 statistics from a GIN index, given its table, its id, a searched column, a query, and the scope.
    /// The last result is kept under this number, as for `Once`.
    Corpus(usize, Vec<Scalar>),
    /// False when `key` sorts after the value in `cutoff`, so that the row cannot be among the first few.
    /// A null cutoff rules nothing out.
    Contends {
        key: Box<Scalar>,
        cutoff: ColumnId,
        descending: bool,
        nulls_first: bool,
    },
}

/// A function with the types of one use of it.
pub struct Callee {
    pub function: &'static Function,
    pub arg_types: Vec<Type>,
    pub result_type: Type,
}

impl Callee {
    pub fn new(function: &'static Function, args: &[Expr], result_type: &Type) -> Callee {
        let arg_types = args.iter().map(|arg| arg.ty.clone()).collect();
        Callee { function, arg_types, result_type: result_type.clone() }
    }

    /// The binary operator on exactly these built-in types, whose result has the type of its left operand.
    pub fn operator(name: &str, left: &Type, right: &Type) -> Option<Callee> {
        let start = format!("{name}({}, {})", left.internal_name(), right.internal_name());
        let function = overloads(name).iter().find(|function| function.signature.starts_with(&start))?;
        Some(Callee { function, arg_types: vec![left.clone(), right.clone()], result_type: left.clone() })
    }

    #[inline]
    pub fn call<'a>(&'a self, env: &'a dyn Session, cache: &'a CallCache) -> Call<'a> {
        Call { env, arg_types: &self.arg_types, result_type: &self.result_type, cache }
    }
}

pub struct CallSite {
    pub callee: Callee,
    pub args: Vec<Scalar>,
    pub shortcut: Option<Shortcut>,
}

/// Arithmetic that is done in place when the result is ordinary. Overflow and the like are left to the function.
#[derive(Clone, Copy)]
pub struct Shortcut {
    pub operation: Arithmetic,
    /// The largest value of an integer result's type.
    pub max: i64,
}

#[derive(Clone, Copy)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

pub struct Cast {
    pub operand: Scalar,
    pub from: Type,
    pub to: Type,
    pub modifier: Modifier,
    pub explicit: bool,
}

pub struct Subplan {
    /// Counts from 0 within the plan.
    pub index: usize,
    pub source: Source,
    pub kind: SubplanKind,
}

pub enum SubplanKind {
    Scalar,
    Exists,
    Array {
        nested: bool,
    },
    Any(Scalar),
    /// These values `IN` the rows, which are the same all through the statement and so are hashed once.
    Hashed(Vec<Scalar>),
}

impl Comparison {
    /// The comparison's value: `None` is null.
    #[inline]
    pub fn decide(self, left: &Value, right: &Value) -> Option<bool> {
        let ordering = match (left, right) {
            (Value::Int(left), Value::Int(right)) => left.cmp(right),
            (Value::Float8(left), Value::Float8(right)) if left < right => Ordering::Less,
            (Value::Float8(left), Value::Float8(right)) if left > right => Ordering::Greater,
            (Value::Null, _) | (_, Value::Null) if !matches!(self, Comparison::Distinct | Comparison::NotDistinct) => {
                return None;
            }
            _ => left.cmp(right),
        };
        Some(self.accepts(ordering))
    }

    #[inline(always)]
    pub fn accepts(self, ordering: Ordering) -> bool {
        // One bit each for less, equal and greater, so that there is no branch to mispredict.
        let accepted: u8 = match self {
            Comparison::Lt => 0b001,
            Comparison::Eq | Comparison::NotDistinct => 0b010,
            Comparison::Le => 0b011,
            Comparison::Gt => 0b100,
            Comparison::Ne | Comparison::Distinct => 0b101,
            Comparison::Ge => 0b110,
        };
        accepted >> (ordering as i8 + 1) & 1 == 1
    }
}

impl Test {
    pub fn decide(self, value: &Value) -> bool {
        match (self, value) {
            (Test::RowNull, Value::Record(row)) => row.values.iter().all(Value::is_null),
            (Test::RowNotNull, Value::Record(row)) => !row.values.iter().any(Value::is_null),
            (Test::Null | Test::RowNull, _) => value.is_null(),
            (Test::NotNull | Test::RowNotNull, _) => !value.is_null(),
            (Test::True, _) => matches!(value, Value::Bool(true)),
            (Test::False, _) => matches!(value, Value::Bool(false)),
        }
    }
}
