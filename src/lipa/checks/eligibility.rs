//! To whom the programs are available (B.1, C.1), and by which method (B.4.d–f, C.4.c–e).

use super::groups::grouped;
use super::report::{Check, Report};
use crate::error::Result;
use crate::lipa::classes::{CLASSES, bare};
use crate::lipa::{Enrollment, Program, capability_period, season_of};
use crate::table::Table;

const AVAILABILITY: [&str; 2] = ["XIII.B.1", "XIII.C.1"];
const SERVICE_CLASS: Check = Check("service_class", AVAILABILITY);
const RATE_CODE: Check = Check("rate_code", AVAILABILITY);
const VOLTAGE: Check = Check("voltage", AVAILABILITY);
const DIRECT_LOAD_CONTROL: Check = Check("direct_load_control", AVAILABILITY);
const ONE_METHOD: Check = Check("method", ["XIII.B.4.d", "XIII.C.4.c"]);
const NET_METERED_METHOD: Check = Check("method", ["XIII.B.4.e", "XIII.C.4.d"]);
const METHOD_CHANGE: Check = Check("method", ["XIII.B.4.f", "XIII.C.4.e"]);

pub fn check(table: &Table, enrollments: &[Enrollment], report: &mut Report) -> Result<()> {
    let voltages = [
        ("transmission", true),
        ("primary", false),
        ("secondary", false),
    ];
    let transmission = table.choices("voltage", &voltages)?;
    let (codes, controlled) = (
        table.texts("rate_code")?,
        table.flags("direct_load_control")?,
    );
    for e in enrollments {
        let codes_of_class = service_class(e, codes[e.row].is_some(), report);
        rate_code(e, codes[e.row].as_deref(), codes_of_class, report);
        voltage(e, transmission[e.row], report);
        direct_load_control(e, controlled[e.row], report);
        method(e, report);
    }
    for account in grouped(enrollments, |e| &e.resource).values_mut() {
        account.sort_by_key(|e| e.start);
        for (n, later) in account.iter().enumerate() {
            single_method(later, &account[..n], report);
        }
    }
    Ok(())
}

/// Gives the rate codes of the account's class, if it has an eligible one.
fn service_class(
    e: &Enrollment,
    has_code: bool,
    report: &mut Report,
) -> Option<&'static [&'static str]> {
    let Some(class) = e.service_class.as_deref() else {
        // A rate code implies its class.
        if !has_code {
            report.lacks(e, SERVICE_CLASS, "'service_class' or 'rate_code'");
        }
        return None;
    };
    let listed = CLASSES.iter().find(|(name, _)| *name == class);
    if listed.is_none() {
        let list = CLASSES.map(|(name, _)| name).join(", ");
        let detail = format!("Service Classification {class} is not eligible. These are: {list}.");
        report.add(e, SERVICE_CLASS, detail);
    }
    listed.map(|&(_, codes)| codes)
}

fn rate_code(e: &Enrollment, code: Option<&str>, of_class: Option<&[&str]>, report: &mut Report) {
    let Some(code) = code.map(bare) else {
        return report.lacks(e, RATE_CODE, "'rate_code'");
    };
    if !CLASSES.iter().any(|(_, codes)| codes.contains(&&*code)) {
        report.add(e, RATE_CODE, format!("Rate code {code} is not eligible."));
    } else if let Some(codes) = of_class.filter(|codes| !codes.contains(&&*code)) {
        let list = codes.join(", ");
        let detail =
            format!("Rate code {code} is not one of its Service Classification's: {list}.");
        report.add(e, RATE_CODE, detail);
    }
}

fn voltage(e: &Enrollment, transmission: Option<bool>, report: &mut Report) {
    match (e.program, transmission) {
        (Program::Dlrp, None) => report.lacks(e, VOLTAGE, "'voltage'"),
        (Program::Dlrp, Some(true)) => {
            let detail = "Served at transmission voltage. The DLRP is for primary or secondary.";
            report.add(e, VOLTAGE, detail);
        }
        _ => {}
    }
}

fn direct_load_control(e: &Enrollment, controlled: Option<bool>, report: &mut Report) {
    match controlled {
        None => report.lacks(e, DIRECT_LOAD_CONTROL, "'direct_load_control'"),
        Some(true) => {
            let detail = "Customers in the Direct Load Control Program are not eligible.";
            report.add(e, DIRECT_LOAD_CONTROL, detail);
        }
        Some(false) => {}
    }
}

fn method(e: &Enrollment, report: &mut Report) {
    if let Err(why) = e.cbl() {
        let check = if e.net_metered {
            NET_METERED_METHOD
        } else {
            ONE_METHOD
        };
        report.add(e, check, why);
    }
}

/// A customer has one method, and may change it only before a Capability Period begins.
fn single_method(e: &Enrollment, earlier: &[&Enrollment], report: &mut Report) {
    let Ok(now) = e.cbl() else { return };
    let opening = capability_period(season_of(e.start)).start;
    let this_season = |other: &Enrollment| other.end.is_none_or(|end| end > opening);
    let differing = |other: &&Enrollment| {
        let then = other.cbl().ok().filter(|&then| then != now)?;
        let (now, then) = (now.name(), then.name());
        if other.overlaps(e) {
            let program = other.program;
            let detail = format!("Has {now} here, and {then} in {program} at the same time.");
            return Some((ONE_METHOD, detail));
        }
        // Becoming net-metered forces the change.
        let chosen = this_season(other) && other.net_metered == e.net_metered;
        let detail = format!("Changes from {then} to {now} during the Capability Period.");
        chosen.then_some((METHOD_CHANGE, detail))
    };
    if let Some((check, detail)) = earlier.iter().rev().find_map(differing) {
        report.add(e, check, detail);
    }
}
