//! The eight congestion states of 24.1, and the fraction of time spent in each.

use std::collections::BTreeMap;

use super::columns::{amounts, rows_by_key};
use super::zone::{Group, Zone};
use crate::calendar::Day;
use crate::error::{Error, Result};
use crate::table::Table;

/// The three most frequently constrained interfaces (24.1 d), by their column names.
pub const INTERFACES: [&str; 3] = ["central_east", "sprainbrook_dunwoodie", "long_island"];
const INTERFACE_NAMES: [&str; 3] = ["Central East", "Sprainbrook-Dunwoodie", "Long Island"];

/// How far from the whole the fractions may add up, as published figures are rounded.
const TOLERANCE: f64 = 0.005;

/// One combination of constrained interfaces.
pub struct State {
    /// The tariff's name for the fraction of time spent in it.
    pub name: &'static str,
    /// Whether each of [`INTERFACES`] is constrained.
    pub constrained: [bool; 3],
    /// The groups of zones that no constrained interface divides.
    pub groups: &'static [Group],
}

const A_E: Group = Group::span('A', 'E');
const F_I: Group = Group::span('F', 'I');
const A_I: Group = A_E.with(F_I);
const J: Group = Group::span('J', 'J');
const K: Group = Group::span('K', 'K');

/// 24.1: the zones over which each line of the tariff's equations sums cost and load.
pub const STATES: [State; 8] = [
    State::new("a1", [false, false, false], &[A_I.with(J).with(K)]),
    State::new("a2", [true, false, false], &[A_E, F_I.with(J).with(K)]),
    State::new("a3", [false, true, false], &[A_I.with(K), J]),
    State::new("a4", [false, false, true], &[A_I.with(J), K]),
    State::new("a5", [true, true, false], &[A_E, F_I.with(K), J]),
    State::new("a6", [true, false, true], &[A_E, F_I.with(J), K]),
    State::new("a7", [false, true, true], &[A_I, J, K]),
    State::new("a8", [true, true, true], &[A_E, F_I, J, K]),
];

impl State {
    const fn new(name: &'static str, constrained: [bool; 3], groups: &'static [Group]) -> Self {
        Self {
            name,
            constrained,
            groups,
        }
    }

    /// The group that holds a zone.
    pub fn group_of(&self, zone: Zone) -> Group {
        let group = self.groups.iter().find(|group| group.contains(zone));
        *group.expect("every state's groups cover all zones")
    }

    /// The constrained interfaces, in words.
    pub fn describe(&self) -> String {
        let names = INTERFACE_NAMES.into_iter().zip(self.constrained);
        let names: Vec<&str> = names.filter_map(|(name, is)| is.then_some(name)).collect();
        if names.is_empty() {
            return "none".to_owned();
        }
        names.join(" + ")
    }
}

/// a1 to a8, adding up to 1.
pub type Fractions = [f64; 8];

/// The fractions in force from each date.
pub struct Congestion(BTreeMap<Day, Fractions>);

impl Congestion {
    /// From rows of `a1` to `a4` or `a8`. Without `since`, the one row holds for all time.
    pub fn read(table: &Table) -> Result<Self> {
        let dated = table.has("since");
        let since = match table.rows() {
            _ if dated => table.filled("since", Table::dates)?,
            1 => vec![Day(i32::MIN)],
            rows => {
                return Err(Error::input(format!(
                    "{} has {rows} rows. Add a 'since' column with the date from which each holds.",
                    table.name()
                ))
                .code("missing_column"));
            }
        };
        rows_by_key(table, "'since'", &since)?;
        let columns = STATES.iter().map(|state| amounts(table, state.name));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        let fractions = |(row, day)| match normalise(std::array::from_fn(|n| columns[n][row])) {
            Ok(fractions) => Ok((day, fractions)),
            Err(problem) if dated => Err(table.error(row, problem)),
            Err(problem) => {
                Err(Error::input(format!("{}: {problem}", table.name())).code("bad_value"))
            }
        };
        let by_date = since.into_iter().enumerate().map(fractions);
        by_date.collect::<Result<_>>().map(Self)
    }

    /// The fractions in force on a day.
    pub fn on(&self, day: Day) -> Result<Fractions> {
        let (_, fractions) = self.0.range(..=day).next_back().ok_or_else(|| {
            Error::input(format!(
                "congestion has no fractions for {day}, a day with cost. Add a row whose 'since' \
                 is that day or earlier."
            ))
            .code("missing_data")
        })?;
        Ok(*fractions)
    }
}

/// The earlier 24.1: frequencies are "normalized to 100%". Its first version had only a1 to a4.
fn normalise(given: [Option<f64>; 8]) -> std::result::Result<Fractions, String> {
    let four_states = given[4..].iter().all(Option::is_none);
    let mut fractions = [0.0; 8];
    for (n, state) in STATES.iter().enumerate() {
        let name = state.name;
        fractions[n] = match given[n] {
            Some(value) if value >= 0.0 => value,
            Some(value) => return Err(format!("{name} is {value}, and cannot be negative.")),
            None if n >= 4 && four_states => 0.0,
            None => return Err(format!("{name} has no value. Give a1 to a4, or a1 to a8.")),
        };
    }
    let sum: f64 = fractions.iter().sum();
    // The margin keeps a sum of exactly 0.995 from failing on binary noise.
    let near = |whole: f64| (sum / whole - 1.0).abs() <= TOLERANCE + 1e-12;
    if !near(1.0) && !near(100.0) {
        let sum = (sum * 1e6).round() / 1e6;
        return Err(format!(
            "the fractions add up to {sum}. They must come within 0.5% of 1, or of 100."
        ));
    }
    Ok(fractions.map(|fraction| fraction / sum))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_zone_is_in_one_group_of_every_state() {
        for (state, zone) in STATES.iter().flat_map(|s| Zone::all().map(move |z| (s, z))) {
            let holders = state.groups.iter().filter(|group| group.contains(zone));
            assert_eq!(holders.count(), 1, "{} {zone}", state.name);
        }
    }
}
