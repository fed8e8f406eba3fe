//! Making a value fit the modifier of its type.

use crate::Result;
use crate::limits::check_value_size;
use crate::types::{Modifier, Text, Value, datetime};

/// Rounds, pads or refuses a value to fit a modifier. Only an `explicit` cast truncates strings.
pub fn fit(value: Value, modifier: Modifier, explicit: bool) -> Result<Value> {
    Ok(match (value, modifier) {
        (value, Modifier::None) | (value @ Value::Null, _) => value,
        (Value::Array(array), _) => array.map(&mut |element| fit(element.clone(), modifier, explicit))?.into(),
        (Value::Numeric(number), Modifier::Numeric { precision, scale }) => {
            Value::Numeric(number.fit(precision, scale)?)
        }
        (Value::Text(text), Modifier::Length(length)) => {
            Value::Text(shorten(text, length, explicit, "character varying")?)
        }
        (Value::Char(text), Modifier::Length(length)) => {
            check_value_size(length.into())?;
            let mut text = shorten(text, length, explicit, "character")?;
            text.push_str(&" ".repeat(length as usize - text.chars().count()));
            Value::Char(text)
        }
        (Value::Vector(vector), Modifier::Length(dimensions)) => {
            vector.fit(dimensions)?;
            Value::Vector(vector)
        }
        (value, Modifier::Precision(_) | Modifier::Interval { .. }) => datetime::fit(value, modifier)?,
        (value, _) => value,
    })
}

/// Spaces may always be cut off.
fn shorten(text: Text, length: u32, explicit: bool, type_name: &str) -> Result<Text> {
    if text.len() <= length as usize {
        return Ok(text);
    }
    match text.char_indices().nth(length as usize) {
        None => Ok(text),
        Some((end, _)) if explicit || text[end..].bytes().all(|byte| byte == b' ') => Ok(text[..end].into()),
        _ => bail!(STRING_DATA_RIGHT_TRUNCATION, "value too long for type {type_name}({length})"),
    }
}
