//! Readings too large to be believed, which the same-day model leaves out of its history.
//!
//! The usual load is a mean with a long memory, so one such reading would distort it for months.

use crate::baseline::arithmetic::highest;

/// The reference is the daily peak that this share of the days do not exceed.
const PEAK_QUANTILE: f64 = 0.95;
/// A spike is over this many times the reference.
const SPIKE_RATIO: f64 = 2.0;

/// Replace each spike by NaN, and return their indexes. `load` has `width` readings for each day.
///
/// High readings on consecutive days are kept, because the site's load may really have changed.
pub fn remove_spikes(load: &mut [f64], width: usize) -> Vec<usize> {
    let peak = |day: &[f64]| highest(day.iter().map(|kwh| kwh.abs()));
    let peaks: Vec<f64> = load.chunks_exact(width).map(peak).collect();
    let mut known: Vec<f64> = peaks.iter().copied().filter(|kwh| *kwh > 0.0).collect();
    let Some(last) = known.len().checked_sub(1) else {
        return Vec::new();
    };
    let rank = (last as f64 * PEAK_QUANTILE) as usize;
    let limit = SPIKE_RATIO * *known.select_nth_unstable_by(rank, f64::total_cmp).1;
    let is_high = |day: usize| peaks.get(day).is_some_and(|&peak| peak > limit);
    let is_alone =
        |&day: &usize| is_high(day) && !is_high(day + 1) && !is_high(day.wrapping_sub(1));
    let days = (0..peaks.len()).filter(is_alone);
    let readings = days.flat_map(|day| day * width..(day + 1) * width);
    let spikes: Vec<usize> = readings.filter(|&n| load[n].abs() > limit).collect();
    spikes.iter().for_each(|&n| load[n] = f64::NAN);
    spikes
}
