//! 3(i)(b): the regression of load on temperature at given set points, and its statistics.

use super::sample::{Observation, Sample};
use crate::stats::{Cholesky, dot, student};

/// One set point and its factor.
pub struct Factor {
    pub temp_f: i32,
    pub kw_per_degree: f64,
    pub std_error: f64,
    pub p_value: f64,
    /// The hours whose temperature lies in this factor's range.
    pub hours: usize,
}

pub struct Regression {
    pub factors: Vec<Factor>,
    /// The sum of the squared residuals.
    pub unexplained: f64,
    /// The residuals' degrees of freedom.
    pub freedom: usize,
    /// How many hours carry the evidence of one: a day's errors tend to lie to one side.
    pub design_effect: f64,
}

impl Regression {
    /// `None` if the history cannot tell the factors apart.
    pub fn new(sample: &Sample, set_points: &[i32]) -> Option<Self> {
        let (count, size) = (sample.hours.len(), set_points.len());
        let freedom = count.checked_sub(sample.groups.len() + size + 1)? + 1;
        let range = |i: usize| {
            let low = (i.checked_sub(1)).map_or(f64::MIN, |below| set_points[below].into());
            (low, f64::from(set_points[i]))
        };
        let terms: Vec<Vec<f64>> = ((0..size).map(range))
            .map(|(low, high)| sample.centred(|hour| hour.temp_f.clamp(low, high)))
            .collect();
        let each = |value: &dyn Fn(usize) -> f64| (0..size).map(value).collect();
        let weigh = |weights: &[f64], hour: usize| -> f64 {
            (terms.iter().zip(weights).map(|(term, w)| term[hour] * w)).sum()
        };
        let normal = Cholesky::new(size, |i, j| dot(&terms[i], &terms[j]))?;
        let slopes = normal.solve(each(&|i| dot(&terms[i], &sample.load)));
        let residuals: Vec<f64> = (0..count)
            .map(|hour| sample.load[hour] - weigh(&slopes, hour))
            .collect();

        // Standard errors are clustered by day, with the usual small-sample correction (CR1).
        let days = sample.days as f64;
        let correction = days / (days - 1.0) * (count - 1) as f64 / freedom as f64;
        let factor = |i: usize| {
            let weights = normal.solve(each(&|j| f64::from(i == j)));
            let influence = (0..count).map(|hour| weigh(&weights, hour) * residuals[hour]);
            let std_error = (correction * sample.squares_by_day(influence)).sqrt();
            let (low, high) = range(i);
            let in_range = |hour: &&Observation| low < hour.temp_f && hour.temp_f <= high;
            Factor {
                temp_f: set_points[i],
                kw_per_degree: slopes[i],
                std_error,
                p_value: student::p_value(slopes[i] / std_error, sample.days - 1),
                hours: sample.hours.iter().filter(in_range).count(),
            }
        };
        let unexplained = dot(&residuals, &residuals);
        let by_day = sample.squares_by_day(residuals.iter().copied());
        Some(Self {
            factors: (0..size).map(factor).collect(),
            unexplained,
            freedom,
            design_effect: (by_day / unexplained).max(1.0),
        })
    }
}
