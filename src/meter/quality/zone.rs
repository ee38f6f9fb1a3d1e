//! A time zone's offsets from UTC.
//!
//! A market's `Clock` refuses a zone that has ever moved by part of an hour. Checks take any zone.

use arrow_array::timezone::Tz;
use chrono::{DateTime, Offset, TimeZone};

use super::span::{DAY, HOUR, Span};
use crate::calendar::Stamp;
use crate::error::Result;

/// No zone changes its offset and changes it back within this time.
const PROBE: i64 = 6 * DAY;

/// Each offset in seconds, after the instant from which it holds.
pub struct Zone(Vec<(i64, i32)>);

impl Zone {
    /// From an IANA name or a fixed offset.
    pub fn named(name: &str) -> Result<Self> {
        let zone: Tz = name.parse()?;
        let offset = |second: i64| {
            let time = DateTime::from_timestamp(second, 0).unwrap_or_default();
            (zone.offset_from_utc_datetime(&time.naive_utc()).fix()).local_minus_utc()
        };
        let (mut changes, mut current) = (vec![(i64::MIN, offset(0))], offset(0));
        for probe in (0..Stamp::SECONDS.end + PROBE).step_by(PROBE as usize) {
            if offset(probe) != current {
                let (mut before, mut after) = (probe - PROBE, probe);
                while after - before > 1 {
                    match before.midpoint(after) {
                        middle if offset(middle) == current => before = middle,
                        middle => after = middle,
                    }
                }
                current = offset(probe);
                changes.push((after, current));
            }
        }
        Ok(Self(changes))
    }

    /// The offset at an instant, and the instant at which it next changes.
    pub fn offset(&self, second: i64) -> (i32, i64) {
        let next = self.0.partition_point(|&(since, _)| since <= second);
        let until = self.0.get(next).map_or(i64::MAX, |change| change.0);
        (self.0[next - 1].1, until)
    }

    /// An instant as the local clock shows it, in seconds since 1970.
    pub fn wall(&self, second: i64) -> i64 {
        second + i64::from(self.offset(second).0)
    }

    /// A span widened to the clock hours that it touches.
    pub fn whole_hours(&self, span: Span) -> Span {
        Span::new(
            span.start - self.wall(span.start).rem_euclid(HOUR),
            span.end + (-self.wall(span.end)).rem_euclid(HOUR),
        )
    }
}
