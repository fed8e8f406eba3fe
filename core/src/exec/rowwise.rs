//! Operators that look at one row at a time.

use std::sync::Arc;

use super::Machine;
use super::operator::{Builder, Input, Operator};
use crate::Result;
use crate::functions::{Body, RowSource};
use crate::plan::physical::{Expand, Filter, Limit, Project, RowFunction, Scalar, Values};
use crate::types::Value;

pub fn values(plan: &Arc<Values>) -> Input {
    Box::new(Listing { plan: plan.clone(), position: 0 })
}

struct Listing {
    plan: Arc<Values>,
    position: usize,
}

impl Operator for Listing {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        let Some(row) = self.plan.rows.get(self.position) else { return Ok(false) };
        m.check_interrupt()?;
        self.position += 1;
        for (column, scalar) in self.plan.columns.iter().zip(row) {
            let value = m.eval(scalar)?;
            m.set(*column, value);
        }
        Ok(true)
    }

    fn rewind(&mut self) {
        self.position = 0;
    }
}

pub fn filter(plan: &Arc<Filter>, builder: Builder) -> Input {
    Box::new(Filtering { input: builder.start(&plan.input), plan: plan.clone() })
}

struct Filtering {
    plan: Arc<Filter>,
    input: Input,
}

impl Operator for Filtering {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        while self.input.next(m)? {
            if m.holds(&self.plan.predicate)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn rewind(&mut self) {
        self.input.rewind();
    }
}

pub fn project(plan: &Arc<Project>, builder: Builder) -> Input {
    Box::new(Projecting { input: builder.start(&plan.input), plan: plan.clone() })
}

struct Projecting {
    plan: Arc<Project>,
    input: Input,
}

impl Operator for Projecting {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        if !self.input.next(m)? {
            return Ok(false);
        }
        for (column, scalar) in &self.plan.columns {
            let value = m.eval(scalar)?;
            m.set(*column, value);
        }
        Ok(true)
    }

    fn rewind(&mut self) {
        self.input.rewind();
    }
}

pub fn expand(plan: &Arc<Expand>, builder: Builder) -> Input {
    Box::new(Expanding { input: builder.start(&plan.input), plan: plan.clone(), sources: Vec::new(), ordinal: 0 })
}

struct Expanding {
    plan: Arc<Expand>,
    input: Input,
    /// One for each function, until it runs out.
    sources: Vec<Option<RowSource>>,
    ordinal: i64,
}

impl Expanding {
    fn open(function: &RowFunction, m: &mut Machine<'_>) -> Result<Option<RowSource>> {
        if let Scalar::Call(site) = &function.call
            && let Body::Set(body) = site.callee.function.body
        {
            let mut args = Vec::new();
            m.eval_all(&site.args, &mut args)?;
            if site.callee.function.strict && args.iter().any(Value::is_null) {
                return Ok(None);
            }
            return body(&m.call(&site.callee), &args).map(Some);
        }
        Ok(Some(Box::new(std::iter::once(m.eval(&function.call)))))
    }

    /// Takes a value from each function, and tells whether any had one.
    fn advance(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        let mut found = false;
        for (function, source) in self.plan.functions.iter().zip(&mut self.sources) {
            let value = source.as_mut().and_then(Iterator::next).transpose()?;
            found |= value.is_some();
            if value.is_none() {
                *source = None;
            }
            match (value.unwrap_or_default(), function.columns.as_slice()) {
                (value, [column]) if !function.spread => m.set(*column, value),
                (Value::Record(row), columns) if row.values.len() == columns.len() => m.set_row(columns, &row.values),
                (Value::Null, columns) => m.set_nulls(columns),
                _ => bail!(DATATYPE_MISMATCH, "function return row and query-specified return row do not match"),
            }
        }
        Ok(found)
    }
}

impl Operator for Expanding {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        m.check_interrupt()?;
        while !self.advance(m)? {
            if !self.input.next(m)? {
                return Ok(false);
            }
            self.sources.clear();
            for function in &self.plan.functions {
                self.sources.push(Expanding::open(function, m)?);
            }
            self.ordinal = 0;
        }
        self.ordinal += 1;
        if let Some(column) = self.plan.ordinality {
            m.set(column, Value::Int(self.ordinal));
        }
        Ok(true)
    }

    fn rewind(&mut self) {
        self.sources.clear();
        self.input.rewind();
    }
}

pub fn limit(plan: &Arc<Limit>, builder: Builder) -> Input {
    Box::new(Limiting { input: builder.start(&plan.input), plan: plan.clone(), remaining: None, last: Vec::new() })
}

struct Limiting {
    plan: Arc<Limit>,
    input: Input,
    /// `None` before the first row.
    remaining: Option<i64>,
    /// The tie columns of the last row within the count.
    last: Vec<Value>,
}

impl Limiting {
    /// Evaluates the bounds and skips the offset. Returns how many rows may follow.
    fn begin(&mut self, m: &mut Machine<'_>) -> Result<i64> {
        let mut bound = |scalar: &Option<Scalar>| match scalar {
            Some(scalar) => m.eval(scalar).map(|value| value.as_int().ok()),
            None => Ok(None),
        };
        let offset = bound(&self.plan.offset)?.unwrap_or(0);
        if offset < 0 {
            bail!(INVALID_OFFSET, "OFFSET must not be negative");
        }
        let count = bound(&self.plan.count)?;
        if count.is_some_and(i64::is_negative) {
            bail!(INVALID_LIMIT, "LIMIT must not be negative");
        }
        if let Some(wanted) = self.plan.wanted {
            m.set(wanted, count.and_then(|count| count.checked_add(offset)).map_or(Value::Null, Value::Int));
        }
        self.last.clear();
        if count == Some(0) {
            return Ok(0);
        }
        for _ in 0..offset {
            if !self.input.next(m)? {
                return Ok(0);
            }
        }
        Ok(count.unwrap_or(i64::MAX))
    }
}

impl Operator for Limiting {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        let remaining = match self.remaining {
            Some(remaining) => remaining,
            None => self.begin(m)?,
        };
        self.remaining = Some((remaining - 1).max(0));
        let ties = &self.plan.ties;
        if remaining == 0 {
            let more = !self.last.is_empty() && self.input.next(m)?;
            return Ok(more && ties.iter().zip(&self.last).all(|(column, last)| m.get(*column) == last));
        }
        let found = self.input.next(m)?;
        if found && remaining == 1 {
            self.last.extend(ties.iter().map(|column| m.get(*column).clone()));
        }
        Ok(found)
    }

    fn rewind(&mut self) {
        self.remaining = None;
        self.input.rewind();
    }
}
