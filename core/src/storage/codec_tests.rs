use fastrand::Rng;

use super::key::{self, Order};
use super::row::{self, Cells, Projection};
use crate::types::{Modifier, RangeType, TestEnvironment, Type, Value, text_form};

/// Values of one type in each list, with the edges of every encoding among them.
fn samples() -> Vec<Vec<Value>> {
    let parsed = |ty: Type, texts: &str| {
        let parse = |text| text_form::parse(text, &ty, Modifier::None, &TestEnvironment::default()).unwrap();
        texts.split('|').map(parse).collect::<Vec<_>>()
    };
    let edges = (0..64).flat_map(|bit| [-1, 0, 1].map(|step| (1_i64 << bit).wrapping_add(step)));
    let pair = |a: &str, b| Value::record(vec![Value::text(a), b]);
    let mut lists = vec![
        edges.chain([199, 200]).flat_map(|number| [number, !number]).map(Value::Int).collect(),
        [0, 1, 127, 128, 20_000].map(|length| Value::text("é".repeat(length / 2) + &"a".repeat(length % 2))).into(),
        vec![pair("a", Value::Int(1)), pair("a", Value::Null), pair("", Value::Int(9)), pair("ab", Value::Int(-1))],
        parsed(Type::Bool, "t|f"),
        parsed(Type::Float8, "NaN|Infinity|-Infinity|0|-0|1e-320|-1e-320|1.5|-1.5|1e300"),
        parsed(Type::Float4, "NaN|-Infinity|0|-0|0.1|-7"),
        parsed(Type::Numeric, "NaN|Infinity|-Infinity|0|0.00|1|1.0|1.01|10|-1|-1.01|1e40|-1e-40"),
        parsed(Type::Text, "|a|a |a\u{1}|a\u{2}|ab|B"),
        parsed(Type::Char, "|a|a  |a\u{1}|ab"),
        parsed(Type::Bytea, r"\x|\x00|\x0000|\x0001|\x01|\x02|\xff|\xff00"),
        parsed(Type::Uuid, "00000000-0000-0000-0000-000000000001|ff000000-0000-0000-0000-000000000000"),
        parsed(Type::Date, "-infinity|infinity|1999-12-31|2000-01-01|2026-05-01"),
        parsed(Type::Time, "00:00|12:30:00.5|24:00"),
        parsed(Type::Timestamp, "-infinity|infinity|1969-07-20 20:17|2026-05-01"),
        parsed(Type::TimestampTz, "2026-05-01 12:00+02|2026-05-01 10:00Z|1900-01-01"),
        parsed(Type::Interval, "1 month|30 days|720 hours|-1 second|0|1 year"),
        parsed(Type::Jsonb, r#"null|1|1.0|"a"|true|[]|[1]|[1,2]|{}|{"a":1}|{"a":[2]}"#),
        parsed(Type::TsVector, "|a|a:1|a b"),
        parsed(Type::TsQuery, "a|a & b|!a"),
        parsed(Type::Vector, "[1]|[1,2]|[-1,2]|[0,0]"),
        parsed(Type::Range(RangeType::Numeric), "empty|(,)|(,1)|(,1]|[1,2)|(1,2)|[1,2]|[1,)|[1.0,2)"),
        parsed(Type::Int4.array(), "{}|{1}|{1,2}|{1,NULL}|{NULL}|{{1,2}}|{{1},{2}}|[-3:-2]={1,2}|{2}"),
        parsed(Type::Text.array(), r#"{}|{""}|{a}|{a,b}|{ab}"#),
    ];
    lists.iter_mut().for_each(|list| list.push(Value::Null));
    lists
}

#[test]
fn keys_compare_as_their_values_do_in_every_order() {
    for (descending, nulls_first) in [(false, false), (false, true), (true, false), (true, true)] {
        for values in samples() {
            let encode = |value| {
                let mut out = Vec::new();
                key::encode_ordered(value, Order { descending, nulls_first }, &mut out);
                assert_eq!(key::NOT_NULL.contains(&out[0]), !Value::is_null(value));
                out
            };
            let keys: Vec<_> = values.iter().map(encode).collect();
            for (a, a_key) in values.iter().zip(&keys) {
                for (b, b_key) in values.iter().zip(&keys) {
                    let flipped = if a.is_null() || b.is_null() { nulls_first } else { descending };
                    assert_eq!(a_key.cmp(b_key), if flipped { b.cmp(a) } else { a.cmp(b) }, "{a:?} and {b:?}");
                    assert!(a_key == b_key || !b_key.starts_with(a_key), "{a:?} is a prefix of {b:?}");
                }
            }
        }
    }
}

#[test]
fn rows_read_back_whole_and_by_column() {
    let values = samples().concat();
    let (mut stored, mut decoded) = (Vec::new(), Vec::new());
    row::encode(&values, &mut stored);
    row::decode(&stored, &mut decoded).unwrap();
    assert_eq!(format!("{decoded:?}"), format!("{values:?}"));

    let positions = [3, 400, 401, 2, values.len() - 2, values.len() + 5];
    decoded.clear();
    Projection::new(positions.map(|at| (at, Value::Int(7)))).decode(&stored, &mut decoded).unwrap();
    assert_eq!(decoded, positions.map(|at| values.get(at).cloned().unwrap_or(Value::Int(7))));
}

#[test]
fn a_damaged_row_gives_an_error_or_usable_values() {
    let (mut rng, values, mut refused) = (Rng::with_seed(3), samples().concat(), 0);
    let short: Vec<_> = values.iter().filter(|it| !matches!(it, Value::Int(_) | Value::Text(_))).collect();
    for _ in 0..30_000 {
        let mut stored = Vec::new();
        row::encode_cell(short[rng.usize(..short.len())], &mut stored);
        let at = rng.usize(..stored.len());
        stored[at] = rng.u8(..);
        match Cells(&stored).next_value() {
            Ok(value) => value.iter().for_each(|value| {
                let _ = text_form::to_string(value, &TestEnvironment::default());
                key::encode(value, &mut Vec::new());
            }),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 1000);
}
