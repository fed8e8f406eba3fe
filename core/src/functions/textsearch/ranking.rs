//! Scores and excerpts of matching documents.

use super::configured;
use super::json::map_strings;
use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::types::Value;
use crate::types::textsearch::bm25::{Scorer, Statistics, keywords};
use crate::types::textsearch::headline::{self, Options};
use crate::types::textsearch::rank::{DEFAULT_WEIGHTS, Ranking};

pub static FUNCTIONS: &[Function] = &[
    scalar("ts_rank(tsvector, tsquery, normalization int4 = 0) -> float4", rank),
    scalar("ts_rank(float4[], tsvector, tsquery, normalization int4 = 0) -> float4", rank),
    scalar("ts_rank_cd(tsvector, tsquery, normalization int4 = 0) -> float4", rank_by_covers),
    scalar("ts_rank_cd(float4[], tsvector, tsquery, normalization int4 = 0) -> float4", rank_by_covers),
    // The planner supplies the statistics of the table that the document comes from.
    scalar("bm25(tsvector, tsquery) -> float8", without_corpus).stable(),
    scalar("bm25_statistics(tsvector, tsquery) -> int8[]", without_corpus).stable(),
    scalar("bm25(tsvector, tsquery, int8[]) -> float8", bm25),
    scalar("ts_headline(text, tsquery) -> text", headline).stable(),
    scalar("ts_headline(text, tsquery, text) -> text", headline).stable(),
    scalar("ts_headline(text, text, tsquery, options text = '') -> text", headline),
    scalar("ts_headline(json, tsquery, options text = '') -> json", headline).stable(),
    scalar("ts_headline(text, json, tsquery, options text = '') -> json", headline),
    scalar("ts_headline(jsonb, tsquery, options text = '') -> jsonb", headline).stable(),
    scalar("ts_headline(text, jsonb, tsquery, options text = '') -> jsonb", headline),
];

fn weights(array: &Value) -> Result<[f32; 4]> {
    let array = array.as_array()?;
    if array.dimensions.len() != 1 || array.elements().len() < 4 {
        bail!(ARRAY_SUBSCRIPT_ERROR, "array of weight must be one-dimensional, with four elements");
    }
    if array.elements().iter().any(Value::is_null) {
        bail!(NULL_VALUE_NOT_ALLOWED, "array of weight must not contain nulls");
    }
    let mut weights = DEFAULT_WEIGHTS;
    for (weight, given) in weights.iter_mut().zip(array.elements()) {
        match given.as_float4()? {
            given @ 0.0..=1.0 => *weight = given,
            1.0.. => bail!(INVALID_PARAMETER_VALUE, "weight out of range"),
            _ => {}
        }
    }
    Ok(weights)
}

fn ranking(args: &[Value]) -> Result<Ranking<'_>> {
    let (weights, args) = if args.len() == 4 { (weights(&args[0])?, &args[1..]) } else { (DEFAULT_WEIGHTS, args) };
    let (document, query) = (args[0].as_tsvector()?, args[1].as_tsquery()?);
    Ok(Ranking { document, query, weights, normalisation: args[2].as_int()? })
}

fn rank(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    ranking(args)?.by_frequency(call.env).map(Value::Float4)
}

fn rank_by_covers(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    ranking(args)?.by_cover_density(call.env).map(Value::Float4)
}

fn without_corpus(_: &Call<'_>, _: &[Value]) -> Result<Value> {
    Err(err!(FEATURE_NOT_SUPPORTED, "BM25 needs a document that is computed from the columns of one table")
        .with_hint("For any other document, pass the result of bm25_statistics() to bm25() as a third argument."))
}

fn bm25(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let keywords = keywords(args[1].as_tsquery()?);
    let scorer = Scorer::new(&keywords, &Statistics::from_value(&args[2], keywords.len())?);
    Ok(Value::Float8(scorer.score(args[0].as_tsvector()?, &keywords)))
}

fn headline(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let names_config = !matches!(args[1], Value::TsQuery(_));
    let (config, args) = configured(call, args, args.len() - usize::from(names_config))?;
    let options = Options::parse(args.get(2).map_or(Ok(""), Value::as_str)?)?;
    let excerpt = |text: &str| headline::headline(config, text, args[1].as_tsquery()?, &options, call.env);
    match &args[0] {
        Value::Json(_) | Value::Jsonb(_) => map_strings(&args[0], call, &excerpt),
        text => excerpt(text.as_str()?).map(Value::text),
    }
}
