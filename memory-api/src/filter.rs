//! Which memories a call may see, as SQL conditions on a table called `m`.

use coppice_core::{Result, Value};
use serde::Deserialize;

use crate::entry::{DEFAULT_SCOPE, check_name};
use crate::sql::Parameters;
use crate::{Memory, Metadata, Timestamp};

/// Narrows a call to the memories that match every field given.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Filter {
    pub kind: Option<String>,
    pub speaker: Option<String>,
    pub thread: Option<String>,
    /// `at` is this or later.
    pub after: Option<Timestamp>,
    /// `at` is earlier than this.
    pub before: Option<Timestamp>,
    /// The memory's metadata contains this.
    pub metadata: Option<Metadata>,
}

/// A scope, with all that lies below it.
pub struct Scope {
    path: String,
    /// Most scopes have none, and a plain equality lets indexes give rows in order.
    has_children: bool,
}

/// The bounds of the paths below `path`. `0` is the character after `/`, so no character of the path is special.
fn bounds(path: &str) -> [Value; 2] {
    [Value::text(format!("{path}/")), Value::text(format!("{path}0"))]
}

impl Scope {
    pub fn conditions(&self, table: &str) -> Conditions {
        let mut parameters = Parameters::default();
        let mut sql = format!("{table}.scope = {}", parameters.bind(Value::text(self.path.as_str())));
        if self.has_children {
            let [low, high] = bounds(&self.path).map(|bound| parameters.bind(bound));
            sql = format!("({sql} OR ({table}.scope >= {low} AND {table}.scope < {high}))");
        }
        Conditions { sql, parameters }
    }
}

impl Memory<'_> {
    pub(crate) fn scope(&mut self, path: Option<&str>) -> Result<Scope> {
        let path = path.unwrap_or(DEFAULT_SCOPE);
        check_name("scope", path)?;
        let sql = "SELECT 1 FROM memory.memories WHERE scope >= $1 AND scope < $2 ORDER BY scope LIMIT 1";
        Ok(Scope { path: path.to_string(), has_children: self.first(sql, &bounds(path))?.is_some() })
    }

    /// Whether it is certain that no memory of the scope has a field that ranking looks at, other than its text and time.
    pub(crate) fn has_only_plain_facts(&mut self, scope: &Scope) -> Result<bool> {
        // Asking for the next such scope, not for this one, leaves the planner no cheaper way than the index.
        let sql = "SELECT scope FROM memory.memories WHERE num_nonnulls(thread, speaker, importance, entities, relations) > 0 \
                   AND scope >= $1 ORDER BY scope LIMIT 1";
        let next = self.first(sql, &[Value::text(scope.path.as_str())])?.map(|mut row| row.text()).transpose()?;
        Ok(!scope.has_children && next.is_none_or(|next| next != scope.path.as_str()))
    }
}

/// A conjunction, with its parameters.
#[derive(Clone)]
pub struct Conditions {
    pub sql: String,
    pub parameters: Parameters,
}

impl Conditions {
    /// Adds `test`, with `value` in place of its `?`.
    pub fn and(mut self, test: &str, value: Value) -> Conditions {
        self.sql.push_str(" AND ");
        self.sql.push_str(&test.replace('?', &self.parameters.bind(value)));
        self
    }

    pub fn matching(mut self, filter: Option<&Filter>) -> Conditions {
        let Some(filter) = filter else { return self };
        let text = |text: &Option<String>| text.as_deref().map(Value::text);
        let metadata = filter.metadata.clone().filter(|metadata| !metadata.is_empty());
        let tests = [
            ("m.kind = ?", text(&filter.kind)),
            ("m.speaker = ?", text(&filter.speaker)),
            ("m.thread = ?", text(&filter.thread)),
            ("m.at >= ?", filter.after.map(Timestamp::to_value)),
            ("m.at < ?", filter.before.map(Timestamp::to_value)),
            (
                "m.metadata @> ?::jsonb",
                metadata.map(|fields| Value::text(serde_json::Value::Object(fields).to_string())),
            ),
        ];
        for (test, value) in tests {
            if let Some(value) = value {
                self = self.and(test, value);
            }
        }
        self
    }

    /// Keeps what is neither superseded nor expired.
    pub fn current(self, now: Timestamp) -> Conditions {
        self.and("m.superseded_at IS NULL AND (m.expires_at IS NULL OR m.expires_at > ?)", now.to_value())
    }

    /// Keeps what was true at `moment`.
    pub fn true_at(self, moment: Timestamp) -> Conditions {
        let test = "m.at <= ? AND (m.superseded_at IS NULL OR m.superseded_at > ?) \
                    AND (m.expires_at IS NULL OR m.expires_at > ?)";
        self.and(test, moment.to_value())
    }
}
