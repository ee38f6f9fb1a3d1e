//! The one engine behind every baseline. A tariff's method is a value that it is given.
//!
//! A [`Method`] compiles to [`steps`], each with its rule, its check and its record. [`window`]
//! and [`settle`] run them. The other modules find the hours to keep, hold their values, and
//! build the result and its [`evidence`]. A [`regression`] is the other of the [`kinds`] of method.

mod adjusted;
mod arithmetic;
mod choice;
mod describe;
mod events;
mod evidence;
mod history;
mod job;
mod kinds;
mod method;
mod named;
mod need;
mod operation;
mod parts;
mod plan;
mod plans;
mod regression;
mod rows;
mod rules;
mod settle;
mod sources;
mod steps;
mod temperature;
mod window;

pub use describe::{Description, describe, describe_window, same_steps};
pub use events::{Events, Period, Schedule};
pub use evidence::{Evidence, Tables};
pub use job::{Inputs, Job, Settled};
pub use kinds::AnyMethod;
pub use method::{Method, Window};
pub use named::named;
pub use steps::weather_change;
pub use temperature::{HourlyTemperature, Temperatures};
