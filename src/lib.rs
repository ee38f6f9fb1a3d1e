//! Kernels that recompute demand-response settlements from interval meter data.
//!
//! Imports run one way: calendar ← table ← meter ← baseline ← tariffs ← bindings.

pub mod baseline;
#[cfg(feature = "python")]
mod bindings;
pub mod bits;
pub mod calendar;
pub mod error;
pub mod findings;
pub mod lipa;
pub mod meter;
pub mod miso;
pub mod money;
pub mod nyiso;
pub mod progress;
pub mod read;
pub mod screen;
pub mod stats;
pub mod table;
