//! `SET`, `SHOW` and `RESET`. A setting that we would not honour is refused rather than kept.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::Result;
use crate::catalog::{DEFAULT_DATABASE, DEFAULT_SCHEMA, HandleId, SearchPath};
use crate::mvcc::Isolation;
use crate::sql::{is_among, quote_identifier};
use crate::types::textsearch::Config;
use crate::types::{Text, TimeZone};

const DEFAULT_TIMEOUT_MILLIS: u64 = 30_000;
const DEFAULT_MEMORY_LIMIT: usize = 512 << 20;
const MAX_CUSTOM_SETTINGS: usize = 10_000;

const TIME_UNITS: &[(&str, u64)] = &[("d", 86_400_000), ("h", 3_600_000), ("min", 60_000), ("s", 1000), ("ms", 1)];
const SIZE_UNITS: &[(&str, u64)] = &[("GB", 1 << 20), ("MB", 1 << 10), ("kB", 1)];

/// The settings that have a field of their own.
const TYPED: &[&str] = &[
    "default_transaction_isolation",
    "default_transaction_read_only",
    "query_memory_limit",
    "search_path",
    "statement_timeout",
    "timezone",
];

enum Rule {
    Any,
    Integer(i64, i64),
    /// Only these spellings of what we always do.
    Fixed(&'static [&'static str]),
    OneOf(&'static [&'static str]),
    /// On or off, for something that cannot exist here.
    Switch,
    TextConfig,
    ReadOnly,
}

/// The settings that are kept as text, with their defaults.
const PLAIN: &[(&str, &str, Rule)] = &[
    ("application_name", "", Rule::Any),
    ("bytea_output", "hex", Rule::Fixed(&["hex"])),
    ("check_function_bodies", "on", Rule::Switch),
    ("client_encoding", "UTF8", Rule::Fixed(&["utf8", "utf-8", "unicode"])),
    ("client_min_messages", "notice", Rule::OneOf(&["debug", "log", "notice", "warning", "error"])),
    ("datestyle", "ISO, MDY", Rule::Fixed(&["iso", "mdy", "iso, mdy", "iso,mdy", "mdy, iso", "us"])),
    ("default_table_access_method", "heap", Rule::Fixed(&["heap"])),
    ("default_tablespace", "", Rule::Fixed(&[""])),
    ("default_text_search_config", "pg_catalog.english", Rule::TextConfig),
    ("default_with_oids", "off", Rule::Fixed(&["off", "false"])),
    ("extra_float_digits", "1", Rule::Fixed(&["1", "2", "3"])),
    ("hnsw.ef_search", "40", Rule::Integer(1, 1000)),
    // Our scans always go on until they have enough rows, and nothing ever waits for a lock: more than these ask.
    ("hnsw.iterative_scan", "strict_order", Rule::OneOf(&["off", "relaxed_order", "strict_order"])),
    ("lock_timeout", "0", Rule::Any),
    ("idle_in_transaction_session_timeout", "0", Rule::Fixed(&["0"])),
    ("integer_datetimes", "on", Rule::ReadOnly),
    ("intervalstyle", "postgres", Rule::Fixed(&["postgres"])),
    ("max_identifier_length", "63", Rule::ReadOnly),
    ("row_security", "on", Rule::Switch),
    ("server_encoding", "UTF8", Rule::ReadOnly),
    ("server_version", "17.0", Rule::ReadOnly),
    ("server_version_num", "170000", Rule::ReadOnly),
    ("session_replication_role", "origin", Rule::Fixed(&["origin"])),
    ("standard_conforming_strings", "on", Rule::Fixed(&["on", "true"])),
    ("transaction_timeout", "0", Rule::Fixed(&["0"])),
    ("xmloption", "content", Rule::Fixed(&["content"])),
];

/// PostgreSQL's settings that applications often change and we could not honour, beside the planner's `enable_…`.
const UNSUPPORTED: &str = "jit maintenance_work_mem max_parallel_workers_per_gather random_page_cost \
    synchronous_commit temp_buffers work_mem";

/// One handle's settings. Cloned on change, so that a transaction can put the old ones back.
#[derive(Clone)]
pub struct Settings {
    pub path: Arc<SearchPath>,
    pub time_zone: TimeZone,
    /// 0 for none.
    pub timeout_millis: u64,
    /// Whether the user chose the timeout, so that it holds for every statement.
    pub is_timeout_chosen: bool,
    pub memory_limit: usize,
    pub default_isolation: Isolation,
    pub default_read_only: bool,
    changed: Vec<(Text, Text)>,
    /// Shared with the handle's transactions, which may create some too.
    has_temporary_objects: Arc<AtomicBool>,
}

impl Settings {
    pub fn new(handle: HandleId) -> Settings {
        Settings {
            path: Arc::new(SearchPath {
                database: DEFAULT_DATABASE.into(),
                schemas: vec![DEFAULT_SCHEMA.into()],
                handle,
            }),
            time_zone: TimeZone::default(),
            timeout_millis: DEFAULT_TIMEOUT_MILLIS,
            is_timeout_chosen: false,
            memory_limit: DEFAULT_MEMORY_LIMIT,
            default_isolation: Isolation::Snapshot,
            default_read_only: false,
            changed: Vec::new(),
            has_temporary_objects: Arc::default(),
        }
    }

    pub fn note_temporary_objects(&self) {
        self.has_temporary_objects.store(true, Relaxed);
    }

    pub fn may_have_temporary_objects(&self) -> bool {
        self.has_temporary_objects.load(Relaxed)
    }

    pub fn use_database(&mut self, name: &str) {
        Arc::make_mut(&mut self.path).database = name.into();
    }

    /// The defaults, in the same database.
    pub fn reset(&self) -> Settings {
        let has_temporary_objects = self.has_temporary_objects.clone();
        let mut settings = Settings { has_temporary_objects, ..Settings::new(self.path.handle) };
        settings.use_database(&self.path.database);
        settings
    }

    /// The names that `SHOW ALL` lists.
    pub fn names() -> impl Iterator<Item = &'static str> {
        TYPED.iter().copied().chain(PLAIN.iter().map(|(name, ..)| *name))
    }

    pub fn show(&self, name: &str) -> Option<String> {
        Some(match name {
            "default_transaction_isolation" => isolation_name(self.default_isolation).into(),
            "default_transaction_read_only" => switch_name(self.default_read_only).into(),
            "query_memory_limit" => show_quantity(self.memory_limit as u64 >> 10, SIZE_UNITS),
            "search_path" => {
                self.path.schemas.iter().map(|name| quote_identifier(name).to_string()).collect::<Vec<_>>().join(", ")
            }
            "statement_timeout" => show_quantity(self.timeout_millis, TIME_UNITS),
            "timezone" => self.time_zone.name().into(),
            _ => match self.changed.iter().find(|(changed, _)| changed == name) {
                Some((_, value)) => value.to_string(),
                None => PLAIN.iter().find(|(known, ..)| *known == name)?.1.into(),
            },
        })
    }

    /// As [`Settings::set`], from one piece of text in which a list is separated by commas.
    pub fn set_from_text(&mut self, name: &str, value: &str) -> Result<()> {
        if name != "search_path" {
            return self.set(name, &[value.into()]);
        }
        let schema =
            |part: &str| crate::sql::parse_name(part).map_or_else(|_| part.trim().into(), |parsed| parsed.name);
        self.set(name, &value.split(',').map(schema).collect::<Vec<_>>())
    }

    /// Sets `name`, which is in lower case. No values means the default.
    pub fn set(&mut self, name: &str, values: &[Text]) -> Result<()> {
        let value = match values {
            [] => self.reset().show(name).unwrap_or_default(),
            [_, _, ..] if !matches!(name, "search_path" | "datestyle") => {
                bail!(INVALID_PARAMETER_VALUE, "SET {name} takes only one argument")
            }
            _ => values.join(", "),
        };
        let invalid = || err!(INVALID_PARAMETER_VALUE, "invalid value for parameter \"{name}\": \"{value}\"");
        match name {
            "default_transaction_isolation" => self.default_isolation = parse_isolation(&value).ok_or_else(invalid)?,
            "default_transaction_read_only" => self.default_read_only = parse_switch(&value).ok_or_else(invalid)?,
            "query_memory_limit" => {
                let kilobytes = parse_quantity(&value, SIZE_UNITS).filter(|amount| (64..=2 << 20).contains(amount));
                let kilobytes = kilobytes.ok_or_else(|| invalid().with_hint("Give a size from 64kB to 2GB."))?;
                self.memory_limit = (kilobytes << 10) as usize;
            }
            "search_path" => {
                Arc::make_mut(&mut self.path).schemas =
                    if values.is_empty() { vec![value.into()] } else { values.to_vec() };
            }
            "statement_timeout" => {
                self.timeout_millis = parse_quantity(&value, TIME_UNITS).ok_or_else(invalid)?;
                self.is_timeout_chosen = !values.is_empty();
            }
            "timezone" => self.time_zone = TimeZone::parse(&value)?,
            _ => {
                let value = check_plain(name, &value)?.ok_or_else(invalid)?;
                self.changed.retain(|(changed, _)| changed != name);
                if self.changed.len() >= MAX_CUSTOM_SETTINGS {
                    bail!(PROGRAM_LIMIT_EXCEEDED, "a handle can have at most {MAX_CUSTOM_SETTINGS} settings");
                }
                self.changed.push((name.into(), value));
            }
        }
        Ok(())
    }
}

pub fn unknown_setting(name: &str) -> crate::Error {
    if name.starts_with("enable_") || is_among(name, UNSUPPORTED) {
        return err!(FEATURE_NOT_SUPPORTED, "parameter \"{name}\" is not supported");
    }
    err!(UNDEFINED_OBJECT, "unrecognized configuration parameter \"{name}\"")
}

/// The value to keep, or `None` if it is not valid. As in PostgreSQL, any name with a dot is the application's own.
fn check_plain(name: &str, value: &str) -> Result<Option<Text>> {
    let Some((_, default, rule)) = PLAIN.iter().find(|(known, ..)| *known == name) else {
        return if name.contains('.') && !name.starts_with("hnsw.") {
            Ok(Some(value.into()))
        } else {
            Err(unknown_setting(name))
        };
    };
    let lower = value.to_ascii_lowercase();
    Ok(match rule {
        Rule::Any => Some(value.into()),
        Rule::Integer(least, most) => {
            value.parse().is_ok_and(|number| (*least..=*most).contains(&number)).then(|| value.into())
        }
        Rule::OneOf(choices) => choices.contains(&lower.as_str()).then(|| lower.into()),
        Rule::Fixed(spellings) if spellings.contains(&lower.as_str()) => Some((*default).into()),
        Rule::Fixed(_) => bail!(FEATURE_NOT_SUPPORTED, "parameter \"{name}\" can only be \"{default}\""),
        Rule::Switch => parse_switch(value).map(|on| switch_name(on).into()),
        Rule::TextConfig => {
            Config::named(value).ok().map(|_| format!("pg_catalog.{}", lower.trim_start_matches("pg_catalog.")).into())
        }
        Rule::ReadOnly => bail!(CANT_CHANGE_RUNTIME_PARAMETER, "parameter \"{name}\" cannot be changed"),
    })
}

pub fn isolation_name(isolation: Isolation) -> &'static str {
    if isolation == Isolation::Serializable { "serializable" } else { "repeatable read" }
}

/// The weaker levels get snapshot isolation, as the standard allows.
pub fn parse_isolation(text: &str) -> Option<Isolation> {
    match text.to_ascii_lowercase().as_str() {
        "serializable" => Some(Isolation::Serializable),
        "snapshot" | "repeatable read" | "read committed" | "read uncommitted" => Some(Isolation::Snapshot),
        _ => None,
    }
}

pub fn switch_name(on: bool) -> &'static str {
    if on { "on" } else { "off" }
}

pub fn parse_switch(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "on" | "true" | "yes" | "1" => Some(true),
        "off" | "false" | "no" | "0" => Some(false),
        _ => None,
    }
}

/// A number of the last of `units`, from text such as `1.5s`.
fn parse_quantity(text: &str, units: &[(&str, u64)]) -> Option<u64> {
    let (number, unit) = text.trim().split_at(text.trim().trim_end_matches(char::is_alphabetic).len());
    let scale = if unit.is_empty() { 1 } else { units.iter().find(|(name, _)| *name == unit)?.1 };
    let amount = number.trim().parse::<f64>().ok()? * scale as f64;
    (0.0..=f64::from(i32::MAX)).contains(&amount).then(|| amount.round() as u64)
}

fn show_quantity(amount: u64, units: &[(&str, u64)]) -> String {
    match units.iter().find(|(_, scale)| amount > 0 && amount.is_multiple_of(*scale)) {
        Some((name, scale)) => format!("{}{name}", amount / scale),
        None => "0".into(),
    }
}
