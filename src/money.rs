//! Decimal rounding. Wherever a tariff rounds, it rounds half away from zero.

use std::cmp::Reverse;

use rust_decimal::prelude::ToPrimitive;
use rust_decimal::{Decimal, RoundingStrategy};

use crate::error::{Error, Result};

/// Far above any real quantity, and low enough for a product of two to fit a [`Decimal`].
pub const LARGEST: f64 = 1e13;

/// The decimal that a float stands for.
///
/// It keeps nine places, which drops binary noise: 0.285 is held as 0.28499999999999998, and
/// would otherwise round down.
pub fn decimal(value: f64) -> Result<Decimal> {
    let too_large = || {
        Error::input(format!(
            "{value} is beyond {LARGEST:e}, the largest amount that can be settled. \
             Check the units of the inputs."
        ))
    };
    if value.is_nan() || value.abs() > LARGEST {
        return Err(too_large());
    }
    // Past a million, a float's fifteen reliable digits end before the ninth place.
    let whole_digits = value.abs().max(1.0).log10() as u32 + 1;
    let places = 9.min(15 - whole_digits);
    let scaled = (value * 10f64.powi(places as i32)).round();
    Ok(Decimal::new(scaled as i64, places).normalize())
}

/// Round to two places: dollars to cents, or a Performance Factor.
pub fn round2(value: Decimal) -> Decimal {
    value.round_dp_with_strategy(2, RoundingStrategy::MidpointAwayFromZero)
}

/// The float nearest to a decimal, never negative zero.
pub fn float(value: Decimal) -> f64 {
    let value = value.normalize();
    // Both operands are exact for amounts in cents, so the one division rounds correctly.
    value.mantissa().to_f64().unwrap_or(f64::NAN) / 10f64.powi(value.scale() as i32)
}

/// Whole cents for each of `owed`, in dollars, that add up to `total`. Each is rounded down, and the
/// cents still due go to those that lost most. Of equals, the earlier comes first.
pub fn largest_remainder(owed: &[f64], total: Decimal) -> Vec<i64> {
    // Amounts are taken to a billionth of a dollar, which drops binary noise.
    const PARTS_PER_CENT: f64 = 1e7;
    let split = |dollars: &f64| {
        let cents = (dollars * 100.0 + 0.5 / PARTS_PER_CENT).floor();
        let rest = ((dollars * 100.0 - cents) * PARTS_PER_CENT).round();
        (cents as i64, rest as i64)
    };
    let (mut cents, rests): (Vec<i64>, Vec<i64>) = owed.iter().map(split).unzip();
    let total = (total * Decimal::ONE_HUNDRED).to_i64().unwrap_or(i64::MAX);
    let due = cents.iter().fold(total, |due, &c| due.saturating_sub(c));
    let count = cents.len().max(1) as i64;
    let (each, more) = (due.div_euclid(count), due.rem_euclid(count) as usize);
    if more > 0 {
        let mut order: Vec<usize> = (0..cents.len()).collect();
        order.select_nth_unstable_by_key(more, |&n| (Reverse(rests[n]), n));
        order[..more]
            .iter()
            .for_each(|&n| cents[n] = cents[n].saturating_add(1));
    }
    cents.into_iter().map(|c| c.saturating_add(each)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_round_away_from_zero_despite_binary_noise() {
        for (value, rounded) in [
            (0.285, 0.29),
            (-0.285, -0.29),
            (1.005, 1.01),
            (0.2849, 0.28),
            (123_456_789.005, 123_456_789.01),
        ] {
            assert_eq!(float(round2(decimal(value).unwrap())), rounded);
        }
    }

    #[test]
    fn absurd_amounts_are_refused() {
        assert!(decimal(1e300).is_err());
        assert!(decimal(f64::NAN).is_err());
    }
}
