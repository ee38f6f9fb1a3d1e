//! LIPA's settlement. Python runs the baseline engine between the two steps.

use chrono::NaiveDate;
use pyo3::prelude::*;

use super::convert::Frame;
use super::run::run;
use crate::lipa::{Inputs, Season};
use crate::table::Table;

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

    fn passes(&self, py: Python) -> PyResult<Vec<(Frame, Frame)>> {
        let passes = run(py, |_| self.0.passes())?.into_iter();
        Ok(passes
            .map(|p| (p.events.into(), p.methods.into()))
            .collect())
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
