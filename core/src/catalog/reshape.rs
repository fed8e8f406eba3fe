//! Stored values carry their enum labels and field names, so they must follow a change to their type's definition.

use std::sync::Arc;

use crate::types::{Array, EnumLabel, EnumType, Record, RowType, Type, Value};

/// Whether a value of `old` can differ as a value of `new`, a later definition of the same type.
pub fn is_reshaped(old: &Type, new: &Type) -> bool {
    match (old, new) {
        (Type::Array(old), Type::Array(new)) => is_reshaped(old, new),
        (Type::Enum(old), Type::Enum(new)) => !old.labels.iter().all(|label| new.labels.contains(label)),
        (Type::Record(Some(old)), Type::Record(Some(new))) => {
            let mut pairs = old.fields.iter().zip(&new.fields);
            old.fields.len() != new.fields.len()
                || pairs.any(|(old, new)| old.name != new.name || is_reshaped(&old.ty, &new.ty))
        }
        _ => false,
    }
}

/// A value of `old` as a value of `new`, a later definition of the same type.
pub fn reshape(value: &Value, old: &Type, new: &Type) -> Value {
    match (value, old, new) {
        (Value::Array(array), Type::Array(old), Type::Array(new)) => {
            let elements = array.elements.iter().map(|element| reshape(element, old, new)).collect();
            Value::Array(Arc::new(Array { elements, dimensions: array.dimensions.clone() }))
        }
        (Value::Enum(label), Type::Enum(old), Type::Enum(new)) => {
            Value::Enum(successor(label, old, new).unwrap_or(label).clone())
        }
        (Value::Record(record), Type::Record(Some(old)), Type::Record(Some(new))) => {
            let field = |at: usize| {
                let source = predecessor(old, new, at)?;
                Some(reshape(record.values.get(source)?, &old.fields[source].ty, &new.fields[at].ty))
            };
            let values = (0..new.fields.len()).map(|at| field(at).unwrap_or_default()).collect();
            let names = new.fields.iter().map(|field| field.name.clone()).collect();
            Value::Record(Arc::new(Record { names: Some(names), values }))
        }
        _ => value.clone(),
    }
}

/// A label keeps its name when the enum is renumbered, and its order when it is renamed. Another label may
/// since have taken its name, so the name comes first only if there has been a renumbering.
fn successor<'a>(label: &EnumLabel, old: &EnumType, new: &'a EnumType) -> Option<&'a Arc<EnumLabel>> {
    let named = new.labels.iter().find(|it| it.name == label.name);
    let is_renumbered = || old.labels.iter().any(|was| new.labels.iter().all(|it| it.order != was.order));
    let renamed = || new.labels.iter().find(|it| it.order == label.order && !old.labels.contains(it));
    named.filter(|it| it.order == label.order || is_renumbered()).or_else(renamed).or(named)
}

/// Where field `at` was: under its name, or in the same place if it alone was renamed.
fn predecessor(old: &RowType, new: &RowType, at: usize) -> Option<usize> {
    let place = |row: &RowType, name: &str| row.fields.iter().position(|field| field.name == name);
    let renamed = || old.fields.len() == new.fields.len() && place(new, &old.fields[at].name).is_none();
    place(old, &new.fields[at].name).or_else(|| (renamed() && old.fields[at].ty == new.fields[at].ty).then_some(at))
}
