//! The Authority may revise a baseline, or select other hours for its weather adjustment
//! (B.2 "CBL Methodology", C.2 "CBL Verification Methodology").

use std::collections::BTreeMap;
use std::ops::Range;

use super::cells::LARGEST;
use super::enrolled::Enrolled;
use super::{Cbl, Event};
use crate::calendar::{Clock, Day, Hour, Stamp};
use crate::error::Result;
use crate::table::Table;

/// Hours that the Authority selected for a weather adjustment.
#[derive(Clone)]
pub struct Selected {
    pub span: Range<Stamp>,
    /// The row that says so, as messages cite it.
    pub cite: String,
}

impl Selected {
    /// Each row's `adjustment_start` and `adjustment_end`.
    pub fn read(table: &Table) -> Result<Vec<Option<Self>>> {
        let clock = Clock::new_york();
        let on_the_hour = |stamp| clock.start_of(clock.hour_of(stamp)) == stamp;
        let starts = table.stamps("adjustment_start")?;
        let ends = table.stamps("adjustment_end")?;
        let selected = |row: usize| match (starts[row], ends[row]) {
            (None, None) => Ok(None),
            (Some(start), Some(end)) if start < end && on_the_hour(start) && on_the_hour(end) => {
                Ok(Some(Self {
                    span: start..end,
                    cite: table.cite(row),
                }))
            }
            (start, end) => {
                let [start, end] =
                    [start, end].map(|t| t.map_or("blank".into(), |t| clock.show(t)));
                let message = format!(
                    "'adjustment_start' ({start}) to 'adjustment_end' ({end}) is not one or more \
                     whole clock hours. Give both, on the hour, or leave both blank."
                );
                Err(table.error(row, message))
            }
        };
        (0..table.rows()).map(selected).collect()
    }
}

/// The `revised_baselines` table, by account.
#[derive(Default)]
pub struct Revisions {
    pub table: Option<Table>,
    /// The row that replaces a clock hour's adjusted baseline, and its kWh.
    pub baselines: BTreeMap<(usize, Hour), (usize, f64)>,
    /// One factor serves a whole day, so adjustment hours are selected by the day.
    pub adjustments: BTreeMap<(usize, Day), Selected>,
}

impl Revisions {
    /// Read the table. Each row must name an hour of an event to which its account is called.
    pub fn read(table: &Table, enrolled: &Enrolled, events: &[Event]) -> Result<Self> {
        let clock = Clock::new_york();
        let starts = table.filled("start", Table::stamps)?;
        let (baselines, selected) = (revised_kwh(table)?, Selected::read(table)?);
        let mut revisions = Self {
            table: Some(table.clone()),
            ..Self::default()
        };
        for (row, account) in enrolled.accounts_of(table)?.into_iter().enumerate() {
            let (hour, start) = (clock.hour_of(starts[row]), starts[row]);
            let refuse = |fault: &str| Err(table.error(row, fault));
            let calls = &enrolled.calls[enrolled.accounts[account].calls.clone()];
            let call = calls.iter().find(|call| {
                let event = &events[call.event];
                event.hours.contains(&hour) && [clock.start_of(hour), event.start].contains(&start)
            });
            let Some(call) = call else {
                return refuse(&format!(
                    "no event hour of this account begins at {}. A baseline is revised for a whole clock hour. \
                     Correct 'start' or its zone, or the events or enrollments of '{}'.",
                    clock.show(start),
                    enrolled.name(account)
                ));
            };
            if baselines[row].is_none() && selected[row].is_none() {
                return refuse(
                    "nothing is revised. Give 'baseline_kwh', or 'adjustment_start' and \
                     'adjustment_end', or remove the row.",
                );
            }
            if let Some(kwh) = baselines[row]
                && revisions
                    .baselines
                    .insert((account, hour), (row, kwh))
                    .is_some()
            {
                return refuse("an earlier row revises the same hour. Remove one of them.");
            }
            if let Some(hours) = &selected[row] {
                if enrolled.methods[call.enrollment] == Cbl::FiveOfTen {
                    return refuse(
                        "the account's method, lipa-5-of-10, has no weather adjustment. \
                         Clear the adjustment hours.",
                    );
                }
                let key = (account, events[call.event].day);
                let first = revisions.adjustments.entry(key).or_insert(hours.clone());
                if first.span != hours.span {
                    return refuse(&differs_from(first));
                }
            }
        }
        Ok(revisions)
    }
}

/// Why a second selection for the same account and day is refused.
pub fn differs_from(first: &Selected) -> String {
    format!(
        "these adjustment hours differ from those in {}. One factor serves all of an account's \
         events on a day, so give the same hours.",
        first.cite
    )
}

/// `adjusted_kwh` is taken too, since that is the figure's name among the results.
fn revised_kwh(table: &Table) -> Result<Vec<Option<f64>>> {
    let plain = table.numbers("baseline_kwh")?;
    let pairs = plain.into_iter().zip(table.numbers("adjusted_kwh")?);
    let one = |(row, pair): (_, (Option<f64>, _))| match pair {
        (Some(a), Some(b)) if a != b => Err(table.error(
            row,
            format!(
                "'baseline_kwh' is {a} and 'adjusted_kwh' is {b}. A revised baseline is final and \
                 is not adjusted again, so keep only the column that holds it."
            ),
        )),
        (Some(kwh), _) | (_, Some(kwh)) if kwh.abs() > LARGEST => {
            let message =
                format!("a baseline of {kwh:e} kWh is beyond {LARGEST:e}. Check its unit.");
            Err(table.error(row, message))
        }
        (a, b) => Ok(a.or(b)),
    };
    pairs.enumerate().map(one).collect()
}
