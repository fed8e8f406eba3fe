//! The session as one running statement sees it.

use std::cell::Cell;

use super::engine::Services;
use super::session::Attributes;
use super::settings::{isolation_name, switch_name};
use super::transaction::Modes;
use super::{inspect, sequences};
use crate::catalog::{Catalog, Sequence};
use crate::exec::Context;
use crate::functions::Session;
use crate::mvcc::{ReadSet, State, Store};
use crate::types::{Environment, TimeZone, Value};
use crate::{Host, Result};

/// From 1970, where hosts count from, to 2000, where values do.
const EPOCH_MICROS: i64 = 946_684_800_000_000;
/// Calls of `check_interrupt` for each look at the clock.
const TICKS: u32 = 1024;

pub fn now(host: &dyn Host) -> i64 {
    host.now_micros().saturating_sub(EPOCH_MICROS)
}

pub struct StatementEnv<'a> {
    pub services: &'a Services,
    pub attributes: &'a Attributes,
    pub catalog: &'a Catalog,
    /// What the statement reads, unless the store is lent to a writer.
    pub view: Option<(&'a Store, &'a State)>,
    /// Queries that functions are running inside this one.
    pub depth: Cell<usize>,
    /// Read on first need: most statements never ask, and in a browser the clock costs as much as a lookup.
    started: Cell<Option<i64>>,
    ticks: Cell<u32>,
    is_bounded: bool,
}

impl<'a> StatementEnv<'a> {
    #[inline(always)]
    pub fn new(services: &'a Services, attributes: &'a Attributes, catalog: &'a Catalog) -> StatementEnv<'a> {
        let (depth, started) = Default::default();
        // The first look comes early, since it is what starts the timeout.
        StatementEnv {
            services,
            attributes,
            catalog,
            view: None,
            depth,
            started,
            ticks: Cell::new(TICKS / 8),
            is_bounded: false,
        }
    }

    /// For work that the data bounds, such as building an index. The default timeout is meant for runaways, and spares it.
    pub fn bounded(self) -> StatementEnv<'a> {
        StatementEnv { is_bounded: true, ..self }
    }

    #[inline(always)]
    pub fn reading(
        services: &'a Services,
        attributes: &'a Attributes,
        store: &'a Store,
        state: &'a State,
    ) -> StatementEnv<'a> {
        StatementEnv { view: Some((store, state)), ..StatementEnv::new(services, attributes, state.catalog()) }
    }

    #[inline(always)]
    pub fn context<'c>(&'c self, params: &'c [Value], reads: Option<&'c ReadSet>) -> Context<'c> {
        let (state, memory_limit) = (self.view.map(|(_, state)| state), self.attributes.settings.memory_limit);
        Context { params, state, memory_limit, reads, ..Context::bare(self, &self.attributes.calls) }
    }

    fn modes(&self) -> Modes {
        self.attributes.modes.unwrap_or_else(|| Modes::defaults(&self.attributes.settings, 0))
    }

    /// `25006` if `command` may not write.
    #[inline(always)]
    pub fn check_writable(&self, command: &str) -> Result<()> {
        if self.modes().read_only {
            bail!(READ_ONLY_TRANSACTION, "cannot execute {} in a read-only transaction", command.to_ascii_uppercase());
        }
        self.services.check_writable()
    }

    #[cold]
    fn check_clock(&self) -> Result<()> {
        self.ticks.set(TICKS);
        let settings = &self.attributes.settings;
        let limit =
            if self.is_bounded && !settings.is_timeout_chosen { 0 } else { settings.timeout_millis as i64 * 1000 };
        let started = self.statement_time();
        if limit > 0 && self.clock_time().saturating_sub(started) > limit {
            // Whoever recovers from this error meets it again at once.
            self.ticks.set(0);
            return Err(err!(QUERY_CANCELED, "canceling statement due to statement timeout")
                .with_hint("To allow it longer, raise statement_timeout; 0 means no limit."));
        }
        Ok(())
    }

    fn sequence_to_move(&self, name: &str, function: &str) -> Result<std::sync::Arc<Sequence>> {
        let sequence =
            self.attributes.sequences.borrow_mut().find(name, self.catalog, &self.attributes.settings.path)?;
        if !crate::catalog::is_temporary(sequence.id) {
            self.check_writable(function)?;
        }
        Ok(sequence)
    }
}

impl Environment for StatementEnv<'_> {
    fn time_zone(&self) -> &TimeZone {
        &self.attributes.settings.time_zone
    }

    fn transaction_time(&self) -> i64 {
        self.attributes.modes.map_or_else(|| self.statement_time(), |modes| modes.started)
    }

    fn statement_time(&self) -> i64 {
        let started = self.started.get().unwrap_or_else(|| self.clock_time());
        self.started.set(Some(started));
        started
    }

    fn clock_time(&self) -> i64 {
        now(&*self.services.host)
    }

    fn random(&self) -> u64 {
        self.services.host.random()
    }

    fn setting(&self, name: &str) -> Option<String> {
        match name {
            "branch" | "zeta_branch" => Some(self.attributes.branch_name.to_string()),
            "transaction_isolation" => Some(isolation_name(self.modes().isolation).into()),
            "transaction_deferrable" => Some(switch_name(self.modes().deferrable).into()),
            "transaction_read_only" => Some(switch_name(self.modes().read_only).into()),
            _ => self.attributes.settings.show(name),
        }
    }

    #[inline]
    fn check_interrupt(&self) -> Result<()> {
        let Some(left) = self.ticks.get().checked_sub(1) else { return self.check_clock() };
        self.ticks.set(left);
        Ok(())
    }
}

impl Session for StatementEnv<'_> {
    fn next_value(&self, name: &str) -> Result<i64> {
        let sequence = self.sequence_to_move(name, "nextval()")?;
        let value = self.services.counters.next_value(&sequence)?;
        self.attributes.sequences.borrow_mut().note(sequence.id, value, true);
        Ok(value)
    }

    fn current_value(&self, name: Option<&str>) -> Result<i64> {
        let sequence =
            name.map(|name| sequences::find(name, self.catalog, &self.attributes.settings.path)).transpose()?;
        self.attributes.sequences.borrow().current(sequence.map(|sequence| &**sequence), self.catalog)
    }

    fn set_value(&self, name: &str, value: i64, is_called: bool) -> Result<()> {
        let sequence = self.sequence_to_move(name, "setval()")?;
        self.services.counters.set_value(&sequence, value, is_called)?;
        if is_called {
            self.attributes.sequences.borrow_mut().note(sequence.id, value, false);
        }
        Ok(())
    }

    fn embed(&self, text: &str) -> Result<Vec<f32>> {
        self.statement_time();
        let vector = self.services.embed(text)?;
        self.check_clock().map(|()| vector)
    }

    fn inspect(&self, function: &str, args: &[Value]) -> Result<Vec<Value>> {
        inspect::rows(self, function, args)
    }
}
