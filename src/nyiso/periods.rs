//! The hours or days that have a cost, and the hours of load that each depends on.

use std::ops::Range;

use rayon::prelude::*;

use super::columns::{amounts, hours, zones};
use super::zone::ByZone;
use crate::calendar::{Clock, Day, Hour, Stamp};
use crate::error::Result;
use crate::table::Table;

/// Whether costs and loads are "calculated on a hourly basis" or, as earlier, on a daily one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// Each hour is allocated by itself.
    Hourly,
    /// Each New York day is allocated as a whole.
    Daily,
}

impl Basis {
    /// The hours that are allocated together with this one.
    pub fn around(self, clock: Clock, hour: Hour) -> Range<Hour> {
        match self {
            Self::Hourly => hour..hour + 1,
            Self::Daily => clock.day_of(hour).start..clock.day_of(hour).end(),
        }
    }
}

/// An hour or a day with cost.
pub struct Period {
    /// When it begins.
    pub start: Stamp,
    /// Its date in New York.
    pub day: Day,
    /// Its places in [`Periods::hours`].
    pub slots: Range<usize>,
    /// 24.1 a: the cost attributed to each zone.
    pub cost: ByZone<f64>,
}

/// Every period with cost, in order.
pub struct Periods {
    /// Whether they are hours or days.
    pub basis: Basis,
    /// The periods.
    pub list: Vec<Period>,
    /// All their hours. An hour's place here is its *slot*.
    pub hours: Vec<Hour>,
    first: Hour,
    /// The slot of each hour from `first` on.
    slots: Vec<Option<u32>>,
}

impl Periods {
    /// From `zone`, `start` and `cost`. Rows of one zone and period add up.
    pub fn read(costs: &Table, basis: Basis) -> Result<Self> {
        let clock = Clock::new_york();
        let spans = hours(costs)?.into_iter().map(|h| basis.around(clock, h));
        let cells = spans.zip(zones(costs)?).zip(costs.filled("cost", amounts)?);
        let mut cells: Vec<_> = cells
            .map(|((span, zone), cost)| (span, zone, cost))
            .collect();
        // Adding in order of size makes the sums the same for any order of rows.
        cells.par_sort_unstable_by(|a, b| a.0.start.cmp(&b.0.start).then(a.2.total_cmp(&b.2)));

        let (mut list, mut hours) = (Vec::new(), Vec::new());
        for cells in cells.chunk_by(|a, b| a.0 == b.0) {
            let mut cost = ByZone::<f64>::default();
            cells
                .iter()
                .for_each(|(_, zone, dollars)| cost[zone.index()] += dollars);
            if cost.iter().any(|&dollars| dollars != 0.0) {
                let (span, before) = (&cells[0].0, hours.len());
                hours.extend(span.start.until(span.end));
                list.push(Period {
                    start: clock.start_of(span.start),
                    day: clock.day_of(span.start).day,
                    slots: before..hours.len(),
                    cost,
                });
            }
        }
        let first = hours.first().copied().unwrap_or_default();
        let mut slots = vec![None; hours.last().map_or(0, |&last| (last - first + 1) as usize)];
        for (&hour, slot) in hours.iter().zip(0..) {
            slots[(hour - first) as usize] = Some(slot);
        }
        Ok(Self {
            basis,
            list,
            hours,
            first,
            slots,
        })
    }

    /// An hour's slot, if any charge depends on that hour's load.
    #[inline]
    pub fn slot(&self, hour: Hour) -> Option<usize> {
        let slot = (*self.slots.get((hour - self.first) as usize)?)?;
        Some(slot as usize)
    }

    /// A value for each slot, summed by period. NaN is a row that was not given.
    pub fn sum(&self, by_slot: Vec<f64>) -> Vec<f64> {
        if self.basis == Basis::Hourly {
            return by_slot;
        }
        let sum = |period: &Period| {
            let given = by_slot[period.slots.clone()].iter().filter(|v| !v.is_nan());
            given.copied().reduce(|a, b| a + b).unwrap_or(f64::NAN)
        };
        self.list.iter().map(sum).collect()
    }

    /// A period as messages show it.
    pub fn show(&self, period: &Period) -> String {
        match self.basis {
            Basis::Hourly => Clock::new_york().show(period.start),
            Basis::Daily => period.day.to_string(),
        }
    }
}
