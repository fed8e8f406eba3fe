//! `to_char` and `to_number`: numbers laid out by a picture such as `FM9,990.00`.

mod read;
mod roman;
mod write;

use std::sync::Arc;

use crate::Result;
use crate::functions::shorthand::{overloaded, table};
use crate::functions::{Call, Function, scalar};
use crate::types::Value;

pub const TABLE: &[Function] = table![
    overloaded!(scalar.stable() ["to_char"] [
        "(numeric, text) -> text", "(int4, text) -> text", "(int8, text) -> text", "(float4, text) -> text",
        "(float8, text) -> text",
    ], |call, args| write::write(&args[0], &*picture(call, &args[1])?).map(Value::text)),
    &[scalar("to_number(text, text) -> numeric", |call, args| match args[1].as_str()? {
        "" => Ok(Value::Null),
        _ => read::read(args[0].as_str()?, &*picture(call, &args[1])?).map(Value::Numeric),
    })
    .stable()],
];

const MAX_PICTURE_BYTES: usize = 10_000;

fn picture(call: &Call<'_>, text: &Value) -> Result<Arc<Picture>> {
    let text = text.as_str()?;
    call.cache.get(text, || Picture::parse(text))
}

#[derive(Clone, Copy, PartialEq)]
enum Item {
    Literal(char),
    Nine,
    Zero,
    Point,
    Separator,
    Currency,
    FillMode,
    /// `S`, which clings to the digits.
    Sign,
    Minus,
    Plus,
    /// `SG`, which stays where it is.
    FixedSign,
    Brackets,
    Roman {
        upper: bool,
    },
    Ordinal {
        upper: bool,
    },
    Shift,
    Exponent,
    Ignored,
}

/// Longer keywords come before their prefixes.
const KEYWORDS: &[(&str, Item)] = &[
    ("9", Item::Nine),
    ("0", Item::Zero),
    (".", Item::Point),
    ("D", Item::Point),
    (",", Item::Separator),
    ("G", Item::Separator),
    ("L", Item::Currency),
    ("FM", Item::FillMode),
    ("SG", Item::FixedSign),
    ("SP", Item::Ignored),
    ("S", Item::Sign),
    ("MI", Item::Minus),
    ("PL", Item::Plus),
    ("PR", Item::Brackets),
    ("RN", Item::Roman { upper: true }),
    ("TH", Item::Ordinal { upper: true }),
    ("V", Item::Shift),
    ("EEEE", Item::Exponent),
    ("B", Item::Ignored),
    ("C", Item::Ignored),
];

#[derive(Default)]
struct Picture {
    items: Vec<Item>,
    /// Digits before the point, after the point, and after `V`.
    whole: usize,
    fraction: usize,
    shifted: usize,
    /// The first `0` before the point, and how many digits there are up to the last `0`.
    first_zero: Option<usize>,
    through_last_zero: usize,
    /// How many digits come before `S`, if it stands before the point.
    sign_after: Option<usize>,
    /// The distinct items other than literals.
    kinds: Vec<Item>,
}

impl Picture {
    fn parse(text: &str) -> Result<Picture> {
        if text.len() > MAX_PICTURE_BYTES {
            bail!(PROGRAM_LIMIT_EXCEEDED, "a number format may have at most {MAX_PICTURE_BYTES} bytes");
        }
        let (mut picture, mut characters, mut quoted) = (Picture::default(), text.chars(), false);
        loop {
            let rest = characters.as_str();
            if let Some((length, item)) = keyword(rest).filter(|_| !quoted) {
                picture.add(item)?;
                characters = rest[length..].chars();
                continue;
            }
            match characters.next() {
                None => return Ok(picture),
                Some('"') => quoted = !quoted,
                Some('\\') if quoted || rest.starts_with("\\\"") => {
                    picture.items.push(Item::Literal(characters.next().unwrap_or('\\')));
                }
                Some(character) => picture.items.push(Item::Literal(character)),
            }
        }
    }

    fn has(&self, item: Item) -> bool {
        self.kinds.contains(&item)
    }

    fn is_roman(&self) -> bool {
        self.kinds.iter().any(|item| matches!(item, Item::Roman { .. }))
    }

    fn add(&mut self, item: Item) -> Result<()> {
        if self.kinds.iter().any(|&earlier| conflicts(earlier, item)) {
            let name = KEYWORDS.iter().find(|(_, known)| *known == item).map_or("RN", |(name, _)| name);
            bail!(SYNTAX_ERROR, "\"{name}\" cannot be used with the patterns before it in this number format");
        }
        let in_fraction = self.has(Item::Point);
        match item {
            Item::Nine if self.has(Item::Shift) => self.shifted += 1,
            Item::Nine | Item::Zero if in_fraction => self.fraction += 1,
            Item::Nine | Item::Zero => self.whole += 1,
            Item::Sign if !in_fraction => self.sign_after = Some(self.whole),
            _ => {}
        }
        if item == Item::Zero {
            self.first_zero = self.first_zero.or((!in_fraction).then(|| self.whole - 1));
            self.through_last_zero = self.whole + self.fraction;
        }
        if !self.has(item) {
            self.kinds.push(item);
        }
        self.items.push(item);
        Ok(())
    }
}

/// The length and meaning of the keyword, all in one case, that `text` starts with.
fn keyword(text: &str) -> Option<(usize, Item)> {
    KEYWORDS.iter().find_map(|&(name, item)| {
        let start = text.get(..name.len()).filter(|start| start.eq_ignore_ascii_case(name))?;
        let upper = start == name;
        let item = match item {
            Item::Roman { .. } => Item::Roman { upper },
            Item::Ordinal { .. } => Item::Ordinal { upper },
            _ => item,
        };
        (upper || !start.contains(char::is_uppercase)).then_some((name.len(), item))
    })
}

fn conflicts(earlier: Item, later: Item) -> bool {
    use Item::*;
    match (earlier, later) {
        (Exponent, _) => true,
        (FillMode | Sign | Minus | Plus | FixedSign | Brackets | Shift | Roman { .. }, Exponent) => true,
        (Brackets, Nine | Zero | Sign) => true,
        (Point | Shift, Point) | (Point, Shift) => true,
        (Sign | Minus | Plus | FixedSign, Sign | Brackets) | (Sign, Minus | Plus | FixedSign) => true,
        (Roman { .. }, other) | (other, Roman { .. }) => {
            !matches!(other, FillMode | Nine | Separator | Currency | Ordinal { .. } | Ignored)
        }
        _ => false,
    }
}
