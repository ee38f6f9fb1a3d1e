//! When participation may commence: application dates (B.4, C.4) and metering (B.6.c, C.7.c).

use std::collections::BTreeMap;

use chrono::Datelike;
use rust_decimal::Decimal;

use super::groups::grouped;
use super::report::{Check, Report};
use crate::calendar::{Day, Holidays};
use crate::error::Result;
use crate::lipa::cells::{amounts, days};
use crate::lipa::{Enrollment, Program, capability_period, season_of};
use crate::table::Table;

const START_MONTH: Check = Check("start_month", ["XIII.B.4.a", "XIII.C.4.a"]);
const APPLICATION_DATE: Check = Check("application_date", ["XIII.B.4.a", "XIII.C.4.a"]);
const METERING: Check = Check("metering", ["XIII.B.6.c", "XIII.C.7.c"]);

const DAYS_AFTER_METERING: i32 = 30;

/// How an account comes to its participant.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    /// Its first enrollment of the season.
    New,
    /// From a participant that has left the program, with this pledge (B.9.f, C.10.f).
    Transferred(Decimal),
    /// Already enrolled this season, with this participant or with one that remains.
    Continued,
}

/// An enrollment and how it came about.
pub struct Application<'a> {
    pub enrollment: &'a Enrollment,
    /// Its first day within a Capability Period.
    pub commences: Day,
    pub applied: Option<Day>,
    pub metered_since: Option<Day>,
    pub arrival: Arrival,
}

impl Application<'_> {
    /// The year of its first Capability Period.
    pub fn season(&self) -> i32 {
        self.commences.date().year()
    }

    /// Whether it commences on the first of May, June or July, or as soon as a late meter allows.
    pub fn on_commencement_date(&self) -> bool {
        let date = self.commences.date();
        (date.day() == 1 && date.month() <= 7)
            || self.metered_since.map(first_month_after_metering) == Some(self.commences)
    }
}

/// The first day, from this one on, that lies in a Capability Period.
pub fn in_season(day: Day) -> Day {
    day.max(capability_period(season_of(day)).start)
}

/// "The first day of the first month within the Capability Period that occurs at least 30 days
/// after" the metering becomes operational (B.6.c, C.7.c).
pub fn first_month_after_metering(operational: Day) -> Day {
    in_season((operational + DAYS_AFTER_METERING - 1).first_of_next_month())
}

/// One for each enrollment, in the table's order.
pub fn read<'a>(table: &Table, enrollments: &'a [Enrollment]) -> Result<Vec<Application<'a>>> {
    let (applied, metered_since) = (days(table, "applied")?, days(table, "metered_since")?);
    let transferred = amounts(table, "transferred_kw")?;
    let accounts = grouped(enrollments, |e| &e.resource);
    let participants = grouped(enrollments, |e| (&e.participant, e.program));
    let mut known = BTreeMap::new();
    let mut has_left = |former: &'a Enrollment, day: Day| {
        let key = (&former.participant, former.program);
        let gone = || !participants[&key].iter().any(|e| e.covers(day));
        *known.entry((key, day)).or_insert_with(gone)
    };
    let application = |e: &'a Enrollment| Application {
        enrollment: e,
        commences: in_season(e.start),
        applied: applied[e.row],
        metered_since: metered_since[e.row],
        arrival: transferred[e.row].map_or_else(
            || arrival(e, &accounts[&e.resource], &mut has_left),
            Arrival::Transferred,
        ),
    };
    Ok(enrollments.iter().map(application).collect())
}

fn arrival<'a>(
    e: &Enrollment,
    account: &[&'a Enrollment],
    has_left: &mut impl FnMut(&'a Enrollment, Day) -> bool,
) -> Arrival {
    let opening = capability_period(season_of(e.start)).start;
    let ended_this_season = |end: Day| opening < end && end <= e.start;
    let former = (account.iter().copied())
        .filter(|former| former.end.is_some_and(ended_this_season))
        // C.10.f admits to the DLRP the customers of an Aggregator that has left the CSRP.
        .filter(|former| former.program == e.program || e.program == Program::Dlrp)
        .max_by_key(|former| (former.program == e.program, former.start));
    match former {
        Some(former) if former.participant != e.participant && has_left(former, e.start) => {
            Arrival::Transferred(former.contract_kw)
        }
        Some(former) if former.program == e.program => Arrival::Continued,
        _ => Arrival::New,
    }
}

pub fn check(applications: &[Application], report: &mut Report) {
    for application in applications {
        metering(application, report);
        // Voluntary participants may apply at any time (B.4.c, C.4.a).
        if application.arrival == Arrival::New && !application.enrollment.contract_kw.is_zero() {
            start_month(application, report);
            application_date(application, report);
        }
    }
}

fn metering(a: &Application, report: &mut Report) {
    let Some(operational) = a.metered_since else {
        return report.lacks(a.enrollment, METERING, "'metered_since'");
    };
    let earliest = first_month_after_metering(operational);
    if a.commences < earliest {
        let detail = format!(
            "Commences on {}, but metering operational on {operational} allows {earliest} at the \
             earliest.",
            a.commences
        );
        report.add(a.enrollment, METERING, detail);
    }
}

/// 1 May or 1 June; later only for an applicant that had no interval metering when it applied.
fn start_month(a: &Application, report: &mut Report) {
    let (e, day) = (a.enrollment, a.commences);
    if !a.on_commencement_date() {
        let detail = format!(
            "Commences on {day}. A pledge commences on 1 May or 1 June, or with a new meter on \
             1 July or the first month that its metering allows."
        );
        return report.add(e, START_MONTH, detail);
    }
    if day.date().month() <= 6 {
        return;
    }
    match a.applied.zip(a.metered_since) {
        None => report.lacks(e, START_MONTH, "'applied' and 'metered_since'"),
        Some((applied, metered)) if metered <= applied => {
            let detail = format!(
                "Commences on {day}, which is for applicants without interval metering. It has \
                 had that since {metered}, and applied on {applied}."
            );
            report.add(e, START_MONTH, detail);
        }
        Some(_) => {}
    }
}

/// By 1 May for June, and otherwise by 1 April, or the first business day thereafter (B.4.b).
fn application_date(a: &Application, report: &mut Report) {
    if !a.on_commencement_date() {
        return;
    }
    let Some(applied) = a.applied else {
        return report.lacks(a.enrollment, APPLICATION_DATE, "'applied'");
    };
    let month = if a.commences.date().month() == 6 {
        5
    } else {
        4
    };
    let deadline = Holidays::Federal.business_day_from(Day::of(a.season(), month, 1));
    if applied > deadline {
        let day = a.commences;
        let detail =
            format!("Applied on {applied}. To commence on {day}, it was due by {deadline}.");
        report.add(a.enrollment, APPLICATION_DATE, detail);
    }
}
