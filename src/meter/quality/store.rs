//! Every row of a meter, grouped by resource. What would not fit in memory goes to a temporary file.

use std::fs::{File, OpenOptions, remove_file};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::stored::{ESTIMATED, Even, FLAG_BITS, FRACTIONAL, Rows, Single, Stored};
use crate::calendar::Clock;
use crate::error::{Error, Result, Stop};
use crate::meter::columns::Columns;
use crate::meter::slices::{share_out, workers};
use crate::table::{BLANK, Names, Numbering, Table};

/// Fewer evenly spaced rows than this are stored one by one.
const SHORTEST_RUN: usize = 16;
/// More are split, which bounds the search for the next estimate.
const LONGEST_RUN: usize = 1 << 14;
/// Rows stored one by one before looking again for evenly spaced ones.
const BLOCK: usize = 256;
/// Bytes gathered for each write to the file.
const WRITE_BYTES: usize = 1 << 20;

/// A meter that has been, or is being, read.
pub struct Store {
    names: Names,
    unnamed: String,
    workers: Vec<Worker>,
    rows: usize,
    /// The rows now in memory, and how many may be before another batch is taken.
    held_rows: usize,
    most_held_rows: usize,
    file: Option<Mutex<File>>,
    /// The bytes of the file that hold each resource's rows.
    in_file: Vec<Vec<Range<u64>>>,
}

#[derive(Default)]
struct Worker {
    numbering: Numbering,
    /// The resource of each row in hand.
    resources: Vec<u32>,
    /// By the resource's number.
    stored: Vec<Stored>,
}

impl Store {
    /// A table with no id column is the resource `unnamed`.
    pub fn new(unnamed: &str, most_held_rows: usize) -> Self {
        Self {
            names: Names::default(),
            unnamed: unnamed.to_owned(),
            workers: workers(),
            rows: 0,
            held_rows: 0,
            most_held_rows,
            file: None,
            in_file: Vec::new(),
        }
    }

    /// Take a batch. Only cells that no check could make sense of are refused.
    pub fn add(&mut self, table: &Table, stop: &Stop) -> Result<()> {
        if self.held_rows > self.most_held_rows {
            self.write_out().map_err(no_room)?;
        }
        let (names, before) = ((&self.names, self.unnamed.as_str()), self.rows);
        let read = |worker: &mut Worker, columns: &Columns| worker.read(names, columns, before);
        share_out(
            table,
            Clock::named("UTC")?,
            &mut self.workers,
            stop,
            read,
            |_| (),
        )?;
        self.rows += table.rows();
        self.held_rows += table.rows();
        Ok(())
    }

    /// The resources, by their numbers.
    pub fn names(&self) -> Vec<String> {
        self.names.from(0)
    }

    /// The rows of the resource that has a number.
    pub(super) fn rows_of(&self, resource: usize) -> Result<Rows<'_>> {
        let mut bytes = Vec::new();
        if let Some((file, ranges)) = self.file.as_ref().zip(self.in_file.get(resource)) {
            let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
            for range in ranges {
                let known = bytes.len();
                bytes.resize(known + (range.end - range.start) as usize, 0);
                file.seek(SeekFrom::Start(range.start)).map_err(no_room)?;
                file.read_exact(&mut bytes[known..]).map_err(no_room)?;
            }
        }
        Ok(Rows {
            from_file: Stored::decode(&bytes),
            held: (self.workers.iter().filter_map(|w| w.stored.get(resource))).collect(),
        })
    }

    /// Move the rows that are in memory to the end of the file.
    fn write_out(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Mutex::new(anonymous_file()?)),
        };
        let file = file.get_mut().unwrap_or_else(PoisonError::into_inner);
        let (mut written, mut bytes) = (file.seek(SeekFrom::End(0))?, Vec::new());
        let count = self.workers.iter().map(|worker| worker.stored.len()).max();
        self.in_file.resize(count.unwrap_or(0), Vec::new());
        for (resource, ranges) in self.in_file.iter_mut().enumerate() {
            let start = written + bytes.len() as u64;
            let held = (self.workers.iter_mut()).filter_map(|w| w.stored.get_mut(resource));
            for stored in held.filter(|stored| !stored.is_empty()) {
                std::mem::take(stored).encode(&mut bytes);
            }
            ranges.extend(Some(start..written + bytes.len() as u64).filter(|r| !r.is_empty()));
            if bytes.len() >= WRITE_BYTES {
                file.write_all(&bytes)?;
                written += bytes.len() as u64;
                bytes.clear();
            }
        }
        self.held_rows = 0;
        file.write_all(&bytes)
    }
}

/// A file that has no name, so that it is gone however the process ends.
fn anonymous_file() -> io::Result<File> {
    let name = format!(
        "drsettle-{:016x}",
        RandomState::new().hash_one(std::process::id())
    );
    let (path, mut options) = (std::env::temp_dir().join(name), OpenOptions::new());
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = (options.read(true).write(true).create_new(true)).open(&path)?;
    remove_file(path).map(|()| file)
}

fn no_room(error: io::Error) -> Error {
    let message = format!(
        "The meter is too large to check in memory, and a temporary file in {} failed: {error}. \
         Make room there, or set the environment variable TMPDIR to another folder.",
        std::env::temp_dir().display()
    );
    Error::input(message).code("unwritable")
}

impl Worker {
    /// Store a slice of a batch that follows `before` rows of the meter.
    fn read(&mut self, names: (&Names, &str), columns: &Columns, before: usize) -> Result<()> {
        let (mut row, end, mut same_until) = (0, columns.kwh.len(), 0);
        while row < end {
            if row >= same_until {
                same_until = row + columns.same_resource(row..end);
            }
            let even = even(columns, row..same_until, before)?;
            let block = match same_until - row {
                ..SHORTEST_RUN => end.min(row + BLOCK),
                _ => same_until.min(row + SHORTEST_RUN),
            };
            let singles = row..if even.is_some() { row + 1 } else { block };
            columns.resources(
                singles.clone(),
                names,
                &mut self.numbering,
                &mut self.resources,
            );
            let mut even = even;
            for (&resource, own) in self.resources.iter().zip(singles) {
                if resource as usize >= self.stored.len() {
                    if resource == BLANK {
                        return Err(columns.blank_id(own));
                    }
                    (self.stored).resize_with(resource as usize + 1, Stored::default);
                }
                let stored = &mut self.stored[resource as usize];
                row += even.as_ref().map_or(1, |even| even.kwh.len());
                match even.take() {
                    Some(even) => stored.evens.push(even),
                    None => stored.singles.push(single(columns, own, before)?),
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn single(columns: &Columns, row: usize, before: usize) -> Result<Single> {
    let (start, length, fractional) = columns.whole_seconds(row)?;
    if columns.kwh[row].is_infinite() {
        columns.check_kwh(row..row + 1)?;
    }
    let estimated = (columns.estimated.as_ref()).is_some_and(|flags| flags.value(row));
    let flags = (u64::from(estimated) * ESTIMATED) | (u64::from(fractional) * FRACTIONAL);
    Ok(Single {
        tagged: ((before + columns.before + row) as u64) << FLAG_BITS | flags,
        start: start as u32,
        length: length as u32,
        kwh: columns.kwh[row],
    })
}

/// The evenly spaced rows at the start of `rows`, which are of one resource, if there are enough.
fn even(columns: &Columns, rows: Range<usize>, before: usize) -> Result<Option<Even>> {
    if rows.len() < SHORTEST_RUN {
        return Ok(None);
    }
    let rows = rows.start..rows.end.min(rows.start + LONGEST_RUN);
    let first = single(columns, rows.start, before)?;
    // The rows share the first one's flags, so they end where estimates begin or end.
    let alike = columns.estimated.as_ref().map_or(rows.len(), |flags| {
        let first_set = flags.slice(rows.start, rows.len()).set_slices().next();
        first_set.map_or(rows.len(), |(from, to)| if from == 0 { to } else { from })
    });
    let run = columns.run(rows.start..rows.start + alike).filter(|run| {
        run.rows >= SHORTEST_RUN && columns.whole_seconds(rows.start + run.rows - 1).is_ok()
    });
    Ok(run.map(|run| Even {
        first,
        step: 3600 / run.per_hour as u32,
        kwh: columns.kwh.slice(rows.start, run.rows),
    }))
}
