//! A query that is read a batch at a time, from a snapshot of its own.

use std::sync::Arc;

use super::engine::Shared;
use super::environment::{StatementEnv, now};
use super::run::{Runner, check_parameter_count};
use super::session::Session;
use super::{Column, Formatter, RowSink, Rows, Statement};
use crate::Result;
use crate::exec::{RunningQuery, row_bytes};
use crate::mvcc::{ReadSet, State};
use crate::sql::ast;
use crate::types::{Text, Value};

const BATCH_ROWS: usize = 256;
const BATCH_BYTES: usize = 128 << 10;

/// What the store knows of an open cursor. It holds this weakly.
pub struct CursorTicket {
    pub branch: Text,
    pub read_timestamp: u64,
    pub started: i64,
}

/// The rows of a query, on demand. Later writes do not show in it, and dropping it releases its snapshot.
pub struct Cursor {
    shared: Arc<Shared>,
    session: Session,
    columns: Arc<[Column]>,
    state: State,
    reads: Option<Arc<ReadSet>>,
    source: Source,
    _ticket: Arc<CursorTicket>,
}

enum Source {
    Running(Box<RunningQuery>, Vec<Value>),
    /// The rows of a statement that had to run to its end.
    Finished(std::vec::IntoIter<Vec<Value>>),
}

impl Cursor {
    pub(super) fn open(
        shared: Arc<Shared>,
        runner: &mut Runner<'_>,
        statement: &Statement,
        values: &mut [Value],
    ) -> Result<Cursor> {
        let (columns, source) =
            match start(runner, statement, values).map_err(|error| runner.fail(error, &statement.0.sql))? {
                Some(started) => started,
                None => {
                    let mut result = Rows::default();
                    runner.run(statement, values, &mut result)?;
                    (result.columns, Source::Finished(result.rows.into_iter()))
                }
            };
        // The statement may have removed the handle's branch, and then has no more need of it.
        let state = runner.state().or_else(|_| runner.engine.store.head(crate::mvcc::BranchId::MAIN))?.clone();
        let mut session = runner.session.for_transaction();
        let started = now(&*shared.host);
        let attributes = &runner.session.attributes;
        session.attributes.modes =
            attributes.modes.or(Some(super::transaction::Modes::defaults(&attributes.settings, started)));

        let store = &runner.engine.store;
        let read_timestamp =
            runner.session.transaction.as_ref().map_or(store.timestamp(), |open| open.inner.info().read_timestamp);
        let ticket = Arc::new(CursorTicket { branch: attributes.branch_name.clone(), read_timestamp, started });
        let cursors = &mut runner.engine.services.cursors;
        if cursors.len() == cursors.capacity() {
            cursors.retain(|cursor| cursor.strong_count() > 0);
        }
        cursors.push(Arc::downgrade(&ticket));
        Ok(Cursor { shared, session, columns, state, reads: runner.reads().cloned(), source, _ticket: ticket })
    }

    /// Gives `sink` the next rows as one result, and counts them. There are none only at the end.
    pub fn fetch(&mut self, sink: &mut dyn RowSink) -> Result<usize> {
        let engine = self.shared.lock()?;
        let env = StatementEnv::reading(&engine.services, &self.session.attributes, &engine.store, &self.state);
        let (mut count, mut bytes, mut row) = (0, 0, Vec::new());
        sink.begin(&self.columns);
        while count < BATCH_ROWS && bytes < BATCH_BYTES {
            row.clear();
            let found = match &mut self.source {
                Source::Running(query, values) => {
                    query.next_batch(&env.context(values, self.reads.as_deref()), &mut row, 1)? > 0
                }
                Source::Finished(rows) => rows.next().map(|next| row = next).is_some(),
            };
            if !found {
                break;
            }
            sink.row(&row, &Formatter(&env))?;
            (count, bytes) = (count + 1, row_bytes(&row).saturating_add(bytes));
        }
        sink.end(count as u64);
        Ok(count)
    }
}

/// Starts the statement, if it is a plain query.
fn start(
    runner: &mut Runner<'_>,
    statement: &Statement,
    values: &mut [Value],
) -> Result<Option<(Arc<[Column]>, Source)>> {
    let Ok(Some(ast::Parsed { statement: ast::Statement::Dml(dml), parameters, .. })) = &statement.0.syntax else {
        return Ok(None);
    };
    runner.session.check_usable()?;
    check_parameter_count(values.len(), *parameters)?;
    runner.with_plan(dml, Some(statement), &mut values.to_vec(), |_, plan, values| {
        let running = |query| Source::Running(Box::new(RunningQuery::start(query)), values.to_vec());
        Ok(plan.program.as_query().map(|query| (plan.columns.clone(), running(query))))
    })
}
