//! Tuned arithmetic on two neighbouring times of day, which fit one SIMD register on any CPU.

use crate::calendar::Time;

pub type Pair = [f64; 2];

/// Work out the baseline at each of `times`, and with it the one at the next time of day.
#[inline(always)]
pub fn fill(baseline: &mut [f64], times: &[Time], of_pair: impl Fn(Time) -> Pair) {
    let mut done = Time::MAX;
    for &time in times {
        if time != done {
            baseline[time..time + 2].copy_from_slice(&of_pair(time));
            done = time + 1;
        }
    }
}

#[inline]
pub fn sum(pairs: impl Iterator<Item = Pair>) -> Pair {
    pairs.fold([0.0; 2], |sum, pair| [sum[0] + pair[0], sum[1] + pair[1]])
}

#[inline]
pub fn mean(pairs: impl ExactSizeIterator<Item = Pair>) -> Pair {
    let count = f64::from(pairs.len() as u32);
    sum(pairs).map(|sum| sum / count)
}

/// A sorting network has no branches to mispredict, and ten is the ECBL's number of days.
#[inline(always)]
pub fn sort_ten(mut values: [Pair; 10]) -> [Pair; 10] {
    let least = |a: f64, b: f64| if a < b { a } else { b };
    let most = |a: f64, b: f64| if a > b { a } else { b };
    macro_rules! order {
        ($($low:literal $high:literal),*) => {$(
            let (a, b) = (values[$low], values[$high]);
            values[$low] = [least(a[0], b[0]), least(a[1], b[1])];
            values[$high] = [most(a[0], b[0]), most(a[1], b[1])];
        )*};
    }
    order!(0 8, 1 9, 2 7, 3 5, 4 6, 0 2, 1 4, 5 8, 7 9, 0 3, 2 4, 5 7, 6 9, 0 1, 3 6);
    order!(8 9, 1 5, 2 3, 4 8, 6 7, 1 2, 3 5, 4 6, 7 8, 2 3, 4 5, 6 7, 3 4, 5 6);
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A network that sorts every input of zeros and ones sorts every input.
    #[test]
    fn the_network_sorts() {
        for bits in 0..1 << 10 {
            let values =
                std::array::from_fn(|n| [bits, !bits].map(|bits: u32| f64::from(bits >> n & 1)));
            let sorted = sort_ten(values);
            assert!((0..2).all(|n| sorted.is_sorted_by_key(|pair| pair[n])));
            let [before, after] = [values, sorted].map(|v| sum(v.into_iter()));
            assert_eq!(before, after);
        }
    }
}
