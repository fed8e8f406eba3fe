//! Merging catalogs.
//!
//! Each object, column, index and constraint merges by itself, by id; tables, columns and enums merge field by field.
//! Changes that are sound apart may still not fit together: two items take one name, or one needs what the other side
//! dropped. Each such conflict is settled by giving an item the kept side's version, until none is left. That ends,
//! since the kept side's own catalog has none.

use std::sync::Arc;

use super::items::{Item, put_together, take_apart};
use super::{Merge, Side, Three};
use crate::catalog::{Catalog, Column, ColumnId, Enum, Index, Object, Sequence, Table};
use crate::mvcc::conform::has_same_type;
use crate::mvcc::references::stored_alike;
use crate::mvcc::report::reads_the_same;
use crate::storage::{Difference, NumberMap};
use crate::types::{EnumType, ObjectId, Value};
use crate::{Conflict, Result};

/// One item in every catalog.
struct Slot {
    /// The object that it is, or the table that it is part of.
    owner: ObjectId,
    id: u64,
    versions: Three<Option<Item>>,
    merged: Option<Item>,
}

/// The slots in the order that items have at the fork, then on the parent, then on the branch.
#[derive(Default)]
struct Slots {
    all: Vec<Slot>,
    by_id: NumberMap,
}

/// Why two slots cannot both be as they are, and which they are.
struct Clash(String, [usize; 2]);

impl Slots {
    fn of(catalogs: Three<&Catalog>) -> Slots {
        let mut slots = Slots::default();
        for (which, catalog) in [catalogs.base, catalogs.parent, catalogs.branch].into_iter().enumerate() {
            for object in catalog.objects() {
                for (id, item) in take_apart(object) {
                    let at = slots.place(id).unwrap_or(slots.all.len());
                    if at == slots.all.len() {
                        slots.by_id.insert(&id.to_be_bytes(), at as u64);
                        let versions = Three { base: None, parent: None, branch: None };
                        slots.all.push(Slot { owner: object.id(), id, versions, merged: None });
                    }
                    let Three { base, parent, branch } = &mut slots.all[at].versions;
                    *[base, parent, branch][which] = Some(item);
                }
            }
        }
        slots
    }

    fn place(&self, id: u64) -> Option<usize> {
        self.by_id.get(&id.to_be_bytes()).map(|at| at as usize)
    }

    fn merged_owner(&self, slot: &Slot) -> Option<&Object> {
        if let Some(Item::Object(owner)) = &self.all[self.place(slot.owner.0)?].merged { Some(owner) } else { None }
    }

    /// Gives a slot the version of `side`. If that brings it back, what was dropped along with it comes back too.
    fn revert(&mut self, at: usize, side: Side) {
        let mut pending = vec![at];
        while let Some(at) = pending.pop() {
            let slot = &mut self.all[at];
            let (was_dropped, id) = (slot.versions.as_ref().on(side.other()).is_none(), slot.id);
            slot.merged = slot.versions.as_ref().on(side).clone();
            let follows = |other: &Slot| {
                let depends = |item: &Item| other.owner.0 == id || item.needs().contains(&id);
                other.merged.is_none() && other.versions.as_ref().on(side).as_ref().is_some_and(depends)
            };
            pending.extend((0..self.all.len()).filter(|other| was_dropped && follows(&self.all[*other])));
        }
    }

    /// A sequence that one side gave to a table follows it to the schema where the other side put it.
    fn move_owned_sequences(&mut self) {
        for at in 0..self.all.len() {
            if let Some(Item::Object(Object::Sequence(sequence))) = &self.all[at].merged
                && let Some(table) = sequence.owner.and_then(|(table, _)| self.place(table.0))
                && let Some(schema) = self.merged_owner(&self.all[table]).map(Object::parent)
                && schema != sequence.schema
            {
                self.all[at].merged = Some(Item::Object(Sequence { schema, ..Sequence::clone(sequence) }.into()));
            }
        }
    }

    fn find_clash(&self) -> Option<Clash> {
        let mut taken = NumberMap::default();
        for (at, slot) in self.all.iter().enumerate() {
            let (Some(item), Some(owner)) = (&slot.merged, self.merged_owner(slot)) else { continue };
            for (scope, names, name) in item.claims(slot.owner, owner.parent()) {
                let claim = [&scope.0.to_le_bytes(), &[names as u8][..], name.as_bytes()].concat();
                if let Some(first) = taken.insert(&claim, at as u64) {
                    return Some(Clash(
                        format!("{} was added or named on both sides", item.summary()),
                        [first as usize, at],
                    ));
                }
            }
            // The columns of views and composite types have no slots: they come and go with their object.
            for needed in item.needs().into_iter().filter_map(|id| self.place(id)) {
                if let Some(problem) = self.unmet(slot, &self.all[needed]) {
                    let needed_name = self.all[needed].any().map(Item::summary).unwrap_or_default();
                    return Some(Clash(
                        format!("{} needs {needed_name}, which {problem}", item.summary()),
                        [at, needed],
                    ));
                }
            }
        }
        None
    }

    fn unmet(&self, slot: &Slot, needed: &Slot) -> Option<&'static str> {
        let Some(merged) = needed.merged.as_ref().filter(|_| self.merged_owner(needed).is_some()) else {
            return Some("was dropped on one side");
        };
        let Item::Column(column) = merged else { return None };
        let suits = |side: Side| match (slot.versions.as_ref().on(side), needed.versions.as_ref().on(side)) {
            (Some(_), Some(Item::Column(there))) => stored_alike(&there.ty, &column.ty),
            _ => false,
        };
        (!suits(Side::Parent) && !suits(Side::Branch)).then_some("has another type on one side")
    }

    /// Whether two slots are one index, made on both sides, of which nothing needs the second.
    fn is_repeated_index(&self, pair: [usize; 2]) -> bool {
        let [first, second] = pair.map(|at| &self.all[at]);
        let (Some(Item::Index(a)), Some(Item::Index(b))) = (&first.merged, &second.merged) else { return false };
        first.owner == second.owner
            && **a == (Index { id: a.id, ..Index::clone(b) })
            && !self.all.iter().flat_map(|slot| &slot.merged).any(|item| item.needs().contains(&second.id))
    }

    fn into_objects(self) -> Vec<Object> {
        let mut objects = Vec::new();
        for slot in self.all {
            match (slot.merged, objects.binary_search_by_key(&slot.owner, Object::id)) {
                (Some(Item::Object(object)), Err(at)) => objects.insert(at, object),
                (Some(part), Ok(at)) if let Object::Table(table) = &mut objects[at] => {
                    part.put_in(Arc::make_mut(table))
                }
                _ => {}
            }
        }
        objects
    }
}

impl Slot {
    fn any(&self) -> Option<&Item> {
        self.merged.as_ref().or(self.versions.branch.as_ref()).or(self.versions.parent.as_ref())
    }

    fn is_as_on(&self, side: Side) -> bool {
        is_like(&self.merged, self.versions.as_ref().on(side))
    }
}

fn is_like(a: &Option<Item>, b: &Option<Item>) -> bool {
    a.as_ref().zip(b.as_ref()).map_or(a.is_none() && b.is_none(), |(a, b)| a.is_like(b))
}

/// Merges the fields of one item, and remembers whether any was changed in two ways.
struct Fields {
    winner: Side,
    clashed: bool,
}

impl Fields {
    fn choose(&mut self, [parent_kept, branch_kept, alike]: [bool; 3]) -> Side {
        self.clashed |= !(parent_kept || branch_kept || alike);
        match (parent_kept, branch_kept || alike) {
            (_, true) => Side::Parent,
            (true, false) => Side::Branch,
            (false, false) => self.winner,
        }
    }

    fn pick<T: PartialEq + Clone>(&mut self, it: Three<&T>) -> T {
        it.on(self.choose([it.parent == it.base, it.branch == it.base, it.parent == it.branch])).clone()
    }

    fn item(&mut self, items: Three<&Item>) -> Item {
        use Item::{Column, Object as Whole};
        match (items.base, items.parent, items.branch) {
            (Column(base), Column(parent), Column(branch)) => Column(self.column(Three { base, parent, branch })),
            (Whole(Object::Table(base)), Whole(Object::Table(parent)), Whole(Object::Table(branch))) => {
                let tables = Three { base, parent, branch };
                let (schema, name) = (self.pick(tables.map(|it| &it.schema)), self.pick(tables.map(|it| &it.name)));
                let comment = self.pick(tables.map(|it| &it.comment));
                Whole(Table { schema, name, comment, ..Table::clone(parent) }.into())
            }
            (Whole(Object::Enum(base)), Whole(Object::Enum(parent)), Whole(Object::Enum(branch))) => {
                Whole(self.enumeration(Three { base: &**base, parent, branch }).into())
            }
            (base, parent, branch) => {
                items.on(self.choose([parent.is_like(base), branch.is_like(base), parent.is_like(branch)])).clone()
            }
        }
    }

    fn column(&mut self, columns: Three<&Column>) -> Column {
        let Three { base, parent, branch } = columns;
        let same_type = |a: &Column, b: &Column| has_same_type(a, b) && a.domain == b.domain;
        let typed =
            columns.on(self.choose([same_type(parent, base), same_type(branch, base), same_type(parent, branch)]));
        Column {
            name: self.pick(columns.map(|it| &it.name)),
            not_null: self.pick(columns.map(|it| &it.not_null)),
            default: self.pick(columns.map(|it| &it.default)),
            identity: self.pick(columns.map(|it| &it.identity)),
            generated: self.pick(columns.map(|it| &it.generated)),
            comment: self.pick(columns.map(|it| &it.comment)),
            ..typed.clone()
        }
    }

    /// Labels added on the two sides combine, unless one name was given two places or one label two names.
    fn enumeration(&mut self, enums: Three<&Enum>) -> Enum {
        let Three { base, parent, branch } = enums.map(|it| &it.ty.labels);
        let mut labels: Vec<_> =
            parent.iter().filter(|it| branch.contains(it) || !base.contains(it)).cloned().collect();
        let mut sound = parent == branch || base.iter().all(|it| parent.contains(it) || branch.contains(it));
        for label in branch.iter().filter(|it| !base.contains(it) && !parent.contains(it)) {
            sound &= labels.iter().all(|other| other.name != label.name);
            let at = labels.partition_point(|other| (other.order, &other.name) < (label.order, &label.name));
            labels.insert(at, label.clone());
        }
        if !sound {
            self.clashed = true;
            labels.clone_from(&enums.on(self.winner).ty.labels);
        }
        let ty = Arc::new(EnumType { id: enums.base.ty.id, name: self.pick(enums.map(|it| &it.ty.name)), labels });
        Enum { schema: self.pick(enums.map(|it| &it.schema)), ty, comment: self.pick(enums.map(|it| &it.comment)) }
    }
}

impl Merge<'_> {
    /// `None` if the two cannot be made to fit.
    pub(super) fn merge_catalogs(&mut self) -> Result<Option<Catalog>> {
        let catalogs = self.states.map(|state| state.catalog());
        if self.states.parent.has_catalog_of(self.states.base) && self.states.branch.has_catalog_of(self.states.base) {
            return Ok(Some(catalogs.parent.clone()));
        }
        let mut slots = Slots::of(catalogs);
        let mut contested = Vec::new();
        for at in 0..slots.all.len() {
            let (merged, dropped_on) = self.merge_slot(&slots, &slots.all[at])?;
            slots.all[at].merged = merged;
            contested.extend(dropped_on.map(|side| (at, side)));
        }
        for (at, dropped_on) in contested {
            let reason =
                format!("dropped on the {} but changed on the {}", dropped_on.name(), dropped_on.other().name());
            let winner = self.settle_slot(&slots.all[at], reason)?;
            slots.revert(at, winner);
        }
        slots.move_owned_sequences();
        while let Some(Clash(reason, pair)) = slots.find_clash() {
            self.env.check_interrupt()?;
            if slots.is_repeated_index(pair) {
                slots.all[pair[1]].merged = None;
                continue;
            }
            let winner = self.settle_slot(&slots.all[pair[0]], reason.clone())?;
            let owners = pair.into_iter().filter_map(|at| slots.place(slots.all[at].owner.0));
            let Some(loser) = pair.into_iter().chain(owners).find(|at| !slots.all[*at].is_as_on(winner)) else {
                self.conflicts.push(self.schema_conflict(&slots.all[pair[0]], reason)?);
                return Ok(None);
            };
            slots.revert(loser, winner);
        }
        Ok(Some(put_together(slots.into_objects(), [catalogs.parent, catalogs.branch])))
    }

    /// The merged item, and the side that dropped it if the other side changed it.
    fn merge_slot(&mut self, slots: &Slots, slot: &Slot) -> Result<(Option<Item>, Option<Side>)> {
        let Three { base, parent, branch } = &slot.versions;
        Ok(match (base, parent, branch) {
            (Some(base), Some(parent), Some(branch)) => {
                let mut fields = Fields { winner: self.keep.unwrap_or(Side::Parent), clashed: false };
                let merged = fields.item(Three { base, parent, branch });
                if fields.clashed {
                    self.settle_slot(slot, "altered differently on the two sides".to_owned())?;
                }
                (Some(merged), None)
            }
            // Each side brought it back by keeping it in a merge of its own.
            (None, Some(ours), Some(theirs)) if !ours.is_like(theirs) => {
                let winner = self.settle_slot(slot, "restored differently on the two sides".to_owned())?;
                (slot.versions.as_ref().on(winner).clone(), None)
            }
            (None, ..) => (parent.clone().or_else(|| branch.clone()), None),
            (Some(_), None, None) => (None, None),
            (Some(_), ..) => {
                let dropped_on = if parent.is_none() { Side::Parent } else { Side::Branch };
                (None, self.was_touched(slots, slot, dropped_on.other())?.then_some(dropped_on))
            }
        })
    }

    /// Whether `side` changed an item or its data since the fork. A part of a dropped table counts with the table.
    fn was_touched(&self, slots: &Slots, slot: &Slot, side: Side) -> Result<bool> {
        let altered = |slot: &Slot| !is_like(&slot.versions.base, slot.versions.as_ref().on(side));
        let (Some(old), Some(new)) = (self.states.base.find(slot.owner), self.states.on(side).find(slot.owner)) else {
            return Ok(altered(slot));
        };
        if slot.id == slot.owner.0 {
            let mut parts = slots.all.iter().filter(|part| part.owner == slot.owner);
            let is_edit = |change: &Difference<'_>| {
                let rows = change.before.zip(change.after);
                !rows.is_some_and(|(a, b)| reads_the_same((&old.definition, a), (&new.definition, b)).unwrap_or(false))
            };
            return Ok(parts.any(altered) || old.rows.diff(&new.rows).iter().any(is_edit));
        }
        if self.states.on(side.other()).find(slot.owner).is_none() {
            return Ok(false);
        }
        let positions = [old, new].map(|data| data.definition.position(ColumnId(slot.id)));
        let [Some(was), Some(is)] = positions else { return Ok(altered(slot)) };
        if altered(slot) || new.definition.columns[is].generated.is_some() {
            return Ok(altered(slot));
        }
        let columns = [old.definition.projection(&[was]), new.definition.projection(&[is])];
        for change in old.rows.diff(&new.rows).iter().filter(|change| change.after.is_some()) {
            let mut values = Vec::new();
            match change.before {
                Some(row) => columns[0].decode(row, &mut values)?,
                None => values.push(Value::Null),
            }
            columns[1].decode(change.after.unwrap_or_default(), &mut values)?;
            if values[0] != values[1] {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn settle_slot(&mut self, slot: &Slot, reason: String) -> Result<Side> {
        let conflict = self.schema_conflict(slot, reason)?;
        self.settle(&|_| Ok(conflict.clone()))
    }

    fn schema_conflict(&self, slot: &Slot, reason: String) -> Result<Conflict> {
        let Three { base, parent, branch } = self.states.map(|state| state.catalog());
        let name = |catalog: &Catalog| catalog.get(slot.owner).map(|it| catalog.display_name(it.parent(), it.name()));
        let table = [parent, branch, base].into_iter().find_map(name).unwrap_or_default();
        let named = slot.versions.base.as_ref().or(slot.any());
        let column = named.filter(|item| matches!(item, Item::Column(_))).map(|item| item.name().to_string());
        let show = |item: &Option<Item>| item.as_ref().map(|item| self.printer().text(&item.summary())).transpose();
        let Three { base, parent, branch } = slot.versions.as_ref().map(show).transpose()?;
        Ok(Conflict { table, key: None, column, reason, base, parent, branch })
    }
}
