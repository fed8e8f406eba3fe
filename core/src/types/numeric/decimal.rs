//! Finite decimals with no limit on size or scale: the working form behind [`Numeric`](super::Numeric).

use std::cmp::Ordering;

use super::natural::Natural;

/// `±magnitude × 10^-scale`. The sign of a zero means nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Decimal {
    pub negative: bool,
    pub magnitude: Natural,
    pub scale: i32,
}

impl Decimal {
    pub fn new(units: i128, scale: i32) -> Decimal {
        Decimal { negative: units < 0, magnitude: Natural::from_u128(units.unsigned_abs()), scale }
    }

    pub fn is_zero(&self) -> bool {
        self.magnitude.is_zero()
    }

    pub fn sign(&self) -> i32 {
        match (self.is_zero(), self.negative) {
            (true, _) => 0,
            (_, true) => -1,
            _ => 1,
        }
    }

    /// The `n` with `10^(n-1) <= |self| < 10^n`, for a value other than zero.
    pub fn order(&self) -> i32 {
        self.magnitude.digit_count() as i32 - self.scale
    }

    pub fn negated(&self) -> Decimal {
        Decimal { negative: !self.negative, ..self.clone() }
    }

    pub fn truncate(&self, scale: i32) -> Decimal {
        Decimal { negative: self.negative, magnitude: self.magnitude.shift(scale - self.scale), scale }
    }

    /// Halves round away from zero.
    pub fn round(&self, scale: i32) -> Decimal {
        let mut rounded = self.truncate(scale);
        if scale < self.scale && self.magnitude.digit((self.scale - scale - 1) as usize) >= 5 {
            rounded.magnitude = rounded.magnitude.mul_add(1, 1);
        }
        rounded
    }

    pub fn add(&self, other: &Decimal) -> Decimal {
        let scale = self.scale.max(other.scale);
        let (left, right) = (self.truncate(scale), other.truncate(scale));
        let (large, small) = if left.magnitude >= right.magnitude { (left, right) } else { (right, left) };
        let combine = if large.negative == small.negative { Natural::add } else { Natural::sub };
        Decimal { magnitude: combine(&large.magnitude, &small.magnitude), ..large }
    }

    pub fn sub(&self, other: &Decimal) -> Decimal {
        self.add(&other.negated())
    }

    pub fn mul(&self, other: &Decimal) -> Decimal {
        let magnitude = self.magnitude.mul(&other.magnitude);
        Decimal { negative: self.negative != other.negative, magnitude, scale: self.scale + other.scale }
    }

    /// The quotient, cut off at `scale`.
    pub fn div_truncated(&self, divisor: &Decimal, scale: i32) -> Decimal {
        let magnitude = self.magnitude.shift(scale + divisor.scale - self.scale).div(&divisor.magnitude);
        Decimal { negative: self.negative != divisor.negative, magnitude, scale }
    }

    pub fn div(&self, divisor: &Decimal, scale: i32) -> Decimal {
        self.div_truncated(divisor, scale + 1).round(scale)
    }

    pub fn compare(&self, other: &Decimal) -> Ordering {
        if self.sign() != other.sign() || self.is_zero() {
            return self.sign().cmp(&other.sign());
        }
        let scale = self.scale.max(other.scale);
        let by_digits = || self.truncate(scale).magnitude.cmp(&other.truncate(scale).magnitude);
        let ordering = self.order().cmp(&other.order()).then_with(by_digits);
        if self.negative { ordering.reverse() } else { ordering }
    }
}
