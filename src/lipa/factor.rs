//! The Performance Factor: an event's ratio, and the factor that stands for a month
//! (B.9.e, C.10.e).

use rust_decimal::Decimal;

use super::hours::Known;
use super::{Event, Kind, Program};
use crate::calendar::{Clock, Hour};
use crate::money::round2;

/// A New Participant's factor until it is measured (B.9.e.1, C.10.e.1).
const INITIAL: Decimal = Decimal::from_parts(50, 0, 0, false, 2);
/// DLRP requires no relief from midnight to this hour (C.2, "Load Relief Period").
const MORNING: u8 = 6;
/// Sums of kWh closer than this differ only by binary noise.
const NOISE: f64 = 1e-9;

/// A portfolio's relief in one hour.
pub type Hourly = (Hour, Known<f64>);

/// The relief of several hours together.
pub fn total(hours: &[Hourly]) -> Known<f64> {
    hours.iter().map(|(_, kwh)| *kwh).sum()
}

/// The hours that lie wholly within an event.
pub fn whole_hours<'a>(event: &Event, hours: &'a [Hourly], clock: Clock) -> &'a [Hourly] {
    let first = usize::from(clock.start_of(event.hours.start) < event.start);
    let end = hours.len() - usize::from(clock.start_of(event.hours.end) > event.end);
    hours.get(first..end).unwrap_or_default()
}

/// The whole hours in which relief is required.
pub fn required_hours(program: Program, whole: &[Hourly], clock: Clock) -> Vec<Hourly> {
    let required = |(hour, _): &&Hourly| program == Program::Csrp || clock.wall(*hour) >= MORNING;
    whole.iter().filter(required).copied().collect()
}

/// The required hours that set an event's ratio (B.9.e.2, C.10.e.2).
pub fn counted_hours(kind: Kind, required: &[Hourly]) -> Known<&[Hourly]> {
    let first = |count: usize| &required[..count.min(required.len())];
    match kind {
        Kind::Planned | Kind::Contingency => Ok(first(4)),
        Kind::Immediate => highest_four(first(6)),
        Kind::Test => Ok(required),
        Kind::Unplanned => Ok(&[]),
    }
}

/// "The highest consecutive 4 hours"; of equals, the earliest.
fn highest_four(hours: &[Hourly]) -> Known<&[Hourly]> {
    let mut best = &hours[..hours.len().min(4)];
    for later in hours.windows(4).skip(1) {
        if total(later)? > total(best)? + NOISE {
            best = later;
        }
    }
    Ok(best)
}

/// Average hourly relief, up to the contract, over the contract (B.2, C.2).
pub fn ratio(kwh: Decimal, hours: usize, contract_kw: Decimal) -> Decimal {
    let contracted = contract_kw * Decimal::from(hours);
    kwh.clamp(Decimal::ZERO, contracted) / contracted
}

/// Whether relief was given "for no less than four consecutive hours" (C.3).
pub fn sustained(whole: &[Hourly]) -> Known<bool> {
    let mut verdict = Ok(false);
    for four in whole.windows(4) {
        if four
            .iter()
            .all(|(_, kwh)| kwh.map_or(true, |kwh| kwh > NOISE))
        {
            match total(four) {
                Ok(_) => return Ok(true),
                Err(gap) => verdict = Err(gap),
            }
        }
    }
    verdict
}

/// The average of a month's ratios, rounded to two places (B.9.e.2–3, C.10.e.2–3).
fn monthly(ratios: &[Known<Decimal>]) -> Known<Decimal> {
    let mean = ratios.iter().copied().sum::<Known<Decimal>>()? / Decimal::from(ratios.len());
    // Thirds are cut off at 28 digits, which must not pull an exact half below it.
    Ok(round2(mean.round_dp(20)))
}

/// A month's factor and where it comes from.
#[derive(Clone, Copy)]
pub struct Factor {
    pub value: Known<Decimal>,
    /// `initial`, `prior`, `measured`, `carried` or `adjusted`.
    pub source: &'static str,
}

/// What a portfolio's factor is as the months pass.
#[derive(Default)]
pub struct Standing {
    established: Option<Factor>,
    adjusted: Option<Known<Decimal>>,
}

impl Standing {
    /// Whether the participant is new: no factor has ever been established for it.
    pub fn is_new(&self) -> bool {
        self.established.is_none()
    }

    /// The factor in effect.
    pub fn factor(&self) -> Factor {
        let initial = Factor {
            value: Ok(INITIAL),
            source: "initial",
        };
        let adjusted = self.adjusted.map(|value| Factor {
            value,
            source: "adjusted",
        });
        adjusted.or(self.established).unwrap_or(initial)
    }

    /// A returning participant starts from its last factor (B.9.e.1, C.10.e.1).
    pub fn resume(&mut self, prior: Decimal) {
        self.established.get_or_insert(Factor {
            value: Ok(prior),
            source: "prior",
        });
    }

    /// A Performance Adjusted kW can raise the factor, and never lowers it (B.9.e.5, 8).
    /// Gives whether it took effect.
    pub fn adjust(&mut self, requested: Known<Decimal>) -> bool {
        let current = self.factor().value;
        if matches!((current, requested), (Ok(current), Ok(requested)) if requested < current) {
            return false;
        }
        self.adjusted = Some(current.and(requested));
        true
    }

    /// A Performance Adjusted kW ends with the term of service (B.9.e.6.c).
    pub fn end_service(&mut self) {
        self.adjusted = None;
    }

    /// The factor of a month with these ratios. With none it "continues unchanged" (B.9.e.2).
    ///
    /// A measured factor ends a Performance Adjusted kW: a lower one by B.9.e.6.b, and a higher
    /// one because a request cannot lower the factor.
    pub fn close_month(&mut self, ratios: &[Known<Decimal>]) -> Factor {
        if ratios.is_empty() {
            return self.factor();
        }
        let value = monthly(ratios);
        (self.established, self.adjusted) = (
            Some(Factor {
                value,
                source: "carried",
            }),
            None,
        );
        Factor {
            value,
            source: "measured",
        }
    }
}
