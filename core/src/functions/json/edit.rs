//! Changed copies of JSON values. Whatever a change does not reach is copied as bytes.

use super::{parse_index, position};
use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::limits::{MAX_JSON_DEPTH, check_depth, check_value_size};
use crate::types::Value;
use crate::types::json::{Builder, JsonArray, JsonObject, JsonRef, Reader, Token, unescape, write_string};

pub const FUNCTIONS: &[Function] = &[
    scalar("||(jsonb, jsonb) -> jsonb", concatenate),
    scalar("jsonb_concat(jsonb, jsonb) -> jsonb", concatenate),
    scalar("-(jsonb, text) -> jsonb", delete_keys),
    scalar("-(jsonb, text[]) -> jsonb", delete_keys),
    scalar("-(jsonb, int4) -> jsonb", delete_element),
    scalar("jsonb_delete(jsonb, text) -> jsonb", delete_keys),
    scalar("jsonb_delete(jsonb, int4) -> jsonb", delete_element),
    scalar("#-(jsonb, text[]) -> jsonb", delete_path),
    scalar("jsonb_delete_path(jsonb, text[]) -> jsonb", delete_path),
    scalar("jsonb_set(jsonb_in jsonb, path text[], replacement jsonb, create_if_missing bool = true) -> jsonb", set),
    scalar(
        "jsonb_set_lax(jsonb_in jsonb, path text[], replacement jsonb, create_if_missing bool = true, \
         null_value_treatment text = use_json_null) -> jsonb",
        set_lax,
    )
    .takes_nulls(),
    scalar(
        "jsonb_insert(jsonb_in jsonb, path text[], replacement jsonb, insert_after bool = false) -> jsonb",
        |_, args| edit_at_path(args, if args[3].as_bool()? { Action::InsertAfter } else { Action::InsertBefore }),
    ),
    scalar("jsonb_subscript_assign(jsonb, jsonb, variadic text) -> jsonb", assign).takes_nulls(),
    scalar("jsonb_strip_nulls(target jsonb, strip_in_arrays bool = false) -> jsonb", |_, args| {
        built(&mut |builder| strip_nulls(args[0].as_jsonb()?.root(), args[1].as_bool()?, builder))
    }),
    scalar("json_strip_nulls(target json, strip_in_arrays bool = false) -> json", strip_nulls_from_text),
];

fn built(fill: &mut dyn FnMut(&mut Builder) -> Result<()>) -> Result<Value> {
    let mut builder = Builder::default();
    fill(&mut builder)?;
    builder.finish().map(Value::Jsonb)
}

fn container(value: &Value) -> Result<JsonRef<'_>> {
    let root = value.as_jsonb()?.root();
    if root.is_scalar() {
        bail!(INVALID_PARAMETER_VALUE, "cannot change a part of a scalar");
    }
    Ok(root)
}

/// A SQL null stands for JSON's.
fn root_or_null(value: &Value) -> JsonRef<'_> {
    if let Value::Jsonb(jsonb) = value { jsonb.root() } else { JsonRef::Null }
}

fn copy_members(object: JsonObject<'_>, keep: &dyn Fn(&str) -> bool, builder: &mut Builder) -> Result<()> {
    object.iter().filter(|(key, _)| keep(key)).try_for_each(|(key, value)| {
        builder.key(key);
        builder.push(value)
    })
}

fn concatenate(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let sides = [args[0].as_jsonb()?.root(), args[1].as_jsonb()?.root()];
    built(&mut |builder| {
        builder.open();
        if let [JsonRef::Object(left), JsonRef::Object(right)] = sides {
            copy_members(left, &|_| true, builder)?;
            return copy_members(right, &|_| true, builder).map(|()| builder.close_object());
        }
        for side in sides {
            match side {
                JsonRef::Array(array) => array.iter().try_for_each(|element| builder.push(element))?,
                other => builder.push(other)?,
            }
        }
        builder.close_array();
        Ok(())
    })
}

fn flat_array(value: &Value) -> Result<&[Value]> {
    let array = value.as_array()?;
    if array.dimensions().len() > 1 {
        bail!(ARRAY_SUBSCRIPT_ERROR, "wrong number of array subscripts");
    }
    Ok(array.elements())
}

fn delete_keys(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let keys = if matches!(args[1], Value::Array(_)) { flat_array(&args[1])? } else { &args[1..] };
    let keep = |name: &str| !keys.iter().any(|key| matches!(key, Value::Text(key) if key == name));
    let root = container(&args[0])?;
    built(&mut |builder| {
        builder.open();
        if let JsonRef::Object(object) = root {
            return copy_members(object, &keep, builder).map(|()| builder.close_object());
        }
        let mut kept = root.children().filter(|element| !matches!(element, JsonRef::String(text) if !keep(text)));
        kept.try_for_each(|element| builder.push(element)).map(|()| builder.close_array())
    })
}

fn delete_element(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let JsonRef::Array(array) = container(&args[0])? else {
        bail!(INVALID_PARAMETER_VALUE, "cannot delete from object using integer index");
    };
    let edit = Edit { action: Action::Delete, path: &args[1..], new: JsonRef::Null };
    built(&mut |builder| edit.in_array(array, args[1].as_int()?, 0, builder))
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Action {
    Delete,
    Replace,
    /// This and those below add the value if the last step finds nothing.
    Set,
    /// Also makes whatever the path lacks, and pads arrays with nulls.
    Assign,
    InsertBefore,
    InsertAfter,
}

struct Edit<'a> {
    action: Action,
    path: &'a [Value],
    new: JsonRef<'a>,
}

fn delete_path(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    edit_at_path(args, Action::Delete)
}

fn set(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    edit_at_path(args, if args[3].as_bool()? { Action::Set } else { Action::Replace })
}

fn set_lax(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    match (&args[2], args[4].as_str().ok()) {
        _ if args[0].is_null() || args[1].is_null() || args[3].is_null() => Ok(Value::Null),
        (Value::Jsonb(_), Some(_)) | (_, Some("use_json_null")) => set(call, args),
        (_, Some("delete_key")) => delete_path(call, args),
        (_, Some("return_target")) => Ok(args[0].clone()),
        (_, Some("raise_exception")) => bail!(NULL_VALUE_NOT_ALLOWED, "JSON value must not be null"),
        _ => bail!(
            INVALID_PARAMETER_VALUE,
            "null_value_treatment must be \"delete_key\", \"return_target\", \"use_json_null\", or \"raise_exception\""
        ),
    }
}

/// The arguments are the target, the path and any new value.
fn edit_at_path(args: &[Value], action: Action) -> Result<Value> {
    let (path, root) = (flat_array(&args[1])?, container(&args[0])?);
    if path.is_empty() || action < Action::Set && root.children().next().is_none() {
        return Ok(args[0].clone());
    }
    let edit = Edit { action, path, new: args.get(2).map_or(JsonRef::Null, root_or_null) };
    built(&mut |builder| edit.apply(root, 0, builder))
}

fn assign(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let edit = Edit { action: Action::Assign, path: &args[2..], new: root_or_null(&args[1]) };
    check_depth(edit.path.len(), MAX_JSON_DEPTH, "a JSON value")?;
    built(&mut |builder| match &args[0] {
        Value::Jsonb(target) => edit.apply(target.root(), 0, builder),
        _ => edit.create(0, builder),
    })
}

impl Edit<'_> {
    fn step(&self, level: usize) -> Result<&str> {
        match self.path.get(level) {
            Some(Value::Text(step)) => Ok(step),
            _ => bail!(NULL_VALUE_NOT_ALLOWED, "path element at position {} is null", level + 1),
        }
    }

    fn is_last(&self, level: usize) -> bool {
        level + 1 == self.path.len()
    }

    /// Whether a step that finds nothing adds something.
    fn creates(&self, level: usize) -> bool {
        self.action == Action::Assign || self.action >= Action::Set && self.is_last(level)
    }

    fn apply(&self, value: JsonRef<'_>, level: usize, builder: &mut Builder) -> Result<()> {
        if level == self.path.len() {
            return builder.push(self.new);
        }
        let step = self.step(level)?;
        match (value, parse_index(step)) {
            (JsonRef::Object(object), _) => self.in_object(object, step, level, builder),
            (JsonRef::Array(array), Some(index)) => self.in_array(array, index, level, builder),
            (JsonRef::Array(_), None) => {
                bail!(
                    INVALID_TEXT_REPRESENTATION,
                    "path element at position {} is not an integer: \"{step}\"",
                    level + 1
                )
            }
            _ if self.action == Action::Assign => bail!(INVALID_PARAMETER_VALUE, "cannot assign to a part of a scalar"),
            _ => builder.push(value),
        }
    }

    fn in_object(&self, object: JsonObject<'_>, key: &str, level: usize, builder: &mut Builder) -> Result<()> {
        builder.open();
        copy_members(object, &|other| other != key, builder)?;
        match object.get(key) {
            Some(_) if self.is_last(level) && self.action == Action::Delete => {}
            Some(_) if self.is_last(level) && self.action >= Action::InsertBefore => {
                return Err(
                    err!(INVALID_PARAMETER_VALUE, "cannot replace existing key").with_hint("Use jsonb_set instead.")
                );
            }
            Some(old) => {
                builder.key(key);
                self.apply(old, level + 1, builder)?;
            }
            None if self.creates(level) => {
                builder.key(key);
                self.create(level + 1, builder)?;
            }
            None => {}
        }
        builder.close_object();
        Ok(())
    }

    fn in_array(&self, array: JsonArray<'_>, index: i64, level: usize, builder: &mut Builder) -> Result<()> {
        let target = position(index, array.len());
        builder.open();
        if target.is_none() && self.action == Action::Assign {
            bail!(INVALID_PARAMETER_VALUE, "path element at position {} is out of range: {index}", level + 1);
        } else if target.is_none() && self.creates(level) {
            builder.push(self.new)?;
        }
        for (place, element) in array.iter().enumerate() {
            match self.action {
                _ if Some(place) != target => builder.push(element)?,
                Action::Delete if self.is_last(level) => {}
                Action::InsertBefore if self.is_last(level) => {
                    builder.push(self.new).and_then(|()| builder.push(element))?
                }
                Action::InsertAfter if self.is_last(level) => {
                    builder.push(element).and_then(|()| builder.push(self.new))?
                }
                _ => self.apply(element, level + 1, builder)?,
            }
        }
        if let Some(gap) = target.and_then(|target| target.checked_sub(array.len())).filter(|_| self.creates(level)) {
            pad(if self.action == Action::Assign { gap } else { 0 }, builder)?;
            self.create(level + 1, builder)?;
        }
        builder.close_array();
        Ok(())
    }

    /// The new value inside the containers that the path from `level` on implies.
    fn create(&self, level: usize, builder: &mut Builder) -> Result<()> {
        if level == self.path.len() {
            return builder.push(self.new);
        }
        let step = self.step(level)?;
        builder.open();
        if let Some(index) = parse_index(step) {
            pad(index.max(0) as usize, builder)?;
            self.create(level + 1, builder).map(|()| builder.close_array())
        } else {
            builder.key(step);
            self.create(level + 1, builder).map(|()| builder.close_object())
        }
    }
}

fn pad(count: usize, builder: &mut Builder) -> Result<()> {
    // Each null takes a tag, and an offset both in the result and while it is built.
    check_value_size(count as u64 * 16)?;
    (0..count).try_for_each(|_| builder.push(JsonRef::Null))
}

fn strip_nulls(value: JsonRef<'_>, in_arrays: bool, builder: &mut Builder) -> Result<()> {
    match value {
        JsonRef::Object(object) => {
            builder.open();
            for (key, member) in object.iter().filter(|(_, member)| !matches!(member, JsonRef::Null)) {
                builder.key(key);
                strip_nulls(member, in_arrays, builder)?;
            }
            builder.close_object();
        }
        JsonRef::Array(array) => {
            builder.open();
            for element in array.iter().filter(|element| !in_arrays || !matches!(element, JsonRef::Null)) {
                strip_nulls(element, in_arrays, builder)?;
            }
            builder.close_array();
        }
        scalar => builder.push(scalar)?,
    }
    Ok(())
}

fn strip_nulls_from_text(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (mut reader, in_arrays) = (Reader::new(args[0].as_str()?), args[1].as_bool()?);
    let (mut out, mut pending_key) = (String::new(), None);
    while let Some(token) = reader.next_token()? {
        let key = pending_key.take();
        match token {
            Token::Key(raw) => pending_key = Some(raw),
            Token::CloseArray => out.push(']'),
            Token::CloseObject => out.push('}'),
            Token::Null if key.is_some() || in_arrays && !out.is_empty() => {}
            _ => {
                out.push_str(if out.is_empty() || out.ends_with(['[', '{']) { "" } else { "," });
                if let Some(raw) = key {
                    write_string(&unescape(raw)?, &mut out);
                    out.push(':');
                }
                match token {
                    Token::OpenArray => out.push('['),
                    Token::OpenObject => out.push('{'),
                    Token::String(raw) => write_string(&unescape(raw)?, &mut out),
                    _ => out.push_str(reader.rest_of_value(token)?),
                }
            }
        }
    }
    Ok(Value::Json(out.into()))
}
