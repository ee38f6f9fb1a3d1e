//! The Service Classifications to which the programs are available (B.1, C.1).

/// The tariff lists these codes for Service Classifications 11, 12 and 13 together.
const SHARED_CODES: &[&str] = &["289", "680", "681", "278"];
/// Buy-Back Service.
pub const BUY_BACK: &str = "11";
/// Each class and its rate codes.
pub const CLASSES: [(&str, &[&str]); 12] = [
    ("1", &["180", "380", "580", "880"]),
    ("1-VMRP(L)", &["181", "182", "184"]),
    ("1-VMRP(S)", &["188"]),
    ("2", &["280"]),
    ("2-VMRP", &["288"]),
    ("2-L", &["281", "291", "283"]),
    ("2L-VMRP", &["282", "M282"]),
    ("2-MRP", &["284", "285", "M284", "M285"]),
    (BUY_BACK, SHARED_CODES),
    ("12", SHARED_CODES),
    ("13", SHARED_CODES),
    ("16-AMI", &["M188", "M288"]),
];
/// Words that may stand before a class's number, in the order in which they come.
const PREFIXES: [&str; 7] = [
    "LIPA",
    "SERVICE",
    "CLASSIFICATION",
    "CLASS",
    "SC",
    "NUMBER",
    "NO",
];

/// A class or code without its punctuation, which billing systems write in many ways.
pub fn bare(text: &str) -> String {
    // A column of numbers with blanks reaches us as floats.
    let letters = text.trim_end_matches(".0").chars();
    (letters.filter(|c| c.is_alphanumeric()).collect::<String>()).to_uppercase()
}

/// The tariff's name for a class, however it is written: `S.C. #11`, or `11 - Buy-Back Service`.
/// A class that is not listed stays as it was written.
pub fn service_class(written: &str) -> String {
    let listed = |text: &str| {
        let text = bare(text);
        let number = (PREFIXES.iter()).fold(&*text, |rest, word| rest.trim_start_matches(word));
        let number = number.trim_start_matches('0');
        if number.trim_start_matches(BUY_BACK).starts_with("BUYBACK") {
            return Some(BUY_BACK);
        }
        let mut names = CLASSES.iter().map(|(name, _)| *name);
        names.find(|name| bare(name) == number)
    };
    // A description may follow the class, after a space or a mark that no class holds.
    let breaks = written.rmatch_indices(|c: char| c.is_whitespace() || ":,;/–—".contains(c));
    let mut beginnings = std::iter::once(written).chain(breaks.map(|(at, _)| &written[..at]));
    beginnings.find_map(listed).unwrap_or(written).to_owned()
}
