//! One resource's fits, period by period, and their errors on days that they did not see.

use std::ops::Range;

use super::choices::Model;
use super::daily::{Daily, Site};
use super::estimate::Estimate;
use super::same_day::SameDay;
use super::towt::Towt;
use crate::calendar::{Day, Interval};
use crate::error::{Result, Stop};

/// How many like days the evidence shows.
const DAYS_SHOWN: usize = 10;
/// How many days before the event are searched for days to hold out.
pub const HELD_OUT_REACH: i32 = 42;
/// Periods within this many days of each other share the work of laying out the readings.
const SHARED_DAYS: i32 = 366;

/// A period's times on a day with no event, predicted as if they had been an event.
pub struct HeldOut {
    pub day: Day,
    /// Each interval, with its baseline.
    pub predicted: Vec<(Interval, f64)>,
}

/// Each period is fitted afresh on the days within its own reach, so its baseline is the same
/// whichever other periods are settled with it.
pub struct Fits<'a> {
    site: Site<'a>,
    stop: &'a Stop,
    /// The day after the last that any period's fit may read.
    end: Day,
    daily: Option<Daily<'a>>,
}

impl<'a> Fits<'a> {
    pub fn new(site: Site<'a>, end: Day, stop: &'a Stop) -> Self {
        let daily = None;
        Self {
            site,
            stop,
            end,
            daily,
        }
    }

    fn daily(&mut self, days: Range<Day>) -> &Daily<'a> {
        let covers = |all: &Daily| all.days().start <= days.start && days.end <= all.days().end;
        let kept = self.daily.take().filter(covers);
        let end = self.end.clamp(days.end, days.end + SHARED_DAYS);
        let new = || Daily::new(&self.site, days.start..end);
        self.daily.insert(kept.unwrap_or_else(new))
    }

    /// The baseline of each of a period's intervals.
    pub fn estimates(&mut self, period: &Range<Interval>) -> Result<Vec<Estimate>> {
        let (rules, stop) = (self.site.rules, self.stop);
        let sample = self.daily(rules.reach(period)).sample(period);
        let each = |estimate: &dyn Fn(i32) -> Estimate| {
            let checked = |&slot: &i32| stop.check().map(|()| estimate(slot));
            sample.targets.iter().map(checked).collect()
        };
        match rules.model {
            Model::SameDay => {
                let model = SameDay::new(&sample);
                each(&|slot| model.estimate(slot))
            }
            Model::Towt => {
                let model = Towt::new(&sample);
                each(&|slot| model.estimate(slot))
            }
        }
    }

    /// The latest readings before a period that enter the usual load of one of its intervals.
    pub fn like_days(
        &mut self,
        period: &Range<Interval>,
        interval: Interval,
        estimate: &Estimate,
    ) -> Vec<Interval> {
        let (rules, grid) = (self.site.rules, self.site.rules.grid);
        let (days, own) = (rules.reach(period), grid.day_of(interval));
        let (daily, today) = (self.daily(days.clone()), grid.day_of(period.start).date());
        let alike = |&day: &Day| {
            let (other, own) = (daily.date(day), daily.date(own.date()));
            match rules.model {
                Model::SameDay => other.kind() == own.kind(),
                Model::Towt => other.weekday == own.weekday && !other.holiday,
            }
        };
        let (earlier, time) = (
            days.start.until(today).rev().filter(alike),
            own.time_of(interval),
        );
        let earlier = earlier.filter(|&day| !estimate.spikes.contains(&(day, time)));
        let readings = earlier.map(|day| grid.day(day).at(time));
        let readings = readings.filter(|&at| grid.day_of(at).time_of(at) == time);
        let read = readings.filter(|&at| at < period.start - rules.gap() && daily.is_ordinary(at));
        read.take(DAYS_SHOWN).collect()
    }

    /// The period's times on the latest like days before it, each predicted by a fit of its own.
    pub fn held_out(&mut self, period: &Range<Interval>) -> Result<Vec<HeldOut>> {
        let (rules, grid) = (self.site.rules, self.site.rules.grid);
        let (days, own) = (rules.reach(period), grid.day_of(period.start));
        let mut found = Vec::new();
        for day in (own.date() - HELD_OUT_REACH).until(own.date()).rev() {
            let start = grid.day(day).at(own.time_of(period.start));
            let twin = start..start + (period.end - period.start);
            let daily = self.daily(days.start - HELD_OUT_REACH..days.end);
            let is_free = daily.date(day).kind() == daily.date(own.date()).kind()
                && twin.end + rules.gap() <= period.start
                && twin.start.until(twin.end).all(|at| daily.is_ordinary(at));
            if !is_free {
                continue;
            }
            let each = twin.start.until(twin.end).zip(self.estimates(&twin)?);
            let predicted: Vec<_> = each.map(|(at, estimate)| (at, estimate.kwh())).collect();
            if predicted.iter().all(|(_, kwh)| !kwh.is_nan()) {
                found.push(HeldOut { day, predicted });
            }
            if found.len() == DAYS_SHOWN {
                break;
            }
        }
        Ok(found)
    }
}
