//! The arithmetic that every step shares. NaN is a missing value, and spreads to a result.

/// A value in billionths, rounded. Values that agree to nine decimals are then equal, whatever
/// binary rounding did to them.
#[inline]
pub fn rounded(value: f64) -> f64 {
    // From 2^52 up a float has no fraction, so adding it rounds, with no call into the C library.
    const WHOLE: f64 = (1u64 << 52) as f64;
    let scaled = value * 1e9;
    let shift = WHOLE.copysign(scaled);
    if scaled.abs() < WHOLE {
        scaled + shift - shift
    } else {
        scaled
    }
}

/// NaN if there are no values.
#[inline]
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let add = |(sum, count), value| (sum + value, count + 1u32);
    let (sum, count) = values.into_iter().fold((0.0, 0), add);
    sum / f64::from(count)
}

/// Of pairs of a value and its weight. NaN if there are none.
#[inline]
pub fn weighted_mean(pairs: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let add = |(sum, total), (value, weight): (f64, f64)| (sum + value * weight, total + weight);
    let (sum, total) = pairs.into_iter().fold((0.0, 0.0), add);
    sum / total
}

/// The highest of the values that are known. NaN if none is.
#[inline]
pub fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    let higher = |most: f64, value: f64| if value > most { value } else { most };
    let most = values.into_iter().fold(f64::NEG_INFINITY, higher);
    if most.is_finite() { most } else { f64::NAN }
}

/// A value within limits. A limit that is NaN does not hold.
#[inline]
pub fn limited(value: f64, low: f64, high: f64) -> f64 {
    let raised = if value < low { low } else { value };
    if raised > high { high } else { raised }
}

/// Whether two values are known, and differ within nine decimals.
#[inline]
pub fn differ(a: f64, b: f64) -> bool {
    (a - b).abs() > 0.0 && rounded(a) != rounded(b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_by_addition_is_rounding() {
        for value in [0.0, 0.1 + 0.2, -1.000_000_000_5, 2.5e-9, 4.6e6, -1e15] {
            assert_eq!(rounded(value), (value * 1e9).round_ties_even());
        }
    }
}
