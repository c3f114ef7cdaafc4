//! Numbers as people read them.

use fluctfem_stats::Estimate;

/// Stands where there is no number.
pub(crate) const MISSING: &str = "–";

/// Rounded to `digits` significant digits, with no trailing zeros.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match rounded.abs() {
        size if !size.is_finite() => MISSING.into(),
        0.0 | 1e-5..1e7 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// `mean ± error`, both to the error's second digit, or five digits of a mean that has no error.
pub(crate) fn with_error(estimate: Estimate) -> String {
    let Some(error) = estimate.error.filter(|error| error.is_normal() && estimate.mean.is_finite()) else {
        return significant(estimate.mean, 5);
    };
    let size = estimate.mean.abs().max(error).log10().floor() as i32;
    let last = (error.log10().floor() as i32 - 1).max(size - 8);
    if (-5..7).contains(&size) {
        return format!("{:.2$} ± {:.2$}", estimate.mean, error, (-last).max(0) as usize);
    }
    let unit = 10_f64.powi(size);
    format!("({:.2$} ± {:.2$})e{size}", estimate.mean / unit, error / unit, (size - last) as usize)
}

pub(crate) fn power_of_ten(exponent: i32) -> String {
    let raised =
        |symbol: char| symbol.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    "10".chars().chain(exponent.to_string().chars().map(raised)).collect()
}

/// The cells of an element, by its short name.
pub(crate) fn element_name(element: &str) -> &str {
    match element {
        "line" => "lines",
        "tri" => "triangles",
        "quad" => "quadrilaterals",
        "tet" => "tetrahedra",
        "hex" => "hexahedra",
        other => other,
    }
}

/// A signed deviation in percent, with its error if it has one.
pub(crate) fn percent(Estimate { mean, error }: Estimate) -> String {
    match error.filter(|error| error.is_finite()) {
        _ if !mean.is_finite() => MISSING.into(),
        Some(error) => format!("{mean:+.0$} ± {error:.0$}", if error < 0.01 { 3 } else { 2 }),
        None => format!("{mean:+.2}"),
    }
}

/// A ratio's deviation from 1, in percent.
pub(crate) fn deviation(ratio: Estimate) -> Estimate {
    Estimate { mean: ratio.mean - 1.0, ..ratio }.scaled(100.0)
}

/// Text that stays text in HTML, between tags or in a quoted attribute.
pub(crate) fn html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_sets_the_digits_shown() {
        let shown = |mean, error| with_error(Estimate { mean, error });
        assert_eq!(shown(0.951234, Some(0.00437)), "0.9512 ± 0.0044");
        assert_eq!(shown(5.4321e-12, Some(2.1e-14)), "(5.432 ± 0.021)e-12");
        assert_eq!(shown(0.951234, None), "0.95123");
        assert_eq!(shown(f64::NAN, Some(1.0)), MISSING);
    }
}
