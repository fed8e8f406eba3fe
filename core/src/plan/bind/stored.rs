//! SQL that the catalog keeps: checking and freezing it when it is written, and binding it again when it is used.
//!
//! Freezing records what every name means, and writes out in full each literal whose meaning depends on the session,
//! so that `'2020-01-01'::timestamptz` or `'now'` stays the instant that it was.

use super::assign::field_of;
use super::*;
use crate::catalog::{self, Column, Domain, ExprRole, FrozenColumn, FrozenObject, Table};
use crate::functions::Volatility;
use crate::plan::Operator;
use crate::sql::{self, quote_literal};
use crate::types::{Environment, text_form};

/// What an expression is stored for.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    Default(&'a Column),
    Generated(&'a Table, &'a Column),
    Check(&'a Table),
    IndexKey(&'a Table),
    IndexPredicate(&'a Table),
    /// `ALTER COLUMN … TYPE … USING`, from a row of the old table to the new column.
    Conversion(&'a Table, &'a Column),
    DomainCheck(&'a Domain),
    /// A property of a graph's element.
    Property(&'a Table),
}

/// An expression that is fit to be stored.
#[derive(Clone, Debug)]
pub struct Frozen {
    pub stored: StoredExpr,
    pub ty: Type,
    pub modifier: Modifier,
    /// What a result column with this expression would be called.
    pub name: Text,
    /// The position of the column, if that is all it is.
    pub column: Option<usize>,
}

pub(super) struct Recording<'a> {
    env: &'a dyn Environment,
    stored: StoredExpr,
    /// The place and text of literals to be written out in full, with their replacements.
    rewrites: Vec<(usize, String, String)>,
}

impl Recording<'_> {
    fn finish(mut self, mut sql: &str) -> StoredExpr {
        let mut pieces = Vec::new();
        while let Some(last) = (0..self.rewrites.len()).max_by_key(|index| self.rewrites[*index].0) {
            let (at, written, full) = self.rewrites.swap_remove(last);
            if let Some((before, after)) =
                sql.split_at_checked(at).and_then(|(before, rest)| Some((before, rest.strip_prefix(&written)?)))
            {
                pieces.extend([after.to_owned(), full]);
                sql = before;
            }
        }
        let sql = pieces.iter().rev().fold(sql.to_owned(), |all, piece| all + piece);
        StoredExpr { sql: sql.into(), ..self.stored }
    }
}

/// Checks the expression `sql` for its purpose.
pub fn freeze_expr(context: Context<'_>, env: &dyn Environment, sql: &str, purpose: Purpose<'_>) -> Result<Frozen> {
    let mut binder = Binder::recorder(context, env);
    let written = sql::parse_expression(sql).map_err(Error::without_position)?;
    let (clause, table) = match purpose {
        Purpose::Default(_) => (Clause::DEFAULT, None),
        Purpose::Generated(table, _) => (Clause::stored("column generation expressions"), Some(table)),
        Purpose::Check(table) => (Clause::stored("check constraints"), Some(table)),
        Purpose::IndexKey(table) => (Clause::stored("index expressions"), Some(table)),
        Purpose::IndexPredicate(table) => (Clause::stored("index predicates"), Some(table)),
        Purpose::Conversion(table, _) => (Clause::stored("transform expressions"), Some(table)),
        Purpose::DomainCheck(_) => (Clause::stored("check constraints"), None),
        Purpose::Property(table) => (Clause::stored("property definitions"), Some(table)),
    };
    binder.levels.push(Level::new(clause));
    if let Some(table) = table {
        let row = binder.table_columns(&table.columns);
        let relation = binder.object_relation(table.id, &table.name, &table.columns, binder.read_all(&row));
        binder.add_relation(relation);
        binder.record_object(std::slice::from_ref(&table.name), table.id);
    } else if let Purpose::DomainCheck(domain) = purpose {
        let value = binder.new_column("value", domain.ty.clone(), domain.modifier);
        binder.add_relation(value_relation(binder.read(value)));
    }
    let value = binder.operand(&written).and_then(|value| match purpose {
        Purpose::Default(column) | Purpose::Generated(_, column) | Purpose::Conversion(_, column) => {
            binder.assignment_cast(value, &field_of(column))
        }
        Purpose::IndexKey(_) | Purpose::Property(_) => binder.settle(value),
        _ => binder.require(value, &Type::Bool, clause.name),
    });
    let value = value.map_err(Error::without_position)?;
    let volatility = value.volatility();
    if let Purpose::Generated(table, _) = purpose {
        check_generation(table, &value)?;
    }
    if volatility != Volatility::Immutable
        && matches!(purpose, Purpose::Generated(..) | Purpose::IndexKey(_) | Purpose::IndexPredicate(_))
    {
        bail!(INVALID_OBJECT_DEFINITION, "functions in {} must be marked IMMUTABLE", clause.name);
    }
    let (modifier, column) = (binder.modifier_of(&value), value.as_column().map(|id| id.0 as usize));
    Ok(Frozen { stored: binder.recorded(sql), ty: value.ty, modifier, name: naming::column_name(&written), column })
}

/// Checks the query of a view, and gives its columns.
pub fn freeze_view(context: Context<'_>, env: &dyn Environment, sql: &str) -> Result<(StoredExpr, Vec<Field>)> {
    let mut binder = Binder::recorder(context, env);
    let rows = sql::parse_query(sql).and_then(|query| binder.query(&query)).map_err(Error::without_position)?;
    let (_, fields) = binder.finish(rows)?;
    Ok((binder.recorded(sql), fields))
}

/// Binds a stored expression for running.
pub fn stored(catalog: &Catalog, expr: &StoredExpr, role: ExprRole<'_>) -> Result<BoundExpr> {
    let mut binder = Binder::new(catalog, None);
    let value = match role {
        ExprRole::Predicate(table) | ExprRole::Key(table) | ExprRole::Cell(table, _) => {
            let row = binder.table_columns(&table.columns);
            binder.stored_over(expr, Some((table, &row)))?
        }
        ExprRole::DomainCheck(domain) => {
            let value = binder.new_column("value", domain.ty.clone(), domain.modifier);
            binder.domain_condition(domain, expr, &binder.read(value))?
        }
    };
    binder.frozen = Some(expr);
    let expr = match role {
        ExprRole::Cell(_, column) => binder.assignment_cast(value, &field_of(column)),
        ExprRole::Key(_) => binder.settle(value),
        _ => binder.require(value, &Type::Bool, "CHECK"),
    }?;
    Ok(BoundExpr { expr, columns: binder.columns })
}

/// Binds a view's query, which shows whether it still makes sense.
pub fn stored_view(catalog: &Catalog, view: &catalog::View) -> Result<Query> {
    Binder::new(catalog, None).expand_view(view)
}

/// What a column holds when it is given no value. It reads no column.
pub fn column_default(catalog: &Catalog, column: &Column) -> Result<BoundExpr> {
    let mut binder = Binder::new(catalog, None);
    Ok(BoundExpr { expr: binder.default_of(column)?, columns: binder.columns })
}

fn value_relation(value: Expr) -> Relation {
    Relation { columns: vec![RelationColumn::new("value".into(), value)], ..Relation::default() }
}

fn check_generation(table: &Table, value: &Expr) -> Result<()> {
    let mut outcome = Ok(());
    value.walk(&mut |part| {
        let column = part.as_column().and_then(|id| table.columns.get(id.0 as usize));
        if let Some(Column { name, generated: Some(_), .. }) = column {
            outcome = Err(err!(
                INVALID_OBJECT_DEFINITION,
                "cannot use generated column \"{name}\" in column generation expression"
            ));
        }
    });
    outcome
}

impl Expr {
    /// How far an expression depends on more than the columns that it reads.
    pub fn volatility(&self) -> Volatility {
        let mut most = Volatility::Immutable;
        self.walk(&mut |part| {
            most = most.max(match &part.kind {
                ExprKind::Call(function, _) if intrinsics::is_failure(function) => Volatility::Immutable,
                ExprKind::Call(function, _) | ExprKind::Quantified { operator: Operator::Function(function), .. } => {
                    function.volatility
                }
                ExprKind::Cast { operand, .. } if cast_reads_session(&operand.ty, &part.ty) => Volatility::Stable,
                _ => Volatility::Immutable,
            });
        });
        most
    }
}

/// Whether a cast depends on the time zone or the clock.
fn cast_reads_session(from: &Type, to: &Type) -> bool {
    let (from, to) = (from.element().unwrap_or(from), to.element().unwrap_or(to));
    let is_moment = |ty: &Type| matches!(ty, Type::Date | Type::Time | Type::Timestamp | Type::TimestampTz);
    from != to && (*from == Type::TimestampTz || *to == Type::TimestampTz || from.is_string() && is_moment(to))
}

impl<'a> Binder<'a> {
    fn recorder(context: Context<'a>, env: &'a dyn Environment) -> Binder<'a> {
        let recording = Recording { env, stored: StoredExpr::default(), rewrites: Vec::new() };
        Binder { recording: Some(recording), ..Binder::new(context.catalog, Some(context.path)) }
    }

    fn recorded(&mut self, sql: &str) -> StoredExpr {
        self.recording.take().map(|recording| recording.finish(sql)).unwrap_or_default()
    }

    /// The recording, unless we are inside other stored SQL, which has its own.
    fn active_recording(&mut self) -> Option<&mut Recording<'a>> {
        self.recording.as_mut().filter(|_| self.frozen.is_none())
    }

    pub(super) fn record_object(&mut self, name: &[Text], id: ObjectId) {
        if let Some(recording) = self.active_recording() {
            let object = FrozenObject { name: name.to_vec(), id };
            if !recording.stored.objects.contains(&object) {
                recording.stored.objects.push(object);
            }
        }
    }

    pub(super) fn record_columns(&mut self, relation: ObjectId, columns: &[Column]) {
        if let Some(Recording { stored, .. }) = self.active_recording()
            && stored.columns.iter().all(|known| known.relation != relation)
        {
            stored.columns.extend(columns.iter().map(|it| FrozenColumn {
                relation,
                name: it.name.clone(),
                id: it.id,
                used: false,
            }));
        }
    }

    pub(super) fn record_use(&mut self, column: Option<catalog::ColumnId>) {
        if let Some(recording) = self.active_recording() {
            recording.stored.columns.iter_mut().for_each(|known| known.used |= Some(known.id) == column);
        }
    }

    /// The value of an untyped literal. While recording, it carries its place along until it is given a type.
    pub(super) fn string_literal(&mut self, text: &Text, at: usize) -> Value {
        let text = Value::Text(text.clone());
        if self.active_recording().is_some() { Value::array(vec![text, Value::Int(at as i64)]) } else { text }
    }

    pub(super) fn read_recorded_literal(&mut self, placed: &Value, ty: &Type, modifier: Modifier) -> Result<Value> {
        let (Some(recording), [text, at]) = (&mut self.recording, placed.as_array()?.elements()) else {
            return Ok(Value::Null);
        };
        let value = text_form::parse(text.as_str()?, ty, modifier, recording.env)?;
        if coerce::depends_on_session(text.as_str()?, ty, modifier) {
            let full = quote_literal(&text_form::to_string(&value, recording.env)?);
            recording.rewrites.push((at.as_int()? as usize, quote_literal(text.as_str()?), full));
        }
        Ok(value)
    }

    /// Runs `bind` where names mean what they did to `stored`, and nothing of the statement is in sight.
    pub(super) fn within_stored<T>(
        &mut self,
        owner: Option<ObjectId>,
        stored: &'a StoredExpr,
        bind: &mut dyn FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if let Some(owner) = owner.filter(|owner| self.expanding.contains(owner)) {
            let name = self.catalog.get(owner).map_or("", |object| object.name());
            bail!(INVALID_OBJECT_DEFINITION, "infinite recursion detected in the definition of \"{name}\"");
        }
        let outer = (self.frozen.replace(stored), self.hidden, self.expanding.len());
        self.hidden = (self.levels.len(), self.ctes.len());
        self.expanding.extend(owner);
        let result = bind(self);
        self.levels.truncate(self.hidden.0);
        self.expanding.truncate(outer.2);
        (self.frozen, self.hidden) = (outer.0, outer.1);
        result.map_err(Error::without_position)
    }

    /// Binds a stored expression, over a row of its table if it has one.
    pub(super) fn stored_over(&mut self, expr: &'a StoredExpr, row: Option<(&Table, &[ColumnId])>) -> Result<Expr> {
        self.within_stored(None, expr, &mut |binder| {
            let relation = row.map(|(table, row)| {
                let written =
                    expr.objects.iter().find(|object| object.id == table.id).and_then(|object| object.name.last());
                binder.object_relation(table.id, written.unwrap_or(&table.name), &table.columns, binder.read_all(row))
            });
            binder.stored_in(expr, relation)
        })
    }

    fn stored_in(&mut self, expr: &StoredExpr, relation: Option<Relation>) -> Result<Expr> {
        self.levels.push(Level {
            relations: relation.into_iter().collect(),
            ..Level::new(Clause::stored("stored expressions"))
        });
        self.operand(&sql::parse_expression(&expr.sql)?)
    }

    pub(super) fn default_of(&mut self, column: &'a Column) -> Result<Expr> {
        let field = field_of(column);
        if let Some(identity) = column.identity {
            let next = self.call_named("nextval", vec![text(&self.full_name(identity.sequence))])?;
            return self.assignment_cast(next, &field);
        }
        let domains = self.domain_chain(column.domain);
        let inherited =
            domains.iter().filter(|domain| domain.ty == column.ty).find_map(|domain| domain.default.as_ref());
        let Some(default) = column.default.as_ref().or(inherited).filter(|_| column.generated.is_none()) else {
            return Ok(Expr::null(field.ty));
        };
        self.within_stored(None, default, &mut |binder| {
            let value = binder.stored_in(default, None)?;
            binder.assignment_cast(value, &field)
        })
    }

    pub(super) fn domain_condition(&mut self, domain: &Domain, check: &'a StoredExpr, value: &Expr) -> Result<Expr> {
        self.within_stored(Some(domain.id), check, &mut |binder| {
            let condition = binder.stored_in(check, Some(value_relation(value.clone())))?;
            binder.require(condition, &Type::Bool, "CHECK")
        })
    }
}
