//! `ALTER`, `DROP`, `TRUNCATE` and `COMMENT`.

use super::create::MISSING_OBJECTS;
use super::{Kind, Parser};
use crate::Result;
use crate::sql::ast::{Alteration, ColumnChange, Ddl, Ident, ObjectKind, Part};

const MISSING_ACTIONS: &str = "owner to|enable|disable|force|no force|cluster on|set without|set logged|set unlogged|\
    set tablespace|set access method|set (|reset|inherit|no inherit|of|not of|replica identity|attach|detach|merge|\
    split|options|depends on|no depends on|refresh";
const MISSING_COLUMN_ACTIONS: &str = "set statistics|set storage|set compression|set (|reset|options";

impl Parser<'_> {
    fn object_kind(&mut self) -> Result<ObjectKind> {
        self.refuse_object(MISSING_OBJECTS)?;
        self.refuse_object("extension")?;
        ObjectKind::ALL.into_iter().find(|kind| self.eat(kind.noun())).ok_or_else(|| self.unexpected())
    }

    pub(super) fn drop(&mut self) -> Result<Ddl> {
        let start = self.position;
        if self.eat_one(MISSING_OBJECTS).is_some() && self.eat("if exists") {
            // No such object can exist, so there is nothing to drop.
            while self.kind() != Kind::End {
                self.advance();
            }
            return Ok(Ddl::Drop { kind: ObjectKind::Table, names: Vec::new(), if_exists: true, cascade: false });
        }
        self.position = start;
        let kind = self.object_kind()?;
        _ = kind == ObjectKind::Index && self.eat("concurrently");
        let (if_exists, names) = (self.eat("if exists"), self.list(Self::object_name)?);
        if self.is_any("with (") {
            return Err(self.unsupported("an option of DROP"));
        }
        Ok(Ddl::Drop { kind, names, if_exists, cascade: self.cascade() })
    }

    pub(super) fn truncate(&mut self) -> Result<Ddl> {
        self.eat("table");
        let tables = self.list(Self::relation)?;
        let restart_identity = self.eat_one("restart identity|continue identity") == Some(0);
        Ok(Ddl::Truncate { tables, restart_identity, cascade: self.cascade() })
    }

    pub(super) fn comment(&mut self) -> Result<Ddl> {
        self.expect("on")?;
        let (kind, name, part) = if self.eat("column") {
            let (table, column) = self.column_of_table()?;
            (ObjectKind::Table, table, Some(Part::Column(column)))
        } else if let Some(constraint) = self.after("constraint", Self::ident)? {
            self.expect("on")?;
            self.refuse("domain")?;
            (ObjectKind::Table, self.object_name()?, Some(Part::Constraint(constraint)))
        } else {
            (self.object_kind()?, self.object_name()?, None)
        };
        self.expect("is")?;
        let text = if self.eat("null") { None } else { Some(self.string()?) };
        Ok(Ddl::Comment { kind, name, part, text: text.filter(|text| !text.is_empty()) })
    }

    pub(super) fn alter(&mut self) -> Result<Ddl> {
        let kind = self.object_kind()?;
        self.refuse("all in tablespace")?;
        let (if_exists, name) = (self.eat("if exists"), self.relation()?);
        self.refuse(MISSING_ACTIONS)?;
        let action = if self.eat("rename") {
            self.rename()?
        } else if self.eat("set schema") {
            Alteration::SetSchema(self.name()?)
        } else {
            match kind {
                ObjectKind::Sequence => {
                    let options = self.sequence_options()?;
                    self.require(!options.is_empty())?;
                    Alteration::Sequence(options)
                }
                ObjectKind::Type if self.eat("add value") => self.add_label()?,
                ObjectKind::Domain if !self.is_any("add validate") && !self.is("drop constraint") => {
                    Alteration::Column(Ident::default(), self.column_change()?)
                }
                ObjectKind::Table | ObjectKind::View | ObjectKind::Domain => {
                    return Ok(Ddl::Alter { kind, name, if_exists, actions: self.list(Self::table_action)? });
                }
                ObjectKind::Type => {
                    return Ok(Ddl::Alter { kind, name, if_exists, actions: self.list(Self::attribute_action)? });
                }
                _ => return Err(self.unsupported(&format!("this change to a {}", kind.noun()))),
            }
        };
        Ok(Ddl::Alter { kind, name, if_exists, actions: vec![action] })
    }

    fn rename(&mut self) -> Result<Alteration> {
        if self.eat("to") {
            return self.name().map(Alteration::Rename);
        }
        if self.ahead(1).text != "to" && self.eat("value") {
            let old = self.string()?;
            self.expect("to")?;
            return Ok(Alteration::RenameLabel(old, self.string()?));
        }
        let is_constraint = self.ahead(1).text != "to" && self.eat_one("constraint|column|attribute") == Some(0);
        let old = self.ident()?;
        self.expect("to")?;
        let new = self.name()?;
        self.cascade();
        Ok(Alteration::RenamePart(if is_constraint { Part::Constraint(old) } else { Part::Column(old) }, new))
    }

    fn add_label(&mut self) -> Result<Alteration> {
        let (if_not_exists, label) = (self.eat("if not exists"), self.string()?);
        let side = self.eat_one("after|before");
        let neighbor = if side.is_some() { Some(self.string()?) } else { None };
        Ok(Alteration::AddLabel { label, if_not_exists, neighbor, after: side == Some(0) })
    }

    fn attribute_action(&mut self) -> Result<Alteration> {
        let action = match self.expect_one("add attribute|drop attribute|alter attribute")? {
            0 => Alteration::AddColumn { column: Box::new(self.attribute()?), if_not_exists: false },
            1 => return self.drop_part(Part::Column),
            _ => {
                let name = self.ident()?;
                self.require(self.is("type") || self.is("set data type"))?;
                Alteration::Column(name, self.column_change()?)
            }
        };
        // These words concern only typed tables.
        self.cascade();
        Ok(action)
    }

    fn drop_part(&mut self, part: fn(Ident) -> Part) -> Result<Alteration> {
        Ok(Alteration::DropPart {
            if_exists: self.eat("if exists"),
            part: part(self.ident()?),
            cascade: self.cascade(),
        })
    }

    fn table_action(&mut self) -> Result<Alteration> {
        self.refuse(MISSING_ACTIONS)?;
        let verb = self.expect_one("add|drop constraint|drop|validate constraint|alter constraint|alter")?;
        if verb == 0 && self.is_table_constraint() {
            return self.table_constraint().map(Alteration::AddConstraint);
        }
        _ = matches!(verb, 0 | 2 | 5) && self.eat("column");
        Ok(match verb {
            0 => Alteration::AddColumn { if_not_exists: self.eat("if not exists"), column: self.column()? },
            1 => self.drop_part(Part::Constraint)?,
            2 => self.drop_part(Part::Column)?,
            3 => Alteration::ValidateConstraint(self.ident()?),
            4 => {
                let (name, (timing, not_valid)) = (self.ident()?, self.timing()?);
                if not_valid {
                    return Err(self.unsupported("altering a constraint to be NOT VALID"));
                }
                Alteration::AlterConstraint(name, timing)
            }
            _ => Alteration::Column(self.ident()?, self.column_change()?),
        })
    }

    fn column_change(&mut self) -> Result<ColumnChange> {
        self.refuse(MISSING_COLUMN_ACTIONS)?;
        let verbs = "type|set data type|set default|drop default|set not null|drop not null|set expression as|\
            drop expression|add generated|drop identity";
        Ok(match self.eat_one(verbs) {
            Some(0 | 1) => {
                let (ty, collation) = (self.type_name()?, self.collation()?);
                ColumnChange::Type { ty, collation, using: self.after("using", |parser| parser.sourced(Self::expr))? }
            }
            Some(2) => ColumnChange::Default(Some(self.sourced(Self::expr)?)),
            Some(3) => ColumnChange::Default(None),
            Some(choice @ (4 | 5)) => ColumnChange::NotNull(choice == 4),
            Some(6) => ColumnChange::SetExpression(self.sourced_in_parentheses()?),
            Some(7) => ColumnChange::DropExpression { if_exists: self.eat("if exists") },
            Some(8) => ColumnChange::AddIdentity(self.identity()?),
            Some(_) => ColumnChange::DropIdentity { if_exists: self.eat("if exists") },
            None => self.set_identity()?,
        })
    }

    fn set_identity(&mut self) -> Result<ColumnChange> {
        let (mut always, mut options) = (None, Vec::new());
        self.require(self.is_any("set restart"))?;
        while self.eat("set") || self.is("restart") {
            if self.eat("generated") {
                always = Some(self.expect_one("always|by default")? == 0);
            } else {
                self.require(!self.is_any("as owned sequence"))?;
                let option = self.sequence_option()?.ok_or_else(|| self.unexpected())?;
                self.add_sequence_option(&mut options, option)?;
            }
        }
        Ok(ColumnChange::SetIdentity { always, options })
    }
}
