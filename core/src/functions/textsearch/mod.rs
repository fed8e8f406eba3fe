//! Full-text search functions and operators. A configuration is named by a text argument.

mod analysis;
mod documents;
mod json;
mod queries;
mod ranking;

use std::sync::Arc;

use super::{Call, Function, RowSource};
use crate::Result;
use crate::types::textsearch::Config;
use crate::types::{Record, Text, Value};

pub static TABLES: &[&[Function]] =
    &[analysis::FUNCTIONS, documents::FUNCTIONS, json::FUNCTIONS, queries::FUNCTIONS, ranking::FUNCTIONS];

/// Splits a leading configuration off arguments that are `without` many when there is none.
fn configured<'a>(call: &Call<'_>, args: &'a [Value], without: usize) -> Result<(Config, &'a [Value])> {
    if args.len() > without {
        Ok((Config::named(args[0].as_str()?)?, &args[1..]))
    } else {
        Ok((Config::current(call.env)?, args))
    }
}

/// The strings of a `text[]`, without its nulls.
fn strings(array: &Value) -> Result<impl Iterator<Item = &str>> {
    Ok(array.as_array()?.elements().iter().filter_map(|element| element.as_str().ok()))
}

fn text_array(texts: &mut dyn Iterator<Item = &str>) -> Value {
    Value::array(texts.map(Value::text).collect())
}

/// A set of rows with these column names.
fn rows(names: &[&str], rows: Vec<Vec<Value>>) -> Result<RowSource> {
    let names: Arc<[Text]> = names.iter().map(|name| Text::from(*name)).collect();
    let record = move |values| Ok(Value::Record(Arc::new(Record { names: Some(names.clone()), values })));
    Ok(Box::new(rows.into_iter().map(record)))
}

/// Runs `sql`, which must give `columns` columns, and visits each row.
fn for_each_row(
    call: &Call<'_>,
    sql: &Value,
    columns: usize,
    visit: &mut dyn FnMut(&[Value]) -> Result<()>,
) -> Result<()> {
    for row in call.env.inspect("query", std::slice::from_ref(sql))? {
        call.env.check_interrupt()?;
        let values = &row.as_record()?.values;
        if values.len() != columns {
            bail!(INVALID_PARAMETER_VALUE, "the query must return {columns} columns, not {}", values.len());
        }
        visit(values)?;
    }
    Ok(())
}
