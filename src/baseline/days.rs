//! What the calendar says of each earlier day, before any load is looked at.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use super::{Method, Schedule, Treatment, Window};
use crate::bits::Bits;
use crate::calendar::{Clock, ClockDay, Day, Holidays, Hour};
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

fn every_holiday(calendar: &Holidays) -> Bits {
    let days = calendar.between(Day::of(1968, 1, 1), Day::of(2100, 12, 31));
    days.into_iter().map(|day| day.0).collect()
}

impl Rules {
    pub fn new(method: Method) -> Result<Self> {
        static NERC: LazyLock<Bits> = LazyLock::new(|| every_holiday(&Holidays::Nerc));
        static FEDERAL: LazyLock<Bits> = LazyLock::new(|| every_holiday(&Holidays::Federal));
        Ok(Self {
            clock: method.check()?,
            holidays: match &method.holidays {
                Holidays::Nerc => NERC.clone(),
                Holidays::Federal => FEDERAL.clone(),
                dates => every_holiday(dates),
            },
            method,
        })
    }

    #[inline]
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

    /// The days before `day`, newest first, each with any reason to pass it over. Unless
    /// `every_day`, only those that could enter the window.
    ///
    /// Days from `first_day`, on which the period began, are event days even for a placebo.
    #[inline]
    pub fn before(
        &self,
        day: Day,
        first_day: Day,
        every_day: bool,
    ) -> impl Iterator<Item = (Day, Option<Reason>)> {
        let (window, earliest) = (self.rules.window(day), day - self.rules.method.lookback());
        let (mut stretch, mut from, mut left) = (Stretch::default(), day, 0u32);
        std::iter::from_fn(
            #[inline(always)]
            move || {
                while left == 0 {
                    from = (from > earliest).then(|| from - STRETCH)?;
                    stretch = self.stretch(from, day, first_day);
                    left = if every_day {
                        u32::MAX
                    } else {
                        stretch.open(window)
                    };
                    left &= days_from(earliest, from);
                }
                let newest = left.ilog2();
                left ^= 1 << newest;
                Some((from + newest as i32, stretch.reason(newest)))
            },
        )
    }

    /// Judge the days that begin at `from` for the window of `day`.
    fn stretch(&self, from: Day, day: Day, first_day: Day) -> Stretch {
        let (rules, window) = (&*self.rules, self.rules.window(day));
        let when = |holds: bool, days: u32| if holds { days } else { 0 };
        let event_days = |from: Day| self.event_days.mask_from(from.0) | days_from(first_day, from);
        let holidays = rules.holidays.mask_from(from.0);
        let weekends = weekly(A_SATURDAY, from) | weekly(A_SATURDAY + 1, from);
        let as_weekends = when(rules.method.weekends_with_holidays, holidays);
        let (other_type, of_other_type) = match rules.is_of_weekend_type(day) {
            true => (!(weekends | as_weekends), 0),
            false => (weekends, as_weekends),
        };
        Stretch {
            other_type: other_type | when(window.same_weekday, !weekly(day, from)),
            holidays: of_other_type | when(window.holiday_days == Treatment::Skip, holidays),
            event_days: when(window.event_days == Treatment::Skip, event_days(from)),
            days_before: when(window.skip_day_before_event, event_days(from + 1)),
        }
    }

    /// The hours of a day that a proxy stands in for, as bits counted from its first hour.
    ///
    /// Attachment R 24.2.1.1: scheduled hours, and all hours of a holiday.
    #[inline]
    pub fn replaced(&self, day: ClockDay) -> u32 {
        let (window, all) = (self.rules.window(day.day), day.mask(day.start..day.end()));
        if window.holiday_days == Treatment::Proxy && self.rules.is_holiday(day.day) {
            all
        } else if window.event_days == Treatment::Proxy {
            self.scheduled.mask_from(day.start.0) & all
        } else {
            0
        }
    }
}

/// Days are judged this many at a time, as sets with a bit for each, the earliest lowest.
const STRETCH: i32 = 32;
const A_SATURDAY: Day = Day(2);

/// The days of the stretch from `from` that have the name of `day`.
#[inline]
fn weekly(day: Day, from: Day) -> u32 {
    const EVERY_SEVENTH: u32 = 1 | 1 << 7 | 1 << 14 | 1 << 21 | 1 << 28;
    EVERY_SEVENTH << (day - from).rem_euclid(7)
}

/// The days of the stretch from `from` that are `first` or later.
#[inline]
fn days_from(first: Day, from: Day) -> u32 {
    (u64::MAX << (first - from).clamp(0, STRETCH)) as u32
}

/// The days that each reason rules out.
#[derive(Clone, Copy, Default)]
struct Stretch {
    other_type: u32,
    holidays: u32,
    event_days: u32,
    days_before: u32,
}

impl Stretch {
    /// The first reason that holds for a day.
    #[inline]
    fn reason(self, bit: u32) -> Option<Reason> {
        let has = |days: u32| days >> bit & 1 == 1;
        if has(self.other_type) {
            Some(Reason::OtherDayType)
        } else if has(self.holidays) {
            Some(Reason::Holiday)
        } else if has(self.event_days) {
            Some(Reason::EventDay)
        } else {
            has(self.days_before).then_some(Reason::DayBeforeEvent)
        }
    }

    /// The days with no reason against them, and the event days that could be added.
    #[inline]
    fn open(self, window: &Window) -> u32 {
        let spare = if window.add_event_days {
            self.event_days
        } else {
            0
        };
        !(self.other_type | self.holidays) & (!(self.event_days | self.days_before) | spare)
    }
}
