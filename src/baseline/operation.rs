//! The general operations in which steps report their work.
//!
//! An explanation or a workbook that can show these can show any method.

use std::ops::{Range, RangeInclusive};

use super::arithmetic::{highest, limited, mean, rounded, weighted_mean};
use super::rows::Status;
use crate::calendar::{Day, Interval};

pub const KWH: &str = "kWh";
pub const KW: &str = "kW";
pub const DEGREES: &str = "°F";
pub const NO_UNIT: &str = "";

/// An operation's number among those of its resource.
pub type Id = usize;

/// The part of a method that an operation belongs to.
#[derive(Clone, Copy, Default)]
pub enum Stage {
    #[default]
    Days,
    Baseline,
    Adjustment,
    Reduction,
}

impl Stage {
    pub fn name(self) -> &'static str {
        ["days", "baseline", "adjustment", "reduction"][self as usize]
    }
}

/// What is done with the operands that count. A missing one gives a missing result.
#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// Days, each used or passed over.
    List,
    /// Orders days by value and keeps a range of ranks, counted from 1. Values that agree to nine
    /// decimals are tied, and the earlier operand wins.
    Rank {
        keeps: RangeInclusive<usize>,
        lowest_first: bool,
    },
    Mean,
    WeightedMean,
    /// The largest operand that is known.
    Highest,
    Sum,
    Product,
    /// The first less the second.
    Difference,
    /// The size of that difference.
    Distance,
    /// The first over the second, or 1 unless the second is positive.
    Ratio,
    /// The first, held between the second and the third. A missing constant is no limit.
    Limit,
    /// The one operand.
    Value,
}

impl Kind {
    /// A rank that keeps the days at these positions, counted from 0.
    pub fn rank(places: Range<usize>, lowest_first: bool) -> Self {
        let keeps = places.start + 1..=places.end;
        Self::Rank {
            keeps,
            lowest_first,
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::List => "list",
            Self::Rank { .. } => "rank",
            Self::Mean => "mean",
            Self::WeightedMean => "weighted_mean",
            Self::Highest => "highest",
            Self::Sum => "sum",
            Self::Product => "product",
            Self::Difference => "difference",
            Self::Distance => "distance",
            Self::Ratio => "ratio",
            Self::Limit => "limit",
            Self::Value => "value",
        }
    }

    fn result(&self, operands: &[Operand]) -> f64 {
        let counted = || operands.iter().filter(|operand| operand.counts());
        let (values, nth) = (counted().map(|o| o.value), |n: usize| operands[n].value);
        match self {
            Self::List | Self::Rank { .. } => f64::NAN,
            Self::Mean => mean(values),
            Self::WeightedMean => weighted_mean(counted().map(|o| (o.value, o.weight))),
            Self::Highest => highest(values),
            Self::Sum => values.fold(0.0, |sum, value| sum + value),
            Self::Product => values.product(),
            Self::Difference => nth(0) - nth(1),
            Self::Distance => (nth(0) - nth(1)).abs(),
            Self::Ratio if !nth(0).is_nan() && rounded(nth(1)) <= 0.0 => 1.0,
            Self::Ratio => nth(0) / nth(1),
            Self::Limit => limited(nth(0), nth(1), nth(2)),
            Self::Value => nth(0),
        }
    }
}

/// Where an operand's value comes from.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Origin {
    Metered,
    Temperature,
    /// A number. If it is one of the method's choices, it has a unique label.
    Constant(Option<&'static str>),
    Operation(Id),
    /// A day in a list, which has no value.
    #[default]
    Day,
}

/// What became of an operand.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Outcome {
    #[default]
    Used,
    RankedOut,
    PassedOver,
}

#[derive(Clone)]
pub struct Operand {
    pub origin: Origin,
    pub day: Option<Day>,
    /// The interval of a reading, or the one that a proxy stands for.
    pub start: Option<Interval>,
    pub value: f64,
    pub outcome: Outcome,
    /// Why it was passed over, replaced or added: as the trace's code, and in words.
    pub reason: Option<&'static str>,
    pub why: Option<String>,
    pub rank: Option<usize>,
    pub weight: f64,
    /// In a list, the operation that gives the least value allowed. It applies only if positive.
    pub bound: Option<Id>,
    pub estimated: bool,
}

impl Operand {
    pub fn new(origin: Origin, value: f64) -> Self {
        Self {
            origin,
            day: None,
            start: None,
            value,
            outcome: Outcome::Used,
            reason: None,
            why: None,
            rank: None,
            weight: f64::NAN,
            bound: None,
            estimated: false,
        }
    }

    /// A number that the method chooses.
    pub fn choice(label: &'static str, value: f64) -> Self {
        Self::new(Origin::Constant(Some(label)), value)
    }

    pub fn constant(value: f64) -> Self {
        Self::new(Origin::Constant(None), value)
    }

    pub fn on(mut self, day: Day) -> Self {
        self.day = Some(day);
        self
    }

    pub fn at(mut self, start: Interval) -> Self {
        self.start = Some(start);
        self
    }

    pub fn counts(&self) -> bool {
        self.outcome == Outcome::Used
    }
}

#[derive(Clone)]
pub struct Operation {
    pub kind: Kind,
    pub label: &'static str,
    pub unit: &'static str,
    pub operands: Vec<Operand>,
    pub result: f64,
    /// The list or rank whose kept days it works on.
    pub among: Option<Id>,
    /// The figure of a row that it is: baseline, factor, added, adjusted or reduction.
    pub gives: Option<&'static str>,
    /// Whether it is an intermediate figure, which a reader may skip.
    pub detail: bool,
    /// The step's own sentence.
    pub rule: String,
    /// Anything unusual about this particular calculation.
    pub note: Option<String>,
    /// Why there is no result, whatever the operands.
    pub fault: Option<Status>,
}

impl Operation {
    /// Work an operation out. A rank gives its operands their ranks and outcomes.
    pub fn new(
        kind: Kind,
        label: &'static str,
        unit: &'static str,
        operands: impl IntoIterator<Item = Operand>,
    ) -> Self {
        let mut operands = Vec::from_iter(operands);
        if let Kind::Rank {
            keeps,
            lowest_first,
        } = &kind
        {
            give_ranks(&mut operands, keeps, *lowest_first);
        }
        Self {
            result: kind.result(&operands),
            kind,
            label,
            unit,
            operands,
            among: None,
            gives: None,
            detail: false,
            rule: String::new(),
            note: None,
            fault: None,
        }
    }

    /// Give the engine's own figure, which may differ from the operands' in its last bits.
    pub fn result(self, result: f64) -> Self {
        Self { result, ..self }
    }

    pub fn among(self, among: Option<Id>) -> Self {
        Self { among, ..self }
    }

    pub fn detail(self) -> Self {
        let detail = true;
        Self { detail, ..self }
    }

    pub fn rule(self, rule: String) -> Self {
        Self { rule, ..self }
    }

    /// Add a sentence to the note.
    pub fn note(mut self, sentence: Option<impl AsRef<str>>) -> Self {
        if let Some(sentence) = sentence {
            let before = self.note.map_or_else(String::new, |note| note + " ");
            self.note = Some(before + sentence.as_ref());
        }
        self
    }
}

/// With a value missing there are no ranks, and nothing is left out.
fn give_ranks(operands: &mut [Operand], keeps: &RangeInclusive<usize>, lowest_first: bool) {
    let mut counted: Vec<_> = operands.iter_mut().filter(|o| o.counts()).collect();
    if counted.iter().any(|operand| operand.value.is_nan()) {
        return;
    }
    let sign = if lowest_first { 1.0 } else { -1.0 };
    let key = |operand: &Operand| rounded(sign * operand.value) + 0.0;
    counted.sort_by(|a, b| key(a).total_cmp(&key(b)));
    for (operand, rank) in counted.into_iter().zip(1..) {
        operand.rank = Some(rank);
        if !keeps.contains(&rank) {
            operand.outcome = Outcome::RankedOut;
        }
    }
}
