//! What a schedule asks of a method. Resources with the same of both share one plan.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::days::{Days, Rules};
use super::need::need;
use super::{Adjustment, Period, Schedule};
use crate::bits::Bits;
use crate::calendar::{ClockDay, Day, Hour};
use crate::meter::HourSet;

/// Where a step's adjustment comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// The method has none.
    Unadjusted,
    /// The period began too early in the day.
    TooEarly,
    /// The step's own adjustment hours, or its temperatures.
    Own,
    /// The adjustment of the earlier step in this place.
    Step(usize),
}

/// A period's hours on one date, which choose their days together.
pub struct Step {
    pub day: ClockDay,
    pub hours: Range<Hour>,
    pub period_start: Hour,
    pub first_day: Day,
    pub source: Source,
    /// The adjustment hours, as bits counted from the day's first hour.
    before: u32,
    /// How many adjustment hours the first hour of the day stands for, if more than one.
    repeats: u8,
}

impl Step {
    /// The adjustment hours, if this step works out a ratio or a sum to add.
    #[inline]
    pub fn adjustment_hours(&self) -> impl Iterator<Item = Hour> + Clone {
        let again = std::iter::repeat_n(0, self.repeats.into());
        (again.chain(crate::bits::ones(self.before.into()))).map(|n| self.day.start + n)
    }

    /// The event hours and adjustment hours, as bits counted from the day's first hour.
    #[inline]
    pub fn read(&self) -> u32 {
        self.before | self.day.mask(self.hours.clone())
    }

    /// Whether its days are also those of any proxy on its date.
    #[inline]
    pub fn shares_window(&self, rules: &Rules) -> bool {
        self.first_day == self.day.day && rules.window(self.day.day).ignores_load()
    }

    /// Attachment R 24.2.1.1: the hour beginning at midnight stands for any on the day before.
    fn adjust_by(&mut self, hours: impl Iterator<Item = Hour>) {
        for hour in hours {
            let bit = 1 << (hour.clamp(self.day.start, self.day.end() - 1) - self.day.start);
            self.repeats = self
                .repeats
                .saturating_add(u8::from(self.before & bit != 0));
            self.before |= bit;
        }
    }
}

pub struct Plan {
    pub days: Days,
    /// In the order of the result's rows.
    pub steps: Vec<Step>,
    pub event_hours: usize,
    pub need: Arc<HourSet>,
    pub proxies: Bits,
}

impl Plan {
    /// Settle the periods of `events`, or in their place each of `placebos` as if it were alone.
    pub fn new(
        rules: Arc<Rules>,
        events: &Schedule,
        placebos: Option<&Schedule>,
        dates: &RangeInclusive<Day>,
        tracing: bool,
    ) -> Self {
        let periods = &placebos.unwrap_or(events).periods;
        let day = |period: &Period| rules.clock.day_of(period.hours.start).day;
        let first = periods.partition_point(|period| day(period) < *dates.start());
        let end = periods.partition_point(|period| day(period) <= *dates.end());
        let steps = steps(&rules, &periods[first..end.max(first)], placebos.is_some());
        let days = Days::new(rules, events);
        let found = need(&days, &steps, tracing);
        let hours = steps.iter().map(|step| step.hours.end - step.hours.start);
        Self {
            event_hours: hours.sum::<i32>() as usize,
            need: Arc::new(found.hours.into()),
            proxies: found.proxies,
            days,
            steps,
        }
    }
}

fn steps(rules: &Rules, periods: &[Period], alone: bool) -> Vec<Step> {
    let method = &rules.method;
    let by_load = matches!(
        method.adjustment,
        Some(Adjustment::Ratio | Adjustment::Additive)
    );
    let (mut steps, mut days_first) = (Vec::with_capacity(periods.len()), None);
    for period in periods {
        let (start, first_step) = (period.hours.start, steps.len());
        let first_day = rules.clock.day_of(start);
        if alone || days_first.is_none_or(|(day, _)| day != first_day.day) {
            days_first = Some((first_day.day, first_step));
        }
        let follows = days_first.map(|(_, step)| step).filter(|&step| {
            step != first_step && by_load && method.adjust_once_a_day && period.adjustment.is_none()
        });
        let mut source = match follows {
            _ if method.adjustment.is_none() => Source::Unadjusted,
            _ if first_day.wall(start) < method.adjust_from_hour => Source::TooEarly,
            Some(step) => Source::Step(step),
            None => Source::Own,
        };
        for (day, hours) in rules.by_date(period.hours.clone()) {
            let mut step = Step {
                day,
                hours,
                period_start: start,
                first_day: first_day.day,
                source,
                before: 0,
                repeats: 0,
            };
            if by_load && source == Source::Own {
                match &period.adjustment {
                    Some((chosen, _)) => step.adjust_by(chosen.start.until(chosen.end)),
                    None => step.adjust_by(method.adjustment_hours.iter().map(|&n| start - n)),
                }
                // A period that runs past midnight keeps its factor.
                source = Source::Step(first_step);
            }
            steps.push(step);
        }
    }
    steps
}
