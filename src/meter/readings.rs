//! What a scan kept of each resource, and the hourly load that it adds up to.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arrow_array::RecordBatch;
use foldhash::HashMap;
use rayon::prelude::*;

use super::HourSet;
use super::columns::Part;
use super::strands::Strand;
use super::worker::Worker;
use crate::bits::Bits;
use crate::calendar::{Clock, Hour, IntervalLength, SECONDS_PER_HOUR, Stamp};
use crate::error::{Error, Result};
use crate::table::Output;

const WHOLE_HOUR: u16 = SECONDS_PER_HOUR as u16;

/// One resource's readings.
#[derive(Default)]
pub struct Readings {
    /// In order within the hour.
    strands: Vec<(Part, Strand)>,
    /// The starts of readings that came more than once.
    repeats: Vec<Stamp>,
    /// The hours that hold an estimate.
    pub estimated: Bits,
    estimates: Vec<(Part, Bits)>,
}

/// Every resource that has a row.
pub struct Meter(HashMap<String, Readings>);

impl Meter {
    pub(super) fn gather(
        table: &str,
        clock: Clock,
        names: Vec<String>,
        workers: Vec<Worker>,
    ) -> Result<Self> {
        let mut all: Vec<Readings> = names.iter().map(|_| Readings::default()).collect();
        for worker in workers {
            let (strands, estimated) = worker.finish();
            for (part, strands) in strands.by_part {
                for (readings, strand) in all.iter_mut().zip(strands) {
                    readings.strands.extend(strand.map(|strand| (part, strand)));
                }
            }
            for (resource, hour, part) in strands.repeats {
                all[resource as usize]
                    .repeats
                    .push(start(clock, hour, part));
            }
            for ((resource, part), hours) in estimated {
                all[resource as usize].estimated.insert_all(&hours, |_| ());
                all[resource as usize].estimates.push((part, hours));
            }
        }
        let overlaps = all
            .par_iter_mut()
            .zip(&names)
            .filter_map(|(readings, name)| {
                readings.merge(clock);
                readings.settle_interval();
                Some((name, readings.first_overlap(clock)?))
            });
        if let Some((name, [first, second])) = overlaps.min() {
            return Err(Error::input(format!(
                "{table}: resource '{name}' has a reading from {first} and another from {second}, \
                 which overlap. Remove one of them."
            )));
        }
        Ok(Self(names.into_iter().zip(all).collect()))
    }

    /// A resource's readings, if it has any.
    pub fn of(&self, resource: &str) -> Option<&Readings> {
        self.0.get(resource)
    }

    /// The resources, in no order.
    pub fn resources(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// Each `resource`, in no order, with the `first` and `last` hour in which it has a row.
    pub fn extents(&self, clock: Clock) -> Result<RecordBatch> {
        let ends = |readings: &Readings| {
            let each = readings.strands.iter().filter_map(|(_, s)| s.seen.ends());
            each.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        };
        let all: Vec<_> = self.0.values().map(ends).collect();
        let column = |n: usize| (all.iter()).map(move |e| e.map(|e| clock.start_of(Hour(e[n]))));
        Output::default()
            .texts("resource", self.resources())
            .stamps("first", clock, column(0))
            .stamps("last", clock, column(1))
            .integers(
                "interval_minutes",
                self.0
                    .values()
                    .map(|r| i64::from(r.shortest_interval().minutes())),
            )
            .finish()
    }

    /// The resource and start of each reading that came more than once. Only one value was kept,
    /// so the caller must see that they agree.
    pub fn repeats(&self) -> Vec<(&str, Stamp)> {
        let of_resource = self.0.iter().flat_map(|(name, readings)| {
            (readings.repeats.iter()).map(move |&stamp| (name.as_str(), stamp))
        });
        let mut repeats: Vec<_> = of_resource.collect();
        repeats.sort_unstable();
        repeats.dedup();
        repeats
    }
}

fn start(clock: Clock, hour: Hour, part: Part) -> Stamp {
    clock.start_of(hour).plus_seconds(part.offset.into())
}

impl Readings {
    /// Join the strands that several workers kept for one part of the hour.
    fn merge(&mut self, clock: Clock) {
        self.strands.sort_unstable_by_key(|(part, _)| *part);
        self.strands.dedup_by(|(part, strand), (kept_part, kept)| {
            if part == kept_part {
                let again = |hour| self.repeats.push(start(clock, Hour(hour), *part));
                kept.seen.insert_all(&strand.seen, again);
            }
            part == kept_part
        });
    }

    /// Without `end`, the interval is the longest on whose grid all of a resource's stamps lie.
    fn settle_interval(&mut self) {
        let open = self.strands.iter().filter(|(part, _)| part.length == 0);
        let interval = open.fold(WHOLE_HOUR, |grid, (part, _)| gcd(grid, part.offset));
        for (part, _) in self.strands.iter_mut().filter(|(p, _)| p.length == 0) {
            part.length = interval;
        }
    }

    fn first_overlap(&self, clock: Clock) -> Option<[String; 2]> {
        let show = |hour, part: Part| {
            let from = start(clock, Hour(hour), part);
            let to = from.plus_seconds(part.length.into());
            format!("{} to {}", clock.show(from), clock.show(to))
        };
        (self.strands.iter().enumerate()).find_map(|(n, (part, strand))| {
            let later = self.strands[n + 1..].iter();
            (later.take_while(|(other, _)| other.offset < part.offset + part.length)).find_map(
                |(other_part, other)| {
                    let hour = strand.seen.first_shared(&other.seen)?;
                    Some([show(hour, *part), show(hour, *other_part)])
                },
            )
        })
    }

    /// Every hour in which the resource has a row.
    pub fn hours_seen(&self) -> Bits {
        let mut hours = Bits::default();
        for (_, strand) in &self.strands {
            hours.insert_all(&strand.seen, |_| ());
        }
        hours
    }

    /// The hours that were kept.
    pub fn need(&self) -> Arc<HourSet> {
        (self.strands.first()).map_or_else(Arc::default, |(_, strand)| strand.need.clone())
    }

    /// The intervals that hold an estimate.
    pub fn estimated(&self, length: IntervalLength) -> Bits {
        let of_part = self.estimates.iter().flat_map(|(part, hours)| {
            let within = part.offset / length.seconds() as u16;
            (hours.iter()).map(move |hour| length.first_in(Hour(hour)).0 + i32::from(within))
        });
        of_part.collect()
    }

    /// The hours with a reading that does not lie within one interval.
    fn too_coarse(&self, length: IntervalLength) -> impl Iterator<Item = &Bits> {
        let split = move |(part, _): &&(Part, Strand)| !part.fits(length);
        self.strands.iter().filter(split).map(|(_, s)| &s.seen)
    }

    /// Whether the kept hours can be had in such intervals without splitting a reading.
    pub fn gives(&self, length: IntervalLength) -> bool {
        let need = self.need();
        !(self.too_coarse(length)).any(|hours| need.first_among(hours).is_some())
    }

    /// Whether some hours can be had in such intervals without splitting a reading.
    pub fn gives_during(&self, length: IntervalLength, hours: Range<Hour>) -> bool {
        (self.too_coarse(length)).all(|all| all.within(hours.start.0..hours.end.0).next().is_none())
    }

    /// The shortest length that the meter [gives](Self::gives). It gives its multiples too.
    pub fn shortest_interval(&self) -> IntervalLength {
        let mut lengths = IntervalLength::ALL.into_iter().rev();
        (lengths.find(|&length| self.gives(length))).unwrap_or_default()
    }

    /// The [`load`](Self::load) of each kept hour.
    pub fn hourly_load(&self, load: &mut Vec<f64>) {
        self.load(IntervalLength::HOUR, load);
    }

    /// Put in `load` the kWh of each interval of each kept hour: the sum of its readings, in time
    /// order. An interval that they do not cover exactly is NaN.
    pub fn load(&self, length: IntervalLength, load: &mut Vec<f64>) {
        let value = |cell: &AtomicU64| f64::from_bits(cell.load(Relaxed));
        let (seconds, per_hour) = (length.seconds() as u16, length.per_hour() as usize);
        load.clear();
        load.resize(self.need().count() * per_hour, 0.0);
        for within in 0..per_hour {
            let from = within as u16 * seconds;
            let inside = |(part, _): &&(Part, Strand)| {
                part.offset / seconds == within as u16 && part.fits(length)
            };
            let parts = self.strands.iter().filter(inside);
            let next =
                |from, (part, _): &(Part, _)| (part.offset == from).then(|| from + part.length);
            if parts.clone().try_fold(from, next) == Some(from + seconds) {
                // Each interval has the same parts, so a missing one spreads to the sum as NaN.
                for (_, strand) in parts {
                    let hours = load.chunks_exact_mut(per_hour).zip(strand.cells.iter());
                    hours.for_each(|(hour, cell)| hour[within] += value(cell));
                }
                continue;
            }
            for (slot, hour) in load.chunks_exact_mut(per_hour).enumerate() {
                let parts = parts
                    .clone()
                    .map(|(part, strand)| (part.length, value(&strand.cells[slot])));
                let (covered, kwh) = (parts.filter(|(_, kwh)| !kwh.is_nan()))
                    .fold((0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
                hour[within] = if covered == seconds { kwh } else { f64::NAN };
            }
        }
    }
}

fn gcd(a: u16, b: u16) -> u16 {
    if b == 0 { a } else { gcd(b, a % b) }
}
