//! From rows of events to each resource's periods.

use std::ops::Range;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use crate::calendar::{Clock, Hour, Stamp};
use crate::error::Result;
use crate::table::Table;

/// Kinds that form no period, though their days are event days.
const UNSETTLED: [&str; 3] = ["outage", "ancillary", "excluded"];

/// Event hours that overlap or adjoin.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Period {
    /// Every clock hour that its events touch.
    pub hours: Range<Hour>,
    /// Adjustment hours chosen in place of the method's, and the row that gave them.
    pub adjustment: Option<(Range<Hour>, usize)>,
}

/// One resource's events.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Schedule {
    /// In time order.
    pub periods: Vec<Period>,
    /// The hours of outages and the like.
    pub unsettled: Vec<Range<Hour>>,
}

impl Schedule {
    /// Chosen adjustment hours must lie on the date whose window gives their baseline.
    pub(super) fn check_adjustment_hours(&self, table: &Table, clock: Clock) -> Result<()> {
        for period in &self.periods {
            let Some((hours, row)) = &period.adjustment else {
                continue;
            };
            let day = clock.day_of(period.hours.start);
            if hours.start < day.start || hours.end > day.end() {
                let (from, to) = (clock.show_hour(hours.start), clock.show_hour(hours.end));
                let message = format!(
                    "the adjustment hours from {from} to {to} do not lie on {}, when the period \
                     begins. Choose hours of that day.",
                    day.day
                );
                return Err(table.error(*row, message));
            }
        }
        Ok(())
    }
}

/// Every resource's events. Resources with the same events share one [`Schedule`].
#[derive(Default)]
pub struct Events {
    /// `None` where the table has no `resource`.
    by_resource: Option<HashMap<String, Arc<Schedule>>>,
    others: Arc<Schedule>,
}

impl Events {
    /// Read `start`, `end` and any `resource`, `kind` and adjustment hours.
    pub fn read(table: &Table, clock: Clock) -> Result<Self> {
        Self::gather(table, clock, true)
    }

    /// Read placebo events: each row is a period by itself.
    pub fn read_apart(table: &Table, clock: Clock) -> Result<Self> {
        Self::gather(table, clock, false)
    }

    /// A resource's events, which may be none.
    pub fn of(&self, resource: &str) -> &Arc<Schedule> {
        let own = self.by_resource.as_ref().and_then(|all| all.get(resource));
        own.unwrap_or(&self.others)
    }

    /// The resources that the table names, in no order. `None` if its events apply to all.
    pub fn resources(&self) -> Option<impl Iterator<Item = &str>> {
        Some(self.by_resource.as_ref()?.keys().map(String::as_str))
    }

    fn gather(table: &Table, clock: Clock, join: bool) -> Result<Self> {
        let ids = || table.has("resource").then(|| table.ids("resource"));
        let (ids, rows) = rayon::join(ids, || Rows::read(table, clock));
        let rows = rows?;
        let Some(ids) = ids.transpose()? else {
            let all: Vec<usize> = (0..table.rows()).collect();
            let others = Arc::new(rows.schedule(&all, join)?);
            let by_resource = None;
            return Ok(Self {
                by_resource,
                others,
            });
        };
        let own = ids.rows_of_each();
        let schedules: Vec<_> = own.par_iter().map(|own| rows.schedule(own, join)).collect();
        let (mut distinct, mut by_resource) = (HashSet::default(), HashMap::default());
        for (name, schedule) in ids.names.into_iter().zip(schedules) {
            let schedule = Arc::new(schedule?);
            let shared = distinct.get(&schedule).cloned().unwrap_or(schedule);
            distinct.insert(shared.clone());
            by_resource.insert(name, shared);
        }
        Ok(Self {
            by_resource: Some(by_resource),
            others: Arc::default(),
        })
    }
}

struct Rows<'a> {
    table: &'a Table,
    hours: Vec<Range<Hour>>,
    /// These two are empty where the table lacks their columns.
    unsettled: Vec<bool>,
    adjustments: Vec<Option<Range<Hour>>>,
}

impl<'a> Rows<'a> {
    fn read(table: &'a Table, clock: Clock) -> Result<Self> {
        let span = |row, start: Stamp, end: Stamp| {
            if end <= start {
                let (start, end) = (clock.show(start), clock.show(end));
                let message = format!("the end, {end}, is not after the start, {start}.");
                return Err(table.error(row, message + " Correct one of them."));
            }
            Ok(clock.hour_of(start)..clock.hour_from(end))
        };
        let (starts, ends) = rayon::join(
            || table.filled("start", Table::stamps),
            || table.filled("end", Table::stamps),
        );
        let spans = starts?.into_iter().zip(ends?).enumerate();
        let hours = spans.map(|(row, (start, end))| span(row, start, end));
        let mut rows = Self {
            table,
            hours: hours.collect::<Result<_>>()?,
            unsettled: Vec::new(),
            adjustments: Vec::new(),
        };
        if table.has("kind") {
            rows.unsettled = table.is_any_of("kind", &UNSETTLED)?;
        }
        if table.has("adjustment_start") || table.has("adjustment_end") {
            let ends = table.stamps("adjustment_end")?;
            let spans = table.stamps("adjustment_start")?.into_iter().zip(ends);
            let hours = spans.enumerate().map(|(row, pair)| match pair {
                (None, None) => Ok(None),
                (Some(start), Some(end)) => span(row, start, end).map(Some),
                (None, _) => Err(table.blank(row, "adjustment_start")),
                (_, None) => Err(table.blank(row, "adjustment_end")),
            });
            rows.adjustments = hours.collect::<Result<_>>()?;
        }
        Ok(rows)
    }

    fn schedule(&self, rows: &[usize], join: bool) -> Result<Schedule> {
        let mut rows = rows.to_vec();
        rows.sort_by_key(|&row| (self.hours[row].start, self.hours[row].end));
        let mut schedule = Schedule::default();
        for row in rows {
            let hours = self.hours[row].clone();
            if self.unsettled.get(row) == Some(&true) {
                schedule.unsettled.push(hours);
                continue;
            }
            let chosen = self.adjustments.get(row).cloned().flatten();
            let adjustment = chosen.map(|hours| (hours, row));
            match schedule.periods.last_mut() {
                Some(period) if join && hours.start <= period.hours.end => {
                    period.hours.end = period.hours.end.max(hours.end);
                    self.agree(period, adjustment)?;
                }
                _ => schedule.periods.push(Period { hours, adjustment }),
            }
        }
        Ok(schedule)
    }

    /// A period has one factor, so its rows cannot choose different adjustment hours.
    fn agree(&self, period: &mut Period, adjustment: Option<(Range<Hour>, usize)>) -> Result<()> {
        match (&period.adjustment, adjustment) {
            (Some((kept, first)), Some((hours, row))) if *kept != hours => {
                let message = format!(
                    "its adjustment hours differ from those of {}, in the same period. \
                     Give the same hours, or leave one row's blank.",
                    self.table.cite(*first)
                );
                return Err(self.table.error(row, message));
            }
            (None, adjustment) => period.adjustment = adjustment,
            _ => (),
        }
        Ok(())
    }
}
