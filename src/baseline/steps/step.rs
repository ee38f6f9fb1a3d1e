//! What every kind of step has: a check of its choices, and a sentence.

use crate::calendar::IntervalLength;
use crate::error::{Error, Result};

/// Refuse a choice unless `holds`. The message names the choice and the fix.
pub fn require(holds: bool, message: impl FnOnce() -> String) -> Result<()> {
    let refusal = || Error::input(message()).code("bad_option");
    holds.then_some(()).ok_or_else(refusal)
}

/// Refuse a number of days that a window of `days` cannot give.
pub fn require_among(name: &str, count: Option<usize>, days: usize) -> Result<()> {
    let count = count.unwrap_or(days);
    require((1..=days).contains(&count), || {
        format!("{name}={count} does not fit days={days}. Use 1 to {days}, or None.")
    })
}

/// Refuse a load that no meter could read.
pub fn require_kw(name: &str, kw: f64) -> Result<()> {
    require(kw.abs() <= 1e15, || {
        format!("{name}={kw:e} is out of range. Give a load in kW.")
    })
}

pub trait Step {
    /// Put its rule into plain words.
    fn say(&self, words: &mut Words);
}

/// The sentences of some steps.
pub struct Words {
    /// What the method counts: "hour" or "interval".
    pub unit: &'static str,
    sentences: Vec<String>,
    passed_over: Vec<String>,
}

impl Words {
    pub fn of<'a>(steps: impl IntoIterator<Item = &'a dyn Step>, length: IntervalLength) -> String {
        let hourly = length == IntervalLength::HOUR;
        let mut words = Self {
            unit: if hourly { "hour" } else { "interval" },
            sentences: Vec::new(),
            passed_over: Vec::new(),
        };
        steps.into_iter().for_each(|step| step.say(&mut words));
        if !words.passed_over.is_empty() {
            let sentence = format!("Pass over {}.", listed(&words.passed_over));
            words.sentences.insert(1, sentence);
        }
        words.sentences.join(" ")
    }

    pub fn add(&mut self, sentence: impl Into<String>) {
        self.sentences.push(sentence.into());
    }

    /// Name days that are passed over. All such make one sentence, which follows the first.
    pub fn pass_over(&mut self, days: impl Into<String>) {
        self.passed_over.push(days.into());
    }
}

/// As in "4, 3 and 2".
pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let last = items.pop().unwrap_or_default();
    match items.is_empty() {
        true => last,
        false => format!("{} and {last}", items.join(", ")),
    }
}

/// As in "1 day" and "3 days".
pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// A share as a percentage, rounded to hide floating-point error.
pub fn percent(share: f64) -> String {
    format!("{}%", (share * 1e8).round() / 1e6)
}
