//! A portfolio in one event: its relief, its ratio and its Performance Payment (B.10–11, C.11–12).

use std::ops::Range;

use rust_decimal::Decimal;

use super::enrolled::Portfolio;
use super::factor::{Ratio, Relief, considered, counted, ratio, required, sustained, total, whole};
use super::hours::{Gap, Known};
use super::relief::Line;
use super::{Event, Kind, Occasion, Payment, Season, in_capability_period, season_of};
use crate::calendar::{Clock, IntervalLength, Stamp};
use crate::error::{Error, Result};
use crate::money::{decimal, round2};

/// The intervals that set an event's ratio.
pub struct Counted {
    /// From the first of them to the end of the last.
    pub span: Range<Stamp>,
    /// Their length together, rounded up.
    pub hours: usize,
    /// Their average relief.
    pub kw: Known<f64>,
}

impl Counted {
    fn new(intervals: &[Relief], length: IntervalLength) -> Option<Self> {
        Some(Self {
            span: intervals.first()?.start..intervals.last()?.start.plus_seconds(length.seconds()),
            hours: intervals.len().div_ceil(length.per_hour() as usize),
            kw: mean_kw(intervals, length),
        })
    }
}

fn mean_kw(intervals: &[Relief], length: IntervalLength) -> Known<f64> {
    Ok(total(intervals)? * f64::from(length.per_hour()) / intervals.len() as f64)
}

/// What one portfolio did and earned in one event.
pub struct Performance<'a> {
    pub event: &'a Event,
    /// Its accounts' places among all the calls.
    pub calls: &'a [usize],
    /// The length of the intervals on which it is settled.
    pub length: IntervalLength,
    pub contract_kw: Decimal,
    pub relief_kwh: Known<f64>,
    /// The average relief in the event's whole intervals, or in those it touches if it has none.
    pub average_kw: Known<f64>,
    pub counted: Known<Option<Counted>>,
    /// `None` if the event sets no ratio.
    pub ratio: Option<Ratio>,
    pub sustained: Known<bool>,
    pub paid_kwh: Known<Decimal>,
    pub rate: Decimal,
    /// Whether any of its relief rests on an estimate.
    pub estimated: bool,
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

impl Season {
    /// Each event to which a portfolio is called, in order. `lengths` has each call's.
    pub(super) fn performances<'a>(
        &'a self,
        portfolio: &'a Portfolio,
        relief: &[Vec<Line>],
        lengths: &[IntervalLength],
    ) -> Result<Vec<Performance<'a>>> {
        let mut settled: Vec<Performance> = Vec::new();
        for calls in self.enrolled.calls_by_event(portfolio) {
            let event = &self.events[self.enrolled.calls[calls[0]].event];
            if !self.settles(event) {
                break;
            }
            if let Some(last) = settled.last().filter(|last| last.event.end > event.start) {
                return Err(self.overlap(last.event, event));
            }
            let season = season_of(event.day);
            let called = settled.iter().map(|earlier| earlier.event).chain([event]);
            let count = called.filter(|event| counts_in(event, season)).count();
            settled.push(self.performance(
                event,
                calls,
                count as u32,
                relief,
                lengths[calls[0]],
            )?);
        }
        Ok(settled)
    }

    fn performance<'a>(
        &self,
        event: &'a Event,
        calls: &'a [usize],
        events: u32,
        relief: &[Vec<Line>],
        length: IntervalLength,
    ) -> Result<Performance<'a>> {
        let enrollment = |&call: &usize| self.enrolled.called(call);
        let contract_kw: Decimal = calls.iter().map(|call| enrollment(call).contract_kw).sum();
        let (touched, payable) = portfolio_relief(event, calls, relief, length);
        let whole = whole(event, &touched, length);

        let measured = !contract_kw.is_zero() && in_capability_period(event.day);
        let required = required(
            event.program,
            if measured { whole } else { &[] },
            Clock::new_york(),
        );
        let considered = considered(event.kind, &required, length);
        let counted = counted(event.kind, considered, length);
        let value = match counted {
            Ok([]) => None,
            Ok(intervals) => {
                let kwh = self.exact(event, total(intervals))?;
                Some(kwh.map(|kwh| ratio(kwh, intervals.len(), length, contract_kw)))
            }
            Err(gap) => Some(Err(gap)),
        };
        let estimated = considered.iter().any(|interval| interval.estimated);

        let paid_kwh = self.exact(event, payable)?.map(|kwh| match event.kind {
            Kind::Test => self.test_energy(energy(kwh), calls, relief, length),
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
            calls,
            length,
            contract_kw,
            relief_kwh: total(&touched),
            average_kw: mean_kw(if whole.is_empty() { &touched } else { whole }, length),
            counted: counted.map(|intervals| Counted::new(intervals, length)),
            ratio: value.map(|value| Ratio { value, estimated }),
            sustained: sustained(whole, length),
            estimated: touched.iter().any(|interval| interval.estimated),
            paid_kwh,
            rate: (self.rates).find(&occasion, || self.events_table.cite(event.row))?,
        })
    }

    /// A test pays for "one hour of energy … up to the contracted amount" (B.11.b, C.12.b), and for
    /// no more than the contracts in the time that is payable here (B.10.d, C.11.d). A voluntary
    /// participant has no such amount.
    fn test_energy(
        &self,
        kwh: Decimal,
        calls: &[usize],
        relief: &[Vec<Line>],
        length: IntervalLength,
    ) -> Decimal {
        let (count, per_hour) = (relief[calls[0]].len(), length.per_hour() as usize);
        let paid = count.min(self.test_hours_paid * per_hour);
        let kwh = kwh * Decimal::from(paid) / Decimal::from(count);
        // Both limits are in kW-intervals.
        let (mut contracted, mut payable) = (Decimal::ZERO, Decimal::ZERO);
        for &call in calls {
            let kw = self.enrolled.called(call).contract_kw;
            contracted += kw * Decimal::from(paid);
            payable += kw * Decimal::from(relief[call].iter().filter(|l| l.is_payable()).count());
        }
        if contracted.is_zero() {
            return kwh;
        }
        kwh.min(contracted.min(payable) / Decimal::from(per_hour))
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
/// another's cut. Gives each interval's sum, and the kWh that are not withheld.
fn portfolio_relief(
    event: &Event,
    calls: &[usize],
    relief: &[Vec<Line>],
    length: IntervalLength,
) -> (Vec<Relief>, Known<f64>) {
    let first = event.touched(length).start;
    let nothing = |n: usize| Relief {
        start: first.plus_seconds(n as i64 * length.seconds()),
        kwh: Ok(0.0),
        estimated: false,
    };
    let mut intervals: Vec<Relief> = (0..relief[calls[0]].len()).map(nothing).collect();
    let mut paid = intervals.clone();
    for &call in calls {
        for ((all, paid), line) in intervals.iter_mut().zip(&mut paid).zip(&relief[call]) {
            all.kwh = all.kwh.and_then(|sum| Ok(sum + line.relief()?));
            all.estimated |= line.estimated;
            paid.kwh = paid.kwh.and_then(|sum| Ok(sum + line.paid()?));
        }
    }
    (intervals, total(&paid))
}
