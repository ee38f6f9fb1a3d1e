//! The Performance Factor: an event's ratio, and the factor that stands for a month
//! (B.9.e, C.10.e).

use rust_decimal::Decimal;

use super::hours::Known;
use super::{Event, Kind, Program};
use crate::calendar::{Clock, IntervalLength, Stamp};
use crate::money::round2;

/// A New Participant's factor until it is measured (B.9.e.1, C.10.e.1).
const INITIAL: Decimal = Decimal::from_parts(50, 0, 0, false, 2);
/// DLRP requires no relief from midnight to this hour (C.2, "Load Relief Period").
const MORNING: u8 = 6;
/// Sums of kWh closer than this differ only by binary noise.
const NOISE: f64 = 1e-9;

/// A portfolio's relief in one interval.
#[derive(Clone, Copy)]
pub struct Relief {
    pub start: Stamp,
    pub kwh: Known<f64>,
    /// Whether any account's part of it rests on an estimate.
    pub estimated: bool,
}

/// The relief of several intervals together.
pub fn total(intervals: &[Relief]) -> Known<f64> {
    intervals.iter().map(|interval| interval.kwh).sum()
}

/// Those of the intervals that an event touches which lie wholly within it.
pub fn whole<'a>(event: &Event, touched: &'a [Relief], length: IntervalLength) -> &'a [Relief] {
    let span = event.touched(length);
    let first = usize::from(span.start < event.start);
    let end = touched.len() - usize::from(span.end > event.end);
    touched.get(first..end).unwrap_or_default()
}

/// The whole intervals in which relief is required.
pub fn required(program: Program, whole: &[Relief], clock: Clock) -> Vec<Relief> {
    let by_day = |interval: &Relief| clock.wall(clock.hour_of(interval.start)) >= MORNING;
    let required = |interval: &&Relief| program == Program::Csrp || by_day(interval);
    whole.iter().filter(required).copied().collect()
}

/// The required intervals that bear on an event's ratio (B.9.e.2, C.10.e.2).
pub fn considered(kind: Kind, required: &[Relief], length: IntervalLength) -> &[Relief] {
    match kind {
        Kind::Planned | Kind::Contingency => first_hours(required, 4, length),
        Kind::Immediate => first_hours(required, 6, length),
        Kind::Test => required,
        Kind::Unplanned => &[],
    }
}

/// The considered intervals that set the ratio. For an Immediate Event they are "the highest
/// consecutive 4 hours"; of equals, the earliest. Hours run from the event's own start.
pub fn counted(kind: Kind, considered: &[Relief], length: IntervalLength) -> Known<&[Relief]> {
    if kind != Kind::Immediate {
        return Ok(considered);
    }
    let hour = length.per_hour() as usize;
    let mut best = first_hours(considered, 4, length);
    for later in considered.windows(4 * hour).step_by(hour).skip(1) {
        if total(later)? > total(best)? + NOISE {
            best = later;
        }
    }
    Ok(best)
}

fn first_hours(intervals: &[Relief], hours: usize, length: IntervalLength) -> &[Relief] {
    &intervals[..intervals.len().min(hours * length.per_hour() as usize)]
}

/// Average hourly relief, up to the contract, over the contract (B.2, C.2).
pub fn ratio(kwh: Decimal, count: usize, length: IntervalLength, contract_kw: Decimal) -> Decimal {
    // Both sides are in kW-intervals, as a third of an hour is no exact decimal.
    let contracted = contract_kw * Decimal::from(count);
    (kwh * Decimal::from(length.per_hour())).clamp(Decimal::ZERO, contracted) / contracted
}

/// Whether relief was given "for no less than four consecutive hours" (C.3).
pub fn sustained(whole: &[Relief], length: IntervalLength) -> Known<bool> {
    let hours: Vec<_> = whole
        .chunks_exact(length.per_hour() as usize)
        .map(total)
        .collect();
    let mut verdict = Ok(false);
    for four in hours.windows(4) {
        if four.iter().all(|kwh| kwh.map_or(true, |kwh| kwh > NOISE)) {
            match four.iter().find_map(|kwh| kwh.err()) {
                None => return Ok(true),
                Some(gap) => verdict = Err(gap),
            }
        }
    }
    verdict
}

/// An event's ratio.
#[derive(Clone, Copy)]
pub struct Ratio {
    pub value: Known<Decimal>,
    /// Whether it rests on an estimate.
    pub estimated: bool,
}

/// The average of a month's ratios, rounded to two places (B.9.e.2–3, C.10.e.2–3).
fn monthly(ratios: &[Ratio]) -> Known<Decimal> {
    let mean = ratios
        .iter()
        .map(|ratio| ratio.value)
        .sum::<Known<Decimal>>()?
        / Decimal::from(ratios.len());
    // Thirds are cut off at 28 digits, which must not pull an exact half below it.
    Ok(round2(mean.round_dp(20)))
}

/// A month's factor and where it comes from.
#[derive(Clone, Copy)]
pub struct Factor {
    pub value: Known<Decimal>,
    /// `initial`, `prior`, `measured`, `carried` or `adjusted`.
    pub source: &'static str,
    /// Whether it rests on an estimate.
    pub estimated: bool,
    /// The row of the request for a Performance Adjusted kW that set it.
    pub request: Option<usize>,
    /// That request's kW, and the contract that it is divided by.
    pub requested: Option<(Decimal, Decimal)>,
}

impl Factor {
    fn new(value: Known<Decimal>, source: &'static str) -> Self {
        Self {
            value,
            source,
            estimated: false,
            request: None,
            requested: None,
        }
    }
}

/// A Performance Adjusted kW that is within its bounds.
#[derive(Clone, Copy)]
pub struct Adjusted {
    /// The request's row.
    pub row: usize,
    pub kw: Decimal,
    /// The contract when it was requested. Unknown where its bounds could not be checked.
    pub contract_kw: Known<Decimal>,
    /// Whether the event that bounds it rests on an estimate.
    pub estimated: bool,
}

impl Adjusted {
    /// "The Performance Adjusted kW divided by the Contract kW" (B.9.e.5). A contract that has since
    /// grown is the divisor, so that no more is paid for than was requested.
    fn factor(&self, contract_kw: Decimal) -> Known<Decimal> {
        Ok(round2(self.kw / self.divisor(contract_kw)?))
    }

    fn divisor(&self, contract_kw: Decimal) -> Known<Decimal> {
        Ok(self.contract_kw?.max(contract_kw))
    }
}

/// What a portfolio's factor is as the months pass.
#[derive(Default)]
pub struct Standing {
    established: Option<Factor>,
    adjusted: Option<Adjusted>,
}

impl Standing {
    /// Whether the participant is new: no factor has ever been established for it.
    pub fn is_new(&self) -> bool {
        self.established.is_none()
    }

    /// The factor in effect for a contract. A Performance Adjusted kW never lowers it (B.9.e.8).
    fn factor(&self, contract_kw: Decimal) -> Factor {
        let unadjusted = (self.established).unwrap_or(Factor::new(Ok(INITIAL), "initial"));
        let Some(adjusted) = self.adjusted else {
            return unadjusted;
        };
        match (unadjusted.value, adjusted.factor(contract_kw)) {
            (Ok(own), Ok(requested)) if requested < own => unadjusted,
            (own, requested) => Factor {
                estimated: adjusted.estimated,
                request: Some(adjusted.row),
                requested: (own.and(adjusted.divisor(contract_kw)).ok())
                    .map(|kw| (adjusted.kw, kw)),
                ..Factor::new(own.and(requested), "adjusted")
            },
        }
    }

    /// A returning participant starts from its last factor (B.9.e.1, C.10.e.1).
    pub fn resume(&mut self, prior: Decimal) {
        (self.established).get_or_insert(Factor::new(Ok(prior), "prior"));
    }

    /// Take up a Performance Adjusted kW, unless it would lower the factor for this contract
    /// (B.9.e.5, 8). Gives whether it took effect.
    pub fn adjust(&mut self, adjusted: Adjusted, contract_kw: Decimal) -> bool {
        let (current, requested) = (self.factor(contract_kw).value, adjusted.factor(contract_kw));
        if matches!((current, requested), (Ok(current), Ok(requested)) if requested < current) {
            return false;
        }
        let contract_kw = current.and(adjusted.contract_kw);
        self.adjusted = Some(Adjusted {
            contract_kw,
            ..adjusted
        });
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
    pub fn close_month(&mut self, ratios: &[Ratio], contract_kw: Decimal) -> Factor {
        if ratios.is_empty() {
            return self.factor(contract_kw);
        }
        let measured = Factor {
            estimated: ratios.iter().any(|ratio| ratio.estimated),
            ..Factor::new(monthly(ratios), "measured")
        };
        self.established = Some(Factor {
            source: "carried",
            ..measured
        });
        self.adjusted = None;
        measured
    }
}
