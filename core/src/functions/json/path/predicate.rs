//! Predicates, in three-valued logic. An error in an operand makes one unknown.

use super::evaluate::{Evaluator, Scope};
use super::item::{Item, View};
use crate::Result;
use crate::functions::json::populate::unless_data_error;
use crate::types::json::JsonRef;
use crate::types::jsonpath::{Node, Operator};

/// `None` is unknown.
type Truth = Option<bool>;

impl Evaluator<'_> {
    pub(super) fn test(&self, predicate: &Node, scope: &Scope<'_>) -> Result<Truth> {
        Ok(match predicate {
            Node::Binary(operator @ (Operator::And | Operator::Or), left, right) => {
                let decisive = Some(*operator == Operator::Or);
                let left = self.test(left, scope)?;
                let right = if left == decisive { left } else { self.test(right, scope)? };
                if right == decisive { right } else { left.and(right) }
            }
            Node::Binary(operator, left, right) => {
                let Some(left) = unless_data_error(self.operand(left, true, scope))? else { return Ok(None) };
                let unwrap = *operator != Operator::StartsWith;
                let Some(right) = unless_data_error(self.operand(right, unwrap, scope))? else { return Ok(None) };
                self.for_any_pair(&left, &right, &|left, right| self.compare(*operator, left, right))?
            }
            Node::LikeRegex { operand, regex, .. } => {
                let Some(texts) = unless_data_error(self.operand(operand, true, scope))? else { return Ok(None) };
                self.for_any_pair(&texts, &[Item::json(JsonRef::Null)], &|text, _| match text {
                    View::Json(JsonRef::String(text)) => regex.is_match(text, self.call.env).map(Some),
                    _ => Ok(None),
                })?
            }
            Node::Not(inner) => self.test(inner, scope)?.map(|truth| !truth),
            Node::IsUnknown(inner) => Some(self.test(inner, scope)?.is_none()),
            Node::Exists(inner) => unless_data_error(self.exists(inner, scope))?,
            _ => None,
        })
    }

    /// True if any pair passes. One unknown pair makes the whole unknown, except beside a true one in lax mode.
    fn for_any_pair(
        &self,
        left: &[Item<'_>],
        right: &[Item<'_>],
        passes: &dyn Fn(View<'_>, View<'_>) -> Result<Truth>,
    ) -> Result<Truth> {
        let (decisive, mut outcome) = (self.lax.then_some(true), Some(false));
        for left in left {
            for right in right {
                self.call.env.check_interrupt()?;
                match passes(left.view(), right.view())? {
                    truth if truth == decisive => return Ok(truth),
                    Some(false) => {}
                    truth => outcome = truth,
                }
            }
        }
        Ok(outcome)
    }

    fn compare(&self, operator: Operator, left: View<'_>, right: View<'_>) -> Result<Truth> {
        use JsonRef::{Null, String};
        let order = match (left, right) {
            (View::Json(String(text)), View::Json(String(prefix))) if operator == Operator::StartsWith => {
                return Ok(Some(text.starts_with(prefix)));
            }
            _ if operator == Operator::StartsWith => None,
            (View::Json(a), View::Json(b)) if a.is_scalar() && a.type_name() == b.type_name() => Some(a.compare(b)),
            (View::Json(Null), _) | (_, View::Json(Null)) => return Ok(Some(operator == Operator::NotEqual)),
            (View::Datetime(a), View::Datetime(b)) => self.compare_datetimes(a, b)?,
            _ => None,
        };
        Ok(order.map(|order| match operator {
            Operator::Equal => order.is_eq(),
            Operator::NotEqual => order.is_ne(),
            Operator::Less => order.is_lt(),
            Operator::LessOrEqual => order.is_le(),
            Operator::Greater => order.is_gt(),
            _ => order.is_ge(),
        }))
    }
}
