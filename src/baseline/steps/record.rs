//! Where steps write their operations, and the operands that several of them need.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::step::{Step, Words};
use crate::baseline::choice::{Candidate, Choice, Loads};
use crate::baseline::operation::{Id, KWH, Kind, Operand, Operation, Origin, Outcome, Stage};
use crate::calendar::{Day, Interval, IntervalLength, Time};

/// What a baseline is worked out for, with the start of its period.
#[derive(Clone, Copy, Default)]
pub enum Role {
    Event(Interval),
    Adjustment(Interval),
    #[default]
    Proxy,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Event(_) => "event",
            Self::Adjustment(_) => "adjustment",
            Self::Proxy => "proxy",
        }
    }

    pub fn period_start(self) -> Option<Interval> {
        match self {
            Self::Event(start) | Self::Adjustment(start) => Some(start),
            Self::Proxy => None,
        }
    }
}

/// What an operation was worked for.
#[derive(Clone, Copy, Default)]
pub struct Context {
    pub role: Role,
    pub day: Day,
    /// `None` for an operation that the intervals of a date or a period share.
    pub start: Option<Interval>,
    pub stage: Stage,
    pub section: Option<&'static str>,
}

/// A proxy's operation, and why the interval was replaced: as the trace's code, and in words.
pub type Proxy = (Id, &'static str, &'static str);

/// One resource's operations.
#[derive(Default)]
pub struct Record {
    pub operations: Vec<(Context, Operation)>,
    pub length: IntervalLength,
    /// The context given to operations that are added next.
    pub context: Context,
    pub proxies: HashMap<Interval, Proxy>,
    /// The list or rank that gave the present window's days.
    pub days: Option<Id>,
    /// Sentences for the note of the present row's reduction.
    pub remarks: Vec<String>,
    day_means: HashMap<Day, Id>,
    shared: Option<Id>,
}

impl Record {
    pub fn add(&mut self, operation: Operation) -> Id {
        self.operations.push((self.context, operation));
        self.operations.len() - 1
    }

    /// Add an operation, and give it as the operand of another.
    pub fn worked(&mut self, operation: Operation) -> Operand {
        let id = self.add(operation);
        self.result_of(id)
    }

    /// Add an operation that carries out a step's rule.
    pub fn add_for(&mut self, step: &dyn Step, operation: Operation) -> Id {
        self.add(operation.rule(Words::of([step], self.length)))
    }

    pub fn operation(&mut self, id: Id) -> &mut Operation {
        &mut self.operations[id].1
    }

    pub fn result_of(&self, id: Id) -> Operand {
        Operand::new(Origin::Operation(id), self.operations[id].1.result)
    }

    /// Start recording another window.
    pub fn begin_window(&mut self) {
        self.day_means.clear();
        (self.days, self.shared) = (None, None);
    }

    /// An operation that all of a window's days share, added when the first asks for it.
    pub fn once(&mut self, operation: impl FnOnce() -> Operation) -> Operand {
        let id = self.shared.unwrap_or_else(|| self.add(operation()));
        self.shared = Some(id);
        self.result_of(id)
    }

    pub fn metered(loads: &Loads, interval: Interval) -> Operand {
        let mut operand = Operand::new(Origin::Metered, loads.history.metered(interval));
        operand.estimated = loads.history.is_estimated(interval);
        operand.on(loads.grid.day_of(interval).date()).at(interval)
    }

    /// The temperature of the hour in which an interval lies.
    pub fn temperature(loads: &Loads, interval: Interval) -> Operand {
        let (grid, hour) = (loads.grid, loads.grid.length.hour_of(interval));
        let operand = Operand::new(Origin::Temperature, loads.temperature.at(hour));
        (operand.on(grid.day_of(interval).date())).at(grid.length.first_in(hour))
    }

    /// A day's value in a window at a time of day: its metered load, or a proxy.
    pub fn value(&self, loads: &Loads, day: Day, time: Time) -> Operand {
        let (grid, on) = (loads.grid, loads.grid.day(day));
        let (interval, mut remarks) = (on.at(time), Vec::new());
        let mut operand = Self::metered(loads, interval).on(day);
        if let Some(&(id, code, words)) = self.proxies.get(&interval) {
            operand = self.result_of(id).on(day).at(interval);
            operand.estimated = loads
                .history
                .rests_on_estimate(loads.history.row(day), time);
            operand.reason = Some(code);
            remarks.push(words.to_owned());
        }
        if on.time_of(interval) != time {
            let [read, wanted] = [on.time_of(interval), time].map(|time| grid.show_time(time));
            remarks.push(format!("the clocks changed, so {read} stands for {wanted}"));
        }
        operand.why = (!remarks.is_empty()).then(|| remarks.join("; "));
        operand
    }

    /// A day's mean load in the period's hours, which is worked out once for a window.
    pub fn day_mean(&mut self, loads: &Loads, day: Day) -> Operand {
        if !self.day_means.contains_key(&day) {
            let values = (loads.event_times.iter()).map(|&time| self.value(loads, day, time));
            let mean = Operation::new(Kind::Mean, "Day's mean", KWH, values);
            let id = self.add(mean.detail());
            self.day_means.insert(day, id);
        }
        self.result_of(self.day_means[&day]).on(day)
    }

    /// An operand for each accepted day, newest first, with its outcome and weight so far.
    pub fn of_each_day(choice: &Choice, mut operand: impl FnMut(Day) -> Operand) -> Vec<Operand> {
        let of_day = |(place, day): (usize, &Candidate)| {
            let mut operand = operand(day.day);
            if choice.kept.contains(&place) {
                let weight = choice.weights.get(place - choice.kept.start);
                operand.weight = weight.copied().unwrap_or(f64::NAN);
            } else if choice.fault.is_none() {
                operand.outcome = Outcome::RankedOut;
            }
            operand
        };
        let mut operands: Vec<_> = choice.accepted.iter().enumerate().map(of_day).collect();
        operands.sort_by_key(|operand| Reverse(operand.day));
        operands
    }

    /// The accepted days' values at a time of day.
    pub fn values(&self, loads: &Loads, choice: &Choice, time: Time) -> Vec<Operand> {
        Self::of_each_day(choice, |day| self.value(loads, day, time))
    }

    /// Rank the accepted days, each by a figure of its own.
    pub fn rank_days(
        &mut self,
        (step, kind): (&dyn Step, Kind),
        (label, unit): (&'static str, &'static str),
        choice: &Choice,
        mut figure: impl FnMut(&mut Self, Day) -> Operand,
    ) -> Id {
        let mut days: Vec<Day> = choice.accepted.iter().map(|day| day.day).collect();
        days.sort_unstable_by_key(|&day| Reverse(day));
        let figures: Vec<_> = days.into_iter().map(|d| figure(self, d).on(d)).collect();
        let rank = Operation::new(kind, label, unit, figures).among(self.days);
        self.add_for(step, rank)
    }
}
