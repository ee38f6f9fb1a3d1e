//! One row of the meter, as the checks see it.

use super::span::{DAY, HOUR, Span};

#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// Empty until the resource's interval is known, if the meter has no `end`.
    pub span: Span,
    /// NaN if it is blank.
    pub kwh: f64,
    /// How many of the meter's rows came before it.
    pub number: u64,
    /// Seconds by which the local clock is ahead of UTC at its start.
    pub offset: i32,
    pub estimated: bool,
    /// Its length does not divide an hour, or it does not start a whole number of lengths into one.
    pub off_grid: bool,
    pub in_event: bool,
}

impl Row {
    /// Give the row a length, if it has none.
    #[inline]
    pub fn end_after(&mut self, seconds: i64) {
        if self.span.end == self.span.start {
            self.span.end += seconds;
        }
    }

    /// The mean load.
    #[inline]
    pub fn kw(&self) -> f64 {
        match self.span.seconds() {
            HOUR => self.kwh,
            seconds => self.kwh * (HOUR as f64 / seconds as f64),
        }
    }

    /// Its start as the local clock shows it, in seconds since 1970.
    #[inline]
    pub fn wall(&self) -> i64 {
        self.span.start + i64::from(self.offset)
    }

    /// Its local date, in days since 1970.
    #[inline]
    pub fn date(&self) -> i64 {
        self.wall().div_euclid(DAY)
    }
}

/// From the earliest start of some rows to their latest end.
pub fn span_of<'a>(rows: impl IntoIterator<Item = &'a &'a Row>) -> Span {
    Span::around(rows.into_iter().map(|row| row.span))
}
