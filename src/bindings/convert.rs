//! Python values to the kernels' types and back. Columns cross as Arrow C streams.

use arrow_array::RecordBatch;
use pyo3::prelude::*;
use pyo3_arrow::PyTable;
use serde::de::DeserializeOwned;

use crate::calendar::{Clock, Holidays};
use crate::error::{Error, Result};

/// From an IANA name.
impl FromPyObject<'_, '_> for Clock {
    type Error = PyErr;

    fn extract(name: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self::named(&name.extract::<String>()?)?)
    }
}

/// From `"nerc"`, `"federal"` or a sequence of dates.
impl FromPyObject<'_, '_> for Holidays {
    type Error = PyErr;

    fn extract(holidays: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match holidays.extract::<String>() {
            Ok(name) => Ok(from_json(&serde_json::Value::from(name).to_string())?),
            Err(_) => Ok(Self::Dates(holidays.extract()?)),
        }
    }
}

/// A value that Python sent as JSON.
pub fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| Error::input(error.to_string()))
}

/// One or more chunks that reach Python as a Polars frame.
pub struct Frame(pub Vec<RecordBatch>);

impl From<RecordBatch> for Frame {
    fn from(chunk: RecordBatch) -> Self {
        Self(vec![chunk])
    }
}

impl<'py> IntoPyObject<'py> for Frame {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let empty = || arrow_schema::Schema::empty().into();
        let schema = self.0.first().map_or_else(empty, RecordBatch::schema);
        let stream = PyTable::try_new(self.0, schema)?;
        py.import("polars")?.call_method1("DataFrame", (stream,))
    }
}
