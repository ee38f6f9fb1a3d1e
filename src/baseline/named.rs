//! The tariffs' methods. A name's arithmetic changes only to correct a wrong result.

use super::method::{AdjustmentKind, Incomplete, Level, Method, Treatment, Window};
use crate::calendar::Holidays;

const NEW_YORK: &str = "America/New_York";
const TWENTY_PERCENT: Option<(f64, f64)> = Some((0.8, 1.2));

/// Every named method.
pub fn named() -> Vec<Method> {
    let ratio = Some(AdjustmentKind::Ratio);
    let with = |name: &str, adjustment, method| Method {
        name: name.into(),
        adjustment,
        ..method
    };
    vec![
        ecbl(),
        miso_calculated(),
        with("miso-sma", ratio, miso_calculated()),
        lipa_5_of_10(),
        with("lipa-5-of-10-weather", ratio, lipa_5_of_10()),
        lipa_10_day_weather(),
        pjm_3_day_types(),
        with(
            "pjm-3-day-types-saa",
            Some(AdjustmentKind::Additive),
            pjm_3_day_types(),
        ),
        caiso_10_in_10(),
        nyiso_average_day(),
        with("nyiso-average-day-weather", ratio, nyiso_average_day()),
    ]
}

/// A window that averages the latest days, skipping event days and days with missing load.
fn latest(days: usize, min_days: Option<usize>) -> Window {
    Window {
        days,
        min_days,
        ..Window::default()
    }
}

/// NYISO Attachment R 24.2.1: the Economic Customer Baseline Load.
fn ecbl() -> Method {
    let with_proxies = |days| Window {
        event_days: Treatment::Proxy,
        holiday_days: Treatment::Proxy,
        incomplete_days: Incomplete::Null,
        ..latest(days, None)
    };
    Method {
        name: "nyiso-ecbl".into(),
        clock: NEW_YORK.into(),
        holidays: Holidays::Nerc,
        weekends_with_holidays: false,
        // 24.2.1.2: the fifth and sixth highest of ten weekdays.
        weekday: Window {
            middle: Some(2),
            ..with_proxies(10)
        },
        // 24.2.1.3: three Saturdays, or three Sundays.
        weekend: Window {
            same_weekday: true,
            ..with_proxies(3)
        },
        lookback_days: None,
        // 24.2.1.1: the ECBL In-Day Adjustment Factor.
        adjustment: Some(AdjustmentKind::Ratio),
        adjustment_hours: vec![4, 3],
        factor_limits: TWENTY_PERCENT,
        adjust_once_a_day: false,
        adjust_from_hour: 0,
        ..Method::default()
    }
}

/// MISO Attachment TT 3(i)(b): the Calculated Baseline, and the terms of its adjustments.
pub fn miso_calculated() -> Method {
    let topped_up = |days, least| Window {
        add_event_days: true,
        ..latest(days, Some(least))
    };
    Method {
        name: "miso-calculated".into(),
        clock: "EST".into(),
        holidays: Holidays::Nerc,
        weekends_with_holidays: true,
        weekday: topped_up(10, 5),
        weekend: Window {
            holiday_days: Treatment::Keep,
            ..topped_up(4, 2)
        },
        lookback_days: Some(45),
        adjustment: None,
        adjustment_hours: vec![4, 3, 2],
        factor_limits: TWENTY_PERCENT,
        adjust_once_a_day: true,
        adjust_from_hour: 6,
        ..Method::default()
    }
}

/// LIPA tariff XIII names its baselines. Their steps are taken from New York's Average Day CBL.
fn lipa_10_day_weather() -> Method {
    Method {
        name: "lipa-10-day-weather".into(),
        clock: NEW_YORK.into(),
        holidays: Holidays::Federal,
        weekends_with_holidays: false,
        weekday: Window {
            skip_day_before_event: true,
            ..latest(10, Some(5))
        },
        weekend: Window {
            same_weekday: true,
            event_days: Treatment::Keep,
            holiday_days: Treatment::Keep,
            ..latest(3, Some(2))
        },
        lookback_days: Some(30),
        adjustment: Some(AdjustmentKind::Ratio),
        adjustment_hours: vec![4, 3],
        factor_limits: TWENTY_PERCENT,
        adjust_once_a_day: true,
        adjust_from_hour: 0,
        ..Method::default()
    }
}

fn lipa_5_of_10() -> Method {
    let ten_day = lipa_10_day_weather();
    Method {
        name: "lipa-5-of-10".into(),
        weekday: Window {
            low_usage: Some(0.25),
            highest: Some(5),
            ..ten_day.weekday
        },
        weekend: Window {
            highest: Some(2),
            ..ten_day.weekend
        },
        adjustment: None,
        ..ten_day
    }
}

/// PJM Tariff Attachment K-Appendix 3.3A.2 and 3.3A.3, from secondary sources.
fn pjm_3_day_types() -> Method {
    let highest = |kept, days| Window {
        skip_clock_changes: true,
        add_event_days: true,
        low_usage: Some(0.25),
        low_usage_level: Level::Window,
        highest: Some(kept),
        ..latest(days, Some(kept))
    };
    Method {
        name: "pjm-3-day-types".into(),
        clock: NEW_YORK.into(),
        holidays: Holidays::Nerc,
        weekends_with_holidays: true,
        holidays_as_sundays: true,
        weekday: highest(4, 5),
        // Saturdays are one type of day, and Sundays with holidays another.
        weekend: Window {
            same_weekday: true,
            holiday_days: Treatment::Keep,
            ..highest(2, 3)
        },
        lookback_days: Some(45),
        adjustment_hours: vec![4, 3, 2],
        adjust_once_a_day: true,
        ..Method::default()
    }
}

/// CAISO Tariff 4.13.4, from secondary sources.
fn caiso_10_in_10() -> Method {
    let miso = miso_calculated();
    Method {
        name: "caiso-10-in-10".into(),
        clock: "America/Los_Angeles".into(),
        weekend: Window {
            min_days: None,
            ..miso.weekend
        },
        adjustment: Some(AdjustmentKind::Ratio),
        adjust_from_hour: 0,
        ..miso
    }
}

/// NYISO Emergency Demand Response Program Manual 5.2, from secondary sources.
fn nyiso_average_day() -> Method {
    let lipa = lipa_5_of_10();
    Method {
        name: "nyiso-average-day".into(),
        holidays: Holidays::Nerc,
        weekday: Window {
            low_usage_level: Level::Peak,
            ..lipa.weekday
        },
        ..lipa
    }
}
