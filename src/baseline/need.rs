//! Which hours a schedule's baselines could read, so that a scan keeps no others.

use super::days::{Days, Reason};
use super::plan::Step;
use crate::bits::Bits;
use crate::calendar::Day;

/// The hours to keep, and those of them that a proxy stands in for.
pub struct Need {
    pub hours: Bits,
    pub proxies: Bits,
}

/// Wall-clock hours as bits, for each day counted back from the last.
#[derive(Clone, Copy, Default)]
struct Marks {
    /// Their values may enter a window, so they may need proxies.
    valued: u32,
    /// Only their metered load is looked at.
    metered: u32,
    /// Their own windows have been marked.
    followed: u32,
}

struct Search<'a> {
    days: &'a Days,
    tracing: bool,
    last: Day,
    marks: Vec<Marks>,
}

/// A trace also shows the load of the days that were passed over.
pub fn need(days: &Days, steps: &[Step], tracing: bool) -> Need {
    let (mut hours, mut proxies) = (Bits::default(), Bits::default());
    let last = steps.iter().map(|step| step.day.day).max();
    let mut search = Search {
        days,
        tracing,
        last: last.unwrap_or_default(),
        marks: Vec::new(),
    };
    for step in steps {
        hours.insert_mask(step.day.start.0, step.read());
        search.mark(step.day.day, step.first_day, step.day.walls(step.read()));
    }
    // A proxy looks only further back, so one pass from the last day finds every depth.
    let mut back = 0;
    while let Some(&marks) = search.marks.get(back) {
        let day = days.rules.clock.day(search.last - back as i32);
        back += 1;
        hours.insert_mask(day.start.0, day.hours(marks.valued | marks.metered));
        let replaced = day.hours(marks.valued) & days.replaced(day);
        // There are no readings before 1970, so nothing earlier could give a proxy a value.
        if replaced != 0 && day.day >= Day(0) {
            proxies.insert_mask(day.start.0, replaced);
            search.mark(day.day, day.day, day.walls(replaced) & !marks.followed);
        }
    }
    Need { hours, proxies }
}

impl Search<'_> {
    #[inline]
    fn on(&mut self, day: Day) -> &mut Marks {
        let back = (self.last - day) as usize;
        if back >= self.marks.len() {
            self.marks.resize(back + 1, Marks::default());
        }
        &mut self.marks[back]
    }

    /// Mark `walls` on each day that the window of `day` could reach.
    fn mark(&mut self, day: Day, first_day: Day, walls: u32) {
        if walls == 0 {
            return;
        }
        if day == first_day {
            self.on(day).followed |= walls;
        }
        let window = self.days.rules.window(day);
        // The low-usage screen starts from the highest load on any day.
        let screened = window.low_usage.is_some();
        let mut wanted = match window.ignores_load() {
            true => window.days,
            false => usize::MAX,
        };
        for (earlier, reason) in self.days.before(day, first_day, self.tracing || screened) {
            let spare = window.add_event_days && reason == Some(Reason::EventDay);
            if reason.is_none() || spare {
                self.on(earlier).valued |= walls;
                wanted -= 1;
                if wanted == 0 {
                    return;
                }
            } else {
                self.on(earlier).metered |= walls;
            }
        }
    }
}
