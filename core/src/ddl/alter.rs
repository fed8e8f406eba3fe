//! `ALTER`: which action applies to what, and in which order.

use std::sync::Arc;

use super::Edit;
use super::alter_column::Rewrite;
use super::names::{Found, column_position, has_constraint, missing_constraint, not_null_name, wrong_kind};
use crate::Result;
use crate::catalog::{Column, Object};
use crate::sql::ast::{Alteration, ColumnChange, Constraint, Ident, ObjectKind, ObjectName, Part};

/// As in PostgreSQL, the actions of one statement run by kind rather than as written, so that any of them can
/// take a name that another drops, or use a column that another adds.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Drop,
    Retype,
    AddColumn,
    Attributes,
    Constraints,
    Rest,
}

fn pass(action: &Alteration) -> Pass {
    use ColumnChange::*;
    match action {
        Alteration::DropPart { .. } => Pass::Drop,
        Alteration::Column(_, Default(None) | NotNull(false) | DropExpression { .. } | DropIdentity { .. }) => {
            Pass::Drop
        }
        Alteration::Column(_, Type { .. }) => Pass::Retype,
        Alteration::AddColumn { .. } => Pass::AddColumn,
        Alteration::Column(_, NotNull(true) | SetExpression(_)) => Pass::Attributes,
        Alteration::AddConstraint(_) => Pass::Constraints,
        _ => Pass::Rest,
    }
}

/// One `ALTER` statement's progress.
struct Progress<'a> {
    rewrite: Rewrite,
    /// Those written on their own or with a new column, which wait for their pass.
    constraints: Vec<&'a Constraint>,
}

impl Edit<'_, '_> {
    pub(super) fn alter(
        &mut self,
        kind: ObjectKind,
        name: &ObjectName,
        if_exists: bool,
        actions: &[Alteration],
    ) -> Result<()> {
        // `ALTER TABLE` reaches any relation, and `ALTER INDEX` can rename one.
        let is_lenient =
            kind == ObjectKind::Table || kind == ObjectKind::Index && matches!(actions, [Alteration::Rename(_)]);
        let found = if is_lenient { self.lookup(kind, name, if_exists) } else { self.find(kind, name, if_exists) }?;
        let id = match (found, actions) {
            (None, _) => return Ok(()),
            (Some(Found::Object(Object::Composite(_))), [Alteration::Rename(_) | Alteration::SetSchema(_)])
                if is_lenient =>
            {
                return Err(wrong_kind(name, kind));
            }
            (Some(found), [Alteration::Rename(new)]) => return self.rename(found, new),
            (Some(Found::Index(..)), _) => return Err(wrong_kind(name, ObjectKind::Table)),
            (Some(Found::Object(object)), [Alteration::RenamePart(part, new)]) => {
                return self.rename_part(object, part, new);
            }
            (Some(Found::Object(Object::Composite(_))), _) if is_lenient => return Err(wrong_kind(name, kind)),
            (Some(Found::Object(object)), _) => object.id(),
        };
        super::check_count(actions.len(), "actions")?;
        let mut progress = Progress { rewrite: Rewrite::new(&self.catalog, id), constraints: Vec::new() };
        for current in [Pass::Drop, Pass::Retype, Pass::AddColumn, Pass::Attributes, Pass::Constraints, Pass::Rest] {
            for action in actions.iter().filter(|action| pass(action) == current) {
                self.apply(self.object(id)?, action, &mut progress)?;
            }
            match current {
                Pass::Drop if kind == ObjectKind::Type => self.publish()?,
                Pass::Retype => self.follow_retyped_columns(&progress.rewrite)?,
                Pass::Constraints => self.add_constraints(id, &progress.constraints, false)?,
                _ => {}
            }
        }
        self.rewrite_rows(progress.rewrite)
    }

    fn apply<'a>(&mut self, object: Object, action: &'a Alteration, progress: &mut Progress<'a>) -> Result<()> {
        let id = object.id();
        match (&object, action) {
            (Object::Database(_) | Object::Schema(_), _) => {
                bail!(SYNTAX_ERROR, "a {} can only be renamed", object.noun())
            }
            (_, Alteration::SetSchema(schema)) => self.set_schema(object, schema),
            (Object::Sequence(sequence), Alteration::Sequence(options)) => {
                self.configure_sequence(Arc::unwrap_or_clone(sequence.clone()), options)
            }
            (Object::Enum(definition), Alteration::AddLabel { label, if_not_exists, neighbor, after }) => {
                let is_done = *if_not_exists && definition.ty.labels.iter().any(|it| it.name == *label);
                if is_done { Ok(()) } else { self.add_label(id, label, neighbor.as_ref(), *after) }
            }
            (Object::Enum(_), Alteration::RenameLabel(old, new)) => self.rename_label(id, old, new),
            (Object::Domain(_), Alteration::AddConstraint(constraint)) => self.add_domain_constraint(id, constraint),
            (Object::Domain(_), Alteration::Column(_, change)) => self.change_domain(id, change),
            (Object::Table(_), Alteration::AddConstraint(constraint)) => {
                progress.constraints.push(constraint);
                Ok(())
            }
            (Object::Table(_) | Object::Composite(_), Alteration::AddColumn { column, if_not_exists }) => {
                if *if_not_exists && object.columns().iter().any(|it| it.name == column.name.name) {
                    return Ok(());
                }
                progress.constraints.extend(&column.constraints);
                self.add_column(object, column, &mut progress.rewrite)
            }
            (
                Object::Table(_) | Object::Composite(_),
                Alteration::DropPart { part: Part::Column(name), if_exists, cascade },
            ) => match column_position(object.columns(), object.name(), name) {
                Err(_) if *if_exists => Ok(()),
                position => self.drop_column(object, position?, *cascade),
            },
            (
                Object::Table(_) | Object::Domain(_),
                Alteration::DropPart { part: Part::Constraint(name), if_exists, cascade },
            ) => {
                if has_constraint(&object, &name.name) {
                    return self.drop_constraint(object, name, *cascade);
                }
                let is_named = |column: &&Column| column.not_null && not_null_name(object.name(), column) == name.name;
                match object
                    .columns()
                    .iter()
                    .find(is_named)
                    .map(|column| Ident { name: column.name.clone(), at: name.at })
                {
                    Some(column) => {
                        self.change_column(object, &column, &ColumnChange::NotNull(false), &mut progress.rewrite)
                    }
                    None if *if_exists => Ok(()),
                    None => Err(missing_constraint(object.name(), name)),
                }
            }
            (Object::Table(_) | Object::Domain(_), Alteration::ValidateConstraint(name)) => {
                self.alter_constraint(object, name, None)
            }
            (Object::Table(_), Alteration::AlterConstraint(name, timing)) => {
                self.alter_constraint(object, name, Some(*timing))
            }
            (Object::Table(_) | Object::Composite(_), Alteration::Column(name, change))
            | (Object::View(_), Alteration::Column(name, change @ ColumnChange::Default(_))) => {
                self.change_column(object, name, change, &mut progress.rewrite)
            }
            _ => bail!(WRONG_OBJECT_TYPE, "this change cannot be made to {} \"{}\"", object.noun(), object.name()),
        }
    }
}
