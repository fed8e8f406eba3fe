//! Variance, covariance and linear regression.
//!
//! Exact numbers keep exact sums of values and squares. Floats would lose their digits that way, so they keep sums
//! of squared deviations from the running mean (the method of Youngs and Cramer).

use crate::Result;
use crate::functions::math::{checked_float, float};
use crate::functions::shorthand::{overloaded, table};
use crate::functions::{Accumulator, Call, Function};
use crate::types::{Numeric, Type, Value};

macro_rules! spread {
    ($names:tt, sample: $sample:literal, root: $root:literal) => {
        table![
            overloaded!(aggregate $names [
                "(int2) -> numeric", "(int4) -> numeric", "(int8) -> numeric", "(numeric) -> numeric",
            ], || ExactSpread::start($sample, $root)),
            overloaded!(aggregate $names ["(float4) -> float8", "(float8) -> float8"], || {
                Moments::start(|moments| moments.spread($sample, $root))
            }),
        ]
    };
}

macro_rules! of_pairs {
    ($name:literal, $finish:expr) => {
        overloaded!(aggregate[$name]["(float8, float8) -> float8"], || Moments::start($finish))
    };
}

pub const TABLE: &[Function] = table![
    spread!(["var_pop"], sample: false, root: false),
    spread!(["var_samp", "variance"], sample: true, root: false),
    spread!(["stddev_pop"], sample: false, root: true),
    spread!(["stddev_samp", "stddev"], sample: true, root: true),
    overloaded!(aggregate["regr_count"]["(float8, float8) -> int8"], || Moments::start(|_| None)),
    of_pairs!("regr_sxx", |m| Some(m.x.squares)),
    of_pairs!("regr_syy", |m| Some(m.y.squares)),
    of_pairs!("regr_sxy", |m| Some(m.products)),
    of_pairs!("regr_avgx", |m| Some(m.x.mean(m.count))),
    of_pairs!("regr_avgy", |m| Some(m.y.mean(m.count))),
    of_pairs!("covar_pop", |m| Some(m.products / m.count)),
    of_pairs!("covar_samp", |m| (m.count > 1.0).then(|| m.products / (m.count - 1.0))),
    of_pairs!("corr", Moments::correlation),
    of_pairs!("regr_r2", |m| m.slope().map(|_| m.determination())),
    of_pairs!("regr_slope", Moments::slope),
    of_pairs!("regr_intercept", |m| m.slope().map(|_| (m.y.sum - m.x.sum * m.products / m.x.squares) / m.count)),
];

struct ExactSpread {
    sample: bool,
    root: bool,
    count: i64,
    sum: Numeric,
    squares: Numeric,
}

impl ExactSpread {
    fn start(sample: bool, root: bool) -> Box<dyn Accumulator> {
        Box::new(ExactSpread { sample, root, count: 0, sum: Numeric::ZERO, squares: Numeric::ZERO })
    }
}

impl Accumulator for ExactSpread {
    fn add(&mut self, _: &Call<'_>, args: &[Value]) -> Result<()> {
        let value = if let Value::Int(value) = args[0] { value.into() } else { args[0].as_numeric()?.clone() };
        self.count += 1;
        self.sum = self.sum.add(&value)?;
        self.squares = self.squares.add(&value.mul(&value)?)?;
        Ok(())
    }

    fn result(&self, _: &Call<'_>) -> Result<Value> {
        let freedom = self.count - i64::from(self.sample);
        if freedom <= 0 {
            return Ok(Value::Null);
        }
        let numerator = self.squares.mul(&self.count.into())?.sub(&self.sum.mul(&self.sum)?)?;
        if numerator <= Numeric::ZERO {
            return Ok(Value::Numeric(Numeric::ZERO));
        }
        let variance = numerator.div(&Numeric::from(self.count).mul(&freedom.into())?)?;
        Ok(Value::Numeric(if self.root { variance.sqrt_to(variance.scale())? } else { variance }))
    }
}

#[derive(Default)]
struct Variable {
    sum: f64,
    squares: f64,
    /// The value while every input has been the same, which rounding must not turn into a spread.
    constant: Option<f64>,
}

impl Variable {
    /// Takes in the `count`th value, and gives `count` times its distance from the new mean.
    fn add(&mut self, value: f64, count: f64, weight: f64) -> Result<f64> {
        let finite = self.sum.is_finite() && value.is_finite();
        self.sum = checked_float(self.sum + value, finite, false)?;
        self.constant = Some(value).filter(|_| count == 1.0 || self.constant == Some(value));
        let deviation = match self.constant {
            _ if !finite => f64::NAN,
            Some(_) => 0.0,
            None => value * count - self.sum,
        };
        self.squares = checked_float(self.squares + deviation * deviation * weight, finite, false)?;
        Ok(deviation)
    }

    fn mean(&self, count: f64) -> f64 {
        self.constant.unwrap_or(self.sum / count)
    }
}

/// Of the dependent variable `y`, and of `x` when there is a second argument.
struct Moments {
    count: f64,
    x: Variable,
    y: Variable,
    products: f64,
    finish: fn(&Moments) -> Option<f64>,
}

impl Moments {
    fn start(finish: fn(&Moments) -> Option<f64>) -> Box<dyn Accumulator> {
        Box::new(Moments { count: 0.0, x: Variable::default(), y: Variable::default(), products: 0.0, finish })
    }

    fn spread(&self, sample: bool, root: bool) -> Option<f64> {
        let freedom = self.count - f64::from(sample);
        let variance = (freedom > 0.0).then(|| self.y.squares / freedom)?;
        Some(if root { variance.sqrt() } else { variance })
    }

    fn slope(&self) -> Option<f64> {
        (self.x.squares != 0.0).then(|| self.products / self.x.squares)
    }

    fn correlation(&self) -> Option<f64> {
        let (x, y) = (self.x.squares, self.y.squares);
        let scale = if (x * y).is_normal() { (x * y).sqrt() } else { x.sqrt() * y.sqrt() };
        (x != 0.0 && y != 0.0).then(|| (self.products / scale).clamp(-1.0, 1.0))
    }

    fn determination(&self) -> f64 {
        let product = self.x.squares * self.y.squares;
        match self.correlation() {
            None => 1.0,
            Some(_) if product.is_normal() => (self.products * self.products / product).clamp(0.0, 1.0),
            Some(correlation) => correlation * correlation,
        }
    }
}

impl Accumulator for Moments {
    fn add(&mut self, _: &Call<'_>, args: &[Value]) -> Result<()> {
        if args.iter().any(Value::is_null) {
            return Ok(());
        }
        self.count += 1.0;
        let weight = 1.0 / (self.count * (self.count - 1.0)).max(1.0);
        let y = self.y.add(float(&args[0])?, self.count, weight)?;
        if let Some(x) = args.get(1) {
            self.products += self.x.add(float(x)?, self.count, weight)? * y * weight;
        }
        Ok(())
    }

    fn result(&self, call: &Call<'_>) -> Result<Value> {
        Ok(match call.result_type {
            Type::Int8 => Value::Int(self.count as i64),
            _ if self.count == 0.0 => Value::Null,
            _ => (self.finish)(self).map_or(Value::Null, Value::Float8),
        })
    }
}
