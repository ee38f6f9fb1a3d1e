//! LIPA's checks, Lost Reservation Payments and data review.

use pyo3::prelude::*;

use super::convert::Frame;
use super::run::{run, run_reporting};
use crate::lipa::checks::{self, ContractedHours, SummerPeak};
use crate::table::Table;

#[pyfunction]
fn lipa_check_enrollments(
    py: Python,
    enrollments: Table,
    months: Option<Table>,
    skip: Vec<String>,
) -> PyResult<Frame> {
    run_reporting(py, |_, findings| {
        checks::check_enrollments(&enrollments, months.as_ref(), &skip, findings)
    })
    .map(Frame::from)
}

#[pyfunction]
fn lipa_check_events(
    py: Python,
    events: Table,
    contracted_hours: Vec<(Option<String>, i64, i64)>,
    skip: Vec<String>,
) -> PyResult<Frame> {
    let hours = ContractedHours::new(contracted_hours)?;
    run_reporting(py, |_, findings| {
        checks::check_events(&events, &hours, &skip, findings)
    })
    .map(Frame::from)
}

#[pyfunction]
fn lipa_trigger_days(
    py: Python,
    forecast: Table,
    peaks: SummerPeak,
    threshold: f64,
) -> PyResult<Frame> {
    run(py, |_| checks::trigger_days(&forecast, &peaks, threshold)).map(Frame::from)
}

#[pyfunction]
fn lipa_lost_reservation_payments(py: Python, enrollments: Table, rates: Table) -> PyResult<Frame> {
    run_reporting(py, |_, findings| {
        checks::lost_reservation_payments(&enrollments, &rates, findings)
    })
    .map(Frame::from)
}

#[pyfunction]
fn lipa_data_review(
    py: Python,
    months: Table,
    reviews: Table,
    corrected: Option<Table>,
) -> PyResult<Frame> {
    run_reporting(py, |_, findings| {
        checks::data_review(&months, &reviews, corrected.as_ref(), findings)
    })
    .map(Frame::from)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(lipa_check_enrollments, module)?)?;
    module.add_function(wrap_pyfunction!(lipa_check_events, module)?)?;
    module.add_function(wrap_pyfunction!(lipa_trigger_days, module)?)?;
    module.add_function(wrap_pyfunction!(lipa_lost_reservation_payments, module)?)?;
    module.add_function(wrap_pyfunction!(lipa_data_review, module)?)
}
