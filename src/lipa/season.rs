//! Everything but the meter data, read and checked, and the settlement from end to end.

use std::ops::RangeInclusive;

use chrono::Datelike;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::adjusted::Request;
use super::hours::Hours;
use super::relief::{PaidElsewhere, Relief};
use super::revisions::{Revisions, Selected};
use super::roster::{Account, Call, Roster};
use super::statement::{Ledger, Statement};
use super::{Event, Rates, Unsettled, in_capability_period, season_of};
use crate::calendar::{Clock, Day};
use crate::error::{Result, Stop, suggest};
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
    pub(super) roster: Roster,
    pub(super) rates: Rates,
    pub(super) elsewhere: PaidElsewhere,
    /// By portfolio.
    pub(super) requests: HashMap<usize, Vec<Request>>,
    pub(super) revisions: Revisions,
    pub(super) test_hours_paid: usize,
    until: Option<Day>,
}

impl Season {
    /// Read the tables and check them against each other.
    pub fn new(inputs: Inputs) -> Result<Self> {
        let (events, unsettled) = Event::read_all(&inputs.events)?;
        let roster = Roster::new(inputs.enrollments, &events)?;
        for row in &unsettled {
            if let Some(resource) = &row.resource {
                roster.enrolled(resource, &inputs.events, row.row)?;
            }
        }
        let selected = Selected::read(&inputs.events)?.into_iter().enumerate();
        Ok(Self {
            selected: selected.filter_map(|(row, s)| Some((row, s?))).collect(),
            rates: Rates::read(&inputs.rates)?,
            elsewhere: optional(inputs.paid_elsewhere, |t| PaidElsewhere::read(t, &roster))?,
            requests: optional(inputs.adjusted_kw, |t| Request::read(t, &roster, &events))?,
            revisions: optional(inputs.revised_baselines, |t| {
                Revisions::read(t, &roster, &events)
            })?,
            test_hours_paid: inputs.test_hours_paid,
            until: inputs.through.map(Day::first_of_next_month),
            events_table: inputs.events,
            events,
            unsettled,
            roster,
        })
    }

    /// Settle, given the baselines of each of [`Season::passes`] and the days that have readings.
    pub fn settle(
        &self,
        baselines: &[Table],
        metered: RangeInclusive<Day>,
        stop: &Stop,
    ) -> Result<Statement> {
        let last_day = self
            .events
            .last()
            .map(|event| event.day)
            .max(Some(*metered.end()));
        let until = (self.until).unwrap_or(last_day.unwrap_or_default().first_of_next_month());
        let passes = Hours::read(baselines, &self.roster)?;
        let (relief, clock) = (Relief::measure(self, &passes, stop)?, Clock::new_york());
        let ledger = |(place, portfolio)| {
            stop.check()?;
            let events = self.performances(portfolio, &relief, clock)?;
            let months = self.months(place, &events, until)?;
            Ok(Ledger {
                head: self.roster.head(portfolio),
                events,
                months,
            })
        };
        // Collected in two steps, so that the error is the first whatever the threads do.
        let ledgers: Vec<_> = self
            .roster
            .portfolios
            .par_iter()
            .enumerate()
            .map(ledger)
            .collect();
        let ledgers = ledgers.into_iter().collect::<Result<Vec<_>>>()?;
        let mut statement = Statement::new(self, &relief.lines, &ledgers)?;
        statement.unmetered = self.unmetered(passes.first(), until);
        statement.warnings = self.doubtful_events();
        statement
            .warnings
            .extend(self.unmetered_season(&ledgers, *metered.start()));
        statement.warnings.extend(self.unused_prior(&ledgers));
        Ok(statement)
    }

    /// Whether an event begins in the months being settled.
    pub(super) fn settles(&self, event: &Event) -> bool {
        self.until.is_none_or(|until| event.day < until)
    }

    /// An account's calls in the months being settled.
    pub(super) fn settled_calls(&self, account: &Account) -> impl Iterator<Item = &Call> {
        let calls = self.roster.calls[account.calls.clone()].iter();
        calls.filter(|call| self.settles(&self.events[call.event]))
    }

    /// A row of each enrolled account for which the baselines show no reading.
    fn unmetered(&self, hours: Option<&Hours>, until: Day) -> Vec<usize> {
        let accounts = self.roster.accounts.iter().enumerate();
        let silent = accounts.filter(|(place, _)| !hours.is_some_and(|h| h.has_readings(*place)));
        let begun = |row: &usize| self.roster.enrollments[*row].start < until;
        (silent.filter_map(|(_, account)| account.rows.iter().copied().filter(begun).min()))
            .collect()
    }

    fn doubtful_events(&self) -> Vec<String> {
        let areas: HashSet<&str> = self.roster.enrollments.iter().map(|e| &*e.area).collect();
        let doubt = |event: &Event| match event.area.as_deref() {
            Some(area) if !areas.contains(area) => Some(format!(
                "no account is enrolled in area '{area}', so nobody is called.{}",
                suggest(area, areas.iter().copied())
            )),
            _ if !in_capability_period(event.day) => Some(format!(
                "{} is outside the Capability Period. The event's relief is paid, but it sets \
                 no Performance Factor.",
                event.day
            )),
            _ => None,
        };
        let cited = |event: &Event| {
            doubt(event).map(|doubt| format!("{}: {doubt}", self.events_table.cite(event.row)))
        };
        (self.events.iter().filter(|event| self.settles(event)))
            .filter_map(cited)
            .collect()
    }

    /// An enrollment that dates from years ago is easily settled for seasons that were not meant.
    fn unmetered_season(&self, ledgers: &[Ledger], first_reading: Day) -> Option<String> {
        let first = ledgers
            .iter()
            .filter_map(|l| l.months.first())
            .map(|m| m.first)
            .min()?;
        let year = first.date().year();
        let earliest = self.roster.enrollments.iter().min_by_key(|e| e.start)?;
        (year < season_of(first_reading)).then(|| {
            format!(
                "{}: the months from {first} are settled, but the readings begin on \
                 {first_reading}, after the {year} season. To settle only later seasons, move \
                 'start' and give 'prior_factor'.",
                self.roster.table.cite(earliest.row)
            )
        })
    }

    /// A factor measured here outranks one that a later season's rows state.
    fn unused_prior(&self, ledgers: &[Ledger]) -> Option<String> {
        (self.roster.portfolios.iter().zip(ledgers)).find_map(|(portfolio, ledger)| {
            let (prior, season) = portfolio.prior?;
            let mut earlier = ledger.months.iter().filter(|m| season_of(m.first) < season);
            let last = earlier
                .next_back()?
                .factor
                .filter(|f| f.source != "initial")?;
            let carried = last.value.ok().filter(|&carried| carried != prior)?;
            let row = self
                .roster
                .members(portfolio)
                .find(|e| e.prior_factor.is_some())?
                .row;
            Some(format!(
                "{}: 'prior_factor' is {prior}, but the season before is settled here and ends at \
                 {carried}, which is used instead.",
                self.roster.table.cite(row)
            ))
        })
    }
}

fn optional<T: Default>(table: Option<Table>, read: impl Fn(&Table) -> Result<T>) -> Result<T> {
    table.as_ref().map_or_else(|| Ok(T::default()), read)
}
