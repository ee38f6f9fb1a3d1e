//! A clock's days, counted in intervals of one length.

use std::ops::Range;

use super::{Clock, ClockDay, Day, Interval, IntervalLength, Stamp};

/// A time of day: how many intervals past midnight the wall clock shows.
pub type Time = usize;

/// A clock and a length of interval.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// Where days begin.
    pub clock: Clock,
    /// How long an interval is.
    pub length: IntervalLength,
}

impl Grid {
    /// The number of times of day.
    #[inline]
    pub fn times(self) -> usize {
        24 * self.length.per_hour() as usize
    }

    /// A date on this grid.
    #[inline]
    pub fn day(self, day: Day) -> GridDay {
        let (hours, length) = (self.clock.day(day), self.length);
        GridDay { hours, length }
    }

    /// The date on which an interval lies.
    #[inline]
    pub fn day_of(self, interval: Interval) -> GridDay {
        let (hours, length) = (
            self.clock.day_of(self.length.hour_of(interval)),
            self.length,
        );
        GridDay { hours, length }
    }

    /// The instant at which an interval begins.
    #[inline]
    pub fn start_of(self, interval: Interval) -> Stamp {
        self.length.start_of(self.clock, interval)
    }

    /// Every interval that a span of time touches.
    #[inline]
    pub fn touched_by(self, span: &Range<Stamp>) -> Range<Interval> {
        let Self { clock, length } = self;
        length.interval_of(clock, span.start)..length.interval_from(clock, span.end)
    }

    /// An interval's start as messages show it.
    pub fn show(self, interval: Interval) -> String {
        self.clock.show(self.start_of(interval))
    }

    /// A time of day as messages show it, such as `14:30`.
    pub fn show_time(self, time: Time) -> String {
        let minutes = time as i32 * self.length.minutes();
        format!("{:02}:{:02}", minutes / 60, minutes % 60)
    }
}

/// One date, in intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GridDay {
    /// The same date in hours.
    pub hours: ClockDay,
    length: IntervalLength,
}

impl GridDay {
    /// The date.
    #[inline]
    pub fn date(self) -> Day {
        self.hours.day
    }

    /// Its first interval.
    #[inline]
    pub fn start(self) -> Interval {
        self.length.first_in(self.hours.start)
    }

    /// The first interval of the next day.
    #[inline]
    pub fn end(self) -> Interval {
        self.length.first_in(self.hours.end())
    }

    /// The interval that stands for a time of day. In a repeated hour the first pass counts, and
    /// a time in a skipped hour is read an hour earlier.
    #[inline]
    pub fn at(self, time: Time) -> Interval {
        if !self.hours.changes_clock() {
            return self.start() + time as i32;
        }
        let per_hour = self.length.per_hour() as usize;
        let hour = self.hours.at((time / per_hour) as u8);
        self.length.first_in(hour) + (time % per_hour) as i32
    }

    /// What the wall clock shows when one of this day's intervals begins.
    #[inline]
    pub fn time_of(self, interval: Interval) -> Time {
        if !self.hours.changes_clock() {
            return (interval - self.start()) as Time;
        }
        let (hour, within) = self.length.split(interval);
        (i32::from(self.hours.wall(hour)) * self.length.per_hour() + within) as Time
    }

    /// Add the time of day of each of some of this day's intervals to `times`.
    #[inline]
    pub fn add_times(self, intervals: &Range<Interval>, times: &mut Vec<Time>) {
        match self.hours.changes_clock() {
            true => times.extend((intervals.start.until(intervals.end)).map(|i| self.time_of(i))),
            false => times.extend(self.time_of(intervals.start)..self.time_of(intervals.end)),
        }
    }

    /// Whether some intervals all lie on this date.
    pub fn holds(self, intervals: &Range<Interval>) -> bool {
        self.start() <= intervals.start && intervals.end <= self.end()
    }

    /// Give `each` the times of day that an interval stands for: one, but none in the second
    /// pass of a repeated hour, and two in the hour before a skipped one.
    #[inline]
    pub fn stood_for(self, interval: Interval, mut each: impl FnMut(Time)) {
        if !self.hours.changes_clock() {
            return each(self.time_of(interval));
        }
        let (per_hour, within) = (self.length.per_hour(), self.length.split(interval).1);
        let times = (0..24).map(|hour| (hour * per_hour + within) as Time);
        times.filter(|&t| self.at(t) == interval).for_each(each);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quarters(year: i32, month: u32, day: u32) -> GridDay {
        let (clock, length) = (Clock::new_york(), IntervalLength::from_minutes(15).unwrap());
        Grid { clock, length }.day(Day::of(year, month, day))
    }

    #[test]
    fn the_first_pass_of_the_repeated_hour_counts() {
        let day = quarters(2024, 11, 3);
        assert_eq!(day.end() - day.start(), 100);
        assert_eq!([5, 9].map(|time| day.at(time) - day.start()), [5, 13]);
        assert_eq!([5, 9].map(|n| day.time_of(day.start() + n)), [5, 5]);
    }

    #[test]
    fn a_time_in_the_skipped_hour_is_read_an_hour_earlier() {
        let (day, mut times) = (quarters(2024, 3, 10), Vec::new());
        day.stood_for(day.start() + 5, |time| times.push(time));
        assert_eq!(times, [5, 9]);
        assert_eq!(day.time_of(day.start() + 9), 13);
    }
}
