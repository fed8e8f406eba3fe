//! Trigonometric and hyperbolic functions.
//!
//! The versions in degrees are exact at multiples of 30 and 45: each folds its angle into the first quadrant and
//! scales by its own value at such an angle, so that the rounding errors cancel there.

use std::f64::consts::PI;

use super::float::unary;
use crate::Result;
use crate::functions::shorthand::table;
use crate::functions::{Function, scalar};
use crate::types::Value;

const DEGREE: f64 = PI / 180.0;

pub const TABLE: &[Function] = table![
    unary!(["sin"], |x| libm::sin(finite(x)?)),
    unary!(["cos"], |x| libm::cos(finite(x)?)),
    unary!(["tan"], |x| libm::tan(finite(x)?)),
    unary!(["cot"], |x| 1.0 / libm::tan(finite(x)?)),
    unary!(["asin"], |x| libm::asin(unit(x)?)),
    unary!(["acos"], |x| libm::acos(unit(x)?)),
    unary!(["atan"], |x| libm::atan(x)),
    unary!(["sind"], |x| sine_and_cosine(x)?.0),
    unary!(["cosd"], |x| sine_and_cosine(x)?.1),
    unary!(["tand"], |x| sine_and_cosine(x).map(|(sine, cosine)| ratio(sine, cosine, false))?),
    unary!(["cotd"], |x| sine_and_cosine(x).map(|(sine, cosine)| ratio(cosine, sine, true))?),
    unary!(["asind"], |x| arcsine(unit(x)?.abs()).copysign(x)),
    unary!(["acosd"], |x| if unit(x)? < 0.0 { 90.0 + arcsine(-x) } else { arccosine(x) }),
    unary!(["atand"], |x| libm::atan(x) / libm::atan(1.0) * 45.0),
    unary!(["sinh"], |x| libm::sinh(x)),
    unary!(["cosh"], |x| libm::cosh(x)),
    unary!(["tanh"], |x| libm::tanh(x)),
    unary!(["asinh"], |x| libm::asinh(x)),
    unary!(["acosh"], |x| libm::acosh(refuse_if(x < 1.0, x)?)),
    unary!(["atanh"], |x| libm::atanh(unit(x)?)),
    &[
        scalar("atan2(float8, float8) -> float8", |_, args| atan2(args).map(Value::Float8)),
        scalar("atan2d(float8, float8) -> float8", |_, args| Ok(Value::Float8(atan2(args)? / libm::atan(1.0) * 45.0))),
    ],
];

fn refuse_if(out_of_range: bool, x: f64) -> Result<f64> {
    if out_of_range {
        bail!(NUMERIC_VALUE_OUT_OF_RANGE, "input is out of range");
    }
    Ok(x)
}

fn finite(x: f64) -> Result<f64> {
    refuse_if(x.is_infinite(), x)
}

fn unit(x: f64) -> Result<f64> {
    refuse_if(x.abs() > 1.0, x)
}

fn atan2(args: &[Value]) -> Result<f64> {
    Ok(libm::atan2(args[0].as_float8()?, args[1].as_float8()?))
}

fn sine_and_cosine(degrees: f64) -> Result<(f64, f64)> {
    let turn = libm::fmod(finite(degrees)?, 360.0);
    let half = if turn.abs() > 180.0 { 360.0 - turn.abs() } else { turn.abs() };
    let (sine, cosine) = first_quadrant(if half > 90.0 { 180.0 - half } else { half });
    Ok((if (turn < 0.0) != (turn.abs() > 180.0) { -sine } else { sine }, if half > 90.0 { -cosine } else { cosine }))
}

fn first_quadrant(degrees: f64) -> (f64, f64) {
    let sine_to_30 = |angle: f64| libm::sin(angle * DEGREE) / libm::sin(30.0 * DEGREE) / 2.0;
    let cosine_to_60 = |angle: f64| 1.0 - (1.0 - libm::cos(angle * DEGREE)) / (1.0 - libm::cos(60.0 * DEGREE)) / 2.0;
    (
        if degrees <= 30.0 { sine_to_30(degrees) } else { cosine_to_60(90.0 - degrees) },
        if degrees <= 60.0 { cosine_to_60(degrees) } else { sine_to_30(90.0 - degrees) },
    )
}

fn ratio(top: f64, bottom: f64, cotangent: bool) -> f64 {
    let (sine, cosine) = first_quadrant(45.0);
    // Adding zero turns -0 into 0.
    top / bottom / if cotangent { cosine / sine } else { sine / cosine } + 0.0
}

fn arcsine(x: f64) -> f64 {
    if x <= 0.5 { libm::asin(x) / libm::asin(0.5) * 30.0 } else { 90.0 - arccosine(x) }
}

fn arccosine(x: f64) -> f64 {
    if x <= 0.5 { 90.0 - arcsine(x) } else { libm::acos(x) / libm::acos(0.5) * 60.0 }
}
