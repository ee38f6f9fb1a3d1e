//! load_m and load_A…K of 24.1: each customer's and each zone's load, less the excluded part.

use arrow_schema::DataType;
use foldhash::HashMap;
use rayon::prelude::*;

use super::columns::{amounts, hours, quantity, rows_by_key, zones};
use super::periods::{Basis, Periods};
use super::scan::{Pair, scan};
use super::zone::{ByZone, Group, Zone};
use crate::calendar::{Clock, Hour};
use crate::error::{Error, Result, Stop, option};
use crate::findings::Finding;
use crate::table::{Names, Table};

/// A customer's highest hour is doubted when it is this many times its next highest.
const SPIKE: f64 = 100.0;

/// One customer's load in one zone.
pub struct Load {
    /// The customer's place in [`Loads::customers`].
    pub customer: usize,
    /// The zone.
    pub zone: Zone,
    /// MWh in each slot, or in each period once summed. NaN where the table has no row.
    pub mwh: Vec<f64>,
    /// How many slots have no row.
    pub absent: usize,
}

/// Every customer's load.
pub struct Loads {
    /// The customers, sorted.
    pub customers: Vec<String>,
    /// Their loads, sorted by customer and zone, which fixes the order of every sum.
    pub list: Vec<Load>,
}

impl Loads {
    /// The loads of the hours in `periods`, with Western New York's part taken out.
    pub fn read(
        table: &Table,
        supply: Option<&Table>,
        periods: &Periods,
        stop: &Stop,
    ) -> Result<Self> {
        let mut scanned = scan(table, periods, stop)?;
        let integers = table.type_of("customer").is_some_and(DataType::is_integer);
        let names = &scanned.customers;
        let order = |a: &String, b: &String| Names::order(a, b, integers);
        let mut customers = names.clone();
        customers.sort_unstable_by(order);
        let place =
            |number: u32| customers.partition_point(|c| order(c, &names[number as usize]).is_lt());
        scanned
            .mwh
            .sort_by_cached_key(|((customer, zone), _)| (place(*customer), *zone));
        let index: HashMap<Pair, usize> =
            scanned.mwh.iter().map(|(pair, _)| *pair).zip(0..).collect();
        let mut list: Vec<Load> = (scanned.mwh.into_par_iter())
            .map(|((customer, zone), mwh)| Load {
                customer: place(customer),
                zone,
                absent: mwh.iter().filter(|mwh| mwh.is_nan()).count(),
                mwh,
            })
            .collect();
        if list
            .iter()
            .map(|load| load.mwh.len() - load.absent)
            .sum::<usize>()
            != scanned.filed
        {
            let keys = table.ids("customer")?.of_row.into_iter().zip(zones(table)?);
            rows_by_key(table, "customer, zone and hour", keys.zip(hours(table)?))?;
        }
        let bilaterals = scanned.bilaterals.into_iter();
        let bilaterals = bilaterals.map(|(slot, pair, mwh)| (slot, index[&pair], mwh));
        exclude_western_new_york(&mut list, bilaterals.collect(), supply, periods)?;
        Ok(Self { customers, list })
    }

    /// The zones in which some customer has a row.
    pub fn zones(&self) -> Group {
        self.list.iter().map(|load| load.zone).collect()
    }

    /// A finding if some customer lacks a row that its charge would depend on.
    pub fn gaps(&self, table: &Table, periods: &Periods) -> Option<Finding> {
        let first = self.list.iter().find(|load| load.absent > 0)?;
        let hour = periods.hours[first.mwh.iter().position(|mwh| mwh.is_nan())?];
        let rows: usize = self.list.iter().map(|load| load.absent).sum();
        let message = format!(
            "{} lacks {rows} of the hourly rows that charges depend on, the first for customer \
             '{}' in zone {} at {}. A customer is charged nothing for an hour without a row. Add \
             the rows, with 0 where there was no load.",
            table.name(),
            self.customers[first.customer],
            first.zone,
            Clock::new_york().show_hour(hour)
        );
        Some(self.about(
            first,
            hour,
            Finding::new("missing_data", message).table(table.name()),
        ))
    }

    /// A finding for each customer with one hour far above all its others.
    pub fn spikes(&self, table: &Table, periods: &Periods) -> Vec<Finding> {
        let spike = |load: &Load| {
            let (mut slot, mut highest, mut next) = (0, 0.0, 0.0);
            for (first, some) in (0..).step_by(32).zip(load.mwh.chunks(32)) {
                // A loop with no early exit is vectorised, so most hours are passed over quickly.
                if !some.iter().fold(false, |any, &mwh| any | (mwh > next)) {
                    continue;
                }
                for (place, &mwh) in (first..).zip(some) {
                    if mwh > highest {
                        (slot, highest, next) = (place, mwh, highest);
                    } else if mwh > next {
                        next = mwh;
                    }
                }
            }
            (next > 0.0 && highest > SPIKE * next).then(|| {
                let message = format!(
                    "{} gives customer '{}' {highest:.3} MWh in zone {} at {}, and at most \
                     {next:.3} in the other hours with cost. Check that it is in MWh.",
                    table.name(),
                    self.customers[load.customer],
                    load.zone,
                    Clock::new_york().show_hour(periods.hours[slot])
                );
                let finding = Finding::new("implausible_size", message).table(table.name());
                self.about(load, periods.hours[slot], finding)
            })
        };
        self.list.par_iter().filter_map(spike).collect()
    }

    fn about(&self, load: &Load, hour: Hour, finding: Finding) -> Finding {
        let finding = finding
            .column("mwh")
            .resource(&self.customers[load.customer]);
        finding.start(Clock::new_york().start_of(hour))
    }

    /// Turn each load by slot into a load by period.
    pub fn sum_by_period(&mut self, periods: &Periods) {
        let sum = |load: &mut Load| load.mwh = periods.sum(std::mem::take(&mut load.mwh));
        self.list.par_iter_mut().for_each(sum);
    }

    /// 24.1: the "Loads for all Transmission Customers" in each zone, in each of `count` periods.
    pub fn by_zone(&self, count: usize) -> Vec<ByZone<f64>> {
        let total = |zone: usize| {
            let mut total = vec![0.0; count];
            for load in self.list.iter().filter(|load| load.zone.index() == zone) {
                for (total, &mwh) in total.iter_mut().zip(&load.mwh) {
                    *total += if mwh.is_nan() { 0.0 } else { mwh };
                }
            }
            total
        };
        transpose((0..Zone::COUNT).into_par_iter().map(total).collect())
    }
}

fn transpose(by_zone: Vec<Vec<f64>>) -> Vec<ByZone<f64>> {
    let period = |n: usize| std::array::from_fn(|zone| by_zone[zone][n]);
    (0..by_zone[0].len()).map(period).collect()
}

/// 24.1: load served by NYPA Western New York bilaterals is excluded "up to the level of hourly
/// output" of their supply resource. Bilaterals that together exceed it share it pro rata.
fn exclude_western_new_york(
    loads: &mut [Load],
    mut bilaterals: Vec<(usize, usize, f64)>,
    supply: Option<&Table>,
    periods: &Periods,
) -> Result<()> {
    let supply = supply.map(|table| -> Result<_> {
        let rows = rows_by_key(table, "hour", hours(table)?)?;
        Ok((table, rows, amounts(table, "mwh")?))
    });
    let supply = supply.transpose()?;
    let output_in = |hour| {
        let found = supply.as_ref().and_then(|(table, rows, mwh)| {
            rows.get(&hour)
                .map(|&row| quantity(table, row, "mwh", mwh[row]))
        });
        found.unwrap_or_else(|| {
            Err(Error::input(format!(
                "The loads have 'wny_mwh' at {}, and wny_supply has no row for that hour. The \
                 exclusion is limited to the supply resource's output: pass it as {}, \
                 with 'start' and 'mwh'.",
                Clock::new_york().show_hour(hour),
                option("wny_supply")
            ))
            .code("missing_data"))
        })
    };
    bilaterals.par_sort_unstable_by_key(|&(slot, load, _)| (slot, load));
    for in_hour in bilaterals.chunk_by(|a, b| a.0 == b.0) {
        let served: f64 = in_hour.iter().map(|(_, _, mwh)| mwh).sum();
        let share = (output_in(periods.hours[in_hour[0].0])? / served).min(1.0);
        for &(slot, load, mwh) in in_hour {
            loads[load].mwh[slot] -= share * mwh;
        }
    }
    Ok(())
}

/// Published zone totals by period, and the zones that they cover. `own` is still by slot.
pub fn published(
    table: &Table,
    own: &Loads,
    periods: &Periods,
) -> Result<(Vec<ByZone<f64>>, Group)> {
    let (zones, mwh) = (zones(table)?, amounts(table, "mwh")?);
    let rows = rows_by_key(
        table,
        "zone and hour",
        zones.iter().copied().zip(hours(table)?),
    )?;
    let covered = Group::from_iter(zones).with(own.zones());
    let mut by_zone = vec![vec![0.0; periods.hours.len()]; Zone::COUNT];
    for (slot, &hour) in periods.hours.iter().enumerate() {
        // An hour of a day that neither table has is reported with the loads' own gaps.
        let needed = periods.basis == Basis::Hourly
            || covered.zones().any(|zone| rows.contains_key(&(zone, hour)))
            || own.list.iter().any(|load| !load.mwh[slot].is_nan());
        for zone in covered.zones().filter(|_| needed) {
            let &row = rows.get(&(zone, hour)).ok_or_else(|| {
                Error::input(format!(
                    "{} has no row for zone {zone} at {}, and charges depend on it. Add the row, \
                     or leave that time out of the costs.",
                    table.name(),
                    Clock::new_york().show_hour(hour)
                ))
                .code("missing_data")
            })?;
            by_zone[zone.index()][slot] = quantity(table, row, "mwh", mwh[row])?;
        }
    }
    let by_zone = by_zone.into_iter().map(|mwh| periods.sum(mwh));
    Ok((transpose(by_zone.collect()), covered))
}
