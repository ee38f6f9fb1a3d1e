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
    rows_of: Vec<Range<usize>>,
    starts: Vec<Stamp>,
    adjusted: Vec<Option<f64>>,
    metered: Vec<Option<f64>>,
    statuses: Vec<Option<Gap>>,
}

impl Hours {
    /// Read each pass's table, in which an account's rows lie together in time order.
    pub fn read(tables: &[Table], roster: &Roster) -> Result<Vec<Self>> {
        let words: Vec<_> = STATUSES.into_iter().zip((0..).map(Gap)).collect();
        let (mut passes, mut before) = (Vec::new(), 0);
        for table in tables {
            let ids = table.ids("resource")?;
            let (mut rows_of, mut first) = (vec![0..0; roster.accounts.len()], 0);
            for run in ids.of_row.chunk_by(PartialEq::eq) {
                if let Some(account) = roster.account(&ids.names[run[0] as usize]) {
                    rows_of[account] = first..first + run.len();
                }
                first += run.len();
            }
            passes.push(Self {
                before,
                rows_of,
                starts: table.filled("start", Table::stamps)?,
                adjusted: table.numbers("adjusted_kwh")?,
                metered: table.numbers("metered_kwh")?,
                statuses: table.choices("status", &words)?,
            });
            before += table.rows();
        }
        Ok(passes)
    }

    /// The rows of an account's consecutive hours.
    pub fn find(&self, account: usize, hours: &Range<Hour>, clock: Clock) -> Result<Range<usize>> {
        let rows = self.rows_of[account].clone();
        let place = |hour| self.starts[rows.clone()].binary_search(&clock.start_of(hour));
        match (place(hours.start), place(hours.end - 1)) {
            (Ok(first), Ok(last)) => Ok(rows.start + first..rows.start + last + 1),
            _ => Err(Error::input(format!(
                "The baselines lack the event that begins at {}.",
                clock.show_hour(hours.start)
            ))),
        }
    }

    /// A row's baseline, after adjustment.
    pub fn cbl(&self, row: usize) -> Known<f64> {
        self.adjusted[row].ok_or(self.statuses[row].unwrap_or(Gap::METER))
    }

    /// A row's metered load.
    pub fn metered(&self, row: usize) -> Known<f64> {
        self.metered[row].ok_or(Gap::METER)
    }
}
