//! From text to documents and queries, and the functions that show each step.

use super::{configured, rows, text_array};
use crate::Result;
use crate::functions::{Call, Function, RowSource, scalar, set};
use crate::types::Value;
use crate::types::textsearch::tokenizer::{KIND_NAMES, Tokenizer};
use crate::types::textsearch::{Config, Dictionary, QuerySyntax};

pub static FUNCTIONS: &[Function] = &[
    scalar("to_tsvector(text, text) -> tsvector", to_tsvector),
    scalar("to_tsvector(text) -> tsvector", to_tsvector).stable(),
    scalar("to_tsquery(text, text) -> tsquery", operators_query),
    scalar("to_tsquery(text) -> tsquery", operators_query).stable(),
    scalar("plainto_tsquery(text, text) -> tsquery", all_words_query),
    scalar("plainto_tsquery(text) -> tsquery", all_words_query).stable(),
    scalar("phraseto_tsquery(text, text) -> tsquery", phrase_query),
    scalar("phraseto_tsquery(text) -> tsquery", phrase_query).stable(),
    scalar("websearch_to_tsquery(text, text) -> tsquery", web_query),
    scalar("websearch_to_tsquery(text) -> tsquery", web_query).stable(),
    scalar("anyword_to_tsquery(text, text) -> tsquery", any_word_query),
    scalar("anyword_to_tsquery(text) -> tsquery", any_word_query).stable(),
    scalar("@@(text, tsquery) -> bool", |call, args| text_matches(call, &args[0], &args[1])).stable(),
    scalar("@@(text, text) -> bool", |call, args| text_matches(call, &args[0], &all_words_query(call, &args[1..])?))
        .stable(),
    scalar("get_current_ts_config() -> text", |call, _| Ok(Value::text(Config::current(call.env)?.name()))).stable(),
    scalar("ts_lexize(text, text) -> text[]", lexize),
    set("ts_token_type(text) -> (tokid int4, alias text, description text)", token_types),
    set("ts_parse(text, text) -> (tokid int4, token text)", parse),
    set(
        "ts_debug(text, text) -> \
         (alias text, description text, token text, dictionaries text[], dictionary text, lexemes text[])",
        debug,
    ),
    set(
        "ts_debug(text) -> \
         (alias text, description text, token text, dictionaries text[], dictionary text, lexemes text[])",
        debug,
    )
    .stable(),
];

fn to_tsvector(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (config, args) = configured(call, args, 1)?;
    config.document(args[0].as_str()?).map(Value::TsVector)
}

fn to_query(call: &Call<'_>, args: &[Value], syntax: QuerySyntax) -> Result<Value> {
    let (config, args) = configured(call, args, 1)?;
    config.query(syntax, args[0].as_str()?).map(Value::TsQuery)
}

fn operators_query(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    to_query(call, args, QuerySyntax::Operators)
}

fn all_words_query(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    to_query(call, args, QuerySyntax::AllWords)
}

fn phrase_query(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    to_query(call, args, QuerySyntax::Phrase)
}

fn web_query(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    to_query(call, args, QuerySyntax::WebSearch)
}

fn any_word_query(call: &Call<'_>, args: &[Value]) -> Result<Value> {
    to_query(call, args, QuerySyntax::AnyWord)
}

fn text_matches(call: &Call<'_>, text: &Value, query: &Value) -> Result<Value> {
    let document = Config::current(call.env)?.document(text.as_str()?)?;
    Ok(Value::Bool(query.as_tsquery()?.matches(&document)))
}

fn lexize(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let lexeme = Dictionary::named(args[0].as_str()?)?.normalise(args[1].as_str()?).map(|lexeme| lexeme.to_text());
    Ok(text_array(&mut lexeme.as_deref().into_iter()))
}

fn check_parser(name: &Value) -> Result<()> {
    match name.as_str()? {
        "default" | "pg_catalog.default" => Ok(()),
        name => bail!(UNDEFINED_OBJECT, "text search parser \"{name}\" does not exist"),
    }
}

fn token_types(_: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    check_parser(&args[0])?;
    let row = |(id, (alias, description))| vec![Value::Int(id), Value::text(alias), Value::text(description)];
    rows(&["tokid", "alias", "description"], (1..).zip(KIND_NAMES).map(row).collect())
}

fn parse(_: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    check_parser(&args[0])?;
    let tokens = Tokenizer::new(args[1].as_str()?).map(|(kind, text)| vec![Value::Int(kind as i64), Value::text(text)]);
    rows(&["tokid", "token"], tokens.collect())
}

fn debug(call: &Call<'_>, args: &[Value]) -> Result<RowSource> {
    let (config, args) = configured(call, args, 1)?;
    let mut found = Vec::new();
    config.tokens(args[0].as_str()?, &mut |kind, token, lexemes| {
        let (alias, description) = KIND_NAMES[kind as usize - 1];
        let name = |dictionary: Dictionary| if config == Config::Mixed { config.name() } else { dictionary.name() };
        let dictionary = config.dictionary(kind).map(name);
        found.push(vec![
            Value::text(alias),
            Value::text(description),
            Value::text(token),
            text_array(&mut dictionary.into_iter()),
            dictionary.map_or(Value::Null, Value::text),
            lexemes.map_or(Value::Null, |lexemes| text_array(&mut lexemes.iter().map(String::as_str))),
        ]);
    });
    rows(&["alias", "description", "token", "dictionaries", "dictionary", "lexemes"], found)
}
