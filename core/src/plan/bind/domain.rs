//! Holding a value to a domain. Types do not carry domains, so each cast to one spells out its constraints.

use super::*;
use crate::catalog::{Column, defining_object};
use crate::plan::SubqueryKind;

/// Levels of composite types whose fields are checked.
const MAX_ROW_DEPTH: usize = 16;

/// Conditions, each with the error to raise if it is true.
type Violations = Vec<(Expr, Error)>;

impl<'a> Binder<'a> {
    /// `value`, failing if it or, for an array of the domain, any of its elements breaks the domain's constraints.
    pub(super) fn check_domain(&mut self, value: Expr, domain: Option<ObjectId>) -> Result<Expr> {
        if domain.is_none() {
            return Ok(value);
        }
        self.guarded(value, &mut |binder, value| binder.violations(value, domain))
    }

    /// `value`, failing if it is a row, or an array of rows, with a field that breaks its domain.
    pub(super) fn check_fields(&mut self, value: Expr) -> Result<Expr> {
        if !self.has_domain_fields(&value.ty, 0) {
            return Ok(value);
        }
        self.guarded(value, &mut |binder, value| binder.field_violations(value, 0))
    }

    pub(super) fn has_domain_fields(&self, ty: &Type, depth: usize) -> bool {
        let is_checked = |column: &Column| column.domain.is_some() || self.has_domain_fields(&column.ty, depth + 1);
        depth < MAX_ROW_DEPTH && self.declared_columns(ty).iter().any(is_checked)
    }

    /// The fields of a named row type, or of an array's elements, as the catalog has them.
    pub(super) fn declared_columns(&self, ty: &Type) -> &'a [Column] {
        defining_object(ty).and_then(|id| self.catalog.get(id)).map_or(&[], Object::columns)
    }

    /// The domain that the first argument of `json_populate_record` or its kin is cast to, which the result has too.
    fn base_domain(&mut self, call: &ast::Call) -> Result<Option<ObjectId>> {
        match call.args.first().map(|base| &base.kind) {
            Some(ast::ExprKind::Cast(_, name)) if call.name.name.contains("_populate_") => {
                Ok(self.resolve_type(name)?.domain)
            }
            _ => Ok(None),
        }
    }

    /// The `row` that `call` fills from JSON, failing if it breaks a domain.
    pub(super) fn check_filled_row(&mut self, call: &ast::Call, row: Expr) -> Result<Expr> {
        let (row, domain) = (self.check_fields(row)?, self.base_domain(call)?);
        self.check_domain(row, domain)
    }

    /// `jsonb_populate_record_valid` with these arguments: whether filling the row succeeds, domains and all.
    pub(super) fn can_fill_row(&mut self, call: &ast::Call, args: Vec<Expr>) -> Result<Expr> {
        let fill = self.resolve(overload::Shape { name: "jsonb_populate_record", ..Default::default() }, args)?;
        let row = self.check_filled_row(call, intrinsics::call(fill.function, fill.args, fill.ty))?;
        let attempt = self.evaluated_before(row, Expr::boolean(true));
        Ok(Expr::new(ExprKind::Try(Box::new(attempt), Box::new(Expr::boolean(false))), Type::Bool))
    }

    /// Conditions on the rows of a function in `FROM`, which fail at one that was filled from JSON and breaks a domain.
    pub(super) fn check_filled_columns(
        &mut self,
        written: &ast::TableFunction,
        function: &TableFunction,
    ) -> Result<Vec<Expr>> {
        let ast::ExprKind::Call(call) = &written.call.kind else { return Ok(Vec::new()) };
        if !call.name.name.contains("_record") {
            return Ok(Vec::new());
        }
        let (values, declared) = (self.read_all(&function.columns), self.declared_columns(&function.call.ty));
        let mut found = Vec::new();
        for (index, value) in values.iter().enumerate() {
            let domain = match written.columns.get(index) {
                Some((_, name)) => self.resolve_type(name)?.domain,
                None => declared.get(index).and_then(|column| column.domain),
            };
            found.extend(self.violations(value, domain)?.into_iter().chain(self.field_violations(value, 0)?));
        }
        let domain = self.base_domain(call)?;
        found.extend(self.violations(&Expr::new(ExprKind::Row(values), function.call.ty.clone()), domain)?);
        Ok(found
            .into_iter()
            .map(|(broken, error)| {
                choose(broken, intrinsics::failure(&error, Expr::boolean(true)), Expr::boolean(true))
            })
            .collect())
    }

    /// `result`, unless `value` fails.
    fn evaluated_before(&mut self, value: Expr, result: Expr) -> Expr {
        let column = self.column_for("value", &value);
        Expr::new(ExprKind::Let { column, value: Box::new(value), body: Box::new(result) }, Type::Bool)
    }

    fn guarded(
        &mut self,
        mut value: Expr,
        find: &mut dyn FnMut(&mut Self, &Expr) -> Result<Violations>,
    ) -> Result<Expr> {
        let shared = self.share(&mut value);
        let branch = |(broken, error): (Expr, Error)| (broken, intrinsics::failure(&error, value.clone()));
        let branches: Vec<_> = find(self, &value)?.into_iter().map(branch).collect();
        let ty = value.ty.clone();
        Ok(shared.around(if branches.is_empty() {
            value
        } else {
            Expr::new(ExprKind::Case(branches, Box::new(value)), ty)
        }))
    }

    fn field_violations(&mut self, row: &Expr, depth: usize) -> Result<Violations> {
        let mut found = Vec::new();
        if !self.has_domain_fields(&row.ty, depth) {
            return Ok(found);
        }
        if let Some(ty) = row.ty.element() {
            let element = self.new_column("value", ty.clone(), Modifier::None);
            for (broken, error) in self.field_violations(&self.read(element), depth)? {
                found.push((self.any_element(row, element, broken)?, error));
            }
        }
        let Type::Record(Some(known)) = &row.ty else { return Ok(found) };
        self.grow(known.fields.len())?;
        for (index, (column, field)) in self.declared_columns(&row.ty).iter().zip(&known.fields).enumerate() {
            let value = indirection::field(row.clone(), index, &field.ty);
            let broken =
                self.violations(&value, column.domain)?.into_iter().chain(self.field_violations(&value, depth + 1)?);
            found.extend(broken.map(|(broken, error)| (Expr::and(vec![row.clone().is(Test::NotNull), broken]), error)));
        }
        Ok(found)
    }

    /// Whether `condition` holds for some `element` of `array`.
    fn any_element(&mut self, array: &Expr, element: ColumnId, condition: Expr) -> Result<Expr> {
        let plan = self.unnest(array.clone(), element)?.filter(condition);
        Ok(subquery::subquery(SubqueryKind::Exists, Query { plan, output: Vec::new() }, Type::Bool))
    }

    fn violations(&mut self, value: &Expr, domain: Option<ObjectId>) -> Result<Violations> {
        let (domains, mut found) = (self.domain_chain(domain), Vec::new());
        for domain in domains.iter().rev() {
            let name = &domains[0].name;
            for check in domain.not_null.then_some(None).into_iter().chain(domain.checks.iter().map(Some)) {
                let is_array = value.ty.element() == Some(&domain.ty);
                let element = is_array.then(|| self.new_column("value", domain.ty.clone(), domain.modifier));
                let subject = element.map_or_else(|| value.clone(), |element| self.read(element));
                let (mut broken, error) = match check {
                    Some(check) => (
                        self.domain_condition(domain, &check.expr, &subject)?.is(Test::False),
                        err!(CHECK_VIOLATION, "value for domain {name} violates check constraint \"{}\"", check.name),
                    ),
                    None => {
                        (subject.is(Test::Null), err!(NOT_NULL_VIOLATION, "domain {name} does not allow null values"))
                    }
                };
                if let Some(element) = element {
                    broken = self.any_element(value, element, broken)?;
                }
                found.push((broken, error));
            }
        }
        Ok(found)
    }
}
