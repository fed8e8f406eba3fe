//! Who and where the session is, its settings, and its embedding function.

use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::types::{Value, Vector};

/// There are no roles; whoever holds a handle may do anything.
const USER: &str = "coppice";
const VERSION: &str = concat!("PostgreSQL 17.0 (Coppice ", env!("CARGO_PKG_VERSION"), ")");

pub const FUNCTIONS: &[Function] = &[
    scalar("version() -> text", |_, _| Ok(Value::text(VERSION))).stable(),
    scalar("current_user() -> text", user).stable(),
    scalar("current_role() -> text", user).stable(),
    scalar("session_user() -> text", user).stable(),
    scalar("user() -> text", user).stable(),
    scalar("current_database() -> text", |call, _| ask(call, "current_database", &[])).stable(),
    scalar("current_catalog() -> text", |call, _| ask(call, "current_database", &[])).stable(),
    scalar("current_schema() -> text", |call, _| ask(call, "current_schemas", &[])).stable(),
    scalar("current_schemas(bool) -> text[]", current_schemas).stable(),
    scalar("current_branch() -> text", |call, _| Ok(call.env.setting("branch").map_or(Value::Null, Value::text)))
        .stable(),
    scalar("current_setting(text, missing_ok bool = false) -> text", current_setting).stable(),
    scalar("set_config(text, text, bool) -> text", |call, args| ask(call, "set_config", args)).volatile(),
    scalar("statement_timestamp() -> timestamptz", |call, _| Ok(Value::TimestampTz(call.env.statement_time())))
        .stable(),
    scalar("embed(text) -> vector", embed).stable(),
];

fn user(_: &Call<'_>, _: &[Value]) -> Result<Value> {
    Ok(Value::text(USER))
}

fn ask(call: &Call<'_>, question: &str, args: &[Value]) -> Result<Value> {
    Ok(call.env.inspect(question, args)?.into_iter().next().unwrap_or_default())
}

fn current_schemas(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let implicit = args[0].as_bool()?.then(|| Value::text("pg_catalog"));
    Ok(Value::array(implicit.into_iter().chain(call.env.inspect("current_schemas", &[])?).collect()))
}

fn current_setting(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let name = args[0].as_str()?;
    match call.env.setting(&name.to_ascii_lowercase()) {
        Some(value) => Ok(Value::text(value)),
        None if args[1].as_bool()? => Ok(Value::Null),
        None => bail!(UNDEFINED_OBJECT, "unrecognized configuration parameter \"{name}\""),
    }
}

fn embed(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let numbers = call.env.embed(args[0].as_str()?)?;
    Ok(Value::Vector(Vector::new(&numbers).map_err(|error| error.with_hint("The embed function gave this vector."))?))
}
