//! The current database as a script for PostgreSQL with pgvector.
//!
//! Definitions come first, each after those that it needs, then rows, then what is quicker or only possible
//! afterwards: indexes, foreign keys, constraints that old rows may break, and the positions of sequences.
//! What PostgreSQL cannot express gets the nearest thing that it can, or else stays as a comment.

use std::fmt::{Arguments, Write};

use super::wording::{action_words, column_list, current_sql, loses_its_key, name_in, object_name, type_name};
use crate::Result;
use crate::catalog::{
    Catalog, Check, Column, DEFAULT_SCHEMA, Deferral, Domain, ForeignKey, GraphElement, Index, IndexKey, IndexMethod,
    IndexRole, KeySource, Object, PropertyGraph, ReferentialAction, SearchPath, Sequence, StoredExpr, Table, View,
    ViewCheck, is_temporary,
};
use crate::index::search::Method;
use crate::mvcc::{Counters, State, TableData};
use crate::sql::{self, MentionKind, is_among, quote_identifier, quote_literal};
use crate::types::{Environment, ObjectId, Text, Type, Value, text_form};

/// Functions that PostgreSQL lacks.
const OWN_FUNCTIONS: &str = "anyword_to_tsquery bm25 bm25_statistics branch_conflicts branch_diff branches \
    current_branch databases embed open_transactions";
/// pgvector indexes no longer vector.
const MAX_HNSW_DIMENSIONS: usize = 2000;
/// An `INSERT` ends with the row that takes it past this.
const STATEMENT_BYTES: usize = 1 << 16;
/// WebAssembly aborts when memory runs out, and JavaScript's strings end at about this length.
const MAX_DUMP_BYTES: usize = 500 << 20;

/// SQL that recreates the handle's database, without its temporary objects.
pub fn dump(state: &State, counters: &Counters, env: &dyn Environment, path: &SearchPath) -> Result<String> {
    let catalog = state.catalog();
    let database = catalog.database_named(&path.database)?.id;
    let schemas = catalog.children(database).filter(|schema| !is_temporary(schema.id()));
    let objects: Vec<&Object> =
        schemas.flat_map(|schema| [schema].into_iter().chain(catalog.children(schema.id()))).collect();
    let mut dump = Dump { catalog, script: String::new(), afterwards: String::new(), left_out: Vec::new() };
    dump.preamble(&objects);
    let ordered = in_dependency_order(&objects);
    for object in &ordered {
        dump.define(object)?;
    }
    for object in &ordered {
        if let Object::Table(table) = object {
            dump.rows(state.table(table.id)?, env)?;
        }
    }
    dump.script.push_str(&std::mem::take(&mut dump.afterwards));
    for object in &ordered {
        match object {
            Object::Table(table) => table.foreign_keys.iter().try_for_each(|key| dump.foreign_key(table, key))?,
            Object::Sequence(sequence) => {
                let (name, position) = (quote_literal(&object_name(catalog, sequence.id)), counters.position(sequence));
                dump.now(format_args!("SELECT setval({name}, {}, {})", position.last_value, position.is_called));
            }
            _ => {}
        }
    }
    Ok(dump.script + &dump.afterwards + "COMMIT;\n")
}

fn in_dependency_order<'a>(objects: &[&'a Object]) -> Vec<&'a Object> {
    let needs = |object: &Object| match object {
        Object::Sequence(sequence) => vec![sequence.schema],
        Object::Table(table) => {
            Object::from(Table { foreign_keys: Vec::new(), ..Table::clone(table) }).dependencies().0
        }
        _ => object.dependencies().0,
    };
    let mut waiting: Vec<(&Object, Vec<ObjectId>)> = objects.iter().map(|object| (*object, needs(object))).collect();
    let mut ordered = Vec::new();
    while !waiting.is_empty() {
        let is_waiting = |id: &ObjectId| waiting.iter().any(|(object, _)| object.id() == *id);
        let ready =
            waiting.iter().position(|(object, needs)| needs.iter().all(|id| *id == object.id() || !is_waiting(id)));
        ordered.push(waiting.remove(ready.unwrap_or(0)).0);
    }
    ordered
}

fn deferral_words(deferral: Deferral) -> &'static str {
    ["", " DEFERRABLE", " DEFERRABLE INITIALLY DEFERRED"][deferral as usize]
}

fn sequence_options(Sequence { start, increment, min, max, cycle, .. }: &Sequence) -> String {
    format!("START {start} INCREMENT {increment} MINVALUE {min} MAXVALUE {max}{}", if *cycle { " CYCLE" } else { "" })
}

/// `before`, `content` and `after`, or nothing if there is no content.
fn clause(before: &str, content: &str, after: &str) -> String {
    if content.is_empty() { String::new() } else { format!("{before}{content}{after}") }
}

fn joined(separator: &str, items: &mut dyn Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(separator)
}

struct Dump<'a> {
    catalog: &'a Catalog,
    script: String,
    /// What follows the rows.
    afterwards: String,
    /// Objects that are only comments.
    left_out: Vec<ObjectId>,
}

impl Dump<'_> {
    fn now(&mut self, statement: Arguments<'_>) {
        _ = writeln!(self.script, "{statement};");
    }

    fn later(&mut self, statement: Arguments<'_>) {
        _ = writeln!(self.afterwards, "{statement};");
    }

    /// Names and SQL can hold line breaks, and what follows one must stay a comment too.
    fn note(&mut self, text: Arguments<'_>) {
        for line in text.to_string().split(['\n', '\r']) {
            _ = writeln!(self.script, "-- {line}");
        }
    }

    fn lacking(&mut self, definition: Arguments<'_>) {
        self.note(format_args!("PostgreSQL has no equivalent of:\n{definition}"));
    }

    fn comment(&mut self, target: Arguments<'_>, comment: &Option<Text>) {
        if let Some(comment) = comment {
            self.later(format_args!("COMMENT ON {target} IS {}", quote_literal(comment)));
        }
    }

    fn sql(&self, expr: &StoredExpr) -> String {
        current_sql(self.catalog, expr, false)
    }

    fn is_portable(&self, expr: &StoredExpr, is_query: bool) -> bool {
        let is_own = |name: &[Text]| name.iter().any(|name| is_among(name, OWN_FUNCTIONS));
        !expr.objects.iter().any(|object| self.left_out.contains(&object.id))
            && !loses_its_key(self.catalog, expr)
            && !sql::mentions(&expr.sql, is_query).iter().any(|it| it.kind == MentionKind::Function && is_own(&it.name))
    }

    /// The expression's SQL if PostgreSQL can run it. Otherwise it is noted as the `role` of `owner`.
    fn portable(&mut self, expr: Option<&StoredExpr>, role: &str, owner: &str) -> String {
        let sql = expr.map(|expr| self.sql(expr)).unwrap_or_default();
        if expr.is_none_or(|expr| self.is_portable(expr, false)) {
            return sql;
        }
        self.lacking(format_args!("the {role} {sql} of {owner}"));
        String::new()
    }

    fn preamble(&mut self, objects: &[&Object]) {
        self.script.push_str("BEGIN;\nSET LOCAL search_path = public;\n");
        let mentions = |word: &str| {
            objects
                .iter()
                .flat_map(|object| object.expressions())
                .any(|expr| expr.sql.to_ascii_lowercase().contains(word))
        };
        let is_vector = |ty: &Type| *ty.element().unwrap_or(ty) == Type::Vector;
        let has_vectors = |object: &&Object| {
            object.columns().iter().any(|column| is_vector(&column.ty))
                || object.as_type().is_some_and(|ty| is_vector(&ty))
        };
        if objects.iter().any(has_vectors) || ["::vector", " vector", "(vector"].into_iter().any(mentions) {
            self.now(format_args!("CREATE EXTENSION IF NOT EXISTS vector"));
        }
        if mentions("'mixed'") {
            self.note(format_args!(
                "A stand-in, which does not fold accents or split Chinese, Japanese and Korean text."
            ));
            self.now(format_args!("CREATE TEXT SEARCH CONFIGURATION mixed (COPY = english)"));
        }
    }

    fn define(&mut self, object: &Object) -> Result<()> {
        let name = &object_name(self.catalog, object.id());
        let comment = match object {
            Object::Database(_) => &None,
            Object::Schema(schema) => {
                if schema.name != DEFAULT_SCHEMA {
                    self.now(format_args!("CREATE SCHEMA {name}"));
                }
                &schema.comment
            }
            Object::Sequence(sequence) => self.sequence(name, sequence).map(|()| &sequence.comment)?,
            Object::Enum(definition) => {
                let labels = joined(", ", &mut definition.ty.labels.iter().map(|label| quote_literal(&label.name)));
                self.now(format_args!("CREATE TYPE {name} AS ENUM ({labels})"));
                &definition.comment
            }
            Object::Composite(composite) => {
                let fields = joined(", ", &mut composite.columns.iter().map(|column| self.typed_name(column)));
                self.now(format_args!("CREATE TYPE {name} AS ({fields})"));
                &composite.comment
            }
            Object::Domain(domain) => self.domain(name, domain),
            Object::Table(table) => self.table(name, table).map(|()| &table.comment)?,
            Object::View(view) => self.view(name, view),
            Object::PropertyGraph(graph) => return self.graph(name, graph),
        };
        if !self.left_out.contains(&object.id()) {
            self.comment(format_args!("{} {name}", object.noun().to_ascii_uppercase()), comment);
            for column in object.columns() {
                self.comment(format_args!("COLUMN {name}.{}", quote_identifier(&column.name)), &column.comment);
            }
        }
        Ok(())
    }

    fn typed_name(&self, column: &Column) -> String {
        format!(
            "{} {}",
            quote_identifier(&column.name),
            type_name(self.catalog, &column.ty, column.modifier, column.domain)
        )
    }

    fn sequence(&mut self, name: &str, sequence: &Sequence) -> Result<()> {
        if sequence.is_identity(self.catalog) {
            return Ok(());
        }
        self.now(format_args!("CREATE SEQUENCE {name} AS {} {}", sequence.ty, sequence_options(sequence)));
        if let Some((table, column)) = sequence.owner {
            let (owner, column) =
                (object_name(self.catalog, table), column_list(self.catalog.table(table)?, &[column]));
            self.later(format_args!("ALTER SEQUENCE {name} OWNED BY {owner}.{column}"));
        }
        Ok(())
    }

    /// A check as part of its owner's definition; nothing if it is left out or has to wait for the rows.
    fn check(&mut self, noun: &str, owner: &str, check: &Check) -> Option<String> {
        let (name, sql) = (quote_identifier(&check.name), self.portable(Some(&check.expr), "check", owner));
        if sql.is_empty() {
            return None;
        }
        let definition = format!("CONSTRAINT {name} CHECK ({sql})");
        if !check.validated {
            self.later(format_args!("ALTER {noun} {owner} ADD {definition} NOT VALID"));
        }
        self.comment(
            format_args!("CONSTRAINT {name} ON {}{owner}", if noun == "DOMAIN" { "DOMAIN " } else { "" }),
            &check.comment,
        );
        check.validated.then_some(definition)
    }

    fn domain<'d>(&mut self, name: &str, domain: &'d Domain) -> &'d Option<Text> {
        let ty = type_name(self.catalog, &domain.ty, domain.modifier, domain.base);
        let default = clause(" DEFAULT (", &self.portable(domain.default.as_ref(), "default", name), ")");
        let checks =
            clause(" ", &joined(" ", &mut domain.checks.iter().filter_map(|it| self.check("DOMAIN", name, it))), "");
        self.now(format_args!(
            "CREATE DOMAIN {name} AS {ty}{default}{}{checks}",
            if domain.not_null { " NOT NULL" } else { "" }
        ));
        &domain.comment
    }

    fn column(&mut self, table: &str, column: &Column) -> Result<String> {
        let owner = format!("{table}.{}", quote_identifier(&column.name));
        let mut definition = self.typed_name(column)
            + if column.not_null { " NOT NULL" } else { "" }
            + &clause(" DEFAULT (", &self.portable(column.default.as_ref(), "default", &owner), ")")
            + &clause(
                " GENERATED ALWAYS AS (",
                &self.portable(column.generated.as_ref(), "expression", &owner),
                ") STORED",
            );
        if let Some(identity) = column.identity {
            let when = if identity.always { "ALWAYS" } else { "BY DEFAULT" };
            let name = object_name(self.catalog, identity.sequence);
            let options = sequence_options(self.catalog.sequence(identity.sequence)?);
            _ = write!(definition, " GENERATED {when} AS IDENTITY (SEQUENCE NAME {name} {options})");
        }
        Ok(definition)
    }

    fn table(&mut self, name: &str, table: &Table) -> Result<()> {
        let mut elements = Vec::new();
        for column in &table.columns {
            elements.push(self.column(name, column)?);
        }
        elements.extend(table.checks.iter().filter_map(|check| self.check("TABLE", name, check)));
        for index in &table.indexes {
            if !index.is_constraint() {
                self.index(name, table, index)?;
                continue;
            }
            let kind = if index.role == IndexRole::PrimaryKey { "PRIMARY KEY" } else { "UNIQUE" };
            let nulls = if index.nulls_not_distinct && kind == "UNIQUE" { " NULLS NOT DISTINCT" } else { "" };
            let columns = column_list(table, &index.keys.iter().filter_map(IndexKey::column).collect::<Vec<_>>());
            let include = clause(" INCLUDE (", &column_list(table, &index.include), ")");
            let (key, deferral) = (quote_identifier(&index.name), deferral_words(index.deferral));
            elements.push(format!("CONSTRAINT {key} {kind}{nulls} ({columns}){include}{deferral}"));
            self.comment(format_args!("CONSTRAINT {key} ON {name}"), &index.comment);
        }
        self.now(format_args!("CREATE TABLE {name} (\n    {}\n)", elements.join(",\n    ")));
        Ok(())
    }

    fn index(&mut self, owner: &str, table: &Table, index: &Index) -> Result<()> {
        let (mut nearest, mut is_possible) = (index.clone(), index.expressions().all(|it| self.is_portable(it, false)));
        if index.method != IndexMethod::BTree {
            // PostgreSQL's methods do not take the plain columns that ours can lead with.
            let spec = TableData::search_spec(table, index)?;
            nearest.keys = spec.searched_columns.iter().filter_map(|at| index.keys.get(*at).cloned()).collect();
            if let Method::Graph(graph) = spec.method {
                nearest.method = IndexMethod::Hnsw;
                nearest.options.retain(|(option, _)| is_among(option, "m ef_construction"));
                is_possible &= graph.dimensions <= MAX_HNSW_DIMENSIONS;
            }
        }
        if !is_possible || nearest != *index {
            self.lacking(format_args!("{}", self.index_definition(owner, table, index)));
        }
        if is_possible {
            self.later(format_args!("{}", self.index_definition(owner, table, &nearest)));
            self.comment(format_args!("INDEX {}", name_in(self.catalog, table.schema, &index.name)), &index.comment);
        }
        Ok(())
    }

    fn index_definition(&self, owner: &str, table: &Table, index: &Index) -> String {
        let key = |key: &IndexKey| {
            let source = match &key.source {
                KeySource::Column(column) => column_list(table, &[*column]),
                KeySource::Expression { expr, .. } => format!("({})", self.sql(expr)),
            };
            let order = ["", " NULLS FIRST", " DESC NULLS LAST", " DESC"]
                [usize::from(key.descending) * 2 + usize::from(key.nulls_first)];
            source + &clause(" ", key.operator_class.as_deref().unwrap_or_default(), "") + order
        };
        let options = &mut index.options.iter().map(|(name, value)| format!("{name} = {}", quote_literal(value)));
        format!(
            "CREATE {}INDEX {} ON {owner} USING {} ({}){}{}{}{}",
            if index.is_unique() { "UNIQUE " } else { "" },
            quote_identifier(&index.name),
            index.method.name(),
            joined(", ", &mut index.keys.iter().map(key)),
            clause(" INCLUDE (", &column_list(table, &index.include), ")"),
            if index.nulls_not_distinct { " NULLS NOT DISTINCT" } else { "" },
            clause(" WITH (", &joined(", ", options), ")"),
            clause(" WHERE ", &index.predicate.as_ref().map(|it| self.sql(it)).unwrap_or_default(), ""),
        )
    }

    fn foreign_key(&mut self, table: &Table, key: &ForeignKey) -> Result<()> {
        let (owner, name) = (object_name(self.catalog, table.id), quote_identifier(&key.name));
        let action = |event, action| {
            if action == ReferentialAction::NoAction { String::new() } else { clause(event, action_words(action), "") }
        };
        let definition = format!(
            "ALTER TABLE {owner} ADD CONSTRAINT {name} FOREIGN KEY ({}) REFERENCES {} ({}){}{}{}{}{}{}",
            column_list(table, &key.columns),
            object_name(self.catalog, key.parent),
            column_list(self.catalog.table(key.parent)?, &key.parent_columns),
            if key.match_full { " MATCH FULL" } else { "" },
            action(" ON UPDATE ", key.on_update),
            action(" ON DELETE ", key.on_delete),
            clause(" (", &column_list(table, &key.on_delete_columns), ")"),
            deferral_words(key.deferral),
            if key.validated { "" } else { " NOT VALID" },
        );
        self.now(format_args!("{definition}"));
        self.comment(format_args!("CONSTRAINT {name} ON {owner}"), &key.comment);
        Ok(())
    }

    fn view<'v>(&mut self, name: &str, view: &'v View) -> &'v Option<Text> {
        let columns = joined(", ", &mut view.columns.iter().map(|column| quote_identifier(&column.name).into()));
        let check = view.check.map_or("", |check| if check == ViewCheck::Local { "LOCAL" } else { "CASCADED" });
        let (columns, check) = (clause(" (", &columns, ")"), clause(" WITH ", check, " CHECK OPTION"));
        let definition =
            format!("CREATE VIEW {name}{columns} AS {}{check}", current_sql(self.catalog, &view.query, true));
        if !self.is_portable(&view.query, true) {
            self.lacking(format_args!("{definition}"));
            self.left_out.push(view.id);
            return &None;
        }
        self.now(format_args!("{definition}"));
        for column in &view.columns {
            let (default, column) =
                (self.portable(column.default.as_ref(), "default", name), quote_identifier(&column.name));
            if !default.is_empty() {
                self.now(format_args!("ALTER VIEW {name} ALTER {column} SET DEFAULT {default}"));
            }
        }
        &view.comment
    }

    fn graph(&mut self, name: &str, graph: &PropertyGraph) -> Result<()> {
        let mut lists = [Vec::new(), Vec::new()];
        for element in &graph.elements {
            lists[usize::from(element.ends.is_some())].push(self.graph_element(graph, element)?);
        }
        let vertices = clause("\n  VERTEX TABLES (", &lists[0].join(","), ")");
        let edges = clause("\n  EDGE TABLES (", &lists[1].join(","), ")");
        self.lacking(format_args!("CREATE PROPERTY GRAPH {name}{vertices}{edges}"));
        self.left_out.push(graph.id);
        Ok(())
    }

    fn graph_element(&self, graph: &PropertyGraph, element: &GraphElement) -> Result<String> {
        let (table, alias) = (self.catalog.table(element.table)?, quote_identifier(&element.alias));
        let mut sql = format!(
            "\n    {} AS {alias} KEY ({})",
            object_name(self.catalog, table.id),
            column_list(table, &element.key)
        );
        for (end, word) in element.ends.iter().flatten().zip(["SOURCE", "DESTINATION"]) {
            let Some(vertex) = graph.elements.get(end.vertex) else { continue };
            let referenced = column_list(self.catalog.table(vertex.table)?, &end.vertex_columns);
            let (columns, vertex) = (column_list(table, &end.columns), quote_identifier(&vertex.alias));
            _ = write!(sql, " {word} KEY ({columns}) REFERENCES {vertex} ({referenced})");
        }
        for label in &element.labels {
            let mut properties =
                label.properties.iter().map(|it| format!("{} AS {}", self.sql(&it.expr), quote_identifier(&it.name)));
            let properties = clause("PROPERTIES (", &joined(", ", &mut properties), ")");
            _ = write!(
                sql,
                " LABEL {} {}",
                quote_identifier(&label.name),
                if properties.is_empty() { "NO PROPERTIES" } else { &properties }
            );
        }
        Ok(sql)
    }

    fn rows(&mut self, data: &TableData, env: &dyn Environment) -> Result<()> {
        let table = &*data.definition;
        let is_computed = |column: &Column| column.generated.as_ref().is_some_and(|expr| self.is_portable(expr, false));
        let positions: Vec<usize> = (0..table.columns.len()).filter(|at| !is_computed(&table.columns[*at])).collect();
        let columns = column_list(table, &positions.iter().map(|at| table.columns[*at].id).collect::<Vec<_>>());
        let overriding =
            if table.columns.iter().any(|column| column.identity.is_some()) { " OVERRIDING SYSTEM VALUE" } else { "" };
        let name = object_name(self.catalog, table.id);
        let (mut values, mut statement_start) = (Vec::new(), None);
        for (_, stored) in data.rows.iter() {
            env.check_interrupt()?;
            if positions.is_empty() {
                self.now(format_args!("INSERT INTO {name} DEFAULT VALUES"));
                continue;
            }
            match statement_start {
                Some(start) if self.script.len() - start < STATEMENT_BYTES => self.script.push(','),
                _ => {
                    self.script.push_str(if statement_start.is_some() { ";\n" } else { "" });
                    statement_start = Some(self.script.len());
                    _ = write!(self.script, "INSERT INTO {name} ({columns}){overriding} VALUES");
                }
            }
            table.decode(stored, &mut values)?;
            for (number, at) in positions.iter().enumerate() {
                self.script.push_str(if number == 0 { "\n(" } else { ", " });
                self.value(&values[*at], env)?;
            }
            self.script.push(')');
        }
        self.script.push_str(if statement_start.is_some() { ";\n" } else { "" });
        Ok(())
    }

    fn value(&mut self, value: &Value, env: &dyn Environment) -> Result<()> {
        let literal = match value {
            Value::Null => "NULL".into(),
            Value::Int(_) => text_form::to_string(value, env)?,
            _ => quote_literal(&text_form::to_string(value, env)?),
        };
        if self.script.len() + literal.len() > MAX_DUMP_BYTES {
            bail!(PROGRAM_LIMIT_EXCEEDED, "a dump can be at most {} MB", MAX_DUMP_BYTES >> 20);
        }
        self.script.push_str(&literal);
        Ok(())
    }
}
