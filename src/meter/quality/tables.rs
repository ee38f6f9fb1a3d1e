//! Faults and filled readings as tables.

use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, UInt32Array};
use arrow_buffer::{BooleanBuffer, NullBuffer};

use super::fault::Fault;
use super::row::Row;
use super::span::Span;
use crate::error::Result;
use crate::table::Output;

/// A stamp as the tables hold it.
pub fn micros(seconds: i64) -> i64 {
    seconds * 1_000_000
}

/// The faults of each resource, as one table.
pub fn fault_table(faults: &[Vec<Fault>]) -> Result<RecordBatch> {
    let all = || faults.iter().flatten();
    let resources = (faults.iter().zip(0..)).flat_map(|(own, n)| own.iter().map(move |_| n));
    Output::default()
        .array(
            "resource",
            Arc::new(UInt32Array::from_iter_values(resources)),
        )
        .integers("start", all().map(|fault| micros(fault.span.start)))
        .integers("end", all().map(|fault| micros(fault.span.end)))
        .texts("check", all().map(|fault| fault.check))
        .texts("detail", all().map(|fault| fault.detail.as_str()))
        .finish()
}

/// One resource's rows, with each estimate in its place, or in the place of a blank row.
pub fn filled_table(
    resource: usize,
    rows: &[Row],
    estimates: &[Row],
    ends: bool,
) -> Result<RecordBatch> {
    let (mut pieces, mut rest) = (Vec::new(), rows);
    for run in estimates.chunk_by(|a, b| a.span.end == b.span.start) {
        let span = Span::new(run[0].span.start, run[run.len() - 1].span.end);
        let first_from = |second| rest.partition_point(|row| row.span.start < second);
        pieces.extend([&rest[..first_from(span.start)], run]);
        rest = &rest[first_from(span.end)..];
    }
    pieces.push(rest);
    let stamps = |edge: fn(&Row) -> i64| -> ArrayRef {
        Arc::new(Int64Array::from(column(&pieces, |row| micros(edge(row)))))
    };
    let (kwh, estimated) = (
        column(&pieces, |row| row.kwh),
        column(&pieces, |row| row.estimated),
    );
    let valid = BooleanBuffer::collect_bool(kwh.len(), |n| !kwh[n].is_nan());
    let nulls = Some(NullBuffer::new(valid)).filter(|nulls| nulls.null_count() > 0);
    let estimated = BooleanBuffer::collect_bool(estimated.len(), |n| estimated[n]);
    let mut table = Output::default()
        .array(
            "resource",
            Arc::new(UInt32Array::from_value(resource as u32, kwh.len())),
        )
        .array("start", stamps(|row| row.span.start));
    if ends {
        table = table.array("end", stamps(|row| row.span.end));
    }
    table
        .array("kwh", Arc::new(Float64Array::new(kwh.into(), nulls)))
        .array("estimated", Arc::new(BooleanArray::new(estimated, None)))
        .finish()
}

fn column<T>(pieces: &[&[Row]], cell: impl Fn(&Row) -> T) -> Vec<T> {
    let mut cells = Vec::with_capacity(pieces.iter().map(|piece| piece.len()).sum());
    for piece in pieces {
        cells.extend(piece.iter().map(&cell));
    }
    cells
}
