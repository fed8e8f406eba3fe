//! The names that result columns get when they have no alias.

use crate::plan::{self, Columns};
use crate::sql::ast::{self, ExprKind};
use crate::types::Text;

pub(super) fn column_name(expr: &ast::Expr) -> Text {
    suggested_name(expr).map_or("?column?", |(name, _)| name).into()
}

/// As [`column_name`], once the expression is bound. Only then is it known what `(SELECT * …)` selects.
pub(super) fn result_name(written: &ast::Expr, bound: &plan::Expr, columns: &Columns) -> Text {
    if let (ExprKind::Subquery(query), plan::ExprKind::Subquery(subquery)) = (&written.kind, &bound.kind)
        && let (ast::QueryBody::Select(select), [only]) = (&query.body, subquery.query.output.as_slice())
        && select.items.first().is_some_and(|item| matches!(item.expr.kind, ExprKind::Star(_)))
    {
        return columns.name(*only).clone();
    }
    column_name(written)
}

/// A name, and whether it is good enough to survive a cast or `CASE` around it.
fn suggested_name(expr: &ast::Expr) -> Option<(&str, bool)> {
    let name = match &expr.kind {
        ExprKind::Column(parts) | ExprKind::Star(parts) => parts.last()?,
        ExprKind::Indirection(base, steps) => {
            match steps.iter().rev().find_map(|step| if let ast::Step::Field(name) = step { Some(name) } else { None })
            {
                Some(field) => field,
                None => return suggested_name(base),
            }
        }
        ExprKind::Call(call) => &call.name.name,
        ExprKind::Cast(operand, ty) => return strong_name(operand).or(Some((&ty.name.name, false))),
        ExprKind::Case { otherwise, .. } => {
            return otherwise.as_deref().and_then(strong_name).or(Some(("case", false)));
        }
        ExprKind::Collate(operand, _) => return suggested_name(operand),
        ExprKind::Subquery(query) => first_column_name(query).unwrap_or("?column?"),
        ExprKind::Exists(_) => "exists",
        ExprKind::Array(_) | ExprKind::ArrayQuery(_) => "array",
        ExprKind::Row { .. } => "row",
        ExprKind::Coalesce(_) => "coalesce",
        ExprKind::Greatest(_) => "greatest",
        ExprKind::Least(_) => "least",
        ExprKind::NullIf(..) => "nullif",
        ExprKind::Grouping(_) => "grouping",
        ExprKind::Json(json) => json_name(json)?,
        _ => return None,
    };
    Some((name, true))
}

fn strong_name(expr: &ast::Expr) -> Option<(&str, bool)> {
    suggested_name(expr).filter(|(_, strong)| *strong)
}

fn first_column_name(query: &ast::Query) -> Option<&str> {
    match &query.body {
        ast::QueryBody::Select(select) => {
            let item = select.items.first()?;
            item.alias.as_deref().or_else(|| Some(suggested_name(&item.expr)?.0))
        }
        ast::QueryBody::Values(_) => Some("column1"),
        ast::QueryBody::SetOperation { left, .. } => first_column_name(left),
    }
}

fn json_name(json: &ast::JsonExpr) -> Option<&'static str> {
    Some(match json {
        ast::JsonExpr::Is { .. } => return None,
        ast::JsonExpr::Parse { .. } => "json",
        ast::JsonExpr::Scalar(_) => "json_scalar",
        ast::JsonExpr::Serialize { .. } => "json_serialize",
        ast::JsonExpr::Object { .. } => "json_object",
        ast::JsonExpr::Array { .. } | ast::JsonExpr::ArrayQuery { .. } => "json_array",
        ast::JsonExpr::Aggregate { key: Some(_), .. } => "json_objectagg",
        ast::JsonExpr::Aggregate { .. } => "json_arrayagg",
        ast::JsonExpr::Query { function: ast::JsonFunction::Exists, .. } => "json_exists",
        ast::JsonExpr::Query { function: ast::JsonFunction::Value, .. } => "json_value",
        ast::JsonExpr::Query { function: ast::JsonFunction::Query, .. } => "json_query",
    })
}
