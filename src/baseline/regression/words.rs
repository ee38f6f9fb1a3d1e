//! A regression and its fits in plain words.

use super::choices::{Model, Rules};
use super::estimate::{Estimate, LEAST_DAYS, LEAST_LIKE_DAYS, Lack};
use crate::baseline::steps::holiday_words;
use crate::calendar::IntervalLength;

const SAME_DAY: &str = "The baseline starts from the usual load, which is a mean of like days in \
    which recent ones count most. Like days are working days, Saturdays, or Sundays and holidays. \
    A ridge regression then corrects it for how far the earlier hours' load, the shape of recent \
    days and any temperatures depart from what is usual.";
const TOWT: &str = "The baseline starts from the usual load, which is the mean at this time of \
    the week. Least squares then corrects it for how far the temperature departs from its mean at \
    that time. Occupied hours have a slope for each of up to six temperature bins, and other \
    hours have one slope. Holidays are not fitted, and an event on a holiday is predicted as on \
    a Sunday.";

fn model(rules: &Rules) -> &'static str {
    match rules.model {
        Model::SameDay => SAME_DAY,
        Model::Towt => TOWT,
    }
}

fn reach(rules: &Rules) -> String {
    let after = match rules.lookahead_days {
        0 => String::new(),
        days => format!(" and the {days} after it"),
    };
    format!("the {} days before the event{after}", rules.lookback_days)
}

fn unread(rules: &Rules) -> String {
    let gap = match rules.gap_hours {
        1 => "the hour".into(),
        hours => format!("the {hours} hours"),
    };
    let own_day = match rules.model {
        Model::SameDay => "",
        Model::Towt => " No load of the event's own day is read.",
    };
    format!(
        "Event days are left out of the fit, and load is never read during an event or in {gap} \
         on each side of it.{own_day}"
    )
}

/// A heading and a paragraph for each topic.
pub fn topics(rules: &Rules) -> Vec<(&'static str, String)> {
    let mut calendar = format!("Days begin on {} time.", rules.grid.clock.name());
    if rules.grid.length != IntervalLength::HOUR {
        calendar += &format!(" Intervals are {} long.", rules.grid.length);
    }
    let fit = format!(
        "Each resource is fitted for each event, on {}.",
        reach(rules)
    );
    vec![
        (
            "Calendar",
            format!("{calendar} {}", holiday_words(&rules.calendar)),
        ),
        ("Baseline", model(rules).into()),
        ("Fit", format!("{fit} {}", unread(rules))),
    ]
}

/// How one interval's baseline was fitted.
pub fn fitted(rules: &Rules, estimate: &Estimate) -> String {
    let (model, days, reach) = (model(rules), estimate.days, reach(rules));
    let mut text = format!("{model} The fit uses {days} of {reach}. {}", unread(rules));
    if let Some((day, _)) = estimate.spikes.last() {
        text += &match estimate.spikes.len() {
            1 => format!(" A reading on {day} is left out as a spike."),
            count => format!(" {count} readings are left out as spikes, the latest on {day}."),
        };
    }
    if !estimate.bin_bounds.is_empty() {
        let bounds: Vec<_> = estimate
            .bin_bounds
            .iter()
            .map(|f| format!("{f:.1}"))
            .collect();
        let bounds = bounds.join(", ");
        text += &format!(" The bins meet at {bounds} °F.");
    }
    text
}

/// Why an interval has no baseline, or what its fit went without.
pub fn unusual(estimate: &Estimate) -> Option<String> {
    let load = "The latest hour that the model would read is missing, or lies near another event. \
        The terms begin at the last usable reading instead, if there is one within a day.";
    let temperature =
        "A temperature is missing, so the fit was made without the terms that need it.";
    match estimate.lack {
        Some(Lack::Days) => Some(format!(
            "The fit has {} usable days and needs {LEAST_DAYS}. A usable day has no event, and has \
             the readings and any temperatures that the fit needs.",
            estimate.days
        )),
        Some(Lack::LikeDays(days)) => Some(format!(
            "The usual load needs readings at this time on {LEAST_LIKE_DAYS} like days with no \
             event, and has {days}."
        )),
        Some(Lack::Temperature) => Some("The temperature of this hour is not given.".into()),
        None => {
            let both = [
                (estimate.load_left_out, load),
                (estimate.temperature_left_out, temperature),
            ];
            let said: Vec<_> = both.iter().filter(|one| one.0).map(|one| one.1).collect();
            (!said.is_empty()).then(|| said.join(" "))
        }
    }
}
