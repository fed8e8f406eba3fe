//! The items that a path yields.

use super::datetime::Datetime;
use crate::Result;
use crate::limits::check_value_size;
use crate::types::json::{Builder, JsonNumber, JsonRef};
use crate::types::{Datum, Jsonb, Numeric};

#[derive(Clone, Copy)]
pub enum View<'a> {
    Json(JsonRef<'a>),
    Datetime(Datetime),
}

pub enum Item<'a> {
    /// Part of the document, the path or a variable.
    Found(View<'a>),
    Computed(Jsonb),
}

impl<'a> Item<'a> {
    pub fn json(value: JsonRef<'a>) -> Item<'a> {
        Item::Found(View::Json(value))
    }

    pub fn string(text: &str) -> Item<'static> {
        Item::Computed(JsonRef::String(text).to_jsonb())
    }

    /// `number` must be finite.
    pub fn number(number: &Numeric) -> Item<'static> {
        Item::Computed(JsonRef::Number(JsonNumber::from_canonical(&number.to_string())).to_jsonb())
    }

    pub fn view(&self) -> View<'_> {
        match self {
            Item::Found(view) => *view,
            Item::Computed(value) => View::Json(value.root()),
        }
    }

    pub fn into_owned(self) -> Item<'static> {
        match self {
            Item::Found(View::Json(value)) => Item::Computed(value.to_jsonb()),
            Item::Found(View::Datetime(datetime)) => Item::Found(View::Datetime(datetime)),
            Item::Computed(value) => Item::Computed(value),
        }
    }
}

impl View<'_> {
    /// A date or time becomes a string.
    pub fn to_jsonb(self) -> Jsonb {
        match self {
            View::Json(value) => value.to_jsonb(),
            View::Datetime(datetime) => JsonRef::String(&datetime.to_text()).to_jsonb(),
        }
    }

    pub fn to_numeric(self) -> Option<Numeric> {
        if let View::Json(JsonRef::Number(number)) = self { number.as_str().parse().ok() } else { None }
    }
}

/// The items as one array.
pub fn wrap(items: &[Item<'_>]) -> Result<Jsonb> {
    let mut builder = Builder::default();
    builder.open();
    for item in items {
        match item.view() {
            View::Json(value) => builder.push(value)?,
            other => builder.push(other.to_jsonb().root())?,
        }
    }
    builder.close_array();
    builder.finish()
}

/// The items as separate values. Many of them may be one large part of the document.
pub fn copies(items: &[Item<'_>]) -> Result<Vec<Jsonb>> {
    let mut bytes = 0;
    let copy = |item: &Item<'_>| {
        let value = item.view().to_jsonb();
        bytes += value.heap_bytes() as u64;
        check_value_size(bytes).map(|()| value)
    };
    items.iter().map(copy).collect()
}
