//! The two kinds of method, averaged and fitted, at each stage of a call.

use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::Deserialize;

use super::events::Schedule;
use super::method::Method;
use super::plan::Plan;
use super::regression::{self, Regression};
use super::rules::Rules;
use crate::calendar::{Day, Grid};
use crate::error::Result;
use crate::meter::HourSet;

/// A fitted row takes about as long as this many averaged rows.
const FITTED_COST: usize = 128;

/// A method as users spell it.
#[derive(Deserialize)]
#[serde(untagged)]
pub enum AnyMethod {
    /// An average of earlier days.
    Averaged(Box<Method>),
    /// A regression.
    Fitted(Regression),
}

/// A method that has been checked.
pub enum AnyRules {
    Averaged(Arc<Rules>),
    Fitted(Arc<regression::Rules>),
}

/// The periods that a method settles, and the hours that it needs.
pub enum AnyPlan {
    Averaged(Box<Plan>),
    Fitted(regression::Plan),
}

impl AnyRules {
    pub fn new(method: AnyMethod) -> Result<Self> {
        Ok(match method {
            AnyMethod::Averaged(method) => Self::Averaged(Rules::new(*method)?.into()),
            AnyMethod::Fitted(method) => Self::Fitted(regression::Rules::new(method)?.into()),
        })
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Averaged(rules) => &rules.method.name,
            Self::Fitted(rules) => &rules.name,
        }
    }

    pub fn grid(&self) -> Grid {
        match self {
            Self::Averaged(rules) => rules.grid,
            Self::Fitted(rules) => rules.grid,
        }
    }

    /// Whether a window gives its days weights.
    pub fn has_weights(&self) -> bool {
        let any = |m: &Method| m.weekday.weights.len() + m.weekend.weights.len() > 0;
        matches!(self, Self::Averaged(rules) if any(&rules.method))
    }

    /// Settle the periods of `events` that begin on `dates`, or else each of `placebos`.
    pub fn plan(
        &self,
        events: &Schedule,
        placebos: Option<&Schedule>,
        dates: &RangeInclusive<Day>,
        tracing: bool,
    ) -> AnyPlan {
        match self {
            Self::Averaged(rules) => {
                AnyPlan::Averaged(Plan::new(rules.clone(), events, placebos, dates, tracing).into())
            }
            Self::Fitted(rules) => AnyPlan::Fitted(regression::Plan::new(
                rules.clone(),
                events,
                placebos,
                dates,
                tracing,
            )),
        }
    }
}

impl AnyPlan {
    /// The number of rows in the result.
    pub fn rows(&self) -> usize {
        match self {
            Self::Averaged(plan) => plan.rows,
            Self::Fitted(plan) => plan.rows,
        }
    }

    /// The work of settling them, in averaged rows.
    pub fn cost(&self) -> usize {
        match self {
            Self::Averaged(plan) => plan.rows,
            Self::Fitted(plan) => plan.rows * FITTED_COST,
        }
    }

    /// The hours whose load is to be kept.
    pub fn need(&self) -> &Arc<HourSet> {
        match self {
            Self::Averaged(plan) => &plan.need,
            Self::Fitted(plan) => &plan.need,
        }
    }
}
