//! Output text, in PostgreSQL's default styles.

use super::calendar::{Civil, HOUR, MINUTE, SECOND, date_is_finite, signed_year};
use super::{Interval, TimeZone, timestamp};
use crate::types::Value;

/// Appends the output text of a date, time, timestamp or interval.
pub fn write(value: &Value, zone: &TimeZone, out: &mut String) {
    write_styled(value, zone, false, out);
}

/// The text that JSON uses: a `T` between date and time, and minutes in every offset.
pub fn to_iso_8601(value: &Value, zone: &TimeZone) -> String {
    let mut out = String::new();
    write_styled(value, zone, true, &mut out);
    out
}

fn write_styled(value: &Value, zone: &TimeZone, for_json: bool, out: &mut String) {
    let (days, time, offset) = match *value {
        Value::Time(micros) => return write_time(micros.unsigned_abs(), out),
        Value::Interval(span) if span.is_finite() => return write_interval(span, out),
        Value::Date(date) if date_is_finite(date) => (date.into(), None, None),
        Value::Timestamp(moment) | Value::TimestampTz(moment) if timestamp::is_finite(moment) => {
            let offset = matches!(value, Value::TimestampTz(_)).then(|| zone.observance_at(moment).offset);
            let (days, time) = timestamp::split(moment.saturating_add(i64::from(offset.unwrap_or(0)) * SECOND));
            (days, Some(time), offset)
        }
        Value::Date(..0)
        | Value::Timestamp(..0)
        | Value::TimestampTz(..0)
        | Value::Interval(Interval { micros: ..0, .. }) => {
            return out.push_str("-infinity");
        }
        _ => return out.push_str("infinity"),
    };
    let date = Civil::from_days(days);
    write_padded(signed_year(date.year).abs(), 4, out);
    for part in [date.month, date.day] {
        out.push('-');
        write_padded(part, 2, out);
    }
    if let Some(time) = time {
        out.push(if for_json { 'T' } else { ' ' });
        write_time(time.unsigned_abs(), out);
    }
    if let Some(offset) = offset {
        write_offset(offset, for_json, out);
    }
    if date.year <= 0 {
        out.push_str(" BC");
    }
}

/// Appends `number` with zeros in front, to `width` characters counting its sign.
pub(super) fn write_padded(number: i64, width: usize, out: &mut String) {
    let mut buffer = itoa::Buffer::new();
    let text = buffer.format(number);
    let (sign, digits) = text.split_at(usize::from(number < 0));
    out.push_str(sign);
    out.extend(std::iter::repeat_n('0', width.saturating_sub(text.len())));
    out.push_str(digits);
}

fn write_time(micros: u64, out: &mut String) {
    let (hours, rest) = ((micros / HOUR as u64) as i64, (micros % HOUR as u64) as i64);
    write_padded(hours, 2, out);
    for part in [rest / MINUTE, rest / SECOND % 60] {
        out.push(':');
        write_padded(part, 2, out);
    }
    if rest % SECOND != 0 {
        out.push('.');
        write_padded(rest % SECOND, 6, out);
        out.truncate(out.trim_end_matches('0').len());
    }
}

/// Appends `+HH`, and minutes and seconds as far as they are needed.
pub fn write_offset(offset: i32, always_minutes: bool, out: &mut String) {
    let seconds = i64::from(offset).abs();
    out.push(if offset < 0 { '-' } else { '+' });
    write_padded(seconds / 3600, 2, out);
    for (needed, part) in
        [(always_minutes || seconds % 3600 != 0, seconds / 60 % 60), (seconds % 60 != 0, seconds % 60)]
    {
        if needed {
            out.push(':');
            write_padded(part, 2, out);
        }
    }
}

fn write_interval(span: Interval, out: &mut String) {
    // A plus is written only after a negative part, where its absence could be misread.
    let mut previous = 0;
    let mut write_sign = |part: i64, out: &mut String| {
        out.push_str(if previous == 0 { "" } else { " " });
        out.push_str(if part < 0 {
            "-"
        } else if previous < 0 {
            "+"
        } else {
            ""
        });
        previous = part;
    };
    let (months, days, micros) = span.parts();
    for (count, name) in [(months / 12, " year"), (months % 12, " mon"), (days, " day")] {
        if count != 0 {
            write_sign(count, out);
            write_padded(count.abs(), 0, out);
            out.push_str(name);
            out.push_str(if count == 1 { "" } else { "s" });
        }
    }
    if micros != 0 || (months, days) == (0, 0) {
        write_sign(micros, out);
        write_time(micros.unsigned_abs(), out);
    }
}
