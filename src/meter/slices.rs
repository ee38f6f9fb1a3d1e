//! A batch of rows, cut into slices and shared out among threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use arrow_array::RecordBatch;
use rayon::prelude::*;

use super::columns::Columns;
use crate::calendar::Clock;
use crate::error::{Result, Stop};
use crate::table::Table;

const SLICE_ROWS: usize = 1 << 19;
/// Reading rows waits on memory, and each worker keeps its own record of every resource.
const MOST_WORKERS: usize = 8;

/// A new worker for each thread that will read rows.
pub fn workers<W: Default>() -> Vec<W> {
    let count = rayon::current_num_threads().min(MOST_WORKERS);
    (0..count).map(|_| W::default()).collect()
}

/// The table in slices, each with the number of rows before it.
pub fn slices(table: &Table) -> Vec<(usize, RecordBatch)> {
    let of_chunk = |(before, chunk): (usize, &RecordBatch)| {
        let firsts = (0..chunk.num_rows()).step_by(SLICE_ROWS);
        let slice = |first| chunk.slice(first, SLICE_ROWS.min(chunk.num_rows() - first));
        (firsts.map(|first| (before + first, slice(first)))).collect::<Vec<_>>()
    };
    table.chunks().flat_map(of_chunk).collect()
}

/// Have one of `workers` `read` each slice.
/// Of several errors, the one in the earliest row is returned.
pub fn share_out<W: Send>(
    table: &Table,
    clock: Clock,
    workers: &mut [W],
    stop: &Stop,
    read: impl Fn(&mut W, &Columns) -> Result<()> + Sync,
) -> Result<()> {
    let (slices, next) = (slices(table), AtomicUsize::new(0));
    (stop.progress).begin("Reading the meter", "rows", table.rows());
    let work = |worker: &mut W| {
        while let Some((before, slice)) = slices.get(next.fetch_add(1, Relaxed)) {
            let columns = stop.check().and(Columns::new(table, *before, slice, clock));
            if let Err(error) = columns.and_then(|columns| read(worker, &columns)) {
                next.store(slices.len(), Relaxed);
                return Some((*before, error));
            }
            stop.progress.advance(slice.num_rows());
        }
        None
    };
    // Slices are taken in order and each is read to its end, so no earlier error can be missed.
    let errors = workers.par_iter_mut().take(slices.len()).filter_map(work);
    let first = errors.min_by_key(|(before, _)| *before);
    first.map_or(Ok(()), |(_, error)| Err(error))
}
