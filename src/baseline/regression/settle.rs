//! One resource, from its readings to its rows.

use std::ops::Range;

use super::daily::Site;
use super::estimate::Estimate;
use super::fit::Fits;
use super::plan::{Period, Plan};
use super::report::{Reading, Report, Reporter};
use crate::baseline::rows::{Flags, Row, Rows, Status};
use crate::baseline::temperature::HourlyTemperature;
use crate::bits::Bits;
use crate::calendar::{Hour, Interval};
use crate::error::{Result, Stop};
use crate::meter::Readings;

pub struct Settlement<'a> {
    pub plan: &'a Plan,
    /// `None` if the call has no temperatures.
    pub temperature: Option<&'a HourlyTemperature>,
    pub reporter: &'a mut dyn Reporter,
    pub stop: &'a Stop,
}

impl Settlement<'_> {
    pub fn run(self, readings: Option<&Readings>, out: &mut Rows) -> Result<()> {
        let (plan, rules, length) = (self.plan, &*self.plan.rules, self.plan.rules.grid.length);
        let mut kept = Vec::new();
        if let Some(readings) = readings {
            readings.load(length, &mut kept);
        }
        let estimated = readings.map_or_else(Bits::default, |all| all.estimated(length));
        let load = |interval| {
            let slot = plan.need.interval_slot(length, interval);
            slot.and_then(|slot| kept.get(slot).copied())
                .unwrap_or(f64::NAN)
        };
        let temp_f = |hour: Hour| self.temperature.map_or(f64::NAN, |all| all.at(hour));
        let reading = |interval| Reading {
            interval,
            kwh: load(interval),
            temp_f: temp_f(length.hour_of(interval)),
            estimated: estimated.contains(interval.0),
        };
        let site = Site {
            rules,
            load: &load,
            temperature: self.temperature.is_some().then_some(&temp_f),
            events: &plan.events,
        };
        let (mut fits, (reports, holds_out)) =
            (Fits::new(site, plan.end, self.stop), self.reporter.wants());
        for period in &plan.periods {
            let whole = &period.intervals;
            // Readings that are too long matter only near the event. Earlier ones, such as an old
            // meter's, count as missing.
            let hours = length.hours_of(whole.clone());
            if readings.is_some_and(|all| !all.gives_during(length, hours.start - 24..hours.end)) {
                whole
                    .start
                    .until(whole.end)
                    .for_each(|at| out.push(without_figures(plan, period, at)));
                continue;
            }
            let mut held_out = if holds_out {
                fits.held_out(whole)?
            } else {
                Vec::new()
            };
            let rests_on_estimate = reads_any(plan, whole, &estimated);
            for (interval, estimate) in whole.start.until(whole.end).zip(fits.estimates(whole)?) {
                let mut row = row(plan, period, reading(interval), &estimate);
                row.flags |= Flags::ESTIMATED.when(rests_on_estimate && !row.baseline.is_nan());
                if reports {
                    self.reporter.fitted(&Report {
                        rules,
                        period_start: whole.start,
                        interval,
                        row: &row,
                        estimate: &estimate,
                        like_days: &fits.like_days(whole, interval, &estimate),
                        held_out: &std::mem::take(&mut held_out),
                        reading: &reading,
                    });
                }
                out.push(row);
            }
        }
        Ok(())
    }
}

/// Whether a period's fit may read any of `intervals`.
fn reads_any(plan: &Plan, period: &Range<Interval>, intervals: &Bits) -> bool {
    let (rules, days) = (&plan.rules, plan.rules.reach(period));
    let [first, end] = [days.start, days.end].map(|day| rules.grid.day(day).start());
    let any =
        |from: Interval, to: Interval| from < to && intervals.within(from.0..to.0).next().is_some();
    any(first, period.start - rules.gap())
        || rules.lookahead_days > 0 && any(period.end + rules.gap(), end)
}

fn row(plan: &Plan, period: &Period, own: Reading, estimate: &Estimate) -> Row {
    let (baseline, blank) = (estimate.kwh(), without_figures(plan, period, own.interval));
    let fault = estimate.lack.map(|lack| lack.status());
    Row {
        baseline,
        adjusted: baseline,
        metered: own.kwh,
        status: Status::of(fault, baseline, baseline, own.kwh),
        flags: blank.flags
            | Flags::ESTIMATED.when(own.estimated)
            | Flags::LOAD_LEFT_OUT.when(estimate.load_left_out)
            | Flags::TEMPERATURE_LEFT_OUT.when(estimate.temperature_left_out),
        ..blank
    }
}

/// A row of nulls, as for a meter whose readings are longer than the interval.
fn without_figures(plan: &Plan, period: &Period, interval: Interval) -> Row {
    Row {
        start: plan.rules.grid.start_of(interval),
        baseline: f64::NAN,
        factor: f64::NAN,
        adjusted: f64::NAN,
        metered: f64::NAN,
        status: Status::CoarseMeter,
        flags: Flags::PARTIAL_INTERVAL.when(period.partial.binary_search(&interval).is_ok()),
        period_start: plan.rules.grid.start_of(period.intervals.start),
    }
}
