//! A last step: flag the intervals in which load was above a firm service level.

use super::record::Record;
use super::step::{Step, Words, require, require_kw};
use crate::baseline::arithmetic::differ;
use crate::baseline::method::Method;
use crate::baseline::rows::{Flags, Row};
use crate::error::Result;

#[derive(Clone, PartialEq)]
pub struct FirmService {
    kw: f64,
    kwh: f64,
}

impl FirmService {
    pub fn of(method: &Method) -> Result<Option<Self>> {
        let Some(kw) = method.firm_service_kw else {
            return Ok(None);
        };
        require_kw("firm_service_kw", kw)?;
        let fixed = method.fixed_kw.unwrap_or(kw);
        require(kw <= fixed, || {
            format!(
                "firm_service_kw={kw} is above fixed_kw={fixed}, so it promises no reduction. \
                 Give the load that the resource drops to, or swap the two."
            )
        })?;
        let kwh = kw * method.interval.hours();
        Ok(Some(Self { kw, kwh }))
    }

    #[inline]
    pub fn apply(&self, row: &mut Row) {
        let above = row.metered > self.kwh && differ(row.metered, self.kwh);
        row.flags |= Flags::ABOVE_FIRM_SERVICE.when(above);
    }

    /// It changes no figure, and leaves a remark on the reduction.
    pub fn record(&self, record: &mut Record, row: &Row) {
        if !row.metered.is_nan() {
            let above = row.flags.has(Flags::ABOVE_FIRM_SERVICE);
            let (side, kw) = (if above { "above" } else { "within" }, self.kw);
            let remark = format!("The load was {side} the firm service level of {kw} kW.");
            record.remarks.push(remark);
        }
    }
}

impl Step for FirmService {
    fn say(&self, words: &mut Words) {
        words.add(format!(
            "Flag each {} whose load is above the firm service level of {} kW.",
            words.unit, self.kw
        ));
    }
}
