//! Estimates. Nothing is stored or has to be refreshed: a tree knows its size and can count any range of keys, and a
//! column is sampled when a choice depends on it.

use std::rc::Rc;

use super::Planner;
use super::index_shape::TableShape;
use crate::plan::{ColumnId, Comparison, Expr, ExprKind, Test};
use crate::storage::row::Cells;
use crate::types::{ObjectId, Type, Value};

const SAMPLE_SIZE: usize = 200;
/// The share of rows assumed to pass an equality, an inequality, and a search such as `LIKE` or `@@`.
pub const EQUALITY: f64 = 0.02;
pub const INEQUALITY: f64 = 1.0 / 3.0;
pub const SEARCH: f64 = 0.05;
/// The elements assumed in an array that is not a constant.
pub const ARRAY_LENGTH: f64 = 10.0;

#[derive(Default)]
pub struct Statistics {
    pub sizes: Vec<(ObjectId, u64)>,
    /// By column id: the table and position of a column that may be sampled.
    origins: Vec<Option<(ObjectId, usize)>>,
    samples: Vec<((ObjectId, usize), Rc<Sample>)>,
}

struct Sample {
    /// Sorted, without nulls.
    values: Vec<Value>,
    /// Rows looked at, at least 1.
    size: f64,
    /// The share of rows that have any one row's value.
    equality: f64,
}

impl Sample {
    fn new(mut values: Vec<Value>, table_rows: usize) -> Sample {
        let size = values.len().max(1) as f64;
        values.retain(|value| !value.is_null());
        values.sort_unstable();
        // Counting equal pairs weighs each value by how often it occurs, as a join's probes do.
        let equal_pairs: usize = values.chunk_by(|a, b| a == b).map(|run| run.len() * (run.len() - 1)).sum();
        let collision = equal_pairs as f64 / (size * (size - 1.0)).max(1.0);
        Sample { values, size, equality: collision + (1.0 - collision) / table_rows.max(1) as f64 }
    }

    fn share(&self, comparison: Comparison, constant: &Value) -> f64 {
        let passing = self.values.iter().filter(|value| comparison.decide(value, constant) == Some(true)).count();
        if passing > 0 { passing as f64 / self.size } else { self.equality.min(0.5 / self.size) }
    }
}

impl Planner<'_> {
    /// A table's size, which the plan from then on depends on.
    pub(super) fn table_rows(&mut self, table: &TableShape<'_>) -> f64 {
        let (id, rows) = (table.data.definition.id, table.data.rows.len());
        if !self.statistics.sizes.iter().any(|(known, _)| *known == id) {
            self.statistics.sizes.push((id, rows as u64));
        }
        rows.max(1) as f64
    }

    /// Lets estimates about a scan's columns look at its rows.
    pub(super) fn allow_sampling(&mut self, table: &TableShape<'_>) {
        self.statistics.origins.resize(self.columns.count(), None);
        for (position, (column, definition)) in
            table.scan.columns.iter().zip(&table.data.definition.columns).enumerate()
        {
            let bulky =
                matches!(definition.ty, Type::Jsonb | Type::Bytea | Type::Vector | Type::TsVector | Type::Array(_));
            if definition.ty.is_ordered() && !bulky {
                self.statistics.origins[column.0 as usize] = Some((table.data.definition.id, position));
            }
        }
    }

    fn sample(&mut self, column: ColumnId) -> Option<Rc<Sample>> {
        let origin @ (table, position) = (*self.statistics.origins.get(column.0 as usize)?)?;
        if let Some((_, sample)) = self.statistics.samples.iter().find(|(known, _)| *known == origin) {
            return Some(sample.clone());
        }
        let rows = &self.state?.table(table).ok()?.rows;
        let cell = |rank: usize| {
            let mut cells = Cells(rows.nth(rank)?.1);
            cells.skip(position).ok()?;
            Some(cells.next_value().ok()?.unwrap_or_default())
        };
        let sample = Rc::new(Sample::new(sample_ranks(rows.len()).into_iter().filter_map(cell).collect(), rows.len()));
        self.statistics.samples.push((origin, sample.clone()));
        Some(sample)
    }

    /// The share of rows in which `expr` equals a value that is not known yet, if its column can be sampled.
    pub(super) fn equality_share(&mut self, expr: &Expr) -> Option<f64> {
        Some(self.sample(expr.as_column()?)?.equality)
    }

    /// About how many distinct combinations of `columns` are among `rows` rows.
    pub(super) fn groups(&mut self, columns: &[ColumnId], rows: f64) -> f64 {
        let distinct =
            |column: &ColumnId| self.sample(*column).map_or((rows / 4.0).max(1.0), |sample| 1.0 / sample.equality);
        columns.iter().map(distinct).product::<f64>().min(rows)
    }

    pub(super) fn selectivity_of_all(&mut self, conditions: &[Expr]) -> f64 {
        conditions.iter().map(|condition| self.selectivity(condition)).product::<f64>().max(1e-12)
    }

    /// The share of rows for which a condition is true.
    pub fn selectivity(&mut self, condition: &Expr) -> f64 {
        match &condition.kind {
            ExprKind::Const(value) => f64::from(matches!(value, Value::Bool(true))),
            ExprKind::Column(column) => {
                self.sample(*column).map_or(0.5, |it| it.share(Comparison::Eq, &Value::Bool(true)))
            }
            ExprKind::And(terms) => self.selectivity_of_all(terms),
            ExprKind::Or(terms) => 1.0 - terms.iter().map(|term| 1.0 - self.selectivity(term)).product::<f64>(),
            ExprKind::Not(operand) => (1.0 - self.selectivity(operand)).max(EQUALITY),
            ExprKind::Compare(comparison, left, right) if left.is_constant() || left.as_column().is_none() => {
                self.comparison_share(comparison.flipped(), right, left)
            }
            ExprKind::Compare(comparison, left, right) => self.comparison_share(*comparison, left, right),
            ExprKind::Is(test @ (Test::Null | Test::NotNull), operand) => {
                let sample = operand.as_column().and_then(|column| self.sample(column));
                let present = sample.map_or(1.0 - SEARCH, |it| (it.values.len() as f64 + 0.25) / (it.size + 0.5));
                if *test == Test::Null { 1.0 - present } else { present }
            }
            ExprKind::InList(operand, list) => {
                (self.equality_share(operand).unwrap_or(EQUALITY) * list.len() as f64).min(1.0)
            }
            ExprKind::Quantified { all: false, left, .. } => {
                (self.equality_share(left).unwrap_or(EQUALITY) * ARRAY_LENGTH).min(0.5)
            }
            ExprKind::Call(function, _) if !function.name().starts_with('!') => SEARCH,
            _ => 0.5,
        }
    }

    fn comparison_share(&mut self, comparison: Comparison, operand: &Expr, other: &Expr) -> f64 {
        let sample = operand.as_column().and_then(|column| self.sample(column));
        let equality = sample.as_ref().map_or(EQUALITY, |sample| sample.equality);
        match (sample.zip(other.as_constant()), comparison) {
            (Some((sample, constant)), _) => sample.share(comparison, constant),
            (None, Comparison::Eq | Comparison::NotDistinct) => equality,
            (None, Comparison::Ne | Comparison::Distinct) => (1.0 - equality).max(EQUALITY),
            (None, _) => INEQUALITY,
        }
    }
}

/// Which rows to sample. The same ones each time, so that plans repeat, but with no regular gap between them, which
/// would never land twice in a run of equal values.
fn sample_ranks(rows: usize) -> Vec<usize> {
    if rows <= SAMPLE_SIZE {
        return (0..rows).collect();
    }
    let host = crate::SeededHost::new(0);
    let mut seen = hashbrown::HashSet::with_capacity_and_hasher(SAMPLE_SIZE, rustc_hash::FxBuildHasher);
    (0..SAMPLE_SIZE)
        .map(|_| (crate::Host::random(&host) % rows as u64) as usize)
        .filter(|rank| seen.insert(*rank))
        .collect()
}
