//! Pictures of fields, side by side under shared colour bars.

use std::fmt::Write;
use std::path::Path;

use fluctfem_cli::Error;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::{Axis, Scale};
use super::figure::letter;
use super::files;
use super::pen::{self, Area, Drawn, WIDTH, units};
use super::raster::{Palette, Surface};
use crate::output::csv_number;
use crate::text::significant;

const MARGIN: f64 = 8.0;
const GAP: f64 = 8.0;
const TITLE: f64 = 20.0;
const BAR: f64 = 9.0;
const RULER: f64 = 20.0;
const TALLEST: f64 = 420.0;

pub(crate) struct Gallery<'a> {
    /// Chosen to suit the pictures' shape, unless given.
    pub columns: Option<usize>,
    pub groups: Vec<Group<'a>>,
}

/// Pictures that share a colour bar. There is at least one.
pub(crate) struct Group<'a> {
    pub label: String,
    pub palette: Palette,
    pub range: (f64, f64),
    pub tiles: Vec<Tile<'a>>,
}

pub(crate) struct Tile<'a> {
    pub title: String,
    pub time: f64,
    pub surface: Surface<'a>,
    /// At each point.
    pub values: Vec<f64>,
    /// Drawn over the field.
    pub segments: Vec<[[f64; 2]; 2]>,
}

/// A group on the page. Frames are left, top, width and height.
struct Layout {
    tiles: Vec<[f64; 4]>,
    bar: [f64; 4],
}

impl Gallery<'_> {
    /// Writes `STEM.svg`, `STEM.png` and `STEM.csv`.
    pub fn save(&self, stem: &Path) -> Result<(), Error> {
        pen::load_font();
        let scales: Vec<Scale> = self
            .groups
            .iter()
            .map(|group| Axis::linear("").between(group.range.0, group.range.1).fit([].into_iter(), 5.0))
            .collect();
        let labels = scales.iter().flat_map(Scale::labels).map(|label| pen::text_width(label, 9.5)).fold(0.0, f64::max);
        let (layouts, [width, height]) = self.lay_out(labels);
        let mut images = Vec::new();
        for ((group, layout), scale) in self.groups.iter().zip(&layouts).zip(&scales) {
            images.extend(group.palette.bar(layout.bar));
            for (tile, &frame) in group.tiles.iter().zip(&layout.tiles) {
                images.extend(tile.surface.paint(|point| scale.fraction(tile.values[point]), group.palette, frame));
            }
        }
        let drawing = pen::page(width, height, |page| {
            self.groups
                .iter()
                .zip(&layouts)
                .zip(&scales)
                .try_for_each(|((group, layout), scale)| group.draw(page, layout, scale, labels))
        });
        files::save(stem, drawing, &images, self.csv().as_bytes())
    }

    fn lay_out(&self, labels: f64) -> (Vec<Layout>, [f64; 2]) {
        let tiles = || self.groups.iter().flat_map(|group| &group.tiles);
        let aspect = tiles().map(|tile| tile.surface.size()[1] / tile.surface.size()[0]).fold(0.0, f64::max);
        let most = self.groups.iter().map(|group| group.tiles.len()).max().unwrap_or(1);
        let fitting = most.div_ceil(
            most.div_ceil(((4.0 * aspect.sqrt()).round() as usize).saturating_sub(usize::from(aspect < 0.6)).max(1)),
        );
        let columns = self.columns.unwrap_or(fitting).clamp(1, most);
        let beside = BAR + labels + 26.0;
        let width = ((WIDTH - MARGIN - beside) / columns as f64 - GAP).min(TALLEST / aspect);
        let (height, right) = (width * aspect, MARGIN + columns as f64 * (width + GAP));
        let mut top = 0.0;
        let layout = |group: &Group| {
            let frame = |(index, tile): (usize, &Tile)| {
                let (left, top) = (
                    MARGIN + (index % columns) as f64 * (width + GAP),
                    top + TITLE + (index / columns) as f64 * (height + TITLE),
                );
                [left, top, width, width * tile.surface.size()[1] / tile.surface.size()[0]]
            };
            let tiles = group.tiles.iter().enumerate().map(frame).collect();
            let tall = (group.tiles.len().div_ceil(columns) as f64 * (height + TITLE) - TITLE).max(80.0);
            let bar = [right, top + TITLE, BAR, tall];
            top += TITLE + tall + RULER;
            Layout { tiles, bar }
        };
        let layouts = self.groups.iter().map(layout).collect();
        (layouts, [(right + beside).ceil(), top.ceil()])
    }

    /// One row for each point of each picture.
    fn csv(&self) -> String {
        let mut text = String::from("panel,time,x,y,value\n");
        for (index, tile) in self.groups.iter().flat_map(|group| &group.tiles).enumerate() {
            for (&[x, y], &value) in tile.surface.points.iter().zip(&tile.values) {
                let _ = writeln!(text, "{},{}", letter(index), [tile.time, x, y, value].map(csv_number).join(","));
            }
        }
        text
    }
}

impl Group<'_> {
    fn draw(&self, page: &Area, layout: &Layout, scale: &Scale, labels: f64) -> Drawn {
        for (tile, &[left, top, width, height]) in self.tiles.iter().zip(&layout.tiles) {
            let place = |point: [f64; 2]| {
                let [x, y] = tile.surface.fractions(point);
                (left + x * width, top + y * height)
            };
            tile.segments.iter().try_for_each(|ends| pen::hairline(page, self.palette.contrast(), &ends.map(place)))?;
            let wall =
                |ends: &[usize; 2]| pen::hairline(page, BLACK, &ends.map(|point| place(tile.surface.points[point])));
            tile.surface.walls.iter().try_for_each(wall)?;
            let size = 11.0 * (width / pen::text_width(&tile.title, 11.0)).min(1.0);
            pen::text(page, &tile.title, size, (left + 0.5 * width, top - 8.0), HPos::Center)?;
        }
        self.draw_ruler(page, layout)?;
        let [left, top, width, height] = layout.bar;
        for (fraction, label) in scale.ticks() {
            let (x, y) = (left + width, top + (1.0 - fraction) * height);
            pen::hairline(page, BLACK, &[(x, y), (x + 2.5, y)])?;
            pen::text(page, label, 9.5, (x + 4.5, y), HPos::Left)?;
        }
        let style =
            pen::font(11.0).transform(FontTransform::Rotate270).color(&BLACK).pos(Pos::new(HPos::Center, VPos::Center));
        page.draw_text(&self.label, &style, (units(left + width + labels + 15.0), units(top + 0.5 * height)))
    }

    /// A round length, under the picture at the lower left.
    fn draw_ruler(&self, page: &Area, layout: &Layout) -> Drawn {
        let leftmost = self.tiles.iter().zip(&layout.tiles).rfind(|(_, frame)| frame[0] == MARGIN);
        let Some((tile, &[left, top, width, height])) = leftmost else { return Ok(()) };
        let rough = 0.4 * tile.surface.size()[0];
        let decade = 10f64.powf(rough.log10().floor());
        let length =
            [5.0, 2.0].into_iter().map(|digit| digit * decade).find(|length| *length <= rough).unwrap_or(decade);
        let (end, y) = (left + width * length / tile.surface.size()[0], top + height + 9.0);
        pen::hairline(page, BLACK, &[(left, y - 2.5), (left, y), (end, y), (end, y - 2.5)])?;
        pen::text(page, &significant(length, 2), 9.5, (end + 4.0, y - 1.0), HPos::Left)
    }
}
