//! 24.1: charges are allocated "each Billing Period", and a bill holds whole cents.

use arrow_array::RecordBatch;
use chrono::Weekday;
use foldhash::HashMap;

use super::columns::amounts;
use crate::calendar::{Clock, Day};
use crate::error::Result;
use crate::money::{decimal, largest_remainder, round2};
use crate::table::{Output, Table};

/// Charges are added as whole multiples of 2⁻⁵² dollars, which gives one sum in any row order.
const PARTS_PER_DOLLAR: f64 = (1u64 << 52) as f64;

/// A New York month, or a week that begins on the given day.
#[derive(Clone, Copy, Debug)]
pub enum BillingPeriod {
    /// A calendar month.
    Month,
    /// Seven days.
    Week(Weekday),
}

impl BillingPeriod {
    fn first_day(self, day: Day) -> Day {
        match self {
            Self::Month => day.first_of_month(),
            Self::Week(first) => day - day.weekday().days_since(first) as i32,
        }
    }
}

/// `customer`, `period` and `charge`, from `customer`, `start` and `charge`.
pub fn bill(charges: &Table, period: BillingPeriod) -> Result<RecordBatch> {
    let customers = charges.ids("customer")?;
    let sums = sum_by_period(charges, &customers.of_row, period)?;
    let in_dollars = |parts: i128| parts as f64 / PARTS_PER_DOLLAR;
    let mut bills = Vec::with_capacity(sums.len());
    for sums in sums.chunk_by(|a, b| a.0.0 == b.0.0) {
        let total = decimal(in_dollars(sums.iter().map(|(_, parts)| parts).sum()))?;
        let owed = Vec::from_iter(sums.iter().map(|(_, parts)| in_dollars(*parts)));
        let cents = largest_remainder(&owed, round2(total));
        bills.extend(
            sums.iter()
                .zip(cents)
                .map(|(((day, customer), _), c)| (*customer, *day, c)),
        );
    }
    bills.sort_unstable();
    Output::default()
        .texts(
            "customer",
            bills
                .iter()
                .map(|bill| customers.names[bill.0 as usize].as_str()),
        )
        .dates("period", bills.iter().map(|bill| bill.1))
        .numbers("charge", bills.iter().map(|bill| bill.2 as f64 / 100.0))
        .finish()
}

/// What each customer owes in each period, in parts of a dollar, sorted by period and customer.
fn sum_by_period(
    charges: &Table,
    customers: &[u32],
    period: BillingPeriod,
) -> Result<Vec<((Day, u32), i128)>> {
    let clock = Clock::new_york();
    let starts = charges.filled("start", Table::stamps)?;
    let dollars = charges.filled("charge", amounts)?;
    // Many rows share each stamp, and a look-up is quicker than the calendar.
    let mut first_days: HashMap<i64, Day> = HashMap::default();
    let mut sums: HashMap<(Day, u32), i128> = HashMap::default();
    for ((&customer, start), dollars) in customers.iter().zip(starts).zip(dollars) {
        let first_day = || period.first_day(clock.date_of(start));
        let day = *first_days.entry(start.0).or_insert_with(first_day);
        *sums.entry((day, customer)).or_default() += (dollars * PARTS_PER_DOLLAR) as i128;
    }
    let mut sums = Vec::from_iter(sums);
    sums.sort_unstable();
    Ok(sums)
}
