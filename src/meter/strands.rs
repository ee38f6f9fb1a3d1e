//! What one thread has read so far, by resource and part of the hour.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use foldhash::HashMap;

use super::HourSet;
use super::columns::{Columns, Part};
use super::scan::Shared;
use crate::bits::Bits;
use crate::calendar::Hour;
use crate::error::Result;
use crate::table::BLANK;

/// The bits of one `f64` for each needed hour, NaN until read. Every thread writes to the same.
pub type Cells = Arc<[AtomicU64]>;

/// One resource's readings for one part of every hour, such as each second quarter.
pub struct Strand {
    /// Every hour with a row, needed or not, so that all repeats and overlaps are found.
    pub seen: Bits,
    pub need: Arc<HourSet>,
    pub cells: Cells,
}

#[derive(Default)]
pub struct Strands {
    /// For each part, a strand for each resource that has one.
    pub by_part: Vec<(Part, Vec<Option<Strand>>)>,
    /// Readings met twice.
    pub repeats: Vec<(u32, Hour, Part)>,
    places: HashMap<Part, usize>,
    /// The place of a recent part, by its minute, to spare each row a hash.
    recent: Vec<Option<(Part, usize)>>,
}

impl Strands {
    /// A part's place in `by_part`.
    #[inline]
    pub fn place_of(&mut self, part: Part) -> usize {
        match self.recent.get(usize::from(part.offset / 60)) {
            Some(&Some((same, place))) if same == part => place,
            _ => self.look_up(part),
        }
    }

    #[cold]
    fn look_up(&mut self, part: Part) -> usize {
        let place = *self.places.entry(part).or_insert_with(|| {
            self.by_part.push((part, Vec::new()));
            self.by_part.len() - 1
        });
        self.recent.resize(60, None);
        self.recent[usize::from(part.offset / 60)] = Some((part, place));
        place
    }

    /// A strand that has been opened.
    #[inline]
    pub fn get(&self, place: usize, resource: u32) -> &Strand {
        let strand = self.by_part[place].1[resource as usize].as_ref();
        strand.expect("the strand was opened")
    }

    /// Begin a resource's strand, for the sake of `row`, if this thread has not met it.
    #[inline]
    pub fn open(&mut self, place: usize, resource: u32, at: Row) -> Result<&mut Strand> {
        let (part, strands) = &mut self.by_part[place];
        if !matches!(strands.get(resource as usize), Some(Some(_))) {
            begin(strands, resource, *part, at)?;
        }
        Ok(strands[resource as usize].as_mut().expect("just begun"))
    }

    /// Note that an opened strand has a row in an hour, and say whether its value is needed.
    #[inline]
    pub fn see_one(&mut self, place: usize, resource: u32, hour: Hour) -> bool {
        let (part, strands) = &mut self.by_part[place];
        let strand = strands[resource as usize].as_mut();
        let strand = strand.expect("the strand was opened");
        if !strand.seen.insert(hour.0) {
            self.repeats.push((resource, hour, *part));
        }
        strand.need.contains(hour)
    }

    /// Note that an opened strand has rows in the hours that `insert` adds.
    pub fn see(
        &mut self,
        place: usize,
        resource: u32,
        insert: impl FnOnce(&mut Bits, &mut dyn FnMut(i32)),
    ) {
        let (part, strands) = &mut self.by_part[place];
        let strand = strands[resource as usize].as_mut();
        let mut again = |hour| self.repeats.push((resource, Hour(hour), *part));
        insert(&mut strand.expect("the strand was opened").seen, &mut again);
    }
}

/// A row of the meter, to cite if its strand cannot be begun.
pub type Row<'a> = (&'a Shared, &'a Columns<'a>, usize);

#[cold]
fn begin(strands: &mut Vec<Option<Strand>>, resource: u32, part: Part, at: Row) -> Result<()> {
    let (shared, columns, row) = at;
    if resource == BLANK {
        return Err(columns.blank_id(row));
    }
    let added = (resource as usize + 1).saturating_sub(strands.len());
    let strand = (shared.strand(resource, part, added)).map_err(|why| columns.error(row, why))?;
    strands.resize_with(strands.len() + added, || None);
    strands[resource as usize] = Some(strand);
    Ok(())
}
