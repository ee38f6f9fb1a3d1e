//! A selection: leave out the whole days of highest and of lowest mean load in the period's hours.

use std::ops::Range;

use super::record::Record;
use super::step::{Step, Words, counted, listed, require};
use crate::baseline::choice::{Choice, Loads};
use crate::baseline::method::Window;
use crate::baseline::operation::{Id, KWH, Kind};
use crate::error::Result;

#[derive(Clone, PartialEq)]
pub struct DropDays {
    highest: usize,
    lowest: usize,
}

impl DropDays {
    pub fn of(window: &Window) -> Result<Option<Self>> {
        let (highest, lowest) = (window.drop_highest, window.drop_lowest);
        let (name, least) = (window.min_days).map_or(("days", window.days), |n| ("min_days", n));
        require(highest + lowest < least, || {
            format!(
                "drop_highest={highest} and drop_lowest={lowest} leave no day of {name}={least}. \
                 Drop fewer, or use {name}={} or more.",
                highest + lowest + 1
            )
        })?;
        Ok((highest + lowest > 0).then_some(Self { highest, lowest }))
    }

    /// The name of the choice that selected this step, for error messages.
    pub fn key(&self) -> &'static str {
        if self.highest > 0 {
            "drop_highest"
        } else {
            "drop_lowest"
        }
    }

    /// The positions, from 0, that are kept out of `days` days ranked from the highest mean.
    #[inline]
    pub fn keeps(&self, days: usize) -> Range<usize> {
        self.highest..days - self.lowest
    }

    pub fn record(&self, record: &mut Record, loads: &Loads, choice: &Choice) -> Id {
        let kind = Kind::rank(self.keeps(choice.accepted.len()), false);
        let mean = |record: &mut Record, day| record.day_mean(loads, day);
        record.rank_days((self, kind), ("Day's mean", KWH), choice, mean)
    }
}

impl Step for DropDays {
    fn say(&self, words: &mut Words) {
        let ends = [(self.highest, "highest"), (self.lowest, "lowest")];
        let ends = ends.into_iter().filter(|(count, _)| *count > 0);
        let days = ends.map(|(count, end)| format!("the {} of {end}", counted(count, "day")));
        words.add(format!(
            "Leave out {} load in the event's hours.",
            listed(days)
        ));
    }
}
