//! The four patterns. Each looks at one resource alone.

use std::collections::BTreeMap;

use super::excess::{Excess, either};
use super::expected::Slot;
use super::history::{History, nearest};
use super::periods::Period;
use super::resampling::{Sample, estimate};
use super::series::{day_of, distinct};
use crate::stats::summary::mean;

/// Heat may lift the judged hours by this share more than the hours beside them say it does,
const NEAR_DOUBT: f64 = 0.25;
/// or by this share more than hours further off say.
const FAR_DOUBT: f64 = 1.0;
/// A baseline is frozen when its readings are this many times as old as they need be.
const STALE: f64 = 2.0;
const LEAST_WINDOW_DAYS: usize = 5;
const PLACEBOS_PER_EVENT: usize = 12;
const LEAST_PLACEBOS: usize = 5;
/// A cut of over this share of load, at this p-value, is a response however small it is.
const PLAIN: f64 = 0.01;

/// One resource under one pattern.
pub struct Verdict {
    pub events: usize,
    pub statistic: f64,
    pub p_value: f64,
    pub detail: String,
    /// `None` where only the engine can tell it, by settling again without the `lift`.
    pub kwh_at_stake: Option<f64>,
    /// The share by which the load at some places was raised. The first for a place stands.
    pub lift: Vec<(i32, f64)>,
}

/// Why there is no verdict, and how many event days could have been used.
pub struct Untested(pub &'static str, pub usize);

impl From<&'static str> for Untested {
    fn from(status: &'static str) -> Self {
        Self(status, 0)
    }
}

pub type Tested = Result<Verdict, Untested>;

fn enough<'a>(history: &History, periods: Vec<&'a Period>) -> Result<Vec<&'a Period>, Untested> {
    match periods.len() {
        few if few < history.settings.min_events => Err(Untested("too_few_events", few)),
        _ => Ok(periods),
    }
}

/// Load in the adjustment hours of event days, over what the rest of those days predicts.
pub fn pre_event_rise(history: &History) -> Tested {
    let (settings, mut periods) = (&history.settings, history.first_of_each_day());
    if !settings.adjusts {
        return Err("no_adjustment".into());
    }
    periods.retain(|period| !period.adjustment.is_empty());
    let periods = enough(history, periods)?;
    let from = |gap: i32| {
        let slot = |p: &Period| Slot {
            climbs: true,
            ..around(p, &p.adjustment, gap)
        };
        let judged: Vec<_> = periods.iter().map(|p| (p.day, slot(p))).collect();
        Excess::new(history, &judged, &history.quiet, settings.min_events)
    };
    // The hours just before predict best, but a lift that began earlier would hide in them.
    let (near, far) = (from(0)?, from(3).ok());
    // A thermometer halves the doubt about heat.
    let trust = if history.has_temperature() { 2.0 } else { 1.0 };
    let near_margin = settings.min_rise + NEAR_DOUBT * near.heat / trust;
    let far_margin = |far: &Excess| (2.0 * settings.min_rise + FAR_DOUBT * far.heat) / trust;
    let far = far
        .as_ref()
        .map(|far| (far.found.p_above(far_margin(far)), far));
    let (p_value, best) = either((near.found.p_above(near_margin), &near), far);

    let rise = best.found.mean;
    let places = (periods.iter()).flat_map(|p| p.adjustment.iter().map(|hour| 24 * p.day + hour));
    Ok(Verdict {
        events: best.found.days,
        statistic: rise,
        p_value,
        detail: format!(
            "Load in the adjustment hours was {} what like days predict.",
            versus(rise)
        ),
        kwh_at_stake: None,
        lift: places.map(|place| (place, rise.max(0.0))).collect(),
    })
}

/// Load in the event's hours of the days that were averaged, over days in no event's window.
pub fn inflated_window(history: &History) -> Tested {
    let (periods, min_rise) = (
        enough(history, history.longest_of_each_day())?,
        history.settings.min_rise,
    );
    // A day that serves several events is judged once, in the hours of the first.
    let first_served = |days: fn(&Period) -> &[i32]| -> BTreeMap<i32, &Period> {
        let served = (periods.iter().rev()).flat_map(|&p| days(p).iter().map(move |&day| (day, p)));
        served.filter(|&(day, _)| history.is_quiet(day)).collect()
    };
    let mut used = first_served(|period| &period.used);
    if used.len() < LEAST_WINDOW_DAYS {
        // A frozen median rests on a day or two, which the rest of its window put in the middle.
        used = first_served(|period| &period.window);
    }
    // Nobody can know that the eve of an event will be passed over, so it is no control either.
    let windows = history.periods.iter();
    let suspect = distinct(windows.flat_map(|p| p.window.iter().copied().chain([p.day - 1])));
    let mut controls = history.quiet.clone();
    controls.retain(|day| suspect.binary_search(day).is_err());
    let excess = |judged: Vec<_>| Excess::new(history, &judged, &controls, LEAST_WINDOW_DAYS);
    let shape = excess(
        used.iter()
            .map(|(&day, p)| (day, around(p, &p.hours, 2)))
            .collect(),
    )?;
    let shape = shape.less_selection(history);

    // A lift of the whole day has no shape. Unlike a warm season, it is gone on the event day.
    let alone = |hours: Vec<i32>| Slot {
        hours,
        ..Slot::default()
    };
    let level = excess(
        used.iter()
            .map(|(&day, p)| (day, alone(p.hours.clone())))
            .collect(),
    );
    let earlier = |p: &&Period| (p.day, alone((p.hours[0] - 4..p.hours[0] - 2).collect()));
    let mornings = excess(periods.iter().map(earlier).collect());
    let level = level.ok().zip(mornings.ok()).map(|(level, mornings)| {
        let season = mornings.found.mean.max(0.0);
        let level = level.less_selection(history).less(season);
        (
            level
                .found
                .p_above(min_rise + NEAR_DOUBT * (season + level.heat)),
            level,
        )
    });
    let by_shape = shape.found.p_above(min_rise + FAR_DOUBT * shape.heat);
    let (p_value, best) = either(
        (by_shape, &shape),
        level.as_ref().map(|(p, level)| (*p, level)),
    );

    let rise = best.found.mean;
    let (mut lift, all_day) = (Vec::new(), rise - shape.found.mean.max(0.0));
    for period in &periods {
        for day in period.window.iter().filter(|&&day| history.is_quiet(day)) {
            lift.extend(
                period
                    .hours
                    .iter()
                    .map(|hour| (24 * day + hour, rise.max(0.0))),
            );
        }
    }
    for day in distinct(lift.iter().map(|&(place, _)| day_of(place))) {
        lift.extend((0..24).map(|hour| (24 * day + hour, all_day.max(0.0))));
    }
    let (days, share) = (best.found.days, versus(rise));
    Ok(Verdict {
        events: periods.len(),
        statistic: rise,
        p_value,
        detail: format!(
            "Load on the {days} days that set the baselines was {share} what other days predict."
        ),
        kwh_at_stake: None,
        lift,
    })
}

/// The age of the readings behind the baselines, over their age had no other day an event.
pub fn frozen_baseline(history: &History) -> Tested {
    let mut periods = history.longest_of_each_day();
    periods.retain(|period| (period.age + period.fresh_age).is_finite());
    let periods = enough(history, periods)?;
    // An age is not weather, so each event is resampled alone, as if in a week of its own.
    let days: Vec<i32> = (0..periods.len() as i32).map(|n| 7 * n).collect();
    let ratios: Vec<f64> = periods.iter().map(|p| p.age / p.fresh_age).collect();
    let sample = Sample {
        days: days.clone(),
        values: ratios.clone(),
        weights: vec![0.0; days.len()],
        controls: days,
        control_values: ratios,
    };
    let found = estimate(&[&sample], &history.settings.draws).over(1.0);
    let (age, fresh) = (
        mean(periods.iter().map(|p| p.age)),
        mean(periods.iter().map(|p| p.fresh_age)),
    );
    let stale = history
        .periods
        .iter()
        .filter(|p| p.age > STALE * p.fresh_age);
    Ok(Verdict {
        events: found.days,
        statistic: found.mean,
        p_value: found.p_above(STALE),
        detail: format!(
            "The readings behind the baselines were {age:.0} days old on average, and would have \
             been {fresh:.0} with no other events."
        ),
        kwh_at_stake: Some(credited(stale)),
        lift: Vec::new(),
    })
}

/// A placebo's first place, and the one after its last.
pub type Placebo = (i32, i32);

/// Placebos in a period's hours on the nearest like days.
pub fn placebos(history: &History, period: &Period) -> Vec<Placebo> {
    let like = history.of_kind(&history.quiet, history.kind(period.day));
    let (first, past) = (period.hours[0], period.hours[period.hours.len() - 1] + 1);
    let days = nearest(&like, PLACEBOS_PER_EVENT, |day| day.abs_diff(period.day));
    (days
        .into_iter()
        .map(|n| (24 * like[n] + first, 24 * like[n] + past)))
    .collect()
}

/// What events earned over placebos, given the mean hourly reduction of each placebo that has one.
///
/// A hot day can hide a real cut from a baseline, so the load must show no cut either.
pub fn no_response(history: &History, earnings: &BTreeMap<Placebo, f64>) -> Tested {
    let (settings, periods) = (
        &history.settings,
        enough(history, history.longest_of_each_day())?,
    );
    let judged: Vec<_> = periods
        .iter()
        .map(|p| (p.day, around(p, &p.hours, 1)))
        .collect();
    let load = Excess::new(history, &judged, &history.quiet, settings.min_events)?;
    let over_placebos = |period: &&Period| {
        let earned = |placebo: Placebo| Some((day_of(placebo.0), *earnings.get(&placebo)?));
        let (controls, kwh): (Vec<i32>, Vec<f64>) = placebos(history, period)
            .into_iter()
            .filter_map(earned)
            .unzip();
        (kwh.len() >= LEAST_PLACEBOS).then(|| Sample {
            days: vec![period.day],
            values: vec![period.reduction_kwh.iter().sum::<f64>() / period.duration - mean(&kwh)],
            weights: vec![1.0 / kwh.len() as f64; kwh.len()],
            controls,
            control_values: kwh,
        })
    };
    let samples: Vec<Sample> = periods.iter().filter_map(over_placebos).collect();
    if samples.len() < settings.min_events {
        return Err("too_few_days".into());
    }
    let in_kwh = estimate(&samples.iter().collect::<Vec<_>>(), &settings.draws);
    let (earned, cut) = (
        in_kwh.over(load.expected_kwh),
        load.found.with_mean(-load.found.mean),
    );
    let by_load = cut.p_below(settings.min_response - NEAR_DOUBT * load.heat);
    let responds = earned.p_above(PLAIN).min(cut.p_above(PLAIN)) < PLAIN;
    let deserved = in_kwh.mean.max(0.0) * history.periods.iter().map(|p| p.duration).sum::<f64>();
    Ok(Verdict {
        events: earned.days,
        statistic: earned.mean,
        p_value: if responds {
            1.0
        } else {
            earned.p_below(settings.min_response).max(by_load)
        },
        detail: format!(
            "Events earned {:+}% of load over placebos, and their load was {} what like days predict.",
            percent(earned.mean),
            versus(load.found.mean)
        ),
        kwh_at_stake: Some((credited(history.periods.iter()) - deserved).max(0.0)),
        lift: Vec::new(),
    })
}

/// Clues that end `gap` hours before `hours`, and from when a rebound should be over.
fn around(period: &Period, hours: &[i32], gap: i32) -> Slot {
    let (past, end) = (hours[0] - gap, period.hours[period.hours.len() - 1] + 1);
    Slot {
        hours: hours.to_vec(),
        before: (past - 2..past).collect(),
        after: (end + 2..end + 4).collect(),
        night: (past - 7..past - 4).collect(),
        climbs: false,
    }
}

fn credited<'a>(periods: impl Iterator<Item = &'a Period>) -> f64 {
    let reductions = periods.flat_map(|period| &period.reduction_kwh);
    reductions.fold(0.0, |sum, kwh| sum + kwh.max(0.0))
}

fn percent(share: f64) -> i64 {
    (100.0 * share).round_ties_even() as i64
}

fn versus(share: f64) -> String {
    match percent(share) {
        0 => "just".to_owned(),
        below @ ..0 => format!("{}% below", below.unsigned_abs()),
        above => format!("{above}% above"),
    }
}
