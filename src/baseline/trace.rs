//! The evidence: what the engine tells a recorder as it works, and the tables made of that.

use std::sync::Arc;

use arrow_array::{RecordBatch, UInt32Array};

use super::adjust::Adjusted;
use super::days::Reason;
use super::history::History;
use super::hours::Status;
use super::plan::Plan;
use super::window::{Accepted, Choice};
use super::{HourlyTemperature, Treatment};
use crate::calendar::{Clock, ClockDay, Day, Hour};
use crate::error::Result;
use crate::table::Output;

/// What a baseline is worked out for, with the start of its period.
#[derive(Clone, Copy)]
pub enum Role {
    Event(Hour),
    Adjustment(Hour),
    Proxy,
}

/// What the engine has at hand when it works out a baseline.
pub struct Scene<'a> {
    pub plan: &'a Plan,
    pub history: &'a History,
    pub choice: &'a Choice,
    pub temperature: &'a HourlyTemperature,
}

/// Hears of each step. With the empty defaults, the calls compile to nothing.
pub trait Recorder: Default {
    /// Whether to be told of the days that the calendar alone rules out.
    const EVERY_DAY: bool = false;

    /// The rows that follow are this resource's.
    fn resource(&mut self, _place: u32) {}
    /// A window's days are about to be chosen.
    fn begin(&mut self) {}
    /// This day's load is the first level of the low-usage screen.
    fn level_set_by(&mut self, _day: ClockDay) {}
    /// A day was accepted, or passed over for a reason.
    fn walk(&mut self, _day: ClockDay, _reason: Option<Reason>, _mean: f64, _level: f64) {}
    /// The days last chosen gave an hour's baseline.
    fn baseline(&mut self, _scene: &Scene, _role: Role, _hour: Hour, _kwh: f64) {}
    /// An event hour was adjusted.
    fn adjustment(&mut self, _hour: Hour, _by: &Adjusted) {}
    /// The tables of readings and of adjustments, if any were kept.
    fn finish(self, _clock: Clock) -> Result<Option<[RecordBatch; 2]>> {
        Ok(None)
    }
}

/// Records nothing.
#[derive(Default)]
pub struct Off;

impl Recorder for Off {}

#[derive(Clone, Copy)]
struct Walked {
    day: ClockDay,
    reason: Option<Reason>,
    mean: f64,
    level: f64,
}

#[derive(Clone, Copy)]
struct Line {
    resource: u32,
    role: Role,
    start: Hour,
    day: Day,
    reading: Hour,
    metered: f64,
    value: f64,
    proxy: bool,
    outcome: &'static str,
    reason: Option<&'static str>,
    rank: Option<i64>,
    mean: f64,
    level: f64,
    temp_f: f64,
    estimated: bool,
}

/// Records everything.
#[derive(Default)]
pub struct Trace {
    resource: u32,
    walked: Vec<Walked>,
    level_day: Option<ClockDay>,
    lines: Vec<Line>,
    adjustments: Vec<(u32, Hour, Adjusted)>,
}

impl Recorder for Trace {
    const EVERY_DAY: bool = true;

    fn resource(&mut self, place: u32) {
        self.resource = place;
    }

    fn begin(&mut self) {
        self.walked.clear();
        self.level_day = None;
    }

    fn level_set_by(&mut self, day: ClockDay) {
        self.level_day = Some(day);
    }

    fn walk(&mut self, day: ClockDay, reason: Option<Reason>, mean: f64, level: f64) {
        self.walked.push(Walked {
            day,
            reason,
            mean,
            level,
        });
    }

    fn baseline(&mut self, scene: &Scene, role: Role, hour: Hour, kwh: f64) {
        let (resource, day) = (self.resource, scene.plan.days.rules.clock.day_of(hour));
        let passed_over = |day: Day, reading: Hour| Line {
            resource,
            role,
            start: hour,
            day,
            reading,
            metered: scene.history.metered(reading),
            value: f64::NAN,
            proxy: false,
            outcome: "passed_over",
            reason: None,
            rank: None,
            mean: f64::NAN,
            level: f64::NAN,
            temp_f: scene.temperature.at(reading),
            estimated: scene.history.estimated.contains(reading.0),
        };
        let (wall, fault) = (day.wall(hour), scene.choice.fault);
        self.lines.push(Line {
            value: kwh,
            outcome: "result",
            reason: (kwh.is_nan()).then(|| fault.unwrap_or(Status::MissingWindow).name()),
            ..passed_over(day.day, hour)
        });
        for walked in &self.walked {
            let mut line = passed_over(walked.day.day, walked.day.at(wall));
            // The means of the event days left out show that those added were the largest.
            let spare = scene.choice.spare.iter().find(|a| a.day == walked.day);
            (line.mean, line.level) = (spare.map_or(walked.mean, |a| a.mean), walked.level);
            line.reason = walked.reason.map(name);
            if let Some(place) = (scene.choice.accepted.iter()).position(|a| a.day == walked.day) {
                line.accept(scene, day.day, wall, place);
            }
            self.lines.push(line);
        }
        let beyond = |earlier: &ClockDay| self.walked.iter().all(|w| w.day != *earlier);
        self.lines
            .extend((self.level_day.filter(beyond)).map(|earlier| Line {
                reason: Some("sets_level"),
                ..passed_over(earlier.day, earlier.at(wall))
            }));
    }

    fn adjustment(&mut self, hour: Hour, by: &Adjusted) {
        self.adjustments.push((self.resource, hour, *by));
    }

    fn finish(self, clock: Clock) -> Result<Option<[RecordBatch; 2]>> {
        Ok(Some([self.readings(clock)?, self.adjusted(clock)?]))
    }
}

impl Line {
    /// Say what became of the day at `place` among those accepted for `day`.
    fn accept(&mut self, scene: &Scene, day: Day, wall: u8, place: usize) {
        let (rules, choice) = (&scene.plan.days.rules, scene.choice);
        let (window, accepted) = (rules.window(day), choice.accepted[place]);
        let standing = |a: &Accepted| scene.history.standing(a.day.day)[usize::from(wall)];
        (self.value, self.mean) = (standing(&accepted), accepted.mean);
        self.proxy = scene.plan.proxies.contains(self.reading.0);
        let holiday = window.holiday_days == Treatment::Proxy && rules.is_holiday(self.day);
        self.reason = match (self.proxy, holiday) {
            (true, true) => Some("holiday"),
            (true, false) => Some("event_hour"),
            _ => accepted.added.then_some("event_day_added"),
        };
        let values = || (choice.used().iter()).map(standing);
        let ranked = choice.fault.is_none() && window.highest.is_some();
        self.rank = ranked.then_some(place as i64 + 1);
        self.outcome = if self.value.is_nan() && place < choice.used().len() {
            "missing"
        } else if let Some(fault) = choice.fault {
            self.reason = Some(fault.name());
            if self.value.is_nan() {
                "missing"
            } else {
                "passed_over"
            }
        } else if place >= choice.used().len() {
            "ranked_out"
        } else if window.middle.is_some() && !values().any(f64::is_nan) {
            let above =
                |&(n, kwh): &(usize, f64)| kwh > self.value || kwh == self.value && n < place;
            let rank = values().enumerate().filter(above).count();
            self.rank = Some(rank as i64 + 1);
            let averaged = window.averaged(choice.used().len()).contains(&rank);
            if averaged { "used" } else { "ranked_out" }
        } else {
            "used"
        };
    }
}

fn name(reason: Reason) -> &'static str {
    match reason {
        Reason::OtherDayType => "other_day_type",
        Reason::Holiday => "holiday",
        Reason::EventDay => "event_day",
        Reason::DayBeforeEvent => "day_before_event",
        Reason::Incomplete => "incomplete",
        Reason::LowUsage => "low_usage",
    }
}

impl Trace {
    fn readings(&self, clock: Clock) -> Result<RecordBatch> {
        let lines = || self.lines.iter();
        let roles = || {
            lines().map(|line| match line.role {
                Role::Event(start) => ("event", Some(clock.start_of(start))),
                Role::Adjustment(start) => ("adjustment", Some(clock.start_of(start))),
                Role::Proxy => ("proxy", None),
            })
        };
        let resources = UInt32Array::from_iter_values(lines().map(|line| line.resource));
        Output::default()
            .array("resource", Arc::new(resources))
            .stamps("period_start", clock, roles().map(|role| role.1))
            .texts("role", roles().map(|role| role.0))
            .stamps("start", clock, lines().map(|l| clock.start_of(l.start)))
            .dates("day", lines().map(|line| line.day))
            .stamps(
                "reading_start",
                clock,
                lines().map(|l| clock.start_of(l.reading)),
            )
            .numbers("metered_kwh", lines().map(|line| line.metered))
            .numbers("value_kwh", lines().map(|line| line.value))
            .flags("proxy", lines().map(|line| line.proxy))
            .texts("outcome", lines().map(|line| line.outcome))
            .texts("reason", lines().map(|line| line.reason))
            .integers("rank", lines().map(|line| line.rank))
            .numbers("day_mean_kwh", lines().map(|line| line.mean))
            .numbers("level_kwh", lines().map(|line| line.level))
            .numbers("temp_f", lines().map(|line| line.temp_f))
            .flags("estimated", lines().map(|line| line.estimated))
            .finish()
    }

    fn adjusted(&self, clock: Clock) -> Result<RecordBatch> {
        let rows = || self.adjustments.iter();
        let each = || rows().map(|row| &row.2);
        let resources = UInt32Array::from_iter_values(rows().map(|row| row.0));
        Output::default()
            .array("resource", Arc::new(resources))
            .stamps("start", clock, rows().map(|row| clock.start_of(row.1)))
            .stamps("set_by", clock, each().map(|by| clock.start_of(by.set_by)))
            .flags("too_early", each().map(|by| by.too_early))
            .numbers("metered_kwh", each().map(|by| by.metered_kwh))
            .numbers("baseline_kwh", each().map(|by| by.baseline_kwh))
            .numbers("ratio", each().map(|by| by.ratio))
            .numbers("shift_kwh", each().map(|by| by.shift_kwh))
            .numbers("usual_temp_f", each().map(|by| by.usual_temp_f))
            .numbers("temp_f", each().map(|by| by.temp_f))
            .finish()
    }
}
