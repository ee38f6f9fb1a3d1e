//! Rows in no order are partitioned into buckets of a few resources, and read a bucket at a time.
//!
//! Read as they come, each row would wait on a different page of memory.

use super::index::SeriesIndex;
use crate::calendar::Hour;

const RESOURCES_IN_A_BUCKET: usize = 32;
const MOST_BUCKETS: usize = 256;
/// 16 MB of rows, which is enough for several to fall on each page that a bucket writes to.
const MOST_ROWS: usize = 1 << 20;

#[derive(Clone, Copy, Default)]
struct Reading {
    resource: u32,
    hour: Hour,
    kwh: f64,
}

/// Rows go first to `buffer`, which stays in the cache, and from there to `rows` many at a time.
#[derive(Default)]
struct Bucket {
    buffered: usize,
    buffer: [Reading; 32],
    rows: Vec<Reading>,
}

#[derive(Default)]
pub struct Buckets {
    /// A list of buckets for each part of the hour, by its number.
    by_part: Vec<Vec<Bucket>>,
    rows: usize,
}

impl Bucket {
    fn all_rows(&mut self) -> &mut Vec<Reading> {
        (self.rows).extend_from_slice(&self.buffer[..std::mem::take(&mut self.buffered)]);
        &mut self.rows
    }
}

impl Buckets {
    /// Add a reading whose series has been opened.
    #[inline]
    pub fn push(&mut self, part: usize, resource: u32, hour: Hour, kwh: f64) {
        let bucket = resource as usize / RESOURCES_IN_A_BUCKET % MOST_BUCKETS;
        let bucket = get_or_grow(get_or_grow(&mut self.by_part, part), bucket);
        bucket.buffer[bucket.buffered] = Reading {
            resource,
            hour,
            kwh,
        };
        bucket.buffered += 1;
        if bucket.buffered == bucket.buffer.len() {
            bucket.all_rows();
        }
        self.rows += 1;
    }

    pub fn are_full(&self) -> bool {
        self.rows >= MOST_ROWS
    }

    /// Move every reading to its series.
    pub fn flush(&mut self, index: &mut SeriesIndex) {
        for (part, buckets) in self.by_part.iter_mut().enumerate() {
            for rows in buckets.iter_mut().map(Bucket::all_rows) {
                // The needed readings move to the front without a branch, which would mispredict.
                let mut needed = 0;
                for row in 0..rows.len() {
                    let reading = rows[row];
                    rows[needed] = reading;
                    needed += usize::from(index.record_hour(part, reading.resource, reading.hour));
                }
                for reading in &rows[..needed] {
                    let series = index.get(part, reading.resource);
                    if let Some(slot) = series.need.slot(reading.hour) {
                        series.keep(slot, reading.kwh);
                    }
                }
                rows.clear();
            }
        }
        self.rows = 0;
    }
}

#[inline]
fn get_or_grow<T: Default>(items: &mut Vec<T>, position: usize) -> &mut T {
    if position >= items.len() {
        items.resize_with(position + 1, T::default);
    }
    &mut items[position]
}
