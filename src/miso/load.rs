//! One resource's hourly energy, as the rules ask for it.

use std::sync::Arc;

use crate::baseline::Events;
use crate::calendar::Hour;
use crate::meter::{HourSet, Meter, Readings};

pub struct Load<'a> {
    readings: Option<&'a Readings>,
    pub hours: Arc<HourSet>,
    kwh: Vec<f64>,
}

impl<'a> Load<'a> {
    pub fn of(meter: &'a Meter, resource: &str) -> Self {
        let (readings, mut kwh) = (meter.of(resource), Vec::new());
        readings.inspect(|readings| readings.hourly_load(&mut kwh));
        Self {
            readings,
            hours: readings.map(Readings::need).unwrap_or_default(),
            kwh,
        }
    }

    pub fn at(&self, hour: Hour) -> Option<f64> {
        Some(self.kwh[self.hours.slot(hour)?]).filter(|kwh| !kwh.is_nan())
    }

    pub fn is_estimated(&self, hour: Hour) -> bool {
        (self.readings).is_some_and(|readings| readings.estimated.contains(hour.0))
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
