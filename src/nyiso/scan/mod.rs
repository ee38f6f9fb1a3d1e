//! One parallel pass that checks the loads table and files each value under its customer, zone
//! and hour. No tariff rule is here, and nothing is summed, so row order cannot matter.

mod piece;
mod shared;
mod worker;

use std::sync::{Arc, PoisonError};

use rayon::prelude::*;

use super::periods::Periods;
use crate::calendar::Clock;
use crate::error::{Result, Stop};
use crate::table::Table;
pub use shared::Pair;
use shared::{Cells, Found, Shared};
use worker::Worker;

/// Rows in one piece of parallel work.
const PIECE: usize = 1 << 19;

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
    let clock = Clock::new_york();
    let shared = Shared {
        table,
        periods,
        slot_starts: periods
            .hours
            .iter()
            .map(|&hour| clock.start_of(hour).0)
            .collect(),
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
    (stop.progress).begin("Reading the loads", "rows", table.rows());
    let results: Vec<Result<Found>> = (pieces.collect::<Vec<_>>().par_iter())
        .map_init(Worker::default, |worker, (before, piece)| {
            stop.check()?;
            let found = worker.read(&shared, *before, piece);
            stop.progress.advance(piece.num_rows());
            found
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
