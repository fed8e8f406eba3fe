//! Evaluates expressions.
//!
//! Columns, constants and parameters are read by reference, and conditions are decided without making a value.
//! Expressions may be a thousand levels deep, so the recursive functions only dispatch and their frames stay small.

use std::cmp::Ordering;
use std::sync::Arc;

use super::Machine;
use super::machine::{copy, discard};
use super::sort::compare_key;
use crate::Result;
use crate::functions::Body;
use crate::plan::physical::{Arithmetic, CallSite, Cast, Scalar, Shortcut};
use crate::plan::{ColumnId, Comparison};
use crate::types::{Array, Modifier, Record, Text, Type, Value, cast};

/// A condition's value: `None` is null.
pub type Truth = Option<bool>;

impl Machine<'_> {
    /// The value, if it is already somewhere.
    #[inline(always)]
    pub(super) fn peek<'s>(&'s self, scalar: &'s Scalar) -> Option<&'s Value> {
        if let Scalar::Slot(column) = scalar {
            return Some(self.get(*column));
        }
        match scalar {
            Scalar::Const(value) => Some(value),
            Scalar::Param(index) => self.cx.params.get(*index),
            Scalar::Once(index, _) => self.shared.once[*index].as_ref(),
            _ => None,
        }
    }

    pub fn eval(&mut self, scalar: &Scalar) -> Result<Value> {
        match scalar {
            Scalar::Slot(column) => Ok(copy(self.get(*column))),
            Scalar::Const(value) => Ok(copy(value)),
            Scalar::Param(index) => self.parameter(*index),
            Scalar::Call(site) => self.call_function(site),
            Scalar::Cast(cast) => self.cast(cast),
            Scalar::Once(index, scalar) => self.once(*index, scalar),
            Scalar::Case(branches, otherwise) => self.case(branches, otherwise),
            Scalar::Coalesce(args) => self.coalesce(args),
            Scalar::Extreme { greatest, args } => self.extreme(*greatest, args),
            Scalar::Array { nested, elements } => self.array(*nested, elements),
            Scalar::Sorted(array) => self.sorted(array),
            Scalar::Row(names, fields) => self.row(names, fields),
            Scalar::Field(row, position) => self.field(row, *position),
            Scalar::Let(column, operands) => self.bind(*column, operands),
            Scalar::Try(operands) => self.attempt(operands),
            Scalar::Subplan(subplan) => self.run_subplan(subplan),
            Scalar::Corpus(kept, args) => super::search::corpus_statistics(*kept, args, self),
            _ => self.test(scalar).map(|truth| truth.map_or(Value::Null, Value::Bool)),
        }
    }

    /// `eval`, without a call for a value that is already somewhere.
    #[inline(always)]
    fn operand(&mut self, scalar: &Scalar) -> Result<Value> {
        if let Some(value) = self.peek(scalar) { Ok(copy(value)) } else { self.eval(scalar) }
    }

    pub fn eval_all(&mut self, scalars: &[Scalar], values: &mut Vec<Value>) -> Result<()> {
        values.reserve(scalars.len());
        for scalar in scalars {
            values.push(self.eval(scalar)?);
        }
        Ok(())
    }

    /// Whether a condition is true. Unlike `test`, it stops at the first term of an `AND` that is null.
    pub fn holds(&mut self, condition: &Scalar) -> Result<bool> {
        let terms = if let Scalar::And(terms) = condition { terms } else { std::slice::from_ref(condition) };
        for term in terms {
            let truth = match self.compare_integers(term) {
                Some(truth) => truth,
                None => self.test(term)? == Some(true),
            };
            if !truth {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Decides the commonest conditions without a call.
    #[inline(always)]
    fn compare_integers(&self, condition: &Scalar) -> Option<bool> {
        let (comparison, left, right) = match condition {
            Scalar::Compare(comparison, operands) => (*comparison, self.peek(&operands[0])?, self.peek(&operands[1])?),
            Scalar::Contends { key, cutoff, descending, .. } => {
                (if *descending { Comparison::Ge } else { Comparison::Le }, self.peek(key)?, self.get(*cutoff))
            }
            _ => return None,
        };
        let (Value::Int(left), Value::Int(right)) = (left, right) else { return None };
        Some(comparison.accepts(left.cmp(right)))
    }

    #[inline(always)]
    pub fn passes(&mut self, condition: &Option<Scalar>) -> Result<bool> {
        if let Some(condition) = condition { self.holds(condition) } else { Ok(true) }
    }

    pub(super) fn test(&mut self, scalar: &Scalar) -> Result<Truth> {
        match scalar {
            Scalar::Compare(comparison, operands) => match (self.peek(&operands[0]), self.peek(&operands[1])) {
                (Some(left), Some(right)) => Ok(comparison.decide(left, right)),
                _ => self.compare(*comparison, operands),
            },
            Scalar::CompareRows(comparison, pairs) => self.compare_rows(*comparison, pairs),
            Scalar::And(terms) => self.connect(terms, false),
            Scalar::Or(terms) => self.connect(terms, true),
            Scalar::Not(operand) => Ok(self.test(operand)?.map(|truth| !truth)),
            Scalar::Is(test, operand) => self.inspect(operand, |_, value| Some(test.decide(value))),
            Scalar::InList(operand, list) => self.in_list(operand, list),
            Scalar::InSorted(operands) => self.in_sorted(operands),
            Scalar::Quantified { all, element, operands } => self.quantified(*all, *element, operands),
            Scalar::Contends { cutoff, .. } if self.get(*cutoff).is_null() => Ok(Some(true)),
            Scalar::Contends { key, cutoff, descending, nulls_first } => {
                self.inspect(key, |m, key| Some(compare_key(key, m.get(*cutoff), *descending, *nulls_first).is_le()))
            }
            _ => self.inspect(scalar, |_, value| if let Value::Bool(truth) = value { Some(*truth) } else { None }),
        }
    }

    #[inline(never)]
    fn inspect(&mut self, operand: &Scalar, decide: impl Fn(&Self, &Value) -> Truth) -> Result<Truth> {
        if let Some(value) = self.peek(operand) {
            return Ok(decide(self, value));
        }
        let value = self.eval(operand)?;
        Ok(decide(self, &value))
    }

    #[inline(never)]
    fn compare(&mut self, comparison: Comparison, [left, right]: &[Scalar; 2]) -> Result<Truth> {
        let left = self.eval(left)?;
        let truth = match self.peek(right) {
            Some(right) => comparison.decide(&left, right),
            None => comparison.decide(&left, &self.eval(right)?),
        };
        discard(left);
        Ok(truth)
    }

    #[inline(never)]
    fn compare_rows(&mut self, comparison: Comparison, pairs: &[[Scalar; 2]]) -> Result<Truth> {
        for [left, right] in pairs {
            let (left, right) = (self.eval(left)?, self.eval(right)?);
            if left.is_null() || left != right {
                return Ok(comparison.decide(&left, &right));
            }
        }
        Ok(Some(comparison.accepts(Ordering::Equal)))
    }

    /// `OR` when one true term is `decisive`, `AND` when one false term is.
    #[inline(never)]
    fn connect(&mut self, terms: &[Scalar], decisive: bool) -> Result<Truth> {
        let mut result = Some(!decisive);
        for term in terms {
            match self.test(term)? {
                Some(truth) if truth == decisive => return Ok(Some(decisive)),
                Some(_) => {}
                None => result = None,
            }
        }
        Ok(result)
    }

    #[inline(never)]
    fn in_list(&mut self, operand: &Scalar, list: &[Scalar]) -> Result<Truth> {
        let value = self.eval(operand)?;
        let mut result = Some(false);
        for item in list {
            match self.inspect(item, |_, item| Comparison::Eq.decide(&value, item))? {
                Some(true) => return Ok(Some(true)),
                Some(false) => {}
                None => result = None,
            }
        }
        Ok(result)
    }

    #[inline(never)]
    fn in_sorted(&mut self, [operand, array]: &[Scalar; 2]) -> Result<Truth> {
        let Value::Array(array) = self.eval(array)? else { return Ok(None) };
        self.inspect(operand, |_, value| contains(array.elements(), value))
    }

    #[inline(never)]
    fn sorted(&mut self, array: &Scalar) -> Result<Value> {
        let Value::Array(array) = self.eval(array)? else { return Ok(Value::Null) };
        let mut elements = array.elements().to_vec();
        elements.sort_unstable();
        Ok(Value::array(elements))
    }

    #[inline(never)]
    fn quantified(&mut self, all: bool, element: ColumnId, [test, array]: &[Scalar; 2]) -> Result<Truth> {
        let Value::Array(array) = self.eval(array)? else { return Ok(None) };
        let mut result = Some(all);
        for value in array.elements() {
            self.check_interrupt()?;
            self.set(element, copy(value));
            match self.test(test)? {
                Some(truth) if truth != all => return Ok(Some(truth)),
                Some(_) => {}
                None => result = None,
            }
        }
        Ok(result)
    }

    #[inline(never)]
    fn parameter(&self, index: usize) -> Result<Value> {
        let value = self.cx.params.get(index);
        value.map(copy).ok_or_else(|| err!(UNDEFINED_PARAMETER, "there is no parameter ${}", index + 1))
    }

    #[inline(never)]
    fn once(&mut self, index: usize, scalar: &Scalar) -> Result<Value> {
        if let Some(value) = &self.shared.once[index] {
            return Ok(copy(value));
        }
        let value = self.eval(scalar)?;
        self.shared.once[index] = Some(value.clone());
        Ok(value)
    }

    #[inline(never)]
    fn call_function(&mut self, site: &CallSite) -> Result<Value> {
        match site.args.as_slice() {
            [only] => match self.peek(only) {
                Some(value) => self.invoke(site, std::slice::from_ref(value)),
                None => {
                    let args = [self.eval(only)?];
                    self.invoke(site, &args)
                }
            },
            [left, right] => {
                let args = [self.operand(left)?, self.operand(right)?];
                if let Some(result) = site.shortcut.and_then(|shortcut| calculate(shortcut, &args)) {
                    // Both are plain numbers, which own nothing.
                    std::mem::forget(args);
                    return Ok(result);
                }
                self.invoke(site, &args)
            }
            scalars => {
                let mut args = Vec::new();
                self.eval_all(scalars, &mut args)?;
                self.invoke(site, &args)
            }
        }
    }

    #[inline(never)]
    fn invoke(&self, site: &CallSite, args: &[Value]) -> Result<Value> {
        let function = site.callee.function;
        if function.strict && args.iter().any(Value::is_null) {
            return Ok(Value::Null);
        }
        let Body::Scalar(body) = function.body else {
            bail!(FEATURE_NOT_SUPPORTED, "{}() cannot be called where one value is expected", function.name());
        };
        let result = body(&self.call(&site.callee), args)?;
        args.iter().chain([&result]).try_for_each(|value| value.charge_time(self.cx.session))?;
        Ok(result)
    }

    #[inline(never)]
    fn cast(&mut self, cast: &Cast) -> Result<Value> {
        let value = self.eval(&cast.operand)?;
        if let (Value::Int(number), Type::Float8) = (&value, &cast.to) {
            return Ok(Value::Float8(*number as f64));
        }
        value.charge_time(self.cx.session)?;
        let value = cast::cast(&value, &cast.from, &cast.to, self.cx.session)?;
        if cast.modifier == Modifier::None { Ok(value) } else { cast::fit(value, cast.modifier, cast.explicit) }
    }

    #[inline(never)]
    fn case(&mut self, branches: &[[Scalar; 2]], otherwise: &Scalar) -> Result<Value> {
        for [condition, result] in branches {
            if self.test(condition)? == Some(true) {
                return self.eval(result);
            }
        }
        self.eval(otherwise)
    }

    #[inline(never)]
    fn coalesce(&mut self, args: &[Scalar]) -> Result<Value> {
        for arg in args {
            let value = self.eval(arg)?;
            if !value.is_null() {
                return Ok(value);
            }
        }
        Ok(Value::Null)
    }

    #[inline(never)]
    fn extreme(&mut self, greatest: bool, args: &[Scalar]) -> Result<Value> {
        let better = if greatest { Ordering::Greater } else { Ordering::Less };
        let mut best = Value::Null;
        for arg in args {
            let value = self.eval(arg)?;
            if !value.is_null() && (best.is_null() || value.cmp(&best) == better) {
                best = value;
            }
        }
        Ok(best)
    }

    #[inline(never)]
    fn array(&mut self, nested: bool, elements: &[Scalar]) -> Result<Value> {
        let mut values = Vec::new();
        self.eval_all(elements, &mut values)?;
        let array = if nested { Value::Array(Arc::new(Array::stack(&values)?)) } else { Value::array(values) };
        array.within_limits()
    }

    #[inline(never)]
    fn row(&mut self, names: &Option<Arc<[Text]>>, fields: &[Scalar]) -> Result<Value> {
        let mut values = Vec::new();
        self.eval_all(fields, &mut values)?;
        Value::Record(Arc::new(Record { names: names.clone(), values })).within_limits()
    }

    #[inline(never)]
    fn field(&mut self, row: &Scalar, position: usize) -> Result<Value> {
        let Value::Record(row) = self.eval(row)? else { return Ok(Value::Null) };
        Ok(row.values.get(position).cloned().unwrap_or_default())
    }

    #[inline(never)]
    fn bind(&mut self, column: ColumnId, [value, body]: &[Scalar; 2]) -> Result<Value> {
        let value = self.eval(value)?;
        self.set(column, value);
        self.eval(body)
    }

    #[inline(never)]
    fn attempt(&mut self, [first, fallback]: &[Scalar; 2]) -> Result<Value> {
        match self.eval(first) {
            Err(error) if matches!(error.code().as_str().get(..2), Some("22" | "23")) => self.eval(fallback),
            result => result,
        }
    }
}

impl Value {
    /// Refuses a row or array that a recursive query has nested or doubled beyond what can be walked.
    fn within_limits(self) -> Result<Value> {
        fn measure(value: &Value, depth: usize, count: &mut u64) -> Result<()> {
            let parts = match value {
                Value::Array(array) => array.elements(),
                Value::Record(record) => &record.values,
                _ => return Ok(()),
            };
            crate::limits::check_depth(depth, crate::limits::MAX_NESTING, "a row value")?;
            *count += size_of_val(parts) as u64;
            crate::limits::check_value_size(*count)?;
            parts.iter().try_for_each(|part| measure(part, depth + 1, count))
        }
        measure(&self, 1, &mut 0)?;
        Ok(self)
    }
}

fn contains(sorted: &[Value], value: &Value) -> Truth {
    let Some(last) = sorted.last() else { return Some(false) };
    let found = sorted.binary_search(value).is_ok();
    // A null in the list sorts last.
    (!value.is_null() && (found || !last.is_null())).then_some(found)
}

#[inline(always)]
fn calculate(shortcut: Shortcut, args: &[Value; 2]) -> Option<Value> {
    match *args {
        [Value::Int(left), Value::Int(right)] => {
            let result = match shortcut.operation {
                Arithmetic::Add => left.checked_add(right),
                Arithmetic::Subtract => left.checked_sub(right),
                // Checking a 64-bit product for overflow is a library call in wasm.
                Arithmetic::Multiply => {
                    Some(i64::from(i32::try_from(left).ok()?) * i64::from(i32::try_from(right).ok()?))
                }
                Arithmetic::Divide => left.checked_div(right),
                Arithmetic::Remainder => left.checked_rem(right),
            }?;
            (-shortcut.max..=shortcut.max).contains(&result).then(|| Value::Int(result))
        }
        [Value::Float8(left), Value::Float8(right)] => {
            let result = match shortcut.operation {
                Arithmetic::Add => left + right,
                Arithmetic::Subtract => left - right,
                Arithmetic::Multiply => left * right,
                Arithmetic::Divide => left / right,
                Arithmetic::Remainder => return None,
            };
            result.is_normal().then(|| Value::Float8(result))
        }
        _ => None,
    }
}
