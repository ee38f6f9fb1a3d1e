//! Estimates for one resource's absent and blank readings.

use std::cell::LazyCell;

use serde::Deserialize;

use super::like_days::{LikeDays, is_source};
use super::row::Row;
use super::span::{DAY, HOUR, Span, runs, touches};
use super::timeline::Timeline;
use crate::bits::Bits;
use crate::calendar::gcd;

/// The options of `estimate_gaps`. The manual explains each.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Estimation {
    /// The longest gap to interpolate.
    pub interpolate_hours: f64,
    /// How many like days are averaged.
    pub like_days: usize,
    /// How far before and after a gap to look for them.
    pub search_days: i32,
    /// A longer gap is left as it is.
    pub max_gap_days: f64,
    /// Whether event hours are filled.
    pub inside_events: bool,
}

/// Why a gap remains, in the words that Python looks up.
pub const IN_EVENT: &str = "in_event";
pub const TOO_LONG: &str = "too_long";
pub const NO_LIKE_DAY: &str = "no_like_day";

/// A blank row or the time between two rows, and the length of the intervals that it lacks.
pub struct Missing {
    span: Span,
    length: i64,
}

/// What a resource lacks, in order. `rows` neither repeat nor overlap.
pub fn missing(rows: &[Row]) -> Vec<Missing> {
    let (mut missing, mut previous) = (Vec::new(), None::<Span>);
    for row in rows {
        let (span, length) = (row.span, row.span.seconds());
        if let Some(before) = previous
            .replace(span)
            .filter(|before| before.end < span.start)
        {
            // Where the interval changes across a gap, this is the longest that fits both sides.
            let length = gcd(before.seconds() as u16, length as u16).into();
            let span = Span::new(before.end, span.start);
            missing.push(Missing { span, length });
        }
        if row.kwh.is_nan() {
            missing.push(Missing { span, length });
        }
    }
    missing
}

fn whole(gap: &[Missing]) -> Span {
    Span::around(gap.iter().map(|part| part.span))
}

impl Estimation {
    fn is_too_long(&self, gap: Span) -> bool {
        gap.seconds() as f64 > self.max_gap_days * DAY as f64
    }

    /// How many intervals [`Self::estimates`] would try to fill.
    pub(super) fn intervals(&self, missing: &[Missing]) -> usize {
        let gaps = runs(missing, |part| part.span).filter(|gap| !self.is_too_long(whole(gap)));
        (gaps
            .flatten()
            .map(|part| (part.span.seconds() / part.length) as usize))
        .sum()
    }

    /// The estimates in order, and each gap that remains after the reason why.
    pub(super) fn estimates(
        &self,
        line: &Timeline,
        missing: &[Missing],
        holidays: &Bits,
    ) -> (Vec<Row>, Vec<(&'static str, Span)>) {
        let like_days = LazyCell::new(|| LikeDays::new(line, holidays));
        let (mut estimates, mut unfilled) = (Vec::new(), Vec::<(&str, Span)>::new());
        let mut leave = |reason, span: Span| match unfilled.last_mut() {
            Some((same, last)) if *same == reason && last.end == span.start => last.end = span.end,
            _ => unfilled.push((reason, span)),
        };
        for parts in runs(missing, |part| part.span) {
            let gap = whole(parts);
            if self.is_too_long(gap) {
                leave(TOO_LONG, gap);
                continue;
            }
            let short = gap.seconds() as f64 <= self.interpolate_hours * HOUR as f64;
            let sides = sides(line.rows, gap).filter(|_| short);
            for hole in parts.iter().flat_map(|part| holes(part, line)) {
                if hole.in_event && !self.inside_events {
                    leave(IN_EVENT, hole.span);
                    continue;
                }
                let kwh = (sides.map(|sides| interpolate(sides, hole.span)))
                    .or_else(|| like_days.mean(&hole, self.like_days, self.search_days));
                match kwh {
                    Some(kwh) => estimates.push(Row { kwh, ..hole }),
                    None => leave(NO_LIKE_DAY, hole.span),
                }
            }
        }
        (estimates, unfilled)
    }
}

/// A blank estimate for each missing interval.
fn holes(missing: &Missing, line: &Timeline) -> impl Iterator<Item = Row> {
    let starts = (missing.span.start..missing.span.end).step_by(missing.length as usize);
    starts.map(|start| {
        let span = Span::new(start, start + missing.length);
        Row {
            span,
            kwh: f64::NAN,
            number: 0,
            offset: line.zone.offset(start).0,
            estimated: true,
            off_grid: false,
            in_event: touches(span, &line.events),
        }
    })
}

/// The readings on each side of a gap, if estimates may come from both.
fn sides(rows: &[Row], gap: Span) -> Option<[&Row; 2]> {
    let first_from = |second| rows.partition_point(|row| row.span.start < second);
    let before = rows.get(first_from(gap.start).checked_sub(1)?)?;
    let after = rows.get(first_from(gap.end))?;
    (is_source(before) && is_source(after)).then_some([before, after])
}

/// The kWh of a span on the straight line, in power, between the middles of two readings.
fn interpolate(sides: [&Row; 2], span: Span) -> f64 {
    let middle = |span: Span| (span.start + span.end) as f64 / 2.0;
    let [t0, t1] = sides.map(|row| middle(row.span));
    let [p0, p1] = sides.map(|row| row.kwh / row.span.seconds() as f64);
    (p0 + (p1 - p0) * (middle(span) - t0) / (t1 - t0)) * span.seconds() as f64
}
