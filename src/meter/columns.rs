//! A slice of a meter table as plain arrays, and the checks on each of its cells.

use std::array::from_fn;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, RecordBatch};
use arrow_buffer::{BooleanBuffer, ScalarBuffer};
use arrow_cast::cast;
use arrow_schema::{DataType, TimeUnit};

use crate::calendar::{Clock, Hour, IntervalLength, SECONDS_PER_HOUR, Stamp};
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

impl Part {
    /// Whether it lies within one interval.
    pub fn fits(self, length: IntervalLength) -> bool {
        let seconds = length.seconds() as u16;
        self.offset % seconds + self.length <= seconds
    }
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

    /// The longest run at the start of `rows`, whose first stamp is known to be sound. The readings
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

    /// The hours of `rows`, if all are sound and have the first one's part of the hour.
    pub fn hours_alike(&self, rows: Range<usize>, hours: &mut Vec<Hour>) -> Result<bool> {
        let (first, _) = self.place(rows.start)?;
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

    /// Stamps and readings are checked in one loop, since memory serves two streams faster than one.
    #[inline]
    fn steady(&self, kwh: &[f64], rows: Range<usize>, seconds: i64) -> usize {
        const STRIDE: usize = 32;
        let (ticks, kwh, step) = (
            &self.ticks[rows.clone()],
            &kwh[rows],
            seconds * self.per_second,
        );
        let sound = |first: usize, count: usize| {
            let (earlier, later) = (&ticks[first - 1..][..count], &ticks[first..][..count]);
            let off = |(earlier, later): (&i64, &i64)| later.wrapping_sub(*earlier) ^ step;
            let uneven = earlier
                .iter()
                .zip(later)
                .fold(0, |any, pair| any | off(pair))
                != 0;
            !(uneven | any_absurd(&kwh[first..][..count]))
        };
        let mut count = 1;
        while count + STRIDE <= ticks.len() && (count > 1 || sound(1, 1)) && sound(count, STRIDE) {
            count += STRIDE;
        }
        while count < ticks.len() && sound(count, 1) {
            count += 1;
        }
        count
    }
}

/// Whether all of `ticks` lie whole hours from the first, which is in `first`, and well in range.
fn hours_from<const PER_SECOND: u64>(first: Hour, ticks: &[i64], hours: &mut Vec<Hour>) -> bool {
    let (per_hour, last) = (3600 * PER_SECOND, (Stamp::SECONDS.end / 3600 - 2) as u64);
    let zero = ticks[0] - ticks[0] % per_hour as i64;
    let (offset, shift) = (ticks[0] - zero, first.0 - (zero / per_hour as i64) as i32);
    let mut odd = false;
    hours.clear();
    hours.extend(ticks.iter().map(|tick| {
        let since = tick.wrapping_sub(offset) as u64;
        let hour = since / per_hour;
        odd |= (hour * per_hour != since) | (hour > last);
        Hour((hour as i32).wrapping_add(shift))
    }));
    !odd
}

/// There is no early exit, so that the loop is vectorised.
#[inline]
fn any_absurd(readings: &[f64]) -> bool {
    let most = |most: f64, kwh: &f64| if kwh.abs() > most { kwh.abs() } else { most };
    let (fours, rest) = readings.as_chunks::<4>();
    let lanes = (fours.iter()).fold([0.0; 4], |lanes, four| {
        from_fn(|n| most(lanes[n], &four[n]))
    });
    lanes.iter().chain(rest).fold(0.0, most) > LARGEST_KWH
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
