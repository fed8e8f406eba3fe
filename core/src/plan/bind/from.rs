//! The items of `FROM`: tables, views, subqueries and functions.

use super::*;
use crate::catalog::{Table, View};
use crate::plan::Scan;
use crate::sql;

const FUNCTION: Clause = Clause::plain("functions in FROM").with_sets();

impl<'a> Binder<'a> {
    /// Binds one item, and adds its relations to the level.
    pub(super) fn source(&mut self, item: &ast::FromItem) -> Result<Plan> {
        if let ast::FromSource::Join(join) = &item.source {
            return self.join(join, item.alias.as_ref()).map_err(|error| error.at(item.at));
        }
        let level = self.level();
        let sees_siblings = item.lateral || !matches!(item.source, ast::FromSource::Subquery(_));
        level.first_visible = if sees_siblings { 0 } else { level.relations.len() };
        let first_column = self.columns.count();
        let bound = match &item.source {
            ast::FromSource::Table(name) => self.named_source(name, item.alias.as_ref()),
            ast::FromSource::Subquery(query) => self.derived_table(query),
            ast::FromSource::Functions { functions, ordinality } => {
                self.function_scan(functions, *ordinality, item.alias.as_ref())
            }
            ast::FromSource::JsonTable(table) => self.json_table(table),
            ast::FromSource::GraphTable(table) => self.graph_table(table),
            ast::FromSource::Join(_) => Ok(Default::default()),
        };
        let (plan, mut relation) = bound.map_err(|error| error.at(item.at))?;
        relation.rename(item.alias.as_ref()).map_err(|error| error.at(item.at))?;
        relation.made = first_column..self.columns.count();
        self.add_relation(relation);
        self.level().first_visible = 0;
        Ok(plan)
    }

    #[inline(never)]
    fn derived_table(&mut self, query: &ast::Query) -> Result<(Plan, Relation)> {
        let rows = self.query(query)?;
        let (Query { plan, output }, fields) = self.finish(rows)?;
        Ok((plan, self.relation_of(None, &fields, &output)))
    }

    #[inline(never)]
    fn named_source(&mut self, name: &ast::ObjectName, alias: Option<&ast::Alias>) -> Result<(Plan, Relation)> {
        match name.schema.as_deref() {
            None => {
                if let Some(found) = self.cte_source(&name.name)? {
                    return Ok(found);
                }
            }
            Some("information_schema") => return self.system_view(name),
            Some(_) => {}
        }
        let object = self.relation_named(name)?;
        let (plan, columns) = match object {
            Object::Table(table) => {
                let scan = self.scan(table, alias.map_or(&name.name, |alias| &alias.name));
                let columns = scan.columns.clone();
                (Plan::Scan(scan), columns)
            }
            Object::View(view) => {
                let Query { plan, output } = self.expand_view(view)?;
                (plan, output)
            }
            Object::Sequence(_) => return self.sequence_state(object.id(), &name.name),
            _ => bail!(WRONG_OBJECT_TYPE, "cannot read from {} \"{name}\"", object.noun()),
        };
        Ok((plan, self.object_relation(object.id(), &name.name, object.columns(), self.read_all(&columns))))
    }

    pub(super) fn scan(&mut self, table: &Table, alias: &Text) -> Box<Scan> {
        Box::new(Scan { table: table.id, alias: alias.clone(), columns: self.table_columns(&table.columns), key: None })
    }

    pub(super) fn expand_view(&mut self, view: &'a View) -> Result<Query> {
        self.within_stored(Some(view.id), &view.query, &mut |binder| {
            let rows = binder.query(&sql::parse_query(&view.query.sql)?)?;
            Ok(binder.finish(rows)?.0)
        })
    }

    fn system_view(&mut self, name: &ast::ObjectName) -> Result<(Plan, Relation)> {
        let Some(fields) = crate::ddl::information_schema::columns(&name.name) else {
            return Err(absent::relation(name));
        };
        if name.database.as_ref().is_some_and(|database| self.path.is_some_and(|path| path.database != *database)) {
            bail!(FEATURE_NOT_SUPPORTED, "information_schema describes only the current database");
        }
        Ok(self.inspection(&name.name, vec![text(&format!("information_schema.{}", name.name))], fields))
    }

    fn sequence_state(&mut self, id: ObjectId, name: &Text) -> Result<(Plan, Relation)> {
        let fields = [("last_value", Type::Int8), ("log_cnt", Type::Int8), ("is_called", Type::Bool)];
        let fields = fields.map(|(name, ty)| Field { name: name.into(), ty, modifier: Modifier::None });
        Ok(self.inspection(name, vec![text("sequence"), text(&self.full_name(id))], fields.to_vec()))
    }

    /// Rows that the session makes up on request.
    fn inspection(&mut self, name: &Text, request: Vec<Expr>, fields: Vec<Field>) -> (Plan, Relation) {
        let columns = self.new_columns(&fields);
        let relation = self.relation_of(Some(name.clone()), &fields, &columns);
        let call = intrinsics::call(&intrinsics::INSPECT, request, anonymous_row(fields));
        (
            Plan::FunctionScan { functions: vec![TableFunction { call, columns, spread: true }], ordinality: None },
            relation,
        )
    }

    #[inline(never)]
    fn function_scan(
        &mut self,
        written: &[ast::TableFunction],
        ordinality: bool,
        alias: Option<&ast::Alias>,
    ) -> Result<(Plan, Relation)> {
        let (mut functions, mut fields) = (Vec::new(), Vec::new());
        let outer = std::mem::replace(&mut self.level().clause, FUNCTION);
        for function in written {
            let alias = alias.filter(|_| written.len() == 1).map(|alias| &alias.name);
            functions
                .push(self.table_function(function, alias, &mut fields).map_err(|error| error.at(function.call.at))?);
        }
        self.level().clause = outer;
        let mut columns: Vec<ColumnId> = functions.iter().flat_map(|function| &function.columns).copied().collect();
        let scalar = !ordinality && matches!(functions.as_slice(), [only] if !only.spread);
        let ordinality = ordinality.then(|| {
            fields.push(Field { name: "ordinality".into(), ty: Type::Int8, modifier: Modifier::None });
            self.new_column("ordinality", Type::Int8, Modifier::None)
        });
        columns.extend(ordinality);
        query::check_width(columns.len())?;
        let name = written.first().map(|first| naming::column_name(&first.call));
        // Beside a longer function, a row of nulls may be only padding.
        let checks = match (written, functions.as_slice()) {
            ([written], [function]) => self.check_filled_columns(written, function)?,
            _ => Vec::new(),
        };
        Ok((
            checks.into_iter().fold(Plan::FunctionScan { functions, ordinality }, Plan::filter),
            Relation { scalar, ..self.relation_of(name, &fields, &columns) },
        ))
    }

    /// A row for each element of `array`, in the column `element`.
    pub(super) fn unnest(&mut self, array: Expr, element: ColumnId) -> Result<Plan> {
        let call = self.resolve(overload::Shape { name: "unnest", ..Default::default() }, vec![array])?;
        let call = intrinsics::call(call.function, call.args, call.ty);
        Ok(Plan::FunctionScan {
            functions: vec![TableFunction { call, columns: vec![element], spread: false }],
            ordinality: None,
        })
    }

    /// Binds one function, and adds its columns to `fields`.
    fn table_function(
        &mut self,
        function: &ast::TableFunction,
        alias: Option<&Text>,
        fields: &mut Vec<Field>,
    ) -> Result<TableFunction> {
        let (mut call, set) = match &function.call.kind {
            ast::ExprKind::Call(call) => {
                let args = self.exprs(&call.args)?;
                self.apply_call(call, args)?
            }
            _ => (self.typed_operand(&function.call)?, None),
        };
        let sets = &mut self.level().sets;
        if let Some(own) = sets.pop_if(|_| set.is_some()) {
            call = own.call;
        }
        if !sets.is_empty() {
            bail!(FEATURE_NOT_SUPPORTED, "set-returning functions must appear at top level of FROM");
        }
        if !function.columns.is_empty() {
            call.ty =
                self.defined_columns(&call.ty, set.as_ref().is_some_and(|set| set.has_columns), &function.columns)?;
        }
        let own = match &call.ty {
            Type::Record(Some(row)) => row.fields.clone(),
            Type::Record(None) => {
                bail!(SYNTAX_ERROR, "a column definition list is required for functions returning \"record\"")
            }
            _ => {
                let declared = set.map(|set| Text::from(set.column_name)).filter(|name| !name.is_empty());
                let name = declared.or(alias.cloned()).unwrap_or_else(|| naming::column_name(&function.call));
                vec![self.field_for(&name, &call)]
            }
        };
        let columns = self.new_columns(&own);
        fields.extend(own);
        Ok(TableFunction { spread: matches!(call.ty, Type::Record(_)), call, columns })
    }

    /// The row type that a column definition list gives to a function that returns `result`.
    fn defined_columns(
        &mut self,
        result: &Type,
        has_columns: bool,
        written: &[(ast::Ident, ast::TypeName)],
    ) -> Result<Type> {
        let known = match result {
            Type::Record(row) if !has_columns && row.as_ref().is_none_or(|row| row.origin.is_none()) => row,
            _ => bail!(SYNTAX_ERROR, "a column definition list is only allowed for functions returning \"record\""),
        };
        let mut fields: Vec<Field> = Vec::new();
        for (name, ty) in written {
            if fields.iter().any(|field| field.name == name.name) {
                bail!(DUPLICATE_COLUMN, "column name \"{}\" specified more than once", name.name);
            }
            let ResolvedType { ty, modifier, .. } = self.resolve_type(ty)?;
            fields.push(Field { name: name.name.clone(), ty, modifier });
        }
        if known.as_ref().is_some_and(|row| {
            row.fields.len() != fields.len()
                || !row.fields.iter().zip(&fields).all(|(own, defined)| coerce::conforms(&own.ty, &defined.ty))
        }) {
            bail!(DATATYPE_MISMATCH, "function return row and query-specified return row do not match");
        }
        Ok(anonymous_row(fields))
    }
}
