//! A screen: pass over a day that lacks a load which the period needs.

use super::step::{Step, Words, listed};
use crate::baseline::choice::{Candidate, Loads, Reason};
use crate::baseline::method::{Incomplete, Window};
use crate::baseline::operation::Operand;

const INCOMPLETE: &Reason = &Reason {
    code: "incomplete",
    words: "missing load",
};
const MOST_TIMES_NAMED: usize = 3;

#[derive(Clone, PartialEq)]
pub struct CompleteLoad;

impl CompleteLoad {
    pub fn of(window: &Window) -> Option<Self> {
        (window.incomplete_days == Incomplete::Skip).then_some(Self)
    }

    #[inline]
    pub fn lacks(&self, loads: &Loads, day: &Candidate) -> Option<&'static Reason> {
        (!loads.is_complete(day)).then_some(INCOMPLETE)
    }

    /// Name the times that a day lacks.
    pub fn record(&self, loads: &Loads, day: &Candidate, entry: &mut Operand) {
        let mut times = loads.times.to_vec();
        times.retain(|&time| loads.history.value(day.row, time).is_nan());
        times.sort_unstable();
        times.dedup();
        if times.is_empty() {
            return;
        }
        let named = times.iter().take(MOST_TIMES_NAMED);
        let mut named: Vec<_> = named.map(|&time| loads.grid.show_time(time)).collect();
        if times.len() > named.len() {
            named.push(format!("{} more", times.len() - named.len()));
        }
        entry.why = Some(format!("no load at {}", listed(named)));
    }
}

impl Step for CompleteLoad {
    fn say(&self, words: &mut Words) {
        words.pass_over("days with missing load");
    }
}
