//! Joins.

use std::ops::Range;

use super::*;

impl Binder<'_> {
    /// The cross product of `first` and a list of items. Each item may read those before it.
    pub(super) fn join_all(&mut self, first: Option<Plan>, items: &[ast::FromItem]) -> Result<Plan> {
        self.descend(items.len().saturating_sub(1) * NODE_DEPTH)?;
        let mut product = first;
        for item in items {
            let middle = self.level().relations.len();
            let (plan, lateral) = self.right_side(item, 0..middle)?;
            product = Some(match product {
                Some(left) => left.join(JoinKind::Inner, plan, Expr::boolean(true), lateral),
                None => plan,
            });
        }
        Ok(product.unwrap_or_default())
    }

    /// Binds an item that follows the relations in `left`, and tells whether it may read them.
    pub(super) fn right_side(&mut self, item: &ast::FromItem, left: Range<usize>) -> Result<(Plan, bool)> {
        let used_before = std::mem::replace(&mut self.level().first_used, usize::MAX);
        let plan = self.source(item)?;
        let level = self.level();
        let lateral = level.first_used < left.end;
        level.first_used = level.first_used.min(used_before);
        self.check_names_differ(left.start, left.end).map_err(|error| error.at(item.at))?;
        Ok((plan, lateral))
    }

    #[inline(never)]
    pub(super) fn join(&mut self, join: &ast::Join, alias: Option<&ast::Alias>) -> Result<Plan> {
        let depth = self.depth;
        self.descend(NODE_DEPTH)?;
        let start = self.level().relations.len();
        let barriers = self.barriers.len();
        self.barriers
            .extend(matches!(join.kind, ast::JoinKind::Right | ast::JoinKind::Full).then_some("an outer join"));
        let left = self.source(&join.left)?;
        self.barriers.truncate(barriers);
        let plan = self.join_to(left, start, join)?;
        if let Some(alias) = alias {
            self.alias_join(start, alias)?;
        }
        self.depth = depth;
        Ok(plan)
    }

    /// Joins the right side to `left`, whose relations begin at `start`.
    #[inline(never)]
    fn join_to(&mut self, mut left: Plan, start: usize, join: &ast::Join) -> Result<Plan> {
        let pads_left = matches!(join.kind, ast::JoinKind::Right | ast::JoinKind::Full);
        let pads_right = matches!(join.kind, ast::JoinKind::Left | ast::JoinKind::Full);
        let (middle, barriers) = (self.level().relations.len(), self.barriers.len());
        self.forbid(start..middle, pads_left);
        self.barriers.extend(pads_right.then_some("an outer join"));
        let (mut right, lateral) = self.right_side(&join.right, start..middle)?;
        self.barriers.truncate(barriers);
        self.forbid(start..middle, false);
        let end = self.level().relations.len();

        let condition = match &join.condition {
            ast::JoinCondition::Cross => Expr::boolean(true),
            ast::JoinCondition::On(condition) => {
                self.level().first_visible = start;
                let condition = self.condition_in(Clause::plain("JOIN conditions"), Some(condition))?;
                self.level().first_visible = 0;
                condition
            }
            ast::JoinCondition::Natural => self.merge_columns(join.kind, [start..middle, middle..end], None, None)?,
            ast::JoinCondition::Using { columns, alias } => {
                self.merge_columns(join.kind, [start..middle, middle..end], Some(columns), alias.as_ref())?
            }
        };
        if pads_left {
            left = self.mark_rows(left, start..middle).0;
        }
        if pads_right {
            right = self.mark_rows(right, middle..end).0;
        }
        Ok(match join.kind {
            ast::JoinKind::Inner => left.join(JoinKind::Inner, right, condition, lateral),
            ast::JoinKind::Left => left.join(JoinKind::Left, right, condition, lateral),
            ast::JoinKind::Right => right.join(JoinKind::Left, left, condition, false),
            ast::JoinKind::Full => left.join(JoinKind::Full, right, condition, false),
        })
    }

    pub(super) fn forbid(&mut self, relations: Range<usize>, forbidden: bool) {
        self.level().relations[relations].iter_mut().for_each(|relation| relation.forbidden = forbidden);
    }

    /// Adds a column that is true in every row of an outer join's side, and so null where the join pads it. Only then
    /// can a whole-row reference tell a missing row from a row of nulls.
    pub(super) fn mark_rows(&mut self, plan: Plan, relations: Range<usize>) -> (Plan, ColumnId) {
        let marker = self.computed_column("*", Type::Bool, self.here(), Source::Input);
        self.unused_markers.push(marker);
        for relation in &mut self.level().relations[relations] {
            relation.present.get_or_insert(Expr::column(marker, Type::Bool));
        }
        (plan.project(vec![(marker, Expr::boolean(true))]), marker)
    }

    pub(super) fn remove_unused_markers(&self, action: &mut Action) {
        if self.unused_markers.is_empty() {
            return;
        }
        walk_action(action, &mut |plan| {
            if let Plan::Project { input, columns } = plan
                && matches!(columns.as_slice(), [(only, _)] if self.unused_markers.contains(only))
            {
                *plan = std::mem::take(input);
            }
        });
    }

    /// Takes the columns that bare names reach in `relations`, for a join to offer in their place.
    fn take_columns(&mut self, relations: Range<usize>) -> Vec<RelationColumn> {
        let mut columns = Vec::new();
        for relation in &mut self.level().relations[relations] {
            if !std::mem::replace(&mut relation.qualified_only, true) {
                columns.extend(relation.columns.iter().cloned());
            }
        }
        columns
    }

    /// The condition of a join with `USING`, or with no names of a natural join. The paired columns become one.
    fn merge_columns(
        &mut self,
        kind: ast::JoinKind,
        sides: [Range<usize>; 2],
        names: Option<&Vec<ast::Ident>>,
        alias: Option<&Text>,
    ) -> Result<Expr> {
        let start = sides[0].start;
        let [mut left, mut right] = sides.map(|side| self.take_columns(side));
        let names: Vec<Text> = match names {
            Some(names) => names.iter().map(|name| name.name.clone()).collect(),
            None => left
                .iter()
                .filter(|it| right.iter().any(|other| other.name == it.name))
                .map(|it| it.name.clone())
                .collect(),
        };
        let (mut merged, mut tests): (Vec<RelationColumn>, _) = (Vec::new(), Vec::new());
        for name in names {
            if merged.iter().any(|column| column.name == name) {
                bail!(DUPLICATE_COLUMN, "column name \"{name}\" appears more than once in USING clause");
            }
            let mut pair = [self.take_named(&mut left, &name, "left")?, self.take_named(&mut right, &name, "right")?];
            let written = pair.clone();
            let ty = self.unify_all(&mut pair, "JOIN/USING")?;
            let [left, right] = written;
            tests.push(self.apply_operator("=", left, right)?);
            let [left, right] = pair;
            let value = match kind {
                ast::JoinKind::Inner if left.as_column().is_none() && right.as_column().is_some() => right,
                ast::JoinKind::Inner | ast::JoinKind::Left => left,
                ast::JoinKind::Right => right,
                ast::JoinKind::Full => Expr::new(ExprKind::Coalesce(vec![left, right]), ty),
            };
            merged.push(RelationColumn::new(name, value));
        }
        if let Some(alias) = alias {
            let middle = self.level().relations.len();
            self.add_relation(Relation {
                name: Some(alias.clone()),
                columns: merged.clone(),
                qualified_only: true,
                ..Relation::default()
            });
            self.check_names_differ(start, middle)?;
        }
        merged.extend(left.into_iter().chain(right));
        self.grow(merged.len())?;
        self.add_relation(Relation { columns: merged, ..Relation::default() });
        Ok(Expr::and(tests))
    }

    fn take_named(&mut self, columns: &mut Vec<RelationColumn>, name: &str, side: &str) -> Result<Expr> {
        let Some(index) = columns.iter().position(|column| column.name == name) else {
            bail!(UNDEFINED_COLUMN, "column \"{name}\" specified in USING clause does not exist in {side} table");
        };
        let column = columns.remove(index);
        if columns.iter().any(|column| column.name == name) {
            bail!(AMBIGUOUS_COLUMN, "common column name \"{name}\" appears more than once in {side} table");
        }
        self.record_use(column.origin);
        Ok(column.expr)
    }

    /// Hides the relations from `start` on behind one name.
    #[inline(never)]
    fn alias_join(&mut self, start: usize, alias: &ast::Alias) -> Result<()> {
        let end = self.level().relations.len();
        let mut relation = Relation { columns: self.take_columns(start..end), ..Relation::default() };
        for inner in &mut self.level().relations[start..] {
            (inner.name, inner.aliased) = (None, true);
        }
        relation.rename(Some(alias))?;
        self.add_relation(relation);
        Ok(())
    }
}
