//! What exists in a store: databases, schemas, and the objects in them, all by stable id.
//!
//! A [`Catalog`] is a value. Cloning it is a reference count, and changing a clone copies only the list of
//! objects, so each transaction and branch has its own. Objects refer to each other by id, never by name or
//! position: a rename changes one field, and a merge can tell a renamed column from a new one.
//!
//! To alter an object, clone it, change it and [`Catalog::put`] it back.

mod encoding;
mod graph;
mod lookup;
mod object;
mod reshape;
mod stored;
mod table;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub use graph::{EdgeEnd, GraphElement, GraphLabel, GraphProperty, PropertyGraph};
pub use lookup::{Namespace, SearchPath};
pub use object::{
    Composite, Database, Domain, Enum, HandleId, Object, Schema, Sequence, TEMPORARY_IDS, View, ViewCheck, is_temporary,
};
pub use reshape::{is_reshaped, reshape};
pub use stored::{Compiler, ExprRole, FrozenColumn, FrozenObject, RowExpr, StoredExpr};
pub use table::{
    Check, Column, ColumnId, Deferral, ForeignKey, Identity, Index, IndexKey, IndexMethod, IndexRole, KeySource,
    OnCommit, ReferentialAction, Table,
};

use crate::types::{Field, ObjectId, RowType, Type};

/// The database that every store starts with.
pub const DEFAULT_DATABASE: &str = "coppice";
/// The schema that every database starts with.
pub const DEFAULT_SCHEMA: &str = "public";
/// The name of each handle's schema of temporary objects.
pub const TEMPORARY_SCHEMA: &str = "pg_temp";
/// Ids below this belong to what a store starts with.
pub const FIRST_USER_ID: u64 = 16;

/// Every schema object at one moment of one branch.
#[derive(Clone, Debug)]
pub struct Catalog {
    /// In id order, which is the order of creation.
    objects: Arc<Vec<Object>>,
    version: u64,
}

fn next_version() -> u64 {
    static VERSIONS: AtomicU64 = AtomicU64::new(1);
    VERSIONS.fetch_add(1, Relaxed)
}

impl Default for Catalog {
    /// The default database with its `public` schema.
    fn default() -> Catalog {
        let database = Database { id: ObjectId(1), name: DEFAULT_DATABASE.into(), comment: None };
        let schema =
            Schema { id: ObjectId(2), database: database.id, name: DEFAULT_SCHEMA.into(), owner: None, comment: None };
        Catalog::from_sorted(vec![database.into(), schema.into()])
    }
}

impl Catalog {
    /// A catalog of `objects`, which are in id order.
    pub fn from_sorted(objects: Vec<Object>) -> Catalog {
        Catalog { objects: Arc::new(objects), version: next_version() }
    }

    /// Equal for clones, and different after any change on any branch. It is never saved.
    #[inline]
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Every object of every database, oldest first, with temporary objects last.
    pub fn objects(&self) -> &[Object] {
        &self.objects
    }

    pub fn get(&self, id: ObjectId) -> Option<&Object> {
        self.objects.get(self.place(id).ok()?)
    }

    /// Adds an object, or replaces the one with its id. The caller has checked that the name is free.
    /// Columns whose type the object defines follow the change.
    pub fn put(&mut self, object: impl Into<Object>) {
        let object = object.into();
        self.version = next_version();
        match self.place(object.id()) {
            Ok(at) => {
                let retyped = self.objects[at].as_type() != object.as_type();
                Arc::make_mut(&mut self.objects)[at] = object;
                if retyped {
                    self.refresh_types();
                }
            }
            Err(at) => Arc::make_mut(&mut self.objects).insert(at, object),
        }
    }

    /// Removes one object. The caller deals with what depends on it.
    pub fn remove(&mut self, id: ObjectId) -> Option<Object> {
        let at = self.place(id).ok()?;
        self.version = next_version();
        Some(Arc::make_mut(&mut self.objects).remove(at))
    }

    pub fn tables(&self) -> impl Iterator<Item = &Arc<Table>> {
        self.objects.iter().filter_map(|object| if let Object::Table(table) = object { Some(table) } else { None })
    }

    /// The foreign keys that point at `table`, each with the table that declares it.
    pub fn references_to(&self, table: ObjectId) -> impl Iterator<Item = (&Arc<Table>, &ForeignKey)> {
        self.tables().flat_map(move |child| {
            child.foreign_keys.iter().filter(move |key| key.parent == table).map(move |key| (child, key))
        })
    }

    /// The name of something in `parent`, after the schema's name unless that is `public`.
    pub fn display_name(&self, parent: ObjectId, name: &str) -> String {
        match self.get(parent) {
            Some(Object::Schema(schema)) if schema.name != DEFAULT_SCHEMA => format!("{}.{name}", schema.name),
            _ => name.to_owned(),
        }
    }

    /// The objects that are not temporary.
    pub fn lasting(&self) -> &[Object] {
        &self.objects[..self.objects.partition_point(|object| !is_temporary(object.id()))]
    }

    /// Equal for two catalogs exactly when they are one allocation.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.objects).addr()
    }

    fn place(&self, id: ObjectId) -> Result<usize, usize> {
        self.objects.binary_search_by_key(&id, Object::id)
    }

    /// A [`Type`] holds a copy of its enum's labels or its row's fields. This renews every such copy.
    pub fn refresh_types(&mut self) {
        for at in 0..self.objects.len() {
            let mut object = self.objects[at].clone();
            let stale = object.types().any(|ty| self.current_type(ty, 0) != *ty);
            if stale {
                object.renew_types(&|ty| self.current_type(ty, 0));
                Arc::make_mut(&mut self.objects)[at] = object;
                self.version = next_version();
            }
        }
    }

    fn current_type(&self, ty: &Type, depth: usize) -> Type {
        // A merge can make two row types contain each other.
        const MAX_DEPTH: usize = 16;
        if let Type::Array(element) = ty {
            return self.current_type(element, depth).array();
        }
        match defining_object(ty).and_then(|id| self.get(id)?.as_type()) {
            Some(Type::Record(Some(row))) if depth < MAX_DEPTH => {
                let renew = |field: &Field| Field { ty: self.current_type(&field.ty, depth + 1), ..field.clone() };
                let fields = row.fields.iter().map(renew).collect();
                Type::Record(Some(Arc::new(RowType { origin: row.origin.clone(), fields })))
            }
            Some(current @ Type::Enum(_)) => current,
            _ => ty.clone(),
        }
    }
}

/// The enum, composite type, table or view that defines `ty` or its elements.
pub fn defining_object(ty: &Type) -> Option<ObjectId> {
    match ty.element().unwrap_or(ty) {
        Type::Enum(definition) => Some(definition.id),
        Type::Record(Some(row)) => row.origin.as_ref().map(|(id, _)| *id),
        _ => None,
    }
}
