//! Spans of time, and runs of them.

pub const HOUR: i64 = 3600;
pub const DAY: i64 = 24 * HOUR;

/// From `start` up to, but not including, `end`, in seconds since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub start: i64,
    pub end: i64,
}

impl Span {
    pub fn new(start: i64, end: i64) -> Self {
        Self { start, end }
    }

    #[inline]
    pub fn seconds(self) -> i64 {
        self.end - self.start
    }

    /// From the earliest start of some spans to their latest end.
    pub fn around(spans: impl IntoIterator<Item = Self>) -> Self {
        let widen = |a: Self, b: Self| Self::new(a.start.min(b.start), a.end.max(b.end));
        spans.into_iter().reduce(widen).unwrap_or(Self::new(0, 0))
    }
}

/// Split items, in order of their starts, into runs whose spans overlap or adjoin.
pub fn runs<T>(mut items: &[T], span: impl Fn(&T) -> Span) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || {
        let mut end = span(items.first()?).end;
        let joins = |item: &&T| {
            let (span, reached) = (span(item), end);
            end = end.max(span.end);
            span.start <= reached
        };
        let run;
        (run, items) = items.split_at(1 + items[1..].iter().take_while(joins).count());
        Some(run)
    })
}

/// Spans in any order as the fewest that cover the same time, in order.
pub fn merged(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_unstable();
    let whole = |run: &[Span]| Span::around(run.iter().copied());
    runs(&spans, |span| *span).map(whole).collect()
}

/// Whether a span overlaps any of some [`merged`] ones.
pub fn touches(span: Span, merged: &[Span]) -> bool {
    let next = merged.partition_point(|other| other.end <= span.start);
    merged.get(next).is_some_and(|other| other.start < span.end)
}

/// The time between spans, in order of their starts, that none of them covers.
pub fn uncovered(spans: impl IntoIterator<Item = Span>) -> Vec<Span> {
    let (mut gaps, mut spans) = (Vec::new(), spans.into_iter());
    let mut reached = spans.next().map_or(0, |span| span.end);
    spans.for_each(|span| {
        if reached < span.start {
            gaps.push(Span::new(reached, span.start));
        }
        reached = reached.max(span.end);
    });
    gaps
}
