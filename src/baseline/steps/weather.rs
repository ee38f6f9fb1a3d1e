//! An adjustment: add the load that the day's difference in temperature accounts for.
//!
//! It is the Weather Sensitive Adjustment of Attachment TT 3(i)(b).

use super::record::Record;
use super::step::{Step, Words, listed, require};
use crate::baseline::adjusted::Adjusted;
use crate::baseline::arithmetic::weighted_mean;
use crate::baseline::choice::{Choice, Loads};
use crate::baseline::method::{AdjustmentKind, Method};
use crate::baseline::operation::{DEGREES, Id, KW, KWH, Kind, Operand, Operation};
use crate::calendar::Interval;
use crate::error::Result;

/// For each set point, what the record calls its two figures and its change in load.
const LABELS: [[&str; 3]; 5] = [
    [
        "Set point 1 (°F)",
        "kW per °F up to set point 1",
        "Change in band 1",
    ],
    [
        "Set point 2 (°F)",
        "kW per °F up to set point 2",
        "Change in band 2",
    ],
    [
        "Set point 3 (°F)",
        "kW per °F up to set point 3",
        "Change in band 3",
    ],
    [
        "Set point 4 (°F)",
        "kW per °F up to set point 4",
        "Change in band 4",
    ],
    [
        "Set point 5 (°F)",
        "kW per °F up to set point 5",
        "Change in band 5",
    ],
];

/// Degrees Fahrenheit, each with the kW per degree that holds up to it.
#[derive(Clone, PartialEq)]
pub struct Weather(Vec<(f64, f64)>);

impl Weather {
    /// Up to five set points, in whole degrees.
    pub fn of(method: &Method) -> Result<Option<Self>> {
        let points = &method.set_points;
        if method.adjustment != Some(AdjustmentKind::Temperature) {
            require(points.is_empty(), || {
                "set_points need adjustment='temperature'. Use that, or set_points=().".into()
            })?;
            return Ok(None);
        }
        require((1..=5).contains(&points.len()), || {
            format!(
                "set_points has {} pairs. Give one to five, each (°F, kW per °F).",
                points.len()
            )
        })?;
        for (degrees, _) in points {
            require(degrees.fract() == 0.0, || {
                format!("set_points: {degrees} °F is not a whole degree. Round it.")
            })?;
        }
        for pair in points.windows(2) {
            let (first, second) = (pair[0].0, pair[1].0);
            require(first < second, || {
                format!(
                    "set_points: {second} °F follows {first} °F. \
                     Sort them by rising temperature, each once."
                )
            })?;
        }
        Ok(Some(Self(points.clone())))
    }

    /// Steps 2 to 5: go from the kept days' mean temperature at this time of day to the day's own.
    #[inline]
    pub fn fit(&self, loads: &Loads, choice: &Choice, interval: Interval, by: &mut Adjusted) {
        let (grid, time) = (loads.grid, loads.day.time_of(interval));
        let degrees = |interval| loads.temperature.at(grid.length.hour_of(interval));
        let usual = choice.kept().iter().enumerate().map(|(n, day)| {
            let weight = choice.weights.get(n).copied().unwrap_or(1.0);
            (degrees(grid.day(day.day).at(time)), weight)
        });
        (by.usual_temp_f, by.temp_f) = (weighted_mean(usual), degrees(interval));
        by.shift_kwh = weather_change(&self.0, by.usual_temp_f, by.temp_f) * grid.length.hours();
    }

    /// Record how the temperatures give the amount added in one interval.
    pub fn record(
        &self,
        record: &mut Record,
        (loads, choice): (&Loads, &Choice),
        interval: Interval,
        by: &Adjusted,
    ) -> Id {
        let (grid, time) = (loads.grid, loads.day.time_of(interval));
        let days =
            Record::of_each_day(choice, |d| Record::temperature(loads, grid.day(d).at(time)));
        let kind = match choice.weights.is_empty() {
            true => Kind::Mean,
            false => Kind::WeightedMean,
        };
        let mut usual = Operation::new(kind, "Mean on the chosen days", DEGREES, days);
        usual.fault = choice.fault;
        let usual = record.worked(usual.among(record.days).result(by.usual_temp_f));
        let own = [Record::temperature(loads, interval)];
        let actual = record.worked(Operation::new(
            Kind::Value,
            "Temperature in this hour",
            DEGREES,
            own,
        ));
        let mut low = Operand::constant(f64::NAN);
        let mut changes = Vec::new();
        for (&(high, kw_per_degree), labels) in self.0.iter().zip(LABELS) {
            let high = Operand::choice(labels[0], high);
            let mut in_band = |label, degrees: &Operand| {
                let operands = [degrees.clone(), low.clone(), high.clone()];
                record.worked(Operation::new(Kind::Limit, label, DEGREES, operands).detail())
            };
            let ends = [
                in_band("Temperature within the band", &actual),
                in_band("Usual temperature within the band", &usual),
            ];
            let degrees = Operation::new(Kind::Difference, "Degrees in the band", DEGREES, ends);
            let factor = Operand::choice(labels[1], kw_per_degree);
            let factors = [record.worked(degrees.detail()), factor];
            let change = Operation::new(Kind::Product, labels[2], KW, factors);
            changes.push(record.worked(change.detail()));
            low = high;
        }
        let change = Operation::new(Kind::Sum, "Change in load", KW, changes);
        let change = record.worked(change.detail());
        let hours = Operand::constant(grid.length.hours());
        let amount = Operation::new(Kind::Product, "Adjustment", KWH, [change, hours]);
        let last = low.value;
        let beyond = (by.temp_f.max(by.usual_temp_f) > last)
            .then(|| format!("Degrees above the last set point, {last} °F, add nothing."));
        record.add(amount.result(by.shift_kwh).note(beyond))
    }
}

impl Step for Weather {
    fn say(&self, words: &mut Words) {
        let bands = (self.0.iter()).map(|(high, kw)| format!("{kw} kW per °F up to {high} °F"));
        words.add(format!(
            "Go from the chosen days' mean temperature to the hour's own, adding {}.",
            listed(bands)
        ));
    }
}

/// The kW gained in going from one temperature to another. A set point's factor holds from the
/// one before up to its own; above the last there is none. NaN if a temperature is.
pub fn weather_change(set_points: &[(f64, f64)], from: f64, to: f64) -> f64 {
    let mut low = f64::NEG_INFINITY;
    let bands = set_points.iter().map(|&(high, kw_per_degree)| {
        let low = std::mem::replace(&mut low, high);
        kw_per_degree * (to.clamp(low, high) - from.clamp(low, high))
    });
    bands.fold(0.0, |sum, change| sum + change)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pjms_published_example() {
        assert_eq!(weather_change(&[(120.0, 688.0)], 86.0, 81.0), -3440.0);
    }

    #[test]
    fn each_band_counts_its_own_degrees() {
        // 5 degrees at 1, 10 at 2, and 3 above the last set point.
        assert_eq!(
            weather_change(&[(60.0, 1.0), (70.0, 2.0)], 55.0, 73.0),
            25.0
        );
    }
}
