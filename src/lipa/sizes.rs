//! Figures so far from the usual that their unit is probably wrong.

use std::ops::{Range, RangeInclusive};

use rust_decimal::Decimal;

use super::program::CAPABILITY_DAYS;
use super::{Enrollment, Season};
use crate::calendar::Stamp;
use crate::error::Result;
use crate::findings::Finding;
use crate::money::float;
use crate::table::Table;

/// A contract or a baseline, as a share of the account's peak load or export.
const SHARE_OF_PEAK: RangeInclusive<f64> = 0.002..=10.0;
/// One account's contract in kW, where there is no load to compare it with.
const CONTRACT: RangeInclusive<f64> = 1.0..=40_000.0;
/// A month's corrected dollars, as a multiple of those first stated.
const CORRECTION: RangeInclusive<f64> = 0.005..=200.0;
/// Dollars per kW-month. PSEG Long Island has published $8, and Con Edison $18.
const RESERVATION: RangeInclusive<f64> = 0.1..=100.0;
/// Dollars per kWh. They have published $0.25 and $1.
const PERFORMANCE: RangeInclusive<f64> = 0.01..=9.0;

/// Which side of `usual` a value lies on, unless it is within it or zero.
fn outside(value: f64, usual: &RangeInclusive<f64>) -> Option<&'static str> {
    let side = if value < *usual.start() {
        "below"
    } else {
        "above"
    };
    (value != 0.0 && !usual.contains(&value)).then_some(side)
}

/// The finding for a rate that is probably in cents, or for each MW.
pub fn odd_rate(
    table: &Table,
    row: usize,
    column: &str,
    rate: Decimal,
    reservation: bool,
) -> Option<Finding> {
    let (usual, unit) = match reservation {
        true => (RESERVATION, "kW-month"),
        false => (PERFORMANCE, "kWh"),
    };
    let side = outside(float(rate), &usual)?;
    let message = format!(
        "'{column}' is ${rate} per {unit}, {side} the plausible ${} to ${}. Give it in dollars \
         per {unit}, not in cents or for each MW.",
        usual.start(),
        usual.end()
    );
    Some(
        table
            .finding("implausible_size", row, message)
            .column(column),
    )
}

/// The finding for a contract that is probably in MW or W.
pub fn odd_contract(table: &Table, e: &Enrollment) -> Option<Finding> {
    let side = outside(float(e.contract_kw), &CONTRACT)?;
    let (kw, least, most) = (e.contract_kw, CONTRACT.start(), CONTRACT.end());
    let message =
        format!("'contract_kw' is {kw}, {side} the plausible {least} to {most}. Give it in kW.");
    let finding = table.finding("implausible_size", e.row, message);
    Some(finding.column("contract_kw").resource(&e.resource))
}

/// The finding for a month's total that is out of all proportion to its correction.
pub fn odd_correction(
    months: &Table,
    row: usize,
    total: Decimal,
    corrected: Decimal,
) -> Option<Finding> {
    outside(float(corrected.checked_div(total)?.abs()), &CORRECTION)?;
    let message =
        format!("'total' is ${total}, and is corrected to ${corrected}. Give both in dollars.");
    Some(
        months
            .finding("implausible_size", row, message)
            .column("total"),
    )
}

impl Season {
    /// Outages and payments by other programs that outlast a whole Capability Period.
    pub(super) fn long_spans(&self) -> Vec<Finding> {
        let long = |table: &Table, row: usize, span: &Range<Stamp>| {
            let days = (span.end.hours_since(span.start) / 24.0).round();
            (days > CAPABILITY_DAYS).then(|| {
                let message =
                    format!("it lasts {days} days, longer than a season. Check the year of 'end'.");
                (table
                    .finding("implausible_size", row, message)
                    .column("end"))
                .start(span.start)
            })
        };
        let outages = self.unsettled.iter();
        let mut found: Vec<_> = outages
            .filter_map(|r| long(&self.events_table, r.row, &r.span))
            .collect();
        if let Some(table) = &self.elsewhere.table {
            let payments = self.elsewhere.by_account.values().flatten();
            found.extend(payments.filter_map(|paid| long(table, paid.row, &paid.span)));
        }
        found
    }

    /// Contracts, prior factors, locked rates and revised baselines of an unlikely size. `metered` has each
    /// `resource` and its `peak_kw`.
    pub(super) fn odd_sizes(&self, metered: &Table) -> Result<Vec<Finding>> {
        let (enrolled, mut peaks) = (&self.enrolled, vec![None; self.enrolled.accounts.len()]);
        let names = metered.filled("resource", Table::texts)?;
        for (name, peak) in names.iter().zip(metered.numbers("peak_kw")?) {
            if let Some(account) = enrolled.account(name) {
                peaks[account] = peak.filter(|&kw| kw > 0.0);
            }
        }
        let beside_load = |table: &Table, row, column: &str, value: f64, account: usize| {
            let (peak, name) = (peaks[account]?, enrolled.name(account));
            let side = outside(value.abs() / peak, &SHARE_OF_PEAK)?;
            let message = format!(
                "'{column}' is {value}, far {side} the peak load of '{name}', \
                 {peak:.1} kW. Check its unit, and the meter's."
            );
            let finding = table.finding("implausible_size", row, message);
            Some(finding.column(column).resource(name))
        };
        let (mut found, priors) = (Vec::new(), enrolled.table.numbers("prior_factor")?);
        for e in &enrolled.enrollments {
            if let Some(given) =
                priors[e.row].filter(|&f| f > 0.0 && e.prior_factor == Some(Decimal::ZERO))
            {
                let message = format!(
                    "'prior_factor' is {given}, which rounds to 0.00. Give a share such as 0.90."
                );
                let finding = enrolled.table.finding("implausible_size", e.row, message);
                found.push(finding.column("prior_factor").resource(&e.resource));
            }
            let (table, kw) = (&enrolled.table, float(e.contract_kw));
            found.extend(beside_load(
                table,
                e.row,
                "contract_kw",
                kw,
                enrolled.account_of[e.row],
            ));
            let lock = e.lock.as_ref();
            let odd = lock.and_then(|lock| odd_rate(table, e.row, "locked_rate", lock.rate, true));
            found.extend(odd.map(|finding| finding.resource(&e.resource)));
        }
        if let Some(table) = &self.revisions.table {
            for (&(account, _), &(row, kwh)) in &self.revisions.baselines {
                found.extend(beside_load(table, row, "baseline_kwh", kwh, account));
            }
        }
        Ok(found)
    }
}
