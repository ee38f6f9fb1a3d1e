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
    /// In wall-clock order. The first of autumn's two 01:00s stands for that hour.
    sources: Vec<(i64, &'a Row)>,
    event_days: Bits,
    holidays: &'a Bits,
}

/// Whether estimates may come from a row: it is a real reading outside any event.
pub fn is_source(row: &Row) -> bool {
    !(row.kwh.is_nan() || row.in_event || row.estimated)
}

impl<'a> LikeDays<'a> {
    pub fn new(line: &Timeline<'a>, holidays: &'a Bits) -> Self {
        let mut sources = Vec::with_capacity(line.rows.len());
        sources.extend(
            line.rows
                .iter()
                .filter(|row| is_source(row))
                .map(|row| (row.wall(), row)),
        );
        sources.sort_by_key(|(wall, _)| *wall);
        let date = |second| line.zone.wall(second).div_euclid(DAY) as i32;
        let dates = |event: &Span| date(event.start)..=date(event.end - 1);
        Self {
            sources,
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
            let wall = hole.wall() + i64::from(shift) * DAY;
            let (own, row) = self
                .sources
                .get(self.sources.partition_point(|s| s.0 < wall))?;
            (*own == wall && row.span.seconds() == hole.span.seconds()).then_some(row.kwh)
        };
        let readings = like(false)
            .chain(like(true))
            .filter_map(reading)
            .take(count);
        let (sum, days) = readings.fold((0.0, 0), |(sum, days), kwh| (sum + kwh, days + 1));
        (days > 0).then(|| sum / f64::from(days))
    }
}
