//! One set of numbers and how it looks.

use fluctfem_stats::Estimate;

pub(crate) const EXACT: &str = "exact, linear scheme";

/// Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Colour {
    Blue,
    Vermilion,
    Green,
    Purple,
    Sky,
    Orange,
    Grey,
    Black,
}

impl Colour {
    pub(super) fn rgb(self) -> plotters::style::RGBColor {
        let code: u32 = match self {
            Self::Blue => 0x0072b2,
            Self::Vermilion => 0xd55e00,
            Self::Green => 0x009e73,
            Self::Purple => 0xcc79a7,
            Self::Sky => 0x56b4e9,
            Self::Orange => 0xe69f00,
            Self::Grey => 0x707070,
            Self::Black => 0x000000,
        };
        let [_, red, green, blue] = code.to_be_bytes();
        plotters::style::RGBColor(red, green, blue)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Marker {
    Circle,
    Square,
    Triangle,
    Diamond,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Line,
    Points,
    Band,
    Horizontal,
    Vertical,
}

/// The `error` of a point is its bar, and that of a band its half height. NaN stands for none.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
    pub error: f64,
}

/// Series with the same label share one entry of the legend; an empty label has none.
pub(crate) struct Series {
    pub(super) label: String,
    pub(super) shape: Shape,
    pub(super) points: Vec<Point>,
    pub(super) colour: Colour,
    pub(super) marker: Marker,
    pub(super) marker_stride: usize,
    pub(super) hollow: bool,
    pub(super) width: f64,
    /// The lengths of a dash and of a gap.
    pub(super) dashes: Option<(f64, f64)>,
}

impl Series {
    fn new(label: impl Into<String>, shape: Shape, points: impl Iterator<Item = (f64, f64, Option<f64>)>) -> Self {
        Self {
            label: label.into(),
            shape,
            points: points.map(|(x, y, error)| Point { x, y, error: error.unwrap_or(f64::NAN) }).collect(),
            colour: Colour::Blue,
            marker: Marker::Circle,
            marker_stride: 1,
            hollow: false,
            width: 1.4,
            dashes: None,
        }
    }

    /// A point that is not finite breaks the line.
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(label, Shape::Line, points.into_iter().map(|(x, y)| (x, y, None)))
    }

    /// The exact theory of the linearised scheme.
    pub fn exact(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::line(EXACT, points).colour(Colour::Black).dashed()
    }

    /// A function's graph between two values of x.
    pub fn graph(label: impl Into<String>, from: f64, to: f64, function: impl Fn(f64) -> f64) -> Self {
        Self::line(label, (0..=400).map(|i| from + (to - from) * f64::from(i) / 400.0).map(|x| (x, function(x))))
    }

    /// Markers, with a bar of one standard error to each side.
    pub fn points(label: impl Into<String>, points: impl IntoIterator<Item = (f64, Estimate)>) -> Self {
        Self::new(label, Shape::Points, points.into_iter().map(|(x, y)| (x, y.mean, y.error)))
    }

    /// Markers with no bars.
    pub fn marks(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(label, Shape::Points, points.into_iter().map(|(x, y)| (x, y, None)))
    }

    /// A shaded band, given as x, its middle and its half height.
    pub fn band(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        Self::new(label, Shape::Band, points.into_iter().map(|(x, y, half)| (x, y, Some(half))))
    }

    /// A reference level across the whole panel.
    pub fn horizontal(label: impl Into<String>, y: f64) -> Self {
        Self::new(label, Shape::Horizontal, std::iter::once((f64::NAN, y, None))).colour(Colour::Orange)
    }

    pub fn vertical(label: impl Into<String>, x: f64) -> Self {
        Self::new(label, Shape::Vertical, std::iter::once((x, f64::NAN, None))).colour(Colour::Grey).dotted()
    }

    pub fn colour(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    /// The colour and marker of one among several alike.
    pub fn nth(self, index: usize) -> Self {
        let marker = [Marker::Circle, Marker::Square, Marker::Triangle, Marker::Diamond][index % 4];
        let colours = [Colour::Blue, Colour::Vermilion, Colour::Green, Colour::Purple, Colour::Sky, Colour::Orange];
        Self { marker, colour: colours[index % 6], ..self }
    }

    /// Draws no more than this many markers, evenly spaced. The CSV file still has every point.
    pub fn at_most(self, markers: usize) -> Self {
        Self { marker_stride: self.points.len().div_ceil(markers).max(1), ..self }
    }

    /// Larger, open markers, through which others show.
    pub fn hollow(self) -> Self {
        Self { hollow: true, ..self }
    }

    pub fn thin(self) -> Self {
        Self { width: 0.6, ..self }
    }

    pub fn dashed(self) -> Self {
        Self { dashes: Some((5.0, 3.0)), ..self }
    }

    pub fn dotted(self) -> Self {
        Self { dashes: Some((1.5, 2.0)), ..self }
    }
}
