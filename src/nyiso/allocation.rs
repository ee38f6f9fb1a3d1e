//! 24.1: Schedule 1 Program Costs, allocated by Load Ratio Share within each congestion state.

use super::congestion::{Congestion, Fractions, STATES, State};
use super::loads::{Loads, published};
use super::periods::{Basis, Periods};
use super::zone::{ByZone, Group, Zone};
use crate::error::{Error, Result, Stop, option};
use crate::findings::{Finding, Findings};
use crate::table::Table;

/// Published totals are rounded, so the load of a zone's only customer may pass them by this part.
const ROUNDING: f64 = 0.001;
/// No zone uses this many MWh in an hour. New York City's record is under 12,000.
const MOST_ZONE_MWH: f64 = 20_000.0;

/// The inputs of an allocation.
pub struct Market {
    /// `zone`, `start`, `cost`.
    pub costs: Table,
    /// `customer`, `zone`, `start`, `mwh`, and perhaps `wny_mwh`.
    pub loads: Table,
    /// `a1` to `a4` or `a8`, and perhaps `since`.
    pub congestion: Table,
    /// Hours or days.
    pub basis: Basis,
    /// `zone`, `start`, `mwh`: the denominators, when `loads` is not the whole market.
    pub zone_loads: Option<Table>,
    /// `start`, `mwh`: the output of Western New York's supply resource.
    pub wny_supply: Option<Table>,
}

/// One line of the tariff's equations, for one zone and period.
pub struct Term {
    /// The congestion state.
    pub state: &'static State,
    /// The fraction of time spent in it.
    pub fraction: f64,
    /// The zones that share costs with this one in that state.
    pub group: Group,
    /// Their cost.
    pub cost: f64,
    /// Their load.
    pub mwh: f64,
}

impl Term {
    /// 24.1: a × (the group's cost) ÷ (the group's load), which the tariff multiplies by load_m.
    pub fn rate(&self) -> f64 {
        if self.fraction == 0.0 || self.cost == 0.0 {
            return 0.0;
        }
        self.fraction * self.cost / self.mwh
    }
}

/// Every variable of the tariff's equations, in every period with cost.
pub struct Allocation {
    pub(super) periods: Periods,
    pub(super) loads: Loads,
    fractions: Vec<Fractions>,
    zone_mwh: Vec<ByZone<f64>>,
}

impl Allocation {
    /// Read and check a market.
    pub fn new(market: &Market, stop: &Stop, findings: &Findings) -> Result<Self> {
        let periods = Periods::read(&market.costs, market.basis)?;
        let congestion = Congestion::read(&market.congestion)?;
        let fractions = periods.list.iter().map(|period| congestion.on(period.day));
        let fractions = fractions.collect::<Result<_>>()?;
        let mut loads = Loads::read(&market.loads, market.wny_supply.as_ref(), &periods, stop)?;
        findings.extend(loads.gaps(&market.loads, &periods));
        findings.extend(loads.spikes(&market.loads, &periods));
        let given = market.zone_loads.as_ref();
        let given = given
            .map(|table| published(table, &loads, &periods))
            .transpose()?;
        loads.sum_by_period(&periods);
        let summed = loads.by_zone(periods.list.len());
        let (zone_mwh, covered) = match given {
            Some((totals, covered)) => {
                findings.extend(above_totals(&market.loads, &summed, &totals, &periods));
                (totals, covered)
            }
            None => (summed, loads.zones()),
        };
        findings.extend(absent_zones(covered, market));
        let totals = market.zone_loads.as_ref().unwrap_or(&market.loads);
        findings.extend(beyond_any_zone(totals, &zone_mwh, &periods));
        Ok(Self {
            periods,
            loads,
            fractions,
            zone_mwh,
        })
    }

    /// 24.1: one line of the equations, for the customers in `group`.
    fn term(&self, period: usize, state: usize, group: Group) -> Term {
        Term {
            state: &STATES[state],
            fraction: self.fractions[period][state],
            group,
            cost: group.total(&self.periods.list[period].cost),
            mwh: group.total(&self.zone_mwh[period]),
        }
    }

    /// 24.1: the eight lines of the equation for a customer in `zone`.
    pub(super) fn terms(&self, period: usize, zone: Zone) -> impl Iterator<Item = Term> {
        (0..STATES.len()).map(move |n| self.term(period, n, STATES[n].group_of(zone)))
    }

    /// 24.1: what one MWh in each zone pays, summed over the states.
    pub(super) fn rates(&self, period: usize) -> Result<ByZone<f64>> {
        let mut rates = ByZone::<f64>::default();
        for (n, state) in STATES.iter().enumerate() {
            for &group in state.groups {
                let term = self.term(period, n, group);
                let rate = term.rate();
                if !rate.is_finite() {
                    return Err(self.nobody_pays(period, &term));
                }
                group.zones().for_each(|zone| rates[zone.index()] += rate);
            }
        }
        Ok(rates)
    }

    fn nobody_pays(&self, period: usize, term: &Term) -> Error {
        let zones = if term.group.zones().count() == 1 {
            "zone"
        } else {
            "zones"
        };
        Error::input(format!(
            "At {}, a cost of ${:.2} falls on {zones} {} in state {}, and there is no load there \
             to pay it. Add that load. To check one customer's bill, pass NYISO's totals as {}.",
            self.periods.show(&self.periods.list[period]),
            term.cost,
            term.group,
            term.state.name,
            option("zone_loads"),
        ))
        .code("missing_data")
    }
}

fn absent_zones(covered: Group, market: &Market) -> Option<Finding> {
    let absent: Group = Zone::all()
        .filter(|&zone| !covered.contains(zone))
        .collect();
    absent.zones().next()?;
    let own = format!(
        "To check one customer's bill, pass NYISO's totals as {}.",
        option("zone_loads")
    );
    let (table, fix) = match &market.zone_loads {
        Some(table) => (table, "Add the rest."),
        None => (&market.loads, own.as_str()),
    };
    let message = format!(
        "{} is taken for the whole market, but lacks these zones: {absent}. The others pay their \
         share. {fix}",
        table.name()
    );
    let finding = Finding::new("missing_data", message).table(table.name());
    Some(finding.column("zone").section("24.1"))
}

/// The first period and zone for which `holds`.
fn first_cell(periods: &Periods, holds: impl Fn(usize, usize) -> bool) -> Option<(usize, Zone)> {
    let mut cells = (0..periods.list.len()).flat_map(|n| Zone::all().map(move |zone| (n, zone)));
    cells.find(|(n, zone)| holds(*n, zone.index()))
}

fn doubtful_load(table: &Table, message: String, periods: &Periods, period: usize) -> Finding {
    let finding = Finding::new("implausible_size", message).table(table.name());
    finding.column("mwh").start(periods.list[period].start)
}

fn above_totals(
    loads: &Table,
    own: &[ByZone<f64>],
    totals: &[ByZone<f64>],
    periods: &Periods,
) -> Option<Finding> {
    let (n, zone) = first_cell(periods, |n, z| own[n][z] > totals[n][z] * (1.0 + ROUNDING))?;
    let message = format!(
        "The loads in zone {zone} at {} come to {:.3} MWh, more than the {:.3} MWh in zone_loads. \
         Check that both are in MWh.",
        periods.show(&periods.list[n]),
        own[n][zone.index()],
        totals[n][zone.index()],
    );
    Some(doubtful_load(loads, message, periods, n))
}

fn beyond_any_zone(table: &Table, totals: &[ByZone<f64>], periods: &Periods) -> Option<Finding> {
    let most = |n: usize| MOST_ZONE_MWH * periods.list[n].slots.len() as f64;
    let (n, zone) = first_cell(periods, |n, z| totals[n][z] > most(n))?;
    let message = format!(
        "{} gives zone {zone} {:.0} MWh at {}, more than any zone uses. Check that every load is \
         in MWh.",
        table.name(),
        totals[n][zone.index()],
        periods.show(&periods.list[n]),
    );
    Some(doubtful_load(table, message, periods, n))
}
