//! A portfolio in one event: its relief, its ratio and its Performance Payment (B.10–11, C.11–12).

use std::ops::Range;

use rust_decimal::Decimal;

use super::factor::{Hourly, counted_hours, ratio, required_hours, sustained, total, whole_hours};
use super::hours::{Gap, Known};
use super::relief::Line;
use super::roster::Portfolio;
use super::{Event, Kind, Occasion, Payment, Season, in_capability_period, season_of};
use crate::calendar::{Clock, Hour};
use crate::error::{Error, Result};
use crate::money::{decimal, round2};

/// The hours that set an event's ratio.
pub struct Counted {
    /// From the first of them to the end of the last.
    pub span: Range<Hour>,
    pub hours: usize,
    /// Their average relief.
    pub kw: Known<f64>,
}

impl Counted {
    fn new(hours: &[Hourly]) -> Option<Self> {
        Some(Self {
            span: hours.first()?.0..hours.last()?.0 + 1,
            hours: hours.len(),
            kw: mean(hours),
        })
    }
}

fn mean(hours: &[Hourly]) -> Known<f64> {
    Ok(total(hours)? / hours.len() as f64)
}

/// What one portfolio did and earned in one event.
pub struct Performance<'a> {
    pub event: &'a Event,
    pub contract_kw: Decimal,
    pub relief_kwh: Known<f64>,
    /// The average relief in the event's whole hours, or in its parts of hours if it has none.
    pub average_kw: Known<f64>,
    pub counted: Known<Option<Counted>>,
    /// `None` if the event sets no ratio.
    pub ratio: Option<Known<Decimal>>,
    pub sustained: Known<bool>,
    pub paid_kwh: Known<Decimal>,
    pub rate: Decimal,
}

impl Performance<'_> {
    /// Rate × kWh (B.10.c, C.11.c).
    pub fn payment(&self) -> Known<Decimal> {
        // A test's mean may be a third, cut off just short of an exact half cent.
        Ok(round2((self.rate * self.paid_kwh?).round_dp(18)))
    }

    /// Whether the event is among the cumulative events of a season (B.9.b, C.10.b).
    pub fn counts_in(&self, season: i32) -> bool {
        counts_in(self.event, season)
    }

    /// The gap behind its null values.
    pub fn gap(&self) -> Option<Gap> {
        self.relief_kwh.err()
    }
}

fn counts_in(event: &Event, season: i32) -> bool {
    event.kind.is_cumulative() && in_capability_period(event.day) && season_of(event.day) == season
}

/// The kWh that an event pays for: all its relief, however far above the contract (B.10.c, C.11.c).
fn energy(kwh: Decimal) -> Decimal {
    kwh.max(Decimal::ZERO)
}

/// A test pays for "one hour of energy … up to the contracted amount" (B.11.b, C.12.b).
/// A voluntary participant has no such amount.
fn test_energy(kwh: Decimal, hours: usize, hours_paid: usize, contract_kw: Decimal) -> Decimal {
    let (hours_paid, hours) = (Decimal::from(hours_paid.min(hours)), Decimal::from(hours));
    let kwh = if contract_kw.is_zero() {
        kwh
    } else {
        kwh.min(contract_kw * hours)
    };
    energy(kwh) * hours_paid / hours
}

impl Season {
    /// Each event to which a portfolio is called, in order.
    pub(super) fn performances(
        &self,
        portfolio: &Portfolio,
        relief: &[Vec<Line>],
        clock: Clock,
    ) -> Result<Vec<Performance<'_>>> {
        let event_of = |place: &usize| self.roster.calls[*place].event;
        let mut settled: Vec<Performance> = Vec::new();
        for calls in portfolio.calls.chunk_by(|a, b| event_of(a) == event_of(b)) {
            let event = &self.events[event_of(&calls[0])];
            if !self.settles(event) {
                break;
            }
            if let Some(last) = settled.last().filter(|last| last.event.end > event.start) {
                return Err(self.overlap(last.event, event));
            }
            let season = season_of(event.day);
            let called = settled.iter().map(|earlier| earlier.event).chain([event]);
            let count = called.filter(|event| counts_in(event, season)).count();
            settled.push(self.performance(event, calls, count as u32, relief, clock)?);
        }
        Ok(settled)
    }

    fn performance<'a>(
        &self,
        event: &'a Event,
        calls: &[usize],
        events: u32,
        relief: &[Vec<Line>],
        clock: Clock,
    ) -> Result<Performance<'a>> {
        let enrollment =
            |&call: &usize| &self.roster.enrollments[self.roster.calls[call].enrollment];
        let contract_kw: Decimal = calls.iter().map(|call| enrollment(call).contract_kw).sum();
        let (hours, payable) = portfolio_relief(event, calls, relief);
        let whole = whole_hours(event, &hours, clock);

        let measured = !contract_kw.is_zero() && in_capability_period(event.day);
        let required = required_hours(event.program, if measured { whole } else { &[] }, clock);
        let counted = counted_hours(event.kind, &required);
        let ratio = match counted {
            Ok([]) => None,
            Ok(hours) => {
                let kwh = self.exact(event, total(hours))?;
                Some(kwh.map(|kwh| ratio(kwh, hours.len(), contract_kw)))
            }
            Err(gap) => Some(Err(gap)),
        };

        let paid_kwh = self.exact(event, payable)?.map(|kwh| match event.kind {
            Kind::Test => test_energy(kwh, hours.len(), self.test_hours_paid, contract_kw),
            _ => energy(kwh),
        });
        let occasion = Occasion {
            program: event.program,
            payment: Payment::Performance(event),
            day: event.day,
            area: &enrollment(&calls[0]).area,
            voluntary: contract_kw.is_zero(),
            events,
        };
        Ok(Performance {
            event,
            contract_kw,
            relief_kwh: total(&hours),
            average_kw: mean(if whole.is_empty() { &hours } else { whole }),
            counted: counted.map(Counted::new),
            ratio,
            sustained: sustained(whole),
            paid_kwh,
            rate: (self.rates).find(&occasion, || self.events_table.cite(event.row))?,
        })
    }

    /// An event's kWh as a decimal.
    fn exact(&self, event: &Event, kwh: Known<f64>) -> Result<Known<Decimal>> {
        let refuse = |error| (self.events_table).error(event.row, format!("relief of {error}"));
        match kwh {
            Ok(kwh) => decimal(kwh).map(Ok).map_err(refuse),
            Err(gap) => Ok(Err(gap)),
        }
    }

    fn overlap(&self, earlier: &Event, later: &Event) -> Error {
        let message = format!(
            "this {} event begins before the one in {} ends, for the same accounts. \
             Remove a repeated row, or end one event where the other begins.",
            later.program,
            self.events_table.cite(earlier.row)
        );
        self.events_table.error(later.row, message)
    }
}

/// Relief is "measured on a portfolio basis" (B.4.h, C.4.g): one account's rise in load offsets
/// another's cut. Gives each hour's sum, and the kWh that are not withheld.
fn portfolio_relief(
    event: &Event,
    calls: &[usize],
    relief: &[Vec<Line>],
) -> (Vec<Hourly>, Known<f64>) {
    let zero = |hour| (hour, Ok(0.0));
    let mut hours: Vec<Hourly> = event.hours.start.until(event.hours.end).map(zero).collect();
    let mut paid = hours.clone();
    for &call in calls {
        for (n, line) in relief[call].iter().enumerate() {
            hours[n].1 = hours[n].1.and_then(|sum| Ok(sum + line.relief()?));
            paid[n].1 = paid[n].1.and_then(|sum| Ok(sum + line.paid()?));
        }
    }
    (hours, total(&paid))
}
