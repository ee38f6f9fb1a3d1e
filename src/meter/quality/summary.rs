//! One quick pass over a resource's loads: their size, and whether they need a closer look.

use std::array::from_fn;
use std::borrow::Cow;

use super::row::Row;
use super::span::HOUR;
use super::stored::{Even, Rows, Single};
use super::timeline::{usual_step, values};
use super::usual::{greater, lesser};
use super::value_checks::{FEWEST_STUCK_READINGS, Thresholds};

/// Statistics of some loads. Over none, all are NaN.
#[derive(Clone, Copy)]
pub struct Summary {
    /// The mean, of import and export alike.
    pub mean: f64,
    /// The largest load held for two readings, of import or export.
    pub peak: f64,
    pub lowest: f64,
    pub highest: f64,
}

impl Summary {
    /// The statistics of `loads`. If any is NaN, so is the mean.
    pub fn of(loads: &[f64]) -> Self {
        const LANES: usize = 4;
        let first = loads.first().copied().unwrap_or(f64::NAN);
        let next = loads.get(1..).unwrap_or_default();
        let add = |so_far: [f64; 4], before: f64, load: f64| {
            let [sum, peak, lowest, highest] = so_far;
            let held = lesser(before.abs(), load.abs());
            [
                sum + load.abs(),
                greater(peak, held),
                lesser(lowest, load),
                greater(highest, load),
            ]
        };
        // Each statistic is kept in several lanes, so that the loop is vectorised.
        let (earlier, later) = (
            loads[..next.len()].as_chunks::<LANES>(),
            next.as_chunks::<LANES>(),
        );
        let mut lanes = [0.0, 0.0, first, first].map(|start| [start; LANES]);
        for (before, load) in earlier.0.iter().zip(later.0) {
            let each: [_; LANES] = from_fn(|n| add(from_fn(|s| lanes[s][n]), before[n], load[n]));
            lanes = from_fn(|s| from_fn(|n| each[n][s]));
        }
        let joined = [
            first.abs() + lanes[0].iter().sum::<f64>(),
            lanes[1].into_iter().fold(0.0, greater),
            lanes[2].into_iter().fold(first, lesser),
            lanes[3].into_iter().fold(first, greater),
        ];
        let rest = earlier.1.iter().zip(later.1);
        let [sum, peak, lowest, highest] = rest.fold(joined, |all, (&a, &b)| add(all, a, b));
        Self {
            mean: sum / loads.len() as f64,
            peak: if next.is_empty() { first.abs() } else { peak },
            lowest,
            highest,
        }
    }

    /// A resource's loads in kW, and whether they may hold a zero, a stuck value, or a high load or
    /// a spike when measured against their mean. `rows` is space to work in.
    pub fn screen(stored: &Rows, rows: &mut Vec<Row>, thresholds: Thresholds) -> (Self, bool) {
        let (mut loads, per_hour) = even_kwh(stored).unwrap_or_else(|| {
            stored.in_order(rows);
            let step = usual_step(rows);
            rows.iter_mut().for_each(|row| row.end_after(step));
            (values(rows).iter().map(Row::kw).collect(), 1)
        });
        let mut summary = Self::of(&loads);
        if summary.mean.is_nan() {
            loads.to_mut().retain(|load| !load.is_nan());
            summary = Self::of(&loads);
        }
        let Self {
            mean,
            lowest,
            highest,
            ..
        } = summary;
        // A stuck run fills at least one whole chunk of half its length.
        let stuck = FEWEST_STUCK_READINGS.max(thresholds.stuck_hours as usize * per_hour);
        let flat = |chunk: &[f64]| chunk[1..].iter().all(|&load| load == chunk[0]);
        let spike = thresholds.spike_ratio * mean;
        let rises = |three: &[f64]| three[1] - greater(three[0], three[2]) > spike;
        let doubtful = greater(highest, -lowest) > thresholds.range_ratio * mean
            || (lowest <= 0.0 && loads.contains(&0.0))
            || (highest - lowest > spike && loads.windows(3).any(rises))
            || loads.chunks_exact(stuck / 2).any(flat);
        let [mean, peak, lowest, highest] =
            [mean, summary.peak, lowest, highest].map(|load| load * per_hour as f64);
        (
            Self {
                mean,
                peak,
                lowest,
                highest,
            },
            doubtful,
        )
    }
}

/// A resource's kWh in time order, and its readings in an hour, if most are evenly spaced, all are
/// of that length and none overlap. This spares laying out its rows.
fn even_kwh<'a>(stored: &'a Rows) -> Option<(Cow<'a, [f64]>, usize)> {
    let (evens, singles) = (stored.evens(), stored.singles());
    let step = evens
        .first()
        .map(|even| even.step)
        .filter(|&s| HOUR % i64::from(s) == 0)?;
    let fits = |single: &Single| [0, step].contains(&single.length);
    let count: usize = evens.iter().map(|even| even.count()).sum();
    if count < 2 * (evens.len() + singles.len())
        || !evens
            .iter()
            .all(|even| even.step == step && fits(&even.first))
        || !singles.iter().all(fits)
    {
        return None;
    }
    let per_hour = HOUR as usize / step as usize;
    if let ([only], []) = (&evens[..], &singles[..])
        && let Some(kwh) = only.as_slice()
    {
        return Some((kwh.into(), per_hour));
    }
    let (mut kwh, mut reached) = (Vec::with_capacity(count + singles.len()), 0);
    let mut follows = |start: u32, count: usize| {
        let (start, earlier) = (u64::from(start), reached);
        reached = start + u64::from(step) * count as u64;
        (earlier <= start).then_some(())
    };
    let mut singles = singles.iter().peekable();
    for even in evens.into_iter().map(Some).chain([None]) {
        let first =
            |single: &&Single| even.is_none_or(|even: &Even| single.start < even.first.start);
        while let Some(single) = singles.next_if(first) {
            follows(single.start, 1)?;
            kwh.push(single.kwh);
        }
        if let Some(even) = even {
            follows(even.first.start, even.count())?;
            kwh.extend(even.values());
        }
    }
    Some((kwh.into(), per_hour))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_lanes_agree_with_plain_loops(whole in prop::collection::vec(-99..99_i32, 2..30)) {
            let loads: Vec<f64> = whole.iter().copied().map(f64::from).collect();
            let held = whole.windows(2).map(|two| i32::min(two[0].abs(), two[1].abs())).max();
            let plain = [held, whole.iter().min().copied(), whole.iter().max().copied()];
            let Summary { mean, peak, lowest, highest } = Summary::of(&loads);
            prop_assert_eq!([peak, lowest, highest], plain.map(|load| f64::from(load.unwrap())));
            prop_assert_eq!(mean, loads.iter().map(|kw| kw.abs()).sum::<f64>() / loads.len() as f64);
        }
    }
}
