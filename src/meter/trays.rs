//! Rows in no order are put by in trays, a few resources to each, and taken a tray at a time.
//!
//! Taken as they come, each row would wait on a different page of memory.

use std::sync::atomic::Ordering::Relaxed;

use super::strands::Strands;
use crate::calendar::Hour;

const RESOURCES_TO_A_TRAY: usize = 32;
const MOST_TRAYS: usize = 256;
/// 16 MB, in which a tray's pages each get several rows.
const MOST_ROWS: usize = 1 << 20;

#[derive(Clone, Copy, Default)]
struct Reading {
    resource: u32,
    hour: Hour,
    kwh: f64,
}

/// Rows gather in `latest`, which stays in the cache, and join the others many at a time.
#[derive(Default)]
struct Tray {
    count: usize,
    latest: [Reading; 32],
    earlier: Vec<Reading>,
}

#[derive(Default)]
pub struct Trays {
    /// The trays of each part's place.
    trays: Vec<Vec<Tray>>,
    rows: usize,
}

impl Tray {
    fn gather(&mut self) -> &mut Vec<Reading> {
        (self.earlier).extend_from_slice(&self.latest[..std::mem::take(&mut self.count)]);
        &mut self.earlier
    }
}

impl Trays {
    /// Put by a reading whose strand is open.
    #[inline]
    pub fn put(&mut self, place: usize, resource: u32, hour: Hour, kwh: f64) {
        let tray = resource as usize / RESOURCES_TO_A_TRAY % MOST_TRAYS;
        let tray = grown(grown(&mut self.trays, place), tray);
        tray.latest[tray.count] = Reading {
            resource,
            hour,
            kwh,
        };
        tray.count += 1;
        if tray.count == tray.latest.len() {
            tray.gather();
        }
        self.rows += 1;
    }

    pub fn are_full(&self) -> bool {
        self.rows >= MOST_ROWS
    }

    pub fn empty(&mut self, strands: &mut Strands) {
        for (place, trays) in self.trays.iter_mut().enumerate() {
            for tray in trays.iter_mut().map(Tray::gather) {
                // The needed readings move to the front with no branch, which would be a guess.
                let mut needed = 0;
                for row in 0..tray.len() {
                    let reading = tray[row];
                    tray[needed] = reading;
                    needed += usize::from(strands.see_one(place, reading.resource, reading.hour));
                }
                for reading in &tray[..needed] {
                    let strand = strands.get(place, reading.resource);
                    if let Some(slot) = strand.need.slot(reading.hour) {
                        strand.cells[slot].store(reading.kwh.to_bits(), Relaxed);
                    }
                }
                tray.clear();
            }
        }
        self.rows = 0;
    }
}

#[inline]
fn grown<T: Default>(items: &mut Vec<T>, place: usize) -> &mut T {
    if place >= items.len() {
        items.resize_with(place + 1, T::default);
    }
    &mut items[place]
}
