//! The working: ask each step to record its operations, and join them from readings to reduction.

use std::mem::take;

use super::scene::{LookedAt, Scene};
use crate::baseline::adjusted::Adjusted;
use crate::baseline::method::Method;
use crate::baseline::operation::{
    Id, KWH, Kind, NO_UNIT, Operand, Operation, Origin, Outcome, Stage,
};
use crate::baseline::parts::{AdjustedBy, Part};
use crate::baseline::regression::Report;
use crate::baseline::rows::{Flags, Row, Status};
use crate::baseline::sources::Source;
use crate::baseline::steps::{Adjustment, Context, OTHER_DAY_TYPE, Record, Role, Words};
use crate::calendar::{Grid, Interval};

const ADJUSTED: &str = "Adjusted baseline";

/// A resource's index, its grid and its operations.
pub type Recorded = (u32, Grid, Vec<(Context, Operation)>);

#[derive(Default)]
pub struct Working {
    done: Vec<Recorded>,
    record: Record,
    source: Option<Source>,
    /// The baselines of the present part's adjustment intervals, and that of its latest row.
    adjustment_baselines: Vec<Operand>,
    baseline: Id,
    /// The factor or the amount added of each part so far, where its intervals share one.
    adjustments: Vec<Option<Id>>,
}

impl Working {
    pub fn resource(&mut self, place: u32, grid: Grid, method: Option<&Method>) {
        self.close();
        self.done.push((place, grid, Vec::new()));
        (self.record.length, self.source) = (grid.length, method.and_then(Source::of));
        self.adjustments.clear();
    }

    fn close(&mut self) {
        if let Some((.., operations)) = self.done.last_mut() {
            *operations = take(&mut self.record).operations;
        }
    }

    pub fn finish(mut self) -> Vec<Recorded> {
        self.close();
        self.done
    }

    fn turn_to(&mut self, scene: &Scene, role: Role, start: Option<Interval>, stage: Stage) {
        let day = scene.loads.day.date();
        let weekend = scene.rules().steps.day_types.is_weekend(day);
        self.record.context = Context {
            role,
            day,
            start,
            stage,
            section: self.source.map(|source| source.section(stage, weekend)),
        };
    }

    /// One list holds what the calendar and every screen did. Any ranking of days follows it.
    pub fn window(&mut self, scene: &Scene, role: Role, looked_at: &[LookedAt]) {
        let (window, loads, choice) = (scene.window(), &scene.loads, scene.choice);
        self.turn_to(scene, role, None, Stage::Days);
        self.record.begin_window();
        if window.candidates.days == 0 {
            return;
        }
        let alike = (looked_at.iter()).filter(|day| day.reason != Some(OTHER_DAY_TYPE));
        let entries: Vec<_> = alike.map(|day| self.entry(scene, day)).collect();
        let mut rule = Words::of(window.accepting(), loads.grid.length);
        if let Some(days) = scene.rules().method.lookback_days {
            rule += &format!(" Look back at most {days} days.");
        }
        let short = choice.fault == Some(Status::TooFewDays);
        let note = short.then(|| window.candidates.shortfall(choice.accepted.len()));
        let list = Operation::new(Kind::List, "Days", KWH, entries);
        self.record.days = Some(self.record.add(list.rule(rule).note(note)));
        if let Some(step) = window.selection.as_ref().filter(|_| !short) {
            self.turn_to(scene, role, None, Stage::Baseline);
            self.record.days = Some(step.record(&mut self.record, loads, choice));
        }
    }

    fn entry(&mut self, scene: &Scene, day: &LookedAt) -> Operand {
        let mut entry = Operand::new(Origin::Day, f64::NAN).on(day.day);
        entry.reason = day.reason.map(|reason| reason.code);
        entry.why = day.reason.map(|reason| reason.words.into());
        if day.place.is_none() {
            entry.outcome = Outcome::PassedOver;
        } else if day.reason.is_none() && scene.rules().steps.day_types.is_holiday(day.day) {
            entry.why = Some("holiday".into());
        }
        let Some(candidate) = &day.candidate else {
            return entry;
        };
        if candidate.added {
            // List the other event days' means too, to show that the added days were the largest.
            let mean = self.record.day_mean(&scene.loads, day.day);
            (entry.origin, entry.value) = (mean.origin, mean.value);
        } else if scene.choice.event_days.iter().all(|d| d.day != day.day) {
            for screen in &scene.window().screens {
                let window = (&scene.loads, scene.choice);
                screen.record(&mut self.record, window, candidate, &mut entry);
            }
        }
        entry
    }

    pub fn baseline(&mut self, scene: &Scene, role: Role, interval: Interval) {
        let (loads, choice, time) = (
            &scene.loads,
            scene.choice,
            scene.loads.day.time_of(interval),
        );
        self.turn_to(scene, role, Some(interval), Stage::Baseline);
        let id = (scene.window().combination).record(&mut self.record, loads, choice, time);
        let operation = self.record.operation(id);
        (operation.result, operation.fault) = (choice.baseline[time], choice.fault);
        operation.gives = Some("baseline");
        let day = loads.day.date();
        match role {
            Role::Event(_) => self.baseline = id,
            Role::Adjustment(_) => {
                let baseline = self.record.result_of(id).on(day).at(interval);
                self.adjustment_baselines.push(baseline);
            }
            Role::Proxy => {
                let (code, words) = scene.why_replaced(day);
                self.record.proxies.insert(interval, (id, code, words));
            }
        }
    }

    pub fn adjustment(&mut self, scene: &Scene, part: &Part, by: &Adjusted) {
        self.turn_to(
            scene,
            Role::Event(part.period.start),
            None,
            Stage::Adjustment,
        );
        let step = scene.rules().steps.adjustment.as_ref();
        let id = step.and_then(|step| match part.adjusted_by {
            AdjustedBy::Part(earlier) => self.adjustments[earlier as usize],
            AdjustedBy::TooEarly => Some(self.too_early(scene, step, part)),
            _ => {
                let means = self.means(scene, step, part, by)?;
                step.record_period(&mut self.record, means, by)
            }
        });
        self.adjustments.push(id);
    }

    fn too_early(&mut self, scene: &Scene, step: &Adjustment, part: &Part) -> Id {
        let (label, unit, value) = match step.multiplies() {
            true => ("Factor", NO_UNIT, 1.0),
            false => ("Adjustment", KWH, 0.0),
        };
        let note = format!(
            "The period began at {}, before {:02}:00, so the baseline is not adjusted.",
            scene.loads.grid.show(part.period.start),
            scene.rules().steps.earliest_hour.0
        );
        let none = [Operand::constant(value)];
        let rule = scene.rules().adjustment_words().unwrap_or_default();
        let operation = Operation::new(Kind::Value, label, unit, none);
        self.record.add(operation.rule(rule).note(Some(note)))
    }

    /// The means of metered load and of baseline in the adjustment hours, if the step has any.
    fn means(
        &mut self,
        scene: &Scene,
        step: &Adjustment,
        part: &Part,
        by: &Adjusted,
    ) -> Option<[Operand; 2]> {
        let hours = step.hours()?;
        let baselines = take(&mut self.adjustment_baselines);
        let intervals = baselines.iter().filter_map(|baseline| baseline.start);
        let readings = intervals.map(|interval| Record::metered(&scene.loads, interval));
        let which = match part.adjusted_by {
            AdjustedBy::Event => Some("The event gives adjustment hours of its own.".into()),
            _ => hours.note(&part.period, part.day),
        };
        let in_event =
            "An adjustment hour lies in an event. Its metered load is used all the same.";
        let metered = Operation::new(Kind::Mean, "Mean metered load", KWH, readings)
            .rule(scene.rules().adjustment_words()?)
            .note(which)
            .note(by.flags.has(Flags::ADJUSTMENT_IN_EVENT).then_some(in_event));
        let baseline = Operation::new(Kind::Mean, "Mean baseline", KWH, baselines);
        Some([metered, baseline].map(|mean| self.record.worked(mean)))
    }

    pub fn row(&mut self, scene: &Scene, at: (&Part, Interval), by: &Adjusted, row: &Row) {
        let (role, interval) = (Role::Event(at.0.period.start), at.1);
        self.turn_to(scene, role, Some(interval), Stage::Adjustment);
        let mut adjusted = self.adjusted(scene, at, by, row);
        for step in &scene.rules().steps.last_steps {
            adjusted = step.record(&mut self.record, row, adjusted);
        }
        self.record.operation(adjusted).gives = Some("adjusted");
        self.turn_to(scene, role, Some(interval), Stage::Reduction);
        self.reduction(adjusted, Record::metered(&scene.loads, interval), row);
    }

    /// A regression's row, which is not adjusted.
    pub fn fitted(&mut self, report: &Report) {
        let baseline = report.record(&mut self.record);
        self.record.context.stage = Stage::Adjustment;
        let adjusted = self.unadjusted(baseline);
        self.record.operation(adjusted).gives = Some("adjusted");
        self.record.context.stage = Stage::Reduction;
        self.reduction(adjusted, report.metered(report.interval), report.row);
    }

    fn unadjusted(&mut self, baseline: Id) -> Id {
        let same = Operation::new(
            Kind::Value,
            ADJUSTED,
            KWH,
            [self.record.result_of(baseline)],
        );
        (self.record).add(same.rule("The baseline is not adjusted.".into()))
    }

    fn reduction(&mut self, adjusted: Id, metered: Operand, row: &Row) {
        let operands = [self.record.result_of(adjusted), metered];
        let rule = "Take the metered load from the adjusted baseline, and keep the sign.";
        let partial = "The event covers only part of this interval. All of its load counts.";
        let mut reduction = Operation::new(Kind::Difference, "Reduction", KWH, operands)
            .rule(rule.into())
            .note(row.flags.has(Flags::PARTIAL_INTERVAL).then_some(partial));
        for remark in take(&mut self.record.remarks) {
            reduction = reduction.note(Some(remark));
        }
        reduction.gives = Some("reduction");
        self.record.add(reduction);
    }

    fn adjusted(&mut self, scene: &Scene, at: (&Part, Interval), by: &Adjusted, row: &Row) -> Id {
        let (rules, baseline) = (scene.rules(), self.record.result_of(self.baseline));
        let first = self.record.operations.len();
        let amount = rules.steps.adjustment.as_ref().and_then(|step| {
            let window = (&scene.loads, scene.choice);
            let id = self.adjustments.last().copied().flatten().or_else(|| {
                let id = step.record_interval(&mut self.record, window, at.1, by)?;
                self.record.operation(first).rule = rules.adjustment_words()?;
                Some(id)
            })?;
            let (kind, gives) = match step.multiplies() {
                true => (Kind::Product, "factor"),
                false => (Kind::Sum, "added"),
            };
            self.record.operation(id).gives = Some(gives);
            Some((kind, self.record.result_of(id)))
        });
        let Some((kind, amount)) = amount else {
            return self.unadjusted(self.baseline);
        };
        let inherited = (by.set_by != at.0.period.start).then(|| {
            let start = rules.grid.show(by.set_by);
            format!("The day's first period began at {start}, and sets the adjustment.")
        });
        let adjusted = Operation::new(kind, ADJUSTED, KWH, [baseline, amount]).note(inherited);
        self.record.add(adjusted.result(by.apply(row.baseline)))
    }
}
