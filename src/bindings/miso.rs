//! Bindings for `miso`.

use chrono::NaiveDate;
use pyo3::prelude::*;
use serde::de::DeserializeOwned;

use super::convert::{Frame, from_json};
use super::run::run;
use crate::calendar::Holidays;
use crate::error::Result;
use crate::miso;
use crate::table::Table;

/// The variant of an enum that a word names.
fn variant<T: DeserializeOwned>(word: &str) -> Result<T> {
    from_json(&serde_json::Value::from(word).to_string())
}

#[pyfunction]
fn miso_dlc_from_sample(
    py: Python,
    hours: Table,
    devices: Table,
    members: Option<Table>,
    confidence: f64,
) -> PyResult<Frame> {
    run(py, |stop| miso::from_sample(&hours, &devices, members.as_ref(), confidence, stop)).map(Frame::from)
}

#[pyfunction]
fn miso_telemetered_reserve(py: Python, telemetry: Table, events: Table, measures: &str) -> PyResult<Frame> {
    let measures = variant(measures)?;
    run(py, |stop| miso::telemetered_reserve(&telemetry, &events, measures, stop)).map(Frame::from)
}

#[pyfunction]
fn miso_five_minute_reserve(py: Python, meter: Table, events: Table, measures: &str) -> PyResult<Frame> {
    let measures = variant(measures)?;
    run(py, |stop| miso::five_minute_reserve(&meter, &events, measures, stop)).map(Frame::from)
}

#[pyfunction]
fn miso_regulating_baseline(py: Python, telemetry: Table, events: Table) -> PyResult<Frame> {
    run(py, |stop| miso::regulating_baseline(&telemetry, &events, stop)).map(Frame::from)
}

#[pyfunction]
fn miso_deadlines(py: Python, events: Table, resource_type: &str) -> PyResult<Frame> {
    run(py, |_| miso::deadlines(&events, variant(resource_type)?)).map(Frame::from)
}

#[pyfunction]
fn miso_settlement_states(
    py: Python,
    log: Table,
    deadlines: Option<Table>,
    on: NaiveDate,
    holidays: Holidays,
) -> PyResult<Frame> {
    run(py, |stop| miso::settlement_states(&log, deadlines.as_ref(), on.into(), &holidays, stop)).map(Frame::from)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(miso_dlc_from_sample, module)?)?;
    module.add_function(wrap_pyfunction!(miso_telemetered_reserve, module)?)?;
    module.add_function(wrap_pyfunction!(miso_five_minute_reserve, module)?)?;
    module.add_function(wrap_pyfunction!(miso_regulating_baseline, module)?)?;
    module.add_function(wrap_pyfunction!(miso_deadlines, module)?)?;
    module.add_function(wrap_pyfunction!(miso_settlement_states, module)?)
}
