//! The baseline engine's results, found by account and interval.

use std::ops::Range;

use super::enrolled::Enrolled;
use crate::calendar::{Clock, IntervalLength, Stamp};
use crate::error::{Error, Result};
use crate::table::Table;

const STATUSES: [&str; 6] = [
    "ok",
    "missing_meter",
    "missing_window",
    "missing_adjustment",
    "too_few_days",
    "coarse_meter",
];

/// Why a value is null: one of the engine's statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gap(u8);

impl Gap {
    /// The hour has no complete reading.
    pub const METER: Self = Self(1);
}

/// A value, or the gap in the data behind it.
pub type Known<T> = std::result::Result<T, Gap>;

/// A row's `status`: `ok`, or its gap.
pub fn status(gap: Option<Gap>) -> &'static str {
    STATUSES[gap.map_or(0, |gap| gap.0.into())]
}

/// One pass's results.
pub struct Hours {
    /// The rows of earlier passes.
    pub before: usize,
    pub length: IntervalLength,
    rows_of: Vec<Range<usize>>,
    starts: Vec<Stamp>,
    adjusted: Vec<Option<f64>>,
    metered: Vec<Option<f64>>,
    /// Empty if no row rests on an estimate.
    estimated: Vec<Option<bool>>,
    /// Empty if no baseline is null.
    statuses: Vec<Option<Gap>>,
}

/// Each account's rows, which lie together.
fn rows_of(table: &Table, enrolled: &Enrolled) -> Result<Vec<Range<usize>>> {
    let ids = table.ids("resource")?;
    let (mut rows_of, mut first) = (vec![0..0; enrolled.accounts.len()], 0);
    for run in ids.of_row.chunk_by(PartialEq::eq) {
        if let Some(account) = enrolled.account(&ids.names[run[0] as usize]) {
            rows_of[account] = first..first + run.len();
        }
        first += run.len();
    }
    Ok(rows_of)
}

impl Hours {
    /// Read a pass's table, in which an account's rows lie together in time order.
    pub fn read(
        table: &Table,
        length: IntervalLength,
        before: usize,
        enrolled: &Enrolled,
    ) -> Result<Self> {
        let ((rows_of, adjusted), (starts, metered)) = rayon::join(
            || (rows_of(table, enrolled), table.numbers("adjusted_kwh")),
            || {
                (
                    table.filled("start", Table::stamps),
                    table.numbers("metered_kwh"),
                )
            },
        );
        let (adjusted, mut statuses) = (adjusted?, Vec::new());
        if adjusted.contains(&None) {
            let words: Vec<_> = STATUSES.into_iter().zip((0..).map(Gap)).collect();
            statuses = table.choices("status", &words)?;
        }
        Ok(Self {
            before,
            length,
            estimated: match table.has("estimated") {
                true => table.flags("estimated")?,
                false => Vec::new(),
            },
            rows_of: rows_of?,
            starts: starts?,
            adjusted,
            metered: metered?,
            statuses,
        })
    }

    /// The rows of an account's consecutive intervals, which fill `span`.
    pub fn find(&self, account: usize, span: &Range<Stamp>) -> Result<Range<usize>> {
        let rows = self.rows_of[account].clone();
        let place = |start| self.starts[rows.clone()].binary_search(&start);
        match (
            place(span.start),
            place(span.end.plus_seconds(-self.length.seconds())),
        ) {
            (Ok(first), Ok(last)) => Ok(rows.start + first..rows.start + last + 1),
            _ => Err(Error::input(format!(
                "The baselines lack the event that begins at {}.",
                Clock::new_york().show(span.start)
            ))),
        }
    }

    /// From a row's start to its end.
    pub fn span(&self, row: usize) -> Range<Stamp> {
        self.starts[row]..self.starts[row].plus_seconds(self.length.seconds())
    }

    /// Whether a row's load, window or adjustment holds an estimate.
    pub fn is_estimated(&self, row: usize) -> bool {
        self.estimated.get(row) == Some(&Some(true))
    }

    /// A row's baseline, after adjustment.
    pub fn cbl(&self, row: usize) -> Known<f64> {
        self.adjusted[row].ok_or_else(|| self.statuses[row].unwrap_or(Gap::METER))
    }

    /// A row's metered load.
    pub fn metered(&self, row: usize) -> Known<f64> {
        self.metered[row].ok_or(Gap::METER)
    }
}
