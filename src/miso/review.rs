//! Section 4, items 3 to 5: the states of a settlement, and what moves it between them.

use super::deadlines::Limit;
use crate::calendar::{Day, Holidays};

/// What a row of the log records.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    Submit,
    Confirm,
    Deny,
    DenyByMiso,
    Resubmit,
    Dispute,
}

impl Action {
    pub const WORDS: [(&str, Self); 6] = [
        ("submitted", Self::Submit),
        ("confirmed", Self::Confirm),
        ("denied", Self::Deny),
        ("denied_by_miso", Self::DenyByMiso),
        ("resubmitted", Self::Resubmit),
        ("disputed", Self::Dispute),
    ];

    pub fn word(self) -> &'static str {
        Self::WORDS[self as usize].0
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    NotSubmitted,
    Expired,
    Submitted,
    Resubmitted,
    Confirmed,
    AutoConfirmed,
    Denied,
    AutoDenied,
    Disputed,
}

impl State {
    pub fn word(self) -> &'static str {
        match self {
            Self::NotSubmitted => "not_submitted",
            Self::Expired => "expired",
            Self::Submitted => "submitted",
            Self::Resubmitted => "resubmitted",
            Self::Confirmed => "confirmed",
            Self::AutoConfirmed => "auto_confirmed",
            Self::Denied => "denied",
            Self::AutoDenied => "auto_denied",
            Self::Disputed => "disputed",
        }
    }

    /// The step that is awaited. 4(5): a dispute goes on in the Market Portal.
    pub fn next_step(self) -> Option<&'static str> {
        match self {
            Self::NotSubmitted => Some("submit"),
            Self::Submitted | Self::Resubmitted => Some("review"),
            Self::Denied => Some("resubmit"),
            Self::Disputed => Some("market_dispute"),
            Self::Expired | Self::Confirmed | Self::AutoConfirmed | Self::AutoDenied => None,
        }
    }

    /// The state that follows when the deadline passes with nothing done.
    pub fn otherwise(self) -> Option<Self> {
        match self {
            Self::NotSubmitted => Some(Self::Expired),
            Self::Submitted | Self::Resubmitted => Some(Self::AutoConfirmed),
            Self::Denied => Some(Self::AutoDenied),
            _ => None,
        }
    }
}

/// 4(3): ten business days to review a settlement, with an alert after eight.
fn first_review(submitted: Day, holidays: &Holidays) -> Limit {
    Limit {
        alert: Some(holidays.add_business_days(submitted, 8)),
        deadline: holidays.add_business_days(submitted, 10),
    }
}

/// 4(4): ten business days to resubmit a denied settlement.
fn resubmission(denied: Day, holidays: &Holidays) -> Limit {
    Limit::without_alert(holidays.add_business_days(denied, 10))
}

/// 4(4): five business days to review a resubmitted settlement.
fn further_review(resubmitted: Day, holidays: &Holidays) -> Limit {
    Limit::without_alert(holidays.add_business_days(resubmitted, 5))
}

/// Where a settlement stands.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    pub state: State,
    pub since: Option<Day>,
    pub limit: Option<Limit>,
    /// Who, of the two that may deny a submission, has still to do so.
    pub may_deny: MayDeny,
}

/// 4(4): a settlement may be denied by the Load Zone's owner, by MISO, or by both in turn.
#[derive(Clone, Copy, Default)]
pub(super) struct MayDeny {
    /// The last day of the owner's review, until the owner has answered.
    owner_until: Option<Day>,
    miso: bool,
}

impl Standing {
    /// The standing on a later day with nothing done. The deadline's own day is still in time.
    pub fn on(self, day: Day) -> Self {
        match self.limit {
            Some(Limit { deadline, .. }) if day > deadline => Self {
                state: self.state.otherwise().unwrap_or(self.state),
                since: (self.state.otherwise().map(|_| deadline + 1)).or(self.since),
                limit: None,
                ..self
            },
            _ => self,
        }
    }

    /// The standing after an action on `day`, or `None` if the tariff does not allow it.
    pub fn after(self, action: Action, day: Day, holidays: &Holidays) -> Option<Self> {
        use {Action::*, State::*};
        let now = self.on(day);
        let mut may_deny = now.may_deny;
        let denied = (Denied, Some(resubmission(day, holidays)));
        let (state, limit) = match (now.state, action) {
            (NotSubmitted, Submit) => (Submitted, Some(first_review(day, holidays))),
            (Submitted | Resubmitted | Disputed, Confirm) => (Confirmed, None),
            // The tariff sets MISO's own denial no time limit.
            (Submitted | Resubmitted | Confirmed | AutoConfirmed | Disputed, DenyByMiso) => denied,
            (Denied, DenyByMiso) if may_deny.miso => denied,
            // The time to resubmit has run out, and a second denial does not bring it back.
            (AutoDenied, DenyByMiso) if may_deny.miso => {
                may_deny.miso = false;
                return Some(Self { may_deny, ..now });
            }
            (Submitted | Resubmitted | Denied, Deny) if may_deny.owner_until >= Some(day) => denied,
            (Denied | Disputed, Resubmit) if now.limit.is_some() => {
                (Resubmitted, Some(further_review(day, holidays)))
            }
            // A dispute leaves the time to resubmit running.
            (Denied | AutoDenied, Dispute) => (Disputed, now.limit),
            _ => return None,
        };
        match action {
            Submit | Resubmit => {
                may_deny.owner_until = limit.map(|limit| limit.deadline);
                may_deny.miso = true;
            }
            Confirm | Deny => may_deny.owner_until = None,
            DenyByMiso => may_deny.miso = false,
            Dispute => {}
        }
        let since = Some(day);
        Some(Self {
            state,
            since,
            limit,
            may_deny,
        })
    }
}
