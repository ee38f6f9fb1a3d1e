//! The high, low and zero checks of NYISO Attachment R 24.4.3(f)(4) and (5), with stuck values and
//! spikes.

use serde::Deserialize;

use super::fault::{Fault, duration, figure};
use super::habits::unexplained;
use super::row::{Row, span_of};
use super::span::{HOUR, runs};
use super::usual::{Usual, greater, lesser};

pub const FEWEST_STUCK_READINGS: usize = 4;

/// The options of `check_meter` that hold for every resource. The manual explains each.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Thresholds {
    /// How many times its usual peak a load may be, and how many times under its usual minimum.
    pub range_ratio: f64,
    /// By how many usual peaks a spike exceeds both its neighbours.
    pub spike_ratio: f64,
    /// The shortest run of zeros to report.
    pub zero_hours: f64,
    /// The shortest run of one value to report.
    pub stuck_hours: f64,
    /// The share of like days on which a run must come to be a habit.
    pub habit_share: f64,
    /// The share of a total by which the readings may differ from it.
    pub sum_tolerance: f64,
}

/// One resource's readings, ready for each check.
pub struct ValueChecks<'a> {
    /// The rows that hold a value, in order, and the kW of each.
    values: &'a [Row],
    loads: Vec<f64>,
    pub usual: Usual,
    thresholds: Thresholds,
}

impl<'a> ValueChecks<'a> {
    pub fn new(values: &'a [Row], thresholds: Thresholds) -> Self {
        let loads: Vec<f64> = values.iter().map(Row::kw).collect();
        let usual = Usual::of(values, &loads);
        Self {
            values,
            loads,
            usual,
            thresholds,
        }
    }

    /// The positions of the loads that pass a test, which few do.
    fn positions(&self, test: impl Fn(f64) -> bool + Copy) -> impl Iterator<Item = usize> {
        const CHUNK: usize = 64;
        // A loop with no early exit is vectorised, so whole chunks are passed over quickly.
        let any =
            move |(_, chunk): &(_, &[f64])| chunk.iter().fold(false, |any, &kw| any | test(kw));
        let chunks = (0..)
            .step_by(CHUNK)
            .zip(self.loads.chunks(CHUNK))
            .filter(any);
        chunks
            .flat_map(|(first, chunk)| first..first + chunk.len())
            .filter(move |&n| test(self.loads[n]))
    }

    /// The rows whose load passes one test and whose position passes another.
    fn rows(
        &self,
        load: impl Fn(f64) -> bool + Copy,
        position: impl Fn(usize) -> bool,
    ) -> Vec<&Row> {
        let chosen = self.positions(load).filter(|&n| position(n));
        chosen.map(|n| &self.values[n]).collect()
    }

    /// The rows on either side of a position, if it has both.
    #[inline]
    fn neighbours(&self, n: usize) -> Option<(&Row, &Row)> {
        Some((self.values.get(n.checked_sub(1)?)?, self.values.get(n + 1)?))
    }

    #[inline]
    fn is_spike(&self, n: usize) -> bool {
        let row = &self.values[n];
        self.neighbours(n).is_some_and(|(before, after)| {
            let rise = row.kw() - greater(before.kw(), after.kw());
            // An ordinary reading between two events stands above both its neighbours.
            rise > self.thresholds.spike_ratio * self.usual.peak
                && (before.span.end, row.span.end) == (row.span.start, after.span.start)
                && (row.in_event || !(before.in_event && after.in_event))
        })
    }

    /// Spikes that reach above `floor` kW.
    pub fn spikes(&self, floor: f64, faults: &mut Vec<Fault>) {
        // No spike can rise from further down than the lowest load.
        let lowest = self
            .positions(|kw| kw < 0.0)
            .fold(0.0, |least, n| lesser(least, self.loads[n]));
        let rise = self.thresholds.spike_ratio * self.usual.peak;
        for n in self
            .positions(|kw| (kw > floor) & (kw - lowest > rise))
            .filter(|&n| self.is_spike(n))
        {
            let [before, kw, after] = [n - 1, n, n + 1].map(|n| figure(self.values[n].kw()));
            let detail = format!(
                "{kw} kW between readings of {before} and {after} kW. The usual daily peak is {} kW.",
                figure(self.usual.peak)
            );
            faults.push(Fault::new("spike", self.values[n].span, detail));
        }
    }

    /// Loads above the `given` limit, or else far above the usual peak.
    pub fn high(&self, given: Option<f64>, faults: &mut Vec<Fault>) {
        let limit = given.unwrap_or(self.thresholds.range_ratio * self.usual.peak);
        let above = self.rows(|kw| kw > limit, |n| given.is_some() || !self.is_spike(n));
        for run in runs(&above, |row| row.span) {
            let most = run.iter().fold(limit, |most, row| most.max(row.kw()));
            faults.push(past_limit("high", "Above", run, limit, most));
        }
    }

    /// Loads under the `given` limit, or else far under the usual minimum.
    pub fn low(&self, given: Option<f64>, faults: &mut Vec<Fault>) {
        let limit = given.unwrap_or(match self.usual.exports {
            true => -self.thresholds.range_ratio * self.usual.peak,
            false => self.usual.minimum / self.thresholds.range_ratio,
        });
        let below = self.rows(|kw| kw < limit, |n| given.is_some() || self.loads[n] != 0.0);
        // A limit that the user set holds whatever the resource's habits are.
        let share = given.map_or(self.thresholds.habit_share, |_| 1.0);
        for run in unexplained(runs(&below, |row| row.span).collect(), self.values, share) {
            let least = run.iter().fold(limit, |least, row| least.min(row.kw()));
            faults.push(past_limit("low", "Below", run, limit, least));
        }
    }

    /// Exports far beyond the usual peak, such as a code for "no reading", that no event explains.
    pub fn deep_exports(&self, faults: &mut Vec<Fault>) {
        let limit = -self.thresholds.range_ratio * self.usual.peak;
        let below: Vec<usize> = self.positions(|kw| kw < limit).collect();
        for run in below.chunk_by(|a, b| a + 1 == *b) {
            let rows: Vec<&Row> = run.iter().map(|&n| &self.values[n]).collect();
            // A generator may export this much in an event, but not for one reading of several.
            let lone =
                |(a, b): (&Row, &Row)| a.kwh > 0.0 && b.kwh > 0.0 && (a.in_event || b.in_event);
            if rows.iter().all(|row| !row.in_event)
                || (run.len() == 1 && self.neighbours(run[0]).is_some_and(lone))
            {
                let least = rows.iter().fold(limit, |least, row| least.min(row.kw()));
                faults.push(past_limit("low", "Below", &rows, limit, least));
            }
        }
    }

    pub fn zero(&self, faults: &mut Vec<Fault>) {
        // A net load passes through zero on its way between import and export.
        let passing = |n| {
            self.usual.exports
                && self
                    .neighbours(n)
                    .is_some_and(|(a, b)| a.kwh * b.kwh != 0.0)
        };
        let zeros = self.rows(|kw| kw == 0.0, |n| !passing(n));
        let all = runs(&zeros, |row| row.span).collect();
        for span in
            (unexplained(all, self.values, self.thresholds.habit_share).into_iter()).map(span_of)
        {
            if span.seconds() as f64 >= self.thresholds.zero_hours * HOUR as f64 {
                let detail = format!("Zero for {}.", duration(span.seconds()));
                faults.push(Fault::new("zero", span, detail));
            }
        }
    }

    pub fn stuck(&self, faults: &mut Vec<Fault>) {
        let (mut flat, mut first) = (Vec::<&Row>::new(), 0);
        for same in self.loads.chunk_by(|a, b| a == b) {
            if same.len() >= FEWEST_STUCK_READINGS && same[0] != 0.0 {
                flat.extend(
                    self.values[first..][..same.len()]
                        .iter()
                        .filter(|row| !row.estimated),
                );
            }
            first += same.len();
        }
        let all = (flat.chunk_by(|a, b| a.kw() == b.kw())).flat_map(|rows| runs(rows, |r| r.span));
        let long = all.filter(|run| {
            // A steady load in an event is no fault, unless it goes on after the event.
            let outlasts = !run[run.len() - 1].in_event;
            let counted = run.iter().filter(|row| outlasts || !row.in_event);
            let seconds: i64 = counted.clone().map(|row| row.span.seconds()).sum();
            counted.count() >= FEWEST_STUCK_READINGS
                && seconds as f64 >= self.thresholds.stuck_hours * HOUR as f64
        });
        for run in unexplained(long.collect(), self.values, self.thresholds.habit_share) {
            let (span, kw) = (span_of(run), figure(run[0].kw()));
            let detail = format!("Exactly {kw} kW for {}.", duration(span.seconds()));
            faults.push(Fault::new("stuck", span, detail));
        }
    }
}

fn past_limit(check: &'static str, side: &str, run: &[&Row], limit: f64, extreme: f64) -> Fault {
    let (span, limit, extreme) = (span_of(run), figure(limit), figure(extreme));
    let time = duration(span.seconds());
    let detail = format!("{side} the limit of {limit} kW for {time}, reaching {extreme} kW.");
    Fault::new(check, span, detail)
}
