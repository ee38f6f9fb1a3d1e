//! Candidate days: those that the calendar allows in a window, before any load is looked at.

use chrono::Weekday;

use super::day_types::DayTypes;
use super::step::{Step, Words, counted, listed, require, require_among};
use crate::baseline::choice::Reason;
use crate::baseline::method::{Treatment, Window};
use crate::bits::Bits;
use crate::calendar::{Clock, Day};
use crate::error::Result;

/// No window reaches further back.
pub const LONGEST_LOOKBACK: i32 = 366;

const fn reason(code: &'static str, words: &'static str) -> Reason {
    Reason { code, words }
}
pub const OTHER_DAY_TYPE: &Reason = &reason("other_day_type", "another type of day");
const HOLIDAY: &Reason = &reason("holiday", "holiday");
const CLOCK_CHANGE: &Reason = &reason("clock_change", "the clocks changed");
pub const EVENT_DAY: &Reason = &reason("event_day", "event day");
const DAY_BEFORE_EVENT: &Reason = &reason("day_before_event", "day before an event day");

#[derive(Clone, PartialEq)]
pub struct Candidates {
    /// What the days of this type are called, such as "weekdays".
    kind: String,
    /// How many to accept.
    pub days: usize,
    min_days: Option<usize>,
    /// How many calendar days to go back.
    pub lookback: i32,
    same_weekday: bool,
    pub event_days: Treatment,
    pub holiday_days: Treatment,
    skip_day_before_event: bool,
    skip_clock_changes: bool,
}

/// The date whose window is being chosen, and what is known of the days before it.
#[derive(Clone, Copy)]
pub struct Calendar<'a> {
    pub types: &'a DayTypes,
    pub clock: Clock,
    /// The days with a row of any kind, settled or not.
    pub event_days: &'a Bits,
    pub day: Day,
    /// The date on which the period began. It and later days count as event days, for placebos too.
    pub first_day: Day,
}

impl Candidates {
    pub fn of(window: &Window, kind: &str, lookback: Option<i32>) -> Result<Self> {
        let days = window.days;
        require((1..=LONGEST_LOOKBACK as usize).contains(&days), || {
            format!("days={days} is out of range. Use 1 to {LONGEST_LOOKBACK}.")
        })?;
        require_among("min_days", window.min_days, days)?;
        Ok(Self {
            kind: kind.into(),
            days,
            min_days: window.min_days,
            lookback: lookback.unwrap_or(LONGEST_LOOKBACK),
            same_weekday: window.same_weekday,
            event_days: window.event_days,
            holiday_days: window.holiday_days,
            skip_day_before_event: window.skip_day_before_event,
            skip_clock_changes: window.skip_clock_changes,
        })
    }

    /// For a baseline that looks at no earlier day.
    pub fn none() -> Self {
        Self {
            kind: String::new(),
            days: 0,
            min_days: None,
            lookback: 0,
            same_weekday: false,
            event_days: Treatment::Keep,
            holiday_days: Treatment::Keep,
            skip_day_before_event: false,
            skip_clock_changes: false,
        }
    }

    /// The fewest days that give a baseline.
    #[inline]
    pub fn least(&self) -> usize {
        self.min_days.unwrap_or(self.days)
    }

    /// The rule: the first reason, if any, to pass over an earlier day.
    pub fn reason(&self, calendar: Calendar, earlier: Day) -> Option<&'static Reason> {
        let Calendar { types, day, .. } = calendar;
        let is_event_day = |d: Day| d >= calendar.first_day || calendar.event_days.contains(d.0);
        let weekend = types.is_weekend(day);
        let (same_type, same_name) = match weekend {
            true => (
                types.is_weekend(earlier),
                types.name_of(earlier) == types.name_of(day),
            ),
            false => (!earlier.is_weekend(), earlier.weekday() == day.weekday()),
        };
        let skips_holidays =
            self.holiday_days == Treatment::Skip || !weekend && types.weekends_with_holidays;
        if !same_type || self.same_weekday && !same_name {
            Some(OTHER_DAY_TYPE)
        } else if skips_holidays && types.is_holiday(earlier) {
            Some(HOLIDAY)
        } else if self.skip_clock_changes && calendar.clock.day(earlier).changes_clock() {
            Some(CLOCK_CHANGE)
        } else if self.event_days == Treatment::Skip && is_event_day(earlier) {
            Some(EVENT_DAY)
        } else {
            (self.skip_day_before_event && is_event_day(earlier + 1)).then_some(DAY_BEFORE_EVENT)
        }
    }

    /// The tuned form of [`Self::reason`], which judges 32 days at a time. It gives the days in
    /// reach that have no reason against them, newest first. With `event_days` it also gives those
    /// passed over as event days, each marked true.
    #[inline]
    pub fn allowed<'a>(
        &'a self,
        calendar: Calendar<'a>,
        event_days: bool,
    ) -> impl Iterator<Item = (Day, bool)> + 'a {
        let earliest = calendar.day - self.lookback;
        let (mut from, mut left, mut with_events) = (calendar.day, 0u32, 0u32);
        std::iter::from_fn(
            #[inline(always)]
            move || loop {
                while left == 0 {
                    from = (from > earliest).then(|| from - BLOCK)?;
                    (left, with_events) = self.judge_block(calendar, from);
                    left = (left | when(event_days, with_events)) & days_from(earliest, from);
                }
                let newest = left.ilog2();
                left ^= 1 << newest;
                let day = from + newest as i32;
                if !(self.skip_clock_changes && calendar.clock.day(day).changes_clock()) {
                    return Some((day, with_events >> newest & 1 == 1));
                }
            },
        )
    }

    /// For the block starting at `from`: the days allowed, and those passed over as event days.
    fn judge_block(&self, calendar: Calendar, from: Day) -> (u32, u32) {
        let Calendar { types, day, .. } = calendar;
        let event_days =
            |from: Day| calendar.event_days.mask_from(from.0) | days_from(calendar.first_day, from);
        let holidays = types.holidays.mask_from(from.0);
        let as_weekends = when(types.weekends_with_holidays, holidays);
        let weekends = named(Weekday::Sat, from) | named(Weekday::Sun, from) | as_weekends;
        let mut like = if types.is_weekend(day) {
            weekends
        } else {
            !weekends
        };
        if self.same_weekday {
            let (name, as_sundays) = (
                types.name_of(day),
                when(types.holidays_as_sundays, holidays),
            );
            like &= named(name, from) & !as_sundays | when(name == Weekday::Sun, as_sundays);
        }
        like &= !when(self.holiday_days == Treatment::Skip, holidays);
        let with_events = when(self.event_days == Treatment::Skip, event_days(from));
        let before_events = when(self.skip_day_before_event, event_days(from + 1));
        (like & !(with_events | before_events), like & with_events)
    }

    /// The note for a window that has too few days.
    pub fn shortfall(&self, found: usize) -> String {
        let found = counted(found, "usable day");
        format!("The window has {found} and needs {}.", self.least())
    }
}

/// A block of days is a set with a bit for each, the earliest lowest.
const BLOCK: i32 = 32;

#[inline]
fn when(holds: bool, days: u32) -> u32 {
    if holds { days } else { 0 }
}

/// The days of the block starting at `from` that fall on the weekday `name`.
#[inline]
fn named(name: Weekday, from: Day) -> u32 {
    const EVERY_SEVENTH: u32 = 1 | 1 << 7 | 1 << 14 | 1 << 21 | 1 << 28;
    EVERY_SEVENTH << name.days_since(from.weekday())
}

/// The days of the block from `from` that are `first` or later.
#[inline]
fn days_from(first: Day, from: Day) -> u32 {
    (u64::MAX << (first - from).clamp(0, BLOCK)) as u32
}

impl Step for Candidates {
    fn say(&self, words: &mut Words) {
        if self.days == 0 {
            return;
        }
        let kind = match self.same_weekday {
            true => "days of the same name",
            false => &self.kind,
        };
        let least = (self.least() < self.days).then(|| format!(", or at least {}", self.least()));
        let (days, least) = (self.days, least.unwrap_or_default());
        words.add(format!("Take the last {days} {kind}{least}."));
        let passed_over = [
            (self.holiday_days == Treatment::Skip, "holidays"),
            (self.event_days == Treatment::Skip, "event days"),
            (self.skip_day_before_event, "the day before an event day"),
            (self.skip_clock_changes, "days when the clocks change"),
        ];
        for (_, days) in passed_over.into_iter().filter(|(holds, _)| *holds) {
            words.pass_over(days);
        }
        let replaced = [
            (self.event_days, format!("event {}s", words.unit)),
            (self.holiday_days, "holidays".into()),
        ];
        let replaced = replaced.into_iter().filter(|r| r.0 == Treatment::Proxy);
        let replaced = listed(replaced.map(|(_, what)| what));
        if !replaced.is_empty() {
            words.add(format!(
                "Replace {replaced} by their own baselines (proxies)."
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::baseline::method::Method;
    use crate::calendar::Holidays;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::with_cases(2000)
        })]

        #[test]
        fn the_tuned_form_gives_the_days_of_the_rule(
            choices: [bool; 7],
            today in 19_000..19_400i32,
            began in 0..3i32,
            lookback in 1..100,
            events in prop::collection::vec(0..100i32, 0..30),
            holidays in prop::collection::vec(0..100i32, 0..30),
        ) {
            let treated = |skip| if skip { Treatment::Skip } else { Treatment::Keep };
            let window = Window {
                days: 1,
                same_weekday: choices[0],
                event_days: treated(choices[1]),
                holiday_days: treated(choices[2]),
                skip_day_before_event: choices[3],
                skip_clock_changes: choices[4],
                ..Window::default()
            };
            let day = Day(today);
            let types = DayTypes::of(&Method {
                holidays: Holidays::Dates(holidays.iter().map(|&n| (day - n).date()).collect()),
                weekends_with_holidays: choices[5],
                holidays_as_sundays: choices[5] && choices[6],
                weekend: window.clone(),
                ..Method::default()
            }).unwrap();
            let calendar = Calendar {
                types: &types,
                clock: Clock::new_york(),
                event_days: &events.iter().map(|n| today - n).collect(),
                day,
                first_day: day - began,
            };
            let step = Candidates::of(&window, "days", Some(lookback)).unwrap();
            let plain = (day - lookback).until(day).rev().filter_map(|earlier| {
                let reason = step.reason(calendar, earlier);
                (reason.is_none() || reason == Some(EVENT_DAY)).then_some((earlier, reason.is_some()))
            });
            prop_assert!(step.allowed(calendar, true).eq(plain.clone()));
            prop_assert!(step.allowed(calendar, false).eq(plain.filter(|day| !day.1)));
        }
    }
}
