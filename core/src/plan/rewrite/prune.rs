//! Drops the computed columns that nothing reads, before folding could raise their errors.

use super::Simplifier;
use crate::plan::{ColumnId, Expr, Plan, Query, SetOperator};

impl Simplifier<'_> {
    pub fn simplify(&mut self, query: &mut Query) {
        self.needed.insert_all(&query.output);
        self.simplify_plan(&mut query.plan);
    }

    fn simplify_plan(&mut self, plan: &mut Plan) {
        while let Some(input) = self.prune(plan) {
            *plan = input;
        }
        plan.add_listed_columns(&mut self.needed);
        plan.for_each_expr_mut(&mut |expr| self.fold(expr));
        if let Plan::Join(join) = plan {
            // A lateral right side reads the left.
            self.simplify_plan(&mut join.right);
            self.simplify_plan(&mut join.left);
        } else {
            plan.for_each_input_mut(&mut |input| self.simplify_plan(input));
        }
    }

    /// Drops a node's unread columns. If it then does nothing, returns its input.
    #[inline(never)]
    fn prune(&self, plan: &mut Plan) -> Option<Plan> {
        let needed = |column: &ColumnId| self.needed.contains(*column);
        match plan {
            Plan::Project { input, columns } => {
                columns.retain(|(column, expr)| needed(column) || expr.is_volatile());
                return columns.is_empty().then(|| std::mem::take(&mut **input));
            }
            Plan::Window(node) => {
                node.calls.retain(|window| needed(&window.call.column));
                return node.calls.is_empty().then(|| std::mem::take(&mut node.input));
            }
            Plan::Aggregate(node) => {
                node.calls.retain(|call| needed(&call.column) || call.args.iter().any(Expr::is_volatile))
            }
            Plan::SetOperation { operator: SetOperator::Union, all: true, inputs, columns } => {
                for input in inputs {
                    let mut kept = columns.iter().map(needed);
                    input.output.retain(|_| kept.next() == Some(true));
                }
                columns.retain(needed);
            }
            _ => {}
        }
        None
    }
}
