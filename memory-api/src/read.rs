//! Reading memories by id, by page and by fact.

use coppice_core::{Result, Value};
use serde::{Deserialize, Serialize};

use crate::entry::DEFAULT_SCOPE;
use crate::facts::Fact;
use crate::sql::count;
use crate::{Filter, Memory, Record};

const DEFAULT_LIMIT: usize = 100;

/// Which page of memories to list.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct List {
    /// `"default"` unless given.
    pub scope: Option<String>,
    #[serde(rename = "where")]
    pub filter: Option<Filter>,
    /// 100 unless given.
    pub limit: Option<usize>,
    /// The cursor of the page before.
    pub cursor: Option<String>,
}

/// Some memories, in the order remembered.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Page {
    pub items: Vec<Record>,
    /// Leads to the next page; `None` on the last.
    pub cursor: Option<String>,
}

impl Memory<'_> {
    /// A memory, even if it is superseded or expired.
    pub fn get(&mut self, id: &str) -> Result<Option<Record>> {
        Ok(self.load(id)?.map(|stored| stored.record))
    }

    /// A page of the memories that are neither superseded nor expired.
    pub fn list(&mut self, list: &List) -> Result<Page> {
        let limit = list.limit.unwrap_or(DEFAULT_LIMIT);
        if limit == 0 {
            bail!(INVALID_PARAMETER_VALUE, "limit must be at least 1");
        }
        let Ok(after) = list.cursor.as_deref().map_or(Ok(0), str::parse) else {
            bail!(INVALID_PARAMETER_VALUE, "the cursor is not one that list gave");
        };
        let now = self.now()?;
        let visible = self.scope(list.scope.as_deref())?.conditions("m").matching(list.filter.as_ref()).current(now);
        let mut page = visible.and("m.ordinal > ?", Value::Int(after));
        let one_more = page.parameters.bind(count(limit.saturating_add(1)));
        let mut rows =
            self.select(&format!("WHERE {} ORDER BY m.ordinal LIMIT {one_more}", page.sql), &page.parameters.0)?;
        let has_more = rows.len() > limit;
        rows.truncate(limit);
        let cursor = rows.last().filter(|_| has_more).map(|last| last.ordinal.to_string());
        Ok(Page { items: rows.into_iter().map(|stored| stored.record).collect(), cursor })
    }

    /// Every version of the fact `key` in exactly `scope`, oldest first.
    pub fn history(&mut self, scope: Option<&str>, key: &str) -> Result<Vec<Record>> {
        let fact = Fact { scope: scope.unwrap_or(DEFAULT_SCOPE).to_string(), key: key.to_string() };
        Ok(self.versions(&fact)?.into_iter().map(|stored| stored.record).collect())
    }
}
