//! What an adjustment comes to.

use super::rows::Flags;
use crate::calendar::Interval;

/// An adjustment and the figures behind it. NaN is missing, or does not apply.
#[derive(Clone, Copy)]
pub struct Adjusted {
    /// What the baseline is multiplied by.
    pub factor: f64,
    /// What is then added.
    pub shift_kwh: f64,
    pub flags: Flags,
    /// The start of the period whose adjustment this is.
    pub set_by: Interval,
    pub too_early: bool,
    /// Means over the adjustment hours, and their ratio before any limit.
    pub metered_kwh: f64,
    pub baseline_kwh: f64,
    pub ratio: f64,
    pub usual_temp_f: f64,
    pub temp_f: f64,
}

impl Adjusted {
    /// The baseline stays as it is.
    #[inline]
    pub fn not(set_by: Interval, too_early: bool) -> Self {
        Self {
            factor: 1.0,
            shift_kwh: 0.0,
            flags: Flags::NONE,
            set_by,
            too_early,
            metered_kwh: f64::NAN,
            baseline_kwh: f64::NAN,
            ratio: f64::NAN,
            usual_temp_f: f64::NAN,
            temp_f: f64::NAN,
        }
    }

    /// Whether everything behind the adjustment is known.
    #[inline]
    pub fn is_known(&self) -> bool {
        !self.factor.is_nan() && !self.shift_kwh.is_nan()
    }

    /// The adjusted baseline.
    #[inline]
    pub fn apply(&self, baseline: f64) -> f64 {
        baseline * self.factor + self.shift_kwh
    }
}
