//! A selection: keep the days whose highest temperature is nearest the event day's. With it goes
//! a screen for the days that have no temperature.

use std::ops::Range;

use super::record::Record;
use super::step::{Step, Words, require_among};
use crate::baseline::choice::{Candidate, Choice, Loads, Reason};
use crate::baseline::method::{Incomplete, Window};
use crate::baseline::operation::{DEGREES, Id, Kind, Operation};
use crate::calendar::Day;
use crate::error::Result;

const NO_TEMPERATURE: &Reason = &Reason {
    code: "no_temperature",
    words: "no temperature",
};

/// The highest hourly temperature that was given for a date. NaN if none was.
fn high(loads: &Loads, day: Day) -> f64 {
    let day = loads.grid.clock.day(day);
    loads.temperature.highest(day.start..day.end())
}

#[derive(Clone, PartialEq)]
pub struct MatchedDays(usize);

impl MatchedDays {
    pub fn of(window: &Window) -> Result<Option<Self>> {
        let count = window.closest_temperature;
        require_among("closest_temperature", count, window.days)?;
        Ok(count.map(Self))
    }

    /// The nearest day has the highest score.
    pub fn score(&self, loads: &Loads) -> impl Fn(&Candidate) -> f64 {
        let own = high(loads, loads.day.date());
        move |day| -(high(loads, day.day) - own).abs()
    }

    /// The positions, from 0, that are kept out of `days` days ranked from the nearest.
    pub fn keeps(&self, days: usize) -> Range<usize> {
        0..self.0.min(days)
    }

    pub fn record(&self, record: &mut Record, loads: &Loads, choice: &Choice) -> Id {
        let high = |label, day: Day| {
            let (hours, length) = (loads.grid.clock.day(day), loads.grid.length);
            let starts = hours.start.until(hours.end()).map(|h| length.first_in(h));
            let degrees = starts.map(|start| Record::temperature(loads, start));
            Operation::new(Kind::Highest, label, DEGREES, degrees).detail()
        };
        let today = loads.day.date();
        let own = record.worked(high("Event day's high", today)).on(today);
        let note = match own.value.is_nan() {
            true => format!("There is no temperature on {today}, so no day can be matched."),
            false => format!("The high on {today} was {:.1} °F.", own.value),
        };
        let label = "Difference in the day's high";
        let distance = |record: &mut Record, day| {
            let highs = [record.worked(high("Day's high", day)).on(day), own.clone()];
            record.worked(Operation::new(Kind::Distance, label, DEGREES, highs).detail())
        };
        let kind = Kind::rank(self.keeps(choice.accepted.len()), true);
        let id = record.rank_days((self, kind), (label, DEGREES), choice, distance);
        record.operation(id).note = Some(note);
        id
    }
}

impl Step for MatchedDays {
    fn say(&self, words: &mut Words) {
        let count = self.0;
        words.add(format!(
            "Keep the {count} whose highest temperature is nearest the event day's."
        ));
    }
}

#[derive(Clone, PartialEq)]
pub struct KnownTemperature;

impl KnownTemperature {
    pub fn of(window: &Window) -> Option<Self> {
        let skips = window.incomplete_days == Incomplete::Skip;
        (skips && window.closest_temperature.is_some()).then_some(Self)
    }

    pub fn lacks(&self, loads: &Loads, day: &Candidate) -> Option<&'static Reason> {
        high(loads, day.day).is_nan().then_some(NO_TEMPERATURE)
    }
}

impl Step for KnownTemperature {
    fn say(&self, words: &mut Words) {
        words.pass_over("days with no temperature");
    }
}
