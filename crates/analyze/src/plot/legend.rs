//! The key to a figure's or a panel's series.

use plotters::style::text_anchor::HPos;

use super::figure::Panel;
use super::pen::{self, Area, Drawn, Place};
use super::series::{Series, Shape};

pub(super) const LINE_HEIGHT: f64 = 15.0;
const TEXT_SIZE: f64 = 10.0;
const SAMPLE: f64 = 21.0;
const GAP: f64 = 16.0;

/// The first series with each label that has something to show.
pub(super) fn entries<'a>(panels: impl IntoIterator<Item = &'a Panel>) -> Vec<&'a Series> {
    let mut entries: Vec<&Series> = Vec::new();
    for series in panels.into_iter().flat_map(|panel| &panel.series) {
        let is_new = entries.iter().all(|entry| entry.label != series.label);
        if is_new
            && !series.label.is_empty()
            && series.points.iter().any(|point| !point.y.is_nan() || series.shape == Shape::Vertical)
        {
            entries.push(series);
        }
    }
    entries
}

fn width(entry: &Series) -> f64 {
    SAMPLE + 5.0 + pen::text_width(&entry.label, TEXT_SIZE) + GAP
}

/// Breaks the entries into rows no wider than `room`.
pub(super) fn rows<'a>(entries: &[&'a Series], room: f64) -> Vec<Vec<&'a Series>> {
    let mut rows: Vec<Vec<&Series>> = Vec::new();
    for &entry in entries {
        match rows.last_mut() {
            Some(row) if row.iter().copied().map(width).sum::<f64>() + width(entry) <= room => row.push(entry),
            _ => rows.push(vec![entry]),
        }
    }
    rows
}

pub(super) fn draw_row(area: &Area, row: &[&Series], (centre, y): Place) -> Drawn {
    let mut x = centre - 0.5 * (row.iter().copied().map(width).sum::<f64>() - GAP);
    row.iter().try_for_each(|entry| {
        let left = x;
        x += width(entry);
        draw_entry(area, entry, (left, y))
    })
}

/// Stacks the entries upwards from a lower right corner.
pub(super) fn draw_column(area: &Area, entries: &[&Series], (right, bottom): Place) -> Drawn {
    let left = right + GAP - entries.iter().copied().map(width).fold(0.0, f64::max);
    let mut lines = entries.iter().rev().enumerate();
    lines.try_for_each(|(line, entry)| draw_entry(area, entry, (left, bottom - line as f64 * LINE_HEIGHT)))
}

fn draw_entry(area: &Area, entry: &Series, (x, y): Place) -> Drawn {
    let end = x + SAMPLE;
    match entry.shape {
        Shape::Points => pen::marker(area, entry, (x + 0.7 * SAMPLE, y))?,
        Shape::Band => pen::shade(area, entry, &[(x, y - 4.5), (end, y - 4.5), (end, y + 4.5), (x, y + 4.5)])?,
        Shape::Line | Shape::Horizontal | Shape::Vertical => pen::line(area, entry, &[(x, y), (end, y)])?,
    }
    pen::text(area, &entry.label, TEXT_SIZE, (end + 5.0, y), HPos::Left)
}
