//! The one error type, and the way a long kernel is asked to stop.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::progress::Progress;

/// Why a kernel gave no result.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// An input cannot be used.
    #[error("{message}")]
    Input {
        /// A stable name for the kind of fault. The manual lists each.
        code: &'static str,
        /// Where, what and how to fix it.
        message: String,
    },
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
    /// An [`Error::Input`] of no particular kind.
    pub fn input(message: impl Into<String>) -> Self {
        Self::Input {
            code: "bad_input",
            message: message.into(),
        }
    }

    /// Give an [`Error::Input`] its code.
    pub fn code(self, code: &'static str) -> Self {
        match self {
            Self::Input { message, .. } => Self::Input { code, message },
            other => other,
        }
    }
}

/// An option's name, for a message. It is marked with private-use characters, and Python writes
/// it as the caller would type it: `through=` in a program, and `--through` in a command.
pub fn option(name: &str) -> String {
    format!("\u{e000}{name}\u{e002}")
}

/// An [`option`] with a value, which Python writes as `tz='UTC'` or `--tz UTC`.
pub fn option_set(name: &str, value: &str) -> String {
    format!("\u{e000}{name}\u{e001}{value}\u{e002}")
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
pub struct Stop {
    requested: AtomicBool,
    /// Where the kernel notes how far it has come, for that same thread to show.
    pub progress: Progress,
}

impl Stop {
    /// Ask the kernel to stop.
    pub fn request(&self) {
        self.requested.store(true, Ordering::Relaxed);
    }

    /// Fail once a stop has been requested.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.requested.load(Ordering::Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }
}
