//! The two programs, their kinds of event, and the Capability Period.

use std::fmt;
use std::iter::successors;
use std::ops::Range;

use chrono::Datelike;

use crate::calendar::Day;
use crate::error::Result;
use crate::table::Table;

/// A Dynamic Load Management program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Program {
    /// The Commercial System Relief Program (XIII.B).
    Csrp,
    /// The Distribution Load Relief Program (XIII.C).
    Dlrp,
}

impl Program {
    /// The word for it in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Csrp => "csrp",
            Self::Dlrp => "dlrp",
        }
    }

    /// A provision's citation, from its section for the CSRP and for the DLRP.
    pub fn section(self, [csrp, dlrp]: [&'static str; 2]) -> &'static str {
        match self {
            Self::Csrp => csrp,
            Self::Dlrp => dlrp,
        }
    }

    /// The kinds of event that it calls (B.2, C.2).
    pub fn kinds(self) -> [Kind; 3] {
        match self {
            Self::Csrp => [Kind::Planned, Kind::Unplanned, Kind::Test],
            Self::Dlrp => [Kind::Contingency, Kind::Immediate, Kind::Test],
        }
    }

    /// A column of programs, as in `table.filled("program", Program::column)`.
    pub fn column(table: &Table, column: &str) -> Result<Vec<Option<Self>>> {
        table.choices(column, &[Self::Csrp, Self::Dlrp].map(|p| (p.name(), p)))
    }

    /// Refuse a row whose kind belongs to the other program.
    pub(super) fn check_kind(self, kind: Kind, table: &Table, row: usize) -> Result<()> {
        if self.kinds().contains(&kind) {
            return Ok(());
        }
        let kinds = self.kinds().map(Kind::name).join(", ");
        let message =
            format!("{self} has no '{kind}' events. Change the program, or use one of: {kinds}.");
        Err(table.error(row, message))
    }
}

/// A kind of event (B.2, C.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// CSRP, in the Contracted Hours and on 21 hours' notice.
    Planned,
    /// CSRP, outside the Contracted Hours or on less notice.
    Unplanned,
    /// DLRP, four hours or more on two hours' notice.
    Contingency,
    /// DLRP, six hours or more on less notice.
    Immediate,
    /// Either program's test.
    Test,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 5] = [
        Self::Planned,
        Self::Unplanned,
        Self::Contingency,
        Self::Immediate,
        Self::Test,
    ];

    /// The word for it in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Planned => "planned",
            Self::Unplanned => "unplanned",
            Self::Contingency => "contingency",
            Self::Immediate => "immediate",
            Self::Test => "test",
        }
    }

    /// Whether it is among the cumulative events on which rates depend (B.9.b, C.10.b).
    pub fn is_cumulative(self) -> bool {
        matches!(self, Self::Planned | Self::Contingency | Self::Immediate)
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The number of days in a Capability Period.
pub const CAPABILITY_DAYS: f64 = 153.0;

/// A year's Capability Period: 1 May through 30 September (B.2, C.2).
pub fn capability_period(year: i32) -> Range<Day> {
    Day::of(year, 5, 1)..Day::of(year, 10, 1)
}

/// Whether a day lies in a Capability Period.
pub fn in_capability_period(day: Day) -> bool {
    capability_period(day.date().year()).contains(&day)
}

/// The first days of the months that begin within `days`, from the one that holds its start.
pub fn firsts(days: Range<Day>) -> impl Iterator<Item = Day> {
    let next = |first: &Day| Some(first.first_of_next_month());
    successors(Some(days.start.first_of_month()), next).take_while(move |&first| first < days.end)
}

/// The year of the Capability Period that holds a day, or else of the next one.
pub fn season_of(day: Day) -> i32 {
    let year = day.date().year();
    year + i32::from(day >= capability_period(year).end)
}
