//! `CREATE INDEX`, and the indexes behind keys.

use std::sync::Arc;

use super::Edit;
use super::names::{check_constraint_is_new, column_ids, derive_name};
use super::table::check_collation;
use crate::Result;
use crate::catalog::{Index, IndexKey, IndexMethod, IndexRole, KeySource, Table};
use crate::plan::bind::Purpose;
use crate::sql::{ast, is_among};
use crate::types::{Modifier, ObjectId, Text, Type};

const MAX_INDEX_COLUMNS: usize = 32;

fn method_named(name: &str) -> Result<IndexMethod> {
    Ok(match name {
        // A B-tree answers everything that a hash index can.
        "btree" | "hash" => IndexMethod::BTree,
        "gin" => IndexMethod::Gin,
        "hnsw" => IndexMethod::Hnsw,
        "usearch" => IndexMethod::Usearch,
        _ if is_among(name, "gist spgist brin ivfflat") => {
            let error = err!(FEATURE_NOT_SUPPORTED, "access method \"{name}\" is not supported");
            return Err(error.with_hint("Use btree, gin or hnsw."));
        }
        _ => bail!(UNDEFINED_OBJECT, "access method \"{name}\" does not exist"),
    })
}

fn key_type<'a>(table: &'a Table, key: &'a IndexKey) -> (&'a Type, Modifier) {
    match &key.source {
        KeySource::Expression { ty, modifier, .. } => (ty, *modifier),
        KeySource::Column(id) => table.column(*id).map_or((&Type::Unknown, Modifier::None), |it| (&it.ty, it.modifier)),
    }
}

/// Checks that a B-tree can hold the keys. The other methods check theirs as they are built.
pub(super) fn check_keys(table: &Table, index: &Index) -> Result<()> {
    if index.keys.len() + index.include.len() > MAX_INDEX_COLUMNS {
        bail!(TOO_MANY_COLUMNS, "cannot use more than {MAX_INDEX_COLUMNS} columns in an index");
    }
    if index.method != IndexMethod::BTree {
        return Ok(());
    }
    if let Some((option, _)) = index.options.first() {
        let is_known = is_among(option, "fillfactor deduplicate_items");
        let error = err!(FEATURE_NOT_SUPPORTED, "index parameter \"{option}\" is not supported");
        return Err(if is_known {
            error
        } else {
            err!(INVALID_PARAMETER_VALUE, "unrecognized parameter \"{option}\"")
        });
    }
    for key in &index.keys {
        let (ty, _) = key_type(table, key);
        if !ty.is_ordered() {
            bail!(UNDEFINED_OBJECT, "data type {ty} has no default operator class for access method \"btree\"");
        }
        let Some(class) = &key.operator_class else { continue };
        // Text sorts by bytes, so the pattern classes are the default order too.
        let family = class.strip_suffix("_pattern_ops").or(class.strip_suffix("_ops")).unwrap_or_default();
        let accepted = match (family, ty) {
            ("array", Type::Array(_)) | ("enum", Type::Enum(_)) | ("range", Type::Range(_)) => true,
            _ => match Type::builtin(family) {
                Some(declared) => {
                    declared.internal_name() == ty.internal_name() || declared.is_string() && ty.is_string()
                }
                None => {
                    bail!(UNDEFINED_OBJECT, "operator class \"{class}\" does not exist for access method \"btree\"")
                }
            },
        };
        if !accepted {
            bail!(DATATYPE_MISMATCH, "operator class \"{class}\" does not accept data type {ty}");
        }
    }
    Ok(())
}

impl Edit<'_, '_> {
    pub(super) fn create_index(&mut self, create: &ast::CreateIndex) -> Result<()> {
        let table = self.find_table(&create.table)?;
        let method = method_named(create.method.as_deref().unwrap_or("btree"))?;
        let is_ordered = create.keys.iter().any(|key| key.descending.is_some() || key.nulls_first.is_some());
        if method != IndexMethod::BTree && (create.unique || is_ordered || !create.include.is_empty()) {
            let method = method.name();
            bail!(FEATURE_NOT_SUPPORTED, "access method \"{method}\" does not support UNIQUE, INCLUDE or a sort order");
        }
        let mut index = Index {
            method,
            role: if create.unique { IndexRole::Unique } else { IndexRole::Plain },
            include: column_ids(&table, &create.include)?,
            nulls_not_distinct: create.nulls_not_distinct,
            options: create.options.clone(),
            ..Index::default()
        };
        if let Some(predicate) = &create.predicate {
            index.predicate = Some(self.stored(predicate, Purpose::IndexPredicate(&table))?);
        }
        let mut key_names = Vec::new();
        for key in &create.keys {
            let frozen = self.freeze(&key.expr, Purpose::IndexKey(&table))?;
            check_collation(key.collation.as_ref(), &frozen.ty)?;
            key_names.push(if frozen.name == "?column?" { "expr".into() } else { frozen.name });
            let source = match frozen.column.and_then(|position| table.columns.get(position)) {
                Some(column) => KeySource::Column(column.id),
                None => KeySource::Expression { expr: frozen.stored, ty: frozen.ty, modifier: frozen.modifier },
            };
            let descending = key.descending == Some(true);
            let (nulls_first, operator_class) = (key.nulls_first.unwrap_or(descending), key.operator_class.clone());
            index.keys.push(IndexKey { source, descending, nulls_first, operator_class });
        }
        if create.if_not_exists && create.name.as_ref().is_some_and(|it| self.relation_in(table.schema, it).is_some()) {
            return Ok(());
        }
        self.add_index(table.id, index, create.name.as_ref(), key_names)
    }

    /// Gives an index its id and name, and adds it. `key_names` go into a name that has to be derived.
    pub(super) fn add_index(
        &mut self,
        table: ObjectId,
        mut index: Index,
        name: Option<&Text>,
        mut key_names: Vec<Text>,
    ) -> Result<()> {
        let mut table = self.table(table)?;
        check_keys(&table, &index)?;
        key_names.extend(index.include.iter().filter_map(|id| Some(table.column(*id)?.name.clone())));
        index.id = self.new_id(table.id);
        index.name = name.cloned().unwrap_or_else(|| self.index_name(&table, &index, key_names));
        if index.role == IndexRole::PrimaryKey {
            make_primary(&mut table, &index)?;
        }
        self.check_relation_is_new(table.schema, &index.name)?;
        if index.is_constraint() {
            check_constraint_is_new(&self.object(table.id)?, &index.name)?;
        }
        table.indexes.push(Arc::new(index));
        self.catalog.put(table);
        Ok(())
    }

    fn index_name(&self, table: &Table, index: &Index, key_names: Vec<Text>) -> Text {
        let mut distinct: Vec<Text> = Vec::new();
        for name in key_names {
            let numbered = (1..).map(|number| format!("{name}{number}").into());
            distinct.extend([name.clone()].into_iter().chain(numbered).find(|name| !distinct.contains(name)));
        }
        let (columns, suffix) = match index.role {
            IndexRole::PrimaryKey => (&[][..], "pkey"),
            IndexRole::UniqueConstraint => (&distinct[..], "key"),
            _ => (&distinct[..], "idx"),
        };
        derive_name(&table.name, columns, suffix, &|name| {
            self.relation_in(table.schema, name).is_some()
                || index.is_constraint() && self.is_constraint_name(table.schema, name)
        })
    }
}

/// Readies a table for `index` to become its primary key.
pub(super) fn make_primary(table: &mut Table, index: &Index) -> Result<()> {
    if table.primary_key().is_some() {
        bail!(INVALID_TABLE_DEFINITION, "multiple primary keys for table \"{}\" are not allowed", table.name);
    }
    for column in &mut table.columns {
        column.not_null |= index.keys.iter().any(|key| key.column() == Some(column.id));
    }
    Ok(())
}
