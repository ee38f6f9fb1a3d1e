//! One resource, from its history to its event hours.

use std::ops::Range;

use super::adjust::Adjusted;
use super::history::{History, Profile};
use super::hours::{Flags, Hours, Row, Status};
use super::plan::{Plan, Source, Step};
use super::trace::{Recorder, Role, Scene};
use super::window::{Choice, Request};
use super::{Adjustment, HourlyTemperature, combine, mean};
use crate::bits::ones;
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
struct Chosen {
    day: ClockDay,
    /// The baseline of each hour that was asked for.
    profile: Profile,
    /// The wall-clock hours, as bits, whose baselines rest on an estimate.
    estimated: u32,
}

impl<R: Recorder> Settlement<'_, R> {
    pub fn run(mut self, readings: Option<&Readings>, out: &mut Hours) -> Result<()> {
        let plan = self.plan;
        (self.scratch.history).open(plan, readings);
        self.scratch.adjustments.clear();
        let mut unfilled = Hour(plan.proxies.span().start);
        for step in &plan.steps {
            self.stop.check()?;
            self.fill_proxies(unfilled..step.day.start)?;
            unfilled = unfilled.max(step.day.start);
            // The day's own proxies, which later days need, often have this very window.
            let mut proxies = 0;
            if unfilled == step.day.start && step.shares_window(&plan.days.rules) {
                (proxies, unfilled) = (
                    self.proxies(step.day, unfilled..step.day.end()),
                    step.day.end(),
                );
            }
            let chosen = self.choose(&Request {
                day: step.day,
                first_day: step.first_day,
                hours: step.hours.clone(),
                walls: step.day.walls(step.read() | proxies),
            });
            self.replace(&chosen, proxies);
            let adjusted = self.adjust(step, &chosen);
            self.scratch.adjustments.push(adjusted);
            self.event_hours(step, &chosen, adjusted, out);
        }
        Ok(())
    }

    /// Attachment R 24.2.1.1: a proxy is the unadjusted baseline of the hour that it replaces.
    /// Taken oldest first, each finds the proxies of its own window in place, at any depth.
    #[inline]
    fn fill_proxies(&mut self, mut hours: Range<Hour>) -> Result<()> {
        let (rules, proxies) = (&self.plan.days.rules, &self.plan.proxies);
        while let Some(first) = proxies.within(hours.start.0..hours.end.0).next().map(Hour) {
            self.stop.check()?;
            let day = rules.clock.day_of(first);
            // Where load does not decide the days, a day's proxies all have the same.
            let together = rules.window(day.day).ignores_load();
            hours.start = if together { day.end() } else { first + 1 };
            let replaced = self.proxies(day, first..hours.start);
            let chosen = self.choose(&Request {
                day,
                first_day: day.day,
                hours: first..first + 1,
                walls: day.walls(replaced),
            });
            self.replace(&chosen, replaced);
        }
        Ok(())
    }

    /// Which of a day's `hours` need a proxy, as bits counted from its first.
    #[inline]
    fn proxies(&self, day: ClockDay, hours: Range<Hour>) -> u32 {
        self.plan.proxies.mask_from(day.start.0) & day.mask(hours)
    }

    #[inline]
    fn replace(&mut self, chosen: &Chosen, hours: u32) {
        for hour in ones(hours.into()).map(|n| chosen.day.start + n) {
            let proxy = self.baseline(chosen, Role::Proxy, hour);
            (self.scratch.history).replace(chosen.day, hour, proxy, chosen.rests_on_estimate(hour));
        }
    }

    #[inline]
    fn choose(&mut self, request: &Request) -> Chosen {
        let (
            days,
            Scratch {
                choice, history, ..
            },
        ) = (&self.plan.days, &mut *self.scratch);
        choice.choose(days, history, request, self.recorder);
        let window = days.rules.window(request.day.day);
        let mut estimated = Choice::walls_in(&choice.accepted, &history.rests_on_estimate);
        // Where load decides the days, one estimate bears on every hour.
        if !window.ignores_load() && estimated & request.walls != 0 {
            estimated = u32::MAX;
        }
        Chosen {
            profile: combine::profile(window, choice.used(), history, request.walls),
            day: request.day,
            estimated,
        }
    }

    #[inline]
    fn baseline(&mut self, chosen: &Chosen, role: Role, hour: Hour) -> f64 {
        let (choice, history) = (&self.scratch.choice, &self.scratch.history);
        let kwh = chosen.profile[usize::from(chosen.day.wall(hour))];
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
        let estimates = self.scratch.history.estimated.mask_from(step.day.start.0);
        let (by_ratio, period_start) = (
            kind == Some(Adjustment::Ratio),
            rules.clock.start_of(step.period_start),
        );
        let by_weather = kind == Some(Adjustment::Temperature) && step.source == Source::Own;
        for hour in step.hours.start.until(step.hours.end) {
            let wall = step.day.wall(hour);
            let baseline = self.baseline(chosen, Role::Event(step.period_start), hour);
            if by_weather {
                let actual = self.temperature.at(hour);
                by = by.by_weather(set_points, self.usual_temperature(wall), actual);
            }
            self.recorder.adjustment(hour, &by);
            let history = &self.scratch.history;
            let (adjusted, metered) = (by.apply(baseline), history.metered(hour));
            let estimated = chosen.estimated >> wall | estimates >> (hour - step.day.start);
            out.push(Row {
                start: rules.clock.start_of(hour),
                baseline,
                factor: if by_ratio { by.factor } else { f64::NAN },
                adjusted,
                metered,
                // Attachment R 24.2: the baseline less the metered load, with its sign.
                reduction: adjusted - metered,
                status: Status::of(fault, baseline, adjusted, metered),
                flags: by.flags
                    | added
                    | Flags::PROXY.when(proxied >> wall & 1 == 1)
                    | Flags::ESTIMATED.when(estimated & 1 == 1),
                period_start,
            });
        }
    }
}

impl Chosen {
    #[inline]
    fn rests_on_estimate(&self, hour: Hour) -> bool {
        self.estimated >> self.day.wall(hour) & 1 == 1
    }
}
