//! Sequences, and the serial and identity columns that own one.

use std::sync::Arc;

use super::Edit;
use super::names::{column_position, derive_name};
use crate::Result;
use crate::catalog::{Catalog, Column, Identity, Namespace, Object, Sequence, Table, is_temporary};
use crate::plan::bind::{self, Purpose};
use crate::sql::ast::{self, NewRelation, SequenceOption};
use crate::sql::{quote_identifier, quote_literal};
use crate::types::{ObjectId, Text, Type};

fn limits_of(ty: &Type) -> Result<(i64, i64)> {
    match ty {
        Type::Int2 => Ok((i16::MIN.into(), i16::MAX.into())),
        Type::Int4 => Ok((i32::MIN.into(), i32::MAX.into())),
        Type::Int8 => Ok((i64::MIN, i64::MAX)),
        _ => bail!(INVALID_PARAMETER_VALUE, "a sequence or identity column must be smallint, integer, or bigint"),
    }
}

/// Bounds that were the old type's limits become the new type's.
fn retype(sequence: &mut Sequence, ty: Type) -> Result<()> {
    let (old, new) = (limits_of(&sequence.ty)?, limits_of(&ty)?);
    sequence.min = if sequence.min == old.0 { new.0 } else { sequence.min };
    sequence.max = if sequence.max == old.1 { new.1 } else { sequence.max };
    sequence.ty = ty;
    Ok(())
}

fn check_within(sequence: &Sequence, what: &str, value: i64) -> Result<()> {
    let Sequence { min, max, .. } = *sequence;
    if !(min..=max).contains(&value) {
        bail!(INVALID_PARAMETER_VALUE, "{what} value ({value}) must be between MINVALUE ({min}) and MAXVALUE ({max})");
    }
    Ok(())
}

/// Sets the increment, the bounds and the start. A new sequence takes defaults for those that are not given.
fn set_range(sequence: &mut Sequence, options: &[SequenceOption], is_new: bool) -> Result<()> {
    let (mut min, mut max) = if is_new { (None, None) } else { (Some(sequence.min), Some(sequence.max)) };
    let mut start = (!is_new).then_some(sequence.start);
    for option in options {
        match *option {
            SequenceOption::Increment(0) => bail!(INVALID_PARAMETER_VALUE, "INCREMENT must not be zero"),
            SequenceOption::Increment(increment) => sequence.increment = increment,
            SequenceOption::Minimum(value) => min = value,
            SequenceOption::Maximum(value) => max = value,
            SequenceOption::Start(value) => start = Some(value),
            SequenceOption::Cycle(cycle) => sequence.cycle = cycle,
            // Any other size changes nothing: no handle holds values back.
            SequenceOption::Cache(size @ ..=0) => {
                bail!(INVALID_PARAMETER_VALUE, "CACHE ({size}) must be greater than zero")
            }
            _ => {}
        }
    }
    let ((lowest, highest), ascends) = (limits_of(&sequence.ty)?, sequence.increment > 0);
    let (min, max) =
        (min.unwrap_or(if ascends { 1 } else { lowest }), max.unwrap_or(if ascends { highest } else { -1 }));
    if min >= max {
        bail!(INVALID_PARAMETER_VALUE, "MINVALUE ({min}) must be less than MAXVALUE ({max})");
    }
    if min < lowest || max > highest {
        bail!(
            INVALID_PARAMETER_VALUE,
            "bounds {min} and {max} are out of range for sequence data type {}",
            sequence.ty
        );
    }
    (sequence.min, sequence.max, sequence.start) = (min, max, start.unwrap_or(if ascends { min } else { max }));
    check_within(sequence, "START", sequence.start)
}

impl Sequence {
    /// Whether it is part of an identity column.
    pub(super) fn is_identity(&self, catalog: &Catalog) -> bool {
        let column = self.owner.and_then(|(table, column)| catalog.table(table).ok()?.column(column));
        column.and_then(|column| column.identity).is_some_and(|identity| identity.sequence == self.id)
    }
}

impl Edit<'_, '_> {
    fn new_sequence(&mut self, schema: ObjectId, name: Text, ty: Type) -> Sequence {
        let id = self.new_id(schema);
        Sequence {
            id,
            schema,
            name,
            ty,
            start: 1,
            increment: 1,
            min: 1,
            max: 1,
            cycle: false,
            counter: id,
            owner: None,
            comment: None,
        }
    }

    pub(super) fn create_sequence(&mut self, new: &NewRelation, options: &[SequenceOption]) -> Result<()> {
        let Some(schema) = self.schema_for_relation(new)? else { return Ok(()) };
        let sequence = self.new_sequence(schema, new.name.name.clone(), Type::Int8);
        self.configure_sequence(sequence, options)
    }

    /// Applies options to a sequence, new or not, and puts it in the catalog.
    pub(super) fn configure_sequence(&mut self, mut sequence: Sequence, options: &[SequenceOption]) -> Result<()> {
        let counters = self.writer.counters();
        let position = self.catalog.sequence(sequence.id).ok().map(|old| counters.position(old));
        let mut restart = None;
        for option in options {
            match option {
                SequenceOption::Type(ty) => retype(&mut sequence, bind::resolve_type(self.context(), ty)?.ty)?,
                SequenceOption::Restart(value) => restart = Some(*value),
                SequenceOption::OwnedBy(owner) => self.set_owner(&mut sequence, owner.as_ref())?,
                SequenceOption::Name(_) if sequence.owner.is_none() || position.is_some() => {
                    bail!(SYNTAX_ERROR, "invalid sequence option SEQUENCE NAME")
                }
                _ => {}
            }
        }
        set_range(&mut sequence, options, position.is_none())?;
        match (restart, position) {
            (Some(value), _) => {
                let value = value.unwrap_or(sequence.start);
                check_within(&sequence, "RESTART", value)?;
                counters.restart(&mut sequence, value);
            }
            (None, Some(position)) => {
                check_within(&sequence, "the current", position.last_value)?;
                // A sequence that was never used stands at its start, and must not move with it.
                if counters.position(&sequence) != position {
                    counters.set_value(&sequence, position.last_value, position.is_called)?;
                }
            }
            (None, None) => {}
        }
        self.catalog.put(sequence);
        Ok(())
    }

    fn set_owner(&self, sequence: &mut Sequence, owner: Option<&(ast::ObjectName, ast::Ident)>) -> Result<()> {
        if sequence.is_identity(&self.catalog) {
            bail!(FEATURE_NOT_SUPPORTED, "cannot change ownership of identity sequence");
        }
        sequence.owner = None;
        if let Some((table, column)) = owner {
            let table = self.find_table(table)?;
            if table.schema != sequence.schema {
                bail!(OBJECT_NOT_IN_PREREQUISITE_STATE, "sequence must be in same schema as table it is linked to");
            }
            sequence.owner = Some((table.id, table.columns[column_position(&table.columns, &table.name, column)?].id));
        }
        Ok(())
    }

    pub(super) fn owned_sequences(&self, table: ObjectId) -> Vec<Sequence> {
        let owned = |object: &Object| match object {
            Object::Sequence(sequence) if sequence.owner?.0 == table => Some(Sequence::clone(sequence)),
            _ => None,
        };
        self.catalog.objects().iter().filter_map(owned).collect()
    }

    fn sequence_for(&mut self, table: &Table, column: &Column) -> Sequence {
        let taken = |name: &str| self.relation_in(table.schema, name).is_some();
        let name = derive_name(&table.name, std::slice::from_ref(&column.name), "seq", &taken);
        Sequence { owner: Some((table.id, column.id)), ..self.new_sequence(table.schema, name, column.ty.clone()) }
    }

    pub(super) fn add_serial(&mut self, table: &Table, column: &mut Column) -> Result<()> {
        let sequence = self.sequence_for(table, column);
        let (id, name) = (sequence.id, sequence.name.clone());
        self.configure_sequence(sequence, &[])?;
        // The shortest name that finds it.
        let schema = self.catalog.schema(table.schema)?;
        let parts = [self.catalog.database(schema.database)?.name.clone(), schema.name.clone(), name];
        let finds = |parts: &[Text]| {
            let found = self.catalog.find(&self.path, Namespace::Relation, parts);
            found.is_ok_and(|found| found.is_some_and(|found| found.id() == id))
        };
        let skipped = [2, 1].into_iter().find(|skipped| finds(&parts[*skipped..])).unwrap_or(0);
        let quoted: Vec<_> = parts[skipped..].iter().map(|part| quote_identifier(part)).collect();
        let sql = format!("nextval({})", quote_literal(&quoted.join(".")));
        column.default = Some(self.freeze_sql(&sql, Purpose::Default(column))?.stored);
        Ok(())
    }

    pub(super) fn add_identity(&mut self, table: &Table, column: &mut Column, identity: &ast::Identity) -> Result<()> {
        limits_of(if column.domain.is_some() { &Type::Unknown } else { &column.ty })?;
        let mut sequence = self.sequence_for(table, column);
        for option in &identity.options {
            match option {
                SequenceOption::Name(name) => {
                    if name.schema.is_some() && self.schema_for(name, is_temporary(table.id))? != table.schema {
                        bail!(
                            OBJECT_NOT_IN_PREREQUISITE_STATE,
                            "sequence must be in same schema as table it is linked to"
                        );
                    }
                    self.check_relation_is_new(table.schema, &name.name)?;
                    sequence.name = name.name.clone();
                }
                SequenceOption::Type(_) | SequenceOption::OwnedBy(_) => {
                    bail!(SYNTAX_ERROR, "conflicting or redundant options")
                }
                _ => {}
            }
        }
        column.identity = Some(Identity { sequence: sequence.id, always: identity.always });
        self.configure_sequence(sequence, &identity.options)
    }

    /// Gives `column` an identity like `original`, with a sequence of its own.
    pub(super) fn copy_identity(&mut self, table: &Table, column: &mut Column, original: Identity) -> Result<()> {
        let Sequence { start, increment, min, max, cycle, .. } = **self.catalog.sequence(original.sequence)?;
        let sequence = Sequence { start, increment, min, max, cycle, ..self.sequence_for(table, column) };
        column.identity = Some(Identity { sequence: sequence.id, always: original.always });
        self.catalog.put(sequence);
        Ok(())
    }

    pub(super) fn retype_identity(&mut self, identity: Identity, ty: &Type) -> Result<()> {
        let mut sequence = Arc::unwrap_or_clone(self.catalog.sequence(identity.sequence)?.clone());
        retype(&mut sequence, ty.clone())?;
        self.configure_sequence(sequence, &[])
    }
}
