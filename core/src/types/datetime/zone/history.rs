//! A zone's past transitions, read in place from its TZif data (RFC 8536).

use super::Observance;

#[derive(Clone, Copy, Debug, Default)]
pub struct History {
    /// Big-endian Unix seconds, ascending.
    times: &'static [[u8; 8]],
    /// For each time, the index of the kind that begins then.
    kind_indexes: &'static [u8],
    /// An offset, a daylight flag, and where the abbreviation starts. The first holds before any transition.
    kinds: &'static [[u8; 6]],
    abbreviations: &'static str,
}

/// The sections of one data block, and what follows it.
fn read_block(data: &'static [u8], time_bytes: usize) -> Option<([&'static [u8]; 4], &'static [u8])> {
    let (header, mut rest) = data.split_at_checked(44)?;
    let counts = header[20..].as_chunks::<4>().0;
    let [universal, standard, leaps, times, kinds, characters] =
        std::array::from_fn(|index| u32::from_be_bytes(counts[index]) as usize);
    let mut take = |length: usize| rest.split_off(..length);
    let sections = [take(times * time_bytes)?, take(times)?, take(kinds * 6)?, take(characters)?];
    take(leaps * (time_bytes + 4) + standard + universal)?;
    Some((sections, rest))
}

impl History {
    /// The history, and the POSIX rule that follows it.
    pub fn read(data: &'static [u8]) -> Option<(History, &'static str)> {
        let (_, wide_block) = read_block(data, 4)?;
        let ([times, kind_indexes, kinds, abbreviations], footer) = read_block(wide_block, 8)?;
        let abbreviations = str::from_utf8(abbreviations).ok()?;
        let history = History { times: times.as_chunks().0, kind_indexes, kinds: kinds.as_chunks().0, abbreviations };
        Some((history, str::from_utf8(footer).ok()?.trim_ascii()))
    }

    pub fn is_empty(&self) -> bool {
        self.times.is_empty()
    }

    /// `None` from the last transition on, where the rule takes over.
    pub fn at(&self, seconds: i64) -> Option<Observance<'static>> {
        let passed = self.transitions_until(seconds);
        if passed < self.times.len() { self.after(passed) } else { None }
    }

    /// The latest use of an abbreviation up to a moment, or failing that its first.
    pub fn meaning_of(&self, abbreviation: &str, seconds: i64) -> Option<Observance<'static>> {
        let passed = self.transitions_until(seconds);
        let candidates = (0..=passed).rev().chain(passed + 1..=self.times.len());
        candidates
            .filter_map(|count| self.after(count))
            .find(|kind| kind.abbreviation.eq_ignore_ascii_case(abbreviation))
    }

    fn transitions_until(&self, seconds: i64) -> usize {
        self.times.partition_point(|time| i64::from_be_bytes(*time) <= seconds)
    }

    /// What holds once `count` transitions have passed.
    fn after(&self, count: usize) -> Option<Observance<'static>> {
        let index = if count == 0 { 0 } else { *self.kind_indexes.get(count - 1)? };
        let [a, b, c, d, _, start] = *self.kinds.get(usize::from(index))?;
        let abbreviation = self.abbreviations.get(usize::from(start)..)?.split('\0').next()?;
        Some(Observance { offset: i32::from_be_bytes([a, b, c, d]), abbreviation })
    }
}
