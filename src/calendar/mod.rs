//! Market clocks, days of 23 to 25 hours, holidays and business days.

mod clock;
mod grid;
mod holidays;
mod interval;
mod units;

pub use clock::{Clock, ClockDay};
pub use grid::{Grid, GridDay, Time};
pub use holidays::Holidays;
pub use interval::{Interval, IntervalLength, gcd};
pub use units::{Day, Hour, SECONDS_PER_HOUR, Stamp};
