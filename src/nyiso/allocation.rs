//! 24.1: Schedule 1 Program Costs, allocated by Load Ratio Share within each congestion state.

use super::congestion::{Congestion, Fractions, STATES, State};
use super::loads::{Loads, published};
use super::periods::{Basis, Periods};
use super::zone::{ByZone, Group, Zone};
use crate::error::{Error, Result, Stop};
use crate::table::Table;

/// Published totals are rounded, so the load of a zone's only customer may pass them by this part.
const ROUNDING: f64 = 0.001;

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
    /// What in the inputs deserves a look.
    pub warnings: Vec<String>,
}

impl Allocation {
    /// Read and check a market.
    pub fn new(market: &Market, stop: &Stop) -> Result<Self> {
        let periods = Periods::read(&market.costs, market.basis)?;
        let congestion = Congestion::read(&market.congestion)?;
        let fractions = periods.list.iter().map(|period| congestion.on(period.day));
        let fractions = fractions.collect::<Result<_>>()?;
        let mut loads = Loads::read(&market.loads, market.wny_supply.as_ref(), &periods, stop)?;
        let mut warnings = Vec::from_iter(loads.gaps(&market.loads, &periods));
        let given = market.zone_loads.as_ref();
        let given = given
            .map(|table| published(table, &loads, &periods))
            .transpose()?;
        loads.sum_by_period(&periods);
        let summed = loads.by_zone(periods.list.len());
        let (zone_mwh, covered) = match given {
            Some((totals, covered)) => {
                warnings.extend(above_totals(&summed, &totals, &periods));
                (totals, covered)
            }
            None => (summed, loads.zones()),
        };
        warnings.extend(absent_zones(covered, market));
        Ok(Self {
            periods,
            loads,
            fractions,
            zone_mwh,
            warnings,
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
             to pay it. Add that load. To check one customer's bill, pass NYISO's totals as \
             zone_loads.",
            self.periods.show(&self.periods.list[period]),
            term.cost,
            term.group,
            term.state.name,
        ))
    }
}

fn absent_zones(covered: Group, market: &Market) -> Option<String> {
    let absent: Group = Zone::all()
        .filter(|&zone| !covered.contains(zone))
        .collect();
    absent.zones().next()?;
    let (table, fix) = match &market.zone_loads {
        Some(table) => (table, "Add the rest."),
        None => (
            &market.loads,
            "To check one customer's bill, pass NYISO's totals as zone_loads.",
        ),
    };
    Some(format!(
        "{} is taken for the whole market, but lacks these zones: {absent}. The others pay their \
         share. {fix}",
        table.name()
    ))
}

fn above_totals(own: &[ByZone<f64>], totals: &[ByZone<f64>], periods: &Periods) -> Option<String> {
    let mut cells = (0..own.len()).flat_map(|n| Zone::all().map(move |zone| (n, zone)));
    let (n, zone) =
        cells.find(|(n, z)| own[*n][z.index()] > totals[*n][z.index()] * (1.0 + ROUNDING))?;
    Some(format!(
        "The loads in zone {zone} at {} come to {:.3} MWh, more than the {:.3} MWh in zone_loads. \
         Check that both are in MWh.",
        periods.show(&periods.list[n]),
        own[n][zone.index()],
        totals[n][zone.index()],
    ))
}
