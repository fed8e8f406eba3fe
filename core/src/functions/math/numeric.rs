//! Functions of exact numbers.

use crate::Result;
use crate::functions::shorthand::{int_or, overloaded, table};
use crate::functions::{Call, Function, scalar};
use crate::types::{Environment, Numeric, Value};

macro_rules! unary {
    ($names:tt, |$x:ident, $env:pat_param| $result:expr) => {
        overloaded!(scalar $names ["(numeric) -> numeric"], |call, args| {
            let ($x, $env) = (args[0].as_numeric()?, call.env);
            Ok(Value::Numeric($result))
        })
    };
}

macro_rules! binary {
    ($names:tt, |$x:ident, $y:ident, $env:pat_param| $result:expr) => {
        overloaded!(scalar $names ["(numeric, numeric) -> numeric"], |call, args| {
            let ($x, $y, $env) = (args[0].as_numeric()?, args[1].as_numeric()?, call.env);
            $result.map(Value::Numeric)
        })
    };
}

pub const TABLE: &[Function] = table![
    binary!(["+"], |x, y, _| x.add(y)),
    binary!(["-"], |x, y, _| x.sub(y)),
    binary!(["*"], |x, y, _| x.mul(y)),
    binary!(["/"], |x, y, _| x.div(y)),
    binary!(["%", "mod"], |x, y, _| x.rem(y)),
    binary!(["div"], |x, y, _| x.div_trunc(y)),
    binary!(["^", "pow", "power"], |x, y, env| x.power(y, env)),
    binary!(["log"], |base, x, env| x.log(base, env)),
    binary!(["gcd"], |x, y, env| gcd(x, y, env)),
    binary!(["lcm"], |x, y, env| lcm(x, y, env)),
    unary!(["+"], |x, _| x.clone()),
    unary!(["-"], |x, _| x.neg()),
    unary!(["@", "abs"], |x, _| x.abs()),
    unary!(["sign"], |x, _| x.signum()),
    unary!(["ceil", "ceiling"], |x, _| x.ceil()?),
    unary!(["floor"], |x, _| x.floor()?),
    unary!(["numeric_inc"], |x, _| x.add(&Numeric::ONE)?),
    unary!(["trim_scale"], |x, _| x.trim_scale()),
    unary!(["sqrt"], |x, _| x.sqrt()?),
    unary!(["exp"], |x, env| x.exp(env)?),
    unary!(["ln"], |x, env| x.ln(env)?),
    unary!(["log", "log10"], |x, env| x.log(&Numeric::from(10), env)?),
    overloaded!(scalar ["round"] ["(numeric) -> numeric", "(numeric, int4) -> numeric"], |_, args| {
        args[0].as_numeric()?.round(int_or(args, 1, 0)? as i32).map(Value::Numeric)
    }),
    overloaded!(scalar ["trunc"] ["(numeric) -> numeric", "(numeric, int4) -> numeric"], |_, args| {
        args[0].as_numeric()?.trunc(int_or(args, 1, 0)? as i32).map(Value::Numeric)
    }),
    &[
        scalar("scale(numeric) -> int4", |_, args| Ok(scale(args[0].as_numeric()?))),
        scalar("min_scale(numeric) -> int4", |_, args| Ok(scale(&args[0].as_numeric()?.trim_scale()))),
        scalar("factorial(int8) -> numeric", factorial),
    ],
];

fn scale(number: &Numeric) -> Value {
    if number.is_finite() { Value::Int(number.scale().into()) } else { Value::Null }
}

fn gcd(x: &Numeric, y: &Numeric, env: &dyn Environment) -> Result<Numeric> {
    if !x.is_finite() || !y.is_finite() {
        return Ok(Numeric::NAN);
    }
    let (mut left, mut right) = (x.abs(), y.abs());
    while !right.is_zero() {
        env.check_interrupt()?;
        (right, left) = (left.rem(&right)?, right);
    }
    left.round(x.scale().max(y.scale()))
}

fn lcm(x: &Numeric, y: &Numeric, env: &dyn Environment) -> Result<Numeric> {
    let common = gcd(x, y, env)?;
    if common.is_zero() { Ok(common) } else { x.div_trunc(&common)?.mul(y)?.abs().round(common.scale()) }
}

fn factorial(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    const LARGEST_THAT_FITS: i64 = 32_177;
    match args[0].as_int()? {
        ..0 => bail!(NUMERIC_VALUE_OUT_OF_RANGE, "factorial of a negative number is undefined"),
        last @ ..=LARGEST_THAT_FITS => (2..=last)
            .try_fold(Numeric::ONE, |product, factor| {
                call.env.check_interrupt()?;
                Numeric::from(factor).mul(&product)
            })
            .map(Value::Numeric),
        _ => bail!(NUMERIC_VALUE_OUT_OF_RANGE, "value overflows numeric format"),
    }
}
