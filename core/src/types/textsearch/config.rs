//! Text search configurations: how text becomes lexemes, and so documents and queries.

use super::mixed::{self, Piece};
use super::syntax::{parse_query, parse_web_search};
use super::tokenizer::{Kind, Tokenizer};
use super::{MAX_LEXEME_BYTES, Node, Operator, Position, Spelling, Term, TsQuery, TsVector, TsVectorBuilder, Weight};
use super::{english, fold};
use crate::Result;
use crate::types::Environment;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Config {
    Simple,
    English,
    /// Any mix of languages: see [`mixed`].
    Mixed,
}

/// What normalises one token.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dictionary {
    Simple,
    EnglishStem,
}

/// The ways to write a query.
#[derive(Clone, Copy)]
pub enum QuerySyntax {
    /// `to_tsquery`
    Operators,
    /// `plainto_tsquery`
    AllWords,
    /// `phraseto_tsquery`
    Phrase,
    /// `websearch_to_tsquery`
    WebSearch,
    /// `anyword_to_tsquery`
    AnyWord,
}

/// A lexeme found in text.
struct Word {
    lexeme: Spelling,
    /// Counting from 1.
    place: u32,
    role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Ordinary,
    /// A stop word that the configuration keeps.
    Common,
    /// A character that a neighbouring pair also holds, so that a query which needs every word may leave it out.
    InPair,
}

/// An object's name without `pg_catalog.`, folded as SQL folds it.
fn unqualified(name: &str) -> String {
    let name = if name.contains('"') { name.replace('"', "") } else { name.to_ascii_lowercase() };
    name.trim().trim_start_matches("pg_catalog.").into()
}

impl Dictionary {
    pub fn named(name: &str) -> Result<Dictionary> {
        match unqualified(name).as_str() {
            "simple" => Ok(Dictionary::Simple),
            "english_stem" => Ok(Dictionary::EnglishStem),
            _ => bail!(UNDEFINED_OBJECT, "text search dictionary \"{name}\" does not exist"),
        }
    }

    pub fn name(self) -> &'static str {
        if self == Dictionary::Simple { "simple" } else { "english_stem" }
    }

    /// The lexeme of a token; `None` for a stop word.
    #[inline(always)]
    pub fn normalise(self, token: &str) -> Option<Spelling> {
        let word = Spelling::lower_case(token);
        let (lexeme, is_stop_word) = if self == Dictionary::EnglishStem { english::stem(word) } else { (word, false) };
        (!is_stop_word && (1..=MAX_LEXEME_BYTES).contains(&lexeme.len())).then_some(lexeme)
    }
}

impl Config {
    const ALL: [Config; 3] = [Config::English, Config::Mixed, Config::Simple];

    pub fn named(name: &str) -> Result<Config> {
        let find = |name: &str| Config::ALL.into_iter().find(|config| config.name() == name);
        find(name).or_else(|| find(&unqualified(name))).ok_or_else(|| {
            err!(UNDEFINED_OBJECT, "text search configuration \"{name}\" does not exist")
                .with_hint("The configurations are english, simple and mixed.")
        })
    }

    /// The one that `default_text_search_config` names.
    pub fn current(env: &dyn Environment) -> Result<Config> {
        env.setting("default_text_search_config").map_or(Ok(Config::English), |name| Config::named(&name))
    }

    pub fn name(self) -> &'static str {
        match self {
            Config::Simple => "simple",
            Config::English => "english",
            Config::Mixed => "mixed",
        }
    }

    /// The dictionary for a token of the default parser; `None` if such tokens are not indexed.
    #[inline(always)]
    pub fn dictionary(self, kind: Kind) -> Option<Dictionary> {
        match kind {
            Kind::Blank | Kind::Tag | Kind::Protocol | Kind::Entity => None,
            Kind::AsciiWord | Kind::Word | Kind::AsciiPart | Kind::Part | Kind::AsciiCompound | Kind::Compound
                if self == Config::English =>
            {
                Some(Dictionary::EnglishStem)
            }
            _ => Some(Dictionary::Simple),
        }
    }

    /// Visits the lexemes of `text` in order, and gives the number of places that they and stop words took.
    fn analyse(self, text: &str, visit: &mut dyn FnMut(Word)) -> u32 {
        if self == Config::Mixed {
            return analyse_mixed(&fold::fold(text), visit);
        }
        let mut place = 0;
        let mut tokens = Tokenizer::new(text);
        while let Some((kind, token)) = tokens.plain_word().or_else(|| tokens.next()) {
            if let Some(dictionary) = self.dictionary(kind).filter(|_| token.len() <= MAX_LEXEME_BYTES) {
                place += 1;
                if let Some(lexeme) = dictionary.normalise(token) {
                    visit(Word { lexeme, place, role: Role::Ordinary });
                }
            }
        }
        place
    }

    /// Visits all of `text` as tokens, each with its lexemes; `None` for a token that takes no place.
    pub fn tokens<'a>(self, text: &'a str, visit: &mut dyn FnMut(Kind, &'a str, Option<Vec<String>>)) {
        if self != Config::Mixed {
            for (kind, token) in Tokenizer::new(text) {
                let lexemes = self
                    .dictionary(kind)
                    .filter(|_| token.len() <= MAX_LEXEME_BYTES)
                    .map(|dictionary| dictionary.normalise(token).iter().map(Spelling::to_text).collect());
                visit(kind, token, lexemes);
            }
            return;
        }
        let mut text = text;
        while let Some((piece, token, rest)) = mixed::split_piece(text) {
            let mut lexemes = Vec::new();
            if piece != Piece::Separator {
                let next = mixed::split_piece(rest).filter(|next| piece == Piece::Character && next.0 == piece);
                let with_next = &text[..token.len() + next.map_or(0, |next| next.1.len())];
                self.analyse(with_next, &mut |word| lexemes.extend((word.place == 1).then(|| word.lexeme.to_text())));
            }
            let kind = if lexemes.is_empty() { Kind::Blank } else { Kind::Word };
            visit(kind, token, Some(lexemes).filter(|lexemes| !lexemes.is_empty()));
            text = rest;
        }
    }

    pub fn document(self, text: &str) -> Result<TsVector> {
        let mut builder = DocumentBuilder::new(self, text.len());
        builder.add(text);
        builder.finish()
    }

    pub fn query(self, syntax: QuerySyntax, text: &str) -> Result<TsQuery> {
        let phrase = |term: Term| self.chain(&term.text, Operator::Phrase, &term);
        match syntax {
            QuerySyntax::Operators => parse_query(text, &phrase),
            QuerySyntax::WebSearch => parse_web_search(text, &phrase),
            QuerySyntax::AllWords => TsQuery::new(self.chain(text, Operator::And, &Term::default())),
            QuerySyntax::Phrase => TsQuery::new(self.chain(text, Operator::Phrase, &Term::default())),
            QuerySyntax::AnyWord => TsQuery::new(self.any_word(text)),
        }
    }

    /// The words of `text` joined by `operator`, each with the weights and prefix mark of `model`.
    fn chain(self, text: &str, operator: Operator, model: &Term) -> Option<Node> {
        let (mut chain, mut last_place) = (None, 0);
        self.analyse(text, &mut |word| {
            if word.role != Role::InPair {
                let term = Node::Term(Term { text: word.lexeme.to_text().into(), ..*model });
                chain = Node::join_present(chain.take(), operator, word.place - last_place, Some(term));
                last_place = word.place;
            }
        });
        chain
    }

    fn any_word(self, text: &str) -> Option<Node> {
        const MAX_WORDS: usize = 100_000;
        let (mut telling, mut common) = (Vec::new(), Vec::new());
        self.analyse(text, &mut |word| {
            let list = if word.role == Role::Common { &mut common } else { &mut telling };
            list.extend((list.len() < MAX_WORDS).then(|| word.lexeme.to_text()));
        });
        let mut lexemes: Vec<&str> = if telling.is_empty() { &common } else { &telling }.iter().map(|s| &**s).collect();
        lexemes.sort_unstable();
        lexemes.dedup();
        let terms = lexemes.into_iter().map(|text| Node::Term(Term { text: text.into(), ..Term::default() }));
        terms.reduce(|left, right| left.join(Operator::Or, 0, right))
    }
}

fn analyse_mixed(mut text: &str, visit: &mut dyn FnMut(Word)) -> u32 {
    let (mut place, mut ends_pair) = (0, false);
    while let Some((piece, token, rest)) = mixed::split_piece(text) {
        match piece {
            Piece::Word if token.len() <= MAX_LEXEME_BYTES => {
                place += 1;
                let (word, is_negative) = mixed::base_word(token);
                let (lexeme, is_stop_word) = english::stem(word);
                visit(Word {
                    lexeme,
                    place,
                    role: if is_negative || is_stop_word { Role::Common } else { Role::Ordinary },
                });
            }
            Piece::Character if token.len() <= MAX_LEXEME_BYTES => {
                place += 1;
                let pair = mixed::leading_pair(text);
                let role = if ends_pair || pair.is_some() { Role::InPair } else { Role::Ordinary };
                visit(Word { lexeme: Spelling::new(token.as_bytes()), place, role });
                if let Some(pair) = pair {
                    visit(Word { lexeme: Spelling::new(pair.as_bytes()), place, role: Role::Ordinary });
                }
                ends_pair = pair.is_some();
            }
            _ => {}
        }
        text = rest.strip_prefix(' ').unwrap_or(rest);
    }
    place
}

/// Makes one document of several texts. No phrase reaches from one into the next.
pub struct DocumentBuilder {
    config: Config,
    lexemes: TsVectorBuilder,
    places_taken: u32,
}

impl DocumentBuilder {
    pub fn new(config: Config, expected_bytes: usize) -> DocumentBuilder {
        DocumentBuilder { config, lexemes: TsVectorBuilder::for_text(expected_bytes), places_taken: 0 }
    }

    pub fn add(&mut self, text: &str) {
        let mut found = false;
        let places = self.config.analyse(text, &mut |word| {
            found = true;
            let position = Position::new(self.places_taken.saturating_add(word.place), Weight::default());
            self.lexemes.push(word.lexeme, Some(position));
        });
        self.places_taken = self.places_taken.saturating_add(places + u32::from(found));
    }

    pub fn finish(self) -> Result<TsVector> {
        self.lexemes.finish()
    }
}
