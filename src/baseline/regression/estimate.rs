//! A model's prediction for one interval, with the terms that make it up.

use crate::baseline::rows::Status;
use crate::calendar::{Day, Time};

/// The fewest days that give a fit.
pub const LEAST_DAYS: usize = 10;
/// The fewest like days that must have a reading at the interval's time of day.
pub const LEAST_LIKE_DAYS: usize = 2;

/// One addend of a baseline: `value` times `coefficient`.
#[derive(Clone, Debug)]
pub struct Term {
    pub label: &'static str,
    pub value: f64,
    pub unit: &'static str,
    pub coefficient: f64,
}

/// Why an interval has no baseline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lack {
    Days,
    LikeDays(usize),
    Temperature,
}

impl Lack {
    pub fn status(self) -> Status {
        match self {
            Self::Days | Self::LikeDays(_) => Status::TooFewDays,
            Self::Temperature => Status::MissingWindow,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Estimate {
    /// How many days were fitted.
    pub days: usize,
    pub lack: Option<Lack>,
    /// The load to which the terms are added.
    pub usual: f64,
    pub terms: Vec<Term>,
    /// Whether the fit went without the hour before the gap, and without a temperature.
    pub load_left_out: bool,
    pub temperature_left_out: bool,
    /// The last slots that were read before the gap, each with its usual load.
    pub last_read: Vec<(i32, f64)>,
    /// The earlier or later readings that were left out as spikes, in time order.
    pub spikes: Vec<(Day, Time)>,
    /// The temperatures at which one term's bin ends and the next begins, if the terms are bins.
    pub bin_bounds: Vec<f64>,
    /// Whether the baseline is kept from falling below zero.
    pub floored: bool,
}

impl Estimate {
    pub fn lacking(lack: Lack, days: usize) -> Self {
        Self {
            days,
            lack: Some(lack),
            usual: f64::NAN,
            ..Self::default()
        }
    }

    /// The usual load with every term's part.
    pub fn sum(&self) -> f64 {
        (self.terms.iter()).fold(self.usual, |sum, term| sum + term.value * term.coefficient)
    }

    /// The baseline, or NaN.
    pub fn kwh(&self) -> f64 {
        match self.sum() {
            sum if !sum.is_finite() => f64::NAN,
            sum if self.floored => sum.max(0.0),
            sum => sum,
        }
    }
}
