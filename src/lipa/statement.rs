//! The four result tables.

use arrow_array::RecordBatch;
use rayon::prelude::*;
use rust_decimal::Decimal;

use super::Season;
use super::accounts::{Cents, Share};
use super::adjusted::Request;
use super::elsewhere::Withheld;
use super::enrolled::{Call, Portfolio};
use super::hours::{Known, status};
use super::performance::{Counted, Performance};
use super::relief::Line;
use super::reservation::Month;
use crate::calendar::Clock;
use crate::error::Result;
use crate::money::float;
use crate::table::Output;

/// The hours are written in pieces of this many calls, in parallel.
const PIECE: usize = 1 << 12;

/// One portfolio's events and months.
pub struct Ledger<'a> {
    pub portfolio: &'a Portfolio,
    pub events: Vec<Performance<'a>>,
    pub months: Vec<Month>,
    pub shares: Vec<Share>,
    /// Its requests for a Performance Adjusted kW.
    pub requests: &'a [Request],
    /// The rows of those that would not raise the factor.
    pub too_low: Vec<usize>,
}

/// A settlement. Ids are left to the caller: `enrollment` is a row of the enrollments table.
pub struct Statement {
    /// By account, program and interval. `row` is a row of the baselines, pass after pass.
    pub hours: Vec<RecordBatch>,
    /// By portfolio and event.
    pub events: RecordBatch,
    /// By portfolio and month.
    pub months: RecordBatch,
    /// By portfolio, month and account.
    pub accounts: RecordBatch,
}

impl Statement {
    pub(super) fn new(season: &Season, relief: &[Vec<Line>], ledgers: &[Ledger]) -> Result<Self> {
        let pieces = season
            .enrolled
            .calls
            .chunks(PIECE)
            .zip(relief.chunks(PIECE));
        let mut pieces: Vec<_> = pieces.collect();
        // An empty table still has its columns.
        pieces.resize(pieces.len().max(1), (&[], &[]));
        let pieces = (pieces.par_iter()).map(|(calls, relief)| hours(season, calls, relief));
        let ((events, months, accounts), hours) = rayon::join(
            || (events(ledgers), months(ledgers), accounts(ledgers)),
            || pieces.collect::<Result<_>>(),
        );
        Ok(Self {
            hours: hours?,
            events: events?,
            months: months?,
            accounts: accounts?,
        })
    }
}

fn amount(value: Known<Decimal>) -> Option<f64> {
    value.ok().map(float)
}

fn hours(season: &Season, calls: &[Call], relief: &[Vec<Line>]) -> Result<RecordBatch> {
    let rows: Vec<(&Call, &Line)> = (calls.iter().zip(relief))
        .flat_map(|(call, lines)| lines.iter().map(move |line| (call, line)))
        .collect();
    let lines = || rows.iter().map(|(_, line)| line);
    let calls = || rows.iter().map(|(call, _)| call);
    let events = || calls().map(|call| &season.events[call.event]);
    Output::default()
        .integers("row", lines().map(|line| line.row as i64))
        .integers("enrollment", calls().map(|call| call.enrollment as i64))
        .texts("program", events().map(|event| event.program.name()))
        .texts("kind", events().map(|event| event.kind.name()))
        .stamps(
            "event_start",
            Clock::new_york(),
            events().map(|event| event.start),
        )
        .numbers("adjusted_kwh", lines().map(|line| line.cbl.ok()))
        .numbers("reduction_kwh", lines().map(|line| line.reduction().ok()))
        .numbers("relief_kwh", lines().map(|line| line.relief().ok()))
        .numbers("payable_kwh", lines().map(|line| line.paid().ok()))
        .texts(
            "withheld",
            lines().map(|line| line.withheld.map(Withheld::name)),
        )
        .texts("status", lines().map(|line| status(line.reduction().err())))
        .flags("revised", lines().map(|line| line.revised))
        .flags("estimated", lines().map(|line| line.estimated))
        .stamps("end", Clock::new_york(), lines().map(|line| line.end))
        .finish()
}

fn events(ledgers: &[Ledger]) -> Result<RecordBatch> {
    let clock = Clock::new_york();
    let heads = ledgers
        .iter()
        .flat_map(|l| l.events.iter().map(|_| l.portfolio.rows[0] as i64));
    let events: Vec<&Performance> = ledgers.iter().flat_map(|l| &l.events).collect();
    let events = || events.iter();
    let counted = || events().map(|e| e.counted.as_ref().ok().and_then(Option::as_ref));
    let hours = |counted: &Option<Counted>| counted.as_ref().map_or(0, |c| c.hours as i64);
    Output::default()
        .integers("enrollment", heads)
        .stamps("start", clock, events().map(|e| e.event.start))
        .stamps("end", clock, events().map(|e| e.event.end))
        .texts("kind", events().map(|e| e.event.kind.name()))
        .numbers("contract_kw", events().map(|e| float(e.contract_kw)))
        .numbers("relief_kwh", events().map(|e| e.relief_kwh.ok()))
        .stamps(
            "counted_start",
            clock,
            counted().map(|c| Some(c?.span.start)),
        )
        .stamps("counted_end", clock, counted().map(|c| Some(c?.span.end)))
        .integers(
            "counted_hours",
            events().map(|e| e.counted.as_ref().ok().map(hours)),
        )
        .numbers("relief_kw", counted().map(|c| c?.kw.ok()))
        .numbers("ratio", events().map(|e| amount(e.ratio?.value)))
        .numbers("paid_kwh", events().map(|e| amount(e.paid_kwh)))
        .numbers("rate", events().map(|e| float(e.rate)))
        .numbers("payment", events().map(|e| amount(e.payment())))
        .texts("status", events().map(|e| status(e.gap())))
        .flags("estimated", events().map(|e| e.estimated))
        .finish()
}

fn months(ledgers: &[Ledger]) -> Result<RecordBatch> {
    let heads = ledgers
        .iter()
        .flat_map(|l| l.months.iter().map(|_| l.portfolio.rows[0] as i64));
    let months: Vec<&Month> = ledgers.iter().flat_map(|l| &l.months).collect();
    let months = || months.iter();
    Output::default()
        .integers("enrollment", heads)
        .dates("month", months().map(|m| m.first))
        .numbers("contract_kw", months().map(|m| float(m.contract_kw)))
        .numbers(
            "performance_factor",
            months().map(|m| amount(m.factor?.value)),
        )
        .numbers("reservation", months().map(|m| amount(m.reservation())))
        .numbers("true_up", months().map(|m| amount(m.true_up)))
        .numbers("performance", months().map(|m| amount(m.performance)))
        .numbers("total", months().map(|m| amount(m.total())))
        .texts("status", months().map(|m| status(m.gap())))
        .numbers(
            "reservation_rate",
            months().map(|m| m.weighted_rate().map(float)),
        )
        .texts(
            "factor_source",
            months().map(|m| m.factor.map(|f| f.source)),
        )
        .flags("estimated", months().map(|m| m.estimated))
        .numbers(
            "requested_kw",
            months().map(|m| Some(float(m.factor?.requested?.0))),
        )
        .numbers(
            "divisor_kw",
            months().map(|m| Some(float(m.factor?.requested?.1))),
        )
        .finish()
}

fn accounts(ledgers: &[Ledger]) -> Result<RecordBatch> {
    let shares = || ledgers.iter().flat_map(|l| &l.shares);
    let firsts = (ledgers.iter()).flat_map(|l| l.shares.iter().map(|s| l.months[s.month].first));
    let dollars = |cents: Cents| cents.ok().map(|cents| cents as f64 / 100.0);
    Output::default()
        .integers("enrollment", shares().map(|s| s.enrollment as i64))
        .dates("month", firsts)
        .numbers("reservation", shares().map(|s| dollars(s.reservation)))
        .numbers("true_up", shares().map(|s| dollars(s.true_up)))
        .numbers("performance", shares().map(|s| dollars(s.performance)))
        .numbers("total", shares().map(|s| dollars(s.total())))
        .numbers("own_rate", shares().map(|s| s.rate.map(float)))
        .finish()
}
