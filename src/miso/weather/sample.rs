//! A resource's hours of history, each compared with the hours that are like it.

use std::ops::Range;

/// One hour with both a load and a temperature.
#[derive(Clone, Copy)]
pub struct Observation {
    /// Hours of one group share a mean load of their own.
    pub group: i32,
    pub day: i32,
    pub temp_f: f64,
    pub kw: f64,
}

/// Observations in the order of their groups.
pub struct Sample {
    pub hours: Vec<Observation>,
    pub groups: Vec<Range<usize>>,
    /// Each hour's load less its group's mean.
    pub load: Vec<f64>,
    /// Each hour's day, counted from the first.
    day_of_hour: Vec<usize>,
    pub days: usize,
}

impl Sample {
    pub fn new(mut hours: Vec<Observation>) -> Self {
        let mut days: Vec<i32> = hours.iter().map(|hour| hour.day).collect();
        days.sort_unstable();
        days.dedup();
        hours.sort_by_key(|hour| hour.group);
        let mut end = 0;
        let groups = hours.chunk_by(|a, b| a.group == b.group).map(|group| {
            end += group.len();
            end - group.len()..end
        });
        let place = |hour: &Observation| days.partition_point(|&day| day < hour.day);
        let mut sample = Self {
            groups: groups.collect(),
            day_of_hour: hours.iter().map(place).collect(),
            days: days.len(),
            load: Vec::new(),
            hours,
        };
        sample.load = sample.centred(|hour| hour.kw);
        sample
    }

    /// A value of each hour, less its mean in the hour's group.
    pub fn centred(&self, value: impl Fn(&Observation) -> f64) -> Vec<f64> {
        let mut values: Vec<f64> = self.hours.iter().map(value).collect();
        for group in &self.groups {
            let group = &mut values[group.clone()];
            let mean = group.iter().sum::<f64>() / group.len() as f64;
            group.iter_mut().for_each(|value| *value -= mean);
        }
        values
    }

    /// The sum, over days, of the square of each day's total of one value an hour.
    pub fn squares_by_day(&self, values: impl Iterator<Item = f64>) -> f64 {
        let mut totals = vec![0.0; self.days];
        for (&day, value) in self.day_of_hour.iter().zip(values) {
            totals[day] += value;
        }
        totals.iter().map(|total| total * total).sum()
    }

    /// The lowest and the highest temperature.
    pub fn temperatures(&self) -> (f64, f64) {
        let widen = |(low, high): (f64, f64), hour: &Observation| {
            (low.min(hour.temp_f), high.max(hour.temp_f))
        };
        self.hours.iter().fold((f64::NAN, f64::NAN), widen)
    }
}
