//! Sequences and other relations, by name.

use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::types::Value;

pub const FUNCTIONS: &[Function] = &[
    scalar("nextval(text) -> int8", |call, args| call.env.next_value(args[0].as_str()?).map(Value::Int)).volatile(),
    scalar("currval(text) -> int8", |call, args| call.env.current_value(Some(args[0].as_str()?)).map(Value::Int))
        .volatile(),
    scalar("lastval() -> int8", |call, _| call.env.current_value(None).map(Value::Int)).volatile(),
    scalar("setval(text, int8, is_called bool = true) -> int8", set_value).volatile(),
    scalar("pg_get_serial_sequence(text, text) -> text", serial_sequence).stable(),
    scalar("to_regclass(text) -> text", relation).stable(),
    scalar("regclass(text) -> text", |call, args| match relation(call, args)? {
        Value::Null => bail!(UNDEFINED_TABLE, "relation \"{}\" does not exist", args[0].as_str()?),
        name => Ok(name),
    })
    .stable(),
];

fn set_value(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    call.env.set_value(args[0].as_str()?, args[1].as_int()?, args[2].as_bool()?)?;
    Ok(args[1].clone())
}

fn serial_sequence(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    Ok(call.env.inspect("pg_get_serial_sequence", args)?.pop().unwrap_or_default())
}

fn relation(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    Ok(call.env.inspect("to_regclass", args)?.pop().unwrap_or_default())
}
