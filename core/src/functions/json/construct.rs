//! Making JSON from SQL values, by functions and by aggregates.

use rustc_hash::FxHashSet;

use crate::Result;
use crate::functions::{Accumulator, Call, Function, ScalarBody, aggregate, scalar};
use crate::types::json::{Builder, key_text, to_jsonb, write_json, write_string};
use crate::types::{Text, Type, Value};

/// What a container is and how it is filled; a set of these is its options.
pub const OBJECT: i64 = 1;
pub const SKIP_NULLS: i64 = 2;
pub const UNIQUE_KEYS: i64 = 4;
/// Spaces and line breaks as the `json` aggregates place them.
const AGGREGATE: i64 = 8;

pub const FUNCTIONS: &[Function] = &[
    scalar("to_json(anyelement) -> json", to_json).stable(),
    scalar("to_jsonb(anyelement) -> jsonb", |call, args| to_jsonb(&args[0], call.env).map(Value::Jsonb)).stable(),
    scalar("array_to_json(anyarray) -> json", to_json).stable(),
    scalar("array_to_json(anyarray, bool) -> json", to_json).stable(),
    scalar("row_to_json(record) -> json", to_json).stable(),
    scalar("row_to_json(record, bool) -> json", to_json).stable(),
    builder("json_build_array() -> json", build_array),
    builder("json_build_array(variadic any) -> json", build_array),
    builder("jsonb_build_array() -> jsonb", build_array),
    builder("jsonb_build_array(variadic any) -> jsonb", build_array),
    builder("json_build_object() -> json", build_object),
    builder("json_build_object(variadic any) -> json", build_object),
    builder("jsonb_build_object() -> jsonb", build_object),
    builder("jsonb_build_object(variadic any) -> jsonb", build_object),
    scalar("json_object(text[]) -> json", object_from_arrays),
    scalar("json_object(text[], text[]) -> json", object_from_arrays),
    scalar("jsonb_object(text[]) -> jsonb", object_from_arrays),
    scalar("jsonb_object(text[], text[]) -> jsonb", object_from_arrays),
    gathering::<0>("json_agg(anyelement) -> json"),
    gathering::<0>("jsonb_agg(anyelement) -> jsonb"),
    gathering::<SKIP_NULLS>("json_agg_strict(anyelement) -> json"),
    gathering::<SKIP_NULLS>("jsonb_agg_strict(anyelement) -> jsonb"),
    gathering::<OBJECT>("json_object_agg(any, any) -> json"),
    gathering::<OBJECT>("jsonb_object_agg(any, any) -> jsonb"),
    gathering::<{ OBJECT | SKIP_NULLS }>("json_object_agg_strict(any, any) -> json"),
    gathering::<{ OBJECT | SKIP_NULLS }>("jsonb_object_agg_strict(any, any) -> jsonb"),
    gathering::<{ OBJECT | UNIQUE_KEYS }>("json_object_agg_unique(any, any) -> json"),
    gathering::<{ OBJECT | UNIQUE_KEYS }>("jsonb_object_agg_unique(any, any) -> jsonb"),
    gathering::<{ OBJECT | UNIQUE_KEYS | SKIP_NULLS }>("json_object_agg_unique_strict(any, any) -> json"),
    gathering::<{ OBJECT | UNIQUE_KEYS | SKIP_NULLS }>("jsonb_object_agg_unique_strict(any, any) -> jsonb"),
];

const fn builder(signature: &'static str, body: ScalarBody) -> Function {
    scalar(signature, body).takes_nulls().stable()
}

const fn gathering<const OPTIONS: i64>(signature: &'static str) -> Function {
    aggregate(signature, || Box::new(Gathering { options: OPTIONS | AGGREGATE, container: None }))
        .takes_nulls()
        .stable()
}

fn to_json(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let mut out = String::new();
    write_json(&args[0], if matches!(args, [_, Value::Bool(true)]) { ",\n " } else { "," }, call.env, &mut out)?;
    Ok(Value::Json(out.into()))
}

/// An array or object of the call's result type, as it is filled.
struct Container {
    options: i64,
    content: Content,
    keys: FxHashSet<Text>,
}

#[derive(Clone)]
enum Content {
    /// What goes between the brackets.
    Text(String),
    Binary(Builder),
}

impl Container {
    fn new(call: &Call<'_>, options: i64) -> Container {
        let mut content = Content::Text(String::new());
        if matches!(call.result_type, Type::Jsonb) {
            let mut builder = Builder::default();
            builder.open();
            content = Content::Binary(builder);
        }
        Container { options, content, keys: FxHashSet::default() }
    }

    fn add(&mut self, call: &Call<'_>, key: Option<&Value>, value: &Value) -> Result<()> {
        let key = match (key, &self.content) {
            (None, _) => None,
            (Some(Value::Null), Content::Binary(_)) => bail!(INVALID_PARAMETER_VALUE, "an object key must not be null"),
            (Some(Value::Null), _) => return Err(null_key()),
            (Some(Value::Text(key)), _) => Some(key.clone()),
            (Some(key), _) => Some(key_text(key, call.env)?.into()),
        };
        if let Some(key) = key.as_ref().filter(|&key| self.options & UNIQUE_KEYS != 0 && !self.keys.insert(key.clone()))
        {
            bail!(DUPLICATE_JSON_KEY, "duplicate JSON object key value: \"{key}\"");
        }
        if value.is_null() && self.options & SKIP_NULLS != 0 {
            return Ok(());
        }
        match &mut self.content {
            Content::Binary(builder) => {
                key.inspect(|key| builder.key(key));
                builder.push_value(value, call.env)
            }
            Content::Text(out) => {
                if !out.is_empty() {
                    let own_line = self.options & (AGGREGATE | OBJECT) == AGGREGATE
                        && matches!(value, Value::Array(_) | Value::Record(_));
                    out.push_str(if own_line { ", \n " } else { ", " });
                }
                if let Some(key) = key {
                    write_string(&key, out);
                    out.push_str(" : ");
                }
                write_json(value, ",", call.env, out)
            }
        }
    }
}

impl Content {
    fn finish(self, options: i64) -> Result<Value> {
        match self {
            Content::Text(text) => Ok(Value::Json(match (options & OBJECT != 0, options & AGGREGATE != 0) {
                (false, _) => ecow::eco_format!("[{text}]"),
                (true, false) => ecow::eco_format!("{{{text}}}"),
                (true, true) => ecow::eco_format!("{{ {text} }}"),
            })),
            Content::Binary(mut builder) => {
                if options & OBJECT != 0 {
                    builder.close_object()
                } else {
                    builder.close_array()
                }
                builder.finish().map(Value::Jsonb)
            }
        }
    }
}

#[cold]
fn null_key() -> crate::Error {
    err!(NULL_VALUE_NOT_ALLOWED, "null value not allowed for object key")
}

/// An array of `items`, or an object of their alternating keys and values.
pub fn build(call: &Call<'_>, options: i64, items: &[Value]) -> Result<Value> {
    let mut container = Container::new(call, options);
    for item in items.chunks(if options & OBJECT != 0 { 2 } else { 1 }) {
        match item {
            [key, value] => container.add(call, Some(key), value)?,
            _ if options & OBJECT != 0 => {
                bail!(INVALID_PARAMETER_VALUE, "argument list must have even number of elements")
            }
            _ => container.add(call, None, &item[0])?,
        }
    }
    container.content.finish(options)
}

fn build_array(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    build(call, 0, args)
}

fn build_object(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    build(call, OBJECT, args)
}

/// From alternating keys and values, from pairs, or from an array of each.
fn object_from_arrays(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let first = args[0].as_array()?;
    let items = match (first.dimensions(), args.get(1).map(Value::as_array).transpose()?) {
        ([] | [_], None) if first.elements().len().is_multiple_of(2) => first.elements().to_vec(),
        ([_, pair], None) if pair.length == 2 => first.elements().to_vec(),
        ([] | [_], Some(values))
            if values.dimensions().len() <= 1 && values.elements().len() == first.elements().len() =>
        {
            first
                .elements()
                .iter()
                .zip(values.elements())
                .flat_map(|(key, value)| [key.clone(), value.clone()])
                .collect()
        }
        _ => bail!(ARRAY_SUBSCRIPT_ERROR, "the arrays must hold exactly one value for each key"),
    };
    if items.iter().step_by(2).any(Value::is_null) {
        return Err(null_key());
    }
    build(call, OBJECT, &items)
}

struct Gathering {
    options: i64,
    /// `None` until the first row.
    container: Option<Container>,
}

impl Accumulator for Gathering {
    fn add(&mut self, call: &Call<'_>, args: &[Value]) -> Result<()> {
        let container = self.container.get_or_insert_with(|| Container::new(call, self.options));
        container.add(call, args.first().filter(|_| args.len() == 2), &args[args.len() - 1])
    }

    fn result(&self, _: &Call<'_>) -> Result<Value> {
        self.container.as_ref().map_or(Ok(Value::Null), |container| container.content.clone().finish(self.options))
    }

    fn keeps_inputs(&self) -> bool {
        true
    }
}
