//! A portfolio's contracted Load Relief: its minimum, and when it may be raised.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;

use super::applications::{Application, Arrival, in_season};
use super::groups::grouped;
use super::months::{Month, Statements};
use super::report::{Check, Lack, Report, Subject};
use crate::calendar::{Day, Stamp};
use crate::lipa::{capability_period, in_capability_period, season_of};

const MINIMUM_KW: Check = Check("minimum_kw", ["XIII.B.3", "XIII.C.3"]);
const PLEDGE_INCREASE: Check = Check("pledge_increase", ["XIII.B.4.g", "XIII.C.4.f"]);
const MIDSEASON_INCREASE: Check = Check("midseason_increase", ["XIII.B.9.f", "XIII.C.10.f"]);

const LEAST_KW: u32 = 50;

/// A participant's accounts in one program and area, and its statements if there are any.
struct Portfolio<'a> {
    members: Vec<&'a Application<'a>>,
    months: Option<&'a BTreeMap<Day, Month>>,
}

pub fn check(applications: &[Application], statements: &Statements, report: &mut Report) {
    let portfolios = grouped(applications, |a| {
        let e = a.enrollment;
        (e.participant.clone(), e.program, e.area.clone())
    });
    for (id, members) in portfolios {
        let months = statements.get(&id);
        let portfolio = Portfolio { members, months };
        portfolio.minimum_kw(report);
        let commencements: BTreeSet<Day> = portfolio.members.iter().map(|a| a.commences).collect();
        for (season, days) in grouped(commencements, |&day| season_of(day)) {
            portfolio.pledge_increase(season, &days, report);
            for day in days {
                portfolio.midseason_increase(day, report);
            }
        }
    }
}

/// The part of an account's pledge that it brought from an Aggregator that has left.
fn transferred_kw(a: &Application) -> Decimal {
    match a.arrival {
        Arrival::Transferred(existing) => existing.min(a.enrollment.contract_kw),
        _ => Decimal::ZERO,
    }
}

impl Portfolio<'_> {
    fn on(&self, day: Day) -> Subject {
        Subject::portfolio(self.members[0].enrollment, day)
    }

    fn sum(&self, day: Day, kw: impl Fn(&Application) -> Decimal) -> Decimal {
        let enrolled = self.members.iter().filter(|a| a.enrollment.covers(day));
        enrolled.map(|a| kw(a)).sum::<Decimal>().normalize()
    }

    fn contract_kw(&self, day: Day) -> Decimal {
        self.sum(day, |a| a.enrollment.contract_kw)
    }

    /// At least 50 kW in each area, or 0 kW on a voluntary basis.
    fn minimum_kw(&self, report: &mut Report) {
        // An end such as 9999-12-31 means that there is none.
        let is_real = |end: &Day| Stamp::SECONDS.contains(&(i64::from(end.0) * 86_400));
        let ends = self.members.iter().filter_map(|a| a.enrollment.end);
        let starts = self.members.iter().map(|a| a.commences);
        let changes: BTreeSet<Day> = starts.chain(ends.filter(is_real).map(in_season)).collect();
        let mut before = Decimal::ZERO;
        for day in changes {
            let kw = self.contract_kw(day);
            if kw != before && !kw.is_zero() && kw < LEAST_KW.into() {
                let detail = format!(
                    "Contracts for {kw} kW in this area. The minimum is {LEAST_KW} kW, or 0 kW on \
                     a voluntary basis."
                );
                report.add(self.on(day), MINIMUM_KW, detail);
            }
            before = kw;
        }
    }

    /// To raise its pledge, a participant's "most recent Performance Factor in that Authority
    /// Designated Area must be no less than 1.00". `days` are the season's commencements.
    fn pledge_increase(&self, season: i32, days: &[Day], report: &mut Report) {
        // An earlier season's transfer is already part of last season's pledge.
        let own = |a: &Application| match a.season() == season {
            true => a.enrollment.contract_kw - transferred_kw(a),
            false => a.enrollment.contract_kw,
        };
        let own_kw = |day| self.sum(day, own);
        let (last_kw, factor) = self.last_season(season);
        let raised = |&&day: &&Day| own_kw(day) > last_kw.unwrap_or_default();
        let Some(&day) = days.iter().find(raised) else {
            return;
        };
        match (last_kw, factor) {
            (_, Some(factor)) if factor >= Decimal::ONE => {}
            // A New Participant, or one that was voluntary, has no factor to meet.
            (None, None) => {}
            (Some(last_kw), None) if last_kw.is_zero() => {}
            (Some(last_kw), Some(factor)) => {
                let detail = format!(
                    "Raises its pledge from {last_kw} to {} kW with a Performance Factor of \
                     {factor:.2}. That takes 1.00.",
                    own_kw(day)
                );
                report.add(self.on(day), PLEDGE_INCREASE, detail);
            }
            _ => report.lacks(
                self.on(day),
                PLEDGE_INCREASE,
                Lack::Option("last season's ", "months"),
            ),
        }
    }

    /// The last contract and the last factor before a season, as far as they are known.
    fn last_season(&self, season: i32) -> (Option<Decimal>, Option<Decimal>) {
        let last_day = self.last_day_before(season);
        let opening = capability_period(season).start;
        let stated = (self.months.into_iter())
            .flat_map(|months| months.range(..opening))
            .rfind(|(first, _)| in_capability_period(**first))
            .filter(|(first, _)| Some(season_of(**first)) >= last_day.map(season_of))
            .map(|(_, month)| month);
        (
            (stated.and_then(|m| m.contract_kw)).or(last_day.map(|day| self.contract_kw(day))),
            (stated.and_then(|m| m.factor)).or_else(|| self.prior_factor(season)),
        )
    }

    /// The last day enrolled in an earlier Capability Period.
    fn last_day_before(&self, season: i32) -> Option<Day> {
        let close = capability_period(season - 1).end;
        let last_day = |a: &&Application| {
            let last = a.enrollment.end.map_or(close, |end| end.min(close)) - 1;
            let last = match in_capability_period(last) {
                true => last,
                false => capability_period(season_of(last) - 1).end - 1,
            };
            a.enrollment.covers(last).then_some(last)
        };
        self.members.iter().filter_map(last_day).max()
    }

    /// A `prior_factor` repeated from an earlier season's rows is that season's, not this one's.
    fn prior_factor(&self, season: i32) -> Option<Decimal> {
        let stated =
            (self.members.iter()).filter_map(|a| Some((a.season(), a.enrollment.prior_factor?)));
        let own = stated.clone().filter(|&(year, _)| year == season);
        let factor = own.map(|(_, factor)| factor).min()?;
        let repeated = (stated.into_iter()).any(|(year, other)| year < season && other == factor);
        (!repeated).then_some(factor)
    }

    /// During a Capability Period a pledge rises only by the existing pledges of customers whose
    /// Aggregator has left, or by new accounts on their commencement dates (B.4.a, C.4.a).
    fn midseason_increase(&self, day: Day, report: &mut Report) {
        if !in_capability_period(day - 1) {
            return;
        }
        let (before, after) = (self.contract_kw(day - 1), self.contract_kw(day));
        let allowed = self.sum(day, |a| match a.arrival {
            _ if a.commences != day => Decimal::ZERO,
            // A first pledge on a wrong date is a fault of its start month, and no increase.
            Arrival::New if a.on_commencement_date() || before.is_zero() => {
                a.enrollment.contract_kw
            }
            _ => transferred_kw(a),
        });
        if after - before > allowed {
            let detail = format!(
                "Raises its pledge from {before} to {after} kW during the Capability Period. New \
                 commencements, and transfers from an Aggregator that has left, allow {allowed} \
                 kW more."
            );
            report.add(self.on(day), MIDSEASON_INCREASE, detail);
        }
    }
}
