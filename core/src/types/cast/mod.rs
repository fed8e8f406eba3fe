//! Which casts exist, and what they do.

use super::{Environment, Modifier, Type, Value};
use crate::Result;

/// Where a cast may be applied, from anywhere to only when written out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CastContext {
    Implicit,
    Assignment,
    Explicit,
}

/// The least explicit context that allows the cast, or `None` if there is no such cast.
pub fn context(_from: &Type, _to: &Type) -> Option<CastContext> {
    todo!()
}

/// Converts a value of type `from`. `Type::Unknown` is a `Value::Text` to be parsed. Null stays null.
pub fn cast(_value: &Value, _from: &Type, _to: &Type, _env: &dyn Environment) -> Result<Value> {
    todo!()
}

/// Rounds, pads or refuses a value to fit a modifier. Only an `explicit` cast truncates strings.
pub fn fit(_value: Value, _modifier: Modifier, _explicit: bool) -> Result<Value> {
    todo!()
}
