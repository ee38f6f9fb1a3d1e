//! LIPA's settlement. Python runs the baseline engine between the two steps.

use chrono::NaiveDate;
use pyo3::prelude::*;

use super::convert::Frame;
use super::run::run;
use crate::lipa::{Cbl, Inputs, Pass, Season};
use crate::table::Table;

/// A pass: its events, the names of its methods, and who has which.
type Baselines = (Frame, Vec<&'static str>, Option<Frame>);

#[pyclass(frozen, module = "drsettle._core")]
struct LipaSeason(Season);

#[pymethods]
impl LipaSeason {
    #[new]
    fn new(
        py: Python,
        tables: (Table, Table, Table),
        optional: (Option<Table>, Option<Table>, Option<Table>),
        through: Option<NaiveDate>,
        test_hours_paid: usize,
    ) -> PyResult<Self> {
        let (events, enrollments, rates) = tables;
        let (paid_elsewhere, adjusted_kw, revised_baselines) = optional;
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
        run(py, |_| Season::new(inputs)).map(Self)
    }

    fn passes(&self, py: Python) -> PyResult<Vec<Baselines>> {
        let passes = run(py, |_| self.0.passes())?.into_iter();
        let convert = |pass: Pass| {
            let names = pass.methods.into_iter().map(Cbl::name).collect();
            (pass.events.into(), names, pass.method_of.map(Into::into))
        };
        Ok(passes.map(convert).collect())
    }

    fn settle(
        &self,
        py: Python,
        baselines: Vec<Table>,
        metered: Table,
    ) -> PyResult<([Frame; 3], Vec<String>)> {
        let s = run(py, |stop| self.0.settle(&baselines, &metered, stop))?;
        Ok(([Frame(s.hours), s.events.into(), s.months.into()], s.doubts))
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<LipaSeason>()
}
