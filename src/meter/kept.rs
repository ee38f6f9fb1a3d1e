//! What a scan kept, as rows of a meter from which the same scan keeps the same.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use arrow_array::{RecordBatch, UInt32Array};
use rayon::prelude::*;

use super::readings::Readings;
use super::resources::{Meter, start};
use super::series::Part;
use crate::calendar::{Clock, Hour};
use crate::error::{Result, Stop};
use crate::table::Output;

struct Row {
    hour: Hour,
    part: Part,
    kwh: f64,
    estimated: bool,
}

/// `resource` (a place among `names`), `start`, `end`, `kwh` and `estimated`, in that order of rows.
pub fn kept_rows(meter: &Meter, names: &[String], stop: &Stop) -> Result<Vec<RecordBatch>> {
    let of_resource = |(place, name): (usize, &String)| {
        stop.check()?;
        let rows = meter.of(name).map(rows_of).unwrap_or_default();
        table(meter.clock, place as u32, &rows)
    };
    if names.is_empty() {
        return Ok(vec![table(meter.clock, 0, &[])?]);
    }
    names.par_iter().enumerate().map(of_resource).collect()
}

fn rows_of(readings: &Readings) -> Vec<Row> {
    let mut rows = Vec::new();
    for (part, series) in &readings.series {
        // Estimates were noted before a part with no `end` was given its length.
        let its_own =
            |noted: &Part| noted.offset == part.offset && [0, part.length].contains(&noted.length);
        let estimates = readings.estimates.iter().filter(|(p, _)| its_own(p));
        let cells = series.cells();
        let kept = series.need.iter().zip(cells.iter());
        for (hour, cell) in kept.filter(|(hour, _)| series.seen.contains(hour.0)) {
            let mut row = Row {
                hour,
                part: *part,
                kwh: f64::from_bits(cell.load(Relaxed)),
                estimated: estimates.clone().any(|(_, hours)| hours.contains(hour.0)),
            };
            // A reading whose length is only guessed counts as missing, and must go on doing so.
            let mut longer = readings.longer.iter();
            if let Some((seconds, _)) = longer.find(|(_, hours)| hours.contains(hour.0)) {
                (row.part.length, row.kwh) = (*seconds, f64::NAN);
            }
            rows.push(row);
        }
    }
    if rows.is_empty() {
        // Blank rows show that the resource has a meter, and of what interval.
        rows.extend(readings.series.iter().filter_map(|(part, series)| {
            Some(Row {
                hour: Hour(series.seen.ends()?[0]),
                part: *part,
                kwh: f64::NAN,
                estimated: false,
            })
        }));
    }
    rows.sort_by_key(|row| (row.hour, row.part));
    rows
}

fn table(clock: Clock, place: u32, rows: &[Row]) -> Result<RecordBatch> {
    let begins = |row: &Row| start(clock, row.hour, row.part);
    let ends = |row: &Row| begins(row).plus_seconds(row.part.length.into());
    let places = UInt32Array::from_value(place, rows.len());
    Output::default()
        .array("resource", Arc::new(places))
        .stamps("start", clock, rows.iter().map(begins))
        .stamps("end", clock, rows.iter().map(ends))
        .numbers("kwh", rows.iter().map(|row| row.kwh))
        .flags("estimated", rows.iter().map(|row| row.estimated))
        .finish()
}
