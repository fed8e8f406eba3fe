//! Whether a path can give the same items in every session, so that it may be used in an index.

use crate::types::datetime::template::Template;
use crate::types::json::JsonRef;
use crate::types::jsonpath::{Method, Node, Operator, Step};
use crate::types::{Field, JsonPath, Jsonb, Type};

/// What is known of an expression's items before it runs.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    NotDatetime,
    Zoned,
    Unzoned,
    AnyDatetime,
}

struct Analysis<'a> {
    variables: &'a [Field],
    may_convert_zones: bool,
}

/// Whether the path, given `variables` of these types, may convert between times with and without a zone.
pub fn depends_on_session(path: &JsonPath, variables: &[Field]) -> bool {
    let mut analysis = Analysis { variables, may_convert_zones: false };
    analysis.visit(path.root(), Sort::NotDatetime);
    analysis.may_convert_zones
}

impl Analysis<'_> {
    fn visit(&mut self, node: &Node, current: Sort) -> Sort {
        match node {
            Node::Current => return current,
            Node::Variable(name) => {
                match self.variables.iter().find(|field| field.name == *name).map(|field| &field.ty) {
                    Some(Type::Date | Type::Time | Type::Timestamp) => return Sort::Unzoned,
                    Some(Type::TimestampTz) => return Sort::Zoned,
                    _ => {}
                }
            }
            Node::Chain(head, steps) => {
                let start = self.visit(head, current);
                return steps.iter().fold(start, |sort, step| self.visit_step(step, sort, current));
            }
            Node::Binary(operator, left, right) => {
                let sorts = [self.visit(left, current), self.visit(right, current)];
                self.may_convert_zones |= (Operator::Equal..=Operator::GreaterOrEqual).contains(operator)
                    && !sorts.contains(&Sort::NotDatetime)
                    && (sorts[0] != sorts[1] || sorts[0] == Sort::AnyDatetime);
            }
            Node::Signed { operand, .. }
            | Node::LikeRegex { operand, .. }
            | Node::Not(operand)
            | Node::IsUnknown(operand)
            | Node::Exists(operand) => _ = self.visit(operand, current),
            Node::Root | Node::Last | Node::Literal(_) => {}
        }
        Sort::NotDatetime
    }

    fn visit_step(&mut self, step: &Step, input: Sort, current: Sort) -> Sort {
        match step {
            Step::Filter(predicate) => _ = self.visit(predicate, input),
            Step::Elements(subscripts) => {
                for bound in subscripts.iter().flat_map(|(from, to)| std::iter::once(from).chain(to)) {
                    self.visit(bound, current);
                }
            }
            Step::AnyElement | Step::Descendants(..) => {}
            Step::Method(Method::Datetime(Some(_)), ..) => self.may_convert_zones = true,
            Step::Method(Method::Datetime(None), _, arguments) => {
                let Some(JsonRef::String(template)) = arguments.first().map(Jsonb::root) else {
                    return Sort::AnyDatetime;
                };
                let zoned = Template::parse(template, true).is_ok_and(|template| template.has_zone());
                return if zoned { Sort::Zoned } else { Sort::Unzoned };
            }
            _ => return Sort::NotDatetime,
        }
        input
    }
}
