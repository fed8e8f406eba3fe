//! Plans that give at most one row, run without building an operator.
//!
//! Most statements of an application are of this kind: a lookup by key, or the one row of an `INSERT`. They do so little
//! that setting up an operator tree would be most of their cost. This runs the very same plan, with the same evaluator,
//! in buffers that are kept from one run to the next.

use super::machine::copy;
use super::scan::load_row;
use super::{Context, Machine, Scratch};
use crate::Result;
use crate::catalog::{Deferral, Index};
use crate::index::{IndexData, btree};
use crate::mvcc::State;
use crate::plan::physical::{Access, KeyMatch, Node, Op, PhysicalPlan, Scalar, TableScan};
use crate::storage::{damaged, key};
use crate::types::Value;

/// The buffers of a plan that [`SingleRow::suits`].
#[derive(Default)]
pub struct SingleRow {
    scratch: Scratch,
    key: Vec<u8>,
}

/// What a run gave.
pub enum Outcome<'a> {
    NoRow,
    /// With the stored row that it was made from, if it was read from a table.
    Row(Option<&'a [u8]>),
}

impl SingleRow {
    pub fn suits(plan: &PhysicalPlan) -> bool {
        plan.layout.subplans == 0 && plan.layout.buffers == 0 && gives_one_row(&plan.root)
    }

    /// Appends the row, if there is one, to `row`.
    pub fn run<'a>(&mut self, plan: &PhysicalPlan, cx: &Context<'a>, row: &mut Vec<Value>) -> Result<Outcome<'a>> {
        self.scratch.shared.once.iter_mut().for_each(|value| *value = None);
        let m = &mut self.scratch.machine(&plan.layout, cx);
        // The row of an `INSERT` needs no slots.
        if let Op::Values(values) = &plan.root.op
            && values.columns == plan.output
        {
            for scalar in &values.rows[0] {
                row.push(evaluate(scalar, m)?);
            }
            return Ok(Outcome::Row(None));
        }
        let mut lookup = Lookup { state: cx.state, probe: &mut self.key, stored: None };
        let found = produce(&plan.root, m, &mut lookup)?;
        if found {
            for column in &plan.output {
                row.push(copy(m.get(*column)));
            }
        }
        // A cached plan must not keep a large value, or one that is to be forgotten, alive.
        for slot in m.slots.iter_mut().filter(|slot| !matches!(slot, Value::Null | Value::Int(_))) {
            *slot = Value::Null;
        }
        Ok(if found { Outcome::Row(lookup.stored) } else { Outcome::NoRow })
    }
}

struct Lookup<'a, 'k> {
    state: Option<&'a State>,
    probe: &'k mut Vec<u8>,
    stored: Option<&'a [u8]>,
}

fn gives_one_row(node: &Node) -> bool {
    match &node.op {
        Op::Values(values) => values.rows.len() == 1,
        Op::Scan(scan) => unique_match(scan).is_some(),
        Op::Filter(filter) => gives_one_row(&filter.input),
        Op::Project(project) => gives_one_row(&project.input),
        Op::Limit(limit) => {
            let keeps_first = limit.offset.is_none() && matches!(limit.count, Some(Scalar::Const(Value::Int(1..))));
            keeps_first && gives_one_row(&limit.input)
        }
        _ => false,
    }
}

/// The index and what each of its keys equals, if that can match only one row.
fn unique_match(scan: &TableScan) -> Option<(&Index, &[KeyMatch])> {
    let Access::Range(range) = &scan.access else { return None };
    let index = range.index.as_deref()?;
    let is_exact =
        range.prefix.len() == index.keys.len() && range.prefix.iter().all(|it| matches!(it, KeyMatch::Equal(_)));
    let is_unique = index.is_unique() && index.deferral == Deferral::NotDeferrable;
    (is_exact && is_unique).then_some((index, &range.prefix))
}

#[inline(always)]
fn evaluate(scalar: &Scalar, m: &mut Machine<'_>) -> Result<Value> {
    match scalar {
        Scalar::Param(at) if *at < m.cx.params.len() => Ok(copy(&m.cx.params[*at])),
        _ => m.eval(scalar),
    }
}

fn produce(node: &Node, m: &mut Machine<'_>, lookup: &mut Lookup<'_, '_>) -> Result<bool> {
    match &node.op {
        Op::Values(values) => {
            for (column, scalar) in values.columns.iter().zip(&values.rows[0]) {
                let value = evaluate(scalar, m)?;
                m.set(*column, value);
            }
            Ok(true)
        }
        Op::Scan(scan) => look_up(scan, m, lookup),
        Op::Limit(limit) => produce(&limit.input, m, lookup),
        Op::Filter(filter) => Ok(produce(&filter.input, m, lookup)? && m.holds(&filter.predicate)?),
        Op::Project(project) if produce(&project.input, m, lookup)? => {
            for (column, scalar) in &project.columns {
                let value = evaluate(scalar, m)?;
                m.set(*column, value);
            }
            Ok(true)
        }
        _ => Ok(false),
    }
}

fn look_up(scan: &TableScan, m: &mut Machine<'_>, lookup: &mut Lookup<'_, '_>) -> Result<bool> {
    let probe = &mut *lookup.probe;
    let Some((index, matches)) = unique_match(scan) else { return Ok(false) };
    probe.clear();
    for (part, wanted) in index.keys.iter().zip(matches) {
        let KeyMatch::Equal(scalar) = wanted else { return Ok(false) };
        let value = evaluate(scalar, m)?;
        if value.is_null() {
            return Ok(false);
        }
        key::encode_ordered(&value, part.order(), probe);
    }
    if let Some(reads) = m.cx.reads {
        reads.range(scan.table.id, Some(index.id), probe, &[&probe[..], &[key::AFTER]].concat());
    }

    let Some(state) = lookup.state else { return m.state().map(|_| false) };
    let data = state.table(scan.table.id)?;
    let (row_key, row) = if index.is_clustered() {
        let Some(row) = data.rows.get(probe) else { return Ok(false) };
        (&probe[..], row)
    } else {
        let IndexData::BTree(tree) = data.index(index.id)? else { return Err(damaged("index")) };
        let Some(row_key) = tree.first_from(probe).filter(|(entry, _)| entry.starts_with(probe)).map(btree::row_key)
        else {
            return Ok(false);
        };
        (row_key, data.rows.get(row_key).ok_or_else(|| damaged("index entry"))?)
    };

    lookup.stored = Some(row);
    load_row(scan, row_key, row, m)
}
