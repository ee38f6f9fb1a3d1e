//! One resource's rows in a compact form, and that form as bytes for a temporary file.

use std::ops::Range;

use arrow_buffer::{ScalarBuffer, ToByteSlice};

use super::row::Row;
use super::span::Span;

/// A row by itself. Stamps from 1970 to 2099 fit 32 bits of seconds.
#[derive(Clone, Copy)]
pub struct Single {
    /// The row's number, shifted left past the flags [`ESTIMATED`] and [`FRACTIONAL`].
    pub tagged: u64,
    pub start: u32,
    /// Zero if the meter has no `end`.
    pub length: u32,
    pub kwh: f64,
}

pub const FLAG_BITS: u32 = 2;
pub const ESTIMATED: u64 = 1;
/// The row starts a fraction of a second after `start`.
pub const FRACTIONAL: u64 = 2;

/// Rows whose stamps rise by `step` seconds. Their values stay in the batch's own buffer.
pub struct Even {
    pub first: Single,
    pub step: u32,
    /// From one of these rows to the next, among the meter's rows.
    rows_apart: u32,
    /// Every `stride`th value of `kwh` is theirs.
    stride: u32,
    kwh: ScalarBuffer<f64>,
}

#[derive(Default)]
pub struct Stored {
    pub singles: Vec<Single>,
    pub evens: Vec<Even>,
}

impl Single {
    #[inline]
    fn row(self) -> Row {
        let start = i64::from(self.start);
        Row {
            span: Span::new(start, start + i64::from(self.length)),
            kwh: self.kwh,
            number: self.tagged >> FLAG_BITS,
            offset: 0,
            estimated: self.tagged & ESTIMATED != 0,
            off_grid: self.tagged & FRACTIONAL != 0,
            in_event: false,
        }
    }

    fn words(self) -> [u64; 3] {
        let times = u64::from(self.start) << 32 | u64::from(self.length);
        [self.tagged, times, self.kwh.to_bits()]
    }

    fn from_words([tagged, times, kwh]: [u64; 3]) -> Self {
        Self {
            tagged,
            start: (times >> 32) as u32,
            length: times as u32,
            kwh: f64::from_bits(kwh),
        }
    }
}

impl Even {
    /// Every `stride`th of `rows`, whose values are in `kwh`.
    pub fn new(
        first: Single,
        step: u32,
        kwh: &ScalarBuffer<f64>,
        rows: Range<usize>,
        stride: usize,
    ) -> Self {
        Self {
            first,
            step,
            rows_apart: stride as u32,
            stride: stride as u32,
            kwh: kwh.slice(rows.start, rows.len()),
        }
    }

    /// The number of rows.
    pub fn count(&self) -> usize {
        self.kwh.len().div_ceil(self.stride as usize)
    }

    /// Each row's kWh.
    pub fn values(&self) -> impl ExactSizeIterator<Item = f64> {
        let (kwh, stride) = (&self.kwh[..], self.stride as usize);
        (0..self.count()).map(move |n| kwh[n * stride])
    }

    /// The same, if they lie side by side.
    pub fn as_slice(&self) -> Option<&[f64]> {
        (self.stride == 1).then_some(&self.kwh)
    }

    /// Append the rows to `rows`.
    fn expand(&self, rows: &mut Vec<Row>) {
        let (mut next, step) = (self.first.row(), i64::from(self.step));
        rows.extend(self.values().map(|kwh| {
            let row = Row { kwh, ..next };
            next.span = Span::new(row.span.start + step, row.span.end + step);
            next.number += u64::from(self.rows_apart);
            row
        }));
    }
}

impl Stored {
    pub fn is_empty(&self) -> bool {
        self.singles.is_empty() && self.evens.is_empty()
    }

    /// Append the rows to `bytes`, in the machine's byte order.
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        let counts = [self.singles.len() as u64, self.evens.len() as u64];
        bytes.extend(counts.to_byte_slice());
        for single in &self.singles {
            bytes.extend(single.words().to_byte_slice());
        }
        for even in &self.evens {
            bytes.extend(even.first.words().to_byte_slice());
            let shape = [
                even.step.into(),
                even.rows_apart.into(),
                even.count() as u64,
            ];
            bytes.extend(shape.to_byte_slice());
            match even.as_slice() {
                Some(kwh) => bytes.extend(kwh.to_byte_slice()),
                None => bytes.extend(Vec::from_iter(even.values()).to_byte_slice()),
            }
        }
    }

    /// The rows that [`Self::encode`] wrote, once or several times over.
    pub fn decode(bytes: &[u8]) -> Self {
        let words = bytes.as_chunks().0.iter();
        let mut words = words.map(|word| u64::from_ne_bytes(*word));
        let mut stored = Self::default();
        while words.len() > 0 {
            let [singles, evens] = next(&mut words);
            (stored.singles).extend((0..singles).map(|_| Single::from_words(next(&mut words))));
            for _ in 0..evens {
                let first = Single::from_words(next(&mut words));
                let [step, rows_apart, count] = next(&mut words);
                let kwh = words.by_ref().take(count as usize).map(f64::from_bits);
                stored.evens.push(Even {
                    first,
                    step: step as u32,
                    rows_apart: rows_apart as u32,
                    stride: 1,
                    kwh: Vec::from_iter(kwh).into(),
                });
            }
        }
        stored
    }
}

fn next<const N: usize>(words: &mut impl Iterator<Item = u64>) -> [u64; N] {
    std::array::from_fn(|_| words.next().unwrap_or_default())
}

/// All of one resource's rows.
pub struct Rows<'a> {
    /// What was read back from the temporary file.
    pub from_file: Stored,
    /// What each thread still holds.
    pub held: Vec<&'a Stored>,
}

impl Rows<'_> {
    fn parts(&self) -> impl Iterator<Item = &Stored> {
        self.held.iter().copied().chain([&self.from_file])
    }

    /// The stretches of evenly spaced rows, in time order.
    pub fn evens(&self) -> Vec<&Even> {
        let mut evens: Vec<&Even> = self.parts().flat_map(|part| &part.evens).collect();
        evens.sort_unstable_by_key(|even| even.first.start);
        evens
    }

    /// The other rows, in time order.
    pub fn singles(&self) -> Vec<Single> {
        let mut singles = Vec::new();
        self.parts().for_each(|part| singles.extend(&part.singles));
        singles.sort_by_key(|single: &Single| single.start);
        singles
    }

    /// Put the rows in `rows` in time order, and those of one start in the meter's order.
    pub fn in_order(&self, rows: &mut Vec<Row>) {
        rows.clear();
        let key = |row: &Row| (row.span.start, row.number);
        let (mut singles, mut sorted) = (self.singles().into_iter().peekable(), true);
        for even in self.evens().into_iter().map(Some).chain([None]) {
            let first = |single: &Single| even.is_none_or(|even| single.start < even.first.start);
            let known = rows.len().saturating_sub(1);
            rows.extend(std::iter::from_fn(|| singles.next_if(first)).map(Single::row));
            let joined = rows.len();
            even.inspect(|even| even.expand(rows));
            // An `Even` is in order within itself, so only its first row need be looked at.
            sorted &= rows[known..rows.len().min(joined + 1)].is_sorted_by_key(key);
        }
        if !sorted {
            rows.sort_by_key(key);
        }
    }
}
