//! Roots, exponentials, logarithms and powers.
//!
//! Each estimates the size of its result in floating point, takes the scale that PostgreSQL takes for a result of
//! that size, works with spare digits, and rounds once at the end.

use std::f64::consts::{LN_10, LOG10_E};

use super::arithmetic::{MAX_INEXACT_SCALE, SIGNIFICANT_DIGITS, leading_group};
use super::decimal::Decimal;
use super::{MAX_INTEGER_DIGITS, Numeric, overflow};
use crate::Result;
use crate::types::Environment;

/// Spare digits, enough for the error that some twenty halvings or squarings magnify.
const GUARD: i32 = 20;
/// `e` to a greater power than this is refused, and to a lesser than its negative is zero.
const MAX_EXPONENT: f64 = 6000.0;

impl Numeric {
    pub(crate) fn sqrt(&self) -> Result<Numeric> {
        let place = self.decimal().map_or(0, |number| leading_group(&number).0);
        self.sqrt_to(result_scale(2 * place + 1, self.scale()))
    }

    pub(crate) fn sqrt_to(&self, scale: i32) -> Result<Numeric> {
        if self.is_negative() {
            bail!(INVALID_ARGUMENT_FOR_POWER, "cannot take square root of a negative number");
        }
        let Some(number) = self.decimal() else { return Ok(self.clone()) };
        Numeric::from_decimal(sqrt(&number, scale + 1).round(scale))
    }

    pub(crate) fn exp(&self, env: &dyn Environment) -> Result<Numeric> {
        let Some(power) = self.decimal() else {
            return Ok(if self.is_negative() { Numeric::ZERO } else { self.clone() });
        };
        Numeric::from_decimal(exp(&power, result_scale((approximate(&power) * LOG10_E) as i32, power.scale), env)?)
    }

    pub(crate) fn ln(&self, env: &dyn Environment) -> Result<Numeric> {
        self.check_logarithm()?;
        let Some(number) = self.decimal() else { return Ok(self.clone()) };
        Numeric::from_decimal(ln(&number, result_scale(ln_weight(&number), number.scale), env)?)
    }

    pub(crate) fn log(&self, base: &Numeric, env: &dyn Environment) -> Result<Numeric> {
        if self.is_nan() || base.is_nan() {
            return Ok(Numeric::NAN);
        }
        base.check_logarithm()?;
        self.check_logarithm()?;
        let (number, base) = match (self.decimal(), base.decimal()) {
            (Some(number), Some(base)) => (number, base),
            (Some(_), None) => return Ok(Numeric::ZERO),
            (None, Some(_)) => return Ok(self.clone()),
            (None, None) => return Ok(Numeric::NAN),
        };
        let weight = ln_weight(&number) - ln_weight(&base);
        let scale = result_scale(weight, number.scale.max(base.scale));
        let precise_ln = |of: &Decimal| ln(of, (scale + weight).max(0) - ln_weight(of) + GUARD, env);
        let divisor = precise_ln(&base)?;
        if divisor.is_zero() {
            bail!(DIVISION_BY_ZERO, "division by zero");
        }
        Numeric::from_decimal(precise_ln(&number)?.div(&divisor, scale))
    }

    fn check_logarithm(&self) -> Result<()> {
        if self.is_zero() || self.is_negative() {
            let what = if self.is_zero() { "zero" } else { "a negative number" };
            bail!(INVALID_ARGUMENT_FOR_LOG, "cannot take logarithm of {what}");
        }
        Ok(())
    }

    pub(crate) fn power(&self, exponent: &Numeric, env: &dyn Environment) -> Result<Numeric> {
        if self.is_nan() || exponent.is_nan() {
            return Ok(if exponent.is_zero() || *self == Numeric::ONE { Numeric::ONE } else { Numeric::NAN });
        }
        let is_whole = exponent.trim_scale().scale() == 0;
        if self.is_zero() && exponent.is_negative() {
            bail!(INVALID_ARGUMENT_FOR_POWER, "zero raised to a negative power is undefined");
        }
        if self.is_negative() && !is_whole {
            bail!(
                INVALID_ARGUMENT_FOR_POWER,
                "a negative number raised to a non-integer power yields a complex result"
            );
        }
        let base = self.abs();
        let whole = exponent.to_i64().filter(|_| is_whole).and_then(|whole| i32::try_from(whole).ok());
        let magnitude = match (base.decimal(), exponent.decimal(), whole) {
            (Some(base), Some(exponent), Some(whole)) => {
                Numeric::from_decimal(whole_power(&base, whole, base.scale.max(exponent.scale), env)?)?
            }
            (Some(base), Some(exponent), None) => Numeric::from_decimal(real_power(&base, &exponent, env)?)?,
            _ if base == Numeric::ONE || exponent.is_zero() => Numeric::ONE,
            _ if (base > Numeric::ONE) == exponent.is_negative() => Numeric::ZERO,
            _ => Numeric::infinity(false),
        };
        let is_negative = self.is_negative() && exponent.rem(&Numeric::from(2))?.abs() == Numeric::ONE;
        Ok(if is_negative { magnitude.neg() } else { magnitude })
    }
}

/// The scale for a result of about `10^weight`, from inputs with at most `input_scale`.
fn result_scale(weight: i32, input_scale: i32) -> i32 {
    SIGNIFICANT_DIGITS.saturating_sub(weight).max(input_scale).min(MAX_INEXACT_SCALE)
}

fn one() -> Decimal {
    Decimal::new(1, 0)
}

fn significant(number: Decimal, digits: i32) -> Decimal {
    if number.magnitude.digit_count() as i32 > digits { number.round(digits - number.order()) } else { number }
}

/// The common logarithm of the magnitude, roughly.
fn log10(number: &Decimal) -> f64 {
    let leading = number.truncate(16 - number.order()).magnitude.to_u64().unwrap_or(0);
    libm::log10(leading as f64 / 1e15) + f64::from(number.order() - 1)
}

fn approximate(number: &Decimal) -> f64 {
    libm::pow(10.0, log10(number)) * f64::from(number.sign())
}

fn is_near_one(number: &Decimal) -> bool {
    number.compare(&Decimal::new(9, 1)).is_ge() && number.compare(&Decimal::new(11, 1)).is_le()
}

/// About the power of ten of the natural logarithm.
fn ln_weight(number: &Decimal) -> i32 {
    if !is_near_one(number) {
        return libm::log10((log10(number) * LN_10).abs()) as i32;
    }
    let excess = number.sub(&one());
    if excess.is_zero() { 0 } else { excess.order() - 1 }
}

/// Cut off at `scale`.
fn sqrt(number: &Decimal, scale: i32) -> Decimal {
    Decimal { negative: false, magnitude: number.truncate(2 * scale).magnitude.sqrt(), scale }
}

/// Halves the power until Taylor's series converges quickly, then squares back.
fn exp(power: &Decimal, scale: i32, env: &dyn Environment) -> Result<Decimal> {
    let estimate = approximate(power);
    if estimate.abs() >= MAX_EXPONENT {
        return if power.negative { Ok(Decimal::new(0, scale)) } else { Err(overflow()) };
    }
    let digits = (scale + (estimate * LOG10_E) as i32).max(0) + GUARD;
    let halvings = ((estimate.abs() * 100.0) as u32).checked_ilog2().map_or(0, |log| log + 1);
    let reduced = power.div(&Decimal::new(1 << halvings, 0), digits);
    let (mut sum, mut term, mut index) = (one(), one(), 0);
    while !term.is_zero() {
        env.check_interrupt()?;
        index += 1;
        term = term.mul(&reduced).div(&Decimal::new(index, 0), digits);
        sum = sum.add(&term);
    }
    Ok((0..halvings).fold(sum, |root, _| significant(root.mul(&root), digits)).round(scale))
}

/// Takes square roots until near 1, where `ln x = 2 (z + z³/3 + z⁵/5 + …)` with `z = (x - 1) / (x + 1)`.
fn ln(number: &Decimal, scale: i32, env: &dyn Environment) -> Result<Decimal> {
    let digits = scale.max(0) + GUARD;
    let (mut reduced, mut factor) = (significant(number.clone(), digits), 2);
    while !is_near_one(&reduced) {
        env.check_interrupt()?;
        reduced = sqrt(&reduced, digits - reduced.order() / 2);
        factor *= 2;
    }
    let mut power = reduced.sub(&one()).div(&reduced.add(&one()), digits);
    let square = power.mul(&power).round(digits);
    let (mut sum, mut index) = (Decimal::default(), 1);
    while !power.is_zero() {
        env.check_interrupt()?;
        sum = sum.add(&power.div(&Decimal::new(index, 0), digits));
        power = power.mul(&square).round(digits);
        index += 2;
    }
    Ok(sum.mul(&Decimal::new(factor, 0)).round(scale))
}

/// By repeated squaring.
fn whole_power(base: &Decimal, exponent: i32, input_scale: i32, env: &dyn Environment) -> Result<Decimal> {
    let weight = if base.is_zero() { 0.0 } else { log10(base) * f64::from(exponent) };
    if weight > MAX_INTEGER_DIGITS.into() {
        return Err(overflow());
    }
    if weight + 1.0 < (-MAX_INEXACT_SCALE).into() {
        return Ok(Decimal::new(0, MAX_INEXACT_SCALE));
    }
    let scale = result_scale(weight as i32, input_scale);
    let digits = (scale + weight as i32).max(0) + 2 * GUARD;
    let base = if base.is_zero() { Decimal::default() } else { significant(base.clone(), digits) };
    let (count, mut result) = (exponent.unsigned_abs(), one());
    for bit in (0..u32::BITS - count.leading_zeros()).rev() {
        env.check_interrupt()?;
        result = significant(result.mul(&result), digits);
        if count >> bit & 1 == 1 {
            result = significant(result.mul(&base), digits);
        }
    }
    Ok(if exponent < 0 { one().div(&result, scale) } else { result.round(scale) })
}

/// As `exp(exponent × ln base)`.
fn real_power(base: &Decimal, exponent: &Decimal, env: &dyn Environment) -> Result<Decimal> {
    if base.is_zero() {
        return Ok(Decimal::new(0, SIGNIFICANT_DIGITS));
    }
    let estimate = approximate(&ln(base, 8 - ln_weight(base), env)?.mul(exponent));
    if estimate.abs() > MAX_EXPONENT * 1.01 {
        return if estimate < 0.0 { Ok(Decimal::new(0, MAX_INEXACT_SCALE)) } else { Err(overflow()) };
    }
    let weight = (estimate * LOG10_E) as i32;
    let scale = result_scale(weight, base.scale.max(exponent.scale));
    let logarithm = ln(base, (scale + weight).max(0) - ln_weight(base) + GUARD, env)?;
    exp(&logarithm.mul(exponent), scale, env)
}
