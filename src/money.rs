//! Decimal rounding. Wherever a tariff rounds, it rounds half away from zero.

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
