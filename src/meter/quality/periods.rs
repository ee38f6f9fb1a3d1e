//! Events and billing periods, by resource.

use foldhash::HashMap;

use super::span::Span;
use crate::error::Result;
use crate::table::Table;

/// Events of these kinds excuse an unusual load, and need no readings.
const UNSETTLED: [&str; 3] = ["outage", "ancillary", "excluded"];

/// Spans of time, each with a value.
#[derive(Default)]
pub struct Periods<T> {
    /// Those of a table with no `resource` column, which hold for every resource.
    of_all: Vec<(Span, T)>,
    by_resource: HashMap<String, Vec<(Span, T)>>,
}

impl Periods<bool> {
    /// Events, each with whether it is settled.
    pub fn events(table: &Table) -> Result<Self> {
        let unsettled = table.is_any_of("kind", &UNSETTLED)?;
        Self::read(table, |row| !unsettled[row])
    }
}

impl Periods<f64> {
    /// Billing periods, each with its kWh.
    pub fn totals(table: &Table) -> Result<Self> {
        let kwh = table.filled("kwh", Table::numbers)?;
        Self::read(table, |row| kwh[row])
    }
}

impl<T: Default> Periods<T> {
    fn read(table: &Table, value: impl Fn(usize) -> T) -> Result<Self> {
        let mut periods = Self::default();
        if table.rows() == 0 {
            return Ok(periods);
        }
        let starts = table.filled("start", Table::stamps)?;
        let ends = table.filled("end", Table::stamps)?;
        let period = |row: usize| {
            let span = Span::new(starts[row].seconds(), ends[row].seconds());
            (span, value(row))
        };
        if table.has("resource") {
            let ids = table.ids("resource")?;
            let of_each =
                (ids.rows_of_each().into_iter()).map(|r| r.into_iter().map(period).collect());
            periods.by_resource = ids.names.into_iter().zip(of_each).collect();
        } else {
            periods.of_all = (0..table.rows()).map(period).collect();
        }
        Ok(periods)
    }

    /// A resource's periods, in the table's order.
    pub fn of(&self, resource: &str) -> &[(Span, T)] {
        self.by_resource.get(resource).unwrap_or(&self.of_all)
    }
}
