//! The sum check of NYISO Attachment R 24.4.3(f)(3): readings add up to a register or billed total.

use super::fault::{Fault, figure, inexact_duration};
use super::row::Row;
use super::span::Span;

/// Half a watt-hour absorbs the rounding of floats when the tolerance is zero.
const ROUNDING_KWH: f64 = 0.0005;

/// Add each period whose readings differ from its total by more than a share of it.
pub fn check_sums(values: &[Row], totals: &[(Span, f64)], tolerance: f64, faults: &mut Vec<Fault>) {
    for &(period, stated) in totals {
        let summed = within(values, period, |row| row.kwh);
        let covered = within(values, period, |row| row.span.seconds() as f64);
        if (summed - stated).abs() > tolerance * stated.abs() + ROUNDING_KWH || covered < 0.5 {
            let (summed, stated) = (figure(summed), figure(stated));
            let mut detail =
                format!("The readings add up to {summed} kWh, and the total given is {stated} kWh");
            let lacking = period.seconds() as f64 - covered;
            if lacking > 0.5 {
                detail += &format!(
                    "; {} of the period has no reading",
                    inexact_duration(lacking)
                );
            }
            faults.push(Fault::new("sum", period, detail + "."));
        }
    }
}

/// The amount in a period. A reading that straddles one of its ends counts pro rata.
fn within(values: &[Row], period: Span, amount: impl Fn(&Row) -> f64) -> f64 {
    let begun = |edge: i64| values.partition_point(|row| row.span.start <= edge);
    let beyond = |edge: i64| {
        values[..begun(edge)].last().map_or(0.0, |row| {
            let share = (row.span.end - edge).max(0) as f64 / row.span.seconds() as f64;
            share * amount(row)
        })
    };
    let inside = values.get(begun(period.start)..begun(period.end));
    let inside = (inside.unwrap_or_default().iter()).fold(0.0, |sum, row| sum + amount(row));
    beyond(period.start) + inside - beyond(period.end)
}
