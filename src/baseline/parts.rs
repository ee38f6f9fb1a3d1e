//! Split periods at midnight into parts, and decide where each part's adjustment comes from.

use std::ops::Range;

use super::events::{Period, Schedule};
use super::rules::Rules;
use super::steps::Adjustment;
use crate::calendar::{Day, GridDay, Interval};

/// Where a part's adjustment comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AdjustedBy {
    /// The method has none.
    Nothing,
    /// The period began too early in the day.
    TooEarly,
    /// The method's adjustment hours, or the part's temperatures.
    Method,
    /// The adjustment hours that its event gave.
    Event,
    /// The earlier part with this index.
    Part(u32),
}

/// A period's intervals on one date, which share one window.
pub struct Part {
    pub day: GridDay,
    pub intervals: Range<Interval>,
    /// The whole period, and the date on which it began.
    pub period: Range<Interval>,
    pub first_day: Day,
    pub adjusted_by: AdjustedBy,
    /// Its index ranges in [`Parts::adjustment_spans`] and [`Parts::partial`].
    adjustment_spans: Range<u32>,
    partial: Range<u32>,
}

/// A schedule's parts, in the order of the result's rows.
#[derive(Default)]
pub struct Parts {
    pub list: Vec<Part>,
    adjustment_spans: Vec<Range<Interval>>,
    partial: Vec<Interval>,
}

impl Parts {
    /// Split a range of a schedule's periods. With `alone`, each counts as its day's first.
    pub fn new(rules: &Rules, schedule: &Schedule, periods: Range<usize>, alone: bool) -> Self {
        let (mut parts, mut days_first) = (Self::default(), None);
        parts.list.reserve(periods.len());
        for place in periods {
            let (period, first) = (&schedule.periods[place], parts.list.len() as u32);
            let day = rules.grid.day_of(period.intervals.start);
            if alone || days_first.is_none_or(|(date, _)| date != day.date()) {
                days_first = Some((day.date(), first));
            }
            let earlier = days_first.map(|(_, part)| part).filter(|&p| p != first);
            parts.add(rules, (period, day), earlier, schedule.partial_in(place));
        }
        parts
    }

    /// `earlier` is the index of the day's first part, if that belongs to another period.
    fn add(
        &mut self,
        rules: &Rules,
        (period, mut day): (&Period, GridDay),
        earlier: Option<u32>,
        partial: impl Iterator<Item = Interval>,
    ) {
        let (steps, whole) = (&rules.steps, &period.intervals);
        let hours = steps.adjustment.as_ref().and_then(Adjustment::hours);
        let mut adjusted_by = match (hours, &period.adjustment, earlier) {
            _ if steps.adjustment.is_none() => AdjustedBy::Nothing,
            _ if day.hours.wall(period.hours.start) < steps.earliest_hour.0 => AdjustedBy::TooEarly,
            (Some(_), Some(_), _) => AdjustedBy::Event,
            (Some(hours), None, Some(part)) if hours.once_a_day => AdjustedBy::Part(part),
            _ => AdjustedBy::Method,
        };
        let (mut first_span, spans) = (self.spans(), &mut self.adjustment_spans);
        match (adjusted_by, hours, &period.adjustment) {
            (AdjustedBy::Method, Some(hours), _) => {
                let per_hour = rules.grid.length.per_hour();
                spans.extend(hours.around(whole, day).map(|from| from..from + per_hour));
                spans[first_span as usize..].sort_unstable_by_key(|span| span.start);
            }
            // Hours that lie on another date are refused when the resource is settled.
            (AdjustedBy::Event, _, Some((given, _))) if day.holds(given) => {
                spans.push(given.clone())
            }
            _ => (),
        }
        let (first_part, first_day) = (self.list.len() as u32, day.date());
        let first_partial = self.partial.len() as u32;
        self.partial.extend(partial);
        loop {
            self.list.push(Part {
                day,
                intervals: whole.start.max(day.start())..whole.end.min(day.end()),
                period: whole.clone(),
                first_day,
                adjusted_by,
                adjustment_spans: first_span..self.spans(),
                partial: first_partial..self.partial.len() as u32,
            });
            if whole.end <= day.end() {
                return;
            }
            (day, first_span) = (rules.grid.day_of(day.end()), self.spans());
            // A period that runs past midnight keeps its factor.
            if hours.is_some() && matches!(adjusted_by, AdjustedBy::Method | AdjustedBy::Event) {
                adjusted_by = AdjustedBy::Part(first_part);
            }
        }
    }

    fn spans(&self) -> u32 {
        self.adjustment_spans.len() as u32
    }

    /// A part's adjustment hours, in time order, if it computes its own adjustment. An hour that
    /// counts twice is listed twice.
    #[inline]
    pub fn adjustment_spans(&self, part: &Part) -> &[Range<Interval>] {
        let places = &part.adjustment_spans;
        &self.adjustment_spans[places.start as usize..places.end as usize]
    }

    /// The intervals of a part's period that its events do not cover whole, in time order.
    #[inline]
    pub fn partial(&self, part: &Part) -> &[Interval] {
        &self.partial[part.partial.start as usize..part.partial.end as usize]
    }
}
