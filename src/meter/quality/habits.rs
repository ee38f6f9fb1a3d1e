//! Which runs of zero, low or constant load are explained: by an event, or by a habit such as a
//! solar array's zeros at night.

use super::row::{Row, span_of};
use super::span::{DAY, HOUR};
use crate::calendar::Day;

/// Longer than a holiday weekend, so no weekly routine explains it.
const LONGEST_HABIT: i64 = 4 * DAY;
const FEWEST_HABIT_DAYS: u32 = 4;
/// More than dawn and dusk move with the seasons, and less than a working day.
const HABIT_OVERRUN: i64 = 6 * HOUR;
/// A site that stops for an event may do so this long before it begins.
const EARLY_STOP: i64 = 2 * HOUR;

/// A value for each hour of a weekday, and for each hour of a weekend day.
type ByHour<T> = [T; 48];

fn hour_of_week(row: &Row) -> usize {
    let weekend = Day(row.date() as i32).is_weekend();
    2 * (row.wall().rem_euclid(DAY) / HOUR) as usize + usize::from(weekend)
}

/// For each hour, on how many dates one of `rows` lies in it outside any event.
fn dates<'a>(rows: impl Iterator<Item = &'a Row>) -> ByHour<u32> {
    let (mut counts, mut latest) = ([0; 48], [i64::MIN; 48]);
    for row in rows.filter(|row| !row.in_event) {
        let hour = hour_of_week(row);
        counts[hour] += u32::from(latest[hour] != row.date());
        latest[hour] = row.date();
    }
    counts
}

fn is_brief(run: &[&Row]) -> bool {
    span_of(run).seconds() <= LONGEST_HABIT
}

/// The hours at which such runs come on more than `share` of the like days in `values`.
fn habits(runs: &[&[&Row]], values: &[Row], share: f64) -> ByHour<bool> {
    let brief = runs.iter().filter(|run| is_brief(run));
    let seen = dates(brief.flat_map(|run| run.iter().copied()));
    if seen.iter().all(|&days| days < FEWEST_HABIT_DAYS) {
        return [false; 48];
    }
    let all = dates(values.iter());
    std::array::from_fn(|hour| {
        seen[hour] >= FEWEST_HABIT_DAYS && f64::from(seen[hour]) > share * f64::from(all[hour])
    })
}

/// The runs that neither an event nor a habit explains. A `share` of 1 allows no habit.
pub fn unexplained<'a>(
    mut runs: Vec<&'a [&'a Row]>,
    values: &[Row],
    share: f64,
) -> Vec<&'a [&'a Row]> {
    let habits = habits(&runs, values, share);
    runs.retain(|run| {
        let (brief, mut habitual, mut odd) = (is_brief(run), 0, 0);
        for row in run.iter().filter(|row| !row.in_event) {
            match brief && habits[hour_of_week(row)] {
                true => habitual += row.span.seconds(),
                false => odd += row.span.seconds(),
            }
        }
        let for_the_event = run[run.len() - 1].in_event && habitual + odd <= EARLY_STOP;
        !for_the_event && (odd > habitual || odd >= HABIT_OVERRUN)
    });
    runs
}
