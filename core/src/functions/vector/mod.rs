//! pgvector's functions, operators and aggregates.

use super::{Accumulator, Call, Function, aggregate, scalar};
use crate::Result;
use crate::index::distance::{self, Metric};
use crate::types::vector::different_dimensions;
use crate::types::{Value, Vector};

pub static TABLES: &[&[Function]] = &[&[
    scalar("<->(vector, vector) -> float8", l2_distance),
    scalar("<#>(vector, vector) -> float8", negative_inner_product),
    scalar("<=>(vector, vector) -> float8", cosine_distance),
    scalar("<+>(vector, vector) -> float8", l1_distance),
    scalar("l2_distance(vector, vector) -> float8", l2_distance),
    scalar("vector_negative_inner_product(vector, vector) -> float8", negative_inner_product),
    scalar("cosine_distance(vector, vector) -> float8", cosine_distance),
    scalar("l1_distance(vector, vector) -> float8", l1_distance),
    scalar("inner_product(vector, vector) -> float8", |_, args| measure_with(args, distance::dot)),
    scalar("vector_l2_squared_distance(vector, vector) -> float8", |_, args| measure_with(args, distance::squared_l2)),
    scalar("+(vector, vector) -> vector", |_, args| elementwise(args, |a, b| Some(a + b))),
    scalar("-(vector, vector) -> vector", |_, args| elementwise(args, |a, b| Some(a - b))),
    scalar("*(vector, vector) -> vector", |_, args| elementwise(args, multiply)),
    scalar("||(vector, vector) -> vector", |_, args| vector(&[elements(&args[0])?, elements(&args[1])?].concat())),
    scalar("vector_dims(vector) -> int4", |_, args| Ok(Value::Int(elements(&args[0])?.len() as i64))),
    scalar("vector_norm(vector) -> float8", |_, args| Ok(Value::Float8(distance::norm(elements(&args[0])?)))),
    scalar("vector_cmp(vector, vector) -> int4", |_, args| Ok(Value::Int(args[0].cmp(&args[1]) as i64))),
    scalar("l2_normalize(vector) -> vector", normalize),
    scalar("subvector(vector, int4, int4) -> vector", subvector),
    scalar("binary_quantize(vector) -> text", binary_quantize),
    aggregate("sum(vector) -> vector", || Box::new(Total { sums: Vec::new(), count: 0, mean: false })),
    aggregate("avg(vector) -> vector", || Box::new(Total { sums: Vec::new(), count: 0, mean: true })),
]];

/// The metric that an operator or function of two vectors computes.
pub fn metric_of(function: &Function) -> Option<Metric> {
    match function.signature.strip_suffix("(vector, vector) -> float8")? {
        "<->" | "l2_distance" => Some(Metric::L2),
        "<#>" | "vector_negative_inner_product" => Some(Metric::InnerProduct),
        "<=>" | "cosine_distance" => Some(Metric::Cosine),
        "<+>" | "l1_distance" => Some(Metric::L1),
        _ => None,
    }
}

fn elements(value: &Value) -> Result<&[f32]> {
    Ok(value.as_vector()?.as_slice())
}

fn vector(elements: &[f32]) -> Result<Value> {
    Vector::new(elements).map(Value::Vector)
}

fn pair(args: &[Value]) -> Result<(&[f32], &[f32])> {
    let (a, b) = (elements(&args[0])?, elements(&args[1])?);
    if a.len() == b.len() { Ok((a, b)) } else { Err(different_dimensions(a.len(), b.len())) }
}

fn measure(args: &[Value], metric: Metric) -> Result<Value> {
    pair(args).map(|(a, b)| Value::Float8(metric.distance(a, b)))
}

fn measure_with(args: &[Value], kernel: fn(&[f32], &[f32]) -> f32) -> Result<Value> {
    pair(args).map(|(a, b)| Value::Float8(kernel(a, b).into()))
}

fn l2_distance(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    measure(args, Metric::L2)
}

fn negative_inner_product(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    measure(args, Metric::InnerProduct)
}

fn cosine_distance(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    measure(args, Metric::Cosine)
}

fn l1_distance(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    measure(args, Metric::L1)
}

/// `None` on underflow.
fn multiply(a: f32, b: f32) -> Option<f32> {
    Some(a * b).filter(|product| *product != 0.0 || a == 0.0 || b == 0.0)
}

fn check_overflow(result: f32) -> Result<f32> {
    if result.is_finite() { Ok(result) } else { Err(err!(NUMERIC_VALUE_OUT_OF_RANGE, "value out of range: overflow")) }
}

fn elementwise(args: &[Value], operation: fn(f32, f32) -> Option<f32>) -> Result<Value> {
    let (a, b) = pair(args)?;
    let underflow = || err!(NUMERIC_VALUE_OUT_OF_RANGE, "value out of range: underflow");
    let results = a.iter().zip(b).map(|(a, b)| check_overflow(operation(*a, *b).ok_or_else(underflow)?));
    vector(&results.collect::<Result<Vec<_>>>()?)
}

fn normalize(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let elements = elements(&args[0])?;
    let norm = distance::norm(elements);
    let scale = |element: &f32| if norm > 0.0 { (f64::from(*element) / norm) as f32 } else { 0.0 };
    vector(&elements.iter().map(scale).collect::<Vec<_>>())
}

/// Like `substring`: the part of `count` elements from `start` that exists.
fn subvector(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let (elements, start, count) = (elements(&args[0])?, args[1].as_int()?, args[2].as_int()?);
    let offset = |place: i64| (place - 1).clamp(0, elements.len() as i64) as usize;
    vector(elements.get(offset(start)..offset(start + count)).unwrap_or_default())
}

/// There is no `bit` type, so the bits are text.
fn binary_quantize(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let bits = elements(&args[0])?.iter().map(|element| if *element > 0.0 { '1' } else { '0' });
    Ok(Value::text(bits.collect::<String>()))
}

struct Total {
    sums: Vec<f64>,
    count: u64,
    mean: bool,
}

impl Accumulator for Total {
    fn add(&mut self, _: &Call<'_>, args: &[Value]) -> Result<()> {
        let elements = elements(&args[0])?;
        if self.count == 0 {
            self.sums = vec![0.0; elements.len()];
        } else if self.sums.len() != elements.len() {
            return Err(different_dimensions(self.sums.len(), elements.len()));
        }
        self.count += 1;
        for (sum, element) in self.sums.iter_mut().zip(elements) {
            // A sum is rounded at each step, as repeated `+` would round it.
            *sum = if self.mean { *sum + f64::from(*element) } else { check_overflow(*sum as f32 + element)?.into() };
        }
        Ok(())
    }

    fn result(&self, _: &Call<'_>) -> Result<Value> {
        if self.count == 0 {
            return Ok(Value::Null);
        }
        let divisor = if self.mean { self.count as f64 } else { 1.0 };
        vector(&self.sums.iter().map(|sum| (sum / divisor) as f32).collect::<Vec<_>>())
    }
}
