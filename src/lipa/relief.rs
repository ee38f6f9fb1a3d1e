//! Each account's Load Relief in each interval of an event, and how much of it is paid here.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::events::spans;
use super::hours::{Hours, Known};
use super::roster::{Account, Roster};
use super::{Cbl, Enrollment, Season};
use crate::calendar::{Clock, IntervalLength, Stamp};
use crate::error::{Result, Stop};
use crate::table::Table;

/// Why an hour's relief is not paid in full.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Withheld {
    /// The account is paid for the hour under CSRP (B.10.d, C.11.d).
    Csrp,
    /// Two events of one program share the interval, and the earlier has it.
    EarlierEvent,
    /// Another demand response program paid for the energy (B.10.d, C.11.d).
    Elsewhere,
    /// The NYISO market paid an S.C. No. 11 account for the energy (B.10.e, C.11.e).
    UpToCbl,
}

impl Withheld {
    /// The word for it in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Csrp => "paid_by_csrp",
            Self::EarlierEvent => "earlier_event",
            Self::Elsewhere => "paid_elsewhere",
            Self::UpToCbl => "up_to_cbl",
        }
    }
}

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

fn overlap(a: &Range<Stamp>, b: &Range<Stamp>) -> bool {
    a.start < b.end && b.start < a.end
}

/// A time for which another program paid an account for energy.
pub struct Paid {
    pub row: usize,
    pub span: Range<Stamp>,
    nyiso: bool,
}

/// The `paid_elsewhere` table.
#[derive(Default)]
pub struct PaidElsewhere {
    pub table: Option<Table>,
    pub by_account: BTreeMap<usize, Vec<Paid>>,
}

impl PaidElsewhere {
    /// Read the table. Without `end`, each row is the clock hour that holds its `start`.
    pub fn read(table: &Table, roster: &Roster) -> Result<Self> {
        let clock = Clock::new_york();
        let spans = if table.has("end") {
            spans(table)?
        } else {
            let starts = table.filled("start", Table::stamps)?;
            let hours = starts.into_iter().map(|start| clock.hour_of(start));
            hours
                .map(|h| clock.start_of(h)..clock.start_of(h + 1))
                .collect()
        };
        let (nyiso, mut by_account) = (table.flags("nyiso")?, BTreeMap::<_, Vec<_>>::default());
        for (row, (account, span)) in roster
            .accounts_of(table)?
            .into_iter()
            .zip(spans)
            .enumerate()
        {
            let nyiso = nyiso[row].unwrap_or(true);
            by_account
                .entry(account)
                .or_default()
                .push(Paid { row, span, nyiso });
        }
        let table = Some(table.clone());
        Ok(Self { table, by_account })
    }

    fn withheld(&self, account: usize, e: &Enrollment, span: &Range<Stamp>) -> Option<Withheld> {
        let concurrent = (self.by_account.get(&account)?.iter()).filter(|p| overlap(&p.span, span));
        let reason = |paid: &Paid| match paid.nyiso && e.is_buy_back() {
            true => Withheld::UpToCbl,
            false => Withheld::Elsewhere,
        };
        concurrent.map(reason).min()
    }
}

impl Season {
    /// The intervals of each of the roster's calls, at its length among `lengths`. A call after the
    /// months being settled has none.
    pub(super) fn relief(
        &self,
        passes: &[Hours],
        lengths: &[IntervalLength],
        stop: &Stop,
    ) -> Result<Vec<Vec<Line>>> {
        let accounts = self.roster.accounts.par_iter().enumerate();
        let of_calls = accounts.flat_map_iter(|(place, account)| {
            let hourly = self.methods_of(account, IntervalLength::HOUR, lengths);
            account.calls.clone().map(move |n| {
                stop.check()?;
                let (call, length) = (self.roster.calls[n], lengths[n]);
                let method = self.roster.methods[call.enrollment];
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
        let (call, clock) = (self.roster.calls[call], Clock::new_york());
        let enrollment = &self.roster.enrollments[call.enrollment];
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
        let event_of = |call: usize| &self.events[self.roster.calls[call].event];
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
