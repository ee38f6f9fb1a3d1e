//! Values by date and time of day, and what they usually are on recent days of a kind.

use std::ops::Range;

use super::daily::Sample;

/// A value for every date of a sample, in some slots of the day. A missing value is NaN.
///
/// A slot is counted from a date's midnight, so one below zero is on the date before.
pub struct ByDate {
    slots_in_day: i32,
    first: i32,
    width: usize,
    values: Vec<f64>,
}

impl ByDate {
    /// Some slots of `all`, which is laid out like the sample's load.
    pub fn new(sample: &Sample, all: &[f64], slots: Range<i32>) -> Self {
        let whole = sample.daily.width();
        let (first, width) = (slots.start.rem_euclid(whole as i32), slots.len().min(whole));
        let to_midnight = width.min(whole - first as usize);
        let mut values = Vec::with_capacity(width * sample.daily.dates.len());
        for date in all.chunks_exact(whole) {
            values.extend_from_slice(&date[first as usize..][..to_midnight]);
            values.extend_from_slice(&date[..width - to_midnight]);
        }
        Self {
            slots_in_day: whole as i32,
            first,
            width,
            values,
        }
    }

    /// Combine each value with the matching one in a table of the same slots.
    pub fn zip(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let pairs = self.values.iter().zip(&other.values);
        Self {
            values: pairs.map(|(&a, &b)| combine(a, b)).collect(),
            ..*self
        }
    }

    /// For each date, the weighted mean of the earlier dates of its kind, and if `both_ways` of the
    /// later ones too. A date's weight halves with every `half_life` of them that are nearer.
    pub fn usual(&self, kinds: &[u8], half_life: f64, both_ways: bool) -> Self {
        let (width, kept) = (self.width, 0.5f64.powf(1.0 / half_life));
        let (mut sums, mut weights) = (vec![0.0; self.values.len()], vec![0.0; self.values.len()]);
        let mut sweep = |dates: &mut dyn Iterator<Item = usize>| {
            let mut running = vec![0.0; 2 * width * KINDS];
            for date in dates {
                let own = &mut running[2 * width * usize::from(kinds[date])..][..2 * width];
                let (sum, weight) = own.split_at_mut(width);
                let (weight, values) =
                    (&mut weight[..width], &self.values[date * width..][..width]);
                let sums = &mut sums[date * width..][..width];
                let weights = &mut weights[date * width..][..width];
                for i in 0..width {
                    sums[i] += sum[i];
                    weights[i] += weight[i];
                    let known = !values[i].is_nan();
                    sum[i] = if known {
                        sum[i] * kept + values[i]
                    } else {
                        sum[i]
                    };
                    weight[i] = if known {
                        weight[i] * kept + 1.0
                    } else {
                        weight[i]
                    };
                }
            }
        };
        sweep(&mut (0..kinds.len()));
        if both_ways {
            sweep(&mut (0..kinds.len()).rev());
        }
        sums.iter_mut()
            .zip(weights)
            .for_each(|(sum, weight)| *sum /= weight);
        Self {
            values: sums,
            ..*self
        }
    }

    /// A function that gives one slot's value on any date.
    #[inline]
    pub fn slot(&self, slot: i32) -> impl Fn(usize) -> f64 {
        let later = slot.div_euclid(self.slots_in_day) as isize;
        let column = (slot - self.first).rem_euclid(self.slots_in_day) as isize;
        let (offset, width) = (later * self.width as isize + column, self.width);
        move |date| {
            let place = (date * width).wrapping_add_signed(offset);
            self.values.get(place).copied().unwrap_or(f64::NAN)
        }
    }

    /// One slot's value for each date.
    pub fn at(&self, slot: i32) -> Vec<f64> {
        (0..self.values.len() / self.width)
            .map(self.slot(slot))
            .collect()
    }

    /// For each date, the mean of the values that it has in some slots.
    pub fn mean(&self, slots: Range<i32>) -> Vec<f64> {
        let mut totals = vec![(0.0, 0.0); self.values.len() / self.width];
        for on in slots.map(|slot| self.slot(slot)) {
            for (date, (sum, count)) in totals.iter_mut().enumerate() {
                let value = on(date);
                if !value.is_nan() {
                    (*sum, *count) = (*sum + value, *count + 1.0);
                }
            }
        }
        totals.into_iter().map(|(sum, count)| sum / count).collect()
    }
}

/// Kinds of day are numbered below this.
const KINDS: usize = 7;
