//! The months that are settled, and the accounts that must have readings for them.

use std::ops::Range;

use chrono::Datelike;
use foldhash::HashSet;

use super::{Enrollment, Season, capability_period};
use crate::calendar::{Clock, Day};
use crate::error::{Result, suggest};
use crate::table::Table;

impl Season {
    /// The days of the months to settle. `metered` has each meter's `resource`, and its `first`
    /// and `last` reading.
    pub(super) fn extent(&self, metered: &Table) -> Result<Range<Day>> {
        let date = |stamp| Clock::new_york().date_of(stamp);
        let first = metered.filled("first", Table::stamps)?.into_iter().min();
        let last = metered.filled("last", Table::stamps)?.into_iter().max();
        let last = (last.map(date)).max(self.events.last().map(|event| event.day));
        let until = (self.until).unwrap_or(last.unwrap_or_default().first_of_next_month());
        let days = self.first_day(first.map(date), until)..until;
        self.check_metered(metered, &days)?;
        Ok(days)
    }

    /// An enrollment may date from years ago, but a season for which there are neither events
    /// nor readings from its start is not settled: its factors cannot be known.
    fn first_day(&self, first_reading: Option<Day>, until: Day) -> Day {
        let year = |day: Day| day.date().year();
        // If nobody was enrolled on 1 May, the season starts with the first to join.
        let joined = self.enrolled.enrollments.iter().map(|e| e.start).min();
        let opening = |day: Day| joined.max(Some(capability_period(year(day)).start));
        let whole = |day: Day| year(day) + i32::from(Some(day) > opening(day));
        let called = self.events.first().map(|event| year(event.day));
        let known = first_reading.map(whole).into_iter().chain(called);
        Day::of(known.fold(year(until - 1), i32::min), 1, 1)
    }

    fn check_metered(&self, metered: &Table, days: &Range<Day>) -> Result<()> {
        let names = metered.filled("resource", Table::texts)?;
        let known: HashSet<&str> = names.iter().map(String::as_str).collect();
        let settled = |e: &&Enrollment| e.covers(days.start.max(e.start)) && e.start < days.end;
        let mut silent = (self.enrolled.enrollments.iter().filter(settled))
            .filter(|e| !known.contains(&*e.resource));
        let Some(first) = silent.next() else {
            return Ok(());
        };
        let others = match silent.filter(|e| e.resource != first.resource).count() {
            0 => String::new(),
            rows => format!(" Nor have the accounts of {rows} more rows."),
        };
        let mut spare: Vec<&str> = known.iter().copied().collect();
        spare.retain(|name| self.enrolled.account(name).is_none());
        spare.sort_unstable();
        let message = format!(
            "'{}' has no readings in {}.{}{others} Add the readings, or correct or remove the row.",
            first.resource,
            metered.name(),
            suggest(&first.resource, spare)
        );
        Err(self.enrolled.table.error(first.row, message))
    }
}
