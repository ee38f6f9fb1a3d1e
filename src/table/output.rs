//! A result table, built column by column.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, RecordBatch, StringViewArray,
    TimestampMicrosecondArray,
};

use crate::calendar::{Clock, Day, Stamp};
use crate::error::Result;

/// Each method takes plain values or `Option`s, and `None` becomes null.
#[derive(Default)]
pub struct Output(Vec<(&'static str, ArrayRef, bool)>);

impl Output {
    /// Add an Arrow array as it is.
    pub fn array(mut self, name: &'static str, array: ArrayRef) -> Self {
        self.0.push((name, array, true));
        self
    }

    /// Add numbers. NaN becomes null.
    pub fn numbers(
        self,
        name: &'static str,
        cells: impl IntoIterator<Item = impl Into<Option<f64>>>,
    ) -> Self {
        let cells = cells.into_iter().map(|c| c.into().filter(|v| !v.is_nan()));
        self.array(name, Arc::new(Float64Array::from_iter(cells)))
    }

    /// Add whole numbers.
    pub fn integers(
        self,
        name: &'static str,
        cells: impl IntoIterator<Item = impl Into<Option<i64>>>,
    ) -> Self {
        let cells = cells.into_iter().map(Into::into);
        self.array(name, Arc::new(Int64Array::from_iter(cells)))
    }

    /// Add yes-or-no cells.
    pub fn flags(
        self,
        name: &'static str,
        cells: impl IntoIterator<Item = impl Into<Option<bool>>>,
    ) -> Self {
        let cells = cells.into_iter().map(Into::into);
        self.array(name, Arc::new(BooleanArray::from_iter(cells)))
    }

    /// Add text.
    pub fn texts<'a>(
        self,
        name: &'static str,
        cells: impl IntoIterator<Item = impl Into<Option<&'a str>>>,
    ) -> Self {
        let cells = cells.into_iter().map(Into::into);
        self.array(name, Arc::new(StringViewArray::from_iter(cells)))
    }

    /// Add dates.
    pub fn dates(
        self,
        name: &'static str,
        cells: impl IntoIterator<Item = impl Into<Option<Day>>>,
    ) -> Self {
        let cells = cells.into_iter().map(|c| c.into().map(|day| day.0));
        self.array(name, Arc::new(Date32Array::from_iter(cells)))
    }

    /// Add instants, shown on `clock`.
    pub fn stamps(
        self,
        name: &'static str,
        clock: Clock,
        cells: impl IntoIterator<Item = impl Into<Option<Stamp>>>,
    ) -> Self {
        let cells = cells.into_iter().map(|c| c.into().map(|stamp| stamp.0));
        let array = TimestampMicrosecondArray::from_iter(cells).with_timezone(clock.name());
        self.array(name, Arc::new(array))
    }

    /// The finished table.
    pub fn finish(self) -> Result<RecordBatch> {
        Ok(RecordBatch::try_from_iter_with_nullable(self.0)?)
    }
}
