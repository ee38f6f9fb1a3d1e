//! Finding each row's customer and zone: once for a run of one pair's rows, once for all hours
//! that list the same pairs in the same order, and otherwise row by row.

use std::ops::Range;
use std::sync::atomic::AtomicU64;

use arrow_array::RecordBatch;

use super::piece::{Filing, Piece};
use super::shared::{Cells, Found, Pair, Shared, column};
use crate::error::Result;
use crate::nyiso::zone::Zone;
use crate::table::{BLANK, IdColumn, Numbering};

/// Rows whose ids are numbered at a time, where they change from row to row.
const BLOCK: usize = 1 << 11;
/// Blocks with the same pairs that are filed together.
const TILE: usize = 64;
/// The fewest rows of one pair, or of one hour, that are worth taking together.
const RUN: usize = 16;

/// One thread's memory of ids, so that it seldom takes a lock.
#[derive(Default)]
pub(super) struct Worker {
    numberings: [Numbering; 2],
    /// The numbers of the customers and of the zones in the rows at hand.
    numbers: [Vec<u32>; 2],
    known: Known,
}

#[derive(Default)]
struct Known {
    zones: Vec<Option<Zone>>,
    cells: Vec<Option<Cells>>,
}

/// A piece of the table, and what has been found in it.
struct Job<'a> {
    shared: &'a Shared<'a>,
    before: usize,
    rows: usize,
    /// The customers and the zones.
    ids: [IdColumn<'a>; 2],
    piece: Piece<'a>,
    found: Found,
}

impl Job<'_> {
    /// How many rows from the start of `rows` have the same customer and zone.
    fn run(&self, rows: Range<usize>) -> usize {
        self.ids[0].run(rows.start..rows.start + self.ids[1].run(rows))
    }
}

impl Worker {
    pub fn read(&mut self, shared: &Shared, before: usize, chunk: &RecordBatch) -> Result<Found> {
        let ids = |name| IdColumn::new(shared.table, name, before, column(chunk, name)?);
        let mut job = Job {
            shared,
            before,
            rows: chunk.num_rows(),
            ids: [ids("customer")?, ids("zone")?],
            piece: Piece::new(shared, before, chunk)?,
            found: Found::default(),
        };
        let mut first = 0;
        while first < job.rows {
            first = if job.run(first..job.rows.min(first + RUN)) == RUN {
                self.read_run(&mut job, first)?
            } else {
                self.read_mixed(&mut job, first)?
            };
        }
        Ok(job.found)
    }

    /// File one pair's rows, and give the row after them.
    fn read_run(&mut self, job: &mut Job, first: usize) -> Result<usize> {
        let end = first + job.run(first..job.rows);
        let (pair, cells) = self.pairs(job, first..first + 1)?[0];
        job.piece
            .file_run(first..end, pair, cells, &mut job.found)?;
        Ok(end)
    }

    /// File a block of rows, and each next one that repeats its pairs. Give the row after them.
    fn read_mixed(&mut self, job: &mut Job, first: usize) -> Result<usize> {
        let in_hour = job.piece.same_start(first);
        let length = if in_hour < RUN { BLOCK } else { in_hour };
        let length = length.min(job.rows - first);
        let (block, mut end) = (first..first + length, first + length);
        let same = |at: usize| {
            job.ids
                .iter()
                .all(|ids| ids.same(block.clone(), at..at + length))
        };
        while end + length <= job.rows && same(end) {
            end += length;
        }
        let pairs = self.pairs(job, block)?;
        for tile in (first..end).step_by(TILE * length) {
            let rows = tile..end.min(tile + TILE * length);
            job.piece.file_blocks(rows, &pairs, &mut job.found)?;
        }
        Ok(end)
    }

    /// The pair of each of `rows`, and its cells.
    fn pairs(&mut self, job: &Job, rows: Range<usize>) -> Result<Vec<Filing<'_>>> {
        let shared = job.shared;
        for (n, names) in [&shared.customers, &shared.zones].into_iter().enumerate() {
            self.numbers[n].clear();
            self.numberings[n].number(names, &job.ids[n], rows.clone(), &mut self.numbers[n]);
        }
        let [customers, zones] = &self.numbers;
        let mut pairs = Vec::with_capacity(rows.len());
        for (row, (&customer, &zone)) in rows.zip(customers.iter().zip(zones)) {
            pairs.push(self.known.meet(shared, job.before + row, customer, zone)?);
        }
        let with_cells = |pair| (pair, self.known.cells(pair).expect("it has been met"));
        Ok(pairs.into_iter().map(with_cells).collect())
    }
}

fn place((customer, zone): Pair) -> usize {
    customer as usize * Zone::COUNT + zone.index()
}

impl Known {
    #[inline(always)]
    fn cells(&self, pair: Pair) -> Option<&[AtomicU64]> {
        Some(self.cells.get(place(pair))?.as_ref()?)
    }

    /// The pair with these numbers, which has cells from now on.
    #[inline(always)]
    fn meet(&mut self, shared: &Shared, row: usize, customer: u32, zone: u32) -> Result<Pair> {
        let pair = match self.zones.get(zone as usize) {
            Some(&Some(zone)) if customer != BLANK => (customer, zone),
            _ => (customer, self.learn_zone(shared, row, customer, zone)?),
        };
        if self.cells(pair).is_none() {
            self.cells
                .resize(self.cells.len().max(place(pair) + 1), None);
            self.cells[place(pair)] = Some(shared.cells_of(pair)?);
        }
        Ok(pair)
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
