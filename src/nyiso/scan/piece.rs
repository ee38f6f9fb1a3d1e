//! Checking each row's stamp and load, and filing it in its slot.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, TimestampMicrosecondType};
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_buffer::ScalarBuffer;
use arrow_cast::cast;
use arrow_schema::{DataType, TimeUnit};

use super::{Found, Pair, Shared, column};
use crate::calendar::{Hour, SECONDS_PER_HOUR, Stamp};
use crate::error::{Error, Result};
use crate::money::LARGEST;
use crate::nyiso::columns::{off_the_hour, quantity, too_large};
use crate::nyiso::periods::Periods;
use crate::table::Table;

const MICROS_PER_HOUR: u64 = SECONDS_PER_HOUR as u64 * 1_000_000;
const END_HOUR: u64 = (Stamp::SECONDS.end / SECONDS_PER_HOUR) as u64;

/// The stamps and numbers of some rows. Nulls among the numbers are NaN.
pub(super) struct Piece<'a> {
    table: &'a Table,
    periods: &'a Periods,
    before: usize,
    starts: ScalarBuffer<i64>,
    mwh: ScalarBuffer<f64>,
    wny_mwh: Option<ScalarBuffer<f64>>,
}

impl<'a> Piece<'a> {
    pub fn new(shared: &Shared<'a>, before: usize, chunk: &RecordBatch) -> Result<Self> {
        let micros = DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into()));
        let starts = cast(column(chunk, "start")?, &micros)?;
        if let Some(row) = starts
            .nulls()
            .and_then(|nulls| nulls.iter().position(|valid| !valid))
        {
            return Err(shared.table.blank(before + row, "start"));
        }
        Ok(Self {
            table: shared.table,
            periods: shared.periods,
            before,
            starts: starts
                .as_primitive::<TimestampMicrosecondType>()
                .values()
                .clone(),
            mwh: numbers(column(chunk, "mwh")?)?,
            wny_mwh: chunk.column_by_name("wny_mwh").map(numbers).transpose()?,
        })
    }

    /// Check and file rows that all belong to one pair.
    #[inline(always)]
    pub fn file(
        &self,
        rows: Range<usize>,
        pair: Pair,
        cells: &[AtomicU64],
        found: &mut Found,
    ) -> Result<()> {
        let values = self.starts[rows.clone()]
            .iter()
            .zip(&self.mwh[rows.clone()]);
        let mut filed = 0;
        for (row, (&start, &mwh)) in rows.zip(values) {
            // A stamp before 1970 wraps to one far past the end.
            let (hour, within) = (
                start as u64 / MICROS_PER_HOUR,
                start as u64 % MICROS_PER_HOUR,
            );
            if within != 0 || hour >= END_HOUR {
                return Err(self.bad_start(row));
            }
            let slot = self.periods.slot(Hour(hour as i32));
            if !(0.0..=LARGEST).contains(&mwh) {
                self.check_odd_load(row, slot.is_some())?;
            }
            let Some(slot) = slot else { continue };
            cells[slot].store(mwh.to_bits(), Relaxed);
            filed += 1;
            if let Some(wny_mwh) = self
                .wny_mwh
                .as_ref()
                .map(|w| w[row])
                .filter(|w| w.abs() > 0.0)
            {
                found
                    .bilaterals
                    .push((slot, pair, self.bilateral(row, wny_mwh)?));
            }
        }
        found.filed += filed;
        Ok(())
    }

    #[cold]
    fn bad_start(&self, row: usize) -> Error {
        let (stamp, row) = (Stamp(self.starts[row]), self.before + row);
        if Stamp::SECONDS.contains(&stamp.seconds()) {
            return off_the_hour(self.table, row, stamp);
        }
        self.table.absurd_date(row, "start", stamp.seconds())
    }

    /// A blank or negative load matters only where a charge depends on it.
    #[cold]
    fn check_odd_load(&self, row: usize, needed: bool) -> Result<()> {
        let (mwh, row) = (self.mwh[row], self.before + row);
        if mwh.abs() > LARGEST {
            return Err(too_large(self.table, row, "mwh", mwh));
        }
        if needed {
            quantity(self.table, row, "mwh", Some(mwh))?;
        }
        Ok(())
    }

    fn bilateral(&self, row: usize, wny_mwh: f64) -> Result<f64> {
        let (mwh, row) = (self.mwh[row], self.before + row);
        if wny_mwh > mwh {
            let message = format!(
                "'wny_mwh' ({wny_mwh}) is more than 'mwh' ({mwh}). Give the whole load as 'mwh', \
                 and the part served by the bilateral as 'wny_mwh'."
            );
            return Err(self.table.error(row, message));
        }
        quantity(self.table, row, "wny_mwh", Some(wny_mwh))
    }
}

fn numbers(array: &ArrayRef) -> Result<ScalarBuffer<f64>> {
    let array = cast(array, &DataType::Float64)?;
    let array = array.as_primitive::<Float64Type>();
    if array.null_count() == 0 {
        return Ok(array.values().clone());
    }
    Ok(array
        .iter()
        .map(|value| value.unwrap_or(f64::NAN))
        .collect())
}
