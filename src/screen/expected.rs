//! The load to expect in some hours of some days, learnt from the resource's other days.
//!
//! A day starts from the mean of the nearest like days, which carries the season. To that is added
//! what its temperature, and its own load at other hours, say of it.

use nalgebra::DMatrix;

use super::history::{History, Kind, nearest};
use super::resampling::Sample;
use super::series::Series;
use crate::stats::dot;
use crate::stats::summary::{median, ranked, spread};

/// The fewest like days that anything is judged against.
const LEAST_DAYS: usize = 10;
const NEIGHBOURS: usize = 8;
/// The regression learns from this many like days, the nearest to those judged.
const SEASON: usize = 70;
const RIDGE: f64 = 0.02;

/// Hours from a day's midnight: those judged, and groups of others that tell of the day.
#[derive(Clone, Default, PartialEq)]
pub struct Slot {
    pub hours: Vec<i32>,
    pub before: Vec<i32>,
    pub after: Vec<i32>,
    pub night: Vec<i32>,
    /// Whether a steady climb through the judged hours is put down to the day's warming.
    pub climbs: bool,
}

/// What to add to a day's usual load, by each way of telling.
#[derive(Clone, Copy)]
pub struct Gains {
    pub regression: f64,
    /// In step with the hours before, and with those after too.
    pub before: f64,
    pub around: f64,
    /// In step with the hours before, and then climbing as the judged hours do.
    pub climbing: f64,
}

/// Days of one kind and slot. Loads are kWh an hour.
pub struct Fit {
    /// The errors of the regression.
    pub sample: Sample,
    /// The mean of the nearest like days.
    pub usual: Vec<f64>,
    pub gains: Vec<Gains>,
}

/// The first three are judged, and so are no clue to the regression.
#[derive(Clone, Copy, PartialEq)]
enum Term {
    Load,
    FirstHour,
    LastHour,
    Before,
    After,
    Night,
    Temperature,
    Warmth,
}
const JUDGED: usize = 3;

/// A term's value on each judged day, and on each control.
struct Column {
    term: Term,
    own: Vec<f64>,
    like: Vec<f64>,
}

impl Column {
    fn is_load(&self) -> bool {
        !matches!(self.term, Term::Temperature | Term::Warmth)
    }
}

/// Fit each day that has the readings, and enough like days among `controls`.
pub fn fit_all(history: &History, judged: &[(i32, Slot)], controls: &[i32]) -> Vec<Fit> {
    let mut groups: Vec<(Kind, &Slot, Vec<i32>)> = Vec::new();
    for (day, slot) in judged {
        let kind = history.kind(*day);
        match groups.iter_mut().find(|g| g.0 == kind && g.1 == slot) {
            Some(group) => group.2.push(*day),
            None => groups.push((kind, slot, vec![*day])),
        }
    }
    let fits = (groups.into_iter())
        .filter_map(|(kind, slot, days)| fit(history, slot, days, history.of_kind(controls, kind)));
    fits.collect()
}

fn pick<T: Copy>(values: &mut Vec<T>, places: &[usize]) {
    *values = places.iter().map(|&place| values[place]).collect();
}

fn fit(history: &History, slot: &Slot, mut days: Vec<i32>, mut controls: Vec<i32>) -> Option<Fit> {
    let mut columns = columns(history, slot, &days, &controls);
    let whole = |day: &usize| columns.iter().all(|column| !column.own[*day].is_nan());
    let rows: Vec<usize> = (0..days.len()).filter(whole).collect();
    let whole = |day: &usize| columns.iter().all(|column| !column.like[*day].is_nan());
    let like: Vec<usize> = (0..controls.len()).filter(whole).collect();
    let blind = !slot.before.is_empty() && columns.iter().all(|c| c.term != Term::Before);
    if rows.is_empty() || like.len() < LEAST_DAYS || blind {
        return None;
    }
    pick(&mut days, &rows);
    columns.iter_mut().for_each(|c| pick(&mut c.own, &rows));
    let keep = |controls: &mut Vec<i32>, columns: &mut [Column], places: Vec<usize>| {
        pick(controls, &places);
        columns.iter_mut().for_each(|c| pick(&mut c.like, &places));
    };
    keep(&mut controls, &mut columns, like);
    let apart = |day: i32, others: &[i32]| {
        let each = others.iter().map(|other| other.abs_diff(day));
        each.min().unwrap_or(0)
    };
    // Like days are themselves predicted from as far away as the judged days are.
    let gap = median(days.iter().map(|&day| f64::from(apart(day, &controls))));
    let season = nearest(&controls, SEASON, |day| apart(day, &days));
    keep(&mut controls, &mut columns, season);
    let ordinary = ordinary(&controls, &columns);
    keep(&mut controls, &mut columns, ordinary);
    if let Some(temp_f) = columns.last().filter(|c| c.term == Term::Temperature) {
        // Cooling sets in at some temperature, and the hottest days lie past all the others.
        let middle = median(&temp_f.like);
        let over = |values: &[f64]| values.iter().map(|f| (f - middle).max(0.0)).collect();
        let (term, own, like) = (Term::Warmth, over(&temp_f.own), over(&temp_f.like));
        columns.push(Column { term, own, like });
    }

    let (near, among) = (
        neighbours(&days, &controls, 0.0),
        neighbours(&controls, &controls, gap),
    );
    let usual: Vec<Vec<f64>> = (columns.iter_mut())
        .map(|column| less_usual(column, (&days, &near), (&controls, &among)))
        .collect();
    let (load, clues) = (&columns[0], &columns[JUDGED..]);
    let (solver, control_values) = regress(clues, &load.like)?;
    let (mut learnt, mut weights) = (vec![0.0; days.len()], vec![0.0; controls.len()]);
    for &place in near.iter().flatten() {
        weights[place] += 1.0 / NEIGHBOURS as f64;
    }
    for (clue, row) in clues.iter().zip(&solver) {
        let (slope, total) = (dot(row, &load.like), clue.own.iter().sum::<f64>());
        (learnt.iter_mut().zip(&clue.own)).for_each(|(sum, own)| *sum += slope * own);
        (weights.iter_mut().zip(row)).for_each(|(sum, part)| *sum += total * part);
    }
    let gains = learnt.iter().enumerate().map(|(day, &regression)| {
        let in_step = |term: Term| {
            let (place, size) = (
                columns.iter().position(|c| c.term == term)?,
                usual[0][day].abs(),
            );
            // An hour of almost no load says little about one of much.
            Some(columns[place].own[day] * size / usual[place][day].abs().max(size / 3.0 + 1e-300))
        };
        gains(slot, regression, in_step)
    });
    let values = load.own.iter().zip(&learnt).map(|(own, gain)| own - gain);
    Some(Fit {
        gains: gains.collect(),
        usual: usual[0].clone(),
        sample: Sample {
            days,
            values: values.collect(),
            controls,
            control_values,
            weights,
        },
    })
}

fn gains(slot: &Slot, regression: f64, in_step: impl Fn(Term) -> Option<f64>) -> Gains {
    let before = in_step(Term::Before).unwrap_or(regression);
    let reach = f64::from(slot.hours[slot.hours.len() - 1] - slot.hours[0]);
    let climb = match (in_step(Term::FirstHour), in_step(Term::LastHour)) {
        (Some(first), Some(last)) if slot.climbs && reach > 0.0 => (last - first) / reach,
        _ => 0.0,
    };
    Gains {
        regression,
        before,
        around: (before + in_step(Term::After).unwrap_or(before)) / 2.0,
        climbing: before + climb * (reach / 2.0 + 1.0),
    }
}

/// The judged loads, then each clue that most of the days have.
fn columns(history: &History, slot: &Slot, days: &[i32], controls: &[i32]) -> Vec<Column> {
    let (load, free, hours) = (Some(&history.load), Some(&history.free), &slot.hours[..]);
    let sources: [(Term, Option<&Series>, &[i32]); 7] = [
        (Term::Load, load, hours),
        (Term::FirstHour, load, &hours[..1]),
        (Term::LastHour, load, &hours[hours.len() - 1..]),
        (Term::Before, free, &slot.before),
        (Term::After, free, &slot.after),
        (Term::Night, free, &slot.night),
        (Term::Temperature, history.temperature.as_deref(), hours),
    ];
    let is_common = |all: &[f64]| 2 * all.iter().filter(|v| !v.is_nan()).count() > all.len();
    let mut found = Vec::new();
    for (term, series, hours) in sources {
        let Some(series) = series.filter(|_| !hours.is_empty()) else {
            continue;
        };
        let [own, like]: [Vec<f64>; 2] =
            [days, controls].map(|days| days.iter().map(|&day| series.mean(day, hours)).collect());
        if found.len() < JUDGED || is_common(&own) && is_common(&like) {
            found.push(Column { term, own, like });
        }
    }
    found
}

/// The controls that are no shutdown or spike, unless too few would be left.
fn ordinary(days: &[i32], columns: &[Column]) -> Vec<usize> {
    let around = |&day: &i32| nearest(days, NEIGHBOURS + 1, |other| other.abs_diff(day));
    let around: Vec<_> = days.iter().map(around).collect();
    let mut kept: Vec<usize> = (0..days.len()).collect();
    for Column { like, .. } in columns.iter().filter(|column| column.is_load()) {
        let middle = |near: &Vec<usize>| {
            let mut loads: [f64; NEIGHBOURS + 1] = std::array::from_fn(|n| like[near[n]]);
            ranked(&mut loads, NEIGHBOURS / 2)
        };
        let usual: Vec<f64> = around.iter().map(middle).collect();
        let off: Vec<f64> = like
            .iter()
            .zip(&usual)
            .map(|(a, b)| (a - b).abs())
            .collect();
        let typical = ranked(&mut off.clone(), days.len() * 3 / 4);
        kept.retain(|&day| off[day] <= (5.0 * typical).max(0.25 * usual[day].abs()));
    }
    if kept.len() < LEAST_DAYS {
        return (0..days.len()).collect();
    }
    kept
}

/// Each day's nearest controls, if possible those at least `gap` days away.
fn neighbours(days: &[i32], controls: &[i32], gap: f64) -> Vec<Vec<usize>> {
    let of = |&day: &i32| {
        nearest(controls, NEIGHBOURS, |other| match other.abs_diff(day) {
            0 => u32::MAX,
            apart if f64::from(apart) < gap => u32::MAX - apart,
            apart => apart,
        })
    };
    days.iter().map(of).collect()
}

/// Some days, each with its neighbours.
type Neighbours<'a> = (&'a [i32], &'a [Vec<usize>]);

/// Turn a column into departures from the usual, and give the usual of the judged days.
fn less_usual(column: &mut Column, judged: Neighbours, controls: Neighbours) -> Vec<f64> {
    let mean = |near: &Vec<usize>| {
        near.iter().map(|&place| column.like[place]).sum::<f64>() / NEIGHBOURS as f64
    };
    let mut usual: Vec<f64> = judged.1.iter().map(mean).collect();
    let others: Vec<f64> = controls.1.iter().map(mean).collect();
    (column.like.iter_mut().zip(others)).for_each(|(value, usual)| *value -= usual);
    if column.is_load() {
        // Each day of the week has a habit. One seen only a few times is drawn toward none.
        let (weekday, mut sums) = (|day: i32| day.rem_euclid(7) as usize, [(0.0, 2.0); 7]);
        for (&day, departure) in controls.0.iter().zip(&column.like) {
            let (sum, count) = sums[weekday(day)];
            sums[weekday(day)] = (sum + departure, count + 1.0);
        }
        let habit = |day: i32| sums[weekday(day)].0 / sums[weekday(day)].1;
        (usual.iter_mut().zip(judged.0)).for_each(|(usual, &day)| *usual += habit(day));
        (column.like.iter_mut().zip(controls.0)).for_each(|(value, &day)| *value -= habit(day));
    }
    (column.own.iter_mut().zip(&usual)).for_each(|(value, usual)| *value -= usual);
    usual
}

/// A ridge regression that gives odd days little weight.
///
/// Gives the rows that take loads to slopes, and each day's error when it is left out.
fn regress(clues: &[Column], load: &[f64]) -> Option<(Vec<Vec<f64>>, Vec<f64>)> {
    let (mut solver, mut errors) = (Vec::new(), load.to_vec());
    let mut weights = vec![1.0; load.len()];
    for _ in 0..if clues.is_empty() { 0 } else { 3 } {
        let weigh = |clue: &Column| clue.like.iter().zip(&weights).map(|(c, w)| c * w).collect();
        solver = clues.iter().map(weigh).collect::<Vec<Vec<f64>>>();
        let gram = DMatrix::from_fn(clues.len(), clues.len(), |i, j| {
            match dot(&solver[i], &clues[j].like) {
                product if i != j => product,
                square if RIDGE * square > 1e-18 => square + RIDGE * square,
                square => square + 1.0,
            }
        });
        let inverse = gram.cholesky()?.inverse();
        let row = |i: usize| {
            let on = |day: usize| {
                (0..clues.len())
                    .map(|j| inverse[(i, j)] * solver[j][day])
                    .sum()
            };
            (0..load.len()).map(on).collect()
        };
        solver = (0..clues.len()).map(row).collect();
        let slopes: Vec<f64> = solver.iter().map(|row| dot(row, load)).collect();
        for (day, error) in errors.iter_mut().enumerate() {
            let terms = || clues.iter().map(|clue| clue.like[day]);
            let fitted: f64 = terms().zip(&slopes).map(|(term, slope)| term * slope).sum();
            let leverage: f64 = terms()
                .zip(&solver)
                .map(|(term, row)| term * row[day])
                .sum();
            *error = (load[day] - fitted) / (1.0 - leverage);
        }
        let scale = 3.0 * spread(&errors) + 1e-12;
        weights = (errors.iter().map(|e| 1.0 / (1.0 + (e / scale).powi(2)))).collect();
    }
    Some((solver, errors))
}
