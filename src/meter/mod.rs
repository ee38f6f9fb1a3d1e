//! From rows of readings, in any order, to each resource's load by interval.
//!
//! A [`Scan`] checks every row in one pass, and keeps the values of only those hours that were
//! asked for. No tariff rule lives here.

mod aggregate;
mod columns;
mod hour_set;
mod kept;
pub mod quality;
mod readings;
mod resources;
mod scan;
mod series;
mod slices;
mod stamps;
#[cfg(test)]
mod tests;

pub use aggregate::{aggregate, hourly};
pub use hour_set::HourSet;
pub use kept::kept_rows;
pub use readings::Readings;
pub use resources::Meter;
pub use scan::{Needs, Scan};
