//! The hours whose load is wanted, each with a slot in a packed array.

use std::ops::Range;

use crate::bits::Bits;
use crate::calendar::Hour;

/// A fixed set of hours. An hour's slot is the number of members before it.
#[derive(Debug, Default)]
pub struct HourSet {
    bits: Bits,
    /// The number of members before each word.
    before: Vec<u32>,
    count: usize,
}

impl From<Bits> for HourSet {
    fn from(bits: Bits) -> Self {
        let mut count = 0;
        let before = bits.words().iter().map(|word| {
            count += word.count_ones();
            count - word.count_ones()
        });
        let before = before.collect();
        Self {
            bits,
            before,
            count: count as usize,
        }
    }
}

impl HourSet {
    /// The number of hours.
    pub fn count(&self) -> usize {
        self.count
    }

    /// A range that holds every member.
    pub fn span(&self) -> Range<Hour> {
        Hour(self.bits.span().start)..Hour(self.bits.span().end)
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
        let through = self.bits.words().get(position)? << (63 - (hour.0 & 63));
        (through >> 63 == 1).then(|| (self.before[position] + through.count_ones() - 1) as usize)
    }

    /// The members within a range, in order. Their slots follow one another.
    pub fn within(&self, hours: Range<Hour>) -> impl Iterator<Item = Hour> {
        self.bits.within(hours.start.0..hours.end.0).map(Hour)
    }

    /// The members, in the order of their slots.
    pub fn iter(&self) -> impl Iterator<Item = Hour> {
        self.bits.iter().map(Hour)
    }
}
