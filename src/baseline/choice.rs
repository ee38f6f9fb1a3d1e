//! What a window's steps work on: the loads that they may look at, and the days chosen so far.

use std::ops::Range;

use super::arithmetic::{mean, rounded};
use super::history::{DayRow, History};
use super::rows::Status;
use super::temperature::HourlyTemperature;
use crate::calendar::{Day, Grid, GridDay, Time};

/// Why a day is not in a window.
#[derive(Debug, PartialEq)]
pub struct Reason {
    /// As the trace gives it.
    pub code: &'static str,
    pub words: &'static str,
}

/// The date whose baseline is wanted, and the history from which its window is chosen.
#[derive(Clone, Copy)]
pub struct Loads<'a> {
    pub history: &'a History,
    pub temperature: &'a HourlyTemperature,
    pub grid: Grid,
    pub day: GridDay,
    /// The time of day of each of the period's intervals on that date.
    pub event_times: &'a [Time],
    /// Every time that needs a baseline: those, and any of adjustment hours and proxies.
    pub times: &'a [Time],
}

impl Loads<'_> {
    /// A day's mean load in the period's hours.
    #[inline]
    pub fn mean(&self, day: &Candidate) -> f64 {
        mean((self.event_times.iter()).map(|&time| self.history.value(day.row, time)))
    }

    /// Whether a day has a value at every time that needs a baseline.
    #[inline]
    pub fn is_complete(&self, day: &Candidate) -> bool {
        (self.times.iter()).all(|&time| !self.history.value(day.row, time).is_nan())
    }
}

/// A day that the calendar allows in a window. A figure that no step needs stays NaN.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub day: Day,
    pub row: DayRow,
    /// Its mean load in the period's hours.
    pub mean: f64,
    /// What it is ranked by, the highest first.
    pub score: f64,
    /// The level that a screen last compared its mean with, and in which round.
    pub level: f64,
    pub round: u16,
    /// Whether it is an event day that was added to fill a short window.
    pub added: bool,
}

impl Candidate {
    #[inline]
    pub fn new(day: Day, history: &History) -> Self {
        Self {
            day,
            row: history.row(day),
            mean: f64::NAN,
            score: f64::NAN,
            level: f64::NAN,
            round: 0,
            added: false,
        }
    }
}

/// Sort days by score, highest first. The more recent day wins a tie.
pub fn rank(days: &mut [Candidate], score: impl Fn(&Candidate) -> f64) {
    for day in days.iter_mut() {
        // Adding zero turns −0 into 0, which must rank alike.
        day.score = rounded(score(day)) + 0.0;
    }
    days.sort_unstable_by(|a, b| b.score.total_cmp(&a.score).then(b.day.cmp(&a.day)));
}

/// The days of one window, and the baselines that they give.
#[derive(Default)]
pub struct Choice {
    /// The accepted days: newest first with added event days last, or by rank once ranked.
    pub accepted: Vec<Candidate>,
    /// The sum of the accepted days' means, kept up to date as days are accepted.
    pub sum_of_means: f64,
    /// The days that a screen passed over.
    pub screened_out: Vec<(Candidate, &'static Reason)>,
    /// The event days that could be added. Their means are computed only if the window is short.
    pub event_days: Vec<Candidate>,
    /// The earliest day that was considered.
    pub reached: Day,
    /// The highest single load on any day in reach, where a screen starts from it.
    pub peak: Option<(Day, f64)>,
    /// Which of the accepted days go into the baseline.
    pub kept: Range<usize>,
    /// Why there is no baseline, if the days themselves are the reason.
    pub fault: Option<Status>,
    /// The weight of each kept day. Empty if they count alike.
    pub weights: Vec<f64>,
    /// The baseline at each time of day that was asked for.
    pub baseline: Vec<f64>,
    /// A buffer for sorting the days' values at one time of day.
    pub values: Vec<f64>,
}

impl Choice {
    /// Reset for another window, keeping the allocations.
    #[inline]
    pub fn clear(&mut self, grid: Grid) {
        self.accepted.clear();
        self.screened_out.clear();
        self.event_days.clear();
        self.weights.clear();
        (self.sum_of_means, self.peak) = (0.0, None);
        // One extra element, because baselines are computed for two times at once.
        self.baseline.resize(grid.times() + 1, f64::NAN);
    }

    /// The days that go into the baseline.
    #[inline]
    pub fn kept(&self) -> &[Candidate] {
        &self.accepted[self.kept.clone()]
    }
}
