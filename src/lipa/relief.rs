//! Each account's Load Relief in each event hour, and how much of it is paid here.

use std::ops::Range;

use foldhash::HashMap;
use rayon::prelude::*;

use super::events::{spans, touched};
use super::hours::{Hours, Known};
use super::roster::{Call, Roster};
use super::{Enrollment, Season};
use crate::calendar::{Clock, Hour};
use crate::error::{Result, Stop};
use crate::table::Table;

/// Why an hour's relief is not paid in full.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Withheld {
    /// The account is paid for the hour under CSRP (B.10.d, C.11.d).
    Csrp,
    /// Two events of one program share the clock hour, and the earlier has it.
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

/// One account in one hour of one event.
#[derive(Clone, Copy)]
pub struct Line {
    /// Its row among the baseline engine's results.
    pub row: usize,
    pub cbl: Known<f64>,
    pub metered: Known<f64>,
    pub revised: bool,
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

    /// The relief that earns a Performance Payment (B.10.d–e, C.11.d–e).
    pub fn paid(&self) -> Known<f64> {
        match self.withheld {
            None => self.relief(),
            Some(Withheld::UpToCbl) => Ok((self.relief()? - self.cbl?.abs()).max(0.0)),
            Some(_) => Ok(0.0),
        }
    }
}

/// The hours in which other programs paid each account for energy, and whether NYISO's did.
#[derive(Default)]
pub struct PaidElsewhere(HashMap<usize, Vec<(Range<Hour>, bool)>>);

impl PaidElsewhere {
    /// Read the table. Without `end`, each row is the hour that holds its `start`.
    pub fn read(table: &Table, roster: &Roster) -> Result<Self> {
        let clock = Clock::new_york();
        let spans = if table.has("end") {
            spans(table)?
        } else {
            let starts = table.filled("start", Table::stamps)?;
            starts.into_iter().map(|t| t..t.plus_seconds(1)).collect()
        };
        let (nyiso, mut paid) = (table.flags("nyiso")?, Self::default());
        for (row, account) in roster.accounts_of(table)?.into_iter().enumerate() {
            let entry = (touched(&spans[row], clock), nyiso[row].unwrap_or(true));
            paid.0.entry(account).or_default().push(entry);
        }
        Ok(paid)
    }

    fn withheld(&self, account: usize, enrollment: &Enrollment, hour: Hour) -> Option<Withheld> {
        let concurrent = (self.0.get(&account)?.iter()).filter(|(hours, _)| hours.contains(&hour));
        let reason = |(_, nyiso): &(_, bool)| match *nyiso && enrollment.is_buy_back() {
            true => Withheld::UpToCbl,
            false => Withheld::Elsewhere,
        };
        concurrent.map(reason).min()
    }
}

impl Season {
    /// The hours of each of the roster's calls. A call after the months being settled has none.
    pub(super) fn relief(&self, passes: &[Hours], stop: &Stop) -> Result<Vec<Vec<Line>>> {
        let accounts = self.roster.accounts.par_iter().enumerate();
        let of_calls = accounts.flat_map_iter(|(place, account)| {
            let methods = self.methods_of(account);
            let calls = &self.roster.calls[account.calls.clone()];
            calls.iter().enumerate().map(move |(n, &call)| {
                stop.check()?;
                let method = self.roster.methods[call.enrollment];
                let pass = methods.iter().position(|&m| m == method);
                match pass.and_then(|pass| passes.get(pass)) {
                    Some(hours) if self.settles(&self.events[call.event]) => {
                        self.lines(place, call, &calls[..n], hours)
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
        call: Call,
        earlier: &[Call],
        hours: &Hours,
    ) -> Result<Vec<Line>> {
        let span = &self.events[call.event].hours;
        let enrollment = &self.roster.enrollments[call.enrollment];
        let line = |(row, hour)| {
            let revised = self.revisions.baselines.get(&(account, hour));
            Line {
                row: hours.before + row,
                cbl: revised.map_or(hours.cbl(row), |&kwh| Ok(kwh)),
                metered: hours.metered(row),
                revised: revised.is_some(),
                buy_back: enrollment.is_buy_back(),
                withheld: already_paid(self, earlier, enrollment, hour)
                    .or_else(|| self.elsewhere.withheld(account, enrollment, hour)),
            }
        };
        let rows = hours.find(account, span)?;
        Ok(rows.zip(span.start.until(span.end)).map(line).collect())
    }
}

/// An account's hour is paid once: under CSRP before DLRP (B.10.d, C.11.d), as its calls are sorted.
fn already_paid(
    season: &Season,
    earlier: &[Call],
    enrollment: &Enrollment,
    hour: Hour,
) -> Option<Withheld> {
    let mut events = earlier.iter().map(|call| &season.events[call.event]);
    let first = events.find(|event| event.hours.contains(&hour))?;
    Some(if first.program == enrollment.program {
        Withheld::EarlierEvent
    } else {
        Withheld::Csrp
    })
}
