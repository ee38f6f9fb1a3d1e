//! Instants, hours and dates as distinct types.

use std::fmt;
use std::ops::{Add, Range, Sub};

use chrono::{Datelike, NaiveDate, Weekday};

/// The length of every hour, on every clock.
pub const SECONDS_PER_HOUR: i64 = 3600;
const MICROS: i64 = 1_000_000;
const DAYS_BEFORE_1970: i32 = 719_163;

/// An instant, in microseconds since 1970 UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stamp(pub i64);

impl Stamp {
    /// The seconds that inputs may hold: the years 1970 to 2099, for which zone rules are known.
    pub const SECONDS: Range<i64> = 0..4_102_444_800;

    /// The instant so many seconds after 1970 began.
    pub fn from_seconds(seconds: i64) -> Self {
        Self(seconds * MICROS)
    }

    /// Whole seconds since 1970, rounded down.
    pub fn seconds(self) -> i64 {
        self.0.div_euclid(MICROS)
    }

    /// The instant so many seconds later.
    pub fn plus_seconds(self, seconds: i64) -> Self {
        Self(self.0 + seconds * MICROS)
    }

    /// Elapsed hours from `earlier` to this instant.
    pub fn hours_since(self, earlier: Self) -> f64 {
        (self.0 - earlier.0) as f64 / (SECONDS_PER_HOUR * MICROS) as f64
    }
}

/// A clock hour, counted in elapsed hours since 1970, so autumn's two 01:00s differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hour(pub i32);

/// A date, counted in days since 1 January 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(pub i32);

macro_rules! counted {
    ($unit:ident) => {
        impl Add<i32> for $unit {
            type Output = Self;
            fn add(self, count: i32) -> Self {
                Self(self.0 + count)
            }
        }

        impl Sub<i32> for $unit {
            type Output = Self;
            fn sub(self, count: i32) -> Self {
                Self(self.0 - count)
            }
        }

        impl Sub for $unit {
            type Output = i32;
            fn sub(self, earlier: Self) -> i32 {
                self.0 - earlier.0
            }
        }

        impl $unit {
            /// Each one from this up to, but not including, `end`.
            pub fn until(self, end: Self) -> impl DoubleEndedIterator<Item = Self> + Clone {
                (self.0..end.0).map(Self)
            }
        }
    };
}
counted!(Hour);
counted!(Day);

impl Day {
    /// The day of a date that is known to exist, such as the first of a month.
    pub fn of(year: i32, month: u32, day: u32) -> Self {
        let date = NaiveDate::from_ymd_opt(year, month, day);
        date.expect("callers name real dates").into()
    }

    /// The calendar date.
    pub fn date(self) -> NaiveDate {
        NaiveDate::from_num_days_from_ce_opt(self.0.saturating_add(DAYS_BEFORE_1970))
            .unwrap_or(NaiveDate::MAX)
    }

    /// The day of the week.
    #[inline]
    pub fn weekday(self) -> Weekday {
        use Weekday::*;
        [Thu, Fri, Sat, Sun, Mon, Tue, Wed][self.0.rem_euclid(7) as usize]
    }

    /// Whether it is a Saturday or a Sunday.
    #[inline]
    pub fn is_weekend(self) -> bool {
        matches!(self.weekday(), Weekday::Sat | Weekday::Sun)
    }

    /// The first day of this day's month.
    pub fn first_of_month(self) -> Self {
        self - self.date().day0() as i32
    }

    /// The first day of the following month.
    pub fn first_of_next_month(self) -> Self {
        (self.first_of_month() + 31).first_of_month()
    }
}

impl From<NaiveDate> for Day {
    fn from(date: NaiveDate) -> Self {
        Self(date.num_days_from_ce() - DAYS_BEFORE_1970)
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.date().fmt(f)
    }
}
