//! From rows of readings, in any order, to each resource's hourly load.
//!
//! One pass checks every row and keeps the values of only those hours that were asked for.
//! No tariff rule lives here.

mod aggregate;
mod columns;
mod hour_set;
mod readings;
mod roster;
mod scan;
mod strands;
mod trays;
mod worker;

pub use aggregate::{aggregate, hourly};
pub use hour_set::HourSet;
pub use readings::{Meter, Readings};
pub use scan::{Needs, Scan};
