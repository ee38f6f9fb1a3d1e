//! What the patterns are looked for in: one resource's load, weather and events.

use std::cmp::Reverse;
use std::sync::Arc;

use chrono::Weekday;

use super::periods::Period;
use super::series::Series;
use super::settings::Settings;
use crate::calendar::Day;

/// Days of one kind are alike.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Working,
    Saturday,
    SundayOrHoliday,
}

pub struct History {
    pub settings: Arc<Settings>,
    pub load: Series,
    /// The load outside events of any kind.
    pub free: Series,
    pub temperature: Option<Arc<Series>>,
    /// In time order.
    pub periods: Vec<Period>,
    /// The number of days on which a period began, settled or not.
    pub event_days: usize,
    /// The days with readings and no event of any kind, in order.
    pub quiet: Vec<i32>,
}

impl History {
    pub fn kind(&self, day: i32) -> Kind {
        match Day(day).weekday() {
            _ if self.settings.holidays.binary_search(&day).is_ok() => Kind::SundayOrHoliday,
            Weekday::Sun => Kind::SundayOrHoliday,
            Weekday::Sat => Kind::Saturday,
            _ => Kind::Working,
        }
    }

    pub fn of_kind(&self, days: &[i32], kind: Kind) -> Vec<i32> {
        let days = days.iter().copied();
        days.filter(|&day| self.kind(day) == kind).collect()
    }

    pub fn is_quiet(&self, day: i32) -> bool {
        self.quiet.binary_search(&day).is_ok()
    }

    /// Whether most events have a temperature.
    pub fn has_temperature(&self) -> bool {
        self.temperature.as_ref().is_some_and(|temp_f| {
            let known = |period: &&Period| temp_f.mean(period.day, &period.hours).is_finite();
            2 * self.periods.iter().filter(known).count() > self.periods.len()
        })
    }

    fn by_day(&self) -> impl Iterator<Item = &[Period]> {
        self.periods.chunk_by(|a, b| a.day == b.day)
    }

    pub fn first_of_each_day(&self) -> Vec<&Period> {
        self.by_day().map(|periods| &periods[0]).collect()
    }

    pub fn longest_of_each_day(&self) -> Vec<&Period> {
        let longest = (self.by_day()).map(|own| own.iter().min_by_key(|p| Reverse(p.hours.len())));
        longest.flatten().collect()
    }
}

/// The places of the `count` days with the least rank, in order. The earlier of two equals wins.
pub fn nearest(days: &[i32], count: usize, rank: impl Fn(i32) -> u32) -> Vec<usize> {
    let key = |(place, &day): (usize, &i32)| u64::from(rank(day)) << 32 | place as u64;
    let mut keys: Vec<u64> = days.iter().enumerate().map(key).collect();
    if count < keys.len() {
        keys.select_nth_unstable(count);
        keys.truncate(count);
    }
    let mut places: Vec<usize> = keys.into_iter().map(|key| key as u32 as usize).collect();
    places.sort_unstable();
    places
}
