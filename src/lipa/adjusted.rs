//! Requests for a Performance Adjusted kW, which only CSRP has (B.9.e.4–8).

use foldhash::HashMap;
use rust_decimal::Decimal;

use super::cells::{amounts, days};
use super::enrolled::Enrolled;
use super::factor::Adjusted;
use super::hours::Known;
use super::{Event, Program};
use crate::calendar::Day;
use crate::error::{Error, Result};
use crate::findings::Finding;
use crate::money::decimal;
use crate::table::Table;

/// One request.
pub struct Request {
    pub row: usize,
    /// A finding whose message is only the row's citation.
    place: Finding,
    kw: Decimal,
    contract_kw: Decimal,
    /// The row of the "most recent single event" before it was received.
    pub event: usize,
    /// The first day of the month in which it counts as received.
    pub month: Day,
    /// The first day of the month in which it takes effect.
    pub effective: Day,
}

impl Request {
    /// Each portfolio's requests, in the order they were received.
    pub fn read(
        table: &Table,
        enrolled: &Enrolled,
        events: &[Event],
    ) -> Result<HashMap<usize, Vec<Self>>> {
        let (received, kw) = (
            table.filled("received", days)?,
            table.filled("adjusted_kw", amounts)?,
        );
        let (late, portfolios) = (table.flags("late_data")?, portfolios_of(table, enrolled)?);
        let mut rows: Vec<usize> = (0..table.rows()).collect();
        rows.sort_by_key(|&row| (portfolios[row], received[row]));
        one_a_month(table, &rows, |row| {
            (portfolios[row], received[row].first_of_month())
        })?;

        let mut requests = HashMap::<usize, Vec<Self>>::default();
        for row in rows {
            let portfolio = &enrolled.portfolios[portfolios[row]];
            let called = (portfolio.calls.iter()).map(|&call| &events[enrolled.calls[call].event]);
            let Some(event) = called.take_while(|event| event.day <= received[row]).last() else {
                let message = format!(
                    "the participant had no event in this area by {}, and a Performance Adjusted \
                     kW rests on one (XIII.B.9.e.4.a). Correct 'received' or remove the row.",
                    received[row]
                );
                return Err(table.error(row, message));
            };
            // A request held up by the Authority's data is treated as made on its event's day.
            let day = if late[row] == Some(true) {
                event.day
            } else {
                received[row]
            };
            requests.entry(portfolios[row]).or_default().push(Self {
                row,
                place: table.finding("unused_row", row, ""),
                kw: kw[row],
                contract_kw: enrolled.contract_kw(portfolio, day),
                event: event.row,
                month: received[row]
                    .first_of_month()
                    .min(day.first_of_next_month()),
                effective: day.first_of_next_month(),
            });
        }
        Ok(requests)
    }

    /// The request, if it is within its three bounds (B.9.e.4). `average_kw` is the relief in its
    /// `event`, and `estimated` whether that rests on an estimate.
    pub fn accepted(
        &self,
        event: &Event,
        average_kw: Known<f64>,
        estimated: bool,
        last_paid_kw: Known<Decimal>,
    ) -> Result<Adjusted> {
        if self.kw > self.contract_kw || self.contract_kw.is_zero() {
            return Err(self.refuse(
                'c',
                "is not within",
                self.contract_kw,
                "then under contract",
            ));
        }
        if let Ok(provided) = average_kw.map(decimal) {
            let provided = provided?;
            if self.kw > provided {
                let what = format!("provided on average in the event of {}", event.day);
                return Err(self.refuse('a', "is above", provided, &what));
            }
        }
        if let Some(paid) = last_paid_kw.ok().filter(|&paid| self.kw < paid) {
            return Err(self.refuse('b', "is below", paid, "on which the last payment was based"));
        }
        let checked = average_kw.and(last_paid_kw);
        Ok(Adjusted {
            row: self.row,
            kw: self.kw,
            contract_kw: checked.and(Ok(self.contract_kw)),
            estimated,
        })
    }

    /// The finding for a request that sets no month's factor, as when it is `too_low` to raise it.
    pub fn no_effect(&self, too_low: bool) -> Finding {
        let (place, kw, day) = (&self.place.message, self.kw, self.effective);
        let (message, section) = match too_low {
            true => (
                format!(
                    "would lower the factor in effect on {day}, so it is not applied (XIII.B.9.e.8)"
                ),
                "XIII.B.9.e.8",
            ),
            false => (
                format!(
                    "takes effect on {day}, and sets no factor: no month settled from then has a \
                     reservation before the next measured factor"
                ),
                "XIII.B.9.e.5",
            ),
        };
        let message = format!(
            "{place}a Performance Adjusted kW of {kw} {message}. Check the request, or remove it."
        );
        Finding {
            message,
            ..self.place.clone()
        }
        .section(section)
    }

    fn refuse(&self, clause: char, breach: &str, bound: Decimal, what: &str) -> Error {
        Error::input(format!(
            "{}a Performance Adjusted kW of {} {breach} the {} kW {what} (XIII.B.9.e.4.{clause}). \
             The Authority cannot accept it: correct or remove the row, or check the events, \
             enrollments and meter data behind that figure.",
            self.place.message,
            self.kw,
            bound.normalize()
        ))
        .code("bad_value")
    }
}

/// "No more than one request will be accepted per month" (B.9.e.7).
fn one_a_month(
    table: &Table,
    sorted: &[usize],
    month: impl Fn(usize) -> (usize, Day),
) -> Result<()> {
    let Some(pair) = sorted
        .windows(2)
        .find(|pair| month(pair[0]) == month(pair[1]))
    else {
        return Ok(());
    };
    let message = format!(
        "{} is a request of the same participant, area and month, and only one a month is \
         accepted (XIII.B.9.e.7). Remove the one that was not.",
        table.cite(pair[0])
    );
    Err(table.error(pair[1], message))
}

fn portfolios_of(table: &Table, enrolled: &Enrolled) -> Result<Vec<usize>> {
    let programs = Program::column(table, "program")?;
    if let Some(row) = programs.iter().position(|&p| p == Some(Program::Dlrp)) {
        return Err(table.error(
            row,
            "only csrp has a Performance Adjusted kW. Remove the row.",
        ));
    }
    let heads = (enrolled.portfolios.iter().map(|p| enrolled.head(p))).zip(0..);
    let known: HashMap<(&str, &str), usize> = heads
        .filter(|(head, _)| head.program == Program::Csrp)
        .map(|(head, place)| ((&*head.participant, &*head.area), place))
        .collect();
    let participants = table.filled("participant", Table::texts)?;
    let areas = table.filled("area", Table::texts)?;
    let find = |row: usize| {
        let (participant, area) = (&*participants[row], &*areas[row]);
        known.get(&(participant, area)).copied().ok_or_else(|| {
            let message = format!(
                "'{participant}' has no csrp account in area '{area}' in {}. \
                 Correct it or remove the row.",
                enrolled.table.name()
            );
            table.error(row, message)
        })
    };
    (0..table.rows()).map(find).collect()
}
