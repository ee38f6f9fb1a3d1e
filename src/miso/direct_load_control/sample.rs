//! A program's reduction estimated from the few of its sites that are metered.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use arrow_array::RecordBatch;

use super::Devices;
use crate::calendar::{Clock, SECONDS_PER_HOUR, Stamp};
use crate::error::{Error, Result, Stop, option};
use crate::findings::{Finding, Findings};
use crate::miso::readings::on_grid;
use crate::stats::student;
use crate::table::{Output, Table};

/// Each sampled site's reduction in one hour. Sites are in order, so sums ignore row order.
type Sample<'a> = BTreeMap<&'a str, Option<f64>>;

/// One hour of one program.
struct Estimate {
    devices: Option<i64>,
    sampled: usize,
    missing: usize,
    mean: Option<f64>,
    /// Of the program's total.
    std_error: Option<f64>,
}

impl Estimate {
    /// A simple random sample, drawn without replacement.
    fn new(sample: &Sample, sites: usize, devices: Option<i64>) -> Self {
        let values: Vec<f64> = sample.values().flatten().copied().collect();
        let count = values.len() as f64;
        let mean = (values.len() > 1).then(|| values.iter().sum::<f64>() / count);
        let std_error = mean.zip(devices).map(|(mean, devices)| {
            let variance = values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / (count - 1.0);
            let unmetered_share = 1.0 - count / devices as f64;
            devices as f64 * (variance / count * unmetered_share).sqrt()
        });
        Self {
            devices,
            sampled: values.len(),
            missing: sites - values.len(),
            mean,
            std_error,
        }
    }

    fn total(&self) -> Option<f64> {
        Some(self.mean? * self.devices? as f64)
    }

    fn status(&self) -> &'static str {
        match (self.devices, self.mean) {
            (None, _) => "missing_devices",
            (_, None) => "too_few_sites",
            _ => "ok",
        }
    }
}

/// The program of each of `sites`: its `group` in `members`, or else the only program there is.
fn programs(
    hours: &Table,
    sites: &[String],
    devices: &Devices,
    members: Option<&Table>,
) -> Result<Vec<String>> {
    let Some(members) = members else {
        return match Vec::from_iter(devices.0.keys())[..] {
            [only] => Ok(vec![only.clone(); sites.len()]),
            _ => Err(Error::input(format!(
                "devices lists several resources. Say which one each sampled site stands for \
                 with {}, a table of 'resource' and 'group'.",
                option("members")
            ))),
        };
    };
    let groups = members.filled("group", Table::texts)?;
    let mut group_of = HashMap::new();
    for (row, site) in (0..).zip(members.filled("resource", Table::texts)?) {
        devices.require(&groups[row], members, row)?;
        if group_of.insert(site.clone(), &groups[row]).is_some() {
            return Err(members.error(row, format!("'{site}' is listed twice. Keep one row.")));
        }
    }
    let group = |(row, site): (usize, &String)| {
        let unlisted = || hours.error(row, format!("'{site}' is in no group. Add it to members."));
        group_of.get(site).map(|&g| g.clone()).ok_or_else(unlisted)
    };
    sites.iter().enumerate().map(group).collect()
}

/// Each program's sampled sites: those that `members` lists, or else all that have a row.
fn sites_by_program(
    programs: &[String],
    sites: &[String],
    members: Option<&Table>,
) -> Result<HashMap<String, BTreeSet<String>>> {
    let (programs, sites) = match members {
        Some(table) => (
            table.filled("group", Table::texts)?,
            table.filled("resource", Table::texts)?,
        ),
        None => (programs.to_vec(), sites.to_vec()),
    };
    let mut found = HashMap::<String, BTreeSet<String>>::new();
    for (program, site) in programs.into_iter().zip(sites) {
        found.entry(program).or_default().insert(site);
    }
    Ok(found)
}

/// A site that has no reduction in some hours, the first of which is `start`.
fn left_out(hours: &Table, site: &str, start: Stamp, count: usize) -> Finding {
    let message = format!(
        "{}: site '{site}' has no reduction at {}, and is left out of the estimate in each such \
         hour ({count} in all), as 'sites_missing' shows. Supply its reductions.",
        hours.name(),
        Clock::eastern_standard().show(start)
    );
    let finding = Finding::new("missing_data", message).table(hours.name());
    finding.resource(site).start(start).section("3(i)(c)")
}

/// 3(i)(c): the sample's mean reduction times the number of devices, with its confidence interval.
pub fn from_sample(
    hours: &Table,
    devices: &Table,
    members: Option<&Table>,
    confidence: f64,
    stop: &Stop,
    findings: &Findings,
) -> Result<RecordBatch> {
    let (clock, devices) = (Clock::eastern_standard(), Devices::read(devices)?);
    let sites = hours.filled("resource", Table::texts)?;
    let programs = programs(hours, &sites, &devices, members)?;
    let reductions = hours.numbers("reduction_kwh")?;
    let mut samples = BTreeMap::<(&str, Stamp), (usize, Sample)>::new();
    for (row, start) in (0..).zip(hours.filled("start", Table::stamps)?) {
        let (site, (_, sample)) = (
            &sites[row],
            (samples.entry((&programs[row], start))).or_insert((row, Sample::new())),
        );
        let fault = if !on_grid(start, SECONDS_PER_HOUR) {
            "does not begin a clock hour. Pass hourly reductions"
        } else if sample.insert(site, reductions[row]).is_some() {
            "is there twice. Keep one row"
        } else {
            continue;
        };
        let message = format!("'{site}' at {} {fault}.", clock.show(start));
        return Err(hours.error(row, message));
    }
    let listed = sites_by_program(&programs, &sites, members)?;
    let mut missing = BTreeMap::<&str, (Stamp, usize)>::new();
    let (mut found, mut margins, mut reach) = (Vec::new(), Vec::new(), HashMap::new());
    for (&(program, start), (row, sample)) in &samples {
        stop.check()?;
        let count = devices.on(program, clock.date_of(start));
        if let Some(count) = count.filter(|&count| count < sample.len() as i64) {
            let message = format!(
                "the sample at {} has {} sites, but '{program}' has only {count} devices. \
                 Give the number in the whole program.",
                clock.show(start),
                sample.len()
            );
            return Err(hours.error(*row, message));
        }
        for site in &listed[program] {
            if sample.get(site.as_str()).copied().flatten().is_none() {
                missing.entry(site).or_insert((start, 0)).1 += 1;
            }
        }
        let estimate = Estimate::new(sample, listed[program].len(), count);
        margins.push(estimate.std_error.map(|std_error| {
            let critical = || student::critical_value(confidence, estimate.sampled - 1);
            std_error * *reach.entry(estimate.sampled).or_insert_with(critical)
        }));
        found.push(estimate);
    }
    findings.extend(
        missing
            .into_iter()
            .map(|(site, (start, count))| left_out(hours, site, start, count)),
    );
    let bound = |side: f64| {
        (found.iter().zip(&margins)).map(move |(e, &margin)| Some(e.total()? + side * margin?))
    };
    Output::default()
        .texts("resource", samples.keys().map(|key| key.0))
        .stamps("start", clock, samples.keys().map(|key| key.1))
        .integers("devices", found.iter().map(|e| e.devices))
        .integers("sites", found.iter().map(|e| e.sampled as i64))
        .integers("sites_missing", found.iter().map(|e| e.missing as i64))
        .numbers("kwh_per_device", found.iter().map(|e| e.mean))
        .numbers("reduction_kwh", found.iter().map(Estimate::total))
        .numbers("std_error_kwh", found.iter().map(|e| e.std_error))
        .numbers("low_kwh", bound(-1.0))
        .numbers("high_kwh", bound(1.0))
        .texts("status", found.iter().map(Estimate::status))
        .finish()
}
