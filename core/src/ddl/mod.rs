//! Schema statements, and the two ways of reading a schema back: `information_schema` and [`dump`].
//!
//! A statement edits its own copy of the catalog and hands the result to the writer, which brings rows and
//! indexes into line with it and checks every new constraint. An error anywhere undoes the whole statement.

mod alter;
mod alter_column;
mod constraint;
mod describe;
mod drop;
mod graph;
mod index;
mod names;
mod object;
mod sequence;
mod stored;
mod table;
mod types;
mod view;

pub use describe::{dump, information_schema};

use crate::Result;
use crate::catalog::{Catalog, ColumnId, HandleId, Object, OnCommit, SearchPath, StoredExpr, Table, is_temporary};
use crate::mvcc::Writer;
use crate::plan::bind::{self, Context, Frozen, Purpose};
use crate::sql::ast::{Ddl, Expr, ObjectKind, Sourced};
use crate::types::{Environment, Field, ObjectId};

/// Constraints, actions, or a graph's labels in one statement. Each is checked against the rest.
const MAX_PARTS: usize = 2000;

fn check_count(count: usize, what: &str) -> Result<()> {
    if count > MAX_PARTS {
        bail!(PROGRAM_LIMIT_EXCEEDED, "a statement can have at most {MAX_PARTS} {what}");
    }
    Ok(())
}

/// Runs a schema statement. For `CREATE TABLE AS`, `query_columns` are those of its query, and the result is the
/// table that the caller must now fill.
pub fn execute(
    writer: &mut Writer<'_>,
    env: &dyn Environment,
    path: &SearchPath,
    ddl: &Ddl,
    query_columns: &[Field],
) -> Result<Option<ObjectId>> {
    let mut edit = Edit::new(writer, env, path.clone());
    let unfilled = edit.run(ddl, query_columns)?;
    edit.publish()?;
    Ok(unfilled)
}

/// Drops all of a handle's temporary objects.
pub fn drop_temporary(writer: &mut Writer<'_>, handle: HandleId) -> Result<()> {
    let mut catalog = writer.state().catalog().clone();
    let owned = |object: &&Object| matches!(object, Object::Schema(schema) if schema.owner == Some(handle));
    let schemas: Vec<ObjectId> = catalog.objects().iter().filter(owned).map(Object::id).collect();
    if schemas.is_empty() {
        return Ok(());
    }
    drop::remove_objects(&mut catalog, &schemas, true)?;
    writer.set_catalog(catalog)
}

/// Whether [`before_commit`] has anything to do.
pub fn has_commit_actions(catalog: &Catalog, handle: HandleId) -> bool {
    tables_with_commit_actions(catalog, handle).next().is_some()
}

/// Carries out `ON COMMIT DELETE ROWS` and `ON COMMIT DROP` for a handle's temporary tables.
pub fn before_commit(writer: &mut Writer<'_>, handle: HandleId) -> Result<()> {
    let mut catalog = writer.state().catalog().clone();
    let mut dropped = Vec::new();
    for table in tables_with_commit_actions(&catalog, handle) {
        if table.on_commit == OnCommit::Drop {
            dropped.push(table.id);
        } else if catalog.references_to(table.id).any(|(child, _)| child.on_commit == OnCommit::PreserveRows) {
            bail!(FEATURE_NOT_SUPPORTED, "unsupported ON COMMIT and foreign key combination on \"{}\"", table.name);
        } else {
            writer.truncate(table.id)?;
        }
    }
    if dropped.is_empty() {
        return Ok(());
    }
    drop::remove_objects(&mut catalog, &dropped, true)?;
    writer.set_catalog(catalog)
}

fn tables_with_commit_actions(catalog: &Catalog, handle: HandleId) -> impl Iterator<Item = &Table> {
    let temporary = catalog.objects().iter().rev().take_while(|object| is_temporary(object.id()));
    temporary.filter_map(move |object| match object {
        Object::Table(table) if table.on_commit != OnCommit::PreserveRows => {
            catalog.schema(table.schema).is_ok_and(|schema| schema.owner == Some(handle)).then_some(&**table)
        }
        _ => None,
    })
}

impl Ddl {
    /// The statement's name, such as `CREATE TABLE`.
    pub fn command(&self) -> String {
        let (verb, kind) = match self {
            Ddl::CreateTable(..) | Ddl::CreateTableAs { .. } => ("create", ObjectKind::Table),
            Ddl::CreateIndex(_) => ("create", ObjectKind::Index),
            Ddl::CreateView(_) => ("create", ObjectKind::View),
            Ddl::CreateSequence(..) => ("create", ObjectKind::Sequence),
            Ddl::CreateSchema { .. } => ("create", ObjectKind::Schema),
            Ddl::CreateEnum(..) | Ddl::CreateComposite(..) => ("create", ObjectKind::Type),
            Ddl::CreateDomain(..) => ("create", ObjectKind::Domain),
            Ddl::CreateGraph(_) => ("create", ObjectKind::Graph),
            Ddl::CreateDatabase { .. } => ("create", ObjectKind::Database),
            Ddl::CreateExtension(_) => return "CREATE EXTENSION".into(),
            Ddl::Alter { kind, .. } => ("alter", *kind),
            Ddl::Drop { kind, .. } => ("drop", *kind),
            Ddl::Truncate { .. } => ("truncate", ObjectKind::Table),
            Ddl::Comment { .. } => return "COMMENT".into(),
        };
        format!("{verb} {}", kind.noun()).to_ascii_uppercase()
    }
}

/// One statement's work on the catalog.
struct Edit<'a, 'w> {
    writer: &'a mut Writer<'w>,
    env: &'a dyn Environment,
    path: SearchPath,
    /// Ahead of the writer's until it is published.
    catalog: Catalog,
}

impl<'a, 'w> Edit<'a, 'w> {
    fn new(writer: &'a mut Writer<'w>, env: &'a dyn Environment, path: SearchPath) -> Edit<'a, 'w> {
        Edit { catalog: writer.state().catalog().clone(), writer, env, path }
    }

    fn run(&mut self, ddl: &Ddl, query_columns: &[Field]) -> Result<Option<ObjectId>> {
        match ddl {
            Ddl::CreateTable(table, elements) => self.create_table(table, elements),
            Ddl::CreateTableAs { table, columns, with_data, .. } => {
                return Ok(self.create_table_as(table, columns, query_columns)?.filter(|_| *with_data));
            }
            Ddl::CreateIndex(index) => self.create_index(index),
            Ddl::CreateView(view) => self.create_view(view),
            Ddl::CreateSequence(sequence, options) => self.create_sequence(sequence, options),
            Ddl::CreateSchema { name, if_not_exists, elements } => self.create_schema(name, *if_not_exists, elements),
            Ddl::CreateEnum(name, labels) => self.create_enum(name, labels),
            Ddl::CreateComposite(name, columns) => self.create_composite(name, columns),
            Ddl::CreateDomain(name, definition) => self.create_domain(name, definition),
            Ddl::CreateGraph(graph) => self.create_graph(graph),
            Ddl::CreateDatabase { name, if_not_exists } => self.create_database(name, *if_not_exists),
            Ddl::CreateExtension(name) => object::check_extension(name),
            Ddl::Alter { kind, name, if_exists, actions } => self.alter(*kind, name, *if_exists, actions),
            Ddl::Drop { kind, names, if_exists, cascade } => self.drop(*kind, names, *if_exists, *cascade),
            Ddl::Truncate { tables, restart_identity, cascade } => self.truncate(tables, *restart_identity, *cascade),
            Ddl::Comment { kind, name, part, text } => self.comment(*kind, name, part.as_ref(), text.clone()),
        }?;
        Ok(None)
    }

    fn publish(&mut self) -> Result<()> {
        if self.catalog.version() == self.writer.state().catalog().version() {
            return Ok(());
        }
        self.check_lifetimes()?;
        self.writer.set_catalog(self.catalog.clone())
    }

    /// Temporary objects are never saved, so nothing that is saved may need one.
    fn check_lifetimes(&self) -> Result<()> {
        let before = self.writer.state().catalog();
        for object in self.catalog.objects().iter().take_while(|object| !is_temporary(object.id())) {
            let changed = before.get(object.id()).is_none_or(|old| old.address() != object.address());
            if changed && object.dependencies().0.into_iter().any(is_temporary) {
                let (noun, name) = (object.noun(), object.name());
                bail!(INVALID_TABLE_DEFINITION, "permanent {noun} \"{name}\" cannot depend on a temporary object");
            }
        }
        Ok(())
    }

    /// An id that is temporary if `container`, a schema or an object in one, is.
    fn new_id(&mut self, container: ObjectId) -> ObjectId {
        self.writer.new_id(is_temporary(container))
    }

    fn new_column_id(&mut self, container: ObjectId) -> ColumnId {
        ColumnId(self.new_id(container).0)
    }

    fn context(&self) -> Context<'_> {
        Context { catalog: &self.catalog, path: &self.path }
    }

    /// A copy to change and put back.
    fn table(&self, id: ObjectId) -> Result<Table> {
        Ok(Table::clone(self.catalog.table(id)?))
    }

    fn object(&self, id: ObjectId) -> Result<Object> {
        self.catalog.get(id).cloned().ok_or_else(|| err!(UNDEFINED_OBJECT, "the object no longer exists"))
    }

    fn freeze(&self, source: &Sourced<Expr>, purpose: Purpose<'_>) -> Result<Frozen> {
        self.freeze_sql(&source.sql, purpose).map_err(|error| error.at(source.node.at))
    }

    fn freeze_sql(&self, sql: &str, purpose: Purpose<'_>) -> Result<Frozen> {
        bind::freeze_expr(self.context(), self.env, sql, purpose).map_err(crate::Error::without_position)
    }

    fn stored(&self, source: &Sourced<Expr>, purpose: Purpose<'_>) -> Result<StoredExpr> {
        self.freeze(source, purpose).map(|frozen| frozen.stored)
    }
}
