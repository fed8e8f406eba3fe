//! What a plan or an expression reads and defines.

use smallvec::SmallVec;

use crate::plan::{ColumnId, Comparison, CteId, Expr, ExprKind, Plan, Query, Test};

#[derive(Clone, Default)]
pub struct ColumnSet(SmallVec<[u64; 2]>);

impl ColumnSet {
    pub fn of(columns: &[ColumnId]) -> ColumnSet {
        let mut set = ColumnSet::default();
        set.insert_all(columns);
        set
    }

    pub fn insert(&mut self, column: ColumnId) {
        let word = column.0 as usize / 64;
        if word >= self.0.len() {
            self.0.resize(word + 1, 0);
        }
        self.0[word] |= 1 << (column.0 % 64);
    }

    pub fn insert_all(&mut self, columns: &[ColumnId]) {
        columns.iter().for_each(|column| self.insert(*column));
    }

    pub fn add(&mut self, other: &ColumnSet) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
    }

    /// Adds the columns that an expression reads.
    pub fn add_reads(&mut self, expr: &Expr) {
        self.add(&expr.reads());
    }

    pub fn contains(&self, column: ColumnId) -> bool {
        self.0.get(column.0 as usize / 64).is_some_and(|word| word >> (column.0 % 64) & 1 == 1)
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|word| *word == 0)
    }

    pub fn intersects(&self, other: &ColumnSet) -> bool {
        self.0.iter().zip(&other.0).any(|(word, other)| word & other != 0)
    }

    pub fn intersection(&self, other: &ColumnSet) -> ColumnSet {
        ColumnSet(self.0.iter().zip(&other.0).map(|(word, other)| word & other).collect())
    }

    pub fn without(mut self, other: &ColumnSet) -> ColumnSet {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= !other);
        self
    }

    pub fn to_vec(&self) -> Vec<ColumnId> {
        let mut columns = Vec::new();
        for (index, mut word) in self.0.iter().copied().enumerate() {
            while word != 0 {
                columns.push(ColumnId(index as u32 * 64 + word.trailing_zeros()));
                word &= word - 1;
            }
        }
        columns
    }
}

/// Everything that some plans and expressions mention, their subqueries included.
#[derive(Default)]
pub struct Usage {
    reads: ColumnSet,
    defines: ColumnSet,
    pub ctes: Vec<CteId>,
    pub volatile: bool,
}

impl Usage {
    pub fn of_plan(plan: &Plan) -> Usage {
        let mut usage = Usage::default();
        usage.add_plan(plan);
        usage
    }

    pub fn of_query(query: &Query) -> Usage {
        let mut usage = Usage::of_plan(&query.plan);
        usage.reads.insert_all(&query.output);
        usage
    }

    pub fn of_expr(expr: &Expr) -> Usage {
        let mut usage = Usage::default();
        usage.add_expr(expr);
        usage
    }

    /// The columns that must come from outside.
    pub fn outer(&self) -> ColumnSet {
        self.reads.clone().without(&self.defines)
    }

    fn add_plan(&mut self, plan: &Plan) {
        plan.add_own_columns(&mut self.defines);
        plan.add_listed_columns(&mut self.reads);
        if let Plan::CteScan { cte, .. } = plan {
            self.ctes.push(*cte);
        }
        plan.for_each_expr(&mut |expr| self.add_expr(expr));
        plan.for_each_input(&mut |input| self.add_plan(input));
    }

    pub fn add_expr(&mut self, expr: &Expr) {
        self.volatile |= expr.calls_volatile();
        match &expr.kind {
            ExprKind::Column(column) => self.reads.insert(*column),
            ExprKind::Let { column, .. } => self.defines.insert(*column),
            ExprKind::Subquery(subquery) => {
                self.reads.insert_all(&subquery.query.output);
                self.add_plan(&subquery.query.plan);
            }
            _ => {}
        }
        expr.for_each_child(&mut |child| self.add_expr(child));
    }
}

impl Expr {
    /// The columns that it takes from outside itself.
    pub fn reads(&self) -> ColumnSet {
        Usage::of_expr(self).outer()
    }

    pub fn has_subquery(&self) -> bool {
        self.contains(&|expr| expr.subplan().is_some())
    }

    /// Whether a second copy of it gives the same value and plans no query twice.
    pub fn is_repeatable(&self) -> bool {
        !self.contains(&|expr| expr.calls_volatile() || expr.subplan().is_some())
    }
}

impl Plan {
    /// The columns that it and its inputs define.
    pub fn columns(&self) -> ColumnSet {
        fn gather(plan: &Plan, columns: &mut ColumnSet) {
            plan.add_own_columns(columns);
            plan.for_each_input(&mut |input| gather(input, columns));
        }
        let mut columns = ColumnSet::default();
        gather(self, &mut columns);
        columns
    }

    pub fn add_own_columns(&self, set: &mut ColumnSet) {
        match self {
            Plan::Scan(scan) => {
                set.insert_all(&scan.columns);
                set.insert_all(scan.key.as_slice());
            }
            Plan::Values { columns, .. } | Plan::CteScan { columns, .. } | Plan::SetOperation { columns, .. } => {
                set.insert_all(columns);
            }
            Plan::FunctionScan { functions, .. } | Plan::ProjectSet { functions, .. } => {
                functions.iter().for_each(|function| set.insert_all(&function.columns));
                if let Plan::FunctionScan { ordinality: Some(column), .. } = self {
                    set.insert(*column);
                }
            }
            Plan::Project { columns, .. } => columns.iter().for_each(|(column, _)| set.insert(*column)),
            Plan::Aggregate(node) => {
                node.keys.iter().for_each(|(column, _)| set.insert(*column));
                node.calls.iter().for_each(|call| set.insert(call.column));
                node.sets.iter().for_each(|sets| set.insert(sets.index));
            }
            Plan::Window(node) => node.calls.iter().for_each(|window| set.insert(window.call.column)),
            Plan::Recursive(node) => set.insert_all(&node.columns),
            _ => {}
        }
    }

    /// Adds the columns that this node reads other than through an expression.
    pub fn add_listed_columns(&self, set: &mut ColumnSet) {
        match self {
            Plan::Limit(node) => set.insert_all(&node.ties),
            Plan::Distinct { on, .. } => set.insert_all(on),
            Plan::SetOperation { inputs, .. } => inputs.iter().for_each(|input| set.insert_all(&input.output)),
            Plan::With { definition, .. } => set.insert_all(&definition.output),
            Plan::Recursive(node) => {
                set.insert_all(&node.seed.output);
                set.insert_all(&node.step.output);
            }
            _ => {}
        }
    }
}

/// The columns that cannot be null in a row for which `condition` is true.
pub fn null_rejected(condition: &Expr) -> ColumnSet {
    let mut columns = ColumnSet::default();
    match &condition.kind {
        ExprKind::And(terms) => terms.iter().for_each(|term| columns.add(&null_rejected(term))),
        ExprKind::Or(terms) => {
            columns = terms.iter().map(null_rejected).reduce(|all, next| all.intersection(&next)).unwrap_or_default();
        }
        ExprKind::Is(Test::NotNull | Test::True | Test::False, operand) => add_strict(operand, &mut columns),
        ExprKind::Quantified { all: false, left, operator: crate::plan::Operator::Compare(_), .. } => {
            add_strict(left, &mut columns);
        }
        _ => add_strict(condition, &mut columns),
    }
    columns
}

/// Adds the columns whose being null makes `expr` null.
fn add_strict(expr: &Expr, columns: &mut ColumnSet) {
    match &expr.kind {
        ExprKind::Column(column) => columns.insert(*column),
        ExprKind::Compare(Comparison::Distinct | Comparison::NotDistinct, ..) => {}
        ExprKind::Call(function, _) if !function.strict => {}
        ExprKind::Call(..) | ExprKind::Compare(..) | ExprKind::Cast { .. } | ExprKind::Not(_) | ExprKind::Field(..) => {
            expr.for_each_child(&mut |child| add_strict(child, columns));
        }
        ExprKind::InList(operand, list) if !list.is_empty() => add_strict(operand, columns),
        _ => {}
    }
}
