//! The time check of NYISO Attachment R 24.4.3(f)(2): every interval is there, once, on its grid.

use std::iter::once;

use super::fault::{Fault, duration, figure};
use super::row::{Row, span_of};
use super::span::{HOUR, Span, merged, runs, uncovered};
use super::timeline::{LONGER_READINGS, Timeline};

/// Add the faults of time in one resource's rows.
pub fn check_times(line: &Timeline, faults: &mut Vec<Fault>) {
    let rows = line.rows;
    let extent = match (rows.first(), rows.last()) {
        (Some(first), Some(last)) if line.orderly => Some(Span::around([first.span, last.span])),
        (Some(_), _) => Some(Span::around(rows.iter().map(on_grid))),
        _ => None,
    };
    if let Some(Span { start, end }) = extent {
        // Empty spans at the two ends make blank first and last readings count.
        let covered = rows.iter().filter(|row| !row.kwh.is_nan()).map(on_grid);
        let covered = once(Span::new(start, start))
            .chain(covered)
            .chain(once(Span::new(end, end)));
        if line.orderly {
            gaps(&uncovered(covered), faults);
        } else {
            gaps(&uncovered(merged(covered.collect())), faults);
            repeats(rows, faults);
            overlaps(rows, faults);
            off_grid(rows, faults);
        }
    }
    events_not_covered(extent, &line.settled, faults);
}

/// A row moved to the nearest place on its grid, so that a stray stamp leaves no gap as well.
#[inline]
fn on_grid(row: &Row) -> Span {
    let length = row.span.seconds();
    if !row.off_grid || HOUR % length != 0 {
        return row.span;
    }
    let late = (row.wall() + length / 2).rem_euclid(length) - length / 2;
    Span::new(row.span.start - late, row.span.end - late)
}

fn gaps(gaps: &[Span], faults: &mut Vec<Fault>) {
    // Hourly rows among shorter ones would give a finding for every hour, so like gaps at like
    // distances are reported together. A gap's step is the distance to the nearer of its neighbours.
    let apart = |n: usize| Some(gaps.get(n + 1)?.start - gaps[n].start);
    let step = |n: usize| {
        n.checked_sub(1)
            .and_then(apart)
            .into_iter()
            .chain(apart(n))
            .min()
    };
    let stepped: Vec<_> = (0..gaps.len()).map(|n| (gaps[n], step(n))).collect();
    let in_series = |(a, a_step): &(Span, _), (b, b_step): &(Span, _)| {
        a_step == b_step && *b_step == Some(b.start - a.start) && a.seconds() == b.seconds()
    };
    for series in stepped.chunk_by(in_series) {
        if let (first, Some(step @ ..=HOUR)) = series[0]
            && series.len() >= LONGER_READINGS
        {
            let detail = format!(
                "No reading for {} of every {}. If these readings are longer, give each one's 'end'.",
                duration(first.seconds()),
                duration(step)
            );
            let span = Span::around(series.iter().map(|(gap, _)| *gap));
            faults.push(Fault::new("gap", span, detail));
            continue;
        }
        faults.extend(series.iter().map(|&(gap, _)| {
            Fault::new(
                "gap",
                gap,
                format!("No reading for {}.", duration(gap.seconds())),
            )
        }));
    }
}

fn repeats(rows: &[Row], faults: &mut Vec<Fault>) {
    let (mut same, mut differing) = (Vec::new(), Vec::new());
    let intervals = rows.chunk_by(|a, b| a.span.start == b.span.start);
    for rows in intervals.filter(|rows| rows.len() > 1) {
        let span = Span::around(rows.iter().map(|row| row.span));
        let least = rows.iter().fold(f64::NAN, |least, row| least.min(row.kwh));
        let most = rows.iter().fold(f64::NAN, |most, row| most.max(row.kwh));
        match least < most || rows.iter().any(|row| row.span != span) {
            true => differing.push((span, least, most)),
            false => same.push(span),
        }
    }
    faults.extend(merged(same).into_iter().map(|span| {
        let time = duration(span.seconds());
        let detail = format!("The readings for {time} are given more than once.");
        Fault::new("duplicate", span, detail)
    }));
    faults.extend(runs(&differing, |interval| interval.0).map(|run| {
        let (span, (_, least, most)) = (Span::around(run.iter().map(|each| each.0)), run[0]);
        let (time, least, most) = (duration(span.seconds()), figure(least), figure(most));
        let detail = format!("Rows for the same {time} disagree, first on {least} or {most} kWh.");
        Fault::new("conflict", span, detail)
    }));
}

fn overlaps(rows: &[Row], faults: &mut Vec<Fault>) {
    let (mut twice, mut previous, mut reached) = (Vec::new(), None, i64::MIN);
    for span in rows.iter().filter(|row| !row.off_grid).map(|row| row.span) {
        if previous.replace(span.start) != Some(span.start) {
            if span.start < reached {
                twice.push(Span::new(span.start, span.end.min(reached)));
            }
            reached = reached.max(span.end);
        }
    }
    faults.extend(merged(twice).into_iter().map(|span| {
        let time = duration(span.seconds());
        let detail = format!("Readings of different lengths cover {time} twice.");
        Fault::new("overlap", span, detail)
    }));
}

fn off_grid(rows: &[Row], faults: &mut Vec<Fault>) {
    let strays: Vec<&Row> = rows.iter().filter(|row| row.off_grid).collect();
    // A drifting clock leaves slivers between its readings, and they are still one run.
    let widened = |row: &&Row| Span::new(row.span.start, row.span.end + row.span.seconds() / 2);
    faults.extend(runs(&strays, widened).map(|run| {
        let (grid, count) = (duration(run[0].span.seconds()), run.len());
        let detail = format!("Readings that are not on a grid of {grid} within the hour: {count}.");
        Fault::new("off_grid", span_of(run), detail)
    }));
}

/// Event hours before a resource's first row or after its last, which no gap reports.
fn events_not_covered(extent: Option<Span>, events: &[Span], faults: &mut Vec<Fault>) {
    let extent = extent.unwrap_or(Span::new(i64::MAX, i64::MAX));
    for event in events {
        let before = Span::new(event.start, event.end.min(extent.start));
        let after = Span::new(event.start.max(extent.end), event.end);
        for span in [before, after].into_iter().filter(|s| s.start < s.end) {
            let time = duration(span.seconds());
            let detail = format!("The readings do not reach {time} of an event.");
            faults.push(Fault::new("event_not_covered", span, detail));
        }
    }
}
