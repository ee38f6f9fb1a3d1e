//! Student's t distribution.

use std::f64::consts::FRAC_PI_2;

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The chance of a value over `t`. NaN if `t` is, or there are no degrees of freedom.
pub fn tail(t: f64, freedom: usize) -> f64 {
    match StudentsT::new(0.0, 1.0, freedom as f64) {
        Ok(student) if !t.is_nan() => student.sf(t),
        _ => f64::NAN,
    }
}

/// The two-sided p-value of `t`.
pub fn p_value(t: f64, freedom: usize) -> f64 {
    2.0 * tail(t.abs(), freedom)
}

/// How many standard errors a two-sided interval of this confidence reaches to each side.
pub fn critical_value(confidence: f64, freedom: usize) -> f64 {
    if freedom == 0 || !(0.0..1.0).contains(&confidence) {
        return f64::NAN;
    }
    // The library's inverse loses digits in large samples, so bisect the angle whose tangent is t.
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = f64::midpoint(low, high);
        if p_value(middle.tan(), freedom) > 1.0 - confidence {
            low = middle;
        } else {
            high = middle;
        }
    }
    high.tan()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn critical_values_are_those_of_the_printed_tables() {
        let printed = [
            (0.90, 1, 6.314),
            (0.95, 10, 2.228),
            (0.99, 30, 2.750),
            (0.90, 1_000_000, 1.645),
        ];
        for (confidence, freedom, t) in printed {
            assert!((critical_value(confidence, freedom) - t).abs() < 5e-4);
        }
    }

    #[test]
    fn the_two_functions_undo_each_other() {
        for freedom in (1..300).chain([1_000, 5_000, 20_000, 100_000, 1_000_000]) {
            for confidence in [0.01, 0.5, 0.8, 0.9, 0.95, 0.99, 0.9999] {
                let beyond = p_value(critical_value(confidence, freedom), freedom);
                assert!((beyond + confidence - 1.0).abs() < 1e-6, "{freedom}");
            }
        }
    }

    #[test]
    fn a_perfect_or_empty_fit_is_no_panic() {
        assert_eq!(p_value(f64::INFINITY, 5), 0.0);
        assert!(p_value(f64::NAN, 5).is_nan() && p_value(1.0, 0).is_nan());
    }
}
