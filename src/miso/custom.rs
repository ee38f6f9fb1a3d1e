//! Section 3(i)(d): the Custom Baseline.

use arrow_array::RecordBatch;

use super::load::{Load, called};
use super::performance::{Performance, Rule};
use super::readings::Readings;
use crate::baseline::Events;
use crate::calendar::Clock;
use crate::error::{Result, Stop};
use crate::meter::Meter;
use crate::table::Table;

/// Metered amounts are subtracted from the participant's input.
const CUSTOM_BASELINE: Rule = Rule {
    name: "miso-custom",
    no_baseline: "missing_baseline",
    reduction: |baseline, metered| baseline - metered,
};

/// Each event hour's performance against the baseline that the participant supplied.
pub fn custom_baseline(
    meter: &Meter,
    events: &Events,
    supplied: &Table,
    stop: &Stop,
) -> Result<RecordBatch> {
    let (clock, supplied) = (Clock::eastern_standard(), Readings::baseline(supplied)?);
    let mut rows = Vec::new();
    for resource in called(meter, events) {
        stop.check()?;
        let load = Load::of(meter, resource);
        for period in &events.of(resource).periods {
            let hours = period.hours.start.until(period.hours.end);
            rows.extend(hours.map(|hour| Performance {
                resource,
                start: clock.start_of(hour),
                period_start: clock.start_of(period.hours.start),
                baseline: supplied.at(resource, clock.start_of(hour)),
                metered: load.at(hour),
                baseline_in_event: false,
                estimated: load.is_estimated(hour),
            }));
        }
    }
    CUSTOM_BASELINE.apply(&rows)
}
