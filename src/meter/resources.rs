//! The result of a scan: the readings of every resource that has a row.

use arrow_array::RecordBatch;
use foldhash::HashMap;
use rayon::prelude::*;

use super::readings::Readings;
use super::series::Part;
use crate::calendar::{Clock, Hour, Stamp};
use crate::error::{Error, Result};
use crate::table::Output;

/// Every resource that has a row.
pub struct Meter {
    pub(super) clock: Clock,
    by_name: HashMap<String, Readings>,
}

pub(super) fn start(clock: Clock, hour: Hour, part: Part) -> Stamp {
    clock.start_of(hour).plus_seconds(part.offset.into())
}

impl Meter {
    /// `all` holds the readings of each of `names`, as the threads left them.
    pub(super) fn new(
        table: &str,
        clock: Clock,
        names: Vec<String>,
        mut all: Vec<Readings>,
    ) -> Result<Self> {
        let overlaps = (all.par_iter_mut().zip(&names)).filter_map(|(readings, name)| {
            readings.merge();
            Some((name, readings.first_overlap()?))
        });
        if let Some((name, (hour, parts))) = overlaps.min() {
            let [first, second] = parts.map(|part| {
                let from = start(clock, hour, part);
                let to = from.plus_seconds(part.length.into());
                format!("{} to {}", clock.show(from), clock.show(to))
            });
            let message = format!(
                "{table}: resource '{name}' has a reading from {first} and another from {second}, \
                 which overlap. Remove one of them."
            );
            return Err(Error::input(message).code("bad_value"));
        }
        let by_name = names.into_iter().zip(all).collect();
        Ok(Self { clock, by_name })
    }

    /// A resource's readings, if it has any.
    pub fn of(&self, resource: &str) -> Option<&Readings> {
        self.by_name.get(resource)
    }

    /// The resources, in no order.
    pub fn resources(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str)
    }

    /// Each `resource`, in no order, with the `first` and `last` hour in which it has a row, and
    /// as `interval_minutes` the shortest interval that it gives.
    pub fn extents(&self, clock: Clock) -> Result<RecordBatch> {
        let all: Vec<&Readings> = self.by_name.values().collect();
        let describe = |readings: &&Readings| (readings.ends(), readings.shortest_interval());
        let (ends, shortest): (Vec<_>, Vec<_>) = all.par_iter().map(describe).unzip();
        let column = |n: usize| (ends.iter()).map(move |e| e.map(|e| clock.start_of(e[n])));
        let minutes = shortest.iter().map(|length| i64::from(length.minutes()));
        Output::default()
            .texts("resource", self.resources())
            .stamps("first", clock, column(0))
            .stamps("last", clock, column(1))
            .integers("interval_minutes", minutes)
            .finish()
    }

    /// The resource and start of each reading that came more than once. Only one value was kept,
    /// so the caller must see that they agree.
    pub fn repeats(&self) -> Vec<(&str, Stamp)> {
        let of_resource = self.by_name.iter().flat_map(|(name, readings)| {
            let repeats = readings.repeats.iter();
            repeats.map(move |&(hour, part)| (name.as_str(), start(self.clock, hour, part)))
        });
        let mut repeats: Vec<_> = of_resource.collect();
        repeats.sort_unstable();
        repeats.dedup();
        repeats
    }
}
