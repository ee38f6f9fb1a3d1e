//! The checks that every settlement runs: dead runs and spikes.
//!
//! They are those of `check_meter`, made stricter where a finding would seldom be worth a look. A
//! quick pass gives each resource's size, and spares most resources the checks themselves.

use super::fault::Fault;
use super::row::Row;
use super::span::DAY;
use super::stored::Rows;
use super::timeline::{give_lengths, values};
use super::usual::{Usual, greater, lesser};
use super::value_checks::{Thresholds, ValueChecks};

const THRESHOLDS: Thresholds = Thresholds {
    range_ratio: 3.0,
    spike_ratio: 1.5,
    zero_hours: 0.0,
    stuck_hours: 6.0,
    habit_share: 0.25,
    sum_tolerance: 0.0,
};
/// A run is dead only if the load is otherwise live: for this long, or this share of the time.
const LIVE_SECONDS: i64 = 7 * DAY;
const LIVE_SHARE: f64 = 0.25;

/// A resource's load in kW, import and export alike. All are NaN if it has no value.
#[derive(Clone, Copy)]
pub struct Summary {
    pub mean: f64,
    /// The highest load held for two readings.
    pub peak: f64,
    pub highest: f64,
    /// False only if [`check`] would find nothing.
    pub doubtful: bool,
}

impl Summary {
    /// `rows` is space to work in.
    pub fn of(stored: &Rows, rows: &mut Vec<Row>) -> Self {
        let mut loads = Vec::new();
        let evens = stored.evens();
        let step = evens.first().map_or(0, |even| even.step);
        let tidy = !stored.has_singles()
            && evens
                .iter()
                .all(|e| e.step == step && [0, step].contains(&e.first.length))
            && evens.is_sorted_by(|a, b| a.end() <= b.first.start.into());
        if tidy {
            let per_hour = 3600.0 / f64::from(step);
            for even in evens {
                loads.extend(even.kwh.iter().map(|kwh| kwh * per_hour));
            }
            if loads.iter().fold(false, |any, kw| any | kw.is_nan()) {
                loads.retain(|kw| !kw.is_nan());
            }
        } else {
            stored.in_order(rows);
            give_lengths(rows);
            loads.extend(values(rows).iter().map(Row::kw));
        }
        Self::of_loads(&loads)
    }

    fn of_loads(loads: &[f64]) -> Self {
        let held = loads.get(1..).unwrap_or_default();
        let next = held.get(1..).unwrap_or_default();
        let mean =
            fold(loads, loads, loads, |kw, _, _| kw.abs(), |a, b| a + b) / loads.len() as f64;
        let highest = fold(loads, loads, loads, |kw, _, _| kw.abs(), greater);
        let peak = fold(
            loads,
            held,
            held,
            |a, b, _| lesser(a.abs(), b.abs()),
            greater,
        );
        let rise = fold(loads, held, next, |a, b, c| b - greater(a, c), greater);
        let zero = loads.iter().fold(false, |any, &kw| any | (kw == 0.0));
        let steps = loads.iter().zip(held).zip(next);
        let flat = steps.fold(false, |any, ((a, b), c)| any | ((a == b) & (b == c)));
        let far = highest > THRESHOLDS.range_ratio * mean || rise > THRESHOLDS.spike_ratio * mean;
        let or_mean = |kw| if loads.len() < 2 { mean } else { kw };
        Self {
            mean,
            peak: or_mean(peak),
            highest: or_mean(highest),
            doubtful: zero || flat || far,
        }
    }
}

/// Combine `term` of the items of three slices, as far as `c` goes, starting from zero. The result
/// is kept in several lanes so that the loop is vectorised.
#[inline(always)]
fn fold(
    a: &[f64],
    b: &[f64],
    c: &[f64],
    term: impl Fn(f64, f64, f64) -> f64,
    combine: impl Fn(f64, f64) -> f64,
) -> f64 {
    let [a, b, c] = [a, b, c].map(|items| items[..c.len()].as_chunks::<8>());
    let lanes = (a.0.iter().zip(b.0).zip(c.0)).fold([0.0; 8], |lanes, ((a, b), c)| {
        std::array::from_fn(|n| combine(lanes[n], term(a[n], b[n], c[n])))
    });
    let rest = (a.1.iter().zip(b.1).zip(c.1)).map(|((&a, &b), &c)| term(a, b, c));
    lanes.into_iter().chain(rest).fold(0.0, combine)
}

/// The dead runs and spikes among one resource's values.
pub fn check(values: &[Row], summary: Summary, faults: &mut Vec<Fault>) {
    let mut usual = Usual::of(values);
    // A load that is large for only a few weeks has a small usual peak.
    usual.peak = greater(usual.peak, summary.mean);
    let checks = ValueChecks {
        values,
        usual,
        thresholds: THRESHOLDS,
    };
    checks.spikes(faults);
    checks.high(None, faults);
    let ordinary = || values.windows(3).filter(|rows| !rows[1].in_event);
    let seconds = |test: &dyn Fn(f64, f64, f64) -> bool| -> i64 {
        let passing = ordinary().filter(|rows| test(rows[0].kwh, rows[1].kwh, rows[2].kwh));
        passing.map(|rows| rows[1].span.seconds()).sum()
    };
    let live = LIVE_SECONDS.min((LIVE_SHARE * seconds(&|_, _, _| true) as f64) as i64);
    if seconds(&|_, kwh, _| kwh != 0.0) > live {
        checks.zero(faults);
    }
    if seconds(&|before, kwh, after| kwh != before && kwh != after) > live {
        checks.stuck(faults);
    }
}
