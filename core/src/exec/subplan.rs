//! Subqueries inside expressions.

use std::sync::Arc;

use super::eval::Truth;
use super::key_table::{KeyTable, leading};
use super::operator::{Builder, Input};
use super::{Machine, RowBuffer};
use crate::Result;
use crate::plan::ColumnId;
use crate::plan::physical::{Scalar, Subplan, SubplanKind};
use crate::types::{Array, Value};

/// What a subquery keeps from one evaluation to the next.
pub struct SubplanState {
    input: Input,
    hashed: Option<HashedRows>,
}

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn run_subplan(&mut self, subplan: &Subplan) -> Result<Value> {
        let mut state = self.shared.subplans[subplan.index].take().unwrap_or_else(|| {
            Box::new(SubplanState { input: Builder::new(self).start(&subplan.source.node), hashed: None })
        });
        let result = state.run(subplan, self);
        self.shared.subplans[subplan.index] = Some(state);
        result
    }
}

impl SubplanState {
    fn run(&mut self, subplan: &Subplan, m: &mut Machine<'_>) -> Result<Value> {
        if self.hashed.is_none() {
            self.input.rewind();
        }
        let output = &subplan.source.output;
        let truth = match &subplan.kind {
            SubplanKind::Scalar => return self.only_value(output, m),
            SubplanKind::Array { nested } => return self.array(output, *nested, m),
            SubplanKind::Exists => Some(self.input.next(m)?),
            SubplanKind::Any(test) => self.any(test, m)?,
            SubplanKind::Hashed(probe) => match &mut self.hashed {
                Some(rows) => rows.contains(probe, m)?,
                none => none.insert(HashedRows::load(&mut self.input, output, m)?).contains(probe, m)?,
            },
        };
        Ok(truth.map_or(Value::Null, Value::Bool))
    }

    fn only_value(&mut self, output: &[ColumnId], m: &mut Machine<'_>) -> Result<Value> {
        if !self.input.next(m)? {
            return Ok(Value::Null);
        }
        let value = m.get(output[0]).clone();
        if self.input.next(m)? {
            bail!(CARDINALITY_VIOLATION, "more than one row returned by a subquery used as an expression");
        }
        Ok(value)
    }

    fn array(&mut self, output: &[ColumnId], nested: bool, m: &mut Machine<'_>) -> Result<Value> {
        let mut rows = RowBuffer::default();
        while self.input.next(m)? {
            rows.push_slots(m, output)?;
        }
        let elements = rows.take_values(m.budget);
        if !nested {
            return Ok(Value::array(elements));
        }
        if elements.iter().any(Value::is_null) {
            bail!(NULL_VALUE_NOT_ALLOWED, "cannot accumulate null arrays");
        }
        if elements.iter().any(|element| element.as_array().is_ok_and(|array| array.elements().is_empty())) {
            bail!(ARRAY_SUBSCRIPT_ERROR, "cannot accumulate empty arrays");
        }
        Ok(Value::Array(Arc::new(Array::stack(&elements)?)))
    }

    fn any(&mut self, test: &Scalar, m: &mut Machine<'_>) -> Result<Truth> {
        let mut result = Some(false);
        while self.input.next(m)? {
            match m.test(test)? {
                Some(true) => return Ok(Some(true)),
                Some(false) => {}
                None => result = None,
            }
        }
        Ok(result)
    }
}

/// The rows of an `IN` subquery.
#[derive(Default)]
struct HashedRows {
    table: KeyTable,
    /// The rows that hold a null. They equal nothing, but may turn a false into a null.
    with_nulls: Vec<usize>,
    probe: Vec<Value>,
    probe_columns: Vec<ColumnId>,
}

impl HashedRows {
    fn load(input: &mut Input, output: &[ColumnId], m: &mut Machine<'_>) -> Result<HashedRows> {
        let mut rows = HashedRows { probe_columns: leading(output.len()), ..HashedRows::default() };
        while input.next(m)? {
            let (number, new) = rows.table.insert(m.slots, output, m.budget)?;
            if new && m.any_null(output) {
                rows.with_nulls.push(number);
            }
        }
        Ok(rows)
    }

    fn contains(&mut self, probe: &[Scalar], m: &mut Machine<'_>) -> Result<Truth> {
        if self.table.len() == 0 {
            return Ok(Some(false));
        }
        self.probe.clear();
        m.eval_all(probe, &mut self.probe)?;
        let may_equal = |number: usize| {
            let mut pairs = self.table.key(number).iter().zip(&self.probe);
            pairs.all(|(left, right)| left.is_null() || right.is_null() || left == right)
        };
        let unknown = if self.probe.iter().any(Value::is_null) {
            (0..self.table.len()).any(may_equal)
        } else if self.table.find(&self.probe, &self.probe_columns).is_some() {
            return Ok(Some(true));
        } else {
            self.with_nulls.iter().copied().any(may_equal)
        };
        Ok(if unknown { None } else { Some(false) })
    }
}
