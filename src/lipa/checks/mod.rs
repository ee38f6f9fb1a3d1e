//! Who may enroll, which events may be called, Lost Reservation Payments and data review.

mod applications;
mod eligibility;
mod generators;
mod groups;
mod kinds;
mod lost;
mod months;
mod pledges;
mod repayment;
mod report;
mod review;
mod settling;
mod trigger;

pub use kinds::{ContractedHours, check_events};
pub use lost::lost_reservation_payments;
pub use repayment::data_review;
pub use trigger::{SummerPeak, trigger_days};

use arrow_array::RecordBatch;

use super::Enrollment;
use crate::error::Result;
use crate::findings::Findings;
use crate::table::Table;
use months::Statements;
use report::Report;

const ENROLLMENT_CHECKS: [&str; 15] = [
    "service_class",
    "rate_code",
    "voltage",
    "direct_load_control",
    "minimum_kw",
    "method",
    "start_month",
    "application_date",
    "metering",
    "pledge_increase",
    "midseason_increase",
    "model_year",
    "nox",
    "nox_certificate",
    "diesel_cap",
];

/// Every condition of enrollment. `months` holds the statements of earlier seasons.
pub fn check_enrollments(
    table: &Table,
    months: Option<&Table>,
    skip: &[String],
    findings: &Findings,
) -> Result<RecordBatch> {
    let mut report = Report::new(table, &ENROLLMENT_CHECKS, skip)?;
    let enrollments = Enrollment::read(table)?;
    let months = months.map(months::read).transpose()?.unwrap_or_default();
    check(table, &enrollments, &months, &mut report)?;
    report.finish(findings)
}

fn check(
    table: &Table,
    enrollments: &[Enrollment],
    months: &Statements,
    report: &mut Report,
) -> Result<()> {
    let applications = applications::read(table, enrollments)?;
    eligibility::check(table, enrollments, report)?;
    applications::check(&applications, report);
    pledges::check(&applications, months, report);
    generators::check(table, &applications, report)
}
