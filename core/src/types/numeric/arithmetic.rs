//! The four operations, remainders and rounding.

use std::sync::Arc;

use super::decimal::Decimal;
use super::{MAX_INTEGER_DIGITS, MAX_SCALE, Numeric, Repr, overflow, power_of_ten};
use crate::Result;

/// An inexact result keeps at least this many significant digits, about as many as a float.
pub(super) const SIGNIFICANT_DIGITS: i32 = 16;
/// An inexact result keeps at most this many digits after the point.
pub(super) const MAX_INEXACT_SCALE: i32 = 1000;

impl Numeric {
    pub(crate) fn neg(&self) -> Numeric {
        match &self.0 {
            Repr::Small { units, scale } => Numeric::from_scaled(-i128::from(*units), *scale),
            Repr::Big(decimal) => match decimal.magnitude.to_u64() {
                Some(units) => {
                    Numeric::from_scaled(-i128::from(units) * i128::from(decimal.sign()), decimal.scale as u16)
                }
                None => Numeric(Repr::Big(Arc::new(decimal.negated()))),
            },
            Repr::NaN => Numeric::NAN,
            _ => Numeric::infinity(!self.is_negative()),
        }
    }

    pub(crate) fn abs(&self) -> Numeric {
        if self.is_negative() { self.neg() } else { self.clone() }
    }

    /// -1, 0, 1 or NaN.
    pub(crate) fn signum(&self) -> Numeric {
        if self.is_nan() { Numeric::NAN } else { Numeric::from(self.cmp(&Numeric::ZERO) as i64) }
    }

    pub(crate) fn add(&self, other: &Numeric) -> Result<Numeric> {
        if let Some((left, right, scale)) = self.aligned(other) {
            return Ok(Numeric::from_scaled(left + right, scale));
        }
        match (self.decimal(), other.decimal()) {
            (Some(left), Some(right)) => Numeric::from_decimal(left.add(&right)),
            (Some(_), None) => Ok(other.clone()),
            (None, None) if self != other => Ok(Numeric::NAN),
            (None, _) => Ok(self.clone()),
        }
    }

    pub(crate) fn sub(&self, other: &Numeric) -> Result<Numeric> {
        self.add(&other.neg())
    }

    pub(crate) fn mul(&self, other: &Numeric) -> Result<Numeric> {
        let scale = self.scale() + other.scale();
        if let (Repr::Small { units: left, .. }, Repr::Small { units: right, .. }) = (&self.0, &other.0)
            && scale <= MAX_SCALE
        {
            return Ok(Numeric::from_scaled(i128::from(*left) * i128::from(*right), scale as u16));
        }
        match (self.decimal(), other.decimal()) {
            (Some(left), Some(right)) if left.order() + right.order() > MAX_INTEGER_DIGITS + 1 => Err(overflow()),
            (Some(left), Some(right)) => Numeric::from_decimal(left.mul(&right)),
            _ if self.is_nan() || other.is_nan() || self.is_zero() || other.is_zero() => Ok(Numeric::NAN),
            _ => Ok(Numeric::infinity(self.is_negative() != other.is_negative())),
        }
    }

    /// The quotient at the scale that PostgreSQL picks for `/`.
    pub(crate) fn div(&self, divisor: &Numeric) -> Result<Numeric> {
        self.divide(divisor, |left, right| left.div(right, quotient_scale(left, right)))
    }

    /// The whole part of the quotient.
    pub(crate) fn div_trunc(&self, divisor: &Numeric) -> Result<Numeric> {
        self.divide(divisor, |left, right| left.div_truncated(right, 0))
    }

    /// The remainder, with the sign of `self`.
    pub(crate) fn rem(&self, divisor: &Numeric) -> Result<Numeric> {
        if let Some((left, right, scale)) = self.aligned(divisor).filter(|_| !divisor.is_zero()) {
            return Ok(Numeric::from_scaled(left % right, scale));
        }
        let remainder = self.divide(divisor, |left, right| left.sub(&left.div_truncated(right, 0).mul(right)))?;
        Ok(match () {
            _ if self.is_infinite() => Numeric::NAN,
            _ if divisor.is_infinite() => self.clone(),
            _ => remainder,
        })
    }

    fn divide(&self, divisor: &Numeric, finite: fn(&Decimal, &Decimal) -> Decimal) -> Result<Numeric> {
        match (self.decimal(), divisor.decimal()) {
            _ if self.is_nan() || divisor.is_nan() => Ok(Numeric::NAN),
            _ if divisor.is_zero() => bail!(DIVISION_BY_ZERO, "division by zero"),
            (Some(left), Some(right)) => Numeric::from_decimal(finite(&left, &right)),
            (Some(_), None) => Ok(Numeric::ZERO),
            (None, Some(_)) => Ok(Numeric::infinity(self.is_negative() != divisor.is_negative())),
            (None, None) => Ok(Numeric::NAN),
        }
    }

    /// Rounds to `scale` digits after the point (or before, if negative), halves away from zero.
    pub(crate) fn round(&self, scale: i32) -> Result<Numeric> {
        self.rescale(scale, true)
    }

    pub(crate) fn trunc(&self, scale: i32) -> Result<Numeric> {
        self.rescale(scale, false)
    }

    fn rescale(&self, scale: i32, round: bool) -> Result<Numeric> {
        let scale = scale.clamp(-MAX_INTEGER_DIGITS - 1, MAX_SCALE);
        if let (&Repr::Small { units, .. }, Ok(new_scale)) = (&self.0, u16::try_from(scale)) {
            if let Some(factor) = power_of_ten(scale - self.scale()) {
                return Ok(Numeric::from_scaled(i128::from(units) * i128::from(factor), new_scale));
            }
            if let Some(divisor) = power_of_ten(self.scale() - scale) {
                let carry = if round { units % divisor * 2 / divisor } else { 0 };
                return Ok(Numeric(Repr::Small { units: units / divisor + carry, scale: new_scale }));
            }
        }
        let Some(decimal) = self.decimal() else { return Ok(self.clone()) };
        Numeric::from_decimal(if round { decimal.round(scale) } else { decimal.truncate(scale) })
    }

    pub(crate) fn floor(&self) -> Result<Numeric> {
        let whole = self.trunc(0)?;
        if whole > *self { whole.sub(&Numeric::ONE) } else { Ok(whole) }
    }

    pub(crate) fn ceil(&self) -> Result<Numeric> {
        Ok(self.neg().floor()?.neg())
    }
}

/// The place and the value of the leading base-10,000 digit, on which PostgreSQL's choice of scale depends.
pub(super) fn leading_group(number: &Decimal) -> (i32, u64) {
    if number.is_zero() {
        return (0, 0);
    }
    let place = (number.order() - 1).div_euclid(4);
    (place, number.truncate(-4 * place).magnitude.to_u64().unwrap_or(0))
}

pub(super) fn quotient_scale(dividend: &Decimal, divisor: &Decimal) -> i32 {
    let ((dividend_place, dividend_group), (divisor_place, divisor_group)) =
        (leading_group(dividend), leading_group(divisor));
    let place = dividend_place - divisor_place - i32::from(dividend_group <= divisor_group);
    (SIGNIFICANT_DIGITS - 4 * place).max(dividend.scale).max(divisor.scale).min(MAX_INEXACT_SCALE)
}
