//! Load by interval, against sums worked out by hand.

use std::sync::Arc;

use super::{Meter, Scan};
use crate::bits::Bits;
use crate::calendar::{Clock, Hour, IntervalLength, Stamp};
use crate::error::Stop;
use crate::table::{Output, Table};

/// Scan readings of a start in minutes, a length in minutes and a kWh, and keep the `needed` hours.
fn scan(readings: &[(i64, i64, f64)], with_ends: bool, needed: Bits) -> Meter {
    let (clock, at) = (Clock::named("UTC").unwrap(), |m| {
        Stamp::from_seconds(60 * m)
    });
    let mut rows = Output::default()
        .stamps("start", clock, readings.iter().map(|r| at(r.0)))
        .numbers("kwh", readings.iter().map(|r| r.2))
        .flags("estimated", readings.iter().map(|r| r.2 == 7.0));
    if with_ends {
        rows = rows.stamps("end", clock, readings.iter().map(|r| at(r.0 + r.1)));
    }
    let (rows, need) = (rows.finish().unwrap(), Arc::new(needed.into()));
    let mut scan = Scan::new(clock, "site", Box::new(move |_| Arc::clone(&need)));
    let table = Table::new("meter", 0, rows.schema(), vec![rows]);
    scan.add(&table, &Stop::default()).unwrap();
    scan.finish("meter").unwrap()
}

fn minutes(count: i64) -> IntervalLength {
    IntervalLength::from_minutes(count).unwrap()
}

/// A missing interval is −1.
fn load(meter: &Meter, length: i64) -> Vec<f64> {
    let mut load = Vec::new();
    meter.of("site").unwrap().load(minutes(length), &mut load);
    load.into_iter().map(|kwh| kwh.max(-1.0)).collect()
}

#[test]
fn readings_add_up_to_any_length_that_they_fit() {
    let readings: Vec<_> = (0..12).map(|n| (10 * n, 10, n as f64)).rev().collect();
    let meter = scan(&readings, false, Bits::from_iter([1]));
    assert_eq!(load(&meter, 60), [51.0]);
    assert_eq!(load(&meter, 30), [21.0, 30.0]);
    assert_eq!(load(&meter, 20), [13.0, 17.0, 21.0]);
    assert_eq!(load(&meter, 15), [-1.0; 4]);
    let site = meter.of("site").unwrap();
    let gives = IntervalLength::ALL.map(|length| site.gives(length));
    assert_eq!(gives, [true, true, true, false, true, false]);
    assert_eq!(site.shortest_interval(), minutes(10));
    assert!(site.estimated(minutes(20)).iter().eq([3]));
}

#[test]
fn a_meter_that_was_once_hourly_is_never_split() {
    let hourly = (0..3).map(|n| (60 * n, 60, 8.0));
    let readings: Vec<_> = hourly.chain((12..16).map(|n| (15 * n, 15, 2.0))).collect();
    for with_ends in [true, false] {
        let meter = scan(&readings, with_ends, Bits::from_iter([2, 3]));
        assert_eq!(load(&meter, 15), [[-1.0; 4], [2.0; 4]].concat());
        let site = meter.of("site").unwrap();
        assert!(!site.gives(minutes(15)) && site.gives_during(minutes(15), Hour(3)..Hour(4)));
        let later = scan(&readings, with_ends, Bits::from_iter([3]));
        assert_eq!(later.of("site").unwrap().shortest_interval(), minutes(15));
    }
}

#[test]
fn hours_far_apart_each_keep_their_value() {
    let hours = [500_000, 3, 1_100_000];
    let readings = hours.map(|hour| (60 * i64::from(hour), 60, f64::from(hour)));
    let meter = scan(&readings, false, Bits::from_iter([3, 500_000, 1_100_000]));
    assert_eq!(load(&meter, 60), [3.0, 500_000.0, 1_100_000.0]);
}
