//! A resource's event periods, from the engine's rows and its trace.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::series::{ByResource, day_of, distinct, place_of};
use crate::calendar::{Clock, Day, Stamp};
use crate::error::Result;
use crate::stats::summary::mean;
use crate::table::Table;

/// A period whose intervals all have a reduction. Hours count from its day's midnight.
pub struct Period {
    pub day: i32,
    pub hours: Vec<i32>,
    /// The adjustment hours that lie before it.
    pub adjustment: Vec<i32>,
    pub reduction_kwh: Vec<f64>,
    /// In hours.
    pub duration: f64,
    /// The days whose own readings were averaged, and all those in its window.
    pub used: Vec<i32>,
    pub window: Vec<i32>,
    /// The mean age in days of the readings in its window, and what that is with no other events.
    pub age: f64,
    pub fresh_age: f64,
}

/// The engine's result.
pub struct Reductions {
    pub rows: ByResource,
    starts: Vec<Stamp>,
    periods: Vec<Stamp>,
    pub kwh: Vec<f64>,
}

impl Reductions {
    pub fn read(table: &Table) -> Result<Self> {
        let kwh = table.numbers("reduction_kwh")?.into_iter();
        Ok(Self {
            rows: ByResource::read(table)?,
            starts: table.filled("start", Table::stamps)?,
            periods: table.filled("period_start", Table::stamps)?,
            kwh: kwh.map(|kwh| kwh.unwrap_or(f64::NAN)).collect(),
        })
    }

    /// The number of days on which a period began, settled or not.
    pub fn event_days(&self, resource: &str, clock: Clock) -> usize {
        let rows = self.rows.of(resource).iter();
        distinct(rows.map(|&row| clock.date_of(self.periods[row]).0)).len()
    }

    /// `fresh` is the trace of each period settled as if there were no other.
    pub fn periods(
        &self,
        resource: &str,
        [trace, fresh]: [&Trace; 2],
        clock: Clock,
        minutes: usize,
    ) -> Vec<Period> {
        let mut days = trace.days(resource, clock);
        let [ages, fresh_ages] = [trace, fresh].map(|trace| trace.ages(resource, clock));
        let mut periods = Vec::new();
        for rows in (self.rows.of(resource)).chunk_by(|&a, &b| self.periods[a] == self.periods[b]) {
            let reduction_kwh: Vec<f64> = rows.iter().map(|&row| self.kwh[row]).collect();
            if reduction_kwh.iter().any(|kwh| kwh.is_nan()) {
                continue;
            }
            let start = self.periods[rows[0]];
            let (day, own) = (
                clock.date_of(start).0,
                days.remove(&start).unwrap_or_default(),
            );
            let mut hours: Vec<Stamp> = rows.iter().map(|&row| self.starts[row]).collect();
            hours.dedup_by_key(|at| clock.hour_of(*at));
            periods.push(Period {
                day,
                hours: (hours.iter().map(|&at| place_of(clock, at) - 24 * day)).collect(),
                adjustment: distinct(own.adjustment.iter().map(|place| place - 24 * day)),
                duration: (rows.len() * minutes) as f64 / 60.0,
                used: distinct(own.used),
                window: distinct(own.window),
                age: ages.get(&start).copied().unwrap_or(f64::NAN),
                fresh_age: fresh_ages.get(&start).copied().unwrap_or(f64::NAN),
                reduction_kwh,
            });
        }
        periods
    }
}

#[derive(Default)]
struct Days {
    adjustment: Vec<i32>,
    used: Vec<i32>,
    window: Vec<i32>,
}

/// The columns of a trace that tell which readings a baseline rests on.
pub struct Trace {
    rows: ByResource,
    /// The lines of a proxy's own window have none.
    periods: Vec<Option<Stamp>>,
    starts: Vec<Option<Stamp>>,
    readings: Vec<Option<Stamp>>,
    days: Vec<Option<Day>>,
    proxy: Vec<Option<bool>>,
    adjusting: Vec<bool>,
    result: Vec<bool>,
    used: Vec<bool>,
    in_window: Vec<bool>,
}

impl Trace {
    pub fn read(table: &Table) -> Result<Self> {
        Ok(Self {
            rows: ByResource::read(table)?,
            periods: table.stamps("period_start")?,
            starts: table.stamps("start")?,
            readings: table.stamps("reading_start")?,
            days: table.dates("day")?,
            proxy: table.flags("proxy")?,
            adjusting: table.is_any_of("role", &["adjustment"])?,
            result: table.is_any_of("outcome", &["result"])?,
            used: table.is_any_of("outcome", &["used"])?,
            in_window: table.is_any_of("outcome", &["used", "ranked_out"])?,
        })
    }

    fn days(&self, resource: &str, clock: Clock) -> HashMap<Stamp, Days> {
        let mut found = HashMap::<Stamp, Days>::default();
        for &row in self.rows.of(resource) {
            let (Some(period), Some(start)) = (self.periods[row], self.starts[row]) else {
                continue;
            };
            let own = found.entry(period).or_default();
            if self.adjusting[row] {
                // Only the hours before an event can show a rise ahead of it.
                if self.result[row] && place_of(clock, start) < place_of(clock, period) {
                    own.adjustment.push(place_of(clock, start));
                }
            } else if let (true, Some(false), Some(day)) =
                (self.in_window[row], self.proxy[row], self.days[row])
            {
                own.window.push(day.0);
                own.used.extend(self.used[row].then_some(day.0));
            }
        }
        found
    }

    /// Each period's mean age of readings. A proxy is as old as the readings behind it.
    fn ages(&self, resource: &str, clock: Clock) -> HashMap<Stamp, f64> {
        let mut windows = BTreeMap::<_, Vec<usize>>::new();
        for &row in self.rows.of(resource) {
            if let (true, false, Some(start)) =
                (self.in_window[row], self.adjusting[row], self.starts[row])
            {
                let key = (start, self.periods[row]);
                windows.entry(key).or_default().push(row);
            }
        }
        let mut origins = HashMap::<Stamp, f64>::default();
        let mut ages = HashMap::<Stamp, Vec<f64>>::default();
        // In time order, so that a proxy is dated before any window that holds it.
        for ((start, period), rows) in windows {
            let dated = |&row: &usize| match self.proxy[row] {
                Some(true) => self.readings[row].and_then(|at| origins.get(&at).copied()),
                _ => self.days[row].map(|day| f64::from(day.0)),
            };
            let origin = mean(rows.iter().map(|row| dated(row).unwrap_or(f64::NAN)));
            if let Some(period) = period {
                let today = f64::from(day_of(place_of(clock, start)));
                ages.entry(period).or_default().push(today - origin);
            } else {
                origins.insert(start, origin);
            }
        }
        (ages.into_iter().map(|(period, ages)| (period, mean(ages)))).collect()
    }
}
