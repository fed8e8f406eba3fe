//! The kinds of schema object. Field and variant order is part of the file format.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Catalog, Check, Column, ColumnId, PropertyGraph, StoredExpr, Table, defining_object};
use crate::Result;
use crate::types::{EnumType, Field, Modifier, ObjectId, RowType, Text, Type};

/// Ids from here up name temporary objects, which are never logged or saved.
pub const TEMPORARY_IDS: u64 = 1 << 62;

#[inline]
pub fn is_temporary(id: ObjectId) -> bool {
    id.0 >= TEMPORARY_IDS
}

/// One handle on a store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct HandleId(pub u64);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Database {
    pub id: ObjectId,
    pub name: Text,
    pub comment: Option<Text>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Schema {
    pub id: ObjectId,
    pub database: ObjectId,
    pub name: Text,
    /// For a temporary schema, the only handle that sees it. It and its objects have temporary ids.
    #[serde(skip)]
    pub owner: Option<HandleId>,
    pub comment: Option<Text>,
}

impl Schema {
    /// A handle's temporary schema. It has the same id wherever it is created, so two of them merge.
    pub fn temporary(database: ObjectId, handle: HandleId) -> Schema {
        let id = ObjectId(TEMPORARY_IDS << 1 | handle.0 << 32 ^ database.0);
        Schema { id, database, name: super::TEMPORARY_SCHEMA.into(), owner: Some(handle), comment: None }
    }
}

/// A sequence's definition. Its position is kept by the store, for all branches at once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sequence {
    pub id: ObjectId,
    pub schema: ObjectId,
    pub name: Text,
    pub ty: Type,
    pub start: i64,
    pub increment: i64,
    pub min: i64,
    pub max: i64,
    pub cycle: bool,
    /// Names its position; at first its own id. `RESTART` takes a new one, so that it rolls back and stays on its branch.
    pub counter: ObjectId,
    /// The table and column that it is dropped with.
    pub owner: Option<(ObjectId, ColumnId)>,
    pub comment: Option<Text>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct View {
    pub id: ObjectId,
    pub schema: ObjectId,
    pub name: Text,
    pub columns: Vec<Column>,
    pub query: StoredExpr,
    pub check: Option<ViewCheck>,
    pub comment: Option<Text>,
}

/// `WITH CHECK OPTION`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ViewCheck {
    Local,
    Cascaded,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Enum {
    pub schema: ObjectId,
    /// Its id, name and labels.
    pub ty: Arc<EnumType>,
    pub comment: Option<Text>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Composite {
    pub id: ObjectId,
    pub schema: ObjectId,
    pub name: Text,
    pub columns: Vec<Column>,
    pub comment: Option<Text>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Domain {
    pub id: ObjectId,
    pub schema: ObjectId,
    pub name: Text,
    /// The type beneath every domain.
    pub ty: Type,
    pub modifier: Modifier,
    /// The domain that this one narrows, whose constraints hold too.
    pub base: Option<ObjectId>,
    pub not_null: bool,
    pub default: Option<StoredExpr>,
    pub checks: Vec<Check>,
    pub comment: Option<Text>,
}

macro_rules! objects {
    ($($kind:ident $noun:literal $($getter:ident $missing:ident)?,)*) => {
        /// Any schema object. Indexes and constraints are parts of their table.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        pub enum Object {
            $($kind(Arc<$kind>),)*
        }

        $(impl From<$kind> for Object {
            fn from(object: $kind) -> Object {
                Object::$kind(Arc::new(object))
            }
        })*

        impl Object {
            /// What messages call this kind of object.
            pub fn noun(&self) -> &'static str {
                match self {
                    $(Object::$kind(_) => $noun,)*
                }
            }

            /// Equal for two objects exactly when they are one allocation.
            pub fn address(&self) -> usize {
                match self {
                    $(Object::$kind(object) => Arc::as_ptr(object).addr(),)*
                }
            }
        }

        impl Catalog {
            $($(#[doc = concat!("The ", $noun, " with this id.")]
            pub fn $getter(&self, id: ObjectId) -> Result<&Arc<$kind>> {
                match self.get(id) {
                    Some(Object::$kind(object)) => Ok(object),
                    _ => Err(missing(crate::SqlState::$missing, $noun)),
                }
            })?)*
        }
    };
}

objects! {
    Database "database" database INVALID_CATALOG_NAME,
    Schema "schema" schema INVALID_SCHEMA_NAME,
    Table "table" table UNDEFINED_TABLE,
    Sequence "sequence" sequence UNDEFINED_TABLE,
    View "view" view UNDEFINED_TABLE,
    Enum "type" enumeration UNDEFINED_OBJECT,
    Composite "type" composite UNDEFINED_OBJECT,
    Domain "domain" domain UNDEFINED_OBJECT,
    PropertyGraph "property graph",
}

#[cold]
fn missing(code: crate::SqlState, noun: &str) -> crate::Error {
    crate::Error::new(code, format!("the {noun} no longer exists"))
}

impl Object {
    fn header(&self) -> (ObjectId, ObjectId, &Text) {
        match self {
            Object::Database(it) => (it.id, ObjectId(0), &it.name),
            Object::Schema(it) => (it.id, it.database, &it.name),
            Object::Table(it) => (it.id, it.schema, &it.name),
            Object::Sequence(it) => (it.id, it.schema, &it.name),
            Object::View(it) => (it.id, it.schema, &it.name),
            Object::Enum(it) => (it.ty.id, it.schema, &it.ty.name),
            Object::Composite(it) => (it.id, it.schema, &it.name),
            Object::Domain(it) => (it.id, it.schema, &it.name),
            Object::PropertyGraph(it) => (it.id, it.schema, &it.name),
        }
    }

    pub fn id(&self) -> ObjectId {
        self.header().0
    }

    /// The schema that holds it, the database of a schema, or id 0 for a database.
    pub fn parent(&self) -> ObjectId {
        self.header().1
    }

    pub fn name(&self) -> &Text {
        self.header().2
    }

    /// The columns of a table, view or composite type; none for anything else.
    pub fn columns(&self) -> &[Column] {
        match self {
            Object::Table(table) => &table.columns,
            Object::View(view) => &view.columns,
            Object::Composite(composite) => &composite.columns,
            _ => &[],
        }
    }

    /// The type that its name stands for: a row type, an enum, or what lies beneath a domain.
    pub fn as_type(&self) -> Option<Type> {
        match self {
            Object::Enum(definition) => Some(Type::Enum(definition.ty.clone())),
            Object::Domain(domain) => Some(domain.ty.clone()),
            Object::Table(_) | Object::View(_) | Object::Composite(_) => {
                let field = |it: &Column| Field { name: it.name.clone(), ty: it.ty.clone(), modifier: it.modifier };
                let fields = self.columns().iter().map(field).collect();
                Some(Type::Record(Some(Arc::new(RowType { origin: Some((self.id(), self.name().clone())), fields }))))
            }
            _ => None,
        }
    }

    pub(super) fn types(&self) -> impl Iterator<Item = &Type> {
        let domain = if let Object::Domain(domain) = self { Some(&domain.ty) } else { None };
        self.columns().iter().map(|column| &column.ty).chain(domain)
    }

    pub(super) fn renew_types(&mut self, renew: &dyn Fn(&Type) -> Type) {
        let columns = match self {
            Object::Table(table) => &mut Arc::make_mut(table).columns,
            Object::View(view) => &mut Arc::make_mut(view).columns,
            Object::Composite(composite) => &mut Arc::make_mut(composite).columns,
            Object::Domain(domain) => return Arc::make_mut(domain).ty = renew(&domain.ty),
            _ => return,
        };
        for column in columns {
            let ty = renew(&column.ty);
            column.missing = column.missing.as_ref().map(|missing| super::reshape(missing, &column.ty, &ty));
            column.ty = ty;
        }
    }

    /// This object with the copies that `other` holds of the user-defined types that both use.
    pub fn with_types_of(&self, other: &Object) -> Object {
        let identity = |ty: &Type| defining_object(ty).map(|id| (id, ty.element().is_some()));
        let mut object = self.clone();
        object.renew_types(&|ty| {
            other.types().find(|it| identity(ty).is_some() && identity(it) == identity(ty)).unwrap_or(ty).clone()
        });
        object
    }

    /// Every piece of SQL that it stores.
    pub fn expressions(&self) -> Vec<&StoredExpr> {
        let mut found = Vec::new();
        for column in self.columns() {
            found.extend(&column.default);
            found.extend(&column.generated);
        }
        match self {
            Object::Table(table) => {
                found.extend(table.checks.iter().map(|check| &check.expr));
                table.indexes.iter().for_each(|index| found.extend(index.expressions()));
            }
            Object::View(view) => found.push(&view.query),
            Object::Domain(domain) => {
                found.extend(&domain.default);
                found.extend(domain.checks.iter().map(|check| &check.expr));
            }
            Object::PropertyGraph(graph) => {
                let labels = graph.elements.iter().flat_map(|element| &element.labels);
                found.extend(labels.flat_map(|label| &label.properties).map(|property| &property.expr));
            }
            _ => {}
        }
        found
    }

    /// The objects and columns that must exist for this one to make sense, with repeats, its own columns included.
    pub fn dependencies(&self) -> (Vec<ObjectId>, Vec<ColumnId>) {
        let (mut objects, mut columns) = (Vec::new(), Vec::new());
        if !matches!(self, Object::Database(_)) {
            objects.push(self.parent());
        }
        objects.extend(self.types().filter_map(defining_object));
        for column in self.columns() {
            objects.extend(column.domain);
            objects.extend(column.identity.map(|identity| identity.sequence));
        }
        for expr in self.expressions() {
            objects.extend(expr.objects.iter().map(|object| object.id));
            columns.extend(expr.used_columns());
        }
        match self {
            Object::Table(table) => {
                for index in &table.indexes {
                    columns.extend(index.keys.iter().filter_map(|key| key.column()));
                    columns.extend(&index.include);
                }
                for key in &table.foreign_keys {
                    objects.push(key.parent);
                    columns.extend(key.columns.iter().chain(&key.parent_columns));
                }
            }
            Object::Sequence(sequence) => {
                objects.extend(sequence.owner.map(|(table, _)| table));
                columns.extend(sequence.owner.map(|(_, column)| column));
            }
            Object::Domain(domain) => objects.extend(domain.base),
            Object::PropertyGraph(graph) => {
                for element in &graph.elements {
                    objects.push(element.table);
                    columns.extend(&element.key);
                    for end in element.ends.iter().flatten() {
                        columns.extend(end.columns.iter().chain(&end.vertex_columns));
                    }
                }
            }
            _ => {}
        }
        (objects, columns)
    }
}
