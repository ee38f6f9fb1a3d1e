//! What a scan kept of one resource, and the load that it adds up to in intervals of any length.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::hour_set::HourSet;
use super::series::{Part, Series};
use crate::bits::Bits;
use crate::calendar::{Hour, IntervalLength, SECONDS_PER_HOUR, gcd};

const WHOLE_HOUR: u16 = SECONDS_PER_HOUR as u16;
/// Without `end`, stamps that are further apart than the rest for so many hours in a row are taken
/// for longer readings, as before a change of meter, and not for short ones with gaps between.
const HOURS_OF_LONGER_READINGS: usize = 3;

/// One resource's readings.
#[derive(Default)]
pub struct Readings {
    /// In order within the hour, once merged.
    pub(super) series: Vec<(Part, Series)>,
    /// The readings that came more than once.
    pub(super) repeats: Vec<(Hour, Part)>,
    /// For each part, the hours in which it is an estimate.
    pub(super) estimates: Vec<(Part, Bits)>,
    /// A length in seconds, with the hours in which stamps without an `end` are that far apart.
    pub(super) longer: Vec<(u16, Bits)>,
}

impl Readings {
    /// Join the series that several threads kept for one part, and give each part its length.
    pub(super) fn merge(&mut self) {
        self.series.sort_unstable_by_key(|(part, _)| *part);
        self.series.dedup_by(|(part, series), (kept_part, kept)| {
            if part == kept_part {
                kept.merge(series, |hour| self.repeats.push((Hour(hour), *part)));
            }
            part == kept_part
        });
        // Without `end`, the interval is the longest on whose grid all of the stamps lie.
        let endless = self.series.iter().filter(|(part, _)| part.length == 0);
        let interval = (endless.clone()).fold(WHOLE_HOUR, |grid, (part, _)| gcd(grid, part.offset));
        let longer = (IntervalLength::ALL
            .iter()
            .map(|length| length.seconds() as u16))
        .filter(|&seconds| seconds > interval && seconds.is_multiple_of(interval))
        .map(|seconds| (seconds, hours_spaced(endless.clone(), seconds)));
        self.longer = longer.filter(|(_, hours)| !hours.is_empty()).collect();
        for (part, _) in self.series.iter_mut().filter(|(p, _)| p.length == 0) {
            part.length = interval;
        }
    }

    /// An hour in which two readings overlap, and their parts of it.
    pub(super) fn first_overlap(&self) -> Option<(Hour, [Part; 2])> {
        (self.series.iter().enumerate()).find_map(|(n, (part, series))| {
            let later = self.series[n + 1..].iter();
            (later.take_while(|(other, _)| other.offset < part.offset + part.length)).find_map(
                |(other_part, other)| {
                    let hour = series.seen.first_shared(&other.seen)?;
                    Some((Hour(hour), [*part, *other_part]))
                },
            )
        })
    }

    /// The first and the last hour in which the resource has a row.
    pub(super) fn ends(&self) -> Option<[Hour; 2]> {
        let each = self.series.iter().filter_map(|(_, s)| s.seen.ends());
        Some(
            each.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?
                .map(Hour),
        )
    }

    /// Every hour in which the resource has a row.
    pub fn hours_seen(&self) -> Bits {
        let mut hours = Bits::default();
        for (_, series) in &self.series {
            hours.insert_all(&series.seen, |_| ());
        }
        hours
    }

    /// The hours that were kept.
    pub fn need(&self) -> Arc<HourSet> {
        (self.series.first()).map_or_else(Arc::default, |(_, series)| series.need.clone())
    }

    /// The intervals that hold an estimate.
    pub fn estimated(&self, length: IntervalLength) -> Bits {
        let of_part = self.estimates.iter().flat_map(|(part, hours)| {
            let within = part.offset / length.seconds() as u16;
            (hours.iter()).map(move |hour| length.first_in(Hour(hour)).0 + i32::from(within))
        });
        of_part.collect()
    }

    /// The hours of longer readings that have no `end`, and do not lie within one interval.
    fn longer_than(&self, length: IntervalLength) -> impl Iterator<Item = &Bits> {
        let split = move |(seconds, _): &&(u16, Bits)| length.seconds() % i64::from(*seconds) != 0;
        self.longer.iter().filter(split).map(|(_, hours)| hours)
    }

    /// The hours with a reading that does not lie within one interval.
    fn too_coarse(&self, length: IntervalLength) -> impl Iterator<Item = &Bits> {
        let split = move |(part, _): &&(Part, Series)| !part.fits(length);
        let of_parts = self.series.iter().filter(split).map(|(_, s)| &s.seen);
        of_parts.chain(self.longer_than(length))
    }

    /// Whether the kept hours can be had in such intervals without splitting a reading.
    pub fn gives(&self, length: IntervalLength) -> bool {
        let needed = |hours| self.series[0].1.need.first_among(hours).is_some();
        !self.too_coarse(length).any(needed)
    }

    /// Whether some hours can be had in such intervals without splitting a reading.
    pub fn gives_during(&self, length: IntervalLength, hours: Range<Hour>) -> bool {
        (self.too_coarse(length)).all(|all| all.within(hours.start.0..hours.end.0).next().is_none())
    }

    /// The shortest length that the meter [gives](Self::gives). It gives its multiples too.
    pub fn shortest_interval(&self) -> IntervalLength {
        if let [
            (
                Part {
                    length: WHOLE_HOUR, ..
                },
                _,
            ),
        ] = self.series[..]
        {
            return IntervalLength::HOUR;
        }
        // With no row in a kept hour, every length would pass, so all the rows are judged.
        let kept = |(_, series): &(_, Series)| series.need.first_among(&series.seen).is_some();
        let any_kept = self.series.iter().any(kept);
        let gives = |&length: &IntervalLength| match any_kept {
            true => self.gives(length),
            false => self.too_coarse(length).next().is_none(),
        };
        (IntervalLength::ALL.into_iter().rev().find(gives)).unwrap_or_default()
    }

    /// Put in `load` the kWh of each interval of each kept hour: the sum of its readings, in time
    /// order. An interval that they do not cover exactly is NaN.
    pub fn load(&self, length: IntervalLength, load: &mut Vec<f64>) {
        let (need, per_hour) = (self.need(), length.per_hour() as usize);
        let seconds = length.seconds() as u16;
        load.clear();
        if let [
            (
                Part {
                    length: WHOLE_HOUR, ..
                },
                series,
            ),
        ] = &self.series[..]
            && per_hour == 1
        {
            // An hourly meter has nothing to add up. Adding zero turns −0 into 0, as a sum would.
            return load.extend(series.cells().iter().map(|cell| 0.0 + value(cell)));
        }
        load.resize(need.count() * per_hour, 0.0);
        for (within, from) in (0..WHOLE_HOUR).step_by(seconds.into()).enumerate() {
            let inside = |(part, _): &&(Part, Series)| {
                (from..from + seconds).contains(&part.offset) && part.fits(length)
            };
            let sums = load.get_mut(within..).unwrap_or_default();
            add_up(
                self.series.iter().filter(inside),
                from..from + seconds,
                sums,
                per_hour,
            );
        }
        let longer = self.longer_than(length).flat_map(Bits::iter);
        for slot in longer.filter_map(|hour| need.slot(Hour(hour))) {
            load[slot * per_hour..][..per_hour].fill(f64::NAN);
        }
    }
}

#[inline]
fn value(cell: &AtomicU64) -> f64 {
    f64::from_bits(cell.load(Relaxed))
}

/// Add the series that lie within some `seconds` of the hour to every `stride`th of `sums`.
fn add_up<'a>(
    series: impl Iterator<Item = &'a (Part, Series)> + Clone,
    seconds: Range<u16>,
    sums: &mut [f64],
    stride: usize,
) {
    let next = |from, (part, _): &(Part, _)| (part.offset == from).then(|| from + part.length);
    if series.clone().try_fold(seconds.start, next) == Some(seconds.end) {
        // The parts tile the interval, so a missing reading spreads to the sum as NaN.
        for (_, series) in series {
            for (slot, cell) in series.cells().iter().enumerate() {
                sums[slot * stride] += value(cell);
            }
        }
        return;
    }
    // The readings' length changes over time, so each sum counts the seconds that it covers.
    let parts: Vec<_> = series.map(|(part, s)| (part.length, s.cells())).collect();
    for (slot, sum) in sums.iter_mut().step_by(stride).enumerate() {
        let readings = (parts.iter()).map(|(length, cells)| (length, value(&cells[slot])));
        let (covered, kwh) = (readings.filter(|(_, kwh)| !kwh.is_nan()))
            .fold((0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
        let whole = covered == seconds.end - seconds.start;
        *sum = if whole { kwh } else { f64::NAN };
    }
}

/// The long stretches of hours that have a row every `seconds`, and no other.
fn hours_spaced<'a>(series: impl Iterator<Item = &'a (Part, Series)>, seconds: u16) -> Bits {
    let (on, off): (Vec<_>, Vec<_>) = series.partition(|(p, _)| p.offset.is_multiple_of(seconds));
    let (Some((_, first)), Some((_, between))) = (on.first(), off.first()) else {
        return Bits::default();
    };
    let spaced = |&hour: &i32| {
        on.len() == usize::from(WHOLE_HOUR / seconds)
            && on.iter().all(|(_, series)| series.seen.contains(hour))
            && !off.iter().any(|(_, series)| series.seen.contains(hour))
    };
    let hours: Vec<i32> = first.seen.without(&between.seen).filter(spaced).collect();
    let stretches = hours.chunk_by(|earlier, later| earlier + 1 == *later);
    let long = stretches.filter(|stretch| stretch.len() >= HOURS_OF_LONGER_READINGS);
    long.flatten().copied().collect()
}
