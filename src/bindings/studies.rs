//! The screen for gaming, and the distribution behind the studies' intervals.

use pyo3::prelude::*;

use super::convert::{Frame, from_json};
use super::run::run;
use crate::calendar::Clock;
use crate::screen;
use crate::stats::student;
use crate::table::Table;

/// Some resources being screened. The engine is run between one call and the next.
#[pyclass]
struct Screening(screen::Screening);

#[pymethods]
impl Screening {
    #[new]
    fn new(
        py: Python,
        given: (Table, Option<Table>, Table, Option<Table>),
        settled: (Table, Table, Table),
        settings: &str,
        draws: Table,
        clock: Clock,
    ) -> PyResult<Self> {
        let ((load, readings, events, temperature), (hours, trace, fresh)) = (given, settled);
        let traces = [trace, fresh];
        let inputs = screen::Inputs {
            load,
            readings,
            events,
            temperature,
            hours,
            traces,
        };
        run(py, |stop| {
            let mut settings: screen::Settings = from_json(settings)?;
            settings.draws = draws.filled("draw", Table::numbers)?;
            screen::Screening::new(&inputs, settings, clock, stop).map(Self)
        })
    }

    fn placebos(&self, py: Python) -> PyResult<Frame> {
        run(py, |_| self.0.placebos().map(Frame::from))
    }

    fn test(&mut self, py: Python, placebos: Table) -> PyResult<Frame> {
        run(py, |stop| self.0.test(&placebos, stop).map(Frame::from))
    }

    fn lowered(&self, py: Python, pattern: &str) -> PyResult<Frame> {
        run(py, |_| self.0.lowered(pattern).map(Frame::from))
    }
}

#[pyfunction]
fn critical_value(confidence: f64, freedom: usize) -> f64 {
    student::critical_value(confidence, freedom)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Screening>()?;
    module.add_function(wrap_pyfunction!(critical_value, module)?)
}
