//! Findings: what a kernel noticed in its inputs while it still gave a result.

use std::sync::{Mutex, PoisonError};

use crate::calendar::Stamp;

/// One thing to look at. Python's `Finding` has the same fields, in the same order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Finding {
    /// A stable name for the kind of finding. The manual lists each, with its fix.
    pub code: &'static str,
    /// The file's name, or the argument's for a frame.
    pub table: Option<String>,
    /// The row, numbered as messages cite it.
    pub row: Option<i64>,
    /// The column.
    pub column: Option<String>,
    /// The resource, account or customer.
    pub resource: Option<String>,
    /// The start of the interval or event.
    pub start: Option<Stamp>,
    /// Where, what and how to fix it, in sentences that stand alone.
    pub message: String,
    /// The section of the tariff, where one applies.
    pub section: Option<&'static str>,
}

impl Finding {
    /// A finding about no row in particular. `Table::finding` makes one that cites a row.
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self {
            code,
            message: message.into(),
            ..Self::default()
        }
    }

    /// Name the table.
    pub fn table(mut self, name: &str) -> Self {
        self.table = Some(name.to_owned());
        self
    }

    /// Name the column.
    pub fn column(mut self, name: &str) -> Self {
        self.column = Some(name.to_owned());
        self
    }

    /// Name the resource.
    pub fn resource(mut self, name: &str) -> Self {
        self.resource = Some(name.to_owned());
        self
    }

    /// Name the time.
    pub fn start(mut self, start: Stamp) -> Self {
        self.start = Some(start);
        self
    }

    /// Name the section of the tariff.
    pub fn section(mut self, section: &'static str) -> Self {
        self.section = Some(section);
        self
    }
}

/// The findings of one call, in the order that they were added.
///
/// Parallel work gathers its own and adds them afterwards, so the order never depends on threads.
#[derive(Debug, Default)]
pub struct Findings(Mutex<Vec<Finding>>);

impl Findings {
    /// Add a finding.
    pub fn add(&self, finding: Finding) {
        self.extend([finding]);
    }

    /// Add any number of findings.
    pub fn extend(&self, findings: impl IntoIterator<Item = Finding>) {
        // Gathered before the lock is taken, as making them may add others.
        let findings = Vec::from_iter(findings);
        (self.0.lock().unwrap_or_else(PoisonError::into_inner)).extend(findings);
    }

    /// All that were added.
    pub fn into_vec(self) -> Vec<Finding> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
