//! Results, into the buffer that JavaScript reads.

use std::sync::Arc;

use coppice_core::{Column, Dimension, Formatter, Result, RowSink, Value};

use super::buffer::Buffer;
use super::*;

/// The columns whose names JavaScript already has for a statement.
pub type Shape = Option<Arc<[Column]>>;

/// A substring can keep its whole run alive, so runs stay small.
const RUN_BYTES: usize = 16 << 10;
/// JavaScript reads short runs in fixed steps, which may go this far past the end of the text.
const TEXT_OVERREAD: usize = 32;
const MAX_DATE_MILLIS: i64 = 8_640_000_000_000_000;

pub struct Output {
    cells: Buffer,
    text: Buffer,
    run: Option<Run>,
    results: u32,
    /// Where the current result's row count goes.
    row_count_at: usize,
    rows: u32,
}

struct Run {
    header_at: usize,
    start: usize,
    units: u32,
}

impl Output {
    pub const fn new() -> Output {
        Output { cells: Buffer::new(), text: Buffer::new(), run: None, results: 0, row_count_at: 0, rows: 0 }
    }

    /// Lets `work` write results, and returns the buffer's address. `shape` changes only if it succeeds.
    #[inline(always)]
    pub fn fill(
        &mut self,
        shape: &mut Shape,
        as_text: bool,
        work: impl FnOnce(&mut dyn RowSink) -> Result<()>,
    ) -> Result<usize> {
        self.reset();
        let mut writer = Writer { output: self, known: shape, sent: None, as_text };
        work(&mut writer)?;
        if let Some(columns) = writer.sent {
            *shape = Some(columns);
        }
        self.end_run();
        self.text.reserve(TEXT_OVERREAD);
        self.patch(0, self.text.address() as u32);
        self.patch(4, self.results);
        Ok(self.cells.address())
    }

    #[inline(always)]
    fn reset(&mut self) {
        self.cells.clear();
        self.cells.put([0; 8]);
        self.text.clear();
        self.run = None;
        self.results = 0;
    }

    #[inline(always)]
    fn patch(&mut self, at: usize, number: u32) {
        self.cells.patch(at, number.to_le_bytes());
    }

    #[inline(always)]
    fn word(&mut self, tag: u8, number: u32) {
        let [a, b, c, d] = number.to_le_bytes();
        self.cells.put([tag, a, b, c, d]);
    }

    fn float(&mut self, tag: u8, number: f64) {
        self.cells.put([tag]);
        self.cells.put(number.to_le_bytes());
    }

    fn string(&mut self, tag: u8, text: &str) {
        if self.run.as_ref().is_some_and(|run| self.text.len() - run.start > RUN_BYTES) {
            self.end_run();
        }
        let run = self.run.get_or_insert_with(|| {
            self.cells.put([TEXT_RUN, 0, 0, 0, 0, 0, 0, 0, 0]);
            Run { header_at: self.cells.len() - 8, start: self.text.len(), units: 0 }
        });
        let is_ascii = self.text.put_slice(text.as_bytes());
        let units = if is_ascii { text.len() } else { text.encode_utf16().count() } as u32;
        run.units += units;
        self.word(tag, units);
    }

    fn end_run(&mut self) {
        if let Some(run) = self.run.take() {
            self.patch(run.header_at, (self.text.len() - run.start) as u32);
            self.patch(run.header_at + 4, run.units);
        }
    }

    fn text_form(&mut self, tag: u8, value: &Value, formatter: &Formatter<'_>) -> Result<()> {
        self.string(tag, &formatter.text(value)?);
        Ok(())
    }

    #[inline(always)]
    fn value(&mut self, value: &Value, formatter: &Formatter<'_>) -> Result<()> {
        match value {
            Value::Null => self.cells.put([NULL]),
            Value::Int(number) if i32::try_from(*number).is_ok() => self.word(INT32, *number as u32),
            Value::Float8(number) => self.float(NUMBER, *number),
            Value::Text(text) => self.string(TEXT, text),
            _ => self.rare_value(value, formatter)?,
        }
        Ok(())
    }

    #[inline(never)]
    fn rare_value(&mut self, value: &Value, formatter: &Formatter<'_>) -> Result<()> {
        match value {
            Value::Bool(truth) => self.cells.put([if *truth { TRUE } else { FALSE }]),
            Value::Int(number) if number.unsigned_abs() <= MAX_SAFE_INTEGER as u64 => {
                self.float(NUMBER, *number as f64)
            }
            Value::Int(_) => self.text_form(BIGINT, value, formatter)?,
            // Through its shortest digits, so that a stored 0.1 reads as 0.1 rather than 0.10000000149.
            Value::Float4(number) => self.float(NUMBER, formatter.text(value)?.parse().unwrap_or(f64::from(*number))),
            Value::Bytea(bytes) => {
                self.word(BYTES, bytes.len() as u32);
                self.cells.put_slice(bytes);
            }
            Value::Vector(vector) => {
                self.word(VECTOR, size_of_val(vector.as_slice()) as u32);
                vector.as_slice().iter().for_each(|number| self.cells.put(number.to_le_bytes()));
            }
            Value::Date(i32::MAX) | Value::Timestamp(i64::MAX) | Value::TimestampTz(i64::MAX) => {
                self.float(NUMBER, f64::INFINITY)
            }
            Value::Date(i32::MIN) | Value::Timestamp(i64::MIN) | Value::TimestampTz(i64::MIN) => {
                self.float(NUMBER, f64::NEG_INFINITY)
            }
            Value::Date(days) => self.date(i64::from(*days) * 86_400_000, value, formatter)?,
            Value::Timestamp(micros) | Value::TimestampTz(micros) => {
                self.date(micros.div_euclid(1000), value, formatter)?
            }
            Value::Json(_) | Value::Jsonb(_) => self.text_form(JSON_TEXT, value, formatter)?,
            Value::Array(array) => self.array(array.elements(), array.dimensions(), formatter)?,
            _ => self.text_form(TEXT, value, formatter)?,
        }
        Ok(())
    }

    /// A moment too far off for a `Date` goes as text.
    fn date(&mut self, millis_since_2000: i64, value: &Value, formatter: &Formatter<'_>) -> Result<()> {
        let millis = millis_since_2000 + EPOCH_MILLIS;
        if millis.abs() > MAX_DATE_MILLIS {
            return self.text_form(TEXT, value, formatter);
        }
        self.float(DATE, millis as f64);
        Ok(())
    }

    fn array(&mut self, elements: &[Value], dimensions: &[Dimension], formatter: &Formatter<'_>) -> Result<()> {
        if let [outer, inner @ ..] = dimensions
            && !inner.is_empty()
        {
            self.word(ARRAY, outer.length);
            return elements
                .chunks(elements.len() / outer.length as usize)
                .try_for_each(|chunk| self.array(chunk, inner, formatter));
        }
        self.word(ARRAY, elements.len() as u32);
        elements.iter().try_for_each(|element| self.value(element, formatter))
    }
}

struct Writer<'a> {
    output: &'a mut Output,
    known: &'a Shape,
    sent: Shape,
    as_text: bool,
}

impl RowSink for Writer<'_> {
    fn begin(&mut self, columns: &Arc<[Column]>) {
        let output = &mut *self.output;
        let is_known = self.known.as_ref().is_some_and(|known| Arc::ptr_eq(known, columns));
        let width = if is_known { SAME_COLUMNS } else { columns.len() as u32 };
        output.cells.put(u64::from(width).to_le_bytes());
        output.row_count_at = output.cells.len() - 4;
        output.rows = 0;
        output.results += 1;
        if !is_known {
            columns.iter().for_each(|column| output.string(TEXT, &column.name));
            self.sent = Some(columns.clone());
        }
    }

    fn row(&mut self, values: &[Value], formatter: &Formatter<'_>) -> Result<()> {
        for value in values {
            if self.as_text && !value.is_null() {
                self.output.text_form(TEXT, value, formatter)?;
            } else {
                self.output.value(value, formatter)?;
            }
        }
        self.output.rows += 1;
        Ok(())
    }

    fn end(&mut self, _affected: u64) {
        self.output.patch(self.output.row_count_at, self.output.rows);
    }
}
