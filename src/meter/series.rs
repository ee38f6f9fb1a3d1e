//! One resource's readings for one part of every hour, such as each second quarter.
//!
//! An hourly meter has one such series and a 15-minute meter has four. Keeping them apart until the
//! end means that an hour is always added up in time order, whatever the order of the rows.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::hour_set::HourSet;
use crate::bits::Bits;
use crate::calendar::{Hour, IntervalLength, SECONDS_PER_HOUR};

/// The part of an hour that a reading covers, in seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part {
    /// From the start of the hour.
    pub offset: u16,
    /// Zero where the table has no `end`: the resource's other stamps decide it.
    pub length: u16,
}

impl Part {
    /// Whether it lies within one interval.
    pub fn fits(self, length: IntervalLength) -> bool {
        let seconds = length.seconds() as u16;
        self.offset % seconds + self.length <= seconds
    }

    /// Whether it lies on a grid of whole minutes that divides the hour.
    pub fn is_regular(self) -> bool {
        let grid = if self.length == 0 { 60 } else { self.length };
        grid.is_multiple_of(60)
            && (SECONDS_PER_HOUR as u16).is_multiple_of(grid)
            && self.offset.is_multiple_of(grid)
    }
}

/// The bits of one `f64` for each needed hour, NaN until read. Every thread writes to the same.
pub type Cells = Arc<[AtomicU64]>;

/// `count` cells that hold no reading yet.
pub fn blank_cells(count: usize) -> Cells {
    let blank = |_| AtomicU64::new(f64::NAN.to_bits());
    (0..count).map(blank).collect()
}

pub struct Series {
    /// Every hour with a row, needed or not, so that all repeats and overlaps are found.
    pub seen: Bits,
    /// The hours whose values are kept.
    pub need: Arc<HourSet>,
    /// Empty if the scan has too few rows to justify a cell for every needed hour.
    cells: Cells,
    /// Where there are no cells, each value that was read, after its slot in `need`.
    sparse: Vec<(u32, f64)>,
}

impl Series {
    pub fn new(need: Arc<HourSet>, cells: Cells) -> Self {
        Self {
            seen: Bits::default(),
            need,
            cells,
            sparse: Vec::new(),
        }
    }

    /// Keep the value of the needed hour that has this slot.
    #[inline]
    pub fn keep(&mut self, slot: usize, kwh: f64) {
        match self.cells.get(slot) {
            Some(cell) => cell.store(kwh.to_bits(), Relaxed),
            None => self.sparse.push((slot as u32, kwh)),
        }
    }

    /// What the cell of a slot holds now, or zero if there are no cells.
    #[inline]
    pub fn cell_bits(&self, slot: usize) -> u64 {
        self.cells.get(slot).map_or(0, |cell| cell.load(Relaxed))
    }

    /// Keep the value of each needed hour in a range. `kwh` takes the hours since its start.
    #[inline]
    pub fn keep_range(&mut self, hours: Range<Hour>, kwh: impl Fn(usize) -> f64) {
        let (slots, cells) = (self.need.slots(hours.clone()), &self.cells[..]);
        let needed = self.need.hours()[slots.clone()].iter();
        let values = needed.map(|&hour| kwh((hour - hours.start) as usize));
        match cells.get(slots.clone()) {
            Some(cells) => {
                (cells.iter().zip(values)).for_each(|(c, v)| c.store(v.to_bits(), Relaxed))
            }
            None => self
                .sparse
                .extend(slots.map(|slot| slot as u32).zip(values)),
        }
    }

    /// Take in what another thread read of this series. `again` is given each hour that both saw.
    pub fn merge(&mut self, other: &mut Self, again: impl FnMut(i32)) {
        self.seen.insert_all(&other.seen, again);
        self.sparse.append(&mut other.sparse);
    }

    /// A cell for each needed hour.
    pub fn cells(&self) -> Cells {
        if self.cells.len() == self.need.count() {
            return self.cells.clone();
        }
        let cells = blank_cells(self.need.count());
        for &(slot, kwh) in &self.sparse {
            cells[slot as usize].store(kwh.to_bits(), Relaxed);
        }
        cells
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_without_cells_keeps_the_same_values() {
        let need = Arc::new(HourSet::from(Bits::from_iter([2, 5, 9, 11])));
        for count in [0, need.count()] {
            let cells = blank_cells(count);
            let [mut one, mut other] = [0, 1].map(|_| Series::new(need.clone(), cells.clone()));
            one.keep_range(Hour(1)..Hour(7), |hours| hours as f64);
            other.keep(3, 8.0);
            one.merge(&mut other, |_| ());
            let kept = |cell: &AtomicU64| f64::from_bits(cell.load(Relaxed)).max(-1.0);
            assert!(one.cells().iter().map(kept).eq([1.0, 4.0, -1.0, 8.0]));
        }
    }
}
