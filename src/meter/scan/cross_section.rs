//! Rows in time order, where the same resources come in the same order under one stamp after
//! another. The rows of one stamp are a *cross-section*.
//!
//! Each hour is recorded once for all those resources, and rows that none needs are not visited.

use std::sync::Arc;

use super::index::SeriesIndex;
use super::shared::Shared;
use crate::bits::Bits;
use crate::error::Result;
use crate::meter::columns::Columns;
use crate::meter::hour_set::HourSet;

#[derive(Default)]
pub struct CrossSections {
    /// The resources of each cross-section, in the order of their rows.
    pub resources: Vec<u32>,
    /// By the number of the part, the series of each of `resources`, and the hours read since the
    /// last [`flush`](Self::flush).
    parts: Vec<(Vec<u32>, Bits)>,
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
        (self.parts).resize_with(self.parts.len().max(part + 1), Default::default);
        let (series, seen) = &mut self.parts[part];
        if series.is_empty() {
            index.open_each(part, &self.resources, (shared, columns, first), series)?;
            self.needs.clear();
            for need in series.iter().map(|&n| &index.all[n as usize].need) {
                match self.needs.last_mut() {
                    Some((count, same)) if Arc::ptr_eq(same, need) => *count += 1,
                    _ => self.needs.push((1, need.clone())),
                }
            }
        }
        if !seen.insert(hour.0) {
            return Ok(false);
        }
        let (kwh, mut from) = (&columns.kwh[first..], 0);
        for (count, need) in &self.needs {
            if let Some(slot) = need.slot(hour) {
                for (&number, &kwh) in series[from..][..*count].iter().zip(&kwh[from..]) {
                    index.all[number as usize].keep(slot, kwh);
                }
            }
            from += count;
        }
        Ok(true)
    }

    /// Record the hours read so far in each resource's own series. Call it before `resources`
    /// changes, and at the end of the scan.
    pub fn flush(&mut self, index: &mut SeriesIndex) {
        for (series, hours) in self.parts.drain(..) {
            for number in series {
                index.record_hours(number, |seen, again| seen.insert_all(&hours, again));
            }
        }
    }
}
