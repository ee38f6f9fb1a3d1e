//! Rates that can never apply, and rates of an unlikely size.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{Rate, Rates};
use crate::calendar::Day;
use crate::findings::Finding;
use crate::lipa::program::CAPABILITY_DAYS;
use crate::lipa::sizes::odd_rate;
use crate::lipa::{Enrollment, Program, capability_period, season_of};
use crate::money::float;

const MOST_HOURS: f64 = 24.0;

/// Whether two names differ only in case, spacing and punctuation, or else by one slip of the hand.
fn is_near(a: &str, b: &str) -> bool {
    let letters = |name: &str| -> String {
        let letters = name.chars().filter(|c| c.is_alphanumeric());
        letters.flat_map(char::to_lowercase).collect()
    };
    let (a, b) = (letters(a), letters(b));
    // Areas are often numbered, and a number one apart is another area.
    let is_word = |name: &str| name.len() > 3 && name.chars().all(char::is_alphabetic);
    a == b || (is_word(&a) && is_word(&b) && strsim::damerau_levenshtein(&a, &b) == 1)
}

impl Rates {
    /// Rates that are probably in another unit, and steps that no season could reach.
    pub(in crate::lipa) fn odd_sizes(&self) -> Vec<Finding> {
        let mut found = Vec::new();
        for rate in &self.rows {
            found.extend(odd_rate(
                &self.table,
                rate.row,
                "rate",
                rate.rate,
                rate.reservation,
            ));
            let steps = [
                (
                    "min_events",
                    rate.min_events.map(|n| n as f64),
                    CAPABILITY_DAYS,
                ),
                ("min_hours", rate.min_hours.map(float), MOST_HOURS),
            ];
            for (column, least, most) in steps {
                if let Some(least) = least.filter(|&least| least > most) {
                    let message = format!(
                        "'{column}' is {least}, above the plausible {most}. Check it and its unit."
                    );
                    let finding = self.table.finding("implausible_size", rate.row, message);
                    found.push(finding.column(column));
                }
            }
        }
        found
    }

    /// The rows that no enrollment can use in `days`. Statements from a `deferred` day are left out.
    pub(in crate::lipa) fn unused(
        &self,
        enrollments: &[Enrollment],
        days: &Range<Day>,
        deferred: impl Fn(Day) -> bool,
    ) -> Vec<Finding> {
        let mut found = self.unused_areas(enrollments);
        let opening = capability_period(season_of(days.start)).start;
        for rate in &self.rows {
            let later = self
                .rows
                .iter()
                .filter(|other| other.program == rate.program);
            let next =
                (later.filter_map(|other| other.since)).filter(|&day| Some(day) > rate.since);
            let why = match (rate.since, next.min()) {
                (Some(since), _) if days.end <= since && !deferred(since) => {
                    format!("begins on {since}, after the months settled")
                }
                (_, Some(next)) if next <= opening => {
                    format!("is replaced by that of {next}, before the first season settled")
                }
                _ => continue,
            };
            let message = format!(
                "this rate is not used, as its Statement {why}. Correct 'since' or remove the row."
            );
            found.push((self.table.finding("unused_row", rate.row, message)).column("since"));
        }
        found
    }

    /// The rows for an area in which nobody is enrolled, near misses first.
    ///
    /// A Statement lists areas in which a participant has no account. Such a row is passed over
    /// where each of the participant's areas has its own row, as it cannot be meant for them.
    pub(in crate::lipa) fn unused_areas(&self, enrollments: &[Enrollment]) -> Vec<Finding> {
        if self.rows.iter().all(|rate| rate.area.is_none()) {
            return Vec::new();
        }
        let enrolled: BTreeSet<(Program, &str)> =
            enrollments.iter().map(|e| (e.program, &*e.area)).collect();
        let unused = |rate: &Rate| {
            let area = rate.area.as_deref()?;
            let areas = (enrolled.iter().filter(|(p, _)| *p == rate.program)).map(|(_, a)| *a);
            if enrolled.iter().any(|(_, known)| *known == area) {
                return None;
            }
            let meant = areas.clone().find(|known| is_near(known, area));
            if meant.is_none() && areas.clone().all(|known| self.has_twin(rate, known)) {
                return None;
            }
            let fix = meant.map_or_else(
                || "Correct the area or remove the row.".to_owned(),
                |meant| format!("Did you mean '{meant}'?"),
            );
            let message =
                format!("no account is enrolled in area '{area}', so this rate is not used. {fix}");
            let finding = self.table.finding("unused_row", rate.row, message);
            Some((meant.is_none(), finding.column("area")))
        };
        let mut found: Vec<_> = self.rows.iter().filter_map(unused).collect();
        found.sort_by_key(|(far, _)| *far);
        found.into_iter().map(|(_, finding)| finding).collect()
    }

    /// Whether the Statement has a row for `area` with all of this row's other conditions.
    fn has_twin(&self, rate: &Rate, area: &str) -> bool {
        let terms = |r: &Rate| {
            let conditions = (r.kind, r.voluntary, r.min_events, r.min_hours);
            (r.program, r.since, r.reservation, conditions)
        };
        (self.rows.iter()).any(|r| r.area.as_deref() == Some(area) && terms(r) == terms(rate))
    }
}
