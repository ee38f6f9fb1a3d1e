//! The enrollments table: which account is in which portfolio, when, and on what terms.

use std::ops::Range;

use chrono::Months;
use foldhash::HashMap;
use rust_decimal::Decimal;

use super::cells::{amounts, days, up_to};
use super::classes::{BUY_BACK, service_class};
use super::program::firsts;
use super::{Program, in_capability_period};
use crate::calendar::Day;
use crate::error::{Result, suggest};
use crate::money::round2;
use crate::table::Table;

/// A CBL Verification Methodology (B.2, C.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cbl {
    /// The 5 of 10 Day Weather-Adjusted CBL.
    FiveOfTenWeather,
    /// The 5 of 10 Average-Day CBL.
    FiveOfTen,
    /// The 10 Day Weather-Adjusted CBL.
    TenDayWeather,
}

impl Cbl {
    /// All three.
    pub const ALL: [Self; 3] = [Self::FiveOfTenWeather, Self::FiveOfTen, Self::TenDayWeather];

    /// The name of its baseline method.
    pub fn name(self) -> &'static str {
        match self {
            Self::FiveOfTenWeather => "lipa-5-of-10-weather",
            Self::FiveOfTen => "lipa-5-of-10",
            Self::TenDayWeather => "lipa-10-day-weather",
        }
    }
}

/// A locked-in Reservation Payment rate (B.9.b.4, C.10.b.4).
#[derive(Clone, Debug)]
pub struct Lock {
    /// Dollars per kW-month.
    pub rate: Decimal,
    /// The days for which it holds.
    pub term: Range<Day>,
}

impl Lock {
    /// A lock lasts ten years unless it says otherwise.
    fn new(rate: Decimal, since: Day, until: Option<Day>) -> Self {
        let until = until.unwrap_or_else(|| (since.date() + Months::new(120)).into());
        Self {
            rate,
            term: since..until,
        }
    }
}

/// One account in one program for a stretch of time.
#[derive(Clone, Debug)]
pub struct Enrollment {
    /// Its row in the table, which is also its place in what [`Enrollment::read`] gives.
    pub row: usize,
    /// The account.
    pub resource: String,
    /// The Direct Participant or Aggregator.
    pub participant: String,
    /// The program.
    pub program: Program,
    /// The Authority Designated Area.
    pub area: String,
    /// Contracted Load Relief. Zero is voluntary.
    pub contract_kw: Decimal,
    /// The first day enrolled.
    pub start: Day,
    /// The first day no longer enrolled.
    pub end: Option<Day>,
    /// The method applied for, as written. [`Enrollment::cbl`] gives the one that applies.
    pub method: Option<String>,
    /// Whether it has Eligible Net Metering Technology.
    pub net_metered: bool,
    /// Whether it has battery storage, which is paired if the account is net-metered.
    pub battery: bool,
    /// Its locked rate.
    pub lock: Option<Lock>,
    /// The participant's last Performance Factor of the previous Capability Period.
    pub prior_factor: Option<Decimal>,
    /// The Service Classification as the tariff names it, such as `11` or `2-MRP`, or as written.
    pub service_class: Option<String>,
}

impl Enrollment {
    /// Every row, in the table's order. No account is enrolled twice in one program at once.
    pub fn read(table: &Table) -> Result<Vec<Self>> {
        let mut resources = table.filled("resource", Table::texts)?.into_iter();
        let mut participants = table.filled("participant", Table::texts)?.into_iter();
        let mut areas = table.filled("area", Table::texts)?.into_iter();
        let programs = table.filled("program", Program::column)?;
        let contracts = table.filled("contract_kw", amounts)?;
        // Billing systems write "no end" as 9999-12-31, so an end has no upper limit.
        let (starts, ends) = (table.filled("start", days)?, table.dates("end")?);
        let (net_metered, batteries) = (table.flags("net_metered")?, table.flags("battery")?);
        let (mut methods, classes) = (table.texts("method")?, table.texts("service_class")?);
        let priors = up_to(table, "prior_factor", 1.0)?;
        let mut enrollments: Vec<Self> = (0..table.rows())
            .map(|row| Self {
                row,
                resource: resources.next().unwrap_or_default(),
                participant: participants.next().unwrap_or_default(),
                program: programs[row],
                area: areas.next().unwrap_or_default(),
                contract_kw: contracts[row],
                start: starts[row],
                end: ends[row],
                method: methods[row].take(),
                net_metered: net_metered[row] == Some(true),
                battery: batteries[row] == Some(true),
                lock: None,
                prior_factor: priors[row].map(round2),
                service_class: classes[row].as_deref().map(service_class),
            })
            .collect();
        check_terms(table, &enrollments)?;
        for (row, lock) in locks(table, &enrollments)? {
            enrollments[row].lock = Some(lock);
        }
        Ok(enrollments)
    }

    /// Whether the account is enrolled on a day.
    pub fn covers(&self, day: Day) -> bool {
        self.start <= day && self.end.is_none_or(|end| day < end)
    }

    /// Whether it earns the reservation of the month that begins on `first` (B.9.a, C.10.a).
    pub fn earns(&self, first: Day) -> bool {
        self.covers(first) && in_capability_period(first)
    }

    /// The first day of each month within `days` whose reservation it earns.
    pub fn reserved_months(&self, days: &Range<Day>) -> impl Iterator<Item = Day> {
        firsts(self.start.max(days.start)..days.end).filter(|&first| self.earns(first))
    }

    /// The rate that is locked for the month that begins on `first` (B.9.b.4, C.10.b.4).
    pub fn locked_rate(&self, first: Day) -> Option<Decimal> {
        let lock = self.lock.as_ref()?;
        lock.term.contains(&first).then_some(lock.rate)
    }

    /// Whether two enrollments share a day.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.covers(other.start) || other.covers(self.start)
    }

    /// Whether the account takes Buy-Back Service, S.C. No. 11.
    pub fn is_buy_back(&self) -> bool {
        self.service_class.as_deref() == Some(BUY_BACK)
    }

    /// The account's method, or why the one applied for is not allowed (B.4.d–e, C.4.c–d).
    pub fn cbl(&self) -> std::result::Result<Cbl, String> {
        let usual = if self.net_metered {
            Cbl::TenDayWeather
        } else {
            Cbl::FiveOfTenWeather
        };
        let Some(name) = self.method.as_deref() else {
            return Ok(usual);
        };
        match (Cbl::ALL.into_iter()).find(|cbl| cbl.name().eq_ignore_ascii_case(name)) {
            Some(cbl) if cbl == usual || !self.net_metered => Ok(cbl),
            Some(_) => Err(format!(
                "'{}' is net-metered, so its method is {}, not '{name}'. Leave 'method' blank.",
                self.resource,
                usual.name()
            )),
            None => {
                let names = Cbl::ALL.map(Cbl::name);
                let (hint, list) = (suggest(name, names), names.join(", "));
                Err(format!(
                    "method '{name}' is not one of LIPA's.{hint} Use one of: {list}."
                ))
            }
        }
    }
}

/// Each locked row and its lock. A lock dates from "project enrollment in the program" (B.9.b.4), so
/// a row without 'locked_since' continues the account's earlier lock, as after a transfer.
fn locks(table: &Table, enrollments: &[Enrollment]) -> Result<Vec<(usize, Lock)>> {
    let rates = amounts(table, "locked_rate")?;
    let (since, until) = (days(table, "locked_since")?, table.dates("locked_until")?);
    let mut locked = Vec::new();
    for e in enrollments {
        match rates[e.row] {
            Some(rate) => locked.push((e, rate)),
            None if since[e.row].or(until[e.row]).is_none() => {}
            None => {
                let message =
                    "the lock has dates but 'locked_rate' is blank. Fill it in or clear the dates.";
                return Err(table.error(e.row, message));
            }
        }
    }
    locked.sort_by_key(|(e, _)| e.start);
    let mut began = HashMap::default();
    let lock = |(e, rate): (&'_ Enrollment, Decimal)| {
        let start = began
            .entry((e.resource.clone(), e.program))
            .or_insert(e.start);
        *start = since[e.row].unwrap_or(*start);
        let lock = Lock::new(rate, *start, until[e.row]);
        if lock.term.is_empty() {
            let Range { start, end } = lock.term;
            let message = format!(
                "'locked_until' ({end}) is not after the lock's start ({start}). Correct it."
            );
            return Err(table.error(e.row, message));
        }
        Ok((e.row, lock))
    };
    locked.into_iter().map(lock).collect()
}

fn check_terms(table: &Table, enrollments: &[Enrollment]) -> Result<()> {
    for Enrollment {
        row, start, end, ..
    } in enrollments
    {
        if let Some(end) = end.filter(|end| end <= start) {
            let message = format!(
                "'end' ({end}) is not after 'start' ({start}). \
                 'end' is the first day no longer enrolled."
            );
            return Err(table.error(*row, message));
        }
    }
    let mut sorted: Vec<&Enrollment> = enrollments.iter().collect();
    sorted.sort_by_key(|e| (&e.resource, e.program, e.start));
    for pair in sorted.windows(2) {
        let (a, b) = (pair[0], pair[1]);
        if a.program == b.program && a.resource == b.resource && a.overlaps(b) {
            let message = format!(
                "'{}' is enrolled twice in {} on {}: here and in {}. \
                 Remove one, or give the earlier an 'end' no later than that day.",
                b.resource,
                b.program,
                b.start,
                table.cite(a.row)
            );
            return Err(table.error(b.row, message));
        }
    }
    Ok(())
}
