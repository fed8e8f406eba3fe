//! Random numbers and UUIDs, all drawn from the host.

use std::f64::consts::TAU;

use uuid::{Builder, Uuid, Variant};

use crate::Result;
use crate::functions::shorthand::{invoke, overloaded, table};
use crate::functions::{Call, Function, scalar};
use crate::types::{Environment, Numeric, Value};

/// Microseconds from 1970 to 2000.
const UNIX_OFFSET: i64 = 946_684_800_000_000;

pub const TABLE: &[Function] = table![
    overloaded!(scalar.volatile() ["random"] ["(min int4, max int4) -> int4", "(min int8, max int8) -> int8"], integer),
    overloaded!(scalar.volatile() ["gen_random_uuid", "uuidv4"] ["() -> uuid"], |call, _| {
        Ok(Value::Uuid(Builder::from_random_bytes(bytes(call.env)).into_uuid().into_bytes()))
    }),
    overloaded!(scalar.volatile() ["uuidv7"] ["() -> uuid", "(shift interval) -> uuid"], uuid_v7),
    &[
        scalar("random() -> float8", |call, _| Ok(Value::Float8(fraction(call.env)))).volatile(),
        scalar("random(min numeric, max numeric) -> numeric", numeric).volatile(),
        scalar("random_normal(mean float8 = 0, stddev float8 = 1) -> float8", normal).volatile(),
        scalar("setseed(float8) -> void", |_, _| bail!(FEATURE_NOT_SUPPORTED, "setseed is not supported")).volatile(),
        scalar("uuid_extract_version(uuid) -> int2", |_, args| {
            Ok(standard_uuid(&args[0]).map_or(Value::Null, |uuid| Value::Int(uuid.get_version_num() as i64)))
        }),
        scalar("uuid_extract_timestamp(uuid) -> timestamptz", uuid_timestamp),
    ],
];

/// Uniform in `[0, 1)`.
fn fraction(env: &dyn Environment) -> f64 {
    (env.random() >> 12) as f64 / (1u64 << 52) as f64
}

/// Uniform from zero to `most`, both included.
pub fn up_to(most: u64, env: &dyn Environment) -> u64 {
    loop {
        let candidate = env.random().checked_shr(most.leading_zeros()).unwrap_or(0);
        if candidate <= most {
            return candidate;
        }
    }
}

fn check_bounds(args: &[Value]) -> Result<()> {
    if args[0] > args[1] {
        bail!(INVALID_PARAMETER_VALUE, "lower bound must be less than or equal to upper bound");
    }
    Ok(())
}

fn integer(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    check_bounds(args)?;
    let (low, high) = (args[0].as_int()?, args[1].as_int()?);
    Ok(Value::Int(low.wrapping_add_unsigned(up_to(high.abs_diff(low), call.env))))
}

fn numeric(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (low, high) = (args[0].as_numeric()?, args[1].as_numeric()?);
    if !low.is_finite() || !high.is_finite() {
        bail!(INVALID_PARAMETER_VALUE, "lower and upper bounds must be finite");
    }
    check_bounds(args)?;
    let span = high.sub(low)?;
    let span = span.add(&Numeric::from_scaled(1, span.scale() as u16))?;
    // Eighteen digits more than the span has leave no measurable bias in the remainder.
    let mut digits: String =
        (0..span.to_string().len() / 18 + 2).map(|_| format!("{:018}", up_to(10u64.pow(18) - 1, call.env))).collect();
    digits.insert(digits.len() - span.scale() as usize, '.');
    low.add(&digits.parse::<Numeric>()?.rem(&span)?).map(Value::Numeric)
}

/// By the Box-Muller transform.
fn normal(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let standard = (-2.0 * libm::log(1.0 - fraction(call.env))).sqrt() * libm::sin(TAU * fraction(call.env));
    Ok(Value::Float8(args[0].as_float8()? + args[1].as_float8()? * standard))
}

fn bytes(env: &dyn Environment) -> [u8; 16] {
    (u128::from(env.random()) << 64 | u128::from(env.random())).to_be_bytes()
}

/// The twelve bits after the millisecond hold its fraction, so that identifiers sort as finely as the clock ticks.
fn uuid_v7(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let mut now = Value::TimestampTz(call.env.clock_time());
    if let Some(shift) = args.first() {
        now = invoke(call, "+(timestamptz, interval)", &[now, shift.clone()])?;
    }
    let micros =
        u64::try_from(now.as_micros()?.saturating_add(UNIX_OFFSET)).ok().filter(|micros| micros / 1000 < 1 << 48);
    let micros = micros.ok_or_else(|| err!(DATETIME_FIELD_OVERFLOW, "timestamp out of range for UUID version 7"))?;
    let mut tail = [0; 10];
    tail[..2].copy_from_slice(&((micros % 1000 * 4096 / 1000) as u16).to_be_bytes());
    tail[2..].copy_from_slice(&call.env.random().to_be_bytes());
    Ok(Value::Uuid(Builder::from_unix_timestamp_millis(micros / 1000, &tail).into_uuid().into_bytes()))
}

fn standard_uuid(value: &Value) -> Option<Uuid> {
    let Value::Uuid(bytes) = value else { return None };
    Some(Uuid::from_bytes(*bytes)).filter(|uuid| uuid.get_variant() == Variant::RFC4122)
}

fn uuid_timestamp(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    /// Microseconds from the Gregorian reform of 1582, where version 1 starts, to 1970.
    const GREGORIAN_OFFSET: i64 = 12_219_292_800_000_000;
    let Some(uuid) = standard_uuid(&args[0]) else { return Ok(Value::Null) };
    let (low, middle, high, _) = uuid.as_fields();
    let (low, middle, high) = (i64::from(low), i64::from(middle), i64::from(high & 0xfff));
    Ok(match uuid.get_version_num() {
        1 => Value::TimestampTz((high << 48 | middle << 32 | low) / 10 - GREGORIAN_OFFSET - UNIX_OFFSET),
        7 => Value::TimestampTz((low << 16 | middle) * 1000 - UNIX_OFFSET),
        _ => Value::Null,
    })
}
