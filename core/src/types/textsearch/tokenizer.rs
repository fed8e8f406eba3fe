//! Splits text into the token kinds of PostgreSQL's default parser.
//!
//! At each place the longer readings (a host, a path, a hyphenated word) are tried before the plain word or number.
//! Each recogniser takes an offset and gives the end of its match. A compound is followed by its parts:
//! `well-known` gives `well-known`, `well`, `-` and `known`, and a URL gives itself, its host and its path.

use super::fold::is_mark;

/// Numbered as in `ts_token_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    AsciiWord = 1,
    Word,
    NumWord,
    Email,
    Url,
    Host,
    Scientific,
    Version,
    NumPart,
    Part,
    AsciiPart,
    Blank,
    Tag,
    Protocol,
    NumCompound,
    AsciiCompound,
    Compound,
    UrlPath,
    File,
    Decimal,
    Signed,
    Unsigned,
    Entity,
}

/// The alias and description of each [`Kind`], in order.
pub const KIND_NAMES: [(&str, &str); 23] = [
    ("asciiword", "Word, all ASCII"),
    ("word", "Word, all letters"),
    ("numword", "Word, letters and digits"),
    ("email", "Email address"),
    ("url", "URL"),
    ("host", "Host"),
    ("sfloat", "Scientific notation"),
    ("version", "Version number"),
    ("hword_numpart", "Hyphenated word part, letters and digits"),
    ("hword_part", "Hyphenated word part, all letters"),
    ("hword_asciipart", "Hyphenated word part, all ASCII"),
    ("blank", "Space symbols"),
    ("tag", "XML tag"),
    ("protocol", "Protocol head"),
    ("numhword", "Hyphenated word, letters and digits"),
    ("asciihword", "Hyphenated word, all ASCII"),
    ("hword", "Hyphenated word, all letters"),
    ("url_path", "URL path"),
    ("file", "File or path name"),
    ("float", "Decimal notation"),
    ("int", "Signed integer"),
    ("uint", "Unsigned integer"),
    ("entity", "XML entity"),
];

impl Kind {
    /// Whether the tokens that follow repeat its text.
    pub fn has_parts(self) -> bool {
        matches!(self, Kind::Url | Kind::NumCompound | Kind::AsciiCompound | Kind::Compound)
    }
}

/// What a run of letters and digits is made of. A compound is of the greatest class among its parts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Ascii,
    Letters,
    WithDigits,
}

/// What is expected next.
#[derive(Clone, Copy)]
enum Mode {
    Text,
    CompoundParts,
    UrlHost { host_end: usize, path_end: usize },
    UrlPath { path_end: usize },
}

/// A token's kind and end.
type Match = (Kind, usize);

pub struct Tokenizer<'a> {
    text: &'a str,
    offset: usize,
    mode: Mode,
    /// Inside `<script>` or `<style>`, where all but tags is blank.
    in_code: bool,
    /// No host or address starts before this offset. Like `comments_close`, it keeps failed searches from repeating.
    hostless_until: usize,
    comments_close: bool,
}

impl<'a> Iterator for Tokenizer<'a> {
    type Item = (Kind, &'a str);

    fn next(&mut self) -> Option<(Kind, &'a str)> {
        let start = self.offset;
        if start == self.text.len() {
            return None;
        }
        let (kind, end) = match std::mem::replace(&mut self.mode, Mode::Text) {
            Mode::Text => self.token(start),
            Mode::CompoundParts => self.compound_part(start).unwrap_or_else(|| self.token(start)),
            Mode::UrlHost { host_end, path_end } => {
                self.mode = Mode::UrlPath { path_end };
                (Kind::Host, host_end)
            }
            Mode::UrlPath { path_end } => (Kind::UrlPath, path_end),
        };
        if !kind.has_parts() {
            self.offset = end;
        }
        Some((kind, &self.text[start..end]))
    }
}

impl<'a> Tokenizer<'a> {
    pub fn new(text: &'a str) -> Tokenizer<'a> {
        Tokenizer { text, offset: 0, mode: Mode::Text, in_code: false, hostless_until: 0, comments_close: true }
    }

    /// A short cut for most of any text: if an ASCII word comes next, between spaces, takes it and the space before it.
    #[inline(always)]
    pub fn plain_word(&mut self) -> Option<(Kind, &'a str)> {
        let start = self.offset + 1;
        if self.byte(self.offset) != b' ' || self.in_code {
            return None;
        }
        let end = self.skip_bytes(start, u8::is_ascii_alphabetic);
        (end > start && self.byte(end) == b' ').then(|| {
            (self.offset, self.mode) = (end, Mode::Text);
            (Kind::AsciiWord, &self.text[start..end])
        })
    }

    /// The byte at `at`, or 0 past the end.
    #[inline(always)]
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    #[inline(always)]
    fn skip_bytes(&self, mut at: usize, accept: impl Fn(&u8) -> bool) -> usize {
        while self.text.as_bytes().get(at).is_some_and(&accept) {
            at += 1;
        }
        at
    }

    fn skip_characters(&self, at: usize, accept: &dyn Fn(char) -> bool) -> usize {
        self.text.len() - self.text[at..].trim_start_matches(accept).len()
    }

    #[inline]
    fn starts_word(&self, at: usize) -> bool {
        let byte = self.byte(at);
        byte.is_ascii_alphanumeric() || (!byte.is_ascii() && self.text[at..].starts_with(is_letter))
    }

    /// The end of one or more digits.
    fn digits(&self, at: usize) -> Option<usize> {
        Some(self.skip_bytes(at, u8::is_ascii_digit)).filter(|end| *end > at)
    }

    fn token(&mut self, start: usize) -> Match {
        let special = match self.byte(start) {
            b'<' => self.tag(start).map(|end| (Kind::Tag, end)),
            _ if self.in_code => None,
            b'0'..=b'9' => Some(self.number(start)),
            _ if self.starts_word(start) => Some(self.word(start)),
            b'-' | b'+' => self.signed_number(start),
            b'&' => self.entity(start).map(|end| (Kind::Entity, end)),
            b'/' | b'~' | b'.' => self.path(start).map(|end| (Kind::File, end)),
            _ => None,
        };
        special.unwrap_or_else(|| (Kind::Blank, self.blank(start)))
    }

    fn blank(&self, start: usize) -> usize {
        let mut end = start;
        loop {
            end = self.skip_bytes(end + 1, |byte| byte & 0xc0 == 0x80);
            let next = self.byte(end);
            let starts_token = matches!(next, b'-' | b'+' | b'&' | b'/') || self.starts_word(end);
            if end >= self.text.len() || next == b'<' || (starts_token && !self.in_code) {
                return end;
            }
        }
    }

    /// A run of letters and digits.
    #[inline]
    fn run(&self, start: usize) -> (Class, usize) {
        let ascii_end = self.skip_bytes(start, u8::is_ascii_alphabetic);
        if self.byte(ascii_end).is_ascii() && !self.byte(ascii_end).is_ascii_digit() {
            return (Class::Ascii, ascii_end);
        }
        let end = self.skip_characters(ascii_end, &|c| is_letter(c) || c.is_ascii_digit() || is_mark(c));
        match &self.text.as_bytes()[ascii_end..end] {
            [] => (Class::Ascii, end),
            rest if rest.iter().any(u8::is_ascii_digit) => (Class::WithDigits, end),
            _ => (Class::Letters, end),
        }
    }

    /// A run that is not all digits.
    fn part(&self, start: usize) -> Option<(Class, usize)> {
        self.starts_word(start).then(|| self.run(start)).filter(|(_, end)| self.digits(start) != Some(*end))
    }

    fn word(&mut self, start: usize) -> Match {
        let (class, end) = self.run(start);
        let plain = ([Kind::AsciiWord, Kind::Word, Kind::NumWord][class as usize], end);
        if self.byte(end) == b' ' {
            return plain;
        }
        let longer = self.address(start).or_else(|| match (self.byte(end), class) {
            (b'-', _) => self.compound(class, end),
            (_, Class::Letters) => None,
            (b'@', _) => self.mail_domain(end, 0).map(|end| (Kind::Email, end)),
            (b':', Class::Ascii) if self.text[end..].starts_with("://") => Some((Kind::Protocol, end + 3)),
            (b'.', _) if is_file_name_start(&self.byte(end + 1)) => Some((Kind::File, self.file_name(end + 1))),
            (b'/', _) => self.path(end).map(|end| (Kind::File, end)),
            _ => None,
        });
        longer.unwrap_or(plain)
    }

    fn compound(&mut self, mut class: Class, first_end: usize) -> Option<Match> {
        let mut end = first_end;
        while self.byte(end) == b'-'
            && let Some((part_class, part_end)) = self.part(end + 1)
        {
            (class, end) = (class.max(part_class), part_end);
        }
        (end > first_end).then(|| {
            self.mode = Mode::CompoundParts;
            ([Kind::AsciiCompound, Kind::Compound, Kind::NumCompound][class as usize], end)
        })
    }

    fn compound_part(&mut self, start: usize) -> Option<Match> {
        let found = if self.byte(start) == b'-' && self.starts_word(start + 1) {
            (Kind::Blank, start + 1)
        } else {
            let (class, end) = self.part(start)?;
            ([Kind::AsciiPart, Kind::Part, Kind::NumPart][class as usize], end)
        };
        self.mode = Mode::CompoundParts;
        Some(found)
    }

    fn number(&mut self, start: usize) -> Match {
        let end = self.skip_bytes(start, u8::is_ascii_digit);
        if let Some(end) = self.exponent(end) {
            return (Kind::Scientific, end);
        }
        if self.run(start).1 > end {
            return self.word(start);
        }
        let longer = self.address(start).or_else(|| match self.byte(end) {
            b'/' => self.path(end).map(|end| (Kind::File, end)),
            _ => self.fraction(end),
        });
        longer.unwrap_or((Kind::Unsigned, end))
    }

    fn signed_number(&self, start: usize) -> Option<Match> {
        let end = self.digits(start + 1)?;
        Some(match self.fraction(end) {
            // A version has no sign.
            Some((Kind::Version, _)) => (Kind::Blank, start + 1),
            Some(found) => found,
            None => self.exponent(end).map_or((Kind::Signed, end), |end| (Kind::Scientific, end)),
        })
    }

    /// What a point and digits make of the integer that ends at `at`.
    fn fraction(&self, at: usize) -> Option<Match> {
        let group = |at: &usize| if self.byte(*at) == b'.' { self.digits(at + 1) } else { None };
        let end = group(&at)?;
        Some(match std::iter::successors(group(&end), group).last() {
            Some(end) => (Kind::Version, end),
            None => self.exponent(end).map_or((Kind::Decimal, end), |end| (Kind::Scientific, end)),
        })
    }

    fn exponent(&self, at: usize) -> Option<usize> {
        let sign = usize::from(matches!(self.byte(at + 1), b'+' | b'-'));
        if matches!(self.byte(at), b'e' | b'E') { self.digits(at + 1 + sign) } else { None }
    }

    /// An email address, a URL or a host.
    fn address(&mut self, start: usize) -> Option<Match> {
        if start < self.hostless_until {
            return None;
        }
        let (labels_end, host_end) = self.labels(start)?;
        if let Some(end) = self.mail_domain(labels_end, 0) {
            return Some((Kind::Email, end));
        }
        let Some(host_end) = host_end else {
            self.hostless_until = labels_end;
            return None;
        };
        let path_end = self.skip_bytes(host_end, |byte| byte.is_ascii_graphic() && !b"\"<>\\^`{|}".contains(byte));
        if self.byte(host_end) == b'/' && path_end > host_end + 1 {
            self.mode = Mode::UrlHost { host_end, path_end };
            return Some((Kind::Url, path_end));
        }
        Some((Kind::Host, host_end))
    }

    /// The end of ASCII labels joined by `.`, `-` or `_`, and of the longest host, with its port, that they begin with.
    /// A host ends in a point and two or more letters.
    fn labels(&self, start: usize) -> Option<(usize, Option<usize>)> {
        let label = |at| Some(self.skip_bytes(at, u8::is_ascii_alphanumeric)).filter(|end| *end > at);
        let (mut end, mut host_end) = (label(start)?, None);
        while matches!(self.byte(end), b'.' | b'-' | b'_')
            && let Some(next) = label(end + 1)
        {
            if self.byte(end) == b'.' && next > end + 2 && self.skip_bytes(end + 1, u8::is_ascii_alphabetic) == next {
                host_end = self.digits(next + 1).filter(|_| self.byte(next) == b':').or(Some(next));
            }
            end = next;
        }
        Some((end, host_end))
    }

    /// An `@` and a host that does not itself begin an address.
    fn mail_domain(&self, at: usize, depth: usize) -> Option<usize> {
        const MAX_CHAINED_ADDRESSES: usize = 8;
        if self.byte(at) != b'@' || depth > MAX_CHAINED_ADDRESSES {
            return None;
        }
        let (labels_end, host_end) = self.labels(at + 1)?;
        host_end.filter(|_| self.mail_domain(labels_end, depth + 1).is_none())
    }

    /// A path that starts with `/`, `~` or `.`.
    fn path(&self, start: usize) -> Option<usize> {
        const MAX_LEAD: usize = 1024;
        let (mut at, mut parent_end) = (start, None);
        // Steps such as `~/` and `../` lead up to a name. Failing that, the last `..` is a path by itself.
        while at < start + MAX_LEAD {
            let (step, next) = (self.byte(at), self.byte(at + 1));
            at += 1;
            match (step, next) {
                (b'.', b'.') => {
                    at += 1;
                    let after = self.byte(at);
                    if after == b'/' || after == 0 || after.is_ascii_whitespace() {
                        parent_end = Some(at);
                    }
                    if after != b'/' {
                        break;
                    }
                }
                (b'/', b'.' | b'~') | (b'.' | b'~', b'/') => {}
                _ if is_file_name_start(&next) && (step != b'.' || at > start + 1) => return Some(self.file_name(at)),
                _ => break,
            }
        }
        parent_end
    }

    /// The rest of a path, from the start of a name.
    fn file_name(&self, mut at: usize) -> usize {
        loop {
            at = self.skip_bytes(at, |byte| is_file_name_start(byte) || *byte == b'-');
            let lead_end = match self.byte(at) {
                b'.' => at + 1,
                b'/' => self.path_lead(at),
                _ => return at,
            };
            if !is_file_name_start(&self.byte(lead_end)) {
                return if self.byte(at) == b'/' { self.path(at).unwrap_or(at) } else { at };
            }
            at = lead_end;
        }
    }

    /// Past a `/` and steps such as `../` or a hidden file's point. Looping here spares `file_name` recursion.
    fn path_lead(&self, mut at: usize) -> usize {
        let steps = ["/../", "/./", "/~/"];
        while let Some(step) = steps.iter().find(|step| self.text[at..].starts_with(**step)) {
            at += step.len() - 1;
        }
        at + 1 + usize::from(matches!(self.byte(at + 1), b'.' | b'~'))
    }

    fn xml_name(&self, start: usize) -> Option<usize> {
        let opens = self.byte(start).is_ascii_alphabetic() || matches!(self.byte(start), b':' | b'_');
        opens.then(|| self.skip_characters(start, &|c| c.is_alphanumeric() || matches!(c, ':' | '_' | '.' | '-')))
    }

    fn entity(&self, start: usize) -> Option<usize> {
        let end = match (self.byte(start + 1), self.byte(start + 2)) {
            (b'#', b'x' | b'X') => Some(self.skip_bytes(start + 3, u8::is_ascii_hexdigit)).filter(|e| *e > start + 3),
            (b'#', _) => self.digits(start + 2),
            _ => self.xml_name(start + 1),
        }?;
        (self.byte(end) == b';').then_some(end + 1)
    }

    fn tag(&mut self, start: usize) -> Option<usize> {
        let name_end = match (self.byte(start + 1), self.byte(start + 2)) {
            (b'!', b'-') if self.byte(start + 3) == b'-' && self.comments_close => {
                let length = self.text[start + 4..].find("-->");
                self.comments_close = length.is_some();
                return Some(start + 4 + length? + 3);
            }
            (b'!', b'D' | b'd') | (b'?', b'x') => return self.attributes(start + 3),
            (b'/', first) if first.is_ascii_alphabetic() => self.xml_name(start + 2)?,
            _ => self.xml_name(start + 1)?,
        };
        if self.text[name_end..].starts_with("/>") {
            return Some(name_end + 2);
        }
        if self.byte(name_end) != b'>' && !self.byte(name_end).is_ascii_whitespace() {
            return None;
        }
        let written = &self.text[start + 1..name_end];
        let name = written.trim_start_matches('/');
        if name.eq_ignore_ascii_case("script") || name.eq_ignore_ascii_case("style") {
            self.in_code = name.len() == written.len();
        }
        self.attributes(name_end)
    }

    /// The rest of a tag, through its `>`.
    fn attributes(&self, mut at: usize) -> Option<usize> {
        let mut quote = None;
        loop {
            let byte = *self.text.as_bytes().get(at)?;
            at += 1;
            match (quote, byte) {
                (Some(_), b'\\') => at += 1,
                (Some(open), _) => quote = quote.filter(|_| byte != open),
                (None, b'>') => return Some(at),
                (None, b'\'' | b'"') => quote = Some(byte),
                _ if byte.is_ascii_alphanumeric() || byte.is_ascii_whitespace() || b"=-_#/:.&?%~".contains(&byte) => {}
                _ => return None,
            }
        }
    }
}

/// Digits of other scripts count as letters, but fractions, superscripts and circled numbers do not.
fn is_letter(character: char) -> bool {
    character.is_alphabetic() || (character.is_numeric() && !matches!(character, ..'\u{100}' | '\u{2000}'..'\u{3400}'))
}

fn is_file_name_start(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}
