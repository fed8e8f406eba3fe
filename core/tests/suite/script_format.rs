//! The format of SQL test scripts, which `js/tests/scripts.test.mjs` also runs through wasm.
//!
//! Blank lines separate blocks. A block is statements, each ending in `;` at the end of a line, and then perhaps `----`
//! and what the last one gives: rows of text forms joined by ` | ` (with `NULL` and `(empty)`), or `error 22012`, or
//! `error 22012: part of the message`. Every other statement must succeed. `@name` before a statement runs it on
//! another handle. `@reopen` carries on in a database opened from a snapshot. Lines that start with `-- ` are comments.

use std::collections::HashMap;
use std::sync::Arc;

use coppice_core::{Database, Result, SeededHost};

struct Handles {
    first: Database,
    others: HashMap<String, Database>,
}

impl Handles {
    fn run(&mut self, statement: &str) -> Result<Vec<String>> {
        if statement == "@reopen" {
            self.first = Database::open_from_snapshot(Arc::new(SeededHost::new(2)), &self.first.export_snapshot()?)?;
            self.others.clear();
            return Ok(Vec::new());
        }
        let (database, sql) = match statement.strip_prefix('@').and_then(|rest| rest.split_once(char::is_whitespace)) {
            Some((name, sql)) => {
                if !self.others.contains_key(name) {
                    self.others.insert(name.into(), self.first.connect(None, None)?);
                }
                (self.others.get_mut(name).unwrap(), sql)
            }
            None => (&mut self.first, statement),
        };
        let cell = |text: &Option<String>| match text.as_deref() {
            None => "NULL".to_string(),
            Some("") => "(empty)".to_string(),
            Some(text) => text.to_string(),
        };
        Ok(database
            .query_text(sql, &[])?
            .rows
            .iter()
            .map(|row| row.iter().map(cell).collect::<Vec<_>>().join(" | "))
            .collect())
    }
}

fn trimmed(text: &str) -> String {
    text.lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
}

fn mismatch(outcome: Result<Vec<String>>, expected: Option<&str>) -> Option<String> {
    let actual = match outcome {
        Ok(_) if expected.is_none() => return None,
        Ok(rows) => trimmed(&rows.join("\n")),
        Err(error) => {
            if let Some(wanted) = expected.and_then(|text| text.strip_prefix("error ")) {
                let (code, part) = wanted.split_once(": ").unwrap_or((wanted, ""));
                if error.code().as_str() == code && error.message().contains(part) {
                    return None;
                }
            }
            format!("error {}: {}", error.code(), error.message())
        }
    };
    (Some(actual.as_str()) != expected).then(|| format!("expected:\n{}\ngot:\n{actual}", expected.unwrap_or("success")))
}

/// Runs a script on a new database, and describes each statement that did not give what the script expects.
pub fn run(script: &str) -> Vec<String> {
    let mut handles = Handles { first: Database::open(Arc::new(SeededHost::new(1))), others: HashMap::new() };
    let mut failures = Vec::new();
    let mut lines = script.lines().map(str::trim_end).zip(1..).peekable();
    let mut statement = String::new();
    while let Some((line, number)) = lines.next() {
        if line == "----" {
            failures.push(format!("{number}: `----` does not follow a statement that ends in `;`"));
        }
        if line.is_empty() || line == "--" || line.starts_with("-- ") {
            continue;
        }
        statement.push_str(line);
        if !line.ends_with(';') && line != "@reopen" {
            statement.push('\n');
            continue;
        }
        let expected = lines.next_if(|(line, _)| *line == "----").map(|_| {
            lines.by_ref().map(|(line, _)| line).take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
        });
        if let Some(problem) = mismatch(handles.run(&statement), expected.as_deref()) {
            failures.push(format!("{number}: {statement}\n{problem}\n"));
        }
        statement.clear();
    }
    if !statement.is_empty() {
        failures.push(format!("the last statement does not end in `;`: {statement}"));
    }
    failures
}

#[test]
fn wrong_expectations_are_reported() {
    assert!(
        run("SELECT 1, NULL, '';\n----\n1 | NULL | (empty)\n\nSELECT 1 / 0;\n----\nerror 22012: zero\n").is_empty()
    );
    for script in
        ["SELECT 1;\n----\n2", "SELECT 1;\n----\n", "SELECT 1 / 0;", "SELECT 1;\n----\nerror 22012", "SELECT 1"]
    {
        assert_eq!(run(script).len(), 1, "{script}");
    }
}
