//! Amounts and dates within limits, so that no later product or calendar step can overflow.

use rust_decimal::Decimal;

use crate::calendar::Day;
use crate::error::Result;
use crate::money::decimal;
use crate::table::Table;

/// Far above any real contract in kW or rate in dollars.
pub const LARGEST: f64 = 1e9;

/// A column of kW or dollars, none of them negative.
pub fn amounts(table: &Table, column: &str) -> Result<Vec<Option<Decimal>>> {
    up_to(table, column, LARGEST)
}

/// A column of numbers from 0 to `most`.
pub fn up_to(table: &Table, column: &str, most: f64) -> Result<Vec<Option<Decimal>>> {
    let checked = |row, value: f64| {
        let fault = match value {
            ..0.0 => "cannot be negative. Use 0 or more".to_owned(),
            _ if value > most => format!("cannot be above {most}. Check its unit"),
            _ => return decimal(value),
        };
        Err(table.error(row, format!("'{column}' is {value}, and {fault}.")))
    };
    (table.numbers(column)?.into_iter().enumerate())
        .map(|(row, cell)| cell.map(|value| checked(row, value)).transpose())
        .collect()
}

/// A column of dates in the years 1970 to 2099.
pub fn days(table: &Table, column: &str) -> Result<Vec<Option<Day>>> {
    let days = table.dates(column)?;
    let known = Day(0)..Day::of(2100, 1, 1);
    for (row, day) in days.iter().enumerate() {
        if let Some(day) = day.filter(|day| !known.contains(day)) {
            return Err(table.absurd_date(row, column, i64::from(day.0) * 86_400));
        }
    }
    Ok(days)
}
