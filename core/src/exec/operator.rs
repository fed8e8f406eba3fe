//! What every operator does, and how a plan becomes a tree of them.

use super::{Machine, aggregate, cte, join, rowwise, scan, set_operation, sort, window};
use crate::Result;
use crate::plan::physical::{Node, Op};

/// Yields rows one at a time, into the slots of its columns.
///
/// An operator may rely on its inputs' slots staying as they left them, so whoever overwrites the slots of an
/// unfinished input must restore them before pulling from it again.
pub trait Operator: Send {
    /// Moves to the next row, or returns false. After false or an error, only `rewind` may be called.
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool>;

    /// Goes back to before the first row. The outer columns that it reads may have changed.
    fn rewind(&mut self);

    /// Runs from the start to the end and counts the rows, if that can be done without reading them.
    fn count(&mut self, _: &mut Machine<'_>) -> Result<Option<usize>> {
        Ok(None)
    }
}

pub type Input = Box<dyn Operator>;

/// Makes operators. None does any work until it is asked for a row.
#[derive(Clone, Copy)]
pub struct Builder {
    counting: bool,
}

impl Builder {
    pub fn new(m: &Machine<'_>) -> Builder {
        Builder { counting: !m.shared.counts.is_empty() }
    }

    pub fn start(self, node: &Node) -> Input {
        let operator = match &node.op {
            Op::Values(plan) => rowwise::values(plan),
            Op::Scan(plan) => scan::start(plan),
            Op::BufferScan(plan) => cte::scan(plan),
            Op::Filter(plan) => rowwise::filter(plan, self),
            Op::Project(plan) => rowwise::project(plan, self),
            Op::Expand(plan) => rowwise::expand(plan, self),
            Op::NestedLoop(plan) => join::nested_loop(plan, self),
            Op::HashJoin(plan) => join::hash(plan, self),
            Op::Aggregate(plan) => aggregate::start(plan, self),
            Op::Window(plan) => window::start(plan, self),
            Op::Sort(plan) => sort::start(plan, self),
            Op::Limit(plan) => rowwise::limit(plan, self),
            Op::Distinct(plan) => set_operation::distinct(plan, self),
            Op::SetOperation(plan) => set_operation::start(plan, self),
            Op::With(plan) => cte::with(plan, self),
            Op::Recursive(plan) => cte::recursive(plan, self),
        };
        if self.counting { Box::new(Counted { operator, node: node.id, started: false }) } else { operator }
    }
}

/// Counts runs and rows for `EXPLAIN ANALYZE`.
struct Counted {
    operator: Input,
    node: usize,
    started: bool,
}

impl Operator for Counted {
    fn next(&mut self, m: &mut Machine<'_>) -> Result<bool> {
        let found = self.operator.next(m)?;
        let counts = &mut m.shared.counts[self.node];
        counts.runs += u64::from(!std::mem::replace(&mut self.started, true));
        counts.rows += u64::from(found);
        Ok(found)
    }

    fn rewind(&mut self) {
        self.started = false;
        self.operator.rewind();
    }
}
