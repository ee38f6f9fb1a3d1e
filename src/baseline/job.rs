//! A whole call: plan from the events, take the meter in batches, then settle every resource.

use std::ops::RangeInclusive;
use std::sync::Arc;

use arrow_array::RecordBatch;
use foldhash::HashMap;
use rayon::prelude::*;

use super::evidence::{Evidence, Off, On, Recorder, Tables};
use super::kinds::{AnyMethod, AnyPlan, AnyRules};
use super::plans::{Plans, Schedules};
use super::regression;
use super::rows::{Flags, Rows, Texts};
use super::settle::{Scratch, Settlement};
use super::temperature::{HourlyTemperature, Temperatures};
use crate::calendar::{Clock, Day, IntervalLength, Stamp};
use crate::error::{Error, Result, Stop, suggest};
use crate::meter::{Meter, Scan};
use crate::table::{Names, Table};

/// The most rows in one call: about 11 GB. A trace has some twenty rows for each result row.
const MOST_ROWS: usize = 100_000_000;
const MOST_TRACED_ROWS: usize = 2_000_000;
/// Resources are settled in groups of about this many rows, whatever the number of threads.
const GROUP_ROWS: usize = 1 << 15;

/// Everything but the meter.
pub struct Inputs {
    /// The events.
    pub events: Table,
    /// Events to settle instead, each as if it were the only one added to them.
    pub placebos: Option<Table>,
    /// Temperatures, where a method needs them.
    pub temperature: Option<Table>,
    /// The methods in use.
    pub methods: Vec<AnyMethod>,
    /// Each resource's index in `methods`. `None` gives every resource the first.
    pub method_of: Option<HashMap<String, usize>>,
    /// Only the periods that begin on these dates are settled.
    pub dates: RangeInclusive<Day>,
    /// The resource of a meter with no id column.
    pub unnamed: String,
    /// How much evidence to record.
    pub evidence: Evidence,
}

/// The result. Each table's `resource` holds indexes into `resources`.
pub struct Settled {
    /// The resources that have event hours, sorted.
    pub resources: Vec<String>,
    /// Those of them that have no readings.
    pub unmetered: Vec<String>,
    /// Every resource of the meter, by name, with its first and last hour.
    pub metered: RecordBatch,
    /// The resource and start of each reading that came more than once.
    pub repeats: Vec<(String, Stamp)>,
    /// A row for each interval of an event.
    pub rows: Vec<RecordBatch>,
    /// How many of those intervals an event covers only in part.
    pub partial_rows: usize,
    /// Chunks of the tables of evidence, in order.
    pub evidence: Tables,
    /// The readings that the plans asked for.
    pub meter: Meter,
}

/// Baselines being worked out.
pub struct Job {
    plans: Arc<Plans>,
    events: Table,
    temperatures: Option<Temperatures>,
    evidence: Evidence,
    /// Takes the meter's batches.
    pub scan: Scan,
}

struct Resource<'a> {
    name: &'a str,
    place: u32,
    method: usize,
    plan: Arc<AnyPlan>,
}

impl Job {
    /// Check the inputs, and get ready for the meter.
    pub fn new(inputs: Inputs) -> Result<Self> {
        let plans = Arc::new(Plans::new(Schedules {
            methods: inputs.methods,
            method_of: inputs.method_of,
            events: &inputs.events,
            placebos: inputs.placebos.as_ref(),
            dates: inputs.dates,
            tracing: inputs.evidence != Evidence::Off,
        })?);
        let clock = plans.clock;
        check_size(plans.named_rows(), inputs.evidence)?;
        let temperatures = inputs.temperature.map(|t| Temperatures::read(&t, clock));
        let planner = plans.clone();
        let need = move |name: &str| Some(planner.of(name)?.1.need().clone());
        let needs = Box::new(move |name: &str| need(name).unwrap_or_default());
        Ok(Self {
            scan: Scan::new(clock, &inputs.unnamed, needs),
            temperatures: temperatures.transpose()?,
            events: inputs.events,
            evidence: inputs.evidence,
            plans,
        })
    }

    /// Settle every resource. `integers` says whether ids sort by value.
    pub fn finish(self, meter_name: &str, integers: bool, stop: &Stop) -> Result<Settled> {
        let (plans, clock) = (&self.plans, self.plans.clock);
        let meter = self.scan.finish(meter_name)?;
        let resources = resources(plans, &self.events, &meter, integers)?;
        check_size(resources.iter().map(|r| r.plan.rows()).sum(), self.evidence)?;
        let methods = || plans.rules.iter();
        let weights = methods().any(AnyRules::has_weights);
        let work = Work {
            meter: &meter,
            temperatures: self.temperatures.as_ref(),
            texts: Texts::new(methods().map(AnyRules::name)),
            ends: methods().any(|method| method.grid().length != IntervalLength::HOUR),
            clock,
            stop,
        };
        (stop.progress).begin("Working out baselines", "resources", resources.len());
        let settled = groups(&resources)
            .into_par_iter()
            .map(|group| match self.evidence {
                Evidence::Off | Evidence::Readings => work.settle(group, Off),
                evidence => work.settle(group, On::new(evidence, weights)),
            });
        let (rows, (partial, evidence)): (Vec<_>, (Vec<_>, Vec<_>)) =
            settled.collect::<Result<_>>()?;
        let names = || resources.iter().map(|resource| resource.name);
        let called = resources.iter().filter(|r| r.plan.rows() > 0);
        let unmetered = called.map(|r| r.name).filter(|n| meter.of(n).is_none());
        let repeats = meter.repeats().into_iter();
        Ok(Settled {
            resources: names().map(str::to_owned).collect(),
            unmetered: unmetered.map(str::to_owned).collect(),
            metered: meter.extents(clock)?,
            repeats: repeats.map(|(name, at)| (name.to_owned(), at)).collect(),
            evidence: evidence.into_iter().flatten().collect(),
            partial_rows: partial.into_iter().sum(),
            rows,
            meter,
        })
    }
}

fn check_size(rows: usize, evidence: Evidence) -> Result<()> {
    let most = match evidence {
        Evidence::Off | Evidence::Readings => MOST_ROWS,
        _ => MOST_TRACED_ROWS,
    };
    if rows <= most {
        return Ok(());
    }
    let message = format!(
        "The events come to {rows} hours or intervals over all resources, past the limit of \
         {most} in one call. Check their dates, or take the resources in several calls."
    );
    Err(Error::input(message).code("over_limit"))
}

/// The resources that have event hours, sorted, each with its plan.
fn resources<'a>(
    plans: &'a Plans,
    events: &Table,
    meter: &'a Meter,
    integers: bool,
) -> Result<Vec<Resource<'a>>> {
    let mut names: Vec<&str> = plans.named().unwrap_or_else(|| meter.resources().collect());
    names.retain(|name| !plans.settled(name).periods.is_empty());
    Names::sort(&mut names, integers);
    let resource = |(place, &name): (usize, &&'a str)| {
        let Some((method, plan)) = plans.of(name) else {
            let keys = plans.method_of.iter().flat_map(HashMap::keys);
            // Suggest only keys that match no resource, since the others are not misspelt.
            let unused = keys
                .map(String::as_str)
                .filter(|key| meter.of(key).is_none());
            let hint = suggest(name, unused);
            return Err(Error::input(format!(
                "Resource '{name}' has events but no method.{hint} Add it to the methods given."
            )));
        };
        plans
            .settled(name)
            .check_adjustment_hours(events, plans.grid(name))?;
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

fn groups<'a>(resources: &'a [Resource<'a>]) -> Vec<&'a [Resource<'a>]> {
    let (mut groups, mut first, mut rows) = (Vec::new(), 0, 0);
    for (place, resource) in resources.iter().enumerate() {
        if rows >= GROUP_ROWS {
            groups.push(&resources[first..place]);
            (first, rows) = (place, 0);
        }
        rows += resource.plan.cost();
    }
    groups.push(&resources[first..]);
    groups
}

struct Work<'a> {
    meter: &'a Meter,
    temperatures: Option<&'a Temperatures>,
    texts: Texts,
    clock: Clock,
    /// Whether rows say when they end, as they must where some are shorter than an hour.
    ends: bool,
    stop: &'a Stop,
}

/// A group's rows, how many of them are partial, and its evidence.
type Worked = (RecordBatch, (usize, Tables));

impl Work<'_> {
    /// This is the one place where a kind of method turns a resource's readings into rows.
    fn settle(&self, group: &[Resource], mut recorder: impl Recorder) -> Result<Worked> {
        let mut rows = Rows::with_capacity(group.iter().map(|r| r.plan.rows()).sum(), self.ends);
        let (mut scratch, none) = (Scratch::default(), HourlyTemperature::default());
        for resource in group {
            let (readings, stop) = (self.meter.of(resource.name), self.stop);
            let temperature = self.temperatures.map(|all| all.of(resource.name));
            let grid = match &*resource.plan {
                AnyPlan::Averaged(plan) => {
                    let rules = &plan.days.rules;
                    recorder.resource(resource.place, rules.grid, Some(&rules.method));
                    let settlement = Settlement {
                        plan,
                        temperature: temperature.unwrap_or(&none),
                        scratch: &mut scratch,
                        recorder: &mut recorder,
                        stop,
                    };
                    settlement.run(readings, &mut rows)?;
                    rules.grid
                }
                AnyPlan::Fitted(plan) => {
                    recorder.resource(resource.place, plan.rules.grid, None);
                    let reporter = &mut recorder;
                    regression::Settlement {
                        plan,
                        temperature,
                        reporter,
                        stop,
                    }
                    .run(readings, &mut rows)?;
                    plan.rules.grid
                }
            };
            rows.close_resource(resource.place, resource.method as u32, grid.length);
            stop.progress.advance(1);
        }
        let partial = rows.flagged(Flags::PARTIAL_INTERVAL);
        let rows = rows.finish(self.clock, &self.texts)?;
        Ok((rows, (partial, recorder.finish(self.clock)?)))
    }
}
