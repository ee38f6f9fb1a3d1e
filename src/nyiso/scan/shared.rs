//! The state that the threads of a scan share.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::{ArrayRef, RecordBatch};
use foldhash::HashMap;

use crate::error::{Error, Result};
use crate::nyiso::periods::Periods;
use crate::nyiso::zone::Zone;
use crate::table::{Names, Table};

/// Customer-zone hours that may be held however few rows there are: 2 GiB of them.
const MOST_CELLS: usize = 1 << 28;

/// A customer's number among the scanned customers, and a zone.
pub type Pair = (u32, Zone);
/// A pair's load in each slot, as bits, so that threads can fill it together.
pub(super) type Cells = Arc<Vec<AtomicU64>>;

/// What all the workers read and fill.
pub(super) struct Shared<'a> {
    pub table: &'a Table,
    pub periods: &'a Periods,
    /// When each slot begins, as the `start` column would hold it.
    pub slot_starts: Vec<i64>,
    pub customers: Names,
    pub zones: Names,
    pub cells: Mutex<HashMap<Pair, Cells>>,
}

impl Shared<'_> {
    #[cold]
    pub fn cells_of(&self, pair: Pair) -> Result<Cells> {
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
            ))
            .code("over_limit"));
        }
        let fresh = (0..slots)
            .map(|_| AtomicU64::new(f64::NAN.to_bits()))
            .collect();
        Ok(lock().entry(pair).or_insert(Arc::new(fresh)).clone())
    }
}

/// What one piece of the table held.
#[derive(Default)]
pub(super) struct Found {
    pub filed: usize,
    pub bilaterals: Vec<(usize, Pair, f64)>,
}

pub(super) fn column<'a>(chunk: &'a RecordBatch, name: &str) -> Result<&'a ArrayRef> {
    Ok(chunk.column(chunk.schema_ref().index_of(name)?))
}
