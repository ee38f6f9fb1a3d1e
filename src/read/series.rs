//! The spacing and the trend of each resource's readings, found as batches go by.

use std::hint::black_box;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::{Array, Float64Array};
use arrow_buffer::ScalarBuffer;
use arrow_schema::{DataType, TimeUnit};
use rayon::prelude::*;

use super::register::Trend;
use crate::calendar::{SECONDS_PER_HOUR as HOUR, gcd};
use crate::error::{Error, Result, Stop};
use crate::table::{BLANK, IdColumn, Names, Numbering, Table, cast};

/// A sampled survey takes this many rows whole. After them it takes the first readings of each
/// resource, and one stamp in every `STRIDE` rows.
const WHOLE_ROWS: usize = 1 << 15;
const FIRST_READINGS: usize = 128;
const STRIDE: usize = 509;
const BLOCK: usize = 1024;
const SHORTEST_RUN: usize = 16;
const MICROS: i64 = 1_000_000;
const NEARLY_A_DAY: i64 = 23 * HOUR;

/// What a survey found of one resource. Times are in seconds.
#[derive(Debug, Default)]
pub struct Series {
    /// The id, as text.
    pub resource: String,
    /// The first start.
    pub first: i64,
    /// The last start.
    pub last: i64,
    /// The number of rows.
    pub rows: usize,
    /// The longest length that divides an hour and every step between the stamps.
    pub interval: i64,
    /// Whether an interval comes twice, or the rows are in too little order to tell.
    pub repeats: bool,
    /// Whether the stamps show `interval` beyond doubt, with no sign of a longer one.
    pub steady: bool,
    /// Whether the stamps keep a longer step than `interval` for a day or more.
    pub mixed: bool,
    /// Whether all the stamps are a day or more apart.
    pub daily: bool,
    /// Whether the readings fall so seldom that they need a closer look.
    pub rising: bool,
    /// Whether they rise as a running register does, apart from resets and stray zeros.
    pub register: bool,
}

/// Takes batches of `start`, `kwh` and perhaps `resource`.
#[derive(Default)]
pub struct Survey {
    sampled: bool,
    names: Names,
    numbering: Numbering,
    each: Vec<Seen>,
    rows: usize,
    /// The rows of the next chunk that a stride has already passed.
    skip: usize,
}

#[derive(Default)]
struct Seen {
    rows: usize,
    /// The stretches of evenly spaced stamps, in row order. `run` is the one still growing.
    runs: Vec<Run>,
    run: Run,
    shuffled: bool,
    trend: Trend,
}

/// In microseconds. `step` is negative where the newest row comes first.
#[derive(Clone, Copy, Default)]
struct Run {
    first: i64,
    last: i64,
    step: i64,
}

impl Survey {
    /// A survey of every row or, if `sampled`, of so few that it costs next to nothing.
    pub fn new(sampled: bool) -> Self {
        Self {
            sampled,
            ..Self::default()
        }
    }

    /// Take the next rows.
    pub fn add(&mut self, table: &Table, stop: &Stop) -> Result<()> {
        let mut numbers = Vec::new();
        for (before, chunk) in table.chunks() {
            stop.check()?;
            let column = |name| Ok::<_, Error>(chunk.column(chunk.schema_ref().index_of(name)?));
            let (start, kwh) = (column("start")?, cast(column("kwh")?, &DataType::Float64)?);
            // A blank start is for the scan to refuse.
            if start.null_count() > 0 {
                continue;
            }
            let cells = Cells::new(start, kwh.as_primitive())?;
            let ids = chunk.column_by_name("resource");
            let ids = ids
                .map(|ids| IdColumn::new(table, "resource", before, ids))
                .transpose()?;
            let run = |rows: Range<usize>| ids.as_ref().map_or(rows.len(), |ids| ids.run(rows));
            let (mut row, end) = (self.skip, chunk.num_rows());
            let whole = match self.sampled {
                true => WHOLE_ROWS.saturating_sub(self.rows).min(end),
                false => end,
            };
            // Up to these rows, resources are known to alternate, and samples are in the cache.
            let (mut alternating, mut fetched) = (0, 0);
            while row < end {
                let same = if row < whole { run(row..whole) } else { 1 };
                let mixed = row < whole && same < SHORTEST_RUN;
                let numbered = match mixed {
                    true => row..whole.min(row + BLOCK),
                    false => row..alternating.max(row + 1),
                };
                numbers.clear();
                match &ids {
                    Some(ids) => (self.numbering).number(&self.names, ids, numbered, &mut numbers),
                    None => numbers.resize(numbered.len(), 0),
                }
                for &number in &numbers {
                    if number == BLANK {
                        return Err(table.blank(before + row, "resource"));
                    }
                    if self.each.len() <= number as usize {
                        self.each.resize_with(number as usize + 1, Seen::default);
                    }
                    let seen = &mut self.each[number as usize];
                    row += if mixed {
                        seen.add(&cells, row)
                    } else if row < whole {
                        seen.add_run(&cells, row..row + same)
                    } else if seen.rows < FIRST_READINGS {
                        seen.trend.brief = true;
                        if row < alternating {
                            seen.add(&cells, row)
                        } else {
                            let first = run(row..end.min(row + FIRST_READINGS - seen.rows));
                            alternating = if first == 1 {
                                end.min(row + FIRST_READINGS)
                            } else {
                                0
                            };
                            seen.add_run(&cells, row..row + first)
                        }
                    } else if row < alternating {
                        1
                    } else {
                        seen.stamp(cells.time(row));
                        let next = (self.rows + row + 1).next_multiple_of(STRIDE) - self.rows;
                        if next >= fetched {
                            fetched = end.min(next + 64 * STRIDE);
                            cells.fetch(ids.as_ref(), next..fetched);
                        }
                        next - row
                    };
                }
            }
            (self.rows, self.skip) = (self.rows + end, row - end);
        }
        Ok(())
    }

    /// What was found, for each resource in the order that they were met.
    pub fn series(&self) -> Vec<Series> {
        let names = self.names.from(0).into_par_iter().chain([String::new()]);
        (self.each.par_iter().zip(names))
            .map(|(seen, resource)| seen.summary(resource))
            .collect()
    }
}

/// The stamps and readings of a chunk.
struct Cells<'a> {
    ticks: ScalarBuffer<i64>,
    unit: TimeUnit,
    kwh: &'a Float64Array,
}

impl<'a> Cells<'a> {
    fn new(stamps: &dyn Array, kwh: &'a Float64Array) -> Result<Self> {
        let DataType::Timestamp(unit, _) = *stamps.data_type() else {
            return Err(Error::input(format!(
                "'start' holds {}.",
                stamps.data_type()
            )));
        };
        let data = stamps.to_data();
        let ticks = ScalarBuffer::new(data.buffers()[0].clone(), data.offset(), data.len());
        Ok(Self { ticks, unit, kwh })
    }

    /// Bring every [`STRIDE`]th row into the cache. Read one by one, each would wait on memory.
    fn fetch(&self, ids: Option<&IdColumn>, rows: Range<usize>) {
        let id = |row| ids.map_or(0, |ids| i64::from(ids.first_byte(row)));
        black_box((rows.step_by(STRIDE)).fold(0, |any, row| any | self.ticks[row] | id(row)));
    }

    /// In microseconds. Absurd stamps are for others to refuse, and must only not overflow.
    #[inline(always)]
    fn time(&self, row: usize) -> i64 {
        let ticks = self.ticks[row];
        let micros = match self.unit {
            TimeUnit::Second => ticks.wrapping_mul(MICROS),
            TimeUnit::Millisecond => ticks.wrapping_mul(1000),
            TimeUnit::Microsecond => ticks,
            TimeUnit::Nanosecond => ticks / 1000,
        };
        micros & (i64::MAX >> 3)
    }

    /// How many of `rows`, from the first, keep the step between the two rows before them.
    fn in_step(&self, rows: Range<usize>) -> usize {
        let step = self.ticks[rows.start - 1].wrapping_sub(self.ticks[rows.start - 2]);
        let pairs = (self.ticks[rows.start - 1..].iter()).zip(&self.ticks[rows]);
        pairs
            .take_while(|(a, b)| b.wrapping_sub(**a) == step)
            .count()
    }
}

impl Seen {
    /// Take one row, and say so.
    #[inline(always)]
    fn add(&mut self, cells: &Cells, row: usize) -> usize {
        self.stamp(cells.time(row));
        if !self.trend.is_load && cells.kwh.is_valid(row) {
            self.trend.add(cells.time(row), cells.kwh.values()[row]);
        }
        1
    }

    /// Take some rows, and say how many. Once the readings no longer matter, evenly spaced stamps
    /// only lengthen their run.
    fn add_run(&mut self, cells: &Cells, rows: Range<usize>) -> usize {
        let mut row = rows.start;
        while row < rows.end {
            let (last, step) = (self.run.last, self.run.step);
            row += self.add(cells, row);
            let kept_step = step != 0 && self.run.last - last == step && row >= rows.start + 2;
            if self.trend.is_load && kept_step {
                let more = cells.in_step(row..rows.end);
                (row, self.rows) = (row + more, self.rows + more);
                self.run.last = cells.time(row - 1);
            }
        }
        rows.len()
    }

    #[inline(always)]
    fn stamp(&mut self, time: i64) {
        let step = time - self.run.last;
        self.rows += 1;
        if step == self.run.step && step != 0 {
            self.run.last = time;
        } else if self.rows > 1 && self.run.step == 0 && step != 0 && step.abs() <= HOUR * MICROS {
            (self.run.last, self.run.step) = (time, step);
        } else {
            self.begin_run(time);
        }
    }

    fn begin_run(&mut self, time: i64) {
        // Shuffled rows would each make a run, and memory would grow with them.
        self.shuffled |= self.runs.len() > 400 + self.rows / 4;
        if self.shuffled {
            self.runs = Vec::new();
        } else if self.rows > 1 {
            self.runs.push(self.run);
        }
        self.run = Run {
            first: time,
            last: time,
            step: 0,
        };
    }

    fn summary(&self, resource: String) -> Series {
        let seconds = |run: &Run| {
            let (low, high) = (run.first.min(run.last), run.first.max(run.last));
            [low, high, run.step.abs()].map(|micros| micros / MICROS)
        };
        let mut runs: Vec<_> = self.runs.iter().chain([&self.run]).map(seconds).collect();
        runs.sort_unstable();
        // Each step between stamps in time order, with the number of times that it comes in a row.
        let mut steps: Vec<(i64, i64)> = Vec::new();
        for (n, &[low, high, step]) in runs.iter().enumerate() {
            let gap = (n > 0).then(|| (low - runs[n - 1][1], 1));
            for (step, count) in gap
                .into_iter()
                .chain((step > 0).then(|| (step, (high - low) / step)))
            {
                match steps.last_mut() {
                    Some(last) if last.0 == step => last.1 += count,
                    _ => steps.push((step, count)),
                }
            }
        }
        let interval = steps
            .iter()
            .fold(HOUR, |grid, &(step, _)| gcd(grid, step.abs()));
        let repeats = self.shuffled || steps.iter().any(|&(step, _)| step <= 0);
        let (mut mixed, mut doubtful) = (false, false);
        let stretches: Vec<_> = steps.split(|&(step, _)| step == interval).collect();
        for (n, stretch) in stretches.iter().enumerate() {
            let coarse = || {
                stretch
                    .iter()
                    .filter(|(step, _)| *step > 0 && HOUR % step == 0)
            };
            mixed |= coarse().map(|(step, count)| step * count).sum::<i64>() >= NEARLY_A_DAY;
            let at_edge = n == 0 || n + 1 == stretches.len();
            doubtful |= at_edge && coarse().map(|(_, count)| count).sum::<i64>() >= 2;
        }
        let shown = steps
            .iter()
            .any(|&(step, count)| step == interval && count >= 3);
        let (first, last) = (runs[0][0], runs[runs.len() - 1][1]);
        Series {
            resource,
            first,
            last,
            rows: self.rows,
            interval,
            repeats,
            steady: shown && !(repeats || mixed || doubtful) && first % interval == 0,
            // A stray stamp also makes `interval` short, but of a length that no meter has.
            mixed: mixed && !self.shuffled && (shown || interval % 300 == 0),
            daily: !self.shuffled && self.rows > 3 && steps.iter().all(|s| s.0 >= NEARLY_A_DAY),
            rising: self.trend.is_rising(),
            register: self.trend.is_register(interval),
        }
    }
}
