//! Every function, operator, aggregate and window function: one folder a family, one registry.
//!
//! An entry is a signature in SQL's own words beside its code:
//!
//! ```text
//! scalar("left(text, int4) -> text", left)
//! scalar("||(text, text) -> text", concat)
//! scalar("make_interval(years int4 = 0, months int4 = 0) -> interval", make_interval)
//! scalar("concat(variadic any) -> text", concat_all).takes_nulls().stable()
//! set("jsonb_each(jsonb) -> (key text, value jsonb)", each)
//! aggregate("sum(int4) -> int8", || Box::new(IntegerSum::default()))
//! ```
//!
//! The binder picks among the overloads of a name and casts the arguments, so the code may rely on their types.

pub mod aggregate;
pub mod array;
pub mod datetime;
mod definition;
pub mod json;
pub mod math;
pub mod range;
pub mod record;
mod registry;
mod shorthand;
pub mod string;
pub mod system;
pub mod textsearch;
pub mod vector;
pub mod window;

pub use definition::{
    Accumulator, Body, Call, CallCache, Function, RowSource, ScalarBody, Session, Volatility, aggregate, ordered_set,
    scalar, set, window,
};
#[cfg(test)]
pub use registry::all;
pub use registry::overloads;
