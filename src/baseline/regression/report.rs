//! The evidence for one fitted row, and its conversion to general operations.

use super::choices::Rules;
use super::estimate::Estimate;
use super::fit::HeldOut;
use super::words;
use crate::baseline::operation::{Id, KWH, Kind, Operand, Operation, Origin, Stage};
use crate::baseline::rows::Row;
use crate::baseline::steps::{Context, Record, Role};
use crate::calendar::{Grid, Interval};

/// An interval's metered load and its hour's temperature.
#[derive(Clone, Copy)]
pub struct Reading {
    pub interval: Interval,
    pub kwh: f64,
    pub temp_f: f64,
    pub estimated: bool,
}

/// Receives the evidence for each row that a regression makes.
pub trait Reporter {
    /// Whether it wants reports at all, and whether they need held-out days, which take more fits.
    fn wants(&self) -> (bool, bool);
    fn fitted(&mut self, report: &Report);
}

pub struct Report<'a> {
    pub rules: &'a Rules,
    pub period_start: Interval,
    pub interval: Interval,
    pub row: &'a Row,
    pub estimate: &'a Estimate,
    /// The latest readings behind the usual load, newest first.
    pub like_days: &'a [Interval],
    /// Given with a period's first row.
    pub held_out: &'a [HeldOut],
    pub reading: &'a dyn Fn(Interval) -> Reading,
}

impl Report<'_> {
    pub fn grid(&self) -> Grid {
        self.rules.grid
    }

    /// The last intervals that a period's baselines read, each with its usual load. They are to a
    /// fit what the adjustment hours are to an average. Given with the period's first row.
    pub fn last_read(&self) -> impl Iterator<Item = (Interval, f64)> {
        let day = self.grid().day_of(self.period_start).date();
        let (times, first) = (
            self.grid().times() as i32,
            self.interval == self.period_start,
        );
        let read = self.estimate.last_read.iter().filter(move |_| first);
        read.map(move |&(slot, usual)| {
            let day = self.grid().day(day + slot.div_euclid(times));
            (day.at(slot.rem_euclid(times) as usize), usual)
        })
    }

    /// The metered load of an interval, as an operand.
    pub fn metered(&self, interval: Interval) -> Operand {
        let reading = (self.reading)(interval);
        let mut operand = Operand::new(Origin::Metered, reading.kwh);
        operand.estimated = reading.estimated;
        operand.on(self.grid().day_of(interval).date()).at(interval)
    }

    /// Record the baseline as the sum of its parts, and any errors on held-out days.
    pub fn record(&self, record: &mut Record) -> Id {
        record.context = Context {
            role: Role::Event(self.period_start),
            day: self.grid().day_of(self.interval).date(),
            start: Some(self.interval),
            stage: Stage::Baseline,
            section: None,
        };
        self.record_held_out(record);
        let estimate = self.estimate;
        let figure = |label, unit, value| {
            Operation::new(Kind::Value, label, unit, [Operand::constant(value)])
        };
        let mut parts = vec![record.worked(figure("Usual load", KWH, estimate.usual).detail())];
        for term in &estimate.terms {
            let value = record.worked(figure(term.label, term.unit, term.value).detail());
            let factors = [value, Operand::constant(term.coefficient)];
            parts.push(
                record.worked(Operation::new(Kind::Product, term.label, KWH, factors).detail()),
            );
        }
        let mut baseline = Operation::new(Kind::Sum, "Baseline", KWH, parts);
        if estimate.floored && estimate.sum() < 0.0 {
            baseline.label = "Sum of the parts";
            let limited = [
                record.worked(baseline),
                Operand::constant(0.0),
                Operand::constant(f64::NAN),
            ];
            baseline = Operation::new(Kind::Limit, "Baseline", KWH, limited);
        }
        baseline = baseline
            .rule(words::fitted(self.rules, estimate))
            .note(words::unusual(estimate));
        (baseline.gives, baseline.fault) =
            (Some("baseline"), estimate.lack.map(|lack| lack.status()));
        record.add(baseline.result(self.row.baseline))
    }

    fn record_held_out(&self, record: &mut Record) {
        let (mut errors, mut squares) = (Vec::new(), Vec::new());
        for held in self.held_out {
            let each = || held.predicted.iter();
            let baselines = each().map(|&(at, kwh)| Operand::constant(kwh).at(at));
            let means = [
                Operation::new(Kind::Mean, "Baseline", KWH, baselines),
                Operation::new(
                    Kind::Mean,
                    "Metered load",
                    KWH,
                    each().map(|&(at, _)| self.metered(at)),
                ),
            ];
            let means = means.map(|mean| record.worked(mean.detail()));
            let error = Operation::new(Kind::Difference, "Error", KWH, means);
            errors.push(record.worked(error.detail()).on(held.day));
            squares.extend(each().map(|&(at, kwh)| (kwh - (self.reading)(at).kwh).powi(2)));
        }
        if errors.is_empty() {
            return;
        }
        let rmse = [Operand::constant(
            (squares.iter().sum::<f64>() / squares.len() as f64).sqrt(),
        )];
        let both = [
            (
                "held_out_bias",
                Operation::new(Kind::Mean, "Mean error", KWH, errors),
            ),
            (
                "held_out_rmse",
                Operation::new(Kind::Value, "Root mean square error", KWH, rmse),
            ),
        ];
        for (gives, mut operation) in both {
            operation.gives = Some(gives);
            record.add(operation);
        }
    }
}
