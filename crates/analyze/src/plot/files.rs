//! A figure's three files.

use std::path::Path;

use base64::Engine;
use fluctfem_cli::Error;
use resvg::{tiny_skia, usvg};

use super::draw;
use super::figure::{Figure, letter};
use super::pen::{Drawn, UNITS};
use super::raster::Placed;
use crate::output;

/// 2250 pixels across a page of 7.5 inches: 300 to the inch.
const PNG_ZOOM: f32 = 3.125;

impl Figure {
    /// Writes `STEM.svg`, `STEM.png` and `STEM.csv`.
    pub fn save(&self, stem: &Path) -> Result<(), Error> {
        save(stem, draw::svg(self), &[], &self.csv()?)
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

/// Writes a drawing that lies over some images.
pub(super) fn save(stem: &Path, drawing: Drawn<String>, images: &[Placed], csv: &[u8]) -> Result<(), Error> {
    let drawing = drawing.map_err(|error| Error::failed(format!("cannot draw {}: {error}", stem.display())))?;
    let rendered = with_images(&drawing, images).zip(png(&drawing, images));
    let (svg, png) = rendered.ok_or_else(|| Error::failed(format!("cannot render {} as PNG", stem.display())))?;
    output::save(stem, &[("svg", svg.as_bytes()), ("png", &png), ("csv", csv)])
}

fn with_images(drawing: &str, images: &[Placed]) -> Option<String> {
    let (opening, rest) = drawing.split_once('>')?;
    let mut svg = format!("{opening}>");
    if !images.is_empty() {
        svg += r#"<rect width="100%" height="100%" fill="white"/>"#;
    }
    for Placed { image, frame } in images {
        let [x, y, width, height] = frame.map(|pixels| pixels * UNITS);
        let data = base64::engine::general_purpose::STANDARD.encode(image.encode_png().ok()?);
        svg += &format!(
            r#"<image x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" preserveAspectRatio="none" "#
        );
        svg += &format!(r#"href="data:image/png;base64,{data}"/>"#);
    }
    Some(svg + rest)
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

fn png(svg: &str, images: &[Placed]) -> Option<Vec<u8>> {
    let resolvers = usvg::Resolvers { font: &BuiltInFont, ..Default::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).ok()?;
    let size = tree.size().to_int_size().scale_by(PNG_ZOOM)?;
    let mut image = tiny_skia::Pixmap::new(size.width(), size.height())?;
    image.fill(tiny_skia::Color::WHITE);
    let paint = tiny_skia::PixmapPaint { quality: tiny_skia::FilterQuality::Bilinear, ..Default::default() };
    for Placed { image: part, frame } in images {
        let [x, y, width, height] = frame.map(|pixels| pixels as f32 * PNG_ZOOM);
        let stretch =
            tiny_skia::Transform::from_row(width / part.width() as f32, 0.0, 0.0, height / part.height() as f32, x, y);
        image.draw_pixmap(0, 0, part.as_ref(), &paint, stretch, None);
    }
    resvg::render(&tree, tiny_skia::Transform::from_scale(PNG_ZOOM, PNG_ZOOM), &mut image.as_mut());
    image.encode_png().ok()
}
