//! Bits, bytes and digests.

use md5::Md5;
use sha2::{Digest, Sha224, Sha256, Sha384, Sha512};

use crate::Result;
use crate::functions::shorthand::{overloaded, table};
use crate::functions::{Call, Function, scalar};
use crate::types::Value;
use crate::types::text_form::binary::write_hex;

pub const TABLE: &[Function] = table![
    overloaded!(scalar ["md5"] ["(text) -> text", "(bytea) -> text"], |_, args| {
        let mut digest = String::new();
        write_hex(&Md5::digest(args[0].as_octets()?), &mut digest)?;
        Ok(Value::text(digest))
    }),
    &[
        scalar("sha224(bytea) -> bytea", |_, args| bytea(&Sha224::digest(args[0].as_bytes()?))),
        scalar("sha256(bytea) -> bytea", |_, args| bytea(&Sha256::digest(args[0].as_bytes()?))),
        scalar("sha384(bytea) -> bytea", |_, args| bytea(&Sha384::digest(args[0].as_bytes()?))),
        scalar("sha512(bytea) -> bytea", |_, args| bytea(&Sha512::digest(args[0].as_bytes()?))),
        scalar("crc32(bytea) -> int8", |_, args| Ok(Value::Int(crc32fast::hash(args[0].as_bytes()?).into()))),
        scalar("reverse(bytea) -> bytea", |_, args| bytea(
            &args[0].as_bytes()?.iter().rev().copied().collect::<Vec<_>>()
        )),
        scalar("bit_count(bytea) -> int8", |_, args| {
            Ok(Value::Int(args[0].as_bytes()?.iter().map(|byte| i64::from(byte.count_ones())).sum()))
        }),
        scalar("get_byte(bytea, int4) -> int4", |_, args| get(args, 8)),
        scalar("get_bit(bytea, int8) -> int4", |_, args| get(args, 1)),
        scalar("set_byte(bytea, int4, int4) -> bytea", |_, args| set(args, 8)),
        scalar("set_bit(bytea, int8, int4) -> bytea", set_bit),
    ],
];

fn bytea(bytes: &[u8]) -> Result<Value> {
    Ok(Value::Bytea(bytes.into()))
}

/// The byte and the mask of field `args[1]`, when fields are `width` bits and count from the low end of each byte.
fn locate(args: &[Value], width: i64) -> Result<(usize, u8)> {
    let (fields, index) = (args[0].as_bytes()?.len() as i64 * 8 / width, args[1].as_int()?);
    if !(0..fields).contains(&index) {
        bail!(ARRAY_SUBSCRIPT_ERROR, "index {index} out of valid range, 0..{}", fields - 1);
    }
    Ok(((index * width / 8) as usize, u8::MAX >> (8 - width) << (index * width % 8)))
}

fn get(args: &[Value], width: i64) -> Result<Value> {
    let (byte, mask) = locate(args, width)?;
    Ok(Value::Int(((args[0].as_bytes()?[byte] & mask) >> mask.trailing_zeros()).into()))
}

fn set(args: &[Value], width: i64) -> Result<Value> {
    let (byte, mask) = locate(args, width)?;
    let mut bytes = args[0].as_bytes()?.to_vec();
    bytes[byte] = bytes[byte] & !mask | (args[2].as_int()? as u8) << mask.trailing_zeros();
    bytea(&bytes)
}

fn set_bit(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let changed = set(args, 1)?;
    if !matches!(args[2], Value::Int(0 | 1)) {
        bail!(INVALID_PARAMETER_VALUE, "new bit must be 0 or 1");
    }
    Ok(changed)
}
