//! Accounts, the portfolios they form, and the events to which each is called.

use std::ops::Range;

use foldhash::HashMap;
use rust_decimal::Decimal;

use super::{Cbl, Enrollment, Event, season_of};
use crate::calendar::Day;
use crate::error::{Result, suggest};
use crate::table::Table;

/// One enrolled account called to one event.
#[derive(Clone, Copy)]
pub struct Call {
    pub enrollment: usize,
    pub event: usize,
}

/// One meter, in either program or both.
pub struct Account {
    /// Its enrollments, by program and then by start.
    pub rows: Vec<usize>,
    /// Its stretch of [`Enrolled::calls`], by program and then by time.
    pub calls: Range<usize>,
}

/// A participant's accounts in one program and area, which are measured together (B.4.h, C.4.g).
pub struct Portfolio {
    /// Its enrollments, by account.
    pub rows: Vec<usize>,
    /// Its places in [`Enrolled::calls`], by event and then by account.
    pub calls: Vec<usize>,
    /// A returning participant's factor, and the first season that it is given for.
    pub prior: Option<(Decimal, i32)>,
}

/// Who is enrolled in what, and who is called when. Everything is sorted by its ids.
pub struct Enrolled {
    pub table: Table,
    pub enrollments: Vec<Enrollment>,
    /// Each enrollment's method.
    pub methods: Vec<Cbl>,
    pub accounts: Vec<Account>,
    /// Each enrollment's place in `accounts`.
    pub account_of: Vec<usize>,
    pub portfolios: Vec<Portfolio>,
    pub calls: Vec<Call>,
    by_name: HashMap<String, usize>,
}

impl Enrolled {
    /// Read the enrollments, and call them to `events`, which are in order of start.
    pub fn new(table: Table, events: &[Event]) -> Result<Self> {
        let enrollments = Enrollment::read(&table)?;
        let method = |e: &Enrollment| e.cbl().map_err(|why| table.error(e.row, why));
        let methods = enrollments.iter().map(method).collect::<Result<_>>()?;
        let ids = table.ids("resource")?;
        let (participants, areas) = (table.ids("participant")?, table.ids("area")?);

        let mut rows: Vec<usize> = (0..enrollments.len()).collect();
        rows.sort_by_key(|&row| {
            (
                ids.of_row[row],
                enrollments[row].program,
                enrollments[row].start,
            )
        });
        let (mut accounts, mut calls) = (Vec::new(), Vec::new());
        for rows in rows.chunk_by(|&a, &b| ids.of_row[a] == ids.of_row[b]) {
            let first = calls.len();
            for &enrollment in rows {
                let called =
                    (0..events.len()).filter(|&n| events[n].calls(&enrollments[enrollment]));
                calls.extend(called.map(|event| Call { enrollment, event }));
            }
            accounts.push(Account {
                rows: rows.to_vec(),
                calls: first..calls.len(),
            });
        }

        let key = |row: usize| {
            (
                participants.of_row[row],
                enrollments[row].program,
                areas.of_row[row],
            )
        };
        rows.sort_by_key(|&row| key(row));
        let (mut portfolios, mut portfolio_of) = (Vec::new(), vec![0; rows.len()]);
        for rows in rows.chunk_by(|&a, &b| key(a) == key(b)) {
            rows.iter()
                .for_each(|&row| portfolio_of[row] = portfolios.len());
            let prior = prior_factor(&table, rows.iter().map(|&row| &enrollments[row]))?;
            portfolios.push(Portfolio {
                rows: rows.to_vec(),
                calls: Vec::new(),
                prior,
            });
        }
        for (place, call) in calls.iter().enumerate() {
            portfolios[portfolio_of[call.enrollment]].calls.push(place);
        }
        for portfolio in &mut portfolios {
            portfolio.calls.sort_by_key(|&place| calls[place].event);
        }

        let by_name = ids.names.into_iter().zip(0..).collect();
        let enrolled = Self {
            table,
            enrollments,
            methods,
            accounts,
            account_of: ids.of_row.iter().map(|&n| n as usize).collect(),
            portfolios,
            calls,
            by_name,
        };
        (enrolled.accounts.iter()).try_for_each(|account| enrolled.check_single_method(account))?;
        Ok(enrolled)
    }

    /// An account's place in `accounts`.
    pub fn account(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    /// The enrollment under which a call is made.
    pub fn called(&self, call: usize) -> &Enrollment {
        &self.enrollments[self.calls[call].enrollment]
    }

    /// An account's id.
    pub fn name(&self, account: usize) -> &str {
        &self.enrollments[self.accounts[account].rows[0]].resource
    }

    /// A portfolio's places in `calls`, in a group for each event.
    pub fn calls_by_event<'a>(
        &'a self,
        portfolio: &'a Portfolio,
    ) -> impl Iterator<Item = &'a [usize]> {
        (portfolio.calls).chunk_by(|&a, &b| self.calls[a].event == self.calls[b].event)
    }

    /// The account of each row of a table, all of which must be enrolled.
    pub fn accounts_of(&self, table: &Table) -> Result<Vec<usize>> {
        let names = table.filled("resource", Table::texts)?;
        let find = |(row, name): (usize, &String)| self.require_account(name, table, row);
        names.iter().enumerate().map(find).collect()
    }

    /// The account that a row names, which must be enrolled.
    pub fn require_account(&self, name: &str, table: &Table, row: usize) -> Result<usize> {
        self.account(name).ok_or_else(|| {
            let hint = suggest(name, self.by_name.keys().map(String::as_str));
            let enrollments = self.table.name();
            let message =
                format!("'{name}' is not in {enrollments}.{hint} Correct it or remove the row.");
            table.error(row, message)
        })
    }

    /// A portfolio's enrollments.
    pub fn members<'a>(
        &'a self,
        portfolio: &'a Portfolio,
    ) -> impl Iterator<Item = &'a Enrollment> + Clone {
        portfolio.rows.iter().map(|&row| &self.enrollments[row])
    }

    /// A portfolio's first enrollment, which gives its participant, program and area.
    pub fn head(&self, portfolio: &Portfolio) -> &Enrollment {
        &self.enrollments[portfolio.rows[0]]
    }

    /// A portfolio's contracted Load Relief on a day.
    pub fn contract_kw(&self, portfolio: &Portfolio, day: Day) -> Decimal {
        let enrolled = self.members(portfolio).filter(|e| e.covers(day));
        enrolled.map(|e| e.contract_kw).sum()
    }

    /// "A single CBL Verification Methodology will be used for each customer" (B.4.d, C.4.c).
    fn check_single_method(&self, account: &Account) -> Result<()> {
        for (n, &a) in account.rows.iter().enumerate() {
            for &b in &account.rows[..n] {
                let (here, there) = (self.methods[a], self.methods[b]);
                if here != there && self.enrollments[a].overlaps(&self.enrollments[b]) {
                    let message = format!(
                        "'{}' has the method {} here, and {} at the same time in {}. An account \
                         has one method: give both rows the same 'method' and 'net_metered'.",
                        self.enrollments[a].resource,
                        here.name(),
                        there.name(),
                        self.table.cite(b)
                    );
                    return Err(self.table.error(a, message));
                }
            }
        }
        Ok(())
    }
}

/// The factor belongs to the portfolio, so all the rows that state it must agree.
fn prior_factor<'a>(
    table: &Table,
    members: impl Iterator<Item = &'a Enrollment> + Clone,
) -> Result<Option<(Decimal, i32)>> {
    let mut stated = members.filter_map(|e| Some((e, e.prior_factor?)));
    let Some((first, factor)) = stated.clone().min_by_key(|(e, _)| e.start) else {
        return Ok(None);
    };
    match stated.find(|(_, other)| *other != factor) {
        None => Ok(Some((factor, season_of(first.start)))),
        Some((e, other)) => Err(table.error(
            e.row,
            format!(
                "'prior_factor' is {other} here and {factor} in {}. It is the factor of '{}' in \
                 {} and area '{}' before the first season settled, so give one value.",
                table.cite(first.row),
                e.participant,
                e.program,
                e.area
            ),
        )),
    }
}
