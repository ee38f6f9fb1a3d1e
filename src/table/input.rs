//! A table that a kernel is given: its columns as plain values, and its rows as messages cite them.

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{ArrayRef, ArrowPrimitiveType, RecordBatch};
use arrow_cast::display::array_value_to_string;
use arrow_schema::{DataType, SchemaRef, TimeUnit};

use super::convert::cast;
use crate::calendar::{Day, Stamp};
use crate::error::{Error, Result, suggest};
use crate::findings::Finding;

/// A table as it came, in chunks, and its name for messages.
///
/// The column getters copy, which suits all but the largest tables; those read [`Table::chunks`].
/// Each gives one `Option` for each row, and all `None` for a column that is absent.
#[derive(Clone, Debug)]
pub struct Table {
    name: String,
    first_row: usize,
    schema: SchemaRef,
    chunks: Vec<RecordBatch>,
    /// For each chunk, the rows left out before it. Empty if there are none.
    left_out: Vec<usize>,
}

impl Table {
    /// Rows are cited from `first_row`, unless the columns `_row` and `_file` say otherwise.
    pub fn new(name: &str, first_row: usize, schema: SchemaRef, chunks: Vec<RecordBatch>) -> Self {
        Self {
            name: name.to_owned(),
            first_row,
            schema,
            chunks,
            left_out: Vec::new(),
        }
    }

    /// The rows in which `column` is not blank, with no copy. They are cited as before.
    pub fn where_filled(self, column: &str) -> Self {
        let (mut chunks, mut left_out, mut kept) = (Vec::new(), Vec::new(), 0);
        for (before, chunk) in self.chunks() {
            let runs = match chunk.column_by_name(column).and_then(|cells| cells.nulls()) {
                Some(nulls) => nulls.valid_slices().collect(),
                None => vec![(0, chunk.num_rows())],
            };
            for (first, end) in runs {
                chunks.push(chunk.slice(first, end - first));
                left_out.push(before + first - kept);
                kept += end - first;
            }
        }
        Self {
            chunks,
            left_out,
            ..self
        }
    }

    /// What messages call the table.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.chunks.iter().map(RecordBatch::num_rows).sum()
    }

    /// Each chunk, after the number of rows that come before it.
    pub fn chunks(&self) -> impl Iterator<Item = (usize, &RecordBatch)> {
        self.chunks.iter().scan(0, |before, chunk| {
            let first = *before;
            *before += chunk.num_rows();
            Some((first, chunk))
        })
    }

    /// A column's type, if the table has it.
    pub fn type_of(&self, column: &str) -> Option<&DataType> {
        Some(self.schema.field_with_name(column).ok()?.data_type())
    }

    /// Whether the table has a column.
    pub fn has(&self, column: &str) -> bool {
        self.type_of(column).is_some()
    }

    /// The file that a row came from, and its number there.
    fn source_of(&self, row: usize) -> (String, String) {
        let cell = |column| {
            let (first, chunk) = self.chunks().take_while(|c| c.0 <= row).last()?;
            array_value_to_string(chunk.column_by_name(column)?, row - first).ok()
        };
        let name = cell("_file").unwrap_or_else(|| self.name.clone());
        let number = cell("_row").unwrap_or_else(|| {
            let chunks = self.chunks().take_while(|c| c.0 <= row);
            let left_out = chunks.zip(&self.left_out).last().map_or(0, |(_, &n)| n);
            (self.first_row + left_out + row).to_string()
        });
        (name, number)
    }

    /// A row as messages cite it, such as `events.csv, row 7`.
    pub fn cite(&self, row: usize) -> String {
        let (name, number) = self.source_of(row);
        format!("{name}, row {number}")
    }

    /// A finding that cites a row.
    pub fn finding(&self, code: &'static str, row: usize, message: impl AsRef<str>) -> Finding {
        let (name, number) = self.source_of(row);
        Finding {
            row: number.parse().ok(),
            ..Finding::new(code, format!("{}: {}", self.cite(row), message.as_ref())).table(&name)
        }
    }

    /// An error that cites a row.
    pub fn error(&self, row: usize, message: impl AsRef<str>) -> Error {
        Error::input(format!("{}: {}", self.cite(row), message.as_ref())).code("bad_value")
    }

    /// The error for a cell that must not be blank.
    pub fn blank(&self, row: usize, column: &str) -> Error {
        self.error(
            row,
            format!("'{column}' is blank. Fill it in or remove the row."),
        )
    }

    /// The error for a stamp outside [`Stamp::SECONDS`].
    pub fn absurd_date(&self, row: usize, column: &str, seconds: i64) -> Error {
        let value = chrono::DateTime::from_timestamp(seconds, 0).map_or_else(
            || format!("{seconds} s after 1970"),
            |time| time.to_string(),
        );
        let message = format!(
            "'{column}' is {value}, outside the limit of the years 1970 to 2099. \
             Correct the date or its unit."
        );
        self.error(row, message).code("over_limit")
    }

    /// A column in which no cell may be blank, as in `table.filled("start", Table::stamps)`.
    pub fn filled<'a, T>(
        &'a self,
        column: &str,
        get: impl Fn(&'a Self, &str) -> Result<Vec<Option<T>>>,
    ) -> Result<Vec<T>> {
        let cells = get(self, column)?.into_iter().enumerate();
        cells
            .map(|(row, cell)| cell.ok_or_else(|| self.blank(row, column)))
            .collect()
    }

    /// Numbers. NaN is blank.
    pub fn numbers(&self, column: &str) -> Result<Vec<Option<f64>>> {
        let number = |value: f64| (!value.is_nan()).then_some(value);
        self.primitive::<Float64Type, _>(column, &DataType::Float64, number)
    }

    /// Whole numbers.
    pub fn integers(&self, column: &str) -> Result<Vec<Option<i64>>> {
        self.primitive::<Int64Type, _>(column, &DataType::Int64, Some)
    }

    /// Dates.
    pub fn dates(&self, column: &str) -> Result<Vec<Option<Day>>> {
        self.primitive::<Date32Type, _>(column, &DataType::Date32, |days| Some(Day(days)))
    }

    /// Instants, checked against [`Stamp::SECONDS`].
    pub fn stamps(&self, column: &str) -> Result<Vec<Option<Stamp>>> {
        let micros = DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into()));
        let stamps =
            self.primitive::<TimestampMicrosecondType, _>(column, &micros, |t| Some(Stamp(t)))?;
        for (row, stamp) in stamps.iter().enumerate() {
            if let Some(stamp) = stamp.filter(|t| !Stamp::SECONDS.contains(&t.seconds())) {
                return Err(self.absurd_date(row, column, stamp.seconds()));
            }
        }
        Ok(stamps)
    }

    /// Yes-or-no cells.
    pub fn flags(&self, column: &str) -> Result<Vec<Option<bool>>> {
        self.cells(column, &DataType::Boolean, |array, cells| {
            cells.extend(array.as_boolean());
        })
    }

    /// Text. Integer and categorical ids give their text.
    pub fn texts(&self, column: &str) -> Result<Vec<Option<String>>> {
        self.cells(column, &DataType::Utf8View, |array, cells| {
            cells.extend(array.as_string_view().iter().map(|t| t.map(str::to_owned)));
        })
    }

    /// Whether each cell's text is one of `words`.
    pub fn is_any_of(&self, column: &str, words: &[&str]) -> Result<Vec<bool>> {
        let cells = self.cells(column, &DataType::Utf8View, |array, cells| {
            let texts = array.as_string_view().iter();
            cells.extend(texts.map(|text| Some(words.contains(&text?))));
        })?;
        Ok(cells.into_iter().map(|cell| cell == Some(true)).collect())
    }

    /// Text that must be one of a few words, as the values that they stand for.
    pub fn choices<T: Copy>(&self, column: &str, words: &[(&str, T)]) -> Result<Vec<Option<T>>> {
        let meaning = |text: &str| match words.iter().find(|(word, _)| *word == text) {
            Some(&(_, value)) => Ok(value),
            None => Err(text.to_owned()),
        };
        let cells = self.cells(column, &DataType::Utf8View, |array, cells| {
            cells.extend(array.as_string_view().iter().map(|text| text.map(meaning)));
        })?;
        let unknown = |row, text: String| {
            let words: Vec<&str> = words.iter().map(|(word, _)| *word).collect();
            let (hint, list) = (suggest(&text, words.iter().copied()), words.join(", "));
            self.error(
                row,
                format!("{column} '{text}' is unknown.{hint} Use one of: {list}."),
            )
        };
        (cells.into_iter().enumerate())
            .map(|(row, cell)| cell.transpose().map_err(|text| unknown(row, text)))
            .collect()
    }

    fn primitive<P: ArrowPrimitiveType, T>(
        &self,
        column: &str,
        as_type: &DataType,
        convert: impl Fn(P::Native) -> Option<T>,
    ) -> Result<Vec<Option<T>>> {
        self.cells(column, as_type, |array, cells| {
            cells.extend(array.as_primitive::<P>().iter().map(|cell| convert(cell?)));
        })
    }

    fn cells<T>(
        &self,
        column: &str,
        as_type: &DataType,
        read: impl Fn(&ArrayRef, &mut Vec<Option<T>>),
    ) -> Result<Vec<Option<T>>> {
        let mut cells = Vec::with_capacity(self.rows());
        for array in self.chunks.iter().filter_map(|c| c.column_by_name(column)) {
            read(&cast(array, as_type)?, &mut cells);
        }
        cells.resize_with(self.rows(), || None);
        Ok(cells)
    }
}
