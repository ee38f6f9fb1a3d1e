//! What the baseline engine is asked for: each account's method, and the events that it sees.

use std::ops::Range;

use arrow_array::RecordBatch;

use super::revisions::{Selected, differs_from};
use super::roster::Account;
use super::{Cbl, Season, Unsettled};
use crate::calendar::{Clock, Day, Stamp};
use crate::error::{Error, Result};
use crate::table::Output;

/// One run of the baseline engine. There is a second only if an account changes its method.
pub struct Pass {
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
    /// The runs whose results [`Season::settle`] takes, in order. There is always one, even with
    /// no events, since it also shows which meters have readings.
    pub fn passes(&self) -> Result<Vec<Pass>> {
        let accounts = self.roster.accounts.iter();
        let methods: Vec<Vec<Cbl>> = accounts.map(|account| self.methods_of(account)).collect();
        let count = methods.iter().map(Vec::len).fold(1, usize::max);
        (0..count).map(|n| self.pass(&methods, n)).collect()
    }

    /// The accounts that have an nth method.
    fn pass(&self, methods: &[Vec<Cbl>], n: usize) -> Result<Pass> {
        let (mut rows, mut named) = (Vec::new(), Vec::new());
        for (place, account) in self.roster.accounts.iter().enumerate() {
            if let Some(method) = methods[place].get(n) {
                let resource = &*self.roster.enrollments[account.rows[0]].resource;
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
            events: events_table(&rows)?,
            method_of: method_of.transpose()?,
            methods,
        })
    }

    /// The methods under which an account is called. The nth is computed in the nth pass.
    pub(super) fn methods_of(&self, account: &Account) -> Vec<Cbl> {
        let used = |method: &Cbl| {
            (self.settled_calls(account))
                .any(|call| self.roster.methods[call.enrollment] == *method)
        };
        Cbl::ALL.into_iter().filter(used).collect()
    }

    /// An account's baselines see the events of both programs that it is enrolled in.
    fn add_rows<'a>(
        &'a self,
        place: usize,
        resource: &'a str,
        rows: &mut Vec<Row<'a>>,
    ) -> Result<()> {
        let account = &self.roster.accounts[place];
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

    fn touches(&self, row: &Unsettled, account: &Account) -> bool {
        let mut enrollments = account.rows.iter().map(|&n| &self.roster.enrollments[n]);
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
            let events = self.settled_calls(&self.roster.accounts[account]);
            (events.map(|call| &self.events[call.event])).filter(move |event| event.day == day)
        };
        let refuse =
            |hours: &Selected, fault| Err(Error::input(format!("{}: {fault}", hours.cite)));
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
