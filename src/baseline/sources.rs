//! Where each named method comes from. A changed copy does not cite that source.

use super::method::{AdjustmentKind, Method};
use super::named::miso_calculated;
use super::operation::Stage;

const UNCHECKED: &str = "This method rests on secondary sources, and has not been checked against \
    the operator's text. Its weekend rules are the least certain.";
const LIPA: &str = "LIPA's tariff names this baseline and leaves its steps to operating \
    procedures. These steps are an interpretation, after New York's Average Day CBL.";
/// Python ends the name of a changed copy of a named method with this.
const MODIFIED: &str = " (modified)";

/// A section for the days, the baseline, the adjustment and the reduction.
type Sections = [&'static str; 4];

/// A named method's origin.
#[derive(Clone, Copy)]
pub struct Source {
    pub title: &'static str,
    /// How far the steps can be trusted, where the text itself does not give them.
    pub caveat: &'static str,
    pub weekday: Sections,
    pub weekend: Sections,
}

impl Source {
    pub fn of(method: &Method) -> Option<Self> {
        let is_miso_weather = || {
            let plain = miso_calculated();
            let adjusted = Method {
                name: method.name.clone(),
                adjustment: Some(AdjustmentKind::Temperature),
                set_points: method.set_points.clone(),
                ..plain
            };
            adjusted == *method
        };
        Self::named(&method.name).filter(|_| method.name != "miso-weather" || is_miso_weather())
    }

    /// The source of the method that a changed copy was made from.
    pub fn copied_by(method: &Method) -> Option<Self> {
        Self::named(method.name.strip_suffix(MODIFIED)?)
    }

    pub fn section(&self, stage: Stage, weekend: bool) -> &'static str {
        (if weekend { self.weekend } else { self.weekday })[stage as usize]
    }

    fn named(name: &str) -> Option<Self> {
        let source = |title, caveat, sections| Self {
            title,
            caveat,
            weekday: sections,
            weekend: sections,
        };
        let miso = |title| source(title, "", ["Attachment TT 3(i)(b)"; 4]);
        let cbl = "Tariff XIII, CBL";
        let lipa = |title| source(title, LIPA, [cbl, cbl, cbl, "Tariff XIII, Load Relief"]);
        let days = "PJM Tariff Attachment K-Appendix 3.3A.2; Manual 11 section 10";
        let adjustment = "PJM Tariff Attachment K-Appendix 3.3A.3; Manual 11 section 10";
        let pjm = |title| source(title, UNCHECKED, [days, days, adjustment, days]);
        let manual = "NYISO Emergency Demand Response Program Manual 5.2";
        let average_day = |title| source(title, UNCHECKED, [manual; 4]);
        Some(match name {
            "nyiso-ecbl" => ECBL,
            "miso-calculated" => miso("Calculated Baseline (MISO Attachment TT 3(i)(b))"),
            "miso-sma" => {
                miso("Calculated Baseline with Symmetric Multiplicative Adjustment (MISO)")
            }
            "miso-weather" => miso("Calculated Baseline with Weather Sensitive Adjustment (MISO)"),
            "lipa-5-of-10" => lipa("5 of 10 Day CBL (LIPA tariff XIII)"),
            "lipa-5-of-10-weather" => lipa("5 of 10 Day Weather-Adjusted CBL (LIPA tariff XIII)"),
            "lipa-10-day-weather" => lipa("10 Day Weather-Adjusted CBL (LIPA tariff XIII)"),
            "pjm-3-day-types" => pjm("3 Day Types CBL (not checked against PJM's text)"),
            "pjm-3-day-types-saa" => pjm(
                "3 Day Types CBL with Symmetric Additive Adjustment (not checked against PJM's text)",
            ),
            "caiso-10-in-10" => source(
                "Ten in Ten Baseline (not checked against CAISO's text)",
                UNCHECKED,
                ["CAISO Tariff 4.13.4"; 4],
            ),
            "nyiso-average-day" => {
                average_day("Average Day CBL (not checked against NYISO's text)")
            }
            "nyiso-average-day-weather" => {
                average_day("Weather-Adjusted Average Day CBL (not checked against NYISO's text)")
            }
            _ => return None,
        })
    }
}

const ECBL: Source = Source {
    title: "Economic Customer Baseline Load (NYISO Attachment R 24.2)",
    caveat: "",
    weekday: [
        "Attachment R 24.2.1.2(a) to (c)",
        "Attachment R 24.2.1.2(d) and (e)",
        "Attachment R 24.2.1.1 and 24.2.1.2(f)",
        "Attachment R 24.2",
    ],
    weekend: [
        "Attachment R 24.2.1.3(a) to (c)",
        "Attachment R 24.2.1.3(d) and (e)",
        "Attachment R 24.2.1.1 and 24.2.1.3(f)",
        "Attachment R 24.2",
    ],
};
