//! Data Review: payments suspended, then reinstated or repaid (B.8, C.9).

use std::collections::BTreeMap;

use arrow_array::RecordBatch;
use rust_decimal::Decimal;

use super::months::{self, Month, PortfolioId, Statements};
use super::review::Review;
use crate::calendar::Day;
use crate::error::{Result, option, suggest};
use crate::findings::Findings;
use crate::lipa::Program;
use crate::lipa::sizes::odd_correction;
use crate::money::float;
use crate::table::{Output, Table};

/// What a review does to one month's payment.
struct Line<'a> {
    review: &'a Review,
    row: usize,
    state: &'static str,
    section: &'static str,
    total: Decimal,
    corrected: Option<Decimal>,
    suspended: Decimal,
    reinstated: Decimal,
    repayment: Decimal,
}

impl Review {
    fn line(
        &self,
        program: Program,
        month: &Month,
        total: Decimal,
        corrected: Option<Decimal>,
    ) -> Line<'_> {
        let (zero, owed) = (Decimal::ZERO, corrected.unwrap_or(total));
        let (state, suspended, reinstated, repayment) = match self.suspends(month) {
            true if self.resumes().is_some() => ("reinstated", total, owed, zero),
            true => ("suspended", total, zero, zero),
            false if owed < total => ("overpaid", zero, zero, total - owed),
            false if owed > total => ("underpaid", zero, zero, total - owed),
            false => ("paid", zero, zero, zero),
        };
        let sections = match self.correct {
            None => ["XIII.B.8.a.1", "XIII.C.9.a.1"],
            Some(true) => ["XIII.B.8.a.3", "XIII.C.9.a.3"],
            Some(false) => ["XIII.B.8.b", "XIII.C.9.b"],
        };
        Line {
            review: self,
            row: month.row,
            state,
            section: program.section(sections),
            total,
            corrected,
            suspended,
            reinstated,
            repayment,
        }
    }
}

/// A row for each month that a review touches. `row` is its row in `months`.
pub fn data_review(
    months: &Table,
    table: &Table,
    corrected: Option<&Table>,
    findings: &Findings,
) -> Result<RecordBatch> {
    let (statements, reviews) = (months::read(months)?, Review::read(table)?);
    let corrections =
        (corrected.map(|table| months::read(table).map(|all| (table, all)))).transpose()?;
    let (mut lines, mut claimed) = (Vec::new(), BTreeMap::new());
    for review in &reviews {
        let touched = touched(review, &statements);
        if touched.is_empty() {
            return Err(table.error(review.row, untouched(review, &statements, months)));
        }
        let owed = match (review.correct, &corrections) {
            (Some(false), Some((corrected, all))) => {
                owed(review, &touched, months, all, corrected)?
            }
            (Some(false), None) => {
                let message = format!(
                    "the review found the information incorrect, so what was really owed is \
                     needed. Settle again and give those months as {}.",
                    option("corrected")
                );
                return Err(table.error(review.row, message));
            }
            _ => BTreeMap::new(),
        };
        for (&(id, _), month) in &touched {
            let total = month
                .total
                .ok_or_else(|| months.blank(month.row, "total"))?;
            let line = review.line(id.1, month, total, owed.get(&month.row).copied());
            findings
                .extend((line.corrected).and_then(|c| odd_correction(months, month.row, total, c)));
            if line.state != "paid"
                && let Some(other) = claimed.insert(month.row, review.row)
            {
                let message = format!(
                    "this review and the one in {} both change the payment in {}, which would \
                     count it twice. Give them as one review, or in separate calls.",
                    table.cite(other),
                    months.cite(month.row)
                );
                return Err(table.error(review.row, message));
            }
            lines.push(line);
        }
    }
    output(&lines)
}

type Touched<'a> = BTreeMap<(&'a PortfolioId, Day), &'a Month>;

fn touched<'a>(review: &Review, statements: &'a Statements) -> Touched<'a> {
    (statements.iter().filter(|(id, _)| review.concerns(id)))
        .flat_map(|(id, months)| months.iter().map(move |(&first, m)| ((id, first), m)))
        .filter(|&((_, first), month)| review.covers(first) || review.suspends(month))
        .collect()
}

fn untouched(review: &Review, statements: &Statements, months: &Table) -> String {
    let (name, season) = (&review.participant, review.season);
    let others = statements.keys().map(|id| id.0.as_str());
    let hint = match others.clone().any(|other| other == name) {
        true => String::new(),
        false => suggest(name, others),
    };
    let program = (review.program).map_or_else(String::new, |program| format!(" in {program}"));
    format!(
        "{} has no month of {season} for '{name}'{program}.{hint} Correct the review or add them.",
        months.name()
    )
}

/// The corrected totals, by row of `months`. A month absent from either table is not taken as $0.
fn owed(
    review: &Review,
    stated: &Touched,
    months: &Table,
    corrections: &Statements,
    corrected: &Table,
) -> Result<BTreeMap<usize, Decimal>> {
    let right = touched(review, corrections);
    for (these, here, those, there) in [
        (stated, months, &right, corrected),
        (&right, corrected, stated, months),
    ] {
        let alone = |key: &(&PortfolioId, Day)| review.covers(key.1) && !those.contains_key(key);
        if let Some((_, month)) = these.iter().find(|(key, _)| alone(key)) {
            let message = format!(
                "{} lacks this participant's month. Add it there, with a 'total' of 0 if it \
                 earned nothing.",
                there.name()
            );
            return Err(here.error(month.row, message));
        }
    }
    let pairs = (stated.iter()).filter_map(|(key, month)| Some((month.row, *right.get(key)?)));
    let total = |month: &Month| {
        month
            .total
            .ok_or_else(|| corrected.blank(month.row, "total"))
    };
    pairs.map(|(row, month)| Ok((row, total(month)?))).collect()
}

fn output(lines: &[Line]) -> Result<RecordBatch> {
    let lines = || lines.iter();
    Output::default()
        .integers("row", lines().map(|l| l.row as i64))
        .dates("opened", lines().map(|l| l.review.opened))
        .dates("deadline", lines().map(|l| l.review.deadline()))
        .flags("closed_late", lines().map(|l| l.review.closed_late()))
        .texts("state", lines().map(|l| l.state))
        .numbers("total", lines().map(|l| float(l.total)))
        .numbers("corrected", lines().map(|l| l.corrected.map(float)))
        .numbers("suspended", lines().map(|l| float(l.suspended)))
        .numbers("reinstated", lines().map(|l| float(l.reinstated)))
        .numbers("repayment", lines().map(|l| float(l.repayment)))
        .texts("section", lines().map(|l| l.section))
        .finish()
}
