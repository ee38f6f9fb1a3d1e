//! Bindings for `miso`.

use chrono::NaiveDate;
use pyo3::prelude::*;
use serde::de::DeserializeOwned;

use super::baseline::repeats;
use super::convert::{Frame, from_json};
use super::run::{run, run_reporting};
use crate::baseline::{Events, Temperatures};
use crate::calendar::{Clock, Holidays};
use crate::error::Result;
use crate::table::Table;
use crate::{meter, miso};

/// The variant of an enum that a word names.
fn variant<T: DeserializeOwned>(word: &str) -> Result<T> {
    from_json(&serde_json::Value::from(word).to_string())
}

/// A result, and any readings that came more than once.
type Scanned<T> = (T, Option<Frame>);

#[pyfunction]
fn miso_generation(
    py: Python,
    meter: Table,
    events: Table,
    resource_type: &str,
) -> PyResult<Scanned<Frame>> {
    run(py, |stop| {
        let (meter, events) = miso::around_events(&meter, &events, stop)?;
        let rows = miso::generation(&meter, &events, variant(resource_type)?, stop)?;
        Ok((rows.into(), repeats(&meter.repeats())?))
    })
}

#[pyfunction]
fn miso_distributed_output(py: Python, meter: Table, events: Table) -> PyResult<Frame> {
    run(py, |stop| miso::distributed_output(&meter, &events, stop)).map(Frame::from)
}

#[pyfunction]
fn miso_combine(py: Python, load: Table, generation: Table) -> PyResult<Frame> {
    run(py, |_| miso::combine(&load, &generation)).map(Frame::from)
}

#[pyfunction]
fn miso_custom_baseline(
    py: Python,
    meter: Table,
    events: Table,
    supplied: Table,
) -> PyResult<Scanned<Frame>> {
    run(py, |stop| {
        let (meter, events) = miso::around_events(&meter, &events, stop)?;
        let rows = miso::custom_baseline(&meter, &events, &supplied, stop)?;
        Ok((rows.into(), repeats(&meter.repeats())?))
    })
}

#[pyfunction]
fn miso_fit_weather(
    py: Python,
    tables: (Table, Option<Table>, Table),
    degrees: Vec<i32>,
    most: usize,
    hours: Vec<u8>,
    days_off: Option<bool>,
    holidays: Holidays,
) -> PyResult<Scanned<(Frame, Frame)>> {
    let (meter, events, temperature) = tables;
    let options = miso::FitOptions {
        degrees,
        most,
        hours,
        days_off,
        holidays,
    };
    run(py, |stop| {
        let clock = Clock::eastern_standard();
        let events = events.map(|events| Events::read(&events, clock));
        let events = events.transpose()?.unwrap_or_default();
        let temperatures = Temperatures::read(&temperature, clock)?;
        let meter = meter::hourly(&meter, clock, "", stop)?;
        let (set_points, statistics) =
            miso::fit_weather(&meter, &events, &temperatures, &options, stop)?;
        Ok((
            (set_points.into(), statistics.into()),
            repeats(&meter.repeats())?,
        ))
    })
}

#[pyfunction]
fn miso_dlc_from_schedule(
    py: Python,
    devices: Table,
    events: Table,
    schedule: Table,
    temperature: Option<Table>,
) -> PyResult<Frame> {
    run(py, |stop| {
        miso::from_schedule(&devices, &events, &schedule, temperature.as_ref(), stop)
    })
    .map(Frame::from)
}

#[pyfunction]
fn miso_dlc_from_sample(
    py: Python,
    hours: Table,
    devices: Table,
    members: Option<Table>,
    confidence: f64,
) -> PyResult<Frame> {
    run_reporting(py, |stop, findings| {
        miso::from_sample(
            &hours,
            &devices,
            members.as_ref(),
            confidence,
            stop,
            findings,
        )
    })
    .map(Frame::from)
}

#[pyfunction]
fn miso_telemetered_reserve(
    py: Python,
    telemetry: Table,
    events: Table,
    measures: &str,
) -> PyResult<Frame> {
    let measures = variant(measures)?;
    run(py, |stop| {
        miso::telemetered_reserve(&telemetry, &events, measures, stop)
    })
    .map(Frame::from)
}

#[pyfunction]
fn miso_five_minute_reserve(
    py: Python,
    meter: Table,
    events: Table,
    measures: &str,
) -> PyResult<Frame> {
    let measures = variant(measures)?;
    run_reporting(py, |stop, findings| {
        miso::five_minute_reserve(&meter, &events, measures, stop, findings)
    })
    .map(Frame::from)
}

#[pyfunction]
fn miso_regulating_baseline(py: Python, telemetry: Table, events: Table) -> PyResult<Frame> {
    run(py, |stop| {
        miso::regulating_baseline(&telemetry, &events, stop)
    })
    .map(Frame::from)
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
    run(py, |stop| {
        miso::settlement_states(&log, deadlines.as_ref(), on.into(), &holidays, stop)
    })
    .map(Frame::from)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(miso_generation, module)?)?;
    module.add_function(wrap_pyfunction!(miso_distributed_output, module)?)?;
    module.add_function(wrap_pyfunction!(miso_combine, module)?)?;
    module.add_function(wrap_pyfunction!(miso_custom_baseline, module)?)?;
    module.add_function(wrap_pyfunction!(miso_fit_weather, module)?)?;
    module.add_function(wrap_pyfunction!(miso_dlc_from_schedule, module)?)?;
    module.add_function(wrap_pyfunction!(miso_dlc_from_sample, module)?)?;
    module.add_function(wrap_pyfunction!(miso_telemetered_reserve, module)?)?;
    module.add_function(wrap_pyfunction!(miso_five_minute_reserve, module)?)?;
    module.add_function(wrap_pyfunction!(miso_regulating_baseline, module)?)?;
    module.add_function(wrap_pyfunction!(miso_deadlines, module)?)?;
    module.add_function(wrap_pyfunction!(miso_settlement_states, module)?)
}
