//! Walks a document depth first: each item that a step yields goes through all later steps before the next is found.
//! So the items before an error are known, and a search for any item can stop at the first.
//!
//! In lax mode, a step that expects an object or a scalar applies to each element of an array, one that expects an
//! array takes anything else as an array of one, and what is missing yields nothing. In strict mode these are errors.

use std::cell::Cell;

use super::datetime::Datetime;
use super::item::{Item, View};
use crate::Result;
use crate::functions::Call;
use crate::limits::check_value_size;
use crate::types::json::{JsonRef, to_jsonb};
use crate::types::jsonpath::{LAST_LEVEL, Method, Node, Operator, Step};
use crate::types::{Datum, JsonPath, Numeric, Record};

#[derive(Clone, Copy)]
pub enum Variables<'a> {
    /// The members of an object.
    Object(JsonRef<'a>),
    /// The fields of a row, as `PASSING` gives them.
    Row(&'a Record),
}

pub struct Evaluator<'a> {
    pub(super) call: &'a Call<'a>,
    pub(super) root: JsonRef<'a>,
    pub(super) lax: bool,
    /// Whether times with and without a zone may be converted into each other, by the session's zone.
    pub(super) uses_zone: bool,
    /// How many objects from outside the document `keyvalue()` has numbered.
    pub(super) numbered_objects: Cell<i64>,
    path: &'a JsonPath,
    variables: Variables<'a>,
    computed_bytes: Cell<u64>,
}

#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    /// `@`
    current: View<'a>,
    /// The last index of the array that is being subscripted.
    last: i64,
    /// Whether a missing key or element yields nothing: in lax mode, and after `.**`.
    pub forgiving: bool,
    /// Whether the caller only asks if there is any item.
    first_only: bool,
}

type Items<'a> = Vec<Item<'a>>;

impl<'a> Evaluator<'a> {
    pub fn new(
        call: &'a Call<'a>,
        root: JsonRef<'a>,
        path: &'a JsonPath,
        variables: Variables<'a>,
        uses_zone: bool,
    ) -> Self {
        let (numbered_objects, computed_bytes) = (Cell::new(0), Cell::new(0));
        Evaluator { call, root, lax: !path.is_strict(), uses_zone, numbered_objects, path, variables, computed_bytes }
    }

    fn outer_scope(&self) -> Scope<'a> {
        Scope { current: View::Json(self.root), last: 0, forgiving: self.lax, first_only: false }
    }

    pub fn run(&self, out: &mut Items<'a>) -> Result<()> {
        self.evaluate(self.path.root(), &[], &self.outer_scope(), out)
    }

    pub fn finds_any(&self) -> Result<bool> {
        self.exists(self.path.root(), &self.outer_scope())
    }

    /// Strict mode goes on past the first item, to see any error.
    pub(super) fn exists(&self, node: &Node, scope: &Scope<'_>) -> Result<bool> {
        let mut found = Vec::new();
        self.evaluate(node, &[], &Scope { first_only: self.lax, ..*scope }, &mut found)?;
        Ok(!found.is_empty())
    }

    /// The items of an operand. With `unwrap`, lax mode replaces each array by its elements.
    pub(super) fn operand(&self, node: &'a Node, unwrap: bool, scope: &Scope<'a>) -> Result<Items<'a>> {
        let (mut items, scope) = (Vec::new(), Scope { first_only: false, ..*scope });
        self.evaluate(node, &[], &scope, &mut items)?;
        if unwrap && self.lax && items.iter().any(|item| matches!(item.view(), View::Json(JsonRef::Array(_)))) {
            for item in std::mem::take(&mut items) {
                self.follow_item(item, &[Step::AnyElement], &scope, &mut items)?;
            }
        }
        Ok(items)
    }

    /// Takes the items of `node` through `steps`.
    fn evaluate(&self, node: &'a Node, steps: &'a [Step], scope: &Scope<'a>, out: &mut Items<'a>) -> Result<()> {
        let item = match node {
            Node::Root => Item::json(self.root),
            Node::Current => Item::Found(scope.current),
            Node::Last => Item::number(&scope.last.into()),
            Node::Variable(name) => self.variable(name)?,
            Node::Literal(literal) => Item::json(literal.root()),
            // The parser joins a chain of a chain into one.
            Node::Chain(head, steps) => return self.evaluate(head, steps, scope, out),
            Node::Signed { negative, operand } => {
                for item in self.operand(operand, true, scope)? {
                    match item.view().to_numeric() {
                        Some(number) if *negative => {
                            self.follow_item(Item::number(&number.neg()), steps, scope, out)?
                        }
                        Some(_) => self.follow_item(item, steps, scope, out)?,
                        None if scope.first_only && (steps.is_empty() || !out.is_empty()) => {}
                        None => {
                            bail!(JSON_NUMBER_NOT_FOUND, "operand of unary jsonpath operator is not a numeric value")
                        }
                    }
                }
                return Ok(());
            }
            Node::Binary(operator, left, right) if !node.is_predicate() => {
                arithmetic(*operator, &self.operand(left, true, scope)?, &self.operand(right, true, scope)?)?
            }
            predicate => Item::json(self.test(predicate, scope)?.map_or(JsonRef::Null, JsonRef::Bool)),
        };
        self.follow_item(item, steps, scope, out)
    }

    fn variable(&self, name: &str) -> Result<Item<'a>> {
        let missing = || err!(UNDEFINED_OBJECT, "could not find jsonpath variable \"{name}\"");
        let row = match self.variables {
            Variables::Object(object) => return object.member(name).map(Item::json).ok_or_else(missing),
            Variables::Row(row) => row,
        };
        let index = row.names.iter().flat_map(|names| names.iter()).position(|known| known == name);
        let value = index.and_then(|index| row.values.get(index)).ok_or_else(missing)?;
        Ok(match Datetime::from_value(value, self.call.env.time_zone()) {
            Some(datetime) => Item::Found(View::Datetime(datetime)),
            None => Item::Computed(to_jsonb(value, self.call.env)?),
        })
    }

    pub(super) fn follow_item(
        &self,
        item: Item<'a>,
        steps: &'a [Step],
        scope: &Scope<'a>,
        out: &mut Items<'a>,
    ) -> Result<()> {
        match item {
            Item::Found(view) => self.follow(view, steps, scope, out),
            Item::Computed(_) if steps.is_empty() => self.emit(item, out),
            Item::Computed(value) => {
                // What is found in a computed value must be copied before the value goes.
                let mut found = Vec::new();
                let outcome = self.follow(View::Json(value.root()), steps, scope, &mut found);
                found.into_iter().try_for_each(|item| self.emit(item.into_owned(), out)).and(outcome)
            }
        }
    }

    fn emit(&self, item: Item<'a>, out: &mut Items<'a>) -> Result<()> {
        if let Item::Computed(value) = &item {
            self.computed_bytes.update(|bytes| bytes + value.heap_bytes() as u64);
        }
        out.push(item);
        check_value_size(self.computed_bytes.get() + (out.len() * size_of::<Item<'_>>()) as u64)
    }

    fn follow(&self, view: View<'a>, steps: &'a [Step], scope: &Scope<'a>, out: &mut Items<'a>) -> Result<()> {
        if scope.first_only && !out.is_empty() {
            return Ok(());
        }
        let Some((step, rest)) = steps.split_first() else { return self.emit(Item::Found(view), out) };
        self.call.env.check_interrupt()?;
        let takes_arrays = matches!(
            step,
            Step::Elements(_)
                | Step::AnyElement
                | Step::Descendants(..)
                | Step::Method(Method::Type | Method::Size, ..)
        );
        match view {
            View::Json(JsonRef::Array(array)) if self.lax && !takes_arrays => {
                let mut elements = array.iter();
                while let Some(element) = elements.next().filter(|_| !scope.first_only || out.is_empty()) {
                    self.apply(step, View::Json(element), rest, scope, out)?;
                }
                Ok(())
            }
            _ => self.apply(step, view, rest, scope, out),
        }
    }

    fn apply(
        &self,
        step: &'a Step,
        view: View<'a>,
        rest: &'a [Step],
        scope: &Scope<'a>,
        out: &mut Items<'a>,
    ) -> Result<()> {
        let is_array = matches!(view, View::Json(JsonRef::Array(_)));
        match (step, view) {
            (Step::Member(key), View::Json(parent)) if let Some(value) = parent.member(key) => {
                self.follow(View::Json(value), rest, scope, out)
            }
            (Step::AnyMember, View::Json(parent @ JsonRef::Object(_)))
            | (Step::AnyElement, View::Json(parent @ JsonRef::Array(_))) => {
                parent.children().try_for_each(|child| self.follow(View::Json(child), rest, scope, out))
            }
            (Step::AnyElement, _) if self.lax => self.follow(view, rest, scope, out),
            (Step::Elements(subscripts), _) if is_array || self.lax => {
                self.elements(subscripts, view, rest, scope, out)
            }
            (Step::Descendants(first, last), _) => self.descendants((*first, *last), view, rest, scope, out),
            (Step::Filter(predicate), _) => match self.test(predicate, &Scope { current: view, ..*scope })? {
                Some(true) => self.follow(view, rest, scope, out),
                _ => Ok(()),
            },
            (Step::Method(Method::Size, ..), _) if !is_array && !self.lax => missing(step, scope),
            (Step::Method(method, name, arguments), _) => {
                let items = self.call_method(*method, name, arguments, view)?;
                items.into_iter().try_for_each(|item| self.follow_item(item, rest, scope, out))
            }
            _ => missing(step, scope),
        }
    }

    #[inline(never)]
    fn elements(
        &self,
        subscripts: &'a [(Node, Option<Node>)],
        view: View<'a>,
        rest: &'a [Step],
        scope: &Scope<'a>,
        out: &mut Items<'a>,
    ) -> Result<()> {
        let array = if let View::Json(JsonRef::Array(array)) = view { Some(array) } else { None };
        let inner = Scope { last: array.map_or(0, |array| array.len() as i64 - 1), ..*scope };
        for (from, to) in subscripts {
            let from = self.index(from, &inner)?;
            let to = to.as_ref().map_or(Ok(from), |to| self.index(to, &inner))?;
            if !scope.forgiving && (from < 0 || from > to || to > inner.last) {
                bail!(INVALID_JSON_SUBSCRIPT, "jsonpath array subscript is out of bounds");
            }
            for index in from.max(0)..=to.min(inner.last) {
                self.follow(
                    array.and_then(|array| array.get(index as usize)).map_or(view, View::Json),
                    rest,
                    scope,
                    out,
                )?;
            }
        }
        Ok(())
    }

    fn index(&self, node: &Node, scope: &Scope<'_>) -> Result<i64> {
        let number = single_number(&self.operand(node, false, scope)?);
        let index =
            number.and_then(|number| number.trunc(0).ok()?.to_i64()).filter(|&index| i32::try_from(index).is_ok());
        index.ok_or_else(|| {
            err!(INVALID_JSON_SUBSCRIPT, "jsonpath array subscript is not a single number in integer range")
        })
    }

    /// Keeps its own stack, since documents nest more deeply than paths may.
    #[inline(never)]
    fn descendants(
        &self,
        levels: (u32, u32),
        view: View<'a>,
        rest: &'a [Step],
        scope: &Scope<'a>,
        out: &mut Items<'a>,
    ) -> Result<()> {
        let scope = Scope { forgiving: true, ..*scope };
        if levels.0 == 0 {
            self.follow(view, rest, &scope, out)?;
        }
        let mut open = Vec::new();
        if let (View::Json(root), 1..) = (view, levels.1) {
            open.push(root.children());
        }
        while let Some(children) = open.last_mut() {
            let Some(child) = children.next() else {
                open.pop();
                continue;
            };
            if open.len() as u32 >= levels.0 || levels == (LAST_LEVEL, LAST_LEVEL) && child.is_scalar() {
                self.follow(View::Json(child), rest, &scope, out)?;
            }
            if (open.len() as u32) < levels.1 && !child.is_scalar() {
                open.push(child.children());
            }
        }
        Ok(())
    }
}

/// The outcome of a step that does not fit its item.
fn missing(step: &Step, scope: &Scope<'_>) -> Result<()> {
    match step {
        _ if scope.forgiving => Ok(()),
        Step::Member(key) => bail!(JSON_MEMBER_NOT_FOUND, "JSON item is not an object with key \"{key}\""),
        Step::AnyMember => {
            bail!(JSON_OBJECT_NOT_FOUND, "jsonpath wildcard member accessor can only be applied to an object")
        }
        _ => bail!(JSON_ARRAY_NOT_FOUND, "jsonpath array accessor can only be applied to an array"),
    }
}

fn single_number(items: &[Item<'_>]) -> Option<Numeric> {
    if let [only] = items { only.view().to_numeric() } else { None }
}

#[inline(never)]
fn arithmetic(operator: Operator, left: &[Item<'_>], right: &[Item<'_>]) -> Result<Item<'static>> {
    let (Some(left), Some(right)) = (single_number(left), single_number(right)) else {
        bail!(SINGLETON_JSON_ITEM_REQUIRED, "operand of jsonpath arithmetic is not a single numeric value");
    };
    Ok(Item::number(&match operator {
        Operator::Add => left.add(&right),
        Operator::Subtract => left.sub(&right),
        Operator::Multiply => left.mul(&right),
        Operator::Divide => left.div(&right),
        _ => left.rem(&right),
    }?))
}
