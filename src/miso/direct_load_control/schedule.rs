//! A program's reduction from its approved schedule, by time of day and weather.

use std::collections::{BTreeMap, HashMap};

use arrow_array::RecordBatch;

use super::Devices;
use crate::baseline::Temperatures;
use crate::calendar::{Clock, Hour, Stamp};
use crate::error::{Error, Result, Stop, option};
use crate::miso::instructions::{Instruction, NOT_ENERGY, by_resource, spans};
use crate::miso::status;
use crate::table::{Output, Table};

/// A temperature converted from Celsius may fall this far short of the degree that it equals.
const ROUNDING: f64 = 1e-9;

/// A row of the schedule: it holds from its temperature up to the next row's.
struct Band {
    from_f: f64,
    kw_per_device: f64,
}

/// Bands in rising order, by resource and hour. A column that the table lacks is `None` throughout.
struct Schedule {
    bands: HashMap<(Option<String>, Option<i64>), Vec<Band>>,
    by_resource: bool,
    by_hour: bool,
}

fn hours_beginning(table: &Table) -> Result<Vec<Option<i64>>> {
    let (column, first) = match (table.has("hour"), table.has("hour_ending")) {
        (true, true) => {
            let message = "has both 'hour' and 'hour_ending'. Keep one.";
            return Err(Error::input(format!("{} {message}", table.name())));
        }
        (_, true) => ("hour_ending", 1),
        _ => ("hour", 0),
    };
    let beginning = |(row, cell): (usize, Option<i64>)| match cell {
        Some(hour) if !(first..first + 24).contains(&hour) => {
            let fix = "Give 'hour' from 0 to 23, or 'hour_ending' from 1 to 24, in EST.";
            Err(table.error(row, format!("{column} is {hour}. {fix}")))
        }
        _ => Ok(cell.map(|hour| hour - first)),
    };
    let cells = table.integers(column)?.into_iter().enumerate();
    cells.map(beginning).collect()
}

impl Schedule {
    fn read(table: &Table) -> Result<Self> {
        let (hours, temperatures) = (hours_beginning(table)?, table.numbers("temp_f")?);
        let reductions = table.filled("kw_per_device", Table::numbers)?;
        let mut all = HashMap::<_, Vec<Band>>::new();
        for (row, resource) in (0..).zip(table.texts("resource")?) {
            let (from_f, kw_per_device) = (temperatures[row].unwrap_or(f64::MIN), reductions[row]);
            let bands = all.entry((resource, hours[row])).or_default();
            let Err(place) = bands.binary_search_by(|band| band.from_f.total_cmp(&from_f)) else {
                let message = "an earlier row covers the same case. Keep one, or tell them apart \
                               with the columns 'resource', 'hour' and 'temp_f'.";
                return Err(table.error(row, message));
            };
            let band = Band {
                from_f,
                kw_per_device,
            };
            bands.insert(place, band);
        }
        Ok(Self {
            bands: all,
            by_resource: table.has("resource"),
            by_hour: hours.iter().any(Option::is_some),
        })
    }

    fn kw_per_device(&self, resource: &str, wall: u8, temp_f: f64) -> Option<f64> {
        let resource = self.by_resource.then(|| resource.to_owned());
        let bands = self
            .bands
            .get(&(resource, self.by_hour.then_some(wall.into())))?;
        let band = bands
            .iter()
            .rfind(|band| band.from_f <= temp_f + ROUNDING)?;
        Some(band.kw_per_device)
    }
}

/// The part of each hour for which devices are controlled.
fn controlled(instructions: &[Instruction], clock: Clock) -> BTreeMap<Hour, f64> {
    let mut shares = BTreeMap::new();
    for (start, end) in spans(instructions) {
        for hour in clock.hour_of(start).until(clock.hour_from(end)) {
            let (from, to) = (clock.start_of(hour), clock.start_of(hour + 1));
            *shares.entry(hour).or_default() += end.min(to).hours_since(start.max(from));
        }
    }
    shares
}

struct Row<'a> {
    resource: &'a str,
    start: Stamp,
    devices: Option<i64>,
    temp_f: Option<f64>,
    kw_per_device: Option<f64>,
    share: f64,
    status: &'static str,
}

impl Row<'_> {
    /// 3(i)(c): the participant's input becomes the performance.
    fn reduction(&self) -> Option<f64> {
        Some(self.devices? as f64 * self.kw_per_device? * self.share)
    }
}

/// 3(i)(c): each event hour's reduction.
pub fn from_schedule(
    devices: &Table,
    events: &Table,
    table: &Table,
    temperature: Option<&Table>,
    stop: &Stop,
) -> Result<RecordBatch> {
    let (clock, devices) = (Clock::eastern_standard(), Devices::read(devices)?);
    let temperatures = match (table.has("temp_f"), temperature) {
        (true, Some(temperature)) => Some(Temperatures::read(temperature, clock)?),
        (false, None) => None,
        (true, None) => {
            let fix = format!(
                "Pass {}, a table of 'start' and 'temp_f' or 'temp_c'.",
                option("temperature")
            );
            return Err(
                Error::input(format!("{} goes by 'temp_f'. {fix}", table.name()))
                    .code("missing_data"),
            );
        }
        (false, Some(_)) => {
            let fix = format!(
                "Add it, in degrees Fahrenheit, or leave out {}.",
                option("temperature")
            );
            return Err(
                Error::input(format!("{} has no 'temp_f' column. {fix}", table.name()))
                    .code("missing_column"),
            );
        }
    };
    let schedule = Schedule::read(table)?;
    let events_of = by_resource(events, NOT_ENERGY, devices.0.keys())?;
    let mut rows = Vec::new();
    for (resource, instructions) in &events_of {
        stop.check()?;
        for (hour, share) in controlled(instructions, clock) {
            let temp_f = (temperatures.as_ref()).map(|all| all.of(resource).at(hour));
            let weather = Some(temp_f.unwrap_or_default()).filter(|degrees| !degrees.is_nan());
            let kw = weather.and_then(|t| schedule.kw_per_device(resource, clock.wall(hour), t));
            let count = devices.on(resource, clock.day_of(hour).day);
            rows.push(Row {
                resource,
                start: clock.start_of(hour),
                devices: count,
                temp_f,
                kw_per_device: kw,
                share,
                status: status([
                    ("missing_devices", count.map(|count| count as f64)),
                    ("missing_temperature", weather),
                    ("outside_schedule", kw),
                ]),
            });
        }
    }
    Output::default()
        .texts("resource", rows.iter().map(|row| row.resource))
        .stamps("start", clock, rows.iter().map(|row| row.start))
        .integers("devices", rows.iter().map(|row| row.devices))
        .numbers("temp_f", rows.iter().map(|row| row.temp_f))
        .numbers("kw_per_device", rows.iter().map(|row| row.kw_per_device))
        .numbers("share_of_hour", rows.iter().map(|row| row.share))
        .numbers("reduction_kwh", rows.iter().map(Row::reduction))
        .texts("status", rows.iter().map(|row| row.status))
        .finish()
}
