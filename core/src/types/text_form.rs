//! PostgreSQL's input and output text of every type.

use super::{Environment, Modifier, Type, Value};
use crate::Result;

/// Reads `text` as a value of `ty`. The modifier only guides the reading (intervals); `cast::fit` enforces it.
pub fn parse(_text: &str, _ty: &Type, _modifier: Modifier, _env: &dyn Environment) -> Result<Value> {
    todo!()
}

/// Appends the output text of `value`; nothing for a null.
pub fn write(_value: &Value, _env: &dyn Environment, _out: &mut String) -> Result<()> {
    todo!()
}

/// The output text of `value`.
pub fn to_string(value: &Value, env: &dyn Environment) -> Result<String> {
    let mut out = String::new();
    write(value, env, &mut out)?;
    Ok(out)
}
