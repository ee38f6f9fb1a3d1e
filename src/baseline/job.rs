//! A whole call: plan from the events, take the meter in batches, then settle every resource.

use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use arrow_array::RecordBatch;
use foldhash::HashMap;
use rayon::prelude::*;

use super::days::Rules;
use super::hours::{Hours, Texts};
use super::plan::Plan;
use super::settle::{Scratch, Settlement};
use super::trace::{Off, Recorder, Trace};
use super::{Events, Method, Schedule, Temperatures};
use crate::calendar::{Clock, Day, Stamp};
use crate::error::{Error, Result, Stop, suggest};
use crate::meter::{Meter, Scan};
use crate::table::{Names, Table};

/// About 11 GB of result, and a trace has some twenty rows for each hour.
const MOST_HOURS: usize = 100_000_000;
const MOST_TRACED_HOURS: usize = 2_000_000;
/// Resources are settled in groups of about so many rows, whatever the number of threads.
const GROUP_ROWS: usize = 1 << 15;

/// Everything but the meter.
pub struct Inputs {
    /// The events.
    pub events: Table,
    /// Events to settle in their place, each as if it were the only one added to them.
    pub placebos: Option<Table>,
    /// Temperatures, where a method needs them.
    pub temperature: Option<Table>,
    /// The methods in use.
    pub methods: Vec<Method>,
    /// Each resource's place in `methods`. `None` gives every resource the first.
    pub method_of: Option<HashMap<String, usize>>,
    /// Only the periods that begin on these dates are settled.
    pub dates: RangeInclusive<Day>,
    /// The resource of a meter with no id column.
    pub unnamed: String,
    /// Whether to record the evidence.
    pub trace: bool,
}

/// The result. Each table's `resource` holds places in `resources`.
pub struct Settled {
    /// The resources that have event hours, sorted.
    pub resources: Vec<String>,
    /// Those of them that have no readings.
    pub unmetered: Vec<String>,
    /// Every resource of the meter, by name, with its first and last hour.
    pub metered: RecordBatch,
    /// The resource and start of each reading that came more than once.
    pub repeats: Vec<(String, Stamp)>,
    /// A row for each event hour.
    pub hours: Vec<RecordBatch>,
    /// Tables of readings and of adjustments, when recording.
    pub evidence: Vec<[RecordBatch; 2]>,
}

/// A method's place, and the addresses of a schedule of events and one of placebos.
type Key = (usize, usize, usize);

struct Plans {
    rules: Vec<Arc<Rules>>,
    method_of: Option<HashMap<String, usize>>,
    events: Events,
    placebos: Option<Events>,
    dates: RangeInclusive<Day>,
    trace: bool,
    made: Mutex<HashMap<Key, Arc<OnceLock<Arc<Plan>>>>>,
}

impl Plans {
    fn settled(&self) -> &Events {
        self.placebos.as_ref().unwrap_or(&self.events)
    }

    /// A resource's method and plan, made by the first thread to ask.
    fn of(&self, resource: &str) -> Option<(usize, Arc<Plan>)> {
        let method = (self.method_of.as_ref()).map_or(Some(&0), |all| all.get(resource));
        let (&method, events) = (method?, self.events.of(resource));
        let placebos = self.placebos.as_ref().map(|all| &**all.of(resource));
        let address = |schedule: &Schedule| std::ptr::from_ref(schedule).addr();
        let key = (method, address(events), placebos.map_or(0, address));
        let mut made = self.made.lock().unwrap_or_else(PoisonError::into_inner);
        let place = made.entry(key).or_default().clone();
        drop(made);
        let rules = self.rules[method].clone();
        let make = || Plan::new(rules, events, placebos, &self.dates, self.trace);
        Some((method, place.get_or_init(|| Arc::new(make())).clone()))
    }
}

/// Baselines being worked out.
pub struct Job {
    plans: Arc<Plans>,
    events: Table,
    temperatures: Temperatures,
    /// The methods' clock, or UTC if they differ.
    clock: Clock,
    /// Takes the meter's batches.
    pub scan: Scan,
}

struct Resource<'a> {
    name: &'a str,
    place: u32,
    method: usize,
    plan: Arc<Plan>,
}

impl Job {
    /// Check the inputs, and get ready for the meter.
    pub fn new(inputs: Inputs) -> Result<Self> {
        let rules = inputs.methods.into_iter().map(Rules::new);
        let rules: Vec<_> = rules.map(|r| r.map(Arc::new)).collect::<Result<_>>()?;
        let clock = common_clock(&rules)?;
        let placebos = inputs.placebos.map(|t| Events::read_apart(&t, clock));
        let temperatures = inputs.temperature.map(|t| Temperatures::read(&t, clock));
        let plans = Arc::new(Plans {
            rules,
            method_of: inputs.method_of,
            events: Events::read(&inputs.events, clock)?,
            placebos: placebos.transpose()?,
            dates: inputs.dates,
            trace: inputs.trace,
            made: Mutex::default(),
        });
        let planner = plans.clone();
        let need = move |name: &str| Some(planner.of(name)?.1.need.clone());
        let needs = Box::new(move |name: &str| need(name).unwrap_or_default());
        Ok(Self {
            scan: Scan::new(clock, &inputs.unnamed, needs),
            temperatures: temperatures.transpose()?.unwrap_or_default(),
            events: inputs.events,
            plans,
            clock,
        })
    }

    /// Settle every resource. `integers` says whether ids sort by value.
    pub fn finish(self, meter_name: &str, integers: bool, stop: &Stop) -> Result<Settled> {
        let (plans, clock) = (&self.plans, self.clock);
        let meter = self.scan.finish(meter_name)?;
        let resources = resources(plans, &self.events, &meter, integers)?;
        let groups = groups(plans, &resources)?;
        let work = Work {
            meter: &meter,
            temperatures: &self.temperatures,
            texts: Texts::new(plans.rules.iter().map(|rules| &*rules.method.name)),
            clock,
            stop,
        };
        let settled = groups.into_par_iter().map(|group| match plans.trace {
            true => work.settle::<Trace>(group),
            false => work.settle::<Off>(group),
        });
        let (hours, evidence): (Vec<_>, Vec<_>) = settled.collect::<Result<_>>()?;
        let names = || resources.iter().map(|resource| resource.name);
        let called = resources.iter().filter(|r| r.plan.event_hours > 0);
        let unmetered = called.map(|r| r.name).filter(|n| meter.of(n).is_none());
        let repeats = meter.repeats().into_iter();
        Ok(Settled {
            resources: names().map(str::to_owned).collect(),
            unmetered: unmetered.map(str::to_owned).collect(),
            metered: meter.extents(clock)?,
            repeats: repeats.map(|(name, at)| (name.to_owned(), at)).collect(),
            evidence: evidence.into_iter().flatten().collect(),
            hours,
        })
    }
}

fn common_clock(rules: &[Arc<Rules>]) -> Result<Clock> {
    let mut clocks = rules.iter().map(|rules| rules.clock);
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

/// The resources that have event hours, sorted, each with its plan.
fn resources<'a>(
    plans: &'a Plans,
    events: &Table,
    meter: &'a Meter,
    integers: bool,
) -> Result<Vec<Resource<'a>>> {
    let mut names: Vec<&str> = match plans.settled().resources() {
        Some(named) => named.collect(),
        None => meter.resources().collect(),
    };
    names.retain(|name| !plans.settled().of(name).periods.is_empty());
    Names::sort(&mut names, integers);
    let resource = |(place, &name): (usize, &&'a str)| {
        let Some((method, plan)) = plans.of(name) else {
            let keys = plans.method_of.iter().flat_map(HashMap::keys);
            // A key that is another resource's name is no misspelling of this one.
            let unused = keys
                .map(String::as_str)
                .filter(|key| meter.of(key).is_none());
            let hint = suggest(name, unused);
            return Err(Error::input(format!(
                "Resource '{name}' has events but no method.{hint} Add it to the methods given."
            )));
        };
        (plans.settled().of(name)).check_adjustment_hours(events, plan.days.rules.clock)?;
        Ok(Resource {
            name,
            place: place as u32,
            method,
            plan,
        })
    };
    let all: Vec<_> = names.par_iter().enumerate().map(resource).collect();
    all.into_iter().collect()
}

fn groups<'a>(plans: &Plans, resources: &'a [Resource<'a>]) -> Result<Vec<&'a [Resource<'a>]>> {
    let (mut groups, mut first, mut rows, mut total) = (Vec::new(), 0, 0, 0);
    for (place, resource) in resources.iter().enumerate() {
        if rows >= GROUP_ROWS {
            groups.push(&resources[first..place]);
            (first, rows) = (place, 0);
        }
        rows += resource.plan.event_hours;
        total += resource.plan.event_hours;
    }
    groups.push(&resources[first..]);
    let most = if plans.trace {
        MOST_TRACED_HOURS
    } else {
        MOST_HOURS
    };
    if total > most {
        return Err(Error::input(format!(
            "The events come to {total} hours over all resources, past the limit of {most} in one \
             call. Check their dates, or take the resources in several calls."
        )));
    }
    Ok(groups)
}

struct Work<'a> {
    meter: &'a Meter,
    temperatures: &'a Temperatures,
    texts: Texts,
    clock: Clock,
    stop: &'a Stop,
}

impl Work<'_> {
    fn settle<R: Recorder>(
        &self,
        group: &[Resource],
    ) -> Result<(RecordBatch, Option<[RecordBatch; 2]>)> {
        let mut hours = Hours::with_capacity(group.iter().map(|r| r.plan.event_hours).sum());
        let (mut scratch, mut recorder) = (Scratch::default(), R::default());
        for resource in group {
            recorder.resource(resource.place);
            let settlement = Settlement {
                plan: &resource.plan,
                temperature: self.temperatures.of(resource.name),
                scratch: &mut scratch,
                recorder: &mut recorder,
                stop: self.stop,
            };
            settlement.run(self.meter.of(resource.name), &mut hours)?;
            hours.close_resource(resource.place, resource.method as u32);
        }
        let hours = hours.finish(self.clock, &self.texts)?;
        Ok((hours, recorder.finish(self.clock)?))
    }
}
