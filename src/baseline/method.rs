//! The choices that make up an averaged baseline, and what makes a set of them sound.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::calendar::{Clock, Holidays};
use crate::error::{Error, Result};

/// No window reaches further back.
const LONGEST_LOOKBACK: i32 = 366;

/// What becomes of an event day, or a holiday, that lies in a window.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Treatment {
    /// The day is passed over.
    Skip,
    /// The affected hours are replaced by their own unadjusted baselines.
    Proxy,
    /// The day counts as any other.
    Keep,
}

/// What becomes of a day that lacks a load which the period needs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Incomplete {
    /// The day is passed over.
    Skip,
    /// The baseline is null.
    Null,
}

/// How a baseline is fitted to the event day.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Adjustment {
    /// Multiply by metered load over baseline in the adjustment hours.
    Ratio,
    /// Add metered load less baseline in the adjustment hours.
    Additive,
    /// Add the load that the day's difference in temperature accounts for.
    Temperature,
}

/// Which earlier days stand for one type of day, and how they combine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Window {
    /// Days to accept, newest first.
    pub days: usize,
    /// The fewest that still give a baseline. `None` is all of `days`.
    pub min_days: Option<usize>,
    /// Take only days of the same name, such as Saturdays.
    pub same_weekday: bool,
    /// What becomes of event days.
    pub event_days: Treatment,
    /// What becomes of holidays.
    pub holiday_days: Treatment,
    /// Pass over the calendar day before any event day.
    pub skip_day_before_event: bool,
    /// What becomes of days with missing load.
    pub incomplete_days: Incomplete,
    /// Short of `min_days`, add the event days with the largest load.
    pub add_event_days: bool,
    /// Pass over a day whose mean load is under this share of the running level.
    pub low_usage: Option<f64>,
    /// Keep only so many days, those of highest mean load in the period's hours.
    pub highest: Option<usize>,
    /// Rank each hour's values, and average only so many in the middle.
    pub middle: Option<usize>,
}

/// An averaged baseline.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Method {
    /// What results call it.
    pub name: String,
    /// The zone on which days begin.
    pub clock: String,
    /// Which days are holidays.
    pub holidays: Holidays,
    /// Whether a weekday holiday is of the weekend's type.
    pub weekends_with_holidays: bool,
    /// The window of a weekday.
    pub weekday: Window,
    /// The window of a weekend day.
    pub weekend: Window,
    /// Calendar days that a window may reach back. `None` is a year.
    pub lookback_days: Option<i32>,
    /// How the baseline is fitted to the event day.
    pub adjustment: Option<Adjustment>,
    /// How many hours before a period's first each adjustment hour begins.
    pub adjustment_hours: Vec<i32>,
    /// The least and the most that a ratio may be.
    pub factor_limits: Option<(f64, f64)>,
    /// Whether a day's first period sets the ratio or the sum to add for all its periods.
    pub adjust_once_a_day: bool,
    /// A period that begins before this wall-clock hour is not adjusted.
    pub adjust_from_hour: u8,
    /// Degrees Fahrenheit, each with the kW per degree that holds up to it.
    pub set_points: Vec<(f64, f64)>,
}

fn require(holds: bool, message: impl FnOnce() -> String) -> Result<()> {
    holds.then_some(()).ok_or_else(|| Error::input(message()))
}

impl Window {
    /// The fewest days that give a baseline.
    #[inline]
    pub fn least(&self) -> usize {
        self.min_days.unwrap_or(self.days)
    }

    /// The places, from 0, of the ranked values that are averaged among `count`.
    #[inline]
    pub fn averaged(&self, count: usize) -> Range<usize> {
        let outside = count.saturating_sub(self.middle.unwrap_or(count)) / 2;
        outside..count - outside
    }

    /// Whether the calendar alone decides the days, whatever the load.
    #[inline]
    pub fn ignores_load(&self) -> bool {
        self.incomplete_days == Incomplete::Null && !self.compares_days()
    }

    /// Whether days are judged by their mean load in the period's hours.
    #[inline]
    pub fn compares_days(&self) -> bool {
        self.add_event_days || self.low_usage.is_some() || self.highest.is_some()
    }

    /// Refuse choices that contradict each other.
    pub fn check(&self) -> Result<()> {
        let days = self.days;
        require((1..=LONGEST_LOOKBACK as usize).contains(&days), || {
            format!("days={days} is out of range. Use 1 to {LONGEST_LOOKBACK}.")
        })?;
        let counts = [
            ("min_days", self.min_days),
            ("highest", self.highest),
            ("middle", self.middle),
        ];
        for (name, count) in counts {
            let count = count.unwrap_or(days);
            require((1..=days).contains(&count), || {
                format!("{name}={count} does not fit days={days}. Use 1 to {days}, or None.")
            })?;
        }
        if let Some(middle) = self.middle {
            let count = self.highest.unwrap_or(days);
            require(self.least() >= count, || {
                format!("middle={middle} needs a fixed number of days. Use min_days={count}.")
            })?;
            require(
                middle <= count && (count - middle).is_multiple_of(2),
                || {
                    format!(
                        "middle={middle} cannot be centred among {count} days. \
                     Leave out as many above as below, as with middle={}.",
                        2 - count % 2
                    )
                },
            )?;
        }
        let share = self.low_usage.unwrap_or(1.0);
        require(share > 0.0 && share <= 1.0, || {
            format!("low_usage={share} is no share of the level. Use, say, 0.25, or None.")
        })?;
        let skips = self.event_days == Treatment::Skip;
        require(skips || !self.add_event_days, || {
            "add_event_days=True brings back days that were skipped. \
             Use it with event_days='skip', or set it to False."
                .into()
        })
    }
}

impl Method {
    /// Calendar days that a window may reach back.
    #[inline]
    pub fn lookback(&self) -> i32 {
        self.lookback_days.unwrap_or(LONGEST_LOOKBACK)
    }

    /// Refuse choices that contradict each other, and give the clock.
    pub fn check(&self) -> Result<Clock> {
        require(!self.name.trim().is_empty(), || {
            "name is blank. Give the method a name for its results to carry.".into()
        })?;
        self.weekday.check()?;
        self.weekend.check()?;
        let least = self.weekday.least().max(self.weekend.least()) as i32;
        let lookback = self.lookback();
        require((least..=LONGEST_LOOKBACK).contains(&lookback), || {
            format!("lookback_days={lookback} is out of range. Use {least} to {LONGEST_LOOKBACK}.")
        })?;
        self.check_adjustment()?;
        self.check_set_points()?;
        Clock::named(&self.clock)
    }

    fn check_adjustment(&self) -> Result<()> {
        let hours = &self.adjustment_hours;
        let sound = |(n, back): (usize, &i32)| (1..24).contains(back) && !hours[..n].contains(back);
        require(
            !hours.is_empty() && hours.iter().enumerate().all(sound),
            || {
                format!(
                    "adjustment_hours={hours:?} cannot be used. Give different numbers of hours \
                     before the event, from 1 to 23, such as (4, 3)."
                )
            },
        )?;
        let (low, high) = self.factor_limits.unwrap_or((1.0, 1.0));
        require((0.0..=1.0).contains(&low) && high >= 1.0, || {
            format!(
                "factor_limits=({low}, {high}) must lie either side of 1, the lower first. \
                 Use, say, (0.8, 1.2), or None for no limit."
            )
        })?;
        let from = self.adjust_from_hour;
        require(from < 24, || {
            format!("adjust_from_hour={from} is no hour of the day. Use 0 to 23.")
        })
    }

    /// Attachment TT 3(i)(b): up to five set points, in whole degrees.
    fn check_set_points(&self) -> Result<()> {
        let points = &self.set_points;
        if self.adjustment != Some(Adjustment::Temperature) {
            return require(points.is_empty(), || {
                "set_points need adjustment='temperature'. Use that, or set_points=().".into()
            });
        }
        require((1..=5).contains(&points.len()), || {
            format!(
                "set_points has {} pairs. Give one to five, each (°F, kW per °F).",
                points.len()
            )
        })?;
        for (degrees, _) in points {
            require(degrees.fract() == 0.0, || {
                format!("set_points: {degrees} °F is not a whole degree. Round it.")
            })?;
        }
        points.windows(2).try_for_each(|pair| {
            let (first, second) = (pair[0].0, pair[1].0);
            require(first < second, || {
                format!(
                    "set_points: {second} °F follows {first} °F. \
                     Sort them by rising temperature, each once."
                )
            })
        })
    }
}
