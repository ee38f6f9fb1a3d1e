//! Checks and estimates of meter data.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chrono::NaiveDate;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use super::baseline::BaselineJob;
use super::convert::{Frame, from_json};
use super::run::run;
use crate::calendar::{Day, Holidays, Stamp};
use crate::error::Result;
use crate::meter::quality::{Portfolio, Store};
use crate::table::Table;

/// Takes a meter batch by batch, and keeps every row.
#[pyclass]
struct MeterStore(Arc<Mutex<Store>>);

/// The resources in the order of the result, their events, and the zone in which days begin.
#[derive(FromPyObject)]
struct Scope(Vec<String>, Option<Table>, String);

#[derive(IntoPyObject)]
struct Estimated {
    rows: Frame,
    unfilled: Vec<(&'static str, usize, i64)>,
    /// How many rows repeat an earlier one, and the number of the first.
    repeats: Option<(usize, u64)>,
    unclear: Option<(&'static str, u64, i64)>,
}

fn finished() -> PyErr {
    PyRuntimeError::new_err("the job has finished")
}

impl MeterStore {
    fn store(&self) -> MutexGuard<'_, Store> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with<T: Send>(
        &self,
        py: Python,
        Scope(names, events, zone): Scope,
        work: impl FnOnce(&Portfolio) -> Result<T> + Send,
    ) -> PyResult<T> {
        run(py, |stop| {
            work(&Portfolio::new(
                &self.store(),
                &names,
                events.as_ref(),
                &zone,
                stop,
            )?)
        })
    }
}

#[pymethods]
impl MeterStore {
    #[new]
    fn new(py: Python, unnamed: &str, most_held_rows: usize) -> PyResult<Self> {
        run(py, |_| {
            Ok(Self(Arc::new(Store::new(unnamed, most_held_rows).into())))
        })
    }

    fn add(&self, py: Python, batch: Table) -> PyResult<()> {
        run(py, |stop| self.store().add(&batch, stop))
    }

    /// Take the rows that a new job will scan, in the same pass.
    fn fill_from(&self, job: &mut BaselineJob) -> PyResult<()> {
        let job = job.0.as_mut().ok_or_else(finished)?;
        job.scan.store_rows(self.0.clone());
        Ok(())
    }

    fn names(&self) -> Vec<String> {
        self.store().names()
    }

    fn possible_clock_change(&self, py: Python, scope: Scope) -> PyResult<Option<NaiveDate>> {
        self.with(py, scope, |all| {
            Ok(all.possible_clock_change()?.map(Day::date))
        })
    }

    fn check(
        &self,
        py: Python,
        scope: Scope,
        totals: Option<Table>,
        thresholds: &str,
        limits: Vec<(Option<f64>, Option<f64>)>,
    ) -> PyResult<Frame> {
        let thresholds = from_json(thresholds)?;
        self.with(py, scope, |all| {
            Ok(all.check(totals.as_ref(), thresholds, &limits)?.into())
        })
    }

    fn check_for_settlement(&self, py: Python, scope: Scope) -> PyResult<(Frame, Frame)> {
        let (faults, sizes) = self.with(py, scope, |all| all.check_for_settlement())?;
        Ok((faults.into(), sizes.into()))
    }

    fn estimate(
        &self,
        py: Python,
        scope: Scope,
        estimation: &str,
        holidays: Holidays,
        has_ends: bool,
    ) -> PyResult<Estimated> {
        let estimation = from_json(estimation)?;
        let found = self.with(py, scope, |all| {
            all.estimate(estimation, &holidays, has_ends)
        })?;
        Ok(Estimated {
            rows: Frame(found.rows),
            unfilled: found.unfilled,
            repeats: (found.repeats.first()).map(|&first| (found.repeats.len(), first)),
            unclear: found.unclear,
        })
    }
}

/// For each resource, start and end, whether a job would read any hour between them.
/// Stamps are microseconds since 1970.
#[pyfunction]
fn are_read(py: Python, job: &BaselineJob, spans: Vec<(String, i64, i64)>) -> PyResult<Vec<bool>> {
    let job = (job.0.as_ref()).ok_or_else(finished)?;
    let is_read = |(resource, start, end): &(String, i64, i64)| {
        job.scan.needs_any(resource, Stamp(*start), Stamp(*end))
    };
    run(py, |_| Ok(spans.iter().map(is_read).collect()))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<MeterStore>()?;
    module.add_function(wrap_pyfunction!(are_read, module)?)
}
