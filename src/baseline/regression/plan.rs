//! The periods that a regression settles, and the hours that it needs. Resources with the same
//! events and method share one plan.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::choices::Rules;
use super::fit::HELD_OUT_REACH;
use crate::baseline::events::Schedule;
use crate::bits::Bits;
use crate::calendar::{Day, Interval};
use crate::meter::HourSet;

pub struct Period {
    pub intervals: Range<Interval>,
    /// Those that its events cover only in part.
    pub partial: Vec<Interval>,
}

pub struct Plan {
    pub rules: Arc<Rules>,
    /// The periods to settle, in the order of the result's rows.
    pub periods: Vec<Period>,
    /// The events of every kind.
    pub events: Vec<Range<Interval>>,
    /// The number of rows in the result.
    pub rows: usize,
    /// The hours whose load is to be kept, and the day after the last of them.
    pub need: Arc<HourSet>,
    pub end: Day,
}

impl Plan {
    /// Settle the periods of `events` that begin on `dates`, or else each of `placebos` as if it
    /// were the only one added. `tracing` keeps more days, which the held-out fits need.
    pub fn new(
        rules: Arc<Rules>,
        events: &Schedule,
        placebos: Option<&Schedule>,
        dates: &RangeInclusive<Day>,
        tracing: bool,
    ) -> Self {
        let (settled, clock, length) = (
            placebos.unwrap_or(events),
            rules.grid.clock,
            rules.grid.length,
        );
        let places = settled.beginning_on(dates, clock);
        let period = |place: usize| Period {
            intervals: settled.periods[place].intervals.clone(),
            partial: settled.partial_in(place).collect(),
        };
        let periods: Vec<_> = places.clone().map(period).collect();
        let (mut need, mut end) = (Bits::default(), Day(i32::MIN));
        for days in periods.iter().map(|period| rules.reach(&period.intervals)) {
            let first = days.start - if tracing { HELD_OUT_REACH } else { 0 };
            let [from, to] = [first.max(end), days.end].map(|day| clock.day(day).start.0);
            if from < to {
                need.insert_range(from..to, |_| ());
            }
            end = end.max(days.end);
        }
        let called = events.periods.iter().map(|period| period.intervals.clone());
        let others =
            (events.unsettled.iter()).map(|h| length.first_in(h.start)..length.first_in(h.end));
        Self {
            events: called.chain(others).collect(),
            rows: settled.intervals_in(places),
            need: Arc::new(need.into()),
            end,
            periods,
            rules,
        }
    }
}
