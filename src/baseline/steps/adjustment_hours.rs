//! The hours of the event day that a baseline is fitted to.

use std::ops::Range;

use super::step::{Step, Words, listed, require};
use crate::baseline::method::Method;
use crate::calendar::{GridDay, Interval};
use crate::error::Result;

#[derive(Clone, PartialEq)]
pub struct AdjustmentHours {
    before: Vec<i32>,
    after: Vec<i32>,
    /// Whether a day's first period sets the adjustment for all its periods.
    pub once_a_day: bool,
    per_hour: i32,
}

fn each_once(hours: &[i32], allowed: Range<i32>) -> bool {
    let sound = |(n, hour): (usize, &i32)| allowed.contains(hour) && !hours[..n].contains(hour);
    hours.iter().enumerate().all(sound)
}

impl AdjustmentHours {
    pub fn of(method: &Method) -> Result<Self> {
        let (before, after) = (&method.adjustment_hours, &method.adjustment_hours_after);
        require(
            each_once(before, 1..24) && before.len() + after.len() > 0,
            || {
                format!(
                    "adjustment_hours={before:?} cannot be used. Give different numbers of hours \
                     before the event, from 1 to 23, such as (4, 3)."
                )
            },
        )?;
        require(each_once(after, 0..23), || {
            format!(
                "adjustment_hours_after={after:?} cannot be used. Give different numbers of hours \
                 after the event's end, from 0 to 22, such as (2, 3)."
            )
        })?;
        Ok(Self {
            before: before.clone(),
            after: after.clone(),
            once_a_day: method.adjust_once_a_day,
            per_hour: method.interval.per_hour(),
        })
    }

    /// The first interval of each adjustment hour of a period that begins on `day`.
    ///
    /// Attachment R 24.2.1.1: the hour beginning at midnight stands for any on the day before.
    /// An hour that would run into the next day is left out instead, because this day's last hour
    /// may lie in the event.
    #[inline]
    pub fn around(&self, period: &Range<Interval>, day: GridDay) -> impl Iterator<Item = Interval> {
        let (start, end, per_hour) = (period.start, period.end, self.per_hour);
        let before = (self.before.iter()).map(move |n| (start - n * per_hour).max(day.start()));
        let after = self.after.iter().map(move |n| end + n * per_hour);
        before.chain(after.filter(move |&first| first + per_hour <= day.end()))
    }

    /// A note on any adjustment hour that was moved or left out because it crossed midnight.
    pub fn note(&self, period: &Range<Interval>, day: GridDay) -> Option<String> {
        let early = (self.before.iter()).any(|n| period.start - n * self.per_hour < day.start());
        let late = self.around(period, day).count() < self.before.len() + self.after.len();
        let notes = [
            early.then_some("The hour beginning at midnight stands for each on the day before."),
            late.then_some("An adjustment hour that would run past midnight is left out."),
        ];
        (early || late).then(|| Vec::from_iter(notes.into_iter().flatten()).join(" "))
    }

    /// As in "the hours that begin 4 and 3 hours before the event".
    pub fn phrase(&self) -> String {
        let sides = [
            (&self.before, "before the event"),
            (&self.after, "after the event ends"),
        ];
        let sides = sides.into_iter().filter(|(hours, _)| !hours.is_empty());
        let sides = sides.map(|(hours, side)| match hours[..] {
            [1] => format!("1 hour {side}"),
            _ => format!("{} hours {side}", listed(hours)),
        });
        match self.before.len() + self.after.len() {
            1 => format!("the hour that begins {}", listed(sides)),
            _ => format!("the hours that begin {}", listed(sides)),
        }
    }
}

impl Step for AdjustmentHours {
    fn say(&self, words: &mut Words) {
        if self.once_a_day {
            words.add("A day's first event sets it for the day.");
        }
    }
}

/// A period that begins before this wall-clock hour is not adjusted: Attachment TT 3(i)(b).
#[derive(Clone, Copy, Default, PartialEq)]
pub struct EarliestHour(pub u8);

impl EarliestHour {
    pub fn of(method: &Method) -> Result<Self> {
        let hour = method.adjust_from_hour;
        require(hour < 24, || {
            format!("adjust_from_hour={hour} is no hour of the day. Use 0 to 23.")
        })?;
        Ok(Self(if method.adjustment.is_some() { hour } else { 0 }))
    }
}

impl Step for EarliestHour {
    fn say(&self, words: &mut Words) {
        if self.0 > 0 {
            let hour = self.0;
            words.add(format!(
                "None for an event that begins before {hour:02}:00."
            ));
        }
    }
}
