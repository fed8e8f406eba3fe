//! `FOR UPDATE` and its kin.
//!
//! The query becomes a step of the statement that also yields its rows' keys, and a step for each table locks those.
//! Nothing waits on a lock: it makes the transaction conflict with any other that changes the row.

use std::ops::Range;

use super::*;
use crate::plan::{Change, Modify, Scan};

impl Binder<'_> {
    /// The relations to be locked, each as the ids of the columns made while it was bound.
    pub(super) fn locked_relations(&mut self, clauses: &[ast::Locking]) -> Result<Vec<Range<usize>>> {
        let (relations, mut locked) = (&self.level().relations, Vec::new());
        for ast::Locking { strength, tables } in clauses {
            locked.extend(relations.iter().filter(|_| tables.is_empty()).map(|relation| relation.made.clone()));
            for table in tables {
                let Some(relation) = relations.iter().find(|relation| relation.name.as_ref() == Some(&table.name))
                else {
                    let error =
                        err!(UNDEFINED_TABLE, "relation \"{table}\" in {strength} clause not found in FROM clause");
                    return Err(error.at(table.at));
                };
                if relation.made.is_empty() {
                    return Err(err!(FEATURE_NOT_SUPPORTED, "{strength} cannot be applied to a join").at(table.at));
                }
                locked.push(relation.made.clone());
            }
        }
        Ok(locked)
    }

    /// The same rows, read back from a step once the rows of tables that they came from are locked.
    #[inline(never)]
    pub(super) fn lock_rows(&mut self, mut rows: Rows, locked: &[Range<usize>], strength: &str) -> Result<Rows> {
        let chosen =
            |scan: &Scan| scan.columns.iter().any(|id| locked.iter().any(|made| made.contains(&(id.0 as usize))));
        let mut keys = Vec::new();
        if !self.expose_keys(&mut rows.plan, &chosen, false, &mut keys) {
            let error = err!(FEATURE_NOT_SUPPORTED, "{strength} cannot tell which rows of which tables to lock");
            return Err(error.with_detail(
                "It is not allowed with DISTINCT, grouping, windows, sets or the nullable side of an outer join.",
            ));
        }
        if self.depends_on_outer_query(&mut rows.plan) {
            bail!(
                FEATURE_NOT_SUPPORTED,
                "{strength} is not supported in a subquery that depends on the query around it"
            );
        }
        let shown = rows.items.len();
        rows.items.extend(keys.iter().map(|(_, key)| Item { name: "row key".into(), expr: self.read(*key) }));
        let (query, fields) = self.finish(rows)?;
        let cte = self.add_step(Action::Query(query));
        let scan = |columns: &[ColumnId]| Plan::CteScan { cte, name: "locked rows".into(), columns: columns.to_vec() };
        for (place, (table, _)) in (shown..).zip(keys) {
            let columns = self.new_columns(&fields);
            let lock = Modify {
                table,
                source: Query { plan: scan(&columns), output: vec![columns[place]] },
                change: Change::Lock,
                old: Vec::new(),
                new: Vec::new(),
                verb: self.new_column("verb", Type::Text, Modifier::None),
                view_checks: Vec::new(),
                returning: Vec::new(),
            };
            self.add_step(Action::Modify(Box::new(lock)));
        }
        let columns = self.new_columns(&fields);
        Ok(Rows { plan: scan(&columns), items: self.items_of(&fields[..shown], &columns) })
    }

    fn add_step(&mut self, action: Action) -> CteId {
        let id = self.new_cte_id();
        self.steps.push(Step { id, order: id.0, action });
        id
    }

    /// Has the `chosen` scans yield their keys. False if a row of the result is not one row of each.
    fn expose_keys(
        &mut self,
        plan: &mut Plan,
        chosen: &dyn Fn(&Scan) -> bool,
        padded: bool,
        keys: &mut Vec<(ObjectId, ColumnId)>,
    ) -> bool {
        match plan {
            Plan::Scan(scan) if chosen(scan) => {
                keys.push((scan.table, *scan.key.insert(self.new_column("row key", Type::Bytea, Modifier::None))));
                !padded
            }
            Plan::Join(join) => {
                self.expose_keys(&mut join.left, chosen, padded || join.kind == JoinKind::Full, keys)
                    && self.expose_keys(&mut join.right, chosen, padded || join.kind != JoinKind::Inner, keys)
            }
            Plan::Filter { input, .. }
            | Plan::Project { input, .. }
            | Plan::Sort { input, .. }
            | Plan::With { input, .. } => self.expose_keys(input, chosen, padded, keys),
            Plan::Limit(limit) => self.expose_keys(&mut limit.input, chosen, padded, keys),
            Plan::Unit | Plan::Scan(_) | Plan::Values { .. } | Plan::FunctionScan { .. } | Plan::CteScan { .. } => true,
            // Such a subquery is fine as long as nothing inside it is to be locked.
            _ => {
                let mut inside = false;
                walk_plans(plan, &mut |node| inside |= matches!(node, Plan::Scan(scan) if chosen(scan)));
                !inside
            }
        }
    }

    /// Whether the plan could give other rows each time that it runs, and so cannot run just once, ahead of time.
    fn depends_on_outer_query(&self, plan: &mut Plan) -> bool {
        let is_outer = |id: ColumnId| self.facts(id).level.is_some_and(|level| level < self.levels.len());
        let mut depends = self.ctes.iter().any(|cte| matches!(cte.state, cte::CteState::Open(_)));
        plan.walk_exprs(&mut |expr| depends |= expr.as_column().is_some_and(is_outer));
        walk_plans(plan, &mut |node| {
            depends |=
                matches!(node, Plan::CteScan { cte, .. } if self.ctes.iter().any(|it| it.id == *cte && it.nested));
        });
        depends
    }
}
