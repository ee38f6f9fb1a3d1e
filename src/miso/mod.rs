//! MISO Tariff Attachment TT, apart from the Calculated Baseline, which is a value of the engine.

mod custom;
mod deadlines;
mod direct_load_control;
mod generation;
mod instructions;
mod load;
mod log;
mod performance;
mod readings;
mod reserves;
mod review;
mod weather;

pub use custom::custom_baseline;
pub use deadlines::deadlines;
pub use direct_load_control::{from_sample, from_schedule};
pub use generation::{combine, distributed_output, generation};
pub use load::around_events;
pub use log::settlement_states;
pub use reserves::{Measures, five_minute_reserve, regulating_baseline, telemetered_reserve};
pub use weather::{FitOptions, fit_weather};

/// How a resource takes part in the market.
#[derive(Clone, Copy, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ResourceType {
    /// A Demand Response Resource.
    Drr,
    /// A Load Modifying Resource.
    Lmr,
    /// An Emergency Demand Response resource.
    Edr,
    /// A Distributed Generation or Storage Resource, or their aggregation.
    Der,
}

/// The word of the first value that is missing, or `ok`.
fn status<const N: usize>(needed: [(&'static str, Option<f64>); N]) -> &'static str {
    let missing = needed.iter().find(|(_, value)| value.is_none());
    missing.map_or("ok", |(word, _)| word)
}
