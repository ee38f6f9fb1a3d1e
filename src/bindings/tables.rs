//! Python's tables as the kernels take them, with no column copied.

use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, DictionaryArray, RecordBatch, RecordBatchOptions, RecordBatchReader,
    downcast_integer, new_empty_array,
};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use arrow_select::concat::concat;
use pyo3::prelude::*;
use pyo3_arrow::{PyChunkedArray, PyRecordBatchReader, PyTable};

use crate::error::{Error, Result};
use crate::table::{Table, cast};

/// From `drsettle._support.table.Table`, or from a batch whose `frame` is an Arrow table.
/// The rows that the reader holds back from a batch have no start, and are left out.
impl FromPyObject<'_, '_> for Table {
    type Error = PyErr;

    fn extract(table: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (chunks, schema) = match table.getattr_opt("arrow_columns")? {
            Some(columns) => from_columns(columns.call0()?.extract()?)?,
            None => table.getattr("frame")?.extract::<PyTable>()?.into_inner(),
        };
        let name: String = table.getattr("name")?.extract()?;
        let first_row = table.getattr("first_row")?.extract()?;
        let whole = Self::new(&name, first_row, schema, chunks);
        Ok(match table.getattr_opt("held_rows")? {
            Some(flag) if flag.is_truthy()? => whole.where_filled("start"),
            _ => whole,
        })
    }
}

/// Columns may be chunked differently, so each is cut wherever any other's chunks end.
fn from_columns(
    columns: Vec<(PyChunkedArray, Option<PyChunkedArray>)>,
) -> Result<(Vec<RecordBatch>, SchemaRef)> {
    let (mut fields, mut pending) = (Vec::new(), Vec::new());
    for (column, categories) in columns {
        let (mut chunks, field) = column.into_inner();
        let mut data_type = field.data_type().clone();
        if let Some(categories) = categories {
            let values = whole(categories)?;
            data_type = DataType::Dictionary(data_type.into(), values.data_type().clone().into());
            chunks = (chunks.iter().map(|keys| coded(keys, &values))).collect::<Result<_>>()?;
        }
        fields.push(Field::new(field.name(), data_type, true));
        chunks.retain(|chunk| !chunk.is_empty());
        chunks.reverse();
        pending.push(chunks);
    }
    let (schema, mut batches) = (Arc::new(Schema::new(fields)), Vec::new());
    while let Some(rows) = (pending.iter().filter_map(|c| Some(c.last()?.len()))).min() {
        let next = pending.iter_mut().filter_map(|chunks| {
            let chunk = chunks.pop()?;
            chunks.extend((chunk.len() > rows).then(|| chunk.slice(rows, chunk.len() - rows)));
            Some(chunk.slice(0, rows))
        });
        batches.push(RecordBatch::try_new(schema.clone(), next.collect())?);
    }
    Ok((batches, schema))
}

fn whole(column: PyChunkedArray) -> Result<ArrayRef> {
    let chunks: Vec<&dyn Array> = column.chunks().iter().map(AsRef::as_ref).collect();
    if chunks.is_empty() {
        return Ok(new_empty_array(column.data_type()));
    }
    Ok(concat(&chunks)?)
}

#[allow(unsafe_code)]
fn coded(keys: &ArrayRef, values: &ArrayRef) -> Result<ArrayRef> {
    macro_rules! dictionary {
        ($key:ty) => {{
            let keys = keys.as_primitive::<$key>().clone();
            // SAFETY: each valid key is a place in `values`. Polars keeps a categorical's codes
            // below the number of its categories, which only grows and is read after them.
            // Checking again is a pass over the column on one thread: see docs/performance.md.
            Ok(Arc::new(unsafe {
                DictionaryArray::new_unchecked(keys, values.clone())
            }))
        }};
    }
    downcast_integer! {
        keys.data_type() => (dictionary),
        other => Err(Error::input(format!("categories cannot be coded as {other}")))
    }
}

/// An Arrow C stream, read some rows at a time.
#[pyclass]
struct ArrowReader(Mutex<Box<dyn RecordBatchReader + Send>>);

#[pymethods]
impl ArrowReader {
    #[new]
    fn new(stream: PyRecordBatchReader) -> PyResult<Self> {
        Ok(Self(Mutex::new(stream.into_reader()?)))
    }

    /// The next chunks, until they come to `rows` or the stream ends, and their number of rows.
    fn read(&self, py: Python, rows: usize) -> PyResult<(PyTable, usize)> {
        // The stream's producer may need the GIL on threads of its own.
        let (chunks, schema, count) = py.detach(|| {
            let mut reader = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let (columns, schema) = readable(&reader.schema());
            let (mut chunks, mut count) = (Vec::new(), 0);
            while let Some(chunk) = (count < rows).then(|| reader.next()).flatten() {
                let chunk = chunk?;
                count += chunk.num_rows();
                let plain = (columns.iter().zip(schema.fields()))
                    .map(|(&column, field)| cast(chunk.column(column), field.data_type()));
                let plain = plain.collect::<Result<_, _>>()?;
                let options = RecordBatchOptions::new().with_row_count(Some(chunk.num_rows()));
                chunks.push(RecordBatch::try_new_with_options(
                    schema.clone(),
                    plain,
                    &options,
                )?);
            }
            Ok::<_, Error>((chunks, schema, count))
        })?;
        Ok((PyTable::try_new(chunks, schema)?, count))
    }
}

/// The positions of the columns that Polars can hold, once any run-end encoding is undone, and
/// their schema. No table of this package has a use for the others.
fn readable(schema: &Schema) -> (Vec<usize>, SchemaRef) {
    let plain = schema.fields().iter().map(|field| match field.data_type() {
        // BigQuery's widest decimals may hold readings.
        DataType::Decimal256(..) => Field::new(field.name(), DataType::Float64, true),
        DataType::RunEndEncoded(_, values) => {
            Field::new(field.name(), values.data_type().clone(), true)
        }
        _ => field.as_ref().clone(),
    });
    let (columns, fields): (Vec<_>, Vec<_>) = (plain.enumerate())
        .filter(|(_, field)| polars_holds(field.data_type()))
        .unzip();
    (columns, Arc::new(Schema::new(fields)))
}

fn polars_holds(data_type: &DataType) -> bool {
    use DataType::*;
    match data_type {
        Interval(_) | Union(..) | RunEndEncoded(..) | Decimal256(..) => false,
        ListView(_) | LargeListView(_) => false,
        List(item) | LargeList(item) | FixedSizeList(item, _) | Map(item, _) => {
            polars_holds(item.data_type())
        }
        Struct(fields) => fields.iter().all(|field| polars_holds(field.data_type())),
        Dictionary(_, values) => polars_holds(values),
        _ => true,
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<ArrowReader>()
}
