//! A method as a sequence of steps.
//!
//! ```text
//! day types → candidate days → screens → selection → combination → adjustment → last steps
//! ```
//!
//! Each kind of step has a file, with `of` (which reads and checks its choices), its rule, `say`
//! and `record`. This file lists the kinds that can stand at each stage. They are enums, so that
//! running a method takes no dynamic dispatch.

mod additive;
mod adjustment_hours;
mod candidates;
mod complete_load;
mod day_types;
mod drop_days;
mod event_days;
mod firm_service;
mod fixed;
mod floor;
mod highest;
mod low_usage;
mod matched_days;
mod mean;
mod middle;
mod pairs;
mod ratio;
mod record;
mod step;
mod weather;
mod weighted;

use std::ops::Range;

pub use adjustment_hours::{AdjustmentHours, EarliestHour};
pub use candidates::{Calendar, Candidates, LONGEST_LOOKBACK, OTHER_DAY_TYPE};
pub use day_types::{DayTypes, holiday_set, holiday_words};
pub use event_days::{ADDED, AddEventDays};
pub use record::{Context, Record, Role};
pub use step::{Step, Words, require};
pub use weather::weather_change;

use super::adjusted::Adjusted;
use super::choice::{Candidate, Choice, Loads, Reason, rank};
use super::method::{Method, Window};
use super::operation::{Id, Operand};
use super::rows::Row;
use crate::calendar::{Interval, Time};
use crate::error::Result;

/// An enum of the kinds of step that can stand at one stage.
macro_rules! stage {
    ($(#[$doc:meta])* $stage:ident { $($kind:ident($step:ty)),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, PartialEq)]
        pub enum $stage { $($kind($step)),+ }

        impl Step for $stage {
            fn say(&self, words: &mut Words) {
                match self { $(Self::$kind(step) => step.say(words)),+ }
            }
        }
    };
}

stage! {
    /// Passes over candidate days for their data.
    Screen {
        CompleteLoad(complete_load::CompleteLoad),
        KnownTemperature(matched_days::KnownTemperature),
        LowUsage(low_usage::LowUsage),
    }
}

impl Screen {
    pub fn all(window: &Window, lookback: i32) -> Result<Vec<Self>> {
        let screens = [
            complete_load::CompleteLoad::of(window).map(Self::CompleteLoad),
            matched_days::KnownTemperature::of(window).map(Self::KnownTemperature),
            low_usage::LowUsage::of(window, lookback)?.map(Self::LowUsage),
        ];
        Ok(screens.into_iter().flatten().collect())
    }

    /// Whether it judges days by their mean load in the period's hours.
    pub fn compares_means(&self) -> bool {
        matches!(self, Self::LowUsage(_))
    }

    /// Whether it looks at the load of days that the calendar rules out.
    pub fn reads_every_day(&self) -> bool {
        matches!(self, Self::LowUsage(step) if step.reads_every_day())
    }

    /// Prepare, before any day is considered.
    #[inline]
    pub fn begin(&self, loads: &Loads, choice: &mut Choice) {
        if let Self::LowUsage(step) = self {
            step.begin(loads, choice);
        }
    }

    /// The data that a day lacks. Such a day is not added as an event day either.
    #[inline]
    pub fn lacks(&self, loads: &Loads, day: &Candidate) -> Option<&'static Reason> {
        match self {
            Self::CompleteLoad(step) => step.lacks(loads, day),
            Self::KnownTemperature(step) => step.lacks(loads, day),
            Self::LowUsage(_) => None,
        }
    }

    /// The reason, if any, to pass over the day that is being considered.
    #[inline]
    pub fn judge(
        &self,
        (loads, choice): (&Loads, &Choice),
        day: &mut Candidate,
    ) -> Option<&'static Reason> {
        match self {
            Self::LowUsage(step) => step.judge(choice, day),
            _ => self.lacks(loads, day),
        }
    }

    /// Check the window once it is full, and say whether any day was dropped, so that it refills.
    #[inline]
    pub fn review(&self, choice: &mut Choice) -> bool {
        matches!(self, Self::LowUsage(step) if step.review(choice))
    }

    /// Add what it found to a day's entry in the window's list.
    pub fn record(
        &self,
        record: &mut Record,
        window: (&Loads, &Choice),
        day: &Candidate,
        entry: &mut Operand,
    ) {
        match self {
            Self::CompleteLoad(step) => step.record(window.0, day, entry),
            Self::KnownTemperature(_) => (),
            Self::LowUsage(step) => step.record(record, window, day, entry),
        }
    }
}

stage! {
    /// Ranks the accepted days, and keeps some.
    Selection {
        Highest(highest::Highest),
        DropDays(drop_days::DropDays),
        MatchedDays(matched_days::MatchedDays),
    }
}

impl Selection {
    pub fn of(window: &Window) -> Result<Option<Self>> {
        let given = [
            highest::Highest::of(window)?.map(|s| ("highest", Self::Highest(s))),
            drop_days::DropDays::of(window)?.map(|s| (s.key(), Self::DropDays(s))),
            (matched_days::MatchedDays::of(window)?)
                .map(|s| ("closest_temperature", Self::MatchedDays(s))),
        ];
        let (keys, mut given): (Vec<_>, Vec<_>) = given.into_iter().flatten().unzip();
        require(given.len() < 2, || {
            let keys = step::listed(keys);
            format!("{keys} each choose the days to keep. Use only one of them.")
        })?;
        Ok(given.pop())
    }

    /// Whether it judges days by their mean load in the period's hours.
    pub fn compares_means(&self) -> bool {
        !matches!(self, Self::MatchedDays(_))
    }

    /// Put the days in the order of their ranks.
    #[inline]
    pub fn rank(&self, loads: &Loads, days: &mut [Candidate]) {
        match self {
            Self::Highest(_) | Self::DropDays(_) => rank(days, |day| day.mean),
            Self::MatchedDays(step) => rank(days, step.score(loads)),
        }
    }

    /// The positions, from 0, that are kept out of `days` ranked days.
    #[inline]
    pub fn keeps(&self, days: usize) -> Range<usize> {
        match self {
            Self::Highest(step) => step.keeps(days),
            Self::DropDays(step) => step.keeps(days),
            Self::MatchedDays(step) => step.keeps(days),
        }
    }

    pub fn record(&self, record: &mut Record, loads: &Loads, choice: &Choice) -> Id {
        match self {
            Self::Highest(step) => step.record(record, loads, choice),
            Self::DropDays(step) => step.record(record, loads, choice),
            Self::MatchedDays(step) => step.record(record, loads, choice),
        }
    }
}

stage! {
    /// Gives the baseline at each time of day.
    Combination {
        Mean(mean::Mean),
        Middle(middle::Middle),
        Weighted(weighted::Weighted),
        Fixed(fixed::Fixed),
    }
}

impl Combination {
    pub fn of(window: &Window, selection: Option<&Selection>) -> Result<Self> {
        let kept = |days| selection.map_or(days, |step| step.keeps(days).len());
        let weighted = weighted::Weighted::of(window, kept(window.days))?.map(Self::Weighted);
        let middle = middle::Middle::of(window, kept)?.map(Self::Middle);
        Ok(weighted.or(middle).unwrap_or(Self::Mean(mean::Mean)))
    }

    /// A combination that uses no earlier day, and so replaces both windows.
    pub fn without_days(method: &Method) -> Result<Option<Self>> {
        Ok(fixed::Fixed::of(method)?.map(Self::Fixed))
    }

    /// If it ranks values, the positions of those that are averaged. The highest is 0.
    pub fn ranks_kept(&self) -> Option<Range<usize>> {
        match self {
            Self::Middle(step) => Some(step.places.clone()),
            _ => None,
        }
    }

    #[inline]
    pub fn combine(&self, loads: &Loads, choice: &mut Choice) {
        match self {
            Self::Mean(step) => step.combine(loads, choice),
            Self::Middle(step) => step.combine(loads, choice),
            Self::Weighted(step) => step.combine(loads, choice),
            Self::Fixed(step) => step.combine(loads, choice),
        }
    }

    pub fn record(&self, record: &mut Record, loads: &Loads, choice: &Choice, time: Time) -> Id {
        match self {
            Self::Mean(step) => step.record(record, loads, choice, time),
            Self::Middle(step) => step.record(record, loads, choice, time),
            Self::Weighted(step) => step.record(record, loads, choice, time),
            Self::Fixed(step) => step.record(record),
        }
    }
}

stage! {
    /// Fits the baseline to the event day: once for a period, or in each interval.
    Adjustment {
        Ratio(ratio::Ratio),
        Additive(additive::Additive),
        Weather(weather::Weather),
    }
}

impl Adjustment {
    pub fn of(method: &Method) -> Result<Option<Self>> {
        let ratio = ratio::Ratio::of(method)?.map(Self::Ratio);
        let additive = additive::Additive::of(method)?.map(Self::Additive);
        let weather = weather::Weather::of(method)?.map(Self::Weather);
        Ok(ratio.or(additive).or(weather))
    }

    /// Whether it gives a factor. The others give an amount to add.
    #[inline]
    pub fn multiplies(&self) -> bool {
        matches!(self, Self::Ratio(_))
    }

    /// Its adjustment hours. An adjustment that is computed for each interval has none.
    #[inline]
    pub fn hours(&self) -> Option<&AdjustmentHours> {
        match self {
            Self::Ratio(step) => Some(&step.hours),
            Self::Additive(step) => Some(&step.hours),
            Self::Weather(_) => None,
        }
    }

    /// Work out the adjustment from the means of the adjustment hours, which `by` holds.
    #[inline]
    pub fn fit_period(&self, by: &mut Adjusted) {
        match self {
            Self::Ratio(step) => step.fit(by),
            Self::Additive(step) => step.fit(by),
            Self::Weather(_) => (),
        }
    }

    #[inline]
    pub fn fit_interval(&self, window: (&Loads, &Choice), interval: Interval, by: &mut Adjusted) {
        if let Self::Weather(step) = self {
            step.fit(window.0, window.1, interval, by);
        }
    }

    pub fn record_period(&self, to: &mut Record, means: [Operand; 2], by: &Adjusted) -> Option<Id> {
        match self {
            Self::Ratio(step) => Some(step.record(to, means, by)),
            Self::Additive(step) => Some(step.record(to, means, by)),
            Self::Weather(_) => None,
        }
    }

    pub fn record_interval(
        &self,
        record: &mut Record,
        window: (&Loads, &Choice),
        interval: Interval,
        by: &Adjusted,
    ) -> Option<Id> {
        match self {
            Self::Weather(step) => Some(step.record(record, window, interval, by)),
            _ => None,
        }
    }
}

stage! {
    /// Works on a row once its baseline is adjusted, before the reduction is taken.
    LastStep {
        Floor(floor::Floor),
        FirmService(firm_service::FirmService),
    }
}

impl LastStep {
    pub fn all(method: &Method) -> Result<Vec<Self>> {
        let steps = [
            floor::Floor::of(method).map(Self::Floor),
            firm_service::FirmService::of(method)?.map(Self::FirmService),
        ];
        Ok(steps.into_iter().flatten().collect())
    }

    #[inline]
    pub fn apply(&self, row: &mut Row) {
        match self {
            Self::Floor(step) => step.apply(row),
            Self::FirmService(step) => step.apply(row),
        }
    }

    /// Record the step, and return the operation that now gives the adjusted baseline.
    pub fn record(&self, record: &mut Record, row: &Row, adjusted: Id) -> Id {
        match self {
            Self::Floor(step) => step.record(record, adjusted),
            Self::FirmService(step) => {
                step.record(record, row);
                adjusted
            }
        }
    }
}
