//! A portfolio's months: the Reservation Payment and a New Participant's true-up (B.9, C.10).

use std::iter::successors;
use std::ops::Range;

use chrono::Datelike;
use rust_decimal::Decimal;

use super::adjusted::Request;
use super::factor::{Factor, Standing};
use super::hours::{Gap, Known};
use super::performance::Performance;
use super::roster::Portfolio;
use super::{Enrollment, Occasion, Payment, Season, in_capability_period};
use crate::calendar::Day;
use crate::error::Result;
use crate::money::round2;

const NOTHING: Known<Decimal> = Ok(Decimal::ZERO);

/// What one portfolio earned in one month.
pub struct Month {
    pub first: Day,
    /// Of the accounts that earn this month's reservation.
    pub contract_kw: Decimal,
    /// Rate × contract kW, summed over those accounts.
    full: Known<Decimal>,
    /// `None` for a voluntary participant.
    pub factor: Option<Factor>,
    pub true_up: Known<Decimal>,
    pub performance: Known<Decimal>,
}

impl Month {
    /// Rate × contract kW × Performance Factor (B.9.c, C.10.c).
    pub fn reservation(&self) -> Known<Decimal> {
        (self.factor).map_or(NOTHING, |factor| self.reservation_at(factor.value))
    }

    fn reservation_at(&self, factor: Known<Decimal>) -> Known<Decimal> {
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

/// The first days of the months that begin within `days`, from the one that holds its start.
fn firsts(days: Range<Day>) -> impl Iterator<Item = Day> {
    let next = |first: &Day| Some(first.first_of_next_month());
    successors(Some(days.start.first_of_month()), next).take_while(move |&first| first < days.end)
}

impl Season {
    /// A portfolio's months within `days`, given its events and requests in order. Also gives
    /// the requests that had no effect.
    pub(super) fn months<'a>(
        &self,
        portfolio: &Portfolio,
        events: &[Performance],
        requests: &'a [Request],
        days: &Range<Day>,
    ) -> Result<(Vec<Month>, Vec<&'a Request>)> {
        let members = self.roster.members(portfolio);
        let start = members.clone().map(|e| e.start).min().unwrap_or(days.end);
        let (mut standing, mut months, mut idle) = (Standing::default(), Vec::new(), Vec::new());
        for first in firsts(start.max(days.start)..days.end) {
            let year = first.date().year();
            if let Some((prior, _)) = portfolio.prior.filter(|&(_, season)| season <= year) {
                standing.resume(prior);
            }
            for request in requests.iter().filter(|request| request.effective == first) {
                let factor = request.factor(events, last_paid_kw(&months, request.month))?;
                if factor.is_some_and(|factor| !standing.adjust(factor)) {
                    idle.push(request);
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
            request.factor(events, last_paid_kw(&months, request.month))?;
        }
        Ok((months, idle))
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
        let own = &so_far[so_far.partition_point(|e| e.event.day < first)..];
        let (mut contract_kw, mut full) = (Decimal::ZERO, NOTHING);
        if in_capability_period(first) && self.roster.members(portfolio).any(|e| e.covers(first)) {
            contract_kw = self.roster.contract_kw(portfolio, first);
            full = self.full_reservation(portfolio, first, so_far)?;
        } else if own.is_empty() {
            return Ok(None);
        }
        let ratios: Vec<_> = own.iter().filter_map(|event| event.ratio).collect();
        let first_measured = standing.is_new() && !ratios.is_empty();
        let factor = standing.close_month(&ratios);
        let trued_up = if first_measured { earlier } else { &[] };
        Ok(Some(Month {
            first,
            contract_kw,
            full,
            factor: (!contract_kw.is_zero() || !ratios.is_empty()).then_some(factor),
            true_up: true_up(trued_up, factor.value),
            performance: own.iter().map(Performance::payment).sum(),
        }))
    }

    /// Rate × contract kW over the accounts enrolled on a month's first day. A locked rate
    /// replaces the Statement's (B.9.b.4, C.10.b.4).
    fn full_reservation(
        &self,
        portfolio: &Portfolio,
        first: Day,
        so_far: &[Performance],
    ) -> Result<Known<Decimal>> {
        let (mut locked, mut unlocked_kw, mut unlocked) = (Decimal::ZERO, Decimal::ZERO, None);
        let paid = |e: &&Enrollment| e.covers(first) && !e.contract_kw.is_zero();
        for enrollment in self.roster.members(portfolio).filter(paid) {
            match enrollment
                .lock
                .as_ref()
                .filter(|lock| lock.term.contains(&first))
            {
                Some(lock) => locked += lock.rate * enrollment.contract_kw,
                None => {
                    unlocked_kw += enrollment.contract_kw;
                    unlocked.get_or_insert(enrollment);
                }
            }
        }
        let rate = unlocked.map_or(Ok(NOTHING), |e| self.reservation_rate(e, first, so_far))?;
        Ok(rate.map(|rate| locked + rate * unlocked_kw))
    }

    /// The Statement's rate, given the season's events through the month's end (B.9.b, C.10.b, C.3).
    fn reservation_rate(
        &self,
        enrollment: &Enrollment,
        first: Day,
        so_far: &[Performance],
    ) -> Result<Known<Decimal>> {
        let year = first.date().year();
        let (mut events, mut sure, mut possible, mut gap) = (0, 0, 0, None);
        for event in so_far.iter().filter(|event| event.counts_in(year)) {
            events += 1;
            sure += u32::from(event.sustained == Ok(true));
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
            (self.rates).find(&occasion, || self.roster.table.cite(enrollment.row))
        };
        let rate = rate_at(sure)?;
        match gap {
            Some(gap) if rate_at(possible)? != rate => Ok(Err(gap)),
            _ => Ok(Ok(rate)),
        }
    }
}
