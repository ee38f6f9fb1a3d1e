//! Rows that have no effect on the months settled.

use std::collections::BTreeSet;
use std::ops::Range;

use super::statement::Ledger;
use super::{Enrollment, Event, Season, Unsettled, season_of};
use crate::calendar::{Clock, Day};
use crate::error::suggest;
use crate::findings::Finding;

/// The longest that any of the three baselines looks back.
const LOOKBACK_DAYS: i32 = 30;

impl Season {
    /// A finding for each event to which no account is called.
    pub(super) fn events_calling_nobody(&self) -> Vec<Finding> {
        let mut calling = vec![false; self.events.len()];
        (self.enrolled.calls.iter()).for_each(|call| calling[call.event] = true);
        (self.events.iter().zip(calling))
            .filter(|(event, calls)| !calls && !self.is_deferred(event.day))
            .map(|(event, _)| self.calls_nobody(event))
            .collect()
    }

    /// A finding for each other row with no effect. `days` are those of the months settled.
    pub(super) fn unused_rows(&self, ledgers: &[Ledger], days: &Range<Day>) -> Vec<Finding> {
        let mut called = vec![false; self.enrolled.enrollments.len()];
        for call in &self.enrolled.calls {
            called[call.enrollment] |= self.settles(&self.events[call.event]);
        }
        let mut found = Vec::new();
        found.extend(
            self.unsettled
                .iter()
                .filter_map(|r| self.idle_outage(r, days)),
        );
        for (e, called) in self.enrolled.enrollments.iter().zip(called) {
            found.extend(self.idle_enrollment(e, called, days));
            found.extend(self.idle_lock(e, days));
        }
        let enrollments = &self.enrolled.enrollments;
        found.extend((self.rates).unused(enrollments, days, |day| self.is_deferred(day)));
        found.extend(self.idle_payments());
        found.extend(ledgers.iter().flat_map(|l| self.idle_requests(l)));
        found
    }

    /// Whether a day lies after `through`, but in its year: the user has only put it off.
    fn is_deferred(&self, day: Day) -> bool {
        (self.until).is_some_and(|until| until <= day && season_of(day) <= season_of(until))
    }

    fn calls_nobody(&self, event: &Event) -> Finding {
        let (all, program) = (self.enrolled.enrollments.iter(), event.program);
        let areas: BTreeSet<&str> = (all.filter(|e| e.program == program))
            .map(|e| &*e.area)
            .collect();
        let (column, why, hint) = match event.area.as_deref() {
            _ if areas.is_empty() => ("program", String::new(), String::new()),
            Some(area) if !areas.contains(area) => {
                ("area", format!(" in area '{area}'"), suggest(area, areas))
            }
            _ => ("start", format!(" on {}", event.day), String::new()),
        };
        let message = format!(
            "no account is enrolled in {program}{why}, so nobody is called.{hint} Correct \
             '{column}' or the enrollments, or remove the row."
        );
        let finding = self.events_table.finding("unused_row", event.row, message);
        finding.column(column).start(event.start)
    }

    fn idle_outage(&self, row: &Unsettled, days: &Range<Day>) -> Option<Finding> {
        let [first, last] = [row.span.start, row.span.end].map(|t| Clock::new_york().date_of(t));
        let (column, why) = if !self.enrolled.accounts.iter().any(|a| self.touches(row, a)) {
            ("area", "no enrollment has its program, area and resource")
        } else if last < days.start - LOOKBACK_DAYS
            || (days.end <= first && !self.is_deferred(first))
        {
            ("start", "it lies outside the seasons settled")
        } else {
            return None;
        };
        let message = format!(
            "this {} of {first} keeps no day out of a baseline, as {why}. Correct or remove the row.",
            row.kind
        );
        let finding = self.events_table.finding("unused_row", row.row, message);
        Some(finding.column(column).start(row.span.start))
    }

    fn idle_enrollment(&self, e: &Enrollment, called: bool, days: &Range<Day>) -> Option<Finding> {
        if called || e.reserved_months(days).next().is_some() || self.is_deferred(e.start) {
            return None;
        }
        // An account's earlier terms are its history, which dates its lock and its transfers.
        let account = &self.enrolled.accounts[self.enrolled.account_of[e.row]];
        let mut rows = account
            .rows
            .iter()
            .map(|&row| &self.enrolled.enrollments[row]);
        if rows.any(|later| later.program == e.program && later.start > e.start) {
            return None;
        }
        // With no month to settle, as before May, every row would be named.
        if self.until.is_some() && e.covers(days.end) {
            return None;
        }
        let end = e.end.map_or_else(String::new, |end| format!(" to {end}"));
        let message = format!(
            "'{}' is enrolled from {}{end}, which holds no event and no reservation of the months \
             settled, up to {}. Correct the dates, or add that season's data.",
            e.resource,
            e.start,
            days.end - 1
        );
        let finding = self.enrolled.table.finding("unused_row", e.row, message);
        Some(finding.column("start").resource(&e.resource))
    }

    fn idle_lock(&self, e: &Enrollment, days: &Range<Day>) -> Option<Finding> {
        let term = &e.lock.as_ref()?.term;
        let mut months = e.reserved_months(days).peekable();
        months.peek()?;
        if months.any(|first| term.contains(&first)) || self.is_deferred(term.start) {
            return None;
        }
        let message = format!(
            "the lock of '{}' runs from {} to {}, which holds none of its months settled, so \
             'locked_rate' is not used. Correct 'locked_since' or 'locked_until', or clear the lock.",
            e.resource, term.start, term.end
        );
        let finding = self.enrolled.table.finding("unused_row", e.row, message);
        Some(finding.column("locked_rate").resource(&e.resource))
    }

    /// Payments by other programs that are concurrent with none of the account's events.
    fn idle_payments(&self) -> Vec<Finding> {
        let (Some(table), clock) = (&self.elsewhere.table, Clock::new_york()) else {
            return Vec::new();
        };
        let mut found = Vec::new();
        for (&account, payments) in &self.elsewhere.by_account {
            let calls = &self.enrolled.calls[self.enrolled.accounts[account].calls.clone()];
            for paid in payments {
                let mut events = calls.iter().map(|call| &self.events[call.event]);
                let start = paid.span.start;
                let concurrent = events.any(|e| e.start < paid.span.end && start < e.end);
                if !concurrent && !self.is_deferred(clock.date_of(start)) {
                    let name = self.enrolled.name(account);
                    let message = format!(
                        "'{name}' has no event at {}, so nothing is withheld. Correct the time or \
                         its zone, or remove the row.",
                        clock.show(start)
                    );
                    let finding = table.finding("unused_row", paid.row, message);
                    found.push(finding.column("start").resource(name).start(start));
                }
            }
        }
        found
    }

    /// Requests for a Performance Adjusted kW that set no month's factor.
    fn idle_requests(&self, ledger: &Ledger) -> Vec<Finding> {
        let used = |row: usize| {
            let mut factors = ledger.months.iter().filter_map(|month| month.factor);
            factors.any(|factor| factor.request == Some(row))
        };
        (ledger.requests.iter())
            .filter(|request| !used(request.row) && !self.is_deferred(request.effective))
            .map(|request| request.no_effect(ledger.too_low.contains(&request.row)))
            .collect()
    }
}
