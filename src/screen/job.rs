//! A batch of resources on its way through the screen, between runs of the engine.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::RecordBatch;
use rayon::prelude::*;

use super::history::History;
use super::patterns::{self, Placebo, Tested};
use super::periods::{Reductions, Trace};
use super::series::{ByResource, Series, Values, day_of, distinct, place_of, start_of};
use super::settings::Settings;
use crate::calendar::{Clock, Stamp};
use crate::error::{Result, Stop};
use crate::table::{Output, Table};

const PATTERNS: [&str; 4] = [
    "frozen_baseline",
    "inflated_window",
    "no_response",
    "pre_event_rise",
];

/// The tables of some resources that share a method.
pub struct Inputs {
    /// Hourly `resource`, `start` and `kwh`.
    pub load: Table,
    /// The same in the method's intervals, where they are shorter.
    pub readings: Option<Table>,
    /// The events of every kind.
    pub events: Table,
    /// `start`, `temp_f` and any `resource`.
    pub temperature: Option<Table>,
    /// The engine's rows for the events.
    pub hours: Table,
    /// Its trace of them, and that of each period settled as if there were no other.
    pub traces: [Table; 2],
}

struct Resource {
    name: String,
    history: History,
    /// In time order, each with its start and end.
    placebos: Vec<(Placebo, Stamp, Stamp)>,
    /// Under each of `PATTERNS`, once it is tested.
    tested: Vec<Tested>,
}

/// Resources being screened.
pub struct Screening {
    clock: Clock,
    readings: Values,
    resources: Vec<Resource>,
}

impl Screening {
    /// Gather each resource's history.
    pub fn new(inputs: &Inputs, settings: Settings, clock: Clock, stop: &Stop) -> Result<Self> {
        let (load, traces) = rayon::join(
            || Values::read(&inputs.load, "kwh", clock),
            || inputs.traces.each_ref().map(Trace::read),
        );
        let (load, [trace, fresh]) = (load?, traces);
        let (trace, fresh, hours) = (trace?, fresh?, Reductions::read(&inputs.hours)?);
        let read = |table: &Option<Table>, column| {
            (table
                .as_ref()
                .map(|table| Values::read(table, column, clock)))
            .transpose()
        };
        let weather = read(&inputs.temperature, "temp_f")?;
        let temperatures =
            |rows: &[usize]| Series::of_medians(weather.as_ref()?.at(rows)).map(Arc::new);
        let shared = weather
            .as_ref()
            .and_then(|all| temperatures(&all.rows.shared));
        let (events, settings) = (ByResource::read(&inputs.events)?, Arc::new(settings));
        let starts = inputs.events.filled("start", Table::stamps)?;
        let ends = inputs.events.filled("end", Table::stamps)?;
        let touched = |&row: &usize| {
            let first = place_of(clock, starts[row]);
            first..=first.max(place_of(clock, Stamp(ends[row].0 - 1)))
        };

        let resource = |&name: &&String| {
            stop.check()?;
            let cells = load.at(load.rows.of(name));
            let called: Vec<i32> = events.of(name).iter().flat_map(touched).collect();
            let busy = distinct(called.iter().map(|&place| day_of(place)));
            let mut quiet = distinct(cells.iter().map(|cell| day_of(cell.0)));
            quiet.retain(|day| busy.binary_search(day).is_err());
            let own = weather.as_ref().and_then(|all| all.rows.own.get(name));
            let series = Series::new(&cells);
            let history = History {
                settings: settings.clone(),
                free: series.without(&called),
                load: series,
                temperature: own.map_or_else(|| shared.clone(), |rows| temperatures(rows)),
                periods: hours.periods(name, [&trace, &fresh], clock, settings.minutes),
                event_days: hours.event_days(name, clock),
                quiet,
            };
            let (name, placebos, tested) = (name.clone(), placebos(&history, clock), Vec::new());
            Ok(Resource {
                name,
                history,
                placebos,
                tested,
            })
        };
        let mut names: Vec<&String> = load.rows.own.keys().collect();
        names.sort_unstable();
        let resources = names.par_iter().map(resource).collect::<Result<_>>()?;
        let readings = read(&inputs.readings, "kwh")?.unwrap_or(load);
        Ok(Self {
            clock,
            readings,
            resources,
        })
    }

    /// The placebos for the engine to settle.
    pub fn placebos(&self) -> Result<RecordBatch> {
        let all = || (self.resources.iter()).flat_map(|r| r.placebos.iter().map(move |p| (r, p)));
        Output::default()
            .texts(
                "resource",
                all().map(|(resource, _)| resource.name.as_str()),
            )
            .stamps("start", self.clock, all().map(|(_, placebo)| placebo.1))
            .stamps("end", self.clock, all().map(|(_, placebo)| placebo.2))
            .finish()
    }

    /// A row for each resource and pattern, given the engine's rows for the placebos.
    pub fn test(&mut self, placebos: &Table, stop: &Stop) -> Result<RecordBatch> {
        let settled = Reductions::read(placebos)?;
        self.resources.par_iter_mut().try_for_each(|resource| {
            let (history, earnings) = (&resource.history, earnings(resource, &settled));
            resource.tested = vec![
                patterns::frozen_baseline(history),
                patterns::inflated_window(history),
                patterns::no_response(history, &earnings),
                patterns::pre_event_rise(history),
            ];
            stop.check()
        })?;
        let all = || (self.resources.iter()).flat_map(|r| r.tested.iter().map(move |t| (r, t)));
        let verdicts = || all().map(|(_, tested)| tested.as_ref().ok());
        let events =
            |tested: &Tested| tested.as_ref().map_or_else(|why| why.1, |v| v.events) as i64;
        let blind = |history: &History| !history.periods.is_empty() && !history.has_temperature();
        Output::default()
            .texts(
                "resource",
                all().map(|(resource, _)| resource.name.as_str()),
            )
            .texts("pattern", self.resources.iter().flat_map(|_| PATTERNS))
            .numbers("statistic", verdicts().map(|v| v.map(|v| v.statistic)))
            .numbers("p_value", verdicts().map(|v| v.map(|v| v.p_value)))
            .numbers(
                "kwh_at_stake",
                verdicts().map(|v| v.and_then(|v| v.kwh_at_stake)),
            )
            .integers("events", all().map(|(_, tested)| events(tested)))
            .integers(
                "events_left_out",
                all().map(|(r, t)| r.history.event_days as i64 - events(t)),
            )
            .texts(
                "status",
                all().map(|(_, t)| t.as_ref().err().map_or("ok", |why| why.0)),
            )
            .texts("detail", verdicts().map(|v| v.map(|v| v.detail.as_str())))
            .flags("without_temperature", all().map(|(r, _)| blind(&r.history)))
            .finish()
    }

    /// The `kwh` of each reading, without the lift that a pattern found.
    pub fn lowered(&self, pattern: &str) -> Result<RecordBatch> {
        let (mut kwh, place) = (
            self.readings.values.clone(),
            PATTERNS.iter().position(|&p| p == pattern),
        );
        for resource in &self.resources {
            let Some(Ok(verdict)) = place.and_then(|place| resource.tested.get(place)) else {
                continue;
            };
            let shares = Series::new(&verdict.lift);
            for &row in self.readings.rows.of(&resource.name) {
                let share = shares.at(self.readings.places[row]);
                if share > 0.0 {
                    kwh[row] -= kwh[row].abs() * share / (1.0 + share);
                }
            }
        }
        Output::default().numbers("kwh", kwh).finish()
    }
}

fn placebos(history: &History, clock: Clock) -> Vec<(Placebo, Stamp, Stamp)> {
    let periods = history.longest_of_each_day().into_iter();
    let mut all: Vec<Placebo> = periods
        .flat_map(|p| patterns::placebos(history, p))
        .collect();
    all.sort_unstable();
    all.dedup();
    let timed = |own: Placebo| Some((own, start_of(clock, own.0)?, start_of(clock, own.1)?));
    all.into_iter().filter_map(timed).collect()
}

/// Each placebo's mean hourly reduction. Placebos may share a start, so their order tells them apart.
fn earnings(resource: &Resource, settled: &Reductions) -> BTreeMap<Placebo, f64> {
    let mut rows = settled.rows.of(&resource.name).iter();
    let each = resource.placebos.iter().map(|&(placebo, start, end)| {
        let hours = end.hours_since(start);
        let own = rows
            .by_ref()
            .take(hours as usize * 60 / resource.history.settings.minutes);
        (
            placebo,
            own.map(|&row| settled.kwh[row]).sum::<f64>() / hours,
        )
    });
    each.filter(|(_, kwh)| kwh.is_finite()).collect()
}
