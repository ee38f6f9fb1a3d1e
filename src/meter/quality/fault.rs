//! What a check found, and how its numbers are written.

use super::span::{HOUR, Span};

/// A run of like faults in one resource's readings.
pub struct Fault {
    /// The name of the check, as `check_meter` gives it.
    pub check: &'static str,
    pub span: Span,
    pub detail: String,
}

impl Fault {
    pub fn new(check: &'static str, span: Span, detail: String) -> Self {
        Self {
            check,
            span,
            detail,
        }
    }
}

/// A number to three decimals at most.
pub fn figure(value: f64) -> String {
    match value {
        _ if value.is_nan() => "blank".to_owned(),
        _ if value.abs() >= 1e16 => format!("{value:e}"),
        _ => ((value * 1000.0).round_ties_even() / 1000.0).to_string(),
    }
}

/// A length of time in hours or minutes.
pub fn duration(seconds: i64) -> String {
    inexact_duration(seconds as f64)
}

/// A [`duration`] that need not be whole seconds.
pub fn inexact_duration(seconds: f64) -> String {
    match seconds >= HOUR as f64 {
        true => figure(seconds / HOUR as f64) + " h",
        false => figure(seconds / 60.0) + " min",
    }
}
