//! Make up a short window with event days.

use super::step::{Step, Words, require};
use crate::baseline::choice::{Candidate, Choice, Loads, Reason, rank};
use crate::baseline::method::{Treatment, Window};
use crate::error::Result;

pub const ADDED: &Reason = &Reason {
    code: "event_day_added",
    words: "event day, added for want of others",
};

#[derive(Clone, PartialEq)]
pub struct AddEventDays {
    least: usize,
}

impl AddEventDays {
    pub fn of(window: &Window, least: usize) -> Result<Option<Self>> {
        require(
            window.event_days == Treatment::Skip || !window.add_event_days,
            || {
                "add_event_days=True brings back days that were skipped. \
                 Use it with event_days='skip', or set it to False."
                    .into()
            },
        )?;
        Ok(window.add_event_days.then_some(Self { least }))
    }

    /// Attachment TT 3(i)(b): too few days are supplemented by the largest matching event days.
    #[inline]
    pub fn apply(&self, loads: &Loads, choice: &mut Choice, usable: impl Fn(&Candidate) -> bool) {
        let wanting = self.least.saturating_sub(choice.accepted.len());
        if wanting == 0 {
            return;
        }
        (choice.event_days).retain(|day| loads.is_complete(day) && usable(day));
        for day in &mut choice.event_days {
            (day.mean, day.added) = (loads.mean(day), true);
        }
        rank(&mut choice.event_days, |day| day.mean);
        (choice.accepted).extend(choice.event_days.iter().take(wanting));
    }
}

impl Step for AddEventDays {
    fn say(&self, words: &mut Words) {
        words.add("If too few remain, add the largest event days.");
    }
}
