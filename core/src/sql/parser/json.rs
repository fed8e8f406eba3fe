//! SQL/JSON.

use super::{Kind, Parser};
use crate::Result;
use crate::sql::ast::{
    Expr, ExprKind, Ident, JsonBehavior, JsonClauses, JsonExpr, JsonFormat, JsonFunction, JsonInput, JsonKind,
    JsonOptions, JsonReturning, JsonTable, JsonTableColumn, JsonTablePath, JsonTableValue, JsonWrapper,
};

impl Parser<'_> {
    /// What follows `IS [NOT] JSON`.
    #[inline(never)]
    pub(super) fn is_json(&mut self, operand: Expr, at: usize) -> Expr {
        let choice = self.eat_one("value|scalar|array|object").unwrap_or(0);
        let kind = [JsonKind::Value, JsonKind::Scalar, JsonKind::Array, JsonKind::Object][choice];
        Expr { kind: ExprKind::Json(Box::new(JsonExpr::Is { operand, kind, unique_keys: self.unique_keys() })), at }
    }

    /// What follows the opening parenthesis of the SQL/JSON function `name`.
    #[inline(never)]
    pub(super) fn json_call(&mut self, name: &str, at: usize) -> Result<Expr> {
        // These trees are wide, so each takes two levels of the allowance.
        self.descend()?;
        let mut json = match name {
            "json_exists" => self.json_query(JsonFunction::Exists),
            "json_value" => self.json_query(JsonFunction::Value),
            "json_query" => self.json_query(JsonFunction::Query),
            "json_objectagg" | "json_arrayagg" => self.json_aggregate(name == "json_objectagg"),
            _ => self.json_constructor(name),
        }?;
        self.expect(")")?;
        if let JsonExpr::Aggregate { filter, over, .. } = &mut *json {
            (*filter, *over) = (self.aggregate_filter()?, self.over()?);
        }
        self.nesting -= 1;
        Ok(Expr { kind: ExprKind::Json(json), at })
    }

    fn json_constructor(&mut self, name: &str) -> Result<Box<JsonExpr>> {
        let empty = self.is_any(") returning");
        Ok(Box::new(match name {
            "json" => JsonExpr::Parse { input: self.json_input()?, unique_keys: self.unique_keys() },
            "json_scalar" => JsonExpr::Scalar(self.expr()?),
            "json_serialize" => JsonExpr::Serialize { input: self.json_input()?, returning: self.json_returning()? },
            "json_object" => {
                let members = if empty { Vec::new() } else { self.list(Self::json_member)? };
                JsonExpr::Object { members, options: self.json_options(true)? }
            }
            _ if self.is_query() => JsonExpr::ArrayQuery {
                query: self.query()?,
                format: self.json_format()?,
                returning: self.json_returning()?,
            },
            _ => {
                let elements = if empty { Vec::new() } else { self.list(Self::json_input)? };
                JsonExpr::Array { elements, options: self.json_options(false)? }
            }
        }))
    }

    fn json_aggregate(&mut self, is_object: bool) -> Result<Box<JsonExpr>> {
        let (key, value, order_by) = if is_object {
            let (key, value) = self.json_member()?;
            (Some(key), value, Vec::new())
        } else {
            (None, self.json_input()?, self.order_by()?)
        };
        let options = self.json_options(is_object)?;
        Ok(Box::new(JsonExpr::Aggregate { key, value, order_by, options, filter: None, over: None }))
    }

    fn json_query(&mut self, function: JsonFunction) -> Result<Box<JsonExpr>> {
        let input = self.json_input()?;
        self.expect(",")?;
        let (path, passing) = (self.expr()?, self.json_passing()?);
        let returning = if function == JsonFunction::Exists { None } else { self.json_returning()? };
        let clauses = self.json_clauses(function)?;
        Ok(Box::new(JsonExpr::Query { function, input, path, passing, returning, clauses }))
    }

    fn json_member(&mut self) -> Result<(Expr, JsonInput)> {
        let key = self.expr()?;
        self.expect_one(":|value")?;
        Ok((key, self.json_input()?))
    }

    fn json_input(&mut self) -> Result<JsonInput> {
        Ok(JsonInput { expr: self.expr()?, format: self.json_format()? })
    }

    fn json_format(&mut self) -> Result<Option<JsonFormat>> {
        if !self.eat("format json") {
            return Ok(None);
        }
        let at = self.at();
        Ok(Some(match self.after("encoding", Self::name)?.map(|name| name.to_ascii_lowercase()).as_deref() {
            None => JsonFormat::Json,
            Some("utf8") => JsonFormat::Utf8,
            Some("utf16") => JsonFormat::Utf16,
            Some("utf32") => JsonFormat::Utf32,
            Some(other) => return Err(err!(INVALID_PARAMETER_VALUE, "unrecognized JSON encoding: {other}").at(at)),
        }))
    }

    fn json_type(&mut self) -> Result<JsonReturning> {
        Ok(JsonReturning { ty: self.type_name()?, format: self.json_format()? })
    }

    fn json_returning(&mut self) -> Result<Option<JsonReturning>> {
        self.after("returning", Self::json_type)
    }

    fn unique_keys(&mut self) -> bool {
        let choice = self.eat_one("with unique|without unique");
        if choice.is_some() {
            self.eat("keys");
        }
        choice == Some(0)
    }

    fn json_options(&mut self, is_object: bool) -> Result<JsonOptions> {
        let absent_on_null = self.eat_one("absent on null|null on null").map_or(!is_object, |choice| choice == 0);
        let unique_keys = is_object && self.unique_keys();
        Ok(JsonOptions { absent_on_null, unique_keys, returning: self.json_returning()? })
    }

    fn json_passing(&mut self) -> Result<Vec<(Ident, JsonInput)>> {
        self.list_after("passing", |parser| {
            let value = parser.json_input()?;
            parser.expect("as")?;
            Ok((parser.label_ident()?, value))
        })
    }

    fn json_clauses(&mut self, function: JsonFunction) -> Result<JsonClauses> {
        let mut clauses = JsonClauses::default();
        if function == JsonFunction::Query {
            if let Some(choice) = self.eat_one("without|with conditional|with unconditional|with") {
                self.eat("array");
                self.expect("wrapper")?;
                clauses.wrapper =
                    Some([JsonWrapper::Without, JsonWrapper::Conditional, JsonWrapper::Unconditional][choice.min(2)]);
            }
            if let Some(choice) = self.eat_one("omit quotes|keep quotes") {
                self.eat("on scalar string");
                clauses.omit_quotes = Some(choice == 0);
            }
        }
        clauses.on_error = self.json_behavior()?;
        if clauses.on_error.is_some() && function != JsonFunction::Exists && self.eat("on empty") {
            clauses.on_empty = clauses.on_error.take();
            clauses.on_error = self.json_behavior()?;
        }
        if clauses.on_error.is_some() {
            self.expect("on error")?;
        }
        Ok(clauses)
    }

    fn json_behavior(&mut self) -> Result<Option<JsonBehavior>> {
        let choices = "default|error|null|true|false|unknown|empty object|empty array|empty";
        let Some(choice) = self.eat_one(choices) else { return Ok(None) };
        Ok(Some(match choice {
            0 => JsonBehavior::Default(self.expr()?),
            1 => JsonBehavior::Error,
            2 => JsonBehavior::Null,
            3 => JsonBehavior::True,
            4 => JsonBehavior::False,
            5 => JsonBehavior::Unknown,
            6 => JsonBehavior::EmptyObject,
            _ => JsonBehavior::EmptyArray,
        }))
    }

    /// What follows `JSON_TABLE (`.
    #[inline(never)]
    pub(super) fn json_table(&mut self) -> Result<Box<JsonTable>> {
        let input = self.json_input()?;
        self.expect(",")?;
        if self.kind() != Kind::String {
            return Err(self.unsupported("a JSON_TABLE path other than a string constant"));
        }
        let (path, name) = (self.string_literal()?, self.after("as", Self::ident)?);
        let passing = self.json_passing()?;
        let root = JsonTablePath { path, name, columns: self.json_table_columns()? };
        let on_error = self.json_clauses(JsonFunction::Exists)?.on_error;
        self.expect(")")?;
        Ok(Box::new(JsonTable { input, passing, root, on_error }))
    }

    fn json_table_columns(&mut self) -> Result<Vec<JsonTableColumn>> {
        self.expect("columns")?;
        self.parenthesized(|parser| parser.nested(Self::json_table_column))
    }

    fn json_table_column(&mut self) -> Result<JsonTableColumn> {
        if self.eat("nested path") || self.ahead(1).kind == Kind::String && self.eat("nested") {
            let (path, name) = (self.string_literal()?, self.after("as", Self::ident)?);
            return Ok(JsonTableColumn::Nested(JsonTablePath { path, name, columns: self.json_table_columns()? }));
        }
        let name = self.ident()?;
        if self.eat("for ordinality") {
            return Ok(JsonTableColumn::Ordinality(name));
        }
        let (returning, exists) = (self.json_type()?, self.eat("exists"));
        let path = self.after("path", Self::string_literal)?;
        let clauses = self.json_clauses(if exists { JsonFunction::Exists } else { JsonFunction::Query })?;
        Ok(JsonTableColumn::Value(Box::new(JsonTableValue { name, returning, exists, path, clauses })))
    }
}
