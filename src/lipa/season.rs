//! Everything but the meter data, read and checked.

use foldhash::HashMap;

use super::adjusted::Request;
use super::elsewhere::PaidElsewhere;
use super::enrolled::{Account, Call, Enrolled};
use super::revisions::{Revisions, Selected};
use super::{Event, Rates, Unsettled};
use crate::calendar::Day;
use crate::error::Result;
use crate::findings::Findings;
use crate::table::Table;

/// The tables and options of a settlement.
pub struct Inputs {
    /// The events of both programs.
    pub events: Table,
    /// The enrollments.
    pub enrollments: Table,
    /// The Statements of Payments.
    pub rates: Table,
    /// Hours in which other programs paid for energy.
    pub paid_elsewhere: Option<Table>,
    /// Requests for a Performance Adjusted kW.
    pub adjusted_kw: Option<Table>,
    /// The Authority's revisions.
    pub revised_baselines: Option<Table>,
    /// A day of the last month to settle.
    pub through: Option<Day>,
    /// The hours for which a test pays.
    pub test_hours_paid: usize,
}

/// One or more Capability Periods, ready to be settled.
pub struct Season {
    pub(super) events_table: Table,
    pub(super) events: Vec<Event>,
    pub(super) unsettled: Vec<Unsettled>,
    /// Adjustment hours, by row of the events table.
    pub(super) selected: HashMap<usize, Selected>,
    pub(super) enrolled: Enrolled,
    pub(super) rates: Rates,
    pub(super) elsewhere: PaidElsewhere,
    /// By portfolio.
    pub(super) requests: HashMap<usize, Vec<Request>>,
    pub(super) revisions: Revisions,
    pub(super) test_hours_paid: usize,
    /// The day after the last month to settle, if one was given.
    pub(super) until: Option<Day>,
}

impl Season {
    /// Read the tables and check them against each other.
    pub fn new(inputs: Inputs, findings: &Findings) -> Result<Self> {
        let (events, unsettled) = Event::read_all(&inputs.events)?;
        let enrolled = Enrolled::new(inputs.enrollments, &events)?;
        for row in &unsettled {
            if let Some(resource) = &row.resource {
                enrolled.require_account(resource, &inputs.events, row.row)?;
            }
        }
        let selected = Selected::read(&inputs.events)?.into_iter().enumerate();
        let mut season = Self {
            selected: selected.filter_map(|(row, s)| Some((row, s?))).collect(),
            rates: Rates::read(&inputs.rates)?,
            elsewhere: optional(inputs.paid_elsewhere, |t| PaidElsewhere::read(t, &enrolled))?,
            requests: HashMap::default(),
            revisions: Revisions::default(),
            test_hours_paid: inputs.test_hours_paid,
            until: inputs.through.map(Day::first_of_next_month),
            events_table: inputs.events,
            events,
            unsettled,
            enrolled,
        };
        // Findings come as early as they can, since they often explain a later error.
        findings.extend(season.events_calling_nobody());
        findings.extend(season.rates.odd_sizes());
        findings.extend(season.long_spans());
        let (enrolled, events) = (&season.enrolled, &season.events);
        season.requests = optional(inputs.adjusted_kw, |t| Request::read(t, enrolled, events))?;
        season.revisions = optional(inputs.revised_baselines, |t| {
            Revisions::read(t, enrolled, events)
        })?;
        Ok(season)
    }

    /// Whether an event begins in the months being settled.
    pub(super) fn settles(&self, event: &Event) -> bool {
        self.until.is_none_or(|until| event.day < until)
    }

    /// An account's calls in the months being settled.
    pub(super) fn settled_calls(&self, account: &Account) -> impl Iterator<Item = &Call> {
        let calls = self.enrolled.calls[account.calls.clone()].iter();
        calls.filter(|call| self.settles(&self.events[call.event]))
    }
}

fn optional<T: Default>(table: Option<Table>, read: impl Fn(&Table) -> Result<T>) -> Result<T> {
    table.as_ref().map_or_else(|| Ok(T::default()), read)
}
