//! A resource's usual range of load, from the extremes of its days outside events.

use super::row::Row;
use super::span::DAY;

/// A resource that is negative on this share of its days is taken to export.
const EXPORT_DAYS: f64 = 0.1;

/// Both loads are NaN if every reading is zero or in an event.
pub struct Usual {
    /// The upper quartile of the daily peaks, of import or export, in kW.
    pub peak: f64,
    /// The lower quartile of the daily minima, in kW.
    pub minimum: f64,
    pub exports: bool,
}

/// The highest and the lowest load that a day held for two readings, which a lone fault does not
/// move, and whether any of its readings is negative.
struct Extremes {
    top: f64,
    bottom: f64,
    negative: bool,
}

impl Extremes {
    /// `loads` begins with the reading before the day's first, and ends with that after its last.
    fn of(loads: &[f64]) -> Self {
        let (mut top, mut bottom, mut lowest) = (f64::MIN, f64::MAX, f64::MAX);
        for (&before, &kw) in loads.iter().zip(&loads[1..]) {
            top = greater(top, lesser(before, kw));
            bottom = lesser(bottom, greater(before, kw));
        }
        for &kw in &loads[1..loads.len() - 1] {
            lowest = lesser(lowest, kw);
        }
        let negative = lowest < 0.0;
        Self {
            top,
            bottom,
            negative,
        }
    }
}

impl Usual {
    /// `loads` holds the kW of each of `values`.
    pub fn of(values: &[Row], loads: &[f64]) -> Self {
        let (mut ordinary, mut firsts, mut today) =
            (Vec::with_capacity(loads.len() + 2), Vec::new(), 0..0);
        ordinary.push(f64::NAN);
        for (row, &kw) in values
            .iter()
            .zip(loads)
            .filter(|(row, kw)| !row.in_event && **kw != 0.0)
        {
            if !today.contains(&row.wall()) {
                today = row.date() * DAY..(row.date() + 1) * DAY;
                firsts.push(ordinary.len());
            }
            ordinary.push(kw);
        }
        // The first and the last reading have one neighbour, which stands for both.
        let count = ordinary.len() - 1;
        ordinary[0] = ordinary[count.min(2)];
        ordinary.push(ordinary[count.saturating_sub(1)]);
        firsts.push(count + 1);
        let day = |edges: &[usize]| Extremes::of(&ordinary[edges[0] - 1..=edges[1]]);
        let days: Vec<Extremes> = firsts.windows(2).map(day).collect();
        let exporting = days.iter().filter(|day| day.negative).count();
        Self {
            peak: quantile(days.iter().map(|day| day.top.max(-day.bottom)), 0.75),
            minimum: quantile(days.iter().map(|day| day.bottom), 0.25),
            exports: exporting as f64 / days.len() as f64 >= EXPORT_DAYS,
        }
    }
}

/// `f64::max` without its care for NaN, which costs several instructions. NaN in `b` gives `a`.
#[inline]
pub fn greater(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// The counterpart of [`greater`].
#[inline]
pub fn lesser(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// The value nearest to a quantile, or NaN if there is none.
fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let Some(last) = values.len().checked_sub(1) else {
        return f64::NAN;
    };
    let rank = (last as f64 * share).round() as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}
