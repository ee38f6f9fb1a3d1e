//! Section 3(ii): consumption baselines for Operating Reserve service.

use arrow_array::RecordBatch;

use super::instructions::{Instruction, NOT_RESERVES, by_resource, dispatch_intervals};
use super::readings::{DISPATCH_INTERVAL, Readings, TELEMETRY_INTERVAL, intervals, on_grid};
use super::status;
use crate::calendar::{Clock, SECONDS_PER_HOUR, Stamp};
use crate::error::{Result, Stop};
use crate::findings::{Finding, Findings};
use crate::table::{Output, Table};

const TEN_MINUTES: i64 = 600;
/// The values that a participant supplies, at 0, 5 and 10 minutes into an event.
const ACTUAL_LOADS: [&str; 3] = ["kw_at_start", "kw_at_5_min", "kw_at_10_min"];
/// Such a value is doubted when it is this many times above or below the meter around its moment.
const FAR: f64 = 20.0;

/// What a resource's readings measure, which sets the sign of its reserve.
#[derive(Clone, Copy, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Measures {
    /// Demand, which falls when reserve is provided.
    Load,
    /// The output of generation or storage, which rises.
    Generation,
}

/// One Contingency Reserve Deployment of one resource, in kW.
struct Deployment {
    before: Option<f64>,
    after: Option<f64>,
    source: &'static str,
    status: &'static str,
}

impl Deployment {
    fn new(source: &'static str, before: Option<f64>, after: Option<f64>) -> Self {
        let status = status([("missing_before", before), ("missing_after", after)]);
        Self {
            before,
            after,
            source,
            status,
        }
    }

    /// 3(ii)(b): baseline less metered for demand response, and the reverse for generation.
    fn reserve(&self, measures: Measures) -> Option<f64> {
        Some(match measures {
            Measures::Load => self.before? - self.after?,
            Measures::Generation => self.after? - self.before?,
        })
    }
}

/// 3(ii)(a): the 10-second interval just prior to the event, and the one ten minutes into it.
fn meter_before_and_after(telemetry: &Readings, resource: &str, start: Stamp) -> Deployment {
    Deployment::new(
        "telemetry",
        telemetry.at(resource, start.plus_seconds(-TELEMETRY_INTERVAL)),
        telemetry.at(resource, start.plus_seconds(TEN_MINUTES)),
    )
}

/// 3(ii)(b): the 5-minute interval just before the event, and the one ending ten minutes into it.
fn five_minute_demands(meter: &Readings, resource: &str, start: Stamp) -> Deployment {
    let kw_until = |end: Stamp| {
        let kwh = meter.at(resource, end.plus_seconds(-DISPATCH_INTERVAL))?;
        Some(kwh * (SECONDS_PER_HOUR / DISPATCH_INTERVAL) as f64)
    };
    Deployment::new(
        "meter",
        kw_until(start),
        kw_until(start.plus_seconds(TEN_MINUTES)),
    )
}

/// 3(ii)(b): the data must run from 5 minutes before the event to at least 60 minutes after.
fn spans_event(meter: &Readings, resource: &str, start: Stamp) -> bool {
    let first = start.plus_seconds(-DISPATCH_INTERVAL);
    intervals(
        first,
        start.plus_seconds(SECONDS_PER_HOUR),
        DISPATCH_INTERVAL,
    )
    .all(|interval| meter.at(resource, interval).is_some())
}

/// 3(ii)(b): an event that starts or ends within a 5-minute interval needs three actual values.
fn five_minute_method(
    meter: &Readings,
    resource: &str,
    event: Instruction,
    actual: [Option<f64>; 3],
) -> Deployment {
    let starts_within = !on_grid(event.start, DISPATCH_INTERVAL);
    let ends_within = !on_grid(event.end, DISPATCH_INTERVAL);
    let mut deployment = five_minute_demands(meter, resource, event.start);
    if starts_within || ends_within {
        let supplied = actual.iter().all(Option::is_some);
        if supplied || starts_within {
            deployment = Deployment::new("actual_loads", actual[0], actual[2]);
        }
        if !supplied {
            deployment.status = "missing_actual_loads";
        }
    }
    if deployment.status == "ok" && !spans_event(meter, resource, event.start) {
        deployment.status = "incomplete_span";
    }
    deployment
}

/// Name each actual load that the meter belies: that of its own interval and the two beside it.
fn doubtful_loads(
    meter: &Readings,
    resource: &str,
    events: &Table,
    event: Instruction,
    actual: [Option<f64>; 3],
) -> Vec<Finding> {
    let doubt = |place: usize| {
        let value = actual[place].filter(|&kw| kw != 0.0)?.abs();
        let around = (-1..=1).filter_map(|step| {
            let moment = (place as i64 + step) * DISPATCH_INTERVAL;
            let kwh = meter.at(resource, event.start.plus_seconds(moment))?;
            Some(kwh.abs() * (SECONDS_PER_HOUR / DISPATCH_INTERVAL) as f64)
        });
        let (least, most) = (around.clone().reduce(f64::min)?, around.reduce(f64::max)?);
        (value * FAR < least || (value > FAR * most && most > 0.0)).then(|| {
            let column = ACTUAL_LOADS[place];
            let message = format!(
                "{column} is {value}, but the meter of '{resource}' shows {least:.1} to \
                 {most:.1} kW around then. Check that it is in kW."
            );
            let finding = events.finding("implausible_size", event.row, message);
            finding
                .column(column)
                .resource(resource)
                .start(event.start)
                .section("3(ii)(b)")
        })
    };
    (0..ACTUAL_LOADS.len()).filter_map(doubt).collect()
}

fn deployments(
    readings: &Readings,
    table: &Table,
    measures: Measures,
    stop: &Stop,
    measure: impl Fn(&str, Instruction) -> Deployment,
) -> Result<RecordBatch> {
    let clock = Clock::eastern_standard();
    let by_resource = by_resource(table, NOT_RESERVES, readings.resources())?;
    let (mut keys, mut found) = (Vec::new(), Vec::new());
    for (resource, events) in &by_resource {
        stop.check()?;
        if let Some(pair) = events
            .windows(2)
            .find(|pair| pair[0].start == pair[1].start)
        {
            let (first, start) = (table.cite(pair[0].row), clock.show(pair[0].start));
            let message = format!(
                "a deployment of '{resource}' at {start} is also in {first}. Keep one of the rows."
            );
            return Err(table.error(pair[1].row, message));
        }
        for &event in events {
            keys.push((resource.as_str(), event.start));
            found.push(measure(resource, event));
        }
    }
    Output::default()
        .texts("resource", keys.iter().map(|key| key.0))
        .stamps("start", clock, keys.iter().map(|k| k.1))
        .numbers("before_kw", found.iter().map(|d| d.before))
        .numbers("after_kw", found.iter().map(|d| d.after))
        .numbers("reserve_kw", found.iter().map(|d| d.reserve(measures)))
        .texts("source", found.iter().map(|d| d.source))
        .texts("status", found.iter().map(|d| d.status))
        .finish()
}

/// 3(ii)(a): Contingency Reserve from a Regulation Qualified Resource.
pub fn telemetered_reserve(
    telemetry: &Table,
    events: &Table,
    measures: Measures,
    stop: &Stop,
) -> Result<RecordBatch> {
    let telemetry = Readings::telemetry(telemetry)?;
    deployments(&telemetry, events, measures, stop, |resource, event| {
        meter_before_and_after(&telemetry, resource, event.start)
    })
}

/// 3(ii)(b): Contingency Reserve from a resource that is not Regulation Qualified.
pub fn five_minute_reserve(
    meter: &Table,
    events: &Table,
    measures: Measures,
    stop: &Stop,
    findings: &Findings,
) -> Result<RecordBatch> {
    let meter = Readings::five_minute(meter)?;
    let [first, second, third] = ACTUAL_LOADS.map(|column| events.numbers(column));
    let columns = [first?, second?, third?];
    let supplied = (0..events.rows()).find(|&row| columns.iter().any(|c| c[row].is_some()));
    if let Some(row) = supplied.filter(|_| !events.has("resource") && meter.resources().count() > 1)
    {
        let message = "actual loads belong to one resource, but the meter has several. \
                       Add a 'resource' column.";
        return Err(events.error(row, message));
    }
    deployments(&meter, events, measures, stop, |resource, event| {
        let actual = columns.each_ref().map(|column| column[event.row]);
        let deployment = five_minute_method(&meter, resource, event, actual);
        if deployment.source == "actual_loads" {
            findings.extend(doubtful_loads(&meter, resource, events, event, actual));
        }
        deployment
    })
}

/// 3(ii)(a): for Regulating Reserve, the 10-second interval at the start of each Dispatch Interval.
pub fn regulating_baseline(telemetry: &Table, events: &Table, stop: &Stop) -> Result<RecordBatch> {
    let telemetry = Readings::telemetry(telemetry)?;
    let mut rows = Vec::new();
    for (resource, instructions) in by_resource(events, NOT_RESERVES, telemetry.resources())? {
        stop.check()?;
        for (_, start) in dispatch_intervals(&instructions) {
            rows.push((resource.clone(), start, telemetry.at(&resource, start)));
        }
    }
    let statuses = rows.iter().map(|row| status([("missing_before", row.2)]));
    Output::default()
        .texts("resource", rows.iter().map(|row| row.0.as_str()))
        .stamps("start", Clock::eastern_standard(), rows.iter().map(|r| r.1))
        .numbers("baseline_kw", rows.iter().map(|row| row.2))
        .texts("status", statuses)
        .finish()
}
