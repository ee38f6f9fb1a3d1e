//! A window's steps, run in order: choose the earlier days that stand for a date, and combine them.

use super::choice::{Candidate, Choice, Loads};
use super::method::Window;
use super::rows::Status;
use super::steps::{
    AddEventDays, Calendar, Candidates, Combination, Screen, Selection, Step, Words,
};
use crate::calendar::IntervalLength;
use crate::error::Result;

/// The steps for one type of day.
#[derive(Clone, PartialEq)]
pub struct WindowSteps {
    pub candidates: Candidates,
    pub screens: Vec<Screen>,
    pub event_days: Option<AddEventDays>,
    pub selection: Option<Selection>,
    pub combination: Combination,
    /// Whether a day's mean load decides if it stays.
    judges_means: bool,
}

impl WindowSteps {
    /// `kind` is what the days of this type are called.
    pub fn of(window: &Window, kind: &str, lookback: Option<i32>) -> Result<Self> {
        let candidates = Candidates::of(window, kind, lookback)?;
        let (screens, selection) = (
            Screen::all(window, candidates.lookback)?,
            Selection::of(window)?,
        );
        Ok(Self {
            judges_means: screens.iter().any(Screen::compares_means)
                || selection.as_ref().is_some_and(Selection::compares_means),
            event_days: AddEventDays::of(window, candidates.least())?,
            combination: Combination::of(window, selection.as_ref())?,
            candidates,
            screens,
            selection,
        })
    }

    /// For a combination that looks at no earlier day.
    pub fn without_days(combination: Combination) -> Self {
        Self {
            candidates: Candidates::none(),
            screens: Vec::new(),
            event_days: None,
            selection: None,
            combination,
            judges_means: false,
        }
    }

    /// Whether the calendar alone decides the days, whatever the load.
    #[inline]
    pub fn ignores_load(&self) -> bool {
        self.screens.is_empty() && self.event_days.is_none() && self.selection.is_none()
    }

    /// Choose the days, and work out the baseline at each of the times that `loads` asks for.
    #[inline]
    pub fn run(&self, calendar: Calendar, loads: &Loads, choice: &mut Choice) {
        choice.clear(loads.grid);
        self.walk(calendar, loads, choice);
        if let Some(step) = &self.event_days {
            let usable = |day: &_| self.screens.iter().all(|s| s.lacks(loads, day).is_none());
            step.apply(loads, choice, usable);
        }
        choice.fault = self.select(loads, choice).err();
        self.combination.combine(loads, choice);
    }

    /// Walk back from the date, and accept days until the window is full and passes every screen.
    #[inline]
    fn walk(&self, calendar: Calendar, loads: &Loads, choice: &mut Choice) {
        let mut earlier = (self.candidates).allowed(calendar, self.event_days.is_some());
        let with_means = self.judges_means || self.event_days.is_some();
        choice.reached = calendar.day;
        if self.ignores_load() {
            // With no screen to apply, the first days that the calendar allows are the window.
            let days = earlier.take(self.candidates.days);
            days.for_each(|(day, _)| choice.accepted.push(Candidate::new(day, loads.history)));
            choice.reached = match choice.accepted.last() {
                Some(last) if choice.accepted.len() == self.candidates.days => last.day,
                _ => calendar.day - self.candidates.lookback,
            };
            return;
        }
        self.screens.iter().for_each(|s| s.begin(loads, choice));
        loop {
            while choice.accepted.len() < self.candidates.days {
                let Some((day, is_event_day)) = earlier.next() else {
                    choice.reached = calendar.day - self.candidates.lookback;
                    break;
                };
                choice.reached = day;
                let mut day = Candidate::new(day, loads.history);
                if is_event_day {
                    choice.event_days.push(day);
                    continue;
                }
                if with_means {
                    day.mean = loads.mean(&day);
                }
                // Every screen sees the day, so that its figures are there for the evidence.
                let reasons = (self.screens.iter()).map(|s| s.judge((loads, choice), &mut day));
                match reasons.fold(None, Option::or) {
                    Some(reason) => choice.screened_out.push((day, reason)),
                    None => {
                        choice.sum_of_means += day.mean;
                        choice.accepted.push(day);
                    }
                }
            }
            if !self.screens.iter().any(|screen| screen.review(choice)) {
                return;
            }
        }
    }

    #[inline]
    fn select(&self, loads: &Loads, choice: &mut Choice) -> Result<(), Status> {
        let days = &mut choice.accepted;
        choice.kept = 0..0;
        if days.len() < self.candidates.least() {
            return Err(Status::TooFewDays);
        }
        if self.judges_means && days.iter().any(|day| day.mean.is_nan()) {
            return Err(Status::MissingWindow);
        }
        let Some(selection) = &self.selection else {
            choice.kept = 0..days.len();
            return Ok(());
        };
        selection.rank(loads, days);
        if days.iter().any(|day| day.score.is_nan()) {
            return Err(Status::MissingWindow);
        }
        choice.kept = selection.keeps(days.len());
        Ok(())
    }

    /// The steps that decide which days are accepted.
    pub fn accepting(&self) -> impl Iterator<Item = &dyn Step> {
        let screens = self.screens.iter().map(|step| step as &dyn Step);
        let event_days = self.event_days.iter().map(|step| step as &dyn Step);
        std::iter::once(&self.candidates as &dyn Step)
            .chain(screens)
            .chain(event_days)
    }

    /// All its steps in plain words.
    pub fn words(&self, length: IntervalLength) -> String {
        let selection = self.selection.iter().map(|step| step as &dyn Step);
        let steps = self.accepting().chain(selection);
        let text = Words::of(steps.chain([&self.combination as &dyn Step]), length);
        let skips_gaps = (self.screens.iter()).any(|s| matches!(s, Screen::CompleteLoad(_)));
        match skips_gaps || self.candidates.days == 0 {
            true => text,
            false => text + " A missing value gives no baseline.",
        }
    }
}
