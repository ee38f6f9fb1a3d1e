//! Section 3(i)(a): the Metered Generation Baseline.

use std::collections::{BTreeMap, HashSet};

use arrow_array::RecordBatch;

use super::instructions::{NOT_ENERGY, by_resource, dispatch_intervals};
use super::load::{HOURS_BEFORE, Load, called};
use super::performance::{Performance, Rule};
use super::readings::Readings;
use super::{ResourceType, status};
use crate::baseline::{Events, Period};
use crate::calendar::{Clock, Hour};
use crate::error::{Result, Stop};
use crate::meter::Meter;
use crate::table::{Output, Table};

/// Performance is the difference between metered output and its baseline.
const METERED_GENERATION: Rule = Rule {
    name: "miso-generation",
    no_baseline: "missing_window",
    reduction: |baseline, output| output - baseline,
};

/// A DRR's baseline is its output two hours before it is first instructed. Others' is 0 MW.
fn baseline_hour(period: &Period, resource_type: ResourceType) -> Option<Hour> {
    matches!(resource_type, ResourceType::Drr).then(|| period.hours.start - HOURS_BEFORE)
}

/// The performance of a DRR's, LMR's or EDR's behind-the-meter generation in each event hour.
pub fn generation(
    meter: &Meter,
    events: &Events,
    resource_type: ResourceType,
    stop: &Stop,
) -> Result<RecordBatch> {
    let (clock, mut rows) = (Clock::eastern_standard(), Vec::new());
    for resource in called(meter, events) {
        stop.check()?;
        let (output, periods) = (Load::of(meter, resource), &events.of(resource).periods);
        for (place, period) in periods.iter().enumerate() {
            let before = baseline_hour(period, resource_type);
            let previous = periods[..place].last();
            let baseline_in_event = previous
                .zip(before)
                .is_some_and(|(p, h)| p.hours.contains(&h));
            let hours = period.hours.start.until(period.hours.end);
            rows.extend(hours.map(|hour| {
                Performance {
                    resource,
                    start: clock.start_of(hour),
                    period_start: clock.start_of(period.hours.start),
                    baseline: before.map_or(Some(0.0), |before| output.at(before)),
                    metered: output.at(hour),
                    baseline_in_event,
                    estimated: before
                        .into_iter()
                        .chain([hour])
                        .any(|h| output.is_estimated(h)),
                }
            }));
        }
    }
    METERED_GENERATION.apply(&rows)
}

/// Distributed generation and storage: the net metered volume of each instructed Dispatch Interval.
pub fn distributed_output(meter: &Table, events: &Table, stop: &Stop) -> Result<RecordBatch> {
    let meter = Readings::five_minute(meter)?;
    let (events, mut rows) = (
        by_resource(events, NOT_ENERGY, meter.resources())?,
        Vec::new(),
    );
    for (resource, instructions) in &events {
        stop.check()?;
        let intervals = dispatch_intervals(instructions).into_iter();
        rows.extend(intervals.map(|(period_start, start)| Performance {
            resource,
            start,
            period_start,
            baseline: Some(0.0),
            metered: meter.at(resource, start),
            baseline_in_event: false,
            estimated: meter.is_estimated(resource, start),
        }));
    }
    METERED_GENERATION.apply(&rows)
}

/// One part's performance by resource and hour. A null interval makes its hour null.
fn hourly_part(table: &Table, clock: Clock) -> Result<BTreeMap<(String, Hour), Option<f64>>> {
    let (names, starts) = (
        table.filled("resource", Table::texts)?,
        table.filled("start", Table::stamps)?,
    );
    let reductions = table.numbers("reduction_kwh")?;
    let mut rows: Vec<usize> = (0..table.rows()).collect();
    // Summed in time order, so that row order changes no digit.
    rows.sort_by_key(|&row| starts[row]);
    let (mut seen, mut sums) = (HashSet::new(), BTreeMap::new());
    for row in rows {
        let (name, start) = (&names[row], starts[row]);
        if !seen.insert((name, start)) {
            let start = clock.show(start);
            return Err(table.error(
                row,
                format!("'{name}' at {start} is there twice. Keep one row."),
            ));
        }
        let sum = (sums.entry((name.clone(), clock.hour_of(start)))).or_insert(Some(0.0));
        *sum = sum.zip(reductions[row]).map(|(sum, kwh)| sum + kwh);
    }
    Ok(sums)
}

/// A resource that combines demand response with generation or storage performs their sum.
pub fn combine(load: &Table, generation: &Table) -> Result<RecordBatch> {
    let clock = Clock::eastern_standard();
    let mut hours = BTreeMap::<_, [Option<f64>; 2]>::new();
    for (part, table) in [load, generation].into_iter().enumerate() {
        for (key, kwh) in hourly_part(table, clock)? {
            hours.entry(key).or_default()[part] = kwh;
        }
    }
    let parts = || hours.values().copied();
    let status =
        |[load, output]: [_; 2]| status([("missing_load", load), ("missing_generation", output)]);
    Output::default()
        .texts("resource", hours.keys().map(|key| key.0.as_str()))
        .stamps(
            "start",
            clock,
            hours.keys().map(|key| clock.start_of(key.1)),
        )
        .numbers("load_kwh", parts().map(|[load, _]| load))
        .numbers("generation_kwh", parts().map(|[_, output]| output))
        .numbers(
            "reduction_kwh",
            parts().map(|[load, output]| Some(load? + output?)),
        )
        .texts("status", parts().map(status))
        .finish()
}
