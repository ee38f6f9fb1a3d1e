//! The baseline engine's results, found by account and hour.

use std::ops::Range;

use super::roster::Roster;
use crate::calendar::{Clock, Hour, Stamp};
use crate::error::{Error, Result};
use crate::table::Table;

const STATUSES: [&str; 5] = [
    "ok",
    "missing_meter",
    "missing_window",
    "missing_adjustment",
    "too_few_days",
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
    clock: Clock,
    rows_of: Vec<Range<usize>>,
    starts: Vec<Stamp>,
    adjusted: Vec<Option<f64>>,
    metered: Vec<Option<f64>>,
    /// Empty if no baseline is null.
    statuses: Vec<Option<Gap>>,
}

/// Each account's rows, which lie together.
fn rows_of(table: &Table, roster: &Roster) -> Result<Vec<Range<usize>>> {
    let ids = table.ids("resource")?;
    let (mut rows_of, mut first) = (vec![0..0; roster.accounts.len()], 0);
    for run in ids.of_row.chunk_by(PartialEq::eq) {
        if let Some(account) = roster.account(&ids.names[run[0] as usize]) {
            rows_of[account] = first..first + run.len();
        }
        first += run.len();
    }
    Ok(rows_of)
}

impl Hours {
    /// Read a pass's table, in which an account's rows lie together in time order.
    pub fn read(table: &Table, before: usize, roster: &Roster) -> Result<Self> {
        let ((rows_of, adjusted), (starts, metered)) = rayon::join(
            || (rows_of(table, roster), table.numbers("adjusted_kwh")),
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
            clock: Clock::new_york(),
            rows_of: rows_of?,
            starts: starts?,
            adjusted,
            metered: metered?,
            statuses,
        })
    }

    /// The rows of an account's consecutive hours.
    pub fn find(&self, account: usize, hours: &Range<Hour>) -> Result<Range<usize>> {
        let rows = self.rows_of[account].clone();
        let place = |hour| self.starts[rows.clone()].binary_search(&self.clock.start_of(hour));
        match (place(hours.start), place(hours.end - 1)) {
            (Ok(first), Ok(last)) => Ok(rows.start + first..rows.start + last + 1),
            _ => Err(Error::input(format!(
                "The baselines lack the event that begins at {}.",
                self.clock.show_hour(hours.start)
            ))),
        }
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
