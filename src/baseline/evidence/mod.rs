//! The evidence: what the engine tells a recorder as it works, and the tables made of that.
//!
//! Nothing here knows a step by name. The [`trace`] lists the readings behind each baseline, and
//! the [`working`] gathers the operations that the steps record.

mod scene;
mod tables;
mod trace;
mod working;

use arrow_array::RecordBatch;

pub use scene::Scene;

use super::adjusted::Adjusted;
use super::method::Method;
use super::parts::Part;
use super::regression::{Report, Reporter};
use super::rows::Row;
use super::steps::Role;
use crate::calendar::{Clock, Grid, Interval};
use crate::error::Result;

/// How much evidence a call keeps.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Evidence {
    /// None.
    Off,
    /// No tables, but the scan keeps every reading that they would show.
    Readings,
    /// The tables `trace` and `adjustments`.
    Trace,
    /// Those, and the tables `operations` and `operands`.
    Record,
}

/// Tables of evidence, each with its name.
pub type Tables = Vec<(&'static str, RecordBatch)>;

/// Receives each stage of the engine's work. With the empty defaults, the calls compile to nothing.
pub trait Recorder: Reporter {
    const RECORDS: bool;

    /// The calls that follow concern the resource with this index. A regression has no `method`.
    fn resource(&mut self, _place: u32, _grid: Grid, _method: Option<&Method>) {}
    /// A window's days were chosen.
    fn window(&mut self, _scene: &Scene, _role: Role) {}
    /// The latest window gave an interval's baseline.
    fn baseline(&mut self, _scene: &Scene, _role: Role, _interval: Interval) {}
    /// A part's adjustment was worked out or inherited, after the baselines that it needs.
    fn adjustment(&mut self, _scene: &Scene, _part: &Part, _by: &Adjusted) {}
    /// A row was made from the last baseline.
    fn row(&mut self, _scene: &Scene, _at: (&Part, Interval), _by: &Adjusted, _row: &Row) {}
    /// The tables, with their stamps on `clock`.
    fn finish(self, clock: Clock) -> Result<Tables>;
}

/// Records nothing.
pub struct Off;

impl Reporter for Off {
    fn wants(&self) -> (bool, bool) {
        (false, false)
    }

    fn fitted(&mut self, _report: &Report) {}
}

impl Recorder for Off {
    const RECORDS: bool = false;

    fn finish(self, _clock: Clock) -> Result<Tables> {
        Ok(Tables::new())
    }
}

/// Records a trace, and perhaps the operations too.
pub struct On {
    trace: trace::Trace,
    working: Option<working::Working>,
}

impl On {
    /// With `weights`, the trace has a column for them.
    pub fn new(evidence: Evidence, weights: bool) -> Self {
        Self {
            trace: trace::Trace::new(weights),
            working: (evidence == Evidence::Record).then(Default::default),
        }
    }
}

impl Reporter for On {
    fn wants(&self) -> (bool, bool) {
        (true, self.working.is_some())
    }

    fn fitted(&mut self, report: &Report) {
        self.trace.fitted(report);
        if let Some(working) = &mut self.working {
            working.fitted(report);
        }
    }
}

impl Recorder for On {
    const RECORDS: bool = true;

    fn resource(&mut self, place: u32, grid: Grid, method: Option<&Method>) {
        self.trace.resource = place;
        if let Some(working) = &mut self.working {
            working.resource(place, grid, method);
        }
    }

    fn window(&mut self, scene: &Scene, role: Role) {
        self.trace.looked_at = scene.looked_at();
        if let Some(working) = &mut self.working {
            working.window(scene, role, &self.trace.looked_at);
        }
    }

    fn baseline(&mut self, scene: &Scene, role: Role, interval: Interval) {
        self.trace.baseline(scene, role, interval);
        if let Some(working) = &mut self.working {
            working.baseline(scene, role, interval);
        }
    }

    fn adjustment(&mut self, scene: &Scene, part: &Part, by: &Adjusted) {
        if let Some(working) = &mut self.working {
            working.adjustment(scene, part, by);
        }
    }

    fn row(&mut self, scene: &Scene, at: (&Part, Interval), by: &Adjusted, row: &Row) {
        self.trace.row(scene, row, by);
        if let Some(working) = &mut self.working {
            working.row(scene, at, by, row);
        }
    }

    fn finish(self, clock: Clock) -> Result<Tables> {
        let mut found = vec![
            ("trace", self.trace.readings(clock)?),
            ("adjustments", self.trace.adjustments(clock)?),
        ];
        if let Some(records) = self.working.map(working::Working::finish) {
            found.push(("operations", tables::operations(&records, clock)?));
            found.push(("operands", tables::operands(&records, clock)?));
        }
        Ok(found)
    }
}
