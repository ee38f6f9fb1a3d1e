//! The screen's options, and what it needs to know of the method.

use serde::Deserialize;

/// The ranks of a window's days that a method averages, counted from the highest.
#[derive(Clone, Copy, Deserialize)]
pub struct Ranks {
    pub days: usize,
    pub first: usize,
    pub past: usize,
}

/// What all resources of a batch share.
#[derive(Deserialize)]
pub struct Settings {
    pub(super) min_events: usize,
    pub(super) min_rise: f64,
    pub(super) min_response: f64,
    /// The length of the method's intervals.
    pub(super) minutes: usize,
    /// Whether load before an event can raise its baseline.
    pub(super) adjusts: bool,
    /// For working days and for the others. A regression has none.
    pub(super) ranks: Option<[Ranks; 2]>,
    pub(super) holidays: Vec<i32>,
    /// Random numbers from 0 to 1. Every test takes the same ones, from the first on.
    #[serde(skip)]
    pub draws: Vec<f64>,
}
