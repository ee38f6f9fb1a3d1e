//! Bindings for `nyiso`.

use chrono::Weekday;
use pyo3::prelude::*;

use super::convert::Frame;
use super::run::{run, run_reporting};
use crate::calendar::Stamp;
use crate::error::Error;
use crate::nyiso::{self, Allocation, Basis, BillingPeriod, Market, ProgramCosts, Shares, Zone};
use crate::table::Table;

/// From `drsettle.nyiso._market.Market`.
impl FromPyObject<'_, '_> for Market {
    type Error = PyErr;

    fn extract(market: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let daily: bool = market.getattr("daily")?.extract()?;
        Ok(Self {
            costs: market.getattr("costs")?.extract()?,
            loads: market.getattr("loads")?.extract()?,
            congestion: market.getattr("congestion")?.extract()?,
            basis: if daily { Basis::Daily } else { Basis::Hourly },
            zone_loads: market.getattr("zone_loads")?.extract()?,
            wny_supply: market.getattr("wny_supply")?.extract()?,
        })
    }
}

#[pyfunction]
fn nyiso_program_costs(
    py: Python,
    hours: Table,
    schedules: Table,
    prices: Table,
    by_resource: bool,
) -> PyResult<Frame> {
    run_reporting(py, |stop, findings| {
        let costs = ProgramCosts::new(&hours, &schedules, &prices, stop, findings)?;
        let table = if by_resource {
            costs.by_resource()
        } else {
            costs.by_zone()
        };
        Ok(table?.into())
    })
}

#[pyfunction]
fn nyiso_allocate(py: Python, market: Market, as_text: bool) -> PyResult<(Frame, Vec<String>)> {
    run_reporting(py, |stop, findings| {
        let allocation = Allocation::new(&market, stop, findings)?;
        let charges = nyiso::charges(allocation, as_text, stop)?;
        Ok((Frame(charges.chunks), charges.customers))
    })
}

#[pyfunction]
fn nyiso_explain_charge(
    py: Python,
    market: Market,
    customer: &str,
    at: Option<i64>,
) -> PyResult<Frame> {
    run_reporting(py, |stop, findings| {
        let allocation = Allocation::new(&market, stop, findings)?;
        let terms = nyiso::explain_charge(&allocation, customer, at.map(Stamp))?;
        Ok(terms.into())
    })
}

#[pyfunction]
fn nyiso_bill(py: Python, charges: Table, week_start: Option<&str>) -> PyResult<Frame> {
    let week_start = week_start.map(str::parse::<Weekday>).transpose();
    let week_start = week_start
        .map_err(|_| Error::input("week_start names no day of the week.").code("bad_option"))?;
    let period = week_start.map_or(BillingPeriod::Month, BillingPeriod::Week);
    run(py, |_| Ok(nyiso::bill(&charges, period)?.into()))
}

#[pyfunction]
fn nyiso_congestion_shares(py: Python, constraints: Table) -> PyResult<Shares> {
    run_reporting(py, |_, findings| {
        nyiso::congestion_shares(&constraints, findings)
    })
}

#[pyfunction]
fn nyiso_recover(py: Python, overpayments: Table, payments: Table) -> PyResult<Frame> {
    run(py, |_| Ok(nyiso::recover(&overpayments, &payments)?.into()))
}

#[pyfunction]
fn nyiso_zone_letter(name: &str) -> Option<&'static str> {
    Zone::named(name).map(Zone::letter)
}

#[pyfunction]
fn nyiso_unknown_zone(name: &str) -> String {
    Zone::unknown(name)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("NYISO_EXTERNAL_ZONES", nyiso::EXTERNAL_ZONES)?;
    module.add_function(wrap_pyfunction!(nyiso_program_costs, module)?)?;
    module.add_function(wrap_pyfunction!(nyiso_allocate, module)?)?;
    module.add_function(wrap_pyfunction!(nyiso_explain_charge, module)?)?;
    module.add_function(wrap_pyfunction!(nyiso_bill, module)?)?;
    module.add_function(wrap_pyfunction!(nyiso_congestion_shares, module)?)?;
    module.add_function(wrap_pyfunction!(nyiso_recover, module)?)?;
    module.add_function(wrap_pyfunction!(nyiso_zone_letter, module)?)?;
    module.add_function(wrap_pyfunction!(nyiso_unknown_zone, module)?)
}
