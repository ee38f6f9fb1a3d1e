//! Hourly values by place, and the rows of a table by resource.

use foldhash::HashMap;

use crate::calendar::{Clock, Day, Stamp};
use crate::error::Result;
use crate::stats::summary::median;
use crate::table::Table;

pub fn place_of(clock: Clock, stamp: Stamp) -> i32 {
    let hour = clock.hour_of(stamp);
    let day = clock.day_of(hour);
    24 * day.day.0 + i32::from(day.wall(hour))
}

pub fn day_of(place: i32) -> i32 {
    place.div_euclid(24)
}

/// When a place begins: the first time if the clocks repeat it, and never if they skip it.
pub fn start_of(clock: Clock, place: i32) -> Option<Stamp> {
    let hour = clock.day(Day(day_of(place))).at(place.rem_euclid(24) as u8);
    Some(clock.start_of(hour)).filter(|&start| place_of(clock, start) == place)
}

pub fn distinct(values: impl IntoIterator<Item = i32>) -> Vec<i32> {
    let mut values: Vec<i32> = values.into_iter().collect();
    values.sort_unstable();
    values.dedup();
    values
}

/// Each resource's rows. Those of a table with no `resource` are everyone's.
pub struct ByResource {
    pub own: HashMap<String, Vec<usize>>,
    pub shared: Vec<usize>,
}

impl ByResource {
    pub fn read(table: &Table) -> Result<Self> {
        let (mut own, mut shared) = (HashMap::default(), Vec::new());
        if table.has("resource") {
            let ids = table.ids("resource")?;
            let rows = ids.rows_of_each();
            own.extend(ids.names.into_iter().zip(rows));
        } else {
            shared.extend(0..table.rows());
        }
        Ok(Self { own, shared })
    }

    pub fn of(&self, resource: &str) -> &[usize] {
        self.own.get(resource).unwrap_or(&self.shared)
    }
}

/// A table of `start`, a value and any `resource`.
pub struct Values {
    pub rows: ByResource,
    pub places: Vec<i32>,
    pub values: Vec<f64>,
}

impl Values {
    pub fn read(table: &Table, column: &str, clock: Clock) -> Result<Self> {
        let (starts, values) = (
            table.filled("start", Table::stamps)?,
            table.numbers(column)?,
        );
        Ok(Self {
            rows: ByResource::read(table)?,
            places: starts.into_iter().map(|at| place_of(clock, at)).collect(),
            values: values.into_iter().map(|v| v.unwrap_or(f64::NAN)).collect(),
        })
    }

    pub fn at(&self, rows: &[usize]) -> Vec<(i32, f64)> {
        let cell = |&row: &usize| (self.places[row], self.values[row]);
        rows.iter().map(cell).collect()
    }
}

/// NaN wherever there is no value.
#[derive(Clone)]
pub struct Series {
    first: i32,
    values: Vec<f64>,
}

impl Series {
    /// Where a place comes twice, as autumn's 01:00 does, the first value stands.
    pub fn new(cells: &[(i32, f64)]) -> Self {
        let places = || cells.iter().map(|cell| cell.0);
        let (first, last) = (places().min().unwrap_or(0), places().max().unwrap_or(0));
        let mut values = vec![f64::NAN; (last - first + 1) as usize];
        for &(place, value) in cells.iter().rev() {
            values[(place - first) as usize] = if value.is_finite() { value } else { f64::NAN };
        }
        Self { first, values }
    }

    /// The median of each place's values, or `None` if there are none at all.
    pub fn of_medians(mut cells: Vec<(i32, f64)>) -> Option<Self> {
        cells.retain(|cell| cell.1.is_finite());
        cells.sort_by_key(|cell| cell.0);
        let middle = |same: &[(i32, f64)]| match same {
            [one] => *one,
            _ => (same[0].0, median(same.iter().map(|cell| cell.1))),
        };
        let medians: Vec<_> = cells.chunk_by(|a, b| a.0 == b.0).map(middle).collect();
        (!medians.is_empty()).then(|| Self::new(&medians))
    }

    pub fn at(&self, place: i32) -> f64 {
        let slot = usize::try_from(place - self.first).ok();
        slot.and_then(|slot| self.values.get(slot).copied())
            .unwrap_or(f64::NAN)
    }

    pub fn without(&self, places: &[i32]) -> Self {
        let mut rest = self.clone();
        for slot in (places.iter()).filter_map(|place| usize::try_from(place - self.first).ok()) {
            if let Some(value) = rest.values.get_mut(slot) {
                *value = f64::NAN;
            }
        }
        rest
    }

    /// A day's mean over some hours from its midnight. NaN if one is missing.
    pub fn mean(&self, day: i32, hours: &[i32]) -> f64 {
        let values = hours.iter().map(|hour| self.at(24 * day + hour));
        values.sum::<f64>() / hours.len() as f64
    }
}
