//! How far chance moves a mean, and the p-value of going further.

use super::series::distinct;
use crate::stats::student;
use crate::stats::summary::{mean, median, spread, variance};

const DRAWS: usize = 1000;
/// A day counts for no more than so many standard deviations from the median of its fellows.
const OUTLIER: f64 = 3.0;

/// The values of the days that are judged, and of the days that they are judged against.
pub struct Sample {
    pub days: Vec<i32>,
    pub values: Vec<f64>,
    pub controls: Vec<i32>,
    pub control_values: Vec<f64>,
    /// How much of each control's error has been subtracted from the sum of `values`.
    pub weights: Vec<f64>,
}

/// A mean over some days, and the standard deviation that chance gives it.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub mean: f64,
    error: f64,
    pub days: usize,
    freedom: usize,
}

impl Estimate {
    /// As a share of `scale`. No meter is exact to a thousandth.
    pub fn over(mut self, scale: f64) -> Self {
        (self.mean, self.error) = (self.mean / scale, (self.error / scale).max(1e-3));
        self
    }

    pub fn with_mean(self, mean: f64) -> Self {
        Self { mean, ..self }
    }

    /// The chance of a mean this high, were the truth only `margin`.
    pub fn p_above(&self, margin: f64) -> f64 {
        student::tail((self.mean - margin) / self.error, self.freedom)
    }

    /// The chance of a mean this low, were the truth as much as `margin`.
    pub fn p_below(&self, margin: f64) -> f64 {
        student::tail((margin - self.mean) / self.error, self.freedom)
    }
}

/// The values, with outliers drawn in.
pub fn tamed(values: &[f64], least_spread: f64) -> Vec<f64> {
    // Where most days are identical, the rest are the only spread there is.
    let least = least_spread.max(variance(values).sqrt() / 2.0);
    let (reach, middle) = (OUTLIER * spread(values).max(least), median(values));
    let drawn_in = |value: &f64| value.max(middle - reach).min(middle + reach);
    values.iter().map(drawn_in).collect()
}

fn week(day: i32) -> i32 {
    (day + 3).div_euclid(7)
}

/// The mean of the judged days, and its spread over placebo sets of control days.
///
/// Weather lasts, so the judged days of one week are matched by a run of consecutive controls.
/// What was learnt from the controls varies too, as the signs of each week's errors are flipped.
pub fn estimate(samples: &[&Sample], draws: &[f64]) -> Estimate {
    let days: Vec<i32> = samples.iter().flat_map(|s| s.days.clone()).collect();
    let controls = distinct(samples.iter().flat_map(|s| s.controls.clone()));
    let [weeks, control_weeks] = [&days, &controls].map(|d| distinct(d.iter().map(|&d| week(d))));
    let place = |weeks: &[i32], day: i32| weeks.partition_point(|&other| other < week(day));
    let mut in_order = days.clone();
    in_order.sort_unstable();
    let (starts, signs) = draws.split_at(weeks.len() * DRAWS);

    let (count, mut control_variance) = (days.len() as f64, 0.0);
    let (mut sums, mut pull) = (vec![0.0; DRAWS], vec![0.0; control_weeks.len()]);
    for sample in samples {
        let mut errors = tamed(&sample.control_values, 0.0);
        let (centre, length) = (mean(&errors), errors.len());
        errors.iter_mut().for_each(|error| *error -= centre);
        // Runs wrap round from the last control to the first.
        let twice = errors.repeat(2);
        for &day in &sample.days {
            let turn = in_order.partition_point(|&other| other < day);
            let run = &twice[turn % length..];
            for (sum, start) in sums.iter_mut().zip(&starts[place(&weeks, day) * DRAWS..]) {
                *sum += run[(start * length as f64) as u32 as usize];
            }
        }
        control_variance += variance(&errors) * sample.days.len() as f64 / count;
        for ((&day, weight), error) in sample.controls.iter().zip(&sample.weights).zip(&errors) {
            pull[place(&control_weeks, day)] += weight * error;
        }
    }
    for (draw, sum) in sums.iter_mut().enumerate() {
        let signs = &signs[draw * pull.len()..][..pull.len()];
        let flipped = (pull.iter().zip(signs)).map(|(pull, sign)| pull * 1f64.copysign(sign - 0.5));
        *sum = (*sum - flipped.sum::<f64>()) / count;
    }

    let values: Vec<f64> = samples.iter().flat_map(|s| s.values.clone()).collect();
    let values = tamed(&values, control_variance.sqrt());
    // Judged days that scatter more than the controls add that scatter.
    let extra = (variance(&values) * count / (count - 1.0) - control_variance).max(0.0) / count;
    Estimate {
        mean: mean(&values),
        error: (variance(&sums) + extra).sqrt(),
        days: days.len(),
        freedom: days.len().min(controls.len()) - 1,
    }
}
