//! The result: one row for each interval of an event.

use std::ops::{BitOr, BitOrAssign};
use std::sync::{Arc, LazyLock};

use arrow_array::types::{UInt8Type, UInt16Type, UInt32Type};
use arrow_array::{
    ArrayRef, Float64Array, RecordBatch, StringViewArray, TimestampMicrosecondArray, UInt32Array,
};
use arrow_buffer::{BooleanBuffer, NullBuffer};

use crate::calendar::{Clock, IntervalLength, Stamp};
use crate::error::Result;
use crate::table::{Output, Words};

/// Why a value is null.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Ok,
    MissingMeter,
    MissingWindow,
    MissingAdjustment,
    TooFewDays,
    CoarseMeter,
}

impl Status {
    const NAMES: [&str; 6] = [
        "ok",
        "missing_meter",
        "missing_window",
        "missing_adjustment",
        "too_few_days",
        "coarse_meter",
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The first that applies, in the order window or days, adjustment, meter.
    #[inline]
    pub fn of(fault: Option<Self>, baseline: f64, adjusted: f64, metered: f64) -> Self {
        if baseline.is_nan() {
            fault.unwrap_or(Self::MissingWindow)
        } else if adjusted.is_nan() {
            Self::MissingAdjustment
        } else if metered.is_nan() {
            Self::MissingMeter
        } else {
            Self::Ok
        }
    }
}

/// What an auditor would ask about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Flags(u16);

impl Flags {
    pub const NONE: Self = Self(0);
    pub const PROXY: Self = Self(1);
    pub const FACTOR_LIMITED: Self = Self(1 << 1);
    pub const FACTOR_UNDEFINED: Self = Self(1 << 2);
    pub const EVENT_DAYS_ADDED: Self = Self(1 << 3);
    pub const ADJUSTMENT_IN_EVENT: Self = Self(1 << 4);
    pub const ESTIMATED: Self = Self(1 << 5);
    pub const PARTIAL_INTERVAL: Self = Self(1 << 6);
    pub const ABOVE_FIRM_SERVICE: Self = Self(1 << 7);
    pub const LOAD_LEFT_OUT: Self = Self(1 << 8);
    pub const TEMPERATURE_LEFT_OUT: Self = Self(1 << 9);
    const NAMES: [&str; 10] = [
        "proxy",
        "factor_limited",
        "factor_undefined",
        "event_days_added",
        "adjustment_in_event",
        "estimated",
        "partial_interval",
        "above_firm_service",
        "load_left_out",
        "temperature_left_out",
    ];

    #[inline]
    pub fn when(self, holds: bool) -> Self {
        Self(self.0 * u16::from(holds))
    }

    #[inline]
    pub fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    fn text(self) -> String {
        let set = (0..).zip(Self::NAMES).filter(|(n, _)| self.0 >> n & 1 == 1);
        set.map(|(_, name)| name).collect::<Vec<_>>().join(",")
    }
}

impl BitOr for Flags {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Flags {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

/// One interval of an event. NaN is null.
pub struct Row {
    pub start: Stamp,
    pub baseline: f64,
    pub factor: f64,
    pub adjusted: f64,
    pub metered: f64,
    pub status: Status,
    pub flags: Flags,
    pub period_start: Stamp,
}

impl Row {
    /// Attachment R 24.2: the baseline less the metered load, with its sign.
    #[inline]
    fn reduction(&self) -> f64 {
        self.adjusted - self.metered
    }
}

/// What the codes of the text columns stand for.
pub struct Texts {
    statuses: Words,
    flags: Words,
    methods: Words,
}

impl Texts {
    pub fn new<'a>(methods: impl Iterator<Item = &'a str>) -> Self {
        static FLAGS: LazyLock<StringViewArray> = LazyLock::new(|| {
            let every_set = (0..1 << Flags::NAMES.len()).map(|bits| Flags(bits).text());
            StringViewArray::from_iter_values(every_set)
        });
        Self {
            statuses: StringViewArray::from_iter_values(Status::NAMES).into(),
            flags: FLAGS.clone().into(),
            methods: StringViewArray::from_iter_values(methods).into(),
        }
    }
}

/// The rows of some resources, as columns.
pub struct Rows {
    /// One resource's rows, which are cheaper to turn into columns together.
    pending: Vec<Row>,
    resources: Vec<u32>,
    methods: Vec<u32>,
    stamps: [Vec<i64>; 2],
    numbers: [Vec<f64>; 5],
    statuses: Vec<u8>,
    flags: Vec<u16>,
    /// Each row's end, if the result is to have them.
    ends: Option<Vec<i64>>,
}

impl Rows {
    pub fn with_capacity(rows: usize, ends: bool) -> Self {
        Self {
            pending: Vec::new(),
            ends: ends.then(|| Vec::with_capacity(rows)),
            resources: Vec::with_capacity(rows),
            methods: Vec::with_capacity(rows),
            stamps: std::array::from_fn(|_| Vec::with_capacity(rows)),
            numbers: std::array::from_fn(|_| Vec::with_capacity(rows)),
            statuses: Vec::with_capacity(rows),
            flags: Vec::with_capacity(rows),
        }
    }

    #[inline]
    pub fn push(&mut self, row: Row) {
        self.pending.push(row);
    }

    /// Assign the rows pushed since the last call to a resource and a method, given by index.
    pub fn close_resource(&mut self, resource: u32, method: u32, length: IntervalLength) {
        let rows = || self.pending.iter();
        self.stamps[0].extend(rows().map(|row| row.start.0));
        self.stamps[1].extend(rows().map(|row| row.period_start.0));
        self.statuses.extend(rows().map(|row| row.status as u8));
        self.flags.extend(rows().map(|row| row.flags.0));
        self.numbers[0].extend(rows().map(|row| row.baseline));
        self.numbers[1].extend(rows().map(|row| row.factor));
        self.numbers[2].extend(rows().map(|row| row.adjusted));
        self.numbers[3].extend(rows().map(|row| row.metered));
        self.numbers[4].extend(rows().map(Row::reduction));
        if let Some(ends) = &mut self.ends {
            ends.extend(rows().map(|row| row.start.plus_seconds(length.seconds()).0));
        }
        self.pending.clear();
        self.resources.resize(self.stamps[0].len(), resource);
        self.methods.resize(self.stamps[0].len(), method);
    }

    /// How many rows have a flag.
    pub fn flagged(&self, flag: Flags) -> usize {
        self.flags
            .iter()
            .filter(|&&bits| Flags(bits).has(flag))
            .count()
    }

    pub fn finish(self, clock: Clock, texts: &Texts) -> Result<RecordBatch> {
        let stamps = |micros: Vec<i64>| -> ArrayRef {
            Arc::new(TimestampMicrosecondArray::from(micros).with_timezone(clock.name()))
        };
        let [start, period_start] = self.stamps.map(stamps);
        let [baseline, factor, adjusted, metered, reduction] = self.numbers.map(nan_as_null);
        let table = Output::default()
            .array("resource", Arc::new(UInt32Array::from(self.resources)))
            .array("start", start)
            .array("baseline_kwh", baseline)
            .array("factor", factor)
            .array("adjusted_kwh", adjusted)
            .array("metered_kwh", metered)
            .array("reduction_kwh", reduction)
            .array("status", texts.statuses.column::<UInt8Type>(self.statuses)?)
            .array("flags", texts.flags.column::<UInt16Type>(self.flags)?)
            .array("period_start", period_start)
            .array("method", texts.methods.column::<UInt32Type>(self.methods)?);
        match self.ends {
            Some(ends) => table.array("end", stamps(ends)),
            None => table,
        }
        .finish()
    }
}

fn nan_as_null(values: Vec<f64>) -> ArrayRef {
    let any = values.iter().fold(false, |any, value| any | value.is_nan());
    let known = || BooleanBuffer::collect_bool(values.len(), |row| !values[row].is_nan());
    let nulls = any.then(known).map(NullBuffer::new);
    Arc::new(Float64Array::new(values.into(), nulls))
}
