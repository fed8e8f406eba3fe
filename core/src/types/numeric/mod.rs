//! Exact decimal numbers, with PostgreSQL's scales, limits, NaN and infinities.
//!
//! A number is an integer count of units of `10^-scale`. The scale is kept and printed (`1.50` is not written
//! `1.5`) but plays no part in comparison. Counts that fit 64 bits, which is nearly all, are held inline and
//! computed in machine integers; the rest share a heap [`Decimal`].

mod arithmetic;
mod decimal;
mod natural;
mod stored;
#[cfg(test)]
mod tests;
mod text;
mod transcendental;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use decimal::Decimal;

use crate::{Error, Result};

/// Digits allowed before the point.
const MAX_INTEGER_DIGITS: i32 = 131_072;
/// Digits allowed after the point.
const MAX_SCALE: i32 = 16_383;

/// A `numeric`. NaN equals itself and sorts above everything else. Read one with `str::parse`.
#[derive(Clone, Debug)]
pub struct Numeric(Repr);

#[derive(Clone, Debug)]
enum Repr {
    Small {
        units: i64,
        scale: u16,
    },
    /// Only when the units do not fit `Small`.
    Big(Arc<Decimal>),
    NegativeInfinity,
    Infinity,
    NaN,
}

const _: () = assert!(size_of::<Numeric>() <= 16);

impl Numeric {
    pub(crate) const ZERO: Numeric = Numeric(Repr::Small { units: 0, scale: 0 });
    pub(crate) const ONE: Numeric = Numeric(Repr::Small { units: 1, scale: 0 });
    pub(crate) const NAN: Numeric = Numeric(Repr::NaN);

    pub(crate) const fn infinity(negative: bool) -> Numeric {
        Numeric(if negative { Repr::NegativeInfinity } else { Repr::Infinity })
    }

    /// `units × 10^-scale`: `from_scaled(150, 2)` is `1.50`.
    #[inline]
    pub(crate) fn from_scaled(units: i128, scale: u16) -> Numeric {
        Numeric(match i64::try_from(units) {
            Ok(units) => Repr::Small { units, scale },
            Err(_) => Repr::Big(Arc::new(Decimal::new(units, scale.into()))),
        })
    }

    /// Rounds to the greatest scale, and refuses what is too large.
    fn from_decimal(mut decimal: Decimal) -> Result<Numeric> {
        if decimal.order() > MAX_INTEGER_DIGITS && !decimal.is_zero() {
            return Err(overflow());
        }
        if !(0..=MAX_SCALE).contains(&decimal.scale) {
            decimal = decimal.round(decimal.scale.clamp(0, MAX_SCALE));
        }
        Ok(match decimal.magnitude.to_u64() {
            Some(units) => Numeric::from_scaled(i128::from(units) * i128::from(decimal.sign()), decimal.scale as u16),
            None => Numeric(Repr::Big(Arc::new(decimal))),
        })
    }

    /// `None` for NaN and the infinities.
    fn decimal(&self) -> Option<Cow<'_, Decimal>> {
        match &self.0 {
            Repr::Small { units, scale } => Some(Cow::Owned(Decimal::new((*units).into(), (*scale).into()))),
            Repr::Big(decimal) => Some(Cow::Borrowed(decimal)),
            _ => None,
        }
    }

    /// The units of two small numbers at the greater of their scales, and that scale.
    #[inline]
    fn aligned(&self, other: &Numeric) -> Option<(i128, i128, u16)> {
        let (&Repr::Small { units: left, scale: left_scale }, &Repr::Small { units: right, scale: right_scale }) =
            (&self.0, &other.0)
        else {
            return None;
        };
        if left_scale == right_scale {
            return Some((left.into(), right.into(), left_scale));
        }
        let scale = left_scale.max(right_scale);
        let widen = |units: i64, from: u16| Some(i128::from(units) * i128::from(power_of_ten((scale - from).into())?));
        Some((widen(left, left_scale)?, widen(right, right_scale)?, scale))
    }

    pub(crate) fn is_nan(&self) -> bool {
        matches!(self.0, Repr::NaN)
    }

    pub(crate) fn is_infinite(&self) -> bool {
        matches!(self.0, Repr::Infinity | Repr::NegativeInfinity)
    }

    pub(crate) fn is_finite(&self) -> bool {
        matches!(self.0, Repr::Small { .. } | Repr::Big(_))
    }

    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small { units: 0, .. })
    }

    pub(crate) fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small { units, .. } => *units < 0,
            Repr::Big(decimal) => decimal.negative,
            special => matches!(special, Repr::NegativeInfinity),
        }
    }

    /// Digits after the point; none for NaN and the infinities.
    pub(crate) fn scale(&self) -> i32 {
        match &self.0 {
            Repr::Small { scale, .. } => (*scale).into(),
            Repr::Big(decimal) => decimal.scale,
            _ => 0,
        }
    }

    /// The nearest integer, halves away from zero, if it fits.
    pub fn to_i64(&self) -> Option<i64> {
        match self.round(0).ok()?.0 {
            Repr::Small { units, .. } => Some(units),
            _ => None,
        }
    }

    /// The nearest float, which is infinite or zero beyond its range.
    pub fn to_f64(&self) -> f64 {
        // One division of two exactly represented integers rounds correctly.
        if let Repr::Small { units, scale } = self.0
            && units.unsigned_abs() < 1 << f64::MANTISSA_DIGITS
            && let Some(divisor) = power_of_ten(scale.into())
        {
            return units as f64 / divisor as f64;
        }
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    /// A float to the 15 significant digits that PostgreSQL's cast keeps.
    pub(crate) fn from_f64(value: f64) -> Numeric {
        Numeric::from_float(value, f64::DIGITS as usize)
    }

    pub(crate) fn from_float(value: f64, digits: usize) -> Numeric {
        format!("{value:.*e}", digits - 1).parse().map_or(Numeric::NAN, |exact: Numeric| exact.trim_scale())
    }

    /// The same number without zeros at the end of its fraction.
    pub(crate) fn trim_scale(&self) -> Numeric {
        match &self.0 {
            &Repr::Small { mut units, mut scale } => {
                while scale > 0 && units % 10 == 0 {
                    (units, scale) = (units / 10, scale - 1);
                }
                Numeric(Repr::Small { units, scale })
            }
            Repr::Big(decimal) => {
                let scale = (decimal.scale - decimal.magnitude.trailing_zeros() as i32).max(0);
                self.trunc(scale).unwrap_or_else(|_| self.clone())
            }
            _ => self.clone(),
        }
    }

    /// Rounds to `numeric(precision, scale)`, or refuses.
    pub(crate) fn fit(&self, precision: u16, scale: i16) -> Result<Numeric> {
        let rounded = self.round(scale.into())?;
        let room = i32::from(precision) - i32::from(scale);
        let fits = match &rounded.0 {
            Repr::Small { units, scale } => {
                units.unsigned_abs().checked_ilog10().is_none_or(|log| log as i32 - i32::from(*scale) < room)
            }
            Repr::Big(decimal) => decimal.order() <= room,
            special => matches!(special, Repr::NaN),
        };
        if !fits {
            return Err(err!(NUMERIC_VALUE_OUT_OF_RANGE, "numeric field overflow").with_detail(format!(
                "A field with precision {precision}, scale {scale} must round to an absolute value less than 10^{room}."
            )));
        }
        Ok(rounded)
    }

    /// Where the number sorts among -∞, negatives, zero, positives, ∞ and NaN. Part of the key format.
    fn class(&self) -> u8 {
        match self.0 {
            Repr::NegativeInfinity => 0,
            Repr::Infinity => 4,
            Repr::NaN => 5,
            _ if self.is_negative() => 1,
            _ if self.is_zero() => 2,
            _ => 3,
        }
    }
}

fn power_of_ten(exponent: i32) -> Option<i64> {
    10i64.checked_pow(exponent.try_into().ok()?)
}

fn overflow() -> Error {
    err!(NUMERIC_VALUE_OUT_OF_RANGE, "value overflows numeric format")
}

impl From<i64> for Numeric {
    fn from(units: i64) -> Numeric {
        Numeric(Repr::Small { units, scale: 0 })
    }
}

impl Ord for Numeric {
    fn cmp(&self, other: &Numeric) -> Ordering {
        if let Some((left, right, _)) = self.aligned(other) {
            return left.cmp(&right);
        }
        match (self.decimal(), other.decimal()) {
            (Some(left), Some(right)) => left.compare(&right),
            _ => self.class().cmp(&other.class()),
        }
    }
}

impl PartialOrd for Numeric {
    fn partial_cmp(&self, other: &Numeric) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Numeric {
    fn eq(&self, other: &Numeric) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Numeric {}

impl Hash for Numeric {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.trim_scale().0 {
            Repr::Small { units, scale } => (units, scale).hash(state),
            Repr::Big(decimal) => decimal.magnitude.limbs().hash(state),
            _ => self.class().hash(state),
        }
    }
}
