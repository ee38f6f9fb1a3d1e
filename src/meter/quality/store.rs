//! Every row of a meter, grouped by resource. What would not fit in memory goes to a temporary file.

use std::fs::{File, OpenOptions, remove_file};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::held::Held;
use super::stored::{Rows, Stored};
use crate::calendar::Clock;
use crate::error::{Error, Result, Stop};
use crate::meter::columns::Columns;
use crate::meter::slices::{share_out, workers};
use crate::table::{Names, Numbering, Table};

/// Below this many rows, setting up a run or a cross-section costs more than it saves.
const SHORTEST_RUN: usize = 16;
/// Rows stored one by one before looking again for evenly spaced ones.
const BLOCK: usize = 256;
/// Bytes gathered for each write to the file.
const WRITE_BYTES: usize = 1 << 20;

/// A meter that has been, or is being, read.
pub struct Store {
    pub(in crate::meter) names: Arc<Names>,
    unnamed: String,
    /// One of each for every thread.
    readers: Vec<Reader>,
    held: Vec<Held>,
    rows: usize,
    /// The rows now in memory, and how many may be before another batch is taken.
    held_rows: usize,
    most_held_rows: usize,
    file: Option<Mutex<File>>,
    /// The bytes of the file that hold each resource's rows.
    in_file: Vec<Vec<Range<u64>>>,
}

/// What a thread needs to read a batch that no scan has read.
#[derive(Default)]
struct Reader {
    numbering: Numbering,
    /// The resource of each row in hand.
    resources: Vec<u32>,
}

impl Store {
    /// A table with no id column is the resource `unnamed`.
    pub fn new(unnamed: &str, most_held_rows: usize) -> Self {
        Self {
            names: Arc::default(),
            unnamed: unnamed.to_owned(),
            readers: workers(),
            held: workers(),
            rows: 0,
            held_rows: 0,
            most_held_rows,
            file: None,
            in_file: Vec::new(),
        }
    }

    /// Take a batch. Only cells that no check could make sense of are refused.
    pub fn add(&mut self, table: &Table, stop: &Stop) -> Result<()> {
        self.next_batch(table)?;
        let names = (&*self.names, self.unnamed.as_str());
        let mut pairs: Vec<_> = self.readers.iter_mut().zip(&mut self.held).collect();
        let read = |(reader, held): &mut (&mut Reader, &mut Held), columns: &Columns| {
            reader.read(held, names, columns)
        };
        share_out(table, Clock::named("UTC")?, &mut pairs, stop, read)
    }

    /// Get ready for a batch, and give what each thread is to add its rows to.
    pub(in crate::meter) fn next_batch(&mut self, table: &Table) -> Result<&mut [Held]> {
        if self.held_rows > self.most_held_rows {
            self.write_out().map_err(no_room)?;
        }
        (self.held.iter_mut()).for_each(|held| held.before = self.rows);
        self.rows += table.rows();
        self.held_rows += table.rows();
        Ok(&mut self.held)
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
            held: (self
                .held
                .iter()
                .filter_map(|held| held.stored.get(resource)))
            .collect(),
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
        let count = self.held.iter().map(|held| held.stored.len()).max();
        self.in_file.resize(count.unwrap_or(0), Vec::new());
        for (resource, ranges) in self.in_file.iter_mut().enumerate() {
            let start = written + bytes.len() as u64;
            let held = (self.held.iter_mut()).filter_map(|held| held.stored.get_mut(resource));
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

impl Reader {
    /// Store a slice of a batch, with a loop for each order of rows.
    fn read(&mut self, held: &mut Held, names: (&Names, &str), columns: &Columns) -> Result<()> {
        let (mut row, end, mut same_until) = (0, columns.kwh.len(), 0);
        let mut cross_section = 0..0;
        while row < end {
            if row >= same_until {
                same_until = row + columns.same_resource(row..end);
            }
            columns.whole_seconds(row)?;
            let mut number =
                |rows| columns.resources(rows, names, &mut self.numbering, &mut self.resources);
            if same_until - row >= SHORTEST_RUN {
                // If the first and last stamps are valid, so are the evenly spaced ones between.
                let run = (columns.run(row..same_until)).filter(|run| {
                    run.rows >= SHORTEST_RUN && columns.whole_seconds(row + run.rows - 1).is_ok()
                });
                let rows = row..row + run.as_ref().map_or(SHORTEST_RUN, |run| run.rows);
                number(row..row + SHORTEST_RUN);
                match run {
                    Some(run) => {
                        held.add_run(columns, self.resources[0], rows.clone(), run.seconds())?
                    }
                    None => held.add_rows(columns, &self.resources, row)?,
                }
                (row, cross_section) = (rows.end, 0..0);
                continue;
            }
            let mut rows = row..row + columns.simultaneous(row..end);
            if rows.len() >= SHORTEST_RUN {
                if !columns.same_resources(cross_section, rows.clone()) {
                    held.flush(columns)?;
                    number(rows.clone());
                }
                held.add_cross_section(columns, &self.resources, row)?;
                cross_section = rows.clone();
            } else {
                (rows.end, cross_section) = (end.min(row + BLOCK), 0..0);
                number(rows.clone());
                held.add_rows(columns, &self.resources, row)?;
            }
            row = rows.end;
        }
        held.flush(columns)
    }
}
