//! The forecast load at which Planned Events are called (B.2).

use std::collections::BTreeMap;

use arrow_array::RecordBatch;
use chrono::Datelike;
use rust_decimal::Decimal;

use super::kinds::has_contracted_hours;
use crate::calendar::{Clock, Day};
use crate::error::Result;
use crate::lipa::cells::amounts;
use crate::money::{decimal, float};
use crate::table::{Output, Table};

/// The forecasted summer system-wide peak in MW, by year. The year `None` stands for all.
pub type SummerPeak = BTreeMap<Option<i32>, f64>;

/// The days whose "day-ahead forecasted load level is at least" `threshold` of the summer peak.
pub fn trigger_days(forecast: &Table, peaks: &SummerPeak, threshold: f64) -> Result<RecordBatch> {
    let stamps = forecast.filled("start", Table::stamps)?;
    let mut highest = BTreeMap::<Day, (Decimal, usize)>::new();
    for (row, mw) in forecast.filled("mw", amounts)?.into_iter().enumerate() {
        let day = highest.entry(Clock::new_york().date_of(stamps[row]));
        let most = day.or_insert((mw, row));
        *most = (mw, row).max(*most);
    }
    let mut days = Vec::new();
    for (day, (mw, row)) in highest {
        let year = day.date().year();
        let Some(&peak) = peaks.get(&Some(year)).or(peaks.get(&None)) else {
            return Err(forecast.error(row, format!("summer_peak has no {year}. Add that year.")));
        };
        let peak = decimal(peak)?;
        if mw > peak * Decimal::TWO || mw * Decimal::ONE_HUNDRED < peak {
            let message = format!(
                "the forecast of {mw} MW is out of all proportion to summer_peak, {peak} MW. \
                 Give both in MW."
            );
            return Err(forecast.error(row, message));
        }
        let trigger = peak * decimal(threshold)?;
        if mw >= trigger {
            days.push((day, mw, trigger, peak));
        }
    }
    let days = || days.iter().copied();
    Output::default()
        .dates("date", days().map(|(day, ..)| day))
        .numbers("forecast_mw", days().map(|(_, mw, ..)| float(mw)))
        .numbers("trigger_mw", days().map(|(_, _, mw, _)| float(mw)))
        .numbers(
            "share_of_peak",
            days().map(|(_, mw, _, peak)| float(mw) / float(peak)),
        )
        .flags(
            "callable",
            days().map(|(day, ..)| has_contracted_hours(day)),
        )
        .texts("section", days().map(|_| "XIII.B.2"))
        .finish()
}
