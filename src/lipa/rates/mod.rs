//! The Statements of Payments, and the rate that they give for a month or an event.

mod findings;

use rust_decimal::Decimal;

use super::cells::{amounts, days};
use super::{Event, Kind, Program};
use crate::calendar::Day;
use crate::error::{Error, Result};
use crate::money::float;
use crate::table::Table;

/// The number of Load Relief Periods at which DLRP's Reservation Payments increase (C.3).
const DLRP_INCREASE: u32 = 7;

/// What is being paid for.
#[derive(Clone, Copy, Debug)]
pub enum Payment<'a> {
    /// A month's reservation, in dollars per kW.
    Reservation {
        /// The events so far in which relief was given for four consecutive hours.
        sustained: u32,
    },
    /// An event's relief, in dollars per kWh.
    Performance(&'a Event),
}

/// Everything on which a rate may depend (B.9.b, B.10.b, C.10.b, C.11.b).
#[derive(Clone, Copy, Debug)]
pub struct Occasion<'a> {
    /// The program.
    pub program: Program,
    /// The payment.
    pub payment: Payment<'a>,
    /// The event's date, or the month's first day.
    pub day: Day,
    /// The participant's area.
    pub area: &'a str,
    /// Whether the participant contracts for 0 kW.
    pub voluntary: bool,
    /// The season's cumulative events for which the participant has been called.
    pub events: u32,
}

/// One line of a Statement. A condition that is `None` matches everything.
#[derive(Clone, Debug)]
struct Rate {
    row: usize,
    program: Program,
    since: Option<Day>,
    reservation: bool,
    rate: Decimal,
    area: Option<String>,
    kind: Option<Kind>,
    voluntary: Option<bool>,
    min_events: Option<i64>,
    min_hours: Option<Decimal>,
}

impl Rate {
    fn matches(&self, occasion: &Occasion) -> bool {
        let (fits, events) = match occasion.payment {
            Payment::Reservation { sustained } if self.is_dlrp_increase() => {
                (self.reservation, sustained)
            }
            Payment::Reservation { .. } => (self.reservation, occasion.events),
            Payment::Performance(event) => (!self.reservation && self.fits(event), occasion.events),
        };
        fits && self.area.as_ref().is_none_or(|area| area == occasion.area)
            && self.voluntary.is_none_or(|v| v == occasion.voluntary)
            && self
                .min_events
                .is_none_or(|least| i64::from(events) >= least)
    }

    fn fits(&self, event: &Event) -> bool {
        self.kind.is_none_or(|kind| kind == event.kind)
            && self
                .min_hours
                .is_none_or(|least| event.length() >= float(least))
    }

    /// The increase is earned by giving relief, where other steps come with being called (C.3).
    fn is_dlrp_increase(&self) -> bool {
        self.program == Program::Dlrp && self.min_events == Some(DLRP_INCREASE.into())
    }

    /// The most conditions win, then the highest `min_events`, then the highest `min_hours`.
    fn precedence(&self) -> (usize, Option<i64>, Option<Decimal>) {
        let set = [
            self.area.is_some(),
            self.kind.is_some(),
            self.voluntary.is_some(),
            self.min_events.is_some(),
            self.min_hours.is_some(),
        ];
        let conditions = set.into_iter().filter(|&set| set).count();
        (conditions, self.min_events, self.min_hours)
    }

    fn check(&self, table: &Table) -> Result<()> {
        if self.reservation && (self.kind.is_some() || self.min_hours.is_some()) {
            let message = "a reservation rate is for a month, so it cannot depend on an event's \
                           'kind' or 'min_hours'. Leave them blank.";
            return Err(table.error(self.row, message));
        }
        if let Some(count) = self.min_events.filter(|&count| count < 0) {
            let message =
                format!("'min_events' is {count}, and cannot be negative. Use 0 or more.");
            return Err(table.error(self.row, message));
        }
        (self.kind).map_or(Ok(()), |kind| {
            self.program.check_kind(kind, table, self.row)
        })
    }
}

/// The rates table. Rows with the same program and `since` are one Statement of Payments.
#[derive(Clone, Debug)]
pub struct Rates {
    table: Table,
    rows: Vec<Rate>,
}

impl Rates {
    /// Read and check every row.
    pub fn read(table: &Table) -> Result<Self> {
        let payments = [("reservation", true), ("performance", false)];
        let reservations = table.filled("payment", |t, column| t.choices(column, &payments))?;
        let programs = table.filled("program", Program::column)?;
        let (rates, since) = (table.filled("rate", amounts)?, days(table, "since")?);
        let kinds = table.choices("kind", &Kind::ALL.map(|kind| (kind.name(), kind)))?;
        let (mut areas, voluntary) = (table.texts("area")?, table.flags("voluntary")?);
        let (min_events, min_hours) = (table.integers("min_events")?, amounts(table, "min_hours")?);
        let rows: Vec<Rate> = (0..table.rows())
            .map(|row| Rate {
                row,
                program: programs[row],
                since: since[row],
                reservation: reservations[row],
                rate: rates[row],
                area: areas[row].take(),
                kind: kinds[row],
                voluntary: voluntary[row],
                min_events: min_events[row],
                min_hours: min_hours[row],
            })
            .collect();
        rows.iter().try_for_each(|rate| rate.check(table))?;
        let table = table.clone();
        Ok(Self { table, rows })
    }

    /// The rate for an occasion. `needed_by` cites the row that asks, should there be none.
    pub fn find(&self, occasion: &Occasion, needed_by: impl Fn() -> String) -> Result<Decimal> {
        let in_force = (self.rows.iter())
            .filter(|rate| rate.program == occasion.program && rate.since <= Some(occasion.day));
        let since = in_force.clone().filter_map(|rate| rate.since).max();
        let matching = in_force.filter(|rate| rate.since == since && rate.matches(occasion));
        let best = matching.clone().map(Rate::precedence).max();
        let mut winners = matching
            .clone()
            .filter(|rate| Some(rate.precedence()) == best);
        match (winners.next(), winners.next()) {
            (Some(rate), None) => self.unless_it_falls(rate, matching, occasion),
            (Some(first), Some(second)) => Err(self.table.error(
                second.row,
                format!(
                    "this row and {} both give the {}, and neither is more specific. \
                     Remove one, or add a row with the conditions of both.",
                    self.table.cite(first.row),
                    describe(occasion)
                ),
            )),
            (None, _) => {
                let statement = since.map_or_else(String::new, |since| {
                    format!(" to the Statement of {since}, which replaces all earlier rows")
                });
                Err(Error::input(format!(
                    "{}: {} has no {}. Add a row{statement}.",
                    needed_by(),
                    self.table.name(),
                    describe(occasion)
                ))
                .code("bad_value"))
            }
        }
    }

    /// A step by `min_events` or `min_hours` is an increase (B.9.b, C.3), so it may not pay less
    /// than the row among `matching` that would apply before the step is reached.
    fn unless_it_falls<'a>(
        &self,
        step: &Rate,
        matching: impl Iterator<Item = &'a Rate> + Clone,
        occasion: &Occasion,
    ) -> Result<Decimal> {
        type Threshold = fn(&Rate) -> Decimal;
        let thresholds: [(_, Threshold); 2] = [
            ("min_events", |rate| rate.min_events.unwrap_or(0).into()),
            ("min_hours", |rate| rate.min_hours.unwrap_or_default()),
        ];
        for (column, least) in thresholds {
            let below = matching.clone().filter(|rate| least(rate) < least(step));
            let without = below.max_by_key(|rate| (rate.precedence(), -rate.rate));
            if let Some(other) = without.filter(|other| other.rate > step.rate) {
                let message = format!(
                    "this step at '{column}' {} would lower the {} to ${}, from the ${} of {}. A \
                     step is an increase: add a row with the conditions of both and the whole \
                     increased rate, or correct this one.",
                    least(step),
                    describe(occasion),
                    step.rate,
                    other.rate,
                    self.table.cite(other.row)
                );
                return Err(self.table.error(step.row, message));
            }
        }
        Ok(step.rate)
    }
}

fn describe(occasion: &Occasion) -> String {
    let Occasion {
        program,
        day,
        area,
        events,
        ..
    } = occasion;
    let what = match occasion.payment {
        Payment::Reservation { .. } => format!("reservation rate for the month of {day}"),
        Payment::Performance(Event { kind, .. }) => {
            format!("performance rate for the {kind} event of {day}")
        }
    };
    let voluntary = if occasion.voluntary {
        ", voluntary"
    } else {
        ""
    };
    format!("{program} {what} (area '{area}'{voluntary}, event count {events})")
}
