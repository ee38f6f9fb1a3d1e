//! A last step: the adjusted baseline is never below zero.

use super::record::Record;
use super::step::{Step, Words};
use crate::baseline::arithmetic::limited;
use crate::baseline::method::Method;
use crate::baseline::operation::{Id, KWH, Kind, Operand, Operation};
use crate::baseline::rows::Row;

#[derive(Clone, PartialEq)]
pub struct Floor;

impl Floor {
    pub fn of(method: &Method) -> Option<Self> {
        method.floor_at_zero.then_some(Self)
    }

    #[inline]
    pub fn apply(&self, row: &mut Row) {
        row.adjusted = limited(row.adjusted, 0.0, f64::NAN);
    }

    pub fn record(&self, record: &mut Record, adjusted: Id) -> Id {
        let label = std::mem::replace(&mut record.operation(adjusted).label, "Before the floor");
        let operands = [
            record.result_of(adjusted),
            Operand::constant(0.0),
            Operand::constant(f64::NAN),
        ];
        record.add_for(self, Operation::new(Kind::Limit, label, KWH, operands))
    }
}

impl Step for Floor {
    fn say(&self, words: &mut Words) {
        words.add("An adjusted baseline below zero is raised to zero.");
    }
}
