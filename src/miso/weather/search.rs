//! The search for the whole degrees at which load's response to temperature bends.
//!
//! Any response that 3(i)(b) allows is a sum of multiples of `min(temperature, set point)`. With
//! the cross products of those terms worked out once, a trial costs nothing per hour of history.

use super::regression::Regression;
use super::sample::Sample;
use crate::stats::{Cholesky, dot};

/// A factor's range is at least this many degrees wide, and holds at least this many hours.
const LEAST_DEGREES: usize = 5;
const LEAST_HOURS: f64 = 48.0;
/// Differences below this share of the load's variance are rounding.
const ROUNDING: f64 = 1e-9;

/// Sums over the hours at or below one degree, with `x` counted from the lowest degree.
#[derive(Clone, Copy, Default)]
struct Below {
    hours: f64,
    x: f64,
    xx: f64,
    load: f64,
    x_load: f64,
}

/// The cross products of the terms of every whole degree, by its distance from the lowest.
struct Products {
    below: Vec<Below>,
    /// The lower triangle.
    of_terms: Vec<Vec<f64>>,
    with_load: Vec<f64>,
    variance: f64,
}

impl Products {
    fn new(sample: &Sample, lowest: f64, degrees: usize) -> Self {
        let mut below = vec![Below::default(); degrees];
        let mut of_terms: Vec<Vec<f64>> = (1..=degrees).map(|size| vec![0.0; size]).collect();
        for group in &sample.groups {
            let mut sums = vec![0.0; degrees];
            for row in group.clone() {
                let (x, load) = (sample.hours[row].temp_f - lowest, sample.load[row]);
                let at = &mut below[(x.ceil() as usize).min(degrees - 1)];
                at.add(Below::of(x, load));
                (sums.iter_mut().zip(0..)).for_each(|(sum, k)| *sum += x.min(f64::from(k)));
            }
            // Takes the group's own mean out of every product.
            for (products, sum) in of_terms.iter_mut().zip(&sums) {
                let mean = sum / group.len() as f64;
                (products.iter_mut().zip(&sums)).for_each(|(product, sum)| *product -= mean * sum);
            }
        }
        for degree in 1..degrees {
            let lower = below[degree - 1];
            below[degree].add(lower);
        }
        let all = below[degrees - 1];
        for ((products, high), b) in of_terms.iter_mut().zip(&below).zip(0..) {
            let above = f64::from(b) * (all.hours - high.hours);
            for ((product, low), a) in products.iter_mut().zip(&below).zip(0..) {
                *product += low.xx + f64::from(a) * (high.x - low.x + above);
            }
        }
        let with_load = (below.iter().zip(0..))
            .map(|(at, degree)| at.x_load + f64::from(degree) * (all.load - at.load))
            .collect();
        Self {
            below,
            of_terms,
            with_load,
            variance: dot(&sample.load, &sample.load),
        }
    }

    /// Whether the history can bear these rising set points.
    fn supports(&self, points: &[usize]) -> bool {
        let hours = |point: usize| self.below[point].hours;
        let wide = |low: usize, high: usize| {
            high >= low + LEAST_DEGREES && hours(high) - hours(low) >= LEAST_HOURS
        };
        let (last, top) = (points[points.len() - 1], self.below.len() - 1);
        wide(0, points[0])
            && points.windows(2).all(|pair| wide(pair[0], pair[1]))
            && (last == top || wide(last, top))
    }

    /// The sum of squares that these rising set points explain.
    fn explained(&self, points: &[usize]) -> Option<f64> {
        self.supports(points).then_some(())?;
        let normal = Cholesky::new(points.len(), |i, j| self.of_terms[points[i]][points[j]])?;
        Some(normal.explained(points.iter().map(|&point| self.with_load[point]).collect()))
    }

    /// The trial that explains most; of equals, the first.
    fn best(&self, trials: impl Iterator<Item = Vec<usize>>) -> Option<Vec<usize>> {
        let mut best: Option<(f64, Vec<usize>)> = None;
        for mut points in trials {
            points.sort_unstable();
            let to_beat = (best.as_ref()).map_or(-1.0, |best| best.0 + ROUNDING * self.variance);
            if let Some(explained) = self.explained(&points).filter(|&sum| sum > to_beat) {
                best = Some((explained, points));
            }
        }
        Some(best?.1)
    }

    /// One more set point. Then one point, or two neighbours, move for as long as that helps.
    fn extend(&self, points: &[usize]) -> Option<Vec<usize>> {
        let degrees = self.below.len();
        let mut points = self.best((0..degrees).rev().map(|new| [points, &[new]].concat()))?;
        loop {
            let now = &points;
            let replace = |at: usize, new: &[usize]| {
                let mut moved = now.clone();
                moved[at..at + new.len()].copy_from_slice(new);
                moved
            };
            let singles =
                (0..now.len()).flat_map(|at| (0..degrees).map(move |new| replace(at, &[new])));
            let pairs = (0..now.len() - 1).flat_map(|at| {
                let low = at.checked_sub(1).map_or(0, |before| now[before]);
                let high = now.get(at + 2).map_or(degrees, |&after| after);
                (low..high).flat_map(move |a| (a..high).map(move |b| replace(at, &[a, b])))
            });
            let better = self.best([now.clone()].into_iter().chain(singles).chain(pairs))?;
            if better == points {
                return Some(points);
            }
            points = better;
        }
    }
}

impl Below {
    fn of(x: f64, load: f64) -> Self {
        Self {
            hours: 1.0,
            x,
            xx: x * x,
            load,
            x_load: x * load,
        }
    }

    fn add(&mut self, other: Self) {
        self.hours += other.hours;
        self.x += other.x;
        self.xx += other.xx;
        self.load += other.load;
        self.x_load += other.x_load;
    }
}

/// The best regression with at most `most` set points, by the Bayesian information criterion.
pub fn best_regression(sample: &Sample, most: usize) -> Option<Regression> {
    let (coldest, hottest) = sample.temperatures();
    let lowest = coldest.floor();
    let top = (hottest.ceil() - lowest) as usize;
    let products = Products::new(sample, lowest, top + 1);
    let straight = Some(vec![top]).filter(|points| products.supports(points));
    let bent = std::iter::successors(products.extend(&[]), |points| {
        (points.len() < most).then(|| products.extend(points))?
    });
    let degree = |point: &usize| lowest as i32 + *point as i32;
    let fits: Vec<Regression> = (straight.into_iter().chain(bent))
        .filter_map(|points| Regression::new(sample, &Vec::from_iter(points.iter().map(degree))))
        .collect();
    let fullest = fits.last()?;
    let evidence = (fullest.freedom as f64 / fullest.design_effect).max(sample.days as f64);
    let criterion = |fit: &Regression| {
        let unexplained = fit.unexplained.max(ROUNDING * products.variance);
        // Each factor is a parameter, and so is each degree at which the response bends.
        let bends = fit.factors.iter().filter(|f| f.temp_f < degree(&top));
        evidence * unexplained.ln() + (fit.factors.len() + bends.count()) as f64 * evidence.ln()
    };
    (fits.into_iter()).min_by(|a, b| criterion(a).total_cmp(&criterion(b)))
}
