//! The calendar, for Python code that picks days.

use chrono::{DateTime, NaiveDate, Offset};
use chrono_tz::Tz;
use pyo3::prelude::*;

use crate::calendar::{Day, Holidays};

#[pyfunction]
fn holidays(calendar: Holidays, first_year: u16, last_year: u16) -> Vec<NaiveDate> {
    let (first, last) = (
        Day::of(first_year.into(), 1, 1),
        Day::of(last_year.into(), 12, 31),
    );
    calendar
        .between(first, last)
        .into_iter()
        .map(Day::date)
        .collect()
}

/// Seconds east of UTC at each instant, by the kernels' rules. `None` for a zone that they lack.
#[pyfunction]
fn utc_offsets(zone: &str, seconds: Vec<i64>) -> Option<Vec<i32>> {
    let zone: Tz = zone.parse().ok()?;
    let offset = |second| {
        let local = DateTime::from_timestamp(second, 0)?.with_timezone(&zone);
        Some(local.offset().fix().local_minus_utc())
    };
    seconds.into_iter().map(offset).collect()
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(utc_offsets, module)?)?;
    module.add_function(wrap_pyfunction!(holidays, module)?)
}
