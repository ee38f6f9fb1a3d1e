//! The same-day model: how far an interval departs from its usual load, given how far the hours
//! before the gap and the weather depart from theirs.
//!
//! Each interval has a ridge regression of its own, with one observation for each other day.

use std::ops::Range;

use super::daily::{Date, Sample};
use super::estimate::{Estimate, LEAST_DAYS, LEAST_LIKE_DAYS, Lack, Term};
use super::spikes::remove_spikes;
use super::usual::ByDate;
use crate::baseline::operation::{DEGREES, KWH};
use crate::calendar::{Day, Time};
use crate::stats::Observations;

/// Half-lives, counted in like days, for the usual load and for the two recent shapes.
const USUAL: f64 = 10.0;
const LAST_DAYS: f64 = 1.0;
const WEEKDAYS: f64 = 3.0;
/// Earlier load, in hours counted back from the last reading that may be read.
const EARLIER: [(&str, Range<i32>); 5] = [
    ("Load in the last hour read", 0..1),
    ("Load in the 2 hours before that", 1..3),
    ("Load in the 4 hours before those", 3..7),
    ("Load in the 6 hours before those", 7..13),
    ("Load in the 6 earliest hours", 13..19),
];
/// Shapes and temperatures are compared with those of this many hours before the gap.
const LAST_HOURS: i32 = 2;
/// How far before the gap the last reading is looked for.
const SEARCH_HOURS: i32 = 24;
/// The coefficients that a fit starts from, for the last hour and for a shape. Others start at 0.
const LAST_HOUR_PRIOR: f64 = 0.8;
const SHAPE_PRIOR: f64 = 0.2;
/// The starting coefficients carry as much weight as this many days of data.
const SHRINKAGE_DAYS: f64 = 15.0;
/// A day's weight in the fit halves at this distance in days, and at this one in °F.
const HALF_WEIGHT_DAYS: f64 = 365.0;
const HALF_WEIGHT_F: f64 = 14.4;
const COOLING_F: f64 = 65.0;
const HEATING_F: f64 = 50.0;

type Degrees = fn(f64) -> f64;
/// Each weather term's two labels (now and earlier) and its function of °F. NaN stays NaN.
const WEATHER: [(&str, &str, Degrees); 3] = [
    ("Temperature", "Temperature earlier", |f| f),
    ("Cooling degrees", "Cooling degrees earlier", |f| {
        (f - COOLING_F).clamp(0.0, f64::MAX)
    }),
    ("Heating degrees", "Heating degrees earlier", |f| {
        (HEATING_F - f).clamp(0.0, f64::MAX)
    }),
];

/// A term's value on each date of the sample.
struct Column {
    label: &'static str,
    unit: &'static str,
    prior: f64,
    values: Vec<f64>,
}

/// A table of departures, and its mean over the last hours.
struct Departures {
    all: ByDate,
    last_hours: Vec<f64>,
}

/// What the fits of one period's intervals share.
pub struct SameDay<'a> {
    sample: &'a Sample<'a>,
    kinds: Vec<u8>,
    usual: ByDate,
    usual_last_hours: Vec<f64>,
    /// The load less the usual. Event days have none.
    load: Departures,
    /// The terms that are the same for every interval, the last hour's first.
    earlier: Vec<Column>,
    shapes: [(&'static str, Departures); 2],
    weather: Vec<Departures>,
    temperature: Option<ByDate>,
    recency: Vec<f64>,
    /// Whether the hour before the gap has no reading, so that the terms begin earlier.
    moved_back: bool,
    last_read: Vec<(i32, f64)>,
    spikes: Vec<(Day, Time)>,
    never_exports: bool,
}

impl<'a> SameDay<'a> {
    pub fn new(sample: &'a Sample<'a>) -> Self {
        let (daily, today, both_ways) = (&sample.daily, sample.today, sample.looks_ahead);
        let (hour, whole_day) = (daily.per_hour(), 0..daily.width() as i32);
        let each = |of: fn(&Date) -> u8| daily.dates.iter().map(of).collect::<Vec<_>>();
        let (kinds, weekdays) = (each(Date::kind), each(|d| d.weekday as u8));
        let mut ordinary = daily.load.clone();
        let dates = ordinary.chunks_exact_mut(daily.width()).zip(&daily.dates);
        (dates.filter(|(_, date)| date.has_event)).for_each(|(load, _)| load.fill(f64::NAN));
        let spikes = remove_spikes(&mut ordinary, daily.width()).into_iter();
        let when = |n: usize| {
            (
                daily.days().start + (n / daily.width()) as i32,
                n % daily.width(),
            )
        };

        let metered = ByDate::new(sample, &daily.load, whole_day.clone());
        let mut before_gap = (sample.gap_start - SEARCH_HOURS * hour..sample.gap_start).rev();
        let last_read = before_gap.find(|&slot| !metered.slot(slot)(today).is_nan());
        let end = last_read.map_or(sample.gap_start, |slot| slot + 1);
        let back = |hours: Range<i32>| end - hours.end * hour..end - hours.start * hour;
        let last_hours = back(0..LAST_HOURS);
        let departures = |all: ByDate| Departures {
            last_hours: all.mean(last_hours.clone()),
            all,
        };

        let load = ByDate::new(sample, &ordinary, whole_day);
        let usual = load.usual(&kinds, USUAL, both_ways);
        let mut load = departures(load.zip(&usual, |load, usual| load - usual));
        // Only the period's own terms may read an event day, outside its events and their gaps.
        let own = |slots: Range<i32>| {
            let each = slots.map(|slot| metered.slot(slot)(today) - usual.slot(slot)(today));
            let (sum, count) = (each.filter(|kwh| !kwh.is_nan()))
                .fold((0.0, 0.0), |(sum, count), kwh| (sum + kwh, count + 1.0));
            sum / count
        };
        load.last_hours[today] = own(last_hours.clone());
        let earlier = EARLIER.map(|(label, hours)| {
            let mut values = load.all.mean(back(hours.clone()));
            values[today] = own(back(hours.clone()));
            let prior = if hours.start == 0 {
                LAST_HOUR_PRIOR
            } else {
                0.0
            };
            Column {
                label,
                unit: KWH,
                prior,
                values,
            }
        });

        let near = last_hours.start
            ..sample
                .targets
                .iter()
                .fold(end, |end, slot| end.max(slot + 1));
        let near_load = ByDate::new(sample, &ordinary, near.clone());
        let near_usual = near_load.usual(&kinds, USUAL, both_ways);
        let shape = |kinds: &[u8], half_life: f64| {
            let recent = near_load.usual(kinds, half_life, both_ways);
            departures(recent.zip(&near_usual, |recent, usual| recent - usual))
        };
        let has_temperature = !daily.temperature.is_empty();
        let temperature = has_temperature.then(|| ByDate::new(sample, &daily.temperature, near));
        let weather = |temperature: &ByDate, degrees: Degrees| {
            // The usual weather is that of the very readings which make the usual load.
            let with_load = |f, kwh: f64| if kwh.is_nan() { kwh } else { degrees(f) };
            let usual = (temperature.zip(&near_load, with_load)).usual(&kinds, USUAL, both_ways);
            departures(temperature.zip(&usual, |f, usual| degrees(f) - usual))
        };
        let distance = |date: usize| date.abs_diff(today) as f64 / HALF_WEIGHT_DAYS;
        Self {
            sample,
            usual_last_hours: usual.mean(last_hours.clone()),
            earlier: earlier.into(),
            shapes: [
                ("Shape of the last like days", shape(&kinds, LAST_DAYS)),
                ("Shape of the same weekday", shape(&weekdays, WEEKDAYS)),
            ],
            weather: (temperature.iter())
                .flat_map(|all| WEATHER.map(|(_, _, degrees)| weather(all, degrees)))
                .collect(),
            recency: (0..kinds.len())
                .map(|date| (-distance(date)).exp2())
                .collect(),
            moved_back: last_read.is_none() || end <= sample.gap_start - hour,
            last_read: (last_hours.clone())
                .filter(|&slot| !metered.slot(slot)(today).is_nan())
                .map(|slot| (slot, usual.slot(slot)(today)))
                .collect(),
            spikes: spikes.map(when).collect(),
            never_exports: !ordinary.iter().any(|&kwh| kwh < 0.0)
                && !back(0..SEARCH_HOURS).any(|slot| metered.slot(slot)(today) < 0.0),
            temperature,
            kinds,
            usual,
            load,
        }
    }

    /// The terms that differ from one interval to the next.
    fn columns(&self, slot: i32) -> Vec<Column> {
        let (last, usual) = (&self.load.last_hours, self.usual.slot(slot));
        // With this term a departure can grow or fade with the load, as under a ratio adjustment.
        let in_proportion = |(date, &level): (usize, &f64)| match level > 0.0 {
            true => last[date] * (usual(date) / level - 1.0).clamp(-1.0, 1.0),
            false => 0.0,
        };
        let mut columns = vec![Column {
            label: "Last hours' load, times the usual rise",
            unit: KWH,
            prior: 0.0,
            values: self
                .usual_last_hours
                .iter()
                .enumerate()
                .map(in_proportion)
                .collect(),
        }];
        for (label, shape) in &self.shapes {
            let mut values = shape.all.at(slot);
            values
                .iter_mut()
                .zip(&shape.last_hours)
                .for_each(|(at, before)| *at -= before);
            columns.push(Column {
                label,
                unit: KWH,
                prior: SHAPE_PRIOR,
                values,
            });
        }
        for ((now, earlier, _), degrees) in WEATHER.into_iter().zip(&self.weather) {
            let both = [
                (now, degrees.all.at(slot)),
                (earlier, degrees.last_hours.clone()),
            ];
            columns.extend(both.map(|(label, values)| Column {
                label,
                unit: DEGREES,
                prior: 0.0,
                values,
            }));
        }
        columns
    }

    /// Each date's weight. A date with no temperature gets half weight.
    fn weights(&self, slot: i32) -> Vec<f64> {
        let mut weights = self.recency.clone();
        let Some(on) = self.temperature.as_ref().map(|all| all.slot(slot)) else {
            return weights;
        };
        let today = on(self.sample.today);
        for (date, weight) in weights.iter_mut().enumerate().filter(|_| !today.is_nan()) {
            let apart = (on(date) - today) / HALF_WEIGHT_F;
            *weight /= if apart.is_nan() {
                2.0
            } else {
                1.0 + apart * apart
            };
        }
        weights
    }

    /// How many days like the slot's own have a reading at its time of day.
    fn like_days(&self, slot: i32) -> usize {
        let daily = &self.sample.daily;
        let slot = (self.sample.today * daily.width()).saturating_add_signed(slot as isize);
        let (own, within) = (self.kinds[slot / daily.width()], slot % daily.width());
        let dates = daily.load.chunks_exact(daily.width()).zip(&daily.dates);
        let alike = dates.filter(|(_, date)| !date.has_event && date.kind() == own);
        let read = alike.filter(|(load, _)| !load[within].is_nan());
        read.take(LEAST_LIKE_DAYS).count()
    }

    pub fn estimate(&self, slot: i32) -> Estimate {
        let (today, own) = (self.sample.today, self.columns(slot));
        let (columns, left_out): (Vec<_>, Vec<_>) =
            (self.earlier.iter().chain(&own)).partition(|column| !column.values[today].is_nan());
        let (departure, last_hour) = (self.load.all.slot(slot), &self.earlier[0].values);
        let mut days = Observations::new(columns.len(), self.kinds.len());
        let mut terms = vec![0.0; columns.len()];
        for (date, weight) in self.weights(slot).into_iter().enumerate() {
            let mut outcome = departure(date);
            let lacks_last_hour = last_hour[date].is_nan() && !last_hour[today].is_nan();
            if outcome.is_nan() || lacks_last_hour || self.sample.daily.dates[date].has_event {
                continue;
            }
            for (term, column) in terms.iter_mut().zip(&columns) {
                // If a fitted day lacks any other term, its departure is taken as zero.
                let value = column.values[date];
                *term = if value.is_nan() { 0.0 } else { value };
                outcome -= column.prior * *term;
            }
            days.push(terms.iter().copied(), outcome, weight);
        }
        match self.like_days(slot) {
            _ if days.count() < LEAST_DAYS => return Estimate::lacking(Lack::Days, days.count()),
            few if few < LEAST_LIKE_DAYS => {
                return Estimate::lacking(Lack::LikeDays(few), days.count());
            }
            _ => (),
        }
        let at: Vec<f64> = columns.iter().map(|column| column.values[today]).collect();
        let fitted = columns.iter().zip(days.robust_ridge(SHRINKAGE_DAYS, &at));
        let terms = fitted.map(|(column, change)| Term {
            label: column.label,
            value: column.values[today],
            unit: column.unit,
            coefficient: column.prior + change,
        });
        Estimate {
            days: days.count(),
            lack: None,
            usual: self.usual.slot(slot)(today),
            terms: terms.collect(),
            load_left_out: self.moved_back,
            temperature_left_out: left_out.iter().any(|column| column.unit == DEGREES),
            last_read: self.last_read.clone(),
            spikes: self.spikes.clone(),
            bin_bounds: Vec::new(),
            floored: self.never_exports,
        }
    }
}
