//! Following foreign keys, from a child to its parent and from a parent to its children.

use std::sync::Arc;

use super::rules::{list_values, position};
use super::{State, TableData};
use crate::catalog::{Catalog, ForeignKey, IndexMethod, Table};
use crate::storage::key::{self, Order};
use crate::storage::{Tree, damaged};
use crate::types::{Environment, ObjectId, Type, Value, cast};
use crate::{Error, Result};

/// A compiled foreign key. Rows of both tables are matched by their encoding as keys of the parent's index.
pub(super) struct Reference {
    pub child: Arc<Table>,
    pub parent: Arc<Table>,
    /// Which of the child's foreign keys it is.
    at: usize,
    parent_index: usize,
    /// In the order of the parent's index.
    pairs: Vec<Pair>,
    /// An index of the child, with the parent position and order of each of its leading keys that the key covers.
    child_index: Option<(usize, Vec<(usize, Order)>)>,
}

struct Pair {
    child: usize,
    parent: usize,
    order: Order,
    /// Whether the two types have different keys for equal values.
    needs_cast: bool,
}

/// Whether equal values of the two types are stored alike.
pub(super) fn stored_alike(a: &Type, b: &Type) -> bool {
    let is_text = |ty: &Type| matches!(ty, Type::Text | Type::Varchar);
    match (a, b) {
        (Type::Array(a), Type::Array(b)) => stored_alike(a, b),
        (Type::Enum(a), Type::Enum(b)) => a.id == b.id,
        (Type::Record(_), Type::Record(_)) => crate::catalog::defining_object(a) == crate::catalog::defining_object(b),
        _ => a == b || a.is_integer() && b.is_integer() || is_text(a) && is_text(b),
    }
}

impl Reference {
    pub fn compile(catalog: &Catalog, child: &Arc<Table>, at: usize) -> Result<Reference> {
        let key = &child.foreign_keys[at];
        let parent = catalog.table(key.parent)?;
        let unmatched = || err!(INVALID_FOREIGN_KEY, "no unique constraint matches foreign key \"{}\"", key.name);
        let parent_index =
            parent.indexes.iter().position(|index| index.id == key.parent_index).ok_or_else(unmatched)?;
        let mut pairs = Vec::new();
        for part in &parent.indexes[parent_index].keys {
            let paired =
                key.columns.iter().zip(&key.parent_columns).find(|(_, theirs)| part.column() == Some(**theirs));
            let (ours, theirs) = paired.ok_or_else(unmatched)?;
            let (ours, theirs) = (position(child, *ours)?, position(parent, *theirs)?);
            let needs_cast = !stored_alike(&child.columns[ours].ty, &parent.columns[theirs].ty);
            pairs.push(Pair { child: ours, parent: theirs, order: part.order(), needs_cast });
        }
        let usable = child.indexes.iter().enumerate();
        let usable = usable.filter(|(_, index)| index.method == IndexMethod::BTree && index.predicate.is_none());
        let covered = usable.map(|(at, index)| {
            let leading = index.keys.iter().map_while(|part| {
                let ours = child.position(part.column()?)?;
                pairs.iter().find(|pair| pair.child == ours && !pair.needs_cast).map(|pair| (pair.parent, part.order()))
            });
            (at, leading.collect::<Vec<_>>())
        });
        let child_index = covered.filter(|(_, leading)| !leading.is_empty()).max_by_key(|(_, leading)| leading.len());
        Ok(Reference { child: child.clone(), parent: parent.clone(), at, parent_index, pairs, child_index })
    }

    pub fn key(&self) -> &ForeignKey {
        &self.child.foreign_keys[self.at]
    }

    /// What a child row refers to; `None` if a null means that it refers to nothing.
    fn target(&self, row: &[Value], env: &dyn Environment) -> Result<Option<Vec<u8>>> {
        let mut encoded = Vec::new();
        for pair in &self.pairs {
            let value = row.get(pair.child).ok_or_else(|| damaged("row"))?;
            if value.is_null() {
                return Ok(None);
            } else if pair.needs_cast {
                let (ours, theirs) = (&self.child.columns[pair.child].ty, &self.parent.columns[pair.parent].ty);
                let converted = cast::cast(value, ours, theirs, env)?;
                // A cast that loses something, as from a timestamp to a date, must not find a parent.
                let exact =
                    ours.is_string() || cast::cast(&converted, theirs, ours, env).is_ok_and(|back| back == *value);
                key::encode_ordered(if exact { &converted } else { value }, pair.order, &mut encoded);
                encoded.extend((!exact).then_some(key::AFTER));
            } else {
                key::encode_ordered(value, pair.order, &mut encoded);
            }
        }
        Ok(Some(encoded))
    }

    /// What children of a parent row refer to; `None` if a null means that it can have none.
    pub fn identity(&self, row: &[Value]) -> Option<Vec<u8>> {
        let mut encoded = Vec::new();
        for pair in &self.pairs {
            key::encode_ordered(row.get(pair.parent).filter(|value| !value.is_null())?, pair.order, &mut encoded);
        }
        Some(encoded)
    }

    pub fn is_present(&self, parent: &TableData, identity: &[u8]) -> bool {
        parent.keys_under(self.parent_index, identity).next().is_some()
    }

    pub fn is_satisfied(&self, parent: &TableData, row: &[Value], env: &dyn Environment) -> Result<bool> {
        let is_null = |pair: &Pair| row.get(pair.child).is_none_or(Value::is_null);
        Ok(match self.target(row, env)? {
            Some(target) => self.is_present(parent, &target),
            None => !self.key().match_full || self.pairs.iter().all(is_null),
        })
    }

    /// The keys of up to `limit` rows that refer to any of `parents`. Without an index, that is one scan for all.
    pub fn children(
        &self,
        child: &TableData,
        parents: &[&[Value]],
        limit: usize,
        env: &dyn Environment,
    ) -> Result<Vec<Vec<u8>>> {
        let (mut wanted, mut prefixes) = (Tree::default(), Tree::default());
        for (parent, identity) in parents.iter().filter_map(|parent| Some((parent, self.identity(parent)?))) {
            wanted.insert(&identity, &[]);
            let mut prefix = Vec::new();
            for (position, order) in self.child_index.iter().flat_map(|(_, leading)| leading) {
                key::encode_ordered(&parent[*position], *order, &mut prefix);
            }
            prefixes.insert(&prefix, &[]);
        }
        let (mut found, mut values) = (Vec::new(), Vec::new());
        for (prefix, _) in prefixes.iter() {
            let candidates: &mut dyn Iterator<Item = (&[u8], Option<&[u8]>)> = match &self.child_index {
                Some((index, _)) => &mut child.keys_under(*index, prefix).map(|key| (key, child.rows.get(key))),
                None => &mut child.rows.iter().map(|(key, row)| (key, Some(row))),
            };
            for (key, row) in candidates {
                env.check_interrupt()?;
                child.definition.decode(row.ok_or_else(|| damaged("index entry"))?, &mut values)?;
                if self.target(&values, env)?.is_some_and(|target| wanted.get(&target).is_some()) {
                    found.push(key.to_vec());
                    if found.len() >= limit {
                        return Ok(found);
                    }
                }
            }
        }
        Ok(found)
    }

    /// The error for a child row that has no parent.
    #[cold]
    pub fn orphan(&self, row: &[Value], env: &dyn Environment) -> Error {
        let (child, key) = (&self.child, self.key());
        let positions = key.columns.iter().filter_map(|column| child.position(*column));
        let (names, values): (Vec<_>, Vec<_>) =
            positions.map(|at| (child.columns[at].name.as_str(), row.get(at).cloned().unwrap_or_default())).unzip();
        let detail = if values.iter().any(Value::is_null) {
            "MATCH FULL does not allow mixing of null and nonnull key values.".to_owned()
        } else {
            let (names, values) = (names.join(", "), list_values(&values, env));
            format!("Key ({names})=({values}) is not present in table \"{}\".", self.parent.name)
        };
        let (table, name) = (&child.name, &key.name);
        err!(FOREIGN_KEY_VIOLATION, "insert or update on table \"{table}\" violates foreign key constraint \"{name}\"")
            .with_detail(detail)
    }
}

/// A foreign key is named by the table that declares it and its own id. Rows have a value for each column.
impl State {
    fn reference(&self, child: ObjectId, key: ObjectId) -> Result<&Reference> {
        let found = self.rules(child)?.references.iter().find(|reference| reference.key().id == key);
        found.ok_or_else(|| err!(UNDEFINED_OBJECT, "the foreign key no longer exists"))
    }

    /// Fails with `23503` unless the child row has its parent, or needs none.
    pub fn check_parent(&self, child: ObjectId, key: ObjectId, row: &[Value], env: &dyn Environment) -> Result<()> {
        let reference = self.reference(child, key)?;
        let satisfied = reference.is_satisfied(self.table(reference.parent.id)?, row, env)?;
        if satisfied { Ok(()) } else { Err(reference.orphan(row, env)) }
    }

    /// Whether the parent table has a row with the referenced values of `parent_row`, which may be one that is gone.
    pub fn has_parent(&self, child: ObjectId, key: ObjectId, parent_row: &[Value]) -> Result<bool> {
        let reference = self.reference(child, key)?;
        let parent = self.table(reference.parent.id)?;
        Ok(reference.identity(parent_row).is_some_and(|identity| reference.is_present(parent, &identity)))
    }

    /// The keys of up to `limit` child rows that refer to any of `parent_rows`.
    pub fn find_children(
        &self,
        child: ObjectId,
        key: ObjectId,
        parent_rows: &[&[Value]],
        limit: usize,
        env: &dyn Environment,
    ) -> Result<Vec<Vec<u8>>> {
        self.reference(child, key)?.children(self.table(child)?, parent_rows, limit, env)
    }
}
