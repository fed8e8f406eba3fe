//! The answers of functions that report on the session or the store.

use std::sync::Arc;

use super::environment::StatementEnv;
use super::sequences::{self, find_relation};
use super::settings::{Settings, isolation_name};
use super::statement::Compiled;
use crate::catalog::{Namespace, Object};
use crate::exec::RowAllowance;
use crate::mvcc::{BranchId, State, Store};
use crate::sql::{self, ast, quote_identifier};
use crate::types::{Jsonb, Record, Text, Value};
use crate::{Result, ddl, limits};

const MAX_NESTED_QUERIES: usize = 4;

fn record(values: Vec<Value>) -> Value {
    Value::Record(Arc::new(Record { names: None, values }))
}

fn json(text: Option<String>) -> Result<Value> {
    text.map_or(Ok(Value::Null), |text| Jsonb::parse(&text).map(Value::Jsonb))
}

pub fn rows(env: &StatementEnv<'_>, function: &str, args: &[Value]) -> Result<Vec<Value>> {
    let (catalog, path) = (env.catalog, &*env.attributes.settings.path);
    let text = |at: usize| args.get(at).unwrap_or(&Value::Null).as_str();
    if let Some(view) = function.strip_prefix("information_schema.") {
        return Ok(ddl::information_schema::rows(view, catalog, path)?.into_iter().map(record).collect());
    }
    Ok(match function {
        "current_database" => vec![Value::Text(path.database.clone())],
        "current_schemas" => {
            let database = catalog.database_named(&path.database)?.id;
            let existing =
                path.schemas.iter().filter(|name| catalog.schema_named(database, name, path.handle).is_some());
            existing.cloned().map(Value::Text).collect()
        }
        "databases" => {
            let names =
                catalog.objects().iter().filter(|object| matches!(object, Object::Database(_))).map(Object::name);
            names.map(|name| record(vec![Value::Text(name.clone()), Value::Bool(*name == path.database)])).collect()
        }
        "pg_get_serial_sequence" => serial_sequence(env, text(0)?, text(1)?)?.into_iter().collect(),
        "to_regclass" => shortest_name(env, text(0)?).map(Value::text).into_iter().collect(),
        "sequence" => {
            let position = env.services.counters.position(sequences::find(text(0)?, catalog, path)?);
            vec![record(vec![Value::Int(position.last_value), Value::Int(0), Value::Bool(position.is_called)])]
        }
        "set_config" => vec![request_setting(env, text(0)?, text(1)?, matches!(args.get(2), Some(Value::Bool(true))))?],
        _ => {
            let Some((store, state)) = env.view else {
                bail!(FEATURE_NOT_SUPPORTED, "{function}() cannot be used in this part of a statement");
            };
            match function {
                "branches" => branches(store),
                "branch_diff" => branch_diff(env, store, store.branch_named(text(0)?)?)?,
                "branch_conflicts" => branch_conflicts(env, store, store.branch_named(text(0)?)?)?,
                "open_transactions" => open_transactions(env, store),
                "query" => query(env, state, text(0)?)?,
                _ => bail!(UNDEFINED_FUNCTION, "function {function} does not exist"),
            }
        }
    })
}

fn branch_name(store: &Store, id: Option<BranchId>) -> Value {
    id.and_then(|id| store.branch(id).ok()).map_or(Value::Null, |branch| Value::Text(branch.name.clone()))
}

fn branches(store: &Store) -> Vec<Value> {
    let describe = |branch: &crate::mvcc::Branch| {
        let forked_at = branch.parent().map_or(Value::Null, |_| Value::Int(branch.forked_at as i64));
        record(vec![
            Value::Text(branch.name.clone()),
            branch_name(store, branch.parent()),
            forked_at,
            Value::TimestampTz(branch.created),
        ])
    };
    store.branches().iter().map(describe).collect()
}

fn branch_diff(env: &StatementEnv<'_>, store: &Store, branch: BranchId) -> Result<Vec<Value>> {
    let describe = |it: crate::mvcc::Change| {
        Ok(record(vec![
            Value::text(it.table),
            json(it.key)?,
            Value::text(it.change),
            json(it.before)?,
            json(it.after)?,
        ]))
    };
    store.branch_diff(branch, env)?.into_iter().map(describe).collect()
}

fn branch_conflicts(env: &StatementEnv<'_>, store: &Store, branch: BranchId) -> Result<Vec<Value>> {
    let describe = |it: crate::Conflict| {
        let (column, reason) = (it.column.map_or(Value::Null, Value::text), Value::text(it.reason));
        Ok(record(vec![
            Value::text(it.table),
            json(it.key)?,
            column,
            json(it.base)?,
            json(it.parent)?,
            json(it.branch)?,
            reason,
        ]))
    };
    store.branch_conflicts(branch, env)?.into_iter().map(describe).collect()
}

fn open_transactions(env: &StatementEnv<'_>, store: &Store) -> Vec<Value> {
    let describe = |kind: &str, branch: Value, isolation: Value, read_timestamp: u64, started: i64| {
        record(vec![
            Value::text(kind),
            branch,
            isolation,
            Value::Int(read_timestamp as i64),
            Value::TimestampTz(started),
        ])
    };
    let transactions = store.open_transactions().map(|it| {
        let isolation = Value::text(isolation_name(it.isolation));
        describe("transaction", branch_name(store, Some(it.branch)), isolation, it.read_timestamp, it.started)
    });
    let cursors = env.services.cursors.iter().filter_map(std::sync::Weak::upgrade);
    let cursors = cursors
        .map(|it| describe("cursor", Value::Text(it.branch.clone()), Value::Null, it.read_timestamp, it.started));
    transactions.chain(cursors).collect()
}

/// The rows of a query that a function was given as text.
fn query(env: &StatementEnv<'_>, state: &State, text: &str) -> Result<Vec<Value>> {
    limits::check_depth(env.depth.get() + 1, MAX_NESTED_QUERIES, "a query given as text")?;
    let run = || {
        let dml = ast::Dml::Query(Box::new(sql::parse_query(text)?));
        let mut compiled = Compiled::new(&dml, &[], &[], state, env)?;
        if compiled.writes || !compiled.parameters.is_empty() {
            bail!(FEATURE_NOT_SUPPORTED, "a query given as text cannot write or take parameters");
        }
        let (mut rows, mut allowance) = (Vec::new(), RowAllowance(env.attributes.settings.memory_limit));
        compiled
            .program
            .read(&env.context(&[], None), &mut |row| allowance.spend(row).map(|()| rows.push(record(row.to_vec()))))?;
        Ok(rows)
    };
    env.depth.set(env.depth.get() + 1);
    let rows = run();
    env.depth.set(env.depth.get() - 1);
    rows.map_err(crate::Error::without_position)
}

/// The name of a relation or index, if it exists, with its schema only if the search path would not find it.
fn shortest_name(env: &StatementEnv<'_>, written: &str) -> Option<String> {
    let (catalog, path) = (env.catalog, &*env.attributes.settings.path);
    let find = |parts: &[Text]| match catalog.find(path, Namespace::Relation, parts).ok()? {
        Some(object) => Some(object.id()),
        None => Some(catalog.find_index(path, parts).ok()??.1.id),
    };
    let name = sql::parse_name(written).ok()?;
    let parts: Vec<Text> = name.database.into_iter().chain(name.schema).chain([name.name]).collect();
    let id = find(&parts)?;
    let needed = (0..parts.len()).rev().map(|from| &parts[from..]).find(|tail| find(tail) == Some(id))?;
    Some(needed.iter().map(|part| quote_identifier(part)).collect::<Vec<_>>().join("."))
}

fn serial_sequence(env: &StatementEnv<'_>, table: &str, column: &str) -> Result<Option<Value>> {
    let table = find_relation(table, env.catalog, &env.attributes.settings.path)?;
    let Some(column) = table.columns().iter().find(|it| it.name == column) else {
        bail!(UNDEFINED_COLUMN, "column \"{column}\" of relation \"{}\" does not exist", table.name());
    };
    let is_owned =
        |object: &&Object| matches!(object, Object::Sequence(it) if it.owner == Some((table.id(), column.id)));
    let Some(sequence) = env.catalog.objects().iter().find(is_owned) else { return Ok(None) };
    let schema = &env.catalog.schema(sequence.parent())?.name;
    Ok(Some(Value::text(format!("{}.{}", quote_identifier(schema), quote_identifier(sequence.name())))))
}

/// Checks a `set_config` now, and leaves it to take effect when the statement ends.
fn request_setting(env: &StatementEnv<'_>, name: &str, value: &str, local: bool) -> Result<Value> {
    let name = Text::from(name.to_ascii_lowercase());
    let mut settings = Settings::clone(&env.attributes.settings);
    settings.set_from_text(&name, value)?;
    let mut requested = env.attributes.requested_settings.borrow_mut();
    requested.retain(|(other, _, was_local)| *other != name || *was_local != local);
    requested.push((name.clone(), value.into(), local));
    Ok(settings.show(&name).map_or(Value::Null, Value::text))
}
