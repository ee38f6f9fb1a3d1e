//! One resource's kept load, laid out by day and time of day. A thread reuses it for each resource.
//!
//! A *value* is what a window uses for a day and time: the metered load, or a proxy that replaced it.

use std::ops::Range;
use std::sync::Arc;

use crate::bits::Bits;
use crate::calendar::{Day, Grid, GridDay, Interval, IntervalLength, Time};
use crate::meter::{HourSet, Readings};

/// The index of a day's first value.
pub type DayRow = usize;

/// The marks that a value can have, as bits.
const PROXY: u8 = 1;
const ESTIMATE: u8 = 2;

#[derive(Default)]
pub struct History {
    layout: Layout,
    /// The load of each interval of each kept hour.
    metered: Vec<f64>,
    /// The values, day after day. Each day has a spare one at its end, so that a pair can be read
    /// from any time of day. The last day is blank.
    values: Vec<f64>,
    /// Each value's marks, and the union of them all. A day's spare value is marked as a proxy if
    /// any of the day's values is one.
    marks: Vec<u8>,
    any_marks: u8,
    /// The intervals whose metered load holds an estimate.
    estimated: Bits,
}

/// Where the kept hours go. Resources that share a plan share this.
#[derive(Default)]
struct Layout {
    need: Arc<HourSet>,
    length: IntervalLength,
    first_day: Day,
    days: usize,
    times: usize,
    /// Runs of `metered`, each with where it begins in `values`.
    copies: Vec<(Range<usize>, usize)>,
}

impl Layout {
    fn arrange(&mut self, need: &Arc<HourSet>, grid: Grid) {
        let (hours, per_hour) = (need.hours(), grid.length.per_hour() as usize);
        let ends = [hours.first(), hours.last()].map(|hour| hour.copied().unwrap_or_default());
        let [first, last] = ends.map(|hour| grid.clock.day_of(hour).day);
        (self.need, self.length, self.times) = (need.clone(), grid.length, grid.times());
        (self.first_day, self.days) = (first, (last - first) as usize + 1);
        self.copies.clear();
        let mut slot = 0;
        while let Some(&hour) = hours.get(slot) {
            let first = grid.length.first_in(hour);
            let day = grid.day_of(first);
            // Where the clocks stay as they are, hours that follow each other are copied together.
            let count = match day.hours.changes_clock() {
                true => 1,
                false => {
                    (need.mask_from(hour).trailing_ones()).min((day.hours.end() - hour) as u32)
                }
            };
            let run = slot * per_hour..(slot + count as usize) * per_hour;
            let row = self.row(day.date());
            day.stood_for(first, |time| self.copies.push((run.clone(), row + time)));
            slot += count as usize;
        }
    }

    /// A day outside the kept span gets the blank row.
    #[inline]
    fn row(&self, day: Day) -> DayRow {
        ((day - self.first_day) as usize).min(self.days) * (self.times + 1)
    }
}

impl History {
    /// Load another resource, which may have no readings.
    pub fn open(&mut self, need: &Arc<HourSet>, grid: Grid, readings: Option<&Readings>) {
        if !Arc::ptr_eq(need, &self.layout.need) {
            self.layout.arrange(need, grid);
            self.values.clear();
            (self.values).resize((self.layout.days + 1) * (grid.times() + 1), f64::NAN);
        }
        if self.any_marks != 0 {
            self.marks.clear();
        }
        self.marks.resize(self.values.len(), 0);
        self.any_marks = 0;
        match readings {
            Some(readings) => readings.load(grid.length, &mut self.metered),
            None => self.metered.clear(),
        }
        (self.metered).resize(need.count() * grid.length.per_hour() as usize, f64::NAN);
        for (run, to) in &self.layout.copies {
            self.values[*to..][..run.len()].copy_from_slice(&self.metered[run.clone()]);
        }
        self.estimated = readings.map_or_else(Bits::default, |r| r.estimated(grid.length));
        for interval in self.estimated.iter().map(Interval) {
            if need.contains(grid.length.hour_of(interval)) {
                let day = grid.day_of(interval);
                let row = self.layout.row(day.date());
                day.stood_for(interval, |time| self.marks[row + time] = ESTIMATE);
                self.any_marks = ESTIMATE;
            }
        }
    }

    /// The metered load of some kept intervals.
    #[inline]
    pub fn metered_in(&self, intervals: &Range<Interval>) -> &[f64] {
        let count = (intervals.end - intervals.start) as usize;
        let slot = (self.layout.need).interval_slot(self.layout.length, intervals.start);
        slot.map_or(&[], |slot| &self.metered[slot..][..count])
    }

    /// An interval's metered load, or NaN.
    #[inline]
    pub fn metered(&self, interval: Interval) -> f64 {
        let load = self.metered_in(&(interval..interval + 1));
        load.first().copied().unwrap_or(f64::NAN)
    }

    /// Whether an interval's metered load holds an estimate.
    #[inline]
    pub fn is_estimated(&self, interval: Interval) -> bool {
        !self.estimated.is_empty() && self.estimated.contains(interval.0)
    }

    /// The index of a day's first value.
    #[inline]
    pub fn row(&self, day: Day) -> DayRow {
        self.layout.row(day)
    }

    /// A day's value at a time of day.
    #[inline]
    pub fn value(&self, row: DayRow, time: Time) -> f64 {
        self.values[row + time]
    }

    /// The same for a time of day and the next.
    #[inline]
    pub fn value_pair(&self, row: DayRow, time: Time) -> [f64; 2] {
        let pair = &self.values[row + time..row + time + 2];
        [pair[0], pair[1]]
    }

    /// Whether any proxy is in place.
    #[inline]
    pub fn has_proxies(&self) -> bool {
        self.any_marks & PROXY != 0
    }

    /// Whether any value rests on an estimate.
    #[inline]
    pub fn has_estimates(&self) -> bool {
        self.any_marks & ESTIMATE != 0
    }

    /// Whether any of a day's values is a proxy.
    #[inline]
    pub fn has_proxy_on(&self, row: DayRow) -> bool {
        self.is_proxy(row, self.layout.times)
    }

    /// Whether a value is a proxy.
    #[inline]
    pub fn is_proxy(&self, row: DayRow, time: Time) -> bool {
        self.marks[row + time] & PROXY != 0
    }

    /// Whether a value is an estimate, or a proxy that rests on one.
    #[inline]
    pub fn rests_on_estimate(&self, row: DayRow, time: Time) -> bool {
        self.marks[row + time] & ESTIMATE != 0
    }

    /// Replace a kept interval's value by its proxy.
    #[inline]
    pub fn replace(&mut self, day: GridDay, interval: Interval, proxy: f64, estimated: bool) {
        let (row, marks) = (
            self.row(day.date()),
            PROXY | (ESTIMATE * u8::from(estimated)),
        );
        day.stood_for(interval, |time| {
            (self.values[row + time], self.marks[row + time]) = (proxy, marks);
        });
        self.marks[row + self.layout.times] = PROXY;
        self.any_marks |= marks;
    }
}
