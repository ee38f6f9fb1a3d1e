//! One resource's kept hours, laid out for its windows. A thread reuses it for each resource.

use std::sync::Arc;

use super::plan::Plan;
use crate::bits::{Bits, ones};
use crate::calendar::{Clock, ClockDay, Day, Hour};
use crate::meter::{HourSet, Readings};

/// A value for each wall-clock hour of a day, and one to spare, so that any two can be read.
pub type Profile = [f64; 25];
pub const BLANK: Profile = [f64::NAN; 25];

#[derive(Default)]
pub struct History {
    layout: Layout,
    /// The load of each kept hour, and then NaN for every other.
    metered: Vec<f64>,
    /// What each day brings to a window: its metered load, with proxies in their places.
    standing: Vec<Profile>,
    has_proxies: bool,
    /// The hours whose metered load holds an estimate.
    pub estimated: Bits,
    /// The hours whose standing value rests on one.
    pub rests_on_estimate: Bits,
}

/// Where a plan's hours go. Resources that share the plan share this.
#[derive(Default)]
struct Layout {
    need: Arc<HourSet>,
    first_hour: Hour,
    first_day: Day,
    days: usize,
    /// The place in `metered` of each hour from the first.
    slots: Vec<u32>,
    /// Places in `metered`, each with a place in the flattened `standing`.
    copies: Vec<(u32, u32)>,
}

impl Layout {
    fn arrange(&mut self, need: &Arc<HourSet>, clock: Clock) {
        let hours = need.hours();
        let [first, last] = [hours.first(), hours.last()].map(|h| h.copied().unwrap_or_default());
        (self.need, self.first_hour) = (need.clone(), first);
        self.slots.clear();
        (self.slots).resize((last - first) as usize + 1, hours.len() as u32);
        for (&hour, slot) in hours.iter().zip(0..) {
            self.slots[(hour - first) as usize] = slot;
        }
        self.first_day = clock.day_of(first).day;
        self.days = (clock.day_of(last).day - self.first_day) as usize + 1;
        self.copies.clear();
        for row in 0..self.days {
            let day = clock.day(self.first_day + row as i32);
            for wall in ones(day.stood_for(need.mask_from(day.start)).into()) {
                let slot = self.slots[(day.at(wall as u8) - first) as usize];
                (self.copies).push((slot, (row * BLANK.len()) as u32 + wall as u32));
            }
        }
    }
}

impl History {
    /// Turn to another resource, which may have no readings.
    pub fn open(&mut self, plan: &Plan, readings: Option<&Readings>) {
        if !Arc::ptr_eq(&plan.need, &self.layout.need) {
            self.layout.arrange(&plan.need, plan.days.rules.clock);
            self.standing.clear();
            self.standing.resize(self.layout.days, BLANK);
        }
        match readings {
            Some(readings) => readings.hourly_load(&mut self.metered),
            None => self.metered.clear(),
        }
        self.metered.resize(plan.need.count() + 1, f64::NAN);
        let (metered, standing) = (&self.metered[..], self.standing.as_flattened_mut());
        for &(slot, place) in &self.layout.copies {
            standing[place as usize] = metered[slot as usize];
        }
        self.has_proxies = !plan.proxies.is_empty();
        self.estimated = readings.map_or_else(Bits::default, |r| r.estimated.clone());
        let in_place = self.estimated.iter().filter(|&h| !plan.proxies.contains(h));
        self.rests_on_estimate = in_place.collect();
    }

    /// An hour's metered load, or NaN.
    #[inline]
    pub fn metered(&self, hour: Hour) -> f64 {
        let slot = (self.layout.slots).get((hour - self.layout.first_hour) as usize);
        slot.map_or(f64::NAN, |&slot| self.metered[slot as usize])
    }

    /// A day's highest metered load at some wall-clock hours, or −∞.
    #[inline]
    pub fn highest_metered(&self, day: ClockDay, walls: &[u8]) -> f64 {
        let higher = |a: f64, b: f64| if b > a { b } else { a };
        let standing = self.standing(day.day);
        let loads = walls.iter().map(|&wall| match self.has_proxies {
            true => self.metered(day.at(wall)),
            false => standing[usize::from(wall)],
        });
        loads.fold(f64::NEG_INFINITY, higher)
    }

    /// The values that a day brings to a window: its metered load, or proxies.
    #[inline]
    pub fn standing(&self, day: Day) -> &Profile {
        let row = self.standing.get((day - self.layout.first_day) as usize);
        row.unwrap_or(&BLANK)
    }

    /// Put a proxy in the place of a kept hour.
    #[inline]
    pub fn replace(&mut self, day: ClockDay, hour: Hour, proxy: f64, rests_on_estimate: bool) {
        let row = &mut self.standing[(day.day - self.layout.first_day) as usize];
        for wall in ones(day.stood_for(1 << (hour - day.start)).into()) {
            row[wall as usize] = proxy;
        }
        if rests_on_estimate {
            self.rests_on_estimate.insert(hour.0);
        }
    }
}
