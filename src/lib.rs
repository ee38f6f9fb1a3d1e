//! Kernels that recompute demand-response settlements from interval meter data.
//!
//! Imports run one way: calendar ← table ← meter ← baseline ← tariffs ← bindings.

#[cfg(feature = "python")]
mod bindings;
pub mod calendar;
pub mod error;
pub mod lipa;
pub mod miso;
pub mod money;
pub mod nyiso;
pub mod table;
