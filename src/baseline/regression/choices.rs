//! A regression baseline's choices, and their checks.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use serde::Deserialize;

use crate::baseline::method::{grid, read_length};
use crate::baseline::steps::{holiday_set, require};
use crate::bits::Bits;
use crate::calendar::{Day, Grid, Holidays, Interval, IntervalLength};
use crate::error::Result;

/// A fit needs ten working days, which take two weeks.
const LOOKBACK_DAYS: RangeInclusive<i32> = 14..=1096;
const LOOKAHEAD_DAYS: RangeInclusive<i32> = 0..=1096;
const GAP_HOURS: RangeInclusive<i32> = 1..=24;

/// What is fitted.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Model {
    /// Departures from recent like days, explained by the day's earlier load and its weather.
    SameDay,
    /// Time of week and temperature.
    Towt,
}

/// A fitted baseline, as users spell it.
#[derive(Clone, Debug, Deserialize)]
pub struct Regression {
    model: Model,
    name: String,
    clock: String,
    #[serde(deserialize_with = "read_length")]
    interval: IntervalLength,
    holidays: Holidays,
    gap_hours: i32,
    lookback_days: i32,
    lookahead_days: i32,
}

/// A regression that has been checked.
pub struct Rules {
    pub model: Model,
    pub name: String,
    pub grid: Grid,
    pub calendar: Holidays,
    pub holidays: Arc<Bits>,
    /// How many hours on each side of an event are never read.
    pub gap_hours: i32,
    /// How many days before a period's first, and after its last, are read.
    pub lookback_days: i32,
    pub lookahead_days: i32,
}

impl Rules {
    pub fn new(given: Regression) -> Result<Self> {
        let within = |name: &str, value: i32, range: RangeInclusive<i32>| {
            require(range.contains(&value), || {
                let (least, most) = (range.start(), range.end());
                format!("{name}={value} is out of range. Use {least} to {most}.")
            })
            .map(|()| value)
        };
        Ok(Self {
            grid: grid(&given.clock, given.interval)?,
            gap_hours: within("gap_hours", given.gap_hours, GAP_HOURS)?,
            lookback_days: within("lookback_days", given.lookback_days, LOOKBACK_DAYS)?,
            lookahead_days: within("lookahead_days", given.lookahead_days, LOOKAHEAD_DAYS)?,
            holidays: holiday_set(&given.holidays),
            calendar: given.holidays,
            model: given.model,
            name: given.name,
        })
    }

    /// The number of intervals in the gap.
    pub fn gap(&self) -> i32 {
        self.gap_hours * self.grid.length.per_hour()
    }

    /// The dates that a period's baseline may read.
    pub fn reach(&self, period: &Range<Interval>) -> Range<Day> {
        let [first, last] = [period.start, period.end - 1].map(|i| self.grid.day_of(i).date());
        first - self.lookback_days..last + 1 + self.lookahead_days
    }
}
