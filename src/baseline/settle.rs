//! One resource, from its history to its event hours.

use super::adjust::Adjusted;
use super::history::History;
use super::hours::{Flags, Hours, Row, Status};
use super::plan::{Plan, Source, Step};
use super::trace::{Recorder, Role, Scene};
use super::window::{Choice, Request};
use super::{Adjustment, HourlyTemperature, Window, combine, mean};
use crate::calendar::{ClockDay, Hour};
use crate::error::{Result, Stop};
use crate::meter::Readings;

/// Memory that a thread reuses from one resource to the next.
#[derive(Default)]
pub struct Scratch {
    history: History,
    choice: Choice,
    adjustments: Vec<Adjusted>,
}

pub struct Settlement<'a, R> {
    pub plan: &'a Plan,
    pub temperature: &'a HourlyTemperature,
    pub scratch: &'a mut Scratch,
    pub recorder: &'a mut R,
    pub stop: &'a Stop,
}

/// A window whose days are chosen.
struct Chosen<'a> {
    window: &'a Window,
    day: ClockDay,
    /// The wall-clock hours, as bits, whose baselines rest on an estimate.
    estimated: u32,
}

impl<'a, R: Recorder> Settlement<'a, R> {
    pub fn run(mut self, readings: Option<&Readings>, out: &mut Hours) -> Result<()> {
        let plan = self.plan;
        (self.scratch.history).open(&plan.need, &plan.proxies, readings);
        self.fill_proxies()?;
        self.scratch.adjustments.clear();
        for step in &plan.steps {
            self.stop.check()?;
            let chosen = self.choose(&Request {
                day: step.day,
                first_day: step.first_day,
                hours: step.hours.clone(),
                walls: step.day.walls(step.read()),
            });
            let adjusted = self.adjust(step, &chosen);
            self.scratch.adjustments.push(adjusted);
            self.event_hours(step, &chosen, adjusted, out);
        }
        Ok(())
    }

    /// Attachment R 24.2.1.1: a proxy is the unadjusted baseline of the hour that it replaces.
    /// Taken oldest first, each finds the proxies of its own window in place, at any depth.
    fn fill_proxies(&mut self) -> Result<()> {
        let (rules, mut last) = (&self.plan.days.rules, None::<Chosen>);
        for hour in self.plan.proxies.iter().map(Hour) {
            self.stop.check()?;
            let serves = |last: &Chosen| hour < last.day.end() && last.window.ignores_load();
            let chosen = last.take().filter(serves).unwrap_or_else(|| {
                let day = rules.clock.day_of(hour);
                self.choose(&Request {
                    day,
                    first_day: day.day,
                    hours: hour..hour + 1,
                    walls: 1 << day.wall(hour),
                })
            });
            let proxy = self.baseline(&chosen, Role::Proxy, hour);
            (self.scratch.history).replace(hour, proxy, chosen.rests_on_estimate(hour));
            last = Some(chosen);
        }
        Ok(())
    }

    fn choose(&mut self, request: &Request) -> Chosen<'a> {
        let (days, scratch) = (&self.plan.days, &mut *self.scratch);
        (scratch.choice).choose(days, &scratch.history, request, self.recorder);
        let window = days.rules.window(request.day.day);
        let estimates = &scratch.history.rests_on_estimate;
        let mut estimated = Choice::walls_in(&scratch.choice.accepted, estimates);
        // Where load decides the days, one estimate bears on every hour.
        if !window.ignores_load() && estimated & request.walls != 0 {
            estimated = u32::MAX;
        }
        Chosen {
            window,
            day: request.day,
            estimated,
        }
    }

    #[inline]
    fn baseline(&mut self, chosen: &Chosen, role: Role, hour: Hour) -> f64 {
        let (choice, history) = (&self.scratch.choice, &self.scratch.history);
        let wall = chosen.day.wall(hour);
        let kwh = combine::baseline(chosen.window, choice.used(), history, wall);
        let scene = Scene {
            plan: self.plan,
            history,
            choice,
            temperature: self.temperature,
        };
        self.recorder.baseline(&scene, role, hour, kwh);
        kwh
    }

    fn adjust(&mut self, step: &Step, chosen: &Chosen) -> Adjusted {
        let method = &self.plan.days.rules.method;
        let none = Adjusted::not(step.period_start, step.source == Source::TooEarly);
        let by_load = match (step.source, method.adjustment) {
            (Source::Step(earlier), _) => return self.scratch.adjustments[earlier],
            (Source::Own, Some(kind @ (Adjustment::Ratio | Adjustment::Additive))) => kind,
            _ => return none,
        };
        let (hours, role) = (step.adjustment_hours(), Role::Adjustment(step.period_start));
        let baseline = mean(hours.clone().map(|h| self.baseline(chosen, role, h)));
        let history = &self.scratch.history;
        let metered = mean(hours.clone().map(|hour| history.metered(hour)));
        let mut adjusted = match by_load {
            Adjustment::Ratio => none.by_ratio(metered, baseline, method.factor_limits),
            _ => none.by_difference(metered, baseline),
        };
        let known = adjusted.is_known();
        for hour in hours.filter(|_| known) {
            let estimated = chosen.rests_on_estimate(hour) || history.estimated.contains(hour.0);
            let in_event = self.plan.days.scheduled.contains(hour.0);
            adjusted.flags |= Flags::ESTIMATED.when(estimated);
            adjusted.flags |= Flags::ADJUSTMENT_IN_EVENT.when(in_event);
        }
        adjusted
    }

    /// Attachment TT 3(i)(b), the Weather Sensitive Adjustment, step 2.
    fn usual_temperature(&self, wall: u8) -> f64 {
        let days = self.scratch.choice.used().iter();
        mean(days.map(|accepted| self.temperature.at(accepted.day.at(wall))))
    }

    fn event_hours(&mut self, step: &Step, chosen: &Chosen, mut by: Adjusted, out: &mut Hours) {
        let rules = &self.plan.days.rules;
        let (kind, set_points) = (rules.method.adjustment, &rules.method.set_points);
        let (used, fault) = (self.scratch.choice.used(), self.scratch.choice.fault);
        let proxied = Choice::walls_in(used, &self.plan.proxies);
        let added = Flags::EVENT_DAYS_ADDED.when(used.iter().any(|day| day.added));
        for hour in step.hours.start.until(step.hours.end) {
            let wall = step.day.wall(hour);
            let baseline = self.baseline(chosen, Role::Event(step.period_start), hour);
            if kind == Some(Adjustment::Temperature) && step.source == Source::Own {
                let actual = self.temperature.at(hour);
                by = by.by_weather(set_points, self.usual_temperature(wall), actual);
            }
            self.recorder.adjustment(hour, &by);
            let history = &self.scratch.history;
            let (adjusted, metered) = (by.apply(baseline), history.metered(hour));
            let estimated = chosen.rests_on_estimate(hour) || history.estimated.contains(hour.0);
            out.push(Row {
                start: rules.clock.start_of(hour),
                baseline,
                factor: if kind == Some(Adjustment::Ratio) {
                    by.factor
                } else {
                    f64::NAN
                },
                adjusted,
                metered,
                // Attachment R 24.2: the baseline less the metered load, with its sign.
                reduction: adjusted - metered,
                status: Status::of(fault, baseline, adjusted, metered),
                flags: by.flags
                    | added
                    | Flags::PROXY.when(proxied >> wall & 1 == 1)
                    | Flags::ESTIMATED.when(estimated),
                period_start: rules.clock.start_of(step.period_start),
            });
        }
    }
}

impl Chosen<'_> {
    #[inline]
    fn rests_on_estimate(&self, hour: Hour) -> bool {
        self.estimated >> self.day.wall(hour) & 1 == 1
    }
}
