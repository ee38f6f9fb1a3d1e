//! Whole series of load, for single sites or summed over sites enrolled as one resource.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::RecordBatch;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::hour_set::HourSet;
use super::readings::Readings;
use super::resources::Meter;
use super::scan::Scan;
use crate::bits::Bits;
use crate::calendar::{Clock, IntervalLength};
use crate::error::{Result, Stop, suggest};
use crate::table::{Output, Table};

/// Read a meter twice: for the hours that each resource has, and then for their values.
pub fn hourly(table: &Table, clock: Clock, unnamed: &str, stop: &Stop) -> Result<Meter> {
    let read = |needs| {
        let mut scan = Scan::new(clock, unnamed, needs);
        scan.add(table, stop)?;
        scan.finish(table.name())
    };
    let spans = read(Box::new(|_| Arc::default()))?;
    let hours = |name: &str| {
        Some((
            name.to_owned(),
            Arc::new(spans.of(name)?.hours_seen().into()),
        ))
    };
    let needs: HashMap<String, Arc<HourSet>> = spans.resources().filter_map(hours).collect();
    read(Box::new(move |name| {
        needs.get(name).cloned().unwrap_or_default()
    }))
}

/// The load by interval of each group in `members`, and of each resource that is in none, by name.
pub fn aggregate(
    meter: &Meter,
    members: Option<&Table>,
    clock: Clock,
    length: IntervalLength,
    stop: &Stop,
) -> Result<Vec<(String, RecordBatch)>> {
    let mut groups = members.map_or(Ok(Groups::new()), |table| groups(meter, table))?;
    let grouped: HashSet<String> = groups.values().flat_map(|g| g.keys().cloned()).collect();
    for name in meter.resources().filter(|name| !grouped.contains(*name)) {
        let alone = meter.of(name).map(|readings| (name.to_owned(), readings));
        groups.insert(name.to_owned(), alone.into_iter().collect());
    }
    let sums = groups.into_par_iter().map(|(name, sites)| {
        stop.check()?;
        let sites: Vec<_> = sites.into_values().collect();
        Ok((name, sum(&sites, clock, length)?))
    });
    sums.collect()
}

/// Members are in the order of their names, so that a sum does not depend on row order.
type Groups<'a> = BTreeMap<String, BTreeMap<String, &'a Readings>>;

fn groups<'a>(meter: &'a Meter, members: &Table) -> Result<Groups<'a>> {
    let (sites, names) = (members.ids("resource")?, members.ids("group")?);
    let listed: HashSet<&String> = sites.names.iter().collect();
    let mut groups = Groups::new();
    for (row, (&site, &group)) in sites.of_row.iter().zip(&names.of_row).enumerate() {
        let (site, group) = (&sites.names[site as usize], &names.names[group as usize]);
        let Some(readings) = meter.of(site) else {
            let hint = suggest(site, meter.resources());
            let fix = "Add its readings, or take it out of the group.";
            return Err(members.error(row, format!("'{site}' has no readings.{hint} {fix}")));
        };
        if meter.of(group).is_some() && !listed.contains(group) {
            let problem =
                format!("group '{group}' has the name of a resource that is in no group.");
            return Err(members.error(row, problem + " Rename it, or list that resource."));
        }
        let group_sites = groups.entry(group.clone()).or_default();
        if group_sites.insert(site.clone(), readings).is_some() {
            let message = format!("'{site}' is listed twice in '{group}'. Remove one row.");
            return Err(members.error(row, message));
        }
    }
    Ok(groups)
}

/// An interval that is missing for one member is missing for the sum.
fn sum(sites: &[&Readings], clock: Clock, length: IntervalLength) -> Result<RecordBatch> {
    let (mut hours, mut estimated) = (Bits::default(), Bits::default());
    for site in sites {
        hours.insert_all(&site.hours_seen(), |_| ());
        estimated.insert_all(&site.estimated(length), |_| ());
    }
    let hours = HourSet::from(hours);
    let within = |hour| length.first_in(hour).until(length.first_in(hour + 1));
    let intervals = || hours.iter().flat_map(within);
    let mut total = vec![0.0; hours.count() * length.per_hour() as usize];
    let mut load = Vec::new();
    for site in sites {
        site.load(length, &mut load);
        let own = site.need();
        for (sum, interval) in total.iter_mut().zip(intervals()) {
            let slot = own.interval_slot(length, interval);
            *sum += slot.map_or(f64::NAN, |slot| load[slot]);
        }
    }
    Output::default()
        .stamps(
            "start",
            clock,
            intervals().map(|i| length.start_of(clock, i)),
        )
        .numbers("kwh", total)
        .flags("estimated", intervals().map(|i| estimated.contains(i.0)))
        .finish()
}
