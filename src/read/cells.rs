//! One thread's rows of delimited text, cell by cell.
//!
//! A quotation mark quotes only at the start of a cell, after any padding or Excel's `=`. So the
//! mark in `6" main` is plain text, as a spreadsheet would take it.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, BinaryViewBuilder, NullBufferBuilder};
use arrow_array::{ArrayRef, Float64Array, UInt32Array};
use lexical_core::ParseFloatOptions;
use memchr::{memchr, memchr2};

use super::decimal::short_decimal;
use super::dictionary::Dictionary;
use crate::error::Result;

/// The code of an empty cell.
pub const EMPTY: u32 = u32::MAX;

/// How a column is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// As text.
    Text,
    /// As codes for its different texts.
    Coded,
    /// As floats if every cell of the block is a plain number or missing, and otherwise as text.
    Number,
}

/// A thread's own dictionary for a column, and the shared code of each of its values. It holds
/// cells as they are written, up to the start of the next, so a known one needs no parsing.
pub type Own = (Dictionary<Vec<u8>>, Vec<u32>);
/// Where the next cell begins, and whether the row has ended.
pub type Next = (usize, bool);

pub struct Dialect {
    pub separator: u8,
    pub floats: ParseFloatOptions,
    /// Words for no reading, in lower case.
    pub missing: Vec<String>,
}

pub enum Cells {
    Text(Box<BinaryViewBuilder>),
    Coded(Vec<u32>),
    /// The values, and the rows that are blank.
    Number(Vec<f64>, Vec<usize>),
}

#[derive(PartialEq)]
pub enum Halt {
    /// The block ends within a row.
    Cut,
    Unclosed,
    /// This column has a cell that is no plain number.
    Text(usize),
}

pub struct Piece {
    pub cells: Vec<Cells>,
    pub start: usize,
    pub end: usize,
    pub rows: usize,
    pub halt: Option<Halt>,
}

impl Dialect {
    /// The rows that begin from `start` and before `until`. `data` ends with a line feed.
    pub fn piece(
        &self,
        data: &[u8],
        start: usize,
        until: usize,
        kinds: &[Kind],
        dictionaries: &mut [Own],
    ) -> Piece {
        let own = &data[start.min(until)..until];
        let top = &own[..own.len().min(1 << 16)];
        let lines = memchr::memchr_iter(b'\n', top).count() * own.len() / top.len().max(1) * 9 / 8;
        let cells = kinds.iter().map(|&kind| Cells::new(kind, lines)).collect();
        let mut piece = Piece {
            cells,
            start,
            end: start,
            rows: 0,
            halt: None,
        };
        while piece.end < until && piece.halt.is_none() {
            match self.row(data, piece.end, piece.rows, &mut piece.cells, dictionaries) {
                Ok(end) => (piece.end, piece.rows) = (end, piece.rows + 1),
                Err(halt) => piece.halt = Some(halt),
            }
        }
        piece
    }

    /// Add the row at `at` to `cells`, and say where the next begins.
    #[inline(always)]
    fn row(
        &self,
        data: &[u8],
        mut at: usize,
        row: usize,
        cells: &mut [Cells],
        dictionaries: &mut [Own],
    ) -> Result<usize, Halt> {
        let last = cells.len() - 1;
        for (n, (column, (dictionary, _))) in cells.iter_mut().zip(dictionaries).enumerate() {
            // Cells that earlier rows lacked are filled in only now, so a spare column costs nothing.
            column.pad(row);
            let ends_row;
            (at, ends_row) = match column {
                Cells::Coded(codes) => {
                    let (code, end) = match dictionary.expected() {
                        Some(cell) if begins_with(&data[at..], cell) => {
                            let end = at + cell.len();
                            (dictionary.advance(), end)
                        }
                        _ => {
                            let (_, (end, _)) = self.cell(data, at)?;
                            (dictionary.code(&data[at..end]), end)
                        }
                    };
                    codes.push(code);
                    (end, data[end - 1] == b'\n')
                }
                Cells::Number(values, _) => match self.plain_number(data, at) {
                    Some((value, next)) => {
                        values.push(value);
                        next
                    }
                    None => {
                        let (text, next) = self.cell(data, at)?;
                        values.extend(self.number(&text).ok_or(Halt::Text(n))?);
                        next
                    }
                },
                Cells::Text(texts) => {
                    let (mut text, mut next) = self.cell(data, at)?;
                    while n == last && !next.1 {
                        let more;
                        (more, next) = self.cell(data, next.0)?;
                        if text.trim_ascii().is_empty() {
                            text = more;
                        }
                    }
                    if !text.is_empty() {
                        texts.append_value(text);
                    }
                    next
                }
            };
            if ends_row {
                break;
            }
        }
        Ok(at)
    }

    /// Where the next cell begins and whether the row has ended, if a cell ends at `at`.
    #[inline(always)]
    fn end_of_cell(&self, data: &[u8], at: usize) -> Option<Next> {
        match *data.get(at)? {
            b'\n' => Some((at + 1, true)),
            b'\r' if data.get(at + 1) == Some(&b'\n') => Some((at + 2, true)),
            byte => (byte == self.separator).then_some((at + 1, false)),
        }
    }

    /// The cell at `at`, if it is a number with no padding.
    #[inline(always)]
    fn plain_number(&self, data: &[u8], at: usize) -> Option<(f64, Next)> {
        let quoted = usize::from(data[at] == b'"');
        if quoted == 0 && self.floats.decimal_point() == self.separator {
            return None;
        }
        let text = &data[at + quoted..];
        let (value, length) =
            short_decimal(text, self.floats.decimal_point()).or_else(|| self.float(text))?;
        let closed = quoted == 0 || text[length] == b'"';
        Some((
            value,
            self.end_of_cell(data, at + length + 2 * quoted)
                .filter(|_| closed)?,
        ))
    }

    /// The number in a cell's text. The inner `None` is for no reading, and the outer for a word.
    fn number(&self, text: &[u8]) -> Option<Option<f64>> {
        let text = text.trim_ascii();
        let missing = |word: &String| text.eq_ignore_ascii_case(word.as_bytes());
        match self.float(text).filter(|&(_, length)| length == text.len()) {
            Some((value, _)) => Some(Some(value)),
            None => (text.is_empty() || self.missing.iter().any(missing)).then_some(None),
        }
    }

    /// The finite number at the start of `text`, and its length.
    fn float(&self, text: &[u8]) -> Option<(f64, usize)> {
        const FORMAT: u128 = lexical_core::format::STANDARD;
        let found = lexical_core::parse_partial_with_options::<f64, FORMAT>(text, &self.floats);
        found
            .ok()
            .filter(|&(value, length)| length > 0 && value.is_finite())
    }

    /// The text of the cell at `at`, where the next begins, and whether the row has ended.
    pub fn cell<'a>(&self, data: &'a [u8], at: usize) -> Result<(Cow<'a, [u8]>, Next), Halt> {
        let plain = |from: usize| {
            let end = from + memchr2(self.separator, b'\n', &data[from..]).ok_or(Halt::Cut)?;
            let (text, ends_row) = (&data[from..end], data[end] == b'\n');
            let text = text
                .strip_suffix(b"\r")
                .filter(|_| ends_row)
                .unwrap_or(text);
            Ok((text, (end + 1, ends_row)))
        };
        let padding = data[at..].iter().take_while(|&&byte| byte == b' ').count();
        let open = match data[at + padding..] {
            [b'"', ..] => at + padding + 1,
            [b'=', b'"', ..] => at + padding + 2,
            _ => return plain(at).map(|(text, next)| (unguarded(text).into(), next)),
        };
        let quote = |from: usize| Ok(from + memchr(b'"', &data[from..]).ok_or(Halt::Cut)?);
        let mut close = quote(open)?;
        let mut text = Cow::from(unguarded(&data[open..close]));
        while data[close + 1] == b'"' {
            let next = quote(close + 2)?;
            text.to_mut().extend(&data[close + 1..next]);
            close = next;
        }
        if let Some(next) = self.end_of_cell(data, close + 1) {
            return Ok((text, next));
        }
        let (rest, next) = plain(close + 1)?;
        if !rest.trim_ascii().is_empty() {
            // The mark that seemed to close this cell opens one in a later row.
            if text.contains(&b'\n') || text.contains(&self.separator) {
                return Err(Halt::Unclosed);
            }
            text.to_mut().extend(rest);
        }
        Ok((text, next))
    }
}

/// `starts_with`, without the call to `memcmp`, which costs more than comparing a short cell.
#[inline(always)]
fn begins_with(data: &[u8], start: &[u8]) -> bool {
    let Some(data) = data.get(..start.len()) else {
        return false;
    };
    match (data.last_chunk::<8>(), start.last_chunk::<8>()) {
        (Some(a), Some(b)) => {
            a == b
                && data
                    .as_chunks::<8>()
                    .0
                    .iter()
                    .zip(start.as_chunks::<8>().0)
                    .all(|(a, b)| a == b)
        }
        _ => data.iter().zip(start).all(|(a, b)| a == b),
    }
}

/// Text without the apostrophe that keeps a spreadsheet from running it as a formula.
fn unguarded(text: &[u8]) -> &[u8] {
    let marks = text.iter().take_while(|&&byte| byte == b'\'').count();
    let guarded = marks > 0
        && (matches!(text.get(marks), Some(b'\t' | b'\r'))
            || matches!(
                text[marks..].trim_ascii_start(),
                [b'=' | b'+' | b'-' | b'@', _, ..]
            ));
    &text[usize::from(guarded)..]
}

impl Cells {
    fn new(kind: Kind, rows: usize) -> Self {
        match kind {
            Kind::Text => Self::Text(Box::new(BinaryViewBuilder::with_capacity(0))),
            Kind::Coded => Self::Coded(Vec::with_capacity(rows)),
            Kind::Number => Self::Number(Vec::with_capacity(rows), Vec::new()),
        }
    }

    /// Fill with empty cells up to `rows`.
    #[inline(always)]
    fn pad(&mut self, rows: usize) {
        match self {
            Self::Text(texts) => (texts.len()..rows).for_each(|_| texts.append_null()),
            Self::Coded(codes) if codes.len() < rows => codes.resize(rows, EMPTY),
            Self::Number(values, blanks) if values.len() < rows => {
                blanks.extend(values.len()..rows);
                values.resize(rows, 0.0);
            }
            _ => {}
        }
    }

    /// The first `rows` cells, with the thread's own codes changed for the `shared` ones.
    pub fn finish(mut self, rows: usize, shared: &[u32]) -> Result<ArrayRef> {
        if matches!(&self, Self::Text(texts) if texts.is_empty()) {
            return Ok(Arc::new(arrow_array::BooleanArray::new_null(rows)));
        }
        self.pad(rows);
        let nulls = |blanks: &mut dyn Iterator<Item = usize>, length: usize| {
            let mut nulls = NullBufferBuilder::new(length);
            nulls.append_n_non_nulls(length);
            blanks.for_each(|row| nulls.set_bit(row, false));
            nulls.finish()
        };
        let array: ArrayRef = match self {
            Self::Text(mut texts) => Arc::new(texts.finish().to_string_view()?),
            Self::Number(values, blanks) => {
                let nulls = nulls(&mut blanks.into_iter(), values.len());
                Arc::new(Float64Array::new(values.into(), nulls))
            }
            Self::Coded(mut codes) => {
                let mut blanks = Vec::new();
                for (row, code) in codes.iter_mut().enumerate() {
                    *code = shared.get(*code as usize).copied().unwrap_or(EMPTY);
                    if *code == EMPTY {
                        blanks.push(row);
                        *code = 0;
                    }
                }
                let nulls = nulls(&mut blanks.into_iter(), codes.len());
                Arc::new(UInt32Array::new(codes.into(), nulls))
            }
        };
        Ok(array.slice(0, rows))
    }
}
