//! The recorded operations and their operands, as tables.

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, UInt32Array};

use super::working::Recorded;
use crate::baseline::operation::{Kind, Operand, Operation, Origin, Outcome};
use crate::baseline::steps::Context;
use crate::calendar::{Clock, Grid, Interval, Stamp};
use crate::error::Result;
use crate::table::Output;

#[derive(Clone, Copy)]
struct Entry<'a> {
    resource: u32,
    grid: Grid,
    id: usize,
    context: &'a Context,
    operation: &'a Operation,
}

impl Entry<'_> {
    fn stamp(&self, interval: Option<Interval>) -> Option<Stamp> {
        interval.map(|interval| self.grid.start_of(interval))
    }
}

fn entries(records: &[Recorded]) -> impl Iterator<Item = Entry<'_>> {
    records.iter().flat_map(|&(resource, grid, ref all)| {
        (all.iter().enumerate()).map(move |(id, (context, operation))| Entry {
            resource,
            grid,
            id,
            context,
            operation,
        })
    })
}

fn places(resources: impl Iterator<Item = u32>) -> ArrayRef {
    Arc::new(UInt32Array::from_iter_values(resources))
}

fn whole(number: Option<usize>) -> Option<i64> {
    number.map(|number| number as i64)
}

pub fn operations(records: &[Recorded], clock: Clock) -> Result<RecordBatch> {
    let all = || entries(records);
    let (contexts, each) = (|| all().map(|e| e.context), || all().map(|e| e.operation));
    let ranks = || {
        each().map(|operation| match &operation.kind {
            Kind::Rank {
                keeps,
                lowest_first,
            } => Some((*keeps.start() as i64, *keeps.end() as i64, *lowest_first)),
            _ => None,
        })
    };
    let period_starts = all().map(|e| e.stamp(e.context.role.period_start()));
    Output::default()
        .array("resource", places(all().map(|e| e.resource)))
        .integers("id", all().map(|e| e.id as i64))
        .texts("role", contexts().map(|c| c.role.name()))
        .stamps("period_start", clock, period_starts)
        .dates("day", contexts().map(|c| c.day))
        .stamps("start", clock, all().map(|e| e.stamp(e.context.start)))
        .texts("stage", contexts().map(|c| c.stage.name()))
        .texts("operation", each().map(|o| o.kind.name()))
        .texts("label", each().map(|o| o.label))
        .numbers("result", each().map(|o| o.result))
        .texts("unit", each().map(|o| o.unit))
        .integers("among", each().map(|o| whole(o.among)))
        .integers("first_rank", ranks().map(|r| r.map(|r| r.0)))
        .integers("last_rank", ranks().map(|r| r.map(|r| r.1)))
        .flags("lowest_first", ranks().map(|r| r.is_some_and(|r| r.2)))
        .texts("gives", each().map(|o| o.gives))
        .flags("detail", each().map(|o| o.detail))
        .texts("rule", each().map(|o| o.rule.as_str()))
        .texts("note", each().map(|o| o.note.as_deref()))
        .texts("section", contexts().map(|c| c.section))
        .texts("fault", each().map(|o| o.fault.map(|fault| fault.name())))
        .finish()
}

pub fn operands(records: &[Recorded], clock: Clock) -> Result<RecordBatch> {
    let all = || entries(records).flat_map(|e| e.operation.operands.iter().map(move |o| (e, o)));
    let each = || all().map(|(_, operand)| operand);
    let origins = || {
        each().map(|operand| match operand.origin {
            Origin::Metered => ("metered", None, None),
            Origin::Temperature => ("temperature", None, None),
            Origin::Constant(label) => ("constant", None, label),
            Origin::Operation(id) => ("operation", Some(id as i64), None),
            Origin::Day => ("day", None, None),
        })
    };
    Output::default()
        .array("resource", places(all().map(|(e, _)| e.resource)))
        .integers("id", all().map(|(e, _)| e.id as i64))
        .texts("source", origins().map(|origin| origin.0))
        .integers("ref", origins().map(|origin| origin.1))
        .dates("day", each().map(|o| o.day))
        .stamps("start", clock, all().map(|(e, o)| e.stamp(o.start)))
        .texts("label", origins().map(|origin| origin.2))
        .numbers("value", each().map(|o| o.value))
        .texts("outcome", all().map(|(e, o)| outcome(e.operation, o)))
        .texts("reason", each().map(|o| o.reason))
        .texts("why", each().map(|o| o.why.as_deref()))
        .integers("rank", each().map(|o| whole(o.rank)))
        .numbers("weight", each().map(|o| o.weight))
        .integers("bound", each().map(|o| whole(o.bound)))
        .flags("estimated", each().map(|o| o.estimated))
        .finish()
}

/// An operand is missing if the result needs its value and it has none.
fn outcome(operation: &Operation, operand: &Operand) -> &'static str {
    let needs_value = !matches!(operand.origin, Origin::Constant(_))
        && !matches!(operation.kind, Kind::List | Kind::Highest);
    match operand.outcome {
        Outcome::Used if needs_value && operand.value.is_nan() => "missing",
        Outcome::Used => "used",
        Outcome::RankedOut => "ranked_out",
        Outcome::PassedOver => "passed_over",
    }
}
