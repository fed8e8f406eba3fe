//! What a backslash begins, and bracket expressions.

use super::class::{self, Member};
use super::invalid;
use super::parse::{Assertion, Parser};
use crate::Result;

pub enum Escape {
    Member(Member),
    Assertion(Assertion),
    Reference(usize),
}

fn code_point(code: u32) -> Escape {
    Escape::Member(Member::Span(code, code))
}

const BAD_ESCAPE: &str = "invalid escape \\ sequence";
const UNBALANCED: &str = "brackets [] not balanced";

impl Parser<'_> {
    /// Reads what follows a backslash.
    pub(super) fn escape(&mut self) -> Result<Escape> {
        if self.rest.starts_with(|next: char| next.is_ascii_digit()) {
            return self.numbered();
        }
        let letter = self.next().ok_or_else(|| invalid(BAD_ESCAPE))?;
        let kind =
            |test| Escape::Member(if letter.is_ascii_lowercase() { Member::Kind(test) } else { Member::NotKind(test) });
        Ok(match letter {
            'a' => code_point(7),
            'b' => code_point(8),
            't' => code_point(9),
            'n' => code_point(10),
            'v' => code_point(11),
            'f' => code_point(12),
            'r' => code_point(13),
            'e' => code_point(27),
            'B' => code_point('\\'.into()),
            'c' => code_point(u32::from(self.next().ok_or_else(|| invalid(BAD_ESCAPE))?) & 31),
            'u' => code_point(self.digits(16, 4, 4)?),
            'U' => code_point(self.digits(16, 8, 8)?),
            'x' => code_point(self.digits(16, 1, 255)?),
            'd' | 'D' => kind(|character| character.is_ascii_digit()),
            's' | 'S' => kind(class::is_space),
            'w' | 'W' => kind(class::is_word),
            'A' => Escape::Assertion(Assertion::TextStart),
            'Z' => Escape::Assertion(Assertion::TextEnd),
            'm' => Escape::Assertion(Assertion::WordStart),
            'M' => Escape::Assertion(Assertion::WordEnd),
            'y' => Escape::Assertion(Assertion::WordEdge),
            'Y' => Escape::Assertion(Assertion::NotWordEdge),
            _ if letter.is_ascii_alphabetic() => return Err(invalid(BAD_ESCAPE)),
            _ => code_point(letter.into()),
        })
    }

    /// One digit, or the number of a group, is a back reference; anything else is an octal byte.
    fn numbered(&mut self) -> Result<Escape> {
        let start = self.rest;
        if !start.starts_with('0') {
            let number = self.digits(10, 1, 255)? as usize;
            if number < 10 || number <= self.groups.len() {
                return Ok(Escape::Reference(number));
            }
            self.rest = start;
        }
        Ok(code_point(self.digits(8, 1, if start < "4" { 3 } else { 2 })?))
    }

    pub(super) fn digits(&mut self, radix: u32, least: usize, most: usize) -> Result<u32> {
        let length = self.rest.chars().take(most).take_while(|digit| digit.is_digit(radix)).count();
        let digits;
        (digits, self.rest) = self.rest.split_at(length);
        let value = u32::from_str_radix(digits, radix).ok().filter(|&value| length >= least && value < 0x7fff_ffff);
        value.ok_or_else(|| invalid(BAD_ESCAPE))
    }

    /// Reads the members of a bracket expression, and its closing bracket.
    pub(super) fn bracket_members(&mut self) -> Result<Vec<Member>> {
        let mut members = Vec::new();
        let starts_span = |rest: &str| rest.starts_with('-') && !rest.starts_with("-]");
        while members.is_empty() || !self.eat("]") {
            let mut member = self.bracket_member()?;
            if starts_span(self.rest) && self.eat("-") {
                member = match (member, self.bracket_member()?) {
                    (Member::Span(first, _), Member::Span(last, _)) if first <= last && !starts_span(self.rest) => {
                        Member::Span(first, last)
                    }
                    _ => return Err(invalid("invalid character range")),
                };
            }
            members.push(member);
        }
        Ok(members)
    }

    fn bracket_member(&mut self) -> Result<Member> {
        let character = if self.eat("[:") {
            let kind = class::kind(self.until(":]")?);
            return kind.map(Member::Kind).ok_or_else(|| invalid("invalid character class"));
        } else if self.eat("[.") {
            self.until(".]")?.parse().map_err(|_| invalid("invalid collating element"))?
        } else if self.eat("[=") {
            self.until("=]")?.parse().map_err(|_| invalid("invalid collating element"))?
        } else if self.eat("\\") {
            return if let Escape::Member(member) = self.escape()? { Ok(member) } else { Err(invalid(BAD_ESCAPE)) };
        } else {
            self.next().ok_or_else(|| invalid(UNBALANCED))?
        };
        Ok(Member::Span(character.into(), character.into()))
    }

    fn until(&mut self, end: &str) -> Result<&str> {
        let inside;
        (inside, self.rest) = self.rest.split_once(end).ok_or_else(|| invalid(UNBALANCED))?;
        Ok(inside)
    }
}
