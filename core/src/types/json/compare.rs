//! Order, keys and containment of `jsonb`.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::number::encode_count;
use super::{JsonArray, JsonRef, Jsonb};

impl JsonRef<'_> {
    fn rank(self) -> u8 {
        match self {
            JsonRef::Null => 1,
            JsonRef::String(_) => 2,
            JsonRef::Number(_) => 3,
            JsonRef::Bool(value) => 4 + u8::from(value),
            JsonRef::Array(_) => 6,
            JsonRef::Object(_) => 7,
        }
    }

    /// By kind; then containers by size, and item by item.
    pub fn compare(self, other: JsonRef<'_>) -> Ordering {
        let first_difference = match (self, other) {
            (JsonRef::String(a), JsonRef::String(b)) => return a.cmp(b),
            (JsonRef::Number(a), JsonRef::Number(b)) => return a.compare(b),
            (JsonRef::Array(a), JsonRef::Array(b)) if a.len() != b.len() => return a.len().cmp(&b.len()),
            (JsonRef::Object(a), JsonRef::Object(b)) if a.len() != b.len() => return a.len().cmp(&b.len()),
            (JsonRef::Array(a), JsonRef::Array(b)) => {
                a.iter().zip(b.iter()).map(|(a, b)| a.compare(b)).find(|order| order.is_ne())
            }
            (JsonRef::Object(a), JsonRef::Object(b)) => {
                let members = a.iter().zip(b.iter());
                members.map(|(a, b)| a.0.cmp(b.0).then_with(|| a.1.compare(b.1))).find(|order| order.is_ne())
            }
            _ => return self.rank().cmp(&other.rank()),
        };
        first_difference.unwrap_or(Ordering::Equal)
    }

    /// Appends bytes that compare as [`JsonRef::compare`] does. Equal values give equal bytes.
    pub fn encode_key(self, out: &mut Vec<u8>) {
        // UTF-8 never uses 0xff, so adding one frees zero to end the string.
        let string = |text: &str, out: &mut Vec<u8>| out.extend(text.bytes().map(|byte| byte + 1).chain([0]));
        out.push(self.rank());
        match self {
            JsonRef::Null | JsonRef::Bool(_) => {}
            JsonRef::String(text) => string(text, out),
            JsonRef::Number(number) => number.encode_key(out),
            JsonRef::Array(array) => {
                encode_count(array.len(), out);
                array.iter().for_each(|element| element.encode_key(out));
            }
            JsonRef::Object(object) => {
                encode_count(object.len(), out);
                for (key, value) in object.iter() {
                    string(key, out);
                    value.encode_key(out);
                }
            }
        }
    }

    /// The `@>` operator. Only here, at the top, does an array contain a bare scalar.
    pub fn contains(self, other: JsonRef<'_>) -> bool {
        match self {
            JsonRef::Array(array) if other.is_scalar() => array.iter().any(|element| element.includes(other)),
            _ => self.includes(other),
        }
    }

    fn includes(self, other: JsonRef<'_>) -> bool {
        match (self, other) {
            (JsonRef::Object(all), JsonRef::Object(some)) => {
                some.iter().all(|(key, wanted)| all.get(key).is_some_and(|value| value.includes(wanted)))
            }
            (JsonRef::Array(all), JsonRef::Array(some)) if all.len().min(some.len()) > 32 => includes_many(all, some),
            (JsonRef::Array(all), JsonRef::Array(some)) => {
                some.iter().all(|wanted| all.iter().any(|element| element.includes(wanted)))
            }
            _ => self.compare(other).is_eq(),
        }
    }

    /// The `?` operator: whether `key` is a key of this object, a string in this array, or this string.
    pub fn has_key(self, key: &str) -> bool {
        if let JsonRef::Object(object) = self { object.get(key).is_some() } else { self.contains(JsonRef::String(key)) }
    }
}

/// Finds equal elements by hashing, so that two long arrays are seldom compared pair by pair.
#[inline(never)]
fn includes_many(all: JsonArray<'_>, some: JsonArray<'_>) -> bool {
    let key = |element: JsonRef<'_>| {
        let mut key = Vec::new();
        element.encode_key(&mut key);
        key
    };
    let known: FxHashSet<Vec<u8>> = all.iter().map(key).collect();
    some.iter().all(|wanted| {
        known.contains(&key(wanted)) || !wanted.is_scalar() && all.iter().any(|element| element.includes(wanted))
    })
}

impl Jsonb {
    /// PostgreSQL sorts a document that is just `[]` before all others.
    pub(super) fn is_empty_array(&self) -> bool {
        matches!(self.root(), JsonRef::Array(array) if array.is_empty())
    }
}

impl Ord for Jsonb {
    fn cmp(&self, other: &Jsonb) -> Ordering {
        if self.0 == other.0 {
            return Ordering::Equal;
        }
        other.is_empty_array().cmp(&self.is_empty_array()).then_with(|| self.root().compare(other.root()))
    }
}

impl PartialOrd for Jsonb {
    fn partial_cmp(&self, other: &Jsonb) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Jsonb {
    fn eq(&self, other: &Jsonb) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Jsonb {}
