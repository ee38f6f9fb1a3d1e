//! Arrow tables in and out, with errors that cite the user's own rows.

mod ids;
mod input;
mod output;
mod words;

pub use ids::{BLANK, IdColumn, Ids, Names, Numbering};
pub use input::Table;
pub use output::Output;
pub use words::Words;
