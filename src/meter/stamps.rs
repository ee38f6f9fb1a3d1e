//! A column of stamps, and the vectorised loops that check many rows at once.

use std::array::from_fn;
use std::ops::Range;

use arrow_array::Array;
use arrow_buffer::ScalarBuffer;
use arrow_schema::{DataType, TimeUnit};

use crate::calendar::{Hour, Stamp};
use crate::error::{Error, Result, option};
use crate::table::Table;

/// Several times a year of the world's electricity, and far from where sums overflow.
pub const LARGEST_KWH: f64 = 1e15;

/// Instants with no blanks among them, in their own unit.
pub struct Stamps {
    pub ticks: ScalarBuffer<i64>,
    pub per_second: i64,
}

impl Stamps {
    /// Check a column that follows `before` rows of `table`.
    pub fn new(table: &Table, column: &str, before: usize, array: &dyn Array) -> Result<Self> {
        let DataType::Timestamp(unit, Some(_)) = array.data_type() else {
            return Err(Error::input(format!(
                "{}: '{column}' holds {}. Give stamps with a zone, or pass {}.",
                table.name(),
                array.data_type(),
                option("tz")
            ))
            .code("no_time_zone"));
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

    /// A row's whole seconds since 1970.
    #[inline(always)]
    pub fn seconds(&self, row: usize) -> i64 {
        let ticks = self.ticks[row];
        // Constant divisors become multiplications.
        match self.per_second {
            1_000_000 => ticks / 1_000_000,
            1_000_000_000 => ticks / 1_000_000_000,
            1_000 => ticks / 1_000,
            _ => ticks,
        }
    }

    /// How many of `rows`, from the first, each follow the one before by `seconds` and have a `kwh`
    /// that is not absurd. One loop checks both, as memory serves two streams faster than one.
    #[inline]
    pub fn steady(&self, kwh: &[f64], rows: Range<usize>, seconds: i64) -> usize {
        const STRIDE: usize = 32;
        let (ticks, kwh, step) = (
            &self.ticks[rows.clone()],
            &kwh[rows],
            seconds * self.per_second,
        );
        let mut count = 1;
        while count + STRIDE <= ticks.len()
            && (count > 1 || even::<1>(ticks, kwh, 1, step))
            && even::<STRIDE>(ticks, kwh, count, step)
        {
            count += STRIDE;
        }
        while count < ticks.len() && even::<1>(ticks, kwh, count, step) {
            count += 1;
        }
        count
    }
}

/// Whether `N` rows from `first` on each follow the one before by `step`, and none is absurd.
#[inline(always)]
fn even<const N: usize>(ticks: &[i64], kwh: &[f64], first: usize, step: i64) -> bool {
    let pairs = ticks[first - 1..][..N].iter().zip(&ticks[first..][..N]);
    let off = pairs.fold(0, |any, (earlier, later)| {
        any | later.wrapping_sub(*earlier) ^ step
    });
    (off == 0) & !any_absurd(&kwh[first..][..N])
}

/// Put the hour of each of `ticks` in `hours`, given that of the first. Returns whether all are in
/// range and lie a whole number of hours from the first.
pub fn hours_from<const PER_SECOND: u64>(
    first: Hour,
    ticks: &[i64],
    hours: &mut Vec<Hour>,
) -> bool {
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

/// Whether any reading passes [`LARGEST_KWH`]. There is no early exit, so that the loop is
/// vectorised.
#[inline(always)]
pub fn any_absurd(readings: &[f64]) -> bool {
    let most = |most: f64, kwh: &f64| if kwh.abs() > most { kwh.abs() } else { most };
    let (fours, rest) = readings.as_chunks::<4>();
    let lanes = (fours.iter()).fold([0.0; 4], |lanes, four| {
        from_fn(|n| most(lanes[n], &four[n]))
    });
    lanes.iter().chain(rest).fold(0.0, most) > LARGEST_KWH
}
