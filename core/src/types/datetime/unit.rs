//! The names of the fields of dates, times and intervals.

/// A unit of time, or another field that `extract` knows. The units come first, from small to large.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    Microsecond,
    Millisecond,
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    Year,
    Decade,
    Century,
    Millennium,
    Zone,
    ZoneHour,
    ZoneMinute,
    Weekday,
    IsoWeekday,
    DayOfYear,
    IsoYear,
    Julian,
    Epoch,
}

impl Unit {
    /// As in PostgreSQL, case and anything past the tenth letter are ignored.
    pub fn parse(name: &str) -> Option<Unit> {
        let mut buffer = [0; 10];
        buffer.iter_mut().zip(name.bytes()).for_each(|(slot, byte)| *slot = byte.to_ascii_lowercase());
        let name = &buffer[..name.len().min(10)];
        let spelled = |spellings: &str| spellings.as_bytes().split(|&byte| byte == b' ').any(|word| word == name);
        SPELLINGS.iter().find(|(_, spellings)| spelled(spellings)).map(|(unit, _)| *unit)
    }
}

/// The commonest first.
const SPELLINGS: &[(Unit, &str)] = &[
    (Unit::Day, "day days d"),
    (Unit::Epoch, "epoch"),
    (Unit::Year, "year years y yr yrs"),
    (Unit::Month, "month months mon mons"),
    (Unit::Hour, "hour hours h hr hrs"),
    (Unit::Week, "week weeks w"),
    (Unit::Minute, "minute minutes m min mins mm"),
    (Unit::Second, "second seconds s sec secs"),
    (Unit::Weekday, "dow"),
    (Unit::Quarter, "quarter qtr"),
    (Unit::Millisecond, "millisecon ms msec msecs msecond mseconds"),
    (Unit::Microsecond, "microsecon us usec usecs usecond useconds"),
    (Unit::Decade, "decade decades dec decs"),
    (Unit::Century, "century centuries c cent"),
    (Unit::Millennium, "millennium millennia mil mils"),
    (Unit::Zone, "timezone"),
    (Unit::ZoneHour, "timezone_h"),
    (Unit::ZoneMinute, "timezone_m"),
    (Unit::IsoWeekday, "isodow"),
    (Unit::DayOfYear, "doy"),
    (Unit::IsoYear, "isoyear"),
    (Unit::Julian, "julian j jd"),
];
