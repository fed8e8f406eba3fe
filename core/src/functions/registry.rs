//! Finds the overloads of a name.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::*;

static FAMILIES: &[&&[&[Function]]] = &[
    &math::TABLES,
    &string::TABLES,
    &datetime::TABLES,
    &array::TABLES,
    &range::TABLES,
    &record::TABLES,
    &json::TABLES,
    &textsearch::TABLES,
    &vector::TABLES,
    &aggregate::TABLES,
    &window::TABLES,
    &system::TABLES,
];

/// Every registered function.
pub fn all() -> impl Iterator<Item = &'static Function> {
    FAMILIES.iter().flat_map(|tables| tables.iter()).flat_map(|table| table.iter())
}

/// The functions or operators called `name`.
pub fn overloads(name: &str) -> &'static [&'static Function] {
    static BY_NAME: OnceLock<FxHashMap<&'static str, Vec<&'static Function>>> = OnceLock::new();
    let by_name = BY_NAME.get_or_init(|| {
        let mut by_name = FxHashMap::<_, Vec<_>>::default();
        for function in all() {
            by_name.entry(function.name()).or_default().push(function);
        }
        by_name
    });
    by_name.get(name).map_or(&[], Vec::as_slice)
}
