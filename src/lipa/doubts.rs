//! Inputs that can be settled, but are probably not what was meant.

use std::ops::Range;

use super::statement::Ledger;
use super::{Event, Season, capability_period, in_capability_period, season_of};
use crate::calendar::Day;
use crate::findings::Finding;

impl Season {
    /// Events out of season or off their meters' grid, and doubtful prior factors. `days` are those
    /// of the months settled.
    pub(super) fn doubts(&self, ledgers: &[Ledger], days: &Range<Day>) -> Vec<Finding> {
        let events = self.events.iter().filter(|event| self.settles(event));
        let mut found: Vec<_> = events.filter_map(|e| self.out_of_season(e)).collect();
        for ledger in ledgers {
            let portfolio = ledger.portfolio;
            let events = ledger.events.iter();
            found
                .extend(events.filter_map(|e| self.partial_interval(portfolio, e.event, e.length)));
            found.extend(self.lacking_prior(ledger, days.start));
            found.extend(self.unused_prior(ledger));
        }
        found
    }

    fn out_of_season(&self, event: &Event) -> Option<Finding> {
        (!in_capability_period(event.day)).then(|| {
            let message = format!(
                "{} is outside the Capability Period. The event's relief is paid, but it sets no \
                 Performance Factor. Check its date.",
                event.day
            );
            let finding = (self.events_table).finding("against_tariff", event.row, message);
            let section = event.program.section(["XIII.B.2", "XIII.C.2"]);
            finding.column("start").start(event.start).section(section)
        })
    }

    /// A participant enrolled before the first season settled is probably not a new one.
    fn lacking_prior(&self, ledger: &Ledger, since: Day) -> Option<Finding> {
        if ledger.portfolio.prior.is_some() || ledger.months.is_empty() {
            return None;
        }
        let season = season_of(since);
        let close = capability_period(season - 1).end;
        let earlier = (self.enrolled.members(ledger.portfolio))
            .find(|e| e.start < close && !e.contract_kw.is_zero())?;
        let message = format!(
            "'{}' is enrolled from {}, but the readings and events begin with the {season} season, \
             so it is settled from then as a New Participant. If it has been measured before, \
             give 'prior_factor'.",
            earlier.participant, earlier.start
        );
        Some(self.about_prior(earlier.row, message))
    }

    /// A factor measured here outranks one that a later season's rows state.
    fn unused_prior(&self, ledger: &Ledger) -> Option<Finding> {
        let (prior, season) = ledger.portfolio.prior?;
        let earlier = (ledger.months.iter()).rfind(|month| season_of(month.first) < season)?;
        let last = earlier.factor.filter(|factor| factor.source != "initial")?;
        let carried = last.value.ok().filter(|&carried| carried != prior)?;
        let stated =
            (self.enrolled.members(ledger.portfolio)).find(|e| e.prior_factor.is_some())?;
        let message = format!(
            "'prior_factor' is {prior}, but the season before is settled here and ends at \
             {carried}, which is used instead. Clear it, or check that season's data."
        );
        Some(self.about_prior(stated.row, message))
    }

    fn about_prior(&self, row: usize, message: String) -> Finding {
        let e = &self.enrolled.enrollments[row];
        let section = e.program.section(["XIII.B.9.e.1", "XIII.C.10.e.1"]);
        let finding = self.enrolled.table.finding("prior_factor", row, message);
        (finding.column("prior_factor").resource(&e.resource)).section(section)
    }
}
