//! `CREATE PROPERTY GRAPH`.

use super::Edit;
use super::names::column_ids;
use crate::Result;
use crate::catalog::{EdgeEnd, GraphElement, GraphLabel, GraphProperty, IndexKey, PropertyGraph, Table};
use crate::plan::bind::Purpose;
use crate::sql::ast::{self, CreateGraph, ElementTable, NewRelation, Properties};
use crate::sql::quote_identifier;
use crate::types::Type;
use crate::types::cast::{self, CastContext};

/// A pattern may match any element with a label, so a label and a property must each mean one thing in a graph.
fn check_consistent(elements: &[GraphElement]) -> Result<()> {
    let labels: Vec<&GraphLabel> = elements.iter().flat_map(|element| &element.labels).collect();
    let mut properties: Vec<&GraphProperty> = Vec::new();
    for label in &labels {
        let first = labels.iter().find(|other| other.name == label.name).unwrap_or(label);
        let is_shared = |property: &GraphProperty| first.properties.iter().any(|other| other.name == property.name);
        if first.properties.len() != label.properties.len() || !label.properties.iter().all(is_shared) {
            bail!(INVALID_OBJECT_DEFINITION, "label \"{}\" has different properties on different elements", label.name);
        }
        for property in &label.properties {
            match properties.iter().find(|other| other.name == property.name) {
                Some(other) if other.ty != property.ty => {
                    let (name, first, second) = (&property.name, &other.ty, &property.ty);
                    bail!(INVALID_OBJECT_DEFINITION, "property \"{name}\" is both {first} and {second} in one graph");
                }
                Some(_) => {}
                None => properties.push(property),
            }
        }
    }
    Ok(())
}

fn is_comparable(first: &Type, second: &Type) -> bool {
    let widens = |from, to| cast::context(from, to) == Some(CastContext::Implicit);
    first == second || widens(first, second) || widens(second, first)
}

impl Edit<'_, '_> {
    pub(super) fn create_graph(&mut self, create: &CreateGraph) -> Result<()> {
        let new =
            NewRelation { name: create.name.clone(), if_not_exists: create.if_not_exists, ..NewRelation::default() };
        let Some(schema) = self.schema_for_relation(&new)? else { return Ok(()) };
        let written = create.vertices.iter().chain(&create.edges);
        super::check_count(written.clone().map(|element| element.labels.len()).sum(), "labels")?;
        let mut elements = Vec::new();
        for written in written {
            elements.push(self.graph_element(written, &elements)?);
        }
        check_consistent(&elements)?;
        let id = self.new_id(schema);
        self.catalog.put(PropertyGraph { id, schema, name: new.name.name, elements, comment: None });
        Ok(())
    }

    fn graph_element(&self, written: &ElementTable, earlier: &[GraphElement]) -> Result<GraphElement> {
        let table = self.find_table(&written.table)?;
        let alias = written.alias.as_ref().map_or(&table.name, |alias| &alias.name).clone();
        if earlier.iter().any(|element| element.alias == alias) {
            bail!(DUPLICATE_TABLE, "alias \"{alias}\" used more than once as element table");
        }
        let key = match table.primary_key() {
            _ if !written.key.is_empty() => column_ids(&table, &written.key)?,
            Some(primary) => primary.keys.iter().filter_map(IndexKey::column).collect(),
            None => {
                let error = err!(INVALID_OBJECT_DEFINITION, "element table \"{alias}\" has no key");
                return Err(error.with_hint("Give the table a primary key, or name its columns with KEY (...)."));
            }
        };
        let ends = match &written.ends {
            Some([source, destination]) => {
                Some([self.edge_end(&table, source, earlier)?, self.edge_end(&table, destination, earlier)?])
            }
            None => None,
        };
        let mut labels: Vec<GraphLabel> = Vec::new();
        for label in &written.labels {
            let name = label.name.as_ref().map_or(&alias, |name| &name.name).clone();
            if labels.iter().any(|other| other.name == name) {
                bail!(DUPLICATE_OBJECT, "label \"{name}\" is given twice to element \"{alias}\"");
            }
            let properties = self.properties(&table, &label.properties)?;
            for property in &properties {
                let mut others = labels.iter().flat_map(|other| &other.properties);
                if others.any(|other| other.name == property.name && other.expr.sql != property.expr.sql) {
                    bail!(
                        INVALID_OBJECT_DEFINITION,
                        "property \"{}\" of \"{alias}\" has two definitions",
                        property.name
                    );
                }
            }
            labels.push(GraphLabel { name, properties });
        }
        Ok(GraphElement { alias, table: table.id, key, ends, labels })
    }

    fn edge_end(&self, edge: &Table, written: &ast::EdgeEnd, elements: &[GraphElement]) -> Result<EdgeEnd> {
        let name = &written.vertex.name;
        let Some(vertex) = elements.iter().position(|element| element.ends.is_none() && element.alias == *name) else {
            let error = err!(UNDEFINED_OBJECT, "vertex \"{name}\" of edge \"{}\" does not exist", edge.name);
            return Err(error.at(written.vertex.at));
        };
        let table = self.catalog.table(elements[vertex].table)?;
        if written.columns.is_empty() {
            let mut keys = edge.foreign_keys.iter().filter(|key| key.parent == table.id);
            let (Some(key), None) = (keys.next(), keys.next()) else {
                let error =
                    err!(INVALID_OBJECT_DEFINITION, "no single foreign key leads from \"{}\" to \"{name}\"", edge.name);
                return Err(error.with_hint("Name the columns: KEY (...) REFERENCES vertex (...)."));
            };
            return Ok(EdgeEnd { vertex, columns: key.columns.clone(), vertex_columns: key.parent_columns.clone() });
        }
        let columns = column_ids(edge, &written.columns)?;
        let vertex_columns = if written.referenced.is_empty() {
            elements[vertex].key.clone()
        } else {
            column_ids(table, &written.referenced)?
        };
        if columns.len() != vertex_columns.len() {
            bail!(
                INVALID_OBJECT_DEFINITION,
                "edge \"{}\" and vertex \"{name}\" have keys of different lengths",
                edge.name
            );
        }
        for (from, to) in
            columns.iter().zip(&vertex_columns).filter_map(|(from, to)| edge.column(*from).zip(table.column(*to)))
        {
            if !is_comparable(&from.ty, &to.ty) {
                bail!(DATATYPE_MISMATCH, "key columns \"{}\" and \"{}\" cannot be compared", from.name, to.name);
            }
        }
        Ok(EdgeEnd { vertex, columns, vertex_columns })
    }

    fn properties(&self, table: &Table, written: &Properties) -> Result<Vec<GraphProperty>> {
        let mut sources = Vec::new();
        match written {
            Properties::Listed(listed) => {
                sources.extend(listed.iter().map(|(expr, name)| (expr.sql.as_str().into(), &name.name)))
            }
            Properties::AllColumns { except } => {
                let excluded = column_ids(table, except)?;
                let columns = table.columns.iter().filter(|column| !excluded.contains(&column.id));
                sources.extend(columns.map(|column| (quote_identifier(&column.name), &column.name)));
            }
        }
        super::check_count(sources.len(), "properties in a label")?;
        let mut properties: Vec<GraphProperty> = Vec::new();
        for (sql, name) in sources {
            if properties.iter().any(|other| other.name == *name) {
                bail!(DUPLICATE_OBJECT, "property \"{name}\" is given twice");
            }
            let frozen = self.freeze_sql(&sql, Purpose::Property(table))?;
            properties.push(GraphProperty { name: name.clone(), expr: frozen.stored, ty: frozen.ty });
        }
        Ok(properties)
    }
}
