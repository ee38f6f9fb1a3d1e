//! Schedule 1 Program Costs: incentive payments and Curtailment Initiation Costs, by hour.

use std::collections::BTreeMap;

use arrow_array::RecordBatch;
use foldhash::HashMap;

use super::columns::{amounts, hours, overlap, quantity, rows_by_key, spans, zones};
use super::zone::{EXTERNAL_ZONES, Zone};
use crate::calendar::{Clock, Hour};
use crate::error::{Error, Result, Stop};
use crate::findings::{Finding, Findings};
use crate::table::{Ids, Output, Table};

const KWH_PER_MWH: f64 = 1000.0;

/// One scheduled hour of one resource.
struct ScheduledHour {
    /// The first row of the schedules that covers it.
    row: usize,
    hour: Hour,
    zone: Zone,
    scheduled_kwh: f64,
    reduction_kwh: f64,
    lbmp: f64,
    initiation_cost: f64,
}

impl ScheduledHour {
    /// Attachment R pays for reductions that are both "scheduled and verified".
    fn paid_kwh(&self) -> f64 {
        self.reduction_kwh.max(0.0).min(self.scheduled_kwh)
    }

    /// The Demand Reduction Incentive Payment at the day-ahead price, and the initiation cost.
    fn cost(&self) -> f64 {
        self.lbmp * self.paid_kwh() / KWH_PER_MWH + self.initiation_cost
    }
}

/// The cost of every scheduled hour.
pub struct ProgramCosts {
    resources: Ids,
    /// Sorted by resource and hour.
    hours: Vec<ScheduledHour>,
}

impl ProgramCosts {
    /// Price the reductions in `settled` against their schedules.
    pub fn new(
        settled: &Table,
        schedules: &Table,
        prices: &Table,
        stop: &Stop,
        findings: &Findings,
    ) -> Result<Self> {
        let (clock, resources) = (Clock::new_york(), schedules.ids("resource")?);
        let (zones, spans) = (zones(schedules)?, spans(schedules)?);
        let kw = schedules.filled("scheduled_kw", amounts)?;
        let initiation = amounts(schedules, "initiation_cost")?;
        let (mut reductions, prices) = (Reductions::read(settled)?, Prices::read(prices)?);

        let mut rows: Vec<usize> = (0..schedules.rows()).collect();
        rows.sort_by_key(|&row| (resources.of_row[row], spans[row]));
        let same_resource = |a: usize, b: usize| resources.of_row[a] == resources.of_row[b];
        let overlaps =
            |two: &&[usize]| same_resource(two[0], two[1]) && spans[two[1]].0 < spans[two[0]].1;
        if let Some(two) = rows.windows(2).find(overlaps) {
            return Err(overlap(schedules, two[1], two[0]));
        }

        let mut hours: Vec<ScheduledHour> = Vec::new();
        for row in rows {
            stop.check()?;
            let (name, zone) = (&resources.names[resources.of_row[row] as usize], zones[row]);
            let kw = quantity(schedules, row, "scheduled_kw", Some(kw[row]))?;
            let initiation = quantity(
                schedules,
                row,
                "initiation_cost",
                initiation[row].or(Some(0.0)),
            )?;
            let (start, end) = spans[row];
            let (first, past) = (clock.hour_of(start), clock.hour_from(end));
            for hour in first.until(past) {
                let covered = end
                    .min(clock.start_of(hour + 1))
                    .hours_since(start.max(clock.start_of(hour)));
                let (scheduled_kwh, initiation_cost) =
                    (kw * covered, initiation / f64::from(past - first));
                match hours
                    .last_mut()
                    .filter(|last| last.hour == hour && same_resource(last.row, row))
                {
                    Some(last) if last.zone != zone => {
                        return Err(overlap(schedules, row, last.row));
                    }
                    Some(last) => {
                        last.scheduled_kwh += scheduled_kwh;
                        last.initiation_cost += initiation_cost;
                    }
                    None => hours.push(ScheduledHour {
                        row,
                        hour,
                        zone,
                        scheduled_kwh,
                        reduction_kwh: reductions.take(name, hour, || schedules.cite(row))?,
                        lbmp: prices.at(name, zone, hour)?,
                        initiation_cost,
                    }),
                }
            }
        }
        findings.extend(reductions.unscheduled());
        Ok(Self { resources, hours })
    }

    /// 24.1 a: costs are attributed to the Load Zone of the bus at which they were bid.
    pub fn by_zone(&self) -> Result<RecordBatch> {
        let clock = Clock::new_york();
        let mut costs: BTreeMap<(Zone, Hour), f64> = BTreeMap::new();
        for hour in &self.hours {
            *costs.entry((hour.zone, hour.hour)).or_default() += hour.cost();
        }
        Output::default()
            .texts("zone", costs.keys().map(|(zone, _)| zone.letter()))
            .stamps(
                "start",
                clock,
                costs.keys().map(|(_, hour)| clock.start_of(*hour)),
            )
            .numbers("cost", costs.values().copied())
            .finish()
    }

    /// Each resource's hours, with the figures behind each cost.
    pub fn by_resource(&self) -> Result<RecordBatch> {
        let (clock, hours, ids) = (Clock::new_york(), || self.hours.iter(), &self.resources);
        Output::default()
            .texts(
                "resource",
                hours().map(|h| ids.names[ids.of_row[h.row] as usize].as_str()),
            )
            .texts("zone", hours().map(|h| h.zone.letter()))
            .stamps("start", clock, hours().map(|h| clock.start_of(h.hour)))
            .numbers("scheduled_kwh", hours().map(|h| h.scheduled_kwh))
            .numbers("reduction_kwh", hours().map(|h| h.reduction_kwh))
            .numbers("paid_kwh", hours().map(ScheduledHour::paid_kwh))
            .numbers("lbmp", hours().map(|h| h.lbmp))
            .numbers("initiation_cost", hours().map(|h| h.initiation_cost))
            .numbers("cost", hours().map(ScheduledHour::cost))
            .finish()
    }
}

/// The verified reductions that no schedule has claimed yet.
struct Reductions<'a> {
    table: &'a Table,
    resources: HashMap<String, u32>,
    rows: HashMap<(u32, Hour), usize>,
    kwh: Vec<Option<f64>>,
}

impl<'a> Reductions<'a> {
    fn read(table: &'a Table) -> Result<Self> {
        let ids = table.ids("resource")?;
        Ok(Self {
            table,
            resources: ids.names.into_iter().zip(0..).collect(),
            rows: rows_by_key(
                table,
                "resource and hour",
                ids.of_row.into_iter().zip(hours(table)?),
            )?,
            kwh: amounts(table, "reduction_kwh")?,
        })
    }

    fn take(&mut self, resource: &str, hour: Hour, schedule: impl Fn() -> String) -> Result<f64> {
        let which = || {
            format!(
                "resource '{resource}' at {}",
                Clock::new_york().show_hour(hour)
            )
        };
        let row = self
            .resources
            .get(resource)
            .and_then(|&id| self.rows.remove(&(id, hour)));
        let row = row.ok_or_else(|| {
            Error::input(format!(
                "{}: {} has no row for {}. Compute the baseline with these schedules as its events.",
                schedule(),
                self.table.name(),
                which()
            )).code("missing_data")
        })?;
        self.kwh[row].ok_or_else(|| {
            let message = format!(
                "'reduction_kwh' is null for {}. Supply the missing readings, or set it to 0 if \
                 the hour earns nothing.",
                which()
            );
            self.table.error(row, message).code("missing_data")
        })
    }

    fn unscheduled(&self) -> Option<Finding> {
        let (&(id, hour), &row) = self.rows.iter().min_by_key(|(_, row)| **row)?;
        let (resource, _) = self.resources.iter().find(|(_, known)| **known == id)?;
        let message = format!(
            "No schedule covers {} of the {} hours, so they cost nothing. The first is {}. Add \
             their schedules, or remove them.",
            self.rows.len(),
            self.table.rows(),
            self.table.cite(row)
        );
        let finding = Finding {
            message,
            ..self.table.finding("unused_row", row, "")
        };
        Some(
            finding
                .resource(resource)
                .start(Clock::new_york().start_of(hour))
                .section("24.1"),
        )
    }
}

/// Day-ahead prices by zone or, for bus prices, by resource.
struct Prices<'a> {
    table: &'a Table,
    by_resource: bool,
    places: HashMap<String, u32>,
    rows: HashMap<(u32, Hour), usize>,
    lbmp: Vec<Option<f64>>,
}

impl<'a> Prices<'a> {
    fn read(table: &'a Table) -> Result<Self> {
        let by_resource = table.has("resource");
        let column = if by_resource { "resource" } else { "zone" };
        let (mut places, mut of_row) = (HashMap::default(), Vec::new());
        for (row, name) in table.filled(column, Table::texts)?.into_iter().enumerate() {
            let place = match Zone::named(&name) {
                _ if by_resource || EXTERNAL_ZONES.contains(&name.as_str()) => name,
                Some(zone) => zone.to_string(),
                None => return Err(table.error(row, Zone::unknown(&name))),
            };
            let next = places.len() as u32;
            of_row.push(*places.entry(place).or_insert(next));
        }
        let keys = of_row.into_iter().zip(hours(table)?);
        let rows = rows_by_key(table, &format!("{column} and hour"), keys)?;
        Ok(Self {
            table,
            by_resource,
            places,
            rows,
            lbmp: amounts(table, "lbmp")?,
        })
    }

    fn at(&self, resource: &str, zone: Zone, hour: Hour) -> Result<f64> {
        let (column, place) = match self.by_resource {
            true => ("resource", resource),
            false => ("zone", zone.letter()),
        };
        let row = self
            .places
            .get(place)
            .and_then(|&place| self.rows.get(&(place, hour)));
        row.and_then(|&row| self.lbmp[row]).ok_or_else(|| {
            Error::input(format!(
                "{} has no 'lbmp' for {column} '{place}' at {}, a scheduled hour. Add that price.",
                self.table.name(),
                Clock::new_york().show_hour(hour)
            ))
            .code("missing_data")
        })
    }
}
