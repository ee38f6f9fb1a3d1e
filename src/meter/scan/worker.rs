//! One thread's share of a scan: the loops that touch every row, one for each order of rows.

use std::ops::Range;

use foldhash::HashMap;

use super::cross_section::CrossSections;
use super::index::SeriesIndex;
use super::matrix::Matrix;
use super::shared::Shared;
use crate::bits::Bits;
use crate::calendar::Hour;
use crate::error::Result;
use crate::meter::columns::{Columns, Run};
use crate::meter::quality::held::Held;
use crate::meter::readings::Readings;
use crate::meter::series::Part;
use crate::table::Numbering;

/// Rows taken at a time when they follow no order. They stay in the cache between loops.
const BLOCK: usize = 2048;
/// Below this many rows, setting up a run or a cross-section costs more than it saves.
const SHORTEST_RUN: usize = 16;

#[derive(Default)]
pub struct Worker {
    numbering: Numbering,
    /// The resource of each row in hand, its series and its hour.
    resources: Vec<u32>,
    series: Vec<u32>,
    hours: Vec<Hour>,
    matrix: Matrix,
    cross_sections: CrossSections,
    index: SeriesIndex,
    /// For each resource and part of the hour, the hours that hold an estimate.
    estimated: HashMap<(u32, Part), Bits>,
    /// Takes every row as well, if the readings are to be checked.
    pub held: Option<Held>,
}

impl Worker {
    /// Check every row of a slice, and keep the values that are needed.
    pub fn read(&mut self, shared: &Shared, columns: &Columns) -> Result<()> {
        let (mut row, end, mut previous) = (0, columns.kwh.len(), 0..0);
        while row < end {
            let last = row + columns.same_resource(row..end);
            if last - row >= SHORTEST_RUN {
                while row < last {
                    row += self.by_resource(shared, columns, row..last)?;
                }
                continue;
            }
            let mut rows = row..row + columns.simultaneous(row..end);
            if rows.len() >= SHORTEST_RUN {
                self.by_time(shared, columns, rows.clone(), &mut previous)?;
            } else {
                rows.end = end.min(row + BLOCK);
                self.unordered(shared, columns, rows.clone())?;
            }
            row = rows.end;
        }
        for (first, end) in columns.estimated.iter().flat_map(|e| e.set_slices()) {
            self.number(shared, columns, first..end);
            for (row, &resource) in (first..end).zip(&self.resources) {
                let (hour, part) = columns.locate(row)?;
                (self.estimated.entry((resource, part)).or_default()).insert(hour.0);
            }
        }
        (self.held.as_mut()).map_or(Ok(()), |held| held.flush(columns))
    }

    /// Give each series the hours that were noted for many at once. Call it at the end of the scan.
    pub fn flush(&mut self) {
        self.matrix.flush(&mut self.index);
        self.cross_sections.flush(&mut self.index);
    }

    /// Add what this thread read to `all`, which has an item for each resource.
    pub fn finish(self, all: &mut [Readings]) {
        for (series, &(resource, part)) in self.index.all.into_iter().zip(&self.index.owners) {
            all[resource as usize].series.push((part, series));
        }
        for (series, hour) in self.index.repeats {
            let (resource, part) = self.index.owners[series as usize];
            all[resource as usize].repeats.push((hour, part));
        }
        for ((resource, part), hours) in self.estimated {
            all[resource as usize].estimates.push((part, hours));
        }
    }

    /// Read some of `rows`, which are all of one resource, and say how many.
    fn by_resource(
        &mut self,
        shared: &Shared,
        columns: &Columns,
        rows: Range<usize>,
    ) -> Result<usize> {
        let first = rows.start;
        columns.locate(first)?;
        // If the first and last stamps are valid, so are the evenly spaced ones between them.
        let valid = |run: &Run| {
            run.rows >= SHORTEST_RUN.max(run.per_hour)
                && columns.locate(first + run.rows - 1).is_ok()
        };
        match columns.run(rows.clone()) {
            Some(run) if valid(&run) => {
                self.run(shared, columns, first, &run)?;
                Ok(run.rows)
            }
            short => {
                let count = short.map_or(0, |run| run.rows).max(4 * SHORTEST_RUN);
                let block = first..rows.end.min(first + count);
                self.unordered(shared, columns, block.clone())?;
                Ok(block.len())
            }
        }
    }

    /// Read evenly spaced rows of one resource. Only the needed ones are visited one by one.
    fn run(&mut self, shared: &Shared, columns: &Columns, first: usize, run: &Run) -> Result<()> {
        columns.check_kwh(first..first + 1)?;
        self.number(shared, columns, first..first + 1);
        let resource = self.resources[0];
        if let Some(held) = &mut self.held {
            held.add_run(columns, resource, first..first + run.rows, run.seconds())?;
        }
        for row in first..first + run.per_hour {
            let (from, part) = columns.locate(row)?;
            let kwh = &columns.kwh[row..first + run.rows];
            let until = from + kwh.len().div_ceil(run.per_hour) as i32;
            let part = self.index.number_of(part);
            let series = self.index.open(part, resource, (shared, columns, row))?;
            self.index.all[series as usize]
                .keep_range(from..until, |hours| kwh[hours * run.per_hour]);
            self.index.record_hours(series, |seen, again| {
                seen.insert_range(from.0..until.0, again);
            });
        }
        Ok(())
    }

    /// Read rows that share a stamp. `previous` is the last cross-section of this slice.
    fn by_time(
        &mut self,
        shared: &Shared,
        columns: &Columns,
        rows: Range<usize>,
        previous: &mut Range<usize>,
    ) -> Result<()> {
        if !columns.same_resources(previous.clone(), rows.clone()) {
            // A slice may begin or end partway through a stamp, and the resources be unchanged.
            let cut = rows.start == 0 || rows.end == columns.kwh.len();
            if cut && rows.len() < self.cross_sections.resources.len() {
                return self.unordered(shared, columns, rows);
            }
            self.number(shared, columns, rows.clone());
            if self.resources != self.cross_sections.resources {
                self.cross_sections.flush(&mut self.index);
                self.cross_sections.resources.clone_from(&self.resources);
                // Setting up for these resources pays only if the next stamp has them too.
                *previous = rows.clone();
                return self.unordered(shared, columns, rows);
            }
        }
        *previous = rows.clone();
        columns.check_kwh(rows.start..rows.start + 1)?;
        if !(self.cross_sections).read(&mut self.index, shared, columns, rows.start)? {
            return self.unordered(shared, columns, rows);
        }
        match &mut self.held {
            Some(held) => {
                held.add_cross_section(columns, &self.cross_sections.resources, rows.start)
            }
            None => Ok(()),
        }
    }

    /// Read rows in any order.
    fn unordered(&mut self, shared: &Shared, columns: &Columns, rows: Range<usize>) -> Result<()> {
        for first in rows.clone().step_by(BLOCK) {
            let block = first..rows.end.min(first + BLOCK);
            columns.check_kwh(block.clone())?;
            self.number(shared, columns, block.clone());
            let (index, series, hours) = (&mut self.index, &mut self.series, &mut self.hours);
            if columns.hours_of_one_part(block.clone(), hours)? {
                let part = index.number_of(columns.locate(first)?.1);
                index.open_each(part, &self.resources, (shared, columns, first), series)?;
            } else {
                series.clear();
                hours.clear();
                for (&resource, row) in self.resources.iter().zip(first..) {
                    let (hour, part) = columns.locate(row)?;
                    let part = index.number_of(part);
                    series.push(index.open(part, resource, (shared, columns, row))?);
                    hours.push(hour);
                }
            }
            self.matrix.record(index, series, hours);
            index.keep_each(series, hours, &columns.kwh[block]);
            if let Some(held) = &mut self.held {
                held.add_rows(columns, &self.resources, first)?;
            }
        }
        Ok(())
    }

    /// Put the resource of each of `rows` in `self.resources`.
    fn number(&mut self, shared: &Shared, columns: &Columns, rows: Range<usize>) {
        let names = (&*shared.names, shared.unnamed.as_str());
        columns.resources(rows, names, &mut self.numbering, &mut self.resources);
    }
}
