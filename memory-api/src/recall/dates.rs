//! Finds the days, months and years that an English query names, and how near a memory is to them.

use crate::Timestamp;
use crate::time::DAY;

pub const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const MAX_PERIODS: usize = 4;
/// People tell of a thing in the days after it, and seldom before.
const DAYS_AFTER: f64 = 7.0;
const DAYS_BEFORE: f64 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Period {
    pub start: Timestamp,
    pub end: Timestamp,
    /// No year was named, so the same days of any year will do.
    is_yearly: bool,
}

impl Period {
    fn days(start: Timestamp, days: i64) -> Period {
        Period { start, end: Timestamp(start.0 + days * DAY), is_yearly: false }
    }

    fn months(year: i64, month: i64, months: i64) -> Period {
        let first_of = |month| Timestamp::midnight(year, month, 1);
        Period { start: first_of(month), end: first_of(month + months), is_yearly: false }
    }

    fn day(year: i64, month: i64, day: i64) -> Option<Period> {
        Some(Period::days(Timestamp::checked_midnight(year, month, day)?, 1))
    }

    /// The period with the days around it in which it is likely to be spoken of.
    pub fn widened(&self) -> Period {
        Period { start: Timestamp(self.start.0 - DAY), end: Timestamp(self.end.0 + DAYS_AFTER as i64 * DAY), ..*self }
    }

    /// 1 inside the period, falling towards 0 outside it.
    pub fn closeness(&self, mut at: Timestamp) -> f64 {
        if self.is_yearly {
            let (_, month, day) = at.date();
            at = Timestamp::midnight(self.start.date().0, month, day);
        }
        let days = |millis: i64| millis.max(0) as f64 / DAY as f64;
        (-days(self.start.0 - at.0) / DAYS_BEFORE - days(at.0 - self.end.0) / DAYS_AFTER).exp()
    }
}

fn year(word: &str) -> Option<i64> {
    word.parse().ok().filter(|year| word.len() == 4 && (1900..2200).contains(year))
}

fn day_of_month(word: &str) -> Option<i64> {
    let digits = ["st", "nd", "rd", "th"].iter().find_map(|suffix| word.strip_suffix(suffix)).unwrap_or(word);
    digits.parse().ok().filter(|day| (1..=31).contains(day))
}

fn month(word: &str) -> Option<i64> {
    let is_named = |name: &&str| *name == word || ((word.len() == 3 || word == "sept") && name.starts_with(word));
    MONTHS.iter().position(is_named).map(|index| index as i64 + 1)
}

/// `2023-05-08`, `8.5.2023`, and both readings of `5/8/2023`.
fn numeric(word: &str) -> Vec<Period> {
    let date = word.split('t').next().unwrap_or(word);
    let numbers: Option<Vec<i64>> =
        date.split(['-', '.', '/']).map(|part| part.parse::<u16>().ok().map(i64::from)).collect();
    let readings = match numbers.as_deref() {
        Some(&[year @ 1900..2200, month @ 1..=12]) => [Some(Period::months(year, month, 1)), None],
        Some(&[year @ 1900..2200, month, day]) => [Period::day(year, month, day), None],
        Some(&[first, second, year @ 1900..2200]) => {
            [Period::day(year, second, first), Period::day(year, first, second).filter(|_| !word.contains('.'))]
        }
        _ => [None, None],
    };
    readings.into_iter().flatten().collect()
}

/// The date around the month at `words[index]`, and how many later words belong to it.
fn around_month(words: &[&str], index: usize, now: Timestamp) -> Option<(Period, usize)> {
    let month = month(words[index])?;
    let word =
        |offset: isize| index.checked_add_signed(offset).and_then(|index| words.get(index)).copied().unwrap_or("");
    let day_after = day_of_month(word(1));
    let day = day_after.or(day_of_month(word(if word(-1) == "of" { -2 } else { -1 })));
    let mut last = isize::from(day_after.is_some());
    last += isize::from(word(last + 1) == "of");
    let named_year = year(word(last + 1));
    // Alone, "may" and "march" are verbs, and "April" and "June" are people.
    let is_introduced = ["in", "during", "last", "this", "since", "early", "late", "mid"].contains(&word(-1));
    if day.is_none() && named_year.is_none() && !is_introduced {
        return None;
    }
    let (this_year, this_month, _) = now.date();
    let year = named_year.unwrap_or(this_year - i64::from(month > this_month));
    let period = day.and_then(|day| Period::day(year, month, day)).unwrap_or(Period::months(year, month, 1));
    Some((Period { is_yearly: named_year.is_none(), ..period }, last as usize + usize::from(named_year.is_some())))
}

fn relative(previous: &str, word: &str, now: Timestamp) -> Option<Period> {
    let (year, month, day) = now.date();
    let days_ago = |days: i64| Timestamp::midnight(year, month, day - days);
    // 1970-01-01 was a Thursday.
    let since_monday = (now.0.div_euclid(DAY) + 3).rem_euclid(7);
    let back = i64::from(previous == "last");
    match (previous, word) {
        (_, "today") => Some(Period::days(days_ago(0), 1)),
        (_, "yesterday") => Some(Period::days(days_ago(1), 1)),
        ("this" | "last", "week") => Some(Period::days(days_ago(since_monday + 7 * back), 7)),
        ("this" | "last", "month") => Some(Period::months(year, month - back, 1)),
        ("this" | "last", "year") => Some(Period::months(year - back, 1, 12)),
        _ => None,
    }
}

/// The periods that `query` names. "Yesterday" and the like count from `now`, and only where no date is spelled out.
pub fn named_in(query: &str, now: Timestamp) -> Vec<Period> {
    let query = query.to_ascii_lowercase();
    let is_mark = |character: char| "-./".contains(character);
    let words = query.split(|character: char| !character.is_ascii_alphanumeric() && !is_mark(character));
    let words: Vec<&str> = words.map(|word| word.trim_matches(is_mark)).filter(|word| !word.is_empty()).collect();
    let mut periods = Vec::new();
    let mut index = 0;
    while let Some(word) = words.get(index) {
        if let Some((period, length)) = around_month(&words, index, now) {
            periods.push(period);
            index += length;
        } else if word.starts_with(|character: char| character.is_ascii_digit()) {
            periods.extend(year(word).map_or_else(|| numeric(word), |year| vec![Period::months(year, 1, 12)]));
        }
        index += 1;
    }
    if let ([first, second], true) = (&periods[..], words.contains(&"between"))
        && first.start < second.end
        && first.is_yearly == second.is_yearly
    {
        return vec![Period { end: second.end, ..*first }];
    }
    if periods.is_empty() {
        let previous = std::iter::once(&"").chain(&words);
        periods.extend(previous.zip(&words).filter_map(|(previous, word)| relative(previous, word, now)));
    }
    periods.truncate(MAX_PERIODS);
    periods
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spans(query: &str) -> Vec<((i64, i64, i64), i64)> {
        let now = "2026-03-11T10:00Z".parse().unwrap();
        named_in(query, now).iter().map(|period| (period.start.date(), (period.end.0 - period.start.0) / DAY)).collect()
    }

    #[test]
    fn reads_the_usual_spellings() {
        for query in
            ["on 8 May, 2023?", "May 8th 2023", "the 8th of may 2023", "2023-05-08.", "08.05.2023", "2023-05-08T10:00"]
        {
            assert_eq!(spans(query), [((2023, 5, 8), 1)], "{query}");
        }
        assert_eq!(spans("5/8/2023"), [((2023, 8, 5), 1), ((2023, 5, 8), 1)]);
        assert_eq!(spans("Feb of 2024"), [((2024, 2, 1), 29)]);
        assert_eq!(spans("in 2023"), [((2023, 1, 1), 365)]);
        assert_eq!(spans("in June"), [((2025, 6, 1), 30)]);
        assert_eq!(spans("between 1 May 2023 and 3 May 2023"), [((2023, 5, 1), 3)]);
        assert_eq!(spans("yesterday or last week"), [((2026, 3, 10), 1), ((2026, 3, 2), 7)]);
        assert_eq!(spans("may June call 555-0100 about 1.2.3 or 99999.1.2023?"), []);
    }

    #[test]
    fn a_month_without_a_year_matches_any_year() {
        let june = named_in("in June", Timestamp::midnight(2026, 3, 11))[0];
        assert_eq!(june.closeness(Timestamp::midnight(2019, 6, 20)), 1.0);
        assert!(june.closeness(Timestamp::midnight(2025, 9, 1)) < 0.01);
    }
}
