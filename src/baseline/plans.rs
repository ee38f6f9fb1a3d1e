//! Each resource's method, events and plan.

use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::HashMap;

use super::events::{Events, Schedule};
use super::kinds::{AnyMethod, AnyPlan, AnyRules};
use crate::calendar::{Clock, Day, Grid, IntervalLength};
use crate::error::{Error, Result};
use crate::table::Table;

/// What plans are made from.
pub struct Schedules<'a> {
    pub methods: Vec<AnyMethod>,
    pub method_of: Option<HashMap<String, usize>>,
    pub events: &'a Table,
    pub placebos: Option<&'a Table>,
    pub dates: RangeInclusive<Day>,
    pub tracing: bool,
}

/// Identifies a plan: the method's index, and the addresses of its events and placebos.
type Key = (usize, usize, usize);

pub struct Plans {
    pub rules: Vec<AnyRules>,
    pub method_of: Option<HashMap<String, usize>>,
    /// The methods' clock, or UTC if they differ.
    pub clock: Clock,
    /// The events and any placebos, read once for each interval length in use, because the length
    /// decides which events join into one period.
    events: Vec<(IntervalLength, Events, Option<Events>)>,
    dates: RangeInclusive<Day>,
    tracing: bool,
    made: Mutex<HashMap<Key, Arc<OnceLock<Arc<AnyPlan>>>>>,
}

impl Plans {
    pub fn new(given: Schedules) -> Result<Self> {
        let rules = given.methods.into_iter().map(AnyRules::new);
        let rules: Vec<_> = rules.collect::<Result<_>>()?;
        let mut plans = Self {
            clock: common_clock(&rules)?,
            rules,
            method_of: given.method_of,
            events: Vec::new(),
            dates: given.dates,
            tracing: given.tracing,
            made: Mutex::default(),
        };
        for length in IntervalLength::ALL {
            if plans
                .rules
                .iter()
                .any(|rules| rules.grid().length == length)
            {
                let (clock, wanted) = (plans.clock, |name: &str| plans.grid(name).length == length);
                let read =
                    |table, join| Events::read_on(table, Grid { clock, length }, join, wanted);
                let events = read(given.events, true)?;
                let placebos = given.placebos.map(|table| read(table, false)).transpose()?;
                plans.events.push((length, events, placebos));
            }
        }
        Ok(plans)
    }

    fn method(&self, resource: &str) -> Option<usize> {
        (self.method_of.as_ref()).map_or(Some(0), |all| all.get(resource).copied())
    }

    /// A resource with no method gets the first method's grid here, and an error later.
    pub fn grid(&self, resource: &str) -> Grid {
        self.rules[self.method(resource).unwrap_or(0)].grid()
    }

    /// A resource's events, and its placebos if the call has any.
    fn schedules(&self, resource: &str) -> (&Schedule, Option<&Schedule>) {
        let length = self.grid(resource).length;
        let read = self.events.iter().find(|read| read.0 == length);
        let (_, events, placebos) = read.expect("events are read in every method's length");
        (
            events.of(resource),
            placebos.as_ref().map(|all| &**all.of(resource)),
        )
    }

    /// The schedule that a resource is settled on.
    pub fn settled(&self, resource: &str) -> &Schedule {
        let (events, placebos) = self.schedules(resource);
        placebos.unwrap_or(events)
    }

    /// The resources that the settled table names, in no order. `None` if it applies to all.
    pub fn named(&self) -> Option<Vec<&str>> {
        let mut names = Vec::new();
        for (_, events, placebos) in &self.events {
            names.extend(placebos.as_ref().unwrap_or(events).resources()?);
        }
        Some(names)
    }

    /// How many rows those resources have, which is known before any plan is made.
    pub fn named_rows(&self) -> usize {
        let rows = |name| {
            let schedule = self.settled(name);
            schedule.intervals_in(schedule.beginning_on(&self.dates, self.grid(name).clock))
        };
        self.named().into_iter().flatten().map(rows).sum()
    }

    /// A resource's method and plan, made by the first thread to ask.
    pub fn of(&self, resource: &str) -> Option<(usize, Arc<AnyPlan>)> {
        let (method, (events, placebos)) = (self.method(resource)?, self.schedules(resource));
        let address = |schedule: &Schedule| std::ptr::from_ref(schedule).addr();
        let key = (method, address(events), placebos.map_or(0, address));
        let mut made = self.made.lock().unwrap_or_else(PoisonError::into_inner);
        let place = made.entry(key).or_default().clone();
        drop(made);
        let make =
            || Arc::new(self.rules[method].plan(events, placebos, &self.dates, self.tracing));
        Some((method, place.get_or_init(make).clone()))
    }
}

fn common_clock(rules: &[AnyRules]) -> Result<Clock> {
    let mut clocks = rules.iter().map(|rules| rules.grid().clock);
    let first = clocks
        .next()
        .ok_or_else(|| Error::input("Give a method."))?;
    let Some(other) = clocks.clone().find(|clock| clock.name() != first.name()) else {
        return Ok(first);
    };
    if first.phase() != 0 || clocks.any(|clock| clock.phase() != 0) {
        return Err(Error::input(format!(
            "The methods keep the clocks of {} and {}, and not all begin their hours with UTC's. \
             Settle each clock's resources in a call of their own.",
            first.name(),
            other.name()
        )));
    }
    Clock::named("UTC")
}
