//! Inputs that can be settled, but are probably not what was meant.

use foldhash::HashSet;

use super::statement::Ledger;
use super::{Event, Season, capability_period, in_capability_period, season_of};
use crate::calendar::Day;
use crate::error::suggest;

impl Season {
    /// One sentence for each doubt. The months settled begin on `since`.
    pub(super) fn doubts(&self, ledgers: &[Ledger], since: Day) -> Vec<String> {
        let areas: HashSet<&str> = self.roster.enrollments.iter().map(|e| &*e.area).collect();
        let events = self.events.iter().filter(|event| self.settles(event));
        let idle = ledgers.iter().flat_map(|ledger| &ledger.idle);
        (events.filter_map(|event| self.doubtful_event(event, &areas)))
            .chain(
                self.rates
                    .areas()
                    .filter_map(|rate| misspelt_area(rate, &areas)),
            )
            .chain(ledgers.iter().filter_map(|l| self.lacking_prior(l, since)))
            .chain(ledgers.iter().filter_map(|l| self.unused_prior(l)))
            .chain(idle.map(|request| request.no_effect()))
            .collect()
    }

    fn doubtful_event(&self, event: &Event, areas: &HashSet<&str>) -> Option<String> {
        let doubt = match event.area.as_deref() {
            Some(area) if !areas.contains(area) => format!(
                "no account is enrolled in area '{area}', so nobody is called.{}",
                suggest(area, areas.iter().copied())
            ),
            _ if !in_capability_period(event.day) => format!(
                "{} is outside the Capability Period. The event's relief is paid, but it sets \
                 no Performance Factor.",
                event.day
            ),
            _ => return None,
        };
        Some(format!("{}: {doubt}", self.events_table.cite(event.row)))
    }

    /// A participant enrolled before the first season settled is probably not a new one.
    fn lacking_prior(&self, ledger: &Ledger, since: Day) -> Option<String> {
        let season = season_of(since);
        let earlier = (self.roster.members(ledger.portfolio))
            .find(|e| e.start < capability_period(season - 1).end && !e.contract_kw.is_zero())?;
        (ledger.portfolio.prior.is_none() && !ledger.months.is_empty()).then(|| {
            format!(
                "{}: '{}' is enrolled from {}, but the readings and events begin with the \
                 {season} season, so it is settled from then as a New Participant. If it has \
                 been measured before, give 'prior_factor'.",
                self.roster.table.cite(earlier.row),
                earlier.participant,
                earlier.start
            )
        })
    }

    /// A factor measured here outranks one that a later season's rows state.
    fn unused_prior(&self, ledger: &Ledger) -> Option<String> {
        let (prior, season) = ledger.portfolio.prior?;
        let earlier = (ledger.months.iter()).rfind(|month| season_of(month.first) < season)?;
        let last = earlier.factor.filter(|factor| factor.source != "initial")?;
        let carried = last.value.ok().filter(|&carried| carried != prior)?;
        let stated = (self.roster.members(ledger.portfolio)).find(|e| e.prior_factor.is_some())?;
        Some(format!(
            "{}: 'prior_factor' is {prior}, but the season before is settled here and ends at \
             {carried}, which is used instead.",
            self.roster.table.cite(stated.row)
        ))
    }
}

/// A Statement lists areas in which a participant has no account, so only a near miss is doubted.
fn misspelt_area((cite, area): (String, &str), areas: &HashSet<&str>) -> Option<String> {
    let letters = |name: &str| name.to_lowercase().replace([' ', '-', '_'], "");
    let alike = areas.iter().filter(|known| letters(known) == letters(area));
    let meant = alike.min().filter(|_| !areas.contains(area))?;
    Some(format!(
        "{cite}: no account is enrolled in area '{area}', so this rate is not used. \
         Did you mean '{meant}'?"
    ))
}
