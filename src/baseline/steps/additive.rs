//! An adjustment: add the amount by which metered load ran above the baseline in the adjustment
//! hours. PJM calls it the Symmetric Additive Adjustment.

use super::adjustment_hours::AdjustmentHours;
use super::record::Record;
use super::step::{Step, Words, percent, require};
use crate::baseline::adjusted::Adjusted;
use crate::baseline::arithmetic::{differ, limited};
use crate::baseline::method::{AdjustmentKind, Method};
use crate::baseline::operation::{Id, KWH, Kind, Operand, Operation};
use crate::baseline::rows::Flags;
use crate::error::Result;

#[derive(Clone, PartialEq)]
pub struct Additive {
    pub hours: AdjustmentHours,
    /// Shares of the absolute mean baseline in the adjustment hours.
    limits: Option<(f64, f64)>,
}

impl Additive {
    pub fn of(method: &Method) -> Result<Option<Self>> {
        let (hours, limits) = (AdjustmentHours::of(method)?, method.additive_limits);
        let additive = method.adjustment == Some(AdjustmentKind::Additive);
        let (low, high) = limits.unwrap_or_default();
        require(low <= 0.0 && high >= 0.0, || {
            format!(
                "additive_limits=({low}, {high}) must lie either side of 0, the lower first. \
                 They are shares of the baseline: use, say, (-0.2, 0.2), or None for no limit."
            )
        })?;
        // Such a limit would never be reached, and the baseline would be unlimited unnoticed.
        let is_percent = |limit: f64| (5.0..=100.0).contains(&limit.abs());
        require(!is_percent(low) && !is_percent(high), || {
            let (low_share, high_share) = (low / 100.0, high / 100.0);
            format!(
                "additive_limits=({low}, {high}) look like percentages. Give shares of the \
                 baseline, such as ({low_share}, {high_share}). For no limit on one side, give \
                 a share as large as 1000."
            )
        })?;
        require(
            limits.is_none() || additive || method.adjustment.is_none(),
            || {
                "additive_limits need adjustment='additive'. Use that, or additive_limits=None. \
                 A ratio is limited by factor_limits."
                    .into()
            },
        )?;
        Ok(additive.then_some(Self { hours, limits }))
    }

    /// Work out the amount to add, from the means of the adjustment hours.
    #[inline]
    pub fn fit(&self, by: &mut Adjusted) {
        let difference = by.metered_kwh - by.baseline_kwh;
        let (low, high) = self.limits.unwrap_or((f64::NAN, f64::NAN));
        let size = by.baseline_kwh.abs();
        by.shift_kwh = limited(difference, low * size, high * size);
        by.flags |= Flags::FACTOR_LIMITED.when(differ(by.shift_kwh, difference));
    }

    /// Record how the means of metered load and of baseline give the amount added.
    pub fn record(&self, record: &mut Record, means: [Operand; 2], by: &Adjusted) -> Id {
        let from_zero = [means[1].clone(), Operand::constant(0.0)];
        let difference = |label| Operation::new(Kind::Difference, label, KWH, means);
        let Some((low, high)) = self.limits else {
            return record.add(difference("Adjustment").result(by.shift_kwh));
        };
        let difference = record.worked(difference("Difference"));
        let size = Operation::new(Kind::Distance, "Size of the mean baseline", KWH, from_zero);
        let size = record.worked(size.detail());
        let mut limit = |label, share| {
            record.worked(Operation::new(
                Kind::Product,
                label,
                KWH,
                [share, size.clone()],
            ))
        };
        let operands = [
            difference,
            limit("Lower limit", Operand::choice("Least share added", low)),
            limit("Upper limit", Operand::choice("Greatest share added", high)),
        ];
        let note = "The difference lies outside its limits, so the limit is used.";
        let amount = Operation::new(Kind::Limit, "Adjustment", KWH, operands);
        let amount = amount.note(by.flags.has(Flags::FACTOR_LIMITED).then_some(note));
        record.add(amount.result(by.shift_kwh))
    }
}

impl Step for Additive {
    fn say(&self, words: &mut Words) {
        let limit = self.limits.map_or_else(String::new, |(low, high)| {
            let (low, high) = (percent(low), percent(high));
            format!(", limited to between {low} and {high} of the baseline in those hours")
        });
        let hours = self.hours.phrase();
        words.add(format!(
            "Add the mean of metered load less baseline in {hours}{limit}."
        ));
        self.hours.say(words);
    }
}
