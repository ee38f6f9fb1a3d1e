//! A combination: rank the kept days' values at each time of day, and average the middle ranks.
//!
//! Attachment R 24.2.1.2 takes the fifth and sixth highest of ten.

use std::array::from_fn;
use std::ops::Range;

use super::pairs;
use super::record::Record;
use super::step::{Step, Words, require, require_among};
use crate::baseline::arithmetic::mean;
use crate::baseline::choice::{Candidate, Choice, Loads};
use crate::baseline::method::Window;
use crate::baseline::operation::{Id, KWH, Kind, Operand, Operation};
use crate::calendar::Time;
use crate::error::Result;

#[derive(Clone, PartialEq)]
pub struct Middle {
    /// The positions, from 0, of the ranked values that are averaged.
    pub places: Range<usize>,
}

impl Middle {
    /// `kept` gives how many days the selection keeps out of a number of accepted days.
    pub fn of(window: &Window, kept: impl Fn(usize) -> usize) -> Result<Option<Self>> {
        require_among("middle", window.middle, window.days)?;
        let Some(middle) = window.middle else {
            return Ok(None);
        };
        let (count, least) = (kept(window.days), window.min_days.unwrap_or(window.days));
        require(kept(least) == count, || {
            let enough = (least..window.days).find(|&days| kept(days) == count);
            let enough = enough.unwrap_or(window.days);
            format!("middle={middle} needs a fixed number of days. Use min_days={enough}.")
        })?;
        require(
            middle <= count && (count - middle).is_multiple_of(2),
            || {
                format!(
                    "middle={middle} cannot be centred among {count} days. \
                     Leave out as many above as below, as with middle={}.",
                    2 - count % 2
                )
            },
        )?;
        let outside = (count - middle) / 2;
        let places = outside..count - outside;
        Ok(Some(Self { places }))
    }

    /// The rule. NaN if there are no values, or any is missing.
    fn of_values(&self, values: &mut [f64]) -> f64 {
        if values.is_empty() || values.iter().any(|kwh| kwh.is_nan()) {
            return f64::NAN;
        }
        values.sort_unstable_by(f64::total_cmp);
        mean(values[self.places.clone()].iter().copied())
    }

    /// The tuned form of the rule for the ECBL's ten days, at two times of day at once.
    #[inline(always)]
    fn of_ten_pairs(&self, values: [pairs::Pair; 10]) -> pairs::Pair {
        let middle = pairs::mean(pairs::sort_ten(values)[self.places.clone()].iter().copied());
        // Sorting would lose a NaN. This sum is NaN if any value is, and otherwise zero.
        let missing = pairs::sum(values.into_iter()).map(|sum| sum * 0.0);
        from_fn(|n| middle[n] + missing[n])
    }

    #[inline]
    pub fn combine(&self, loads: &Loads, choice: &mut Choice) {
        let (days, history) = (&choice.accepted[choice.kept.clone()], loads.history);
        if let Ok(ten) = <&[Candidate; 10]>::try_from(days) {
            return pairs::fill(&mut choice.baseline, loads.times, |time| {
                self.of_ten_pairs(from_fn(|n| history.value_pair(ten[n].row, time)))
            });
        }
        for &time in loads.times {
            choice.values.clear();
            (choice.values).extend(days.iter().map(|day| history.value(day.row, time)));
            choice.baseline[time] = self.of_values(&mut choice.values);
        }
    }

    pub fn record(&self, record: &mut Record, loads: &Loads, choice: &Choice, time: Time) -> Id {
        let (mut values, mut among) = (record.values(loads, choice, time), record.days);
        if choice.fault.is_none() {
            let kind = Kind::rank(self.places.clone(), false);
            let rank = Operation::new(kind, "Value", KWH, values).among(among);
            let unranked = |operand: &Operand| Operand {
                rank: None,
                ..operand.clone()
            };
            values = rank.operands.iter().map(unranked).collect();
            among = Some(record.add(rank));
        }
        let mean = Operation::new(Kind::Mean, "Baseline", KWH, values);
        record.add_for(self, mean.among(among))
    }
}

impl Step for Middle {
    fn say(&self, words: &mut Words) {
        let (first, last) = (self.places.start + 1, self.places.end);
        let ranks = match self.places.len() {
            1 => format!("take rank {first}"),
            2 => format!("average ranks {first} and {last}"),
            _ => format!("average ranks {first} to {last}"),
        };
        words.add(format!("Rank each {}'s values, and {ranks}.", words.unit));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_tuned_forms_give_the_rules_values(
            values in prop::array::uniform10(prop::array::uniform2(
                prop_oneof![30 => -1e3..1e3, 10 => Just(7.0), 1 => Just(f64::NAN)]
            )),
            outside in 0..5usize,
        ) {
            let step = Middle { places: outside..10 - outside };
            let known = |pair: pairs::Pair| pair.map(|kwh| (!kwh.is_nan()).then_some(kwh));
            let at = |n: usize| values.map(|pair| pair[n]);
            let plain = [0, 1].map(|n| step.of_values(&mut at(n)));
            prop_assert_eq!(known(step.of_ten_pairs(values)), known(plain));
            let plain = [0, 1].map(|n| mean(at(n)));
            prop_assert_eq!(known(pairs::mean(values.into_iter())), known(plain));
        }
    }
}
