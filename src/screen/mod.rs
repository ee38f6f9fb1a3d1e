//! The tests for patterns of gaming, each on one resource's history.
//!
//! Days count from 1970, and a *place* is 24 × day + the hour on the wall clock.

mod excess;
mod expected;
mod history;
mod job;
mod patterns;
mod periods;
mod resampling;
mod series;
mod settings;

pub use job::{Inputs, Screening};
pub use settings::Settings;
