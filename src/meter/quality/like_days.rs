//! An estimate from the same wall-clock interval on the nearest days of the same type.

use chrono::Weekday;

use super::row::Row;
use super::span::{DAY, Span};
use super::timeline::Timeline;
use crate::bits::Bits;
use crate::calendar::Day;

#[derive(PartialEq)]
enum DayType {
    Working,
    Saturday,
    SundayOrHoliday,
}

/// The readings that estimates may come from.
pub struct LikeDays<'a> {
    line: &'a Timeline<'a>,
    event_days: Bits,
    holidays: &'a Bits,
}

/// Whether estimates may come from a row: it is a real reading outside any event.
pub fn is_source(row: &Row) -> bool {
    !(row.kwh.is_nan() || row.in_event || row.estimated)
}

impl<'a> LikeDays<'a> {
    pub fn new(line: &'a Timeline<'a>, holidays: &'a Bits) -> Self {
        let date = |second| line.zone.wall(second).div_euclid(DAY) as i32;
        let dates = |event: &Span| date(event.start)..=date(event.end - 1);
        Self {
            line,
            event_days: line.events.iter().flat_map(dates).collect(),
            holidays,
        }
    }

    fn day_type(&self, date: i32) -> DayType {
        match Day(date).weekday() {
            _ if self.holidays.contains(date) => DayType::SundayOrHoliday,
            Weekday::Sun => DayType::SundayOrHoliday,
            Weekday::Sat => DayType::Saturday,
            _ => DayType::Working,
        }
    }

    /// The source that starts at a wall-clock time. Of autumn's two 01:00s, it is the first.
    fn source_at(&self, wall: i64) -> Option<&Row> {
        let Timeline { rows, zone, .. } = self.line;
        // The offsets of the day before and of the day after cover any change of the clocks.
        [wall - DAY, wall + DAY].into_iter().find_map(|near| {
            let start = wall - i64::from(zone.offset(near).0);
            let row = rows.get(rows.partition_point(|row| row.span.start < start))?;
            (row.wall() == wall && is_source(row)).then_some(row)
        })
    }

    /// The mean kWh of `hole`'s interval on the `count` nearest like days within `reach` days.
    ///
    /// Of two days as near, the earlier comes first. Days with an event come after all the others,
    /// as load is often moved to the hours around it.
    pub fn mean(&self, hole: &Row, count: usize, reach: i32) -> Option<f64> {
        let date = hole.date() as i32;
        let like = |with_event: bool| {
            let shifts = (1..=reach).flat_map(|days| [-days, days]);
            shifts.filter(move |shift| {
                self.day_type(date + shift) == self.day_type(date)
                    && self.event_days.contains(date + shift) == with_event
            })
        };
        let reading = |shift: i32| {
            let row = self.source_at(hole.wall() + i64::from(shift) * DAY)?;
            (row.span.seconds() == hole.span.seconds()).then_some(row.kwh)
        };
        let readings = like(false)
            .chain(like(true))
            .filter_map(reading)
            .take(count);
        let (sum, days) = readings.fold((0.0, 0), |(sum, days), kwh| (sum + kwh, days + 1));
        (days > 0).then(|| sum / f64::from(days))
    }
}
