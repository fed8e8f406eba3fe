//! `MERGE`: a join of the target and the source that keeps whichever unmatched rows some clause wants.

use super::insert::Layout;
use super::modify::TargetScan;
use super::target::Target;
use super::*;
use crate::plan::{Change, MergeAction, MergeClause};

impl<'a> Binder<'a> {
    pub(super) fn merge(&mut self, target: &Target<'a>, merge: &ast::Merge) -> Result<(Query, Change)> {
        let TargetScan { plan: rows, key, columns } = self.scan_target(target)?;
        self.forbid(0..1, true);
        let (mut source, _) = self.right_side(&merge.source, 1..1)?;
        self.forbid(0..1, false);
        self.check_names_differ(0, 1)?;
        let on = self.condition_in(Clause::plain("JOIN conditions"), Some(&merge.on))?;

        let wants = |when: ast::MergeWhen| merge.clauses.iter().any(|clause| clause.when == when);
        let (unmatched_source, unmatched_target) =
            (wants(ast::MergeWhen::NotMatchedByTarget), wants(ast::MergeWhen::NotMatchedBySource));
        let mut has_source = Expr::boolean(true);
        if unmatched_target {
            let end = self.level().relations.len();
            let (marked, marker) = self.mark_rows(source, 1..end);
            self.unused_markers.pop();
            (source, has_source) = (marked, self.read(marker).is(Test::NotNull));
        }
        let plan = match (unmatched_source, unmatched_target) {
            (false, false) => source.join(JoinKind::Inner, rows, on, false),
            (true, false) => source.join(JoinKind::Left, rows, on, false),
            (false, true) => rows.join(JoinKind::Left, source, on, false),
            (true, true) => source.join(JoinKind::Full, rows, on, false),
        };

        let all = self.level().relations.clone();
        let mut clauses = Vec::new();
        for clause in &merge.clauses {
            let (visible, applies) = match clause.when {
                ast::MergeWhen::Matched => {
                    (&all[..], Expr::and(vec![self.read(key).is(Test::NotNull), has_source.clone()]))
                }
                ast::MergeWhen::NotMatchedByTarget => (&all[1..], self.read(key).is(Test::Null)),
                ast::MergeWhen::NotMatchedBySource => (&all[..1], has_source.clone().negate()),
            };
            self.level().relations = visible.to_vec();
            let condition =
                match self.condition_in(Clause::plain("MERGE WHEN conditions"), clause.condition.as_ref())? {
                    // The condition must not be evaluated, and perhaps fail, for rows of another kind.
                    written if clause.condition.is_some() => choose(applies, written, Expr::boolean(false)),
                    _ => applies,
                };
            clauses.push(MergeClause { condition, action: self.merge_action(target, &clause.action, &columns)? });
        }
        self.level().relations = all;
        Ok((Query { plan, output: vec![key] }, Change::Merge(clauses)))
    }

    fn merge_action(
        &mut self,
        target: &Target<'a>,
        action: &ast::MergeAction,
        old: &[ColumnId],
    ) -> Result<MergeAction> {
        Ok(match action {
            ast::MergeAction::Nothing => MergeAction::Nothing,
            ast::MergeAction::Delete => MergeAction::Delete,
            ast::MergeAction::Update(assignments) => {
                MergeAction::Update(self.assignments(target, assignments, old)?.self_contained())
            }
            ast::MergeAction::Insert { columns, overriding, values } => {
                self.level().clause = Clause::plain("VALUES");
                let layout = Layout::new(target, columns, *overriding)?;
                let values = self.values_or_defaults(values.as_deref().unwrap_or_default())?;
                MergeAction::Insert(self.new_row(target, &layout, values, &mut Vec::new())?)
            }
        })
    }
}
