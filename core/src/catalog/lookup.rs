//! Finding objects by name.

use std::sync::Arc;

use super::{Catalog, Database, HandleId, Index, Object, Schema, TEMPORARY_SCHEMA, Table};
use crate::Result;
use crate::types::{ObjectId, Text};

/// Where a handle looks for unqualified names: in its temporary schema, then in `schemas`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SearchPath {
    pub database: Text,
    /// Those that do not exist are skipped.
    pub schemas: Vec<Text>,
    pub handle: HandleId,
}

/// The two sets of names in a schema. A table, view or composite type takes its name in both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    /// Tables, views, sequences, graphs and composite types. Indexes share these names: see [`Catalog::index_in`].
    Relation,
    Type,
}

impl Object {
    pub fn is_in(&self, namespace: Namespace) -> bool {
        match self {
            Object::Database(_) | Object::Schema(_) => false,
            Object::Table(_) | Object::View(_) | Object::Composite(_) => true,
            Object::Sequence(_) | Object::PropertyGraph(_) => namespace == Namespace::Relation,
            Object::Enum(_) | Object::Domain(_) => namespace == Namespace::Type,
        }
    }
}

impl Catalog {
    /// The schemas of a database, or the objects of a schema.
    pub fn children(&self, parent: ObjectId) -> impl Iterator<Item = &Object> {
        self.objects().iter().filter(move |object| object.parent() == parent)
    }

    /// `3D000` if there is none.
    pub fn database_named(&self, name: &str) -> Result<&Arc<Database>> {
        let found = self.objects().iter().find_map(|object| match object {
            Object::Database(database) if database.name == name => Some(database),
            _ => None,
        });
        found.ok_or_else(|| err!(INVALID_CATALOG_NAME, "database \"{name}\" does not exist"))
    }

    /// A schema that `handle` can see. `pg_temp` is its temporary schema, once it has one.
    pub fn schema_named(&self, database: ObjectId, name: &str, handle: HandleId) -> Option<&Arc<Schema>> {
        self.objects().iter().find_map(|object| match object {
            Object::Schema(schema)
                if schema.database == database
                    && schema.name == name
                    && schema.owner.is_none_or(|owner| owner == handle) =>
            {
                Some(schema)
            }
            _ => None,
        })
    }

    pub fn object_in(&self, schema: ObjectId, namespace: Namespace, name: &str) -> Option<&Object> {
        self.children(schema).find(|object| object.name() == name && object.is_in(namespace))
    }

    pub fn index_in(&self, schema: ObjectId, name: &str) -> Option<(&Arc<Table>, &Arc<Index>)> {
        let mut tables = self.tables().filter(|table| table.schema == schema);
        tables.find_map(|table| Some((table, table.indexes.iter().find(|index| index.name == name)?)))
    }

    /// The schemas to search for a name with this qualifier: none, `[schema]` or `[database, schema]`.
    /// A named schema that does not exist gives an empty list.
    pub fn searched_schemas(&self, path: &SearchPath, qualifier: &[Text]) -> Result<Vec<ObjectId>> {
        let (database, schema) = match qualifier {
            [] => (&path.database, None),
            [schema] => (&path.database, Some(schema)),
            [database, schema] => (database, Some(schema)),
            _ => bail!(SYNTAX_ERROR, "improper qualified name (too many dotted names): {}", qualifier.join(".")),
        };
        let database = self.database_named(database)?.id;
        let find = |name: &str| self.schema_named(database, name, path.handle).map(|schema| schema.id);
        if let Some(schema) = schema {
            return Ok(find(schema).into_iter().collect());
        }
        let listed = path.schemas.iter().any(|name| name == TEMPORARY_SCHEMA);
        let temporary = if listed { None } else { find(TEMPORARY_SCHEMA) };
        Ok(temporary.into_iter().chain(path.schemas.iter().filter_map(|name| find(name))).collect())
    }

    /// The object that a name of one to three parts means.
    pub fn find(&self, path: &SearchPath, namespace: Namespace, name: &[Text]) -> Result<Option<&Object>> {
        let Some((name, qualifier)) = name.split_last() else { return Ok(None) };
        let schemas = self.searched_schemas(path, qualifier)?;
        Ok(schemas.into_iter().find_map(|schema| self.object_in(schema, namespace, name)))
    }

    /// The index that a name of one to three parts means, with its table.
    pub fn find_index(&self, path: &SearchPath, name: &[Text]) -> Result<Option<(&Arc<Table>, &Arc<Index>)>> {
        let Some((name, qualifier)) = name.split_last() else { return Ok(None) };
        Ok(self.searched_schemas(path, qualifier)?.into_iter().find_map(|schema| self.index_in(schema, name)))
    }

    /// The schema in which an object with this qualifier is created; `3F000` if there is none.
    pub fn creation_schema(&self, path: &SearchPath, qualifier: &[Text]) -> Result<&Arc<Schema>> {
        let found = if qualifier.is_empty() {
            let database = self.database_named(&path.database)?.id;
            path.schemas.iter().find_map(|name| self.schema_named(database, name, path.handle))
        } else {
            self.searched_schemas(path, qualifier)?.first().and_then(|id| self.schema(*id).ok())
        };
        found.ok_or_else(|| match qualifier.last() {
            Some(name) => err!(INVALID_SCHEMA_NAME, "schema \"{name}\" does not exist"),
            None => err!(INVALID_SCHEMA_NAME, "no schema has been selected to create in"),
        })
    }
}
