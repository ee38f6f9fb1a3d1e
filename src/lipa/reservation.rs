//! A portfolio's months: the Reservation Payment and a New Participant's true-up (B.9, C.10).

use std::ops::Range;

use chrono::Datelike;
use rust_decimal::Decimal;

use super::adjusted::Request;
use super::enrolled::Portfolio;
use super::factor::{Adjusted, Factor, Standing};
use super::hours::{Gap, Known};
use super::performance::Performance;
use super::program::firsts;
use super::{Enrollment, Occasion, Payment, Season};
use crate::calendar::Day;
use crate::error::Result;
use crate::money::round2;

const NOTHING: Known<Decimal> = Ok(Decimal::ZERO);

/// What one portfolio earned in one month.
pub struct Month {
    pub first: Day,
    /// Of the accounts that earn this month's reservation.
    pub contract_kw: Decimal,
    /// The Statement's rate, for those of them that have no lock.
    pub rate: Known<Decimal>,
    /// Rate × contract kW, summed over those accounts.
    full: Known<Decimal>,
    /// `None` for a voluntary participant.
    pub factor: Option<Factor>,
    /// Whether it measures a New Participant, and so trues up the months before it.
    pub first_measured: bool,
    pub true_up: Known<Decimal>,
    /// Its stretch of the portfolio's events.
    pub events: Range<usize>,
    pub performance: Known<Decimal>,
    /// Whether its factor, its rate or one of its events rests on an estimate.
    pub estimated: bool,
}

impl Month {
    /// Rate × contract kW × Performance Factor (B.9.c, C.10.c).
    pub fn reservation(&self) -> Known<Decimal> {
        self.reservation_at(self.factor_value())
    }

    /// Its factor, or zero for a voluntary participant.
    pub fn factor_value(&self) -> Known<Decimal> {
        self.factor.map_or(NOTHING, |factor| factor.value)
    }

    /// Its reservation at any factor.
    pub fn reservation_at(&self, factor: Known<Decimal>) -> Known<Decimal> {
        if self.contract_kw.is_zero() {
            return NOTHING;
        }
        Ok(round2(self.full? * factor?))
    }

    /// The weighted rate, which gives the sum of what the accounts are owed (B.9.c, C.10.c).
    pub fn weighted_rate(&self) -> Option<Decimal> {
        self.full.ok()?.checked_div(self.contract_kw)
    }

    /// All three payments.
    pub fn total(&self) -> Known<Decimal> {
        Ok(self.reservation()? + self.true_up? + self.performance?)
    }

    /// The gap behind its null values.
    pub fn gap(&self) -> Option<Gap> {
        (self.factor.and_then(|factor| factor.value.err())).or(self.total().err())
    }
}

/// The first measured factor is "applied retroactively, starting with the enrollment month"
/// (B.9.e.1, C.10.e.1).
fn true_up(earlier: &[Month], measured: Known<Decimal>) -> Known<Decimal> {
    let owed = |month: &Month| Ok(month.reservation_at(measured)? - month.reservation()?);
    earlier.iter().map(owed).sum()
}

/// "The kW of Load Relief on which the last payment was based" (B.9.e.4.b): that of the last
/// month to end before `month`.
fn last_paid_kw(earlier: &[Month], month: Day) -> Known<Decimal> {
    let paid = |m: &&Month| m.first < month && !m.contract_kw.is_zero();
    let kw = |last: &Month| Some(last.factor?.value.map(|factor| factor * last.contract_kw));
    earlier.iter().rfind(paid).and_then(kw).unwrap_or(NOTHING)
}

/// A request that is within its bounds. `None` if its event lies beyond the months being settled.
fn accepted(
    request: &Request,
    events: &[Performance],
    earlier: &[Month],
) -> Result<Option<Adjusted>> {
    let basis = events.iter().find(|e| e.event.row == request.event);
    let paid_kw = last_paid_kw(earlier, request.month);
    (basis.map(|e| request.accepted(e.event, e.average_kw, e.estimated, paid_kw))).transpose()
}

impl Season {
    /// A portfolio's months within `days`, given its events and requests in order. Also gives
    /// the rows of the requests that were too low to raise the factor.
    pub(super) fn months(
        &self,
        portfolio: &Portfolio,
        events: &[Performance],
        requests: &[Request],
        days: &Range<Day>,
    ) -> Result<(Vec<Month>, Vec<usize>)> {
        let members = self.enrolled.members(portfolio);
        let start = members.clone().map(|e| e.start).min().unwrap_or(days.end);
        let (mut standing, mut months, mut too_low) = (Standing::default(), Vec::new(), Vec::new());
        for first in firsts(start.max(days.start)..days.end) {
            let year = first.date().year();
            if let Some((prior, _)) = portfolio.prior.filter(|&(_, season)| season <= year) {
                standing.resume(prior);
            }
            for request in requests.iter().filter(|request| request.effective == first) {
                let accepted = accepted(request, events, &months)?;
                let contract_kw = self.enrolled.contract_kw(portfolio, first);
                if accepted.is_some_and(|adjusted| !standing.adjust(adjusted, contract_kw)) {
                    too_low.push(request.row);
                }
            }
            if !members.clone().any(|e| e.covers(first)) {
                standing.end_service();
            }
            let month = self.month(portfolio, first, events, &months, &mut standing)?;
            months.extend(month);
        }
        // A request of the last month changes nothing yet, but must keep to its bounds.
        let pending = |r: &&Request| r.month < days.end && days.end <= r.effective;
        for request in requests.iter().filter(pending) {
            accepted(request, events, &months)?;
        }
        Ok((months, too_low))
    }

    /// The month that begins on `first`, if it has a reservation (B.9.a, C.10.a) or an event.
    fn month(
        &self,
        portfolio: &Portfolio,
        first: Day,
        events: &[Performance],
        earlier: &[Month],
        standing: &mut Standing,
    ) -> Result<Option<Month>> {
        let next = first.first_of_next_month();
        let so_far = &events[..events.partition_point(|e| e.event.day < next)];
        let within = so_far.partition_point(|e| e.event.day < first)..so_far.len();
        let own = &so_far[within.clone()];
        let (mut contract_kw, mut locked) = (Decimal::ZERO, Decimal::ZERO);
        let (mut unlocked_kw, mut unlocked, mut reserved) = (Decimal::ZERO, None, false);
        for e in self.enrolled.members(portfolio).filter(|e| e.earns(first)) {
            reserved = true;
            contract_kw += e.contract_kw;
            // A locked rate replaces the Statement's (B.9.b.4, C.10.b.4).
            match e.locked_rate(first) {
                Some(rate) => locked += rate * e.contract_kw,
                None if e.contract_kw.is_zero() => {}
                None => {
                    unlocked_kw += e.contract_kw;
                    unlocked.get_or_insert(e);
                }
            }
        }
        if !reserved && own.is_empty() {
            return Ok(None);
        }
        let (rate, rate_estimated) = unlocked.map_or(Ok((NOTHING, false)), |e| {
            self.reservation_rate(e, first, so_far)
        })?;
        let ratios: Vec<_> = own.iter().filter_map(|event| event.ratio).collect();
        let first_measured = standing.is_new() && !ratios.is_empty();
        let factor = standing.close_month(&ratios, contract_kw);
        let shown = (!contract_kw.is_zero() || !ratios.is_empty()).then_some(factor);
        Ok(Some(Month {
            first,
            contract_kw,
            rate,
            full: rate.map(|rate| locked + rate * unlocked_kw),
            factor: shown,
            first_measured,
            true_up: true_up(if first_measured { earlier } else { &[] }, factor.value),
            events: within,
            performance: own.iter().map(Performance::payment).sum(),
            estimated: rate_estimated
                || shown.is_some_and(|factor| factor.estimated)
                || own.iter().any(|event| event.estimated),
        }))
    }

    /// The Statement's rate, given the season's events through the month's end (B.9.b, C.10.b, C.3).
    /// Also gives whether it would differ but for relief that rests on estimates.
    fn reservation_rate(
        &self,
        enrollment: &Enrollment,
        first: Day,
        so_far: &[Performance],
    ) -> Result<(Known<Decimal>, bool)> {
        let year = first.date().year();
        let (mut events, mut sure, mut metered, mut possible, mut gap) = (0, 0, 0, 0, None);
        for event in so_far.iter().filter(|event| event.counts_in(year)) {
            events += 1;
            sure += u32::from(event.sustained == Ok(true));
            metered += u32::from(event.sustained == Ok(true) && !event.estimated);
            possible += u32::from(event.sustained != Ok(false));
            gap = gap.or(event.sustained.err());
        }
        let rate_at = |sustained| {
            let occasion = Occasion {
                program: enrollment.program,
                payment: Payment::Reservation { sustained },
                day: first,
                area: &enrollment.area,
                voluntary: false,
                events,
            };
            (self.rates).find(&occasion, || self.enrolled.table.cite(enrollment.row))
        };
        let rate = rate_at(sure)?;
        let estimated = metered < sure && rate_at(metered).ok() != Some(rate);
        match gap {
            Some(gap) if rate_at(possible)? != rate => Ok((Err(gap), estimated)),
            _ => Ok((Ok(rate), estimated)),
        }
    }
}
