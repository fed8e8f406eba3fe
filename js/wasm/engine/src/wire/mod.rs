//! The byte buffers through which parameters come in and rows go out, with no `JsValue` for any of them.
//!
//! A value is a tag and then its content; all numbers are little-endian.
//!
//! | tag | content |
//! | --- | --- |
//! | `NULL`, `FALSE`, `TRUE` | none |
//! | `INT32` | `i32` |
//! | `NUMBER`, `DATE` | `f64`; a date is milliseconds since 1970 |
//! | `BYTES`, `VECTOR` | `u32` length, then that many bytes |
//! | `TEXT`, `JSON_TEXT`, `BIGINT` | coming in, as `BYTES`; going out, a `u32` count of UTF-16 units to take from the current run |
//! | `ARRAY` | `u32` count, then that many values |
//! | `TEXT_RUN` | the `u32` bytes and `u32` UTF-16 units of the next run of text; another value follows |
//!
//! The input is the parameters. The output is the address of the text, a count of results, and for each result its
//! column count (or `SAME_COLUMNS`), its row count, its column names if new, and its values.

mod buffer;
mod input;
mod output;

pub use input::Input;
pub use output::{Output, Shape};

const NULL: u8 = 0;
const FALSE: u8 = 1;
const TRUE: u8 = 2;
const INT32: u8 = 3;
const NUMBER: u8 = 4;
const BIGINT: u8 = 5;
const TEXT: u8 = 6;
const BYTES: u8 = 7;
const DATE: u8 = 8;
const JSON_TEXT: u8 = 9;
const VECTOR: u8 = 10;
const ARRAY: u8 = 11;
const TEXT_RUN: u8 = 12;

const SAME_COLUMNS: u32 = u32::MAX;

const MAX_SAFE_INTEGER: i64 = (1 << 53) - 1;
/// From 1970, where JavaScript counts from, to 2000, where values do.
const EPOCH_MILLIS: i64 = 946_684_800_000;
