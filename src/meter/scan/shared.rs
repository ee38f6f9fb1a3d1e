//! What the threads of a scan have in common, and the limits on its memory.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;

use crate::meter::hour_set::HourSet;
use crate::meter::series::{Cells, Part, Series, blank_cells};
use crate::table::Names;

/// The bytes of cells that may be set aside before their values are read: so many at the start,
/// and so many more for each row. Past that, a series holds only the values that it is given.
const CELL_BYTES: usize = 1 << 28;
const CELL_BYTES_A_ROW: usize = 32;
/// The same for series on no regular grid, past which the meter is refused. Real readings of a few
/// seconds stay far below it, while stamps that wander would give each resource 3,600 series.
const IRREGULAR_BYTES: usize = 1 << 29;
const IRREGULAR_BYTES_A_ROW: usize = 16;

/// The hours to keep for a resource.
pub type Needs = Box<dyn Fn(&str) -> Arc<HourSet> + Send + Sync>;

pub struct Shared {
    pub names: Arc<Names>,
    /// The resource of a table with no id column.
    pub unnamed: String,
    pub needs: Needs,
    /// The number of rows given to the scan so far.
    pub rows: usize,
    cells: Mutex<HashMap<(u32, Part), Cells>>,
    cell_bytes: AtomicUsize,
    irregular_bytes: AtomicUsize,
}

impl Shared {
    pub fn new(unnamed: &str, needs: Needs) -> Self {
        Self {
            names: Arc::default(),
            unnamed: unnamed.to_owned(),
            needs,
            rows: 0,
            cells: Mutex::default(),
            cell_bytes: AtomicUsize::new(0),
            irregular_bytes: AtomicUsize::new(0),
        }
    }

    /// A series for a thread that has not met it, and whose list of their numbers grows by `added`.
    /// `None` if too many stamps lie on no regular grid.
    pub fn series(&self, resource: u32, part: Part, added: usize) -> Option<Series> {
        let need = (self.needs)(&self.names.name(resource));
        let lock = || self.cells.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock().get(&(resource, part)).cloned();
        let bytes = if known.is_some() { 0 } else { 8 * need.count() };
        if !part.is_regular() {
            let bytes = bytes + added * size_of::<u32>() + 1024;
            let limit = IRREGULAR_BYTES + IRREGULAR_BYTES_A_ROW * self.rows;
            if self.irregular_bytes.fetch_add(bytes, Relaxed) > limit {
                return None;
            }
        }
        let cells = known.unwrap_or_else(|| {
            let limit = CELL_BYTES + CELL_BYTES_A_ROW * self.rows;
            let take = |used: usize| Some(used + bytes).filter(|&used| used <= limit);
            let granted = self.cell_bytes.fetch_update(Relaxed, Relaxed, take).is_ok();
            let blank = blank_cells(if granted { need.count() } else { 0 });
            lock().entry((resource, part)).or_insert(blank).clone()
        });
        Some(Series::new(need, cells))
    }
}
