//! The reader's loops over every row. What the cells mean is decided in `drsettle.io`.

mod cells;
mod decimal;
mod dictionary;
mod distinct;
mod register;
mod series;
mod split;

pub use cells::Kind;
pub use distinct::Distinct;
pub use series::{Series, Survey};
pub use split::{Split, Splitter};
