//! The one error type, and the way a long kernel is asked to stop.

use std::sync::atomic::{AtomicBool, Ordering};

/// Why a kernel gave no result.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// An input cannot be used. The text says where, what and how to fix it.
    #[error("{0}")]
    Input(String),
    /// The caller asked the kernel to stop.
    #[error("interrupted")]
    Interrupted,
    /// Arrow could not read or build a column.
    #[error("a table could not be read: {0}")]
    Arrow(#[from] arrow_schema::ArrowError),
}

/// A kernel's result.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// An [`Error::Input`].
    pub fn input(message: impl Into<String>) -> Self {
        Self::Input(message.into())
    }
}

/// The sentence " Did you mean 'x'?", or nothing when no choice is close.
pub fn suggest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let word = word.to_lowercase();
    choices
        .into_iter()
        .map(|choice| (strsim::sorensen_dice(&word, &choice.to_lowercase()), choice))
        .filter(|(likeness, _)| *likeness >= 0.5)
        .max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(a.1)))
        .map_or_else(String::new, |(_, c)| format!(" Did you mean '{c}'?"))
}

/// Set from another thread to end a kernel early. Kernels check it between pieces of work.
#[derive(Debug, Default)]
pub struct Stop(AtomicBool);

impl Stop {
    /// Ask the kernel to stop.
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Fail once a stop has been requested.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }
}
