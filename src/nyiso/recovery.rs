//! 24.3: an erroneous payment is recovered "by reducing other payments" to the same provider.

use std::collections::BTreeMap;

use arrow_array::RecordBatch;
use arrow_schema::DataType;
use rust_decimal::Decimal;

use super::columns::amounts;
use crate::calendar::Day;
use crate::error::Result;
use crate::money::{decimal, float, round2};
use crate::table::{Names, Output, Table};

/// One provider's account on one date.
#[derive(Default)]
struct Entry {
    overpaid: Decimal,
    payment: Decimal,
    recovered: Decimal,
    balance: Decimal,
}

/// 24.3: a payment is reduced by what is still owed from earlier dates, but never below zero.
fn recovered(balance: Decimal, payment: Decimal) -> Decimal {
    balance.min(payment).max(Decimal::ZERO)
}

/// Each provider's account by date, from `provider`, `date` and `overpaid` or `payment`.
pub fn recover(overpayments: &Table, payments: &Table) -> Result<RecordBatch> {
    let mut accounts: BTreeMap<String, BTreeMap<Day, Entry>> = BTreeMap::new();
    for (provider, date, dollars) in dated_amounts(overpayments, "overpaid")? {
        accounts
            .entry(provider)
            .or_default()
            .entry(date)
            .or_default()
            .overpaid += dollars;
    }
    for (provider, date, dollars) in dated_amounts(payments, "payment")? {
        accounts
            .entry(provider)
            .or_default()
            .entry(date)
            .or_default()
            .payment += dollars;
    }
    accounts.values_mut().for_each(carry_forward);

    let integers = overpayments
        .type_of("provider")
        .is_some_and(DataType::is_integer);
    let mut accounts = Vec::from_iter(accounts);
    accounts.sort_by(|a, b| Names::order(&a.0, &b.0, integers));
    let rows = || {
        accounts
            .iter()
            .flat_map(|(name, dates)| dates.iter().map(move |e| (name, e)))
    };
    let dollars = |of: fn(&Entry) -> Decimal| rows().map(move |(_, (_, entry))| float(of(entry)));
    Output::default()
        .texts("provider", rows().map(|(provider, _)| provider.as_str()))
        .dates("date", rows().map(|(_, (date, _))| *date))
        .numbers("overpaid", dollars(|entry| entry.overpaid))
        .numbers("payment", dollars(|entry| entry.payment))
        .numbers("recovered", dollars(|entry| entry.recovered))
        .numbers(
            "net_payment",
            dollars(|entry| entry.payment - entry.recovered),
        )
        .numbers("balance", dollars(|entry| entry.balance))
        .finish()
}

fn carry_forward(account: &mut BTreeMap<Day, Entry>) {
    let mut balance = Decimal::ZERO;
    for entry in account.values_mut() {
        (entry.overpaid, entry.payment) = (round2(entry.overpaid), round2(entry.payment));
        entry.recovered = recovered(balance, entry.payment);
        balance += entry.overpaid - entry.recovered;
        entry.balance = balance;
    }
}

fn dated_amounts(table: &Table, column: &str) -> Result<Vec<(String, Day, Decimal)>> {
    let providers = table.filled("provider", Table::texts)?;
    let dates = table.filled("date", Table::dates)?;
    let rows = providers
        .into_iter()
        .zip(dates)
        .zip(table.filled(column, amounts)?);
    rows.map(|((provider, date), dollars)| Ok((provider, date, decimal(dollars)?)))
        .collect()
}
