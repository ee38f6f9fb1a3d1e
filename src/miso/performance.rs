//! Performance in the columns that the Calculated Baseline gives, so that results stack.

use arrow_array::RecordBatch;

use crate::calendar::{Clock, Stamp};
use crate::error::Result;
use crate::table::Output;

/// One resource in one hour or Dispatch Interval.
pub struct Performance<'a> {
    pub resource: &'a str,
    pub start: Stamp,
    pub period_start: Stamp,
    pub baseline: Option<f64>,
    pub metered: Option<f64>,
    pub baseline_in_event: bool,
    pub estimated: bool,
}

/// A way to measure performance.
pub struct Rule {
    pub name: &'static str,
    /// The status of a row with no baseline.
    pub no_baseline: &'static str,
    /// Performance from the baseline and the metered energy.
    pub reduction: fn(f64, f64) -> f64,
}

impl Rule {
    pub fn apply(&self, rows: &[Performance]) -> Result<RecordBatch> {
        let clock = Clock::eastern_standard();
        let reduction = |row: &Performance| Some((self.reduction)(row.baseline?, row.metered?));
        let status = |row: &Performance| {
            super::status([
                (self.no_baseline, row.baseline),
                ("missing_meter", row.metered),
            ])
        };
        let flags = |row: &Performance| match (row.baseline_in_event, row.estimated) {
            (true, true) => "baseline_in_event,estimated",
            (true, false) => "baseline_in_event",
            (false, true) => "estimated",
            (false, false) => "",
        };
        Output::default()
            .texts("resource", rows.iter().map(|row| row.resource))
            .stamps("start", clock, rows.iter().map(|row| row.start))
            .numbers("baseline_kwh", rows.iter().map(|row| row.baseline))
            .numbers("factor", rows.iter().map(|_| None))
            .numbers("adjusted_kwh", rows.iter().map(|row| row.baseline))
            .numbers("metered_kwh", rows.iter().map(|row| row.metered))
            .numbers("reduction_kwh", rows.iter().map(reduction))
            .texts("status", rows.iter().map(status))
            .texts("flags", rows.iter().map(flags))
            .stamps("period_start", clock, rows.iter().map(|r| r.period_start))
            .texts("method", rows.iter().map(|_| self.name))
            .finish()
    }
}
