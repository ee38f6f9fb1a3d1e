//! The periods that a method settles, and the hours that it needs. Resources with the same events
//! and method share one plan.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::events::Schedule;
use super::need::need;
use super::parts::Parts;
use super::rules::{Days, Rules};
use crate::bits::Bits;
use crate::calendar::Day;
use crate::meter::HourSet;

pub struct Plan {
    pub days: Days,
    pub parts: Parts,
    /// The number of rows in the result.
    pub rows: usize,
    /// The hours whose load is to be kept.
    pub need: Arc<HourSet>,
    /// Those of them in which a proxy stands in for some interval.
    pub proxy_hours: Bits,
}

impl Plan {
    /// Settle the periods of `events` that begin on `dates`, or else each of `placebos` as if it
    /// were the only one added.
    pub fn new(
        rules: Arc<Rules>,
        events: &Schedule,
        placebos: Option<&Schedule>,
        dates: &RangeInclusive<Day>,
        tracing: bool,
    ) -> Self {
        let settled = placebos.unwrap_or(events);
        let periods = settled.beginning_on(dates, rules.grid.clock);
        let parts = Parts::new(&rules, settled, periods.clone(), placebos.is_some());
        let days = Days::new(rules, events);
        let found = need(&days, &parts, tracing);
        Self {
            rows: settled.intervals_in(periods),
            need: Arc::new(HourSet::from(found.hours).showing(found.shown_hours)),
            proxy_hours: found.proxy_hours,
            days,
            parts,
        }
    }
}
