//! Where a piece of SQL names things, for rewording it after they are renamed.

use std::ops::Range;

use crate::types::Text;

pub struct Mention {
    pub kind: MentionKind,
    pub name: Vec<Text>,
    /// The bytes of the name.
    pub span: Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum MentionKind {
    Column,
    /// What follows the dot in `(row).field`.
    Field,
    Type,
    Function,
    /// The string in `nextval('…')`, `currval` or `setval`.
    Sequence,
    /// A name that `WITH` defines, mentioned where it comes into scope.
    CommonTable,
    /// `whole` is for `TABLE name`, whose keyword is part of the span.
    Table {
        aliased: bool,
        whole: bool,
    },
}
