//! Functions of rows, of enum types and of whole argument lists.

use super::shorthand::{count, overloaded, table};
use super::{Call, Function, scalar};
use crate::Result;
use crate::types::{Type, Value};

pub static TABLES: &[&[Function]] = &[TABLE];

const TABLE: &[Function] = table![
    overloaded!(scalar ["*=", "*<>", "*<", "*<=", "*>", "*>="] ["(record, record) -> bool"], |_, _| {
        bail!(FEATURE_NOT_SUPPORTED, "comparing rows by their binary image is not supported")
    }),
    overloaded!(scalar.takes_nulls().stable() ["enum_range"] [
        "(anyenum) -> anyarray", "(anyenum, anyenum) -> anyarray",
    ], range),
    &[
        scalar("enum_first(anyenum) -> anyenum", |call, _| some_label(labels(call)?.next())).takes_nulls().stable(),
        scalar("enum_last(anyenum) -> anyenum", |call, _| some_label(labels(call)?.next_back())).takes_nulls().stable(),
        scalar("num_nulls(variadic any) -> int4", |_, args| count(nulls(args))).takes_nulls(),
        scalar("num_nonnulls(variadic any) -> int4", |_, args| count(args.len() - nulls(args))).takes_nulls(),
    ],
];

fn nulls(args: &[Value]) -> usize {
    args.iter().filter(|value| value.is_null()).count()
}

/// The labels of the first argument's type, in order.
fn labels<'a>(call: &Call<'a>) -> Result<impl DoubleEndedIterator<Item = Value> + 'a> {
    let Some(Type::Enum(definition)) = call.arg_types.first() else {
        bail!(FEATURE_NOT_SUPPORTED, "could not determine actual enum type");
    };
    Ok(definition.labels.iter().cloned().map(Value::Enum))
}

fn some_label(label: Option<Value>) -> Result<Value> {
    label.ok_or_else(|| err!(OBJECT_NOT_IN_PREREQUISITE_STATE, "enum contains no values"))
}

fn range(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    // A null sorts last, so as an upper bound it needs no case of its own.
    let within = |label: &Value| match args {
        [first, last] => (first.is_null() || label >= first) && label <= last,
        _ => true,
    };
    Ok(Value::array(labels(call)?.filter(within).collect()))
}
