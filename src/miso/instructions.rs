//! An events table to the second, for the rules that do not go by whole hours.

use std::collections::BTreeMap;

use super::readings::{DISPATCH_INTERVAL, floor, intervals};
use crate::calendar::Stamp;
use crate::error::Result;
use crate::table::Table;

/// The kinds of row that are no instruction to provide reserves, and none to provide energy.
pub const NOT_RESERVES: &[&str] = &["outage", "excluded"];
pub const NOT_ENERGY: &[&str] = &["outage", "excluded", "ancillary"];

/// One row of the table, for one resource.
#[derive(Clone, Copy)]
pub struct Instruction {
    pub row: usize,
    pub start: Stamp,
    pub end: Stamp,
}

/// Each resource's rows in time order. With no `resource` column, each of `all` has every row.
pub fn by_resource<'a>(
    events: &Table,
    skipped: &[&str],
    all: impl Iterator<Item = &'a String>,
) -> Result<BTreeMap<String, Vec<Instruction>>> {
    let (starts, ends) = (
        events.filled("start", Table::stamps)?,
        events.filled("end", Table::stamps)?,
    );
    let kinds = events.texts("kind")?;
    let mut rows: Vec<Instruction> = (starts.into_iter().zip(ends).enumerate())
        .filter(|(row, _)| !skipped.contains(&kinds[*row].as_deref().unwrap_or_default()))
        .map(|(row, (start, end))| Instruction { row, start, end })
        .collect();
    rows.sort_by_key(|instruction| (instruction.start, instruction.end));
    if !events.has("resource") {
        return Ok(all.map(|name| (name.clone(), rows.clone())).collect());
    }
    let ids = events.ids("resource")?;
    let mut found = BTreeMap::<String, Vec<Instruction>>::new();
    for instruction in rows {
        let name = &ids.names[ids.of_row[instruction.row] as usize];
        found.entry(name.clone()).or_default().push(instruction);
    }
    Ok(found)
}

/// The time that instructions cover, with those that overlap or adjoin joined.
pub fn spans(instructions: &[Instruction]) -> Vec<(Stamp, Stamp)> {
    let mut spans: Vec<(Stamp, Stamp)> = Vec::new();
    for &Instruction { start, end, .. } in instructions {
        match spans.last_mut() {
            Some(last) if start <= last.1 => last.1 = last.1.max(end),
            _ => spans.push((start, end)),
        }
    }
    spans
}

/// The start of each Dispatch Interval that instructions touch, after that of its span's first.
pub fn dispatch_intervals(instructions: &[Instruction]) -> Vec<(Stamp, Stamp)> {
    let mut found = Vec::new();
    for (start, end) in spans(instructions) {
        let first = floor(start, DISPATCH_INTERVAL);
        found.extend(intervals(start, end, DISPATCH_INTERVAL).map(|interval| (first, interval)));
    }
    found.dedup_by_key(|(_, interval)| *interval);
    found
}
