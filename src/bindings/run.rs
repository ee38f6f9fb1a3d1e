//! Run a kernel without the GIL, stop it on Ctrl-C, and turn its failures into exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result, Stop};

pyo3::import_exception!(drsettle._support.errors, InputError);

const SIGNAL_CHECK: Duration = Duration::from_millis(20);
/// A kernel this short is over before a sleeping thread would wake.
const BRIEF: Duration = Duration::from_micros(200);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Interrupted => PyKeyboardInterrupt::new_err(()),
            Error::Input(_) | Error::Arrow(_) => InputError::new_err(error.to_string()),
        }
    }
}

/// Run `kernel` on the thread pool while this thread watches for signals.
pub fn run<T: Send>(py: Python, kernel: impl FnOnce(&Stop) -> Result<T> + Send) -> PyResult<T> {
    let (pool, stop) = (pool()?, Stop::default());
    py.detach(|| {
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            let stop = &stop;
            scope.spawn(move |_| {
                // The receiver is gone only after Ctrl-C, when nobody wants the result.
                let _ = sender.send(catch_unwind(AssertUnwindSafe(|| kernel(stop))));
            });
            let began = Instant::now();
            loop {
                let brief = began.elapsed() < BRIEF;
                match receiver.recv_timeout(if brief { Duration::ZERO } else { SIGNAL_CHECK }) {
                    Ok(Ok(result)) => return Ok(result?),
                    Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) => return Err(bug()),
                    Err(RecvTimeoutError::Timeout) if brief => std::thread::yield_now(),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals()).inspect_err(|_| stop.request())?;
                    }
                }
            }
        })
    })
}

fn bug() -> PyErr {
    PyRuntimeError::new_err("drsettle met a fault of its own. Please report it with the inputs.")
}

/// One pool for each process: a forked child inherits its parent's pool without the threads.
fn pool() -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut slot = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = slot.filter(|(process, _)| *process == std::process::id()) {
        return Ok(pool);
    }
    let builder = ThreadPoolBuilder::new().thread_name(|n| format!("drsettle-{n}"));
    let pool = (builder.build()).map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let pool = &*Box::leak(Box::new(pool));
    *slot = Some((std::process::id(), pool));
    Ok(pool)
}
