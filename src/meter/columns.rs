//! A slice of a meter table as plain arrays, and the checks on each of its cells.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, RecordBatch};
use arrow_buffer::{BooleanBuffer, ScalarBuffer};
use arrow_schema::DataType;

use super::series::Part;
use super::stamps::{LARGEST_KWH, Stamps, any_absurd, hours_from};
use crate::calendar::{Clock, Hour, SECONDS_PER_HOUR, Stamp};
use crate::error::{Error, Result};
use crate::table::{IdColumn, Names, Numbering, Table, cast};

/// Rows whose stamps rise by one interval at a time.
pub struct Run {
    pub rows: usize,
    pub per_hour: usize,
}

impl Run {
    /// From one stamp to the next.
    pub fn seconds(&self) -> u32 {
        SECONDS_PER_HOUR as u32 / self.per_hour as u32
    }
}

pub struct Columns<'a> {
    table: &'a Table,
    /// The number of the table's rows that come before the slice.
    pub before: usize,
    clock: Clock,
    start: Stamps,
    end: Option<Stamps>,
    ids: Option<IdColumn<'a>>,
    /// Null is NaN.
    pub kwh: ScalarBuffer<f64>,
    pub estimated: Option<BooleanBuffer>,
}

impl<'a> Columns<'a> {
    /// View `slice`, which follows `before` rows of `table`.
    pub fn new(
        table: &'a Table,
        before: usize,
        slice: &'a RecordBatch,
        clock: Clock,
    ) -> Result<Self> {
        let column = |name| slice.column_by_name(name);
        let required = |name| Ok::<_, Error>(slice.column(slice.schema_ref().index_of(name)?));
        let stamps = |name, array: &dyn Array| Stamps::new(table, name, before, array);
        let ids = column("resource").map(|ids| IdColumn::new(table, "resource", before, ids));
        let estimated = column("estimated").and_then(|array| array.as_boolean_opt());
        Ok(Self {
            table,
            before,
            clock,
            start: stamps("start", required("start")?)?,
            end: column("end").map(|end| stamps("end", end)).transpose()?,
            ids: ids.transpose()?,
            kwh: numbers(required("kwh")?)?,
            estimated: estimated.map(|flags| match flags.nulls() {
                Some(nulls) => flags.values() & nulls.inner(),
                None => flags.values().clone(),
            }),
        })
    }

    pub fn error(&self, row: usize, message: impl AsRef<str>) -> Error {
        self.table.error(self.before + row, message)
    }

    pub fn blank_id(&self, row: usize) -> Error {
        self.table.blank(self.before + row, "resource")
    }

    /// How many of `rows`, from the first, are known to be of one resource.
    #[inline]
    pub fn same_resource(&self, rows: Range<usize>) -> usize {
        (self.ids.as_ref()).map_or(rows.len(), |ids| ids.run(rows))
    }

    /// Whether two ranges of rows are known to hold the same resources in the same order.
    pub fn same_resources(&self, a: Range<usize>, b: Range<usize>) -> bool {
        a.len() == b.len() && (self.ids.as_ref()).is_some_and(|ids| ids.same(a, b))
    }

    /// Put in `out` the number among `names` of each row's resource, which is `unnamed` if the
    /// table has no ids.
    pub fn resources(
        &self,
        rows: Range<usize>,
        (names, unnamed): (&Names, &str),
        numbering: &mut Numbering,
        out: &mut Vec<u32>,
    ) {
        out.clear();
        match &self.ids {
            Some(ids) => numbering.number(names, ids, rows, out),
            None => out.resize(rows.len(), names.number(unnamed)),
        }
    }

    /// Refuse infinite and absurd readings.
    pub fn check_kwh(&self, rows: Range<usize>) -> Result<()> {
        let any = any_absurd(&self.kwh[rows.clone()]);
        match any.then(|| {
            rows.into_iter()
                .find(|&row| any_absurd(&self.kwh[row..=row]))
        }) {
            Some(Some(row)) => Err(self.error(
                row,
                format!(
                    "'kwh' is {:e}, and no reading may pass {LARGEST_KWH:e}. \
                     Correct it, or leave it blank if it is missing.",
                    self.kwh[row]
                ),
            )),
            _ => Ok(()),
        }
    }

    /// How many of `rows`, from the first, cover the very same interval. The readings of all
    /// but the first are checked.
    #[inline]
    pub fn simultaneous(&self, rows: Range<usize>) -> usize {
        self.steady(rows, 0)
    }

    /// How many of `rows`, from the first, each follow the one before by `seconds`, and hold a
    /// reading that is not absurd. The first is always counted.
    #[inline]
    fn steady(&self, rows: Range<usize>, seconds: i64) -> usize {
        let count = self.start.steady(&self.kwh, rows.clone(), seconds);
        let rows = rows.start..rows.start + count;
        (self.end.as_ref()).map_or(count, |end| end.steady(&self.kwh, rows, seconds))
    }

    /// The longest run at the start of `rows`, whose first stamp is known to be valid. The readings
    /// of all but the first are checked.
    pub fn run(&self, rows: Range<usize>) -> Option<Run> {
        let [first, second, ..] = self.start.ticks[rows.clone()] else {
            return None;
        };
        let step = second.checked_sub(first)?;
        let seconds = step / self.start.per_second;
        if seconds <= 0 || step % self.start.per_second != 0 || SECONDS_PER_HOUR % seconds != 0 {
            return None;
        }
        Some(Run {
            rows: self.steady(rows, seconds),
            per_hour: (SECONDS_PER_HOUR / seconds) as usize,
        })
    }

    /// The hour that a row lies in, and its part of that hour.
    #[inline(always)]
    pub fn locate(&self, row: usize) -> Result<(Hour, Part)> {
        let start = self.seconds("start", &self.start, row)?;
        // An hour is added so that the division is unsigned, which is faster.
        let shifted = (start - self.clock.phase() + SECONDS_PER_HOUR) as u64;
        let (hour, offset) = (shifted / 3600, (shifted % 3600) as i64);
        let mut length = 0;
        if let Some(end) = &self.end {
            length = self.seconds("end", end, row)? - start;
            if length <= 0 || offset + length > SECONDS_PER_HOUR {
                return Err(self.misplaced(row, start, length));
            }
        }
        let (offset, length) = (offset as u16, length as u16);
        Ok((Hour(hour as i32 - 1), Part { offset, length }))
    }

    /// A row's start and length in whole seconds, on any grid or none, and whether it starts a
    /// fraction of a second later than that. The length is zero if the table has no `end`.
    #[inline(always)]
    pub fn whole_seconds(&self, row: usize) -> Result<(i64, i64, bool)> {
        let in_range = |column, stamps: &Stamps| match stamps.seconds(row) {
            seconds if Stamp::SECONDS.contains(&seconds) => Ok(seconds),
            seconds => Err(self.unusable(column, row, seconds)),
        };
        let (start, mut length) = (in_range("start", &self.start)?, 0);
        if let Some(end) = &self.end {
            length = in_range("end", end)? - start;
            if length <= 0 {
                return Err(self.misplaced(row, start, length));
            }
        }
        Ok((
            start,
            length,
            start * self.start.per_second != self.start.ticks[row],
        ))
    }

    /// Put the hour of each of `rows` in `hours`. They can be used only if this returns true: all
    /// the rows are valid, and cover the same part of the hour.
    pub fn hours_of_one_part(&self, rows: Range<usize>, hours: &mut Vec<Hour>) -> Result<bool> {
        let (first, _) = self.locate(rows.start)?;
        let ticks = &self.start.ticks[rows.clone()];
        // Each unit has a loop of its own, so that its division is by a constant.
        let alike = match self.start.per_second {
            1_000_000 => hours_from::<1_000_000>(first, ticks, hours),
            1_000_000_000 => hours_from::<1_000_000_000>(first, ticks, hours),
            1_000 => hours_from::<1_000>(first, ticks, hours),
            _ => hours_from::<1>(first, ticks, hours),
        };
        let same_lengths = |end: &Stamps| {
            let lengths = end.ticks[rows]
                .iter()
                .zip(ticks)
                .map(|(e, s)| e.wrapping_sub(*s));
            let length = lengths.clone().next().unwrap_or_default();
            end.per_second == self.start.per_second
                && lengths.fold(0, |any, l| any | l ^ length) == 0
        };
        Ok(alike && self.end.as_ref().is_none_or(same_lengths))
    }

    #[inline(always)]
    fn seconds(&self, column: &str, stamps: &Stamps, row: usize) -> Result<i64> {
        let (ticks, seconds) = (stamps.ticks[row], stamps.seconds(row));
        if Stamp::SECONDS.contains(&seconds) && seconds * stamps.per_second == ticks {
            return Ok(seconds);
        }
        Err(self.unusable(column, row, seconds))
    }

    #[cold]
    fn unusable(&self, column: &str, row: usize, seconds: i64) -> Error {
        if !Stamp::SECONDS.contains(&seconds) {
            return self.table.absurd_date(self.before + row, column, seconds);
        }
        let time = self.clock.show(Stamp::from_seconds(seconds));
        let problem = format!("'{column}' lies a fraction of a second after {time}.");
        self.error(row, problem + " Round the stamps to the meter's interval.")
    }

    #[cold]
    fn misplaced(&self, row: usize, start: i64, length: i64) -> Error {
        let show = |seconds| self.clock.show(Stamp::from_seconds(seconds));
        let problem = match length {
            ..=0 => "ends at or before its start. Correct 'end'",
            _ => "does not lie within one clock hour. Give intervals that divide an hour",
        };
        let (from, to) = (show(start), show(start + length));
        self.error(row, format!("the reading from {from} to {to} {problem}."))
    }
}

fn numbers(array: &dyn Array) -> Result<ScalarBuffer<f64>> {
    let array = cast(array, &DataType::Float64)?;
    let values = array.as_primitive::<Float64Type>().values();
    let Some(nulls) = array.nulls().filter(|nulls| nulls.null_count() > 0) else {
        return Ok(values.clone());
    };
    let mut values = values.to_vec();
    for row in (!nulls.inner()).set_indices() {
        values[row] = f64::NAN;
    }
    Ok(values.into())
}
