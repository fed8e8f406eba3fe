//! Conditions on a search index's scope columns, restated as expressions that compute which keys they admit.
//!
//! `scope = $1 OR scope >= $2 AND scope < $3` becomes `either(equal($1), both(from($2), below($3)))`. Its value is a set
//! of key intervals: an array of `bytea` that holds the start and end of each, ascending.

use crate::Result;
use crate::functions::{Call, Function, scalar};
use crate::index::search::{Interval, intervals};
use crate::plan::{Comparison, Expr, ExprKind, Operator, Test};
use crate::storage::key::{self, AFTER, NOT_NULL};
use crate::types::{Type, Value};

static EQUAL: Function = scalar("equal(any) -> bytea[]", |_, args| Ok(set(vec![only(&args[0])])));
static ANY_OF: Function = scalar("any_of(anyarray) -> bytea[]", |_, args| {
    Ok(set(args[0].as_array()?.elements().iter().filter(|element| !element.is_null()).map(only).collect()))
});
static BELOW: Function = scalar("below(any) -> bytea[]", |_, args| Ok(up_to(only(&args[0]).0)));
static THROUGH: Function = scalar("through(any) -> bytea[]", |_, args| Ok(up_to(only(&args[0]).1)));
static FROM: Function = scalar("from(any) -> bytea[]", |_, args| Ok(starting(only(&args[0]).0)));
static ABOVE: Function = scalar("above(any) -> bytea[]", |_, args| Ok(starting(only(&args[0]).1)));
static PREFIXED: Function = scalar("prefixed(text) -> bytea[]", prefixed);
static EITHER: Function = scalar("either(variadic bytea[]) -> bytea[]", either).takes_nulls();
static BOTH: Function = scalar("both(variadic bytea[]) -> bytea[]", both);

/// The keys of `column` that the `conditions` on it alone admit, and the positions of those conditions.
pub fn admitted(column: &Expr, conditions: &[Expr], is_known: &dyn Fn(&Expr) -> bool) -> (Expr, Vec<usize>) {
    let restated = conditions.iter().enumerate().filter_map(|(at, one)| Some((restate(column, one, is_known)?, at)));
    let (mut sets, used): (Vec<Expr>, Vec<usize>) = restated.unzip();
    (if sets.len() == 1 { sets.remove(0) } else { call(&BOTH, sets) }, used)
}

/// Whether `function` is the last step in computing a set of keys.
pub fn computes_keys(function: &Function) -> bool {
    [&EQUAL, &ANY_OF, &EITHER, &BOTH].into_iter().any(|own| std::ptr::eq(function, own))
}

fn call(function: &'static Function, args: Vec<Expr>) -> Expr {
    Expr::new(ExprKind::Call(function, args), Type::Bytea.array())
}

fn restate(column: &Expr, condition: &Expr, is_known: &dyn Fn(&Expr) -> bool) -> Option<Expr> {
    let is_column = |expr: &Expr| expr.kind == column.kind;
    let of = |function, operand: &Expr| is_known(operand).then(|| call(function, vec![operand.clone()]));
    let all = |terms: &[Expr]| terms.iter().map(|term| restate(column, term, is_known)).collect::<Option<_>>();
    let compared = |comparison, operand: &Expr| match comparison {
        Comparison::Eq => of(&EQUAL, operand),
        Comparison::Lt => of(&BELOW, operand),
        Comparison::Le => of(&THROUGH, operand),
        Comparison::Ge => of(&FROM, operand),
        Comparison::Gt => of(&ABOVE, operand),
        Comparison::Ne => Some(call(&EITHER, vec![of(&BELOW, operand)?, of(&ABOVE, operand)?])),
        Comparison::Distinct | Comparison::NotDistinct => None,
    };
    let exactly = |value| Some(Expr::constant(set(vec![only(&value)]), Type::Bytea.array()));
    match &condition.kind {
        ExprKind::Compare(comparison, left, right) if is_column(left) => compared(*comparison, right),
        ExprKind::Compare(comparison, left, right) if is_column(right) => compared(comparison.flipped(), left),
        ExprKind::InList(operand, list) if is_column(operand) => {
            of(&ANY_OF, &Expr::new(ExprKind::Array(list.clone()), column.ty.clone().array()))
        }
        ExprKind::Quantified { operator: Operator::Compare(Comparison::Eq), all: false, left, array }
            if is_column(left) =>
        {
            of(&ANY_OF, array)
        }
        ExprKind::Call(function, args) if matches!(function.name(), "starts_with" | "^@") && is_column(&args[0]) => {
            of(&PREFIXED, &args[1])
        }
        ExprKind::Is(Test::Null, operand) if is_column(operand) => exactly(Value::Null),
        ExprKind::Not(operand) if is_column(operand) => exactly(Value::Bool(false)),
        ExprKind::And(terms) => Some(call(&BOTH, all(terms)?)),
        ExprKind::Or(terms) => Some(call(&EITHER, all(terms)?)),
        _ if is_column(condition) => exactly(Value::Bool(true)),
        _ => None,
    }
}

/// The union of `intervals`, as a value.
fn set(mut intervals: Vec<Interval>) -> Value {
    intervals.retain(|(start, end)| start < end);
    intervals.sort_unstable();
    intervals.dedup_by(|next, kept| {
        let overlaps = next.0 <= kept.1;
        if overlaps && next.1 > kept.1 {
            kept.1 = std::mem::take(&mut next.1);
        }
        overlaps
    });
    Value::array(intervals.into_iter().flat_map(<[_; 2]>::from).map(|bound| Value::Bytea(bound.into())).collect())
}

/// The keys that start with `start`.
fn extensions(start: Vec<u8>) -> Interval {
    let end = [&start[..], &[AFTER]].concat();
    (start, end)
}

fn only(value: &Value) -> Interval {
    let mut start = Vec::with_capacity(48);
    key::encode(value, &mut start);
    extensions(start)
}

fn up_to(end: Vec<u8>) -> Value {
    set(vec![(vec![NOT_NULL.start], end)])
}

fn starting(start: Vec<u8>) -> Value {
    set(vec![(start, vec![NOT_NULL.end])])
}

fn prefixed(_: &Call<'_>, args: &[Value]) -> Result<Value> {
    let mut start = Vec::new();
    key::encode_text_prefix(args[0].as_str()?, &mut start);
    Ok(set(vec![extensions(start)]))
}

fn either(_: &Call<'_>, sets: &[Value]) -> Result<Value> {
    Ok(set(sets.iter().flat_map(intervals).collect()))
}

fn both(_: &Call<'_>, sets: &[Value]) -> Result<Value> {
    let mut common = vec![extensions(Vec::new())];
    for others in sets.iter().map(intervals) {
        let overlaps = |(start, end): &Interval| {
            let reaching = &others[others.partition_point(|other| other.1 <= *start)..];
            let overlapping = reaching.iter().take_while(|other| other.0 < *end);
            overlapping.map(|other| (start.max(&other.0).clone(), end.min(&other.1).clone())).collect::<Vec<_>>()
        };
        common = common.iter().flat_map(overlaps).collect();
    }
    Ok(set(common))
}
