//! Integer arithmetic. Every width is computed in 64 bits, then checked against the result's type.

use super::division_by_zero;
use crate::Result;
use crate::functions::shorthand::{overloaded, table};
use crate::functions::{Call, Function, scalar};
use crate::types::cast::checked_integer;
use crate::types::{Type, Value};

macro_rules! mixed {
    ($name:literal, $body:expr) => {
        overloaded!(scalar [$name] [
            "(int4, int4) -> int4", "(int8, int8) -> int8", "(int2, int2) -> int2",
            "(int4, int8) -> int8", "(int8, int4) -> int8", "(int2, int4) -> int4",
            "(int4, int2) -> int4", "(int2, int8) -> int8", "(int8, int2) -> int8",
        ], $body)
    };
}

macro_rules! binary {
    ($names:tt, $body:expr) => {
        overloaded!(scalar $names ["(int4, int4) -> int4", "(int8, int8) -> int8", "(int2, int2) -> int2"], $body)
    };
}

macro_rules! unary {
    ($names:tt, $body:expr) => {
        overloaded!(scalar $names ["(int4) -> int4", "(int8) -> int8", "(int2) -> int2"], |call, args| {
            checked_integer($body(args[0].as_int()?), call.result_type)
        })
    };
}

pub const TABLE: &[Function] = table![
    mixed!("+", |call, args| apply(call, args, i64::checked_add)),
    mixed!("-", |call, args| apply(call, args, i64::checked_sub)),
    mixed!("*", |call, args| apply(call, args, i64::checked_mul)),
    mixed!("/", |call, args| checked_integer(args[0].as_int()?.checked_div(divisor(args)?), call.result_type)),
    binary!(["%", "mod"], |_, args| Ok(Value::Int(args[0].as_int()?.wrapping_rem(divisor(args)?)))),
    binary!(["&"], |call, args| apply(call, args, |left, right| Some(left & right))),
    binary!(["|"], |call, args| apply(call, args, |left, right| Some(left | right))),
    binary!(["#"], |call, args| apply(call, args, |left, right| Some(left ^ right))),
    unary!(["+"], Some),
    unary!(["-"], i64::checked_neg),
    unary!(["@", "abs"], i64::checked_abs),
    unary!(["~"], |value: i64| Some(!value)),
    overloaded!(scalar ["<<"] ["(int4, int4) -> int4", "(int8, int4) -> int8", "(int2, int4) -> int2"], |call, args| {
        shift(call, args, i64::wrapping_shl)
    }),
    overloaded!(scalar [">>"] ["(int4, int4) -> int4", "(int8, int4) -> int8", "(int2, int4) -> int2"], |call, args| {
        shift(call, args, i64::wrapping_shr)
    }),
    overloaded!(scalar ["gcd"] ["(int4, int4) -> int4", "(int8, int8) -> int8"], |call, args| apply(call, args, gcd)),
    overloaded!(scalar ["lcm"] ["(int4, int4) -> int4", "(int8, int8) -> int8"], |call, args| apply(call, args, lcm)),
    overloaded!(scalar ["to_bin"] ["(int4) -> text", "(int8) -> text"], |call, args| {
        Ok(Value::text(format!("{:b}", unsigned(call, args)?)))
    }),
    overloaded!(scalar ["to_oct"] ["(int4) -> text", "(int8) -> text"], |call, args| {
        Ok(Value::text(format!("{:o}", unsigned(call, args)?)))
    }),
    overloaded!(scalar ["to_hex"] ["(int4) -> text", "(int8) -> text"], |call, args| {
        Ok(Value::text(format!("{:x}", unsigned(call, args)?)))
    }),
    &[
        scalar("booleq(bool, bool) -> bool", |_, args| Ok(Value::Bool(args[0] == args[1]))),
        scalar("boolne(bool, bool) -> bool", |_, args| Ok(Value::Bool(args[0] != args[1]))),
    ],
];

#[inline(always)]
fn apply(call: &Call<'_>, args: &[Value], operation: fn(i64, i64) -> Option<i64>) -> Result<Value> {
    checked_integer(operation(args[0].as_int()?, args[1].as_int()?), call.result_type)
}

#[inline]
fn divisor(args: &[Value]) -> Result<i64> {
    Some(args[1].as_int()?).filter(|&divisor| divisor != 0).ok_or_else(division_by_zero)
}

/// Bits that leave the type are lost, and the count wraps, as on the machines PostgreSQL runs on.
fn shift(call: &Call<'_>, args: &[Value], direction: fn(i64, u32) -> i64) -> Result<Value> {
    let (value, count) = (args[0].as_int()?, args[1].as_int()? as u32);
    Ok(Value::Int(match call.result_type {
        Type::Int2 => (direction(value, count % 32) as i16).into(),
        Type::Int4 => (direction(value, count % 32) as i32).into(),
        _ => direction(value, count),
    }))
}

fn gcd(left: i64, right: i64) -> Option<i64> {
    let (mut left, mut right) = (left.unsigned_abs(), right.unsigned_abs());
    while right != 0 {
        (left, right) = (right, left % right);
    }
    left.try_into().ok()
}

fn lcm(left: i64, right: i64) -> Option<i64> {
    if left == 0 || right == 0 { Some(0) } else { (left / gcd(left, right)?).checked_mul(right)?.checked_abs() }
}

/// The bits of the argument's two's complement.
fn unsigned(call: &Call<'_>, args: &[Value]) -> Result<u64> {
    let bits = args[0].as_int()? as u64;
    Ok(if call.arg_types.first() == Some(&Type::Int4) { bits & u64::from(u32::MAX) } else { bits })
}
