//! Rows in time order, where the same resources come in the same order under one stamp after
//! another. The rows of one stamp are a *cross-section*.
//!
//! Each hour is recorded once for all those resources, and rows that none needs are not visited.

use std::sync::Arc;

use super::index::SeriesIndex;
use super::shared::Shared;
use crate::bits::Bits;
use crate::calendar::Hour;
use crate::error::Result;
use crate::meter::columns::Columns;
use crate::meter::hour_set::HourSet;

#[derive(Default)]
pub struct CrossSections {
    /// The resources of each cross-section, in the order of their rows.
    pub resources: Vec<u32>,
    /// By the number of the part, the hours read since the last [`flush`](Self::flush).
    seen: Vec<Option<Bits>>,
    /// `resources` in groups of neighbours that need the same hours: how many, and which hours.
    needs: Vec<(usize, Arc<HourSet>)>,
}

impl CrossSections {
    /// Read the cross-section that begins at row `first`. If its stamp has been read before,
    /// do nothing and return false.
    pub fn read(
        &mut self,
        index: &mut SeriesIndex,
        shared: &Shared,
        columns: &Columns,
        first: usize,
    ) -> Result<bool> {
        let (hour, part) = columns.locate(first)?;
        let part = index.number_of(part);
        self.seen.resize(self.seen.len().max(part + 1), None);
        if self.seen[part].is_none() {
            self.open(index, part, shared, columns, first)?;
        }
        if !self.seen[part].get_or_insert_default().insert(hour.0) {
            return Ok(false);
        }
        self.keep(index, part, hour, &columns.kwh[first..]);
        Ok(true)
    }

    fn open(
        &mut self,
        index: &mut SeriesIndex,
        part: usize,
        shared: &Shared,
        columns: &Columns,
        first: usize,
    ) -> Result<()> {
        self.needs.clear();
        for (&resource, row) in self.resources.iter().zip(first..) {
            let need = &index.open(part, resource, (shared, columns, row))?.need;
            match self.needs.last_mut() {
                Some((count, same)) if Arc::ptr_eq(same, need) => *count += 1,
                _ => self.needs.push((1, need.clone())),
            }
        }
        Ok(())
    }

    fn keep(&self, index: &mut SeriesIndex, part: usize, hour: Hour, kwh: &[f64]) {
        let mut from = 0;
        for (count, need) in &self.needs {
            if let Some(slot) = need.slot(hour) {
                for (&resource, &kwh) in self.resources[from..][..*count].iter().zip(&kwh[from..]) {
                    index.get(part, resource).keep(slot, kwh);
                }
            }
            from += count;
        }
    }

    /// Record the hours read so far in each resource's own series. Call it before `resources`
    /// changes, and at the end of the scan.
    pub fn flush(&mut self, index: &mut SeriesIndex) {
        for (part, hours) in self.seen.drain(..).enumerate() {
            let Some(hours) = hours else { continue };
            for &resource in &self.resources {
                index.record_hours(part, resource, |seen, again| seen.insert_all(&hours, again));
            }
        }
    }
}
