//! Random handles, transactions, schema changes, forks, merges, rebases and restarts, beside a naive model.
//!
//! Every result, every refusal and every index is checked. A second store follows the first through its log.
//! `SIMULATION_SEEDS=5000` runs longer, and `SIMULATION_SEED=17` replays one seed and prints its statements.
//! Together they give where to start and how many to run.

mod model;
mod statement;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use coppice_core::{Database, SeededHost};
use fastrand::Rng;
use model::{BRANCH, Cell, ITEM, Id, OWNER, PARENT, State};
use statement::{Action, Effect, Mix, Statement};

const STEPS: usize = 500;
const HANDLES: usize = 4;
const MAX_BRANCHES: usize = 4;
const MAIN: Id = 0;

type Rows = BTreeSet<(Id, i64)>;

#[derive(Default)]
struct Branch {
    fork: Option<(Id, State)>,
    head: State,
    commits: Vec<Commit>,
    rebases: usize,
}

struct Commit {
    written: Rows,
    /// It may have stored rows anew without changing them, which is allowed to count as writing them.
    may_have_rewritten: bool,
}

struct Transaction {
    serializable: bool,
    base: State,
    /// The branch's counts when it began.
    commits: usize,
    rebases: usize,
    state: State,
    done: Vec<(Statement, Effect)>,
    savepoint: Option<(State, usize)>,
}

struct Handle {
    database: Database,
    branch: Id,
    transaction: Option<Transaction>,
}

struct Simulation {
    rng: Rng,
    mix: Mix,
    /// How often a handle outside a transaction begins one, and how often it runs a branch statement.
    percents: (u8, u8),
    handles: Vec<Handle>,
    branches: BTreeMap<Id, Branch>,
    last_id: Id,
    /// A snapshot, and the log since.
    file: Vec<u8>,
    follower: Database,
    is_verbose: bool,
    /// How often each outcome was met, to show that the run was not vacuous.
    tally: BTreeMap<String, usize>,
}

fn name(branch: Id) -> String {
    if branch == MAIN { "main".into() } else { format!("b{branch}") }
}

fn host() -> Arc<SeededHost> {
    Arc::new(SeededHost::new(1))
}

/// The rows, or the SQLSTATE.
fn query(database: &mut Database, sql: &str) -> Result<Vec<Vec<Cell>>, String> {
    let rows = database.query(sql, &[]).map_err(|error| error.code().to_string())?.rows;
    Ok(rows.iter().map(|row| row.iter().map(|value| value.as_int().ok()).collect()).collect())
}

fn check_contents(database: &mut Database, state: &State) {
    for table in state.keys() {
        let select = Statement::select_all(state, *table);
        let sql = select.sql(state);
        assert_eq!(query(database, &sql), Ok(select.apply(&mut state.clone()).unwrap().rows), "{sql}");
    }
    let columns = query(database, "SELECT count(*) FROM information_schema.columns WHERE table_schema = 'public'");
    assert_eq!(columns, Ok(vec![vec![Some(state.values().map(|table| table.columns.len() as i64 + 4).sum())]]));
    database.check_integrity().unwrap();
}

fn commit_of(done: &[(Statement, Effect)]) -> Commit {
    let written = done.iter().flat_map(|(statement, effect)| effect.written.iter().map(|key| (statement.table, *key)));
    let moves_cells =
        |(it, _): &(Statement, Effect)| matches!(it.action, Action::AddColumn(..) | Action::DropColumn(_));
    Commit { written: written.collect(), may_have_rewritten: done.iter().any(moves_cells) }
}

impl Simulation {
    fn new(seed: u64, is_verbose: bool) -> Simulation {
        let mut rng = Rng::with_seed(seed);
        let mix = Mix { keys: rng.choice([4, 10, 40]).unwrap(), schema_percent: rng.choice([2, 10, 35]).unwrap() };
        let (mut database, mut head) = (Database::open(host()), State::new());
        for (table, name) in [(OWNER, "owner"), (ITEM, "item")] {
            let rows = (0..mix.keys).step_by(2).map(|key| (key, [Some(key % 7), Some(key % 5), None, None]));
            for action in [Action::CreateTable(name.into()), Action::Insert(rows.collect())] {
                let statement = Statement { table, action };
                database.query(&statement.sql(&head), &[]).unwrap();
                statement.apply(&mut head);
            }
        }
        let mut simulation = Simulation {
            mix,
            percents: rng.choice([(45, 1), (15, 10), (2, 8)]).unwrap(),
            rng,
            handles: Vec::new(),
            branches: BTreeMap::from([(MAIN, Branch { head, ..Branch::default() })]),
            last_id: ITEM,
            file: database.export_snapshot().unwrap(),
            follower: database,
            is_verbose,
            tally: BTreeMap::new(),
        };
        simulation.restart();
        simulation
    }

    /// Opens the file again, as after a crash.
    fn restart(&mut self) {
        let (database, lengths) = Database::open_stored(host(), &self.file).unwrap();
        assert_eq!(lengths.valid, self.file.len());
        database.start_log().unwrap();
        let connect = |_| Handle { database: database.connect(None, None).unwrap(), branch: MAIN, transaction: None };
        self.handles = (0..HANDLES).map(connect).collect();
    }

    fn run(&mut self, handle: usize, sql: &str) -> Result<Vec<Vec<Cell>>, String> {
        let outcome = query(&mut self.handles[handle].database, sql);
        if self.is_verbose {
            println!("@h{handle} {sql};{}", outcome.as_ref().err().map_or(String::new(), |code| format!(" -- {code}")));
        }
        let verb = sql.split(' ').next().unwrap();
        *self.tally.entry(format!("{verb} {}", outcome.as_ref().err().map_or("ok", |code| code))).or_default() += 1;
        outcome
    }

    #[track_caller]
    fn expect(&mut self, handle: usize, sql: &str, error: Option<&str>) {
        assert_eq!(self.run(handle, sql).err().as_deref(), error, "{sql}");
    }

    fn step(&mut self) {
        let at = self.rng.usize(0..HANDLES);
        self.last_id += 1;
        let Handle { branch, transaction, .. } = &self.handles[at];
        let (branch, rebases) = (self.branches.get(branch), transaction.as_ref().map(|it| it.rebases));
        match (self.rng.u8(0..100), rebases) {
            _ if branch.is_none() => self.leave(at, "42704"),
            (_, Some(rebases)) if branch.is_some_and(|it| it.rebases != rebases) => self.leave(at, "40001"),
            (0..22, Some(_)) => self.commit(at),
            (22..24, Some(_)) => self.roll_back(at),
            (24..32, Some(_)) => self.savepoint(at),
            (roll, None) if roll < self.percents.0 => self.begin(at),
            (roll, None) if roll < self.percents.0 + self.percents.1 => self.branch_statement(at),
            (88..96, None) => self.switch(at),
            (96, _) => self.checkpoint_or_restart(),
            (97.., _) => self.check_branch(),
            _ => self.statement(at),
        }
        let log = self.handles[0].database.take_log().unwrap();
        assert_eq!(self.follower.replay_log(&log).unwrap(), log.len());
        self.file.extend(log);
    }

    /// Finds that the handle's branch has gone, or was rebased under its transaction.
    fn leave(&mut self, at: usize, error: &str) {
        self.expect(at, "SELECT id FROM owner", Some(error));
        self.roll_back(at);
        self.switch(at);
    }

    fn switch(&mut self, at: usize) {
        self.handles[at].branch = *self.rng.choice(self.branches.keys()).unwrap();
        self.expect(at, &format!("SET branch = '{}'", name(self.handles[at].branch)), None);
    }

    fn begin(&mut self, at: usize) {
        let serializable = self.rng.u8(0..3) == 0;
        self.expect(at, if serializable { "BEGIN ISOLATION LEVEL SERIALIZABLE" } else { "BEGIN" }, None);
        let Branch { head, commits, rebases, .. } = &self.branches[&self.handles[at].branch];
        let (base, state, commits, rebases) = (head.clone(), head.clone(), commits.len(), *rebases);
        self.handles[at].transaction =
            Some(Transaction { serializable, base, commits, rebases, state, done: Vec::new(), savepoint: None });
    }

    fn roll_back(&mut self, at: usize) {
        if self.handles[at].transaction.take().is_some() {
            self.expect(at, "ROLLBACK", None);
        }
    }

    /// Sets a savepoint, or goes back to the one that is set.
    fn savepoint(&mut self, at: usize) {
        let Transaction { state, done, savepoint, .. } = self.handles[at].transaction.as_mut().unwrap();
        let Some((saved, length)) = savepoint else {
            *savepoint = Some((state.clone(), done.len()));
            return self.expect(at, "SAVEPOINT s", None);
        };
        state.clone_from(saved);
        done.truncate(*length);
        self.expect(at, "ROLLBACK TO s", None);
    }

    fn statement(&mut self, at: usize) {
        let Handle { branch, transaction, .. } = &self.handles[at];
        let (branch, mut state) =
            (*branch, transaction.as_ref().map_or(&self.branches[branch].head, |it| &it.state).clone());
        let statement = Statement::random(&mut self.rng, &state, self.last_id, self.mix);
        let sql = statement.sql(&state);
        let effect = statement.apply(&mut state).filter(|_| model::keeps_constraints(&state));
        let outcome = self.run(at, &sql);
        let Some(effect) = effect else {
            assert!(outcome.as_ref().is_err_and(|code| code.starts_with("23")), "{sql}: {outcome:?}");
            if let Some(transaction) = &self.handles[at].transaction {
                let recover =
                    if transaction.savepoint.is_some() { Simulation::savepoint } else { Simulation::roll_back };
                self.expect(at, "SELECT 1", Some("25P02"));
                recover(self, at);
            }
            return;
        };
        assert_eq!(outcome.as_ref(), Ok(&effect.rows), "{sql}");
        match &mut self.handles[at].transaction {
            Some(transaction) => {
                transaction.state = state;
                transaction.done.push((statement, effect));
            }
            None => self.publish(branch, state, commit_of(&[(statement, effect)])),
        }
    }

    fn publish(&mut self, branch: Id, head: State, commit: Commit) {
        let branch = self.branches.get_mut(&branch).unwrap();
        branch.head = head;
        branch.commits.push(commit);
    }

    fn commit(&mut self, at: usize) {
        let Transaction { serializable, base, commits, state, done, .. } = self.handles[at].transaction.take().unwrap();
        let (outcome, id, ours) = (self.run(at, "COMMIT"), self.handles[at].branch, commit_of(&done));
        if ours.written.is_empty() && !done.iter().any(|(statement, _)| statement.changes_schema()) {
            return assert_eq!(outcome.err(), None, "a transaction that only read was refused");
        }
        let (head, later) = (&self.branches[&id].head, &self.branches[&id].commits[commits..]);
        let is_first = later.iter().all(|commit| commit.written.is_disjoint(&ours.written));
        // To be serializable, it must have done just what it would do if it ran now.
        let mut now = head.clone();
        let is_serial = !serializable || done.iter().all(|(it, effect)| it.apply(&mut now).as_ref() == Some(effect));
        let merged = model::merge([&base, head, &state], None).filter(|_| is_first && is_serial);
        match outcome {
            Ok(_) => self.publish(id, merged.expect("a commit should have been refused"), ours),
            Err(code) => {
                let may_refuse =
                    later.iter().any(|it| serializable || it.may_have_rewritten || ours.may_have_rewritten);
                assert!(code == "40001" && (merged.is_none() || may_refuse), "a sound commit was refused with {code}");
            }
        }
    }

    fn branch_statement(&mut self, at: usize) {
        let (id, choice) = (*self.rng.choice(self.branches.keys()).unwrap(), self.rng.u8(0..10));
        let has_children = self.branches.values().any(|it| it.fork.as_ref().is_some_and(|(parent, _)| *parent == id));
        if (id == MAIN || choice < 2) && self.branches.len() < MAX_BRANCHES {
            self.expect(at, &format!("CREATE BRANCH {} FROM {}", name(self.last_id), name(id)), None);
            let head = self.branches[&id].head.clone();
            self.branches.insert(self.last_id, Branch { fork: Some((id, head.clone())), head, ..Branch::default() });
        } else if id != MAIN && choice == 2 {
            self.expect(at, &format!("DROP BRANCH {} CASCADE", name(id)), None);
            let mut dropped = BTreeSet::from([id]);
            self.branches.retain(|id, branch| {
                dropped.extend(branch.fork.as_ref().filter(|(parent, _)| dropped.contains(parent)).map(|_| *id));
                !dropped.contains(id)
            });
        } else if id != MAIN && choice > 5 && has_children {
            self.expect(at, &format!("MERGE BRANCH {}", name(id)), Some("2BP01"));
        } else if id != MAIN {
            self.merge(at, id, choice <= 5);
        }
    }

    fn merge(&mut self, at: usize, id: Id, is_rebase: bool) {
        let choices =
            [(None, ""), (Some(PARENT), " ON CONFLICT KEEP PARENT"), (Some(BRANCH), " ON CONFLICT KEEP BRANCH")];
        let (keep, clause) = self.rng.choice(choices).unwrap();
        let (parent, base) = self.branches[&id].fork.clone().unwrap();
        let (theirs, ours) = (self.branches[&parent].head.clone(), self.branches[&id].head.clone());
        let conflicts = self.run(at, &format!("SELECT 1 FROM branch_conflicts('{}')", name(id))).unwrap();
        assert_eq!(conflicts.is_empty(), model::merge([&base, &theirs, &ours], None).is_some(), "branch_conflicts");
        let merged = model::merge([&base, &theirs, &ours], keep);
        let sql =
            if is_rebase { format!("ALTER BRANCH {} REBASE", name(id)) } else { format!("MERGE BRANCH {}", name(id)) };
        self.expect(at, &(sql + clause), merged.is_none().then_some("40001"));
        let Some(merged) = merged else { return };
        let changed = name(if is_rebase { id } else { parent });
        check_contents(&mut self.handles[at].database.connect(Some(&changed), None).unwrap(), &merged);
        if is_rebase {
            let branch = self.branches.get_mut(&id).unwrap();
            (branch.fork, branch.head, branch.rebases) = (Some((parent, theirs)), merged, branch.rebases + 1);
        } else {
            let mut tables = [&base, &theirs, &ours].into_iter().flat_map(State::values);
            let may_have_rewritten = tables.any(|table| table.columns.len() > model::FIXED_COLUMNS.len());
            let written = if may_have_rewritten { Rows::new() } else { model::changed_rows(&theirs, &merged) };
            self.branches.remove(&id);
            self.publish(parent, merged, Commit { written, may_have_rewritten });
        }
    }

    fn checkpoint_or_restart(&mut self) {
        match self.rng.u8(0..4) {
            0 => self.restart(),
            1 => drop(self.follower.reload(&self.file).unwrap()),
            _ => self.file = self.handles[0].database.export_snapshot().unwrap(),
        }
    }

    /// Compares a branch with the model, in both stores, and a transaction's own view too.
    fn check_branch(&mut self) {
        let (id, branch) = self.rng.choice(&self.branches).unwrap();
        for database in [&self.handles[0].database, &self.follower] {
            check_contents(&mut database.connect(Some(&name(*id)), None).unwrap(), &branch.head);
        }
        for Handle { database, transaction, .. } in self.handles.iter_mut().filter(|it| it.branch == *id) {
            if let Some(open) = transaction.as_ref().filter(|it| !it.serializable && it.rebases == branch.rebases) {
                check_contents(database, &open.state);
            }
        }
    }
}

#[test]
fn the_database_agrees_with_a_model_that_copies_everything() {
    let setting = |name| std::env::var(name).ok().map(|value| value.parse::<u64>().unwrap());
    let (first, mut tally) = (setting("SIMULATION_SEED").unwrap_or(0), BTreeMap::<String, usize>::new());
    let only = setting("SIMULATION_SEED").filter(|_| setting("SIMULATION_SEEDS").is_none());
    for seed in first..first + setting("SIMULATION_SEEDS").unwrap_or(if only.is_some() { 1 } else { 16 }) {
        let run = || {
            let mut simulation = Simulation::new(seed, only.is_some());
            (0..STEPS).for_each(|_| simulation.step());
            simulation.restart();
            (0..MAX_BRANCHES).for_each(|_| simulation.check_branch());
            simulation.tally
        };
        let outcomes = std::panic::catch_unwind(run).unwrap_or_else(|_| panic!("replay with SIMULATION_SEED={seed}"));
        outcomes.into_iter().for_each(|(outcome, count)| *tally.entry(outcome).or_default() += count);
    }
    println!("{tally:?}");
    for outcome in ["COMMIT ok", "COMMIT 40001", "MERGE ok", "MERGE 40001", "INSERT 23505", "SELECT 42704"] {
        assert!(only.is_some() || tally.contains_key(outcome), "no statement ended as {outcome}");
    }
}
