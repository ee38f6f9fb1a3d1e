//! A selection: keep the days of highest mean load in the period's hours.

use std::ops::Range;

use super::record::Record;
use super::step::{Step, Words, require_among};
use crate::baseline::choice::{Choice, Loads};
use crate::baseline::method::Window;
use crate::baseline::operation::{Id, KWH, Kind};
use crate::error::Result;

#[derive(Clone, PartialEq)]
pub struct Highest(usize);

impl Highest {
    pub fn of(window: &Window) -> Result<Option<Self>> {
        require_among("highest", window.highest, window.days)?;
        Ok(window.highest.map(Self))
    }

    /// The positions, from 0, that are kept out of `days` days ranked from the highest mean.
    #[inline]
    pub fn keeps(&self, days: usize) -> Range<usize> {
        0..self.0.min(days)
    }

    pub fn record(&self, record: &mut Record, loads: &Loads, choice: &Choice) -> Id {
        let kind = Kind::rank(self.keeps(choice.accepted.len()), false);
        let mean = |record: &mut Record, day| record.day_mean(loads, day);
        record.rank_days((self, kind), ("Day's mean", KWH), choice, mean)
    }
}

impl Step for Highest {
    fn say(&self, words: &mut Words) {
        let count = self.0;
        words.add(format!(
            "Keep the {count} with the highest load in the event's hours."
        ));
    }
}
