//! A combination: the mean of the kept days, at each time of day.

use super::pairs;
use super::record::Record;
use super::step::{Step, Words};
use crate::baseline::choice::{Choice, Loads};
use crate::baseline::operation::{Id, KWH, Kind, Operation};
use crate::calendar::Time;

#[derive(Clone, PartialEq)]
pub struct Mean;

impl Mean {
    /// The rule is `arithmetic::mean` of the days' values. This is its tuned form.
    #[inline]
    pub fn combine(&self, loads: &Loads, choice: &mut Choice) {
        let days = &choice.accepted[choice.kept.clone()];
        pairs::fill(&mut choice.baseline, loads.times, |time| {
            pairs::mean((days.iter()).map(|day| loads.history.value_pair(day.row, time)))
        });
    }

    pub fn record(&self, record: &mut Record, loads: &Loads, choice: &Choice, time: Time) -> Id {
        let values = record.values(loads, choice, time);
        let mean = Operation::new(Kind::Mean, "Baseline", KWH, values);
        record.add_for(self, mean.among(record.days))
    }
}

impl Step for Mean {
    fn say(&self, words: &mut Words) {
        words.add(format!("Average them {0} by {0}.", words.unit));
    }
}
