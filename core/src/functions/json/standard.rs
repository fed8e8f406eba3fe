//! The run-time side of SQL/JSON's syntax. Only the binder calls these, so they are not in the registry.
//! Each takes its clauses as a constant set of flags.

use super::construct::build;
pub use super::construct::{OBJECT, SKIP_NULLS, UNIQUE_KEYS};
use super::document::Document;
pub use super::path::depends_on_session;
use super::path::{Evaluator, Item, Variables, View, copies, wrap};
use super::populate::{convert, from_text, unless_data_error};
use super::rows;
use crate::Result;
use crate::functions::{Call, Function, RowSource, scalar, set};
use crate::limits::check_value_size;
use crate::types::json::{Builder, JsonRef, validate};
use crate::types::{Field, Jsonb, Type, Value, text_form};

/// For `IS JSON`, beside `OBJECT`: the kinds of value that pass.
pub const ARRAY: i64 = 1 << 4;
pub const SCALAR: i64 = 1 << 5;
/// For the query functions. With neither of the first two, it is `JSON_QUERY`.
pub const EXISTS: i64 = 1 << 6;
pub const VALUE: i64 = 1 << 7;
pub const WRAP_SEVERAL: i64 = 1 << 8;
pub const WRAP_ALWAYS: i64 = 1 << 9;
pub const OMIT_QUOTES: i64 = 1 << 10;
pub const FAIL_ON_EMPTY: i64 = 1 << 11;
pub const FAIL_ON_ERROR: i64 = 1 << 12;

pub static IS_JSON: Function = scalar("is_json(any, flags int4) -> bool", is_json);
/// `JSON(… WITH UNIQUE KEYS)`.
pub static PARSE_UNIQUE: Function = scalar("json_unique(text) -> json", |_, args| {
    if has_duplicate_keys(args[0].as_str()?)? {
        bail!(DUPLICATE_JSON_KEY, "duplicate JSON object key value");
    }
    Ok(Value::Json(args[0].as_str()?.into()))
});
/// `JSON_OBJECT` and `JSON_ARRAY`, of the call's result type.
pub static CONSTRUCT: Function = CONSTRUCT_BODY;
pub static CONSTRUCT_STABLE: Function = CONSTRUCT_BODY.stable();
const CONSTRUCT_BODY: Function =
    scalar("json_construct(flags int4, variadic any) -> json", |call, args| build(call, args[0].as_int()?, &args[1..]))
        .takes_nulls();
/// The result is a row of one field, because a field's type has a modifier, which `ON ERROR` must cover.
pub static QUERY: Function = QUERY_BODY;
pub static QUERY_STABLE: Function = QUERY_BODY.stable();
const QUERY_BODY: Function =
    scalar("json_query(jsonb, jsonpath, passing record, flags int4, on_empty any, on_error any) -> record", query)
        .takes_nulls();
/// The rows of `JSON_TABLE`. After the flags come each row pattern and the number of its parent, parents first. A row
/// has each pattern's item and its ordinal number, or nulls where the pattern takes no part.
pub static TABLE: Function =
    set("json_table(jsonb, passing record, flags int4, variadic any) -> record", table).stable();

fn has_duplicate_keys(text: &str) -> Result<bool> {
    let mut builder = Builder::default();
    builder.parse(text).map(|()| builder.saw_duplicate_key())
}

fn is_json(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (document, flags) = (Document::of(&args[0])?, args[1].as_int()?);
    let kind = match document.type_name() {
        "object" => OBJECT,
        "array" => ARRAY,
        _ => SCALAR,
    };
    let is_valid = match document {
        Document::Binary(_) => Ok(true),
        _ if flags & UNIQUE_KEYS != 0 => has_duplicate_keys(args[0].as_str()?).map(|found| !found),
        _ => validate(args[0].as_str()?).map(|()| true),
    };
    Ok(Value::Bool(flags & kind != 0 && unless_data_error(is_valid)? == Some(true)))
}

fn query(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let ([Value::Jsonb(document), Value::JsonPath(path), passing, flags, on_empty, on_error], Type::Record(Some(row))) =
        (args, call.result_type)
    else {
        return Ok(Value::Null);
    };
    let flags = flags.as_int()?;
    let evaluator = Evaluator::new(call, document.root(), path, Variables::Row(passing.as_record()?), true);
    let found = find(call, &evaluator, flags, &row.fields[0]);
    let found = if flags & FAIL_ON_ERROR != 0 { Some(found?) } else { unless_data_error(found)? };
    Ok(Value::record(vec![match found {
        Some(Some(value)) => value,
        Some(None) if flags & FAIL_ON_EMPTY != 0 => bail!(NO_JSON_ITEM, "no SQL/JSON item found for specified path"),
        Some(None) => on_empty.clone(),
        None => on_error.clone(),
    }]))
}

/// `None` when the path yields nothing.
fn find(call: &Call<'_>, evaluator: &Evaluator<'_>, flags: i64, result: &Field) -> Result<Option<Value>> {
    let from_text = |text: &str| from_text(text, &result.ty, result.modifier, call.env);
    let from_json = |json: JsonRef<'_>| match (json, &result.ty) {
        (JsonRef::Null, Type::Json | Type::Jsonb | Type::Bytea) => from_text("null"),
        (JsonRef::String(_), Type::Array(_)) => bail!(INVALID_TEXT_REPRESENTATION, "expected JSON array"),
        (JsonRef::String(_), Type::Record(_)) => bail!(INVALID_PARAMETER_VALUE, "expected JSON object"),
        (JsonRef::String(_), _) => from_text(&json.to_text()),
        _ => convert(Document::Binary(json), &result.ty, result.modifier, call.env),
    };
    if flags & EXISTS != 0 {
        return match (evaluator.finds_any()?, &result.ty) {
            (found, Type::Int4) => Ok(Some(Value::Int(found.into()))),
            (found, _) => from_json(JsonRef::Bool(found)).map(Some),
        };
    }
    let mut items = Vec::new();
    evaluator.run(&mut items)?;
    if !items.is_empty() && flags & WRAP_ALWAYS != 0 || items.len() > 1 && flags & WRAP_SEVERAL != 0 {
        items = vec![Item::Computed(wrap(&items)?)];
    }
    let view = match &items[..] {
        [] => return Ok(None),
        [only] => only.view(),
        _ => bail!(MORE_THAN_ONE_JSON_ITEM, "JSON path expression must return a single item, or have a wrapper"),
    };
    let value = match view {
        _ if flags & OMIT_QUOTES != 0 => from_text(&Document::Binary(view.to_jsonb().root()).unquoted()?),
        _ if flags & VALUE == 0 => from_json(view.to_jsonb().root()),
        View::Json(JsonRef::Null) => Ok(Value::Null),
        View::Json(JsonRef::Array(_) | JsonRef::Object(_)) => {
            bail!(JSON_SCALAR_REQUIRED, "JSON path expression in JSON_VALUE must return single scalar item")
        }
        _ if matches!(result.ty, Type::Json | Type::Jsonb) => from_json(view.to_jsonb().root()),
        View::Json(JsonRef::Bool(value)) => from_text(if value { "t" } else { "f" }),
        View::Json(scalar) => from_text(&Document::Binary(scalar).unquoted()?),
        View::Datetime(datetime) => from_text(&text_form::to_string(&datetime.to_value(), call.env)?),
    };
    value.map(Some)
}

struct Table<'a> {
    call: &'a Call<'a>,
    variables: Variables<'a>,
    fails_on_error: bool,
    /// A path and its parent's number, for each pattern.
    patterns: &'a [[Value; 2]],
    row: Vec<Value>,
    rows: Vec<Value>,
}

fn table(call: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    let (variables, fails_on_error) = (Variables::Row(args[1].as_record()?), args[2].as_int()? & FAIL_ON_ERROR != 0);
    let (patterns, row) = (args[3..].as_chunks().0, vec![Value::Null; args.len() - 3]);
    let mut table = Table { call, variables, fails_on_error, patterns, row, rows: Vec::new() };
    table.expand(0, args[0].as_jsonb()?)?;
    rows(table.rows)
}

impl Table<'_> {
    /// Sibling patterns give their rows one after the other, and an item for which none gives any is a row by itself.
    fn expand(&mut self, pattern: usize, context: &Jsonb) -> Result<()> {
        let (path, mut items) = (self.patterns[pattern][0].as_jsonpath()?, Vec::new());
        let outcome = Evaluator::new(self.call, context.root(), path, self.variables, true).run(&mut items);
        if if self.fails_on_error { Some(outcome?) } else { unless_data_error(outcome)? }.is_none() {
            return Ok(());
        }
        for (item, ordinal) in copies(&items)?.into_iter().zip(1..) {
            self.row[2 * pattern] = Value::Jsonb(item.clone());
            self.row[2 * pattern + 1] = Value::Int(ordinal);
            let before = self.rows.len();
            for child in pattern + 1..self.patterns.len() {
                if self.patterns[child][1].as_int()? == pattern as i64 {
                    self.expand(child, &item)?;
                }
            }
            if self.rows.len() == before {
                check_value_size((before as u64) * (self.row.len() as u64 + 4) * size_of::<Value>() as u64)?;
                self.rows.push(Value::record(self.row.clone()));
            }
        }
        self.row[2 * pattern..2 * pattern + 2].fill(Value::Null);
        Ok(())
    }
}
