use super::*;
use crate::types::Datum;

fn random_text(rng: &mut fastrand::Rng, depth: usize) -> String {
    const SCALARS: &[&str] = &[
        "null", "true", "false", "0", "-0.0", "1", "1.00", "-1.5", "-10", "9e2", "1e-3", r#""""#, r#""a\n""#, r#""é""#,
    ];
    match rng.usize(..if depth == 0 { 1 } else { 3 }) {
        0 => SCALARS[rng.usize(..SCALARS.len())].to_string(),
        1 => format!("[{}]", (0..rng.usize(..4)).map(|_| random_text(rng, depth - 1)).collect::<Vec<_>>().join(",")),
        _ => {
            let count = rng.usize(..4);
            let member = |_| format!("\"{}\":{}", ["", "b", "aa", "c"][rng.usize(..4)], random_text(rng, depth - 1));
            format!("{{{}}}", (0..count).map(member).collect::<Vec<_>>().join(","))
        }
    }
}

fn key(value: &Jsonb) -> Vec<u8> {
    let mut out = Vec::new();
    value.encode_key(&mut out);
    out
}

#[test]
fn text_is_normalised() {
    for (input, output) in [
        (
            r#"{"bb":1, "a":[ ], "bb":{"":null}, "c":"\u00e9\ud83d\ude00\/"}"#,
            r#"{"a": [], "c": "é😀/", "bb": {"": null}}"#,
        ),
        ("[1e2, 1.50e1, 12e-4, -0, -0.00, 0e5, -0.5, 0.05e2, 15e-1]", "[100, 15.0, 0.0012, 0, 0.00, 0, -0.5, 5, 1.5]"),
    ] {
        assert_eq!(Jsonb::parse(input).unwrap().to_string(), output);
    }
    for bad in ["", "01", "1.", "[1,]", "{\"a\"}", "{\"a\":1,}", "\"\\x\"", "\"\\ud800\"", "nul", "1 2", "[}", "\"é"] {
        assert_eq!(Jsonb::parse(bad).unwrap_err().code().as_str(), "22P02", "{bad}");
    }
}

#[test]
fn keys_sort_as_values_do() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let [a, b] = [(); 2].map(|()| Jsonb::parse(&random_text(&mut rng, 2)).unwrap());
        assert_eq!(key(&a).cmp(&key(&b)), a.cmp(&b), "{a} and {b}");
        assert_eq!(Jsonb::parse(&a.to_string()).unwrap().0, a.0);
        assert!(a.contains(&a));
    }
}

#[test]
fn every_offset_width_finds_its_keys() {
    for count in [3, 100, 20_000] {
        let members: Vec<_> = (0..count).rev().map(|n| format!("\"k{n}\":{n}")).collect();
        let object = Jsonb::parse(&format!("{{{}}}", members.join(","))).unwrap();
        for n in 0..count {
            assert_eq!(object.root().member(&format!("k{n}")).unwrap().to_text(), n.to_string());
        }
        assert!(object.root().member("k").is_none());
    }
}

#[test]
fn damaged_bytes_are_refused_or_read_as_some_value() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut refused = 0;
    for _ in 0..5000 {
        let sound = Jsonb::parse(&random_text(&mut rng, 3)).unwrap();
        let mut bytes = sound.0.to_vec();
        let at = rng.usize(..bytes.len());
        bytes[at] = if rng.bool() { rng.u8(..16) } else { rng.u8(..) };
        match Jsonb::decode(&bytes) {
            Ok(damaged) => {
                assert_eq!(damaged.cmp(&sound), sound.cmp(&damaged).reverse(), "{damaged}");
                assert_eq!(key(&damaged) == key(&sound), damaged == sound, "{damaged}");
                assert!(sound.contains(&damaged) || damaged != sound, "{damaged}");
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 0);
}

#[test]
fn nesting_is_limited_however_it_arises() {
    let nested = |depth: usize| Jsonb::parse(&("[".repeat(depth) + &"]".repeat(depth)));
    assert_eq!(nested(100_000).unwrap_err().code().as_str(), "54001");
    let deepest = nested(crate::limits::MAX_JSON_DEPTH).unwrap();
    assert_eq!(deepest.to_string().len(), 2 * crate::limits::MAX_JSON_DEPTH);
    let mut builder = Builder::default();
    builder.open();
    builder.push(deepest.root()).unwrap();
    builder.close_array();
    assert_eq!(builder.finish().unwrap_err().code().as_str(), "54001");
}

#[test]
fn a_long_array_contains_another_when_it_contains_each_element() {
    let mut rng = fastrand::Rng::with_seed(3);
    let array = |elements: &[String]| Jsonb::parse(&format!("[{}]", elements.join(","))).unwrap();
    let mut contained = 0;
    for _ in 0..100 {
        let all: Vec<_> = (0..40).map(|_| random_text(&mut rng, 1)).collect();
        let extra = [random_text(&mut rng, 1)];
        let expected = array(&all).contains(&array(&extra));
        assert_eq!(array(&all).contains(&array(&[&all[5..], &extra].concat())), expected);
        contained += usize::from(expected);
    }
    assert!((1..100).contains(&contained));
}
