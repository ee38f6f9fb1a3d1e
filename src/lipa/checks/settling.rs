//! The checks that a settlement runs. Here, one that lacks its data is passed over in silence.

use std::ops::Range;

use super::kinds::{self, ContractedHours};
use super::months::{Month, Statements};
use super::report::{Report, Subject};
use crate::calendar::Day;
use crate::error::Result;
use crate::findings::Finding;
use crate::lipa::statement::Ledger;
use crate::lipa::{Season, season_of};
use crate::table::Table;

/// The cap on diesel takes the whole program's enrollments, which a participant does not have.
/// The settlement has its own word on an event out of season.
const LEFT_OUT: [&str; 2] = ["diesel_cap", "capability_period"];
/// Checks of how an enrollment began. An earlier season's start bears on no month settled.
const OF_COMMENCEMENT: [&str; 5] = [
    "start_month",
    "application_date",
    "metering",
    "pledge_increase",
    "midseason_increase",
];

/// The settlement does not need the columns that only the checks read, so their faults don't stop it.
fn unless_refused(table: &Table, checked: Result<Vec<Finding>>) -> Vec<Finding> {
    checked.unwrap_or_else(|error| {
        let message = format!("{error} Until then, the table is not checked against the tariff.");
        vec![Finding::new("check_not_made", message).table(table.name())]
    })
}

impl Season {
    /// What the tariff does not allow among the events and enrollments of the months in `days`.
    pub(in crate::lipa) fn breaches(&self, ledgers: &[Ledger], days: &Range<Day>) -> Vec<Finding> {
        let mut found = unless_refused(&self.events_table, self.event_breaches());
        let of_enrollments = self.enrollment_breaches(ledgers, days);
        found.extend(unless_refused(&self.enrolled.table, of_enrollments));
        found
    }

    fn event_breaches(&self) -> Result<Vec<Finding>> {
        let table = &self.events_table;
        let mut report = Report::of_faults_only(table, &LEFT_OUT);
        let settled = || self.events.iter().filter(|event| self.settles(event));
        kinds::check(table, settled(), &ContractedHours::default(), &mut report)?;
        let starts = table.filled("start", Table::stamps)?;
        let findings = report.findings("Check its kind and times.");
        Ok((findings.map(|(subject, _, finding)| finding.start(starts[subject.row]))).collect())
    }

    fn enrollment_breaches(&self, ledgers: &[Ledger], days: &Range<Day>) -> Result<Vec<Finding>> {
        let (table, enrollments) = (&self.enrolled.table, &self.enrolled.enrollments);
        let mut report = Report::of_faults_only(table, &LEFT_OUT);
        super::check(
            table,
            enrollments,
            &self.earlier_seasons(ledgers),
            &mut report,
        )?;
        let bears = |subject: &Subject, check: &str| {
            let current = season_of(subject.day) >= season_of(days.start);
            let ongoing = subject.portfolio || enrollments[subject.row].covers(days.start);
            subject.day < days.end && (current || (ongoing && !OF_COMMENCEMENT.contains(&check)))
        };
        let findings = report.findings("It is settled as given. Check the enrollment.");
        let findings = findings.filter(|(subject, check, _)| bears(subject, check));
        let named = findings.map(|(subject, _, finding)| match subject.portfolio {
            true => finding,
            false => finding.resource(&enrollments[subject.row].resource),
        });
        Ok(named.collect())
    }

    /// The months of portfolios that span several seasons, against which a raised pledge is judged.
    fn earlier_seasons(&self, ledgers: &[Ledger]) -> Statements {
        let statement = |ledger: &Ledger| {
            let head = self.enrolled.head(ledger.portfolio);
            let last = season_of(ledger.months.last()?.first);
            let earlier = (ledger.months.iter()).filter(|month| season_of(month.first) < last);
            let months = earlier.map(|month| {
                let measured = month.factor.filter(|factor| factor.source != "initial");
                let stated = Month {
                    row: head.row,
                    contract_kw: Some(month.contract_kw),
                    factor: measured.and_then(|factor| factor.value.ok()),
                    total: None,
                    due: month.first,
                };
                (month.first, stated)
            });
            let months: std::collections::BTreeMap<_, _> = months.collect();
            let id = || (head.participant.clone(), head.program, head.area.clone());
            (!months.is_empty()).then(|| (id(), months))
        };
        ledgers.iter().filter_map(statement).collect()
    }
}
