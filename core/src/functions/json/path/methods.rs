//! Item methods, such as `.size()` and `.integer()`.

use super::evaluate::Evaluator;
use super::item::{Item, View};
use crate::Result;
use crate::functions::json::populate::unless_data_error;
use crate::functions::{Body, Call, overloads};
use crate::types::json::{Builder, JsonObject, JsonRef};
use crate::types::jsonpath::Method;
use crate::types::{Jsonb, Modifier, Numeric, Type, Value, text_form};

/// Calls the function on text that has this name and takes this many arguments.
fn call_sql_function(call: &Call<'_>, name: &str, args: &[Value]) -> Result<Value> {
    let fits = |signature: &str| {
        signature.contains("text") && !signature.contains("bytea") && signature.split(',').count() == args.len()
    };
    match overloads(name).iter().find(|function| fits(function.signature)).map(|function| function.body) {
        Some(Body::Scalar(body)) => body(call, args),
        _ => bail!(UNDEFINED_FUNCTION, "function {name} does not exist"),
    }
}

/// A method's argument, if it is an integer of 32 bits.
pub fn integer_argument(argument: &Jsonb) -> Option<i32> {
    if let JsonRef::Number(number) = argument.root() { number.as_str().parse().ok() } else { None }
}

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn call_method(
        &self,
        method: Method,
        name: &str,
        arguments: &[Jsonb],
        view: View<'_>,
    ) -> Result<Vec<Item<'static>>> {
        let unfit =
            || err!(NON_NUMERIC_JSON_ITEM, "jsonpath item method .{name}() cannot be applied to {}", view.to_jsonb());
        Ok(vec![match (method, view) {
            (Method::Type, View::Json(value)) => Item::string(value.type_name()),
            (Method::Type, View::Datetime(datetime)) => Item::string(datetime.type_name()),
            (Method::Size, View::Json(JsonRef::Array(array))) => Item::number(&(array.len() as i64).into()),
            (Method::Size, _) => Item::number(&1.into()),
            (Method::KeyValue, View::Json(JsonRef::Object(object))) => return self.key_values(object),
            (Method::KeyValue, _) => {
                bail!(JSON_OBJECT_NOT_FOUND, "jsonpath item method .{name}() can only be applied to an object")
            }
            (Method::Datetime(kind), _) => {
                Item::Found(View::Datetime(self.to_datetime(view, name, kind, arguments.first())?))
            }
            (Method::Text, View::Json(JsonRef::String(text))) => self.change_text(name, text, arguments)?,
            (Method::Text, _) => {
                bail!(INVALID_PARAMETER_VALUE, "jsonpath item method .{name}() can only be applied to a string")
            }
            (Method::String, View::Datetime(datetime)) => Item::string(&datetime.to_text()),
            (Method::String, View::Json(JsonRef::String(text))) => Item::string(text),
            (Method::String, View::Json(value @ (JsonRef::Number(_) | JsonRef::Bool(_)))) => {
                Item::string(&value.to_text())
            }
            (Method::Boolean, View::Json(value)) => Item::json(JsonRef::Bool(to_boolean(value).ok_or_else(unfit)?)),
            _ => {
                let modifier = decimal_modifier(arguments)?;
                let number = unless_data_error(self.to_number(method, modifier, view))?.flatten();
                Item::number(&number.filter(Numeric::is_finite).ok_or_else(unfit)?)
            }
        }])
    }

    /// `None`, or an error, if the item has no such number.
    fn to_number(&self, method: Method, modifier: Modifier, view: View<'_>) -> Result<Option<Numeric>> {
        let (text, is_string) = match view {
            View::Json(JsonRef::Number(number)) => (number.as_str(), false),
            View::Json(JsonRef::String(text)) => (text, true),
            _ => return Ok(None),
        };
        let read = |text: &str, ty: Type| text_form::parse(text, &ty, Modifier::None, self.call.env);
        let exact = || text.parse::<Numeric>();
        Ok(Some(match (method, modifier) {
            (Method::Abs, _) if !is_string => exact()?.abs(),
            (Method::Floor, _) if !is_string => exact()?.floor()?,
            (Method::Ceiling, _) if !is_string => exact()?.ceil()?,
            (Method::Double, _) if is_string => Numeric::from_f64(read(text, Type::Float8)?.as_float8()?),
            (Method::Double, _) => read(text, Type::Float8).and_then(|_| exact())?,
            (Method::Decimal, Modifier::Numeric { precision, scale }) => exact()?.fit(precision, scale)?,
            (Method::Decimal, _) => exact()?,
            (Method::Integer | Method::Bigint, _) => {
                let whole = if is_string { text.to_string() } else { exact()?.round(0)?.to_string() };
                read(&whole, if method == Method::Integer { Type::Int4 } else { Type::Int8 })?.as_int()?.into()
            }
            _ => return Ok(None),
        }))
    }

    fn change_text(&self, name: &str, text: &str, arguments: &[Jsonb]) -> Result<Item<'static>> {
        let mut args = vec![Value::text(text)];
        for argument in arguments {
            args.push(match (argument.root(), integer_argument(argument)) {
                (JsonRef::String(text), _) => Value::text(text),
                (_, Some(number)) => Value::Int(number.into()),
                _ => bail!(NUMERIC_VALUE_OUT_OF_RANGE, "integer out of range"),
            });
        }
        Ok(Item::string(call_sql_function(self.call, name, &args)?.as_str()?))
    }

    /// The `id` tells which members came from one object; its value means nothing more.
    fn key_values(&self, object: JsonObject<'_>) -> Result<Vec<Item<'static>>> {
        let id = object.place_in(self.root).map(|place| place as i64).unwrap_or_else(|| {
            self.numbered_objects.update(|count| count + 1);
            self.numbered_objects.get().saturating_mul(10_000_000_000)
        });
        let pair = |(key, value)| {
            let mut builder = Builder::default();
            builder.open();
            builder.key("id");
            builder.push_value(&Value::Int(id), self.call.env)?;
            for (name, part) in [("key", JsonRef::String(key)), ("value", value)] {
                builder.key(name);
                builder.push(part)?;
            }
            builder.close_object();
            builder.finish().map(Item::Computed)
        };
        object.iter().map(pair).collect()
    }
}

fn to_boolean(value: JsonRef<'_>) -> Option<bool> {
    match value {
        JsonRef::Bool(value) => Some(value),
        JsonRef::Number(number) => number.as_str().parse::<i32>().ok().map(|number| number != 0),
        JsonRef::String(text) => text_form::parse_bool(text),
        _ => None,
    }
}

fn decimal_modifier(arguments: &[Jsonb]) -> Result<Modifier> {
    let Some(precision) = arguments.first() else { return Ok(Modifier::None) };
    match (integer_argument(precision), arguments.get(1).map_or(Some(0), integer_argument)) {
        (Some(precision @ 1..=1000), Some(scale @ -1000..=1000)) => {
            Ok(Modifier::Numeric { precision: precision as u16, scale: scale as i16 })
        }
        (Some(_), Some(_)) => {
            bail!(INVALID_PARAMETER_VALUE, "precision must be between 1 and 1000, and scale between -1000 and 1000")
        }
        _ => bail!(
            NON_NUMERIC_JSON_ITEM,
            "precision or scale of jsonpath item method .decimal() is out of range for type integer"
        ),
    }
}
