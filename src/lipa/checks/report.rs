//! What the checks found, and which of them could not be made.

use std::collections::{BTreeMap, BTreeSet};

use arrow_array::RecordBatch;

use crate::calendar::Day;
use crate::error::{Error, Result, suggest};
use crate::lipa::{Enrollment, Event, Program};
use crate::table::{Output, Table};

/// A check's name, and its section for the CSRP and for the DLRP.
#[derive(Clone, Copy)]
pub struct Check(pub &'static str, pub [&'static str; 2]);

/// A provision's full citation, from its section for the CSRP and for the DLRP.
pub fn section(program: Program, [csrp, dlrp]: [&str; 2]) -> String {
    match program {
        Program::Csrp => format!("XIII.{csrp}"),
        Program::Dlrp => format!("XIII.{dlrp}"),
    }
}

/// What a finding is about.
#[derive(Clone, Copy)]
pub struct Subject {
    row: usize,
    program: Program,
    day: Day,
    portfolio: bool,
}

impl Subject {
    /// An enrollment's whole portfolio, from a day on.
    pub fn portfolio(member: &Enrollment, day: Day) -> Self {
        Self {
            day,
            portfolio: true,
            ..member.into()
        }
    }
}

impl From<&Enrollment> for Subject {
    fn from(enrollment: &Enrollment) -> Self {
        Self {
            row: enrollment.row,
            program: enrollment.program,
            day: enrollment.start,
            portfolio: false,
        }
    }
}

impl From<&Event> for Subject {
    fn from(event: &Event) -> Self {
        Self {
            row: event.row,
            program: event.program,
            day: event.day,
            portfolio: false,
        }
    }
}

/// The outcome of checking a table.
pub struct Findings {
    /// `row` (of the table checked), `portfolio`, `day`, `check`, `section` and `detail`.
    pub table: RecordBatch,
    /// A phrase for each check that could not be made, and what it lacks.
    pub unchecked: Vec<String>,
}

/// Collects findings as the checks run.
pub struct Report<'a> {
    table: &'a Table,
    skip: &'a [String],
    found: Vec<(Subject, Check, String)>,
    unchecked: BTreeMap<(&'static str, &'static str), BTreeSet<usize>>,
}

impl<'a> Report<'a> {
    /// `skip` names those of `checks` to leave out.
    pub fn new(table: &'a Table, checks: &[&str], skip: &'a [String]) -> Result<Self> {
        if let Some(name) = skip.iter().find(|name| !checks.contains(&name.as_str())) {
            let (hint, list) = (suggest(name, checks.iter().copied()), checks.join(", "));
            return Err(Error::input(format!(
                "skip='{name}' is not a check.{hint} Use any of: {list}."
            )));
        }
        Ok(Self {
            table,
            skip,
            found: Vec::new(),
            unchecked: BTreeMap::new(),
        })
    }

    /// Record a fault.
    pub fn add(&mut self, subject: impl Into<Subject>, check: Check, detail: impl Into<String>) {
        if self.wants(check) {
            self.found.push((subject.into(), check, detail.into()));
        }
    }

    /// Record that a check cannot be made without `what`.
    pub fn lacks(&mut self, subject: impl Into<Subject>, check: Check, what: &'static str) {
        if self.wants(check) {
            let rows = self.unchecked.entry((check.0, what)).or_default();
            rows.insert(subject.into().row);
        }
    }

    fn wants(&self, Check(name, _): Check) -> bool {
        !self.skip.iter().any(|skipped| skipped == name)
    }

    /// The findings, in the order they were made.
    pub fn finish(self) -> Result<Findings> {
        let found = || self.found.iter();
        let sections: Vec<_> = found().map(|f| section(f.0.program, f.1.1)).collect();
        let table = Output::default()
            .integers("row", found().map(|f| f.0.row as i64))
            .flags("portfolio", found().map(|f| f.0.portfolio))
            .dates("day", found().map(|f| f.0.day))
            .texts("check", found().map(|f| f.1.0))
            .texts("section", sections.iter().map(String::as_str))
            .texts("detail", found().map(|f| f.2.as_str()))
            .finish()?;
        let phrase = |((check, what), rows): (&(&str, &str), &BTreeSet<usize>)| {
            let first = self.table.cite(rows.first().copied().unwrap_or_default());
            let rows = match rows.len() {
                all if all == self.table.rows() => "every row".to_owned(),
                1 => first,
                some => format!("{first} and {} more", some - 1),
            };
            format!("{check} needs {what} ({rows})")
        };
        let unchecked = self.unchecked.iter().map(phrase).collect();
        Ok(Findings { table, unchecked })
    }
}
