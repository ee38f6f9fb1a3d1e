//! A set of hours, intervals or days, one bit each, whose memory follows its members.

use std::collections::BTreeMap;
use std::iter::successors;
use std::ops::Range;

/// The array of words may have this length whatever it holds: nearly four years of hours.
const FREE_WORDS: u32 = 512;
/// It may be longer by this many words for each word that was given a member.
const WORDS_A_WORD: u32 = 16;

/// A set of `i32`s, most of which lie close together.
#[derive(Clone, Debug, Default)]
pub struct Bits {
    /// The number of the first of `words`: member `n` is in word number `n >> 6`.
    first: i32,
    /// How many words the array may have beyond [`FREE_WORDS`].
    allowance: u32,
    words: Vec<u64>,
    outliers: Option<Box<Outliers>>,
}

/// Words too far from the array to join it, by number. A stamp in 1970 then costs one word.
#[derive(Clone, Debug, Default)]
struct Outliers(BTreeMap<i32, u64>);

/// The positions of the ones in a word, lowest first.
#[inline]
pub fn ones(mut word: u64) -> impl Iterator<Item = i32> + Clone {
    std::iter::from_fn(move || {
        let position = (word != 0).then(|| word.trailing_zeros() as i32);
        word &= word.wrapping_sub(1);
        position
    })
}

/// The numbers of the words that a range touches.
#[inline]
fn words_of(range: &Range<i32>) -> Range<i32> {
    match range.is_empty() {
        true => 0..0,
        false => range.start >> 6..((range.end - 1) >> 6) + 1,
    }
}

/// A range's bits in one of the words that it touches.
#[inline]
fn mask(range: &Range<i32>, index: i32) -> u64 {
    let first = i64::from(index) << 6;
    let below = (i64::from(range.start) - first).max(0);
    let above = (first + 64 - i64::from(range.end)).max(0);
    (u64::MAX << below) & (u64::MAX >> above)
}

impl Bits {
    /// The position in [`Self::words`] of word number `index`, which may lie outside them.
    #[inline]
    pub fn position(&self, index: i32) -> usize {
        index.wrapping_sub(self.first) as u32 as usize
    }

    /// The array of words. It holds every member unless the set [has outliers](Self::has_outliers).
    #[inline]
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// Whether any member lies outside [`Self::words`].
    #[inline]
    pub fn has_outliers(&self) -> bool {
        self.outliers.is_some()
    }

    /// The number that the first bit of [`Self::words`] stands for.
    pub fn origin(&self) -> i32 {
        self.first << 6
    }

    fn outliers(&self) -> impl DoubleEndedIterator<Item = (i32, u64)> {
        let all = self.outliers.iter().flat_map(|outliers| &outliers.0);
        all.map(|(&index, &word)| (index, word))
    }

    /// Every word with its number, in order.
    fn numbered(&self) -> impl DoubleEndedIterator<Item = (i32, u64)> {
        let array = (self.words.iter().enumerate()).map(|(n, &word)| (self.first + n as i32, word));
        let below = self.outliers().filter(|(index, _)| *index < self.first);
        let above = self.outliers().filter(|(index, _)| *index > self.first);
        below.chain(array).chain(above)
    }

    #[inline]
    fn word(&self, index: i32) -> u64 {
        match (self.words.get(self.position(index)), &self.outliers) {
            (Some(&word), _) => word,
            (None, None) => 0,
            (None, Some(outliers)) => outliers.get(index),
        }
    }

    #[inline]
    fn word_mut(&mut self, index: i32) -> &mut u64 {
        match self.position(index) {
            position if position < self.words.len() => &mut self.words[position],
            _ => self.word_outside(index),
        }
    }

    #[cold]
    fn word_outside(&mut self, index: i32) -> &mut u64 {
        if self.word(index) == 0 && self.grow(index..index + 1) {
            let position = self.position(index);
            return &mut self.words[position];
        }
        let outliers = self.outliers.get_or_insert_default();
        outliers.0.entry(index).or_default()
    }

    /// Make the array cover some words that are about to be filled, if its allowance permits.
    #[cold]
    fn grow(&mut self, words: Range<i32>) -> bool {
        if self.words.is_empty() {
            self.first = words.start;
        }
        self.allowance = (self.allowance).saturating_add(WORDS_A_WORD.max(words.len() as u32));
        let end = words.end.max(self.first + self.words.len() as i32);
        if end.abs_diff(words.start.min(self.first)) > FREE_WORDS.saturating_add(self.allowance) {
            return false;
        }
        if words.start < self.first {
            // Room to spare keeps a newest-first table from moving every word at each step.
            let more = (self.first - words.start).max(self.words.len() as i32 / 4);
            self.words.splice(..0, (0..more).map(|_| 0));
            self.first -= more;
        }
        self.words.resize((end - self.first) as usize, 0);
        if let Some(mut outliers) = self.outliers.take() {
            outliers.0.retain(|&index, word| {
                let position = self.position(index);
                self.words
                    .get_mut(position)
                    .map(|own| *own = *word)
                    .is_none()
            });
            self.outliers = (!outliers.0.is_empty()).then_some(outliers);
        }
        true
    }

    /// Whether nothing was ever inserted.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// A range that holds every member.
    pub fn span(&self) -> Range<i32> {
        let first = self.numbered().next().map_or(0, |(index, _)| index);
        let end = (self.numbered().next_back()).map_or(0, |(index, _)| index + 1);
        first << 6..end << 6
    }

    /// The lowest and the highest member.
    pub fn ends(&self) -> Option<[i32; 2]> {
        let (low, lowest) = self.numbered().find(|(_, word)| *word != 0)?;
        let (high, highest) = self.numbered().rfind(|(_, word)| *word != 0)?;
        Some([
            (low << 6) + lowest.trailing_zeros() as i32,
            (high << 6) + highest.ilog2() as i32,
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
        let words = words_of(&range);
        self.insert_words(words.clone(), words.map(|index| mask(&range, index)), again);
    }

    /// Add another set, and give `again` each member of both.
    pub fn insert_all(&mut self, other: &Self, mut again: impl FnMut(i32)) {
        self.insert_array(other.first, &other.words, &mut again);
        for (index, word) in other.outliers() {
            self.insert_words(index..index + 1, [word].into_iter(), &mut again);
        }
    }

    /// Add the members of some words, of which the first has the number `first`.
    pub fn insert_array(&mut self, first: i32, words: &[u64], again: impl FnMut(i32)) {
        self.insert_words(
            first..first + words.len() as i32,
            words.iter().copied(),
            again,
        );
    }

    #[inline]
    fn insert_words(
        &mut self,
        words: Range<i32>,
        masks: impl Iterator<Item = u64>,
        mut again: impl FnMut(i32),
    ) {
        let mut add = |word: &mut u64, index: i32, mask: u64| {
            ones(*word & mask).for_each(|bit| again((index << 6) + bit));
            *word |= mask;
        };
        if words.is_empty() {
            return;
        }
        let covered = self.position(words.start) + words.len() <= self.words.len();
        if covered || self.grow(words.clone()) {
            let position = self.position(words.start);
            for (word, (index, mask)) in self.words[position..].iter_mut().zip(words.zip(masks)) {
                add(word, index, mask);
            }
        } else {
            for (index, mask) in words.zip(masks).filter(|(_, mask)| *mask != 0) {
                add(self.word_mut(index), index, mask);
            }
        }
    }

    /// Add `from + n` for each bit `n` of `mask`.
    #[inline]
    pub fn insert_mask(&mut self, from: i32, mask: u32) {
        let wide = u128::from(mask) << (from & 63);
        let halves = [wide as u64, (wide >> 64) as u64];
        let count = i32::from(mask != 0) + i32::from(halves[1] != 0);
        self.insert_words(from >> 6..(from >> 6) + count, halves.into_iter(), |_| ());
    }

    /// Bit `n` says whether `from + n` is a member.
    #[inline]
    pub fn mask_from(&self, from: i32) -> u32 {
        let (low, high) = (self.word(from >> 6), self.word((from >> 6) + 1));
        ((u128::from(high) << 64 | u128::from(low)) >> (from & 63)) as u32
    }

    /// The first word numbered `from` or later that may hold a member.
    #[inline]
    fn next_word(&self, from: i32) -> Option<i32> {
        if self.position(from) < self.words.len() {
            return Some(from);
        }
        let array = (from < self.first).then_some(self.first);
        let outlier = (self.outliers.as_ref()).and_then(|all| Some(*all.0.range(from..).next()?.0));
        array.into_iter().chain(outlier).min()
    }

    /// The members within a range, in order.
    #[inline]
    pub fn within(&self, range: Range<i32>) -> impl Iterator<Item = i32> {
        let words = words_of(&range);
        let next = move |from| self.next_word(from).filter(|&index| index < words.end);
        successors(next(words.start), move |index| next(index + 1))
            .flat_map(move |index| members(index, self.word(index) & mask(&range, index)))
    }

    /// The members, in order.
    pub fn iter(&self) -> impl Iterator<Item = i32> {
        self.within(self.span())
    }

    /// The members that `other` lacks, in order.
    pub fn without(&self, other: &Self) -> impl Iterator<Item = i32> {
        (self.numbered()).flat_map(|(index, word)| members(index, word & !other.word(index)))
    }

    /// The first member of both sets.
    pub fn first_shared(&self, other: &Self) -> Option<i32> {
        (self.numbered()).find_map(|(index, word)| members(index, word & other.word(index)).next())
    }
}

/// The members that word number `index` holds.
#[inline]
fn members(index: i32, word: u64) -> impl Iterator<Item = i32> {
    ones(word).map(move |bit| (index << 6) + bit)
}

impl Outliers {
    #[cold]
    fn get(&self, index: i32) -> u64 {
        self.0.get(&index).copied().unwrap_or(0)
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

        #[test]
        fn members_far_apart_are_kept_in_little_memory(
            clusters in prop::collection::vec((0..40, 0..3000, 1..200), 1..60),
            range in (0..400_000, 0..400_000),
        ) {
            let (mut halves, mut plain) = ([Bits::default(), Bits::default()], BTreeSet::new());
            for (n, &(far, near, length)) in clusters.iter().enumerate() {
                let members = 10_000 * far + near..10_000 * far + near + length;
                match n % 3 {
                    0 => halves[0].insert_range(members.clone(), |_| ()),
                    _ => members.clone().for_each(|member| _ = halves[n % 2].insert(member)),
                }
                plain.extend(members);
            }
            let [mut bits, other] = halves;
            bits.insert_all(&other, |_| ());
            prop_assert!(bits.iter().eq(plain.iter().copied()));
            prop_assert!(plain.iter().all(|&member| bits.contains(member)));
            let range = range.0..range.0 + range.1;
            prop_assert!(bits.within(range.clone()).eq(plain.range(range).copied()));
            prop_assert_eq!(bits.ends(), Some([*plain.first().unwrap(), *plain.last().unwrap()]));
            prop_assert!(bits.words.len() <= 1500 + 300 * clusters.len());
        }
    }
}
