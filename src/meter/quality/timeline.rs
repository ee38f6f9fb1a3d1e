//! One resource's rows in time order, each with its length, its local time and its events.

use std::borrow::Cow;

use foldhash::HashMap;

use super::row::Row;
use super::span::{DAY, HOUR, Span, merged, touches, uncovered};
use super::zone::Zone;
use crate::calendar::Day;
use chrono::Datelike;

/// This many equal steps in a row, longer than the interval, look like longer readings.
pub const LONGER_READINGS: usize = 12;

pub struct Timeline<'a> {
    pub rows: &'a [Row],
    pub zone: &'a Zone,
    /// The clock hours of all its events, merged.
    pub events: Vec<Span>,
    /// The same for the events that are settled.
    pub settled: Vec<Span>,
    /// Whether every row is on its grid, and none repeats or overlaps another.
    pub orderly: bool,
    blanks: bool,
}

impl<'a> Timeline<'a> {
    /// `rows` are in time order. Each of `events` comes with whether it is settled.
    pub fn new(rows: &'a mut [Row], zone: &'a Zone, events: &[(Span, bool)]) -> Self {
        let hours = |only_settled: bool| {
            let chosen = events
                .iter()
                .filter(|(_, settled)| *settled || !only_settled);
            merged(chosen.map(|(span, _)| zone.whole_hours(*span)).collect())
        };
        let (events, settled) = (hours(false), hours(true));
        let (step, mut reached, mut orderly, mut blanks) = (usual_step(rows), 0, true, false);
        let (mut offset, mut offset_until, mut later_events) = (0, i64::MIN, &events[..]);
        // A row that follows one on the grid, with the same length, is on it too.
        let mut next_on_grid = None;
        for row in rows.iter_mut() {
            row.end_after(step);
            let (span, length) = (row.span, row.span.seconds());
            if span.start >= offset_until {
                ((offset, offset_until), next_on_grid) = (zone.offset(span.start), None);
            }
            row.offset = offset;
            if next_on_grid == Some(span) || (HOUR % length == 0 && row.wall() % length == 0) {
                next_on_grid = Some(Span::new(span.end, span.end + length));
            } else {
                row.off_grid = true;
            }
            orderly &= !row.off_grid && reached <= span.start;
            (reached, blanks) = (span.end, blanks | row.kwh.is_nan());
            while later_events
                .first()
                .is_some_and(|event| event.end <= span.start)
            {
                later_events = &later_events[1..];
            }
            row.in_event = later_events
                .first()
                .is_some_and(|event| event.start < span.end);
        }
        Self {
            rows,
            zone,
            events,
            settled,
            orderly,
            blanks,
        }
    }

    /// The rows that hold a value, and only the first where an interval has several.
    pub fn values(&self) -> Cow<'a, [Row]> {
        match self.orderly && !self.blanks {
            true => self.rows.into(),
            false => values(self.rows).into(),
        }
    }

    /// The first Sunday, in a month when clocks change, on which a reading between 01:00 and 03:00
    /// is absent, blank or repeated. Without a zone, that may be no fault.
    pub fn possible_clock_change(&self) -> Option<Day> {
        let repeated =
            (self.rows.windows(2)).filter(|pair| pair[0].span.start == pair[1].span.start);
        let mut odd = uncovered(self.rows.iter().map(|row| row.span));
        odd.extend(repeated.map(|pair| pair[1].span));
        odd.extend(self.rows.iter().filter(|r| r.kwh.is_nan()).map(|r| r.span));
        let odd = merged(odd);
        let days = odd
            .iter()
            .flat_map(|span| span.start / DAY..=span.end / DAY);
        days.map(|day| Day(day as i32)).find(|day| {
            let midnight = i64::from(day.0) * DAY;
            day.weekday() == chrono::Weekday::Sun
                && [3, 4, 10, 11].contains(&day.date().month())
                && touches(Span::new(midnight + HOUR, midnight + 3 * HOUR), &odd)
        })
    }
}

/// Those of `rows` that hold a value, and only the first where an interval has several.
pub fn values(rows: &[Row]) -> Vec<Row> {
    let mut values = Vec::with_capacity(rows.len());
    values.extend(rows.iter().filter(|row| !row.kwh.is_nan()));
    values.dedup_by_key(|row: &mut Row| row.span.start);
    values
}

/// The length of rows without an `end`: the commonest step that divides an hour; of equals, the
/// longest.
///
/// The baselines take the longest interval that fits every stamp. Here that would let one stray
/// stamp make all the others look wrong.
pub fn usual_step(rows: &[Row]) -> i64 {
    let (mut counts, mut current, mut count) = (HashMap::<i64, usize>::default(), 0, 0);
    for step in rows
        .windows(2)
        .map(|pair| pair[1].span.start - pair[0].span.start)
    {
        if step != current {
            *counts.entry(current).or_default() += count;
            (current, count) = (step, 0);
        }
        count += 1;
    }
    *counts.entry(current).or_default() += count;
    let divisors = counts
        .into_iter()
        .filter(|&(step, _)| step > 0 && HOUR % step == 0);
    let usual = divisors.max_by_key(|&(step, count)| (count, step));
    usual.map_or(HOUR, |(step, _)| step)
}
