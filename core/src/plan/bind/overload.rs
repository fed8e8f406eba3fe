//! Choosing among the overloads of a function or operator.
//!
//! Of the candidates that the arguments can be cast to implicitly, we keep those with the most exact matches, then
//! those that cast to the most preferred types, then those that read untyped literals as strings or as the one
//! category on offer. If several are left, untyped arguments are assumed to be like the typed ones.

use super::coerce::{Category, can_cast, category, conforms, is_preferred, unify};
use super::signature::{Declared, Signature, signatures};
use super::*;
use crate::functions::{Body, Function};

/// How a call is written, apart from its arguments' values.
#[derive(Clone, Copy, Default)]
pub(super) struct Shape<'s> {
    pub name: &'s str,
    /// The names of the last arguments.
    pub arg_names: &'s [ast::Ident],
    /// The last argument is an array marked `VARIADIC`.
    pub spread: bool,
    pub operator: bool,
}

/// A chosen overload, with arguments cast and in its order, defaults filled in.
pub(super) struct Resolved {
    pub function: &'static Function,
    pub args: Vec<Expr>,
    pub ty: Type,
    /// The result is a row of the function's own named columns.
    pub has_columns: bool,
    /// The name of the function's only result column.
    pub column_name: &'static str,
}

#[derive(Clone)]
struct Candidate {
    signature: &'static Signature,
    /// The parameter that each argument goes to.
    positions: Vec<usize>,
}

impl Candidate {
    fn new(signature: &'static Signature, shape: Shape<'_>, count: usize) -> Option<Candidate> {
        let parameters = &signature.parameters;
        let positional = count.checked_sub(shape.arg_names.len())?;
        if count > parameters.len() && (!signature.variadic || shape.spread) {
            return None;
        }
        let mut positions: Vec<usize> = (0..positional).map(|index| index.min(parameters.len() - 1)).collect();
        for name in shape.arg_names {
            let position = parameters.iter().position(|parameter| name.name == parameter.name)?;
            if positions.contains(&position) {
                return None;
            }
            positions.push(position);
        }
        let supplied = |position: usize| positions.contains(&position) || parameters[position].default.is_some();
        (0..parameters.len()).all(supplied).then_some(Candidate { signature, positions })
    }

    fn declared(&self, argument: usize) -> &'static Declared {
        &self.signature.parameters[self.positions[argument]].ty
    }

    fn exact_type(&self, argument: usize) -> Option<&'static Type> {
        if let Declared::Exactly(ty) = self.declared(argument) { Some(ty) } else { None }
    }

    fn category(&self, argument: usize) -> Category {
        self.exact_type(argument).map_or(Category::Pseudo, category)
    }

    fn prefers(&self, argument: usize) -> bool {
        self.exact_type(argument).is_some_and(is_preferred)
    }

    /// What the polymorphic types stand for, if the arguments fit.
    fn accept(&self, types: &[Type]) -> Option<Polymorphs> {
        let mut found = Polymorphs { element: Type::Unknown, range: Type::Unknown, compatible: Type::Unknown };
        let mut compatible = Vec::new();
        for (index, ty) in types.iter().enumerate().filter(|(_, ty)| **ty != Type::Unknown) {
            let element = match (self.declared(index), ty) {
                (Declared::Exactly(declared), _) if can_cast(ty, declared, CastContext::Implicit) => continue,
                (Declared::Any, _) => continue,
                (Declared::Compatible, _) => {
                    compatible.push(ty);
                    continue;
                }
                (Declared::CompatibleArray, Type::Array(element)) => {
                    compatible.push(element);
                    continue;
                }
                (Declared::Element | Declared::NonArray | Declared::Enum, _) => ty.clone(),
                (Declared::Array, Type::Array(element)) => Type::clone(element),
                (Declared::Range, Type::Range(range)) => {
                    found.range = ty.clone();
                    range.element()
                }
                _ => return None,
            };
            if found.element == Type::Unknown {
                found.element = element;
            } else if !conforms(&element, &found.element) {
                return None;
            }
        }
        found.compatible = unify(&mut compatible.iter().copied()).ok()?;
        let fits = |index: usize| match self.declared(index) {
            Declared::NonArray | Declared::Array => found.element.element().is_none(),
            Declared::Enum => matches!(found.element, Type::Enum(_)),
            Declared::CompatibleArray => found.compatible.element().is_none(),
            _ => true,
        };
        let widens = |ty: &&Type| can_cast(ty, &found.compatible, CastContext::Implicit);
        ((0..types.len()).all(fits) && compatible.iter().all(widens)).then_some(found)
    }
}

struct Polymorphs {
    element: Type,
    range: Type,
    compatible: Type,
}

impl Polymorphs {
    /// `Unknown` for `any`.
    fn actual(&self, declared: &Declared) -> Result<Type> {
        let known = |ty: &Type| match ty {
            Type::Unknown => {
                Err(err!(DATATYPE_MISMATCH, "could not determine polymorphic type because input has type unknown"))
            }
            _ => Ok(ty.clone()),
        };
        let compatible = || known(&self.compatible).unwrap_or(Type::Text);
        match declared {
            Declared::Exactly(ty) => Ok(ty.clone()),
            Declared::Any => Ok(Type::Unknown),
            Declared::Element | Declared::NonArray | Declared::Enum => known(&self.element),
            Declared::Array => known(&self.element).map(Type::array),
            Declared::Range => known(&self.range),
            Declared::Compatible => Ok(compatible()),
            Declared::CompatibleArray => Ok(compatible().array()),
        }
    }
}

/// Keeps the candidates with the highest score.
fn keep_best(candidates: &mut Vec<Candidate>, score: &dyn Fn(&Candidate) -> usize) {
    let best = candidates.iter().map(score).max();
    candidates.retain(|candidate| Some(score(candidate)) == best);
}

/// The best candidates for these argument types: none, one, or several if the call is ambiguous.
fn narrow(mut candidates: Vec<Candidate>, types: &[Type], operator: bool) -> Vec<Candidate> {
    let (known, unknown): (Vec<usize>, Vec<usize>) = (0..types.len()).partition(|index| types[*index] != Type::Unknown);
    let like_known = known.first().map(|first| &types[*first]).filter(|ty| known.iter().all(|at| types[*at] == **ty));
    if let (true, Some(ty)) = (operator, like_known) {
        let is_exact = |candidate: &&Candidate| (0..types.len()).all(|index| candidate.exact_type(index) == Some(ty));
        if let Some(exact) = candidates.iter().find(is_exact) {
            return vec![exact.clone()];
        }
    }
    candidates.retain(|candidate| candidate.accept(types).is_some());
    let exact = |candidate: &Candidate, index: usize| candidate.exact_type(index) == Some(&types[index]);
    keep_best(&mut candidates, &|candidate| known.iter().filter(|index| exact(candidate, **index)).count());
    keep_best(&mut candidates, &|candidate| {
        let preferred = |index: usize| candidate.prefers(index) && candidate.category(index) == category(&types[index]);
        known.iter().filter(|index| exact(candidate, **index) || preferred(**index)).count()
    });
    if candidates.len() > 1 && !unknown.is_empty() {
        narrow_by_category(&mut candidates, &unknown);
        if let Some(ty) = like_known {
            let assumed = vec![ty.clone(); types.len()];
            let mut fitting = candidates.iter().filter(|candidate| candidate.accept(&assumed).is_some());
            if let (Some(only), None) = (fitting.next(), fitting.next()) {
                return vec![only.clone()];
            }
        }
    }
    // Between equals, the one that takes the arguments just as they are written.
    keep_best(&mut candidates, &|it| {
        usize::from(!it.signature.variadic && it.signature.parameters.len() == types.len())
    });
    candidates
}

fn narrow_by_category(candidates: &mut Vec<Candidate>, unknown: &[usize]) {
    let mut wanted = Vec::new();
    for &index in unknown {
        let offered = |category: Category| candidates.iter().filter(move |it| it.category(index) == category);
        let category =
            if offered(Category::String).next().is_some() { Category::String } else { candidates[0].category(index) };
        if category != Category::String && offered(category).count() < candidates.len() {
            return;
        }
        wanted.push((index, category, offered(category).any(|candidate| candidate.prefers(index))));
    }
    keep_best(candidates, &|candidate| {
        let suits = |&(index, category, preferred): &(usize, Category, bool)| {
            candidate.category(index) == category && (!preferred || candidate.prefers(index))
        };
        usize::from(wanted.iter().all(suits))
    });
}

impl Binder<'_> {
    /// Chooses the overload for a call and casts the arguments.
    #[inline(never)]
    pub(super) fn resolve(&mut self, shape: Shape<'_>, args: Vec<Expr>) -> Result<Resolved> {
        let all: Vec<_> =
            signatures(shape.name).iter().filter_map(|it| Candidate::new(it, shape, args.len())).collect();
        let mut types: Vec<Type> = args.iter().map(|arg| arg.ty.clone()).collect();
        let spread = shape.spread && all.iter().any(|candidate| candidate.signature.variadic);
        if let Some(last) = types.last_mut().filter(|last| spread && **last != Type::Unknown) {
            let Some(element) = last.element() else { bail!(DATATYPE_MISMATCH, "VARIADIC argument must be an array") };
            *last = element.clone();
        }
        let has_untyped_parameter = args.iter().any(|arg| arg.ty == Type::Unknown && arg.as_constant().is_none());
        let fallback = (has_untyped_parameter && !spread).then(|| all.clone());
        let mut best = narrow(all, &types, shape.operator);
        if let Some(all) = fallback {
            let undecided = match best.as_slice() {
                [only] => leaves_open(only, &types) || all.len() > 1 && types.iter().all(|ty| *ty == Type::Unknown),
                _ => true,
            };
            if undecided {
                let hinted: Vec<Type> = args.iter().map(|arg| self.hinted_type(arg)).collect();
                let with_hints = narrow(all, &hinted, shape.operator);
                if with_hints.len() == 1 {
                    (best, types) = (with_hints, hinted);
                }
            }
        }
        let ([chosen], Some(mut polymorphs)) = (best.as_slice(), best.first().and_then(|it| it.accept(&types))) else {
            return Err(unresolved(shape, &args, best.len() > 1));
        };
        // A parameter whose value is a string has no hint, and is text where anything would do.
        let takes_anything = chosen.signature.parameters.iter().all(|parameter| parameter.ty != Declared::Range);
        if polymorphs.element == Type::Unknown && has_untyped_parameter && takes_anything {
            polymorphs.element = Type::Text;
        }
        self.apply(chosen, &polymorphs, args, spread)
    }

    fn apply(
        &mut self,
        chosen: &Candidate,
        polymorphs: &Polymorphs,
        args: Vec<Expr>,
        spread: bool,
    ) -> Result<Resolved> {
        let Signature { function, parameters, results, .. } = chosen.signature;
        let mut placed: Vec<Option<Expr>> = vec![None; parameters.len().max(args.len())];
        let count = args.len();
        for (index, arg) in args.into_iter().enumerate() {
            let arg = match polymorphs.actual(chosen.declared(index))? {
                Type::Unknown => self.settle(arg)?,
                ty if spread && index + 1 == count => self.coerce(arg, &ty.array())?,
                ty => self.coerce(arg, &ty)?,
            };
            placed[if index < parameters.len() { chosen.positions[index] } else { index }] = Some(arg);
        }
        for (slot, parameter) in placed.iter_mut().zip(parameters).filter(|(slot, _)| slot.is_none()) {
            let default = Expr::constant(parameter.default.flatten().map_or(Value::Null, Value::text), Type::Unknown);
            *slot = Some(self.coerce(default, &polymorphs.actual(&parameter.ty)?)?);
        }
        let mut fields = Vec::new();
        for result in results {
            fields.push(Field {
                name: result.name.into(),
                ty: polymorphs.actual(&result.ty)?,
                modifier: Modifier::None,
            });
        }
        let has_columns = fields.len() != 1;
        let (ty, column_name) =
            if has_columns { (anonymous_row(fields), "") } else { (fields.remove(0).ty, results[0].name) };
        let mut resolved =
            Resolved { function, args: placed.into_iter().flatten().collect(), ty, has_columns, column_name };
        if spread {
            if !matches!(function.body, Body::Scalar(_)) {
                bail!(FEATURE_NOT_SUPPORTED, "VARIADIC is supported only for functions that give one value");
            }
            intrinsics::spread_last_argument(&mut resolved)?;
        }
        Ok(resolved)
    }

    /// A call of the scalar function or operator `name`.
    pub(super) fn call_named(&mut self, name: &str, args: Vec<Expr>) -> Result<Expr> {
        let operator = !name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
        let Resolved { function, args, ty, .. } = self.resolve(Shape { name, operator, ..Shape::default() }, args)?;
        if !matches!(function.body, Body::Scalar(_)) {
            bail!(WRONG_OBJECT_TYPE, "{name} is not a scalar function");
        }
        Ok(Expr::new(ExprKind::Call(function, args), ty))
    }
}

/// Whether the candidate would learn a polymorphic type only from untyped arguments.
fn leaves_open(candidate: &Candidate, types: &[Type]) -> bool {
    let mut polymorphic = (0..types.len()).filter(|index| candidate.exact_type(*index).is_none()).peekable();
    polymorphic.peek().is_some() && polymorphic.all(|index| types[index] == Type::Unknown)
}

pub(super) fn unresolved(shape: Shape<'_>, args: &[Expr], ambiguous: bool) -> Error {
    let (code, problem) = match ambiguous {
        true => (crate::SqlState::AMBIGUOUS_FUNCTION, "is not unique"),
        false => (crate::SqlState::UNDEFINED_FUNCTION, "does not exist"),
    };
    let name = shape.name;
    let types: Vec<String> = args.iter().map(|arg| arg.ty.to_string()).collect();
    let message = match types.as_slice() {
        [left, right] if shape.operator => format!("operator {problem}: {left} {name} {right}"),
        [operand] if shape.operator => format!("operator {problem}: {name} {operand}"),
        _ => format!("function {name}({}) {problem}", types.join(", ")),
    };
    let error = Error::new(code, message);
    if shape.operator || !signatures(name).is_empty() {
        error.with_hint("You might need to add explicit type casts.")
    } else {
        absent::function(name).unwrap_or(error)
    }
}
