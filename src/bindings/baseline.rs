//! Baselines, methods and hourly load.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::UInt32Array;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use super::convert::{Frame, from_json};
use super::run::run;
use crate::baseline::{self, Inputs, Method, Window};
use crate::calendar::{Clock, Stamp};
use crate::error::Result;
use crate::meter;
use crate::table::{Names, Output, Table};

/// Takes a meter batch by batch, and then settles it once.
#[pyclass]
struct BaselineJob(Option<baseline::Job>);

/// Tables whose `resource` holds places in `resources`.
#[derive(IntoPyObject)]
struct Settled {
    resources: Frame,
    unmetered: Vec<String>,
    metered: Frame,
    repeats: Option<Frame>,
    hours: Frame,
    trace: Option<Frame>,
    adjustments: Option<Frame>,
}

fn finished() -> PyErr {
    PyRuntimeError::new_err("the job has finished")
}

pub(super) fn repeats<T: AsRef<str>>(readings: &[(T, Stamp)]) -> Result<Option<Frame>> {
    if readings.is_empty() {
        return Ok(None);
    }
    let utc = Clock::named("UTC")?;
    let table = Output::default()
        .texts("resource", readings.iter().map(|(name, _)| name.as_ref()))
        .stamps("start", utc, readings.iter().map(|(_, start)| *start));
    Ok(Some(table.finish()?.into()))
}

fn resources<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<Frame> {
    Ok(Output::default().texts("resource", names).finish()?.into())
}

#[pymethods]
impl BaselineJob {
    #[new]
    fn new(
        py: Python,
        tables: (Table, Option<Table>, Option<Table>),
        methods: Vec<String>,
        method_of: Option<HashMap<String, usize>>,
        unnamed: String,
        trace: bool,
    ) -> PyResult<Self> {
        let (events, placebos, temperature) = tables;
        let methods = methods.iter().map(|json| from_json(json));
        let inputs = Inputs {
            events,
            placebos,
            temperature,
            methods: methods.collect::<Result<_>>()?,
            method_of: method_of.map(|places| places.into_iter().collect()),
            unnamed,
            trace,
        };
        Ok(Self(Some(run(py, |_| baseline::Job::new(inputs))?)))
    }

    fn add(&mut self, py: Python, batch: Table) -> PyResult<()> {
        let job = self.0.as_mut().ok_or_else(finished)?;
        run(py, |stop| job.scan.add(&batch, stop))
    }

    fn needed_rows(&self, py: Python, batch: Table) -> PyResult<Frame> {
        let job = self.0.as_ref().ok_or_else(finished)?;
        run(py, |stop| {
            let needed = job.scan.needed_rows(&batch, stop)?;
            Ok(Output::default().flags("needed", needed).finish()?.into())
        })
    }

    fn finish(&mut self, py: Python, meter_name: &str, integers: bool) -> PyResult<Settled> {
        let job = self.0.take().ok_or_else(finished)?;
        run(py, |stop| {
            let settled = job.finish(meter_name, integers, stop)?;
            let evidence = |table: usize| {
                let chunks = settled.evidence.iter().map(|tables| tables[table].clone());
                (!settled.evidence.is_empty()).then(|| Frame(chunks.collect()))
            };
            Ok(Settled {
                resources: resources(settled.resources.iter().map(String::as_str))?,
                repeats: repeats(&settled.repeats)?,
                trace: evidence(0),
                adjustments: evidence(1),
                unmetered: settled.unmetered,
                metered: settled.metered.into(),
                hours: Frame(settled.hours),
            })
        })
    }
}

/// The names, their hourly load, and any readings that came more than once.
#[pyfunction]
fn hourly_load(
    py: Python,
    table: Table,
    members: Option<Table>,
    clock: Clock,
    unnamed: &str,
    integers: bool,
) -> PyResult<(Frame, Frame, Option<Frame>)> {
    run(py, |stop| {
        let meter = meter::hourly(&table, clock, unnamed, stop)?;
        let mut sums = meter::aggregate(&meter, members.as_ref(), clock, stop)?;
        sums.sort_unstable_by(|a, b| Names::order(&a.0, &b.0, integers));
        let chunks = sums.iter().zip(0..).map(|((_, load), place)| {
            let places = UInt32Array::from_value(place, load.num_rows());
            let table = Output::default().array("resource", Arc::new(places));
            let columns = ["start", "kwh", "estimated"]
                .into_iter()
                .zip(load.columns());
            (columns.fold(table, |table, (name, array)| {
                table.array(name, array.clone())
            }))
            .finish()
        });
        Ok((
            resources(sums.iter().map(|(name, _)| name.as_str()))?,
            Frame(chunks.collect::<Result<_>>()?),
            repeats(&meter.repeats())?,
        ))
    })
}

#[pyfunction]
fn named_methods() -> PyResult<String> {
    let json = serde_json::to_string(&baseline::named());
    json.map_err(|error| PyRuntimeError::new_err(error.to_string()))
}

#[pyfunction]
fn check_method(json: &str) -> PyResult<()> {
    Ok(from_json::<Method>(json)?.check().map(drop)?)
}

#[pyfunction]
fn check_window(json: &str) -> PyResult<()> {
    Ok(from_json::<Window>(json)?.check()?)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<BaselineJob>()?;
    module.add_function(wrap_pyfunction!(hourly_load, module)?)?;
    module.add_function(wrap_pyfunction!(named_methods, module)?)?;
    module.add_function(wrap_pyfunction!(check_method, module)?)?;
    module.add_function(wrap_pyfunction!(check_window, module)?)
}
