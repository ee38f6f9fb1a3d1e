//! The series that one thread has read, found by part of the hour and by resource.

use std::hint::black_box;
use std::sync::Arc;

use foldhash::HashMap;

use super::shared::Shared;
use crate::bits::{Bits, ones};
use crate::calendar::Hour;
use crate::error::Result;
use crate::meter::columns::Columns;
use crate::meter::series::{Part, Series};
use crate::table::BLANK;

/// The row for which a series is opened, so that an error can cite it.
pub type Row<'a> = (&'a Shared, &'a Columns<'a>, usize);

/// In the place of the number of a series that this thread has not met.
const UNOPENED: u32 = u32::MAX;

#[derive(Default)]
pub struct SeriesIndex {
    /// The series, by their numbers, and the resource and part of each.
    pub all: Vec<Series>,
    pub owners: Vec<(u32, Part)>,
    /// The series and hour of each reading that was met twice.
    pub repeats: Vec<(u32, Hour)>,
    /// Each part that was met, with the number of every resource's series.
    by_part: Vec<(Part, Vec<u32>)>,
    parts: HashMap<Part, usize>,
    /// For each minute of the hour, the last part that began in it. This spares each row a hash.
    recent: Vec<Option<(Part, usize)>>,
    /// The hours that any of the series needs.
    needed: Bits,
    /// The rows in hand that lie in those hours, each with its slot if its own series needs it.
    kept: Vec<(usize, Option<usize>)>,
}

impl SeriesIndex {
    /// A part's number: its position in `by_part`.
    #[inline]
    pub fn number_of(&mut self, part: Part) -> usize {
        match self.recent.get(usize::from(part.offset / 60)) {
            Some(&Some((same, number))) if same == part => number,
            _ => self.look_up(part),
        }
    }

    #[cold]
    fn look_up(&mut self, part: Part) -> usize {
        let number = *self.parts.entry(part).or_insert_with(|| {
            self.by_part.push((part, Vec::new()));
            self.by_part.len() - 1
        });
        self.recent.resize(60, None);
        self.recent[usize::from(part.offset / 60)] = Some((part, number));
        number
    }

    /// The number of a series, which is created if this thread has not met it.
    #[inline]
    pub fn open(&mut self, part: usize, resource: u32, row: Row) -> Result<u32> {
        match self.by_part[part].1.get(resource as usize) {
            Some(&number) if number != UNOPENED => Ok(number),
            _ => self.create(part, resource, row),
        }
    }

    /// Put in `numbers` the series of each of `resources`, whose rows follow each other from `first`.
    pub fn open_each(
        &mut self,
        part: usize,
        resources: &[u32],
        (shared, columns, first): Row,
        numbers: &mut Vec<u32>,
    ) -> Result<()> {
        let known = &self.by_part[part].1[..];
        let number = |&resource: &u32| known.get(resource as usize).copied().unwrap_or(UNOPENED);
        numbers.clear();
        numbers.extend(resources.iter().map(number));
        if numbers.contains(&UNOPENED) {
            for ((number, &resource), row) in numbers.iter_mut().zip(resources).zip(first..) {
                *number = self.open(part, resource, (shared, columns, row))?;
            }
        }
        Ok(())
    }

    #[cold]
    fn create(&mut self, part: usize, resource: u32, (shared, columns, row): Row) -> Result<u32> {
        if resource == BLANK {
            return Err(columns.blank_id(row));
        }
        let (part, numbers) = &mut self.by_part[part];
        let added = (resource as usize + 1).saturating_sub(numbers.len());
        let series = shared.series(resource, *part, added).ok_or_else(|| {
            let problem = "this stamp and very many others lie on no regular grid. \
                           Round 'start' to the meter's interval.";
            columns.error(row, problem).code("over_limit")
        })?;
        if !(self.all.last()).is_some_and(|last| Arc::ptr_eq(&last.need, &series.need)) {
            self.needed.insert_all(series.need.bits(), |_| ());
        }
        numbers.resize(numbers.len() + added, UNOPENED);
        numbers[resource as usize] = self.all.len() as u32;
        self.all.push(series);
        self.owners.push((resource, *part));
        Ok(numbers[resource as usize])
    }

    /// Keep those of `kwh` that are needed. Each has the matching one of `series` and of `hours`.
    pub fn keep_each(&mut self, series: &[u32], hours: &[Hour], kwh: &[f64]) {
        self.kept.clear();
        for (first, some) in (0..).step_by(64).zip(hours.chunks(64)) {
            // A bit for each row spares a branch, which would often be guessed wrong.
            let mark = |marks, hour: &Hour| marks << 1 | u64::from(self.needed.contains(hour.0));
            let rows = ones(some.iter().rfold(0, mark)).map(|n| first + n as usize);
            self.kept.extend(rows.map(|row| (row, None)));
        }
        let all = &mut self.all[..];
        for (row, slot) in &mut self.kept {
            *slot = all[series[*row] as usize].need.slot(hours[*row]);
        }
        let kept = || (self.kept.iter()).filter_map(|&(row, slot)| Some((row, slot?)));
        // A loop that only reads brings the cells into the cache many at a time.
        let touch = |any, (row, slot): (usize, _)| any | all[series[row] as usize].cell_bits(slot);
        black_box(kept().fold(0, touch));
        kept().for_each(|(row, slot)| all[series[row] as usize].keep(slot, kwh[row]));
    }

    /// Record that a series has a row in an hour.
    #[inline]
    pub fn record_hour(&mut self, series: u32, hour: Hour) {
        if !self.all[series as usize].seen.insert(hour.0) {
            self.repeats.push((series, hour));
        }
    }

    /// Record that a series has rows in several hours. `insert` adds them to the set that it is
    /// given, and calls the function that it is given for each that was there already.
    pub fn record_hours(
        &mut self,
        series: u32,
        insert: impl FnOnce(&mut Bits, &mut dyn FnMut(i32)),
    ) {
        let mut again = |hour| self.repeats.push((series, Hour(hour)));
        insert(&mut self.all[series as usize].seen, &mut again);
    }
}
