//! Lost Reservation Payments, for meters that the Authority installed late (B.6.d–e, C.7.d–e).

use std::collections::BTreeSet;

use arrow_array::RecordBatch;
use rust_decimal::Decimal;

use super::applications::{first_month_after_metering, in_season};
use super::groups::grouped;
use crate::calendar::{Day, Holidays};
use crate::error::Result;
use crate::findings::Findings;
use crate::lipa::cells::days;
use crate::lipa::sizes::{odd_contract, odd_rate};
use crate::lipa::{Enrollment, Occasion, Payment, Rates};
use crate::money::{float, round2};
use crate::table::{Output, Table};

const INSTALLATION_BUSINESS_DAYS: u32 = 21;

struct Installation<'a> {
    enrollment: &'a Enrollment,
    due: Day,
    outcome: &'static str,
    /// The first day of each lost month.
    months: Vec<Day>,
    /// Their rates added up, in dollars per kW.
    per_kw: Decimal,
}

/// A row for each enrollment with a `meter_requested`. `row` is its row in `table`.
pub fn lost_reservation_payments(
    table: &Table,
    rates: &Table,
    findings: &Findings,
) -> Result<RecordBatch> {
    let (mut enrollments, rates) = (Enrollment::read(table)?, Rates::read(rates)?);
    enrollments.sort_by_key(|e| e.start);
    findings.extend(rates.odd_sizes());
    findings.extend(rates.unused_areas(&enrollments));
    let terms = grouped(&enrollments, |e| (&e.resource, e.program));
    let (requests, excused) = (
        days(table, "meter_requested")?,
        table.flags("delay_excused")?,
    );
    let installations = days(table, "metered_since")?;
    let (mut seen, mut results) = (BTreeSet::new(), Vec::new());
    for e in &enrollments {
        let Some(requested) = requests[e.row] else {
            continue;
        };
        let installed = installed(table, e.row, requested, installations[e.row])?;
        let due = Holidays::Federal.add_business_days(requested, INSTALLATION_BUSINESS_DAYS);
        findings.extend(odd_contract(table, e));
        let lock = e.lock.as_ref();
        findings.extend(lock.and_then(|l| odd_rate(table, e.row, "locked_rate", l.rate, true)));
        // A month in which the account is enrolled earns its own reservation, and so is not lost.
        let mut lost = lost_months(due, installed);
        lost.retain(|&first| {
            !terms[&(&e.resource, e.program)]
                .iter()
                .any(|t| t.covers(first))
        });
        let (outcome, months) = match lost {
            _ if !seen.insert((&e.resource, e.program, installed)) => ("repeated", Vec::new()),
            _ if installed <= due => ("on_time", Vec::new()),
            _ if excused[e.row] == Some(true) => ("excused", Vec::new()),
            months if months.is_empty() || e.contract_kw.is_zero() => ("nothing_lost", Vec::new()),
            months => ("owed", months),
        };
        let per_kw = months.iter().map(|&first| rate(e, first, &rates, table));
        results.push(Installation {
            enrollment: e,
            due,
            outcome,
            per_kw: per_kw.sum::<Result<_>>()?,
            months,
        });
    }
    output(&results)
}

fn installed(table: &Table, row: usize, requested: Day, installed: Option<Day>) -> Result<Day> {
    let message = match installed {
        Some(installed) if installed >= requested => return Ok(installed),
        Some(installed) => format!(
            "'metered_since' ({installed}) is before 'meter_requested' ({requested}). \
             Correct one of them."
        ),
        None => "'metered_since' is blank, and the payment is known only once the meter is \
                 installed. Fill it in or remove the row."
            .to_owned(),
    };
    Err(table.error(row, message))
}

/// From "the earliest month in which the customer could have begun participation had the meter
/// been installed" when due, up to "the first month following the completed installation".
fn lost_months(due: Day, installed: Day) -> Vec<Day> {
    let next = |first: &Day| Some(in_season(first.first_of_next_month()));
    std::iter::successors(Some(first_month_after_metering(due)), next)
        .take_while(|&first| first < installed.first_of_next_month())
        .collect()
}

/// The "associated per-kW Reservation Payment Rate". No event called the account in a lost month,
/// and a lock that holds from its enrollment would have held from the earlier one.
fn rate(e: &Enrollment, first: Day, rates: &Rates, table: &Table) -> Result<Decimal> {
    let lock = e.lock.as_ref();
    if let Some(lock) = lock.filter(|l| l.term.contains(&first) || l.term.contains(&e.start)) {
        return Ok(lock.rate);
    }
    let occasion = Occasion {
        program: e.program,
        payment: Payment::Reservation { sustained: 0 },
        day: first,
        area: &e.area,
        voluntary: false,
        events: 0,
    };
    rates.find(&occasion, || table.cite(e.row))
}

fn output(results: &[Installation]) -> Result<RecordBatch> {
    let rows = || results.iter();
    let cite = |r: &Installation| r.enrollment.program.section(["XIII.B.6.e", "XIII.C.7.e"]);
    let mean_rate = |r: &Installation| r.per_kw.checked_div(r.months.len().into()).map(float);
    let payment = |r: &Installation| float(round2(r.per_kw * r.enrollment.contract_kw));
    Output::default()
        .integers("row", rows().map(|r| r.enrollment.row as i64))
        .dates("meter_due", rows().map(|r| r.due))
        .texts("outcome", rows().map(|r| r.outcome))
        .dates("first_month", rows().map(|r| r.months.first().copied()))
        .integers("months", rows().map(|r| r.months.len() as i64))
        .numbers("rate", rows().map(mean_rate))
        .numbers("payment", rows().map(payment))
        .texts("section", rows().map(cite))
        .finish()
}
