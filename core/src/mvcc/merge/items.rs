//! A catalog taken apart into the pieces that merge independently, and put together again.

use std::sync::Arc;

use crate::catalog::{Catalog, Check, Column, ForeignKey, Index, IndexRole, Namespace, Object, Table, defining_object};
use crate::types::{ObjectId, Text};

#[derive(Clone, PartialEq)]
pub enum Item {
    /// A table is here without its parts.
    Object(Object),
    Column(Column),
    Index(Arc<Index>),
    Check(Check),
    ForeignKey(ForeignKey),
}

/// A set of names, within a schema or a table, that two items cannot share.
#[derive(Clone, Copy)]
pub enum Names {
    /// Of databases, schemas or relations, according to where they are.
    Objects,
    Types,
    Columns,
    Constraints,
    PrimaryKey,
}

/// Each item of `object`, with its id. Object and column ids come from one counter.
pub fn take_apart(object: &Object) -> Vec<(u64, Item)> {
    let Object::Table(table) = object else { return vec![(object.id().0, Item::Object(object.clone()))] };
    let Table { id, schema, name, on_commit, comment, .. } = &**table;
    let (name, comment) = (name.clone(), comment.clone());
    let bare = Table { id: *id, schema: *schema, name, on_commit: *on_commit, comment, ..Table::default() };
    let mut items = vec![(id.0, Item::Object(bare.into()))];
    items.extend(table.columns.iter().map(|it| (it.id.0, Item::Column(it.clone()))));
    items.extend(table.indexes.iter().map(|it| (it.id.0, Item::Index(it.clone()))));
    items.extend(table.checks.iter().map(|it| (it.id.0, Item::Check(it.clone()))));
    items.extend(table.foreign_keys.iter().map(|it| (it.id.0, Item::ForeignKey(it.clone()))));
    items
}

impl Item {
    /// Adds a part to its table.
    pub fn put_in(self, table: &mut Table) {
        match self {
            Item::Object(_) => {}
            Item::Column(column) => table.columns.push(column),
            Item::Index(index) => table.indexes.push(index),
            Item::Check(check) => table.checks.push(check),
            Item::ForeignKey(key) => table.foreign_keys.push(key),
        }
    }

    pub fn name(&self) -> &Text {
        match self {
            Item::Object(object) => object.name(),
            Item::Column(Column { name, .. }) | Item::Check(Check { name, .. }) => name,
            Item::Index(index) => &index.name,
            Item::ForeignKey(key) => &key.name,
        }
    }

    /// What it is, for a person: `column "n" integer`.
    pub fn summary(&self) -> String {
        let name = self.name();
        match self {
            Item::Object(object) => format!("{} \"{name}\"", object.noun()),
            Item::Column(column) => {
                let not_null = if column.not_null { " NOT NULL" } else { "" };
                let default = column.default.as_ref().map(|expr| format!(" DEFAULT {}", expr.sql)).unwrap_or_default();
                format!("column \"{name}\" {}{not_null}{default}", column.ty)
            }
            Item::Index(index) if !index.is_constraint() => format!("index \"{name}\""),
            Item::Index(_) | Item::Check(_) | Item::ForeignKey(_) => format!("constraint \"{name}\""),
        }
    }

    /// The names that it takes, as a part of `owner`, which is in `schema`.
    pub fn claims(&self, owner: ObjectId, schema: ObjectId) -> Vec<(ObjectId, Names, &str)> {
        let name = self.name().as_str();
        let claims = match self {
            // Each handle has a temporary schema of the same name.
            Item::Object(Object::Schema(schema)) if schema.owner.is_some() => [None; 3],
            Item::Object(object) => {
                let is_type = object.is_in(Namespace::Type);
                let is_object = !is_type || object.is_in(Namespace::Relation);
                [
                    is_object.then_some((schema, Names::Objects, name)),
                    is_type.then_some((schema, Names::Types, name)),
                    None,
                ]
            }
            Item::Column(_) => [Some((owner, Names::Columns, name)), None, None],
            Item::Index(index) => [
                Some((schema, Names::Objects, name)),
                index.is_constraint().then_some((owner, Names::Constraints, name)),
                (index.role == IndexRole::PrimaryKey).then_some((owner, Names::PrimaryKey, "")),
            ],
            Item::Check(_) | Item::ForeignKey(_) => [Some((owner, Names::Constraints, name)), None, None],
        };
        claims.into_iter().flatten().collect()
    }

    /// The ids of the objects, columns and indexes that it needs, its own table aside.
    pub fn needs(&self) -> Vec<u64> {
        let (objects, columns) = match self {
            Item::Object(object) => object.dependencies(),
            part => {
                let mut table = Table::default();
                part.clone().put_in(&mut table);
                Object::from(table).dependencies()
            }
        };
        let index = if let Item::ForeignKey(key) = self { Some(key.parent_index) } else { None };
        let objects = objects.into_iter().chain(index).map(|id| id.0).filter(|id| *id != 0);
        objects.chain(columns.into_iter().map(|id| id.0)).collect()
    }

    /// Whether the two differ at most in the copies that they hold of user-defined types.
    pub fn is_like(&self, other: &Item) -> bool {
        match (self, other) {
            (Item::Column(a), Item::Column(b)) if defining_object(&a.ty).is_some() => {
                super::super::references::stored_alike(&a.ty, &b.ty) && *a == Column { ty: a.ty.clone(), ..b.clone() }
            }
            (Item::Object(a), Item::Object(b)) => a == b || a.with_types_of(b) == *b,
            _ => self == other,
        }
    }
}

/// A catalog of `objects`, sharing whatever it can with `sides`.
pub fn put_together(mut objects: Vec<Object>, sides: [&Catalog; 2]) -> Catalog {
    let mut catalog = Catalog::from_sorted(objects);
    catalog.refresh_types();
    objects = catalog.objects().to_vec();
    if let Some(side) = sides.iter().find(|side| side.objects() == objects) {
        return (*side).clone();
    }
    for object in &mut objects {
        if let Some(same) = sides.iter().filter_map(|side| side.get(object.id())).find(|it| *it == object) {
            *object = same.clone();
        }
    }
    Catalog::from_sorted(objects)
}
