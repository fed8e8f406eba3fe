//! `INSERT`, whose source gives whole rows of the table.

use super::assign::{Slot, generated_always};
use super::target::Target;
use super::*;

/// Rows times columns, since each row is spelled out with its defaults.
const MAX_CELLS: usize = 4_000_000;

/// How the values of an `INSERT` fill a row.
pub(super) struct Layout<'s> {
    slots: Vec<Slot<'s>>,
    /// The columns were listed, so each must get a value.
    listed: bool,
    overriding: Option<ast::Overriding>,
}

impl<'s> Layout<'s> {
    pub fn new(
        target: &Target<'_>,
        columns: &'s [ast::ColumnTarget],
        overriding: Option<ast::Overriding>,
    ) -> Result<Layout<'s>> {
        let mut slots: Vec<Slot<'s>> = Vec::new();
        for ast::ColumnTarget { column, steps } in columns {
            let position = target.position(column)?;
            if slots.iter().any(|slot| slot.position == position && (slot.steps.is_empty() || steps.is_empty())) {
                return Err(err!(DUPLICATE_COLUMN, "column \"{}\" specified more than once", column.name).at(column.at));
            }
            slots.push(Slot { position, steps, at: column.at });
        }
        if columns.is_empty() {
            slots.extend(
                target.positions.iter().map_while(|position| Some(Slot { position: (*position)?, steps: &[], at: 0 })),
            );
        }
        Ok(Layout { slots, listed: !columns.is_empty(), overriding })
    }
}

impl<'a> Binder<'a> {
    /// The rows to insert.
    pub(super) fn insert_source(&mut self, target: &Target<'a>, insert: &ast::Insert) -> Result<Query> {
        let layout = Layout::new(target, &insert.columns, insert.overriding)?;
        let (plan, values) = match insert.source.as_deref() {
            None => return self.insert_values(target, &Layout { listed: false, ..layout }, &[Vec::new()]),
            Some(query @ ast::Query { body: ast::QueryBody::Values(rows), .. }) if query::is_bare(query) => {
                return self.insert_values(target, &layout, rows);
            }
            Some(query) => {
                let Rows { plan, items } = self.query(query)?;
                (plan, items.into_iter().map(|item| (Some(item.expr), query.at)).collect())
            }
        };
        let row = self.new_row(target, &layout, values, &mut Vec::new())?;
        Ok(self.row_query(target, plan, row))
    }

    fn row_query(&mut self, target: &Target<'a>, plan: Plan, row: Vec<Expr>) -> Query {
        let items = target.table.columns.iter().zip(row).map(|(column, expr)| Item { name: column.name.clone(), expr });
        self.query_of(Rows { plan, items: items.collect() })
    }

    fn insert_values(&mut self, target: &Target<'a>, layout: &Layout<'_>, written: &[Vec<ast::Expr>]) -> Result<Query> {
        if written.len().saturating_mul(target.table.columns.len()) > MAX_CELLS {
            bail!(STATEMENT_TOO_COMPLEX, "one INSERT ... VALUES can fill at most {MAX_CELLS} cells");
        }
        self.level().clause = Clause { sets: written.len() == 1, ..Clause::plain("VALUES") };
        let (mut rows, mut defaults, mut width) = (Vec::with_capacity(written.len()), Vec::new(), None);
        for row in written {
            let depth = self.depth;
            let values = self.values_or_defaults(row)?;
            if *width.get_or_insert(values.len()) != values.len() {
                return Err(err!(SYNTAX_ERROR, "VALUES lists must all be the same length")
                    .at(row.first().map_or(0, |it| it.at)));
            }
            rows.push(self.new_row(target, layout, values, &mut defaults)?);
            self.depth = depth;
        }
        let sets = std::mem::take(&mut self.level().sets);
        if let Some(row) = rows.pop_if(|_| !sets.is_empty()) {
            let plan = self.project_sets(Plan::Unit, sets)?;
            return Ok(self.row_query(target, plan, row));
        }
        let columns = self.table_columns(&target.table.columns);
        Ok(Query { output: columns.clone(), plan: Plan::Values { rows, columns } })
    }

    /// A whole row from the given values. `defaults` keeps the bound defaults from one row to the next.
    pub(super) fn new_row(
        &mut self,
        target: &Target<'a>,
        layout: &Layout<'_>,
        values: Vec<(Option<Expr>, usize)>,
        defaults: &mut Vec<Option<Expr>>,
    ) -> Result<Vec<Expr>> {
        if let Some((_, at)) = values.get(layout.slots.len()) {
            return Err(err!(SYNTAX_ERROR, "INSERT has more expressions than target columns").at(*at));
        } else if let Some(slot) = layout.slots.get(values.len()).filter(|_| layout.listed) {
            return Err(err!(SYNTAX_ERROR, "INSERT has more target columns than expressions").at(slot.at));
        }
        let columns = &target.table.columns;
        let mut row: Vec<Option<Expr>> = vec![None; columns.len()];
        for (slot, (value, at)) in layout.slots.iter().zip(values) {
            let column = &columns[slot.position];
            if value.is_none() && slot.steps.is_empty() {
                continue;
            }
            if column.generated.is_some() || column.identity.is_some_and(|it| it.always) && layout.overriding.is_none()
            {
                return Err(generated_always(column, "insert").at(at));
            }
            let base = row[slot.position].take().unwrap_or_else(|| Expr::null(column.ty.clone()));
            let value = self.slot_value(target, &Slot { at, ..*slot }, base, value)?;
            if column.identity.is_none() || layout.overriding != Some(ast::Overriding::User) {
                row[slot.position] = Some(value);
            }
        }
        defaults.resize(columns.len(), None);
        for (position, value) in row.iter_mut().enumerate().filter(|(_, value)| value.is_none()) {
            if defaults[position].is_none() {
                defaults[position] = Some(self.default_at(target, position)?);
            }
            value.clone_from(&defaults[position]);
        }
        Ok(row.into_iter().flatten().collect())
    }
}
