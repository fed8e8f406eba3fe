//! A path's canonical text, which parses back to the same tree.

use super::{LAST_LEVEL, Node, OPERATORS, SIGN, Step};
use crate::types::json::{JsonRef, write_string};

fn precedence(node: &Node) -> u8 {
    match node {
        Node::Binary(operator, ..) => OPERATORS[*operator as usize].2,
        Node::Signed { .. } => SIGN,
        _ => SIGN + 1,
    }
}

/// `enclose` puts an operator and its operands in parentheses.
pub fn write(node: &Node, enclose: bool, out: &mut String) {
    let operand = |operand: &Node, out: &mut String| write(operand, precedence(operand) <= precedence(node), out);
    let enclose = enclose && matches!(node, Node::Binary(..) | Node::Signed { .. } | Node::LikeRegex { .. });
    out.push_str(if enclose { "(" } else { "" });
    match node {
        Node::Root => out.push('$'),
        Node::Current => out.push('@'),
        Node::Last => out.push_str("last"),
        Node::Variable(name) => write_quoted("$", name, out),
        Node::Literal(literal) => literal.root().write(out),
        Node::Chain(head, steps) => {
            let is_number = matches!(&**head, Node::Literal(literal) if matches!(literal.root(), JsonRef::Number(_)));
            if is_number || head.is_predicate() || precedence(head) <= SIGN {
                write_between("(", head, ")", out);
            } else {
                write(head, false, out);
            }
            steps.iter().for_each(|step| write_step(step, out));
        }
        Node::Signed { negative, operand: inner } => {
            out.push(if *negative { '-' } else { '+' });
            operand(inner, out);
        }
        Node::Binary(operator, left, right) => {
            operand(left, out);
            out.extend([" ", OPERATORS[*operator as usize].1, " "]);
            operand(right, out);
        }
        Node::Not(inner) => write_between("!(", inner, ")", out),
        Node::IsUnknown(inner) => write_between("(", inner, ") is unknown", out),
        Node::Exists(inner) => write_between("exists (", inner, ")", out),
        Node::LikeRegex { operand: inner, pattern, flags, .. } => {
            operand(inner, out);
            write_quoted(" like_regex ", pattern, out);
            if !flags.is_empty() {
                write_quoted(" flag ", flags, out);
            }
        }
    }
    out.push_str(if enclose { ")" } else { "" });
}

fn write_quoted(before: &str, text: &str, out: &mut String) {
    out.push_str(before);
    write_string(text, out);
}

fn write_between(before: &str, node: &Node, after: &str, out: &mut String) {
    out.push_str(before);
    write(node, false, out);
    out.push_str(after);
}

fn write_step(step: &Step, out: &mut String) {
    let level = |level: u32| if level == LAST_LEVEL { "last".to_string() } else { level.to_string() };
    match step {
        Step::Member(key) => write_quoted(".", key, out),
        Step::AnyMember => out.push_str(".*"),
        Step::AnyElement => out.push_str("[*]"),
        Step::Elements(subscripts) => {
            for (index, (from, to)) in subscripts.iter().enumerate() {
                write_between(if index == 0 { "[" } else { "," }, from, "", out);
                if let Some(to) = to {
                    write_between(" to ", to, "", out);
                }
            }
            out.push(']');
        }
        Step::Descendants(0, LAST_LEVEL) => out.push_str(".**"),
        Step::Descendants(first, last) if first == last => out.extend([".**{", &level(*first), "}"]),
        Step::Descendants(first, last) => out.extend([".**{", &level(*first), " to ", &level(*last), "}"]),
        Step::Filter(predicate) => write_between("?(", predicate, ")", out),
        Step::Method(_, name, arguments) => {
            out.extend([".", name, "("]);
            for (index, argument) in arguments.iter().enumerate() {
                out.push_str(if index == 0 { "" } else { "," });
                argument.root().write(out);
            }
            out.push(')');
        }
    }
}
