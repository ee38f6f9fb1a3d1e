//! Intervals: equal parts of a clock hour.

use std::fmt;
use std::ops::{Add, Range, Sub};

use super::{Clock, Hour, SECONDS_PER_HOUR, Stamp};

/// An interval, counted since 1970 in some [`IntervalLength`]. At an hour's length it has the
/// number of its [`Hour`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Interval(pub i32);

impl Interval {
    /// Each one from this up to, but not including, `end`.
    pub fn until(self, end: Self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (self.0..end.0).map(Self)
    }
}

impl Add<i32> for Interval {
    type Output = Self;
    fn add(self, count: i32) -> Self {
        Self(self.0 + count)
    }
}

impl Sub<i32> for Interval {
    type Output = Self;
    fn sub(self, count: i32) -> Self {
        Self(self.0 - count)
    }
}

impl Sub for Interval {
    type Output = i32;
    fn sub(self, earlier: Self) -> i32 {
        self.0 - earlier.0
    }
}

/// An hour, or 30, 20, 15, 10 or 5 minutes. A shorter length is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntervalLength {
    minutes: u8,
    per_hour: u8,
}

impl IntervalLength {
    /// An hour.
    pub const HOUR: Self = Self::of(60);
    /// Every length, longest first.
    pub const ALL: [Self; 6] = [
        Self::HOUR,
        Self::of(30),
        Self::of(20),
        Self::of(15),
        Self::of(10),
        Self::of(5),
    ];

    const fn of(minutes: u8) -> Self {
        let per_hour = 60 / minutes;
        Self { minutes, per_hour }
    }

    /// The length of so many minutes, if it is one of [`Self::ALL`].
    pub fn from_minutes(minutes: i64) -> Option<Self> {
        (Self::ALL.into_iter()).find(|length| i64::from(length.minutes) == minutes)
    }

    /// The length in minutes.
    #[inline]
    pub fn minutes(self) -> i32 {
        self.minutes.into()
    }

    /// The length in seconds.
    #[inline]
    pub fn seconds(self) -> i64 {
        i64::from(self.minutes) * 60
    }

    /// The length in hours, which turns kW into kWh.
    pub fn hours(self) -> f64 {
        self.seconds() as f64 / SECONDS_PER_HOUR as f64
    }

    /// The number of intervals in an hour.
    #[inline]
    pub fn per_hour(self) -> i32 {
        self.per_hour.into()
    }

    /// The first interval of an hour.
    #[inline]
    pub fn first_in(self, hour: Hour) -> Interval {
        Interval(hour.0 * self.per_hour())
    }

    /// The hour in which an interval lies, and the number of that hour's intervals before it.
    #[inline]
    pub fn split(self, interval: Interval) -> (Hour, i32) {
        // A division by a variable is slow, and most methods are hourly.
        match self.per_hour() {
            1 => (Hour(interval.0), 0),
            n => (Hour(interval.0.div_euclid(n)), interval.0.rem_euclid(n)),
        }
    }

    /// The hour in which an interval lies.
    #[inline]
    pub fn hour_of(self, interval: Interval) -> Hour {
        self.split(interval).0
    }

    /// The hours that some intervals touch.
    #[inline]
    pub fn hours_of(self, intervals: Range<Interval>) -> Range<Hour> {
        self.hour_of(intervals.start)..self.hour_of(intervals.end - 1) + 1
    }

    /// The interval that holds an instant.
    #[inline]
    pub fn interval_of(self, clock: Clock, stamp: Stamp) -> Interval {
        if self == Self::HOUR {
            return Interval(clock.hour_of(stamp).0);
        }
        Interval((stamp.seconds() - clock.phase()).div_euclid(self.seconds()) as i32)
    }

    /// The first interval that begins at or after an instant.
    #[inline]
    pub fn interval_from(self, clock: Clock, stamp: Stamp) -> Interval {
        self.interval_of(clock, Stamp(stamp.0 - 1)) + 1
    }

    /// The instant at which an interval begins.
    #[inline]
    pub fn start_of(self, clock: Clock, interval: Interval) -> Stamp {
        Stamp::from_seconds(i64::from(interval.0) * self.seconds() + clock.phase())
    }
}

impl Default for IntervalLength {
    fn default() -> Self {
        Self::HOUR
    }
}

impl fmt::Display for IntervalLength {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} minutes", self.minutes)
    }
}

/// The greatest common divisor: the longest grid on which two offsets or lengths both lie.
pub fn gcd<T: Copy + Default + PartialEq + std::ops::Rem<Output = T>>(a: T, b: T) -> T {
    if b == T::default() { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_begin_with_the_hours_of_their_clock() {
        // 1970-01-02 00:00 in India is 18:30 UTC on the day before.
        let (clock, midnight) = (Clock::named("Asia/Kolkata").unwrap(), 18 * 3600 + 1800);
        let length = IntervalLength::from_minutes(20).unwrap();
        let at = |minutes: i64| Stamp::from_seconds(midnight + 60 * minutes);
        let interval = length.interval_of(clock, at(45));
        assert_eq!(length.start_of(clock, interval), at(40));
        assert_eq!(length.split(interval), (clock.hour_of(at(0)), 2));
        assert_eq!(length.interval_from(clock, at(40)), interval);
        assert_eq!(length.interval_from(clock, at(41)), interval + 1);
    }
}
