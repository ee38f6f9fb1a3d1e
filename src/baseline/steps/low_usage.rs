//! A screen: pass over a day whose mean load in the period's hours is far under a level.
//!
//! New York's Average Day CBL judges each day as the walk reaches it. PJM judges a full window,
//! and refills it.

use std::cmp::Reverse;

use super::record::Record;
use super::step::{Step, Words, percent, require};
use crate::baseline::arithmetic::{highest, mean, rounded};
use crate::baseline::choice::{Candidate, Choice, Loads, Reason};
use crate::baseline::method::{Level, Window};
use crate::baseline::operation::{KWH, Kind, Operand, Operation};
use crate::calendar::Day;
use crate::error::Result;

const LOW_USAGE: &Reason = &Reason {
    code: "low_usage",
    words: "low usage",
};

#[derive(Clone, PartialEq)]
pub struct LowUsage {
    share: f64,
    level: Level,
    /// How many days a full window holds, and how far back it may reach.
    days: usize,
    lookback: i32,
}

impl LowUsage {
    pub fn of(window: &Window, lookback: i32) -> Result<Option<Self>> {
        let Some(share) = window.low_usage else {
            return Ok(None);
        };
        require(share > 0.0 && share <= 1.0, || {
            format!("low_usage={share} is no share of the level. Use, say, 0.25, or None.")
        })?;
        Ok(Some(Self {
            share,
            level: window.low_usage_level,
            days: window.days,
            lookback,
        }))
    }

    /// Whether it looks at the load of every day in reach, of whatever type.
    pub fn reads_every_day(&self) -> bool {
        self.level != Level::Window
    }

    /// The screen applies only while the level is positive.
    #[inline]
    fn is_low(&self, day: &Candidate) -> bool {
        let least = self.share * day.level;
        day.mean < least && rounded(day.level) > 0.0 && rounded(day.mean) < rounded(least)
    }

    fn in_reach(&self, loads: &Loads) -> impl Iterator<Item = Day> + use<> {
        let day = loads.day.date();
        (day - self.lookback).until(day).rev()
    }

    /// The level starts as the highest single load in the period's hours on any earlier day.
    #[inline]
    pub fn begin(&self, loads: &Loads, choice: &mut Choice) {
        if !self.reads_every_day() {
            return;
        }
        let (history, times) = (loads.history, loads.event_times.iter());
        for day in self.in_reach(loads) {
            // A window's values are quicker to read, and equal the metered ones if none is a proxy.
            let (row, times) = (history.row(day), times.clone());
            let kwh = match history.has_proxies() {
                true => highest(times.map(|&t| history.metered(loads.grid.day(day).at(t)))),
                false => highest(times.map(|&t| history.value(row, t))),
            };
            if kwh > choice.peak.map_or(f64::NEG_INFINITY, |(_, peak)| peak) {
                choice.peak = Some((day, kwh));
            }
        }
    }

    /// Judge a day as the walk reaches it.
    #[inline]
    pub fn judge(&self, choice: &Choice, day: &mut Candidate) -> Option<&'static Reason> {
        day.level = match (self.level, choice.accepted.len()) {
            (Level::Window, _) => return None,
            (Level::Peak, _) | (Level::Running, 0) => choice.peak.map_or(f64::NAN, |(_, kwh)| kwh),
            (Level::Running, accepted) => choice.sum_of_means / f64::from(accepted as u32),
        };
        self.is_low(day).then_some(LOW_USAGE)
    }

    /// Judge the days now held against their own mean, and say whether any was dropped.
    #[inline]
    pub fn review(&self, choice: &mut Choice) -> bool {
        if self.level != Level::Window {
            return false;
        }
        let (held, dropped) = (&mut choice.accepted, &mut choice.screened_out);
        let (level, count) = (mean(held.iter().map(|day| day.mean)), held.len());
        let round = held.first().map_or(0, |day| day.round) + 1;
        held.retain_mut(|day| {
            (day.level, day.round) = (level, round);
            let low = self.is_low(day);
            dropped.extend(low.then_some((*day, LOW_USAGE)));
            !low
        });
        held.len() < count
    }

    /// Give a judged day's entry its mean, and the least that the screen allowed.
    pub fn record(
        &self,
        record: &mut Record,
        (loads, choice): (&Loads, &Choice),
        day: &Candidate,
        entry: &mut Operand,
    ) {
        if day.added || !entry.counts() && entry.reason != Some(LOW_USAGE.code) {
            return;
        }
        let share = Operand::choice("Least share of the level", self.share);
        let level = self.record_level(record, loads, choice, day);
        let least = Operation::new(Kind::Product, "Least mean allowed", KWH, [share, level]);
        entry.bound = Some(record.add(least.detail()));
        let mean = record.day_mean(loads, day.day);
        (entry.origin, entry.value) = (mean.origin, mean.value);
        if !entry.counts() {
            entry.why = Some(format!("mean under {} of the level", percent(self.share)));
        }
    }

    fn record_level(
        &self,
        record: &mut Record,
        loads: &Loads,
        choice: &Choice,
        day: &Candidate,
    ) -> Operand {
        let low = choice.screened_out.iter().filter(|(_, r)| *r == LOW_USAGE);
        let mut behind: Vec<_> = choice.accepted.iter().filter(|d| !d.added).collect();
        match self.level {
            Level::Peak => behind.clear(),
            Level::Running => behind.retain(|newer| newer.day > day.day),
            Level::Window => behind.extend(low.map(|(d, _)| d).filter(|d| d.round >= day.round)),
        }
        // Rebuild that round's window: the newest days that no earlier round had dropped.
        behind.sort_unstable_by_key(|held| Reverse(held.day));
        behind.truncate(self.days);
        if behind.is_empty() {
            return record.once(|| self.peak(loads, choice));
        }
        let means: Vec<_> = (behind.iter().map(|d| record.day_mean(loads, d.day))).collect();
        record.worked(Operation::new(Kind::Mean, "Level", KWH, means).detail())
    }

    fn peak(&self, loads: &Loads, choice: &Choice) -> Operation {
        let days = self.in_reach(loads).map(|day| loads.grid.day(day));
        let intervals = days.flat_map(|day| loads.event_times.iter().map(move |&t| day.at(t)));
        let readings = intervals.map(|interval| Record::metered(loads, interval));
        let note = choice.peak.map(|(day, _)| {
            format!("The highest load in the event's hours on any day in reach was on {day}.")
        });
        (Operation::new(Kind::Highest, "Level", KWH, readings).detail()).note(note)
    }
}

impl Step for LowUsage {
    fn say(&self, words: &mut Words) {
        let share = percent(self.share);
        words.pass_over(format!("days under {share} of the usual level"));
        words.add(match self.level {
            Level::Running => {
                "That level starts as the highest load in the event's hours on any day in reach, \
                 and is then the mean of the days accepted so far."
            }
            Level::Peak => {
                "That level is the highest load in the event's hours on any day in reach."
            }
            Level::Window => {
                "That level is the mean of the days held, and is worked out again after each \
                 refill."
            }
        });
    }
}
