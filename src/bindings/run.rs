//! Run a kernel without the GIL, stop it on Ctrl-C, and turn its failures into exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::convert::Frame;
use crate::calendar::Clock;
use crate::error::{Error, Result, Stop};
use crate::findings::{Finding, Findings};
use crate::table::Output;

const SIGNAL_CHECK: Duration = Duration::from_millis(20);
/// A kernel this short is over before a sleeping thread would wake.
const BRIEF: Duration = Duration::from_micros(200);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::Interrupted => return PyKeyboardInterrupt::new_err(()),
            Error::Input { code, .. } => code,
            Error::Arrow(_) => "unreadable",
        };
        Python::attach(|py| input_error(py, code, &error.to_string()).unwrap_or_else(|other| other))
    }
}

fn input_error(py: Python, code: &str, message: &str) -> PyResult<PyErr> {
    let message = (py.import("drsettle._support.options")?).call_method1("spelt", (message,))?;
    let error = (py.import("drsettle._support.errors")?).call_method1("InputError", (message,))?;
    error.setattr("code", code)?;
    Ok(PyErr::from_value(error))
}

/// [`run`] a kernel that may have findings, and add them to those of the running Python call.
pub fn run_reporting<T: Send>(
    py: Python,
    kernel: impl FnOnce(&Stop, &Findings) -> Result<T> + Send,
) -> PyResult<T> {
    let findings = Findings::default();
    let result = run(py, |stop| kernel(stop, &findings));
    let findings = findings.into_vec();
    if !findings.is_empty() {
        let collector = py.import("drsettle._support.findings")?;
        collector.call_method1("report_frame", (as_frame(&findings)?,))?;
    }
    result
}

fn as_frame(findings: &[Finding]) -> Result<Frame> {
    let all = || findings.iter();
    let table = Output::default()
        .texts("code", all().map(|f| f.code))
        .texts("table", all().map(|f| f.table.as_deref()))
        .integers("row", all().map(|f| f.row))
        .texts("column", all().map(|f| f.column.as_deref()))
        .texts("resource", all().map(|f| f.resource.as_deref()))
        .stamps("start", Clock::named("UTC")?, all().map(|f| f.start))
        .texts("message", all().map(|f| f.message.as_str()))
        .texts("section", all().map(|f| f.section));
    Ok(table.finish()?.into())
}

/// Run `kernel` on the thread pool while this thread watches for signals and passes on its progress.
pub fn run<T: Send>(py: Python, kernel: impl FnOnce(&Stop) -> Result<T> + Send) -> PyResult<T> {
    let (pool, stop) = (pool()?, Stop::default());
    let mut shown = false;
    let result = py.detach(|| {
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
                        shown = true;
                        let look = |py: Python| {
                            py.check_signals()?;
                            show_progress(py, stop.progress.now())
                        };
                        Python::attach(look).inspect_err(|_| stop.request())?;
                    }
                }
            }
        })
    });
    if shown {
        show_progress(py, None)?;
    }
    result
}

fn show_progress(py: Python, stage: Option<(&str, &str, usize, usize)>) -> PyResult<()> {
    (py.import("drsettle._support.progress")?).call_method1("note_kernel", (stage,))?;
    Ok(())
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
