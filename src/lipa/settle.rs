//! The settlement from end to end: from the baselines to the result tables and the findings.

use rayon::prelude::*;

use super::Season;
use super::hours::Hours;
use super::statement::{Ledger, Statement};
use crate::calendar::IntervalLength;
use crate::error::{Result, Stop};
use crate::findings::Findings;
use crate::table::Table;

impl Season {
    /// Settle, given the baselines of each of [`Season::hourly_passes`] and then of each of
    /// [`Season::shorter_passes`]. `metered` has a row for each meter: its `resource`, its `first`
    /// and `last` reading, the `interval_minutes` that it can give and its `peak_kw`.
    pub fn settle(
        &self,
        baselines: &[(IntervalLength, Table)],
        metered: &Table,
        stop: &Stop,
        findings: &Findings,
    ) -> Result<Statement> {
        let (days, lengths) = (self.extent(metered)?, self.lengths(metered)?);
        findings.extend(self.odd_sizes(metered)?);
        let (mut passes, mut before) = (Vec::new(), 0);
        for (length, table) in baselines {
            passes.push(Hours::read(table, *length, before, &self.enrolled)?);
            before += table.rows();
        }
        let relief = self.relief(&passes, &lengths, stop)?;
        let ledger = |(place, portfolio)| {
            stop.check()?;
            let events = self.performances(portfolio, &relief, &lengths)?;
            let requests = self.requests.get(&place).map_or(&[][..], Vec::as_slice);
            let (months, too_low) = self.months(portfolio, &events, requests, &days)?;
            Ok(Ledger {
                portfolio,
                shares: self.shares(portfolio, &months, &events, &relief),
                events,
                months,
                requests,
                too_low,
            })
        };
        // Collected in two steps, so that the error is the first whatever the threads do.
        let portfolios = self.enrolled.portfolios.par_iter().enumerate();
        let ledgers: Vec<_> = portfolios.map(ledger).collect();
        let ledgers = ledgers.into_iter().collect::<Result<Vec<_>>>()?;
        let check = || {
            findings.extend(self.unused_rows(&ledgers, &days));
            findings.extend(self.doubts(&ledgers, &days));
            findings.extend(self.breaches(&ledgers, &days));
        };
        rayon::join(|| Statement::new(self, &relief, &ledgers), check).0
    }
}
