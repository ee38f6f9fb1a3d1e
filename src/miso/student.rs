//! Student's t distribution for whole degrees of freedom, where it is a finite series.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

/// Below this, one less the probability within has too few digits left.
const SMALL: f64 = 1e-4;

/// Abramowitz and Stegun, 26.7.3 and 26.7.4, for t = √freedom · tan(angle). The first
/// `freedom / 2` terms belong to the probability within ±t, and all the rest to that beyond.
fn series(angle: f64, freedom: usize) -> impl Iterator<Item = f64> {
    let ((sin, cos), odd) = (angle.sin_cos(), freedom % 2);
    let first = if odd == 1 { FRAC_2_PI * sin * cos } else { sin };
    (odd..).step_by(2).scan(first, move |next, power| {
        let term = *next;
        *next *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
        Some(term)
    })
}

fn within(angle: f64, freedom: usize) -> f64 {
    let terms = series(angle, freedom).take(freedom / 2);
    (freedom % 2) as f64 * FRAC_2_PI * angle + terms.sum::<f64>()
}

/// The two-sided p-value of `t`.
pub fn p_value(t: f64, freedom: usize) -> f64 {
    let angle = t.abs().atan2((freedom as f64).sqrt());
    let beyond = 1.0 - within(angle, freedom);
    if beyond >= SMALL || beyond.is_nan() {
        return beyond;
    }
    let mut sum = 0.0;
    for term in series(angle, freedom).skip(freedom / 2) {
        if term < f64::MIN_POSITIVE.max(sum * f64::EPSILON) {
            break;
        }
        sum += term;
    }
    sum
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
