//! `SELECT`: its clauses are all bound first, and then stacked in the order in which they run.

use super::query::{Ending, check_width};
use super::*;

const HAVING: Clause = Clause { aggregates: true, ..Clause::plain("HAVING") };

impl Binder<'_> {
    #[inline(never)]
    pub(super) fn select(&mut self, select: &ast::Select, query: &ast::Query) -> Result<Rows> {
        self.levels.push(Level::new(Clause::FROM));
        self.level().pinned_names = graph::pinned_names(select.filter.as_ref());
        let plan = self.join_all(None, &select.from)?;
        self.level().clause = Clause::SELECT;
        self.define_windows(&select.windows)?;
        let items = self.select_items(&select.items)?;
        let filter = self.condition_in(Clause::WHERE, select.filter.as_ref())?;
        self.select_from(plan.filter(filter), items, select, query)
    }

    #[inline(never)]
    fn select_from(
        &mut self,
        mut plan: Plan,
        items: Vec<Item>,
        select: &ast::Select,
        query: &ast::Query,
    ) -> Result<Rows> {
        let mut having = self.condition_in(HAVING, select.having.as_ref())?;
        let mut ending = self.ending(items, query)?;

        if let Some(on) = &select.distinct {
            self.distinct(&mut ending, on)?;
        }
        let grouping = self.group_by(select, &mut ending.items[..ending.visible])?;
        let level = self.level();
        let aggregated = !level.aggregates.is_empty();
        if aggregated && level.reads_working_table {
            bail!(INVALID_RECURSION, "aggregate functions are not allowed in a recursive query's recursive term");
        }
        let grouped =
            aggregated || !level.groupings.is_empty() || !select.group_by.is_empty() || select.having.is_some();

        if grouped {
            let mut results: Vec<&mut Expr> = ending.items.iter_mut().map(|item| &mut item.expr).collect();
            results.push(&mut having);
            plan = self.apply_grouping(plan, grouping, results)?.filter(having);
        }
        plan = self.apply_windows(plan)?;
        let sets = std::mem::take(&mut self.level().sets);
        plan = self.project_sets(plan, sets)?;
        let locked = self.locked_relations(&query.locking)?;
        let rows = self.end_level(plan, ending, query)?;
        match query.locking.first() {
            Some(locking) => self.lock_rows(rows, &locked, locking.strength),
            None => Ok(rows),
        }
    }

    /// Binds a list of results, as after `SELECT` or `RETURNING`.
    pub(super) fn select_items(&mut self, written: &[ast::SelectItem]) -> Result<Vec<Item>> {
        let mut items = Vec::with_capacity(written.len());
        for ast::SelectItem { expr, alias } in written {
            match self.expand(expr)? {
                Some(expanded) => items.extend(expanded),
                None => {
                    let value = self.expr(expr)?;
                    let name = alias.clone().unwrap_or_else(|| naming::result_name(expr, &value, &self.columns));
                    items.push(Item { name, expr: value });
                }
            }
            check_width(items.len())?;
        }
        Ok(items)
    }

    fn distinct(&mut self, ending: &mut Ending, on: &[ast::Expr]) -> Result<()> {
        let mut keys = on.iter().map(|expr| self.item_for(ending, expr, "DISTINCT ON")).collect::<Result<Vec<_>>>()?;
        if on.is_empty() {
            if ending.items.len() > ending.visible {
                bail!(INVALID_COLUMN_REFERENCE, "for SELECT DISTINCT, ORDER BY expressions must appear in select list");
            }
            ending.items.iter_mut().try_for_each(|item| self.make_key(&mut item.expr))?;
            keys.extend(0..ending.visible);
        }
        let leading = ending.order_by.iter().take_while(|key| keys.contains(&key.0)).count();
        let is_leading = |key: &usize| ending.order_by[..leading].iter().any(|sorted| sorted.0 == *key);
        if leading < ending.order_by.len() && !keys.iter().all(is_leading) {
            bail!(INVALID_COLUMN_REFERENCE, "SELECT DISTINCT ON expressions must match initial ORDER BY expressions");
        }
        ending.distinct_on = Some(keys);
        Ok(())
    }
}
