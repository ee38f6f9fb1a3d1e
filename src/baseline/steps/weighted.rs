//! A combination: a mean in which newer and older days count differently.

use super::record::Record;
use super::step::{Step, Words, counted, listed, require};
use crate::baseline::arithmetic::weighted_mean;
use crate::baseline::choice::{Choice, Loads};
use crate::baseline::method::Window;
use crate::baseline::operation::{Id, KWH, Kind, Operation};
use crate::calendar::Time;
use crate::error::Result;

/// Far above any real weight, and low enough that no product with a load overflows.
const HEAVIEST: f64 = 1e15;

/// The weights of the kept days, newest first. A short window uses the first of them.
#[derive(Clone, PartialEq)]
pub struct Weighted(Vec<f64>);

impl Weighted {
    /// `kept` is how many days a full window keeps.
    pub fn of(window: &Window, kept: usize) -> Result<Option<Self>> {
        let weights = &window.weights;
        if weights.is_empty() {
            return Ok(None);
        }
        require(window.middle.is_none(), || {
            "weights go by day, and middle ranks each value by itself. \
             Use weights=() or middle=None."
                .into()
        })?;
        require(weights.len() == kept, || {
            let (given, days) = (counted(weights.len(), "number"), counted(kept, "day"));
            format!("weights has {given}, and the window keeps {days}. Give one for each.")
        })?;
        for weight in weights {
            require((1.0 / HEAVIEST..=HEAVIEST).contains(weight), || {
                format!("weights: {weight:?} cannot be used. Give positive numbers, such as 0.5.")
            })?;
        }
        Ok(Some(Self(weights.clone())))
    }

    pub fn combine(&self, loads: &Loads, choice: &mut Choice) {
        let days = &choice.accepted[choice.kept.clone()];
        let newer = |than| days.iter().filter(|day| day.day > than).count();
        (choice.weights).extend(days.iter().map(|day| self.0[newer(day.day)]));
        for &time in loads.times {
            let values = days.iter().map(|day| loads.history.value(day.row, time));
            choice.baseline[time] = weighted_mean(values.zip(choice.weights.iter().copied()));
        }
    }

    pub fn record(&self, record: &mut Record, loads: &Loads, choice: &Choice, time: Time) -> Id {
        let values = record.values(loads, choice, time);
        let mean = Operation::new(Kind::WeightedMean, "Baseline", KWH, values);
        record.add_for(self, mean.among(record.days))
    }
}

impl Step for Weighted {
    fn say(&self, words: &mut Words) {
        words.add(format!(
            "Average them {0} by {0}, with weights of {1} from the newest day.",
            words.unit,
            listed(&self.0)
        ));
    }
}
