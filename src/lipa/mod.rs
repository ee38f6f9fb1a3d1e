//! LIPA Tariff for Electric Service, XIII: Dynamic Load Management.
//!
//! Sections are cited as the tariff's leaves letter them: B is the Commercial System Relief
//! Program (CSRP) and C the Distribution Load Relief Program (DLRP).
//!
//! A [`Season`] says which baselines it needs, and settles them in three steps: accounts' hours
//! (`relief`), portfolios' events (`performance`), and portfolios' months (`reservation`).
//! `accounts` then shares the months out.

mod accounts;
mod adjusted;
mod baselines;
mod cells;
pub mod checks;
mod classes;
mod doubts;
mod elsewhere;
mod enrolled;
mod enrollments;
mod events;
mod extent;
mod factor;
mod hours;
mod intervals;
mod performance;
mod program;
mod rates;
mod relief;
mod reservation;
mod revisions;
mod season;
mod settle;
mod sizes;
mod statement;
mod unused;

pub use baselines::Pass;
pub use enrollments::{Cbl, Enrollment, Lock};
pub use events::{Event, Unsettled};
pub use program::{Kind, Program, capability_period, in_capability_period, season_of};
pub use rates::{Occasion, Payment, Rates};
pub use season::{Inputs, Season};
pub use statement::Statement;
