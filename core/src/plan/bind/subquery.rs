//! Subqueries inside expressions.

use super::compare::{fields_of, is_row_constructor};
use super::*;
use crate::plan::{Subquery, SubqueryKind};

pub(super) fn subquery(kind: SubqueryKind, query: Query, ty: Type) -> Expr {
    Expr::new(ExprKind::Subquery(Box::new(Subquery { kind, query })), ty)
}

impl Binder<'_> {
    /// Binds a query that stands in an expression.
    pub(super) fn inner_query(&mut self, query: &ast::Query) -> Result<Query> {
        let clause = self.level().clause;
        if !clause.subqueries {
            bail!(FEATURE_NOT_SUPPORTED, "cannot use subquery in {}", clause.name);
        }
        self.barriers.push("a subquery");
        let rows = self.query(query)?;
        self.barriers.pop();
        Ok(self.finish(rows)?.0)
    }

    fn only_type(&self, query: &Query) -> Result<Type> {
        match query.output.as_slice() {
            [only] => Ok(self.columns.ty(*only).clone()),
            _ => bail!(SYNTAX_ERROR, "subquery must return only one column"),
        }
    }

    #[inline(never)]
    pub(super) fn exists(&mut self, query: &ast::Query) -> Result<Expr> {
        Ok(subquery(SubqueryKind::Exists, self.inner_query(query)?, Type::Bool))
    }

    #[inline(never)]
    pub(super) fn scalar_subquery(&mut self, query: &ast::Query) -> Result<Expr> {
        let query = self.inner_query(query)?;
        let ty = self.only_type(&query)?;
        Ok(subquery(SubqueryKind::Scalar, query, ty))
    }

    #[inline(never)]
    pub(super) fn array_subquery(&mut self, query: &ast::Query) -> Result<Expr> {
        let query = self.inner_query(query)?;
        let ty = self.only_type(&query)?.array();
        Ok(subquery(SubqueryKind::Array, query, ty))
    }

    /// The only row of a query as one value, which must have `width` fields.
    pub(super) fn row_subquery(&mut self, query: &ast::Query, width: usize) -> Result<Expr> {
        let Query { plan, output } = self.inner_query(query)?;
        check_columns(output.len(), width)?;
        let value = row(self.read_all(&output));
        let (column, ty) = (self.column_for("row", &value), value.ty.clone());
        let query = Query { plan: plan.project(vec![(column, value)]), output: vec![column] };
        Ok(subquery(SubqueryKind::Scalar, query, ty))
    }

    /// `(a, b) < (SELECT …)`.
    #[inline(never)]
    pub(super) fn compare_with_subquery(&mut self, name: &str, left: Expr, query: &ast::Query) -> Result<Expr> {
        let left = fields_of(left);
        let mut right = self.row_subquery(query, left.len())?;
        let shared = self.share(&mut right);
        let right = indirection::fields(&right)?.into_iter().map(|item| item.expr).collect();
        Ok(shared.around(self.compare_rows(name, left, right)?))
    }

    #[inline(never)]
    pub(super) fn quantified_query(
        &mut self,
        left: &ast::Expr,
        name: &str,
        all: bool,
        query: &ast::Query,
    ) -> Result<Expr> {
        self.descend(NODE_DEPTH)?;
        let mut value = self.operand(left)?;
        let query = self.inner_query(query)?;
        // The test runs for each of the query's rows, and the left side must not change between them.
        let shared = value.is_volatile().then(|| self.share(&mut value));
        let values = if is_row_constructor(left) { fields_of(value) } else { vec![value] };
        check_columns(query.output.len(), values.len())?;
        let mut test = self.compare_rows(name, values, self.read_all(&query.output))?;
        if all {
            test = opposite(test);
        }
        let any = subquery(SubqueryKind::Any(test), query, Type::Bool);
        Ok(shared.into_iter().fold(if all { any.negate() } else { any }, |body, shared| shared.around(body)))
    }
}

/// `NOT test`, as a comparison where it can be, so that `<> ALL` joins as `NOT IN` does.
fn opposite(test: Expr) -> Expr {
    match test.kind {
        ExprKind::Compare(comparison, left, right) => Expr::compare(comparison.negated(), *left, *right),
        ExprKind::Or(terms) => Expr::and(terms.into_iter().map(opposite).collect()),
        _ => test.negate(),
    }
}

fn check_columns(found: usize, wanted: usize) -> Result<()> {
    if found != wanted {
        bail!(SYNTAX_ERROR, "subquery has too {} columns", if found > wanted { "many" } else { "few" });
    }
    Ok(())
}
