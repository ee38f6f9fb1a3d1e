//! Share out a meter's rows among threads, one batch after another.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use arrow_array::RecordBatch;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::columns::{Columns, Part};
use super::strands::{Cells, Strand};
use super::worker::Worker;
use super::{HourSet, Meter};
use crate::bits::Bits;
use crate::calendar::Clock;
use crate::error::{Result, Stop};
use crate::table::{BLANK, Names, Numbering, Table};

const SLICE_ROWS: usize = 1 << 19;
/// A scan waits on memory, and each worker keeps its own record of the hours it has seen.
const MOST_WORKERS: usize = 8;
/// Memory for stamps off the whole minute, at the start and then for each row. Real data of a few
/// seconds stays far below it, while stamps that wander would give each resource 3,600 strands.
const ODD_BYTES: usize = 1 << 29;
const ODD_BYTES_A_ROW: usize = 16;

/// The hours to keep for a resource.
pub type Needs = Box<dyn Fn(&str) -> Arc<HourSet> + Send + Sync>;

/// What the workers have in common.
pub struct Shared {
    pub names: Names,
    unnamed: (String, OnceLock<u32>),
    needs: Needs,
    cells: Mutex<HashMap<(u32, Part), Cells>>,
    odd_bytes: AtomicUsize,
    rows: usize,
}

impl Shared {
    /// The resource of a table with no id column.
    pub fn unnamed(&self) -> u32 {
        let (name, number) = &self.unnamed;
        *number.get_or_init(|| self.names.number(name))
    }

    /// A new strand, for which a worker's list grows by `added` places.
    pub fn strand(&self, resource: u32, part: Part, added: usize) -> Result<Strand, &str> {
        let need = (self.needs)(&self.names.name(resource));
        let lock = || self.cells.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock().get(&(resource, part)).cloned();
        if !part.offset.is_multiple_of(60) || !part.length.is_multiple_of(60) {
            let cells = if known.is_some() { 0 } else { need.count() };
            let bytes = 8 * cells + added * size_of::<Strand>() + 1024;
            if self.odd_bytes.fetch_add(bytes, Relaxed) > ODD_BYTES + ODD_BYTES_A_ROW * self.rows {
                return Err("this stamp and very many others lie on no regular grid. \
                            Round 'start' to the meter's interval.");
            }
        }
        let cells = known.unwrap_or_else(|| {
            let blank = (0..need.count()).map(|_| AtomicU64::new(f64::NAN.to_bits()));
            let blank: Cells = blank.collect();
            lock().entry((resource, part)).or_insert(blank).clone()
        });
        let seen = Bits::default();
        Ok(Strand { seen, need, cells })
    }
}

/// A meter being read.
pub struct Scan {
    clock: Clock,
    shared: Shared,
    workers: Vec<Worker>,
}

impl Scan {
    /// Hours begin as on `clock`. A table with no id column is the resource `unnamed`.
    pub fn new(clock: Clock, unnamed: &str, needs: Needs) -> Self {
        let workers = rayon::current_num_threads().min(MOST_WORKERS);
        Self {
            clock,
            shared: Shared {
                names: Names::default(),
                unnamed: (unnamed.to_owned(), OnceLock::new()),
                needs,
                cells: Mutex::default(),
                odd_bytes: AtomicUsize::new(0),
                rows: 0,
            },
            workers: (0..workers).map(|_| Worker::default()).collect(),
        }
    }

    /// Check every row of a batch, and keep the values that are needed.
    pub fn add(&mut self, table: &Table, stop: &Stop) -> Result<()> {
        self.shared.rows += table.rows();
        let (slices, next) = (slices(table), AtomicUsize::new(0));
        let (shared, clock) = (&self.shared, self.clock);
        let work = |worker: &mut Worker| {
            while let Some((before, slice)) = slices.get(next.fetch_add(1, Relaxed)) {
                let columns = stop.check().and(Columns::new(table, *before, slice, clock));
                if let Err(error) = columns.and_then(|columns| worker.scan(shared, &columns)) {
                    next.store(slices.len(), Relaxed);
                    return Some((*before, error));
                }
            }
            worker.pause();
            None
        };
        // Slices are taken in order and each is finished, so the earliest error is always found.
        let workers = self.workers.par_iter_mut().take(slices.len());
        let first = workers.filter_map(work).min_by_key(|(before, _)| *before);
        first.map_or(Ok(()), |(_, error)| Err(error))
    }

    /// Which rows of a batch could change a result: those in needed hours, and the first on each
    /// part of the hour, since those show a resource's interval.
    pub fn needed_rows(&self, table: &Table, stop: &Stop) -> Result<Vec<bool>> {
        let (shared, mut numbering) = (&self.shared, Numbering::default());
        let (mut needs, mut parts) = (HashMap::default(), HashSet::default());
        let mut needed = Vec::with_capacity(table.rows());
        for (before, slice) in slices(table) {
            stop.check()?;
            let columns = Columns::new(table, before, &slice, self.clock)?;
            let (rows, mut resources) = (slice.num_rows(), Vec::new());
            columns.check_kwh(0..rows)?;
            match &columns.ids {
                Some(ids) => numbering.number(&shared.names, ids, 0..rows, &mut resources),
                None => resources.resize(rows, shared.unnamed()),
            }
            for (row, resource) in resources.into_iter().enumerate() {
                if resource == BLANK {
                    return Err(columns.blank_id(row));
                }
                let (hour, part) = columns.place(row)?;
                let need: &Arc<HourSet> = (needs.entry(resource))
                    .or_insert_with(|| (shared.needs)(&shared.names.name(resource)));
                needed.push(parts.insert((resource, part)) | need.contains(hour));
            }
        }
        Ok(needed)
    }

    /// Bring together what the workers read. `name` is what messages call the meter.
    pub fn finish(self, name: &str) -> Result<Meter> {
        Meter::gather(name, self.clock, self.shared.names.from(0), self.workers)
    }
}

/// The table in pieces, each after the number of rows before it.
fn slices(table: &Table) -> Vec<(usize, RecordBatch)> {
    let of_chunk = |(before, chunk): (usize, &RecordBatch)| {
        let firsts = (0..chunk.num_rows()).step_by(SLICE_ROWS);
        let slice = |first| chunk.slice(first, SLICE_ROWS.min(chunk.num_rows() - first));
        (firsts.map(|first| (before + first, slice(first)))).collect::<Vec<_>>()
    };
    table.chunks().flat_map(of_chunk).collect()
}
