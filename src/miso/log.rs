//! Section 4: a log of actions, replayed to find each settlement's state on a date.

use std::collections::HashMap;

use arrow_array::RecordBatch;

use super::deadlines::{Limit, opens};
use super::review::{Action, MayDeny, Standing, State};
use crate::calendar::{Day, Holidays};
use crate::error::{Result, Stop};
use crate::table::{Names, Output, Table};

/// One row of the log.
struct Entry {
    row: usize,
    date: Day,
    action: Action,
}

/// One settlement, with its event's date and deadline where they are known.
#[derive(Default)]
struct Settlement {
    event_date: Option<Day>,
    limit: Option<Limit>,
    entries: Vec<Entry>,
}

impl Settlement {
    /// The standing at the end of `on`. Later entries are checked too.
    fn replay(mut self, name: &str, log: &Table, on: Day, holidays: &Holidays) -> Result<Standing> {
        let mut standing = Standing {
            state: State::NotSubmitted,
            since: None,
            limit: self.limit,
            may_deny: MayDeny::default(),
        };
        let mut answer = standing;
        self.entries.sort_by_key(|entry| entry.date);
        self.check_operating_day(name, log)?;
        for same_day in self.entries.chunk_by(|a, b| a.date == b.date) {
            // Dates do not order one day's entries, so the first that can come next does.
            let mut waiting: Vec<&Entry> = same_day.iter().collect();
            while let Some(&first) = waiting.first() {
                let next = waiting.iter().enumerate().find_map(|(place, entry)| {
                    Some((place, standing.after(entry.action, entry.date, holidays)?))
                });
                let Some((place, after)) = next else {
                    return Err(log.error(first.row, impossible(name, standing, first, holidays)));
                };
                waiting.remove(place);
                standing = after;
            }
            if same_day[0].date <= on {
                answer = standing;
            }
        }
        Ok(answer.on(on))
    }

    fn check_operating_day(&self, name: &str, log: &Table) -> Result<()> {
        match (self.entries.first(), self.event_date) {
            (Some(first), Some(event_date)) if first.date < opens(event_date) => {
                let message = format!(
                    "settlement '{name}' cannot be {} on {}: it exists only after its Operating \
                     Day, {event_date}. Correct the date.",
                    first.action.word(),
                    first.date
                );
                Err(log.error(first.row, message))
            }
            _ => Ok(()),
        }
    }
}

fn impossible(name: &str, standing: Standing, entry: &Entry, holidays: &Holidays) -> String {
    let now = standing.on(entry.date);
    let since = (now.since).map_or_else(String::new, |day| format!(" since {day}"));
    let allowed: Vec<&str> = (Action::WORDS.iter())
        .filter(|(_, action)| now.after(*action, entry.date, holidays).is_some())
        .map(|(word, _)| *word)
        .collect();
    let allowed = match allowed.as_slice() {
        [] => "nothing".to_owned(),
        words => format!("only {}", words.join(" or ")),
    };
    format!(
        "settlement '{name}' cannot be {} on {}: its state is {}{since}, which {allowed} can \
         follow. Correct the date or the action, or add the row that is missing.",
        entry.action.word(),
        entry.date,
        now.state.word()
    )
}

/// The settlements that a table of deadlines names. Rows with no deadline are never settled.
fn expected(deadlines: &Table) -> Result<HashMap<String, Settlement>> {
    let event_dates = deadlines.filled("event_date", Table::dates)?;
    let (names, alerts) = (
        deadlines.texts("settlement")?,
        deadlines.dates("alert_date")?,
    );
    let mut settlements = HashMap::new();
    for (row, deadline) in deadlines.dates("deadline")?.into_iter().enumerate() {
        let Some(deadline) = deadline else { continue };
        let name = (names[row].as_ref()).ok_or_else(|| deadlines.blank(row, "settlement"))?;
        let alert = alerts[row];
        let settlement = Settlement {
            event_date: Some(event_dates[row]),
            limit: Some(Limit { alert, deadline }),
            entries: Vec::new(),
        };
        if settlements.insert(name.clone(), settlement).is_some() {
            let message = format!("settlement '{name}' has a second deadline. Keep one row.");
            return Err(deadlines.error(row, message));
        }
    }
    Ok(settlements)
}

/// Each settlement's state at the end of `on`, and what happens next by when.
pub fn settlement_states(
    log: &Table,
    deadlines: Option<&Table>,
    on: Day,
    holidays: &Holidays,
    stop: &Stop,
) -> Result<RecordBatch> {
    let mut settlements = deadlines.map(expected).transpose()?.unwrap_or_default();
    let dates = log.filled("date", Table::dates)?;
    let actions = log.filled("action", |log, name| log.choices(name, &Action::WORDS))?;
    for (row, name) in (0..).zip(log.filled("settlement", Table::texts)?) {
        if deadlines.is_some() && !settlements.contains_key(&name) {
            let message = format!("settlement '{name}' has no deadline. Add its event.");
            return Err(log.error(row, message));
        }
        let (date, action) = (dates[row], actions[row]);
        let entries = &mut settlements.entry(name).or_default().entries;
        entries.push(Entry { row, date, action });
    }
    let mut settlements: Vec<_> = settlements.into_iter().collect();
    settlements.sort_by(|a, b| Names::order(&a.0, &b.0, false));
    let (mut names, mut found) = (Vec::new(), Vec::new());
    for (name, settlement) in settlements {
        stop.check()?;
        found.push(settlement.replay(&name, log, on, holidays)?);
        names.push(name);
    }
    let otherwise = |s: &Standing| s.limit.and(s.state.otherwise()).map(State::word);
    // A dispute has no deadline, though the time to resubmit may still be running.
    let deadline = |s: &Standing| s.state.otherwise().and(s.limit).map(|limit| limit.deadline);
    Output::default()
        .texts("settlement", names.iter().map(String::as_str))
        .texts("state", found.iter().map(|s| s.state.word()))
        .dates("since", found.iter().map(|s| s.since))
        .texts("next_step", found.iter().map(|s| s.state.next_step()))
        .dates("alert_date", found.iter().map(|s| s.limit?.alert))
        .dates("deadline", found.iter().map(deadline))
        .texts("otherwise", found.iter().map(otherwise))
        .finish()
}
