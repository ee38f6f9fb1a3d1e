//! In place of a combination: a baseline that is the same at all times, such as a peak load
//! contribution.

use super::record::Record;
use super::step::{Step, Words, require, require_kw};
use crate::baseline::choice::{Choice, Loads};
use crate::baseline::method::Method;
use crate::baseline::operation::{Id, KWH, Kind, Operand, Operation};
use crate::error::Result;

#[derive(Clone, PartialEq)]
pub struct Fixed {
    kw: f64,
}

impl Fixed {
    pub fn of(method: &Method) -> Result<Option<Self>> {
        let Some(kw) = method.fixed_kw else {
            return Ok(None);
        };
        require_kw("fixed_kw", kw)?;
        require(method.adjustment.is_none(), || {
            format!(
                "fixed_kw={kw} is the same on every day, and an adjustment would move it. \
                 Use adjustment=None, or fixed_kw=None."
            )
        })?;
        Ok(Some(Self { kw }))
    }

    pub fn combine(&self, loads: &Loads, choice: &mut Choice) {
        for &time in loads.times {
            choice.baseline[time] = self.kw * loads.grid.length.hours();
        }
    }

    pub fn record(&self, record: &mut Record) -> Id {
        let factors = [
            Operand::choice("Fixed baseline (kW)", self.kw),
            Operand::constant(record.length.hours()),
        ];
        record.add_for(
            self,
            Operation::new(Kind::Product, "Baseline", KWH, factors),
        )
    }
}

impl Step for Fixed {
    fn say(&self, words: &mut Words) {
        words.add(format!("The baseline is {} kW at all times.", self.kw));
    }
}
