//! Section 4, items 1 and 2: by when an event's meter data is due.

use arrow_array::RecordBatch;

use super::ResourceType;
use crate::calendar::{Clock, Day};
use crate::error::{Result, option};
use crate::table::{Output, Table};

/// The last day for a step, and the day of the alert before it if the tariff sets one.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub alert: Option<Day>,
    pub deadline: Day,
}

impl Limit {
    pub fn without_alert(deadline: Day) -> Self {
        let alert = None;
        Self { alert, deadline }
    }
}

/// Section 4, last sentence: there is no settlement until after the Operating Day.
pub(super) fn opens(event_date: Day) -> Day {
    event_date + 1
}

/// 4(1)(a): 103 calendar days for dispatched energy, with an alert after 93.
fn dispatched_energy(event_date: Day) -> Limit {
    Limit {
        alert: Some(event_date + 93),
        deadline: event_date + 103,
    }
}

/// 4(1)(b) and 3(ii)(b): five calendar days for ancillary services, a contingency event among them.
fn ancillary_services(event_date: Day) -> Limit {
    Limit::without_alert(event_date + 5)
}

/// 4(2): 53 calendar days for an EDR.
fn emergency_demand_response(event_date: Day) -> Limit {
    Limit::without_alert(event_date + 53)
}

/// Each event's date, alert and deadline, in the order of the rows.
pub fn deadlines(events: &Table, resource_type: ResourceType) -> Result<RecordBatch> {
    let clock = Clock::eastern_standard();
    let starts = events.filled("start", Table::stamps)?;
    let dates: Vec<Day> = starts.iter().map(|&start| clock.date_of(start)).collect();
    let mut limits = Vec::new();
    for (row, kind) in events.texts("kind")?.iter().enumerate() {
        limits.push(match (kind.as_deref(), resource_type) {
            (Some("outage" | "excluded"), _) => None,
            (Some("ancillary"), ResourceType::Edr) => {
                let message = format!(
                    "kind is 'ancillary', but an EDR provides no ancillary services. Correct the \
                     kind or {}.",
                    option("resource_type")
                );
                return Err(events.error(row, message));
            }
            (_, ResourceType::Edr) => Some(emergency_demand_response(dates[row])),
            (Some("ancillary" | "contingency"), _) => Some(ancillary_services(dates[row])),
            _ => Some(dispatched_energy(dates[row])),
        });
    }
    Output::default()
        .dates("event_date", dates.iter().copied())
        .dates(
            "opens",
            (limits.iter().zip(&dates)).map(|(limit, &day)| limit.map(|_| opens(day))),
        )
        .dates("alert_date", limits.iter().map(|limit| (*limit)?.alert))
        .dates("deadline", limits.iter().map(|l| l.map(|l| l.deadline)))
        .finish()
}
