//! Arrow tables in and out, with errors that cite the user's own rows.

mod convert;
mod ids;
mod input;
mod output;
mod words;

pub use convert::{cast, take};
pub use ids::{BLANK, IdColumn, Ids, Names, Numbering, equal_texts};
pub use input::Table;
pub use output::Output;
pub use words::Words;
