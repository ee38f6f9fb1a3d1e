//! The extension module `drsettle._core`. A binding converts, releases the GIL and calls.

mod baseline;
mod calendar;
mod convert;
mod lipa;
mod lipa_checks;
mod meter;
mod miso;
mod nyiso;
mod read;
mod run;
mod studies;
mod tables;

use pyo3::prelude::*;

// Results are a few large, short-lived buffers, which the system allocator maps and faults anew.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    calendar::register(module)?;
    tables::register(module)?;
    read::register(module)?;
    baseline::register(module)?;
    meter::register(module)?;
    studies::register(module)?;
    nyiso::register(module)?;
    miso::register(module)?;
    lipa::register(module)?;
    lipa_checks::register(module)
}
