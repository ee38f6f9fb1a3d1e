//! The one engine behind every averaged baseline. A tariff's method is a value that it is given.
//!
//! The rules are in [`days`], [`window`], [`combine`], [`adjust`] and [`settle`]. The other
//! modules find the hours to keep, hold their values, and build the result.

mod adjust;
mod combine;
mod days;
mod events;
mod history;
mod hours;
mod job;
mod method;
mod named;
mod need;
mod plan;
mod settle;
mod temperature;
mod trace;
mod window;

pub use adjust::weather_change;
pub use events::{Events, Period, Schedule};
pub use job::{Inputs, Job, Settled};
pub use method::{Adjustment, Incomplete, Method, Treatment, Window};
pub use named::named;
pub use temperature::{HourlyTemperature, Temperatures};

/// Values that agree to nine decimals are equal, whatever binary rounding did to them.
#[inline]
fn nine(value: f64) -> f64 {
    // From 2^52 up a float has no fraction, so adding it rounds, with no call into the C library.
    const WHOLE: f64 = (1u64 << 52) as f64;
    let scaled = value * 1e9;
    let shift = WHOLE.copysign(scaled);
    if scaled.abs() < WHOLE {
        scaled + shift - shift
    } else {
        scaled
    }
}

/// NaN if there are no values, or any is NaN.
#[inline]
fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let add = |(sum, count), value| (sum + value, count + 1u32);
    let (sum, count) = values.into_iter().fold((0.0, 0), add);
    sum / f64::from(count)
}
