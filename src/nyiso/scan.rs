//! One parallel pass that checks the loads table and files each value under its customer, zone
//! and hour. No tariff rule is here, and nothing is summed, so row order cannot matter.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, TimestampMicrosecondType};
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_buffer::ScalarBuffer;
use arrow_cast::cast;
use arrow_schema::{DataType, TimeUnit};
use foldhash::HashMap;
use rayon::prelude::*;

use super::columns::{off_the_hour, quantity, too_large};
use super::periods::Periods;
use super::zone::Zone;
use crate::calendar::{Hour, SECONDS_PER_HOUR, Stamp};
use crate::error::{Error, Result, Stop};
use crate::money::LARGEST;
use crate::table::{BLANK, IdColumn, Names, Numbering, Table};

/// Rows in one piece of parallel work.
const PIECE: usize = 1 << 16;
/// Rows whose ids are numbered at a time, where they change from row to row.
const BLOCK: usize = 1 << 11;
/// The shortest run of one customer and zone that is worth numbering only once.
const RUN: usize = 16;
/// Customer-zone hours that may be held however few rows there are: 2 GiB of them.
const MOST_CELLS: usize = 1 << 28;
const MICROS_PER_HOUR: u64 = SECONDS_PER_HOUR as u64 * 1_000_000;
const END_HOUR: u64 = (Stamp::SECONDS.end / SECONDS_PER_HOUR) as u64;

/// A customer's number in [`Scanned::customers`], and a zone.
pub type Pair = (u32, Zone);
/// A pair's load in each slot, as bits, so that threads can fill it together.
type Cells = Arc<Vec<AtomicU64>>;

/// What the pass found.
pub struct Scanned {
    /// The customers, in no order.
    pub customers: Vec<String>,
    /// Each pair's load in each slot. NaN where it has no row.
    pub mwh: Vec<(Pair, Vec<f64>)>,
    /// Each positive `wny_mwh`, after its slot and pair.
    pub bilaterals: Vec<(usize, Pair, f64)>,
    /// How many rows were filed. If fewer slots are filled, some row came twice.
    pub filed: usize,
}

/// Read `customer`, `zone`, `start`, `mwh` and `wny_mwh`, keeping the hours of `periods`.
pub fn scan(table: &Table, periods: &Periods, stop: &Stop) -> Result<Scanned> {
    let (customers, zones, cells) = Default::default();
    let shared = Shared {
        table,
        periods,
        customers,
        zones,
        cells,
    };
    let pieces = table.chunks().flat_map(|(before, chunk)| {
        let piece = move |at| {
            (
                before + at,
                chunk.slice(at, PIECE.min(chunk.num_rows() - at)),
            )
        };
        (0..chunk.num_rows()).step_by(PIECE).map(piece)
    });
    let results: Vec<Result<Found>> = (pieces.collect::<Vec<_>>().par_iter())
        .map_init(Worker::default, |worker, (before, piece)| {
            stop.check()?;
            worker.read(&shared, *before, piece)
        })
        .collect();
    // Taken in order, so that the same row is cited at any thread count.
    let found = results.into_iter().collect::<Result<Vec<_>>>()?;
    let cells = shared
        .cells
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner);
    let numbers = |cells: Cells| -> Vec<f64> {
        let cells = Arc::into_inner(cells).expect("the workers are gone");
        cells
            .into_iter()
            .map(|bits| f64::from_bits(bits.into_inner()))
            .collect()
    };
    Ok(Scanned {
        customers: shared.customers.from(0),
        mwh: cells
            .into_iter()
            .map(|(pair, cells)| (pair, numbers(cells)))
            .collect(),
        filed: found.iter().map(|found| found.filed).sum(),
        bilaterals: found
            .into_iter()
            .flat_map(|found| found.bilaterals)
            .collect(),
    })
}

struct Shared<'a> {
    table: &'a Table,
    periods: &'a Periods,
    customers: Names,
    zones: Names,
    cells: Mutex<HashMap<Pair, Cells>>,
}

impl Shared<'_> {
    #[cold]
    fn cells_of(&self, pair: Pair) -> Result<Cells> {
        let lock = || self.cells.lock().unwrap_or_else(PoisonError::into_inner);
        let (known, pairs) = {
            let all = lock();
            (all.get(&pair).cloned(), all.len() + 1)
        };
        if let Some(cells) = known {
            return Ok(cells);
        }
        let slots = self.periods.hours.len();
        if pairs * slots > MOST_CELLS.max(8 * self.table.rows()) {
            return Err(Error::input(format!(
                "{}: its customers and zones over {slots} hours with cost pass the limit of \
                 {MOST_CELLS} values, and most have no row. Allocate a month at a time.",
                self.table.name()
            )));
        }
        let fresh = (0..slots)
            .map(|_| AtomicU64::new(f64::NAN.to_bits()))
            .collect();
        Ok(lock().entry(pair).or_insert(Arc::new(fresh)).clone())
    }
}

#[derive(Default)]
struct Found {
    filed: usize,
    bilaterals: Vec<(usize, Pair, f64)>,
}

/// One thread's memory of ids, so that it seldom takes a lock.
#[derive(Default)]
struct Worker {
    numberings: [Numbering; 2],
    known: Known,
}

#[derive(Default)]
struct Known {
    zones: Vec<Option<Zone>>,
    cells: Vec<Option<Cells>>,
}

impl Worker {
    fn read(&mut self, shared: &Shared, before: usize, chunk: &RecordBatch) -> Result<Found> {
        let ids = |name| IdColumn::new(shared.table, name, before, column(chunk, name)?);
        let (customers, zones) = (ids("customer")?, ids("zone")?);
        let piece = Piece::new(shared, before, chunk)?;
        let run = |rows: Range<usize>| customers.run(rows.start..rows.start + zones.run(rows));
        let (mut found, mut numbers) = (Found::default(), [Vec::new(), Vec::new()]);
        let (mut first, end) = (0, chunk.num_rows());
        while first < end {
            let in_run = run(first..end.min(first + RUN)) == RUN;
            let rows = first..if in_run {
                first + run(first..end)
            } else {
                end.min(first + BLOCK)
            };
            let numbered = if in_run {
                first..first + 1
            } else {
                rows.clone()
            };
            numbers.iter_mut().for_each(Vec::clear);
            self.numberings[0].number(
                &shared.customers,
                &customers,
                numbered.clone(),
                &mut numbers[0],
            );
            self.numberings[1].number(&shared.zones, &zones, numbered, &mut numbers[1]);
            for (row, (&customer, &zone)) in rows.clone().zip(numbers[0].iter().zip(&numbers[1])) {
                let (pair, cells) = self.known.pair(shared, before + row, customer, zone)?;
                let rows = if in_run { rows.clone() } else { row..row + 1 };
                piece.file(rows, pair, cells, &mut found)?;
            }
            first = rows.end;
        }
        Ok(found)
    }
}

impl Known {
    #[inline]
    fn pair(
        &mut self,
        shared: &Shared,
        row: usize,
        customer: u32,
        zone: u32,
    ) -> Result<(Pair, &[AtomicU64])> {
        let zone = match self.zones.get(zone as usize) {
            Some(&Some(zone)) if customer != BLANK => zone,
            _ => self.learn_zone(shared, row, customer, zone)?,
        };
        let place = customer as usize * Zone::COUNT + zone.index();
        if place >= self.cells.len() {
            self.cells.resize(place + 1, None);
        }
        let cells = match &mut self.cells[place] {
            Some(cells) => cells,
            unknown => unknown.insert(shared.cells_of((customer, zone))?),
        };
        Ok(((customer, zone), cells))
    }

    #[cold]
    fn learn_zone(
        &mut self,
        shared: &Shared,
        row: usize,
        customer: u32,
        zone: u32,
    ) -> Result<Zone> {
        for (number, column) in [(customer, "customer"), (zone, "zone")] {
            if number == BLANK {
                return Err(shared.table.blank(row, column));
            }
        }
        let names = shared.zones.from(0);
        self.zones = names.iter().map(|name| Zone::named(name)).collect();
        let unknown = || {
            shared
                .table
                .error(row, Zone::unknown(&names[zone as usize]))
        };
        self.zones[zone as usize].ok_or_else(unknown)
    }
}

/// The stamps and numbers of some rows. Nulls among the numbers are NaN.
struct Piece<'a> {
    table: &'a Table,
    periods: &'a Periods,
    before: usize,
    starts: ScalarBuffer<i64>,
    mwh: ScalarBuffer<f64>,
    wny_mwh: Option<ScalarBuffer<f64>>,
}

impl<'a> Piece<'a> {
    fn new(shared: &Shared<'a>, before: usize, chunk: &RecordBatch) -> Result<Self> {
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
    fn file(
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

fn column<'a>(chunk: &'a RecordBatch, name: &str) -> Result<&'a ArrayRef> {
    Ok(chunk.column(chunk.schema_ref().index_of(name)?))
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
