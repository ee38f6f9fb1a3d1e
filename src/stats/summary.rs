//! The middle and the spread of some values. There must be at least one.

use std::borrow::Borrow;

/// Turns a median absolute deviation into a normal distribution's standard deviation.
const MAD_TO_SD: f64 = 1.4826;

/// The mean.
pub fn mean(values: impl IntoIterator<Item = impl Borrow<f64>>) -> f64 {
    let add = |(sum, count): (f64, f64), value: f64| (sum + value, count + 1.0);
    let (sum, count) = values
        .into_iter()
        .map(|v| *v.borrow())
        .fold((0.0, 0.0), add);
    sum / count
}

/// The mean square distance from the mean.
pub fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    mean(values.iter().map(|value| (value - centre).powi(2)))
}

/// The value that has so many below it. The values are reordered.
pub fn ranked(values: &mut [f64], below: usize) -> f64 {
    *values.select_nth_unstable_by(below, f64::total_cmp).1
}

/// The median.
pub fn median(values: impl IntoIterator<Item = impl Borrow<f64>>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().map(|value| *value.borrow()).collect();
    let half = values.len() / 2;
    let upper = ranked(&mut values, half);
    match values.len() % 2 {
        0 => (values[..half].iter().fold(f64::MIN, |a, &b| a.max(b)) + upper) / 2.0,
        _ => upper,
    }
}

/// A standard deviation that outliers do not move.
pub fn spread(values: &[f64]) -> f64 {
    let middle = median(values);
    MAD_TO_SD * median(values.iter().map(|value| (value - middle).abs()))
}
