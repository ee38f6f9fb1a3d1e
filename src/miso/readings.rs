//! Series that are asked for one interval at a time: of telemetry, of dispatch, or of a baseline.

use std::collections::BTreeMap;

use crate::calendar::{Clock, SECONDS_PER_HOUR, Stamp};
use crate::error::Result;
use crate::table::Table;

/// The seconds in a Dispatch Interval, and in one of telemetry.
pub const DISPATCH_INTERVAL: i64 = 300;
pub const TELEMETRY_INTERVAL: i64 = 10;
/// No real reading is larger, and sums of these stay finite.
const LARGEST: f64 = 1e15;

/// The start of the interval of so many seconds that holds an instant.
pub fn floor(stamp: Stamp, interval: i64) -> Stamp {
    Stamp::from_seconds(stamp.seconds() - stamp.seconds().rem_euclid(interval))
}

pub fn on_grid(stamp: Stamp, interval: i64) -> bool {
    floor(stamp, interval) == stamp
}

/// The start of each interval of so many seconds that a span of time touches.
pub fn intervals(start: Stamp, end: Stamp, length: i64) -> impl Iterator<Item = Stamp> {
    let first = floor(start, length);
    (0..)
        .map(move |count| first.plus_seconds(count * length))
        .take_while(move |&interval| interval < end)
}

/// The longest interval, up to an hour, on whose grid all of a resource's stamps lie.
fn longest_interval(starts: &[Stamp]) -> i64 {
    let mut dividing = (1..=SECONDS_PER_HOUR).filter(|n| SECONDS_PER_HOUR % n == 0);
    let fits = |length: &i64| starts.iter().all(|&start| on_grid(start, *length));
    dividing.rfind(fits).unwrap_or(1)
}

struct Reading {
    start: Stamp,
    end: Stamp,
    value: Option<f64>,
    estimated: bool,
}

/// Each resource's readings in time order. None overlap, and each lies within one interval.
pub struct Readings {
    by_resource: BTreeMap<String, Vec<Reading>>,
    interval: i64,
}

impl Readings {
    /// Samples of `kw`, each stamped at the start of its 10-second interval.
    pub fn telemetry(table: &Table) -> Result<Self> {
        let fix = "Telemetry needs one sample for each 10-second interval, stamped at its start.";
        Self::read(table, "kw", TELEMETRY_INTERVAL, fix, |_| TELEMETRY_INTERVAL)
    }

    /// Readings of `kwh` that add up to Dispatch Intervals.
    pub fn five_minute(table: &Table) -> Result<Self> {
        let fix = "Pass readings of five minutes, or of a length that divides five minutes.";
        Self::read(table, "kwh", DISPATCH_INTERVAL, fix, longest_interval)
    }

    /// A participant's own `baseline_kwh`, in intervals that add up to hours.
    pub fn baseline(table: &Table) -> Result<Self> {
        let fix = "Give the baseline by the hour, or in intervals that divide an hour.";
        Self::read(
            table,
            "baseline_kwh",
            SECONDS_PER_HOUR,
            fix,
            longest_interval,
        )
    }

    /// `length` gives a resource's seconds per reading from its stamps, where there is no `end`.
    fn read(
        table: &Table,
        column: &str,
        interval: i64,
        fix: &str,
        length: impl Fn(&[Stamp]) -> i64,
    ) -> Result<Self> {
        let clock = Clock::eastern_standard();
        let (ids, starts) = (
            table.ids("resource")?,
            table.filled("start", Table::stamps)?,
        );
        let (ends, values) = (table.stamps("end")?, table.numbers(column)?);
        let estimated = table.flags("estimated")?;
        let mut rows: Vec<usize> = (0..table.rows()).collect();
        rows.sort_by_key(|&row| (ids.of_row[row], starts[row]));
        let mut by_resource = BTreeMap::new();
        for rows in rows.chunk_by(|&a, &b| ids.of_row[a] == ids.of_row[b]) {
            let name = &ids.names[ids.of_row[rows[0]] as usize];
            let seconds = length(&rows.iter().map(|&row| starts[row]).collect::<Vec<_>>());
            let mut readings: Vec<Reading> = Vec::with_capacity(rows.len());
            for (place, &row) in rows.iter().enumerate() {
                let (start, value) = (starts[row], values[row]);
                let end = ends[row].unwrap_or(start.plus_seconds(seconds));
                let refuse = |fault: &str, fix: &str| {
                    let (start, end) = (clock.show(start), clock.show(end));
                    let reading = format!("the reading of '{name}' from {start} to {end}");
                    Err(table.error(row, format!("{reading} {fault}. {fix}")))
                };
                if end <= start || end > floor(start, interval).plus_seconds(interval) {
                    return refuse(&format!("does not fit an interval of {interval} s"), fix);
                } else if readings.last().is_some_and(|last| last.end > start) {
                    let other = table.cite(rows[place - 1]);
                    return refuse(&format!("overlaps that in {other}"), "Keep one of them.");
                } else if value.is_some_and(|value| value.abs() > LARGEST) {
                    return refuse(
                        &format!("is past the limit of {LARGEST:e}"),
                        "Correct it or leave it blank.",
                    );
                }
                readings.push(Reading {
                    start,
                    end,
                    value,
                    estimated: estimated[row] == Some(true),
                });
            }
            by_resource.insert(name.clone(), readings);
        }
        Ok(Self {
            by_resource,
            interval,
        })
    }

    pub fn resources(&self) -> impl Iterator<Item = &String> {
        self.by_resource.keys()
    }

    /// The sum over the interval that holds an instant, or `None` unless all of it was read.
    pub fn at(&self, resource: &str, stamp: Stamp) -> Option<f64> {
        let first = floor(stamp, self.interval);
        let (mut reached, mut sum) = (first, 0.0);
        for reading in self.within(resource, stamp) {
            sum += reading.value.filter(|_| reading.start == reached)?;
            reached = reading.end;
        }
        (reached == first.plus_seconds(self.interval)).then_some(sum)
    }

    pub fn is_estimated(&self, resource: &str, stamp: Stamp) -> bool {
        self.within(resource, stamp).iter().any(|r| r.estimated)
    }

    /// The readings of the interval that holds an instant.
    fn within(&self, resource: &str, stamp: Stamp) -> &[Reading] {
        let readings = self.by_resource.get(resource).map_or(&[][..], |all| all);
        let before = |time| readings.partition_point(|reading| reading.start < time);
        let first = floor(stamp, self.interval);
        &readings[before(first)..before(first.plus_seconds(self.interval))]
    }
}
