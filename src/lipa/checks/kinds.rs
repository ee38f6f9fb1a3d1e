//! Whether each event fits its kind: season, hours, notice and length (B.2, B.5, C.2, C.6).

use std::collections::BTreeMap;

use arrow_array::RecordBatch;

use super::report::{Check, Lack, Report};
use crate::calendar::{Clock, Day, Holidays, Stamp};
use crate::error::{Error, Result, option};
use crate::findings::Findings;
use crate::lipa::{Event, Kind, Program, capability_period, in_capability_period, season_of};
use crate::table::Table;

const DEFINITIONS: [&str; 2] = ["XIII.B.2", "XIII.C.2"];
const CAPABILITY_PERIOD: Check = Check("capability_period", DEFINITIONS);
const CONTRACTED_HOURS: Check = Check("contracted_hours", DEFINITIONS);
const TEST_HOURS: Check = Check("contracted_hours", ["XIII.B.11.a"; 2]);
const NOTICE: Check = Check("notice", DEFINITIONS);
const CONFIRMATION: Check = Check("confirmation", ["XIII.B.5.b"; 2]);
const LENGTH: Check = Check("length", DEFINITIONS);
const TEST_LENGTH: Check = Check("length", ["XIII.B.5.d", "XIII.C.6.d"]);
const NIGHT_HOURS: Check = Check("night_hours", DEFINITIONS);
const NIGHT_TEST: Check = Check("night_hours", ["XIII.C.6.d"; 2]);
const CHECKS: [Check; 6] = [
    CAPABILITY_PERIOD,
    CONTRACTED_HOURS,
    NOTICE,
    CONFIRMATION,
    LENGTH,
    NIGHT_HOURS,
];

const CONTRACTED_LENGTH: i64 = 4;
const CSRP_NOTICE: f64 = 21.0;
const DLRP_NOTICE: f64 = 2.0;
const CONFIRMATION_HOURS: f64 = 2.0;
const NIGHT_ENDS: u8 = 6;
const HOURS_OPTION: Lack = Lack::Option("", "contracted_hours");
const NOTIFIED: &str = "'notified' or 'notice_hours'";

/// The hour at which each area's Contracted Hours begin. The area `None` stands for all.
#[derive(Default)]
pub struct ContractedHours(BTreeMap<Option<String>, u8>);

impl ContractedHours {
    /// From each area's first hour and end, on the 24-hour clock.
    pub fn new(areas: Vec<(Option<String>, i64, i64)>) -> Result<Self> {
        let checked = |(area, first, end): (_, i64, i64)| {
            if (0..=20).contains(&first) && end == first + CONTRACTED_LENGTH {
                return Ok((area, first as u8));
            }
            Err(Error::input(format!(
                "{} has ({first}, {end}), but the Contracted Hours are four hours \
                 within a day. Give their start and end, such as (14, 18).",
                option("contracted_hours")
            ))
            .code("bad_option"))
        };
        let areas = areas.into_iter().map(checked);
        areas.collect::<Result<_>>().map(Self)
    }

    /// How an event lies outside them, if it does. `None` when its area's hours are not known.
    fn outside(&self, event: &Event) -> Option<Option<String>> {
        if !Holidays::Federal.is_business_day(event.day) {
            let day = match event.day.is_weekend() {
                true => "a weekend",
                false => "a federal holiday",
            };
            return Some(Some(format!("on {day}, which has no Contracted Hours")));
        }
        let clock = Clock::new_york();
        let mut called = (self.0.iter())
            .filter(|(area, _)| area.is_none() || event.area.is_none() || **area == event.area)
            .peekable();
        called.peek()?;
        Some(called.find_map(|(area, &first)| {
            let start = clock.day(event.day).at(first);
            let end = start + CONTRACTED_LENGTH as i32;
            let whose = (area.as_ref()).map_or_else(String::new, |area| format!(" of '{area}'"));
            let last = i64::from(first) + CONTRACTED_LENGTH;
            (event.hours.start < start || end < event.hours.end).then(|| {
                format!("outside the Contracted Hours{whose}, {first:02}:00 to {last:02}:00")
            })
        }))
    }
}

/// Whether a day has Contracted Hours: a weekday of the Capability Period, and no holiday (B.2).
pub fn has_contracted_hours(day: Day) -> bool {
    in_capability_period(day) && Holidays::Federal.is_business_day(day)
}

/// Every condition on the Authority's calls.
pub fn check_events(
    table: &Table,
    hours: &ContractedHours,
    skip: &[String],
    findings: &Findings,
) -> Result<RecordBatch> {
    let mut report = Report::new(table, &CHECKS.map(|check| check.0), skip)?;
    check(table, Event::read(table)?.iter(), hours, &mut report)?;
    report.finish(findings)
}

/// Check some of a table's events.
pub fn check<'a>(
    table: &Table,
    events: impl Iterator<Item = &'a Event>,
    hours: &ContractedHours,
    report: &mut Report,
) -> Result<()> {
    let (notified, confirmed) = (table.stamps("notified")?, table.stamps("confirmed")?);
    let stated = table.numbers("notice_hours")?;
    for event in events {
        let row = event.row;
        let given = notified[row].map(|notified| event.start.hours_since(notified));
        if (given.zip(stated[row])).is_some_and(|(a, b)| (a - b).abs() > 1.0 / 60.0) {
            let message = "'notified' and 'notice_hours' disagree. Correct or clear one of them.";
            return Err(table.error(row, message));
        }
        within_season(event, report);
        length(event, report);
        notice(event, given.or(stated[row]), hours, report);
        match (event.program, event.kind) {
            (Program::Dlrp, _) => night_hours(event, report),
            (Program::Csrp, Kind::Unplanned) => {}
            (Program::Csrp, _) => {
                contracted_hours(event, hours, report);
                confirmation(event, confirmed[row], report);
            }
        }
    }
    Ok(())
}

/// Hours as text, exact to the minute so that a near miss is not rounded into a pass.
fn duration(hours: f64) -> String {
    let minutes = (hours.abs() * 60.0 + 1e-6) as i64;
    match (minutes / 60, minutes % 60) {
        (hours, 0) => format!("{hours} h"),
        (0, minutes) => format!("{minutes} min"),
        (hours, minutes) => format!("{hours} h {minutes} min"),
    }
}

fn ahead(hours: f64) -> String {
    let side = if hours < 0.0 { "after" } else { "before" };
    format!("{} {side} its start", duration(hours))
}

fn within_season(event: &Event, report: &mut Report) {
    let period = capability_period(season_of(event.day));
    let last_day = Clock::new_york().day_of(event.hours.end - 1).day;
    if !period.contains(&event.day) || !period.contains(&last_day) {
        let detail = "Not within the Capability Period, 1 May through 30 September.";
        report.add(event, CAPABILITY_PERIOD, detail);
    }
}

fn length(event: &Event, report: &mut Report) {
    let hours = event.length();
    let (check, rule) = match event.kind {
        Kind::Planned if hours > CONTRACTED_LENGTH as f64 => {
            (LENGTH, "A Planned Event lies within four Contracted Hours")
        }
        Kind::Contingency if hours < 4.0 => (LENGTH, "A Contingency Event lasts 4 h or more"),
        Kind::Immediate if hours < 6.0 => (LENGTH, "An Immediate Event lasts 6 h or more"),
        Kind::Test if hours > 2.0 => (TEST_LENGTH, "A Test Event lasts no more than 2 h"),
        _ => return,
    };
    report.add(event, check, format!("Lasts {}. {rule}.", duration(hours)));
}

fn notice(event: &Event, given: Option<f64>, hours: &ContractedHours, report: &mut Report) {
    if event.kind == Kind::Unplanned {
        return unplanned(event, given, hours, report);
    }
    let Some(given) = given else {
        return report.lacks(event, NOTICE, NOTIFIED);
    };
    let least = match event.program {
        Program::Csrp => CSRP_NOTICE,
        Program::Dlrp => DLRP_NOTICE,
    };
    let rule = match (event.kind, given >= least) {
        (Kind::Immediate, true) => format!("An immediate event has less than {least} h of notice"),
        (Kind::Immediate, false) | (_, true) => return,
        (kind, false) => format!("A {kind} event needs {least} h of notice"),
    };
    report.add(event, NOTICE, format!("Notified {}. {rule}.", ahead(given)));
}

/// An Unplanned Event is on less than 21 hours' notice, or outside the Contracted Hours.
fn unplanned(event: &Event, given: Option<f64>, hours: &ContractedHours, report: &mut Report) {
    match (given, hours.outside(event)) {
        (Some(..CSRP_NOTICE), _) | (_, Some(Some(_))) => {}
        (None, _) => report.lacks(event, NOTICE, NOTIFIED),
        (_, None) => report.lacks(event, NOTICE, HOURS_OPTION),
        (Some(given), Some(None)) => {
            let detail = format!(
                "Notified {} and within the Contracted Hours, which makes it a planned event.",
                ahead(given)
            );
            report.add(event, NOTICE, detail);
        }
    }
}

fn contracted_hours(event: &Event, hours: &ContractedHours, report: &mut Report) {
    let check = match event.kind {
        Kind::Test => TEST_HOURS,
        _ => CONTRACTED_HOURS,
    };
    match hours.outside(event) {
        None => report.lacks(event, check, HOURS_OPTION),
        Some(Some(how)) => report.add(event, check, format!("A {} event {how}.", event.kind)),
        Some(None) => {}
    }
}

/// "On the day of the event, at least two hours in advance."
fn confirmation(event: &Event, confirmed: Option<Stamp>, report: &mut Report) {
    let Some(confirmed) = confirmed else {
        return report.lacks(event, CONFIRMATION, "'confirmed'");
    };
    let clock = Clock::new_york();
    let early_enough = event.start.hours_since(confirmed) >= CONFIRMATION_HOURS;
    if !early_enough || clock.date_of(confirmed) != event.day {
        let detail = format!(
            "Confirmed at {}. That is due on the day of the event, at least \
             {CONFIRMATION_HOURS} h ahead.",
            clock.show(confirmed)
        );
        report.add(event, CONFIRMATION, detail);
    }
}

/// From 12:00 AM to 6:00 AM, Load Relief is not required and no test is called.
fn night_hours(event: &Event, report: &mut Report) {
    let hours = event.hours.start.until(event.hours.end);
    let night = hours.filter(|&hour| Clock::new_york().wall(hour) < NIGHT_ENDS);
    let (check, rule) = match event.kind {
        Kind::Test => (NIGHT_TEST, "no Test Event may be called"),
        _ => (NIGHT_HOURS, "Load Relief is not required"),
    };
    if let count @ 1.. = night.count() {
        let detail = format!("Touches {count} h between 00:00 and 06:00, when {rule}.");
        report.add(event, check, detail);
    }
}
