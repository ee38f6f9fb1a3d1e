//! The rows that one thread has stored. Evenly spaced rows are recorded without being copied.

use std::ops::Range;

use super::stored::{ESTIMATED, Even, FLAG_BITS, FRACTIONAL, Single, Stored};
use crate::error::Result;
use crate::meter::columns::Columns;
use crate::table::BLANK;

/// Fewer evenly spaced rows of a resource than this are stored one by one.
const SHORTEST_EVEN: usize = 4;

#[derive(Default)]
pub struct Held {
    /// By the resource's number.
    pub(super) stored: Vec<Stored>,
    /// The number of the meter's rows that come before the batch in hand.
    pub(super) before: usize,
    panel: Option<Panel>,
}

/// Consecutive rows of a slice, in which the same resources come under evenly spaced stamps.
struct Panel {
    resources: Vec<u32>,
    rows: Range<usize>,
    /// The last stamp's first row.
    latest: Single,
    /// Seconds between the stamps, or zero while there is only one.
    step: u32,
}

impl Held {
    #[inline]
    fn of(&mut self, resource: u32, columns: &Columns, row: usize) -> Result<&mut Stored> {
        if resource as usize >= self.stored.len() {
            if resource == BLANK {
                return Err(columns.blank_id(row));
            }
            (self.stored).resize_with(resource as usize + 1, Stored::default);
        }
        Ok(&mut self.stored[resource as usize])
    }

    #[inline(always)]
    fn single(&self, columns: &Columns, row: usize) -> Result<Single> {
        let (start, length, fractional) = columns.whole_seconds(row)?;
        if columns.kwh[row].is_infinite() {
            columns.check_kwh(row..row + 1)?;
        }
        let estimated = (columns.estimated.as_ref()).is_some_and(|flags| flags.value(row));
        let flags = (u64::from(estimated) * ESTIMATED) | (u64::from(fractional) * FRACTIONAL);
        Ok(Single {
            tagged: ((self.before + columns.before + row) as u64) << FLAG_BITS | flags,
            start: start as u32,
            length: length as u32,
            kwh: columns.kwh[row],
        })
    }

    /// Store a row of each of `resources`, from row `first` on.
    pub fn add_rows(&mut self, columns: &Columns, resources: &[u32], first: usize) -> Result<()> {
        for (&resource, row) in resources.iter().zip(first..) {
            let single = self.single(columns, row)?;
            self.of(resource, columns, row)?.singles.push(single);
        }
        Ok(())
    }

    /// Store rows of one resource whose stamps rise by `step` seconds. The caller has checked all
    /// but the first.
    pub fn add_run(
        &mut self,
        columns: &Columns,
        resource: u32,
        rows: Range<usize>,
        step: u32,
    ) -> Result<()> {
        // The rows of an `Even` share its flags, so a new one begins where estimates begin or end.
        let flags = (columns.estimated.as_ref()).map(|flags| flags.slice(rows.start, rows.len()));
        let edges = flags
            .iter()
            .flat_map(|flags| flags.set_slices())
            .flat_map(|(a, b)| [a, b]);
        let mut from = rows.start;
        for until in edges.map(|edge| rows.start + edge).chain([rows.end]) {
            if from < until {
                let even = Even::new(
                    self.single(columns, from)?,
                    step,
                    &columns.kwh,
                    from..until,
                    1,
                );
                self.of(resource, columns, from)?.evens.push(even);
            }
            from = until;
        }
        Ok(())
    }

    /// Store the rows from `first` on, one of each of `resources`, which cover the same interval.
    /// The caller has checked all but the first. Rows that directly follow those of the last call
    /// must be of the same resources.
    pub fn add_cross_section(
        &mut self,
        columns: &Columns,
        resources: &[u32],
        first: usize,
    ) -> Result<()> {
        let (rows, latest) = (first..first + resources.len(), self.single(columns, first)?);
        let flags = (columns.estimated.as_ref()).map(|flags| flags.slice(first, rows.len()));
        if latest.tagged & FRACTIONAL != 0 || flags.is_some_and(|flags| flags.count_set_bits() > 0)
        {
            return self.add_rows(columns, resources, first);
        }
        if let Some(panel) = &mut self.panel
            && (panel.rows.end, panel.latest.length) == (first, latest.length)
            && let Some(step @ 1..) = latest.start.checked_sub(panel.latest.start)
            && [0, step].contains(&panel.step)
        {
            (panel.rows.end, panel.latest, panel.step) = (rows.end, latest, step);
            return Ok(());
        }
        self.flush(columns)?;
        self.panel = Some(Panel {
            resources: resources.to_vec(),
            rows,
            latest,
            step: 0,
        });
        Ok(())
    }

    /// File the latest cross-sections under their resources. Call it at the end of each slice.
    pub fn flush(&mut self, columns: &Columns) -> Result<()> {
        let Some(Panel {
            resources,
            rows,
            step,
            ..
        }) = self.panel.take()
        else {
            return Ok(());
        };
        let width = resources.len();
        if rows.len() < SHORTEST_EVEN * width {
            return (rows.step_by(width))
                .try_for_each(|row| self.add_rows(columns, &resources, row));
        }
        for (&resource, row) in resources.iter().zip(rows.start..) {
            let own = row..row + rows.len() - width + 1;
            let even = Even::new(self.single(columns, row)?, step, &columns.kwh, own, width);
            self.of(resource, columns, row)?.evens.push(even);
        }
        Ok(())
    }
}
