//! Who may enroll, which events may be called, Lost Reservation Payments and data review.

mod applications;
mod eligibility;
mod generators;
mod kinds;
mod lost;
mod months;
mod pledges;
mod repayment;
mod report;
mod review;
mod trigger;

pub use kinds::{ContractedHours, check_events};
pub use lost::lost_reservation_payments;
pub use repayment::data_review;
pub use report::Findings;
pub use trigger::{SummerPeak, trigger_days};

use std::collections::BTreeMap;

use super::Enrollment;
use crate::error::Result;
use crate::table::Table;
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
) -> Result<Findings> {
    let mut report = Report::new(table, &ENROLLMENT_CHECKS, skip)?;
    let enrollments = Enrollment::read(table)?;
    let applications = applications::read(table, &enrollments)?;
    let months = months.map(months::read).transpose()?.unwrap_or_default();
    eligibility::check(table, &enrollments, &mut report)?;
    applications::check(&applications, &mut report);
    pledges::check(&applications, &months, &mut report);
    generators::check(table, &applications, &mut report)?;
    report.finish()
}

/// Items by key, each group in the order given.
fn grouped<T, K: Ord>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> BTreeMap<K, Vec<T>> {
    let mut groups = BTreeMap::<K, Vec<T>>::new();
    for item in items {
        groups.entry(key(&item)).or_default().push(item);
    }
    groups
}
