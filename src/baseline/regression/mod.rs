//! Baselines that are fitted to each resource's own history.
//!
//! [`daily`] decides what a fit may read. [`same_day`] and [`towt`] are the models, and [`fit`]
//! runs them. [`plan`] finds the hours to keep, and [`settle`] makes the rows.

mod choices;
mod daily;
mod estimate;
mod fit;
mod plan;
mod report;
mod same_day;
mod settle;
mod spikes;
mod towt;
mod usual;
mod words;

pub use choices::{Regression, Rules};
pub use plan::Plan;
pub use report::{Reading, Report, Reporter};
pub use settle::Settlement;
pub use words::topics;
