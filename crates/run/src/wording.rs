//! Numbers and names in messages.

/// About three digits, in any units.
pub(crate) fn rounded(value: f64) -> String {
    with_digits(value, 3)
}

pub(crate) fn with_digits(value: f64, digits: usize) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e6 => format!("{value:.*}", (digits as f64 - 1.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.*e}", digits - 1),
    }
}

pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn duration(seconds: f64) -> String {
    let units = [("days", 86_400.0), ("hours", 3600.0), ("minutes", 60.0)];
    let (unit, length) = units.into_iter().find(|unit| seconds >= 2.0 * unit.1).unwrap_or(("seconds", 1.0));
    format!("{} {unit}", with_digits(seconds / length, 2))
}

/// A key of the case, as on the command line.
pub(crate) fn flag(key: &str) -> String {
    format!("--{}", key.replace('_', "-"))
}
