//! Checked columns that several of Attachment R's tables share.

use std::hash::Hash;

use foldhash::HashMap;

use super::zone::Zone;
use crate::calendar::{Clock, Hour, Stamp};
use crate::error::{Error, Result};
use crate::money::LARGEST;
use crate::table::Table;

/// The `zone` column.
pub fn zones(table: &Table) -> Result<Vec<Zone>> {
    let ids = table.ids("zone")?;
    let named: Vec<_> = ids.names.iter().map(|name| Zone::named(name)).collect();
    let zone = |(row, &id): (usize, &u32)| {
        named[id as usize].ok_or_else(|| table.error(row, Zone::unknown(&ids.names[id as usize])))
    };
    ids.of_row.iter().enumerate().map(zone).collect()
}

/// The `start` column, each stamp of which must begin an hour.
pub fn hours(table: &Table) -> Result<Vec<Hour>> {
    let clock = Clock::new_york();
    let hour = |(row, stamp)| match clock.hour_of(stamp) {
        hour if clock.start_of(hour) == stamp => Ok(hour),
        _ => Err(off_the_hour(table, row, stamp)),
    };
    let stamps = table.filled("start", Table::stamps)?;
    stamps.into_iter().enumerate().map(hour).collect()
}

/// The error for a `start` within an hour.
pub fn off_the_hour(table: &Table, row: usize, stamp: Stamp) -> Error {
    let message = format!(
        "'start' is {}, which does not begin an hour. Attachment R settles by the hour, so give \
         one row for each clock hour.",
        Clock::new_york().show(stamp)
    );
    table.error(row, message)
}

/// Numbers small enough that no sum or product of them overflows.
pub fn amounts(table: &Table, column: &str) -> Result<Vec<Option<f64>>> {
    let values = table.numbers(column)?;
    for (row, value) in values.iter().enumerate() {
        if let Some(value) = value.filter(|value| value.abs() > LARGEST) {
            return Err(too_large(table, row, column, value));
        }
    }
    Ok(values)
}

/// The error for a number beyond [`LARGEST`].
pub fn too_large(table: &Table, row: usize, column: &str, value: f64) -> Error {
    let message = format!(
        "'{column}' is {value:e}, beyond the limit of {LARGEST:e}. Correct the value or its unit."
    );
    table.error(row, message).code("over_limit")
}

/// A cell that a charge depends on, and that can be neither blank nor negative.
pub fn quantity(table: &Table, row: usize, column: &str, value: Option<f64>) -> Result<f64> {
    let problem = match value {
        Some(value) if value >= 0.0 => return Ok(value),
        Some(value) if value < 0.0 => format!("is {value}, and cannot be negative. Correct it"),
        _ => "is blank, and a charge depends on it. Fill it in".to_owned(),
    };
    Err(table.error(
        row,
        format!("'{column}' {problem}, with 0 if there was none."),
    ))
}

/// Each key's row. A key that comes twice is an error, in which `what` names the key's parts.
pub fn rows_by_key<K: Hash + Eq>(
    table: &Table,
    what: &str,
    keys: impl IntoIterator<Item = K>,
) -> Result<HashMap<K, usize>> {
    let mut rows = HashMap::default();
    for (row, key) in keys.into_iter().enumerate() {
        if let Some(earlier) = rows.insert(key, row) {
            let earlier = table.cite(earlier);
            let message = format!("has the same {what} as {earlier}. Keep one row for each.");
            return Err(table.error(row, message));
        }
    }
    Ok(rows)
}

/// The `start` and `end` columns, with every end after its start.
pub fn spans(table: &Table) -> Result<Vec<(Stamp, Stamp)>> {
    let starts = table.filled("start", Table::stamps)?;
    let ends = table.filled("end", Table::stamps)?;
    let spans: Vec<_> = starts.into_iter().zip(ends).collect();
    let Some(row) = spans.iter().position(|(start, end)| end <= start) else {
        return Ok(spans);
    };
    let [start, end] = [spans[row].0, spans[row].1].map(|stamp| Clock::new_york().show(stamp));
    let message = format!("'end' ({end}) is not after 'start' ({start}). Correct one of them.");
    Err(table.error(row, message))
}

/// The error for two rows whose times overlap.
pub fn overlap(table: &Table, row: usize, other: usize) -> Error {
    let other = table.cite(other);
    table.error(
        row,
        format!("overlaps {other}. Give each stretch of time once."),
    )
}
