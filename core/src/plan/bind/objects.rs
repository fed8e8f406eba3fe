//! Finding the catalog's relations and types by name.

use super::*;
use crate::catalog::{Column, Domain, Namespace};
use crate::sql::{self, quote_identifier};

/// What a type name means.
#[derive(Clone, Debug)]
pub struct ResolvedType {
    /// For a domain, the type beneath it.
    pub ty: Type,
    pub modifier: Modifier,
    /// The domain of the value or, for an array of a domain, of its elements.
    pub domain: Option<ObjectId>,
}

/// PostgreSQL's types for names, which are `text` here.
const NAME_TYPES: &[&str] = &["name", "regclass", "regconfig", "regdictionary", "regtype"];

/// PostgreSQL's types that have no counterpart.
const UNSUPPORTED_TYPES: &str = "bit varbit money xml timetz point line lseg box path polygon circle inet cidr macaddr \
    macaddr8 oid tid xid xid8 pg_lsn char cstring regproc halfvec sparsevec int4multirange int8multirange \
    nummultirange datemultirange tsmultirange tstzmultirange";

const MAX_STRING_LENGTH: i64 = 10_485_760;
const MAX_NUMERIC_PRECISION: i64 = 1000;
const MAX_SECOND_DIGITS: i64 = 6;

pub fn resolve_type(context: Context<'_>, name: &ast::TypeName) -> Result<ResolvedType> {
    Binder::new(context.catalog, Some(context.path)).resolve_type(name)
}

fn parts(name: &ast::ObjectName) -> Vec<Text> {
    name.database.iter().chain(&name.schema).chain([&name.name]).cloned().collect()
}

impl<'a> Binder<'a> {
    pub(super) fn find_object(&mut self, namespace: Namespace, name: &[Text]) -> Result<Option<&'a Object>> {
        let catalog = self.catalog;
        if let Some(frozen) = self.frozen {
            let named = frozen.objects.iter().filter(|object| object.name == name);
            return Ok(named.filter_map(|object| catalog.get(object.id)).find(|object| object.is_in(namespace)));
        }
        let Some(path) = self.path else { return Ok(None) };
        let found = catalog.find(path, namespace, name)?;
        if let Some(object) = found {
            self.record_object(name, object.id());
        }
        Ok(found)
    }

    /// The table, view, sequence or graph of this name.
    pub(super) fn relation_named(&mut self, name: &ast::ObjectName) -> Result<&'a Object> {
        let parts = parts(name);
        if let Some(object) = self.find_object(Namespace::Relation, &parts).map_err(|error| error.at(name.at))? {
            return Ok(object);
        }
        let error = match self.path.map(|path| self.catalog.find_index(path, &parts)) {
            Some(Ok(Some(_))) => err!(WRONG_OBJECT_TYPE, "cannot open relation \"{name}\": it is an index"),
            _ => absent::relation(name),
        };
        Err(error.at(name.at))
    }

    /// A new column for each of a table's.
    pub(super) fn table_columns(&mut self, columns: &[Column]) -> Vec<ColumnId> {
        columns.iter().map(|column| self.new_column(&column.name, column.ty.clone(), column.modifier)).collect()
    }

    /// A table or view called `name` whose columns have `values`. Stored SQL sees the columns that it saw at first.
    pub(super) fn object_relation(
        &mut self,
        id: ObjectId,
        name: &Text,
        columns: &[Column],
        values: Vec<Expr>,
    ) -> Relation {
        let listed = |name: &Text, position: Option<usize>| match position.and_then(|at| Some((at, values.get(at)?))) {
            Some((at, value)) => {
                RelationColumn { origin: Some(columns[at].id), ..RelationColumn::new(name.clone(), value.clone()) }
            }
            // A dropped column that the SQL never read still holds its place for a list of aliases.
            None => RelationColumn { hidden: true, ..RelationColumn::new(name.clone(), Expr::null(Type::Text)) },
        };
        let listed = match self.frozen {
            Some(frozen) => {
                let known = frozen.columns.iter().filter(|column| column.relation == id);
                known.map(|old| listed(&old.name, columns.iter().position(|column| column.id == old.id))).collect()
            }
            None => columns.iter().enumerate().map(|(at, column)| listed(&column.name, Some(at))).collect(),
        };
        self.record_columns(id, columns);
        Relation { name: Some(name.clone()), columns: listed, object: Some((id, values)), ..Relation::default() }
    }

    /// The full, quoted name of an object, which means the same under any search path.
    pub(super) fn full_name(&self, id: ObjectId) -> String {
        let chain = std::iter::successors(self.catalog.get(id), |object| self.catalog.get(object.parent()));
        let mut names: Vec<_> = chain.map(|object| quote_identifier(object.name())).collect();
        names.reverse();
        names.join(".")
    }

    /// Ties the sequence named in a call such as `nextval('ids')` to the one that it means now.
    pub(super) fn pin_sequence(&mut self, argument: &mut Expr) -> Result<()> {
        if let ExprKind::Call(function, args) = &mut argument.kind
            && function.name() == "regclass"
        {
            *argument = args[0].take();
        }
        let Some(Value::Text(name)) = argument.as_constant() else { return Ok(()) };
        let name = sql::parse_name(name).map_err(|_| err!(INVALID_NAME, "invalid name syntax"))?;
        let id = self.relation_named(&name).map_err(Error::without_position)?.id();
        *argument = text(&self.full_name(id));
        Ok(())
    }

    /// Text that was cast to the type called `kind`. A `regclass` or `regtype` names what exists, in one spelling.
    pub(super) fn look_up(&mut self, name: Expr, kind: &str) -> Result<Expr> {
        match (kind, name.as_constant()) {
            ("regclass", _) => {
                let call = self.resolve(overload::Shape { name: kind, ..Default::default() }, vec![name])?;
                Ok(intrinsics::call(call.function, call.args, call.ty))
            }
            ("regtype", Some(Value::Text(written))) => {
                let found = sql::parse_type(written).and_then(|name| self.resolve_type(&name));
                Ok(text(&found.map_err(Error::without_position)?.ty.to_string()))
            }
            _ => Ok(name),
        }
    }

    pub(super) fn resolve_type(&mut self, name: &ast::TypeName) -> Result<ResolvedType> {
        let mut resolved = self.named_type(&name.name).map_err(|error| error.at(name.name.at))?;
        if !name.modifiers.is_empty() || name.interval_fields.is_some() {
            let ty = if resolved.domain.is_some() { &Type::Unknown } else { &resolved.ty };
            resolved.modifier = modifier(ty.element().unwrap_or(ty), name).map_err(|error| error.at(name.name.at))?;
        }
        if name.array {
            resolved.ty = resolved.ty.array();
        }
        Ok(resolved)
    }

    fn named_type(&mut self, name: &ast::ObjectName) -> Result<ResolvedType> {
        let plain = |ty| ResolvedType { ty, modifier: Modifier::None, domain: None };
        let system = name.schema.as_deref().is_none_or(|schema| schema == "pg_catalog");
        let builtin = Type::builtin(&name.name);
        // Extensions put their types in `public`.
        if let Some(ty) = builtin.filter(|ty| system || *ty == Type::Vector) {
            return Ok(plain(ty));
        }
        match self.find_object(Namespace::Type, &parts(name))? {
            Some(Object::Domain(domain)) => {
                return Ok(ResolvedType { ty: domain.ty.clone(), modifier: domain.modifier, domain: Some(domain.id) });
            }
            Some(object) => return Ok(plain(object.as_type().unwrap_or(Type::Unknown))),
            None => {}
        }
        if system && NAME_TYPES.contains(&name.name.as_str()) {
            return Ok(plain(Type::Text));
        }
        if let Some(element) = name.name.strip_prefix('_').and_then(Type::builtin) {
            return Ok(plain(element.array()));
        }
        if system && UNSUPPORTED_TYPES.split(' ').any(|known| known == name.name) {
            bail!(FEATURE_NOT_SUPPORTED, "type \"{name}\" is not supported");
        }
        bail!(UNDEFINED_OBJECT, "type \"{name}\" does not exist")
    }

    /// A domain and those that it narrows, itself first.
    pub(super) fn domain_chain(&self, id: Option<ObjectId>) -> Vec<&'a Domain> {
        let find = |id: Option<ObjectId>| self.catalog.domain(id?).ok().map(|domain| &**domain);
        std::iter::successors(find(id), |domain| find(domain.base)).take(MAX_NESTING).collect()
    }
}

fn modifier(ty: &Type, name: &ast::TypeName) -> Result<Modifier> {
    let within = |value: i64, low: i64, high: i64, what: &str| {
        if (low..=high).contains(&value) {
            return Ok(value);
        }
        Err(err!(INVALID_PARAMETER_VALUE, "{what} for type {ty} must be between {low} and {high}"))
    };
    let digits =
        |value: i64| within(value.min(MAX_SECOND_DIGITS), 0, MAX_SECOND_DIGITS, "precision").map(|it| it as u8);
    Ok(match (ty, name.modifiers.as_slice()) {
        (Type::Varchar | Type::Char, [length]) => {
            Modifier::Length(within(*length, 1, MAX_STRING_LENGTH, "length")? as u32)
        }
        (Type::Vector, dimensions) => crate::types::vector::modifier(dimensions)?,
        (Type::Numeric, [precision, scale @ ..]) if scale.len() <= 1 => Modifier::Numeric {
            precision: within(*precision, 1, MAX_NUMERIC_PRECISION, "precision")? as u16,
            scale: within(*scale.first().unwrap_or(&0), -MAX_NUMERIC_PRECISION, MAX_NUMERIC_PRECISION, "scale")? as i16,
        },
        (Type::Time | Type::Timestamp | Type::TimestampTz, [precision]) => Modifier::Precision(digits(*precision)?),
        (Type::Interval, precision @ ([] | [_])) => Modifier::Interval {
            fields: name.interval_fields,
            precision: precision.first().map(|precision| digits(*precision)).transpose()?,
        },
        (Type::Varchar | Type::Char | Type::Numeric | Type::Time | Type::Timestamp | Type::TimestampTz, _) => {
            bail!(INVALID_PARAMETER_VALUE, "invalid type modifier")
        }
        _ => bail!(SYNTAX_ERROR, "type modifier is not allowed for type \"{}\"", name.name),
    })
}
