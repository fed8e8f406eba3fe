//! The text of arrays: `{1,2}`, `{{"a b",NULL}}`, `[0:1]={1,2}`.

use std::fmt::Write;

use super::composite::write_quoted;
use crate::limits::check_value_size;
use crate::types::array::{check_dimension_count, check_element_count};
use crate::types::lexical::{is_space, split_sign};
use crate::types::{Array, Dimension, Environment, Modifier, Type, Value};
use crate::{Error, Result};

pub fn parse(text: &str, element: &Type, modifier: Modifier, env: &dyn Environment) -> Result<Array> {
    let read = &|text: &str| super::parse(text, element, modifier, env);
    let mut reader = Reader { text, rest: text, read, elements: Vec::new(), lengths: Vec::new(), depth: None };
    let declared = reader.bounds()?;
    if !(declared.is_empty() || reader.eat('=')) || !reader.eat('{') {
        return Err(reader.malformed("Array value must start with \"{\" or dimension information."));
    }
    reader.level(0)?;
    if !reader.rest.chars().all(is_space) {
        return Err(reader.malformed("Junk after closing right brace."));
    }
    let found = reader.lengths.iter().map(|length| Dimension { length: length.unwrap_or(0), lower: 1 });
    let dimensions = if declared.is_empty() { found.clone().collect() } else { declared };
    if !dimensions.iter().map(|dimension| dimension.length).eq(found.map(|dimension| dimension.length)) {
        return Err(reader.malformed("Specified array dimensions do not match array contents."));
    }
    Array::with_dimensions(reader.elements, dimensions)
}

struct Reader<'a> {
    text: &'a str,
    rest: &'a str,
    read: &'a dyn Fn(&str) -> Result<Value>,
    elements: Vec<Value>,
    /// The length of each dimension, once one of its lists has closed.
    lengths: Vec<Option<u32>>,
    /// The level at which elements stand, once one has been seen.
    depth: Option<usize>,
}

impl Reader<'_> {
    fn malformed(&self, detail: &str) -> Error {
        err!(INVALID_TEXT_REPRESENTATION, "malformed array literal: \"{}\"", self.text).with_detail(detail)
    }

    fn eat(&mut self, expected: char) -> bool {
        self.rest = self.rest.trim_start_matches(is_space);
        self.rest.strip_prefix(expected).map(|rest| self.rest = rest).is_some()
    }

    fn next(&mut self) -> Result<char> {
        let character = self.rest.chars().next().ok_or_else(|| self.malformed("Unexpected end of input."))?;
        self.rest = &self.rest[character.len_utf8()..];
        Ok(character)
    }

    fn bounds(&mut self) -> Result<Vec<Dimension>> {
        let mut dimensions = Vec::new();
        while self.eat('[') {
            check_dimension_count(dimensions.len() + 1)?;
            let (inside, rest) = self.rest.split_once(']').ok_or_else(|| self.malformed("Missing \"]\"."))?;
            let (lower, upper) = inside.split_once(':').unwrap_or(("1", inside));
            let (lower, upper) = (self.bound(lower)?, self.bound(upper)?);
            if upper < lower {
                bail!(ARRAY_SUBSCRIPT_ERROR, "upper bound cannot be less than lower bound");
            }
            dimensions.push(Dimension { length: upper.abs_diff(lower).saturating_add(1), lower });
            Array::size_of_shape(&dimensions)?;
            self.rest = rest;
        }
        Ok(dimensions)
    }

    fn bound(&self, text: &str) -> Result<i32> {
        let digits = split_sign(text).1;
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.malformed("\"[\" must introduce explicitly-specified array dimensions."));
        }
        text.parse().map_err(|_| err!(PROGRAM_LIMIT_EXCEEDED, "array bound is out of integer range"))
    }

    /// Reads a list whose opening brace has been taken.
    fn level(&mut self, level: usize) -> Result<()> {
        const RAGGED: &str = "Multidimensional arrays must have sub-arrays with matching dimensions.";
        check_dimension_count(level + 1)?;
        if self.lengths.len() == level {
            self.lengths.push(None);
        }
        let mut length = 0;
        while !self.eat('}') {
            if length > 0 && !self.eat(',') {
                return Err(self.malformed("Expected \",\" or \"}\"."));
            }
            if self.eat('{') {
                self.level(level + 1)?;
            } else if *self.depth.get_or_insert(level) == level {
                check_element_count(self.elements.len())?;
                let element = self.element()?;
                self.elements.push(element);
            } else {
                return Err(self.malformed(RAGGED));
            }
            length += 1;
        }
        let too_deep = self.depth.is_some_and(|depth| self.lengths.len() > depth + 1);
        if too_deep || *self.lengths[level].get_or_insert(length) != length {
            return Err(self.malformed(RAGGED));
        }
        Ok(())
    }

    fn element(&mut self) -> Result<Value> {
        let quoted = self.eat('"');
        let mut text = String::new();
        // Quoted and escaped characters are neither trimmed nor taken for NULL.
        let mut literal_length = 0;
        while quoted || !self.rest.starts_with([',', '}']) {
            match self.next()? {
                '"' if quoted => return (self.read)(&text),
                '"' | '{' if !quoted => return Err(self.malformed("Incorrectly quoted array element.")),
                '\\' => {
                    text.push(self.next()?);
                    literal_length = text.len();
                }
                character => text.push(character),
            }
        }
        match &text[..text.trim_end_matches(is_space).len().max(literal_length)] {
            "" => Err(self.malformed("An element is missing.")),
            word if literal_length == 0 && word.eq_ignore_ascii_case("null") => Ok(Value::Null),
            word => (self.read)(word),
        }
    }
}

pub fn write(array: &Array, env: &dyn Environment, out: &mut String) -> Result<()> {
    if array.dimensions.iter().any(|dimension| dimension.lower != 1) {
        out.push_str(&array.bounds_text());
        out.push('=');
    }
    write_level(&array.elements, &array.dimensions, env, out)
}

fn write_level(elements: &[Value], shape: &[Dimension], env: &dyn Environment, out: &mut String) -> Result<()> {
    let stride = shape.first().and_then(|outer| elements.len().checked_div(outer.length as usize)).unwrap_or(1);
    let mut text = String::new();
    out.push('{');
    for (index, item) in elements.chunks(stride.max(1)).enumerate() {
        if index > 0 {
            out.push(',');
        }
        if shape.len() > 1 {
            write_level(item, &shape[1..], env, out)?;
        } else if item[0].is_null() {
            out.push_str("NULL");
        } else {
            text.clear();
            super::write(&item[0], env, &mut text)?;
            write_quoted(&text, "{},", '\\', text.eq_ignore_ascii_case("null"), out)?;
        }
    }
    out.push('}');
    check_value_size(out.len() as u64)
}

impl Array {
    /// The subscripts of every dimension: `[1:2][0:3]`.
    pub(crate) fn bounds_text(&self) -> String {
        let mut text = String::new();
        for dimension in &self.dimensions {
            let _ = write!(text, "[{}:{}]", dimension.lower, dimension.upper());
        }
        text
    }
}
