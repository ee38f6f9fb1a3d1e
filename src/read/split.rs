//! Delimited text to columns, a block at a time and on every core.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringViewArray};
use lexical_core::ParseFloatOptions;
use memchr::memchr;
use rayon::prelude::*;

use super::cells::{Dialect, EMPTY, Halt, Kind, Own, Piece};
use super::dictionary::Dictionary;
use crate::error::{Error, Result};

/// A thread is not worth waking for less.
const SHORTEST_PIECE: usize = 1 << 16;

/// The whole rows at the start of a block.
#[derive(Default)]
pub struct Split {
    /// The chunks of each column. A chunk of text that no row reaches is null flags, which are small.
    pub columns: Vec<Vec<ArrayRef>>,
    /// For each coded column, the texts that got their codes in this block.
    pub new_texts: Vec<Option<ArrayRef>>,
    /// The bytes that those rows took.
    pub used: usize,
    /// Whether the next row has a quotation mark that is never closed.
    pub unclosed: bool,
}

/// Splits the blocks of one file. The last column is text, and takes any cell past the end of the others.
pub struct Splitter {
    dialect: Dialect,
    kinds: Vec<Kind>,
    dictionaries: Vec<Dictionary<Vec<u8>>>,
    threads: Vec<Vec<Own>>,
}

impl Splitter {
    /// A splitter for cells parted by `separator`, whose numbers have the mark `decimal`.
    pub fn new(separator: u8, decimal: u8, missing: Vec<String>, kinds: Vec<Kind>) -> Result<Self> {
        let floats = ParseFloatOptions::builder().decimal_point(decimal);
        let floats = floats
            .nan_string(None)
            .inf_string(None)
            .infinity_string(None)
            .build();
        let floats = floats.map_err(|error| Error::input(error.to_string()))?;
        Ok(Self {
            dialect: Dialect {
                separator,
                floats,
                missing,
            },
            dictionaries: kinds.iter().map(|_| Dictionary::default()).collect(),
            threads: Vec::new(),
            kinds,
        })
    }

    /// Split UTF-8 text that begins a row. A row counts as whole only with its line feed.
    pub fn split(&mut self, data: &[u8]) -> Result<Split> {
        let data = &data[..memchr::memrchr(b'\n', data).map_or(0, |last| last + 1)];
        let mut kinds = self.kinds.clone();
        let mut pieces = self.pieces(data, &kinds);
        while let Some(Halt::Text(column)) = pieces.last().and_then(|piece| piece.halt.as_ref()) {
            // With very many columns, finding each in turn would take long.
            let all = kinds.len() > 16;
            for (n, kind) in kinds.iter_mut().enumerate() {
                if *kind == Kind::Number && (all || n == *column) {
                    *kind = Kind::Text;
                }
            }
            pieces = self.pieces(data, &kinds);
        }
        let mut split = Split {
            columns: vec![Vec::new(); kinds.len()],
            used: pieces.last().map_or(0, |piece| piece.end),
            unclosed: pieces
                .last()
                .is_some_and(|p| p.halt == Some(Halt::Unclosed)),
            ..Split::default()
        };
        for (n, shared) in self.dictionaries.iter_mut().enumerate() {
            let known = shared.values.len();
            for (own, codes) in self.threads.iter_mut().map(|thread| &mut thread[n]) {
                let new = own.values.iter().skip(codes.len());
                codes.extend(new.map(|cell| match self.dialect.cell(cell, 0) {
                    Ok((text, _)) if !text.is_empty() => shared.code(&text[..]),
                    _ => EMPTY,
                }));
            }
            let new = shared.values.iter().skip(known);
            // A piece that was begun within a quoted cell may have left any bytes here.
            let new = StringViewArray::from_iter_values(new.map(|t| String::from_utf8_lossy(t)));
            split
                .new_texts
                .push((kinds[n] == Kind::Coded).then(|| Arc::new(new) as ArrayRef));
        }
        let finish = |(piece, thread): (Piece, &Vec<(_, Vec<u32>)>)| {
            let cells = piece.cells.into_iter().zip(thread);
            cells
                .map(|(cells, (_, codes))| cells.finish(piece.rows, codes))
                .collect()
        };
        let chunks: Result<Vec<Vec<_>>> = pieces
            .into_par_iter()
            .zip(&self.threads)
            .map(finish)
            .collect();
        for chunk in chunks? {
            split
                .columns
                .iter_mut()
                .zip(chunk)
                .for_each(|(column, array)| column.push(array));
        }
        Ok(split)
    }

    /// Each thread starts after a line feed. If that lay inside quotation marks, the piece before
    /// it runs past it, and the piece is split again from the true start of a row.
    fn pieces(&mut self, data: &[u8], kinds: &[Kind]) -> Vec<Piece> {
        let count = (data.len() / SHORTEST_PIECE).clamp(1, rayon::current_num_threads());
        while self.threads.len() < count {
            self.threads
                .push(kinds.iter().map(|_| Default::default()).collect());
        }
        let edge = |n: usize| match data.len() * n / count {
            0 => 0,
            at => memchr(b'\n', &data[at - 1..]).map_or(data.len(), |more| at + more),
        };
        let dialect = &self.dialect;
        let threads = self.threads[..count].par_iter_mut().enumerate();
        let guessed: Vec<_> = threads
            .map(|(n, own)| dialect.piece(data, edge(n), edge(n + 1), kinds, own))
            .collect();
        let mut pieces: Vec<Piece> = Vec::new();
        for (n, piece) in guessed.into_iter().enumerate() {
            pieces.push(match pieces.last() {
                Some(before) if before.halt.is_some() => break,
                Some(before) if before.end != piece.start => {
                    dialect.piece(data, before.end, edge(n + 1), kinds, &mut self.threads[n])
                }
                _ => piece,
            });
        }
        pieces
    }
}
