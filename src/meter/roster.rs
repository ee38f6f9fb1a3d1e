//! Rows by time, where the same resources come in the same order under one stamp after another.
//!
//! The hours are then noted once for all of them, and an hour that none needs costs no more.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::HourSet;
use super::columns::Columns;
use super::scan::Shared;
use super::strands::Strands;
use crate::bits::Bits;
use crate::calendar::Hour;
use crate::error::Result;

#[derive(Default)]
pub struct Roster {
    /// In the order of their rows.
    pub resources: Vec<u32>,
    /// For each part's place, the hours that the strands have yet to be told of.
    seen: Vec<Option<Bits>>,
    /// Neighbours that need the same hours, by their number.
    needs: Vec<(usize, Arc<HourSet>)>,
}

impl Roster {
    /// Take a row for each resource, from `first`. False if that stamp has been taken before.
    pub fn take(
        &mut self,
        strands: &mut Strands,
        shared: &Shared,
        columns: &Columns,
        first: usize,
    ) -> Result<bool> {
        let (hour, part) = columns.place(first)?;
        let place = strands.place_of(part);
        self.seen.resize(self.seen.len().max(place + 1), None);
        if self.seen[place].is_none() {
            self.open(strands, place, shared, columns, first)?;
        }
        if !self.seen[place].get_or_insert_default().insert(hour.0) {
            return Ok(false);
        }
        self.store(strands, place, hour, &columns.kwh[first..]);
        Ok(true)
    }

    fn open(
        &mut self,
        strands: &mut Strands,
        place: usize,
        shared: &Shared,
        columns: &Columns,
        first: usize,
    ) -> Result<()> {
        self.needs.clear();
        for (&resource, row) in self.resources.iter().zip(first..) {
            let need = &strands.open(place, resource, (shared, columns, row))?.need;
            match self.needs.last_mut() {
                Some((count, same)) if Arc::ptr_eq(same, need) => *count += 1,
                _ => self.needs.push((1, need.clone())),
            }
        }
        Ok(())
    }

    fn store(&self, strands: &Strands, place: usize, hour: Hour, kwh: &[f64]) {
        let mut from = 0;
        for (count, need) in &self.needs {
            if let Some(slot) = need.slot(hour) {
                for (&resource, kwh) in self.resources[from..][..*count].iter().zip(&kwh[from..]) {
                    strands.get(place, resource).cells[slot].store(kwh.to_bits(), Relaxed);
                }
            }
            from += count;
        }
    }

    /// Tell each resource's strands of the hours taken, before the roster changes or the scan ends.
    pub fn close(&mut self, strands: &mut Strands) {
        for (place, hours) in self.seen.drain(..).enumerate() {
            let Some(hours) = hours else { continue };
            for &resource in &self.resources {
                strands.see(place, resource, |seen, again| {
                    seen.insert_all(&hours, again)
                });
            }
        }
    }
}
