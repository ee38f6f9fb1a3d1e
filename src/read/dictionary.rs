//! Dictionary encoding that is quick for cells which repeat in a steady order.

use std::borrow::Borrow;
use std::hash::Hash;

use foldhash::fast::RandomState;
use indexmap::IndexSet;

/// Different values, each with a code, in the order that they were first met.
pub struct Dictionary<K> {
    pub values: IndexSet<K, RandomState>,
    last: usize,
    /// 0 while one value repeats, and 1 or -1 while values come in or against their first order.
    step: isize,
}

impl<K> Default for Dictionary<K> {
    fn default() -> Self {
        let values = IndexSet::default();
        Self {
            values,
            last: 0,
            step: 0,
        }
    }
}

impl<K: Hash + Eq> Dictionary<K> {
    /// The value that the last two suggest will come next. Most rows then need no hash.
    #[inline(always)]
    pub fn expected(&self) -> Option<&K> {
        self.values
            .get_index(self.last.wrapping_add_signed(self.step))
    }

    /// The code of the expected value, now that it has come.
    #[inline(always)]
    pub fn advance(&mut self) -> u32 {
        self.last = self.last.wrapping_add_signed(self.step);
        self.last as u32
    }

    /// A value's code, given now if it had none.
    #[inline(always)]
    pub fn code<Q>(&mut self, value: &Q) -> u32
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    {
        if self.expected().is_some_and(|next| next.borrow() == value) {
            return self.advance();
        }
        let known = self.values.get_index_of(value);
        let code = known.unwrap_or_else(|| self.values.insert_full(value.to_owned()).0);
        self.step = match code as isize - self.last as isize {
            step @ -1..=1 => step,
            _ => self.step,
        };
        self.last = code;
        code as u32
    }
}

impl Dictionary<i64> {
    /// Append the code of each value. A stretch that keeps to the order is compared in one go.
    pub fn encode(&mut self, mut values: &[i64], codes: &mut Vec<u32>) {
        while let [first, rest @ ..] = values {
            let code = self.code(first);
            let more = if self.step == 1 {
                let known = rest.iter().zip(&self.values[self.last + 1..]);
                let more = known.take_while(|(value, known)| value == known).count();
                self.last += more;
                codes.extend(code..code + 1 + more as u32);
                more
            } else {
                let more = rest.iter().take_while(|value| *value == first).count();
                codes.resize(codes.len() + 1 + more, code);
                more
            };
            values = &rest[more..];
        }
    }
}
