//! Section 3(i)(c): Direct Load Control, whose many small devices have no interval meters.

mod sample;
mod schedule;

use std::collections::BTreeMap;

use crate::calendar::Day;
use crate::error::{Result, suggest};
use crate::table::Table;

pub use sample::from_sample;
pub use schedule::from_schedule;

/// How many devices each resource controls, by the day from which the number holds.
struct Devices(BTreeMap<String, BTreeMap<Option<Day>, i64>>);

impl Devices {
    fn read(table: &Table) -> Result<Self> {
        let (counts, since) = (
            table.filled("devices", Table::integers)?,
            table.dates("since")?,
        );
        let mut found = BTreeMap::<String, BTreeMap<_, _>>::new();
        for (row, name) in (0..).zip(table.filled("resource", Table::texts)?) {
            let count = counts[row];
            if count < 0 {
                return Err(table.error(row, format!("devices is {count}. Give 0 or more.")));
            }
            if (found
                .entry(name.clone())
                .or_default()
                .insert(since[row], count))
            .is_some()
            {
                let fix = "Keep one row, or date each number with 'since'.";
                let message = format!("'{name}' has a second number of devices. {fix}");
                return Err(table.error(row, message));
            }
        }
        Ok(Self(found))
    }

    fn on(&self, resource: &str, day: Day) -> Option<i64> {
        Some(*self.0.get(resource)?.range(..=Some(day)).next_back()?.1)
    }

    /// Refuse a row of `table` that names a resource with no devices.
    fn require(&self, resource: &str, table: &Table, row: usize) -> Result<()> {
        if self.0.contains_key(resource) {
            return Ok(());
        }
        let hint = suggest(resource, self.0.keys().map(String::as_str));
        let message = format!("'{resource}' is not in the table of devices.{hint} Add its number.");
        Err(table.error(row, message))
    }
}
