//! One thread's share of a scan: the loops that touch every row, one for each order of rows.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashMap;

use super::columns::{Columns, Part, Run};
use super::roster::Roster;
use super::scan::Shared;
use super::strands::Strands;
use super::trays::Trays;
use crate::bits::Bits;
use crate::calendar::Hour;
use crate::error::Result;
use crate::table::Numbering;

/// Rows taken at a time when they follow no order. They stay in the cache between loops.
const BLOCK: usize = 1024;
/// Below this, setting up a run costs more than it saves.
const SHORTEST_RUN: usize = 16;

#[derive(Default)]
pub struct Worker {
    numbering: Numbering,
    numbers: Vec<u32>,
    hours: Vec<Hour>,
    trays: Trays,
    roster: Roster,
    strands: Strands,
    /// For each resource and part of the hour, the hours that hold an estimate.
    estimated: HashMap<(u32, Part), Bits>,
}

impl Worker {
    pub fn scan(&mut self, shared: &Shared, columns: &Columns) -> Result<()> {
        let (mut row, end, mut roster_rows) = (0, columns.kwh.len(), 0..0);
        while row < end {
            let last = row + (columns.ids.as_ref()).map_or(end - row, |ids| ids.run(row..end));
            if last - row >= SHORTEST_RUN {
                while row < last {
                    row += self.one_resource(shared, columns, row..last)?;
                }
                continue;
            }
            let mut rows = row..row + columns.simultaneous(row..end);
            if rows.len() >= SHORTEST_RUN {
                self.one_stamp(shared, columns, rows.clone(), &mut roster_rows)?;
            } else {
                rows.end = end.min(row + BLOCK);
                self.scatter(shared, columns, rows.clone())?;
            }
            row = rows.end;
        }
        for (first, end) in columns.estimated.iter().flat_map(|e| e.set_slices()) {
            self.number(shared, columns, first..end);
            for (row, &resource) in (first..end).zip(&self.numbers) {
                let (hour, part) = columns.place(row)?;
                (self.estimated.entry((resource, part)).or_default()).insert(hour.0);
            }
        }
        Ok(())
    }

    /// Finish with the rows that were put by. Call it at the end of each batch.
    pub fn pause(&mut self) {
        self.trays.empty(&mut self.strands);
    }

    /// The readings, and each resource's hours that hold an estimate.
    pub fn finish(mut self) -> (Strands, HashMap<(u32, Part), Bits>) {
        self.roster.close(&mut self.strands);
        (self.strands, self.estimated)
    }

    /// Read some of `rows`, which share an id, and say how many.
    fn one_resource(
        &mut self,
        shared: &Shared,
        columns: &Columns,
        rows: Range<usize>,
    ) -> Result<usize> {
        let first = rows.start;
        columns.place(first)?;
        // A sound first and last row vouch for the evenly spaced rows between them.
        let sound = |run: &Run| {
            run.rows >= SHORTEST_RUN.max(run.per_hour)
                && columns.place(first + run.rows - 1).is_ok()
        };
        match columns.run(rows.clone()) {
            Some(run) if sound(&run) => {
                self.run(shared, columns, first, &run)?;
                Ok(run.rows)
            }
            short => {
                let count = short.map_or(0, |run| run.rows).max(4 * SHORTEST_RUN);
                let block = first..rows.end.min(first + count);
                self.scatter(shared, columns, block.clone())?;
                Ok(block.len())
            }
        }
    }

    /// Rows of one resource in time order: only the needed ones are visited one by one.
    fn run(&mut self, shared: &Shared, columns: &Columns, first: usize, run: &Run) -> Result<()> {
        columns.check_kwh(first..first + 1)?;
        self.number(shared, columns, first..first + 1);
        let resource = self.numbers[0];
        for row in first..first + run.per_hour {
            let (from, part) = columns.place(row)?;
            let kwh = &columns.kwh[row..first + run.rows];
            let until = from + kwh.len().div_ceil(run.per_hour) as i32;
            let place = self.strands.place_of(part);
            let strand = (self.strands).open(place, resource, (shared, columns, row))?;
            let slots = strand.need.slots(from..until);
            let hours = &strand.need.hours()[slots.clone()];
            for (cell, &hour) in strand.cells[slots].iter().zip(hours) {
                let value = kwh[(hour - from) as usize * run.per_hour];
                cell.store(value.to_bits(), Relaxed);
            }
            self.strands.see(place, resource, |seen, again| {
                seen.insert_range(from.0..until.0, again);
            });
        }
        Ok(())
    }

    /// Rows that share a stamp. `known` is any earlier rows of this slice that hold the roster.
    fn one_stamp(
        &mut self,
        shared: &Shared,
        columns: &Columns,
        rows: Range<usize>,
        known: &mut Range<usize>,
    ) -> Result<()> {
        let ids = columns.ids.as_ref().filter(|_| known.len() == rows.len());
        if !ids.is_some_and(|ids| ids.same(known.clone(), rows.clone())) {
            // A slice may begin or end partway through a stamp, which is no reason to change.
            let cut = rows.start == 0 || rows.end == columns.kwh.len();
            if cut && rows.len() < self.roster.resources.len() {
                return self.scatter(shared, columns, rows);
            }
            self.number(shared, columns, rows.clone());
            if self.numbers != self.roster.resources {
                self.roster.close(&mut self.strands);
                self.roster.resources.clone_from(&self.numbers);
                // It becomes the roster only if the next stamp has the same resources.
                *known = rows.clone();
                return self.scatter(shared, columns, rows);
            }
        }
        *known = rows.clone();
        columns.check_kwh(rows.start..rows.start + 1)?;
        if !(self.roster).take(&mut self.strands, shared, columns, rows.start)? {
            self.scatter(shared, columns, rows)?;
        }
        Ok(())
    }

    /// Rows in any order.
    fn scatter(&mut self, shared: &Shared, columns: &Columns, rows: Range<usize>) -> Result<()> {
        for first in rows.clone().step_by(BLOCK) {
            let block = first..rows.end.min(first + BLOCK);
            columns.check_kwh(block.clone())?;
            self.number(shared, columns, block.clone());
            let alike = columns.hours_alike(block.clone(), &mut self.hours)?;
            let mut place = self.strands.place_of(columns.place(first)?.1);
            for ((&resource, &hour), row) in self.numbers.iter().zip(&self.hours).zip(block) {
                let mut hour = hour;
                if !alike {
                    let (own_hour, part) = columns.place(row)?;
                    (hour, place) = (own_hour, self.strands.place_of(part));
                }
                self.strands.open(place, resource, (shared, columns, row))?;
                self.trays.put(place, resource, hour, columns.kwh[row]);
            }
            if self.trays.are_full() {
                self.pause();
            }
        }
        Ok(())
    }

    /// Put the resource of each of `rows` in `self.numbers`.
    fn number(&mut self, shared: &Shared, columns: &Columns, rows: Range<usize>) {
        self.numbers.clear();
        match &columns.ids {
            Some(ids) => (self.numbering).number(&shared.names, ids, rows, &mut self.numbers),
            None => self.numbers.resize(rows.len(), shared.unnamed()),
        }
    }
}
