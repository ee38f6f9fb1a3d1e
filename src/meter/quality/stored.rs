//! One resource's rows in a compact form, and that form as bytes for a temporary file.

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

/// Consecutive rows whose stamps rise by `step` seconds. Their values are not copied.
#[derive(Clone)]
pub struct Even {
    pub first: Single,
    pub step: u32,
    pub kwh: ScalarBuffer<f64>,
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
    /// The start of the row that would come next.
    pub fn end(&self) -> u64 {
        u64::from(self.first.start) + u64::from(self.step) * self.kwh.len() as u64
    }

    /// Append the rows to `rows`.
    pub fn expand(&self, rows: &mut Vec<Row>) {
        let (first, step) = (self.first.row(), i64::from(self.step));
        rows.extend(self.kwh.iter().enumerate().map(|(n, &kwh)| Row {
            span: Span::new(
                first.span.start + n as i64 * step,
                first.span.end + n as i64 * step,
            ),
            number: first.number + n as u64,
            kwh,
            ..first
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
            bytes.extend([even.step.into(), even.kwh.len() as u64].to_byte_slice());
            bytes.extend(even.kwh.to_byte_slice());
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
                let (first, [step, count]) =
                    (Single::from_words(next(&mut words)), next(&mut words));
                let kwh: Vec<f64> = words
                    .by_ref()
                    .take(count as usize)
                    .map(f64::from_bits)
                    .collect();
                let (step, kwh) = (step as u32, kwh.into());
                stored.evens.push(Even { first, step, kwh });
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

    /// Whether any row is in none of [`Self::evens`].
    pub fn has_singles(&self) -> bool {
        self.parts().any(|part| !part.singles.is_empty())
    }

    /// Put the rows in `rows` in time order, and those of one start in the meter's order.
    pub fn in_order(&self, rows: &mut Vec<Row>) {
        rows.clear();
        self.evens().iter().for_each(|even| even.expand(rows));
        let mut singles: Vec<Single> = Vec::new();
        self.parts().for_each(|part| singles.extend(&part.singles));
        // Sorted in their compact form, so that the second sort has only to merge.
        singles.sort_by_key(|single| single.start);
        rows.extend(singles.iter().map(|single| single.row()));
        let key = |row: &Row| (row.span.start, row.number);
        if !rows.is_sorted_by_key(key) {
            rows.sort_by_key(key);
        }
    }
}
