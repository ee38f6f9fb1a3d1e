//! By how much the load of some days exceeds what is expected of them.

use super::expected::{Fit, Gains, Slot, fit_all};
use super::history::{History, Kind};
use super::resampling::{Estimate, estimate, tamed};
use crate::stats::summary::{mean, variance};

/// A climb that would have lifted the hours by this share of load more than they rose is a step.
const STEP: f64 = 0.05;

/// Load over what was expected, as a share of that.
pub struct Excess {
    pub found: Estimate,
    /// The share of the expected load that is put down to heat, or whatever else lifted the days.
    pub heat: f64,
    pub expected_kwh: f64,
    fits: Vec<Fit>,
}

/// The mean of some values, less so many of its standard errors.
fn at_least(values: impl Iterator<Item = f64>, errors: f64) -> f64 {
    let values = tamed(&values.collect::<Vec<_>>(), 0.0);
    mean(&values) - errors * (variance(&values) / values.len() as f64).sqrt()
}

impl Excess {
    /// The excess of at least `least_days` over their like, or the status that says why not.
    pub fn new(
        history: &History,
        judged: &[(i32, Slot)],
        controls: &[i32],
        least_days: usize,
    ) -> Result<Self, &'static str> {
        let fits = fit_all(history, judged, controls);
        let usual = || fits.iter().flat_map(|fit| &fit.usual);
        let gains = || fits.iter().flat_map(|fit| &fit.gains);
        if usual().count() < least_days {
            return Err("too_few_days");
        }
        // Cool days may teach a regression nothing about hot ones, so a plainly higher guess stands.
        let lead =
            |guess: fn(&Gains) -> f64| at_least(gains().map(|g| guess(g) - g.regression), 1.0);
        let climbing = if is_step(&fits) {
            0.0
        } else {
            lead(|g| g.climbing)
        };
        let lead = (lead(|g| g.before).max(lead(|g| g.around)).max(climbing)).max(0.0);
        let heat = at_least(gains().map(|gains| gains.regression), 0.0) + lead;
        let expected_kwh = mean(usual().map(|usual| (usual + heat).abs()));
        if expected_kwh < 1e-9 {
            return Err("zero_load");
        }
        let samples: Vec<_> = fits.iter().map(|fit| &fit.sample).collect();
        let found = estimate(&samples, &history.settings.draws);
        Ok(Self {
            found: found.with_mean(found.mean - lead).over(expected_kwh),
            heat: heat.max(0.0) / expected_kwh,
            expected_kwh,
            fits,
        })
    }

    /// With a share that has an innocent cause taken off.
    pub fn less(mut self, share: f64) -> Self {
        self.found.mean -= share;
        self
    }

    /// Without what keeping only some ranks of a window's days adds to anyone's mean.
    pub fn less_selection(self, history: &History) -> Self {
        let Some(windows) = history.settings.ranks else {
            return self;
        };
        let mut total = 0.0;
        for sample in self.fits.iter().map(|fit| &fit.sample) {
            let ranks = windows[usize::from(history.kind(sample.days[0]) != Kind::Working)];
            let mut errors = sample.control_values.clone();
            errors.sort_unstable_by(|a, b| b.total_cmp(a));
            let [top, bottom] = [ranks.first, ranks.past].map(|n| errors.len() * n / ranks.days);
            let kept = errors.iter().take(bottom.max(top + 1)).skip(top);
            total += (mean(kept) - mean(&errors)) * sample.days.len() as f64;
        }
        let share = total / self.found.days as f64 / self.expected_kwh;
        self.less(share)
    }
}

/// Whether load jumped late in the judged hours, as when pre-heating begins.
///
/// Warming climbs through all of them, so the rise from the first to the last predicts their mean.
/// A late jump makes that prediction far too high, and must not pass for weather.
fn is_step(fits: &[Fit]) -> bool {
    let days = || {
        fits.iter()
            .flat_map(|fit| fit.gains.iter().zip(&fit.sample.values))
    };
    let overshoot = days().map(|(gains, excess)| gains.climbing - gains.regression - excess);
    let loads = fits.iter().flat_map(|fit| fit.usual.iter().zip(&fit.gains));
    at_least(overshoot, 2.0) > STEP * mean(loads.map(|(usual, g)| (usual + g.regression).abs()))
}

/// The first test, unless the second finds more, with Bonferroni's charge for trying both.
pub fn either<'a>(
    first: (f64, &'a Excess),
    second: Option<(f64, &'a Excess)>,
) -> (f64, &'a Excess) {
    let charged = |(p_value, found): (f64, &'a Excess)| ((2.0 * p_value).min(1.0), found);
    match second.map(charged) {
        None => first,
        Some(second) if second.0 < charged(first).0 => second,
        Some(_) => charged(first),
    }
}
