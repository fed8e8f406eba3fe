//! Ranges.
//!
//! Each end of a range is a [`Cut`]: a place between values. `[3,` and `,3)` both cut just below 3, and `(3,` and
//! `,3]` just above it, so every question about two ranges is a comparison of cuts.

use std::cmp::Ordering;
use std::ops::Bound;

use super::{RangeType, Value};
use crate::Result;

/// A range in canonical form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Range {
    /// No values.
    Empty,
    /// From a lower bound to an upper one.
    Between(Bound<Value>, Bound<Value>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cut<'a> {
    Start,
    Beside { value: &'a Value, above: bool },
    End,
}

impl Cut<'_> {
    fn of(bound: &Bound<Value>, upper: bool) -> Cut<'_> {
        match bound {
            Bound::Included(value) => Cut::Beside { value, above: upper },
            Bound::Excluded(value) => Cut::Beside { value, above: !upper },
            Bound::Unbounded if upper => Cut::End,
            Bound::Unbounded => Cut::Start,
        }
    }

    fn bound(self, upper: bool) -> Bound<Value> {
        match self {
            Cut::Beside { value, above } if above == upper => Bound::Included(value.clone()),
            Cut::Beside { value, .. } => Bound::Excluded(value.clone()),
            Cut::Start | Cut::End => Bound::Unbounded,
        }
    }
}

impl Range {
    /// Checks the bounds, and brings ranges of integers and dates to the form `[a,b)`.
    pub(crate) fn new(lower: Bound<Value>, upper: Bound<Value>, ty: RangeType) -> Result<Range> {
        let cuts = (Cut::of(&lower, false), Cut::of(&upper, true));
        if matches!(cuts, (Cut::Beside { value: low, .. }, Cut::Beside { value: high, .. }) if low > high) {
            bail!(DATA_EXCEPTION, "range lower bound must be less than or equal to range upper bound");
        }
        if cuts.0 >= cuts.1 {
            return Ok(Range::Empty);
        }
        let successor_at = |cut: Cut<'_>| match cut {
            Cut::Beside { value, above: true } => successor(value, ty),
            _ => Ok(None),
        };
        let (low, high) = (successor_at(cuts.0)?, successor_at(cuts.1)?);
        let (lower, upper) = (low.map_or(lower, Bound::Included), high.map_or(upper, Bound::Excluded));
        Ok(Range::from_cuts(Cut::of(&lower, false), Cut::of(&upper, true)))
    }

    pub(crate) fn from_cuts(lower: Cut<'_>, upper: Cut<'_>) -> Range {
        if lower < upper { Range::Between(lower.bound(false), upper.bound(true)) } else { Range::Empty }
    }

    /// `None` for the empty range.
    pub(crate) fn cuts(&self) -> Option<(Cut<'_>, Cut<'_>)> {
        let Range::Between(lower, upper) = self else { return None };
        Some((Cut::of(lower, false), Cut::of(upper, true)))
    }

    /// The values at the ends that are bounded.
    pub(crate) fn values(&self) -> impl Iterator<Item = &Value> {
        let cuts = self.cuts().map_or([Cut::Start; 2], Into::into);
        cuts.into_iter().filter_map(|cut| if let Cut::Beside { value, .. } = cut { Some(value) } else { None })
    }
}

/// The next value of a discrete type; `None` where there is no such thing.
fn successor(value: &Value, ty: RangeType) -> Result<Option<Value>> {
    const LAST_DATE: i32 = 2_145_031_948;
    let greatest = if ty == RangeType::Int4 { i32::MAX.into() } else { i64::MAX };
    Ok(match *value {
        Value::Int(value) if value >= greatest => bail!(NUMERIC_VALUE_OUT_OF_RANGE, "{} out of range", ty.element()),
        Value::Int(value) => Some(Value::Int(value + 1)),
        Value::Date(i32::MIN | i32::MAX) => None,
        Value::Date(LAST_DATE..) => bail!(DATETIME_FIELD_OVERFLOW, "date out of range"),
        Value::Date(days) => Some(Value::Date(days + 1)),
        _ => None,
    })
}

impl Ord for Range {
    fn cmp(&self, other: &Range) -> Ordering {
        self.cuts().cmp(&other.cuts())
    }
}

impl PartialOrd for Range {
    fn partial_cmp(&self, other: &Range) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
