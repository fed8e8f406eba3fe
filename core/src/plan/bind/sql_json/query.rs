//! `JSON_EXISTS`, `JSON_VALUE` and `JSON_QUERY`.

use super::*;
use crate::functions::json::standard::{
    EXISTS, FAIL_ON_EMPTY, FAIL_ON_ERROR, OMIT_QUOTES, VALUE, WRAP_ALWAYS, WRAP_SEVERAL,
};
use crate::sql::ast::{JsonBehavior, JsonClauses, JsonFunction, JsonWrapper};
use crate::types::JsonPath;

/// What a path is evaluated on.
#[derive(Clone)]
pub(super) struct PathInput {
    pub document: Expr,
    /// A row with a field for each variable.
    pub passing: Expr,
}

pub(super) fn path_constant(path: &str) -> Result<Expr> {
    Ok(Expr::constant(Value::JsonPath(JsonPath::parse(path)?), Type::JsonPath))
}

fn query_call(input: PathInput, path: Expr, flags: i64, target: &ResolvedType, fallbacks: [Expr; 2]) -> Expr {
    let variables = if let Type::Record(Some(row)) = &input.passing.ty { &row.fields[..] } else { &[] };
    let reads_zone = |ty: &Type| {
        let ty = ty.element().unwrap_or(ty);
        matches!(ty, Type::Date | Type::Time | Type::Timestamp | Type::TimestampTz | Type::Range(_) | Type::Record(_))
    };
    let is_stable = reads_zone(&target.ty)
        || variables.iter().any(|variable| variable.ty == Type::TimestampTz)
        || !matches!(path.as_constant(), Some(Value::JsonPath(path)) if !json::depends_on_session(path, variables));
    let function = if is_stable { &json::QUERY_STABLE } else { &json::QUERY };
    let args = [input.document, path, input.passing, integer(flags, Type::Int4)].into_iter().chain(fallbacks).collect();
    let result = Field { name: "value".into(), ty: target.ty.clone(), modifier: target.modifier };
    let call = intrinsics::call(function, args, anonymous_row(vec![result]));
    Expr::new(ExprKind::Field(Box::new(call), 0), target.ty.clone())
}

fn otherwise(attempt: Expr, fallback: Expr) -> Expr {
    let ty = attempt.ty.clone();
    Expr::new(ExprKind::Try(Box::new(attempt), Box::new(fallback)), ty)
}

/// A fallback that does not fit the result's type fails with an error of its own.
fn must_fit(fallback: Expr) -> Expr {
    let error = err!(DATATYPE_MISMATCH, "could not coerce ON EMPTY or ON ERROR expression to the RETURNING type");
    let failure = intrinsics::failure(&error, Expr::null(fallback.ty.clone()));
    otherwise(fallback, failure)
}

fn query_flags(function: JsonFunction, clauses: &JsonClauses) -> Result<i64> {
    use JsonBehavior::*;
    for behavior in [&clauses.on_empty, &clauses.on_error].into_iter().flatten() {
        let suits = match behavior {
            Error => true,
            True | False | Unknown => function == JsonFunction::Exists,
            Null | Default(_) => function != JsonFunction::Exists,
            EmptyArray | EmptyObject => function == JsonFunction::Query,
        };
        if !suits {
            bail!(SYNTAX_ERROR, "invalid ON EMPTY or ON ERROR behavior for this SQL/JSON function");
        }
    }
    let wrapper = flag(WRAP_SEVERAL, clauses.wrapper == Some(JsonWrapper::Conditional))
        | flag(WRAP_ALWAYS, clauses.wrapper == Some(JsonWrapper::Unconditional));
    if wrapper != 0 && clauses.omit_quotes == Some(true) {
        bail!(SYNTAX_ERROR, "SQL/JSON QUOTES behavior must not be specified when WITH WRAPPER is used");
    }
    Ok(wrapper
        | flag(EXISTS, function == JsonFunction::Exists)
        | flag(VALUE, function == JsonFunction::Value)
        | flag(OMIT_QUOTES, clauses.omit_quotes == Some(true))
        | flag(FAIL_ON_EMPTY, matches!(clauses.on_empty, Some(Error)))
        | flag(FAIL_ON_ERROR, matches!(clauses.on_error, Some(Error))))
}

impl Binder<'_> {
    pub(super) fn json_source(&mut self, input: &JsonInput, passing: &[(ast::Ident, JsonInput)]) -> Result<PathInput> {
        let document = self.json_document(input, Type::Jsonb)?;
        let values = passing.iter().map(|(_, value)| self.json_input(value)).collect::<Result<Vec<_>>>()?;
        let fields = passing.iter().zip(&values).map(|((name, _), value)| self.field_for(&name.name, value)).collect();
        Ok(PathInput { document, passing: Expr::new(ExprKind::Row(values), anonymous_row(fields)) })
    }

    pub(super) fn json_path(&mut self, written: &ast::Expr) -> Result<Expr> {
        let path = self.expr(written)?;
        if !coerce::can_cast(&path.ty, &Type::JsonPath, CastContext::Explicit) {
            bail!(DATATYPE_MISMATCH, "JSON path expression must be of type jsonpath, not of type {}", path.ty);
        }
        self.cast_to(path, &plain(Type::JsonPath), CastContext::Explicit).map_err(|error| error.at(written.at))
    }

    #[inline(never)]
    pub(super) fn json_query(
        &mut self,
        function: JsonFunction,
        input: PathInput,
        path: Expr,
        returning: Option<&JsonReturning>,
        clauses: &JsonClauses,
    ) -> Result<Expr> {
        if function == JsonFunction::Value && returning.is_some_and(|returning| returning.format.is_some()) {
            bail!(SYNTAX_ERROR, "cannot specify FORMAT JSON in RETURNING clause of JSON_VALUE()");
        }
        let (usual_type, usual_on_error) = match function {
            JsonFunction::Exists => (Type::Bool, JsonBehavior::False),
            JsonFunction::Value => (Type::Text, JsonBehavior::Null),
            JsonFunction::Query => (Type::Jsonb, JsonBehavior::Null),
        };
        let (target, flags) =
            (self.json_returning(returning)?.unwrap_or(plain(usual_type)), query_flags(function, clauses)?);
        let holds_json = target.ty.is_string() || matches!(target.ty, Type::Json | Type::Jsonb | Type::Bytea);
        if !holds_json && returning.is_some_and(|returning| returning.format.is_some()) {
            bail!(FEATURE_NOT_SUPPORTED, "cannot use JSON format with non-string output types");
        }
        let on_empty = self.json_fallback(clauses.on_empty.as_ref().unwrap_or(&JsonBehavior::Null), &target, flags)?;
        let on_error = self.json_fallback(clauses.on_error.as_ref().unwrap_or(&usual_on_error), &target, flags)?;
        let mut value = query_call(input, path, flags, &target, [on_empty, on_error.clone()]);
        if target.domain.is_none() && !self.has_domain_fields(&target.ty, 0) || flags & FAIL_ON_ERROR != 0 {
            let value = self.check_fields(value)?;
            return self.check_domain(value, target.domain);
        }
        let shared = self.share(&mut value);
        let value = self.check_fields(value)?;
        let (value, on_error) = (self.check_domain(value, target.domain)?, self.check_domain(on_error, target.domain)?);
        Ok(shared.around(otherwise(value, must_fit(on_error))))
    }

    /// What `ON EMPTY` or `ON ERROR` gives, as the type beneath any domain.
    fn json_fallback(&mut self, behavior: &JsonBehavior, target: &ResolvedType, flags: i64) -> Result<Expr> {
        let value = match behavior {
            JsonBehavior::Error | JsonBehavior::Null | JsonBehavior::Unknown => {
                return Ok(Expr::null(target.ty.clone()));
            }
            JsonBehavior::True | JsonBehavior::False => Expr::boolean(matches!(behavior, JsonBehavior::True)),
            JsonBehavior::EmptyArray => self.cast_to(text("[]"), &plain(Type::Jsonb), CastContext::Explicit)?,
            JsonBehavior::EmptyObject => self.cast_to(text("{}"), &plain(Type::Jsonb), CastContext::Explicit)?,
            JsonBehavior::Default(written) => self.expr(written)?,
        };
        if value.contains(&|part| matches!(part.kind, ExprKind::Column(_) | ExprKind::Subquery(_))) {
            bail!(DATATYPE_MISMATCH, "DEFAULT expression must not contain column references, aggregates or subqueries");
        }
        let value = match value.ty {
            Type::Bool if !coerce::can_cast(&value.ty, &target.ty, CastContext::Explicit) => {
                self.call_named("to_jsonb", vec![value])?
            }
            _ => value,
        };
        if value.ty == Type::Jsonb && target.ty != Type::Jsonb {
            let (input, null) =
                (PathInput { document: value, passing: row(Vec::new()) }, Expr::null(target.ty.clone()));
            let flags = flags & OMIT_QUOTES | FAIL_ON_ERROR;
            return Ok(must_fit(query_call(input, path_constant("$")?, flags, target, [null.clone(), null])));
        }
        if !coerce::can_cast(&value.ty, &target.ty, CastContext::Explicit) {
            bail!(CANNOT_COERCE, "cannot cast behavior expression of type {} to {}", value.ty, target.ty);
        }
        self.convert(value, &target.ty, target.modifier, CastContext::Assignment)
    }
}
