//! Fields and subscripts, read and assigned.

use super::*;
use crate::functions;

const MAX_DIMENSIONS: usize = 6;

/// Subscripts applied together to an array or a `jsonb` value.
struct Subscripts {
    /// The functions that read and assign them.
    functions: [&'static str; 2],
    args: Vec<Expr>,
    /// The type of what they select.
    ty: Type,
}

/// Each field of a row value.
pub(super) fn fields(value: &Expr) -> Result<Vec<Item>> {
    let row = match &value.ty {
        Type::Record(Some(row)) => row,
        Type::Record(None) => bail!(WRONG_OBJECT_TYPE, "record type has not been registered"),
        other => bail!(WRONG_OBJECT_TYPE, "type {other} is not composite"),
    };
    let item = |(index, it): (usize, &Field)| Item { name: it.name.clone(), expr: field(value.clone(), index, &it.ty) };
    Ok(row.fields.iter().enumerate().map(item).collect())
}

pub(super) fn field(value: Expr, index: usize, ty: &Type) -> Expr {
    match value.kind {
        ExprKind::Row(mut values) => values.swap_remove(index),
        _ => Expr::new(ExprKind::Field(Box::new(value), index), ty.clone()),
    }
}

fn find_field(ty: &Type, name: &str) -> Option<(usize, Field)> {
    let Type::Record(Some(row)) = ty else { return None };
    row.fields.iter().position(|field| field.name == name).map(|index| (index, row.fields[index].clone()))
}

/// A call of the only function named `name`, whose types the caller has settled.
pub(super) fn internal_call(name: &str, args: Vec<Expr>, ty: Type) -> Result<Expr> {
    match functions::overloads(name).first() {
        Some(function) => Ok(intrinsics::call(function, args, ty)),
        None => bail!(UNDEFINED_FUNCTION, "function {name} does not exist"),
    }
}

/// Splits off the subscripts that `steps` starts with.
fn split_subscripts(steps: &[ast::Step]) -> (&[ast::Step], &[ast::Step]) {
    steps.split_at(steps.iter().take_while(|step| matches!(step, ast::Step::Index(_) | ast::Step::Slice(..))).count())
}

impl Binder<'_> {
    /// The values that `*`, `t.*` or `(x).*` stands for in a list; `None` for any other expression.
    #[inline(never)]
    pub(super) fn expand(&mut self, expr: &ast::Expr) -> Result<Option<Vec<Item>>> {
        match &expr.kind {
            ast::ExprKind::Star(qualifier) => self.expand_star(qualifier, expr.at).map(Some),
            ast::ExprKind::Indirection(base, steps) => {
                let [steps @ .., ast::Step::Star] = steps.as_slice() else { return Ok(None) };
                let value = self.indirection(base, steps)?;
                if let Type::Record(Some(row)) = &value.ty {
                    value.walk(&mut |_| self.size += row.fields.len());
                    self.descend(0)?;
                }
                let all = fields(&value).map_err(|error| error.at(expr.at))?;
                let known = self.declared_fields(&value.ty, None);
                Ok(Some(match known {
                    Some(known) => {
                        known.into_iter().map(|(name, index)| Item { name, expr: all[index].expr.clone() }).collect()
                    }
                    None => all,
                }))
            }
            _ => Ok(None),
        }
    }

    #[inline(never)]
    pub(super) fn indirection(&mut self, base: &ast::Expr, mut steps: &[ast::Step]) -> Result<Expr> {
        let mut value = self.typed_operand(base)?;
        while let Some(step) = steps.first() {
            self.descend(1)?;
            (value, steps) = match step {
                ast::Step::Field(name) => (self.select_field(value, name)?, &steps[1..]),
                ast::Step::Star => bail!(FEATURE_NOT_SUPPORTED, "row expansion via \"*\" is not supported here"),
                _ => {
                    let (written, rest) = split_subscripts(steps);
                    let Subscripts { functions, mut args, ty } = self.subscripts(&value.ty, written)?;
                    args.insert(0, value);
                    (internal_call(functions[0], args, ty)?, rest)
                }
            };
        }
        Ok(value)
    }

    /// The names and places of the fields that a table or composite type defines, or of the `only` one. Stored SQL
    /// knows them by the names that they had, and depends on them.
    fn declared_fields(&mut self, ty: &Type, only: Option<&str>) -> Option<Vec<(Text, usize)>> {
        let Type::Record(Some(row)) = ty else { return None };
        let object = self.catalog.get(row.origin.as_ref()?.0)?;
        let places = (0..row.fields.len()).map(|place| integer(place as i64, Type::Int4)).collect();
        let mut found = Vec::new();
        for column in self.object_relation(object.id(), object.name(), object.columns(), places).columns {
            if let Some(Value::Int(place)) =
                column.expr.as_constant().filter(|_| only.is_none_or(|name| column.name == name))
            {
                self.record_use(column.origin);
                found.push((column.name, *place as usize));
            }
        }
        Some(found)
    }

    /// The field of this name, if `value` is a row that has one.
    pub(super) fn named_field(&mut self, value: &mut Expr, name: &str) -> Option<Expr> {
        let Type::Record(Some(row)) = value.ty.clone() else { return None };
        let index = match self.declared_fields(&value.ty, Some(name)) {
            Some(found) => found.first()?.1,
            None => find_field(&value.ty, name)?.0,
        };
        Some(field(value.take(), index, &row.fields[index].ty))
    }

    fn select_field(&mut self, mut value: Expr, name: &str) -> Result<Expr> {
        if let Some(found) = self.named_field(&mut value, name) {
            return Ok(found);
        }
        let ty = value.ty.clone();
        self.call_as_field(name, value).ok_or_else(|| match ty {
            Type::Record(_) => err!(UNDEFINED_COLUMN, "column \"{name}\" not found in data type {ty}"),
            _ => err!(WRONG_OBJECT_TYPE, "column notation .{name} applied to type {ty}, which is not a composite type"),
        })
    }

    /// `value.name` as the call `name(value)`.
    pub(super) fn call_as_field(&mut self, name: &str, value: Expr) -> Option<Expr> {
        self.call_named(name, vec![value]).ok()
    }

    fn subscripts(&mut self, container: &Type, steps: &[ast::Step]) -> Result<Subscripts> {
        let sliced = steps.iter().any(|step| matches!(step, ast::Step::Slice(..)));
        let mut args = Vec::new();
        if *container == Type::Jsonb {
            for step in steps {
                let ast::Step::Index(key) = step else {
                    bail!(DATATYPE_MISMATCH, "jsonb subscript does not support slices")
                };
                let key = self.typed_operand(key)?;
                if !key.ty.is_string() && !matches!(key.ty, Type::Int2 | Type::Int4) {
                    let error = err!(DATATYPE_MISMATCH, "subscript type {} is not supported", key.ty);
                    return Err(error.with_hint("A jsonb subscript must be an integer or text."));
                }
                args.push(self.coerce(key, &Type::Text)?);
            }
            return Ok(Subscripts { functions: ["jsonb_subscript", "jsonb_subscript_assign"], args, ty: Type::Jsonb });
        }
        let Some(element) = container.element() else {
            bail!(DATATYPE_MISMATCH, "cannot subscript type {container} because it does not support subscripting");
        };
        if steps.len() > MAX_DIMENSIONS {
            bail!(PROGRAM_LIMIT_EXCEEDED, "number of array dimensions exceeds the maximum allowed ({MAX_DIMENSIONS})");
        }
        for step in steps {
            let bounds = match step {
                ast::Step::Slice(lower, upper) => vec![lower.as_ref().ok_or(i32::MIN), upper.as_ref().ok_or(i32::MAX)],
                ast::Step::Index(upper) if sliced => vec![Err(1), Ok(upper)],
                ast::Step::Index(index) => vec![Ok(index)],
                ast::Step::Field(_) | ast::Step::Star => continue,
            };
            for bound in bounds {
                let bound = bound.map_or_else(|implied| Ok(integer(implied.into(), Type::Int4)), |it| self.expr(it))?;
                args.push(self.require(bound, &Type::Int4, "array subscript")?);
            }
        }
        Ok(match sliced {
            true => Subscripts { functions: ["array_slice", "array_assign_slice"], args, ty: container.clone() },
            false => Subscripts { functions: ["array_subscript", "array_assign"], args, ty: element.clone() },
        })
    }

    /// `base` with the part that `steps` lead to replaced by `value`. `target` describes `base`.
    pub(super) fn assign_part(
        &mut self,
        mut base: Expr,
        target: &Field,
        steps: &[ast::Step],
        value: Expr,
    ) -> Result<Expr> {
        let Some(step) = steps.first() else { return self.assignment_cast(value, target) };
        self.descend(1)?;
        let (name, ty) = (&target.name, &target.ty);
        let (written, rest) = split_subscripts(steps);
        match step {
            ast::Step::Star => bail!(FEATURE_NOT_SUPPORTED, "row expansion via \"*\" is not supported here"),
            ast::Step::Field(wanted) => {
                let Some((index, part)) = find_field(ty, wanted) else {
                    let problem = format!("cannot assign to field \"{wanted}\" of column \"{name}\" because");
                    return Err(match ty {
                        Type::Record(_) => {
                            err!(UNDEFINED_COLUMN, "{problem} there is no such column in data type {ty}")
                        }
                        _ => err!(DATATYPE_MISMATCH, "{problem} its type {ty} is not a composite type"),
                    });
                };
                let shared = self.share(&mut base);
                let new = self.assign_part(field(base.clone(), index, &part.ty), &part, &steps[1..], value)?;
                let new = self.check_domain(new, self.declared_columns(ty).get(index).and_then(|it| it.domain))?;
                let args = vec![base, integer(index as i64, Type::Int4), new];
                Ok(shared.around(intrinsics::call(&intrinsics::SET_FIELD, args, ty.clone())))
            }
            _ => {
                let Subscripts { functions, mut args, ty: selected } = self.subscripts(ty, written)?;
                let part = Field { ty: selected.clone(), ..target.clone() };
                let mut shared = Vec::new();
                let new = if rest.is_empty() {
                    self.assignment_cast(value, &part)?
                } else {
                    shared.extend([&mut base].into_iter().chain(&mut args).map(|used_twice| self.share(used_twice)));
                    let old = internal_call(functions[0], [std::slice::from_ref(&base), &args].concat(), selected)?;
                    self.assign_part(old, &part, rest, value)?
                };
                let args = [base, new].into_iter().chain(args).collect();
                Ok(shared.into_iter().fold(internal_call(functions[1], args, ty.clone())?, |body, it| it.around(body)))
            }
        }
    }

    /// Casts a value to be stored in the column or field `target`.
    pub(super) fn assignment_cast(&mut self, value: Expr, target: &Field) -> Result<Expr> {
        let Field { name, ty, modifier } = target;
        if !coerce::can_cast(&value.ty, ty, CastContext::Assignment) {
            let error =
                err!(DATATYPE_MISMATCH, "column \"{name}\" is of type {ty} but expression is of type {}", value.ty);
            return Err(error.with_hint("You will need to rewrite or cast the expression."));
        }
        let value = self.convert(value, ty, *modifier, CastContext::Assignment)?;
        self.check_fields(value)
    }
}
