//! `WITH`.
//!
//! Every reference is first bound as a `CteScan`. When the query that declared the CTE is complete, the CTE is put in
//! place of its only scan, or computed above all of them, or run as a step of the statement.

use super::recursion::WorkingTable;
use super::*;

pub(super) struct Cte {
    pub name: Text,
    pub id: CteId,
    /// Declared inside a query, whose columns it may read.
    pub nested: bool,
    pub state: CteState,
}

pub(super) enum CteState {
    /// Later in a `WITH RECURSIVE`, and so in sight but not bound yet.
    Waiting,
    /// Being bound, in a part that may not refer to it, for this reason.
    Closed(&'static str),
    /// Its recursive term is being bound.
    Open(WorkingTable),
    Bound(Box<Definition>),
}

pub(super) struct Definition {
    action: Action,
    fields: Vec<Field>,
    inlinable: bool,
    /// The depth of its plan.
    height: usize,
    /// When it was bound: after all that it reads.
    order: u32,
}

impl Binder<'_> {
    /// Binds the CTEs of `with` and brings them into sight.
    #[inline(never)]
    pub(super) fn define_ctes(&mut self, with: Option<&ast::With>, top: bool) -> Result<()> {
        let Some(with) = with else { return Ok(()) };
        self.descend(with.tables.len() * NODE_DEPTH)?;
        let first = self.ctes.len();
        for (index, table) in with.tables.iter().enumerate() {
            let ast::Ident { name, at } = &table.name;
            if with.tables[..index].iter().any(|earlier| earlier.name.name == *name) {
                return Err(err!(DUPLICATE_ALIAS, "WITH query name \"{name}\" specified more than once").at(*at));
            }
            if !matches!(table.body, ast::Dml::Query(_)) && (!top || self.recording.is_some()) {
                let error = err!(
                    FEATURE_NOT_SUPPORTED,
                    "WITH clause containing a data-modifying statement must be at the top level"
                );
                return Err(error.at(*at));
            }
            let state = if with.recursive { CteState::Waiting } else { self.definition(table, None)? };
            let id = self.new_cte_id();
            self.ctes.push(Cte { name: name.clone(), id, nested: !self.levels.is_empty(), state });
        }
        if with.recursive {
            self.define_in_any_order(with, first)?;
        }
        Ok(())
    }

    /// When a CTE turns out to need a later one, its binding is abandoned, and begun again after that one.
    fn define_in_any_order(&mut self, with: &ast::With, first: usize) -> Result<()> {
        let end = self.ctes.len();
        let mut started = Vec::new();
        while let Some(index) =
            started.pop().or_else(|| (first..end).find(|at| matches!(self.ctes[*at].state, CteState::Waiting)))
        {
            let before = (self.levels.len(), self.barriers.len(), self.depth, self.steps.len());
            match self.definition(&with.tables[index - first], Some(index)) {
                Ok(state) => self.ctes[index].state = state,
                Err(error) => {
                    let Some(wanted) = self.wanted_cte.take_if(|wanted| *wanted >= first) else { return Err(error) };
                    if started.contains(&wanted) {
                        bail!(FEATURE_NOT_SUPPORTED, "mutual recursion between WITH items is not implemented");
                    }
                    self.ctes.truncate(end);
                    self.levels.truncate(before.0);
                    self.barriers.truncate(before.1);
                    self.depth = before.2;
                    self.steps.truncate(before.3);
                    self.ctes[index].state = CteState::Waiting;
                    started.extend([index, wanted]);
                }
            }
        }
        Ok(())
    }

    /// Binds one CTE, which can see itself if it has a place in `self.ctes`.
    fn definition(&mut self, table: &ast::CommonTable, place: Option<usize>) -> Result<CteState> {
        let deepest = std::mem::replace(&mut self.deepest, self.depth);
        let (action, mut fields, recursive) = match place {
            Some(place) => self.maybe_recursive(table, place),
            None => self.dml(&table.body, false).map(|(action, fields)| (action, fields, false)),
        }
        .map_err(|error| error.at(table.name.at))?;
        if !recursive {
            name_columns(table, &mut fields)?;
            if table.search.is_some() || table.cycle.is_some() {
                return Err(err!(SYNTAX_ERROR, "WITH query is not recursive").at(table.name.at));
            }
        }
        let mut inlinable = !recursive && table.materialized != Some(true);
        match &action {
            Action::Query(query) => query.plan.walk_exprs(&mut |expr| inlinable &= !expr.calls_volatile()),
            Action::Modify(_) => inlinable = false,
        }
        let height = self.deepest - self.depth;
        self.deepest = self.deepest.max(deepest);
        Ok(CteState::Bound(Box::new(Definition { action, fields, inlinable, height, order: self.new_cte_id().0 })))
    }

    /// A scan of the CTE called `name`, if there is one in sight.
    pub(super) fn cte_source(&mut self, name: &Text) -> Result<Option<(Plan, Relation)>> {
        let Some(index) = (self.hidden.1..self.ctes.len()).rfind(|at| self.ctes[*at].name == *name) else {
            return Ok(None);
        };
        let definition = match &self.ctes[index].state {
            CteState::Waiting => {
                self.wanted_cte = Some(index);
                bail!(UNDEFINED_TABLE, "relation \"{name}\" does not exist");
            }
            CteState::Closed(reason) => bail!(INVALID_RECURSION, "recursive query \"{name}\" {reason}"),
            CteState::Open(_) => return self.working_table(index).map(Some),
            CteState::Bound(definition) => definition,
        };
        if matches!(&definition.action, Action::Modify(modify) if modify.returning.is_empty()) {
            bail!(FEATURE_NOT_SUPPORTED, "WITH query \"{name}\" does not have a RETURNING clause");
        }
        let (fields, height) = (definition.fields.clone(), definition.height);
        self.descend(height)?;
        self.depth -= height;
        Ok(Some(self.cte_scan(index, &fields)))
    }

    pub(super) fn cte_scan(&mut self, index: usize, fields: &[Field]) -> (Plan, Relation) {
        let columns = self.new_columns(fields);
        let Cte { name, id, .. } = &self.ctes[index];
        let relation = self.relation_of(Some(name.clone()), fields, &columns);
        (Plan::CteScan { cte: *id, name: name.clone(), columns }, relation)
    }

    #[inline(never)]
    pub(super) fn attach_ctes_to_plan(&mut self, first: usize, plan: &mut Plan) {
        if self.ctes.len() > first {
            let mut action = Action::Query(Query { plan: std::mem::take(plan), output: Vec::new() });
            self.attach_ctes(first, &mut action);
            *plan = std::mem::take(&mut action.query_mut().plan);
        }
    }

    /// Takes the CTEs from `first` on out of sight, and gives each its place in `action` or among the steps.
    pub(super) fn attach_ctes(&mut self, first: usize, action: &mut Action) {
        let bound =
            |cte: Cte| if let CteState::Bound(definition) = cte.state { Some((cte.id, definition)) } else { None };
        let mut ctes: Vec<_> = self.ctes.drain(first..).filter_map(bound).collect();
        let mut steps = std::mem::take(&mut self.steps);
        while let Some(last) = (0..ctes.len()).max_by_key(|at| ctes[*at].1.order) {
            let (id, definition) = ctes.swap_remove(last);
            let Action::Query(query) = definition.action else {
                steps.push(Step { id, order: definition.order, action: definition.action });
                continue;
            };
            let is_scan = |plan: &Plan| matches!(plan, Plan::CteScan { cte, .. } if *cte == id);
            let (mut scans, mut scans_in_source) = (0, 0);
            walk_plans(&mut action.query_mut().plan, &mut |plan| scans_in_source += usize::from(is_scan(plan)));
            let mut parts: Vec<&mut Action> =
                steps.iter_mut().map(|step| &mut step.action).chain([&mut *action]).collect();
            parts.iter_mut().for_each(|part| walk_action(part, &mut |plan| scans += usize::from(is_scan(plan))));
            if scans == 1 && definition.inlinable {
                let mut query = Some(query);
                parts.into_iter().for_each(|part| walk_action(part, &mut |plan| self.inline(plan, id, &mut query)));
            } else if scans > scans_in_source {
                steps.push(Step { id, order: definition.order, action: Action::Query(query) });
            } else if scans > 0 {
                let plan = &mut action.query_mut().plan;
                *plan = Plan::With { cte: id, definition: Box::new(query), input: Box::new(std::mem::take(plan)) };
            }
        }
        self.steps = steps;
    }

    fn inline(&self, plan: &mut Plan, id: CteId, definition: &mut Option<Query>) {
        if let Plan::CteScan { cte, columns, .. } = plan
            && let Some(query) = definition.take_if(|_| *cte == id)
        {
            *plan = query.plan.project(columns.iter().copied().zip(self.read_all(&query.output)).collect());
        }
    }
}

/// Applies a CTE's list of column names.
pub(super) fn name_columns(table: &ast::CommonTable, fields: &mut [Field]) -> Result<()> {
    let (name, available, given) = (&table.name.name, fields.len(), table.columns.len());
    if given > available {
        let error = err!(
            INVALID_COLUMN_REFERENCE,
            "WITH query \"{name}\" has {available} columns available but {given} columns specified"
        );
        return Err(error.at(table.name.at));
    }
    fields.iter_mut().zip(&table.columns).for_each(|(field, given)| field.name = given.name.clone());
    Ok(())
}
