//! Window definitions and calls.

use super::compare::check_ordered;
use super::*;
use crate::functions::Body;
use crate::plan::{AggregateCall, Frame, FrameBound, FrameExclusion, FrameUnit, Window, WindowCall};

const DEFINITION: Clause = Clause { name: "window definitions", windows: false, ..Clause::SELECT };

#[derive(Clone, Default)]
pub(super) struct WindowSpec {
    partition_by: Vec<Expr>,
    order_by: Vec<SortKey>,
    frame: Option<Frame>,
}

impl Binder<'_> {
    /// Binds a `WINDOW` clause.
    pub(super) fn define_windows(&mut self, windows: &[(ast::Ident, ast::Window)]) -> Result<()> {
        for (name, window) in windows {
            if self.named_window(name).is_ok() {
                return Err(err!(WINDOWING_ERROR, "window \"{}\" is already defined", name.name).at(name.at));
            }
            let spec = self.window_spec(window).map_err(|error| error.at(window.at))?;
            query::check_width(self.level().named_windows.len() + 1)?;
            self.level().named_windows.push((name.name.clone(), spec));
        }
        Ok(())
    }

    fn named_window(&mut self, name: &ast::Ident) -> Result<WindowSpec> {
        match self.level().named_windows.iter().find(|(known, _)| *known == name.name) {
            Some((_, spec)) => Ok(spec.clone()),
            None => Err(err!(UNDEFINED_OBJECT, "window \"{}\" does not exist", name.name).at(name.at)),
        }
    }

    fn window_spec(&mut self, window: &ast::Window) -> Result<WindowSpec> {
        let mut spec = WindowSpec::default();
        if let Some(base) = &window.base {
            spec = self.named_window(base)?;
            let name = &base.name;
            if !window.partition_by.is_empty() {
                bail!(WINDOWING_ERROR, "cannot override PARTITION BY clause of window \"{name}\"");
            } else if !window.order_by.is_empty() && !spec.order_by.is_empty() {
                bail!(WINDOWING_ERROR, "cannot override ORDER BY clause of window \"{name}\"");
            } else if spec.frame.is_some() {
                bail!(WINDOWING_ERROR, "cannot copy window \"{name}\" because it has a frame clause");
            }
        }
        let outer = std::mem::replace(&mut self.level().clause, DEFINITION);
        for expr in &window.partition_by {
            let key = self.typed_operand(expr)?;
            check_ordered(&key.ty)?;
            spec.partition_by.push(key);
        }
        spec.order_by.extend(self.sort_keys(&window.order_by)?);
        self.level().clause = outer;
        spec.frame = window.frame.as_ref().map(|frame| self.frame(frame, &spec.order_by)).transpose()?;
        Ok(spec)
    }

    fn frame(&mut self, frame: &ast::Frame, order_by: &[SortKey]) -> Result<Frame> {
        let unit = match frame.unit {
            ast::FrameUnit::Rows => FrameUnit::Rows,
            ast::FrameUnit::Range => FrameUnit::Range,
            ast::FrameUnit::Groups if order_by.is_empty() => {
                bail!(WINDOWING_ERROR, "GROUPS mode requires an ORDER BY clause")
            }
            ast::FrameUnit::Groups => FrameUnit::Groups,
        };
        let mut bound = |bound: &ast::FrameBound| -> Result<FrameBound> {
            Ok(match bound {
                ast::FrameBound::UnboundedPreceding | ast::FrameBound::UnboundedFollowing => FrameBound::Unbounded,
                ast::FrameBound::CurrentRow => FrameBound::CurrentRow,
                ast::FrameBound::Preceding(offset) => FrameBound::Preceding(self.frame_offset(offset, unit, order_by)?),
                ast::FrameBound::Following(offset) => FrameBound::Following(self.frame_offset(offset, unit, order_by)?),
            })
        };
        let exclusion = match frame.exclude {
            ast::FrameExclusion::NoOthers => FrameExclusion::NoOthers,
            ast::FrameExclusion::CurrentRow => FrameExclusion::CurrentRow,
            ast::FrameExclusion::Group => FrameExclusion::Group,
            ast::FrameExclusion::Ties => FrameExclusion::Ties,
        };
        Ok(Frame { unit, start: bound(&frame.start)?, end: bound(&frame.end)?, exclusion })
    }

    fn frame_offset(&mut self, offset: &ast::Expr, unit: FrameUnit, order_by: &[SortKey]) -> Result<Expr> {
        let value = self.row_independent(offset, "window frame")?;
        if unit != FrameUnit::Range {
            return self.require(value, &Type::Int8, "window frame");
        }
        let [SortKey { expr: key, .. }] = order_by else {
            bail!(WINDOWING_ERROR, "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column");
        };
        let ty = match key.ty {
            Type::Int2 | Type::Int4 | Type::Int8 => Type::Int8,
            Type::Float4 | Type::Float8 => Type::Float8,
            Type::Numeric => Type::Numeric,
            Type::Date | Type::Time | Type::Timestamp | Type::TimestampTz | Type::Interval => Type::Interval,
            _ => Type::Unknown,
        };
        if ty == Type::Unknown || !coerce::can_cast(&value.ty, &ty, CastContext::Implicit) {
            let (key, offset) = (&key.ty, &value.ty);
            bail!(
                FEATURE_NOT_SUPPORTED,
                "RANGE with offset PRECEDING/FOLLOWING is not supported for column type {key} and offset type {offset}"
            );
        }
        self.coerce(value, &ty)
    }

    /// Hands a call with `OVER` to the query, and gives the column of its result.
    pub(super) fn window_call(&mut self, mut call: AggregateCall, over: &ast::Over) -> Result<Expr> {
        let (here, clause) = (self.here(), self.level().clause);
        if !clause.windows {
            bail!(WINDOWING_ERROR, "window functions are not allowed in {}", clause.name);
        } else if call.distinct || !call.order_by.is_empty() {
            bail!(FEATURE_NOT_SUPPORTED, "DISTINCT and ORDER BY are not implemented for window functions");
        } else if call.filter.is_some() && matches!(call.function.body, Body::Window) {
            bail!(FEATURE_NOT_SUPPORTED, "FILTER is not implemented for non-aggregate window functions");
        } else if call.args.iter().any(|arg| self.reads(arg, Source::Window)) {
            bail!(WINDOWING_ERROR, "window function calls cannot be nested");
        } else if call.args.iter().any(|arg| self.reads(arg, Source::Set)) {
            bail!(FEATURE_NOT_SUPPORTED, "window function calls cannot contain set-returning function calls");
        }
        let WindowSpec { partition_by, order_by, frame } = match over {
            ast::Over::Named(name) => self.named_window(name)?,
            ast::Over::Window(window) => self.window_spec(window)?,
        };
        let frame = frame.unwrap_or(Frame {
            unit: FrameUnit::Range,
            start: FrameBound::Unbounded,
            end: FrameBound::CurrentRow,
            exclusion: FrameExclusion::NoOthers,
        });
        let windows = &mut self.level().windows;
        let known = windows.iter().position(|known| known.partition_by == partition_by && known.order_by == order_by);
        let index = known.unwrap_or_else(|| {
            windows.push(Window { input: Plan::Unit, partition_by, order_by, calls: Vec::new() });
            windows.len() - 1
        });
        let calls = &self.levels[here].windows[index].calls;
        if let Some(known) = calls.iter().find(|known| known.frame == frame && self.same_call(&known.call, &call)) {
            return Ok(self.read(known.call.column));
        }
        query::check_width(calls.len() + index + 1)?;
        call.column = self.computed_column(call.function.name(), call.ty.clone(), here, Source::Window);
        let result = self.read(call.column);
        self.level().windows[index].calls.push(WindowCall { call, frame });
        Ok(result)
    }

    /// Stacks the level's windows on `plan`, after the set-returning calls that they order or partition by.
    pub(super) fn apply_windows(&mut self, mut plan: Plan) -> Result<Plan> {
        let windows = std::mem::take(&mut self.level().windows);
        let mut keys =
            windows.iter().flat_map(|it| it.partition_by.iter().chain(it.order_by.iter().map(|key| &key.expr)));
        let sets = self.take_sets_for(&mut keys);
        plan = self.project_sets(plan, sets)?;
        for window in windows {
            self.descend(NODE_DEPTH)?;
            plan = Plan::Window(Box::new(Window { input: plan, ..window }));
        }
        Ok(plan)
    }
}
