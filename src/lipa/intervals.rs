//! The length of the intervals on which each event is settled.
//!
//! An event is measured in its "requested hours" (B.2, C.2), which run from its own start. One that
//! begins or ends off the hour therefore needs intervals shorter than an hour.

use std::ops::Range;

use super::enrolled::{Account, Portfolio};
use super::{Event, Season};
use crate::calendar::{Clock, IntervalLength, Stamp};
use crate::error::Result;
use crate::findings::Finding;
use crate::table::Table;

/// Some interval lengths: a bit for each of [`IntervalLength::ALL`]. An empty set is valid.
#[derive(Clone, Copy)]
struct Lengths(u8);

impl Lengths {
    fn all_that(holds: impl Fn(IntervalLength) -> bool) -> Self {
        let bits = (0..).zip(IntervalLength::ALL);
        Self(bits.map(|(n, length)| u8::from(holds(length)) << n).sum())
    }

    /// Those on whose grid an event begins and ends.
    fn fitting(event: &Event) -> Self {
        Self::all_that(|length| event.fits(length))
    }

    /// Those into which a meter's readings add up.
    fn multiples_of(minutes: i64) -> Self {
        Self::all_that(|length| i64::from(length.minutes()).checked_rem(minutes) == Some(0))
    }

    fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    fn longest_first(self) -> impl Iterator<Item = IntervalLength> {
        let bits = (0..).zip(IntervalLength::ALL);
        bits.filter_map(move |(n, length)| (self.0 >> n & 1 == 1).then_some(length))
    }
}

/// The longest length that fits, if every meter can give it, and otherwise the shortest that they
/// all can.
fn choose(fitting: Lengths, given: Lengths) -> IntervalLength {
    let exact = fitting.and(given).longest_first().next();
    (exact.or_else(|| given.longest_first().last())).unwrap_or(IntervalLength::HOUR)
}

impl Event {
    /// Whether it begins and ends where intervals of this length do.
    pub(super) fn fits(&self, length: IntervalLength) -> bool {
        self.touched(length) == (self.start..self.end)
    }

    /// From the start of the first interval that it touches to the end of the last.
    pub(super) fn touched(&self, length: IntervalLength) -> Range<Stamp> {
        // New York's hours begin with UTC's.
        let step = Stamp::from_seconds(length.seconds()).0;
        let floor = |micros: i64| Stamp(micros - micros.rem_euclid(step));
        floor(self.start.0)..floor(self.end.0 + step - 1)
    }
}

impl Season {
    /// Whether any event begins or ends off the hour, so that the meter may be read again.
    pub fn has_events_off_the_hour(&self) -> bool {
        (self.events.iter()).any(|event| self.settles(event) && !event.fits(IntervalLength::HOUR))
    }

    /// The length for each call. It is the same for all of a portfolio's accounts
    /// in one event. `metered` has each `resource` and the `interval_minutes` that it can give.
    pub(super) fn lengths(&self, metered: &Table) -> Result<Vec<IntervalLength>> {
        let calls = &self.enrolled.calls;
        let mut lengths = vec![IntervalLength::HOUR; calls.len()];
        if !self.has_events_off_the_hour() {
            return Ok(lengths);
        }
        let mut minutes = vec![60; self.enrolled.accounts.len()];
        let names = metered.filled("resource", Table::texts)?;
        for (name, shortest) in names.iter().zip(metered.integers("interval_minutes")?) {
            if let Some((account, shortest)) = self.enrolled.account(name).zip(shortest) {
                minutes[account] = shortest;
            }
        }
        let own: Vec<Lengths> = self.events.iter().map(Lengths::fitting).collect();
        let mut needs = Vec::with_capacity(calls.len());
        for (account, minutes) in self.enrolled.accounts.iter().zip(minutes) {
            let given = Lengths::multiples_of(minutes);
            let fitting = self.fitting_periods(account, &own);
            needs.extend(fitting.into_iter().map(|fitting| (fitting, given)));
        }
        for portfolio in &self.enrolled.portfolios {
            for called in self.enrolled.calls_by_event(portfolio) {
                let (fitting, given) = (called.iter().map(|&call| needs[call]))
                    .fold(needs[called[0]], |a, b| (a.0.and(b.0), a.1.and(b.1)));
                let length = choose(fitting, given);
                called.iter().for_each(|&call| lengths[call] = length);
            }
        }
        Ok(lengths)
    }

    /// For each of an account's calls, the lengths that fit every event of its period: those whose
    /// clock hours overlap or adjoin. `own` has the lengths that fit each event by itself.
    fn fitting_periods(&self, account: &Account, own: &[Lengths]) -> Vec<Lengths> {
        let calls = &self.enrolled.calls[account.calls.clone()];
        let mut fitting: Vec<Lengths> = calls.iter().map(|call| own[call.event]).collect();
        let event = |n: usize| &self.events[calls[n].event];
        let mut by_start: Vec<usize> = (0..calls.len()).collect();
        by_start.retain(|&n| self.settles(event(n)));
        by_start.sort_by_key(|&n| calls[n].event);
        let mut rest = &by_start[..];
        while let Some(&first) = rest.first() {
            let (mut end, mut shared, mut count) = (event(first).hours.end, fitting[first], 0);
            while let Some(&next) = rest.get(count).filter(|&&n| event(n).hours.start <= end) {
                end = end.max(event(next).hours.end);
                shared = shared.and(fitting[next]);
                count += 1;
            }
            rest[..count].iter().for_each(|&n| fitting[n] = shared);
            rest = &rest[count..];
        }
        fitting
    }

    /// The finding for an event that covers only part of its first or last interval.
    pub(super) fn partial_interval(
        &self,
        portfolio: &Portfolio,
        event: &Event,
        length: IntervalLength,
    ) -> Option<Finding> {
        if event.fits(length) {
            return None;
        }
        let (head, clock) = (self.enrolled.head(portfolio), Clock::new_york());
        let fix = match Lengths::fitting(event).longest_first().next() {
            Some(exact) => format!("Give readings that add up to intervals of {exact}"),
            None => "Check the event's times".to_owned(),
        };
        let message = format!(
            "the event from {} to {} covers only part of an interval, as the meters of '{}' in \
             area '{}' give none shorter than {length}. Its ratio uses the whole intervals, and \
             its payment every interval touched. {fix}.",
            clock.show(event.start),
            clock.show(event.end),
            head.participant,
            head.area
        );
        let finding = (self.events_table).finding("partial_interval", event.row, message);
        Some(finding.start(event.start))
    }
}
