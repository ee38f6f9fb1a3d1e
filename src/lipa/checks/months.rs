//! Monthly statements, as the settlement gives them or as the Authority sent them.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use crate::calendar::Day;
use crate::error::Result;
use crate::lipa::Program;
use crate::lipa::cells::{amounts, days, up_to};
use crate::money::{decimal, round2};
use crate::table::Table;

/// A participant, a program and an area.
pub type PortfolioId = (String, Program, String);
/// Each portfolio's months, by their first days.
pub type Statements = BTreeMap<PortfolioId, BTreeMap<Day, Month>>;

/// One row. Which cells are needed depends on who asks.
pub struct Month {
    pub row: usize,
    pub contract_kw: Option<Decimal>,
    pub factor: Option<Decimal>,
    pub total: Option<Decimal>,
    /// The tariff sets no date for payment, so by default it is the first of the next month.
    pub due: Day,
}

pub fn read(table: &Table) -> Result<Statements> {
    let participants = table.filled("participant", Table::texts)?;
    let programs = table.filled("program", Program::column)?;
    let areas = table.filled("area", Table::texts)?;
    let (firsts, due) = (table.filled("month", days)?, days(table, "due")?);
    let (contracts, totals) = (amounts(table, "contract_kw")?, table.numbers("total")?);
    let factors = up_to(table, "performance_factor", 1.0)?;
    let mut statements = Statements::new();
    for (row, (participant, area)) in participants.into_iter().zip(areas).enumerate() {
        let first = firsts[row].first_of_month();
        let total = totals[row].map(decimal).transpose();
        let month = Month {
            row,
            contract_kw: contracts[row],
            factor: factors[row].map(round2),
            total: (total.map_err(|why| table.error(row, why.to_string()))?).map(round2),
            due: due[row].unwrap_or(first.first_of_next_month()),
        };
        let portfolio = statements.entry((participant, programs[row], area));
        if let Some(other) = portfolio.or_default().insert(first, month) {
            let message = format!(
                "the month of {first} is given twice for this participant, program and area: \
                 here and in {}. Remove one.",
                table.cite(other.row)
            );
            return Err(table.error(row, message));
        }
    }
    Ok(statements)
}
