//! One thread's share of a scan: the loops that touch every row.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use foldhash::HashMap;

use super::HourSet;
use super::columns::{Columns, Part, Run};
use super::scan::Shared;
use crate::bits::Bits;
use crate::calendar::Hour;
use crate::error::Result;
use crate::table::{BLANK, Numbering};

/// Rows taken at a time when they follow no order. They stay in the cache between loops.
const BLOCK: usize = 2048;
/// Below this, setting up a run costs more than it saves.
const SHORTEST_RUN: usize = 16;

/// The bits of one `f64` for each needed hour, NaN until read. Every thread writes to the same.
pub type Cells = Arc<[AtomicU64]>;

/// One resource's readings for one part of every hour, such as each second quarter.
pub struct Strand {
    /// Every hour with a row, needed or not, so that all repeats and overlaps are found.
    pub seen: Bits,
    pub need: Arc<HourSet>,
    pub cells: Cells,
}

#[derive(Default)]
pub struct Worker {
    numbering: Numbering,
    numbers: Vec<u32>,
    places: HashMap<Part, usize>,
    /// For each part, a strand for each resource that has one.
    pub strands: Vec<(Part, Vec<Option<Strand>>)>,
    /// Readings met twice.
    pub repeats: Vec<(u32, Hour, Part)>,
    /// For each resource, the hours that hold an estimate.
    pub estimated: HashMap<u32, Bits>,
}

impl Worker {
    pub fn scan(&mut self, shared: &Shared, columns: &Columns) -> Result<()> {
        let (mut row, end) = (0, columns.kwh.len());
        while row < end {
            let last = row + (columns.ids.as_ref()).map_or(end - row, |ids| ids.run(row..end));
            if last - row < SHORTEST_RUN {
                let block = row..end.min(row + BLOCK);
                row = block.end;
                self.scatter(shared, columns, block)?;
            }
            while row < last {
                row += self.one_resource(shared, columns, row..last)?;
            }
        }
        for (first, end) in columns.estimated.iter().flat_map(|e| e.set_slices()) {
            self.number(shared, columns, first..end);
            for (row, &resource) in (first..end).zip(&self.numbers) {
                let hours = self.estimated.entry(resource).or_default();
                hours.insert(columns.place(row)?.0.0);
            }
        }
        Ok(())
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
        columns.check_kwh(first..first + run.rows)?;
        self.number(shared, columns, first..first + 1);
        let resource = self.numbers[0];
        for row in first..first + run.per_hour {
            let (from, part) = columns.place(row)?;
            let kwh = &columns.kwh[row..first + run.rows];
            let until = from + kwh.len().div_ceil(run.per_hour) as i32;
            let place = self.place_of(part);
            let strands = &mut self.strands[place].1;
            let strand = open(strands, shared, resource, part, columns, row)?;
            let again = |hour| self.repeats.push((resource, Hour(hour), part));
            strand.seen.insert_range(from.0..until.0, again);
            let first_needed = strand.need.within(from..until).next();
            let Some(slot) = first_needed.and_then(|hour| strand.need.slot(hour)) else {
                continue;
            };
            let cells = &strand.cells[slot..];
            (strand.need.within(from..until).enumerate()).for_each(|(n, hour)| {
                let value = kwh[(hour - from) as usize * run.per_hour];
                cells[n].store(value.to_bits(), Relaxed);
            });
        }
        Ok(())
    }

    /// Rows in any order. Those that share a stamp, as in a table sorted by time, are placed once.
    fn scatter(&mut self, shared: &Shared, columns: &Columns, rows: Range<usize>) -> Result<()> {
        columns.check_kwh(rows.clone())?;
        self.number(shared, columns, rows.clone());
        let (mut row, mut last) = (rows.start, None);
        while row < rows.end {
            let (hour, part) = columns.place(row)?;
            let place = match last {
                Some((same, place)) if same == part => place,
                _ => self.place_of(part),
            };
            last = Some((part, place));
            let strands = &mut self.strands[place].1;
            let count = columns.simultaneous(row..rows.end);
            for &resource in &self.numbers[row - rows.start..][..count] {
                let strand = open(strands, shared, resource, part, columns, row)?;
                if !strand.seen.insert(hour.0) {
                    self.repeats.push((resource, hour, part));
                }
                if let Some(slot) = strand.need.slot(hour) {
                    strand.cells[slot].store(columns.kwh[row].to_bits(), Relaxed);
                }
                row += 1;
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

    fn place_of(&mut self, part: Part) -> usize {
        *self.places.entry(part).or_insert_with(|| {
            self.strands.push((part, Vec::new()));
            self.strands.len() - 1
        })
    }
}

/// A resource's strand, begun now if this thread has not met it.
#[inline]
fn open<'a>(
    strands: &'a mut Vec<Option<Strand>>,
    shared: &Shared,
    resource: u32,
    part: Part,
    columns: &Columns,
    row: usize,
) -> Result<&'a mut Strand> {
    if !matches!(strands.get(resource as usize), Some(Some(_))) {
        begin(strands, shared, resource, part, columns, row)?;
    }
    Ok(strands[resource as usize].as_mut().expect("just begun"))
}

#[cold]
fn begin(
    strands: &mut Vec<Option<Strand>>,
    shared: &Shared,
    resource: u32,
    part: Part,
    columns: &Columns,
    row: usize,
) -> Result<()> {
    if resource == BLANK {
        return Err(columns.blank_id(row));
    }
    let added = (resource as usize + 1).saturating_sub(strands.len());
    let strand = (shared.strand(resource, part, added)).map_err(|why| columns.error(row, why))?;
    strands.resize_with(strands.len() + added, || None);
    strands[resource as usize] = Some(strand);
    Ok(())
}
