//! The calendar, for Python code that picks days.

use chrono::NaiveDate;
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

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(holidays, module)?)
}
