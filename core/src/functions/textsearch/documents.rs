//! Functions of `tsvector`.

use rustc_hash::FxHashMap;

use super::{for_each_row, rows, strings, text_array};
use crate::Result;
use crate::functions::{Call, Function, RowSource, scalar, set};
use crate::types::textsearch::{Lexeme, Position, TsVectorBuilder, Weight};
use crate::types::{Text, TsVector, Value, text_form};

pub static FUNCTIONS: &[Function] = &[
    scalar("||(tsvector, tsvector) -> tsvector", concatenate),
    scalar("tsvector_concat(tsvector, tsvector) -> tsvector", concatenate),
    scalar("length(tsvector) -> int4", |_, args| Ok(Value::Int(args[0].as_tsvector()?.lexemes().len() as i64))),
    scalar("strip(tsvector) -> tsvector", |_, args| edit(&args[0], &|_| Some(Vec::new()))),
    scalar("setweight(tsvector, text) -> tsvector", set_weight),
    scalar("setweight(tsvector, text, text[]) -> tsvector", set_weight),
    scalar("ts_delete(tsvector, text) -> tsvector", |_, args| delete(&args[0], vec![args[1].as_str()?])),
    scalar("ts_delete(tsvector, text[]) -> tsvector", |_, args| delete(&args[0], strings(&args[1])?.collect())),
    scalar("ts_filter(tsvector, text[]) -> tsvector", filter),
    scalar("tsvector_to_array(tsvector) -> text[]", |_, args| {
        Ok(text_array(&mut args[0].as_tsvector()?.lexemes().map(|lexeme| lexeme.text())))
    }),
    scalar("array_to_tsvector(text[]) -> tsvector", from_array),
    scalar("tsvectorin(text) -> tsvector", |_, args| TsVector::parse(args[0].as_str()?).map(Value::TsVector)),
    scalar("tsvectorout(tsvector) -> text", |call, args| text_form::to_string(&args[0], call.env).map(Value::text)),
    set("unnest(tsvector) -> (lexeme text, positions int2[], weights text[])", unnest),
    set("ts_stat(text) -> (word text, ndoc int4, nentry int4)", statistics).volatile(),
    set("ts_stat(text, text) -> (word text, ndoc int4, nentry int4)", statistics).volatile(),
];

/// The document with each lexeme's positions replaced, and without those for which `change` gives none.
fn edit(document: &Value, change: &dyn Fn(Lexeme<'_>) -> Option<Vec<Position>>) -> Result<Value> {
    let mut builder = TsVectorBuilder::default();
    for lexeme in document.as_tsvector()?.lexemes() {
        if let Some(positions) = change(lexeme) {
            builder.push_all(lexeme.bytes(), &mut positions.into_iter());
        }
    }
    builder.finish().map(Value::TsVector)
}

fn concatenate(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (left, right) = (args[0].as_tsvector()?, args[1].as_tsvector()?);
    let last_place = left.lexemes().filter_map(|lexeme| lexeme.positions().last()).max().unwrap_or(0);
    let mut builder = TsVectorBuilder::default();
    for (document, shift) in [(left, 0), (right, u32::from(last_place))] {
        for lexeme in document.lexemes() {
            let mut moved = lexeme.weighted_positions().map(|at| Position::new(at.place() + shift, at.weight()));
            builder.push_all(lexeme.bytes(), &mut moved);
        }
    }
    builder.finish().map(Value::TsVector)
}

fn weight(value: &Value) -> Result<Weight> {
    if value.is_null() {
        bail!(NULL_VALUE_NOT_ALLOWED, "weight array may not contain nulls");
    }
    let text = value.as_str()?;
    let weight = text.chars().next().and_then(Weight::from_letter);
    weight.ok_or_else(|| err!(INVALID_PARAMETER_VALUE, "unrecognized weight: \"{text}\""))
}

fn set_weight(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let weight = weight(&args[1])?;
    let mut chosen: Vec<&str> = args.get(2).map(strings).transpose()?.into_iter().flatten().collect();
    chosen.sort_unstable();
    edit(&args[0], &|lexeme| {
        let is_chosen = args.len() == 2 || chosen.binary_search(&lexeme.text()).is_ok();
        let reweigh = |at: Position| if is_chosen { Position::new(at.place(), weight) } else { at };
        Some(lexeme.weighted_positions().map(reweigh).collect())
    })
}

fn delete(document: &Value, mut unwanted: Vec<&str>) -> Result<Value> {
    unwanted.sort_unstable();
    edit(document, &|lexeme| {
        unwanted.binary_search(&lexeme.text()).is_err().then(|| lexeme.weighted_positions().collect())
    })
}

fn filter(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let mut wanted = 0;
    for element in args[1].as_array()?.elements() {
        wanted |= weight(element)?.bit();
    }
    edit(&args[0], &|lexeme| {
        let kept: Vec<_> = lexeme.weighted_positions().filter(|at| at.weight().bit() & wanted != 0).collect();
        Some(kept).filter(|kept| !kept.is_empty())
    })
}

fn from_array(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let mut builder = TsVectorBuilder::default();
    for element in args[0].as_array()?.elements() {
        match element.as_str() {
            Err(_) => bail!(NULL_VALUE_NOT_ALLOWED, "lexeme array may not contain nulls"),
            Ok("") => bail!(ZERO_LENGTH_CHARACTER_STRING, "lexeme array may not contain empty strings"),
            Ok(lexeme) => builder.push_all(lexeme.as_bytes(), &mut std::iter::empty()),
        }
    }
    builder.finish().map(Value::TsVector)
}

fn unnest(_: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    let row = |lexeme: Lexeme<'_>| {
        let column = |cell: fn(Position) -> Value| match lexeme.has_positions() {
            true => Value::array(lexeme.weighted_positions().map(cell).collect()),
            false => Value::Null,
        };
        let places = column(|at| Value::Int(at.place().into()));
        vec![Value::text(lexeme.text()), places, column(|at| Value::text(at.weight().letter()))]
    };
    rows(&["lexeme", "positions", "weights"], args[0].as_tsvector()?.lexemes().map(row).collect())
}

fn statistics(call: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    let letters = args.get(1).map_or(Ok(""), Value::as_str)?;
    let wanted = letters.chars().filter_map(Weight::from_letter).fold(0, |set, weight| set | weight.bit());
    let mut counts = FxHashMap::<Text, (i64, i64)>::default();
    for_each_row(call, &args[0], 1, &mut |row| {
        let document = match &row[0] {
            Value::Null => return Ok(()),
            Value::TsVector(document) => document,
            _ => bail!(INVALID_PARAMETER_VALUE, "ts_stat query must return one tsvector column"),
        };
        for lexeme in document.lexemes() {
            let weighted = lexeme.weighted_positions().filter(|at| at.weight().bit() & wanted != 0);
            let entries = if wanted == 0 { lexeme.count().into() } else { weighted.count() as i64 };
            if entries > 0 {
                let (documents, total) = counts.entry(lexeme.text().into()).or_default();
                (*documents, *total) = (*documents + 1, *total + entries);
            }
        }
        Ok(())
    })?;
    let mut words: Vec<&str> = counts.keys().map(Text::as_str).collect();
    words.sort_unstable();
    let row = |word: &str| vec![Value::text(word), Value::Int(counts[word].0), Value::Int(counts[word].1)];
    rows(&["word", "ndoc", "nentry"], words.into_iter().rev().map(row).collect())
}
