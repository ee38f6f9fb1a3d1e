//! One resource, from its history to its rows.

use std::ops::Range;

use super::adjusted::Adjusted;
use super::choice::{Choice, Loads};
use super::evidence::{Recorder, Scene};
use super::history::History;
use super::parts::{AdjustedBy, Part};
use super::plan::Plan;
use super::rows::{Flags, Row, Rows, Status};
use super::steps::{Adjustment, Role};
use super::temperature::HourlyTemperature;
use crate::bits::ones;
use crate::calendar::{Day, GridDay, Hour, Interval, Time};
use crate::error::{Result, Stop};
use crate::meter::Readings;

/// Memory that a thread reuses from one resource to the next.
#[derive(Default)]
pub struct Scratch {
    history: History,
    choice: Choice,
    /// The times of day that need a baseline from the current window. The event's come first.
    times: Vec<Time>,
    /// The intervals of one date that still need their proxies.
    replaced: Vec<Interval>,
    /// The adjustment of each part so far.
    adjustments: Vec<Adjusted>,
}

pub struct Settlement<'a, R> {
    pub plan: &'a Plan,
    pub temperature: &'a HourlyTemperature,
    pub scratch: &'a mut Scratch,
    pub recorder: &'a mut R,
    pub stop: &'a Stop,
}

/// The date whose window is being worked on.
#[derive(Clone, Copy)]
struct Date {
    day: GridDay,
    /// The date on which the period began.
    first_day: Day,
    /// How many of the times asked for are the event's.
    event_times: usize,
    /// Whether an estimate helped to decide the days, and so bears on every time.
    estimate_chose: bool,
}

impl Scratch {
    #[inline]
    fn scene<'a>(&'a self, plan: &'a Plan, weather: &'a HourlyTemperature, at: Date) -> Scene<'a> {
        Scene {
            plan,
            loads: at.loads(plan, (&self.history, weather), &self.times),
            choice: &self.choice,
            first_day: at.first_day,
        }
    }

    /// Whether the baseline at a time of day rests on an estimate.
    #[inline]
    fn rests_on_estimate(&self, date: Date, time: Time) -> bool {
        let (history, days) = (&self.history, &self.choice.accepted);
        let marked = || {
            days.iter()
                .any(|day| history.rests_on_estimate(day.row, time))
        };
        history.has_estimates() && (date.estimate_chose || marked())
    }
}

impl Date {
    #[inline]
    fn loads<'a>(
        self,
        plan: &Plan,
        (history, temperature): (&'a History, &'a HourlyTemperature),
        times: &'a [Time],
    ) -> Loads<'a> {
        Loads {
            history,
            temperature,
            grid: plan.days.rules.grid,
            day: self.day,
            event_times: &times[..self.event_times],
            times,
        }
    }
}

impl<R: Recorder> Settlement<'_, R> {
    pub fn run(mut self, readings: Option<&Readings>, out: &mut Rows) -> Result<()> {
        let (plan, rules) = (self.plan, &*self.plan.days.rules);
        if readings.is_some_and(|readings| !readings.gives(rules.grid.length)) {
            too_coarse(plan, out);
            return Ok(());
        }
        (self.scratch.history).open(&plan.need, rules.grid, readings);
        self.scratch.adjustments.clear();
        let mut unfilled = Hour(plan.proxy_hours.span().start);
        for part in &plan.parts.list {
            self.stop.check()?;
            let (day, spans) = (part.day, plan.parts.adjustment_spans(part));
            self.fill_proxies(unfilled..day.hours.start)?;
            unfilled = unfilled.max(day.hours.start);
            self.scratch.replaced.clear();
            // Later days need this day's proxies, which often use the same window, so fill them now.
            let alike = part.first_day == day.date() && rules.window(day.date()).ignores_load();
            if alike && unfilled == day.hours.start {
                self.find_replaced(day);
                unfilled = day.hours.end();
            }
            let Scratch {
                times, replaced, ..
            } = &mut *self.scratch;
            times.clear();
            day.add_times(&part.intervals, times);
            let event_times = times.len();
            spans.iter().for_each(|span| day.add_times(span, times));
            let asked =
                |i: &Interval| part.intervals.contains(i) || spans.iter().any(|s| s.contains(i));
            times.extend(
                replaced
                    .iter()
                    .filter(|i| !asked(i))
                    .map(|&i| day.time_of(i)),
            );
            let role = Role::Event(part.period.start);
            let date = self.choose(role, day, part.first_day, event_times);
            self.replace(date, 0..self.scratch.replaced.len());
            let adjusted = self.adjust(part, date);
            self.scratch.adjustments.push(adjusted);
            self.rows(part, date, adjusted, out);
        }
        Ok(())
    }

    /// Attachment R 24.2.1.1: a proxy is the unadjusted baseline of the interval that it replaces.
    /// They are filled oldest first, so the proxies in each one's window are already known.
    /// `hours` must cover whole days.
    #[inline]
    fn fill_proxies(&mut self, mut hours: Range<Hour>) -> Result<()> {
        let (rules, proxy_hours) = (&self.plan.days.rules, &self.plan.proxy_hours);
        while let Some(first) = proxy_hours.within(hours.start.0..hours.end.0).next() {
            self.stop.check()?;
            let day = rules.grid.day_of(rules.grid.length.first_in(Hour(first)));
            hours.start = day.hours.end();
            self.scratch.replaced.clear();
            self.find_replaced(day);
            // If the calendar alone chooses the days, all of a day's proxies share one window.
            let count = self.scratch.replaced.len();
            let together = match rules.window(day.date()).ignores_load() {
                true => count.max(1),
                false => 1,
            };
            for first in (0..count).step_by(together) {
                let Scratch {
                    times, replaced, ..
                } = &mut *self.scratch;
                times.clear();
                times.extend(
                    replaced[first..][..together]
                        .iter()
                        .map(|&i| day.time_of(i)),
                );
                let date = self.choose(Role::Proxy, day, day.date(), 1);
                self.replace(date, first..first + together);
            }
        }
        Ok(())
    }

    /// List the intervals of a day that need a proxy.
    #[inline]
    fn find_replaced(&mut self, day: GridDay) {
        let (days, hours) = (&self.plan.days, day.hours);
        let wanted = self.plan.proxy_hours.mask_from(hours.start.0);
        let wanted = wanted & hours.mask(hours.start..hours.end());
        let whole = wanted != 0 && days.rules.replaces_whole(day.date());
        let length = days.rules.grid.length;
        for first in ones(wanted.into()).map(|n| length.first_in(hours.start + n)) {
            for interval in first.until(first + length.per_hour()) {
                if whole || days.is_scheduled(interval) {
                    self.scratch.replaced.push(interval);
                }
            }
        }
    }

    /// Store the current window's baselines as the proxies of some of the listed intervals.
    #[inline]
    fn replace(&mut self, date: Date, places: Range<usize>) {
        for place in places {
            let interval = self.scratch.replaced[place];
            let proxy = self.baseline(date, Role::Proxy, interval);
            let estimated = (self.scratch).rests_on_estimate(date, date.day.time_of(interval));
            (self.scratch.history).replace(date.day, interval, proxy, estimated);
        }
    }

    /// Run a date's window for the times that have been asked for.
    #[inline]
    fn choose(&mut self, role: Role, day: GridDay, first_day: Day, event_times: usize) -> Date {
        let (plan, scratch) = (self.plan, &mut *self.scratch);
        let mut date = Date {
            day,
            first_day,
            event_times,
            estimate_chose: false,
        };
        let window = plan.days.rules.window(day.date());
        let loads = date.loads(plan, (&scratch.history, self.temperature), &scratch.times);
        let calendar = plan.days.calendar(day.date(), first_day);
        window.run(calendar, &loads, &mut scratch.choice);
        date.estimate_chose = scratch.history.has_estimates()
            && !window.ignores_load()
            && (scratch.times.iter()).any(|&time| scratch.rests_on_estimate(date, time));
        if R::RECORDS {
            (self.recorder).window(&scratch.scene(plan, self.temperature, date), role);
        }
        date
    }

    #[inline]
    fn baseline(&mut self, date: Date, role: Role, interval: Interval) -> f64 {
        if R::RECORDS {
            let scene = self.scratch.scene(self.plan, self.temperature, date);
            self.recorder.baseline(&scene, role, interval);
        }
        self.scratch.choice.baseline[date.day.time_of(interval)]
    }

    /// The adjustment that a part's intervals share.
    fn adjust(&mut self, part: &Part, date: Date) -> Adjusted {
        let (plan, too_early) = (self.plan, part.adjusted_by == AdjustedBy::TooEarly);
        let mut by = Adjusted::not(part.period.start, too_early);
        match (part.adjusted_by, &plan.days.rules.steps.adjustment) {
            (AdjustedBy::Part(earlier), _) => by = self.scratch.adjustments[earlier as usize],
            (AdjustedBy::Method | AdjustedBy::Event, Some(step)) if step.hours().is_some() => {
                self.fit(step, part, date, &mut by);
            }
            _ => (),
        }
        if R::RECORDS {
            let scene = self.scratch.scene(plan, self.temperature, date);
            self.recorder.adjustment(&scene, part, &by);
        }
        by
    }

    /// Compare the means of metered load and of baseline in the adjustment hours.
    #[inline]
    fn fit(&mut self, step: &Adjustment, part: &Part, date: Date, by: &mut Adjusted) {
        let (mut metered, mut baseline, mut count, mut flags) = (0.0, 0.0, 0.0, Flags::NONE);
        for span in self.plan.parts.adjustment_spans(part) {
            let loads = self.scratch.history.metered_in(span).iter();
            metered = loads.fold(metered, |sum, kwh| sum + kwh);
            count += f64::from(span.end - span.start);
            for interval in span.start.until(span.end) {
                baseline += self.baseline(date, Role::Adjustment(part.period.start), interval);
                let estimated = self.scratch.history.is_estimated(interval)
                    || (self.scratch).rests_on_estimate(date, date.day.time_of(interval));
                flags |= Flags::ESTIMATED.when(estimated);
                flags |= Flags::ADJUSTMENT_IN_EVENT.when(self.plan.days.is_scheduled(interval));
            }
        }
        (by.metered_kwh, by.baseline_kwh) = (metered / count, baseline / count);
        step.fit_period(by);
        by.flags |= flags.when(by.is_known());
    }

    fn rows(&mut self, part: &Part, date: Date, mut by: Adjusted, out: &mut Rows) {
        let (plan, scratch) = (self.plan, &*self.scratch);
        let (rules, scene) = (
            &plan.days.rules,
            scratch.scene(plan, self.temperature, date),
        );
        let (history, choice, kept) = (&scratch.history, &scratch.choice, scratch.choice.kept());
        let adjustment = rules.steps.adjustment.as_ref();
        let multiplies = adjustment.is_some_and(Adjustment::multiplies);
        let in_each =
            adjustment.filter(|a| a.hours().is_none() && part.adjusted_by == AdjustedBy::Method);
        let any_proxy = history.has_proxies() && kept.iter().any(|d| history.has_proxy_on(d.row));
        let added = Flags::EVENT_DAYS_ADDED.when(kept.iter().any(|day| day.added));
        let (partial, period_start) = (
            plan.parts.partial(part),
            rules.grid.start_of(part.period.start),
        );
        let intervals = part.intervals.start.until(part.intervals.end);
        let loads = (scene.loads.event_times.iter()).zip(history.metered_in(&part.intervals));
        for (interval, (&time, &metered)) in intervals.zip(loads) {
            if let Some(step) = in_each {
                step.fit_interval((&scene.loads, choice), interval, &mut by);
            }
            let baseline = choice.baseline[time];
            let proxy = any_proxy && kept.iter().any(|d| history.is_proxy(d.row, time));
            let estimated = scratch.rests_on_estimate(date, time) || history.is_estimated(interval);
            let mut row = Row {
                start: rules.grid.start_of(interval),
                baseline,
                factor: if multiplies { by.factor } else { f64::NAN },
                adjusted: by.apply(baseline),
                metered,
                status: Status::Ok,
                flags: by.flags
                    | added
                    | Flags::PROXY.when(proxy)
                    | Flags::ESTIMATED.when(estimated)
                    | Flags::PARTIAL_INTERVAL.when(partial.binary_search(&interval).is_ok()),
                period_start,
            };
            for step in &rules.steps.last_steps {
                step.apply(&mut row);
            }
            row.status = Status::of(choice.fault, baseline, row.adjusted, metered);
            if R::RECORDS {
                (self.recorder).baseline(&scene, Role::Event(part.period.start), interval);
                self.recorder.row(&scene, (part, interval), &by, &row);
            }
            out.push(row);
        }
    }
}

/// A reading is never split, so a meter that is coarser than the interval gives no figures.
fn too_coarse(plan: &Plan, out: &mut Rows) {
    let grid = plan.days.rules.grid;
    for part in &plan.parts.list {
        for interval in part.intervals.start.until(part.intervals.end) {
            let partial = plan.parts.partial(part).binary_search(&interval).is_ok();
            out.push(Row {
                start: grid.start_of(interval),
                baseline: f64::NAN,
                factor: f64::NAN,
                adjusted: f64::NAN,
                metered: f64::NAN,
                status: Status::CoarseMeter,
                flags: Flags::PARTIAL_INTERVAL.when(partial),
                period_start: grid.start_of(part.period.start),
            });
        }
    }
}
