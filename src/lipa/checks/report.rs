//! What the checks found, and which of them could not be made.

use std::collections::{BTreeMap, BTreeSet};

use arrow_array::RecordBatch;

use crate::calendar::Day;
use crate::error::{Error, Result, option, option_set, suggest};
use crate::findings::{Finding, Findings};
use crate::lipa::{Enrollment, Event, Program};
use crate::table::{Output, Table};

/// A check's name, and its section for the CSRP and for the DLRP.
#[derive(Clone, Copy)]
pub struct Check(pub &'static str, pub [&'static str; 2]);

/// What a finding is about.
#[derive(Clone, Copy)]
pub struct Subject {
    pub row: usize,
    program: Program,
    pub day: Day,
    /// Whether it is about the whole portfolio of the row's account.
    pub portfolio: bool,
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

/// What a check needs and was not given.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lack {
    /// Columns, in words.
    Cells(&'static str),
    /// An option, after any words that describe it.
    Option(&'static str, &'static str),
}

impl From<&'static str> for Lack {
    fn from(cells: &'static str) -> Self {
        Self::Cells(cells)
    }
}

/// Collects findings as the checks run.
pub struct Report<'a> {
    table: &'a Table,
    skip: Vec<&'a str>,
    found: Vec<(Subject, Check, String)>,
    /// The rows for which each check lacks each thing. `None` if that is of no concern.
    unchecked: Option<BTreeMap<(&'static str, Lack), BTreeSet<usize>>>,
}

impl<'a> Report<'a> {
    /// `skip` names those of `checks` to leave out.
    pub fn new(table: &'a Table, checks: &[&str], skip: &'a [String]) -> Result<Self> {
        if let Some(name) = skip.iter().find(|name| !checks.contains(&name.as_str())) {
            let (hint, list) = (suggest(name, checks.iter().copied()), checks.join(", "));
            let given = option_set("skip", name);
            let message = format!("{given} is not a check.{hint} Use any of: {list}.");
            return Err(Error::input(message).code("bad_option"));
        }
        Ok(Self {
            skip: skip.iter().map(String::as_str).collect(),
            unchecked: Some(BTreeMap::new()),
            ..Self::of_faults_only(table, &[])
        })
    }

    /// A report that passes over any check that lacks its data.
    pub fn of_faults_only(table: &'a Table, skip: &[&'a str]) -> Self {
        Self {
            table,
            skip: skip.to_vec(),
            found: Vec::new(),
            unchecked: None,
        }
    }

    /// Record a fault.
    pub fn add(&mut self, subject: impl Into<Subject>, check: Check, detail: impl Into<String>) {
        if self.wants(check) {
            self.found.push((subject.into(), check, detail.into()));
        }
    }

    /// Record that a check cannot be made without `what`.
    pub fn lacks(&mut self, subject: impl Into<Subject>, check: Check, what: impl Into<Lack>) {
        if self.unchecked.is_some() && self.wants(check) {
            let unchecked = self.unchecked.get_or_insert_default();
            let rows = unchecked.entry((check.0, what.into())).or_default();
            rows.insert(subject.into().row);
        }
    }

    fn wants(&self, Check(name, _): Check) -> bool {
        !self.skip.contains(&name)
    }

    /// Each fault as a finding that ends with `fix`, after its subject and the name of its check.
    pub fn findings(self, fix: &str) -> impl Iterator<Item = (Subject, &'static str, Finding)> {
        self.found
            .into_iter()
            .map(move |(subject, Check(name, sections), detail)| {
                let section = subject.program.section(sections);
                let whose = if subject.portfolio {
                    "this row's portfolio "
                } else {
                    ""
                };
                let message =
                    format!("{whose}fails the check '{name}' ({section}). {detail} {fix}");
                let finding = self.table.finding("against_tariff", subject.row, message);
                (subject, name, finding.section(section))
            })
    }

    /// The faults, in the order they were found: `row` (of the table checked), `portfolio`, `day`,
    /// `check`, `section` and `detail`. The checks that could not be made become one finding.
    pub fn finish(self, findings: &Findings) -> Result<RecordBatch> {
        let phrase = |(&(check, what), rows): (&(&str, Lack), &BTreeSet<usize>)| {
            let first = self.table.cite(rows.first().copied().unwrap_or_default());
            let rows = match rows.len() {
                all if all == self.table.rows() => "every row".to_owned(),
                1 => first,
                some => format!("{first} and {} more", some - 1),
            };
            match what {
                Lack::Cells(cells) => format!("\n- {check} needs {cells} ({rows})"),
                Lack::Option(words, name) => {
                    format!("\n- {check} needs {words}{} ({rows})", option(name))
                }
            }
        };
        let listed: String = self.unchecked.iter().flatten().map(phrase).collect();
        if !listed.is_empty() {
            let message = format!(
                "Some checks could not be made. Give their data, or name them in {}.{listed}",
                option("skip")
            );
            findings.add(Finding::new("check_not_made", message).table(self.table.name()));
        }
        let found = || self.found.iter();
        Output::default()
            .integers("row", found().map(|f| f.0.row as i64))
            .flags("portfolio", found().map(|f| f.0.portfolio))
            .dates("day", found().map(|f| f.0.day))
            .texts("check", found().map(|f| f.1.0))
            .texts("section", found().map(|f| f.0.program.section(f.1.1)))
            .texts("detail", found().map(|f| f.2.as_str()))
            .finish()
    }
}
