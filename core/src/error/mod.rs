//! The one error type: a SQLSTATE, a message that names the thing, and a next step where there is one.

mod sqlstate;

use std::fmt;

pub use sqlstate::SqlState;

/// Builds an [`Error`]: `err!(UNDEFINED_TABLE, "relation \"{name}\" does not exist")`.
macro_rules! err {
    ($code:ident, $($message:tt)+) => {
        $crate::Error::formatted($crate::SqlState::$code, format_args!($($message)+))
    };
}

/// Returns an [`Error`] built as `err!` builds it.
macro_rules! bail {
    ($($arguments:tt)+) => {
        return Err(err!($($arguments)+))
    };
}

/// The result of any database call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failed call. Boxed, so that a `Result` is no wider than its success.
#[derive(Clone, Debug)]
pub struct Error(Box<Report>);

#[derive(Clone, Debug)]
struct Report {
    code: SqlState,
    message: String,
    detail: Option<String>,
    hint: Option<String>,
    position: Option<usize>,
    conflicts: Vec<Conflict>,
}

/// One reason why a merge or rebase was refused. Keys and values are JSON text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Conflict {
    /// The table, or other schema object, with its schema unless that is `public`.
    pub table: String,
    /// The row's primary key as a JSON object; `None` for a schema conflict.
    pub key: Option<String>,
    /// The column; `None` when the whole row or object is in conflict.
    pub column: Option<String>,
    /// What clashed, in words.
    pub reason: String,
    /// The value at the fork.
    pub base: Option<String>,
    /// The value on the parent.
    pub parent: Option<String>,
    /// The value on the branch.
    pub branch: Option<String>,
}

impl Error {
    /// An error with a code and a message.
    #[cold]
    pub fn new(code: SqlState, message: impl Into<String>) -> Error {
        let message = message.into();
        Error(Box::new(Report { code, message, detail: None, hint: None, position: None, conflicts: Vec::new() }))
    }

    // Out of line: there are thousands of call sites, and each inlined byte is downloaded.
    #[cold]
    #[inline(never)]
    pub(crate) fn formatted(code: SqlState, message: fmt::Arguments<'_>) -> Error {
        Error::new(code, fmt::format(message))
    }

    /// Adds a suggestion of what to do next.
    #[cold]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Error {
        self.0.hint = Some(hint.into());
        self
    }

    /// Adds facts that would crowd the message.
    #[cold]
    pub fn with_detail(mut self, detail: impl Into<String>) -> Error {
        self.0.detail = Some(detail.into());
        self
    }

    /// Attaches what a merge refused.
    pub fn with_conflicts(mut self, conflicts: Vec<Conflict>) -> Error {
        self.0.conflicts = conflicts;
        self
    }

    /// Points at a byte offset of the statement, unless a more exact place is already known.
    #[cold]
    pub(crate) fn at(mut self, offset: usize) -> Error {
        self.0.position.get_or_insert(offset);
        self
    }

    /// Forgets the place, when it is in stored SQL rather than in the caller's statement.
    pub(crate) fn without_position(mut self) -> Error {
        self.0.position = None;
        self
    }

    /// Turns the byte offset into PostgreSQL's character position, as the error leaves the engine.
    pub(crate) fn located_in(mut self, sql: &str) -> Error {
        self.0.position = self.0.position.and_then(|offset| Some(sql.get(..offset)?.chars().count() + 1));
        self
    }

    /// The SQLSTATE.
    pub fn code(&self) -> SqlState {
        self.0.code
    }

    /// What went wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Further facts, such as the duplicate key.
    pub fn detail(&self) -> Option<&str> {
        self.0.detail.as_deref()
    }

    /// What to do next.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The place in the statement, counting characters from 1.
    pub fn position(&self) -> Option<usize> {
        self.0.position
    }

    /// What a merge or rebase refused; empty for any other error.
    pub fn conflicts(&self) -> &[Conflict] {
        &self.0.conflicts
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} ({})", self.0.message, self.0.code)
    }
}

impl std::error::Error for Error {}
