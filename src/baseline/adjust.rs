//! Fit a baseline to the event day.

use super::hours::Flags;
use super::nine;
use crate::calendar::Hour;

/// An adjustment and the figures behind it. NaN is missing, or does not apply.
#[derive(Clone, Copy)]
pub struct Adjusted {
    /// What the baseline is multiplied by.
    pub factor: f64,
    /// What is then added.
    pub shift_kwh: f64,
    pub flags: Flags,
    /// The start of the period whose adjustment this is.
    pub set_by: Hour,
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
    pub fn not(set_by: Hour, too_early: bool) -> Self {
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

    /// Attachment R 24.2.1.1, the In-Day Adjustment Factor, and Attachment TT 3(i)(b), the
    /// Symmetric Multiplicative Adjustment: metered load over baseline, within limits.
    #[inline]
    pub fn by_ratio(mut self, metered: f64, baseline: f64, limits: Option<(f64, f64)>) -> Self {
        (self.metered_kwh, self.baseline_kwh) = (metered, baseline);
        if metered.is_nan() || baseline.is_nan() {
            self.factor = f64::NAN;
        } else if nine(baseline) <= 0.0 {
            self.flags |= Flags::FACTOR_UNDEFINED;
        } else {
            self.ratio = metered / baseline;
            let (low, high) = limits.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
            self.factor = self.ratio.clamp(low, high);
            if self.factor != self.ratio && nine(self.factor) != nine(self.ratio) {
                self.flags |= Flags::FACTOR_LIMITED;
            }
        }
        self
    }

    /// Add the amount by which metered load ran above the baseline.
    pub fn by_difference(mut self, metered: f64, baseline: f64) -> Self {
        (self.metered_kwh, self.baseline_kwh) = (metered, baseline);
        self.shift_kwh = metered - baseline;
        self
    }

    /// Attachment TT 3(i)(b), the Weather Sensitive Adjustment, steps 3 to 5.
    pub fn by_weather(mut self, set_points: &[(f64, f64)], usual: f64, actual: f64) -> Self {
        (self.usual_temp_f, self.temp_f) = (usual, actual);
        self.shift_kwh = weather_change(set_points, usual, actual);
        self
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

/// The kW gained in going from one temperature to another. A set point's factor holds from the
/// one before up to its own; above the last there is none. NaN if a temperature is.
pub fn weather_change(set_points: &[(f64, f64)], from: f64, to: f64) -> f64 {
    let mut low = f64::NEG_INFINITY;
    let bands = set_points.iter().map(|&(high, kw_per_degree)| {
        let low = std::mem::replace(&mut low, high);
        kw_per_degree * (to.clamp(low, high) - from.clamp(low, high))
    });
    bands.fold(0.0, |sum, change| sum + change)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pjms_published_example() {
        assert_eq!(weather_change(&[(120.0, 688.0)], 86.0, 81.0), -3440.0);
    }

    #[test]
    fn each_band_counts_its_own_degrees() {
        // 5 degrees at 1, 10 at 2, and 3 above the last set point.
        assert_eq!(
            weather_change(&[(60.0, 1.0), (70.0, 2.0)], 55.0, 73.0),
            25.0
        );
    }
}
