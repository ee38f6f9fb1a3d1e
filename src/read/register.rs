//! Whether a resource's readings are a load, or rise as a running register does.

use crate::calendar::SECONDS_PER_HOUR as HOUR;

/// Readings that have fallen so often, at one step in eight or more, are a load and no register.
const TELLING_FALLS: usize = 128;

#[derive(Default)]
pub struct Trend {
    /// The last reading that was neither missing nor zero, and its start.
    last: Option<(i64, f64)>,
    readings: usize,
    rises: usize,
    falls: usize,
    /// The falls that end near zero.
    resets: usize,
    /// Whether the falls have settled it, so that later readings are not looked at.
    pub is_load: bool,
    /// Whether it will see only the first few readings, among which a register falls only to reset.
    pub brief: bool,
    risen: f64,
    /// The greatest rise since the last reset, and the sum of those before each reset.
    jump: f64,
    jumps: f64,
    /// The least and the greatest rise, and the least reading from which one began.
    extremes: Option<[f64; 3]>,
}

impl Trend {
    #[inline(always)]
    pub fn add(&mut self, time: i64, value: f64) {
        self.readings += usize::from(!value.is_nan());
        if value == 0.0 || value.is_nan() {
            return;
        }
        let Some((then, before)) = self.last.replace((time, value)) else {
            return;
        };
        let (earlier, later) = if time > then {
            (before, value)
        } else {
            (value, before)
        };
        // No branch depends on the readings, which would be guessed wrong half the time.
        self.rises += usize::from(later > earlier);
        self.falls += usize::from(later < earlier);
        if (later > 0.0) & (later < 0.15 * earlier) {
            self.resets += 1;
            self.jumps += std::mem::take(&mut self.jump);
        }
        self.is_load = self.falls >= TELLING_FALLS && self.falls * 8 > self.readings;
        self.is_load |= self.brief & (self.falls > self.resets);
        if self.falls * 8 <= self.readings + 64 && later > earlier {
            let rise = later - earlier;
            let [least, most, low] = self.extremes.unwrap_or([rise, rise, earlier]);
            self.extremes = Some([least.min(rise), most.max(rise), low.min(earlier)]);
            self.risen += rise;
            self.jump = self.jump.max(rise);
        }
    }

    pub fn is_rising(&self) -> bool {
        self.readings >= 12 && self.falls * 8 <= self.readings && self.rises * 4 >= self.readings
    }

    /// A dial may be reset each day, and may roll over or be replaced now and then.
    pub fn is_register(&self, interval: i64) -> bool {
        let (count, Some([least, most, low])) = (self.readings, self.extremes) else {
            return false;
        };
        let (rise, seconds) = (self.risen / self.rises as f64, count as i64 * interval);
        let seldom = (self.falls - self.resets) * 200 <= count && self.resets * 12 <= count;
        // An even ramp from a small number is a made-up load.
        let even = most - least < 1e-6 * rise && self.falls == 0;
        let ramp = even && low < 1000.0 && seconds <= 7 * 24 * HOUR;
        let telling = seconds >= 20 * HOUR || low > 200.0 * rise;
        // A load that switches on and off makes most of each climb in one step.
        let switches = self.resets > 0 && 2.0 * (self.jumps + self.jump) > self.risen;
        count >= 12 && self.rises * 3 >= count && seldom && telling && !ramp && !switches
    }
}
