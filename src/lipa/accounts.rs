//! Each account's share of its portfolio's months.
//!
//! The tariff pays the participant, so the split is an interpretation. Each account has what it
//! contributed, and each of the portfolio's rounded amounts is shared by largest remainder.

use rust_decimal::Decimal;

use super::enrolled::Portfolio;
use super::hours::Known;
use super::performance::Performance;
use super::relief::Line;
use super::reservation::Month;
use super::{Enrollment, Season};
use crate::money::{float, largest_remainder};

/// An amount in cents.
pub type Cents = Known<i64>;

/// One account in one month.
#[derive(Clone, Copy)]
pub struct Share {
    /// One of the account's rows in the portfolio.
    pub enrollment: usize,
    /// The month's place among the portfolio's.
    pub month: usize,
    /// Its own rate, if it earns the month's reservation and the rate is known.
    pub rate: Option<Decimal>,
    pub reservation: Cents,
    pub true_up: Cents,
    pub performance: Cents,
}

impl Share {
    /// All three payments.
    pub fn total(&self) -> Cents {
        Ok(self.reservation? + self.true_up? + self.performance?)
    }
}

/// Whole cents for each of `owed`, in dollars, that add up to `total`.
fn in_cents(owed: Known<Vec<f64>>, total: Known<Decimal>) -> Known<Vec<i64>> {
    Ok(largest_remainder(&owed?, total?))
}

fn add(sum: &mut Cents, cents: Cents) {
    *sum = sum.and_then(|sum| Ok(sum + cents?));
}

fn nth(cents: &Known<Vec<i64>>, n: usize) -> Cents {
    cents.as_ref().map(|cents| cents[n]).map_err(|gap| *gap)
}

/// Each account's rate × contract kW × the portfolio's factor.
fn reservation(reserved: &[&Enrollment], month: &Month, factor: Known<Decimal>) -> Known<Vec<i64>> {
    if month.contract_kw.is_zero() {
        return Ok(vec![0; reserved.len()]);
    }
    let (rate, share) = (month.rate.map(float), factor.map(float));
    let owed = |e: &&Enrollment| {
        let rate = e.locked_rate(month.first).map(float).map_or(rate, Ok)?;
        Ok(rate * float(e.contract_kw) * share?)
    };
    let total = month.reservation_at(factor);
    in_cents(reserved.iter().map(owed).collect(), total)
}

/// Each account's payable relief × the rate, scaled as the portfolio's was by a test's limits or
/// the floor at zero. Negative relief has a negative share, as it lowered the payment by that much.
fn performance(event: &Performance, relief: &[Vec<Line>]) -> Known<Vec<i64>> {
    let payable = |&call: &usize| relief[call].iter().map(Line::paid).sum::<Known<f64>>();
    let kwh: Vec<f64> = event.calls.iter().map(payable).collect::<Known<_>>()?;
    let (dollars, all) = (float(event.rate * event.paid_kwh?), kwh.iter().sum::<f64>());
    let per_kwh = if dollars > 0.0 { dollars / all } else { 0.0 };
    let owed = kwh.iter().map(|kwh| kwh * per_kwh).collect();
    in_cents(Ok(owed), event.payment())
}

impl Season {
    /// The shares of a portfolio's months, by month and then by account. An account has one where
    /// it earns the reservation, is called to an event or is trued up.
    pub(super) fn shares(
        &self,
        portfolio: &Portfolio,
        months: &[Month],
        events: &[Performance],
        relief: &[Vec<Line>],
    ) -> Vec<Share> {
        let account_of = &self.enrolled.account_of;
        let mut heads = portfolio.rows.clone();
        heads.dedup_by_key(|row| account_of[*row]);
        let place = |row: usize| heads.partition_point(|&head| account_of[head] < account_of[row]);
        let reserved = |month: &Month| -> Vec<&Enrollment> {
            let members = self.enrolled.members(portfolio);
            members.filter(|e| e.earns(month.first)).collect()
        };
        let mut shares = Vec::with_capacity(heads.len() * months.len());
        for (n, month) in months.iter().enumerate() {
            let mut own: Vec<Option<Share>> = vec![None; heads.len()];
            let mut credit = |row: usize, payment: fn(&mut Share) -> &mut Cents, cents: Cents| {
                let share = own[place(row)].get_or_insert(Share {
                    enrollment: row,
                    month: n,
                    rate: None,
                    reservation: Ok(0),
                    true_up: Ok(0),
                    performance: Ok(0),
                });
                add(payment(share), cents);
            };
            let accounts = reserved(month);
            let paid = reservation(&accounts, month, month.factor_value());
            for (k, e) in accounts.iter().enumerate() {
                credit(e.row, |share| &mut share.reservation, nth(&paid, k));
            }
            for earlier in months[..n].iter().filter(|_| month.first_measured) {
                let accounts = reserved(earlier);
                let [due, paid] =
                    [month, earlier].map(|at| reservation(&accounts, earlier, at.factor_value()));
                for (k, e) in accounts.iter().enumerate() {
                    let cents = nth(&due, k).and_then(|due| Ok(due - nth(&paid, k)?));
                    credit(e.row, |share| &mut share.true_up, cents);
                }
            }
            for event in &events[month.events.clone()] {
                let paid = performance(event, relief);
                for (k, &call) in event.calls.iter().enumerate() {
                    let row = self.enrolled.calls[call].enrollment;
                    credit(row, |share| &mut share.performance, nth(&paid, k));
                }
            }
            for e in accounts {
                if let Some(share) = &mut own[place(e.row)] {
                    share.rate = e.locked_rate(month.first).or(month.rate.ok());
                }
            }
            shares.extend(own.into_iter().flatten());
        }
        shares
    }
}
