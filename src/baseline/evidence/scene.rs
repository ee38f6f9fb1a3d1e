//! What the engine shows a recorder as it works.

use crate::baseline::choice::{Candidate, Choice, Loads, Reason};
use crate::baseline::plan::Plan;
use crate::baseline::rules::Rules;
use crate::baseline::steps::ADDED;
use crate::baseline::window::WindowSteps;
use crate::calendar::Day;

/// A window whose days have been chosen.
pub struct Scene<'a> {
    pub plan: &'a Plan,
    pub loads: Loads<'a>,
    pub choice: &'a Choice,
    /// The date on which the period began.
    pub first_day: Day,
}

/// What became of a day that the window considered.
pub struct LookedAt {
    pub day: Day,
    /// Its figures, if a step looked at its load.
    pub candidate: Option<Candidate>,
    /// Its index among the accepted days.
    pub place: Option<usize>,
    /// Why it was passed over, or added.
    pub reason: Option<&'static Reason>,
}

impl Scene<'_> {
    pub fn rules(&self) -> &Rules {
        &self.plan.days.rules
    }

    pub fn window(&self) -> &WindowSteps {
        self.rules().window(self.loads.day.date())
    }

    /// Every day that the window considered, newest first.
    pub fn looked_at(&self) -> Vec<LookedAt> {
        let (choice, date) = (self.choice, self.loads.day.date());
        let calendar = self.plan.days.calendar(date, self.first_day);
        let of_day = |day: Day| {
            let place = choice.accepted.iter().position(|d| d.day == day);
            let screened = choice.screened_out.iter().find(|(d, _)| d.day == day);
            let (candidate, reason) = match (place.map(|n| choice.accepted[n]), screened) {
                (Some(accepted), _) => (Some(accepted), accepted.added.then_some(ADDED)),
                (_, Some(&(screened, reason))) => (Some(screened), Some(reason)),
                _ => (
                    choice.event_days.iter().find(|d| d.day == day).copied(),
                    self.window().candidates.reason(calendar, day),
                ),
            };
            LookedAt {
                day,
                candidate,
                place,
                reason,
            }
        };
        choice.reached.until(date).rev().map(of_day).collect()
    }

    /// Why a proxy stands in on a day: as the trace's code, and in words.
    pub fn why_replaced(&self, day: Day) -> (&'static str, &'static str) {
        match self.rules().replaces_whole(day) {
            true => ("holiday", "proxy for a holiday"),
            false => ("event_hour", "proxy for an event hour"),
        }
    }
}
