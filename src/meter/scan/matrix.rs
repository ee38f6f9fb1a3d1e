//! Rows in no order. Their hours are noted in one matrix of bits, with a line for each series.
//!
//! Reaching a series' own set of hours takes two trips to memory, one after the other. A place in
//! the matrix is plain arithmetic, so the trips of many rows overlap.

use std::hint::black_box;
use std::ops::Range;

use super::index::SeriesIndex;
use crate::calendar::Hour;

/// A matrix is made only when rows have missed the last one: one for every so many of its words,
/// and so many for each line. Its time and memory then follow the rows, however far apart they lie.
const WORDS_A_ROW: usize = 4;
const ROWS_A_LINE: usize = 8;

#[derive(Default)]
pub struct Matrix {
    /// The numbers of the series that it covers, and of the words: hour `n` is in word `n >> 6`.
    series: Range<i32>,
    words: Range<i32>,
    bits: Vec<u64>,
    /// The rows that have not fitted since it was made.
    missed: usize,
    /// The position in `bits` of each row in hand.
    positions: Vec<usize>,
}

impl Matrix {
    /// Note that each of `series` has a row in the matching one of `hours`.
    pub fn record(&mut self, index: &mut SeriesIndex, series: &[u32], hours: &[Hour]) {
        let numbers = span(series.iter().map(|&number| number as i32));
        let words = span(hours.iter().map(|hour| hour.0 >> 6));
        if !(covers(&self.series, &numbers) && covers(&self.words, &words)) {
            let (numbers, words) = (widened(numbers), widened(words));
            let size = numbers.len() * words.len();
            self.missed += series.len();
            if self.missed < size / WORDS_A_ROW + ROWS_A_LINE * numbers.len() {
                let rows = series.iter().zip(hours);
                return rows.for_each(|(&number, &hour)| index.record_hour(number, hour));
            }
            self.flush(index);
            (self.series, self.words, self.bits) = (numbers, words, vec![0; size]);
        }
        let (first, words, bits) = (self.series.start, self.words.clone(), &mut self.bits[..]);
        self.positions.clear();
        (self.positions).extend(series.iter().zip(hours).map(|(&number, hour)| {
            let (line, word) = (number as i32 - first, (hour.0 >> 6) - words.start);
            line as usize * words.len() + word as usize
        }));
        // A loop that only reads brings the words into the cache many at a time.
        black_box(self.positions.iter().fold(0, |any, &at| any | bits[at]));
        for (row, (&at, &hour)) in self.positions.iter().zip(hours).enumerate() {
            let bit = 1 << (hour.0 & 63);
            if bits[at] & bit != 0 {
                index.repeats.push((series[row], hour));
            }
            bits[at] |= bit;
        }
    }

    /// Move the hours to each series' own set. Call it at the end of the scan.
    pub fn flush(&mut self, index: &mut SeriesIndex) {
        let old = std::mem::take(self);
        let lines = old.series.zip(old.bits.chunks(old.words.len().max(1)));
        for (number, line) in lines.filter(|(_, line)| line.iter().any(|&word| word != 0)) {
            index.record_hours(number as u32, |seen, again| {
                seen.insert_array(old.words.start, line, again);
            });
        }
    }
}

/// The least range that holds some values, of which there is at least one.
#[inline]
fn span(values: impl Iterator<Item = i32>) -> Range<i32> {
    let ends = |(low, high): (i32, i32), value| (low.min(value), high.max(value));
    let (low, high) = values.fold((i32::MAX, i32::MIN), ends);
    low..high + 1
}

fn covers(outer: &Range<i32>, inner: &Range<i32>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// A range with a margin, since the rows in hand are only a sample of those to come.
fn widened(range: Range<i32>) -> Range<i32> {
    let margin = 1 + range.len() as i32 / 32;
    range.start - margin..range.end + margin
}
