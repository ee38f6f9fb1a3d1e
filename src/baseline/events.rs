//! From rows of events to each resource's periods.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use crate::calendar::{Clock, Day, Grid, Hour, Interval, IntervalLength, Stamp};
use crate::error::Result;
use crate::table::Table;

/// Kinds that form no period, though their days are event days.
const UNSETTLED: [&str; 3] = ["outage", "ancillary", "excluded"];

/// Event intervals that overlap or adjoin.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Period {
    /// Every interval that its events touch.
    pub intervals: Range<Interval>,
    /// Every clock hour that they touch.
    pub hours: Range<Hour>,
    /// Adjustment hours chosen in place of the method's, and the row that gave them.
    pub adjustment: Option<(Range<Interval>, usize)>,
}

/// One resource's events.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Schedule {
    /// In time order.
    pub periods: Vec<Period>,
    /// The hours of outages and the like.
    pub unsettled: Vec<Range<Hour>>,
    /// The intervals that events cover only in part, in order, as pairs with their period's index.
    partial: Vec<(usize, Interval)>,
}

impl Schedule {
    /// The indexes of the periods that begin on `dates`.
    pub(super) fn beginning_on(&self, dates: &RangeInclusive<Day>, clock: Clock) -> Range<usize> {
        let day = |period: &Period| clock.day_of(period.hours.start).day;
        let first = self.periods.partition_point(|p| day(p) < *dates.start());
        first..first.max(self.periods.partition_point(|p| day(p) <= *dates.end()))
    }

    /// The total number of intervals in a range of periods.
    pub(super) fn intervals_in(&self, periods: Range<usize>) -> usize {
        let count = |period: &Period| (period.intervals.end - period.intervals.start) as usize;
        self.periods[periods].iter().map(count).sum()
    }

    /// The intervals of one period that its events cover only in part.
    pub(super) fn partial_in(&self, period: usize) -> impl Iterator<Item = Interval> {
        let first = self.partial.partition_point(|&(place, _)| place < period);
        let own = self.partial[first..]
            .iter()
            .take_while(move |p| p.0 == period);
        own.map(|&(_, interval)| interval)
    }

    /// Chosen adjustment hours must lie on the date whose window gives their baseline.
    pub(super) fn check_adjustment_hours(&self, table: &Table, grid: Grid) -> Result<()> {
        for period in &self.periods {
            let Some((hours, row)) = &period.adjustment else {
                continue;
            };
            let day = grid.day_of(period.intervals.start);
            if !day.holds(hours) {
                let (from, to) = (grid.show(hours.start), grid.show(hours.end));
                let message = format!(
                    "the adjustment hours from {from} to {to} do not lie on {}, when the period \
                     begins. Choose hours of that day.",
                    day.date()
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
    /// Read `start`, `end` and any `resource`, `kind` and adjustment hours, in whole hours.
    pub fn read(table: &Table, clock: Clock) -> Result<Self> {
        let length = IntervalLength::HOUR;
        Self::read_on(table, Grid { clock, length }, true, |_| true)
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

    /// Read the events of the resources that are `wanted`, on a grid. With `join`, rows that
    /// overlap or adjoin form one period. Without it each stays apart, as placebos must.
    pub(super) fn read_on(
        table: &Table,
        grid: Grid,
        join: bool,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Self> {
        let ids = || table.has("resource").then(|| table.ids("resource"));
        let (ids, rows) = rayon::join(ids, || Rows::read(table, grid));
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
        let own: Vec<_> = ids
            .names
            .into_iter()
            .zip(own)
            .filter(|(name, _)| wanted(name))
            .collect();
        let schedules: Vec<_> = own
            .par_iter()
            .map(|(_, own)| rows.schedule(own, join))
            .collect();
        let (mut distinct, mut by_resource) = (HashSet::default(), HashMap::default());
        for ((name, _), schedule) in own.into_iter().zip(schedules) {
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
    grid: Grid,
    /// Empty if every event begins and ends on the boundary of an interval.
    spans: Vec<Range<Stamp>>,
    intervals: Vec<Range<Interval>>,
    /// These two are empty where the table lacks their columns.
    unsettled: Vec<bool>,
    adjustments: Vec<Option<Range<Interval>>>,
}

impl<'a> Rows<'a> {
    fn read(table: &'a Table, grid: Grid) -> Result<Self> {
        let span = |row, start: Stamp, end: Stamp| {
            if end <= start {
                let (start, end) = (grid.clock.show(start), grid.clock.show(end));
                let message = format!("the end, {end}, is not after the start, {start}.");
                return Err(table.error(row, message + " Correct one of them."));
            }
            Ok(start..end)
        };
        let (starts, ends) = rayon::join(
            || table.filled("start", Table::stamps),
            || table.filled("end", Table::stamps),
        );
        let spans = starts?.into_iter().zip(ends?).enumerate();
        let spans: Vec<_> = spans
            .map(|(row, (start, end))| span(row, start, end))
            .collect::<Result<_>>()?;
        let mut rows = Self {
            table,
            grid,
            intervals: spans.iter().map(|span| grid.touched_by(span)).collect(),
            spans,
            unsettled: Vec::new(),
            adjustments: Vec::new(),
        };
        let whole = |(span, touched): (&Range<Stamp>, &Range<Interval>)| {
            *span == (grid.start_of(touched.start)..grid.start_of(touched.end))
        };
        if rows.spans.iter().zip(&rows.intervals).all(whole) {
            rows.spans.clear();
        }
        if table.has("kind") {
            rows.unsettled = table.is_any_of("kind", &UNSETTLED)?;
        }
        if table.has("adjustment_start") || table.has("adjustment_end") {
            let ends = table.stamps("adjustment_end")?;
            let spans = table.stamps("adjustment_start")?.into_iter().zip(ends);
            let hours = spans.enumerate().map(|(row, pair)| match pair {
                (None, None) => Ok(None),
                (Some(start), Some(end)) => Ok(Some(grid.touched_by(&span(row, start, end)?))),
                (None, _) => Err(table.blank(row, "adjustment_start")),
                (_, None) => Err(table.blank(row, "adjustment_end")),
            });
            rows.adjustments = hours.collect::<Result<_>>()?;
        }
        Ok(rows)
    }

    fn schedule(&self, rows: &[usize], join: bool) -> Result<Schedule> {
        let (mut rows, length) = (rows.to_vec(), self.grid.length);
        rows.sort_by_key(|&row| (self.intervals[row].start, self.intervals[row].end));
        let (mut schedule, mut spans) = (Schedule::default(), Vec::new());
        schedule.periods.reserve(rows.len());
        for row in rows {
            let intervals = self.intervals[row].clone();
            let hours = length.hours_of(intervals.clone());
            if self.unsettled.get(row) == Some(&true) {
                schedule.unsettled.push(hours);
                continue;
            }
            let chosen = self.adjustments.get(row).cloned().flatten();
            let adjustment = chosen.map(|hours| (hours, row));
            match schedule.periods.last_mut() {
                Some(period) if join && intervals.start <= period.intervals.end => {
                    period.intervals.end = period.intervals.end.max(intervals.end);
                    period.hours.end = period.hours.end.max(hours.end);
                    self.agree(period, adjustment)?;
                }
                _ => {
                    self.find_partial(&mut spans, &mut schedule);
                    schedule.periods.push(Period {
                        intervals,
                        hours,
                        adjustment,
                    });
                }
            }
            spans.extend(self.spans.get(row).cloned());
        }
        self.find_partial(&mut spans, &mut schedule);
        Ok(schedule)
    }

    /// Take the spans of the last period's events. An interval is covered only in part where an
    /// unbroken run of them begins or ends inside it.
    #[inline]
    fn find_partial(&self, spans: &mut Vec<Range<Stamp>>, schedule: &mut Schedule) {
        if spans.is_empty() {
            return;
        }
        spans.sort_unstable_by_key(|span| span.start);
        spans.dedup_by(|next, run| {
            let joins = next.start <= run.end;
            if joins {
                run.end = run.end.max(next.end);
            }
            joins
        });
        for edge in spans.drain(..).flat_map(|run| [run.start, run.end]) {
            let interval = self.grid.length.interval_of(self.grid.clock, edge);
            let found = (schedule.periods.len() - 1, interval);
            if self.grid.start_of(interval) != edge && schedule.partial.last() != Some(&found) {
                schedule.partial.push(found);
            }
        }
    }

    /// A period has one factor, so its rows cannot choose different adjustment hours.
    fn agree(
        &self,
        period: &mut Period,
        adjustment: Option<(Range<Interval>, usize)>,
    ) -> Result<()> {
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
