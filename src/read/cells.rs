//! One thread's rows of delimited text, cell by cell.
//!
//! A quotation mark quotes only at the start of a cell, after any padding or Excel's `=`. So the
//! mark in `6" main` is plain text, as a spreadsheet would take it.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, BinaryViewBuilder, NullBufferBuilder};
use arrow_array::{ArrayRef, Float64Array, UInt32Array};
use lexical_core::ParseFloatOptions;
use memchr::{memchr, memchr2, memchr3};

use super::dictionary::Dictionary;
use crate::error::Result;

/// The code of an empty cell.
const EMPTY: u32 = u32::MAX;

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

/// A thread's own dictionary for a column, and the shared code of each of its values.
pub type Own = (Dictionary<Vec<u8>>, Vec<u32>);
/// Where the next cell begins, and whether the row has ended.
type Next = (usize, bool);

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
        let lines = memchr::memchr_iter(b'\n', &data[start.min(until)..until]).count();
        let cells = kinds.iter().map(|&kind| Cells::new(kind, lines)).collect();
        let mut piece = Piece {
            cells,
            start,
            end: start,
            rows: 0,
            halt: None,
        };
        // Where no cell has quotation marks or apostrophes, each text stands as it is written.
        let bare = memchr2(b'"', b'\'', data).is_none()
            && (dictionaries.iter())
                .all(|(own, _)| own.values.iter().all(|text| self.is_bare(text)));
        while piece.end < until && piece.halt.is_none() {
            match self.row(
                data,
                piece.end,
                piece.rows,
                &mut piece.cells,
                dictionaries,
                bare,
            ) {
                Ok(end) => (piece.end, piece.rows) = (end, piece.rows + 1),
                Err(halt) => piece.halt = Some(halt),
            }
        }
        piece
    }

    fn is_bare(&self, text: &[u8]) -> bool {
        memchr3(self.separator, b'\n', b'\r', text).is_none()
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
        bare: bool,
    ) -> Result<usize, Halt> {
        let last = cells.len() - 1;
        for (n, (column, (dictionary, _))) in cells.iter_mut().zip(dictionaries).enumerate() {
            // Cells that earlier rows lacked are filled in only now, so a spare column costs nothing.
            column.pad(row);
            let quick = match column {
                Cells::Coded(codes) if bare => (dictionary.expected())
                    .filter(|text| data[at..].starts_with(text))
                    .and_then(|text| self.end_of_cell(data, at + text.len()))
                    .inspect(|_| codes.push(dictionary.advance())),
                Cells::Number(values, _) => {
                    (self.float(&data[at..])).and_then(|(value, length)| {
                        self.end_of_cell(data, at + length)
                            .inspect(|_| values.push(value))
                    })
                }
                _ => None,
            };
            let ends_row;
            (at, ends_row) = match quick {
                Some(next) => next,
                None => {
                    let (mut text, mut next) = self.cell(data, at)?;
                    while n == last && !next.1 {
                        let more;
                        (more, next) = self.cell(data, next.0)?;
                        text = if text.trim_ascii().is_empty() {
                            more
                        } else {
                            text
                        };
                    }
                    self.push(column, &text, dictionary).ok_or(Halt::Text(n))?;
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

    /// The finite number at the start of `text`, and its length.
    #[inline(always)]
    fn float(&self, text: &[u8]) -> Option<(f64, usize)> {
        const FORMAT: u128 = lexical_core::format::STANDARD;
        let found = lexical_core::parse_partial_with_options::<f64, FORMAT>(text, &self.floats);
        found
            .ok()
            .filter(|&(value, length)| length > 0 && value.is_finite())
    }

    /// The text of the cell at `at`, where the next begins, and whether the row has ended.
    fn cell<'a>(&self, data: &'a [u8], at: usize) -> Result<(Cow<'a, [u8]>, Next), Halt> {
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

    fn push(
        &self,
        column: &mut Cells,
        text: &[u8],
        dictionary: &mut Dictionary<Vec<u8>>,
    ) -> Option<()> {
        match column {
            _ if text.is_empty() => {}
            Cells::Text(texts) => texts.append_value(text),
            Cells::Coded(codes) => codes.push(dictionary.code(text)),
            Cells::Number(values, _) => {
                let text = text.trim_ascii();
                let missing = |word: &String| text.eq_ignore_ascii_case(word.as_bytes());
                match self.float(text).filter(|&(_, length)| length == text.len()) {
                    Some((value, _)) => values.push(value),
                    None => self.missing.iter().any(missing).then_some(())?,
                }
            }
        }
        Some(())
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
                    *code = shared.get(*code as usize).copied().unwrap_or_else(|| {
                        blanks.push(row);
                        0
                    });
                }
                let nulls = nulls(&mut blanks.into_iter(), codes.len());
                Arc::new(UInt32Array::new(codes.into(), nulls))
            }
        };
        Ok(array.slice(0, rows))
    }
}
