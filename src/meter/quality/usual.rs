//! A resource's usual range of load, from the extremes of its days outside events.

use super::row::Row;

/// A resource that is negative on this share of its days is taken to export.
const EXPORT_DAYS: f64 = 0.1;

/// Both loads are NaN if every reading is zero or in an event.
pub struct Usual {
    /// The upper quartile of the daily peaks, of import or export, in kW.
    pub peak: f64,
    /// The lower quartile of the daily minima, in kW.
    pub minimum: f64,
    pub exports: bool,
}

struct Extremes {
    date: i64,
    /// The highest and the lowest load held for two readings, which a lone fault does not move.
    top: f64,
    bottom: f64,
    negative: bool,
}

impl Usual {
    pub fn of(values: &[Row]) -> Self {
        let ordinary = values.iter().filter(|row| !row.in_event && row.kwh != 0.0);
        let mut loads = ordinary.map(|row| (row.date(), row.kw()));
        let (mut days, mut before) = (Vec::<Extremes>::new(), None);
        let mut current = loads.next();
        while let Some((date, kw)) = current {
            current = loads.next();
            // The first and the last reading have one neighbour, which stands for both.
            let after = current.map(|(_, kw)| kw).or(before).unwrap_or(kw);
            let before = before.replace(kw).unwrap_or(after);
            let top = lesser(kw, greater(before, after));
            let bottom = greater(kw, lesser(before, after));
            let negative = kw < 0.0;
            match days.last_mut().filter(|day| day.date == date) {
                Some(day) => {
                    (day.top, day.bottom) = (greater(day.top, top), lesser(day.bottom, bottom));
                    day.negative |= negative;
                }
                None => days.push(Extremes {
                    date,
                    top,
                    bottom,
                    negative,
                }),
            }
        }
        let exporting = days.iter().filter(|day| day.negative).count();
        Self {
            peak: quantile(days.iter().map(|day| day.top.max(-day.bottom)), 0.75),
            minimum: quantile(days.iter().map(|day| day.bottom), 0.25),
            exports: exporting as f64 / days.len() as f64 >= EXPORT_DAYS,
        }
    }
}

/// `f64::max` without its care for NaN, which costs several instructions. NaN in `b` gives `a`.
#[inline]
pub fn greater(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// The counterpart of [`greater`].
#[inline]
pub fn lesser(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// The value nearest to a quantile, or NaN if there is none.
fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let Some(last) = values.len().checked_sub(1) else {
        return f64::NAN;
    };
    let rank = (last as f64 * share).round() as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}
