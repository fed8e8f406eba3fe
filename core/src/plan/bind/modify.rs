//! What all changes share, with `UPDATE` and `DELETE`.

use super::target::Target;
use super::*;
use crate::plan::{Change, Modify};

/// The target table as a source query reads it.
pub(super) struct TargetScan {
    pub plan: Plan,
    pub key: ColumnId,
    pub columns: Vec<ColumnId>,
}

impl<'a> Binder<'a> {
    #[inline(never)]
    pub(super) fn modify(&mut self, dml: &ast::Dml, written: &ast::Target, top: bool) -> Result<(Action, Vec<Field>)> {
        let (depth, first_cte) = (self.depth, self.ctes.len());
        self.descend(QUERY_DEPTH)?;
        if matches!(dml, ast::Dml::Merge(_)) && written.with.as_ref().is_some_and(|with| with.recursive) {
            bail!(SYNTAX_ERROR, "WITH RECURSIVE is not supported for MERGE statement");
        }
        self.define_ctes(written.with.as_ref(), top)?;
        self.levels.push(Level::new(Clause::FROM));
        let target = self.target(written)?;
        let (old, new) = (self.table_columns(&target.table.columns), self.table_columns(&target.table.columns));
        let verb = self.new_column("merge_action", Type::Text, Modifier::None);
        let (source, change) = match dml {
            ast::Dml::Insert(insert) => {
                let source = self.insert_source(&target, insert)?;
                let bind = |it: &ast::OnConflict| {
                    self.on_conflict(&target, it, &old, &source.output).map_err(|error| error.at(it.at))
                };
                let on_conflict = insert.on_conflict.as_ref().map(bind).transpose()?;
                (source, Change::Insert(on_conflict))
            }
            ast::Dml::Update(update) => self.update(&target, update)?,
            ast::Dml::Delete(delete) => {
                let scan = self.chosen_rows(&target, &delete.using, delete.filter.as_ref())?;
                (Query { plan: scan.plan, output: vec![scan.key] }, Change::Delete)
            }
            ast::Dml::Merge(merge) => self.merge(&target, merge)?,
            ast::Dml::Query(_) => bail!(INTERNAL_ERROR, "a query changes no table"),
        };
        let view_checks = if let Change::Delete = change { Vec::new() } else { self.view_checks(&target, &new)? };
        let mut modify =
            Modify { table: target.table.id, source, change, old, new, verb, view_checks, returning: Vec::new() };
        let fields = self.returning(&target, written, &mut modify)?;
        self.pass_on_source_columns(&mut modify);
        self.levels.pop();
        let mut action = Action::Modify(Box::new(modify));
        self.attach_ctes(first_cte, &mut action);
        self.depth = depth;
        Ok((action, fields))
    }

    /// Scans the target, which becomes the level's first relation.
    pub(super) fn scan_target(&mut self, target: &Target<'a>) -> Result<TargetScan> {
        let mut scan = self.scan(target.table, &target.name);
        let key = self.new_column("row key", Type::Bytea, Modifier::None);
        scan.key = Some(key);
        let columns = scan.columns.clone();
        let (relation, visible) = self.target_relation(target, self.read_all(&columns))?;
        self.add_relation(relation);
        Ok(TargetScan { plan: Plan::Scan(scan).filter(visible), key, columns })
    }

    fn chosen_rows(
        &mut self,
        target: &Target<'a>,
        from: &[ast::FromItem],
        filter: Option<&ast::Expr>,
    ) -> Result<TargetScan> {
        let scan = self.scan_target(target)?;
        self.forbid(0..1, true);
        let plan = self.join_all(Some(scan.plan), from)?;
        self.forbid(0..1, false);
        Ok(TargetScan { plan: plan.filter(self.condition_in(Clause::WHERE, filter)?), ..scan })
    }

    fn update(&mut self, target: &Target<'a>, update: &ast::Update) -> Result<(Query, Change)> {
        let scan = self.chosen_rows(target, &update.from, update.filter.as_ref())?;
        let assignments = self.assignments(target, &update.assignments, &scan.columns)?;
        let mut items = vec![Item { name: Text::new(), expr: self.read(scan.key) }];
        let mut positions = Vec::new();
        for (position, expr) in assignments.values {
            positions.push(position);
            items.push(Item { name: target.table.columns[position].name.clone(), expr });
        }
        Ok((self.query_of(Rows { plan: scan.plan.project(assignments.rows), items }), Change::Update(positions)))
    }

    fn returning(&mut self, target: &Target<'a>, written: &ast::Target, modify: &mut Modify) -> Result<Vec<Field>> {
        if written.returning.is_empty() {
            return Ok(Vec::new());
        }
        let verb = self.read(modify.verb);
        let is_not = |name: &str| Expr::compare(Comparison::Ne, verb.clone(), text(name));
        let (old, new) = (self.read_all(&modify.old), self.read_all(&modify.new));
        let affected = match modify.change {
            Change::Delete => old.clone(),
            Change::Merge(_) => {
                new.iter().zip(&old).map(|(new, old)| choose(is_not("DELETE"), new.clone(), old.clone())).collect()
            }
            _ => new.clone(),
        };
        let (relation, _) = self.target_relation(target, affected)?;
        let level = self.level();
        level.clause = Clause::plain("RETURNING");
        if !level.relations.is_empty() {
            level.relations.remove(0);
        }
        // `*` lists the target first, but after the source of a merge.
        if let Change::Merge(_) = modify.change {
            level.verb = Some(modify.verb);
            level.relations.push(relation);
        } else {
            level.relations.insert(0, relation);
        }
        for (row, alias, default, absent_on) in
            [(old, &written.old_alias, "old", "INSERT"), (new, &written.new_alias, "new", "DELETE")]
        {
            let name = alias.as_ref().map_or(default.into(), |alias| alias.name.clone());
            match (self.level().relations.iter().any(|it| it.name.as_ref() == Some(&name)), alias) {
                (true, Some(alias)) => {
                    return Err(err!(DUPLICATE_ALIAS, "table name \"{name}\" specified more than once").at(alias.at));
                }
                (true, None) => continue,
                (false, _) => {}
            }
            let (relation, _) = self.target_relation(target, row)?;
            let present = Some(is_not(absent_on));
            self.add_relation(Relation { name: Some(name), aliased: true, qualified_only: true, present, ..relation });
        }
        let items = self.select_items(&written.returning)?;
        if items.is_empty() {
            bail!(SYNTAX_ERROR, "RETURNING must have at least one column");
        }
        let mut fields = Vec::new();
        for Item { name, expr } in items {
            let value = self.settle(expr)?;
            fields.push(self.field_for(&name, &value));
            modify.returning.push(value);
        }
        Ok(fields)
    }

    /// Adds to the source's output the columns that the second phase reads.
    fn pass_on_source_columns(&self, modify: &mut Modify) {
        if let Change::Insert(_) = modify.change {
            return;
        }
        let mut read = Vec::new();
        modify.for_each_expr_mut(&mut |expr| expr.walk(&mut |part| read.extend(part.as_column())));
        for id in read {
            let known = [&modify.source.output, &modify.old, &modify.new].iter().any(|ids| ids.contains(&id));
            if !known && self.facts(id).level == Some(self.here()) {
                modify.source.output.push(id);
            }
        }
    }
}
