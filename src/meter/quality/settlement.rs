//! The checks that every settlement runs: dead runs and spikes.
//!
//! They are those of `check_meter`, made stricter where a finding would seldom be worth a look.

use super::fault::Fault;
use super::row::Row;
use super::span::DAY;
use super::usual::greater;
use super::value_checks::{Thresholds, ValueChecks};

pub const THRESHOLDS: Thresholds = Thresholds {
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

/// The dead runs and spikes among the values of a resource whose load has this `mean`.
pub fn check(values: &[Row], mean: f64, faults: &mut Vec<Fault>) {
    let mut checks = ValueChecks::new(values, THRESHOLDS);
    // A load that is large for only a few weeks has a small usual peak.
    checks.usual.peak = greater(checks.usual.peak, mean);
    // An ordinary load between two hours of export is no spike.
    checks.spikes(THRESHOLDS.spike_ratio * checks.usual.peak, faults);
    checks.high(None, faults);
    checks.deep_exports(faults);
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
