//! What the baseline engine is asked for: each account's method, and the events that it sees.

use std::ops::Range;

use arrow_array::RecordBatch;

use super::enrolled::Account;
use super::revisions::{Selected, differs_from};
use super::{Cbl, Season, Unsettled};
use crate::calendar::{Clock, Day, IntervalLength, Stamp};
use crate::error::{Error, Result};
use crate::table::{Output, Table};

/// One run of the baseline engine. There is more than one only if an account changes its method,
/// or an event begins or ends off the hour.
pub struct Pass {
    /// The length of its methods' intervals.
    pub length: IntervalLength,
    /// `resource`, `start`, `end`, `kind`, and any adjustment hours.
    pub events: RecordBatch,
    /// The methods in use, of which there is at least one.
    pub methods: Vec<Cbl>,
    /// Each `resource` and its `place` in `methods`, if there are several.
    pub method_of: Option<RecordBatch>,
}

struct Row<'a> {
    resource: &'a str,
    span: Range<Stamp>,
    kind: &'static str,
    adjustment: Option<&'a Selected>,
}

fn events_table(rows: &[Row]) -> Result<RecordBatch> {
    let clock = Clock::new_york();
    let events = Output::default()
        .texts("resource", rows.iter().map(|row| row.resource))
        .stamps("start", clock, rows.iter().map(|row| row.span.start))
        .stamps("end", clock, rows.iter().map(|row| row.span.end))
        .texts("kind", rows.iter().map(|row| row.kind));
    let spans = || rows.iter().map(|row| row.adjustment.map(|s| &s.span));
    if spans().all(|span| span.is_none()) {
        return events.finish();
    }
    events
        .stamps("adjustment_start", clock, spans().map(|s| Some(s?.start)))
        .stamps("adjustment_end", clock, spans().map(|s| Some(s?.end)))
        .finish()
}

impl Season {
    /// The runs that come first. There is always one, even with no events, since it also shows
    /// which meters have readings, and how long they are.
    pub fn hourly_passes(&self) -> Result<Vec<Pass>> {
        self.passes(IntervalLength::HOUR, &[])
    }

    /// The runs that follow, for events off the hour. `metered` has each `resource` and the
    /// `interval_minutes` that it can give.
    pub fn shorter_passes(&self, metered: &Table) -> Result<Vec<Pass>> {
        let (lengths, mut passes) = (self.lengths(metered)?, Vec::new());
        for length in IntervalLength::ALL.into_iter().skip(1) {
            if lengths.contains(&length) {
                passes.extend(self.passes(length, &lengths)?);
            }
        }
        Ok(passes)
    }

    fn passes(&self, length: IntervalLength, lengths: &[IntervalLength]) -> Result<Vec<Pass>> {
        let accounts = self.enrolled.accounts.iter();
        let methods: Vec<Vec<Cbl>> = accounts
            .map(|a| self.methods_of(a, length, lengths))
            .collect();
        let least = usize::from(length == IntervalLength::HOUR);
        let count = methods.iter().map(Vec::len).fold(least, usize::max);
        (0..count).map(|n| self.pass(length, &methods, n)).collect()
    }

    /// The accounts that have an nth method.
    fn pass(&self, length: IntervalLength, methods: &[Vec<Cbl>], n: usize) -> Result<Pass> {
        let (mut rows, mut named) = (Vec::new(), Vec::new());
        for (place, methods) in methods.iter().enumerate() {
            if let Some(method) = methods.get(n) {
                let resource = self.enrolled.name(place);
                named.push((resource, *method));
                self.add_rows(place, resource, &mut rows)?;
            }
        }
        let mut methods = Cbl::ALL.to_vec();
        methods.retain(|method| named.iter().any(|(_, used)| used == method));
        methods.resize(methods.len().max(1), Cbl::FiveOfTenWeather);
        let place = |method| methods.iter().position(|m| m == method).map(|n| n as i64);
        let method_of = (methods.len() > 1).then(|| {
            Output::default()
                .texts("resource", named.iter().map(|(resource, _)| *resource))
                .integers("place", named.iter().map(|(_, method)| place(method)))
                .finish()
        });
        Ok(Pass {
            length,
            events: events_table(&rows)?,
            method_of: method_of.transpose()?,
            methods,
        })
    }

    /// The methods that an account needs at one length. The nth is computed in that length's nth
    /// pass. `lengths` has each call's, and every call is first computed by the hour.
    pub(super) fn methods_of(
        &self,
        account: &Account,
        length: IntervalLength,
        lengths: &[IntervalLength],
    ) -> Vec<Cbl> {
        let needs = |method: Cbl, place: usize| {
            let call = self.enrolled.calls[place];
            self.enrolled.methods[call.enrollment] == method
                && self.settles(&self.events[call.event])
                && (length == IntervalLength::HOUR || lengths[place] == length)
        };
        let used = |&method: &Cbl| account.calls.clone().any(|place| needs(method, place));
        Cbl::ALL.into_iter().filter(used).collect()
    }

    /// An account's baselines see the events of both programs that it is enrolled in.
    fn add_rows<'a>(
        &'a self,
        place: usize,
        resource: &'a str,
        rows: &mut Vec<Row<'a>>,
    ) -> Result<()> {
        let account = &self.enrolled.accounts[place];
        for call in self.settled_calls(account) {
            let event = &self.events[call.event];
            let (span, adjustment) = (event.start..event.end, self.adjustment(place, event.day)?);
            rows.push(Row {
                resource,
                span,
                kind: "event",
                adjustment,
            });
        }
        for row in self
            .unsettled
            .iter()
            .filter(|row| self.touches(row, account))
        {
            rows.push(Row {
                resource,
                span: row.span.clone(),
                kind: row.kind,
                adjustment: None,
            });
        }
        Ok(())
    }

    /// Whether an outage or the like is the account's.
    pub(super) fn touches(&self, row: &Unsettled, account: &Account) -> bool {
        let mut enrollments = account.rows.iter().map(|&n| &self.enrolled.enrollments[n]);
        enrollments.any(|e| {
            row.resource.as_ref().is_none_or(|name| *name == e.resource)
                && row.program.is_none_or(|program| program == e.program)
                && row.area.as_ref().is_none_or(|area| *area == e.area)
        })
    }

    /// The adjustment hours selected for an account's day: its own, or else an event's.
    fn adjustment(&self, account: usize, day: Day) -> Result<Option<&Selected>> {
        if self.selected.is_empty() && self.revisions.adjustments.is_empty() {
            return Ok(None);
        }
        let that_day = || {
            let events = self.settled_calls(&self.enrolled.accounts[account]);
            (events.map(|call| &self.events[call.event])).filter(move |event| event.day == day)
        };
        let refuse = |hours: &Selected, fault| {
            Err(Error::input(format!("{}: {fault}", hours.cite)).code("bad_value"))
        };
        let mut by_event = that_day().filter_map(|event| self.selected.get(&event.row));
        let hours = match (
            self.revisions.adjustments.get(&(account, day)),
            by_event.next(),
        ) {
            (Some(own), _) => own,
            (None, Some(first)) => match by_event.find(|other| other.span != first.span) {
                Some(other) => return refuse(other, differs_from(first)),
                None => first,
            },
            (None, None) => return Ok(None),
        };
        let clock = Clock::new_york();
        let first_event = that_day()
            .map(|event| event.start)
            .min()
            .unwrap_or(hours.span.end);
        if hours.span.end > first_event || clock.date_of(hours.span.start) != day {
            let fault = format!(
                "the adjustment hours must lie on {day} and end by {}, when the day's first event \
                 begins. Correct them or their zone.",
                clock.show(first_event)
            );
            return refuse(hours, fault);
        }
        Ok(Some(hours))
    }
}
