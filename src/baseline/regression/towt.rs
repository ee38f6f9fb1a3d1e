//! The time-of-week and temperature model of Mathieu, Price, Kiliccote and Piette, "Quantifying
//! changes in building electricity use, with application to demand response" (2011).
//!
//! Each interval of the week has a level of its own. Load is piecewise linear in temperature
//! when the building is occupied, and linear when it is not.

use super::daily::Sample;
use super::estimate::{Estimate, LEAST_DAYS, LEAST_LIKE_DAYS, Lack, Term};
use crate::baseline::operation::DEGREES;
use crate::stats::{Observations, dot};

/// The range of the fitted temperatures is cut into this many equal bins.
const BINS: usize = 6;
const BIN_LABELS: [&str; BINS] = [
    "Degrees in bin 1, the coldest",
    "Degrees in bin 2",
    "Degrees in bin 3",
    "Degrees in bin 4",
    "Degrees in bin 5",
    "Degrees in bin 6",
];
/// An outer bin with fewer occupied hours joins its neighbour. Events fall on extreme days, to
/// which a slope from a few readings would be extrapolated.
const LEAST_HOURS: usize = 20;
/// A time of week is occupied if more than this share of its readings lie above a regression on
/// the degrees below and above these temperatures. That is the rule of Berkeley Lab's RMV2.0.
const OCCUPIED_SHARE: f64 = 0.65;
const HEATING_F: f64 = 50.0;
const COOLING_F: f64 = 65.0;
/// A residual under this share of the reading is rounding error, and counts as zero.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy)]
struct Reading {
    time_of_week: usize,
    temp_f: f64,
    kwh: f64,
}

/// The means of one time of week's readings.
#[derive(Clone, Default)]
struct Level {
    readings: usize,
    occupied: bool,
    kwh: f64,
    /// The degrees in each bin. They add up to the temperature.
    degrees: [f64; BINS],
}

pub struct Towt<'a> {
    sample: &'a Sample<'a>,
    days: usize,
    /// The temperatures at which one bin ends and the next begins.
    bounds: Vec<f64>,
    levels: Vec<Level>,
    occupied_slopes: Vec<f64>,
    unoccupied_slope: f64,
}

impl<'a> Towt<'a> {
    pub fn new(sample: &'a Sample<'a>) -> Self {
        let (readings, days) = readings(sample);
        let occupied = occupancy(&readings, 7 * sample.daily.width());
        let bounds = bounds(&readings, &occupied, sample.daily.per_hour() as usize);
        let levels = levels(&readings, &bounds, &occupied);

        // With each time of week's means taken out, least squares gives the same slopes as it
        // would with an indicator for every one (the Frisch-Waugh-Lovell theorem).
        let mut occupied = Observations::new(BINS, readings.len());
        let mut unoccupied = Observations::new(1, readings.len());
        for reading in &readings {
            let level = &levels[reading.time_of_week];
            let (degrees, kwh) = (
                level.departures(reading.temp_f, &bounds),
                reading.kwh - level.kwh,
            );
            match level.occupied {
                true => occupied.push(degrees, kwh, 1.0),
                false => unoccupied.push([degrees.iter().sum()], kwh, 1.0),
            }
        }
        Self {
            sample,
            days,
            bounds,
            levels,
            occupied_slopes: occupied.least_squares(),
            unoccupied_slope: unoccupied.least_squares()[0],
        }
    }

    pub fn estimate(&self, slot: i32) -> Estimate {
        let (daily, width) = (&self.sample.daily, self.sample.daily.width());
        let slot = (self.sample.today * width).saturating_add_signed(slot as isize);
        let level = &self.levels[daily.dates[slot / width].weekday as usize * width + slot % width];
        let temp_f = daily.temperature.get(slot).copied().unwrap_or(f64::NAN);
        if temp_f.is_nan() {
            return Estimate::lacking(Lack::Temperature, self.days);
        } else if self.days < LEAST_DAYS {
            return Estimate::lacking(Lack::Days, self.days);
        } else if level.readings < LEAST_LIKE_DAYS {
            return Estimate::lacking(Lack::LikeDays(level.readings), self.days);
        }
        let degrees = level.departures(temp_f, &self.bounds);
        let term = |label, value, coefficient| Term {
            label,
            value,
            unit: DEGREES,
            coefficient,
        };
        let in_bin = |bin| term(BIN_LABELS[bin], degrees[bin], self.occupied_slopes[bin]);
        Estimate {
            days: self.days,
            usual: level.kwh,
            bin_bounds: if level.occupied {
                self.bounds.clone()
            } else {
                Vec::new()
            },
            terms: match level.occupied {
                true => (0..=self.bounds.len()).map(in_bin).collect(),
                false => {
                    let label = "Temperature, while unoccupied";
                    vec![term(label, degrees.iter().sum(), self.unoccupied_slope)]
                }
            },
            ..Estimate::default()
        }
    }
}

impl Level {
    fn departures(&self, temp_f: f64, bounds: &[f64]) -> [f64; BINS] {
        let degrees = degrees(temp_f, bounds);
        std::array::from_fn(|bin| degrees[bin] - self.degrees[bin])
    }
}

/// The paper's component temperatures: how many of a temperature's degrees lie in each bin.
fn degrees(temp_f: f64, bounds: &[f64]) -> [f64; BINS] {
    let mut below = 0.0;
    std::array::from_fn(|bin| {
        let through = bounds.get(bin).map_or(temp_f, |&bound| temp_f.min(bound));
        through - std::mem::replace(&mut below, through)
    })
}

/// The readings to fit, and how many days they cover. Holidays and event days are left out.
fn readings(sample: &Sample) -> (Vec<Reading>, usize) {
    let (daily, width) = (&sample.daily, sample.daily.width());
    let (mut readings, mut days) = (Vec::with_capacity(daily.load.len()), 0);
    let values = (daily.load.chunks_exact(width)).zip(daily.temperature.chunks_exact(width));
    for (date, (load, temperature)) in daily.dates.iter().zip(values) {
        if date.has_event || date.holiday {
            continue;
        }
        let (before, midnight) = (readings.len(), date.weekday as usize * width);
        let each = (midnight..).zip(temperature.iter().zip(load));
        let each = each.map(|(time_of_week, (&temp_f, &kwh))| Reading {
            time_of_week,
            temp_f,
            kwh,
        });
        readings.extend(each.filter(|reading| !(reading.kwh + reading.temp_f).is_nan()));
        days += usize::from(readings.len() > before);
    }
    (readings, days)
}

/// Whether each of `count` times of week is occupied.
fn occupancy(readings: &[Reading], count: usize) -> Vec<bool> {
    let terms = |f: f64| [1.0, (HEATING_F - f).max(0.0), (f - COOLING_F).max(0.0)];
    let mut by_weather = Observations::new(3, readings.len());
    for reading in readings {
        by_weather.push(terms(reading.temp_f), reading.kwh, 1.0);
    }
    let (by_weather, mut counts) = (by_weather.least_squares(), vec![(0.0, 0.0); count]);
    for &Reading {
        time_of_week,
        temp_f,
        kwh,
    } in readings
    {
        let (above, all) = &mut counts[time_of_week];
        *above += f64::from(kwh - dot(&terms(temp_f), &by_weather) > ROUNDING * kwh.abs());
        *all += 1.0;
    }
    counts
        .into_iter()
        .map(|(above, all)| above / all > OCCUPIED_SHARE)
        .collect()
}

fn bounds(readings: &[Reading], occupied: &[bool], per_hour: usize) -> Vec<f64> {
    let temperatures = || readings.iter().map(|reading| reading.temp_f);
    let low = temperatures().fold(f64::INFINITY, f64::min);
    let step = (temperatures().fold(low, f64::max) - low) / BINS as f64;
    let occupied = readings
        .iter()
        .filter(|reading| occupied[reading.time_of_week]);
    let occupied: Vec<f64> = occupied.map(|reading| reading.temp_f).collect();
    let has_both_sides = |&bound: &f64| {
        let above = occupied.iter().filter(|&&temp_f| temp_f > bound).count();
        above.min(occupied.len() - above) >= LEAST_HOURS * per_hour
    };
    (1..BINS)
        .map(|n| low + step * n as f64)
        .filter(has_both_sides)
        .collect()
}

fn levels(readings: &[Reading], bounds: &[f64], occupied: &[bool]) -> Vec<Level> {
    let mut levels = vec![Level::default(); occupied.len()];
    for reading in readings {
        let (level, degrees) = (
            &mut levels[reading.time_of_week],
            degrees(reading.temp_f, bounds),
        );
        level.readings += 1;
        level.kwh += reading.kwh;
        (level.degrees.iter_mut().zip(degrees)).for_each(|(sum, new)| *sum += new);
    }
    for (level, &occupied) in levels.iter_mut().zip(occupied) {
        let count = level.readings as f64;
        level.occupied = occupied;
        level.kwh /= count;
        level.degrees = level.degrees.map(|sum| sum / count);
    }
    levels
}
