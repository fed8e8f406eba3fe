//! Random statements: their SQL, and what they do to the model.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::model::{A, B, Cell, Column, FIXED_COLUMNS, ITEM, Id, MAX_SUM, P, Row, State, Table, U};

/// What kind of run a seed makes: few keys for collisions or many for deep trees, and a still or restless schema.
#[derive(Clone, Copy)]
pub struct Mix {
    pub keys: i64,
    pub schema_percent: u8,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub table: Id,
    pub action: Action,
}

#[derive(Clone, Debug)]
pub enum Action {
    Select(Filter, Vec<Id>),
    Insert(Vec<(i64, [Cell; 4])>),
    Set(i64, Id, Cell),
    Increment(Filter, Id),
    Move { from: i64, to: i64 },
    Delete(Filter),
    CreateTable(String),
    DropTable,
    AddColumn(Id, Cell),
    RenameColumn(Id, String),
    DropColumn(Id),
    CreateIndex(Id, &'static str),
    DropIndex(Id),
}

#[derive(Clone, Copy, Debug)]
pub enum Filter {
    All,
    Key(i64),
    Keys(i64, i64),
    Equal(Id, i64),
    Tagged(i64),
}

impl Filter {
    fn random(rng: &mut Rng, key: i64) -> Filter {
        match rng.u8(0..6) {
            0 => Filter::Keys(key, key + rng.i64(0..4)),
            1 => Filter::Equal([A, U][rng.usize(0..2)], rng.i64(0..10)),
            2 => Filter::Tagged(rng.i64(0..10)),
            _ => Filter::Key(key),
        }
    }

    fn sql(self) -> String {
        match self {
            Filter::All => "true".into(),
            Filter::Key(key) => format!("id = {key}"),
            Filter::Keys(low, high) => format!("id BETWEEN {low} AND {high}"),
            Filter::Equal(column, value) => format!("{} = {value}", FIXED_COLUMNS[column as usize]),
            Filter::Tagged(tag) => format!("tags @> ARRAY[{tag}]"),
        }
    }

    fn keys(self, table: &Table) -> Vec<i64> {
        let matches = |(key, row): &(&i64, &Row)| match self {
            Filter::All => true,
            Filter::Key(wanted) => **key == wanted,
            Filter::Keys(low, high) => (low..=high).contains(key),
            Filter::Equal(column, value) => row[&column] == Some(value),
            Filter::Tagged(tag) => row[&A] == Some(tag) || row[&B] == Some(tag),
        };
        table.rows.iter().filter(matches).map(|(key, _)| *key).collect()
    }
}

const INDEXES: [&str; 6] = [
    "(u)",
    "(a DESC, b)",
    "((a + b)) WHERE b > 3",
    "USING gin (tags)",
    "USING gin (p, tags)",
    "USING hnsw (place vector_l2_ops)",
];

fn literal(cell: Cell) -> String {
    cell.map_or("NULL".into(), |value| value.to_string())
}

fn random_cell(rng: &mut Rng, column: Id, mix: Mix) -> Cell {
    let is_null = rng.u8(0..10) < if column == P || column == U { 6 } else { 2 };
    (!is_null).then(|| rng.i64(0..if column == U || column == P { mix.keys } else { 10 }))
}

impl Statement {
    /// Reads all of a table.
    pub fn select_all(state: &State, table: Id) -> Statement {
        Statement { table, action: Action::Select(Filter::All, state[&table].columns.keys().copied().collect()) }
    }

    /// `fresh` is an id that nothing has had.
    pub fn random(rng: &mut Rng, state: &State, fresh: Id, mix: Mix) -> Statement {
        let (&id, table) = rng.choice(state).unwrap();
        let (key, column) = (rng.i64(0..mix.keys), *rng.choice(table.columns.keys()).unwrap());
        let added = rng.choice(table.columns.keys().skip(FIXED_COLUMNS.len()).copied().collect::<Vec<_>>());
        let spare_name = format!("spare_{}", rng.u8(0..2));
        let free_key = |rng: &mut Rng| {
            [(); 2].map(|()| rng.i64(0..mix.keys)).into_iter().min_by_key(|key| table.rows.contains_key(key)).unwrap()
        };
        let new_row = |rng: &mut Rng| (free_key(rng), [A, B, U, P].map(|column| random_cell(rng, column, mix)));
        let choice = if rng.u8(0..100) < mix.schema_percent { rng.u8(0..17) } else { rng.u8(17..100) };
        let action = match (choice, added, rng.choice(table.indexes.keys())) {
            (0..2, ..) if state.values().all(|table| table.name != spare_name) => {
                return Statement { table: fresh, action: Action::CreateTable(spare_name) };
            }
            (2..5, ..) if id > ITEM => Action::DropTable,
            (5..7, ..) if table.columns.len() < 7 => Action::AddColumn(fresh, random_cell(rng, fresh, mix)),
            (7..9, Some(added), _) => Action::RenameColumn(added, format!("c{fresh}")),
            (9..11, Some(added), _) => Action::DropColumn(added),
            (11..15, ..) if table.indexes.len() < 4 => Action::CreateIndex(fresh, rng.choice(INDEXES).unwrap()),
            (15..17, _, Some(index)) => Action::DropIndex(*index),
            (17..38, ..) => Action::Insert((0..rng.usize(1..3)).map(|_| new_row(rng)).collect()),
            (38..65, ..) => Action::Set(key, column, random_cell(rng, column, mix)),
            (65..70, ..) => Action::Increment(Filter::random(rng, key), added.unwrap_or(A)),
            (70..73, ..) => Action::Move { from: key, to: free_key(rng) },
            (73..83, ..) => Action::Delete(Filter::random(rng, key)),
            _ => Action::Select(Filter::random(rng, key), table.columns.keys().copied().collect()),
        };
        Statement { table: id, action }
    }

    pub fn changes_schema(&self) -> bool {
        use Action::*;
        !matches!(self.action, Select(..) | Insert(_) | Set(..) | Increment(..) | Move { .. } | Delete(_))
    }

    pub fn sql(&self, state: &State) -> String {
        let name = state.get(&self.table).map_or("", |table| &table.name);
        let column = |id: &Id| state[&self.table].columns[id].name.as_str();
        match &self.action {
            Action::Select(filter, columns) => {
                let columns = columns.iter().map(column).collect::<Vec<_>>().join(", ");
                format!("SELECT id, {columns} FROM {name} WHERE {} ORDER BY id", filter.sql())
            }
            Action::Insert(rows) => {
                let rows = rows.iter().map(|(key, cells)| format!("({key}, {})", cells.map(literal).join(", ")));
                format!("INSERT INTO {name} (id, a, b, u, p) VALUES {}", rows.collect::<Vec<_>>().join(", "))
            }
            Action::Set(key, id, cell) => {
                format!("UPDATE {name} SET {} = {} WHERE id = {key}", column(id), literal(*cell))
            }
            Action::Increment(filter, id) => {
                format!("UPDATE {name} SET {0} = {0} + 1 WHERE {1}", column(id), filter.sql())
            }
            Action::Move { from, to } => format!("UPDATE {name} SET id = {to} WHERE id = {from}"),
            Action::Delete(filter) => format!("DELETE FROM {name} WHERE {}", filter.sql()),
            // The padding spreads a few rows over several leaves.
            Action::CreateTable(name) => format!(
                "CREATE TABLE {name} (id int PRIMARY KEY, a int, b int, u int, p int{}, CHECK (a + b <= {MAX_SUM}),
                 tags int[] GENERATED ALWAYS AS (ARRAY[a, b]) STORED, padding text DEFAULT repeat('x', 300),
                 place vector(2) GENERATED ALWAYS AS (ARRAY[coalesce(a, 0), id]::vector) STORED)",
                if self.table == ITEM { " REFERENCES owner" } else { "" }
            ),
            Action::DropTable => format!("DROP TABLE {name}"),
            Action::AddColumn(id, default) => format!("ALTER TABLE {name} ADD c{id} int DEFAULT {}", literal(*default)),
            Action::RenameColumn(id, new) => format!("ALTER TABLE {name} RENAME {} TO {new}", column(id)),
            Action::DropColumn(id) => format!("ALTER TABLE {name} DROP {}", column(id)),
            Action::CreateIndex(id, keys) if *keys == INDEXES[0] => {
                format!("CREATE UNIQUE INDEX i{id} ON {name} {keys}")
            }
            Action::CreateIndex(id, keys) => format!("CREATE INDEX i{id} ON {name} {keys}"),
            Action::DropIndex(id) => format!("DROP INDEX i{id}"),
        }
    }

    /// What it gives and writes. `None` if a primary key is taken, or what it names is gone.
    /// Other constraints are the caller's to check.
    pub fn apply(&self, state: &mut State) -> Option<Effect> {
        let mut effect = Effect::default();
        match &self.action {
            Action::CreateTable(name) => drop(state.insert(self.table, Table::new(name))),
            Action::DropTable => drop(state.remove(&self.table)),
            _ => self.apply_to(state.get_mut(&self.table)?, &mut effect)?,
        }
        Some(effect)
    }

    fn apply_to(&self, table: &mut Table, Effect { rows, written }: &mut Effect) -> Option<()> {
        match &self.action {
            Action::Select(filter, columns) => {
                for key in filter.keys(table) {
                    let cells = columns.iter().map(|id| table.rows[&key].get(id).copied());
                    rows.push([Some(Some(key))].into_iter().chain(cells).collect::<Option<_>>()?);
                }
            }
            Action::Insert(new) => {
                for (key, cells) in new {
                    let cell = |(id, it): (&Id, &Column)| (*id, cells.get(*id as usize).copied().unwrap_or(it.default));
                    table.rows.insert(*key, table.columns.iter().map(cell).collect()).is_none().then_some(())?;
                    written.insert(*key);
                }
            }
            Action::Set(key, id, cell) => {
                if let Some(row) = table.rows.get_mut(key) {
                    *row.get_mut(id)? = *cell;
                    written.insert(*key);
                }
            }
            Action::Increment(filter, id) => {
                written.extend(filter.keys(table));
                for key in &*written {
                    table.rows.get_mut(key)?.get_mut(id)?.iter_mut().for_each(|value| *value += 1);
                }
            }
            Action::Move { from, to } => {
                if let Some(row) = table.rows.remove(from) {
                    table.rows.insert(*to, row).is_none().then_some(())?;
                    written.extend([from, to]);
                }
            }
            Action::Delete(filter) => {
                written.extend(filter.keys(table));
                table.rows.retain(|key, _| !written.contains(key));
            }
            Action::AddColumn(id, default) => {
                table.columns.insert(*id, Column { name: format!("c{id}"), default: *default });
                table.rows.values_mut().for_each(|row| row.extend([(*id, *default)]));
            }
            Action::RenameColumn(id, name) => table.columns.get_mut(id)?.name.clone_from(name),
            Action::DropColumn(id) => {
                table.columns.remove(id);
                table.rows.values_mut().for_each(|row| row.retain(|other, _| other != id));
            }
            Action::CreateIndex(id, keys) => table.indexes.extend([(*id, *keys == INDEXES[0])]),
            Action::DropIndex(id) => table.indexes.retain(|other, _| other != id),
            Action::CreateTable(_) | Action::DropTable => {}
        }
        Some(())
    }
}

#[derive(Debug, Default, PartialEq)]
pub struct Effect {
    pub rows: Vec<Vec<Cell>>,
    /// The keys of the rows that it wrote.
    pub written: BTreeSet<i64>,
}
