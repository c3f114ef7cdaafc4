//! Axes: their ranges, ticks and tick labels.

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::text;

/// An axis covers its data with a small margin, unless an end is fixed.
#[derive(Clone)]
pub(crate) struct Axis {
    pub(super) label: String,
    logarithmic: bool,
    ends: [Option<f64>; 2],
    covered: Vec<f64>,
    whole_numbers: bool,
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), logarithmic: false, ends: [None; 2], covered: Vec::new(), whole_numbers: false }
    }

    /// Leaves out what is not positive.
    pub fn log(label: impl Into<String>) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    pub fn starting_at(self, low: f64) -> Self {
        Self { ends: [Some(low), self.ends[1]], ..self }
    }

    pub fn between(self, low: f64, high: f64) -> Self {
        Self { ends: [Some(low), Some(high)], ..self }
    }

    /// Reaches at least from `low` to `high`, so that mere noise does not fill the panel.
    pub fn covering(self, low: f64, high: f64) -> Self {
        Self { covered: vec![low, high], ..self }
    }

    /// Puts ticks on whole numbers only.
    pub fn whole_numbers(self) -> Self {
        Self { whole_numbers: true, ..self }
    }

    /// Fits the axis to `values`, with at most about `ticks` ticks.
    pub(super) fn fit(&self, values: impl Iterator<Item = f64>, ticks: f64) -> Scale {
        let place = |value: f64| if self.logarithmic { value.log10() } else { value };
        let fixed = self.ends.map(|end| end.map(place).filter(|end| end.is_finite()));
        let places = values
            .chain(self.covered.iter().copied())
            .filter(|value| value.abs() < 1e300)
            .map(place)
            .filter(|place| place.is_finite())
            .chain(fixed.into_iter().flatten());
        let (least, most) = fluctfem_stats::ends(places);
        let (least, most) =
            if least > most { (0.0, 1.0) } else { (fixed[0].unwrap_or(least), fixed[1].unwrap_or(most)) };
        let (low, high) = if most - least > 1e-9 * most.abs() {
            let margin = 0.05 * (most - least);
            (fixed[0].unwrap_or(least - margin), fixed[1].unwrap_or(most + margin))
        } else {
            let half = if least == 0.0 || self.logarithmic { 0.5 } else { 0.1 * least.abs() };
            (least - half, least + half)
        };
        let ticks = match self.logarithmic {
            true if high - low >= 0.7 => logarithmic_ticks(low, high, ticks),
            true => linear_ticks(10_f64.powf(low), 10_f64.powf(high), ticks, 0.0),
            false => linear_ticks(low, high, ticks, f64::from(self.whole_numbers)),
        };
        Scale { logarithmic: self.logarithmic, low, high, ticks }
    }
}

/// A fitted axis. The ends of a logarithmic one are exponents.
#[derive(Clone)]
pub(super) struct Scale {
    logarithmic: bool,
    low: f64,
    high: f64,
    ticks: Vec<(f64, String)>,
}

impl Scale {
    /// 0 at the low end and 1 at the high one. NaN for a value that the axis cannot show.
    pub fn fraction(&self, value: f64) -> f64 {
        let fraction = (if self.logarithmic { value.log10() } else { value } - self.low) / (self.high - self.low);
        if fraction.is_finite() { fraction } else { f64::NAN }
    }

    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.ticks.iter().map(|(_, label)| label.as_str())
    }

    /// Each tick's fraction and label.
    pub fn ticks(&self) -> impl Iterator<Item = (f64, &str)> {
        self.ticks.iter().map(|(value, label)| (self.fraction(*value), label.as_str()))
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.fraction(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().map(|(value, _)| *value).filter(|_| !hint.weight().allow_light_points()).collect()
    }

    fn range(&self) -> std::ops::Range<f64> {
        if self.logarithmic { 10_f64.powf(self.low)..10_f64.powf(self.high) } else { self.low..self.high }
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|(tick, _)| tick == value).map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

/// Multiples of 1, 2 or 5 times a power of ten.
fn linear_ticks(low: f64, high: f64, most: f64, smallest_step: f64) -> Vec<(f64, String)> {
    let rough = ((high - low) / most).max(smallest_step);
    let decade = rough.log10().floor() as i32;
    let steps = [(1.0, decade), (2.0, decade), (5.0, decade), (1.0, decade + 1)].map(|(m, e)| (m * 10_f64.powi(e), e));
    let (step, exponent) = steps.into_iter().find(|(step, _)| *step >= rough * (1.0 - 1e-9)).unwrap_or(steps[3]);
    let size = low.abs().max(high.abs()).log10().floor() as i32;
    let label = |value: f64| match size {
        _ if value == 0.0 => "0".into(),
        -3..=4 => format!("{value:.*}", (-exponent).max(0) as usize),
        _ => {
            format!("{:.*}×{}", (size - exponent).max(0) as usize, value / 10_f64.powi(size), text::power_of_ten(size))
        }
    };
    let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
    multiples.take(20).map(|i| i as f64 * step).map(|value| (value, label(value).replace('-', "−"))).collect()
}

fn logarithmic_ticks(low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
    let plain = low > -3.5 && high < 4.5;
    let digits: &[u8] = if 3.0 * (high - low) <= most + 1.5 { &[1, 2, 5] } else { &[1] };
    let stride = ((high - low) / (most + 1.0)).ceil() as i32;
    let decades = (low.floor() as i32..=high.ceil() as i32).filter(|exponent| exponent % stride == 0);
    let tick = |digit: u8, exponent: i32| {
        let value = f64::from(digit) * 10_f64.powi(exponent);
        let label = match digit {
            _ if plain => format!("{value:.*}", (-exponent).max(0) as usize),
            1 => text::power_of_ten(exponent),
            _ => format!("{digit}×{}", text::power_of_ten(exponent)),
        };
        (value, label)
    };
    let ticks = decades.flat_map(|exponent| digits.iter().map(move |&digit| tick(digit, exponent)));
    ticks.filter(|(value, _)| (low - 1e-9..=high + 1e-9).contains(&value.log10())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64]) -> String {
        axis.fit(values.iter().copied(), 5.0).labels().collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_in_any_units() {
        assert_eq!(labels(Axis::linear(""), &[-0.5, 1.0]), "−0.5 0 0.5 1.0");
        assert_eq!(labels(Axis::linear("").between(0.0, 2e-9), &[]), "0 0.5×10⁻⁹ 1.0×10⁻⁹ 1.5×10⁻⁹ 2.0×10⁻⁹");
        assert_eq!(labels(Axis::log(""), &[0.05, 0.8, 0.0, -1.0]), "0.05 0.1 0.2 0.5");
        assert_eq!(labels(Axis::log(""), &[1e-6, 0.01]), "10⁻⁶ 10⁻⁵ 10⁻⁴ 10⁻³ 10⁻²");
    }

    #[test]
    fn constant_or_missing_data_still_get_a_range() {
        for values in [&[][..], &[f64::NAN], &[0.0], &[3e-20, 3e-20], &[f64::MAX, f64::MIN]] {
            for axis in [Axis::linear(""), Axis::log(""), Axis::linear("").starting_at(0.0)] {
                let scale = axis.fit(values.iter().copied(), 5.0);
                assert!(scale.high > scale.low && scale.ticks.len() >= 2, "{values:?}");
            }
        }
    }
}
