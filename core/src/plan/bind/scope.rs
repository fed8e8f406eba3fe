//! What names mean inside a query: its relations and their columns, then those of the queries around it.

use super::window::WindowSpec;
use super::*;
use crate::catalog;
use crate::plan::{AggregateCall, Window};

/// The part of a statement being bound, and what may appear in it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Clause {
    pub name: &'static str,
    pub aggregates: bool,
    pub windows: bool,
    pub sets: bool,
    pub subqueries: bool,
}

impl Clause {
    pub const FROM: Clause = Clause::plain("FROM clause of their own query level");
    pub const WHERE: Clause = Clause::plain("WHERE");
    pub const SELECT: Clause = Clause { aggregates: true, windows: true, sets: true, ..Clause::plain("SELECT") };
    pub const DEFAULT: Clause = Clause::stored("DEFAULT expressions");

    pub const fn plain(name: &'static str) -> Clause {
        Clause { name, aggregates: false, windows: false, sets: false, subqueries: true }
    }

    pub const fn stored(name: &'static str) -> Clause {
        Clause { subqueries: false, ..Clause::plain(name) }
    }

    pub const fn with_sets(self) -> Clause {
        Clause { sets: true, ..self }
    }
}

/// One query or change being bound.
pub(super) struct Level {
    pub clause: Clause,
    pub relations: Vec<Relation>,
    /// Relations before this one are out of sight, as the rest of `FROM` is to a subquery without `LATERAL`.
    pub first_visible: usize,
    /// The first relation that a name has led to since this was last reset, which tells a lateral join.
    pub first_used: usize,
    pub aggregates: Vec<AggregateCall>,
    /// Each `GROUPING` call's column and arguments.
    pub groupings: Vec<(ColumnId, Vec<Expr>)>,
    pub named_windows: Vec<(Text, WindowSpec)>,
    /// Their inputs are filled in last.
    pub windows: Vec<Window>,
    /// A call comes after those whose results are its arguments.
    pub sets: Vec<TableFunction>,
    /// What `merge_action()` gives.
    pub verb: Option<ColumnId>,
    pub reads_working_table: bool,
    /// The names that `WHERE` fixes to a value, which tell a graph pattern in `FROM` where to start.
    pub pinned_names: Vec<Text>,
}

impl Level {
    pub fn new(clause: Clause) -> Level {
        Level {
            clause,
            relations: Vec::new(),
            first_visible: 0,
            first_used: usize::MAX,
            aggregates: Vec::new(),
            groupings: Vec::new(),

            named_windows: Vec::new(),
            windows: Vec::new(),
            sets: Vec::new(),
            verb: None,
            reads_working_table: false,
            pinned_names: Vec::new(),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Relation {
    pub name: Option<Text>,
    pub columns: Vec<RelationColumn>,
    /// Its columns need the relation's name, as after a join with `USING` has put its own in their place.
    pub qualified_only: bool,
    /// In sight, but an error to use: the left of a right join, from a lateral item on its right.
    pub forbidden: bool,
    /// The table or view, with every column that it has today.
    pub object: Option<(ObjectId, Vec<Expr>)>,
    pub aliased: bool,
    /// The ids of the columns made while it was bound, which tell the scans that are a part of it.
    pub made: std::ops::Range<usize>,
    /// A function of one value, for which the relation's name stands.
    pub scalar: bool,
    /// True when there is a row at all, if there may be none.
    pub present: Option<Expr>,
}

#[derive(Clone)]
pub(super) struct RelationColumn {
    pub name: Text,
    pub expr: Expr,
    pub origin: Option<catalog::ColumnId>,
    /// Left out of `*`.
    pub hidden: bool,
}

impl RelationColumn {
    pub fn new(name: Text, expr: Expr) -> RelationColumn {
        RelationColumn { name, expr, origin: None, hidden: false }
    }
}

impl Relation {
    /// Gives it the name and column names of `alias`.
    pub fn rename(&mut self, alias: Option<&ast::Alias>) -> Result<()> {
        let Some(alias) = alias else { return Ok(()) };
        let (available, given) = (self.columns.len(), alias.columns.len());
        if given > available {
            let name = &alias.name;
            bail!(
                INVALID_COLUMN_REFERENCE,
                "table \"{name}\" has {available} columns available but {given} columns specified"
            );
        }
        self.name = Some(alias.name.clone());
        self.aliased = true;
        self.columns.iter_mut().zip(&alias.columns).for_each(|(column, given)| column.name = given.name.clone());
        Ok(())
    }

    fn is_named(&self, name: &str) -> bool {
        self.name.as_deref() == Some(name)
    }
}

/// A level, and a relation's place in it.
type Place = (usize, usize);

impl Binder<'_> {
    /// The index of the innermost level.
    pub(super) fn here(&self) -> usize {
        self.levels.len() - 1
    }

    pub(super) fn level(&mut self) -> &mut Level {
        let here = self.here();
        &mut self.levels[here]
    }

    /// Binds `expr` as part of `clause`.
    pub(super) fn expr_in(&mut self, clause: Clause, expr: &ast::Expr) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.level().clause, clause);
        let bound = self.expr(expr)?;
        self.level().clause = outer;
        Ok(bound)
    }

    /// Binds a condition, which is true if absent.
    pub(super) fn condition_in(&mut self, clause: Clause, expr: Option<&ast::Expr>) -> Result<Expr> {
        let Some(expr) = expr else { return Ok(Expr::boolean(true)) };
        let bound = self.expr_in(clause, expr)?;
        self.require(bound, &Type::Bool, clause.name).map_err(|error| error.at(expr.at))
    }

    /// A relation whose columns are `ids`, named as `fields` are.
    pub(super) fn relation_of(&self, name: Option<Text>, fields: &[Field], ids: &[ColumnId]) -> Relation {
        let column = |(field, id): (&Field, &ColumnId)| RelationColumn::new(field.name.clone(), self.read(*id));
        Relation { name, columns: fields.iter().zip(ids).map(column).collect(), ..Relation::default() }
    }

    /// Brings a relation into the innermost level.
    pub(super) fn add_relation(&mut self, relation: Relation) {
        let here = self.here();
        let whole = relation.object.iter().flat_map(|(_, all)| all);
        for id in relation.columns.iter().map(|column| &column.expr).chain(whole).filter_map(Expr::as_column) {
            *self.facts_mut(id) = Facts { level: Some(here), source: Source::Input, ..self.facts(id) };
        }
        self.level().relations.push(relation);
    }

    /// Refuses a name that a relation from `middle` on shares with one in `start..middle`.
    pub(super) fn check_names_differ(&mut self, start: usize, middle: usize) -> Result<()> {
        let (earlier, later) = self.level().relations[start..].split_at(middle - start);
        let table = |it: &Relation| it.object.as_ref().filter(|_| !it.aliased).map(|(id, _)| *id);
        for relation in later {
            let Some(name) = &relation.name else { continue };
            // Tables of one name in two schemas can be told apart by the schema.
            let differs = |other: &Relation| table(other).zip(table(relation)).is_some_and(|(a, b)| a != b);
            if earlier.iter().any(|other| other.is_named(name) && !differs(other)) {
                bail!(DUPLICATE_ALIAS, "table name \"{name}\" specified more than once");
            }
        }
        Ok(())
    }

    /// The value of `a`, `t.a`, `schema.t.a` or a whole row `t`.
    #[inline(never)]
    pub(super) fn column_reference(&mut self, parts: &[Text], at: usize) -> Result<Expr> {
        if self.level().clause == Clause::DEFAULT {
            bail!(FEATURE_NOT_SUPPORTED, "cannot use column reference in DEFAULT expression");
        }
        let Some((name, qualifier)) = parts.split_last() else { bail!(SYNTAX_ERROR, "a column needs a name") };
        if qualifier.is_empty() {
            for level in (self.hidden.0..self.levels.len()).rev() {
                if let Some((relation, column)) = self.find_unqualified(level, name)? {
                    return self.use_column((level, relation), column, at);
                }
            }
            return match self.find_relation(parts)? {
                Some(place) => self.whole_row(place, at),
                None => Err(absent::column(name, &self.levels[self.here()].relations, self.catalog)
                    .unwrap_or_else(|| err!(UNDEFINED_COLUMN, "column \"{name}\" does not exist"))),
            };
        }
        let place = self.named_relation(qualifier)?;
        if let Some(column) = find_column(self.relation(place), name)? {
            return self.use_column(place, column, at);
        }
        if let Some(error) = absent::column(name, std::slice::from_ref(self.relation(place)), self.catalog) {
            return Err(error);
        }
        let row = self.whole_row(place, at)?;
        let missing = || err!(UNDEFINED_COLUMN, "column {} does not exist", parts.join("."));
        self.call_as_field(name, row).ok_or_else(missing)
    }

    /// The relation and column that a bare name means at one level.
    pub(super) fn find_unqualified(&self, level: usize, name: &str) -> Result<Option<(usize, usize)>> {
        let level = &self.levels[level];
        let mut found = None;
        for (index, relation) in level.relations.iter().enumerate().skip(level.first_visible) {
            if !relation.qualified_only
                && let Some(column) = find_column(relation, name)?
                && found.replace((index, column)).is_some()
            {
                return Err(ambiguous(name));
            }
        }
        Ok(found)
    }

    fn relation(&self, (level, index): Place) -> &Relation {
        &self.levels[level].relations[index]
    }

    fn find_relation(&mut self, parts: &[Text]) -> Result<Option<Place>> {
        let Some(name) = parts.last() else { return Ok(None) };
        let object = match parts.len() {
            1 => None,
            _ => match self.find_object(catalog::Namespace::Relation, parts)? {
                Some(object) => Some(object.id()),
                None => return Ok(None),
            },
        };
        let matches = |relation: &Relation| match object {
            Some(object) => !relation.aliased && relation.object.as_ref().is_some_and(|(id, _)| *id == object),
            None => relation.is_named(name),
        };
        for (depth, level) in self.levels.iter().enumerate().skip(self.hidden.0).rev() {
            let visible = level.first_visible..level.relations.len();
            let mut found = visible.filter(|index| matches(&level.relations[*index]));
            match (found.next(), found.next()) {
                (Some(index), None) => return Ok(Some((depth, index))),
                (Some(_), Some(_)) => bail!(AMBIGUOUS_ALIAS, "table reference \"{name}\" is ambiguous"),
                _ => {}
            }
        }
        Ok(None)
    }

    fn named_relation(&mut self, parts: &[Text]) -> Result<Place> {
        if let Some(place) = self.find_relation(parts)? {
            return Ok(place);
        }
        let name = parts.last().map_or("", Text::as_str);
        let mut relations = self.levels[self.hidden.0..].iter().flat_map(|level| &level.relations);
        if relations.any(|relation| relation.is_named(name)) {
            let error = err!(UNDEFINED_TABLE, "invalid reference to FROM-clause entry for table \"{name}\"");
            return Err(error.with_hint("It cannot be seen from this part of the query. A subquery may need LATERAL."));
        }
        bail!(UNDEFINED_TABLE, "missing FROM-clause entry for table \"{name}\"")
    }

    fn use_relation(&mut self, (level, index): Place) -> Result<()> {
        let level = &mut self.levels[level];
        level.first_used = level.first_used.min(index);
        let relation = &level.relations[index];
        if relation.forbidden {
            let name = relation.name.as_deref().unwrap_or("unnamed_join");
            bail!(INVALID_COLUMN_REFERENCE, "invalid reference to FROM-clause entry for table \"{name}\"");
        }
        Ok(())
    }

    fn use_column(&mut self, place: Place, column: usize, at: usize) -> Result<Expr> {
        self.use_relation(place)?;
        let column = &self.relation(place).columns[column];
        let (expr, origin) = (column.expr.clone(), column.origin);
        self.record_use(origin);
        if let Some(id) = expr.as_column() {
            self.facts_mut(id).at = at;
        }
        expr.walk(&mut |_| self.size += 1);
        self.descend(0)?;
        Ok(expr)
    }

    /// The columns that `*` or `t.*` stands for.
    pub(super) fn expand_star(&mut self, qualifier: &[Text], at: usize) -> Result<Vec<Item>> {
        let here = self.here();
        let places: Vec<Place> = if qualifier.is_empty() {
            let level = &self.levels[here];
            let listed = |index: &usize| !level.relations[*index].qualified_only;
            (level.first_visible..level.relations.len()).filter(listed).map(|index| (here, index)).collect()
        } else {
            vec![self.named_relation(qualifier).map_err(|error| error.at(at))?]
        };
        if places.is_empty() {
            return Err(err!(SYNTAX_ERROR, "SELECT * with no tables specified is not valid").at(at));
        }
        let mut items = Vec::new();
        for place in places {
            for index in 0..self.relation(place).columns.len() {
                let column = &self.relation(place).columns[index];
                if !column.hidden {
                    items.push(Item { name: column.name.clone(), expr: self.use_column(place, index, at)? });
                }
            }
        }
        Ok(items)
    }

    /// `t.*` as one value.
    #[inline(never)]
    pub(super) fn star_as_row(&mut self, qualifier: &[Text], at: usize) -> Result<Expr> {
        if qualifier.is_empty() {
            bail!(SYNTAX_ERROR, "\"*\" is not allowed here");
        }
        let place = self.named_relation(qualifier)?;
        self.whole_row(place, at)
    }

    fn whole_row(&mut self, place: Place, at: usize) -> Result<Expr> {
        self.use_relation(place)?;
        let relation = self.relation(place);
        if relation.scalar {
            return self.use_column(place, 0, at);
        }
        let declared = relation.object.as_ref().and_then(|(id, all)| Some((self.catalog.get(*id)?.as_type()?, all)));
        let row = match declared {
            Some((ty, all)) => Expr::new(ExprKind::Row(all.clone()), ty),
            None => {
                let listed = relation.columns.iter().filter(|column| !column.hidden);
                let (fields, values) = listed.map(|it| (self.field_for(&it.name, &it.expr), it.expr.clone())).unzip();
                Expr::new(ExprKind::Row(values), anonymous_row(fields))
            }
        };
        let (row, present, width) = (check_row_size(row)?, relation.present.clone(), relation.columns.len());
        self.grow(width)?;
        let Some(present) = present else { return Ok(row) };
        self.unused_markers.retain(|marker| present.as_column() != Some(*marker));
        let absent = Expr::null(row.ty.clone());
        Ok(choose(present, row, absent))
    }

    pub(super) fn field_for(&self, name: &Text, expr: &Expr) -> Field {
        Field { name: name.clone(), ty: expr.ty.clone(), modifier: self.modifier_of(expr) }
    }

    /// Whether `expr` reads a column that the innermost level gets from `source`.
    pub(super) fn reads(&self, expr: &Expr, source: Source) -> bool {
        let is_ours = |facts: Facts| facts.source == source && facts.level == Some(self.here());
        expr.contains(&|part| part.as_column().is_some_and(|id| is_ours(self.facts(id))))
    }
}

fn find_column(relation: &Relation, name: &str) -> Result<Option<usize>> {
    let mut found = relation.columns.iter().enumerate().filter(|(_, column)| column.name == name);
    match (found.next(), found.next()) {
        (_, Some(_)) => Err(ambiguous(name)),
        (first, None) => Ok(first.map(|(index, _)| index)),
    }
}

fn ambiguous(name: &str) -> Error {
    err!(AMBIGUOUS_COLUMN, "column reference \"{name}\" is ambiguous")
}
