//! Functions and operators of `text` and `bytea`.

mod binary;
mod build;
mod encoding;
mod format;
mod like;
mod regexp;
mod slice;

use super::Function;
use crate::Result;
use crate::limits::check_value_size;

pub static TABLES: &[&[Function]] =
    &[slice::TABLE, build::TABLE, format::TABLE, like::TABLE, regexp::TABLE, binary::TABLE, encoding::TABLE];

/// Appends `more`, unless that would make too large a value.
pub fn append(out: &mut String, more: &str) -> Result<()> {
    check_value_size(out.len() as u64 + more.len() as u64)?;
    out.push_str(more);
    Ok(())
}
