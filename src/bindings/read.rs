//! The reader's loops over every row.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, UInt32Array};
use arrow_schema::{DataType, Field};
use pyo3::prelude::*;
use pyo3_arrow::PyChunkedArray;

use super::run::run;
use crate::error::Error;
use crate::read::{self, Kind};
use crate::table::{Table, cast};

/// Chunks as a Polars series. Those that are only null flags take the type of the others.
fn series<'py>(py: Python<'py>, chunks: &[ArrayRef]) -> PyResult<Bound<'py, PyAny>> {
    let mut types = chunks.iter().map(|chunk| chunk.data_type());
    let kind = types
        .find(|kind| **kind != DataType::Boolean)
        .unwrap_or(&DataType::Boolean);
    let chunks = chunks
        .iter()
        .map(|chunk| cast(chunk, kind))
        .collect::<Result<_, _>>();
    let field = Arc::new(Field::new("", kind.clone(), true));
    let stream = PyChunkedArray::try_new(chunks.map_err(Error::from)?, field)?;
    py.import("polars")?.call_method1("Series", (stream,))
}

type Column<'py> = (Bound<'py, PyAny>, Option<Bound<'py, PyAny>>);

/// Splits the blocks of one file of delimited text.
#[pyclass]
struct Splitter(read::Splitter);

#[pymethods]
impl Splitter {
    /// `kinds` has a letter for each column: t for text, c for coded and n for numbers.
    #[new]
    fn new(separator: char, decimal: char, missing: Vec<String>, kinds: &str) -> PyResult<Self> {
        let kind = |letter| match letter {
            'c' => Kind::Coded,
            'n' => Kind::Number,
            _ => Kind::Text,
        };
        let kinds = kinds.chars().map(kind).collect();
        Ok(Self(read::Splitter::new(
            separator as u8,
            decimal as u8,
            missing,
            kinds,
        )?))
    }

    /// Each column with its new texts, the bytes used, and whether a quoted cell never closes.
    fn split<'py>(
        &mut self,
        py: Python<'py>,
        data: &[u8],
    ) -> PyResult<(Vec<Column<'py>>, usize, bool)> {
        let split = run(py, |_| self.0.split(data))?;
        let columns = split
            .columns
            .iter()
            .zip(split.new_texts)
            .map(|(chunks, texts)| {
                let texts = texts.map(|texts| series(py, &[texts])).transpose()?;
                Ok((series(py, chunks)?, texts))
            });
        Ok((
            columns.collect::<PyResult<_>>()?,
            split.used,
            split.unclosed,
        ))
    }
}

/// Numbers the different rows of one table after another.
#[pyclass]
struct Distinct(read::Distinct);

#[pymethods]
impl Distinct {
    #[new]
    fn new() -> Self {
        Self(read::Distinct::default())
    }

    /// Each row's code, and the rows at which a new code first stands.
    fn add<'py>(
        &mut self,
        py: Python<'py>,
        table: Table,
    ) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyAny>)> {
        let (codes, firsts) = run(py, |stop| self.0.add(&table, stop))?;
        let column = |values| series(py, &[Arc::new(UInt32Array::from(values))]);
        Ok((column(codes)?, column(firsts)?))
    }
}

/// Finds the spacing and the trend of each resource's readings.
#[pyclass]
struct Survey(read::Survey);

/// The fields of `drsettle.io.values.survey.Series`.
type Found = (
    String,
    i64,
    i64,
    usize,
    i64,
    bool,
    bool,
    bool,
    bool,
    bool,
    bool,
);

#[pymethods]
impl Survey {
    #[new]
    fn new(sampled: bool) -> Self {
        Self(read::Survey::new(sampled))
    }

    fn add(&mut self, py: Python, table: Table) -> PyResult<()> {
        run(py, |stop| self.0.add(&table, stop))
    }

    /// Every resource, or only those that are mixed, daily or a register.
    fn series(&self, py: Python, every: bool) -> PyResult<Vec<Found>> {
        let all = run(py, |_| Ok(self.0.series()))?.into_iter();
        Ok((all.filter(|s| every || s.mixed || s.daily || s.register))
            .map(|s| {
                let (a, b, c, d, e, f) =
                    (s.repeats, s.steady, s.mixed, s.daily, s.rising, s.register);
                (
                    s.resource, s.first, s.last, s.rows, s.interval, a, b, c, d, e, f,
                )
            })
            .collect())
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Splitter>()?;
    module.add_class::<Distinct>()?;
    module.add_class::<Survey>()
}
