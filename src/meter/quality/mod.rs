//! Checks and estimates, which need every reading of a resource and not only some hours.
//!
//! A [`Store`] takes the meter's batches and groups their rows by resource. Each resource is then
//! laid out in time order, and checked or filled by itself.

mod estimate;
mod fault;
mod habits;
pub(super) mod held;
mod like_days;
mod periods;
mod portfolio;
mod row;
mod settlement;
mod span;
mod store;
mod stored;
mod sum_check;
mod summary;
mod tables;
mod time_checks;
mod timeline;
mod unclear;
mod usual;
mod value_checks;
mod zone;

pub use estimate::Estimation;
pub use portfolio::{Estimated, Portfolio};
pub use store::Store;
pub use value_checks::Thresholds;
