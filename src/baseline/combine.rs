//! From the chosen days to each hour's baseline.

use std::array::from_fn;

use super::history::{BLANK, History, Profile};
use super::window::Accepted;
use super::{Window, mean};

/// Two neighbouring hours, which any CPU works on at once.
type Pair = [f64; 2];

/// The baseline of each of `walls`, a set of wall-clock hours: the mean of its values on `days`,
/// or of those ranked in the middle. NaN if there are no days or any value is missing.
pub fn profile(window: &Window, days: &[Accepted], history: &History, walls: u32) -> Profile {
    let standing = |accepted: &Accepted| history.standing(accepted.day.day);
    let averaged = window.averaged(days.len());
    if window.middle.is_none() {
        by_pairs(walls, |wall| {
            mean_of_pairs(days.iter().map(|day| pair(standing(day), wall)))
        })
    } else if let Ok(ten) = <&[Accepted; 10]>::try_from(days) {
        let rows: [&Profile; 10] = from_fn(|n| standing(&ten[n]));
        by_pairs(walls, |wall| {
            let values: [Pair; 10] = from_fn(|n| pair(rows[n], wall));
            let middle = mean_of_pairs(sort_ten(values)[averaged.clone()].iter().copied());
            // Zero, unless a value is NaN, which ranking would lose.
            let missing = sum_of_pairs(values.into_iter()).map(|sum| sum * 0.0);
            from_fn(|n| middle[n] + missing[n])
        })
    } else {
        let middle = |wall: usize| {
            let mut values: Vec<f64> = days.iter().map(|day| standing(day)[wall]).collect();
            values.sort_unstable_by(f64::total_cmp);
            let missing = values.iter().any(|kwh| kwh.is_nan());
            if missing {
                f64::NAN
            } else {
                mean(values[averaged.clone()].iter().copied())
            }
        };
        by_pairs(walls, |wall| [middle(wall), middle(wall + 1)])
    }
}

#[inline]
fn by_pairs(mut walls: u32, of_pair: impl Fn(usize) -> Pair) -> Profile {
    let mut profile = BLANK;
    while let wall @ ..24 = walls.trailing_zeros() as usize {
        [profile[wall], profile[wall + 1]] = of_pair(wall);
        walls &= !(0b11 << wall);
    }
    profile
}

#[inline]
fn pair(profile: &Profile, wall: usize) -> Pair {
    [profile[wall], profile[wall + 1]]
}

#[inline]
fn sum_of_pairs(pairs: impl Iterator<Item = Pair>) -> Pair {
    pairs.fold([0.0; 2], |sum, pair| [sum[0] + pair[0], sum[1] + pair[1]])
}

#[inline]
fn mean_of_pairs(pairs: impl ExactSizeIterator<Item = Pair>) -> Pair {
    let count = f64::from(pairs.len() as u32);
    sum_of_pairs(pairs).map(|sum| sum / count)
}

/// A sorting network has no branches to mispredict, and ten is the ECBL's number of days.
#[inline(always)]
fn sort_ten(mut values: [Pair; 10]) -> [Pair; 10] {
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
            let values = from_fn(|n| [bits, !bits].map(|bits: u32| f64::from(bits >> n & 1)));
            let sorted = sort_ten(values);
            assert!((0..2).all(|n| sorted.is_sorted_by_key(|pair| pair[n])));
            let [before, after] = [values, sorted].map(|v| sum_of_pairs(v.into_iter()));
            assert_eq!(before, after);
        }
    }
}
