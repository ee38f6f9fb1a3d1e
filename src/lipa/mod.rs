//! LIPA Tariff for Electric Service, XIII: Dynamic Load Management.
//!
//! Sections are cited as the tariff's leaves letter them: B is the Commercial System Relief
//! Program (CSRP) and C the Distribution Load Relief Program (DLRP).

mod cells;
pub mod checks;
mod enrollments;
mod events;
mod program;
mod rates;

pub use enrollments::{Cbl, Enrollment, Lock};
pub use events::{Event, Unsettled};
pub use program::{Kind, Program, capability_period, in_capability_period, season_of};
pub use rates::{Occasion, Payment, Rates};
