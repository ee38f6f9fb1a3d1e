//! Each account's Load Relief in each interval of an event, and how much of it is paid here.

use std::ops::Range;

use rayon::prelude::*;

use super::elsewhere::{Withheld, overlap};
use super::enrolled::Account;
use super::hours::{Hours, Known};
use super::{Cbl, Season};
use crate::calendar::{Clock, IntervalLength, Stamp};
use crate::error::{Result, Stop};

/// One account in one interval of one event.
#[derive(Clone, Copy)]
pub struct Line {
    /// Its row among the baseline engine's results.
    pub row: usize,
    /// When the interval ends.
    pub end: Stamp,
    pub cbl: Known<f64>,
    pub metered: Known<f64>,
    pub revised: bool,
    pub estimated: bool,
    pub buy_back: bool,
    pub withheld: Option<Withheld>,
}

impl Line {
    /// The baseline less the metered load.
    pub fn reduction(&self) -> Known<f64> {
        Ok(self.cbl? - self.metered?)
    }

    /// Load Relief (B.2, C.2). All that an S.C. No. 11 account delivers counts, whatever it
    /// usually exports, so its baseline is not taken below zero.
    pub fn relief(&self) -> Known<f64> {
        if self.buy_back {
            return Ok(self.cbl?.max(0.0) - self.metered?);
        }
        self.reduction()
    }

    /// Whether the interval can earn a Performance Payment here.
    pub fn is_payable(&self) -> bool {
        matches!(self.withheld, None | Some(Withheld::UpToCbl))
    }

    /// The relief that earns a Performance Payment (B.10.d–e, C.11.d–e).
    pub fn paid(&self) -> Known<f64> {
        match self.withheld {
            None => self.relief(),
            Some(Withheld::UpToCbl) => Ok((self.relief()? - self.cbl?.abs()).max(0.0)),
            Some(_) => Ok(0.0),
        }
    }
}

impl Season {
    /// The intervals of each call, at its length among `lengths`. A call after the
    /// months being settled has none.
    pub(super) fn relief(
        &self,
        passes: &[Hours],
        lengths: &[IntervalLength],
        stop: &Stop,
    ) -> Result<Vec<Vec<Line>>> {
        let accounts = self.enrolled.accounts.par_iter().enumerate();
        let of_calls = accounts.flat_map_iter(|(place, account)| {
            let hourly = self.methods_of(account, IntervalLength::HOUR, lengths);
            account.calls.clone().map(move |n| {
                stop.check()?;
                let (call, length) = (self.enrolled.calls[n], lengths[n]);
                let method = self.enrolled.methods[call.enrollment];
                let nth = |methods: &[Cbl]| methods.iter().position(|&m| m == method);
                let pass = match length {
                    IntervalLength::HOUR => nth(&hourly),
                    _ => nth(&self.methods_of(account, length, lengths)),
                };
                match pass.and_then(|pass| passes.iter().filter(|p| p.length == length).nth(pass)) {
                    Some(hours) if self.settles(&self.events[call.event]) => {
                        self.lines(place, n, &self.paid_before(account, n, lengths), hours)
                    }
                    _ => Ok(Vec::new()),
                }
            })
        });
        of_calls.collect()
    }

    /// Match one call with its baselines, or with the Authority's revisions of them.
    fn lines(
        &self,
        account: usize,
        call: usize,
        paid_before: &[(Range<Stamp>, Withheld)],
        hours: &Hours,
    ) -> Result<Vec<Line>> {
        let (call, clock) = (self.enrolled.calls[call], Clock::new_york());
        let enrollment = &self.enrolled.enrollments[call.enrollment];
        let buy_back = enrollment.is_buy_back();
        let line = |row| {
            let span = hours.span(row);
            // A revision is for a clock hour, and is spread evenly over that hour's intervals.
            let revised = (self.revisions.baselines).get(&(account, clock.hour_of(span.start)));
            let earlier = paid_before.iter().find(|(paid, _)| overlap(paid, &span));
            Line {
                row: hours.before + row,
                end: span.end,
                cbl: revised.map_or(hours.cbl(row), |(_, kwh)| Ok(kwh * hours.length.hours())),
                metered: hours.metered(row),
                revised: revised.is_some(),
                estimated: hours.is_estimated(row),
                buy_back,
                withheld: (earlier.map(|(_, reason)| *reason))
                    .or_else(|| self.elsewhere.withheld(account, enrollment, &span)),
            }
        };
        let rows = hours.find(account, &self.events[call.event].touched(hours.length))?;
        Ok(rows.map(line).collect())
    }

    /// The times within a call's hours that the account's earlier calls pay for. An interval is paid
    /// once: under CSRP before DLRP (B.10.d, C.11.d), as an account's calls are sorted.
    fn paid_before(
        &self,
        account: &Account,
        call: usize,
        lengths: &[IntervalLength],
    ) -> Vec<(Range<Stamp>, Withheld)> {
        let event_of = |call: usize| &self.events[self.enrolled.calls[call].event];
        let own = event_of(call);
        let concurrent = |earlier: usize| {
            let event = event_of(earlier);
            let reason = match event.program == own.program {
                true => Withheld::EarlierEvent,
                false => Withheld::Csrp,
            };
            (event.hours.start < own.hours.end && own.hours.start < event.hours.end)
                .then(|| (event.touched(lengths[earlier]), reason))
        };
        (account.calls.start..call).filter_map(concurrent).collect()
    }
}
