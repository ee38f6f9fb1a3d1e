//! One resource's hourly energy, as the rules ask for it.

use std::sync::Arc;

use crate::baseline::Events;
use crate::bits::Bits;
use crate::calendar::{Clock, Hour, IntervalLength};
use crate::error::{Result, Stop};
use crate::meter::{HourSet, Meter, Readings, Scan};
use crate::table::Table;

/// How many hours before a period a rule may look.
pub const HOURS_BEFORE: i32 = 2;

/// Read the events, and of the meter only the hours in and just before them.
pub fn around_events(meter: &Table, events: &Table, stop: &Stop) -> Result<(Meter, Arc<Events>)> {
    let clock = Clock::eastern_standard();
    let events = Arc::new(Events::read(events, clock)?);
    let shared = events.clone();
    let needs = move |resource: &str| {
        let periods = shared.of(resource).periods.iter();
        let hours = periods.flat_map(|p| (p.hours.start - HOURS_BEFORE).until(p.hours.end));
        Arc::new(hours.map(|hour| hour.0).collect::<Bits>().into())
    };
    let mut scan = Scan::new(clock, "", Box::new(needs));
    scan.add(meter, stop)?;
    Ok((scan.finish(meter.name())?, events))
}

pub struct Load {
    estimated: Bits,
    pub hours: Arc<HourSet>,
    kwh: Vec<f64>,
}

impl Load {
    pub fn of(meter: &Meter, resource: &str) -> Self {
        let (readings, mut kwh) = (meter.of(resource), Vec::new());
        readings.inspect(|readings| readings.load(IntervalLength::HOUR, &mut kwh));
        Self {
            estimated: readings
                .map(|r| r.estimated(IntervalLength::HOUR))
                .unwrap_or_default(),
            hours: readings.map(Readings::need).unwrap_or_default(),
            kwh,
        }
    }

    pub fn at(&self, hour: Hour) -> Option<f64> {
        Some(self.kwh[self.hours.slot(hour)?]).filter(|kwh| !kwh.is_nan())
    }

    pub fn is_estimated(&self, hour: Hour) -> bool {
        self.estimated.contains(hour.0)
    }
}

/// The resources to which events apply, in the order of their text.
pub fn called<'a>(meter: &'a Meter, events: &'a Events) -> Vec<&'a str> {
    let mut names: Vec<&str> = match events.resources() {
        Some(named) => named.collect(),
        None => meter.resources().collect(),
    };
    names.sort_unstable();
    names
}
