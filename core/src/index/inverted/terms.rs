//! The terms under which a value is indexed, and those that an operator looks for.
//!
//! | value | terms |
//! | --- | --- |
//! | `tsvector` | each lexeme |
//! | array | each element |
//! | `jsonb` | each top-level key or string, and each scalar together with the keys that lead to it |
//!
//! A filter may admit rows that do not match, since the operator itself is applied to each row afterwards.

use rustc_hash::FxHashSet;

use crate::Result;
use crate::storage::key;
use crate::types::json::JsonRef;
use crate::types::textsearch::{Node, Operator};
use crate::types::{Array, Value};

/// The term of every value that is not null.
pub const PRESENT: &[u8] = &[];

/// Longer terms of arrays and JSON are cut to this, and end in a checksum of the whole.
const MAX_TERM_BYTES: usize = 64;

// The first byte of a term of an array or JSON.
const ELEMENT: u8 = 1;
const NO_ELEMENTS: u8 = 2;
const JSON_KEY: u8 = 3;
const JSON_LEAF: u8 = 4;

/// The operators that an inverted index serves, with the indexed value on the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// `@@`
    Matches,
    /// `@>`
    Contains,
    /// `<@`, for arrays
    ContainedBy,
    /// `&&`
    Overlaps,
    /// `?`
    HasKey,
    /// `?|`
    HasAnyKey,
    /// `?&`
    HasAllKeys,
}

/// Which rows to look at, by their terms. A term belongs to the searched column with that number.
#[derive(Clone, Debug)]
pub enum Filter {
    Term(usize, Vec<u8>),
    /// Any lexeme that starts with these bytes.
    Prefix(usize, Vec<u8>),
    /// Never empty.
    All(Vec<Filter>),
    Any(Vec<Filter>),
}

/// Visits each distinct term of `value` with its count and the value's length. Only text has counts and lengths.
pub fn for_each_term(value: &Value, visit: &mut dyn FnMut(&[u8], u32, u32)) {
    let terms = match value {
        Value::TsVector(document) => {
            let length = document.length();
            visit(PRESENT, length, 0);
            return document.lexemes().for_each(|lexeme| visit(lexeme.bytes(), lexeme.count(), length));
        }
        Value::Array(array) if array.elements().is_empty() => vec![vec![NO_ELEMENTS]],
        Value::Array(array) => element_terms(array),
        Value::Jsonb(document) => {
            let mut terms = top_level_keys(document.root()).into_iter().map(key_term).collect();
            leaf_terms(document.root(), 0, &mut terms);
            terms
        }
        _ => return,
    };
    visit(PRESENT, 0, 0);
    let mut seen = FxHashSet::default();
    terms.iter().filter(|term| seen.insert(&term[..])).for_each(|term| visit(term, 0, 0));
}

/// Bounds the length of a term, and rids it of zeros, which end terms in the tree.
fn finish(mut term: Vec<u8>) -> Vec<u8> {
    if term.len() > MAX_TERM_BYTES {
        let checksum = crc32fast::hash(&term);
        term.truncate(MAX_TERM_BYTES);
        term.extend(checksum.to_le_bytes());
    }
    term.iter_mut().filter(|byte| **byte == 0).for_each(|byte| *byte = u8::MAX);
    term
}

fn element_terms(array: &Array) -> Vec<Vec<u8>> {
    let term = |element: &Value| {
        let mut term = vec![ELEMENT];
        key::encode(element, &mut term);
        finish(term)
    };
    array.elements().iter().filter(|element| !element.is_null()).map(term).collect()
}

fn key_term(key: &str) -> Vec<u8> {
    finish([&[JSON_KEY], key.as_bytes()].concat())
}

/// What `?` finds.
fn top_level_keys(root: JsonRef<'_>) -> Vec<&str> {
    let string = |value| if let JsonRef::String(text) = value { Some(text) } else { None };
    match root {
        JsonRef::Object(object) => object.iter().map(|(key, _)| key).collect(),
        JsonRef::Array(array) => array.iter().filter_map(string).collect(),
        scalar => string(scalar).into_iter().collect(),
    }
}

/// `path` is a checksum of the keys above `value`. Arrays add nothing to it, as containment ignores places in them.
fn leaf_terms(value: JsonRef<'_>, path: u32, terms: &mut Vec<Vec<u8>>) {
    match value {
        JsonRef::Array(array) => array.iter().for_each(|element| leaf_terms(element, path, terms)),
        JsonRef::Object(object) => {
            object.iter().for_each(|(key, member)| leaf_terms(member, extend_path(path, key), terms));
        }
        scalar => terms.push(leaf_term(scalar, path)),
    }
}

// These two are kept out of `leaf_terms`, whose frame is on the stack once for each level of the document.
#[inline(never)]
fn extend_path(path: u32, key: &str) -> u32 {
    let mut checksum = crc32fast::Hasher::new_with_initial(path.wrapping_add(1));
    checksum.update(key.as_bytes());
    checksum.finalize()
}

#[inline(never)]
fn leaf_term(scalar: JsonRef<'_>, path: u32) -> Vec<u8> {
    let mut term = [&[JSON_LEAF], &path.to_le_bytes()[..]].concat();
    scalar.encode_key(&mut term);
    finish(term)
}

impl Filter {
    /// The rows for which `column STRATEGY operand` may be true.
    pub fn new(column: usize, strategy: Strategy, operand: &Value) -> Result<Filter> {
        let (terms, needs_all) = match (strategy, operand) {
            (_, Value::Null) => (Vec::new(), false),
            (Strategy::Matches, _) => match operand.as_tsquery()?.root().map(Node::without_negations) {
                Some(Some(node)) => return Ok(Filter::of_query(column, &node)),
                Some(None) => (Vec::new(), true),
                None => (Vec::new(), false),
            },
            (Strategy::Contains, Value::Jsonb(document)) => {
                let mut terms = Vec::new();
                leaf_terms(document.root(), 0, &mut terms);
                if let JsonRef::Object(object) = document.root() {
                    terms.extend(object.iter().filter(|(_, member)| !member.is_scalar()).map(|(key, _)| key_term(key)));
                }
                (terms, true)
            }
            (Strategy::Contains, _) => (element_terms(operand.as_array()?), true),
            (Strategy::Overlaps, _) => (element_terms(operand.as_array()?), false),
            (Strategy::ContainedBy, _) => {
                ([element_terms(operand.as_array()?), vec![vec![NO_ELEMENTS]]].concat(), false)
            }
            (Strategy::HasKey, _) => (vec![key_term(operand.as_str()?)], true),
            (Strategy::HasAnyKey | Strategy::HasAllKeys, _) => {
                let keys = operand.as_array()?.elements().iter().filter_map(|key| key.as_str().ok());
                (keys.map(key_term).collect(), strategy == Strategy::HasAllKeys)
            }
        };
        let terms: Vec<_> = terms.into_iter().map(|term| Filter::Term(column, term)).collect();
        Ok(match needs_all {
            true if terms.is_empty() => Filter::Term(column, PRESENT.into()),
            true => Filter::All(terms),
            false => Filter::Any(terms),
        })
    }

    fn of_query(column: usize, node: &Node) -> Filter {
        match node {
            Node::Term(term) if term.prefix => Filter::Prefix(column, term.text.as_bytes().into()),
            Node::Term(term) => Filter::Term(column, term.text.as_bytes().into()),
            Node::Not(_) => Filter::Term(column, PRESENT.into()),
            Node::Chain(operator, operands) => {
                let operands = operands.iter().map(|(_, node)| Filter::of_query(column, node)).collect();
                if *operator == Operator::Or { Filter::Any(operands) } else { Filter::All(operands) }
            }
        }
    }
}
