//! A slice of a meter table as plain arrays, and the checks on each of its cells.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, RecordBatch};
use arrow_buffer::{BooleanBuffer, ScalarBuffer};
use arrow_cast::cast;
use arrow_schema::{DataType, TimeUnit};

use crate::calendar::{Clock, Hour, SECONDS_PER_HOUR, Stamp};
use crate::error::{Error, Result};
use crate::table::{IdColumn, Table};

/// Several times a year of the world's electricity, and far from where sums overflow.
const LARGEST_KWH: f64 = 1e15;

/// The part of an hour that a reading covers, in seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part {
    /// From the start of the hour.
    pub offset: u16,
    /// Zero where the table has no `end`: the resource's other stamps decide it.
    pub length: u16,
}

/// Rows whose stamps rise by one interval at a time.
pub struct Run {
    pub rows: usize,
    pub per_hour: usize,
}

struct Stamps {
    ticks: ScalarBuffer<i64>,
    per_second: i64,
}

pub struct Columns<'a> {
    table: &'a Table,
    before: usize,
    clock: Clock,
    start: Stamps,
    end: Option<Stamps>,
    pub ids: Option<IdColumn<'a>>,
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

    /// Refuse infinite and absurd readings.
    pub fn check_kwh(&self, rows: Range<usize>) -> Result<()> {
        let absurd = |kwh: &f64| kwh.abs() > LARGEST_KWH;
        // No early exit, so that the loop is vectorised.
        let any = (self.kwh[rows.clone()].iter()).fold(0, |any, kwh| any | u64::from(absurd(kwh)));
        match (any != 0).then(|| rows.into_iter().find(|&row| absurd(&self.kwh[row]))) {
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

    /// How many of `rows`, from the first, cover the very same interval.
    #[inline]
    pub fn simultaneous(&self, rows: Range<usize>) -> usize {
        let count = self.start.steady(rows.clone(), 0);
        let rows = rows.start..rows.start + count;
        (self.end.as_ref()).map_or(count, |end| end.steady(rows, 0))
    }

    /// The longest run at the start of `rows`, whose first row is known to be sound.
    pub fn run(&self, rows: Range<usize>) -> Option<Run> {
        let [first, second, ..] = self.start.ticks[rows.clone()] else {
            return None;
        };
        let step = second.checked_sub(first)?;
        let seconds = step / self.start.per_second;
        if seconds <= 0 || step % self.start.per_second != 0 || SECONDS_PER_HOUR % seconds != 0 {
            return None;
        }
        let mut count = self.start.steady(rows.clone(), step);
        if let Some(end) = &self.end {
            count = end.steady(rows.start..rows.start + count, seconds * end.per_second);
        }
        Some(Run {
            rows: count,
            per_hour: (SECONDS_PER_HOUR / seconds) as usize,
        })
    }

    /// The hour that a row lies in, and its part of that hour.
    #[inline]
    pub fn place(&self, row: usize) -> Result<(Hour, Part)> {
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

    #[inline]
    fn seconds(&self, column: &str, stamps: &Stamps, row: usize) -> Result<i64> {
        let ticks = stamps.ticks[row];
        // Constant divisors become multiplications.
        let seconds = match stamps.per_second {
            1_000_000 => ticks / 1_000_000,
            1_000_000_000 => ticks / 1_000_000_000,
            1_000 => ticks / 1_000,
            _ => ticks,
        };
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

impl Stamps {
    fn new(table: &Table, column: &str, before: usize, array: &dyn Array) -> Result<Self> {
        let DataType::Timestamp(unit, Some(_)) = array.data_type() else {
            return Err(Error::input(format!(
                "{}: '{column}' holds {}. Give stamps with a zone, or pass tz=.",
                table.name(),
                array.data_type()
            )));
        };
        if let Some(nulls) = array.nulls().filter(|nulls| nulls.null_count() > 0) {
            let row = nulls.iter().take_while(|valid| *valid).count();
            return Err(table.blank(before + row, column));
        }
        let data = array.to_data();
        Ok(Self {
            ticks: ScalarBuffer::new(data.buffers()[0].clone(), data.offset(), data.len()),
            per_second: match unit {
                TimeUnit::Second => 1,
                TimeUnit::Millisecond => 1_000,
                TimeUnit::Microsecond => 1_000_000,
                TimeUnit::Nanosecond => 1_000_000_000,
            },
        })
    }

    /// How many of `rows`, from the first, each follow the one before by `step` ticks.
    #[inline]
    fn steady(&self, rows: Range<usize>, step: i64) -> usize {
        const STRIDE: usize = 64;
        let ticks = &self.ticks[rows];
        let off = |(earlier, later): (&i64, &i64)| later.wrapping_sub(*earlier) ^ step;
        let mut count = 1;
        if ticks.len() > 1 && off((&ticks[0], &ticks[1])) != 0 {
            return count;
        }
        while let Some(stride) = ticks.get(count - 1..count + STRIDE) {
            if (stride.iter().zip(&stride[1..])).fold(0, |any, pair| any | off(pair)) != 0 {
                break;
            }
            count += STRIDE;
        }
        let rest = ticks[count - 1..].iter().zip(&ticks[count..]);
        count + rest.take_while(|&pair| off(pair) == 0).count()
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
