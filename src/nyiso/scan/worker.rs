//! Finding each row's customer and zone, a whole run of rows at a time where the order allows.

use std::ops::Range;
use std::sync::atomic::AtomicU64;

use arrow_array::RecordBatch;

use super::piece::Piece;
use super::{Cells, Found, Pair, Shared, column};
use crate::error::Result;
use crate::nyiso::zone::Zone;
use crate::table::{BLANK, IdColumn, Numbering};

/// Rows whose ids are numbered at a time, where they change from row to row.
const BLOCK: usize = 1 << 11;
/// The shortest run of one customer and zone that is worth numbering only once.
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

impl Worker {
    pub fn read(&mut self, shared: &Shared, before: usize, chunk: &RecordBatch) -> Result<Found> {
        let ids = |name| IdColumn::new(shared.table, name, before, column(chunk, name)?);
        let ids = [ids("customer")?, ids("zone")?];
        let piece = Piece::new(shared, before, chunk)?;
        let run = |rows: Range<usize>| ids[0].run(rows.start..rows.start + ids[1].run(rows));
        let mut found = Found::default();
        let (mut first, end) = (0, chunk.num_rows());
        while first < end {
            if run(first..end.min(first + RUN)) == RUN {
                let rows = first..first + run(first..end);
                self.number(shared, &ids, first..first + 1);
                let (customer, zone) = (self.numbers[0][0], self.numbers[1][0]);
                let (pair, cells) = self.known.pair(shared, before + first, customer, zone)?;
                first = rows.end;
                piece.file_run(rows, pair, cells, &mut found)?;
            } else {
                let rows = first..end.min(first + BLOCK);
                self.number(shared, &ids, rows.clone());
                first = rows.end;
                let [customers, zones] = &self.numbers;
                for (row, (&customer, &zone)) in rows.zip(customers.iter().zip(zones)) {
                    let (pair, cells) = self.known.pair(shared, before + row, customer, zone)?;
                    piece.file(row, pair, cells, &mut found)?;
                }
            }
        }
        Ok(found)
    }

    fn number(&mut self, shared: &Shared, ids: &[IdColumn; 2], rows: Range<usize>) {
        for (n, names) in [&shared.customers, &shared.zones].into_iter().enumerate() {
            self.numbers[n].clear();
            self.numberings[n].number(names, &ids[n], rows.clone(), &mut self.numbers[n]);
        }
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
