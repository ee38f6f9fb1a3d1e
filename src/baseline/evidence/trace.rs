//! The trace: a row for each earlier day behind each baseline, and one for each adjustment.

use std::sync::Arc;

use arrow_array::{RecordBatch, UInt32Array};

use super::scene::{LookedAt, Scene};
use crate::baseline::adjusted::Adjusted;
use crate::baseline::choice::Candidate;
use crate::baseline::regression::{Reading, Report};
use crate::baseline::rows::{Row, Status};
use crate::baseline::steps::Role;
use crate::calendar::{Clock, Day, Interval, Stamp, Time};
use crate::error::Result;
use crate::table::Output;

#[derive(Clone, Copy)]
struct Line {
    resource: u32,
    role: &'static str,
    period_start: Option<Stamp>,
    start: Stamp,
    day: Day,
    reading: Stamp,
    metered: f64,
    value: f64,
    proxy: bool,
    outcome: &'static str,
    reason: Option<&'static str>,
    rank: Option<i64>,
    mean: f64,
    level: f64,
    temp_f: f64,
    weight: f64,
    estimated: bool,
}

#[derive(Default)]
pub struct Trace {
    pub resource: u32,
    /// The days of the present window.
    pub looked_at: Vec<LookedAt>,
    weights: bool,
    lines: Vec<Line>,
    /// For each result row: its resource, its start, the period that set its adjustment, and
    /// that adjustment.
    adjustments: Vec<(u32, Stamp, Stamp, Adjusted)>,
}

impl Trace {
    pub fn new(weights: bool) -> Self {
        Self {
            weights,
            ..Self::default()
        }
    }

    pub fn baseline(&mut self, scene: &Scene, role: Role, interval: Interval) {
        let (resource, loads, choice) = (self.resource, &scene.loads, scene.choice);
        let (grid, time) = (loads.grid, loads.day.time_of(interval));
        let passed_over = |day: Day, reading: Interval| Line {
            resource,
            role: role.name(),
            period_start: role.period_start().map(|start| grid.start_of(start)),
            start: grid.start_of(interval),
            day,
            reading: grid.start_of(reading),
            metered: loads.history.metered(reading),
            value: f64::NAN,
            proxy: false,
            outcome: "passed_over",
            reason: None,
            rank: None,
            mean: f64::NAN,
            level: f64::NAN,
            temp_f: loads.temperature.at(grid.length.hour_of(reading)),
            weight: f64::NAN,
            estimated: loads.history.is_estimated(reading),
        };
        let kwh = choice.baseline[time];
        self.lines.push(Line {
            value: kwh,
            outcome: "result",
            reason: (kwh.is_nan()).then(|| choice.fault.unwrap_or(Status::MissingWindow).name()),
            ..passed_over(loads.day.date(), interval)
        });
        for earlier in &self.looked_at {
            let mut line = passed_over(earlier.day, grid.day(earlier.day).at(time));
            line.reason = earlier.reason.map(|reason| reason.code);
            if let Some(candidate) = earlier.candidate {
                (line.mean, line.level) = (candidate.mean, candidate.level);
            }
            if let Some(place) = earlier.place {
                line.accept(scene, time, place);
            }
            self.lines.push(line);
        }
        if let Some((day, _)) = choice.peak.filter(|&(day, _)| day < choice.reached) {
            self.lines.push(Line {
                reason: Some("sets_level"),
                ..passed_over(day, grid.day(day).at(time))
            });
        }
    }

    pub fn row(&mut self, scene: &Scene, row: &Row, by: &Adjusted) {
        let set_by = scene.loads.grid.start_of(by.set_by);
        (self.adjustments).push((self.resource, row.start, set_by, *by));
    }

    /// A regression's row: the last intervals that it read, its result and the latest like days.
    pub fn fitted(&mut self, report: &Report) {
        let (resource, grid, row) = (self.resource, report.grid(), report.row);
        let line = |role, start, at: Interval, outcome, value| {
            let Reading {
                kwh,
                temp_f,
                estimated,
                ..
            } = (report.reading)(at);
            Line {
                resource,
                role: Role::name(role),
                period_start: Some(row.period_start),
                start: grid.start_of(start),
                day: grid.day_of(at).date(),
                reading: grid.start_of(at),
                metered: kwh,
                value,
                proxy: false,
                outcome,
                reason: None,
                rank: None,
                mean: f64::NAN,
                level: f64::NAN,
                temp_f,
                weight: f64::NAN,
                estimated,
            }
        };
        let (period, own) = (report.period_start, report.interval);
        self.lines.push(Line {
            reason: row.baseline.is_nan().then(|| row.status.name()),
            ..line(Role::Event(period), own, own, "result", row.baseline)
        });
        let like_day = |&at: &Interval| {
            line(
                Role::Event(period),
                own,
                at,
                "used",
                (report.reading)(at).kwh,
            )
        };
        self.lines.extend(report.like_days.iter().map(like_day));
        let earlier = |(at, usual)| line(Role::Adjustment(period), at, at, "result", usual);
        self.lines.extend(report.last_read().map(earlier));
        let by = Adjusted::not(period, false);
        self.adjustments
            .push((resource, row.start, row.period_start, by));
    }

    pub fn readings(&self, clock: Clock) -> Result<RecordBatch> {
        let lines = || self.lines.iter();
        let resources = UInt32Array::from_iter_values(lines().map(|line| line.resource));
        let table = Output::default()
            .array("resource", Arc::new(resources))
            .stamps("period_start", clock, lines().map(|line| line.period_start))
            .texts("role", lines().map(|line| line.role))
            .stamps("start", clock, lines().map(|line| line.start))
            .dates("day", lines().map(|line| line.day))
            .stamps("reading_start", clock, lines().map(|line| line.reading))
            .numbers("metered_kwh", lines().map(|line| line.metered))
            .numbers("value_kwh", lines().map(|line| line.value))
            .flags("proxy", lines().map(|line| line.proxy))
            .texts("outcome", lines().map(|line| line.outcome))
            .texts("reason", lines().map(|line| line.reason))
            .integers("rank", lines().map(|line| line.rank))
            .numbers("day_mean_kwh", lines().map(|line| line.mean))
            .numbers("level_kwh", lines().map(|line| line.level))
            .numbers("temp_f", lines().map(|line| line.temp_f))
            .flags("estimated", lines().map(|line| line.estimated));
        match self.weights {
            true => table.numbers("weight", lines().map(|line| line.weight)),
            false => table,
        }
        .finish()
    }

    pub fn adjustments(&self, clock: Clock) -> Result<RecordBatch> {
        let rows = || self.adjustments.iter();
        let each = || rows().map(|row| &row.3);
        let resources = UInt32Array::from_iter_values(rows().map(|row| row.0));
        Output::default()
            .array("resource", Arc::new(resources))
            .stamps("start", clock, rows().map(|row| row.1))
            .stamps("set_by", clock, rows().map(|row| row.2))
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

impl Line {
    /// Say what became of the accepted day with the index `place`.
    fn accept(&mut self, scene: &Scene, time: Time, place: usize) {
        let (window, choice, history) = (scene.window(), scene.choice, scene.loads.history);
        let value_on = |day: &Candidate| history.value(day.row, time);
        let (day, kept) = (&choice.accepted[place], choice.kept.contains(&place));
        (self.value, self.proxy) = (value_on(day), history.is_proxy(day.row, time));
        if self.proxy {
            self.reason = Some(scene.why_replaced(day.day).0);
        }
        if let Some(fault) = choice.fault {
            self.reason = Some(fault.name());
        } else if window.selection.is_some() {
            self.rank = Some(place as i64 + 1);
        }
        if self.value.is_nan() && (kept || choice.fault.is_some()) {
            self.outcome = "missing";
        } else if kept {
            self.outcome = "used";
        } else if choice.fault.is_none() {
            self.outcome = "ranked_out";
        }
        if !kept {
            return;
        }
        let (place, values) = (
            place - choice.kept.start,
            choice.kept().iter().map(value_on),
        );
        self.weight = choice.weights.get(place).copied().unwrap_or(f64::NAN);
        let counted = window.combination.ranks_kept();
        if let Some(counted) = counted.filter(|_| !values.clone().any(f64::is_nan)) {
            let above =
                |&(n, kwh): &(usize, f64)| kwh > self.value || kwh == self.value && n < place;
            let rank = values.enumerate().filter(above).count();
            self.rank = Some(rank as i64 + 1);
            if !counted.contains(&rank) {
                self.outcome = "ranked_out";
            }
        }
    }
}
