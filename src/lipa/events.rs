//! The events table: the Authority's calls, and rows that only keep days out of baselines.

use std::ops::Range;

use super::{Enrollment, Kind, Program};
use crate::calendar::{Clock, Day, Hour, Stamp};
use crate::error::Result;
use crate::table::Table;

const UNSETTLED: [&str; 3] = ["outage", "ancillary", "excluded"];

/// A Load Relief Period or Test Event.
#[derive(Clone, Debug)]
pub struct Event {
    /// Its row in the table.
    pub row: usize,
    /// The program that called it.
    pub program: Program,
    /// One of that program's kinds.
    pub kind: Kind,
    /// When it begins.
    pub start: Stamp,
    /// When it ends, exclusive.
    pub end: Stamp,
    /// The New York date on which it begins, which sets its month, rates and accounts.
    pub day: Day,
    /// Every clock hour that it touches.
    pub hours: Range<Hour>,
    /// The area called. `None` is all of them.
    pub area: Option<String>,
}

/// An outage or the like: never settled, but its days are no baseline days.
#[derive(Clone, Debug)]
pub struct Unsettled {
    /// Its row in the table.
    pub row: usize,
    /// `outage`, `ancillary` or `excluded`.
    pub kind: &'static str,
    /// From its start to its end.
    pub span: Range<Stamp>,
    /// Only this program's accounts, if given.
    pub program: Option<Program>,
    /// Only this area's accounts, if given.
    pub area: Option<String>,
    /// Only this account, if given.
    pub resource: Option<String>,
}

impl Event {
    /// The table's events in order of start, without its [`Unsettled`] rows.
    pub fn read(table: &Table) -> Result<Vec<Self>> {
        Ok(Self::read_all(table)?.0)
    }

    /// The table's events in order of start, and its other rows.
    pub fn read_all(table: &Table) -> Result<(Vec<Self>, Vec<Unsettled>)> {
        let called = Kind::ALL.map(|kind| (kind.name(), Ok(kind)));
        let words = [&called[..], &UNSETTLED.map(|word| (word, Err(word)))].concat();
        let kinds = table.filled("kind", |table, column| table.choices(column, &words))?;
        let programs = Program::column(table, "program")?;
        let (areas, resources) = (table.texts("area")?, table.texts("resource")?);
        let clock = Clock::new_york();
        let (mut events, mut unsettled) = (Vec::new(), Vec::new());
        for (row, span) in spans(table)?.into_iter().enumerate() {
            let (area, resource) = (areas[row].clone(), resources[row].clone());
            let kind = match kinds[row] {
                Ok(kind) => kind,
                Err(kind) => {
                    let program = programs[row];
                    unsettled.push(Unsettled {
                        row,
                        kind,
                        span,
                        program,
                        area,
                        resource,
                    });
                    continue;
                }
            };
            let program = programs[row].ok_or_else(|| table.blank(row, "program"))?;
            program.check_kind(kind, table, row)?;
            if let Some(resource) = resource {
                let message = format!(
                    "this {kind} event names the resource '{resource}', but LIPA calls whole \
                     areas. List the event once, with its 'area' and a blank 'resource'."
                );
                return Err(table.error(row, message));
            }
            events.push(Self {
                row,
                program,
                kind,
                start: span.start,
                end: span.end,
                day: clock.date_of(span.start),
                hours: touched(&span, clock),
                area,
            });
        }
        events.sort_by_key(|event| (event.start, event.program, event.end));
        Ok((events, unsettled))
    }

    /// Its length in hours.
    pub fn length(&self) -> f64 {
        self.end.hours_since(self.start)
    }

    /// Whether an account takes part: it is enrolled that day in the program and area called.
    pub fn calls(&self, enrollment: &Enrollment) -> bool {
        self.program == enrollment.program
            && enrollment.covers(self.day)
            && (self.area.as_ref()).is_none_or(|area| *area == enrollment.area)
    }
}

/// Every clock hour that a span of time touches.
fn touched(span: &Range<Stamp>, clock: Clock) -> Range<Hour> {
    clock.hour_of(span.start)..clock.hour_from(span.end)
}

/// Each row's `start` and `end`.
pub(super) fn spans(table: &Table) -> Result<Vec<Range<Stamp>>> {
    let starts = table.filled("start", Table::stamps)?;
    let spans = starts.into_iter().zip(table.filled("end", Table::stamps)?);
    let checked = |(row, (start, end))| {
        if start < end {
            return Ok(start..end);
        }
        let [start, end] = [start, end].map(|stamp| Clock::new_york().show(stamp));
        let message = format!("'end' ({end}) is not after 'start' ({start}). Correct one of them.");
        Err(table.error(row, message))
    };
    spans.enumerate().map(checked).collect()
}
