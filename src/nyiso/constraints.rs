//! The fraction of time in each congestion state, from a record of the three interfaces.

use super::columns::{overlap, rows_by_key, spans};
use super::congestion::{INTERFACES, STATES, State};
use crate::calendar::Stamp;
use crate::error::{Error, Result};
use crate::findings::{Finding, Findings};
use crate::table::Table;

/// Each state's name and fraction of time.
pub type Shares = Vec<(&'static str, f64)>;

/// 24.1: each of a1 to a8 is the "fraction of time" with just its interfaces constraining.
pub fn congestion_shares(constraints: &Table, findings: &Findings) -> Result<Shares> {
    let flags = INTERFACES.map(|column| constraints.filled(column, Table::flags));
    let flags = flags.into_iter().collect::<Result<Vec<_>>>()?;
    let lengths = lengths(constraints, findings)?;
    let time_in = |constrained: [bool; 3]| -> i64 {
        let holds = |row: &usize| (0..3).all(|n| flags[n][*row] == constrained[n]);
        (0..lengths.len())
            .filter(holds)
            .map(|row| lengths[row])
            .sum()
    };
    let whole = lengths.iter().sum::<i64>() as f64;
    if constraints.has("end") && time_in([false; 3]) == 0 {
        let message = format!(
            "{} has no row in which every interface is free, so a1 is 0. If it lists only the \
             constrained spells, add rows for the time between and around them.",
            constraints.name()
        );
        findings.add(
            Finding::new("gap_in_log", message)
                .table(constraints.name())
                .section("24.1"),
        );
    }
    let share = |state: &State| (state.name, time_in(state.constrained) as f64 / whole);
    Ok(STATES.iter().map(share).collect())
}

/// How long each row lasts. Rows without stamps count alike.
fn lengths(table: &Table, findings: &Findings) -> Result<Vec<i64>> {
    if table.has("end") && !table.has("start") {
        let name = table.name();
        Err(Error::input(format!(
            "{name} has an 'end' column, but no 'start'. Add it."
        ))
        .code("missing_column"))
    } else if table.has("end") {
        stated_lengths(table)
    } else if table.has("start") {
        inferred_lengths(table, findings)
    } else {
        Ok(vec![1; table.rows()])
    }
}

fn stated_lengths(table: &Table) -> Result<Vec<i64>> {
    let spans = spans(table)?;
    let mut rows: Vec<usize> = (0..spans.len()).collect();
    rows.sort_by_key(|&row| spans[row]);
    if let Some(pair) = rows
        .windows(2)
        .find(|pair| spans[pair[1]].0 < spans[pair[0]].1)
    {
        return Err(overlap(table, pair[1], pair[0]));
    }
    Ok(spans.iter().map(|(start, end)| end.0 - start.0).collect())
}

/// A row lasts until the next. NYISO's steps vary a little, but one of twice the median or more
/// is a gap: time not observed, before which the row lasts the median step.
fn inferred_lengths(table: &Table, findings: &Findings) -> Result<Vec<i64>> {
    let starts = table.filled("start", Table::stamps)?;
    let mut rows: Vec<(Stamp, usize)> =
        rows_by_key(table, "'start'", starts)?.into_iter().collect();
    rows.sort_unstable();
    let steps: Vec<i64> = rows.windows(2).map(|two| two[1].0.0 - two[0].0.0).collect();
    let mut sorted = steps.clone();
    sorted.sort_unstable();
    let usual = *sorted.get(sorted.len().saturating_sub(1) / 2).unwrap_or(&1);
    let is_gap = |step: i64| step >= 2 * usual;
    if let Some(gap) = steps.iter().position(|&step| is_gap(step)) {
        findings.add(table.finding(
            "gap_in_log",
            rows[gap].1,
            "the next row comes long after the usual step, and the time between is left out, \
             as in any later gap. If each row holds until the next, add an 'end' column.",
        ).start(rows[gap].0).section("24.1"));
    }
    let mut lengths = vec![usual; rows.len()];
    for ((_, row), step) in rows.into_iter().zip(steps) {
        lengths[row] = if is_gap(step) { usual } else { step };
    }
    Ok(lengths)
}
