//! What a function is, and what it is given when called.

use std::any::Any;
use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use crate::Result;
use crate::types::{Environment, Text, Type, Value};

/// One overload of a function or operator.
///
/// A signature is `name(parameter, …) -> result`. A parameter is `[variadic] [name] type [= default]`, where the
/// default is the type's input text (in single quotes if it is empty or holds a comma) or `null`. A type is an internal
/// name with an optional `[]`, or one of `any`, `anyelement`, `anynonarray`, `anyarray`, `anyenum`, `anyrange`,
/// `anycompatible` and `anycompatiblearray`. Variadic arguments arrive spread out, each of the stated type.
/// A result is a type, or `(name type, …)` for a set of several columns.
pub struct Function {
    pub signature: &'static str,
    pub body: Body,
    pub volatility: Volatility,
    /// A null argument gives null, or no rows, without a call. An aggregate skips rows whose first argument is null.
    pub strict: bool,
}

pub type ScalarBody = fn(&Call<'_>, &[Value]) -> Result<Value>;

#[derive(Clone, Copy)]
pub enum Body {
    Scalar(ScalarBody),
    /// Yields values; a row of several columns is a `Value::Record`.
    Set(fn(&Call<'_>, &[Value]) -> Result<RowSource>),
    Aggregate(fn() -> Box<dyn Accumulator>),
    /// `f(direct) WITHIN GROUP (ORDER BY x)`: given the direct arguments and the non-null `x`, in order.
    /// The signature lists `x` last.
    OrderedSet(fn(&Call<'_>, &[Value], &[Value]) -> Result<Value>),
    /// Computed by the window operator, which knows it by name.
    Window,
}

/// Rows on demand, so that a huge series costs no memory.
pub type RowSource = Box<dyn Iterator<Item = Result<Value>> + Send>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Volatility {
    /// Depends on its arguments alone, so it may be folded into a cached plan or used in an index.
    Immutable,
    /// Constant within one statement.
    Stable,
    Volatile,
}

/// The running state of an aggregate over one group.
pub trait Accumulator: Send {
    fn add(&mut self, call: &Call<'_>, args: &[Value]) -> Result<()>;

    /// The result so far. A window frame goes on adding after it.
    fn result(&self, call: &Call<'_>) -> Result<Value>;

    /// Whether it keeps its inputs, so that they count against the query memory limit.
    fn keeps_inputs(&self) -> bool {
        false
    }
}

/// What functions may ask of the session beyond an [`Environment`].
pub trait Session: Environment {
    /// Sequences are named as in SQL, such as `public."Ids"`.
    fn next_value(&self, sequence: &str) -> Result<i64>;
    fn current_value(&self, sequence: Option<&str>) -> Result<i64>;
    fn set_value(&self, sequence: &str, value: i64, is_called: bool) -> Result<()>;

    /// Calls the user's embedding function.
    fn embed(&self, text: &str) -> Result<Vec<f32>>;

    /// The rows of a function that reports on the store, such as `branches()`, as `Value::Record`s.
    fn inspect(&self, function: &str, args: &[Value]) -> Result<Vec<Value>>;
}

/// One call site in a running statement.
pub struct Call<'a> {
    pub env: &'a dyn Session,
    /// With polymorphic types resolved.
    pub arg_types: &'a [Type],
    pub result_type: &'a Type,
    pub cache: &'a CallCache,
}

/// Keeps the last thing compiled from text, such as a regular expression, from one row to the next.
#[derive(Default)]
pub struct CallCache(RefCell<Vec<(Text, Arc<dyn Any + Send + Sync>)>>);

impl CallCache {
    const CAPACITY: usize = 8;

    /// What `compile` makes of `key`. One cache may serve several call sites, which the type `T` tells apart.
    pub fn get<T: Any + Send + Sync>(&self, key: &str, compile: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let known =
            self.0.borrow().iter().find(|(text, kept)| text == key && kept.is::<T>()).map(|entry| entry.1.clone());
        if let Some(Ok(compiled)) = known.map(Arc::downcast) {
            return Ok(compiled);
        }
        let compiled = Arc::new(compile()?);
        let mut entries = self.0.borrow_mut();
        entries.truncate(Self::CAPACITY - 1);
        entries.insert(0, (key.into(), compiled.clone()));
        Ok(compiled)
    }
}

pub const fn scalar(signature: &'static str, body: ScalarBody) -> Function {
    Function::new(signature, Body::Scalar(body))
}

pub const fn set(signature: &'static str, body: fn(&Call<'_>, &[Value]) -> Result<RowSource>) -> Function {
    Function::new(signature, Body::Set(body))
}

pub const fn aggregate(signature: &'static str, start: fn() -> Box<dyn Accumulator>) -> Function {
    Function::new(signature, Body::Aggregate(start))
}

pub const fn ordered_set(
    signature: &'static str,
    body: fn(&Call<'_>, &[Value], &[Value]) -> Result<Value>,
) -> Function {
    Function::new(signature, Body::OrderedSet(body))
}

pub const fn window(signature: &'static str) -> Function {
    Function::new(signature, Body::Window).takes_nulls()
}

impl Function {
    const fn new(signature: &'static str, body: Body) -> Function {
        Function { signature, body, volatility: Volatility::Immutable, strict: true }
    }

    pub const fn takes_nulls(self) -> Function {
        Function { strict: false, ..self }
    }

    pub const fn stable(self) -> Function {
        Function { volatility: Volatility::Stable, ..self }
    }

    pub const fn volatile(self) -> Function {
        Function { volatility: Volatility::Volatile, ..self }
    }

    pub fn name(&self) -> &'static str {
        self.signature.split_once('(').map_or(self.signature, |(name, _)| name)
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Function) -> bool {
        self.signature == other.signature
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.signature)
    }
}
