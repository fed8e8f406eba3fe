//! `ON CONFLICT`.

use super::target::Target;
use super::*;
use crate::catalog::{Deferral, Index, KeySource};
use crate::plan::{ConflictUpdate, OnConflict};

impl<'a> Binder<'a> {
    /// `old` is the row that is in the way, and `proposed` the one that was to be inserted.
    pub(super) fn on_conflict(
        &mut self,
        target: &Target<'a>,
        clause: &ast::OnConflict,
        old: &[ColumnId],
        proposed: &[ColumnId],
    ) -> Result<OnConflict> {
        let (existing, _) = self.target_relation(target, self.read_all(old))?;
        self.add_relation(existing);
        let arbiters = self.arbiters(target, &clause.arbiter, old)?;
        if arbiters.iter().any(|index| index.deferral != Deferral::NotDeferrable) {
            bail!(
                OBJECT_NOT_IN_PREREQUISITE_STATE,
                "ON CONFLICT does not support deferrable unique constraints as arbiters"
            );
        }
        let mut update = None;
        if !clause.assignments.is_empty() {
            if let ast::Arbiter::Any = clause.arbiter {
                let error =
                    err!(SYNTAX_ERROR, "ON CONFLICT DO UPDATE requires inference specification or constraint name");
                return Err(error.with_hint("For example, ON CONFLICT (column_name)."));
            }
            let (excluded, _) = self.target_relation(target, self.read_all(proposed))?;
            self.add_relation(Relation { name: Some("excluded".into()), aliased: true, ..excluded });
            let assignments = self.assignments(target, &clause.assignments, old)?.self_contained();
            update = Some(ConflictUpdate {
                condition: self.condition_in(Clause::WHERE, clause.filter.as_ref())?,
                assignments,
            });
        }
        if arbiters.is_empty() && !matches!(clause.arbiter, ast::Arbiter::Any) {
            bail!(
                INVALID_COLUMN_REFERENCE,
                "there is no unique or exclusion constraint matching the ON CONFLICT specification"
            );
        }
        self.level().relations.clear();
        let arbiters = if let ast::Arbiter::Any = clause.arbiter {
            Vec::new()
        } else {
            arbiters.iter().map(|index| index.id).collect()
        };
        Ok(OnConflict { arbiters, update })
    }

    fn arbiters(&mut self, target: &Target<'a>, arbiter: &ast::Arbiter, row: &[ColumnId]) -> Result<Vec<&'a Index>> {
        let mut unique = target.table.indexes.iter().map(|index| &**index).filter(|index| index.is_unique());
        let (keys, predicate) = match arbiter {
            ast::Arbiter::Any => return Ok(unique.collect()),
            ast::Arbiter::Constraint(ast::Ident { name, at }) => {
                let table = &target.table;
                let mut others =
                    table.checks.iter().map(|it| &it.name).chain(table.foreign_keys.iter().map(|it| &it.name));
                return match unique.find(|index| index.is_constraint() && index.name == *name) {
                    Some(index) => Ok(vec![index]),
                    None if others.any(|other| other == name) => {
                        Err(err!(WRONG_OBJECT_TYPE, "constraint in ON CONFLICT clause has no associated index").at(*at))
                    }
                    None => {
                        Err(err!(UNDEFINED_OBJECT, "constraint \"{name}\" for table \"{}\" does not exist", table.name)
                            .at(*at))
                    }
                };
            }
            ast::Arbiter::Index { keys, predicate } => (keys, predicate),
        };
        self.level().clause = Clause::stored("index expressions");
        let keys = keys.iter().map(|key| self.typed_operand(key)).collect::<Result<Vec<_>>>()?;
        let given = conjuncts(self.condition_in(Clause::stored("index predicates"), predicate.as_ref())?);
        let mut found = Vec::new();
        for index in unique {
            let (own, needed) = self.index_definition(target, index, row)?;
            let covers =
                |all: &[Expr], some: &[Expr]| some.iter().all(|it| all.iter().any(|other| self.equivalent(it, other)));
            if covers(&own, &keys)
                && covers(&keys, &own)
                && needed.iter().all(|term| given.iter().any(|known| self.implies(known, term)))
            {
                found.push(index);
            }
        }
        Ok(found)
    }

    /// Whether `wanted` is true wherever `known` is, as far as their forms show.
    fn implies(&self, known: &Expr, wanted: &Expr) -> bool {
        use Comparison::{Eq, Ge, Gt, Le, Lt};
        match (&known.kind, &wanted.kind) {
            _ if self.equivalent(known, wanted) => true,
            (_, ExprKind::Or(terms)) => terms.iter().any(|term| self.implies(known, term)),
            (ExprKind::Compare(Eq | Lt | Le | Gt | Ge, value, _), ExprKind::Is(Test::NotNull, tested)) => {
                self.equivalent(value, tested)
            }
            (ExprKind::Compare(has, value, bound), ExprKind::Compare(needs, tested, limit))
                if self.equivalent(value, tested) =>
            {
                let bounds = bound.as_constant().zip(limit.as_constant()).filter(|(_, limit)| !limit.is_null());
                bounds.is_some_and(|(bound, limit)| match (has, needs) {
                    (Gt, Gt) | (Eq | Gt | Ge, Ge) => bound >= limit,
                    (Eq | Ge, Gt) => bound > limit,
                    (Lt, Lt) | (Eq | Lt | Le, Le) => bound <= limit,
                    (Eq | Le, Lt) => bound < limit,
                    _ => false,
                })
            }
            _ => false,
        }
    }

    /// The keys of an index, and the terms of its predicate, over `row`.
    fn index_definition(
        &mut self,
        target: &Target<'a>,
        index: &'a Index,
        row: &[ColumnId],
    ) -> Result<(Vec<Expr>, Vec<Expr>)> {
        let mut keys = Vec::new();
        for key in &index.keys {
            match &key.source {
                KeySource::Column(column) => keys.extend(target.table.position(*column).map(|at| self.read(row[at]))),
                KeySource::Expression { expr, .. } => {
                    let key = self.stored_over(expr, Some((target.table, row)))?;
                    keys.push(self.settle(key)?);
                }
            }
        }
        let predicate =
            index.predicate.as_ref().map(|it| self.stored_over(it, Some((target.table, row)))).transpose()?;
        Ok((keys, predicate.map(conjuncts).unwrap_or_default()))
    }
}

pub(super) fn conjuncts(condition: Expr) -> Vec<Expr> {
    match condition.kind {
        ExprKind::And(terms) => terms,
        ExprKind::Const(Value::Bool(true)) => Vec::new(),
        _ => vec![condition],
    }
}
