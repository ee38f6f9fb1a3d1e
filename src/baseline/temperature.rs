//! Hourly temperatures in degrees Fahrenheit, for all resources or for each.

use std::ops::{Range, RangeInclusive};

use foldhash::HashMap;
use rayon::prelude::*;

use super::arithmetic::{highest, mean};
use crate::bits::Bits;
use crate::calendar::{Clock, Hour, Stamp};
use crate::error::Result;
use crate::meter::HourSet;
use crate::table::Table;

/// Wider than any air temperature on record, so that codes such as −999 are caught.
const PLAUSIBLE_F: RangeInclusive<f64> = -130.0..=160.0;

/// The mean of the readings in each hour.
#[derive(Default)]
pub struct HourlyTemperature {
    hours: HourSet,
    degrees: Vec<f64>,
}

impl HourlyTemperature {
    /// An hour's temperature, or NaN.
    #[inline]
    pub fn at(&self, hour: Hour) -> f64 {
        (self.hours.slot(hour)).map_or(f64::NAN, |slot| self.degrees[slot])
    }

    /// The highest temperature among some hours. NaN if none of them has one.
    pub fn highest(&self, hours: Range<Hour>) -> f64 {
        highest(self.degrees[self.hours.slots(hours)].iter().copied())
    }
}

/// Every resource's temperatures.
#[derive(Default)]
pub struct Temperatures {
    by_resource: HashMap<String, HourlyTemperature>,
    others: HourlyTemperature,
}

impl Temperatures {
    /// Read `start`, `temp_f` or `temp_c`, and any `resource`.
    pub fn read(table: &Table, clock: Clock) -> Result<Self> {
        let (stamps, degrees) = (table.filled("start", Table::stamps)?, fahrenheit(table)?);
        let hourly = |rows: Vec<usize>| {
            let known = |row: usize| Some((stamps[row], row, degrees[row]?));
            hourly(table, clock, rows.into_iter().filter_map(known).collect())
        };
        if !table.has("resource") {
            return Ok(Self {
                others: hourly((0..table.rows()).collect())?,
                ..Self::default()
            });
        }
        let ids = table.ids("resource")?;
        let each: Vec<_> = ids.rows_of_each().into_par_iter().map(hourly).collect();
        let named = ids.names.into_iter().zip(each);
        let by_resource = named.map(|(name, hourly)| Ok((name, hourly?)));
        Ok(Self {
            by_resource: by_resource.collect::<Result<_>>()?,
            ..Self::default()
        })
    }

    /// A resource's temperatures, which may be none.
    pub fn of(&self, resource: &str) -> &HourlyTemperature {
        self.by_resource.get(resource).unwrap_or(&self.others)
    }
}

fn fahrenheit(table: &Table) -> Result<Vec<Option<f64>>> {
    let celsius = !table.has("temp_f");
    let column = if celsius { "temp_c" } else { "temp_f" };
    let convert = |(row, cell): (usize, Option<f64>)| {
        let Some(given) = cell else { return Ok(None) };
        let degrees = if celsius {
            given * 9.0 / 5.0 + 32.0
        } else {
            given
        };
        if PLAUSIBLE_F.contains(&degrees) {
            return Ok(Some(degrees));
        }
        let fix = "Check the unit, or leave it blank if it is missing.";
        let message = format!("'{column}' is {given}, which is no air temperature. {fix}");
        Err(table.error(row, message))
    };
    let cells = table.numbers(column)?.into_iter().enumerate();
    cells.map(convert).collect()
}

fn hourly(
    table: &Table,
    clock: Clock,
    mut readings: Vec<(Stamp, usize, f64)>,
) -> Result<HourlyTemperature> {
    readings.sort_unstable_by_key(|&(stamp, row, _)| (stamp, row));
    let conflict = |pair: &&[(Stamp, usize, f64)]| pair[0].0 == pair[1].0 && pair[0].2 != pair[1].2;
    if let Some(&[(stamp, first, _), (_, row, _)]) = readings.windows(2).find(conflict) {
        let (time, first) = (clock.show(stamp), table.cite(first));
        let message = format!("the temperature at {time} differs from that of {first}.");
        return Err(table.error(row, message + " Remove one, or add a 'resource' column."));
    }
    readings.dedup_by_key(|reading| reading.0);
    let hours = || readings.chunk_by(|a, b| clock.hour_of(a.0) == clock.hour_of(b.0));
    let members: Bits = hours().map(|h| clock.hour_of(h[0].0).0).collect();
    Ok(HourlyTemperature {
        hours: members.into(),
        degrees: hours().map(|h| mean(h.iter().map(|r| r.2))).collect(),
    })
}
