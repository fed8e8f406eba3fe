//! The values that `INSERT` and `UPDATE` give to columns.

use super::target::Target;
use super::*;
use crate::catalog::Column;

/// A column of the table, or a part of one, that is given a value.
pub(super) struct Slot<'s> {
    pub position: usize,
    pub steps: &'s [ast::Step],
    pub at: usize,
}

/// A bound `SET` list.
#[derive(Default)]
pub(super) struct Assignments {
    pub values: Vec<(usize, Expr)>,
    /// The rows of subqueries that several values are taken from.
    pub rows: Vec<(ColumnId, Expr)>,
}

impl Assignments {
    /// The values, each computing for itself the rows that it reads.
    pub fn self_contained(mut self) -> Vec<(usize, Expr)> {
        for (column, row) in self.rows {
            for (_, value) in
                self.values.iter_mut().filter(|(_, value)| value.contains(&|it| it.as_column() == Some(column)))
            {
                let ty = value.ty.clone();
                *value =
                    Expr::new(ExprKind::Let { column, value: Box::new(row.clone()), body: Box::new(value.take()) }, ty);
            }
        }
        self.values
    }
}

pub(super) fn field_of(column: &Column) -> Field {
    Field { name: column.name.clone(), ty: column.ty.clone(), modifier: column.modifier }
}

/// Refuses a value other than `DEFAULT` for a column that the table fills itself.
pub(super) fn generated_always(column: &Column, verb: &str) -> Error {
    let error = err!(GENERATED_ALWAYS, "cannot {verb} a non-DEFAULT value into column \"{}\"", column.name);
    match column.identity {
        Some(_) if verb == "insert" => {
            error.with_hint("It is GENERATED ALWAYS. Use OVERRIDING SYSTEM VALUE to override.")
        }
        _ => error.with_detail("The column is GENERATED ALWAYS."),
    }
}

impl<'a> Binder<'a> {
    /// Binds values to be stored, where `None` is `DEFAULT`.
    pub(super) fn values_or_defaults(&mut self, written: &[ast::Expr]) -> Result<Vec<(Option<Expr>, usize)>> {
        let mut values = Vec::with_capacity(written.len());
        for expr in written {
            if let ast::ExprKind::Default = expr.kind {
                values.push((None, expr.at));
            } else if let Some(items) = self.expand(expr)? {
                values.extend(items.into_iter().map(|item| (Some(item.expr), expr.at)));
            } else {
                values.push((Some(self.operand(expr)?), expr.at));
            }
        }
        Ok(values)
    }

    /// The default of the table's column at `position`.
    pub(super) fn default_at(&mut self, target: &Target<'a>, position: usize) -> Result<Expr> {
        let (own, chosen) = (&target.table.columns[position], target.defaults[position]);
        if own.id != chosen.id && (own.generated.is_some() || own.identity.is_some_and(|it| it.always)) {
            return Err(generated_always(own, "insert"));
        }
        let value = self.default_of(chosen)?;
        self.assignment_cast(value, &field_of(own))
    }

    /// Binds a `SET` list. `old` is the row before the change, for values that replace only a part of a column.
    pub(super) fn assignments(
        &mut self,
        target: &Target<'a>,
        written: &[ast::Assignment],
        old: &[ColumnId],
    ) -> Result<Assignments> {
        let outer = std::mem::replace(&mut self.level().clause, Clause::plain("UPDATE"));
        let mut bound = Assignments::default();
        let mut whole = Vec::new();
        for assignment in written {
            let (columns, values) = match assignment {
                ast::Assignment::Single(column, ast::Expr { kind: ast::ExprKind::Default, at }) => {
                    (std::slice::from_ref(column), vec![(None, *at)])
                }
                ast::Assignment::Single(column, value) => {
                    (std::slice::from_ref(column), vec![(Some(self.operand(value)?), value.at)])
                }
                ast::Assignment::Multiple(columns, value) => {
                    let values = self.row_of_values(value, columns.len(), &mut bound.rows);
                    (columns.as_slice(), values.map_err(|error| error.at(value.at))?)
                }
            };
            for (column, (value, at)) in columns.iter().zip(values) {
                let slot = Slot { position: target.position(&column.column)?, steps: &column.steps, at };
                let earlier = bound.values.iter().position(|(position, _)| *position == slot.position);
                if earlier.is_some() && (slot.steps.is_empty() || whole.contains(&slot.position)) {
                    let error = err!(SYNTAX_ERROR, "multiple assignments to same column \"{}\"", column.column.name);
                    return Err(error.at(column.column.at));
                }
                whole.extend(slot.steps.is_empty().then_some(slot.position));
                let stored = &target.table.columns[slot.position];
                if value.is_some() && (stored.generated.is_some() || stored.identity.is_some_and(|it| it.always)) {
                    return Err(generated_always(stored, "update").at(at));
                }
                let base = earlier.map_or_else(|| self.read(old[slot.position]), |index| bound.values.remove(index).1);
                bound.values.push((slot.position, self.slot_value(target, &slot, base, value)?));
            }
        }
        self.level().clause = outer;
        Ok(bound)
    }

    /// The right side of `(a, b) = …`.
    fn row_of_values(
        &mut self,
        source: &ast::Expr,
        width: usize,
        rows: &mut Vec<(ColumnId, Expr)>,
    ) -> Result<Vec<(Option<Expr>, usize)>> {
        let values = match &source.kind {
            ast::ExprKind::Row { fields, .. } => self.values_or_defaults(fields)?,
            ast::ExprKind::Subquery(query) => {
                let row = self.row_subquery(query, width)?;
                let column = self.column_for("row", &row);
                rows.push((column, row));
                indirection::fields(&self.read(column))?.into_iter().map(|item| (Some(item.expr), source.at)).collect()
            }
            _ => bail!(
                FEATURE_NOT_SUPPORTED,
                "source for a multiple-column UPDATE item must be a sub-SELECT or ROW() expression"
            ),
        };
        if values.len() != width {
            bail!(SYNTAX_ERROR, "number of columns does not match number of values");
        }
        Ok(values)
    }

    /// The whole new value of a column that was `base`, once `value` or the default is put in the slot.
    pub(super) fn slot_value(
        &mut self,
        target: &Target<'a>,
        slot: &Slot<'_>,
        base: Expr,
        value: Option<Expr>,
    ) -> Result<Expr> {
        match value {
            Some(value) => self.assign_part(base, &field_of(&target.table.columns[slot.position]), slot.steps, value),
            None if slot.steps.is_empty() => self.default_at(target, slot.position),
            None => Err(err!(FEATURE_NOT_SUPPORTED, "cannot set an array element or a field to DEFAULT")),
        }
        .map_err(|error| error.at(slot.at))
    }
}
