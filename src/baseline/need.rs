//! Which hours a schedule's baselines could read, so that a scan keeps no others.
//!
//! A scan keeps whole hours, so this counts hours whatever the method's interval.

use super::parts::Parts;
use super::rules::Days;
use super::steps::Screen;
use crate::bits::Bits;
use crate::calendar::Day;

/// The hours to keep, and those of them in which a proxy stands in for some interval.
pub struct Need {
    pub hours: Bits,
    pub proxy_hours: Bits,
    /// Those of them that only a trace shows, and on which no result depends.
    pub shown_hours: Bits,
}

/// Sets of one day's wall-clock hours, with a bit for each.
#[derive(Clone, Copy, Default)]
struct Marks {
    /// Hours whose values may enter a window, and so may need proxies.
    valued: u32,
    /// Hours for which only the metered load is needed.
    metered: u32,
    /// A trace shows their load.
    shown: u32,
    /// Hours whose own windows have already been marked.
    followed: u32,
}

struct Search<'a> {
    days: &'a Days,
    tracing: bool,
    last: Day,
    /// For each day, counted back from the last.
    marks: Vec<Marks>,
}

/// Find the hours to keep. With `tracing`, they include those of days that are passed over.
pub fn need(days: &Days, parts: &Parts, tracing: bool) -> Need {
    let [mut hours, mut proxy_hours, mut shown] = [(); 3].map(|()| Bits::default());
    let (grid, last) = (
        days.rules.grid,
        parts.list.iter().map(|p| p.day.date()).max(),
    );
    let mut search = Search {
        days,
        tracing,
        last: last.unwrap_or_default(),
        marks: Vec::new(),
    };
    for part in &parts.list {
        let day = part.day.hours;
        let spans = parts.adjustment_spans(part).iter().chain([&part.intervals]);
        let read = spans.fold(0, |all, span| {
            all | day.mask(grid.length.hours_of(span.clone()))
        });
        hours.insert_mask(day.start.0, read);
        search.mark(day.day, part.first_day, day.wall_hours(read));
    }
    // A proxy looks only further back, so one pass from the last day finds every depth.
    let mut back = 0;
    while let Some(&marks) = search.marks.get(back) {
        let day = grid.clock.day(search.last - back as i32);
        back += 1;
        if marks.shown != 0 {
            shown.insert_mask(day.start.0, day.hours_at(marks.shown));
        }
        if marks.valued | marks.metered == 0 {
            continue;
        }
        hours.insert_mask(day.start.0, day.hours_at(marks.valued | marks.metered));
        let replaced = day.hours_at(marks.valued) & days.replaced_hours(day);
        // There are no readings before 1970, so nothing earlier could give a proxy a value.
        if replaced != 0 && day.day >= Day(0) {
            proxy_hours.insert_mask(day.start.0, replaced);
            search.mark(day.day, day.day, day.wall_hours(replaced) & !marks.followed);
        }
    }
    let shown_hours: Bits = shown.without(&hours).collect();
    hours.insert_all(&shown_hours, |_| ());
    Need {
        hours,
        proxy_hours,
        shown_hours,
    }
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

    /// Mark some wall-clock hours on each day that the window of `day` could reach.
    fn mark(&mut self, day: Day, first_day: Day, hours: u32) {
        if hours == 0 {
            return;
        }
        if day == first_day {
            self.on(day).followed |= hours;
        }
        let (days, window) = (self.days, self.days.rules.window(day));
        let mut wanted = match window.ignores_load() {
            true => window.candidates.days,
            false => usize::MAX,
        };
        let (calendar, mut earliest) = (days.calendar(day, first_day), day);
        for (earlier, _) in (window.candidates).allowed(calendar, window.event_days.is_some()) {
            self.on(earlier).valued |= hours;
            (wanted, earliest) = (wanted - 1, earlier);
            if wanted == 0 {
                break;
            }
        }
        let screened = window.screens.iter().any(Screen::reads_every_day);
        if self.tracing || screened {
            if wanted > 0 {
                earliest = day - window.candidates.lookback;
            }
            for earlier in earliest.until(day) {
                let marks = self.on(earlier);
                match screened {
                    true => marks.metered |= hours,
                    false => marks.shown |= hours,
                }
            }
        }
    }
}
