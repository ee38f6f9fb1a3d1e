//! A resource's load and temperature by date and time of day, with its events blanked out.
//!
//! The models read nothing else, so this file alone decides what a baseline can depend on.

use std::ops::Range;

use chrono::Weekday;

use super::choices::Rules;
use crate::calendar::{Day, Hour, Interval};

/// What is known of one resource. A missing value is NaN.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub rules: &'a Rules,
    pub load: &'a dyn Fn(Interval) -> f64,
    /// In °F. `None` if the call has no temperatures.
    pub temperature: Option<&'a dyn Fn(Hour) -> f64>,
    /// Its events of every kind.
    pub events: &'a [Range<Interval>],
}

#[derive(Clone, Copy)]
pub struct Date {
    /// A holiday counts as a Sunday.
    pub weekday: Weekday,
    pub holiday: bool,
    pub has_event: bool,
}

impl Date {
    /// Like days are working days, Saturdays, or Sundays and holidays.
    pub fn kind(&self) -> u8 {
        (self.weekday as u8).max(Weekday::Fri as u8)
    }
}

/// A run of dates. Each has a *slot* for every interval of a 24-hour day, by the wall clock. An
/// hour that the clock skips is missing, and of one that it repeats the first pass is kept.
pub struct Daily<'a> {
    rules: &'a Rules,
    first: Day,
    pub dates: Vec<Date>,
    /// By slot, one date after another.
    pub load: Vec<f64>,
    /// The temperature of each slot's hour. Empty if the call has no temperatures.
    pub temperature: Vec<f64>,
}

/// What one period's baseline may read.
pub struct Sample<'a> {
    pub daily: Daily<'a>,
    /// The date on which the period begins, as an index into the dates.
    pub today: usize,
    /// The first slot of the gap, counted from that date's midnight.
    pub gap_start: i32,
    /// The slot of each of the period's intervals, counted in the same way.
    pub targets: Vec<i32>,
    /// Whether days after the period are read.
    pub looks_ahead: bool,
}

impl<'a> Daily<'a> {
    pub fn new(site: &Site<'a>, days: Range<Day>) -> Self {
        let (rules, length) = (site.rules, site.rules.grid.length);
        let slots = (days.end - days.start) as usize * rules.grid.times();
        let mut daily = Self {
            rules,
            first: days.start,
            dates: Vec::new(),
            load: Vec::with_capacity(slots),
            temperature: Vec::with_capacity(site.temperature.map_or(0, |_| slots)),
        };
        for day in days.start.until(days.end) {
            let (holiday, hours) = (rules.holidays.contains(day.0), rules.grid.clock.day(day));
            daily.dates.push(Date {
                weekday: if holiday { Weekday::Sun } else { day.weekday() },
                holiday,
                has_event: false,
            });
            for wall in 0..24 {
                let hour = hours.at(wall);
                let skipped = hours.wall(hour) != wall;
                let temp_f = site.temperature.map(|at| at(hour));
                for interval in length.first_in(hour).until(length.first_in(hour + 1)) {
                    daily.load.push(if skipped {
                        f64::NAN
                    } else {
                        (site.load)(interval)
                    });
                    daily.temperature.extend(temp_f);
                }
            }
        }
        for event in site.events {
            daily.blank(event);
        }
        daily
    }

    pub fn per_hour(&self) -> i32 {
        self.rules.grid.length.per_hour()
    }

    /// The number of slots in a date.
    pub fn width(&self) -> usize {
        self.rules.grid.times()
    }

    pub fn days(&self) -> Range<Day> {
        self.first..self.first + self.dates.len() as i32
    }

    pub fn date(&self, day: Day) -> Date {
        self.dates[(day - self.first) as usize]
    }

    /// Whether an interval has a reading, on a date with no event and outside any gap.
    pub fn is_ordinary(&self, interval: Interval) -> bool {
        let slot = self.slot(interval) as usize;
        let is_read = self.load.get(slot).is_some_and(|kwh| !kwh.is_nan());
        is_read && !self.dates[slot / self.width()].has_event
    }

    /// The readings that a period's fit may use. The period need not be one of the events.
    pub fn sample(&self, period: &Range<Interval>) -> Sample<'a> {
        let (rules, width) = (self.rules, self.width());
        let (days, today) = (rules.reach(period), rules.grid.day_of(period.start).date());
        let [first, on, end] = [days.start, today, days.end].map(|day| (day - self.first) as usize);
        // Dates with no readings at either end add nothing but work.
        let is_read = |&date: &usize| {
            self.load[date * width..][..width]
                .iter()
                .any(|kwh| !kwh.is_nan())
        };
        let first = (first..on).find(is_read).unwrap_or(on);
        let after = end - rules.lookahead_days as usize;
        let end = (after..end).rfind(is_read).map_or(after, |last| last + 1);
        let slots = first * width..end * width;
        let mut daily = Self {
            rules,
            first: self.first + first as i32,
            dates: self.dates[first..end].to_vec(),
            load: self.load[slots.clone()].to_vec(),
            temperature: self.temperature.get(slots).unwrap_or_default().to_vec(),
        };
        daily.blank(period);
        let midnight = ((on - first) * width) as i32;
        let from_midnight = |interval| daily.slot(interval) - midnight;
        Sample {
            today: on - first,
            gap_start: from_midnight(period.start - rules.gap()),
            targets: period.start.until(period.end).map(from_midnight).collect(),
            looks_ahead: rules.lookahead_days > 0,
            daily,
        }
    }

    /// An interval's slot, counted from the first date's midnight. It may lie outside the dates.
    fn slot(&self, interval: Interval) -> i32 {
        let day = self.rules.grid.day_of(interval);
        (day.date() - self.first) * self.width() as i32 + day.time_of(interval) as i32
    }

    /// Mark an event's dates, and forget its load and that of the gap on each side.
    fn blank(&mut self, event: &Range<Interval>) {
        let (days, gap) = (self.days(), self.rules.gap());
        let [start, end] = [days.start, days.end].map(|day| self.rules.grid.day(day).start());
        for interval in (event.start - gap)
            .max(start)
            .until((event.end + gap).min(end))
        {
            let (slot, width) = (self.slot(interval) as usize, self.width());
            self.load[slot] = f64::NAN;
            self.dates[slot / width].has_event |= event.contains(&interval);
        }
    }
}
