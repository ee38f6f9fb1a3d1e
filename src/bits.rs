//! A set of hours or days, one bit each, over just the span that it uses.

use std::ops::Range;

/// A set of `i32`s that lie close together.
#[derive(Clone, Debug, Default)]
pub struct Bits {
    /// The number of the first word: member `n` is in word `n >> 6`.
    first: i32,
    words: Vec<u64>,
}

/// The positions of the ones in a word, lowest first.
#[inline]
pub fn ones(mut word: u64) -> impl Iterator<Item = i32> + Clone {
    std::iter::from_fn(move || {
        let position = (word != 0).then(|| word.trailing_zeros() as i32);
        word &= word.wrapping_sub(1);
        position
    })
}

/// Each word that a range touches, with the range's bits in it.
#[inline]
fn masks(range: Range<i32>) -> impl ExactSizeIterator<Item = (i32, u64)> {
    let words = match range.is_empty() {
        true => 0..0,
        false => range.start >> 6..((range.end - 1) >> 6) + 1,
    };
    words.map(move |index| {
        let below = (range.start - (index << 6)).max(0);
        let above = (((index + 1) << 6) - range.end).max(0);
        (index, (u64::MAX << below) & (u64::MAX >> above))
    })
}

impl Bits {
    /// The words' own position of word `index`, which may lie outside them.
    #[inline]
    pub fn position(&self, index: i32) -> usize {
        index.wrapping_sub(self.first) as u32 as usize
    }

    /// The words that hold members.
    #[inline]
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    #[inline]
    fn word(&self, index: i32) -> u64 {
        self.words.get(self.position(index)).copied().unwrap_or(0)
    }

    #[inline]
    fn word_mut(&mut self, index: i32) -> &mut u64 {
        if self.position(index) >= self.words.len() {
            self.reach(index);
        }
        let position = self.position(index);
        &mut self.words[position]
    }

    #[cold]
    fn reach(&mut self, index: i32) {
        if self.words.is_empty() {
            self.first = index;
        } else if index < self.first {
            // Room to spare keeps a newest-first table from moving every word at each step.
            let more = (self.first - index).max(self.words.len() as i32 / 4);
            self.words.splice(..0, (0..more).map(|_| 0));
            self.first -= more;
        }
        let length = self.words.len().max(self.position(index) + 1);
        self.words.resize(length, 0);
    }

    /// Whether nothing was ever inserted.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// A range that holds every member.
    pub fn span(&self) -> Range<i32> {
        self.first << 6..(self.first + self.words.len() as i32) << 6
    }

    /// The lowest and the highest member.
    pub fn ends(&self) -> Option<[i32; 2]> {
        let low = self.words.iter().position(|&word| word != 0)?;
        let high = self.words.iter().rposition(|&word| word != 0)?;
        let member = |place: usize, bit: u32| ((self.first + place as i32) << 6) + bit as i32;
        Some([
            member(low, self.words[low].trailing_zeros()),
            member(high, self.words[high].ilog2()),
        ])
    }

    /// Whether `member` is in the set.
    #[inline]
    pub fn contains(&self, member: i32) -> bool {
        self.word(member >> 6) >> (member & 63) & 1 == 1
    }

    /// Add a member, and say whether it is new.
    #[inline]
    pub fn insert(&mut self, member: i32) -> bool {
        let (word, bit) = (self.word_mut(member >> 6), 1 << (member & 63));
        let new = *word & bit == 0;
        *word |= bit;
        new
    }

    /// Add a range, and give `again` each member that was there already.
    pub fn insert_range(&mut self, range: Range<i32>, again: impl FnMut(i32)) {
        let (first, count) = (range.start >> 6, masks(range.clone()).len());
        self.insert_words(first, count, masks(range).map(|(_, mask)| mask), again);
    }

    /// Add another set, and give `again` each member of both.
    pub fn insert_all(&mut self, other: &Self, again: impl FnMut(i32)) {
        let words = other.words.iter().copied();
        self.insert_words(other.first, words.len(), words, again);
    }

    #[inline]
    fn insert_words(
        &mut self,
        first: i32,
        count: usize,
        masks: impl Iterator<Item = u64>,
        mut again: impl FnMut(i32),
    ) {
        if count == 0 {
            return;
        }
        self.word_mut(first);
        self.word_mut(first + count as i32 - 1);
        let position = self.position(first);
        for ((word, mask), index) in self.words[position..].iter_mut().zip(masks).zip(first..) {
            ones(*word & mask).for_each(|bit| again((index << 6) + bit));
            *word |= mask;
        }
    }

    /// Add `from + n` for each bit `n` of `mask`.
    #[inline]
    pub fn insert_mask(&mut self, from: i32, mask: u32) {
        let wide = u128::from(mask) << (from & 63);
        let halves = [wide as u64, (wide >> 64) as u64];
        let count = if mask == 0 {
            0
        } else {
            1 + usize::from(halves[1] != 0)
        };
        self.insert_words(from >> 6, count, halves.into_iter(), |_| ());
    }

    /// Bit `n` says whether `from + n` is a member.
    #[inline]
    pub fn mask_from(&self, from: i32) -> u32 {
        let (low, high) = (self.word(from >> 6), self.word((from >> 6) + 1));
        ((u128::from(high) << 64 | u128::from(low)) >> (from & 63)) as u32
    }

    /// The members within a range, in order.
    #[inline]
    pub fn within(&self, range: Range<i32>) -> impl Iterator<Item = i32> {
        let span = self.span();
        masks(range.start.max(span.start)..range.end.min(span.end))
            .flat_map(|(index, mask)| ones(self.word(index) & mask).map(move |n| (index << 6) + n))
    }

    /// The members, in order.
    pub fn iter(&self) -> impl Iterator<Item = i32> {
        self.within(self.span())
    }

    /// The first member of both sets.
    pub fn first_shared(&self, other: &Self) -> Option<i32> {
        (self.first..)
            .zip(&self.words)
            .find_map(|(index, word)| Some((index << 6) + ones(word & other.word(index)).next()?))
    }
}

impl FromIterator<i32> for Bits {
    fn from_iter<I: IntoIterator<Item = i32>>(members: I) -> Self {
        let mut bits = Self::default();
        for member in members {
            bits.insert(member);
        }
        bits
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use std::collections::BTreeSet;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn bits_agree_with_a_plain_set(
            ranges in prop::collection::vec((-400..400, 0..150), 0..6),
            from in -450..450,
            mask: u32,
        ) {
            let (mut bits, mut plain) = (Bits::default(), BTreeSet::new());
            for (start, length) in ranges {
                let mut again = Vec::new();
                bits.insert_range(start..start + length, |member| again.push(member));
                let old: Vec<i32> = (start..start + length).filter(|&n| !plain.insert(n)).collect();
                prop_assert_eq!(again, old);
            }
            let near: Vec<i32> = plain.range(from..from + 32).map(|n| n - from).collect();
            prop_assert_eq!(ones(bits.mask_from(from).into()).collect::<Vec<_>>(), near);
            bits.insert_mask(from, mask);
            plain.extend((0..32).filter(|n| mask >> n & 1 == 1).map(|n| from + n));
            prop_assert!(bits.iter().eq(plain.iter().copied()));
        }
    }
}
