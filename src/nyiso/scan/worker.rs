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
        let (customers, zones) = (ids("customer")?, ids("zone")?);
        let piece = Piece::new(shared, before, chunk)?;
        let run = |rows: Range<usize>| customers.run(rows.start..rows.start + zones.run(rows));
        let (mut found, mut numbers) = (Found::default(), [Vec::new(), Vec::new()]);
        let (mut first, end) = (0, chunk.num_rows());
        while first < end {
            let in_run = run(first..end.min(first + RUN)) == RUN;
            let rows = first..if in_run {
                first + run(first..end)
            } else {
                end.min(first + BLOCK)
            };
            let numbered = if in_run {
                first..first + 1
            } else {
                rows.clone()
            };
            numbers.iter_mut().for_each(Vec::clear);
            self.numberings[0].number(
                &shared.customers,
                &customers,
                numbered.clone(),
                &mut numbers[0],
            );
            self.numberings[1].number(&shared.zones, &zones, numbered, &mut numbers[1]);
            for (row, (&customer, &zone)) in rows.clone().zip(numbers[0].iter().zip(&numbers[1])) {
                let (pair, cells) = self.known.pair(shared, before + row, customer, zone)?;
                let rows = if in_run { rows.clone() } else { row..row + 1 };
                piece.file(rows, pair, cells, &mut found)?;
            }
            first = rows.end;
        }
        Ok(found)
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
