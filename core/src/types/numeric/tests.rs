use std::hash::BuildHasher;

use super::Numeric;
use super::natural::Natural;
use crate::types::Datum;

/// Runs of nines and zeros reach the carries and the corrections of long division.
fn digits(random: &mut fastrand::Rng, most: usize) -> String {
    let alphabet = ["0123456789", "09", "0009", "9990", "50"][random.usize(..5)].as_bytes();
    (0..random.usize(1..=most)).map(|_| char::from(alphabet[random.usize(..alphabet.len())])).collect()
}

fn number(random: &mut fastrand::Rng) -> Numeric {
    let most = [2, 10, 30][random.usize(..3)];
    let sign = if random.bool() { "-" } else { "" };
    let text = match random.usize(..30) {
        0 => "NaN".into(),
        1 => format!("{sign}inf"),
        2 => format!("{sign}9223372036854775808"),
        3 => format!("{sign}{}e{}", digits(random, most), random.i32(-300..300)),
        _ => format!("{sign}{}.{}", digits(random, most), digits(random, most)),
    };
    text.parse().unwrap()
}

#[test]
fn long_division_and_roots_round_down() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let dividend = Natural::from_digits(digits(&mut random, 90).as_bytes());
        let divisor = Natural::from_digits(digits(&mut random, 45).as_bytes()).mul_add(1, 1);
        let product = dividend.div(&divisor).mul(&divisor);
        assert!(product <= dividend && dividend.sub(&product) < divisor, "{dividend:?} / {divisor:?}");
        let (root, above) = (dividend.sqrt(), dividend.sqrt().mul_add(1, 1));
        assert!(root.mul(&root) <= dividend && above.mul(&above) > dividend);
    }
}

#[test]
fn arithmetic_agrees_with_machine_integers() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..3000 {
        let (a, b) = (random.i128(-(1 << 80)..1 << 80) >> random.u32(..80), random.i128(1..1 << 40));
        let (left, right) = (Numeric::from_scaled(a, 3), Numeric::from_scaled(b, 1));
        assert_eq!(left.sub(&right).unwrap(), Numeric::from_scaled(a - b * 100, 3));
        assert_eq!(left.mul(&right).unwrap(), Numeric::from_scaled(a * b, 4));
        assert_eq!(left.rem(&right).unwrap(), Numeric::from_scaled(a % (b * 100), 3));
        assert_eq!(left.round(1).unwrap(), Numeric::from_scaled((a + 50 * a.signum()) / 100, 1));
    }
}

#[test]
fn stored_forms_keys_and_hashes_follow_the_values() {
    let mut random = fastrand::Rng::with_seed(3);
    let key = |number: &Numeric| {
        let mut key = Vec::new();
        number.encode_key(&mut key);
        key
    };
    for _ in 0..3000 {
        let (left, right) = (number(&mut random), number(&mut random));
        let mut stored = Vec::new();
        left.encode(&mut stored);
        assert_eq!(Numeric::decode(&stored).unwrap().to_string(), left.to_string());
        assert_eq!(key(&left).cmp(&key(&right)), left.cmp(&right), "{left} and {right}");
        let padded = left.round(left.scale() + 25).unwrap();
        assert_eq!(key(&padded), key(&left));
        assert_eq!(rustc_hash::FxBuildHasher.hash_one(&padded), rustc_hash::FxBuildHasher.hash_one(&left));
    }
}
