//! A method compiled to its steps, and one resource's days under them.

use std::sync::Arc;

use super::events::Schedule;
use super::method::{Method, Treatment, grid};
use super::steps::{
    Adjustment, Calendar, Combination, DayTypes, EarliestHour, LONGEST_LOOKBACK, LastStep, Step,
    Words, require,
};
use super::window::WindowSteps;
use crate::bits::Bits;
use crate::calendar::{ClockDay, Day, Grid, Interval};
use crate::error::Result;

/// What a method does. Two methods with equal steps, on one grid, give the same results.
#[derive(PartialEq)]
pub struct Steps {
    pub day_types: DayTypes,
    pub weekday: WindowSteps,
    pub weekend: WindowSteps,
    pub adjustment: Option<Adjustment>,
    pub earliest_hour: EarliestHour,
    pub last_steps: Vec<LastStep>,
}

/// A method that has been checked.
pub struct Rules {
    pub method: Method,
    pub grid: Grid,
    pub steps: Steps,
}

impl Rules {
    /// Refuse choices that cannot be used, or that contradict each other.
    pub fn new(method: Method) -> Result<Self> {
        require(!method.name.trim().is_empty(), || {
            "name is blank. Give the method a name for its results to carry.".into()
        })?;
        let [weekday, weekend] = windows(&method)?;
        let steps = Steps {
            day_types: DayTypes::of(&method)?,
            weekday,
            weekend,
            adjustment: Adjustment::of(&method)?,
            earliest_hour: EarliestHour::of(&method)?,
            last_steps: LastStep::all(&method)?,
        };
        let grid = grid(&method.clock, method.interval)?;
        Ok(Self {
            method,
            grid,
            steps,
        })
    }

    /// The window of a day's type.
    #[inline]
    pub fn window(&self, day: Day) -> &WindowSteps {
        match self.steps.day_types.is_weekend(day) {
            true => &self.steps.weekend,
            false => &self.steps.weekday,
        }
    }

    /// The adjustment in plain words, if there is one.
    pub fn adjustment_words(&self) -> Option<String> {
        let steps: [&dyn Step; 2] = [self.steps.adjustment.as_ref()?, &self.steps.earliest_hour];
        Some(Words::of(steps, self.grid.length))
    }

    /// Attachment R 24.2.1.1: whether proxies replace every hour of a day, as on a holiday.
    #[inline]
    pub fn replaces_whole(&self, day: Day) -> bool {
        self.steps.day_types.is_holiday(day)
            && self.window(day).candidates.holiday_days == Treatment::Proxy
    }
}

fn windows(method: &Method) -> Result<[WindowSteps; 2]> {
    let weekends = match method.weekends_with_holidays {
        true => "weekend days or holidays",
        false => "weekend days",
    };
    let weekday = WindowSteps::of(&method.weekday, "weekdays", method.lookback_days)?;
    let weekend = WindowSteps::of(&method.weekend, weekends, method.lookback_days)?;
    let least = weekday.candidates.least().max(weekend.candidates.least()) as i32;
    let lookback = weekday.candidates.lookback;
    require((least..=LONGEST_LOOKBACK).contains(&lookback), || {
        format!("lookback_days={lookback} is out of range. Use {least} to {LONGEST_LOOKBACK}.")
    })?;
    Ok(match Combination::without_days(method)? {
        Some(step) => [step.clone(), step].map(WindowSteps::without_days),
        None => [weekday, weekend],
    })
}

/// One resource's days under one method.
pub struct Days {
    pub rules: Arc<Rules>,
    /// The intervals of its periods, and the hours that they touch.
    scheduled: Bits,
    scheduled_hours: Bits,
    /// Days with a row of any kind, settled or not.
    event_days: Bits,
}

impl Days {
    pub fn new(rules: Arc<Rules>, schedule: &Schedule) -> Self {
        let [mut scheduled, mut scheduled_hours, mut event_days] = <[Bits; 3]>::default();
        for period in &schedule.periods {
            let (intervals, hours) = (&period.intervals, &period.hours);
            scheduled.insert_range(intervals.start.0..intervals.end.0, |_| ());
            scheduled_hours.insert_range(hours.start.0..hours.end.0, |_| ());
        }
        let periods = schedule.periods.iter().map(|period| &period.hours);
        for hours in periods.chain(&schedule.unsettled) {
            let ends = [hours.start, hours.end - 1];
            let [first, last] = ends.map(|hour| rules.grid.clock.day_of(hour).day);
            event_days.insert_range(first.0..last.0 + 1, |_| ());
        }
        Self {
            rules,
            scheduled,
            scheduled_hours,
            event_days,
        }
    }

    /// The calendar that chooses the window of `day`, in a period that began on `first_day`.
    #[inline]
    pub fn calendar(&self, day: Day, first_day: Day) -> Calendar<'_> {
        Calendar {
            types: &self.rules.steps.day_types,
            clock: self.rules.grid.clock,
            event_days: &self.event_days,
            day,
            first_day,
        }
    }

    /// Whether an interval lies in one of the resource's periods.
    #[inline]
    pub fn is_scheduled(&self, interval: Interval) -> bool {
        self.scheduled.contains(interval.0)
    }

    /// The hours of a day in which a proxy stands in for some interval, as bits counted from its
    /// first hour. Attachment R 24.2.1.1: scheduled hours, and all hours of a holiday.
    #[inline]
    pub fn replaced_hours(&self, day: ClockDay) -> u32 {
        let all = day.mask(day.start..day.end());
        if self.rules.replaces_whole(day.day) {
            all
        } else if self.rules.window(day.day).candidates.event_days == Treatment::Proxy {
            self.scheduled_hours.mask_from(day.start.0) & all
        } else {
            0
        }
    }
}
