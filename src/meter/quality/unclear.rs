//! What must be clear about a resource's rows before any gap between them is filled.

use super::row::Row;
use super::span::HOUR;
use super::timeline::{LONGER_READINGS, Timeline};

/// Rows that filling would count twice. The variants are in the order that they are reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unclear {
    /// The row differs from this earlier one, for the same interval.
    Conflict(u64),
    /// The row is off its grid, or overlaps another.
    OffGrid,
    /// From this row on, readings are so many seconds apart, and they are closer elsewhere.
    Longer(i64),
}

/// The rows with each interval once, and the numbers of the rows that were left out. A value is
/// kept in preference to a blank. An error comes with the number of its row.
pub fn without_repeats(rows: &[Row]) -> Result<(Vec<Row>, Vec<u64>), (Unclear, u64)> {
    let (mut kept, mut repeats) = (Vec::with_capacity(rows.len()), Vec::new());
    for same in rows.chunk_by(|a, b| a.span.start == b.span.start) {
        let mut same = same.to_vec();
        same.sort_by_key(|row| row.kwh.is_nan());
        kept.push(same[0]);
        for (earlier, row) in same.iter().zip(&same[1..]) {
            if (row.kwh - earlier.kwh).abs() > 0.0 || row.span != earlier.span {
                return Err((Unclear::Conflict(earlier.number), row.number));
            }
            repeats.push(row.number);
        }
    }
    Ok((kept, repeats))
}

/// The first row around which the intervals are in doubt. The rows have no repeats.
pub fn first_unclear(line: &Timeline, has_ends: bool) -> Option<(Unclear, u64)> {
    let (rows, mut reached) = (line.rows, i64::MIN);
    let overlaps =
        |row: &&Row| std::mem::replace(&mut reached, row.span.end) > row.span.start || row.off_grid;
    if !line.orderly
        && let Some(row) = rows.iter().find(overlaps)
    {
        return Some((Unclear::OffGrid, row.number));
    }
    let (mut previous, mut count) = (0, 0);
    for (n, pair) in rows.windows(2).enumerate().filter(|_| !has_ends) {
        let step = pair[1].span.start - pair[0].span.start;
        count = if step == previous { count + 1 } else { 1 };
        previous = step;
        if count == LONGER_READINGS && step > pair[0].span.seconds() && HOUR % step == 0 {
            return Some((Unclear::Longer(step), rows[n + 1 - count].number));
        }
    }
    None
}
