//! From values to a range of B-tree keys. Scans read such ranges, and the planner counts them.

use crate::catalog::IndexKey;
use crate::storage::key::{self, AFTER, NOT_NULL, Order};
use crate::types::Value;

/// The keys that are at least `from` and less than `to`.
#[derive(Default)]
pub struct KeySpan {
    pub from: Vec<u8>,
    pub to: Vec<u8>,
}

/// What is asked of the key after those that are matched exactly.
pub enum LastKey<'a> {
    Any,
    /// Not null, and within these lower and upper bounds, each with whether it is inclusive.
    Between([Option<(&'a Value, bool)>; 2]),
    StartsWith(&'a str),
}

impl KeySpan {
    pub fn set(&mut self, keys: &[IndexKey], equal: &[Value], last: LastKey<'_>) {
        let order = |position: usize| {
            let key = keys.get(position);
            key.map_or_else(Order::default, |key| Order { descending: key.descending, nulls_first: key.nulls_first })
        };
        let KeySpan { from, to } = self;
        from.clear();
        for (position, value) in equal.iter().enumerate() {
            key::encode_ordered(value, order(position), from);
        }
        to.clone_from(from);
        let order = order(equal.len());
        match last {
            LastKey::Any => to.push(AFTER),
            LastKey::Between([lower, upper]) => {
                let (first, last) = if order.descending { (upper, lower) } else { (lower, upper) };
                append_bound(first.map(|(value, inclusive)| (value, !inclusive)), order, NOT_NULL.start, from);
                append_bound(last, order, NOT_NULL.end, to);
            }
            LastKey::StartsWith(prefix) => {
                key::encode_text_prefix(prefix, from);
                if order.descending {
                    from[to.len()..].iter_mut().for_each(|byte| *byte = !*byte);
                }
                to.clone_from(from);
                // The least key above all that start this way.
                while to.pop_if(|byte| *byte == u8::MAX).is_some() {}
                to.last_mut().into_iter().for_each(|byte| *byte += 1);
            }
        }
    }
}

/// A bound is a value, and whether the place is after its keys rather than before them.
fn append_bound(bound: Option<(&Value, bool)>, order: Order, unbounded: u8, out: &mut Vec<u8>) {
    let Some((value, after)) = bound else { return out.push(unbounded) };
    key::encode_ordered(value, order, out);
    out.extend(after.then_some(AFTER));
}

/// What every text that matches a `LIKE` pattern starts with.
pub fn like_prefix(pattern: &str) -> &str {
    pattern.split(['%', '_', '\\']).next().unwrap_or_default()
}
