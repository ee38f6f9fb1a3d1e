//! Baselines, methods and hourly load.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{ArrayRef, RecordBatch, StringViewArray, UInt32Array};
use arrow_schema::DataType;
use chrono::NaiveDate;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3_arrow::PyTable;
use rayon::prelude::*;
use serde::Serialize;

use super::convert::{Frame, from_json};
use super::run::run;
use crate::baseline::{self, Evidence, Inputs};
use crate::calendar::{Clock, IntervalLength, Stamp};
use crate::error::Result;
use crate::meter;
use crate::table::{Names, Output, Table, take};

/// Takes a meter batch by batch, and then settles it once.
#[pyclass]
pub(super) struct BaselineJob(pub(super) Option<baseline::Job>);

/// The readings that a job needed.
#[pyclass(frozen)]
struct KeptReadings(meter::Meter);

#[pymethods]
impl KeptReadings {
    fn rows(&self, py: Python, names: Vec<String>) -> PyResult<Frame> {
        run(py, |stop| {
            meter::kept_rows(&self.0, &names, stop).map(Frame)
        })
    }
}

#[derive(IntoPyObject)]
struct Settled {
    /// Given if each table's `resource` still holds places among these.
    resources: Option<Frame>,
    unmetered: Vec<String>,
    metered: PyTable,
    repeats: Option<Frame>,
    hours: Frame,
    partial_rows: usize,
    kept: KeptReadings,
    /// The tables of evidence that were asked for, by name.
    evidence: HashMap<&'static str, Frame>,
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
        dates: (NaiveDate, NaiveDate),
        evidence: (bool, bool, bool),
    ) -> PyResult<Self> {
        let (events, placebos, temperature) = tables;
        let methods = methods.iter().map(|json| from_json(json));
        let inputs = Inputs {
            events,
            placebos,
            temperature,
            methods: methods.collect::<Result<_>>()?,
            method_of: method_of.map(|places| places.into_iter().collect()),
            dates: dates.0.into()..=dates.1.into(),
            unnamed,
            evidence: match evidence {
                (_, _, true) => Evidence::Record,
                (_, true, _) => Evidence::Trace,
                (true, _, _) => Evidence::Readings,
                _ => Evidence::Off,
            },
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

    /// `id_type` is what Polars calls the type of the meter's ids.
    fn finish(&mut self, py: Python, meter_name: &str, id_type: &str) -> PyResult<Settled> {
        let job = self.0.take().ok_or_else(finished)?;
        let id_type = match id_type {
            "String" => Some(DataType::Utf8View),
            other => other.parse().ok().filter(DataType::is_integer),
        };
        run(py, |stop| {
            let integers = id_type.as_ref().is_some_and(DataType::is_integer);
            let settled = job.finish(meter_name, integers, stop)?;
            let names = StringViewArray::from_iter_values(&settled.resources);
            let ids = id_type.and_then(|id_type| Names::typed(&names, &id_type));
            let frame = |chunks: Vec<RecordBatch>| {
                let named = chunks.into_par_iter().map(|c| with_ids(c, ids.as_ref()));
                named.collect::<Result<_>>().map(Frame)
            };
            let mut evidence = HashMap::<_, Vec<_>>::new();
            for (name, chunk) in settled.evidence {
                evidence.entry(name).or_default().push(chunk);
            }
            let evidence = evidence
                .into_iter()
                .map(|(name, chunks)| Ok((name, frame(chunks)?)));
            let places = ids.is_none().then(|| resources(names.iter().flatten()));
            let schema = settled.metered.schema();
            Ok(Settled {
                resources: places.transpose()?,
                repeats: repeats(&settled.repeats)?,
                evidence: evidence.collect::<Result<_>>()?,
                partial_rows: settled.partial_rows,
                hours: frame(settled.rows)?,
                unmetered: settled.unmetered,
                kept: KeptReadings(settled.meter),
                metered: PyTable::try_new(vec![settled.metered], schema).expect("its own schema"),
            })
        })
    }
}

/// Put `ids` in the first column, which holds places among them.
fn with_ids(chunk: RecordBatch, ids: Option<&ArrayRef>) -> Result<RecordBatch> {
    let Some(ids) = ids else { return Ok(chunk) };
    let (schema, mut columns, _) = chunk.into_parts();
    columns[0] = take(ids, columns[0].as_primitive::<UInt32Type>())?;
    let named = schema.fields().iter().zip(columns);
    let named = named.map(|(field, column)| (field.name(), column, true));
    Ok(RecordBatch::try_from_iter_with_nullable(named)?)
}

/// The names, their load in intervals of so many minutes, and any readings that came more than once.
#[pyfunction]
fn hourly_load(
    py: Python,
    table: Table,
    members: Option<Table>,
    clock: Clock,
    unnamed: &str,
    integers: bool,
    minutes: i64,
) -> PyResult<(Frame, Frame, Option<Frame>)> {
    let length = IntervalLength::from_minutes(minutes)
        .ok_or_else(|| PyRuntimeError::new_err(format!("no interval is {minutes} minutes long")))?;
    run(py, |stop| {
        let meter = meter::hourly(&table, clock, unnamed, stop)?;
        let mut sums = meter::aggregate(&meter, members.as_ref(), clock, length, stop)?;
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

fn to_json(value: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(|error| PyRuntimeError::new_err(error.to_string()))
}

#[pyfunction]
fn named_methods() -> PyResult<String> {
    to_json(&baseline::named())
}

#[pyfunction]
fn describe_method(json: &str) -> PyResult<String> {
    to_json(&baseline::describe(from_json(json)?)?)
}

#[pyfunction]
fn describe_window(json: &str, kind: &str) -> PyResult<String> {
    Ok(baseline::describe_window(&from_json(json)?, kind)?)
}

#[pyfunction]
fn same_steps(first: &str, second: &str) -> PyResult<bool> {
    Ok(baseline::same_steps(from_json(first)?, from_json(second)?))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<BaselineJob>()?;
    module.add_class::<KeptReadings>()?;
    module.add_function(wrap_pyfunction!(hourly_load, module)?)?;
    module.add_function(wrap_pyfunction!(named_methods, module)?)?;
    module.add_function(wrap_pyfunction!(describe_method, module)?)?;
    module.add_function(wrap_pyfunction!(describe_window, module)?)?;
    module.add_function(wrap_pyfunction!(same_steps, module)?)
}
