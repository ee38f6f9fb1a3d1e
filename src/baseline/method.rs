//! The choices that make up an averaged baseline, as users spell them. The step that reads a
//! choice also checks it.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::calendar::{Clock, Grid, Holidays, IntervalLength};
use crate::error::Error;

/// What becomes of an event day, or a holiday, that lies in a window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Treatment {
    /// The day is passed over.
    #[default]
    Skip,
    /// The affected intervals are replaced by their own unadjusted baselines.
    Proxy,
    /// The day counts as any other.
    Keep,
}

/// What becomes of a day that lacks a value which the period needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Incomplete {
    /// The day is passed over.
    #[default]
    Skip,
    /// The baseline is null.
    Null,
}

/// What the low-usage screen compares a day with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Level {
    /// The peak at first, and then the mean of the days accepted so far.
    #[default]
    Running,
    /// The highest single load in the period's hours on any day in reach.
    Peak,
    /// The mean of the days that the window holds.
    Window,
}

/// How a baseline is fitted to the event day.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AdjustmentKind {
    /// Multiply by metered load over baseline in the adjustment hours.
    Ratio,
    /// Add metered load less baseline in the adjustment hours.
    Additive,
    /// Add the load that the day's difference in temperature accounts for.
    Temperature,
}

/// Which earlier days stand for one type of day, and how they combine.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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
    /// Pass over the days on which the clocks change.
    pub skip_clock_changes: bool,
    /// What becomes of days with missing values.
    pub incomplete_days: Incomplete,
    /// Short of `min_days`, add the event days with the largest load.
    pub add_event_days: bool,
    /// Pass over a day whose mean load is under this share of the level.
    pub low_usage: Option<f64>,
    /// What that level is.
    pub low_usage_level: Level,
    /// Keep only so many days, those of highest mean load in the period's hours.
    pub highest: Option<usize>,
    /// Leave out so many days, those of highest mean load in the period's hours.
    pub drop_highest: usize,
    /// Leave out so many days, those of lowest mean load in the period's hours.
    pub drop_lowest: usize,
    /// Keep only so many days, those whose highest temperature is nearest the event day's.
    pub closest_temperature: Option<usize>,
    /// Rank each interval's values, and average only so many in the middle.
    pub middle: Option<usize>,
    /// The weights of the days kept, newest first. With none, they count alike.
    pub weights: Vec<f64>,
}

/// An averaged baseline.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Method {
    /// What results call it.
    pub name: String,
    /// The zone on which days begin.
    pub clock: String,
    /// The length of a row of the result.
    #[serde(serialize_with = "write_length", deserialize_with = "read_length")]
    pub interval: IntervalLength,
    /// Which days are holidays.
    pub holidays: Holidays,
    /// Whether a weekday holiday is of the weekend's type.
    pub weekends_with_holidays: bool,
    /// Whether a holiday counts as a Sunday in a window with `same_weekday`.
    pub holidays_as_sundays: bool,
    /// The window of a weekday.
    pub weekday: Window,
    /// The window of a weekend day.
    pub weekend: Window,
    /// Calendar days that a window may reach back. `None` is a year.
    pub lookback_days: Option<i32>,
    /// A baseline that is the same at all times, so that no window is needed.
    pub fixed_kw: Option<f64>,
    /// How the baseline is fitted to the event day.
    pub adjustment: Option<AdjustmentKind>,
    /// How many hours before a period's start each adjustment hour begins.
    pub adjustment_hours: Vec<i32>,
    /// How many hours after a period's end each further adjustment hour begins.
    pub adjustment_hours_after: Vec<i32>,
    /// The least and the most that a ratio may be.
    pub factor_limits: Option<(f64, f64)>,
    /// The least and the most that may be added, as shares of the adjustment hours' baseline.
    pub additive_limits: Option<(f64, f64)>,
    /// Whether a day's first period sets the ratio or the sum to add for all its periods.
    pub adjust_once_a_day: bool,
    /// A period that begins before this wall-clock hour is not adjusted.
    pub adjust_from_hour: u8,
    /// Degrees Fahrenheit, each with the kW per degree that holds up to it.
    pub set_points: Vec<(f64, f64)>,
    /// Whether an adjusted baseline below zero is raised to zero.
    pub floor_at_zero: bool,
    /// The load that the resource has promised not to exceed in an event.
    pub firm_service_kw: Option<f64>,
}

/// A method's grid of intervals. An error names the choice that is wrong.
pub(super) fn grid(clock: &str, length: IntervalLength) -> Result<Grid, Error> {
    let refusal = |error| Error::input(format!("clock: {error}")).code("bad_option");
    let clock = Clock::named(clock).map_err(refusal)?;
    Ok(Grid { clock, length })
}

fn spelt(length: IntervalLength) -> String {
    match length {
        IntervalLength::HOUR => "1h".into(),
        _ => format!("{}m", length.minutes()),
    }
}

fn write_length<S: Serializer>(length: &IntervalLength, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str(&spelt(*length))
}

pub(super) fn read_length<'a, D: Deserializer<'a>>(from: D) -> Result<IntervalLength, D::Error> {
    let text = String::deserialize(from)?;
    let found = IntervalLength::ALL.into_iter().find(|&l| spelt(l) == text);
    found.ok_or_else(|| D::Error::custom(format!("'{text}' is no length of interval")))
}
