//! JSON text from the binary form.

use super::JsonRef;
use crate::Result;
use crate::limits::check_value_size;

impl JsonRef<'_> {
    /// Appends PostgreSQL's output text.
    pub fn write(self, out: &mut String) {
        match self {
            JsonRef::Null => out.push_str("null"),
            JsonRef::Bool(value) => out.push_str(if value { "true" } else { "false" }),
            JsonRef::Number(number) => out.push_str(number.as_str()),
            JsonRef::String(text) => write_string(text, out),
            JsonRef::Array(array) => {
                out.push('[');
                for (index, element) in array.iter().enumerate() {
                    out.push_str(if index == 0 { "" } else { ", " });
                    element.write(out);
                }
                out.push(']');
            }
            JsonRef::Object(object) => {
                out.push('{');
                for (index, (key, value)) in object.iter().enumerate() {
                    out.push_str(if index == 0 { "" } else { ", " });
                    write_string(key, out);
                    out.push_str(": ");
                    value.write(out);
                }
                out.push('}');
            }
        }
    }

    pub fn to_text(self) -> String {
        let mut out = String::new();
        self.write(&mut out);
        out
    }
}

/// Appends `value` with one item to a line, `level` levels in.
pub fn write_pretty(value: JsonRef<'_>, level: usize, out: &mut String) -> Result<()> {
    if value.is_scalar() {
        value.write(out);
        return Ok(());
    }
    let new_line = |level: usize, out: &mut String| {
        out.push('\n');
        out.extend(std::iter::repeat_n(' ', 4 * level));
        check_value_size(out.len() as u64)
    };
    let mut members = if let JsonRef::Object(object) = value { Some(object.iter()) } else { None };
    out.push(if members.is_some() { '{' } else { '[' });
    for (index, child) in value.children().enumerate() {
        out.push_str(if index == 0 { "" } else { "," });
        new_line(level + 1, out)?;
        if let Some((key, _)) = members.as_mut().and_then(Iterator::next) {
            write_string(key, out);
            out.push_str(": ");
        }
        write_pretty(child, level + 1, out)?;
    }
    new_line(level, out)?;
    out.push(if members.is_some() { '}' } else { ']' });
    Ok(())
}

/// Appends `text` as a JSON string.
pub fn write_string(text: &str, out: &mut String) {
    out.push('"');
    let mut rest = text;
    while let Some(at) = rest.bytes().position(|byte| matches!(byte, b'"' | b'\\' | 0..0x20)) {
        out.push_str(&rest[..at]);
        out.push('\\');
        match rest.as_bytes()[at] {
            8 => out.push('b'),
            9 => out.push('t'),
            10 => out.push('n'),
            12 => out.push('f'),
            13 => out.push('r'),
            control @ 0..0x20 => {
                out.push_str(if control < 0x10 { "u000" } else { "u001" });
                out.extend(char::from_digit(u32::from(control & 0xf), 16));
            }
            other => out.push(char::from(other)),
        }
        rest = &rest[at + 1..];
    }
    out.push_str(rest);
    out.push('"');
}
