//! Evaluates SQL/JSON paths.

mod datetime;
mod evaluate;
mod item;
mod methods;
mod predicate;
mod stability;

pub use evaluate::{Evaluator, Variables};
pub use item::{Item, View, copies, wrap};
pub use stability::depends_on_session;

use super::populate::unless_data_error;
use super::rows;
use crate::Result;
use crate::functions::{Call, Function, RowSource, scalar, set};
use crate::types::Value;
use crate::types::json::JsonRef;

/// The path functions all take the same parameters.
macro_rules! signature {
    ($name:literal, $result:literal) => {
        concat!(
            "jsonb_path_",
            $name,
            "(target jsonb, path jsonpath, vars jsonb = {}, silent bool = false) -> ",
            $result
        )
    };
}

pub const FUNCTIONS: &[Function] = &[
    scalar("@?(jsonb, jsonpath) -> bool", |call, args| exists(call, args, false)),
    scalar("@@(jsonb, jsonpath) -> bool", |call, args| matches(call, args, false)),
    scalar(signature!("exists", "bool"), |call, args| exists(call, args, false)),
    scalar(signature!("exists_tz", "bool"), |call, args| exists(call, args, true)).stable(),
    scalar(signature!("match", "bool"), |call, args| matches(call, args, false)),
    scalar(signature!("match_tz", "bool"), |call, args| matches(call, args, true)).stable(),
    set(signature!("query", "jsonb"), |call, args| query(call, args, false)),
    set(signature!("query_tz", "jsonb"), |call, args| query(call, args, true)).stable(),
    scalar(signature!("query_array", "jsonb"), |call, args| query_array(call, args, false)),
    scalar(signature!("query_array_tz", "jsonb"), |call, args| query_array(call, args, true)).stable(),
    scalar(signature!("query_first", "jsonb"), |call, args| query_first(call, args, false)),
    scalar(signature!("query_first_tz", "jsonb"), |call, args| query_first(call, args, true)).stable(),
];

fn evaluator<'a>(call: &'a Call<'a>, args: &'a [Value], uses_zone: bool) -> Result<Evaluator<'a>> {
    let variables = args.get(2).map(Value::as_jsonb).transpose()?.map(|variables| variables.root());
    if variables.is_some_and(|variables| !matches!(variables, JsonRef::Object(_))) {
        bail!(INVALID_PARAMETER_VALUE, "\"vars\" argument is not an object");
    }
    let variables = Variables::Object(variables.unwrap_or(JsonRef::Null));
    Ok(Evaluator::new(call, args[0].as_jsonb()?.root(), args[1].as_jsonpath()?, variables, uses_zone))
}

/// The operators, which have no such argument, are always silent.
fn is_silent(args: &[Value]) -> bool {
    !matches!(args.get(3), Some(Value::Bool(false)))
}

/// When silent, the items found before an error.
fn items<'a>(call: &'a Call<'a>, args: &'a [Value], uses_zone: bool) -> Result<Vec<Item<'a>>> {
    let mut items = Vec::new();
    let outcome = evaluator(call, args, uses_zone)?.run(&mut items);
    if is_silent(args) { unless_data_error(outcome).map(|_| items) } else { outcome.map(|()| items) }
}

fn exists(call: &Call<'_>, args: &[Value], uses_zone: bool) -> Result<Value> {
    let found = evaluator(call, args, uses_zone)?.finds_any().map(Value::Bool);
    if is_silent(args) { unless_data_error(found).map(Option::unwrap_or_default) } else { found }
}

fn matches(call: &Call<'_>, args: &[Value], uses_zone: bool) -> Result<Value> {
    let items = items(call, args, uses_zone)?;
    match items.first().filter(|_| items.len() == 1).map(Item::view) {
        Some(View::Json(JsonRef::Bool(truth))) => Ok(Value::Bool(truth)),
        Some(View::Json(JsonRef::Null)) => Ok(Value::Null),
        _ if is_silent(args) => Ok(Value::Null),
        _ => bail!(SINGLETON_JSON_ITEM_REQUIRED, "single boolean result is expected"),
    }
}

fn query(call: &Call<'_>, args: &[Value], uses_zone: bool) -> Result<RowSource> {
    rows(copies(&items(call, args, uses_zone)?)?.into_iter().map(Value::Jsonb).collect())
}

fn query_array(call: &Call<'_>, args: &[Value], uses_zone: bool) -> Result<Value> {
    wrap(&items(call, args, uses_zone)?).map(Value::Jsonb)
}

fn query_first(call: &Call<'_>, args: &[Value], uses_zone: bool) -> Result<Value> {
    Ok(items(call, args, uses_zone)?.first().map_or(Value::Null, |first| Value::Jsonb(first.view().to_jsonb())))
}
