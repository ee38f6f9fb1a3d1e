//! Choose the earlier days that stand for a period's hours on one date.

use std::ops::Range;

use super::days::{Days, Reason};
use super::history::History;
use super::hours::Status;
use super::trace::Recorder;
use super::{Incomplete, Window, mean, nine};
use crate::bits::{Bits, ones};
use crate::calendar::{ClockDay, Day, Hour};

/// The hours for which days are chosen.
pub struct Request {
    pub day: ClockDay,
    /// The date on which the period began.
    pub first_day: Day,
    pub hours: Range<Hour>,
    /// The wall-clock hours that a day must have, as bits: those and any adjustment hours.
    pub walls: u32,
}

/// A day in a window.
#[derive(Clone, Copy)]
pub struct Accepted {
    pub day: ClockDay,
    /// Its mean load in the period's hours, where the window compares days.
    pub mean: f64,
    /// Whether it is an event day, added for want of others.
    pub added: bool,
}

/// The days of one window.
#[derive(Default)]
pub struct Choice {
    /// Newest first, or highest first once ranked.
    pub accepted: Vec<Accepted>,
    /// How many of them, from the first, are averaged.
    used: usize,
    /// Why there is no baseline, if the days themselves are the reason.
    pub fault: Option<Status>,
    /// The event days that could be added. They have means only if some were wanted.
    pub spare: Vec<Accepted>,
}

impl Choice {
    /// The days that are averaged.
    #[inline]
    pub fn used(&self) -> &[Accepted] {
        &self.accepted[..self.used]
    }

    /// The wall-clock hours, as bits, at which one of `days` has a member of `hours`.
    #[inline]
    pub fn walls_in(days: &[Accepted], hours: &Bits) -> u32 {
        if hours.is_empty() {
            return 0;
        }
        let of_day = |a: &Accepted| a.day.stood_for(hours.mask_from(a.day.start.0));
        days.iter().map(of_day).fold(0, |all, walls| all | walls)
    }

    /// Walk back from the request's day, and accept days until the window is full.
    pub fn choose<R: Recorder>(
        &mut self,
        days: &Days,
        history: &History,
        request: &Request,
        recorder: &mut R,
    ) {
        let (window, clock) = (days.rules.window(request.day.day), days.rules.clock);
        recorder.begin();
        self.accepted.clear();
        self.spare.clear();
        let earlier_days = days.before(request.day.day, request.first_day, R::EVERY_DAY);
        if window.ignores_load() {
            for (earlier, reason) in earlier_days {
                recorder.walk(clock.day(earlier), reason, f64::NAN, f64::NAN);
                if reason.is_none() && self.accept(window, clock.day(earlier), f64::NAN) {
                    break;
                }
            }
        } else {
            self.judge(days, earlier_days, &Loads::new(history, request), recorder);
        }
        self.keep_highest(window);
    }

    /// Add a day, and say whether the window is full.
    #[inline]
    fn accept(&mut self, window: &Window, day: ClockDay, mean: f64) -> bool {
        self.accepted.push(Accepted::new(day, mean, false));
        self.accepted.len() == window.days
    }

    /// Accept those days that the calendar allows, and whose load does too.
    fn judge(
        &mut self,
        days: &Days,
        earlier_days: impl Iterator<Item = (Day, Option<Reason>)>,
        loads: &Loads,
        recorder: &mut impl Recorder,
    ) {
        let (window, clock) = (days.rules.window(loads.request.day.day), days.rules.clock);
        let mut level = Level::new(window, days, loads, recorder);
        for (earlier, reason) in earlier_days {
            let day = clock.day(earlier);
            if let Some(reason) = reason {
                if reason == Reason::EventDay && window.add_event_days {
                    self.spare.push(Accepted::new(day, f64::NAN, true));
                }
                recorder.walk(day, Some(reason), f64::NAN, f64::NAN);
                continue;
            }
            let mean = match window.compares_days() {
                true => loads.mean(day),
                false => f64::NAN,
            };
            let reason = match window.incomplete_days {
                Incomplete::Skip if !loads.is_complete(day) => Some(Reason::Incomplete),
                _ => level.is_above(mean).then_some(Reason::LowUsage),
            };
            recorder.walk(day, reason, mean, level.kwh);
            if reason.is_none() {
                if self.accept(window, day, mean) {
                    break;
                }
                level.accept(mean);
            }
        }
        self.add_event_days(window, loads);
    }

    /// Attachment TT 3(i)(b): too few days are supplemented by the largest matching event days.
    fn add_event_days(&mut self, window: &Window, loads: &Loads) {
        let wanting = window.least().saturating_sub(self.accepted.len());
        if wanting > 0 {
            self.spare.retain(|spare| loads.is_complete(spare.day));
            for spare in &mut self.spare {
                spare.mean = loads.mean(spare.day);
            }
            rank(&mut self.spare);
            self.accepted.extend(self.spare.iter().take(wanting));
        }
    }

    #[inline]
    fn keep_highest(&mut self, window: &Window) {
        let judged = window.highest.is_some() || window.low_usage.is_some();
        (self.used, self.fault) = if self.accepted.len() < window.least() {
            (0, Some(Status::TooFewDays))
        } else if judged && self.accepted.iter().any(|day| day.mean.is_nan()) {
            (0, Some(Status::MissingWindow))
        } else if let Some(highest) = window.highest {
            rank(&mut self.accepted);
            (highest.min(self.accepted.len()), None)
        } else {
            (self.accepted.len(), None)
        };
    }
}

impl Accepted {
    fn new(day: ClockDay, mean: f64, added: bool) -> Self {
        Self { day, mean, added }
    }
}

/// Highest mean first; of equals, the more recent.
fn rank(days: &mut [Accepted]) {
    days.sort_unstable_by(|a, b| {
        let by_mean = nine(b.mean).total_cmp(&nine(a.mean));
        by_mean.then(b.day.day.cmp(&a.day.day))
    });
}

/// An earlier day's values in the hours that match the request's.
struct Loads<'a> {
    history: &'a History,
    request: &'a Request,
    /// The wall-clock hour of each of the request's hours.
    walls: [u8; 26],
}

impl<'a> Loads<'a> {
    #[inline]
    fn new(history: &'a History, request: &'a Request) -> Self {
        let mut walls = [0; 26];
        for (wall, hour) in walls
            .iter_mut()
            .zip(request.hours.start.until(request.hours.end))
        {
            *wall = request.day.wall(hour);
        }
        Self {
            history,
            request,
            walls,
        }
    }

    #[inline]
    fn walls(&self) -> &[u8] {
        &self.walls[..(self.request.hours.end - self.request.hours.start) as usize]
    }

    #[inline]
    fn mean(&self, day: ClockDay) -> f64 {
        let standing = self.history.standing(day.day);
        mean(self.walls().iter().map(|&wall| standing[usize::from(wall)]))
    }

    #[inline]
    fn is_complete(&self, day: ClockDay) -> bool {
        let standing = self.history.standing(day.day);
        ones(self.request.walls.into()).all(|wall| !standing[wall as usize].is_nan())
    }
}

/// The low-usage screen of the Average Day CBL.
struct Level {
    share: f64,
    /// NaN, under which nothing lies, where the window has no screen.
    kwh: f64,
    sum: f64,
    count: f64,
}

impl Level {
    /// The level starts as the highest single load in the period's hours on any earlier day.
    fn new(window: &Window, days: &Days, loads: &Loads, recorder: &mut impl Recorder) -> Self {
        let mut level = Self {
            share: window.low_usage.unwrap_or(f64::NAN),
            kwh: f64::NAN,
            sum: 0.0,
            count: 0.0,
        };
        if window.low_usage.is_some() {
            let (rules, day) = (&days.rules, loads.request.day.day);
            let mut peak = (f64::NEG_INFINITY, None);
            for earlier in (day - rules.method.lookback()).until(day).rev() {
                let earlier = rules.clock.day(earlier);
                let highest = loads.history.highest_metered(earlier, loads.walls());
                if highest > peak.0 {
                    peak = (highest, Some(earlier));
                }
            }
            if let (kwh, Some(earlier)) = peak {
                level.kwh = kwh;
                recorder.level_set_by(earlier);
            }
        }
        level
    }

    /// The screen applies only while the level is positive.
    #[inline]
    fn is_above(&self, mean: f64) -> bool {
        let floor = self.share * self.kwh;
        mean < floor && nine(self.kwh) > 0.0 && nine(mean) < nine(floor)
    }

    /// Once a day is accepted, the level is the mean of the accepted days' means.
    #[inline]
    fn accept(&mut self, mean: f64) {
        if !self.share.is_nan() {
            (self.sum, self.count) = (self.sum + mean, self.count + 1.0);
            self.kwh = self.sum / self.count;
        }
    }
}
