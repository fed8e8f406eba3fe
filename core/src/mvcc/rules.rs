//! A table's definition compiled for writing: positions in place of ids, and expressions ready to run.

use std::sync::{Arc, LazyLock};

use super::references::Reference;
use crate::catalog::{Catalog, Column, ColumnId, Compiler, ExprRole, Index, KeySource, RowExpr, Table};
use crate::storage::{damaged, key};
use crate::types::{Environment, ObjectId, Text, TimeZone, Value, text_form};
use crate::{Error, Result};

pub(super) struct Rules {
    pub table: Arc<Table>,
    /// Which of `indexes` the rows are stored under.
    pub clustered: Option<usize>,
    /// In the order of the table's.
    pub indexes: Vec<IndexRule>,
    pub conditions: Vec<Condition>,
    /// The table's foreign keys.
    pub references: Vec<Reference>,
    /// The tables with a foreign key to this one.
    pub children: Vec<ObjectId>,
}

pub(super) struct IndexRule {
    pub index: Arc<Index>,
    parts: Vec<Part>,
    predicate: Option<Arc<dyn RowExpr>>,
    /// The positions that its entries depend on, ascending.
    pub inputs: Vec<usize>,
}

enum Part {
    Column(usize),
    Computed(Arc<dyn RowExpr>),
}

/// A constraint that one row passes or fails by itself.
pub(super) struct Condition {
    /// The same in every catalog that has this constraint.
    pub identity: (ColumnId, ObjectId),
    pub validated: bool,
    pub test: Test,
}

pub(super) enum Test {
    NotNull(usize),
    Check {
        name: Text,
        expr: Arc<dyn RowExpr>,
    },
    /// A domain's check or, with none, its `NOT NULL`, on a cell or on each of its elements.
    Domain {
        position: usize,
        elements: bool,
        domain: Text,
        check: Option<(Text, Arc<dyn RowExpr>)>,
    },
}

pub(super) fn position(table: &Table, column: ColumnId) -> Result<usize> {
    table.position(column).ok_or_else(|| err!(UNDEFINED_COLUMN, "a column of \"{}\" no longer exists", table.name))
}

impl Rules {
    pub fn compile(catalog: &Catalog, table: &Arc<Table>, compiler: &dyn Compiler) -> Result<Rules> {
        let mut conditions = Vec::new();
        for (at, column) in table.columns.iter().enumerate() {
            domain_conditions(catalog, column, at, compiler, &mut conditions)?;
        }
        for (at, column) in table.columns.iter().enumerate().filter(|(_, column)| column.not_null) {
            conditions.push(Condition { identity: (column.id, table.id), validated: true, test: Test::NotNull(at) });
        }
        for check in &table.checks {
            let expr = compiler.compile(catalog, &check.expr, ExprRole::Predicate(table))?;
            let test = Test::Check { name: check.name.clone(), expr };
            conditions.push(Condition { identity: (ColumnId(0), check.id), validated: check.validated, test });
        }
        let mut rules = Rules {
            table: table.clone(),
            clustered: table.indexes.iter().position(|index| index.is_clustered()),
            indexes: Vec::new(),
            conditions,
            references: Vec::new(),
            children: catalog.references_to(table.id).map(|(child, _)| child.id).collect(),
        };
        rules.children.dedup();
        for index in &table.indexes {
            rules.indexes.push(IndexRule::compile(catalog, table, index, compiler)?);
        }
        for at in 0..table.foreign_keys.len() {
            rules.references.push(Reference::compile(catalog, table, at)?);
        }
        Ok(rules)
    }

    /// Refuses a row that breaks a `NOT NULL`, a check or a domain.
    #[inline]
    pub fn check(&self, row: &[Value], env: &dyn Environment) -> Result<()> {
        if row.len() != self.table.columns.len() {
            bail!(INTERNAL_ERROR, "a row does not have the columns of \"{}\"", self.table.name);
        }
        for condition in &self.conditions {
            if !condition.holds(row, env)? {
                return Err(condition.violation(&self.table, row, env));
            }
        }
        Ok(())
    }

    pub fn index(&self, id: ObjectId) -> Result<usize> {
        let found = self.indexes.iter().position(|rule| rule.index.id == id);
        found.ok_or_else(|| err!(UNDEFINED_OBJECT, "the index no longer exists"))
    }
}

fn domain_conditions(
    catalog: &Catalog,
    column: &Column,
    position: usize,
    compiler: &dyn Compiler,
    conditions: &mut Vec<Condition>,
) -> Result<()> {
    let (mut next, start) = (column.domain, conditions.len());
    let mut name = None;
    while let Some(id) = next {
        let domain = catalog.domain(id)?;
        let elements = column.ty.element().is_some() && domain.ty.element().is_none();
        let name = name.get_or_insert(&domain.name);
        let mut own = Vec::new();
        let mut add = |id: ObjectId, validated: bool, check: Option<(Text, Arc<dyn RowExpr>)>| {
            let test = Test::Domain { position, elements, domain: (*name).clone(), check };
            own.push(Condition { identity: (column.id, id), validated, test });
        };
        if domain.not_null {
            add(id, true, None);
        }
        for check in &domain.checks {
            let expr = compiler.compile(catalog, &check.expr, ExprRole::DomainCheck(domain))?;
            add(check.id, check.validated, Some((check.name.clone(), expr)));
        }
        // The constraints of the domain beneath come first. It is older, which also rules out a cycle.
        conditions.splice(start..start, own);
        next = domain.base;
        if next.is_some_and(|base| base >= id) {
            return Err(damaged("domain"));
        }
    }
    Ok(())
}

impl Condition {
    #[inline]
    pub fn holds(&self, row: &[Value], env: &dyn Environment) -> Result<bool> {
        let passes = |expr: &dyn RowExpr, row: &[Value]| Ok(!matches!(expr.eval(row, env)?, Value::Bool(false)));
        match &self.test {
            Test::NotNull(position) => Ok(!row[*position].is_null()),
            Test::Check { expr, .. } => passes(&**expr, row),
            Test::Domain { position, elements, check, .. } => {
                let values = match &row[*position] {
                    Value::Array(array) if *elements => array.elements(),
                    _ if *elements => &[],
                    value => std::slice::from_ref(value),
                };
                for value in values {
                    let cell = std::slice::from_ref(value);
                    if !check.as_ref().map_or(Ok(!value.is_null()), |(_, expr)| passes(&**expr, cell))? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
        }
    }

    #[cold]
    pub fn violation(&self, table: &Table, row: &[Value], env: &dyn Environment) -> Error {
        let relation = &table.name;
        let error = match &self.test {
            Test::NotNull(at) => {
                let column = &table.columns[*at].name;
                err!(
                    NOT_NULL_VIOLATION,
                    "null value in column \"{column}\" of relation \"{relation}\" violates not-null constraint"
                )
            }
            Test::Check { name, .. } => {
                err!(CHECK_VIOLATION, "new row for relation \"{relation}\" violates check constraint \"{name}\"")
            }
            Test::Domain { domain, check: None, .. } => {
                return err!(NOT_NULL_VIOLATION, "domain {domain} does not allow null values");
            }
            Test::Domain { domain, check: Some((name, _)), .. } => {
                return err!(CHECK_VIOLATION, "value for domain {domain} violates check constraint \"{name}\"");
            }
        };
        error.with_detail(format!("Failing row contains ({}).", list_values(row, env)))
    }
}

/// Values as an error's detail shows them, each cut short.
pub(super) fn list_values(values: &[Value], env: &dyn Environment) -> String {
    const SHOWN_BYTES: usize = 64;
    let show = |value: &Value| match text_form::to_string(value, env) {
        _ if value.is_null() => "null".to_owned(),
        Ok(text) if text.len() > SHOWN_BYTES => format!("{}...", &text[..text.floor_char_boundary(SHOWN_BYTES)]),
        text => text.unwrap_or_default(),
    };
    values.iter().map(show).collect::<Vec<_>>().join(", ")
}

impl IndexRule {
    fn compile(catalog: &Catalog, table: &Table, index: &Arc<Index>, compiler: &dyn Compiler) -> Result<IndexRule> {
        let mut parts = Vec::new();
        for key in &index.keys {
            parts.push(match &key.source {
                KeySource::Column(column) => Part::Column(position(table, *column)?),
                KeySource::Expression { expr, .. } => {
                    Part::Computed(compiler.compile(catalog, expr, ExprRole::Key(table))?)
                }
            });
        }
        let predicate =
            index.predicate.as_ref().map(|expr| compiler.compile(catalog, expr, ExprRole::Predicate(table)));
        let inputs = (0..table.columns.len()).filter(|at| index.uses(table.columns[*at].id)).collect();
        Ok(IndexRule { index: index.clone(), parts, predicate: predicate.transpose()?, inputs })
    }

    #[inline]
    fn covers(&self, row: &[Value]) -> Result<bool> {
        let Some(predicate) = &self.predicate else { return Ok(true) };
        Ok(matches!(predicate.eval(row, &Timeless)?, Value::Bool(true)))
    }

    /// Replaces the content of `out` with the row's encoded values, and says whether they can collide with another
    /// row's. `None` if the index leaves the row out.
    #[inline]
    pub fn encode(&self, row: &[Value], out: &mut Vec<u8>) -> Result<Option<bool>> {
        out.clear();
        if !self.covers(row)? {
            return Ok(None);
        }
        let mut exclusive = self.index.is_unique();
        for (part, definition) in self.parts.iter().zip(&self.index.keys) {
            let computed;
            let value = match part {
                Part::Column(position) => &row[*position],
                Part::Computed(expr) => {
                    computed = expr.eval(row, &Timeless)?;
                    &computed
                }
            };
            exclusive &= !value.is_null() || self.index.nulls_not_distinct;
            key::encode_ordered(value, definition.order(), out);
        }
        Ok(Some(exclusive))
    }

    /// The row's indexed values; `None` if the index leaves the row out.
    pub fn values(&self, row: &[Value]) -> Result<Option<Vec<Value>>> {
        let value = |part: &Part| match part {
            Part::Column(position) => Ok(row[*position].clone()),
            Part::Computed(expr) => expr.eval(row, &Timeless),
        };
        self.covers(row)?.then(|| self.parts.iter().map(value).collect()).transpose()
    }

    /// `Key (a, b)=(1, 2)`.
    pub fn describe_key(&self, table: &Table, row: &[Value], env: &dyn Environment) -> String {
        let names = self.index.keys.iter().map(|key| match &key.source {
            KeySource::Column(column) => table.column(*column).map_or("", |column| &column.name),
            KeySource::Expression { expr, .. } => &expr.sql,
        });
        let values = self.values(row).ok().flatten().unwrap_or_default();
        format!("Key ({})=({})", names.collect::<Vec<_>>().join(", "), list_values(&values, env))
    }

    #[cold]
    pub fn duplicate(&self, table: &Table, row: &[Value], env: &dyn Environment) -> Error {
        err!(UNIQUE_VIOLATION, "duplicate key value violates unique constraint \"{}\"", self.index.name)
            .with_detail(format!("{} already exists.", self.describe_key(table, row, env)))
    }
}

/// Where index expressions run. They are immutable, and must give the same entry to every session, to an undo
/// after the statement's time is up, and to a replay of the log.
pub(super) struct Timeless;

impl Environment for Timeless {
    fn time_zone(&self) -> &TimeZone {
        static UTC: LazyLock<TimeZone> = LazyLock::new(TimeZone::default);
        &UTC
    }

    fn transaction_time(&self) -> i64 {
        0
    }

    fn clock_time(&self) -> i64 {
        0
    }

    fn random(&self) -> u64 {
        0
    }

    fn setting(&self, _name: &str) -> Option<String> {
        None
    }

    fn check_interrupt(&self) -> Result<()> {
        Ok(())
    }
}
