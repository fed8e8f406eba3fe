//! Natural numbers of any size, in base 10⁹ so that reading, printing and rounding take linear time.

use std::cmp::Ordering;
use std::fmt::Write;

const LIMB_DIGITS: usize = 9;
const BASE: u64 = 1_000_000_000;

/// Limbs from the least significant. The last is never zero, so zero has none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Natural(Vec<u32>);

impl Natural {
    pub fn from_u128(mut value: u128) -> Natural {
        let mut limbs = Vec::new();
        while value > 0 {
            limbs.push((value % u128::from(BASE)) as u32);
            value /= u128::from(BASE);
        }
        Natural(limbs)
    }

    /// From ASCII digits, the most significant first.
    pub fn from_digits(digits: &[u8]) -> Natural {
        let limb = |chunk: &[u8]| chunk.iter().fold(0, |limb, digit| limb * 10 + u32::from(digit - b'0'));
        Natural::trimmed(digits.rchunks(LIMB_DIGITS).map(limb).collect())
    }

    /// `None` if a limb is out of range.
    pub fn from_limbs(limbs: Vec<u32>) -> Option<Natural> {
        limbs.iter().all(|&limb| u64::from(limb) < BASE).then(|| Natural::trimmed(limbs))
    }

    fn trimmed(mut limbs: Vec<u32>) -> Natural {
        while limbs.last() == Some(&0) {
            limbs.pop();
        }
        Natural(limbs)
    }

    pub fn limbs(&self) -> &[u32] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn to_u64(&self) -> Option<u64> {
        self.0.iter().rev().try_fold(0u64, |value, &limb| value.checked_mul(BASE)?.checked_add(limb.into()))
    }

    /// The decimal digits; none for zero.
    pub fn to_digits(&self) -> String {
        let mut digits = String::with_capacity(self.0.len() * LIMB_DIGITS);
        for limb in self.0.iter().rev() {
            let width = if digits.is_empty() { 0 } else { LIMB_DIGITS };
            let _ = write!(digits, "{limb:0width$}");
        }
        digits
    }

    pub fn digit_count(&self) -> usize {
        self.0.last().map_or(0, |top| (self.0.len() - 1) * LIMB_DIGITS + top.ilog10() as usize + 1)
    }

    /// The digit that counts `10^place`.
    pub fn digit(&self, place: usize) -> u32 {
        self.0.get(place / LIMB_DIGITS).map_or(0, |limb| limb / 10u32.pow((place % LIMB_DIGITS) as u32) % 10)
    }

    pub fn trailing_zeros(&self) -> usize {
        (0..self.digit_count()).take_while(|&place| self.digit(place) == 0).count()
    }

    pub fn add(&self, other: &Natural) -> Natural {
        let mut carry = 0;
        let limb = |index| {
            let sum = self.limb(index) + other.limb(index) + carry;
            carry = sum / BASE;
            (sum % BASE) as u32
        };
        Natural::trimmed((0..=self.0.len().max(other.0.len())).map(limb).collect())
    }

    /// `other` must not be the greater.
    pub fn sub(&self, other: &Natural) -> Natural {
        let mut borrow = 0;
        let limb = |index| {
            let difference = BASE + self.limb(index) - other.limb(index) - borrow;
            borrow = 1 - difference / BASE;
            (difference % BASE) as u32
        };
        Natural::trimmed((0..self.0.len()).map(limb).collect())
    }

    pub fn mul(&self, other: &Natural) -> Natural {
        let mut product = vec![0u32; self.0.len() + other.0.len()];
        for (start, &factor) in self.0.iter().enumerate().filter(|(_, factor)| **factor != 0) {
            let mut carry = 0;
            for (slot, &limb) in product[start..].iter_mut().zip(&other.0) {
                let sum = u64::from(factor) * u64::from(limb) + u64::from(*slot) + carry;
                *slot = (sum % BASE) as u32;
                carry = sum / BASE;
            }
            product[start + other.0.len()] = carry as u32;
        }
        Natural::trimmed(product)
    }

    /// `self × factor + addend`, both below 10⁹.
    pub fn mul_add(&self, factor: u32, addend: u32) -> Natural {
        let mut carry = u64::from(addend);
        let limb = |index| {
            let sum = self.limb(index) * u64::from(factor) + carry;
            carry = sum / BASE;
            (sum % BASE) as u32
        };
        Natural::trimmed((0..=self.0.len()).map(limb).collect())
    }

    /// Multiplies by `10^places`, dropping any fraction.
    pub fn shift(&self, places: i32) -> Natural {
        let count = places.unsigned_abs() as usize;
        let (limbs, factor) = (count / LIMB_DIGITS, 10u32.pow((count % LIMB_DIGITS) as u32));
        if places < 0 {
            return Natural(self.0.get(limbs..).unwrap_or_default().to_vec()).div_limb(factor);
        }
        let mut shifted = self.mul_add(factor, 0).0;
        if !shifted.is_empty() && limbs > 0 {
            shifted = [vec![0; limbs], shifted].concat();
        }
        Natural(shifted)
    }

    fn div_limb(mut self, divisor: u32) -> Natural {
        let mut remainder = 0;
        for limb in self.0.iter_mut().rev() {
            let dividend = remainder * BASE + u64::from(*limb);
            *limb = (dividend / u64::from(divisor)) as u32;
            remainder = dividend % u64::from(divisor);
        }
        Natural::trimmed(self.0)
    }

    /// The quotient rounded down, by long division (Knuth's algorithm D). Callers refuse a zero divisor.
    pub fn div(&self, divisor: &Natural) -> Natural {
        let Some(&top) = divisor.0.last().filter(|_| self >= divisor) else { return Natural::default() };
        if divisor.0.len() == 1 {
            return self.clone().div_limb(top);
        }
        // With a top limb of at least half the base, a guess from the leading limbs is at most two too high.
        let factor = (BASE / (u64::from(top) + 1)) as u32;
        let divisor = divisor.mul_add(factor, 0).0;
        let width = divisor.len();
        let mut rest = self.mul_add(factor, 0).0;
        rest.push(0);
        let mut quotient = vec![0; rest.len() - width];
        for (start, digit) in quotient.iter_mut().enumerate().rev() {
            *digit = take_multiple(&mut rest[start..=start + width], &divisor);
        }
        Natural::trimmed(quotient)
    }

    /// The square root rounded down: Newton's method, started just above from the root of the leading half.
    pub fn sqrt(&self) -> Natural {
        if let Some(small) = self.to_u64() {
            return Natural::from_u128(small.isqrt().into());
        }
        let dropped = (self.digit_count() / 4) as i32;
        let mut root = self.shift(-2 * dropped).sqrt().mul_add(1, 1).shift(dropped);
        loop {
            let next = root.add(&self.div(&root)).div_limb(2);
            if next >= root {
                return root;
            }
            root = next;
        }
    }

    fn limb(&self, index: usize) -> u64 {
        self.0.get(index).map_or(0, |&limb| limb.into())
    }
}

/// Subtracts the greatest possible multiple of `divisor` from `window`, which has one limb more, and says which.
fn take_multiple(window: &mut [u32], divisor: &[u32]) -> u32 {
    let width = divisor.len();
    let leading = u64::from(window[width]) * BASE + u64::from(window[width - 1]);
    let mut guess = (leading / u64::from(divisor[width - 1])).min(BASE - 1) as i64;
    let mut factor = -guess;
    while factor != 0 {
        let mut carry = 0;
        for (slot, &limb) in window.iter_mut().zip(divisor) {
            let sum = i64::from(*slot) + factor * i64::from(limb) + carry;
            *slot = sum.rem_euclid(BASE as i64) as u32;
            carry = sum.div_euclid(BASE as i64);
        }
        // The top limb holds a signed value until the window is no longer negative.
        let top = i64::from(window[width] as i32) + carry;
        window[width] = top as u32;
        factor = i64::from(top < 0);
        guess -= factor;
    }
    guess as u32
}

impl Ord for Natural {
    fn cmp(&self, other: &Natural) -> Ordering {
        self.0.len().cmp(&other.0.len()).then_with(|| self.0.iter().rev().cmp(other.0.iter().rev()))
    }
}

impl PartialOrd for Natural {
    fn partial_cmp(&self, other: &Natural) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
