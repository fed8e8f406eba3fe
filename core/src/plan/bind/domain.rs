//! Holding a value to a domain. Types do not carry domains, so each cast to one spells out its constraints.

use super::*;
use crate::catalog::defining_object;
use crate::plan::SubqueryKind;

/// Levels of composite types whose fields are checked.
const MAX_ROW_DEPTH: usize = 8;

/// Conditions, each with the error to raise if it is true.
type Violations = Vec<(Expr, Error)>;

impl Binder<'_> {
    /// `value`, failing if it or, for an array of the domain, any of its elements breaks the domain's constraints.
    pub(super) fn check_domain(&mut self, value: Expr, domain: Option<ObjectId>) -> Result<Expr> {
        if domain.is_none() {
            return Ok(value);
        }
        self.guarded(value, &mut |binder, value| binder.violations(value, domain))
    }

    /// `value`, failing if it is a row with a field that breaks its domain.
    pub(super) fn check_fields(&mut self, value: Expr) -> Result<Expr> {
        if self.field_violations(&Expr::null(value.ty.clone()), 0)?.is_empty() {
            return Ok(value);
        }
        self.guarded(value, &mut |binder, value| binder.field_violations(value, 0))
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
        let Type::Record(Some(known)) = &row.ty else { return Ok(found) };
        let declared = defining_object(&row.ty).and_then(|id| self.catalog.get(id)).filter(|_| depth < MAX_ROW_DEPTH);
        self.grow(known.fields.len())?;
        for (index, (column, field)) in declared.map_or(&[][..], Object::columns).iter().zip(&known.fields).enumerate()
        {
            let value = indirection::field(row.clone(), index, &field.ty);
            let broken =
                self.violations(&value, column.domain)?.into_iter().chain(self.field_violations(&value, depth + 1)?);
            found.extend(broken.map(|(broken, error)| (Expr::and(vec![row.clone().is(Test::NotNull), broken]), error)));
        }
        Ok(found)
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
                    let plan = self.unnest(value.clone(), element)?.filter(broken);
                    broken = subquery::subquery(SubqueryKind::Exists, Query { plan, output: Vec::new() }, Type::Bool);
                }
                found.push((broken, error));
            }
        }
        Ok(found)
    }
}
