//! The series that one thread has read, found by part of the hour and by resource.

use foldhash::HashMap;

use super::shared::Shared;
use crate::bits::Bits;
use crate::calendar::Hour;
use crate::error::Result;
use crate::meter::columns::Columns;
use crate::meter::series::{Part, Series};
use crate::table::BLANK;

/// The row for which a series is opened, so that an error can cite it.
pub type Row<'a> = (&'a Shared, &'a Columns<'a>, usize);

#[derive(Default)]
pub struct SeriesIndex {
    /// Each part that was met, with the series of every resource that has one, by its number.
    pub by_part: Vec<(Part, Vec<Option<Series>>)>,
    /// The resource, hour and part of each reading that was met twice.
    pub repeats: Vec<(u32, Hour, Part)>,
    numbers: HashMap<Part, usize>,
    /// For each minute of the hour, the last part that began in it. This spares each row a hash.
    recent: Vec<Option<(Part, usize)>>,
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
        let number = *self.numbers.entry(part).or_insert_with(|| {
            self.by_part.push((part, Vec::new()));
            self.by_part.len() - 1
        });
        self.recent.resize(60, None);
        self.recent[usize::from(part.offset / 60)] = Some((part, number));
        number
    }

    /// A series that has been opened.
    #[inline]
    pub fn get(&mut self, part: usize, resource: u32) -> &mut Series {
        opened(&mut self.by_part[part].1, resource)
    }

    /// A series, which is created if this thread has not met it.
    #[inline]
    pub fn open(&mut self, part: usize, resource: u32, row: Row) -> Result<&mut Series> {
        let (part, all) = &mut self.by_part[part];
        if !matches!(all.get(resource as usize), Some(Some(_))) {
            create(all, resource, *part, row)?;
        }
        Ok(opened(all, resource))
    }

    /// Record that an opened series has a row in an hour, and say whether its value is needed.
    #[inline]
    pub fn record_hour(&mut self, part: usize, resource: u32, hour: Hour) -> bool {
        let (part, all) = &mut self.by_part[part];
        let series = opened(all, resource);
        if !series.seen.insert(hour.0) {
            self.repeats.push((resource, hour, *part));
        }
        series.need.contains(hour)
    }

    /// Record that an opened series has rows in several hours. `insert` adds them to the set that
    /// it is given, and calls the function that it is given for each that was there already.
    pub fn record_hours(
        &mut self,
        part: usize,
        resource: u32,
        insert: impl FnOnce(&mut Bits, &mut dyn FnMut(i32)),
    ) {
        let (part, all) = &mut self.by_part[part];
        let mut again = |hour| self.repeats.push((resource, Hour(hour), *part));
        insert(&mut opened(all, resource).seen, &mut again);
    }
}

#[inline]
fn opened(all: &mut [Option<Series>], resource: u32) -> &mut Series {
    (all[resource as usize].as_mut()).expect("the series was opened")
}

#[cold]
fn create(all: &mut Vec<Option<Series>>, resource: u32, part: Part, row: Row) -> Result<()> {
    let (shared, columns, row) = row;
    if resource == BLANK {
        return Err(columns.blank_id(row));
    }
    let added = (resource as usize + 1).saturating_sub(all.len());
    let series = shared.series(resource, part, added).ok_or_else(|| {
        let problem = "this stamp and very many others lie on no regular grid. \
                       Round 'start' to the meter's interval.";
        columns.error(row, problem).code("over_limit")
    })?;
    all.resize_with(all.len() + added, || None);
    all[resource as usize] = Some(series);
    Ok(())
}
