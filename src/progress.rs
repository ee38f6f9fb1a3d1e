//! How far a long kernel has come.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// A stage's title, what it counts, and how many of those there are.
type Stage = (&'static str, &'static str, usize);

/// The stage that a kernel is in, and a count to which any of its threads may add.
#[derive(Debug, Default)]
pub struct Progress {
    stage: Mutex<Option<Stage>>,
    done: AtomicUsize,
}

impl Progress {
    /// Begin a stage of `total` units of work.
    pub fn begin(&self, title: &'static str, unit: &'static str, total: usize) {
        let mut stage = self.stage.lock().unwrap_or_else(PoisonError::into_inner);
        *stage = Some((title, unit, total));
        self.done.store(0, Relaxed);
    }

    /// Note that some more units are done.
    pub fn advance(&self, units: usize) {
        self.done.fetch_add(units, Relaxed);
    }

    /// The present stage's title, unit, total and count so far, if one has begun.
    pub fn now(&self) -> Option<(&'static str, &'static str, usize, usize)> {
        let stage = self.stage.lock().unwrap_or_else(PoisonError::into_inner);
        stage.map(|(title, unit, total)| (title, unit, total, self.done.load(Relaxed)))
    }
}
