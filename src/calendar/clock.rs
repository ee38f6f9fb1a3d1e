//! Where a market's days begin, and which hour each wall-clock time names.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use chrono::{DateTime, NaiveTime, TimeDelta, TimeZone, Timelike};
use chrono_tz::{TZ_VARIANTS, Tz};

use super::{Day, Hour, SECONDS_PER_HOUR, Stamp};
use crate::bits::ones;
use crate::error::{Error, Result, suggest};

/// The table of days reaches a few years past [`Stamp::SECONDS`], for windows and deadlines.
const FIRST_DAY: Day = Day(-1500);
const END_DAY: Day = Day(48_000);

/// One date on one clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClockDay {
    /// The date.
    pub day: Day,
    /// Its first hour.
    pub start: Hour,
    /// Hours added by a clock change: 1 on a 25-hour day, −1 on a 23-hour day.
    extra: i8,
    /// Elapsed hours before the clock changes.
    change: u8,
}

impl ClockDay {
    /// The first hour of the next day.
    #[inline]
    pub fn end(self) -> Hour {
        self.start + 24 + i32::from(self.extra)
    }

    /// Whether the clocks go forward or back on this day.
    #[inline]
    pub fn changes_clock(self) -> bool {
        self.extra != 0
    }

    /// The hour that stands for a wall-clock hour (0–23): the first of a repeated pair, and
    /// for a skipped hour the one before it.
    #[inline]
    pub fn at(self, wall: u8) -> Hour {
        let extra = if wall < self.change { 0 } else { self.extra };
        self.start + (i32::from(wall) + i32::from(extra)).max(0)
    }

    /// What the wall clock shows (0–23) when an hour of this day begins.
    #[inline]
    pub fn wall(self, hour: Hour) -> u8 {
        let elapsed = (hour - self.start) as u8;
        let extra = if elapsed < self.change { 0 } else { self.extra };
        elapsed.saturating_add_signed(-extra).min(23)
    }

    /// Some of this day's hours as a set of bits, counted from its first.
    #[inline]
    pub fn mask(self, hours: Range<Hour>) -> u32 {
        ((1 << (hours.end - hours.start)) - 1) << (hours.start - self.start)
    }

    /// What the wall clock shows at some of this day's hours. Both are sets of bits: the hours
    /// counted from the first, and wall-clock hours from 0.
    #[inline]
    pub fn wall_hours(self, hours: u32) -> u32 {
        self.each_bit(hours, |n| self.wall(self.start + n).into())
    }

    /// The hours that stand for some wall-clock hours, as sets of bits.
    #[inline]
    pub fn hours_at(self, wall_hours: u32) -> u32 {
        self.each_bit(wall_hours, |wall| self.at(wall as u8) - self.start)
    }

    #[inline]
    fn each_bit(self, bits: u32, moved: impl Fn(i32) -> i32) -> u32 {
        if self.extra == 0 {
            return bits;
        }
        ones(bits.into()).fold(0, |all, n| all | 1 << moved(n))
    }
}

/// A time zone with its days worked out once.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    zone: Tz,
    /// Seconds past the UTC hour at which this clock's hours begin: 1800 in India.
    phase: i64,
    days: &'static [ClockDay],
}

impl Clock {
    /// The clock of an IANA zone.
    pub fn named(name: &str) -> Result<Self> {
        static BUILT: Mutex<Vec<Clock>> = Mutex::new(Vec::new());
        let zone: Tz = name.parse().map_err(|_| {
            let hint = suggest(name, TZ_VARIANTS.iter().map(|zone| zone.name()));
            Error::input(format!(
                "'{name}' is not a time zone.{hint} Use an IANA name such as 'America/New_York'."
            ))
        })?;
        let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(clock) = built.iter().find(|clock| clock.zone == zone) {
            return Ok(*clock);
        }
        let clock = Self::build(zone)?;
        built.push(clock);
        Ok(clock)
    }

    /// The clock of NYISO and LIPA.
    pub fn new_york() -> Self {
        Self::named("America/New_York").expect("a known zone")
    }

    /// MISO's market clock: Eastern Standard Time all year.
    pub fn eastern_standard() -> Self {
        Self::named("EST").expect("a known zone")
    }

    fn build(zone: Tz) -> Result<Self> {
        let midnights: Vec<i64> = (FIRST_DAY.until(END_DAY + 1))
            .map(|day| first_second(zone, day))
            .collect();
        let phase = midnights[midnights.len() - 1].rem_euclid(SECONDS_PER_HOUR);
        let in_use = &midnights[-FIRST_DAY.0 as usize..];
        if in_use.iter().any(|s| (s - phase) % SECONDS_PER_HOUR != 0) {
            return Err(Error::input(format!(
                "The clock of {zone} has moved by part of an hour since 1970, so its hours cannot \
                 be matched across days. Use a zone that has not, such as 'Etc/GMT-8'."
            )));
        }
        let hour = |second: i64| Hour((second - phase).div_euclid(SECONDS_PER_HOUR) as i32);
        let days = FIRST_DAY.until(END_DAY).zip(midnights.windows(2));
        let days = days.map(|(day, ends)| {
            let extra = (hour(ends[1]) - hour(ends[0]) - 24) as i8;
            let shows = |elapsed: u8| {
                local(zone, ends[0] + i64::from(elapsed) * SECONDS_PER_HOUR).hour() as u8
            };
            let changed = |&elapsed: &u8| extra != 0 && shows(elapsed) != elapsed;
            ClockDay {
                day,
                start: hour(ends[0]),
                extra,
                change: (0..24).find(changed).unwrap_or(24),
            }
        });
        // Leaked so that a clock is `Copy`; there is at most one table for each zone.
        let days = days.collect::<Vec<_>>().leak();
        Ok(Self { zone, phase, days })
    }

    /// The zone's IANA name.
    pub fn name(self) -> &'static str {
        self.zone.name()
    }

    /// Seconds past the UTC hour at which this clock's hours begin.
    #[inline]
    pub fn phase(self) -> i64 {
        self.phase
    }

    /// The hour that holds an instant.
    pub fn hour_of(self, stamp: Stamp) -> Hour {
        Hour((stamp.seconds() - self.phase).div_euclid(SECONDS_PER_HOUR) as i32)
    }

    /// The first hour that begins at or after an instant.
    pub fn hour_from(self, stamp: Stamp) -> Hour {
        self.hour_of(Stamp(stamp.0 - 1)) + 1
    }

    /// The instant at which an hour begins.
    #[inline]
    pub fn start_of(self, hour: Hour) -> Stamp {
        Stamp::from_seconds(i64::from(hour.0) * SECONDS_PER_HOUR + self.phase)
    }

    /// A date on this clock.
    #[inline]
    pub fn day(self, day: Day) -> ClockDay {
        self.days[(day.clamp(FIRST_DAY, END_DAY - 1) - FIRST_DAY) as usize]
    }

    /// The date on which an hour lies.
    #[inline]
    pub fn day_of(self, hour: Hour) -> ClockDay {
        let utc_day = Day(hour.0.div_euclid(24));
        let near = self.day(utc_day);
        if hour < near.start {
            self.day(utc_day - 1)
        } else if hour >= near.end() {
            self.day(utc_day + 1)
        } else {
            near
        }
    }

    /// The date on which an instant lies.
    pub fn date_of(self, stamp: Stamp) -> Day {
        self.day_of(self.hour_of(stamp)).day
    }

    /// What the wall clock shows (0–23) when an hour begins.
    pub fn wall(self, hour: Hour) -> u8 {
        self.day_of(hour).wall(hour)
    }

    /// An instant as messages show it, such as `2024-07-16 15:00 EDT`.
    pub fn show(self, stamp: Stamp) -> String {
        let time = local(self.zone, stamp.seconds());
        let seconds = if time.second() == 0 { "" } else { ":%S" };
        time.format(&format!("%Y-%m-%d %H:%M{seconds} %Z"))
            .to_string()
    }

    /// An hour as messages show it.
    pub fn show_hour(self, hour: Hour) -> String {
        self.show(self.start_of(hour))
    }
}

fn local(zone: Tz, second: i64) -> DateTime<Tz> {
    (DateTime::from_timestamp(second, 0).unwrap_or_default()).with_timezone(&zone)
}

/// Midnight, or the first time after it in zones whose clocks skip midnight.
fn first_second(zone: Tz, day: Day) -> i64 {
    let midnight = day.date().and_time(NaiveTime::MIN);
    (0..)
        .map(|quarters| midnight + TimeDelta::minutes(15 * quarters))
        .find_map(|time| zone.from_local_datetime(&time).earliest())
        .map_or(0, |time| time.timestamp())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn the_first_one_oclock_stands_for_the_repeated_hour() {
        let day = Clock::new_york().day(Day::of(2024, 11, 3));
        assert_eq!(day.end() - day.start, 25);
        assert_eq!([1, 2, 23].map(|w| day.at(w) - day.start), [1, 3, 24]);
        assert_eq!([1, 2, 3].map(|n| day.wall(day.start + n)), [1, 1, 2]);
    }

    #[test]
    fn one_oclock_stands_for_the_skipped_hour() {
        let day = Clock::new_york().day(Day::of(2024, 3, 10));
        assert_eq!(day.end() - day.start, 23);
        assert_eq!([1, 2, 3].map(|w| day.at(w) - day.start), [1, 1, 2]);
    }

    #[test]
    fn a_mistyped_zone_gets_a_suggestion() {
        let error = Clock::named("America/NewYork").unwrap_err().to_string();
        assert!(
            error.contains("Did you mean 'America/New_York'?"),
            "{error}"
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn dates_and_wall_hours_agree_with_the_zone_database(
            name in prop::sample::select(
                &["America/New_York", "EST", "America/Sao_Paulo", "Asia/Kolkata", "Pacific/Auckland"][..]
            ),
            first in Stamp::SECONDS,
        ) {
            let clock = Clock::named(name).unwrap();
            for second in (0..500).map(|n| first + n * SECONDS_PER_HOUR) {
                let (stamp, time) = (Stamp::from_seconds(second), local(clock.zone, second));
                prop_assert_eq!(clock.date_of(stamp).date(), time.date_naive());
                prop_assert_eq!(u32::from(clock.wall(clock.hour_of(stamp))), time.hour());
            }
        }
    }
}
