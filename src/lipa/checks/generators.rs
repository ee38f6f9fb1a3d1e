//! Operation of Electric Generating Equipment (B.7, C.8).

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;

use super::applications::Application;
use super::groups::grouped;
use super::report::{Check, Report};
use crate::error::Result;
use crate::lipa::cells::amounts;
use crate::lipa::{Enrollment, capability_period};
use crate::table::Table;

const MODEL_YEAR: Check = Check("model_year", ["XIII.B.7.a", "XIII.C.8.a"]);
const DIESEL_CAP: Check = Check("diesel_cap", ["XIII.B.7.a", "XIII.C.8.a"]);
const NOX: Check = Check("nox", ["XIII.B.7.b", "XIII.C.8.b"]);
const NOX_CERTIFICATE: Check = Check("nox_certificate", ["XIII.B.7.b", "XIII.C.8.b"]);

const OLDEST_MODEL_YEAR: i64 = 2000;
/// 2.96 lb/MWh.
const MOST_NOX: Decimal = Decimal::from_parts(296, 0, 0, false, 2);
const DIESEL_PERCENT: u32 = 20;

#[derive(Clone, Copy, PartialEq)]
enum Engine {
    Diesel,
    RichBurn,
    LeanBurn,
    Other,
}

struct Generator<'a> {
    application: &'a Application<'a>,
    engine: Engine,
    /// The kW enrolled using this equipment.
    kw: Decimal,
    model_year: Option<i64>,
    three_way_catalyst: Option<bool>,
    nox: Option<Decimal>,
    nox_certified: Option<bool>,
}

pub fn check(table: &Table, applications: &[Application], report: &mut Report) -> Result<()> {
    let generators = read(table, applications)?;
    if !table.has("generator") {
        for application in applications {
            for check in [MODEL_YEAR, NOX, DIESEL_CAP] {
                report.lacks(application.enrollment, check, "'generator'");
            }
        }
    }
    for generator in &generators {
        match generator.engine {
            Engine::Diesel => generator.model_year(report),
            _ => generator.emissions(report),
        }
    }
    if generators.is_empty() {
        return Ok(());
    }
    let mut allowed_kw: Vec<_> = applications
        .iter()
        .map(|a| a.enrollment.contract_kw)
        .collect();
    for barred in generators.iter().filter(|g| g.is_barred()) {
        let kw = &mut allowed_kw[barred.enrollment().row];
        *kw = (*kw - barred.kw).max(Decimal::ZERO);
    }
    for (program, enrolled) in grouped(applications, |a| a.enrollment.program) {
        let capped = |g: &&Generator| g.enrollment().program == program && g.is_capped();
        let diesels: Vec<&Generator> = generators.iter().filter(capped).collect();
        for season in enrolled.iter().map(|a| a.season()).collect::<BTreeSet<_>>() {
            diesel_cap(
                season,
                total_kw(season, &enrolled, &allowed_kw),
                &diesels,
                report,
            );
        }
    }
    Ok(())
}

fn read<'a>(table: &Table, applications: &'a [Application]) -> Result<Vec<Generator<'a>>> {
    let words = [
        ("diesel", Some(Engine::Diesel)),
        ("gas_rich_burn", Some(Engine::RichBurn)),
        ("gas_lean_burn", Some(Engine::LeanBurn)),
        ("other", Some(Engine::Other)),
        ("none", None),
    ];
    let (engines, years) = (
        table.choices("generator", &words)?,
        table.integers("model_year")?,
    );
    let (kw, nox) = (
        amounts(table, "generator_kw")?,
        amounts(table, "nox_lb_per_mwh")?,
    );
    let (catalysts, certified) = (
        table.flags("three_way_catalyst")?,
        table.flags("nox_certified")?,
    );
    let mut generators = Vec::new();
    for (row, application) in applications.iter().enumerate() {
        if let Some(year) = years[row].filter(|year| !(1900..2100).contains(year)) {
            let message = format!("'model_year' is {year}. Give a year of four digits.");
            return Err(table.error(row, message));
        }
        let described = years[row].is_some() || kw[row].max(nox[row]) > Some(Decimal::ZERO);
        if engines[row].is_none() && described {
            let list = words.map(|(word, _)| word).join(", ");
            let message = format!(
                "a generator is described, but 'generator' does not say which kind. \
                 Use one of: {list}."
            );
            return Err(table.error(row, message));
        }
        generators.extend(engines[row].flatten().map(|engine| Generator {
            application,
            engine,
            kw: kw[row].unwrap_or(application.enrollment.contract_kw),
            model_year: years[row],
            three_way_catalyst: catalysts[row],
            nox: nox[row],
            nox_certified: certified[row],
        }));
    }
    Ok(generators)
}

impl Generator<'_> {
    fn enrollment(&self) -> &Enrollment {
        self.application.enrollment
    }

    fn is_recent(&self) -> Option<bool> {
        self.model_year.map(|year| year >= OLDEST_MODEL_YEAR)
    }

    fn has_low_nox(&self) -> bool {
        self.nox.is_some_and(|nox| nox <= MOST_NOX)
    }

    fn is_barred(&self) -> bool {
        self.engine == Engine::Diesel && self.is_recent() == Some(false)
    }

    /// Low NOx lifts the cap, and a diesel too old to take part takes no room under it.
    fn is_capped(&self) -> bool {
        self.engine == Engine::Diesel && !self.has_low_nox() && !self.is_barred()
    }

    /// Diesel is "permitted only if the engine for the equipment is model year 2000 or newer".
    fn model_year(&self, report: &mut Report) {
        match self.model_year {
            None => report.lacks(self.enrollment(), MODEL_YEAR, "'model_year'"),
            Some(year) if year < OLDEST_MODEL_YEAR => {
                let detail = format!(
                    "A diesel engine of model year {year}. It must be {OLDEST_MODEL_YEAR} or newer."
                );
                report.add(self.enrollment(), MODEL_YEAR, detail);
            }
            Some(_) => {}
        }
    }

    /// Equipment other than diesel qualifies by its kind, or by a certified NOx level.
    fn emissions(&self, report: &mut Report) {
        let e = self.enrollment();
        let (by_kind, wanting) = match self.engine {
            Engine::RichBurn => (self.three_way_catalyst, "'three_way_catalyst'"),
            Engine::LeanBurn => (self.is_recent(), "'model_year'"),
            _ => (Some(false), ""),
        };
        match (by_kind, self.nox) {
            (Some(true), _) => {}
            _ if self.has_low_nox() && self.nox_certified == Some(true) => {}
            (None, _) => report.lacks(e, NOX, wanting),
            (_, None) => report.lacks(e, NOX, "'nox_lb_per_mwh'"),
            (_, Some(nox)) if nox > MOST_NOX => {
                let detail = format!(
                    "Emits {nox} lb/MWh of NOx. The limit is {MOST_NOX}, as it is neither rich \
                     burn with a three-way catalyst nor lean burn of {OLDEST_MODEL_YEAR} or newer."
                );
                report.add(e, NOX, detail);
            }
            _ if self.nox_certified.is_none() => {
                report.lacks(e, NOX_CERTIFICATE, "'nox_certified'")
            }
            _ => {
                let detail = "Qualifies by its NOx level alone, which a professional engineer \
                              must certify.";
                report.add(e, NOX_CERTIFICATE, detail);
            }
        }
    }
}

fn takes_part(e: &Enrollment, season: i32) -> bool {
    let period = capability_period(season);
    e.covers(period.start) || period.contains(&e.start)
}

/// Diesel is "limited to 20 percent of the total kW enrolled under this Program for the
/// Capability Period", and "accepted on a first come, first served basis".
fn diesel_cap(season: i32, total: Decimal, diesels: &[&Generator], report: &mut Report) {
    let cap = (total * Decimal::from(DIESEL_PERCENT) / Decimal::ONE_HUNDRED).normalize();
    let present = (diesels.iter().copied()).filter(|g| takes_part(g.enrollment(), season));
    // An account with several rows queues once: at its first place, with its largest kW.
    let place = |g: &Generator| {
        let e = g.enrollment();
        (g.application.applied.unwrap_or(e.start), e.row)
    };
    let mut queue: Vec<(&Generator, Decimal)> = grouped(present, |g| &g.enrollment().resource)
        .values()
        .filter_map(|rows| {
            let first = rows.iter().copied().min_by_key(|g| place(g))?;
            Some((first, rows.iter().map(|g| g.kw).max()?))
        })
        .collect();
    if queue.iter().map(|(_, kw)| kw).sum::<Decimal>() <= cap {
        return;
    }
    queue.sort_by_key(|(g, _)| place(g));
    let mut room = cap;
    for (generator, kw) in queue {
        let e = generator.enrollment();
        if generator.application.applied.is_none() {
            report.lacks(e, DIESEL_CAP, "'applied' to order the queue");
        }
        if kw > room {
            let detail = format!(
                "In {season}, diesel is capped at {cap} kW, {DIESEL_PERCENT}% of the {total} kW \
                 enrolled. Earlier applicants leave room for {room} of its {kw} kW."
            );
            report.add(e, DIESEL_CAP, detail);
        }
        room = (room - kw).max(Decimal::ZERO).normalize();
    }
}

/// Each account counts once, at its largest contract of the season. `allowed_kw` has each row's
/// contract less any diesel that is too old to take part.
fn total_kw(season: i32, enrolled: &[&Application], allowed_kw: &[Decimal]) -> Decimal {
    let mut largest = BTreeMap::<&str, Decimal>::new();
    for e in enrolled.iter().map(|a| a.enrollment) {
        if takes_part(e, season) {
            let kw = largest.entry(&e.resource).or_default();
            *kw = allowed_kw[e.row].max(*kw);
        }
    }
    largest.values().sum::<Decimal>().normalize()
}
