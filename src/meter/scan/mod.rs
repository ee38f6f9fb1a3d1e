//! One pass over a meter's rows, batch by batch, on several threads.

mod cross_section;
mod index;
mod matrix;
mod shared;
mod worker;

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::columns::Columns;
use super::hour_set::HourSet;
use super::quality::Store;
use super::readings::Readings;
use super::resources::Meter;
use super::slices::{share_out, slices, workers};
use crate::calendar::{Clock, Stamp};
use crate::error::{Result, Stop};
use crate::table::{BLANK, Numbering, Table};
pub use shared::Needs;
use shared::Shared;
use worker::Worker;

/// A meter being read.
pub struct Scan {
    clock: Clock,
    shared: Shared,
    workers: Vec<Worker>,
    store: Option<Arc<Mutex<Store>>>,
}

impl Scan {
    /// Hours begin as on `clock`. A table with no id column is the resource `unnamed`.
    pub fn new(clock: Clock, unnamed: &str, needs: Needs) -> Self {
        Self {
            clock,
            shared: Shared::new(unnamed, needs),
            workers: workers(),
            store: None,
        }
    }

    /// Put every row in an empty `store` as well, so that the readings can be checked afterwards.
    /// Call it before the first batch.
    pub fn store_rows(&mut self, store: Arc<Mutex<Store>>) {
        self.shared.names = (store.lock().unwrap_or_else(PoisonError::into_inner).names).clone();
        self.store = Some(store);
    }

    /// Check every row of a batch, and keep the values that are needed.
    pub fn add(&mut self, table: &Table, stop: &Stop) -> Result<()> {
        self.shared.rows += table.rows();
        let mut store =
            (self.store.as_ref()).map(|s| s.lock().unwrap_or_else(PoisonError::into_inner));
        let held = match &mut store {
            Some(store) => store.next_batch(table)?,
            None => &mut [],
        };
        for (worker, held) in self.workers.iter_mut().zip(held.iter_mut()) {
            worker.held = Some(std::mem::take(held));
        }
        let read = |worker: &mut Worker, columns: &Columns| worker.read(&self.shared, columns);
        let result = share_out(table, self.clock, &mut self.workers, stop, read);
        for (worker, held) in self.workers.iter_mut().zip(held) {
            *held = worker.held.take().unwrap_or_default();
        }
        result
    }

    /// Whether any hour of a resource between two instants is needed.
    pub fn needs_any(&self, resource: &str, start: Stamp, end: Stamp) -> bool {
        let hours = self.clock.hour_of(start)..self.clock.hour_from(end);
        !(self.shared.needs)(resource).slots(hours).is_empty()
    }

    /// Which rows of a batch could change a result: those in needed hours, and the first on each
    /// part of the hour, since those show a resource's interval.
    pub fn needed_rows(&self, table: &Table, stop: &Stop) -> Result<Vec<bool>> {
        let (shared, mut numbering) = (&self.shared, Numbering::default());
        let (mut needs, mut parts) = (HashMap::default(), HashSet::default());
        let (mut needed, mut resources) = (Vec::with_capacity(table.rows()), Vec::new());
        for (before, slice) in slices(table) {
            stop.check()?;
            let columns = Columns::new(table, before, &slice, self.clock)?;
            let (rows, names) = (0..slice.num_rows(), (&*shared.names, &*shared.unnamed));
            columns.check_kwh(rows.clone())?;
            columns.resources(rows, names, &mut numbering, &mut resources);
            for (row, &resource) in resources.iter().enumerate() {
                if resource == BLANK {
                    return Err(columns.blank_id(row));
                }
                let (hour, part) = columns.locate(row)?;
                let need: &Arc<HourSet> = (needs.entry(resource))
                    .or_insert_with(|| (shared.needs)(&shared.names.name(resource)));
                needed.push(parts.insert((resource, part)) | need.contains(hour));
            }
        }
        Ok(needed)
    }

    /// Bring together what the threads read. `name` is what messages call the meter.
    pub fn finish(mut self, name: &str) -> Result<Meter> {
        let names = self.shared.names.from(0);
        let mut all: Vec<Readings> = names.iter().map(|_| Readings::default()).collect();
        self.workers.par_iter_mut().for_each(Worker::flush);
        for worker in self.workers {
            worker.finish(&mut all);
        }
        Meter::new(name, self.clock, names, all)
    }
}
