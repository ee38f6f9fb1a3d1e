//! Checking each row's stamp and load, and filing it in its slot.

use std::hint::black_box;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, TimestampMicrosecondType};
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_buffer::ScalarBuffer;
use arrow_schema::{DataType, TimeUnit};

use super::shared::{Found, Pair, Shared, column};
use crate::calendar::{Hour, SECONDS_PER_HOUR, Stamp};
use crate::error::{Error, Result};
use crate::money::LARGEST;
use crate::nyiso::columns::{off_the_hour, quantity, too_large};
use crate::nyiso::periods::Periods;
use crate::table::{Table, cast};

/// Rows of a run that are checked together.
const STRETCH: usize = 256;
const MICROS_PER_HOUR: u64 = SECONDS_PER_HOUR as u64 * 1_000_000;
const END_HOUR: u64 = (Stamp::SECONDS.end / SECONDS_PER_HOUR) as u64;

/// A pair and its cells.
pub(super) type Filing<'a> = (Pair, &'a [AtomicU64]);

/// The stamps and numbers of some rows. Nulls among the numbers are NaN.
pub(super) struct Piece<'a> {
    table: &'a Table,
    periods: &'a Periods,
    slot_starts: &'a [i64],
    before: usize,
    starts: ScalarBuffer<i64>,
    mwh: ScalarBuffer<f64>,
    wny_mwh: Option<ScalarBuffer<f64>>,
}

impl<'a> Piece<'a> {
    pub fn new(shared: &'a Shared, before: usize, chunk: &RecordBatch) -> Result<Self> {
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
            slot_starts: &shared.slot_starts,
            before,
            starts: starts
                .as_primitive::<TimestampMicrosecondType>()
                .values()
                .clone(),
            mwh: numbers(column(chunk, "mwh")?)?,
            wny_mwh: chunk.column_by_name("wny_mwh").map(numbers).transpose()?,
        })
    }

    /// How many rows from `first` on have its stamp.
    pub fn same_start(&self, first: usize) -> usize {
        let starts = &self.starts[first..];
        starts
            .iter()
            .take_while(|&&start| start == starts[0])
            .count()
    }

    /// Check and file rows that all belong to one pair.
    pub fn file_run(
        &self,
        mut rows: Range<usize>,
        pair: Pair,
        cells: &[AtomicU64],
        found: &mut Found,
    ) -> Result<()> {
        while !rows.is_empty() {
            let stretch = rows.start..rows.end.min(rows.start + STRETCH);
            rows.start = stretch.end;
            if let Some(slot) = self.plain_stretch(stretch.clone())? {
                found.filed += stretch.len();
                for (cell, mwh) in cells[slot..].iter().zip(&self.mwh[stretch]) {
                    cell.store(mwh.to_bits(), Relaxed);
                }
            } else {
                for row in stretch {
                    self.file(row, pair, cells, found)?;
                }
            }
        }
        Ok(())
    }

    /// Check and file blocks of rows, each of which has a row for every one of `pairs` in turn.
    pub fn file_blocks(
        &self,
        rows: Range<usize>,
        pairs: &[Filing],
        found: &mut Found,
    ) -> Result<()> {
        // The slot and first row of each block that is one hour's plain loads.
        let mut hours = Vec::new();
        for first in rows.step_by(pairs.len()) {
            let block = first..first + pairs.len();
            let (starts, plain) = (&self.starts[block.clone()], self.are_plain(block.clone()));
            if plain && starts[1..] == starts[..starts.len() - 1] {
                hours.extend(self.slot(first)?.map(|slot| (slot, first)));
            } else if plain {
                self.file_scattered(block, pairs, found)?;
            } else {
                for (row, &(pair, cells)) in block.zip(pairs) {
                    self.file(row, pair, cells, found)?;
                }
            }
        }
        // Going pair by pair through several hours fills whole cache lines of cells.
        let mwh = &self.mwh[..];
        for (n, (_, cells)) in pairs.iter().enumerate() {
            for &(slot, first) in &hours {
                cells[slot].store(mwh[first + n].to_bits(), Relaxed);
            }
        }
        found.filed += hours.len() * pairs.len();
        Ok(())
    }

    /// File plain loads of any hours. Their cells lie far apart, so a loop that only reads first
    /// brings them into the cache, many at a time.
    fn file_scattered(
        &self,
        rows: Range<usize>,
        pairs: &[Filing],
        found: &mut Found,
    ) -> Result<()> {
        let mut loads = Vec::with_capacity(pairs.len());
        for (row, (_, cells)) in rows.zip(pairs) {
            if let Some(slot) = self.slot(row)? {
                loads.push((&cells[slot], self.mwh[row]));
            }
        }
        black_box((loads.iter()).fold(0, |any, (cell, _)| any | cell.load(Relaxed)));
        (loads.iter()).for_each(|(cell, mwh)| cell.store(mwh.to_bits(), Relaxed));
        found.filed += loads.len();
        Ok(())
    }

    /// The first row's slot, if the rest fill the slots after it and all are plain loads.
    fn plain_stretch(&self, rows: Range<usize>) -> Result<Option<usize>> {
        Ok(self.slot(rows.start)?.filter(|&slot| {
            self.slot_starts[slot..].starts_with(&self.starts[rows.clone()]) && self.are_plain(rows)
        }))
    }

    /// Whether every load is a number in range, with no part served by a bilateral.
    fn are_plain(&self, rows: Range<usize>) -> bool {
        // Folding with `&` rather than stopping early lets the compiler use vectors.
        let in_range = |all, mwh: &f64| all & (*mwh >= 0.0) & (*mwh <= LARGEST);
        let no_bilateral = |wny: &ScalarBuffer<f64>| {
            let served = |any, mwh: &f64| any | (mwh.abs() > 0.0);
            !wny[rows.clone()].iter().fold(false, served)
        };
        self.mwh[rows.clone()].iter().fold(true, in_range)
            && self.wny_mwh.as_ref().is_none_or(no_bilateral)
    }

    /// Check and file one row.
    #[inline(always)]
    fn file(&self, row: usize, pair: Pair, cells: &[AtomicU64], found: &mut Found) -> Result<()> {
        let (slot, mwh) = (self.slot(row)?, self.mwh[row]);
        if !(0.0..=LARGEST).contains(&mwh) {
            self.check_odd_load(row, slot.is_some())?;
        }
        let Some(slot) = slot else { return Ok(()) };
        cells[slot].store(mwh.to_bits(), Relaxed);
        found.filed += 1;
        let wny_mwh = self.wny_mwh.as_ref().map_or(0.0, |wny| wny[row]);
        if wny_mwh.abs() > 0.0 {
            found
                .bilaterals
                .push((slot, pair, self.bilateral(row, wny_mwh)?));
        }
        Ok(())
    }

    #[inline(always)]
    fn slot(&self, row: usize) -> Result<Option<usize>> {
        // A stamp before 1970 wraps to one far past the end.
        let start = self.starts[row] as u64;
        let hour = start / MICROS_PER_HOUR;
        if hour * MICROS_PER_HOUR != start || hour >= END_HOUR {
            return Err(self.bad_start(row));
        }
        Ok(self.periods.slot(Hour(hour as i32)))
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
