//! Day types: which window a date has, and which earlier days are like it.

use std::sync::{Arc, LazyLock};

use chrono::Weekday;

use super::step::{Step, Words, listed, require};
use crate::baseline::method::Method;
use crate::bits::Bits;
use crate::calendar::{Day, Holidays};
use crate::error::Result;

#[derive(Clone)]
pub struct DayTypes {
    calendar: Holidays,
    pub holidays: Arc<Bits>,
    pub weekends_with_holidays: bool,
    pub holidays_as_sundays: bool,
}

impl PartialEq for DayTypes {
    fn eq(&self, other: &Self) -> bool {
        let choices = |types: &Self| (types.weekends_with_holidays, types.holidays_as_sundays);
        self.calendar == other.calendar && choices(self) == choices(other)
    }
}

fn every_holiday(calendar: &Holidays) -> Arc<Bits> {
    let days = calendar.between(Day::of(1968, 1, 1), Day::of(2100, 12, 31));
    Arc::new(days.into_iter().map(|day| day.0).collect())
}

/// Every holiday of a calendar.
pub fn holiday_set(calendar: &Holidays) -> Arc<Bits> {
    static NERC: LazyLock<Arc<Bits>> = LazyLock::new(|| every_holiday(&Holidays::Nerc));
    static FEDERAL: LazyLock<Arc<Bits>> = LazyLock::new(|| every_holiday(&Holidays::Federal));
    match calendar {
        Holidays::Nerc => NERC.clone(),
        Holidays::Federal => FEDERAL.clone(),
        dates => every_holiday(dates),
    }
}

impl DayTypes {
    pub fn of(method: &Method) -> Result<Self> {
        require(
            method.weekends_with_holidays || !method.holidays_as_sundays,
            || {
                "holidays_as_sundays=True makes every holiday a weekend day. \
                 Use it with weekends_with_holidays=True, or set it to False."
                    .into()
            },
        )?;
        Ok(Self {
            calendar: method.holidays.clone(),
            holidays: holiday_set(&method.holidays),
            weekends_with_holidays: method.weekends_with_holidays,
            // Only a window with `same_weekday` depends on which weekday a holiday counts as.
            holidays_as_sundays: method.holidays_as_sundays && method.weekend.same_weekday,
        })
    }

    #[inline]
    pub fn is_holiday(&self, day: Day) -> bool {
        self.holidays.contains(day.0)
    }

    /// Whether a date has the weekend's window.
    #[inline]
    pub fn is_weekend(&self, day: Day) -> bool {
        day.is_weekend() || self.weekends_with_holidays && self.is_holiday(day)
    }

    /// PJM's third day type is Sundays and holidays, on whatever day a holiday falls.
    #[inline]
    pub fn name_of(&self, day: Day) -> Weekday {
        match self.holidays_as_sundays && self.is_holiday(day) {
            true => Weekday::Sun,
            false => day.weekday(),
        }
    }
}

/// A calendar in a sentence.
pub fn holiday_words(calendar: &Holidays) -> String {
    match calendar {
        Holidays::Nerc => "NERC holidays.".into(),
        Holidays::Federal => "Federal holidays.".into(),
        Holidays::Dates(dates) => match &dates[..] {
            [] => "Holidays: none.".into(),
            [first, .., last] if dates.len() > 6 => {
                format!("{} holidays, from {first} to {last}.", dates.len())
            }
            _ => format!("Holidays: {}.", listed(dates)),
        },
    }
}

impl Step for DayTypes {
    fn say(&self, words: &mut Words) {
        words.add(holiday_words(&self.calendar));
        if self.holidays_as_sundays {
            words.add("A holiday counts as a Sunday.");
        }
    }
}
