//! Check a method without running it, and put it into plain words.

use serde::Serialize;

use super::kinds::AnyMethod;
use super::method::{Method, Window};
use super::operation::Stage;
use super::regression;
use super::rules::Rules;
use super::sources::Source;
use super::steps::{Step, Words};
use super::window::WindowSteps;
use crate::calendar::IntervalLength;
use crate::error::Result;

/// A method in its steps' own sentences. What does not apply is empty.
#[derive(Serialize)]
pub struct Description {
    /// What its source calls it.
    title: &'static str,
    /// How far its steps can be trusted.
    caveat: String,
    /// A heading and a paragraph for each topic.
    topics: Vec<(&'static str, String)>,
    /// For each stage, the section to cite on a weekday and at a weekend.
    sections: Vec<(&'static str, [&'static str; 2])>,
}

/// Check a method, and describe it.
pub fn describe(method: AnyMethod) -> Result<Description> {
    let (source, copied) = match &method {
        AnyMethod::Averaged(method) => (Source::of(method), Source::copied_by(method)),
        AnyMethod::Fitted(_) => (None, None),
    };
    let stages = [
        Stage::Days,
        Stage::Baseline,
        Stage::Adjustment,
        Stage::Reduction,
    ];
    let section = |stage, weekend| source.map_or("", |source| source.section(stage, weekend));
    let sections = stages.map(|stage| (stage.name(), [false, true].map(|w| section(stage, w))));
    let caveat = match (source, copied.filter(|copied| !copied.caveat.is_empty())) {
        (Some(source), _) => source.caveat.into(),
        (_, Some(Source { caveat, .. })) => format!("It is a changed copy. {caveat}"),
        _ => String::new(),
    };
    Ok(Description {
        title: source.map_or("", |source| source.title),
        caveat,
        topics: match method {
            AnyMethod::Averaged(method) => topics(&Rules::new(*method)?),
            AnyMethod::Fitted(method) => regression::topics(&regression::Rules::new(method)?),
        },
        sections: sections.into(),
    })
}

fn topics(rules: &Rules) -> Vec<(&'static str, String)> {
    let (method, steps, length) = (&rules.method, &rules.steps, rules.grid.length);
    let mut calendar = format!("Days begin on {} time.", method.clock);
    if length != IntervalLength::HOUR {
        calendar += &format!(" Intervals are {length} long.");
    }
    let mut topics = Vec::new();
    if steps.weekday.candidates.days == 0 {
        topics.extend([
            ("Calendar", calendar),
            ("Baseline", steps.weekday.words(length)),
        ]);
    } else {
        calendar += &format!(" {}", Words::of([&steps.day_types as &dyn Step], length));
        if let Some(days) = method.lookback_days {
            calendar += &format!(" Windows reach back at most {days} days.");
        }
        topics.extend([
            ("Calendar", calendar),
            ("Weekdays", steps.weekday.words(length)),
            ("Weekends", steps.weekend.words(length)),
        ]);
    }
    let adjustment = rules.adjustment_words();
    topics.push(("Adjustment", adjustment.unwrap_or_else(|| "None.".into())));
    if !steps.last_steps.is_empty() {
        let last_steps = steps.last_steps.iter().map(|step| step as &dyn Step);
        topics.push(("Result", Words::of(last_steps, length)));
    }
    topics
}

/// Check a window, and describe it. `kind` is what its days are called.
pub fn describe_window(window: &Window, kind: &str) -> Result<String> {
    Ok(WindowSteps::of(window, kind, None)?.words(IntervalLength::HOUR))
}

/// Whether two methods are both sound and do the same, so that what differs has no effect.
pub fn same_steps(first: Method, second: Method) -> bool {
    let same_grid = (&first.clock, first.interval) == (&second.clock, second.interval);
    match (Rules::new(first), Rules::new(second)) {
        (Ok(first), Ok(second)) => same_grid && first.steps == second.steps,
        _ => false,
    }
}
