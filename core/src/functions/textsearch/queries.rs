//! Functions of `tsquery`.

use super::for_each_row;
use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::types::textsearch::rewrite::rewrite;
use crate::types::textsearch::{Node, Operator, check_distance};
use crate::types::{TsQuery, Value, text_form};

pub static FUNCTIONS: &[Function] = &[
    scalar("@@(tsvector, tsquery) -> bool", |_, args| matches(&args[0], &args[1])),
    scalar("@@(tsquery, tsvector) -> bool", |_, args| matches(&args[1], &args[0])),
    scalar("@@@(tsvector, tsquery) -> bool", |_, args| matches(&args[0], &args[1])),
    scalar("@@@(tsquery, tsvector) -> bool", |_, args| matches(&args[1], &args[0])),
    scalar("&&(tsquery, tsquery) -> tsquery", |_, args| join(args, Operator::And)),
    scalar("||(tsquery, tsquery) -> tsquery", |_, args| join(args, Operator::Or)),
    scalar("<->(tsquery, tsquery) -> tsquery", |_, args| join(args, Operator::Phrase)),
    scalar("tsquery_phrase(tsquery, tsquery, distance int4 = 1) -> tsquery", |_, args| join(args, Operator::Phrase)),
    scalar("!!(tsquery) -> tsquery", |_, args| query(root(&args[0])?.map(|node| Node::Not(Box::new(node))))),
    scalar("@>(tsquery, tsquery) -> bool", |_, args| contains(&args[0], &args[1])),
    scalar("<@(tsquery, tsquery) -> bool", |_, args| contains(&args[1], &args[0])),
    scalar("numnode(tsquery) -> int4", |_, args| Ok(Value::Int(args[0].as_tsquery()?.size() as i64))),
    scalar("querytree(tsquery) -> text", query_tree),
    scalar("ts_rewrite(tsquery, tsquery, tsquery) -> tsquery", |_, args| {
        rewrite(args[0].as_tsquery()?, args[1].as_tsquery()?, args[2].as_tsquery()?).map(Value::TsQuery)
    }),
    scalar("ts_rewrite(tsquery, text) -> tsquery", rewrite_by_rules).volatile(),
];

fn root(query: &Value) -> Result<Option<Node>> {
    Ok(query.as_tsquery()?.root().cloned())
}

fn query(root: Option<Node>) -> Result<Value> {
    TsQuery::new(root).map(Value::TsQuery)
}

fn matches(document: &Value, query: &Value) -> Result<Value> {
    Ok(Value::Bool(query.as_tsquery()?.matches(document.as_tsvector()?)))
}

fn join(args: &[Value], operator: Operator) -> Result<Value> {
    let distance = check_distance(args.get(2).map_or(Ok(1), Value::as_int)?)?;
    query(Node::join_present(root(&args[0])?, operator, distance, root(&args[1])?))
}

/// Whether one query names every lexeme that the other does.
fn contains(all: &Value, some: &Value) -> Result<Value> {
    let all = all.as_tsquery()?.lexemes();
    Ok(Value::Bool(some.as_tsquery()?.lexemes().iter().all(|lexeme| all.binary_search(lexeme).is_ok())))
}

/// The part of the query that an index can look up, or `T` if every row must be read.
fn query_tree(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    match args[0].as_tsquery()?.root().map(Node::without_negations) {
        Some(None) => Ok(Value::text("T")),
        root => text_form::to_string(&query(root.flatten())?, call.env).map(Value::text),
    }
}

/// Applies each target and substitute that a query gives.
fn rewrite_by_rules(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let mut query = args[0].as_tsquery()?.clone();
    for_each_row(call, &args[1], 2, &mut |rule| {
        match rule {
            [Value::TsQuery(target), Value::TsQuery(substitute)] => query = rewrite(&query, target, substitute)?,
            [Value::Null, _] | [_, Value::Null] => {}
            _ => bail!(INVALID_PARAMETER_VALUE, "ts_rewrite query must return two tsquery columns"),
        }
        Ok(())
    })?;
    Ok(Value::TsQuery(query))
}
