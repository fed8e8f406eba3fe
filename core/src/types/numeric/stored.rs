//! The stored and key forms of a number.
//!
//! Stored, the first byte tells the form, and integers are little-endian:
//!
//! | first byte | then |
//! | --- | --- |
//! | 0 to 249, the scale | the zigzagged units in as few bytes as hold them |
//! | 250 positive, 251 negative | the scale (u16), how many low base-10⁹ limbs are zero (u16), the rest (u32s) |
//! | 252 -∞, 253 ∞, 254 NaN | nothing |
//!
//! A key is the class, then for a finite number other than zero its biased order of magnitude (3 bytes, big-endian),
//! its significant digits in pairs (each plus one) and a zero byte, all inverted if the number is negative.

use super::decimal::Decimal;
use super::natural::Natural;
use super::{Numeric, Repr};
use crate::Result;
use crate::types::Datum;

const POSITIVE: u8 = 250;
const NEGATIVE: u8 = 251;
const NEGATIVE_INFINITY: u8 = 252;
const INFINITY: u8 = 253;
const NAN: u8 = 254;

impl Datum for Numeric {
    fn encode(&self, out: &mut Vec<u8>) {
        if let Repr::Small { units, scale } = self.0
            && scale < POSITIVE.into()
        {
            let zigzag = ((units << 1) ^ (units >> 63)) as u64;
            out.push(scale as u8);
            out.extend_from_slice(&zigzag.to_le_bytes()[..8 - zigzag.leading_zeros() as usize / 8]);
        } else if let Some(decimal) = self.decimal() {
            let limbs = decimal.magnitude.limbs();
            let zeros = limbs.iter().take_while(|&&limb| limb == 0).count();
            out.push(if decimal.negative { NEGATIVE } else { POSITIVE });
            out.extend_from_slice(&(decimal.scale as u16).to_le_bytes());
            out.extend_from_slice(&(zeros as u16).to_le_bytes());
            limbs[zeros..].iter().for_each(|limb| out.extend_from_slice(&limb.to_le_bytes()));
        } else {
            out.push(match self.0 {
                Repr::NegativeInfinity => NEGATIVE_INFINITY,
                Repr::Infinity => INFINITY,
                _ => NAN,
            });
        }
    }

    #[inline]
    fn decode(bytes: &[u8]) -> Result<Numeric> {
        match bytes {
            [scale @ ..POSITIVE, units @ ..] if units.len() <= 8 => {
                let zigzag = units.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte));
                let units = (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64);
                Ok(Numeric(Repr::Small { units, scale: (*scale).into() }))
            }
            _ => decode_rare(bytes).ok_or_else(|| err!(DATA_CORRUPTED, "a stored number is damaged")),
        }
    }

    fn encode_key(&self, out: &mut Vec<u8>) {
        out.push(self.class());
        if self.is_zero() || !self.is_finite() {
            return;
        }
        let start = out.len();
        self.with_digits(|digits| {
            let order = digits.len() as i32 - self.scale();
            out.extend_from_slice(&(order + (1 << 23)).to_be_bytes()[1..]);
            for pair in digits.trim_end_matches('0').as_bytes().chunks(2) {
                out.push((pair[0] - b'0') * 10 + pair.get(1).map_or(0, |digit| digit - b'0') + 1);
            }
        });
        out.push(0);
        if self.is_negative() {
            out[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
    }

    fn heap_bytes(&self) -> usize {
        match &self.0 {
            Repr::Big(decimal) => size_of::<Decimal>() + size_of_val(decimal.magnitude.limbs()),
            _ => 0,
        }
    }
}

fn decode_rare(bytes: &[u8]) -> Option<Numeric> {
    match *bytes {
        [NAN] => Some(Numeric::NAN),
        [form @ (NEGATIVE_INFINITY | INFINITY)] => Some(Numeric::infinity(form == NEGATIVE_INFINITY)),
        [form @ (POSITIVE | NEGATIVE), scale_low, scale_high, zeros_low, zeros_high, ref limbs @ ..] => {
            let (limbs, []) = limbs.as_chunks() else { return None };
            let mut all = vec![0; u16::from_le_bytes([zeros_low, zeros_high]).into()];
            all.extend(limbs.iter().map(|limb| u32::from_le_bytes(*limb)));
            let scale = u16::from_le_bytes([scale_low, scale_high]).into();
            Numeric::from_decimal(Decimal { negative: form == NEGATIVE, magnitude: Natural::from_limbs(all)?, scale })
                .ok()
        }
        _ => None,
    }
}
