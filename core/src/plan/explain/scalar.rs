//! Expressions as text that reads like SQL.

use super::Printer;
use crate::plan::physical::{Scalar, Subplan, SubplanKind};
use crate::plan::{Comparison, Test};
use crate::types::{Value, text_form};

impl<'a> Printer<'a> {
    pub(super) fn show(&self, scalar: &'a Scalar) -> String {
        self.render(scalar, 0)
    }

    /// As `show`, in parentheses if it has an operator of its own.
    pub(super) fn operand(&self, scalar: &'a Scalar) -> String {
        self.nested(scalar, 0)
    }

    pub(super) fn list(&self, scalars: &'a [Scalar]) -> String {
        self.joined(scalars, 0)
    }

    fn joined(&self, scalars: &'a [Scalar], depth: usize) -> String {
        scalars.iter().map(|scalar| self.render(scalar, depth + 1)).collect::<Vec<_>>().join(", ")
    }

    fn nested(&self, scalar: &'a Scalar, depth: usize) -> String {
        let text = self.render(scalar, depth + 1);
        if is_infix(scalar) { format!("({text})") } else { text }
    }

    fn render(&self, scalar: &'a Scalar, depth: usize) -> String {
        // Nobody reads deeper, and this frame is too large for the deepest expressions.
        const MAX_DEPTH: usize = 24;
        let (whole, part) = (|it| self.render(it, depth + 1), |it| self.nested(it, depth));
        let list = |items| self.joined(items, depth);
        let connect = |terms: &'a [Scalar], word| {
            let term = |it| if matches!(it, &Scalar::Or(_)) { part(it) } else { whole(it) };
            terms.iter().map(term).collect::<Vec<_>>().join(word)
        };
        match scalar {
            _ if depth > MAX_DEPTH => "…".into(),
            Scalar::Const(value) => self.literal(value),
            Scalar::Param(index) => format!("${}", index + 1),
            Scalar::Slot(column) => self.name(*column),
            Scalar::Once(_, inner) | Scalar::Sorted(inner) => whole(inner),
            Scalar::Call(site) => match (site.callee.function.name(), site.args.as_slice()) {
                (name, [left, right]) if is_infix(scalar) => format!("{} {name} {}", part(left), part(right)),
                (name, args) => format!("{name}({})", list(args)),
            },
            Scalar::Cast(cast) => format!("{}::{}", part(&cast.operand), cast.to),
            Scalar::Compare(comparison, sides) => {
                format!("{} {} {}", part(&sides[0]), symbol(*comparison), part(&sides[1]))
            }
            Scalar::CompareRows(comparison, pairs) => {
                let side = |side: usize| pairs.iter().map(|pair| whole(&pair[side])).collect::<Vec<_>>().join(", ");
                format!("({}) {} ({})", side(0), symbol(*comparison), side(1))
            }
            Scalar::And(terms) => connect(terms, " AND "),
            Scalar::Or(terms) => connect(terms, " OR "),
            Scalar::Not(operand) => format!("NOT {}", part(operand)),
            Scalar::Is(test, operand) => format!("{} IS {}", part(operand), test_name(*test)),
            Scalar::Case(branches, otherwise) => {
                let branch =
                    |[condition, result]: &'a [Scalar; 2]| format!("WHEN {} THEN {} ", whole(condition), whole(result));
                format!("CASE {}ELSE {} END", branches.iter().map(branch).collect::<String>(), whole(otherwise))
            }
            Scalar::Corpus(..) => "index statistics".into(),
            Scalar::Coalesce(args) => format!("COALESCE({})", list(args)),
            Scalar::Extreme { greatest, args } => {
                format!("{}({})", if *greatest { "GREATEST" } else { "LEAST" }, list(args))
            }
            Scalar::InList(operand, items) => format!("{} IN ({})", part(operand), list(items)),
            Scalar::InSorted(operands) => format!("{} = ANY ({})", part(&operands[0]), whole(&operands[1])),
            Scalar::Quantified { all, operands, .. } => {
                let operator = match &operands[0] {
                    Scalar::Call(site) => site.callee.function.name(),
                    Scalar::Compare(comparison, _) => symbol(*comparison),
                    _ => "",
                };
                format!("{operator} {} ({})", if *all { "ALL" } else { "ANY" }, whole(&operands[1]))
            }
            Scalar::Array { elements, .. } => format!("ARRAY[{}]", list(elements)),
            Scalar::Row(_, fields) => format!("ROW({})", list(fields)),
            Scalar::Field(row, position) => format!("({}).f{}", whole(row), position + 1),
            Scalar::Let(column, operands) => match &**operands {
                [left, rest @ Scalar::Quantified { .. }] if self.name(*column).is_empty() => {
                    format!("{} {}", part(left), whole(rest))
                }
                [value, body] => format!("({} where {} is {})", whole(body), self.name(*column), whole(value)),
            },
            Scalar::Try(operands) => format!("({} or on error {})", whole(&operands[0]), whole(&operands[1])),
            Scalar::Subplan(subplan) => self.subplan(subplan, depth),
            Scalar::Contends { key, .. } => format!("{} is among the first", part(key)),
        }
    }

    fn subplan(&self, subplan: &'a Subplan, depth: usize) -> String {
        self.subplans.borrow_mut().push(subplan);
        let before = match &subplan.kind {
            SubplanKind::Scalar => String::new(),
            SubplanKind::Exists => "EXISTS ".into(),
            SubplanKind::Array { .. } => "ARRAY".into(),
            SubplanKind::Any(test) => format!("{} for any row of ", self.render(test, depth + 1)),
            SubplanKind::Hashed(probe) => format!("({}) IN ", self.joined(probe, depth)),
        };
        format!("{before}(subquery {})", subplan.index + 1)
    }

    fn literal(&self, value: &Value) -> String {
        let text = text_form::to_string(value, self.session).unwrap_or_default();
        match value {
            Value::Null => "NULL".into(),
            Value::Bool(truth) => truth.to_string(),
            Value::Int(_) | Value::Float4(_) | Value::Float8(_) | Value::Numeric(_) => text,
            _ => format!("'{}'", shortened(text).replace('\'', "''")),
        }
    }
}

pub fn shortened(mut text: String) -> String {
    const MAX_CHARACTERS: usize = 80;
    if let Some((end, _)) = text.char_indices().nth(MAX_CHARACTERS) {
        text.truncate(end);
        text.push('…');
    }
    text
}

fn is_infix(scalar: &Scalar) -> bool {
    match scalar {
        Scalar::Once(_, inner) => is_infix(inner),
        Scalar::Call(site) => site.args.len() == 2 && !site.callee.function.name().starts_with(char::is_alphabetic),
        Scalar::Compare(..) | Scalar::CompareRows(..) | Scalar::And(_) | Scalar::Or(_) | Scalar::Not(_) => true,
        Scalar::Subplan(subplan) => matches!(subplan.kind, SubplanKind::Any(_) | SubplanKind::Hashed(_)),
        Scalar::Is(..) | Scalar::InList(..) | Scalar::InSorted(..) => true,
        _ => false,
    }
}

fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Eq => "=",
        Comparison::Ne => "<>",
        Comparison::Lt => "<",
        Comparison::Le => "<=",
        Comparison::Gt => ">",
        Comparison::Ge => ">=",
        Comparison::Distinct => "IS DISTINCT FROM",
        Comparison::NotDistinct => "IS NOT DISTINCT FROM",
    }
}

fn test_name(test: Test) -> &'static str {
    match test {
        Test::Null | Test::RowNull => "NULL",
        Test::NotNull | Test::RowNotNull => "NOT NULL",
        Test::True => "TRUE",
        Test::False => "FALSE",
    }
}
