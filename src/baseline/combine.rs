//! From the chosen days to one hour's baseline.

use super::history::History;
use super::window::Accepted;
use super::{Window, mean};

/// The baseline of a wall-clock hour: the mean of its values, or of those ranked in the middle.
/// NaN if there are no days or any value is missing.
#[inline]
pub fn baseline(window: &Window, days: &[Accepted], history: &History, wall: u8) -> f64 {
    let value = |accepted: &Accepted| history.standing(accepted.day.at(wall));
    if window.middle.is_none() {
        return mean(days.iter().map(value));
    }
    let middle = |ranked: &[f64]| mean(ranked[window.averaged(ranked.len())].iter().copied());
    if let Ok(ten) = <&[Accepted; 10]>::try_from(days) {
        let values = ten.each_ref().map(value);
        let missing = values.iter().fold(false, |any, kwh| any | kwh.is_nan());
        return if missing {
            f64::NAN
        } else {
            middle(&sort_ten(values))
        };
    }
    let mut values: Vec<f64> = days.iter().map(value).collect();
    if values.iter().any(|kwh| kwh.is_nan()) {
        return f64::NAN;
    }
    values.sort_unstable_by(f64::total_cmp);
    middle(&values)
}

/// A sorting network has no branches to mispredict, and ten is the ECBL's number of days.
#[inline]
fn sort_ten(mut values: [f64; 10]) -> [f64; 10] {
    macro_rules! order {
        ($($low:literal $high:literal),*) => {$(
            let (a, b) = (values[$low], values[$high]);
            values[$low] = if a < b { a } else { b };
            values[$high] = if a > b { a } else { b };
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
            let values = std::array::from_fn(|n| f64::from(bits >> n & 1));
            let sorted = sort_ten(values);
            assert!(sorted.is_sorted(), "{values:?}");
            assert_eq!(sorted.iter().sum::<f64>(), values.iter().sum::<f64>());
        }
    }
}
