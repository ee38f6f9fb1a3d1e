//! What the calendar says of each earlier day, before any load is looked at.

use std::ops::Range;
use std::sync::Arc;

use super::{Method, Schedule, Treatment, Window};
use crate::bits::Bits;
use crate::calendar::{Clock, ClockDay, Day, Hour};
use crate::error::Result;

/// Why a day is not in a window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    OtherDayType,
    Holiday,
    EventDay,
    DayBeforeEvent,
    Incomplete,
    LowUsage,
}

/// A method with its clock and holidays worked out.
pub struct Rules {
    pub method: Method,
    pub clock: Clock,
    holidays: Bits,
}

impl Rules {
    pub fn new(method: Method) -> Result<Self> {
        let (first, last) = (Day::of(1968, 1, 1), Day::of(2100, 12, 31));
        let holidays = method.holidays.between(first, last);
        Ok(Self {
            clock: method.check()?,
            holidays: holidays.into_iter().map(|day| day.0).collect(),
            method,
        })
    }

    pub fn is_holiday(&self, day: Day) -> bool {
        self.holidays.contains(day.0)
    }

    #[inline]
    fn is_of_weekend_type(&self, day: Day) -> bool {
        day.is_weekend() || self.method.weekends_with_holidays && self.is_holiday(day)
    }

    /// The window of a day's type.
    #[inline]
    pub fn window(&self, day: Day) -> &Window {
        match self.is_of_weekend_type(day) {
            true => &self.method.weekend,
            false => &self.method.weekday,
        }
    }

    /// A period's hours on each of its dates.
    pub fn by_date(&self, hours: Range<Hour>) -> impl Iterator<Item = (ClockDay, Range<Hour>)> {
        let (clock, mut from) = (self.clock, hours.start);
        std::iter::from_fn(move || {
            let day = (from < hours.end).then(|| clock.day_of(from))?;
            let start = std::mem::replace(&mut from, day.end());
            Some((day, start..day.end().min(hours.end)))
        })
    }
}

/// One resource's days under one method.
pub struct Days {
    pub rules: Arc<Rules>,
    /// The hours of its periods.
    pub scheduled: Bits,
    /// Days with a row of any kind, settled or not.
    event_days: Bits,
}

impl Days {
    pub fn new(rules: Arc<Rules>, schedule: &Schedule) -> Self {
        let (mut scheduled, mut event_days) = (Bits::default(), Bits::default());
        let periods = schedule.periods.iter().map(|period| &period.hours);
        for hours in periods.clone() {
            scheduled.insert_range(hours.start.0..hours.end.0, |_| ());
        }
        for hours in periods.chain(&schedule.unsettled) {
            let [first, last] = [hours.start, hours.end - 1].map(|h| rules.clock.day_of(h).day);
            event_days.insert_range(first.0..last.0 + 1, |_| ());
        }
        Self {
            rules,
            scheduled,
            event_days,
        }
    }

    /// The days before `day`, newest first, each with any reason to pass it over.
    ///
    /// Days from `first_day`, on which the period began, are event days even for a placebo.
    #[inline]
    pub fn before(&self, day: Day, first_day: Day) -> impl Iterator<Item = (Day, Option<Reason>)> {
        let rules = &*self.rules;
        let (window, weekend) = (rules.window(day), rules.is_of_weekend_type(day));
        let is_event_day = move |day: Day| day >= first_day || self.event_days.contains(day.0);
        let reason = move |earlier: Day| {
            if window.same_weekday && (day - earlier) % 7 != 0 || earlier.is_weekend() && !weekend {
                Some(Reason::OtherDayType)
            } else if rules.is_of_weekend_type(earlier) != weekend {
                let holiday = rules.is_holiday(earlier) && !weekend;
                Some(if holiday {
                    Reason::Holiday
                } else {
                    Reason::OtherDayType
                })
            } else if window.holiday_days == Treatment::Skip && rules.is_holiday(earlier) {
                Some(Reason::Holiday)
            } else if window.event_days == Treatment::Skip && is_event_day(earlier) {
                Some(Reason::EventDay)
            } else if window.skip_day_before_event && is_event_day(earlier + 1) {
                Some(Reason::DayBeforeEvent)
            } else {
                None
            }
        };
        let earlier = (day - rules.method.lookback()).until(day).rev();
        earlier.map(move |earlier| (earlier, reason(earlier)))
    }

    /// The hours of a day that a proxy stands in for, as bits counted from its first hour.
    ///
    /// Attachment R 24.2.1.1: scheduled hours, and all hours of a holiday.
    #[inline]
    pub fn replaced(&self, day: ClockDay) -> u32 {
        let (window, all) = (
            self.rules.window(day.day),
            (1 << (day.end() - day.start)) - 1,
        );
        if window.holiday_days == Treatment::Proxy && self.rules.is_holiday(day.day) {
            all
        } else if window.event_days == Treatment::Proxy {
            self.scheduled.mask_from(day.start.0) & all
        } else {
            0
        }
    }
}
