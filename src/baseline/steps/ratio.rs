//! An adjustment: multiply by metered load over baseline in the adjustment hours, within limits.
//!
//! It is the In-Day Adjustment Factor of Attachment R 24.2.1.1, and the Symmetric Multiplicative
//! Adjustment of Attachment TT 3(i)(b).

use super::adjustment_hours::AdjustmentHours;
use super::record::Record;
use super::step::{Step, Words, require};
use crate::baseline::adjusted::Adjusted;
use crate::baseline::arithmetic::{differ, limited, rounded};
use crate::baseline::method::{AdjustmentKind, Method};
use crate::baseline::operation::{Id, Kind, NO_UNIT, Operand, Operation};
use crate::baseline::rows::Flags;
use crate::error::Result;

#[derive(Clone, PartialEq)]
pub struct Ratio {
    pub hours: AdjustmentHours,
    limits: Option<(f64, f64)>,
}

impl Ratio {
    pub fn of(method: &Method) -> Result<Option<Self>> {
        let (hours, limits) = (AdjustmentHours::of(method)?, method.factor_limits);
        let (low, high) = limits.unwrap_or((1.0, 1.0));
        require((0.0..=1.0).contains(&low) && high >= 1.0, || {
            format!(
                "factor_limits=({low}, {high}) must lie either side of 1, the lower first. \
                 Use, say, (0.8, 1.2), or None for no limit."
            )
        })?;
        Ok((method.adjustment == Some(AdjustmentKind::Ratio)).then_some(Self { hours, limits }))
    }

    /// Work out the factor from the adjustment hours' means. It is 1 unless the baseline is positive.
    #[inline]
    pub fn fit(&self, by: &mut Adjusted) {
        if by.metered_kwh.is_nan() || by.baseline_kwh.is_nan() {
            by.factor = f64::NAN;
        } else if rounded(by.baseline_kwh) <= 0.0 {
            by.flags |= Flags::FACTOR_UNDEFINED;
        } else {
            by.ratio = by.metered_kwh / by.baseline_kwh;
            let (low, high) = self.limits.unwrap_or((f64::NAN, f64::NAN));
            by.factor = limited(by.ratio, low, high);
            by.flags |= Flags::FACTOR_LIMITED.when(differ(by.factor, by.ratio));
        }
    }

    /// Record how the means of metered load and of baseline give the factor.
    pub fn record(&self, record: &mut Record, means: [Operand; 2], by: &Adjusted) -> Id {
        let undefined = "The baseline in the adjustment hours is not positive, so the ratio is 1.";
        let undefined = by.flags.has(Flags::FACTOR_UNDEFINED).then_some(undefined);
        let ratio = Operation::new(Kind::Ratio, "Ratio", NO_UNIT, means).note(undefined);
        let ratio = record.worked(ratio);
        let factor = match self.limits {
            None => Operation::new(Kind::Value, "Factor", NO_UNIT, [ratio]),
            Some((low, high)) => {
                let operands = [
                    ratio,
                    Operand::choice("Least factor", low),
                    Operand::choice("Greatest factor", high),
                ];
                let note = "The ratio lies outside its limits, so the limit is used.";
                let note = by.flags.has(Flags::FACTOR_LIMITED).then_some(note);
                Operation::new(Kind::Limit, "Factor", NO_UNIT, operands).note(note)
            }
        };
        record.add(factor.result(by.factor))
    }
}

impl Step for Ratio {
    fn say(&self, words: &mut Words) {
        let limit = match self.limits {
            Some((low, high)) => format!("limited to between {low} and {high}"),
            None => "with no limit".into(),
        };
        let hours = self.hours.phrase();
        words.add(format!(
            "Multiply by metered load over baseline in {hours}, {limit}."
        ));
        self.hours.say(words);
    }
}
