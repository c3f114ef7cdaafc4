//! Panels of series on two axes.

use super::axis::Axis;
use super::series::Series;

/// Panels in rows, lettered in order, under one legend.
pub(crate) struct Figure {
    pub(super) columns: usize,
    pub(super) panels: Vec<Panel>,
    pub(super) square: bool,
}

impl Figure {
    pub fn new(columns: usize, panels: Vec<Panel>) -> Self {
        Self { columns: columns.clamp(1, panels.len().max(1)), panels, square: false }
    }

    /// Makes each panel's frame as high as it is wide.
    pub fn square(self) -> Self {
        Self { square: true, ..self }
    }
}

pub(crate) struct Panel {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) series: Vec<Series>,
    pub(super) notes: Vec<String>,
    pub(super) own_legend: bool,
    pub(super) grid: bool,
}

impl Panel {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new(), notes: Vec::new(), own_legend: false, grid: true }
    }

    /// Later series are drawn over earlier ones.
    pub fn with(self, series: Series) -> Self {
        self.with_all([series])
    }

    pub fn with_all(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    /// Lines of text in the lower right corner.
    pub fn with_notes(mut self, notes: impl IntoIterator<Item = String>) -> Self {
        self.notes.extend(notes);
        self
    }

    pub fn without_grid(self) -> Self {
        Self { grid: false, ..self }
    }

    /// Names this panel's series in its lower right corner, not in the figure's legend.
    pub fn own_legend(self) -> Self {
        Self { own_legend: true, ..self }
    }
}

/// `a`, `b`, ... `z`, `aa`, `ab` and so on.
pub(super) fn letter(index: usize) -> String {
    let last = char::from(b'a' + (index % 26) as u8);
    if index < 26 { last.into() } else { format!("{}{last}", letter(index / 26 - 1)) }
}
