//! Functions that only the binder calls, for constructs that have no node of their own.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::overload::Resolved;
use super::*;
use crate::functions::{self, Body, Call, Function, RowSource, Volatility, scalar, set};
use crate::types::Record;

/// The rows that `Session::inspect` gives for a name and its arguments.
pub(super) static INSPECT: Function = set("inspect(variadic text) -> record", inspect).stable();
/// A row with the field at a position replaced. A null row counts as a row of nulls.
pub(super) static SET_FIELD: Function = scalar("set_field(record, int4, any) -> record", set_field).takes_nulls();
/// The named kind of rank among an array of rows. Three arguments follow for each field: the value to be ranked,
/// whether the order is descending, and whether nulls come first.
pub(super) static RANK_AMONG: Function =
    scalar("rank_among(text, record[], variadic any) -> any", rank_among).takes_nulls();
/// Raises the error with this SQLSTATE and message. It is not immutable, so that it is never evaluated ahead of time.
static RAISE: Function = scalar("raise(text, text, any) -> any", raise).takes_nulls().stable();

/// Calls the function with this signature, with the elements of the last argument in that argument's place.
const SPREAD_CALL: Function = scalar("spread(text, variadic any) -> any", spread).takes_nulls();
static SPREAD: [Function; 3] = [SPREAD_CALL, SPREAD_CALL.stable(), SPREAD_CALL.volatile()];

pub(super) fn call(function: &'static Function, args: Vec<Expr>, ty: Type) -> Expr {
    Expr::new(ExprKind::Call(function, args), ty)
}

/// An expression that fails with `error` in place of giving `value`.
pub(super) fn failure(error: &Error, value: Expr) -> Expr {
    let ty = value.ty.clone();
    call(&RAISE, vec![text(error.code().as_str()), text(error.message()), value], ty)
}

pub(super) fn is_failure(function: &Function) -> bool {
    *function == RAISE
}

/// Turns `f(a, VARIADIC array)` into a call that spreads the array when it runs.
pub(super) fn spread_last_argument(call: &mut Resolved) -> Result<()> {
    if call.args.last().is_none_or(|last| last.ty.element().is_none()) {
        bail!(DATATYPE_MISMATCH, "VARIADIC argument must be an array");
    }
    call.args.insert(0, text(call.function.signature));
    call.function = match call.function.volatility {
        Volatility::Immutable => &SPREAD[0],
        Volatility::Stable => &SPREAD[1],
        Volatility::Volatile => &SPREAD[2],
    };
    Ok(())
}

fn inspect(call: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    Ok(Box::new(call.env.inspect(args[0].as_str()?, &args[1..])?.into_iter().map(Ok)))
}

fn set_field(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let Type::Record(Some(row)) = call.result_type else { return Ok(Value::Null) };
    let mut values = if args[0].is_null() { Vec::new() } else { args[0].as_record()?.values.clone() };
    values.resize(row.fields.len(), Value::Null);
    if let Some(field) = values.get_mut(args[1].as_int()? as usize) {
        *field = args[2].clone();
    }
    let names = Some(row.fields.iter().map(|field| field.name.clone()).collect());
    Ok(Value::Record(Arc::new(Record { names, values })))
}

fn rank_among(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let rows = if args[1].is_null() { &[] } else { args[1].as_array()?.elements() };
    let (mut before, mut peers) = (Vec::new(), 0);
    for row in rows {
        let mut order = Ordering::Equal;
        for (field, key) in row.as_record()?.values.iter().zip(args[2..].chunks_exact(3)) {
            let reversed = key[if field.is_null() || key[0].is_null() { 2 } else { 1 }].as_bool()?;
            order = order.then(if reversed { key[0].cmp(field) } else { field.cmp(&key[0]) });
        }
        before.extend(order.is_lt().then_some(row));
        peers += usize::from(order.is_eq());
    }
    Ok(match args[0].as_str()? {
        "rank" => Value::Int(before.len() as i64 + 1),
        "dense_rank" => Value::Int(before.into_iter().collect::<FxHashSet<_>>().len() as i64 + 1),
        "percent_rank" => Value::Float8(before.len() as f64 / rows.len().max(1) as f64),
        _ => Value::Float8((before.len() + peers + 1) as f64 / (rows.len() + 1) as f64),
    })
}

fn raise(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let code = crate::SqlState::parse(args[0].as_str()?).unwrap_or(crate::SqlState::INTERNAL_ERROR);
    Err(Error::new(code, args[1].as_str()?))
}

fn spread(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let ([signature, fixed @ .., array], [_, fixed_types @ .., array_type]) = (args, call.arg_types) else {
        return Ok(Value::Null);
    };
    let signature = signature.as_str()?;
    let overloads = functions::overloads(signature.split('(').next().unwrap_or_default());
    let Some(Function { body: Body::Scalar(body), strict, .. }) = overloads.iter().find(|it| it.signature == signature)
    else {
        return Ok(Value::Null);
    };
    // `format` alone reads a null array as an empty one.
    if array.is_null() && !signature.starts_with("format(") {
        return Ok(Value::Null);
    }
    let elements = if array.is_null() { &[] } else { array.as_array()?.elements() };
    let values = [fixed, elements].concat();
    if *strict && values.iter().any(Value::is_null) {
        return Ok(Value::Null);
    }
    let mut types = fixed_types.to_vec();
    types.resize(values.len(), array_type.element().unwrap_or(array_type).clone());
    body(&Call { arg_types: &types, ..*call }, &values)
}
