//! The eleven Load Zones, and sets of them.

use std::fmt;

use crate::error::suggest;

/// Each zone's letter, NYISO name and PTID.
const SPELLINGS: [[&str; 3]; Zone::COUNT] = [
    ["A", "WEST", "61752"],
    ["B", "GENESE", "61753"],
    ["C", "CENTRL", "61754"],
    ["D", "NORTH", "61755"],
    ["E", "MHK VL", "61756"],
    ["F", "CAPITL", "61757"],
    ["G", "HUD VL", "61758"],
    ["H", "MILLWD", "61759"],
    ["I", "DUNWOD", "61760"],
    ["J", "N.Y.C.", "61761"],
    ["K", "LONGIL", "61762"],
];

/// The names and PTIDs of the neighbouring markets, which NYISO lists among its zonal prices.
pub const EXTERNAL_ZONES: [&str; 8] = [
    "H Q", "NPX", "O H", "PJM", "61844", "61845", "61846", "61847",
];

/// A Load Zone, A to K.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Zone(u8);

/// A value for each zone, by [`Zone::index`].
pub type ByZone<T> = [T; Zone::COUNT];

impl Zone {
    /// How many zones there are.
    pub const COUNT: usize = 11;

    /// A to K.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (0..Self::COUNT as u8).map(Self)
    }

    /// The zone with this letter, NYISO name or PTID, in any letter case.
    pub fn named(text: &str) -> Option<Self> {
        let matches = |spelling: &&str| spelling.eq_ignore_ascii_case(text.trim());
        Self::all().find(|zone| SPELLINGS[zone.index()].iter().any(matches))
    }

    /// What to say of a text that names no zone.
    pub fn unknown(text: &str) -> String {
        let names = SPELLINGS.map(|[_, name, _]| name);
        let undotted = |name: &&str| name.replace('.', "").eq_ignore_ascii_case(text);
        let hint = suggest(names.into_iter().find(undotted).unwrap_or(text), names);
        format!(
            "zone '{text}' is unknown.{hint} Use a letter from A to K, a PTID from 61752 to \
             61762, or one of: {}.",
            names.join(", ")
        )
    }

    /// 0 for A, up to 10 for K.
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// The zone's letter.
    pub fn letter(self) -> &'static str {
        SPELLINGS[self.index()][0]
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.letter())
    }
}

/// A set of zones, such as a Composite Load Zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Group(u16);

impl Group {
    /// The zones from one letter to another.
    pub const fn span(first: char, last: char) -> Self {
        Self((2 << (last as u8 - b'A')) - (1 << (first as u8 - b'A')))
    }

    /// The zones of both groups.
    pub const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether the zone is in the group.
    pub fn contains(self, zone: Zone) -> bool {
        self.0 >> zone.0 & 1 == 1
    }

    /// The group's zones, in order.
    pub fn zones(self) -> impl Iterator<Item = Zone> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let zone = (left != 0).then(|| Zone(left.trailing_zeros() as u8));
            left &= left.wrapping_sub(1);
            zone
        })
    }

    /// The sum of the group's values.
    pub fn total(self, values: &ByZone<f64>) -> f64 {
        self.zones().map(|zone| values[zone.index()]).sum()
    }
}

impl FromIterator<Zone> for Group {
    fn from_iter<I: IntoIterator<Item = Zone>>(zones: I) -> Self {
        Self(zones.into_iter().fold(0, |set, zone| set | 1 << zone.0))
    }
}

/// As in `A-I, K`.
impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let zones: Vec<Zone> = self.zones().collect();
        let spans = zones
            .chunk_by(|a, b| a.0 + 1 == b.0)
            .map(|span| match span {
                [first, .., last] => format!("{first}-{last}"),
                _ => span[0].to_string(),
            });
        f.write_str(&spans.collect::<Vec<_>>().join(", "))
    }
}
