//! Checks and estimates for every resource of a store, in parallel, with their results as tables.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use arrow_array::RecordBatch;
use foldhash::HashMap;
use rayon::prelude::*;

use super::estimate::{Estimation, missing};
use super::periods::Periods;
use super::row::Row;
use super::settlement;
use super::store::Store;
use super::sum_check::check_sums;
use super::summary::Summary;
use super::tables::{fault_table, filled_table, micros};
use super::time_checks::check_times;
use super::timeline::Timeline;
use super::unclear::{Unclear, first_unclear, without_repeats};
use super::value_checks::{Thresholds, ValueChecks};
use super::zone::Zone;
use crate::bits::Bits;
use crate::calendar::{Day, Holidays};
use crate::error::{Error, Result, Stop, option};
use crate::table::{Output, Table};

/// About 3 GB of result.
const MOST_ESTIMATES: usize = 100_000_000;

/// Some resources, their readings and their events.
///
/// In every result, `resource` is a position in `names`, and stamps are microseconds since 1970.
pub struct Portfolio<'a> {
    store: &'a Store,
    /// The resources. One that the store lacks has no rows.
    names: &'a [String],
    numbers: HashMap<String, usize>,
    events: Periods<bool>,
    zone_name: &'a str,
    /// Worked out when it is first needed, as a settlement with no doubtful reading never does.
    zone: OnceLock<Zone>,
    stop: &'a Stop,
}

/// The result of [`Portfolio::estimate`].
#[derive(Default)]
pub struct Estimated {
    /// `resource`, `start`, `end` if it was asked for, `kwh` and `estimated`.
    pub rows: Vec<RecordBatch>,
    /// The reason, the resource and the start of each gap that remains.
    pub unfilled: Vec<(&'static str, usize, i64)>,
    /// The numbers of the rows that repeat an earlier one.
    pub repeats: Vec<u64>,
    /// If there is no result: `conflict`, `off_grid` or `longer`, the number of the row, and for a
    /// conflict the number of the other row, or for longer readings their seconds.
    pub unclear: Option<(&'static str, u64, i64)>,
}

impl<'a> Portfolio<'a> {
    /// Days and hours begin in the zone of that name.
    pub fn new(
        store: &'a Store,
        names: &'a [String],
        events: Option<&Table>,
        zone_name: &'a str,
        stop: &'a Stop,
    ) -> Result<Self> {
        Ok(Self {
            store,
            names,
            numbers: store.names().into_iter().zip(0..).collect(),
            events: events.map(Periods::events).transpose()?.unwrap_or_default(),
            zone_name,
            zone: OnceLock::new(),
            stop,
        })
    }

    fn timeline<'b>(&'b self, name: &str, rows: &'b mut Vec<Row>) -> Result<Timeline<'b>> {
        rows.clear();
        if let Some(&number) = self.numbers.get(name) {
            self.store.rows_of(number)?.in_order(rows);
        }
        if self.zone.get().is_none() {
            let _ = self.zone.set(Zone::named(self.zone_name)?);
        }
        Ok(Timeline::new(rows, self.zone.wait(), self.events.of(name)))
    }

    /// The result of `work` for each resource. It is given space for rows, which a thread reuses.
    fn each<T: Send>(
        &self,
        title: &'static str,
        work: impl Fn(usize, &str, &mut Vec<Row>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        (self.stop.progress).begin(title, "resources", self.names.len());
        let one = |rows: &mut _, (position, name): (usize, &String)| {
            self.stop.check()?;
            work(position, name, rows).inspect(|_| self.stop.progress.advance(1))
        };
        self.names
            .par_iter()
            .enumerate()
            .map_init(Vec::new, one)
            .collect()
    }

    /// The first date on which stamps without a zone may show a change of the clocks.
    pub fn possible_clock_change(&self) -> Result<Option<Day>> {
        let days = self.each("Checking the clock", |_, name, rows| {
            Ok(self.timeline(name, rows)?.possible_clock_change())
        })?;
        Ok(days.into_iter().flatten().min())
    }

    /// Every check: `resource`, `start`, `end`, `check` and `detail`. `limits` are each resource's
    /// highest and lowest plausible kW, where they were given.
    pub fn check(
        &self,
        totals: Option<&Table>,
        thresholds: Thresholds,
        limits: &[(Option<f64>, Option<f64>)],
    ) -> Result<RecordBatch> {
        let totals = totals.map(Periods::totals).transpose()?.unwrap_or_default();
        let faults = self.each("Checking readings", |position, name, rows| {
            let (line, mut faults) = (self.timeline(name, rows)?, Vec::new());
            let (values, (high, low)) = (
                &*line.values(),
                limits.get(position).copied().unwrap_or_default(),
            );
            check_times(&line, &mut faults);
            check_sums(
                values,
                totals.of(name),
                thresholds.sum_tolerance,
                &mut faults,
            );
            let checks = ValueChecks::new(values, thresholds);
            checks.spikes(f64::NEG_INFINITY, &mut faults);
            checks.high(high, &mut faults);
            checks.low(low, &mut faults);
            checks.zero(&mut faults);
            checks.stuck(&mut faults);
            Ok(faults)
        })?;
        fault_table(&faults)
    }

    /// A settlement's dead runs and spikes, as [`Self::check`] gives them, and then each resource's
    /// `typical_kw`, `peak_kw` and `max_kw`. Resources with no event to settle are not checked.
    pub fn check_for_settlement(&self) -> Result<(RecordBatch, RecordBatch)> {
        let found = self.each("Checking readings", |_, name, rows| {
            let stored = self
                .store
                .rows_of(self.numbers.get(name).copied().unwrap_or(usize::MAX))?;
            let (summary, doubtful) = Summary::screen(&stored, rows, settlement::THRESHOLDS);
            let mut faults = Vec::new();
            if doubtful && self.events.of(name).iter().any(|(_, settled)| *settled) {
                settlement::check(
                    &self.timeline(name, rows)?.values(),
                    summary.mean,
                    &mut faults,
                );
            }
            Ok((faults, summary))
        })?;
        let (faults, sizes): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        let sizes = Output::default()
            .numbers("typical_kw", sizes.iter().map(|size| size.mean))
            .numbers("peak_kw", sizes.iter().map(|size| size.peak))
            .numbers(
                "max_kw",
                sizes.iter().map(|size| size.highest.max(-size.lowest)),
            );
        Ok((fault_table(&faults)?, sizes.finish()?))
    }

    /// The readings in order, with estimates for their gaps.
    pub fn estimate(
        &self,
        estimation: Estimation,
        holidays: &Holidays,
        has_ends: bool,
    ) -> Result<Estimated> {
        let holidays = holidays.between(Day::of(1970, 1, 1), Day::of(2099, 12, 31));
        let holidays: Bits = holidays.into_iter().map(|day| day.0).collect();
        let count = AtomicUsize::new(0);
        let each = self.each("Estimating gaps", |position, name, rows| {
            let mut line = self.timeline(name, rows)?;
            let mut repeats = Vec::new();
            let kept;
            if !line.orderly {
                match without_repeats(line.rows) {
                    Ok(found) => (kept, repeats) = found,
                    Err(unclear) => return Ok(Err(unclear)),
                }
                line.rows = &kept;
            }
            if let Some(unclear) = first_unclear(&line, has_ends) {
                return Ok(Err(unclear));
            }
            let missing = missing(line.rows);
            let more = estimation.intervals(&missing);
            if count.fetch_add(more, Relaxed) + more > MOST_ESTIMATES {
                return Err(too_many_estimates());
            }
            let (estimates, unfilled) = estimation.estimates(&line, &missing, &holidays);
            Ok(Ok((
                filled_table(position, line.rows, &estimates, has_ends)?,
                unfilled,
                repeats,
            )))
        })?;
        let mut all = Estimated::default();
        let unclear = each.iter().filter_map(|one| one.as_ref().err());
        all.unclear = unclear
            .map(described)
            .min_by_key(|(rank, _)| *rank)
            .map(|(_, what)| what);
        for (position, one) in each.into_iter().enumerate() {
            let Ok((rows, unfilled, repeats)) = one else {
                continue;
            };
            all.rows.push(rows);
            (all.unfilled).extend(
                unfilled
                    .iter()
                    .map(|(why, gap)| (*why, position, micros(gap.start))),
            );
            all.repeats.extend(repeats);
        }
        Ok(all)
    }
}

/// A doubt as Python takes it, after its rank among the kinds of doubt.
fn described(&(unclear, row): &(Unclear, u64)) -> (u8, (&'static str, u64, i64)) {
    match unclear {
        Unclear::Conflict(other) => (0, ("conflict", row, other as i64)),
        Unclear::OffGrid => (1, ("off_grid", row, 0)),
        Unclear::Longer(seconds) => (2, ("longer", row, seconds)),
    }
}

fn too_many_estimates() -> Error {
    let message = format!(
        "The gaps come to more than the limit of {MOST_ESTIMATES} intervals in one call. Check the \
         stamps, lower {}, or take the resources in several calls.",
        option("max_gap_days")
    );
    Error::input(message).code("over_limit")
}
