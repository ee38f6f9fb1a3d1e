//! LIPA's settlement. Python runs the baseline engine between the two steps.

use chrono::NaiveDate;
use pyo3::prelude::*;

use super::convert::Frame;
use super::run::{run, run_reporting};
use crate::calendar::IntervalLength;
use crate::error::Error;
use crate::lipa::{Cbl, Inputs, Pass, Season};
use crate::table::Table;

/// A pass: its events, the names of its methods, who has which, and their interval in minutes.
type Baselines = (Frame, Vec<&'static str>, Option<Frame>, i32);

fn baselines(pass: Pass) -> Baselines {
    let names = pass.methods.into_iter().map(Cbl::name).collect();
    (
        pass.events.into(),
        names,
        pass.method_of.map(Into::into),
        pass.length.minutes(),
    )
}

#[pyclass(frozen, module = "drsettle._core")]
struct LipaSeason(Season);

#[pymethods]
impl LipaSeason {
    #[new]
    fn new(
        py: Python,
        tables: (Table, Table, Table),
        optional: [Option<Table>; 3],
        through: Option<NaiveDate>,
        test_hours_paid: usize,
    ) -> PyResult<Self> {
        let (events, enrollments, rates) = tables;
        let [paid_elsewhere, adjusted_kw, revised_baselines] = optional;
        let inputs = Inputs {
            events,
            enrollments,
            rates,
            paid_elsewhere,
            adjusted_kw,
            revised_baselines,
            through: through.map(Into::into),
            test_hours_paid,
        };
        run_reporting(py, |_, findings| Season::new(inputs, findings)).map(Self)
    }

    fn has_events_off_the_hour(&self) -> bool {
        self.0.has_events_off_the_hour()
    }

    fn hourly_passes(&self, py: Python) -> PyResult<Vec<Baselines>> {
        let passes = run(py, |_| self.0.hourly_passes())?;
        Ok(passes.into_iter().map(baselines).collect())
    }

    fn shorter_passes(&self, py: Python, metered: Table) -> PyResult<Vec<Baselines>> {
        let passes = run(py, |_| self.0.shorter_passes(&metered))?;
        Ok(passes.into_iter().map(baselines).collect())
    }

    fn settle(
        &self,
        py: Python,
        passes: Vec<(i64, Table)>,
        metered: Table,
    ) -> PyResult<[Frame; 4]> {
        let with_length = |(minutes, table)| match IntervalLength::from_minutes(minutes) {
            Some(length) => Ok((length, table)),
            None => Err(Error::input(format!(
                "No interval lasts {minutes} minutes."
            ))),
        };
        let passes = passes
            .into_iter()
            .map(with_length)
            .collect::<Result<Vec<_>, _>>()?;
        let s = run_reporting(py, |stop, found| {
            self.0.settle(&passes, &metered, stop, found)
        })?;
        Ok([
            Frame(s.hours),
            s.events.into(),
            s.months.into(),
            s.accounts.into(),
        ])
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<LipaSeason>()
}
