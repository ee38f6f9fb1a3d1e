//! Relief that is paid for elsewhere, and so not here (B.10.d–e, C.11.d–e).

use std::collections::BTreeMap;
use std::ops::Range;

use super::Enrollment;
use super::enrolled::Enrolled;
use super::events::spans;
use crate::calendar::{Clock, Stamp};
use crate::error::Result;
use crate::table::Table;

/// Why an hour's relief is not paid in full.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Withheld {
    /// The account is paid for the hour under CSRP (B.10.d, C.11.d).
    Csrp,
    /// Two events of one program share the interval, and the earlier has it.
    EarlierEvent,
    /// Another demand response program paid for the energy (B.10.d, C.11.d).
    Elsewhere,
    /// The NYISO market paid an S.C. No. 11 account for the energy (B.10.e, C.11.e).
    UpToCbl,
}

impl Withheld {
    /// The word for it in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Csrp => "paid_by_csrp",
            Self::EarlierEvent => "earlier_event",
            Self::Elsewhere => "paid_elsewhere",
            Self::UpToCbl => "up_to_cbl",
        }
    }
}

/// Whether two spans share any time.
pub fn overlap(a: &Range<Stamp>, b: &Range<Stamp>) -> bool {
    a.start < b.end && b.start < a.end
}

/// A time for which another program paid an account for energy.
pub struct Paid {
    pub row: usize,
    pub span: Range<Stamp>,
    nyiso: bool,
}

/// The `paid_elsewhere` table.
#[derive(Default)]
pub struct PaidElsewhere {
    pub table: Option<Table>,
    pub by_account: BTreeMap<usize, Vec<Paid>>,
}

impl PaidElsewhere {
    /// Read the table. Without `end`, each row is the clock hour that holds its `start`.
    pub fn read(table: &Table, enrolled: &Enrolled) -> Result<Self> {
        let clock = Clock::new_york();
        let spans = if table.has("end") {
            spans(table)?
        } else {
            let starts = table.filled("start", Table::stamps)?;
            let hours = starts.into_iter().map(|start| clock.hour_of(start));
            hours
                .map(|h| clock.start_of(h)..clock.start_of(h + 1))
                .collect()
        };
        let (nyiso, mut by_account) = (table.flags("nyiso")?, BTreeMap::<_, Vec<_>>::default());
        for (row, (account, span)) in enrolled
            .accounts_of(table)?
            .into_iter()
            .zip(spans)
            .enumerate()
        {
            let nyiso = nyiso[row].unwrap_or(true);
            by_account
                .entry(account)
                .or_default()
                .push(Paid { row, span, nyiso });
        }
        let table = Some(table.clone());
        Ok(Self { table, by_account })
    }

    /// Why an account's interval is withheld, if another program paid for any of it.
    pub fn withheld(
        &self,
        account: usize,
        e: &Enrollment,
        span: &Range<Stamp>,
    ) -> Option<Withheld> {
        let concurrent = (self.by_account.get(&account)?.iter()).filter(|p| overlap(&p.span, span));
        let reason = |paid: &Paid| match paid.nyiso && e.is_buy_back() {
            true => Withheld::UpToCbl,
            false => Withheld::Elsewhere,
        };
        concurrent.map(reason).min()
    }
}
