//! `JSON_TABLE`: a scan that yields the item of each row pattern, under a projection that queries those items.

use super::query::{PathInput, path_constant};
use super::*;
use crate::functions::json::standard::FAIL_ON_ERROR;
use crate::sql::ast::{JsonBehavior, JsonFunction, JsonTableColumn, JsonTablePath, JsonTableValue};
use crate::types::json::write_string;

struct Layout {
    passing: Expr,
    /// The arguments of the scan: a path and its parent's number for each pattern.
    patterns: Vec<Expr>,
    /// The columns of the scan: an item and its ordinal number for each pattern.
    scanned: Vec<Field>,
    scanned_ids: Vec<ColumnId>,
    /// Columns and patterns share one namespace.
    names: Vec<Text>,
    fields: Vec<Field>,
    values: Vec<Expr>,
}

impl Layout {
    fn claim(&mut self, name: &ast::Ident) -> Result<()> {
        if self.names.contains(&name.name) {
            return Err(err!(DUPLICATE_ALIAS, "duplicate JSON_TABLE column or path name: {}", name.name).at(name.at));
        }
        self.names.push(name.name.clone());
        Ok(())
    }
}

impl Binder<'_> {
    #[inline(never)]
    pub(in crate::plan::bind) fn json_table(&mut self, table: &ast::JsonTable) -> Result<(Plan, Relation)> {
        let flags = match table.on_error {
            None | Some(JsonBehavior::EmptyArray) => 0,
            Some(JsonBehavior::Error) => FAIL_ON_ERROR,
            Some(_) => bail!(SYNTAX_ERROR, "only EMPTY [ ARRAY ] or ERROR is allowed in the top-level ON ERROR clause"),
        };
        let outer = std::mem::replace(&mut self.level().clause, Clause::plain("functions in FROM"));
        let PathInput { document, passing } = self.json_source(&table.input, &table.passing)?;
        let mut layout = Layout {
            passing,
            patterns: Vec::new(),
            scanned: Vec::new(),
            scanned_ids: Vec::new(),
            names: Vec::new(),
            fields: Vec::new(),
            values: Vec::new(),
        };
        self.json_pattern(&table.root, 0, &mut layout)?;
        self.level().clause = outer;
        let args = [document, layout.passing, integer(flags, Type::Int4)].into_iter().chain(layout.patterns).collect();
        let call = intrinsics::call(&json::TABLE, args, anonymous_row(layout.scanned));
        let functions = vec![TableFunction { call, columns: layout.scanned_ids, spread: true }];
        let columns = self.new_columns(&layout.fields);
        let relation = self.relation_of(Some("json_table".into()), &layout.fields, &columns);
        Ok((
            Plan::FunctionScan { functions, ordinality: None }
                .project(columns.into_iter().zip(layout.values).collect()),
            relation,
        ))
    }

    /// A pattern's own columns come before those of the patterns nested in it.
    fn json_pattern(&mut self, pattern: &JsonTablePath, parent: usize, layout: &mut Layout) -> Result<()> {
        let number = layout.patterns.len() / 2;
        pattern.name.iter().try_for_each(|name| layout.claim(name))?;
        layout.patterns.extend([self.json_path(&pattern.path)?, integer(parent as i64, Type::Int4)]);
        let scanned = [("item", Type::Jsonb), ("ordinal", Type::Int4)];
        let scanned = scanned.map(|(name, ty)| Field { name: name.into(), ty, modifier: Modifier::None });
        let ids = self.new_columns(&scanned);
        layout.scanned.extend(scanned);
        layout.scanned_ids.extend(&ids);
        for column in &pattern.columns {
            let (name, value) = match column {
                JsonTableColumn::Nested(_) => continue,
                JsonTableColumn::Ordinality(name) => (name, self.read(ids[1])),
                JsonTableColumn::Value(column) => {
                    let input = PathInput { document: self.read(ids[0]), passing: layout.passing.clone() };
                    (&column.name, self.json_column(column, input)?)
                }
            };
            layout.claim(name)?;
            layout.fields.push(self.field_for(&name.name, &value));
            layout.values.push(value);
            crate::plan::bind::query::check_width(layout.fields.len().max(layout.scanned.len()))?;
        }
        for column in &pattern.columns {
            if let JsonTableColumn::Nested(nested) = column {
                self.json_pattern(nested, number, layout)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn json_column(&mut self, column: &JsonTableValue, input: PathInput) -> Result<Expr> {
        let path = match &column.path {
            Some(path) => self.json_path(path)?,
            None => {
                let mut path = String::from("$.");
                write_string(&column.name.name, &mut path);
                path_constant(&path)?
            }
        };
        let ty = self.resolve_type(&column.returning.ty)?.ty;
        let takes_json = matches!(ty, Type::Json | Type::Jsonb | Type::Array(_) | Type::Record(_))
            || column.returning.format.is_some()
            || column.clauses.wrapper.is_some()
            || column.clauses.omit_quotes.is_some();
        let function = match (column.exists, takes_json) {
            (true, _) => JsonFunction::Exists,
            (false, true) => JsonFunction::Query,
            (false, false) => JsonFunction::Value,
        };
        self.json_query(function, input, path, Some(&column.returning), &column.clauses)
    }
}
