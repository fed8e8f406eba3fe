//! What one B-tree can do for a scan: which conditions narrow it, and whether it gives the order that is wanted.

use super::index_shape::{IndexShape, TableShape};
use crate::plan::rewrite::null_rejected;
use crate::plan::{Comparison, Expr, ExprKind, Operator, SortKey, Test};

/// A condition in the form `key` *is restricted to something known before the scan*.
#[derive(Clone, Copy)]
pub struct Term<'e> {
    pub key: &'e Expr,
    pub restriction: Restriction<'e>,
    /// The position of the condition that it comes from.
    pub condition: usize,
    /// It says all that the condition does.
    pub exact: bool,
}

#[derive(Clone, Copy)]
pub enum Restriction<'e> {
    Equal(&'e Expr),
    Null,
    List(&'e [Expr]),
    Array(&'e Expr),
    /// With whether the bound is inclusive.
    Above(&'e Expr, bool),
    Below(&'e Expr, bool),
    /// With whether the text is a `LIKE` pattern.
    StartsWith(&'e Expr, bool),
    NotNull,
}

impl Restriction<'_> {
    pub fn is_single(self) -> bool {
        matches!(self, Restriction::Equal(_) | Restriction::Null)
    }
}

impl<'e> Term<'e> {
    pub fn of(condition: &'e Expr, position: usize, table: &TableShape<'_>) -> Option<Term<'e>> {
        let (mut exact, known) = (true, |expr: &Expr| table.is_known(expr));
        let (key, restriction) = match &condition.kind {
            ExprKind::Compare(comparison, key, value) if known(value) => (&**key, compared(*comparison, value)?),
            ExprKind::Compare(comparison, value, key) if known(value) => {
                (&**key, compared(comparison.flipped(), value)?)
            }
            ExprKind::Is(Test::Null, key) => (&**key, Restriction::Null),
            ExprKind::InList(key, list) if list.iter().all(known) && key.ty.element().is_none() => {
                (&**key, Restriction::List(list))
            }
            ExprKind::Quantified { operator: Operator::Compare(Comparison::Eq), all: false, left, array }
                if known(array) =>
            {
                (&**left, Restriction::Array(array))
            }
            _ => {
                exact = false;
                approximate(condition, &known)?
            }
        };
        Some(Term { key, restriction, condition: position, exact })
    }
}

fn compared(comparison: Comparison, value: &Expr) -> Option<Restriction<'_>> {
    Some(match comparison {
        Comparison::Eq => Restriction::Equal(value),
        Comparison::Gt | Comparison::Ge => Restriction::Above(value, comparison == Comparison::Ge),
        Comparison::Lt | Comparison::Le => Restriction::Below(value, comparison == Comparison::Le),
        _ => return None,
    })
}

/// A restriction that follows from a condition, which must then still be checked.
fn approximate<'e>(condition: &'e Expr, known: &dyn Fn(&Expr) -> bool) -> Option<(&'e Expr, Restriction<'e>)> {
    match &condition.kind {
        ExprKind::Is(Test::NotNull, key) => Some((key, Restriction::NotNull)),
        ExprKind::CompareRows(comparison, keys, values) => {
            let (key, value) = keys.first().zip(values.first().filter(|value| known(value)))?;
            let above = matches!(comparison, Comparison::Gt | Comparison::Ge);
            Some((key, if above { Restriction::Above(value, true) } else { Restriction::Below(value, true) }))
        }
        ExprKind::Call(function, args) => match (function.name(), args.as_slice()) {
            (name @ ("~~" | "^@" | "starts_with"), [key, text]) if key.ty == crate::Type::Text && known(text) => {
                Some((key, Restriction::StartsWith(text, name == "~~")))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The terms that narrow one index.
#[derive(Clone, Default)]
pub struct IndexMatch<'e> {
    /// A position in the table's indexes; `None` for the whole table in storage order.
    pub index: Option<usize>,
    /// One for each leading key.
    pub prefix: Vec<Term<'e>>,
    /// For the next key: a lower and an upper bound, or a text prefix, or that it is not null.
    pub last: Vec<Term<'e>>,
    /// Estimated entries read.
    pub rows: f64,
    pub backward: bool,
}

impl<'e> IndexMatch<'e> {
    pub fn new(position: usize, index: &IndexShape<'_>, terms: &[Term<'e>]) -> IndexMatch<'e> {
        use Restriction::{Above, Array, Below, List, NotNull, StartsWith};
        let mut found = IndexMatch { index: Some(position), ..IndexMatch::default() };
        for key in &index.keys {
            let find = |test: fn(Restriction<'_>) -> bool| {
                terms.iter().find(|term| term.key.kind == key.kind && test(term.restriction)).copied()
            };
            let no_list_yet = found.prefix.iter().all(|term| term.restriction.is_single());
            let list = || find(|it| matches!(it, List(_) | Array(_))).filter(|_| no_list_yet);
            if let Some(term) = find(|it| it.is_single()).or_else(list) {
                found.prefix.push(term);
                continue;
            }
            found.last.extend(find(|it| matches!(it, Above(..))));
            found.last.extend(find(|it| matches!(it, Below(..))));
            if found.last.is_empty() {
                found.last.extend(find(|it| matches!(it, StartsWith(..))).or_else(|| find(|it| matches!(it, NotNull))));
            }
            break;
        }
        found
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term<'e>> {
        self.prefix.iter().chain(&self.last)
    }

    /// Whether each value that it looks for is in at most one row.
    pub fn is_unique(&self, index: &IndexShape<'_>) -> bool {
        let finds_nulls = self.prefix.iter().any(|term| matches!(term.restriction, Restriction::Null));
        // A deferred constraint may be broken for now.
        let enforced = index.index.is_unique() && index.index.deferral == Default::default();
        enforced && self.prefix.len() == index.keys.len() && !finds_nulls
    }
}

/// Whether reading an index forward (`false`) or backward (`true`) gives `order`; `None` if neither does.
pub fn direction(
    table: &TableShape<'_>,
    index: &IndexShape<'_>,
    terms: &[Term<'_>],
    conditions: &[Expr],
    order: &[SortKey],
) -> Option<bool> {
    let is_fixed = |expr: &Expr| terms.iter().any(|term| term.key.kind == expr.kind && term.restriction.is_single());
    let never_null = |expr: &Expr| {
        let is_column = |column| {
            table.is_declared_not_null(column) || conditions.iter().any(|it| null_rejected(it).contains(column))
        };
        terms.iter().any(|term| term.key.kind == expr.kind) || expr.as_column().is_some_and(is_column)
    };
    // Entries with equal values are in the order of their rows' primary keys.
    let primary = table.indexes.iter().find(|it| it.index.is_clustered());
    let parts = [Some(index), primary.filter(|_| !index.index.is_clustered())];
    let mut stored =
        parts.into_iter().flatten().flat_map(|it| it.keys.iter().zip(&it.index.keys)).filter(|(key, _)| !is_fixed(key));
    let mut backward = None;
    for wanted in order.iter().filter(|key| !is_fixed(&key.expr) && !table.is_known(&key.expr)) {
        let Some((expr, key)) = stored.next() else { return primary.map(|_| backward.unwrap_or(false)) };
        let reversed = *backward.get_or_insert(key.descending != wanted.descending);
        let nulls_agree = (key.nulls_first != reversed) == wanted.nulls_first;
        if expr.kind != wanted.expr.kind
            || (key.descending != reversed) != wanted.descending
            || !(nulls_agree || never_null(expr))
        {
            return None;
        }
    }
    Some(backward.unwrap_or(false))
}
