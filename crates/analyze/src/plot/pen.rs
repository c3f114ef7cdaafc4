//! Lines, markers and text, placed in CSS pixels.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::series::{Marker, Series};

/// Plotters rounds to whole units, so it draws on a finer grid than the pixels.
pub(super) const UNITS: f64 = 10.0;
/// In CSS pixels: 7.5 inches, the width of a journal's page.
pub(super) const WIDTH: f64 = 720.0;
const FONT: &str = "DejaVu Sans";

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
pub(super) type Place = (f64, f64);

/// Must come before any text is measured.
pub(super) fn load_font() {
    // Only data that is not a font can fail, and then the text is merely measured as empty.
    let _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
}

/// The SVG of what `draw` puts on a transparent page.
pub(super) fn page(width: f64, height: f64, draw: impl FnOnce(&Area) -> Drawn) -> Drawn<String> {
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, (units(width) as u32, units(height) as u32)).into_drawing_area();
    draw(&page)?;
    page.present()?;
    drop(page);
    let size = format!(r#"width="{}" height="{}""#, units(width), units(height));
    let svg = svg.replacen(&size, &format!(r#"width="{width}" height="{height}" stroke-linejoin="round""#), 1);
    // Verdana has nearly the same widths, for viewers that lack the font.
    Ok(svg.replace(&format!(r#"font-family="{}""#, FONT), &format!(r#"font-family="{}, Verdana, sans-serif""#, FONT)))
}

pub(super) fn units(pixels: f64) -> i32 {
    (pixels * UNITS).round() as i32
}

fn grid(place: &Place) -> (i32, i32) {
    (units(place.0), units(place.1))
}

pub(super) fn font(size: f64) -> FontDesc<'static> {
    // Plotters takes the height of a line, which it reckons as 1.24 times the font's size.
    FontDesc::new(FontFamily::Name(FONT), 1.24 * size * UNITS, FontStyle::Normal)
}

pub(super) fn text_width(text: &str, size: f64) -> f64 {
    // Measuring takes the size as the font's ascent and descent, which are 1.164 times its size.
    font(size).box_size(text).map_or(0.0, |(width, _)| f64::from(width) / UNITS * 1.164 / 1.24)
}

pub(super) fn text(area: &Area, text: &str, size: f64, place: Place, align: HPos) -> Drawn {
    area.draw_text(text, &font(size).color(&BLACK).pos(Pos::new(align, VPos::Center)), grid(&place))
}

pub(super) fn line(area: &Area, series: &Series, places: &[Place]) -> Drawn {
    let (style, points) = (series.colour.rgb().stroke_width(units(series.width) as u32), places.iter().map(grid));
    match series.dashes {
        Some((dash, gap)) => area.draw(&DashedPathElement::new(points, units(dash), units(gap), style)),
        None => area.draw(&PathElement::new(points.collect::<Vec<_>>(), style)),
    }
}

pub(super) fn hairline(area: &Area, colour: RGBColor, places: &[Place]) -> Drawn {
    area.draw(&PathElement::new(places.iter().map(grid).collect::<Vec<_>>(), colour.stroke_width(units(0.8) as u32)))
}

pub(super) fn shade(area: &Area, series: &Series, outline: &[Place]) -> Drawn {
    area.draw(&Polygon::new(outline.iter().map(grid).collect::<Vec<_>>(), series.colour.rgb().mix(0.3)))
}

pub(super) fn marker(area: &Area, series: &Series, (x, y): Place) -> Drawn {
    let radius = match series.points.len() {
        _ if series.hollow => 4.2,
        ..=32 => 2.7,
        _ => 1.6,
    };
    let colour = series.colour.rgb();
    let corners: &[Place] = match series.marker {
        Marker::Circle => {
            let style = if series.hollow { colour.stroke_width(units(0.8) as u32) } else { colour.filled() };
            return area.draw(&Circle::new(grid(&(x, y)), units(radius), style));
        }
        Marker::Square => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
        Marker::Triangle => &[(0.0, -1.3), (1.2, 0.8), (-1.2, 0.8)],
        Marker::Diamond => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
    };
    // Going round by one more edge mitres the first corner too.
    let outline: Vec<Place> =
        corners.iter().chain(&corners[..2]).map(|(dx, dy)| (x + radius * dx, y + radius * dy)).collect();
    if series.hollow {
        return hairline(area, colour, &outline);
    }
    area.draw(&Polygon::new(outline[..corners.len()].iter().map(grid).collect::<Vec<_>>(), colour))
}
