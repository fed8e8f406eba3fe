//! The SQL/JSON constructors and `IS JSON`. Each becomes a call that makes `json` or `jsonb`, and a cast to the type
//! that `RETURNING` names.

mod query;
mod table;

use super::overload::{Resolved, Shape};
use super::*;
use crate::functions::json::standard::{self as json, ARRAY, OBJECT, SCALAR, SKIP_NULLS, UNIQUE_KEYS};
use crate::plan::{Aggregate, AggregateCall, SubqueryKind};
use crate::sql::ast::{JsonExpr, JsonFormat, JsonInput, JsonKind, JsonOptions, JsonReturning};

fn is_json_type(ty: &Type) -> bool {
    matches!(ty, Type::Json | Type::Jsonb)
}

/// Whether values of the type can hold JSON text.
fn holds_text(ty: &Type) -> bool {
    ty.is_string() || *ty == Type::Bytea
}

fn flag(flag: i64, is_set: bool) -> i64 {
    if is_set { flag } else { 0 }
}

fn plain(ty: Type) -> ResolvedType {
    ResolvedType { ty, modifier: Modifier::None, domain: None }
}

/// What a constructor makes before any cast: `jsonb` if that is asked for, or if nothing is and an input has it.
fn built_type(target: Option<&ResolvedType>, inputs: &[Expr]) -> Type {
    let binary = target.map_or(inputs.iter().any(|input| input.ty == Type::Jsonb), |target| target.ty == Type::Jsonb);
    if binary { Type::Jsonb } else { Type::Json }
}

/// The registered aggregate that does the work of `JSON_ARRAYAGG` or `JSON_OBJECTAGG`.
fn aggregate_name(ty: &Type, is_object: bool, unique_keys: bool, skip_nulls: bool) -> String {
    let part = |text: &'static str, wanted: bool| if wanted { text } else { "" };
    [ty.internal_name(), part("_object", is_object), "_agg", part("_unique", unique_keys), part("_strict", skip_nulls)]
        .concat()
}

impl Binder<'_> {
    #[inline(never)]
    pub(super) fn sql_json(&mut self, written: &JsonExpr) -> Result<Expr> {
        // These frames are larger than those of most expressions.
        self.descend(NODE_DEPTH)?;
        match written {
            JsonExpr::Is { operand, kind, unique_keys } => self.is_json(operand, *kind, *unique_keys),
            JsonExpr::Parse { input, unique_keys } => self.json_parse(input, *unique_keys),
            JsonExpr::Scalar(value) => {
                let value = self.typed_operand(value)?;
                if is_json_type(&value.ty) { Ok(value) } else { self.call_named("to_json", vec![value]) }
            }
            JsonExpr::Serialize { input, returning } => self.json_serialize(input, returning.as_ref()),
            JsonExpr::Object { members, options } => {
                let mut items = Vec::new();
                for (key, value) in members {
                    items.extend([self.typed_operand(key)?, self.json_input(value)?]);
                }
                self.json_construct(OBJECT, items, options)
            }
            JsonExpr::Array { elements, options } => {
                let items = elements.iter().map(|element| self.json_input(element)).collect::<Result<_>>()?;
                self.json_construct(0, items, options)
            }
            JsonExpr::ArrayQuery { query, format, returning } => {
                self.json_array_query(query, *format, returning.as_ref())
            }
            JsonExpr::Aggregate { key, value, order_by, options, filter, over } => {
                let call = ast::Call {
                    order_by: order_by.clone(),
                    filter: filter.clone(),
                    over: over.clone(),
                    ..Default::default()
                };
                self.json_aggregate(key.as_ref(), value, options, &call)
            }
            JsonExpr::Query { function, input, path, passing, returning, clauses } => {
                let source = self.json_source(input, passing)?;
                let path = self.json_path(path)?;
                self.json_query(*function, source, path, returning.as_ref(), clauses)
            }
        }
    }

    /// `text` from a string or from UTF-8 bytes.
    fn json_text(&mut self, value: Expr) -> Result<Expr> {
        if value.ty == Type::Bytea {
            return self.call_named("convert_from", vec![value, text("UTF8")]);
        }
        self.coerce(value, &Type::Text)
    }

    fn json_input(&mut self, input: &JsonInput) -> Result<Expr> {
        let value = self.typed_operand(&input.expr)?;
        self.apply_json_format(value, input.format).map_err(|error| error.at(input.expr.at))
    }

    /// With `FORMAT JSON`, a string is JSON text rather than a JSON string.
    fn apply_json_format(&mut self, value: Expr, format: Option<JsonFormat>) -> Result<Expr> {
        match format {
            None => Ok(value),
            Some(JsonFormat::Json) => self.read_as_json(value, &Type::Json),
            Some(_) if value.ty != Type::Bytea => {
                bail!(DATATYPE_MISMATCH, "JSON ENCODING clause is only allowed for bytea input type")
            }
            Some(JsonFormat::Utf8) => self.read_as_json(value, &Type::Json),
            Some(_) => Err(unsupported_encoding()),
        }
    }

    /// Leaves either JSON type as it is, and reads text as `ty`.
    fn read_as_json(&mut self, value: Expr, ty: &Type) -> Result<Expr> {
        if is_json_type(&value.ty) {
            return Ok(value);
        }
        if !holds_text(&value.ty) {
            bail!(DATATYPE_MISMATCH, "cannot use non-string type {} with FORMAT JSON", value.ty);
        }
        let text = self.json_text(value)?;
        self.cast_to(text, &plain(ty.clone()), CastContext::Explicit)
    }

    /// An input that is JSON with or without `FORMAT JSON`, as `ty`.
    fn json_document(&mut self, input: &JsonInput, ty: Type) -> Result<Expr> {
        let mut value = self.json_input(input)?;
        if holds_text(&value.ty) {
            value = self.read_as_json(value, &ty)?;
        }
        self.cast_to(value, &plain(ty), CastContext::Explicit)
    }

    fn json_returning(&mut self, returning: Option<&JsonReturning>) -> Result<Option<ResolvedType>> {
        let Some(returning) = returning else { return Ok(None) };
        let target = self.resolve_type(&returning.ty)?;
        match returning.format {
            None | Some(JsonFormat::Json) => Ok(Some(target)),
            Some(_) if target.ty != Type::Bytea => {
                bail!(FEATURE_NOT_SUPPORTED, "cannot set JSON encoding for non-bytea output types")
            }
            Some(JsonFormat::Utf8) => Ok(Some(target)),
            Some(_) => Err(unsupported_encoding()),
        }
    }

    /// Text that is too long for the type is an error, not cut short.
    fn json_output(&mut self, value: Expr, target: Option<ResolvedType>) -> Result<Expr> {
        match target {
            None => Ok(value),
            Some(target) if target.ty == Type::Bytea => {
                let json = self.cast_to(value, &plain(Type::Text), CastContext::Explicit)?;
                let bytes = self.call_named("convert_to", vec![json, text("UTF8")])?;
                self.cast_to(bytes, &target, CastContext::Assignment)
            }
            Some(target) => self.cast_to(value, &target, CastContext::Assignment),
        }
    }

    fn is_json(&mut self, operand: &ast::Expr, kind: JsonKind, unique_keys: bool) -> Result<Expr> {
        let mut value = self.typed_operand(operand)?;
        if holds_text(&value.ty) {
            value = self.json_text(value)?;
        } else if !is_json_type(&value.ty) {
            bail!(DATATYPE_MISMATCH, "cannot use type {} in IS JSON predicate", value.ty);
        }
        let kinds = match kind {
            JsonKind::Value => OBJECT | ARRAY | SCALAR,
            JsonKind::Scalar => SCALAR,
            JsonKind::Array => ARRAY,
            JsonKind::Object => OBJECT,
        };
        let flags = integer(kinds | flag(UNIQUE_KEYS, unique_keys), Type::Int4);
        Ok(intrinsics::call(&json::IS_JSON, vec![value, flags], Type::Bool))
    }

    fn json_parse(&mut self, input: &JsonInput, unique_keys: bool) -> Result<Expr> {
        if !unique_keys {
            return self.json_document(input, Type::Json);
        }
        let value = self.typed_operand(&input.expr)?;
        if !holds_text(&value.ty) {
            bail!(DATATYPE_MISMATCH, "cannot use non-string types with WITH UNIQUE KEYS clause");
        }
        let value = self.apply_json_format(value, input.format.or(Some(JsonFormat::Json)))?;
        Ok(intrinsics::call(&json::PARSE_UNIQUE, vec![value], Type::Json))
    }

    fn json_serialize(&mut self, input: &JsonInput, returning: Option<&JsonReturning>) -> Result<Expr> {
        let value = self.json_input(input)?;
        let value = self.read_as_json(value, &Type::Json)?;
        let target = self.json_returning(returning)?.unwrap_or(plain(Type::Text));
        if !holds_text(&target.ty) {
            bail!(DATATYPE_MISMATCH, "cannot use type {} in RETURNING clause of JSON_SERIALIZE()", target.ty);
        }
        self.json_output(value, Some(target))
    }

    fn json_construct(&mut self, kind: i64, mut items: Vec<Expr>, options: &JsonOptions) -> Result<Expr> {
        let target = self.json_returning(options.returning.as_ref())?;
        let ty = built_type(target.as_ref(), &items);
        // Only a timestamp with a zone, perhaps inside an array or a row, is written differently by another session.
        let may_read_zone =
            |item: &Expr| matches!(item.ty, Type::TimestampTz | Type::Range(_) | Type::Array(_) | Type::Record(_));
        let function = if items.iter().any(may_read_zone) { &json::CONSTRUCT_STABLE } else { &json::CONSTRUCT };
        let flags = kind | flag(SKIP_NULLS, options.absent_on_null) | flag(UNIQUE_KEYS, options.unique_keys);
        items.insert(0, integer(flags, Type::Int4));
        self.json_output(intrinsics::call(function, items, ty), target)
    }

    /// `call` holds the clauses that any aggregate may have.
    fn json_aggregate(
        &mut self,
        key: Option<&ast::Expr>,
        value: &JsonInput,
        options: &JsonOptions,
        call: &ast::Call,
    ) -> Result<Expr> {
        let mut args = Vec::from_iter(key.map(|key| self.typed_operand(key)).transpose()?);
        args.push(self.json_input(value)?);
        let target = self.json_returning(options.returning.as_ref())?;
        let name = aggregate_name(
            &built_type(target.as_ref(), &args),
            key.is_some(),
            options.unique_keys,
            options.absent_on_null,
        );
        let resolved = self.resolve(Shape { name: &name, ..Shape::default() }, args)?;
        let result = self.aggregate_call(call, resolved)?;
        self.json_output(result, target)
    }

    fn json_array_query(
        &mut self,
        query: &ast::Query,
        format: Option<JsonFormat>,
        returning: Option<&JsonReturning>,
    ) -> Result<Expr> {
        let Query { plan, output } = self.inner_query(query)?;
        let [element] = output[..] else { bail!(SYNTAX_ERROR, "subquery must return only one column") };
        let args = vec![self.apply_json_format(self.read(element), format)?];
        let target = self.json_returning(returning)?;
        let name = aggregate_name(&built_type(target.as_ref(), &args), false, false, true);
        let Resolved { function, args, ty, .. } = self.resolve(Shape { name: &name, ..Shape::default() }, args)?;
        let column = self.new_column("json_array", ty.clone(), Modifier::None);
        let call = AggregateCall {
            column,
            function,
            ty: ty.clone(),
            args,
            distinct: false,
            filter: None,
            order_by: Vec::new(),
        };
        let plan =
            Plan::Aggregate(Box::new(Aggregate { input: plan, keys: Vec::new(), sets: None, calls: vec![call] }));
        let gathered = subquery::subquery(SubqueryKind::Scalar, Query { plan, output: vec![column] }, ty.clone());
        let empty = self.cast_to(text("[]"), &plain(ty.clone()), CastContext::Explicit)?;
        self.json_output(Expr::new(ExprKind::Coalesce(vec![gathered, empty]), ty), target)
    }
}

#[cold]
fn unsupported_encoding() -> Error {
    err!(FEATURE_NOT_SUPPORTED, "unsupported JSON encoding").with_hint("Only UTF8 JSON encoding is supported.")
}
