//! What the database should hold, as plain maps that are copied whole, and how two copies should merge.

use std::collections::{BTreeMap, BTreeSet};

/// Names a table, column or index for good.
pub type Id = u32;
pub type Cell = Option<i64>;
pub type Row = BTreeMap<Id, Cell>;
pub type State = BTreeMap<Id, Table>;

/// The columns that every table has. `a + b` is checked, `u` may be made unique, and `p` of [`ITEM`] refers to [`OWNER`].
pub const FIXED_COLUMNS: [&str; 4] = ["a", "b", "u", "p"];
pub const A: Id = 0;
pub const B: Id = 1;
pub const U: Id = 2;
pub const P: Id = 3;
pub const OWNER: Id = 4;
pub const ITEM: Id = 5;
pub const MAX_SUM: i64 = 15;

#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub name: String,
    pub columns: BTreeMap<Id, Column>,
    /// Whether each is unique.
    pub indexes: BTreeMap<Id, bool>,
    pub rows: BTreeMap<i64, Row>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub name: String,
    pub default: Cell,
}

impl Table {
    pub fn new(name: &str) -> Table {
        let columns = (0..).zip(FIXED_COLUMNS).map(|(id, name)| (id, Column { name: name.into(), default: None }));
        Table { name: name.into(), columns: columns.collect(), indexes: BTreeMap::new(), rows: BTreeMap::new() }
    }
}

pub fn keeps_constraints(state: &State) -> bool {
    let is_sound = |table: &Table| {
        let values: Vec<_> = table.rows.values().filter_map(|row| row[&U]).collect();
        (!table.indexes.values().any(|unique| *unique) || BTreeSet::from_iter(&values).len() == values.len())
            && table.rows.values().all(|row| row[&A].zip(row[&B]).is_none_or(|(a, b)| a + b <= MAX_SUM))
    };
    let has_owner = |row: &Row| row[&P].is_none_or(|owner| state[&OWNER].rows.contains_key(&owner));
    state.values().all(is_sound) && state[&ITEM].rows.values().all(has_owner)
}

/// The rows, by table and key, that differ between two states.
pub fn changed_rows(old: &State, new: &State) -> BTreeSet<(Id, i64)> {
    let row = |state: &State, (table, key): &(Id, i64)| state.get(table).and_then(|it| it.rows.get(key)).cloned();
    let all = old.iter().chain(new).flat_map(|(id, table)| table.rows.keys().map(|key| (*id, *key)));
    all.filter(|place| row(old, place) != row(new, place)).collect()
}

/// Positions in a `[base, parent, branch]`.
pub const PARENT: usize = 1;
pub const BRANCH: usize = 2;

/// The merged state; `None` if the merge must be refused. `keep` is [`PARENT`] or [`BRANCH`].
pub fn merge(states: [&State; 3], keep: Option<usize>) -> Option<State> {
    let was_touched = |id: Id, side: usize| states[side][&id] != states[0][&id];
    let combine = |base: Option<&Table>, parent: &Table, branch: &Table| {
        merge_table([base.unwrap_or(&Table::new(&parent.name)), parent, branch], keep)
    };
    let mut merged = merge_maps(states, keep, was_touched, combine)?;
    for (id, table) in merged.clone() {
        if merged.iter().any(|(other, it)| *other != id && it.name == table.name) && !states[keep?].contains_key(&id) {
            merged.remove(&id);
        }
    }
    keeps_constraints(&merged).then_some(merged)
}

/// Merges maps key by key. `was_touched` says whether a side changed an entry that the other side removed.
fn merge_maps<K: Ord + Copy, V: Clone>(
    maps: [&BTreeMap<K, V>; 3],
    keep: Option<usize>,
    was_touched: impl Fn(K, usize) -> bool,
    combine: impl Fn(Option<&V>, &V, &V) -> Option<V>,
) -> Option<BTreeMap<K, V>> {
    let mut merged = BTreeMap::new();
    for key in maps.iter().flat_map(|map| map.keys()).collect::<BTreeSet<_>>() {
        let versions = maps.map(|map| map.get(key));
        let value = match versions {
            [base, Some(parent), Some(branch)] => Some(combine(base, parent, branch)?),
            [None, parent, branch] => parent.or(branch).cloned(),
            [_, None, None] => None,
            [_, parent, _] if was_touched(*key, if parent.is_some() { PARENT } else { BRANCH }) => {
                versions[keep?].cloned()
            }
            _ => None,
        };
        merged.extend(value.map(|value| (*key, value)));
    }
    Some(merged)
}

fn merge_value<T: PartialEq + Clone>(versions: [&T; 3], keep: Option<usize>) -> Option<T> {
    let side = match (versions[PARENT] == versions[0], versions[BRANCH] == versions[0]) {
        (true, _) => BRANCH,
        (_, true) => PARENT,
        _ => keep?,
    };
    Some(versions[side].clone())
}

fn merge_table(tables: [&Table; 3], keep: Option<usize>) -> Option<Table> {
    let (base, absent) = (tables[0], Column { name: String::new(), default: None });
    let column_was_touched = |id: Id, side: usize| {
        let was_written = |(key, row): (&i64, &Row)| row[&id] != base.rows.get(key).and_then(|row| row[&id]);
        tables[side].columns[&id] != base.columns[&id] || tables[side].rows.iter().any(was_written)
    };
    let columns = merge_maps(tables.map(|it| &it.columns), keep, column_was_touched, |base, parent, branch| {
        if parent == branch {
            Some(parent.clone())
        } else {
            merge_value([base.unwrap_or(&absent), parent, branch], keep)
        }
    })?;
    let indexes = merge_maps(tables.map(|it| &it.indexes), keep, |_, _| false, |_, unique, _| Some(*unique))?;
    let rows = tables.map(|table| {
        let fill = |key: i64, row: &Row| {
            let cell = |id: &Id| row.get(id).or_else(|| base.rows.get(&key)?.get(id)).copied();
            columns.iter().map(|(id, column)| (*id, cell(id).unwrap_or(column.default))).collect::<Row>()
        };
        table.rows.iter().map(|(key, row)| (*key, fill(*key, row))).collect::<BTreeMap<_, _>>()
    });
    let combine = |base: Option<&Row>, parent: &Row, branch: &Row| match base {
        Some(base) => {
            base.keys().map(|id| Some((*id, merge_value([&base[id], &parent[id], &branch[id]], keep)?))).collect()
        }
        None => Some(if parent == branch || keep? == PARENT { parent } else { branch }.clone()),
    };
    let mut merged = merge_maps(rows.each_ref(), keep, |key, side| rows[side][&key] != rows[0][&key], combine)?;
    settle_moves(&rows, &mut merged, keep)?;
    Some(Table { name: base.name.clone(), columns, indexes, rows: merged })
}

/// A row that is gone from both sides conflicts if either has its cells under a key that is new to both.
fn settle_moves(rows: &[BTreeMap<i64, Row>; 3], merged: &mut BTreeMap<i64, Row>, keep: Option<usize>) -> Option<()> {
    let is_only_in = |side: usize, key: &i64| (0..3).all(|it| rows[it].contains_key(key) == (it == side));
    let mut claimed = BTreeSet::new();
    for (_, gone) in rows[0].iter().filter(|(key, row)| is_only_in(0, key) && row.values().any(Option::is_some)) {
        for side in [PARENT, BRANCH] {
            let moved =
                rows[side].iter().find(|(key, row)| is_only_in(side, key) && *row == gone && claimed.insert(**key));
            if let Some((key, _)) = moved
                && keep? != side
            {
                merged.remove(key);
            }
        }
    }
    Some(())
}
