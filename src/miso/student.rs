//! Student's t distribution for whole degrees of freedom, where it is a finite series.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

/// The probability that |T| ≤ √freedom · tan(angle). Abramowitz and Stegun, 26.7.3 and 26.7.4.
fn within(angle: f64, freedom: usize) -> f64 {
    let (sin, cos) = angle.sin_cos();
    let odd = freedom % 2;
    let (mut term, mut sum) = (if odd == 1 { cos } else { 1.0 }, 0.0);
    for power in (odd..freedom.saturating_sub(1)).step_by(2) {
        sum += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    match odd {
        1 => FRAC_2_PI * (angle + sin * sum),
        _ => sin * sum,
    }
}

/// The two-sided p-value of `t`.
pub fn p_value(t: f64, freedom: usize) -> f64 {
    let angle = t.abs().atan2((freedom as f64).sqrt());
    (1.0 - within(angle, freedom)).clamp(0.0, 1.0)
}

/// How many standard errors a two-sided interval of this confidence reaches to each side.
pub fn critical_value(confidence: f64, freedom: usize) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = (low + high) / 2.0;
        if within(middle, freedom) < confidence {
            low = middle;
        } else {
            high = middle;
        }
    }
    (freedom as f64).sqrt() * high.tan()
}
