//! A figure's three files.

use std::path::Path;

use fluctfem_cli::Error;
use resvg::{tiny_skia, usvg};

use super::{Figure, draw, letter};
use crate::output;

/// 2250 pixels across a page of 7.5 inches: 300 to the inch.
const PNG_ZOOM: f32 = 3.125;

impl Figure {
    /// Writes `STEM.svg`, `STEM.png` and `STEM.csv`.
    pub fn save(&self, stem: &Path) -> Result<(), Error> {
        let svg = draw::svg(self).map_err(|error| Error::failed(format!("cannot draw {}: {error}", stem.display())))?;
        let png = png(&svg).ok_or_else(|| Error::failed(format!("cannot render {} as PNG", stem.display())))?;
        output::save(stem, &[("svg", svg.as_bytes()), ("png", &png), ("csv", &self.csv()?)])
    }

    /// One row for each plotted point.
    fn csv(&self) -> Result<Vec<u8>, Error> {
        let mut rows =
            vec![["panel", "title", "x_label", "y_label", "series", "x", "y", "error"].map(String::from).into()];
        for (index, panel) in self.panels.iter().enumerate() {
            for series in &panel.series {
                let names =
                    [&letter(index), &panel.title, &panel.x.label, &panel.y.label, &series.label].map(String::clone);
                let numbers = series
                    .points
                    .iter()
                    .filter(|point| point.x.is_finite() || point.y.is_finite())
                    .map(|point| [point.x, point.y, point.error].map(output::csv_number));
                rows.extend(numbers.map(|numbers| [&names[..], &numbers].concat()));
            }
        }
        output::csv(rows)
    }
}

/// The one font, so that a picture is the same on every machine.
struct BuiltInFont;

impl usvg::FontResolver for BuiltInFont {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &usvg::Font, _: &[usvg::FontKey]) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData::new(dejavu::sans::regular(), 0))
    }
}

fn png(svg: &str) -> Option<Vec<u8>> {
    let resolvers = usvg::Resolvers { font: &BuiltInFont, ..Default::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).ok()?;
    let size = tree.size().to_int_size().scale_by(PNG_ZOOM)?;
    let mut image = tiny_skia::Pixmap::new(size.width(), size.height())?;
    image.fill(tiny_skia::Color::WHITE);
    resvg::render(&tree, tiny_skia::Transform::from_scale(PNG_ZOOM, PNG_ZOOM), &mut image.as_mut());
    image.encode_png().ok()
}
