//! Spans of time.

use std::cmp::Ordering;

use super::calendar::{DAY, SECOND};
use crate::types::Datum;
use crate::{Error, Result};

/// A span of time. Months and days vary in length, so the three parts are kept apart; only comparison takes a month
/// as 30 days and a day as 24 hours. All parts at their least or greatest are the infinities.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interval {
    /// Whole months.
    pub months: i32,
    /// Whole days.
    pub days: i32,
    /// Microseconds.
    pub micros: i64,
}

impl Interval {
    /// A finite interval, if the parts fit.
    pub(crate) fn new(months: i64, days: i64, micros: i64) -> Result<Interval> {
        match (i32::try_from(months), i32::try_from(days)) {
            (Ok(months), Ok(days)) if (Interval { months, days, micros }).is_finite() => {
                Ok(Interval { months, days, micros })
            }
            _ => Err(Interval::out_of_range()),
        }
    }

    pub(crate) fn from_micros(micros: i64) -> Interval {
        Interval { months: 0, days: 0, micros }
    }

    pub(crate) fn infinity(negative: bool) -> Interval {
        if negative {
            Interval { months: i32::MIN, days: i32::MIN, micros: i64::MIN }
        } else {
            Interval { months: i32::MAX, days: i32::MAX, micros: i64::MAX }
        }
    }

    #[cold]
    pub(crate) fn out_of_range() -> Error {
        err!(DATETIME_FIELD_OVERFLOW, "interval out of range")
    }

    /// Whether this is neither `infinity` nor `-infinity`.
    pub fn is_finite(&self) -> bool {
        !matches!(
            (self.months, self.days, self.micros),
            (i32::MIN, i32::MIN, i64::MIN) | (i32::MAX, i32::MAX, i64::MAX)
        )
    }

    pub(crate) fn parts(self) -> (i64, i64, i64) {
        (self.months.into(), self.days.into(), self.micros)
    }

    /// Whole days and the microseconds left over, as comparison counts them.
    fn length(self) -> (i64, i64) {
        let (months, days, micros) = self.parts();
        (months * 30 + days + micros.div_euclid(DAY), micros.rem_euclid(DAY))
    }

    pub(crate) fn sign(self) -> Ordering {
        self.length().cmp(&(0, 0))
    }

    pub(crate) fn negate(self) -> Result<Interval> {
        Interval::default().checked_sub(self)
    }

    pub(crate) fn checked_add(self, other: Interval) -> Result<Interval> {
        self.combine(other, 1, self.micros.checked_add(other.micros))
    }

    pub(crate) fn checked_sub(self, other: Interval) -> Result<Interval> {
        self.combine(other, -1, self.micros.checked_sub(other.micros))
    }

    fn combine(self, other: Interval, sign: i64, micros: Option<i64>) -> Result<Interval> {
        if !other.is_finite() {
            let result = Interval::infinity(other.micros.signum() != sign);
            return if self.is_finite() || self == result { Ok(result) } else { Err(Interval::out_of_range()) };
        }
        if !self.is_finite() {
            return Ok(self);
        }
        let ((months, days, _), (other_months, other_days, _)) = (self.parts(), other.parts());
        Interval::new(
            months + sign * other_months,
            days + sign * other_days,
            micros.ok_or_else(Interval::out_of_range)?,
        )
    }

    pub(crate) fn multiply(self, factor: f64) -> Result<Interval> {
        if self.is_finite() && factor.is_finite() {
            return self.scale(&|part| part * factor);
        }
        if factor.is_nan() || factor == 0.0 || self.sign().is_eq() {
            return Err(Interval::out_of_range());
        }
        Ok(Interval::infinity(self.sign().is_lt() != (factor < 0.0)))
    }

    pub(crate) fn divide(self, divisor: f64) -> Result<Interval> {
        if divisor == 0.0 {
            bail!(DIVISION_BY_ZERO, "division by zero");
        }
        match (self.is_finite(), divisor.is_finite()) {
            (true, _) => self.scale(&|part| part / divisor),
            (false, true) => self.multiply(divisor),
            (false, false) => Err(Interval::out_of_range()),
        }
    }

    /// Scales each part. A fraction of a month spills into days, and a fraction of a day into time.
    fn scale(self, scaled: &dyn Fn(f64) -> f64) -> Result<Interval> {
        // Without this, a third of three days would be 23:59:59.999999.
        let tidy = |number: f64| (number * 1e6).round_ties_even() / 1e6;
        let (months, days) = (scaled(self.months.into()), scaled(self.days.into()));
        let spilled_days = tidy(months.fract() * 30.0);
        let seconds = tidy((days.fract() + spilled_days - spilled_days.trunc()) * 86_400.0);
        let carried_days = (seconds / 86_400.0).trunc();
        let micros = scaled(self.micros as f64) + (seconds - carried_days * 86_400.0) * SECOND as f64;
        let days = days.trunc() + spilled_days.trunc() + carried_days;
        Interval::new(whole(months)?, whole(days)?, whole(micros.round_ties_even())?)
    }
}

/// The whole part of `number`, if it fits.
pub fn whole(number: f64) -> Result<i64> {
    if (i64::MIN as f64..i64::MAX as f64).contains(&number) { Ok(number as i64) } else { Err(Interval::out_of_range()) }
}

impl Ord for Interval {
    fn cmp(&self, other: &Interval) -> Ordering {
        self.length().cmp(&other.length())
    }
}

impl PartialOrd for Interval {
    fn partial_cmp(&self, other: &Interval) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Interval {
    fn eq(&self, other: &Interval) -> bool {
        self.length() == other.length()
    }
}

impl Eq for Interval {}

impl Datum for Interval {
    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.months.to_le_bytes());
        out.extend_from_slice(&self.days.to_le_bytes());
        out.extend_from_slice(&self.micros.to_le_bytes());
    }

    fn decode(bytes: &[u8]) -> Result<Interval> {
        let bytes = bytes.try_into().map_err(|_| err!(DATA_CORRUPTED, "a stored interval is damaged"))?;
        let bits = u128::from_le_bytes(bytes);
        Ok(Interval { months: bits as i32, days: (bits >> 32) as i32, micros: (bits >> 64) as i64 })
    }

    fn encode_key(&self, out: &mut Vec<u8>) {
        // Each half fits in 40 bits.
        let (days, micros) = self.length();
        out.extend_from_slice(&(days + (1 << 39)).to_be_bytes()[3..]);
        out.extend_from_slice(&micros.to_be_bytes()[3..]);
    }

    fn heap_bytes(&self) -> usize {
        0
    }
}
