//! The hours whose load is wanted, each with a slot in a packed array.

use std::ops::Range;

use crate::bits::Bits;
use crate::calendar::{Hour, Interval, IntervalLength};

/// A fixed set of hours. An hour's slot is the number of members before it.
#[derive(Debug, Default)]
pub struct HourSet {
    bits: Bits,
    /// The number of members before each word.
    before: Vec<u32>,
    hours: Vec<Hour>,
    /// The members that are kept only to be shown.
    shown: Bits,
}

impl From<Bits> for HourSet {
    fn from(bits: Bits) -> Self {
        let counts = bits.words().iter().map(|word| word.count_ones() as usize);
        let mut hours = Vec::with_capacity(counts.sum());
        bits.iter().for_each(|hour| hours.push(Hour(hour)));
        let mut count = hours.partition_point(|hour| hour.0 < bits.origin()) as u32;
        let before = bits.words().iter().map(|word| {
            count += word.count_ones();
            count - word.count_ones()
        });
        let before = before.collect();
        Self {
            bits,
            before,
            hours,
            shown: Bits::default(),
        }
    }
}

impl HourSet {
    /// The same set, of which these members are kept only to be shown.
    pub fn showing(self, shown: Bits) -> Self {
        Self { shown, ..self }
    }

    /// The number of hours.
    pub fn count(&self) -> usize {
        self.hours.len()
    }

    /// The members, in the order of their slots.
    #[inline]
    pub fn hours(&self) -> &[Hour] {
        &self.hours
    }

    /// The members, as bits.
    pub fn bits(&self) -> &Bits {
        &self.bits
    }

    /// Bit `n` says whether `from + n` is a member.
    #[inline]
    pub fn mask_from(&self, from: Hour) -> u32 {
        self.bits.mask_from(from.0)
    }

    /// Whether an hour is a member.
    #[inline]
    pub fn contains(&self, hour: Hour) -> bool {
        self.bits.contains(hour.0)
    }

    /// A member's slot.
    #[inline]
    pub fn slot(&self, hour: Hour) -> Option<usize> {
        let position = self.bits.position(hour.0 >> 6);
        let Some(word) = self.bits.words().get(position) else {
            return (self.bits.has_outliers()).then(|| self.hours.binary_search(&hour).ok())?;
        };
        let through = word << (63 - (hour.0 & 63));
        (through >> 63 == 1).then(|| (self.before[position] + through.count_ones() - 1) as usize)
    }

    /// Where an interval of a member hour lies in the load that `Readings::load` gives.
    #[inline]
    pub fn interval_slot(&self, length: IntervalLength, interval: Interval) -> Option<usize> {
        let (hour, within) = length.split(interval);
        Some(self.slot(hour)? * length.per_hour() as usize + within as usize)
    }

    /// The first of `hours` that is a member on which a result may depend.
    pub fn first_among(&self, hours: &Bits) -> Option<Hour> {
        let first = self.bits.first_shared(hours)?;
        if !self.shown.contains(first) {
            return Some(Hour(first));
        }
        let mut others = hours.without(&self.shown).map(Hour);
        others.find(|&hour| self.contains(hour))
    }

    /// The slots of the members within a range.
    pub fn slots(&self, hours: Range<Hour>) -> Range<usize> {
        let slot = |from| self.hours.partition_point(|&hour| hour < from);
        slot(hours.start)..slot(hours.end)
    }

    /// The members, in the order of their slots.
    pub fn iter(&self) -> impl Iterator<Item = Hour> {
        self.hours.iter().copied()
    }
}
