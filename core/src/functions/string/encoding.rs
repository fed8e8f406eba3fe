//! Between characters, code points and bytes.

use std::fmt::Write;

use crate::functions::shorthand::{overloaded, table};
use crate::functions::{Call, Function, scalar};
use crate::limits::check_value_size;
use crate::types::Value;
use crate::types::text_form::binary::{parse_escaped, parse_hex, write_hex};
use crate::{Error, Result};

pub const TABLE: &[Function] = table![
    overloaded!(scalar["normalize"]["(text, text = NFC) -> text"], no_normalization),
    overloaded!(scalar["is_normalized"]["(text, text = NFC) -> bool"], no_normalization),
    &[
        scalar("ascii(text) -> int4", |_, args| Ok(Value::Int(
            args[0].as_str()?.chars().next().map_or(0, |first| first as i64)
        ))),
        scalar("chr(int4) -> text", character),
        scalar("unistr(text) -> text", unescape_unicode),
        scalar("encode(bytea, text) -> text", encode),
        scalar("decode(text, text) -> bytea", decode),
        scalar("convert_from(bytea, text) -> text", convert_from),
        scalar("convert_to(text, text) -> bytea", convert_to),
    ],
];

fn no_normalization(_: &Call<'_>, _: &[Value]) -> Result<Value> {
    Err(err!(FEATURE_NOT_SUPPORTED, "Unicode normalization is not supported")
        .with_hint("Normalize text in the application, before binding it."))
}

fn character(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    match args[0].as_int()? {
        ..0 => bail!(INVALID_PARAMETER_VALUE, "character number must be positive"),
        0 => bail!(PROGRAM_LIMIT_EXCEEDED, "null character not permitted"),
        code => char::from_u32(code as u32)
            .map(Value::text)
            .ok_or_else(|| err!(PROGRAM_LIMIT_EXCEEDED, "requested character not valid for encoding: {code}")),
    }
}

/// Reads `\XXXX`, `\+XXXXXX`, `\uXXXX`, `\UXXXXXXXX` and `\\`, joining surrogate pairs.
fn unescape_unicode(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let mut rest = args[0].as_str()?;
    let mut units = Vec::new();
    while let Some((literal, escape)) = rest.split_once('\\') {
        units.extend(literal.encode_utf16());
        let (start, end) = match escape.as_bytes().first() {
            Some(b'\\') => (1, 1),
            Some(b'u') => (1, 5),
            Some(b'+') => (1, 7),
            Some(b'U') => (1, 9),
            _ => (0, 4),
        };
        let Some(digits) = escape.get(start..end).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))
        else {
            bail!(SYNTAX_ERROR, "invalid Unicode escape");
        };
        let code = u32::from_str_radix(digits, 16).unwrap_or('\\'.into());
        match char::from_u32(code) {
            _ if (1..=0xffff).contains(&code) => units.push(code as u16),
            Some(character @ '\u{1}'..) => units.extend_from_slice(character.encode_utf16(&mut [0; 2])),
            _ => bail!(INVALID_PARAMETER_VALUE, "invalid Unicode code point: {code:04X}"),
        }
        rest = &escape[end..];
    }
    let text = String::from_utf16(&units).map_err(|_| err!(SYNTAX_ERROR, "invalid Unicode surrogate pair"))?;
    Ok(Value::text(text + rest))
}

/// An encoding of RFC 4648.
struct Alphabet {
    name: &'static str,
    symbols: &'static [u8],
    /// Symbols that make a whole number of bytes.
    group: usize,
    padded: bool,
    line_length: usize,
}

const ALPHABETS: &[Alphabet] = &[
    Alphabet {
        name: "base64",
        symbols: b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/",
        group: 4,
        padded: true,
        line_length: 76,
    },
    Alphabet {
        name: "base64url",
        symbols: b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_",
        group: 4,
        padded: false,
        line_length: usize::MAX,
    },
    Alphabet {
        name: "base32hex",
        symbols: b"0123456789ABCDEFGHIJKLMNOPQRSTUV",
        group: 8,
        padded: true,
        line_length: usize::MAX,
    },
];

impl Alphabet {
    fn named(name: &str) -> Result<&'static Alphabet> {
        let found = ALPHABETS.iter().find(|alphabet| alphabet.name == name);
        found.ok_or_else(|| err!(INVALID_PARAMETER_VALUE, "unrecognized encoding: \"{name}\""))
    }

    fn encode(&self, bytes: &[u8], out: &mut String) {
        let width = self.symbols.len().ilog2() as usize;
        let group_bytes = self.group * width / 8;
        for (index, chunk) in bytes.chunks(group_bytes).enumerate() {
            let bits = chunk.iter().fold(0u64, |bits, &byte| bits << 8 | u64::from(byte)) << (64 - 8 * chunk.len());
            let used = (8 * chunk.len()).div_ceil(width);
            out.extend(
                (0..used).map(|symbol| char::from(self.symbols[(bits << (symbol * width) >> (64 - width)) as usize])),
            );
            out.extend((used..self.group).filter(|_| self.padded).map(|_| '='));
            if chunk.len() == group_bytes && ((index + 1) * self.group).is_multiple_of(self.line_length) {
                out.push('\n');
            }
        }
    }

    fn decode(&self, text: &str) -> Result<Vec<u8>> {
        let invalid = || err!(INVALID_PARAMETER_VALUE, "invalid {} sequence", self.name);
        let width = self.symbols.len().ilog2();
        let (mut bytes, mut bits, mut held) = (Vec::new(), 0u32, 0);
        let (mut symbols, mut padding) = (0usize, 0);
        for symbol in text.bytes().filter(|byte| !matches!(byte, b' ' | b'\t' | b'\n' | b'\r')) {
            let symbol = if width == 5 { symbol.to_ascii_uppercase() } else { symbol };
            match self.symbols.iter().position(|&known| known == symbol) {
                Some(value) if padding == 0 => {
                    (bits, held, symbols) = (bits << width | value as u32, held + width, symbols + 1)
                }
                None if symbol == b'=' && !(symbols + padding).is_multiple_of(self.group) => padding += 1,
                _ => return Err(invalid()),
            }
            if held >= 8 {
                held -= 8;
                bytes.push((bits >> held) as u8);
            }
        }
        let lacks_padding = self.name == "base64" && !(symbols + padding).is_multiple_of(self.group);
        if held >= width || lacks_padding { Err(invalid()) } else { Ok(bytes) }
    }
}

fn encode(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (bytes, mut out) = (args[0].as_bytes()?, String::new());
    match &*args[1].as_str()?.to_ascii_lowercase() {
        "hex" => write_hex(bytes, &mut out)?,
        "escape" => {
            for &byte in bytes {
                check_value_size(out.len() as u64)?;
                match byte {
                    0 | 0x80.. => drop(write!(out, "\\{byte:03o}")),
                    b'\\' => out.push_str("\\\\"),
                    _ => out.push(byte.into()),
                }
            }
        }
        name => Alphabet::named(name)?.encode(bytes, &mut out),
    }
    check_value_size(out.len() as u64)?;
    Ok(Value::text(out))
}

fn decode(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    let bytes = match &*args[1].as_str()?.to_ascii_lowercase() {
        "hex" => parse_hex(text)?,
        "escape" => parse_escaped(text)?,
        name => Alphabet::named(name)?.decode(text)?,
    };
    Ok(Value::Bytea(bytes.into()))
}

/// Whether the named character set is Latin-1 rather than UTF-8.
fn is_latin1(name: &Value) -> Result<bool> {
    let name = name.as_str()?;
    match &*name.replace(['-', '_'], "").to_ascii_lowercase() {
        "utf8" | "unicode" | "sqlascii" => Ok(false),
        "latin1" | "iso88591" => Ok(true),
        _ => Err(err!(FEATURE_NOT_SUPPORTED, "encoding \"{name}\" is not supported").with_hint("Use UTF8 or LATIN1.")),
    }
}

fn invalid_bytes() -> Error {
    err!(CHARACTER_NOT_IN_REPERTOIRE, "invalid byte sequence for encoding \"UTF8\"")
}

fn convert_from(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let bytes = args[0].as_bytes()?;
    match is_latin1(&args[1])? {
        _ if bytes.contains(&0) => Err(invalid_bytes()),
        true => Ok(Value::text(bytes.iter().map(|&byte| char::from(byte)).collect::<String>())),
        false => std::str::from_utf8(bytes).map(Value::text).map_err(|_| invalid_bytes()),
    }
}

fn convert_to(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    if !is_latin1(&args[1])? {
        return Ok(Value::Bytea(args[0].as_octets()?.into()));
    }
    let to_byte = |character: char| {
        u8::try_from(character)
            .map_err(|_| err!(UNTRANSLATABLE_CHARACTER, "\"{character}\" has no equivalent in encoding \"LATIN1\""))
    };
    Ok(Value::Bytea(args[0].as_str()?.chars().map(to_byte).collect::<Result<Vec<_>>>()?.into()))
}
