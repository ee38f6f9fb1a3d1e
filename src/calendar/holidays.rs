//! Holiday calendars, and business days counted on them.

use chrono::{Datelike, NaiveDate, Weekday};
use serde::{Deserialize, Serialize};

use super::Day;

/// Which days are holidays.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Holidays {
    /// NERC's six. One on a Saturday stays there; for one on a Sunday, the Monday counts too.
    #[default]
    Nerc,
    /// The federal holidays of each year, on the days they are observed.
    Federal,
    /// These dates and no others.
    #[serde(untagged)]
    Dates(Vec<NaiveDate>),
}

impl Holidays {
    /// The holidays from `first` to `last` inclusive, in order.
    pub fn between(&self, first: Day, last: Day) -> Vec<Day> {
        // New Year's Day can be observed on 31 December of the year before.
        let years = first.date().year()..=last.date().year() + 1;
        let mut days: Vec<Day> = match self {
            Self::Nerc => years.flat_map(nerc).collect(),
            Self::Federal => years.flat_map(federal).collect(),
            Self::Dates(dates) => dates.iter().map(|&date| date.into()).collect(),
        };
        days.retain(|day| (first..=last).contains(day));
        days.sort_unstable();
        days.dedup();
        days
    }

    /// Whether a day is a holiday.
    pub fn contains(&self, day: Day) -> bool {
        !self.between(day, day).is_empty()
    }

    /// Whether a day is Monday to Friday and no holiday.
    pub fn is_business_day(&self, day: Day) -> bool {
        !day.is_weekend() && !self.contains(day)
    }

    /// The `count`th business day after `day`.
    pub fn add_business_days(&self, mut day: Day, count: u32) -> Day {
        for _ in 0..count {
            day = self.business_day_from(day + 1);
        }
        day
    }

    /// `day` if it is a business day, or else the next one.
    pub fn business_day_from(&self, mut day: Day) -> Day {
        while !self.is_business_day(day) {
            day = day + 1;
        }
        day
    }
}

/// The first `weekday` on or after a date: the fourth Thursday is the first from the 22nd.
fn first_from(weekday: Weekday, year: i32, month: u32, day: u32) -> Day {
    let from = Day::of(year, month, day);
    from + weekday.days_since(from.weekday()) as i32
}

fn nerc(year: i32) -> Vec<Day> {
    let mut days = vec![
        first_from(Weekday::Mon, year, 5, 25),
        first_from(Weekday::Mon, year, 9, 1),
        first_from(Weekday::Thu, year, 11, 22),
    ];
    for (month, day) in [(1, 1), (7, 4), (12, 25)] {
        let day = Day::of(year, month, day);
        days.push(day);
        if day.weekday() == Weekday::Sun {
            days.push(day + 1);
        }
    }
    days
}

/// 5 U.S.C. 6103, with the Monday holidays that it has set since 1971.
fn federal(year: i32) -> Vec<Day> {
    let monday_from = |month, day| first_from(Weekday::Mon, year, month, day);
    let observed = |month, day| {
        let day = Day::of(year, month, day);
        match day.weekday() {
            Weekday::Sat => day - 1,
            Weekday::Sun => day + 1,
            _ => day,
        }
    };
    let veterans_day = match year {
        1971..=1977 => monday_from(10, 22),
        _ => observed(11, 11),
    };
    let mut days = vec![
        observed(1, 1),
        monday_from(2, 15),
        monday_from(5, 25),
        observed(7, 4),
        monday_from(9, 1),
        monday_from(10, 8),
        veterans_day,
        first_from(Weekday::Thu, year, 11, 22),
        observed(12, 25),
    ];
    days.extend((year >= 1986).then(|| monday_from(1, 15)));
    days.extend((year >= 2021).then(|| observed(6, 19)));
    days
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn business_days_pass_over_weekends_and_holidays() {
        // Thursday 4 July 2024 is a holiday: Friday, Monday, Tuesday.
        let third = Holidays::Federal.add_business_days(Day::of(2024, 7, 3), 3);
        assert_eq!(third, Day::of(2024, 7, 9));
    }

    #[test]
    fn a_saturday_new_year_moves_only_on_the_federal_calendar() {
        let friday = Day::of(2021, 12, 31);
        assert!(Holidays::Federal.contains(friday));
        assert!(!Holidays::Nerc.contains(friday));
    }
}
