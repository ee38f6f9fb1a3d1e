//! Section 3(i)(b): the regression analysis that a Weather Sensitive Adjustment must document.

mod regression;
mod sample;
mod search;

use std::collections::HashSet;

use arrow_array::RecordBatch;
use rayon::prelude::*;

use self::regression::Regression;
use self::sample::{Observation, Sample};
use super::load::Load;
use crate::baseline::{Events, HourlyTemperature, Schedule, Temperatures};
use crate::calendar::{Clock, Day, Holidays};
use crate::error::{Error, Result, Stop};
use crate::meter::Meter;
use crate::stats::dot;
use crate::table::Output;

/// The most that 3(i)(b) allows.
const MOST_SET_POINTS: usize = 5;
/// Standard errors go by the spread between days, of which fewer say too little.
const LEAST_DAYS: usize = 10;

/// What to fit, and to which hours.
pub struct FitOptions {
    /// The rising degrees of the set points. Empty to search for them.
    pub degrees: Vec<i32>,
    /// The most set points that a search may give.
    pub most: usize,
    /// The hours of the day to use, from 0 to 23 EST.
    pub hours: Vec<u8>,
    /// Whether to use only weekends and holidays, or only the other days. None uses both.
    pub days_off: Option<bool>,
    /// The days that count with weekends.
    pub holidays: Holidays,
}

/// One resource's regression, and the history behind it.
struct Fit {
    days: usize,
    hours: usize,
    hours_missing: usize,
    temperatures: (f64, f64),
    /// The sum of squares that the hour, the day type and the month leave unexplained.
    variance: f64,
    regression: std::result::Result<Regression, &'static str>,
}

fn event_days(schedule: &Schedule, clock: Clock) -> HashSet<Day> {
    let spans = (schedule.periods.iter().map(|period| &period.hours)).chain(&schedule.unsettled);
    let days = spans.map(|hours| {
        (
            clock.day_of(hours.start).day,
            clock.day_of(hours.end - 1).day,
        )
    });
    days.flat_map(|(first, last)| first.until(last + 1))
        .collect()
}

/// The hours of days that are no event days, and how many more lack a load or a temperature.
///
/// The adjustment moves a profile of recent like days, so an hour is compared only with the same
/// hour on days of its type in its month. Seasons and shifts are then not taken for weather.
fn history(
    load: &Load,
    temperature: &HourlyTemperature,
    schedule: &Schedule,
    options: &FitOptions,
) -> (Vec<Observation>, usize) {
    let clock = Clock::eastern_standard();
    let event_days = event_days(schedule, clock);
    let (mut found, mut missing) = (Vec::new(), 0);
    let mut metered = load.hours.iter();
    let Some(first) = metered.next() else {
        return (found, missing);
    };
    let last = metered.last().unwrap_or(first);
    let holidays = (options.holidays).between(clock.day_of(first).day, clock.day_of(last).day);
    for hour in first.until(last + 1) {
        let (day, wall) = (clock.day_of(hour).day, clock.wall(hour));
        if event_days.contains(&day) || !options.hours.contains(&wall) {
            continue;
        }
        let day_off = day.is_weekend() || holidays.binary_search(&day).is_ok();
        if options.days_off.is_some_and(|wanted| wanted != day_off) {
            continue;
        }
        let group = (day.first_of_month().0 * 2 + i32::from(day_off)) * 24 + i32::from(wall);
        match (load.at(hour), temperature.at(hour)) {
            (Some(kw), temp_f) if !temp_f.is_nan() => found.push(Observation {
                group,
                day: day.0,
                temp_f,
                kw,
            }),
            _ => missing += 1,
        }
    }
    (found, missing)
}

impl Fit {
    fn new(hours: Vec<Observation>, hours_missing: usize, options: &FitOptions) -> Self {
        let sample = Sample::new(hours);
        let fit = || match options.degrees.as_slice() {
            [] => search::best_regression(&sample, options.most),
            degrees => Regression::new(&sample, degrees),
        };
        Self {
            days: sample.days,
            hours: sample.hours.len(),
            hours_missing,
            temperatures: sample.temperatures(),
            variance: dot(&sample.load, &sample.load),
            regression: match sample.days {
                LEAST_DAYS.. => fit().ok_or("too_little_variation"),
                _ => Err("too_few_days"),
            },
        }
    }

    fn r_squared(&self) -> Option<f64> {
        Some(1.0 - self.regression.as_ref().ok()?.unexplained / self.variance)
    }

    fn rmse(&self) -> Option<f64> {
        let regression = self.regression.as_ref().ok()?;
        Some((regression.unexplained / regression.freedom as f64).sqrt())
    }
}

/// Each resource's set points, and the statistics of its regression.
pub fn fit_weather(
    meter: &Meter,
    events: &Events,
    temperatures: &Temperatures,
    options: &FitOptions,
    stop: &Stop,
) -> Result<(RecordBatch, RecordBatch)> {
    if options.degrees.len().max(options.most) > MOST_SET_POINTS {
        return Err(Error::input("The tariff allows at most five set points.").code("bad_option"));
    }
    let mut names: Vec<&str> = meter.resources().collect();
    names.sort_unstable();
    let fit = |&name: &&str| {
        stop.check()?;
        let load = Load::of(meter, name);
        let (hours, missing) = history(&load, temperatures.of(name), events.of(name), options);
        Ok(Fit::new(hours, missing, options))
    };
    let fits: Vec<Fit> = names.par_iter().map(fit).collect::<Result<_>>()?;
    Ok((set_points(&names, &fits)?, statistics(&names, &fits)?))
}

fn set_points(names: &[&str], fits: &[Fit]) -> Result<RecordBatch> {
    let rows = || {
        (names.iter().zip(fits)).flat_map(|(&name, fit)| {
            let factors = fit.regression.iter().flat_map(|found| &found.factors);
            factors.map(move |factor| (name, factor))
        })
    };
    let factors = || rows().map(|(_, factor)| factor);
    Output::default()
        .texts("resource", rows().map(|(name, _)| name))
        .integers("temp_f", factors().map(|f| i64::from(f.temp_f)))
        .numbers("kw_per_degree", factors().map(|f| f.kw_per_degree))
        .numbers("std_error", factors().map(|f| f.std_error))
        .numbers(
            "t_statistic",
            factors().map(|f| f.kw_per_degree / f.std_error),
        )
        .numbers("p_value", factors().map(|f| f.p_value))
        .integers("hours", factors().map(|f| f.hours as i64))
        .finish()
}

fn statistics(names: &[&str], fits: &[Fit]) -> Result<RecordBatch> {
    let status = |fit: &Fit| fit.regression.as_ref().map_or_else(|&word| word, |_| "ok");
    Output::default()
        .texts("resource", names.iter().copied())
        .integers("days", fits.iter().map(|fit| fit.days as i64))
        .integers("hours", fits.iter().map(|fit| fit.hours as i64))
        .integers("hours_missing", fits.iter().map(|f| f.hours_missing as i64))
        .numbers("min_temp_f", fits.iter().map(|fit| fit.temperatures.0))
        .numbers("max_temp_f", fits.iter().map(|fit| fit.temperatures.1))
        .numbers("r_squared", fits.iter().map(Fit::r_squared))
        .numbers("rmse_kw", fits.iter().map(Fit::rmse))
        .texts("status", fits.iter().map(status))
        .finish()
}
