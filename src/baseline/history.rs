//! One resource's kept hours, to be looked up by hour. A thread reuses it for each resource.

use std::sync::Arc;

use crate::bits::Bits;
use crate::calendar::Hour;
use crate::meter::{HourSet, Readings};

#[derive(Default)]
pub struct History {
    need: Arc<HourSet>,
    first: Hour,
    /// The slot of each hour from `first`. One that was not kept has the last slot, which is NaN.
    slots: Vec<u32>,
    metered: Vec<f64>,
    /// As `metered`, with proxies in their places.
    standing: Vec<f64>,
    /// The hours whose metered load holds an estimate.
    pub estimated: Bits,
    /// The hours whose standing value rests on one.
    pub rests_on_estimate: Bits,
}

impl History {
    /// Turn to another resource, which may have no readings.
    pub fn open(&mut self, need: &Arc<HourSet>, proxies: &Bits, readings: Option<&Readings>) {
        if !Arc::ptr_eq(need, &self.need) {
            let span = need.span();
            (self.need, self.first) = (need.clone(), span.start);
            self.slots.clear();
            (self.slots).resize((span.end - span.start) as usize, need.count() as u32);
            for (hour, slot) in need.iter().zip(0..) {
                self.slots[(hour - span.start) as usize] = slot;
            }
        }
        match readings {
            Some(readings) => readings.hourly_load(&mut self.metered),
            None => self.metered.clear(),
        }
        self.metered.resize(need.count() + 1, f64::NAN);
        self.standing.clone_from(&self.metered);
        self.estimated = readings.map_or_else(Bits::default, |r| r.estimated.clone());
        let standing = self.estimated.iter().filter(|&h| !proxies.contains(h));
        self.rests_on_estimate = standing.collect();
    }

    #[inline]
    fn slot(&self, hour: Hour) -> usize {
        let slot = self.slots.get((hour - self.first) as usize);
        slot.map_or(self.metered.len() - 1, |&slot| slot as usize)
    }

    /// An hour's metered load, or NaN.
    #[inline]
    pub fn metered(&self, hour: Hour) -> f64 {
        self.metered[self.slot(hour)]
    }

    /// The value that an hour brings to a window: its metered load or its proxy.
    #[inline]
    pub fn standing(&self, hour: Hour) -> f64 {
        self.standing[self.slot(hour)]
    }

    /// Put a proxy in the place of a kept hour.
    pub fn replace(&mut self, hour: Hour, proxy: f64, rests_on_estimate: bool) {
        let slot = self.slot(hour);
        self.standing[slot] = proxy;
        if rests_on_estimate {
            self.rests_on_estimate.insert(hour.0);
        }
    }
}
