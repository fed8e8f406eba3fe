//! Type names, and literals that follow one.

use super::{Class, Kind, MentionKind, Parser, object_name_from};
use crate::Result;
use crate::sql::ast::{Expr, ExprKind, ObjectName, TypeName};

const SECOND: u8 = 5;
const INTERVAL_FIELDS: &str = "year|month|day|hour|minute|second";

pub(super) fn builtin_type(name: &str, at: usize) -> TypeName {
    TypeName { name: ObjectName { name: name.into(), at, ..ObjectName::default() }, ..TypeName::default() }
}

impl Parser<'_> {
    pub(super) fn type_name(&mut self) -> Result<TypeName> {
        self.refuse("setof")?;
        let is_character = matches!(self.peek(), "char" | "character" | "nchar" | "national");
        let mut ty = self.element_type()?;
        match ty.name.name.as_str() {
            "interval" if ty.modifiers.is_empty() => self.interval_fields(&mut ty)?,
            "bpchar" if ty.modifiers.is_empty() && is_character => ty.modifiers.push(1),
            _ => {}
        }
        ty.array = self.eat("array");
        while self.eat("[") {
            ty.array = true;
            if self.kind() == Kind::Number {
                self.advance();
            }
            self.expect("]")?;
        }
        Ok(ty)
    }

    /// Takes the words of a type that SQL spells with keywords, and gives its internal name.
    fn keyword_type(&mut self) -> Option<&'static str> {
        let name = match self.peek() {
            "int" | "integer" => "int4",
            "smallint" => "int2",
            "bigint" => "int8",
            "real" => "float4",
            "float" => "float8",
            "double" if self.is("double precision") => {
                self.advance();
                "float8"
            }
            "dec" | "decimal" | "numeric" => "numeric",
            "boolean" => "bool",
            "national" if matches!(self.ahead(1).text, "char" | "character") => {
                self.advance();
                "bpchar"
            }
            "char" | "character" | "nchar" => "bpchar",
            "varchar" => "varchar",
            "bit" => "bit",
            "time" => "time",
            "timestamp" => "timestamp",
            "interval" => "interval",
            "json" => "json",
            _ => return None,
        };
        self.advance();
        Some(match name {
            "bpchar" if self.eat("varying") => "varchar",
            "bit" if self.eat("varying") => "varbit",
            _ => name,
        })
    }

    fn element_type(&mut self) -> Result<TypeName> {
        let (at, is_float) = (self.at(), self.is("float"));
        let Some(mut name) = self.keyword_type() else {
            self.require(self.is_name_of(Class::Function))?;
            let first = self.label()?;
            let name = object_name_from(self.dotted(first)?, at)?;
            self.mention_object(MentionKind::Type, &name, at);
            return Ok(TypeName { name, modifiers: self.type_modifiers()?, ..TypeName::default() });
        };
        let mut modifiers = self.type_modifiers()?;
        if is_float && let [bits] = modifiers[..] {
            if !(1..=53).contains(&bits) {
                return Err(err!(INVALID_PARAMETER_VALUE, "precision for type float must be from 1 to 53 bits").at(at));
            }
            name = if bits <= 24 { "float4" } else { "float8" };
            modifiers.clear();
        }
        if matches!(name, "time" | "timestamp") && self.eat_one("with time zone|without time zone") == Some(0) {
            name = if name == "time" { "timetz" } else { "timestamptz" };
        }
        Ok(TypeName { modifiers, ..builtin_type(name, at) })
    }

    pub(super) fn type_modifiers(&mut self) -> Result<Vec<i64>> {
        if !self.is("(") {
            return Ok(Vec::new());
        }
        self.parenthesized(|parser| {
            let at = parser.at();
            let text = match parser.kind() {
                Kind::String => parser.string()?,
                Kind::Word | Kind::QuotedName => parser.name()?,
                _ => return parser.integer(),
            };
            let invalid = |_| err!(INVALID_TEXT_REPRESENTATION, "invalid input syntax for type integer: \"{text}\"");
            text.parse().map_err(invalid).map_err(|error| error.at(at))
        })
    }

    fn interval_fields(&mut self, ty: &mut TypeName) -> Result<()> {
        let Some(first) = self.eat_one(INTERVAL_FIELDS) else { return Ok(()) };
        let mut last = first;
        if self.eat("to") {
            let start = self.position;
            last = self.expect_one(INTERVAL_FIELDS)?;
            // A range runs downward, and stays on one side of the gap between months and days.
            if last <= first || first < 2 && last >= 2 {
                self.position = start;
                return Err(self.unexpected());
            }
        }
        ty.interval_fields = Some((first as u8, last as u8));
        if last as u8 == SECOND {
            ty.modifiers = self.type_modifiers()?;
        }
        Ok(())
    }

    /// Whether a keyword type and a string come next, rather than a column that shares the type's name.
    pub(super) fn is_typed_literal(&mut self) -> bool {
        let start = self.position;
        let is_type = self.keyword_type().is_some();
        let following = if self.is("(") { self.after_parentheses(self.position) } else { self.ahead(0) };
        let has_zone = matches!(following.text, "with" | "without") && (self.is("(") || self.ahead(1).text == "time");
        let found = is_type && (following.kind == Kind::String || has_zone && self.token_at(start).text != "json");
        self.position = start;
        found
    }

    #[inline(never)]
    pub(super) fn typed_literal(&mut self) -> Result<Expr> {
        let at = self.at();
        let mut ty = self.element_type()?;
        let value = self.string_literal()?;
        if ty.name.name == "interval" && ty.modifiers.is_empty() {
            self.interval_fields(&mut ty)?;
        }
        Ok(Expr { kind: ExprKind::Cast(Box::new(value), Box::new(ty)), at })
    }
}
