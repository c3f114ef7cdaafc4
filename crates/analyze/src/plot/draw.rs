//! Lays out a figure and draws it as SVG.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::Scale;
use super::figure::{Figure, Panel, letter};
use super::legend;
use super::pen::{self, Area, Drawn, Place, WIDTH, units};
use super::series::{Series, Shape};

const SINGLE_WIDTH: f64 = 480.0;
const ABOVE: f64 = 24.0;
const BELOW: f64 = 42.0;
const RIGHT: f64 = 18.0;
const TICK_TEXT: f64 = 10.0;
const LABEL_TEXT: f64 = 11.0;

/// A panel's frame on the page, and its axes.
struct Frame {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
    x: Scale,
    y: Scale,
}

pub(super) fn svg(figure: &Figure) -> Drawn<String> {
    pen::load_font();
    let (columns, width) = (figure.columns, if figure.columns == 1 { SINGLE_WIDTH } else { WIDTH });
    let legend = legend::rows(&legend::entries(figure.panels.iter().filter(|panel| !panel.own_legend)), width);
    let legend_height = 4.0 + legend.len() as f64 * legend::LINE_HEIGHT;
    let cell_width = width / columns as f64;
    let rough_height = (0.56 * cell_width - 25.0).max(135.0);
    let y_scales: Vec<Scale> = figure.panels.iter().map(|panel| fit_y(panel, rough_height)).collect();
    let left = 28.0 + y_scales.iter().map(widest_label).fold(0.0, f64::max);
    let frame_width = cell_width - left - RIGHT;
    let frame_height = if figure.square { frame_width } else { rough_height };
    let cell_height = ABOVE + frame_height + BELOW;
    let height = (legend_height + figure.panels.len().div_ceil(columns) as f64 * cell_height).ceil();

    pen::page(width, height, |page| {
        page.fill(&WHITE)?;
        for (line, row) in legend.iter().enumerate() {
            legend::draw_row(page, row, (0.5 * width, 11.0 + line as f64 * legend::LINE_HEIGHT))?;
        }
        for (index, (panel, y)) in figure.panels.iter().zip(y_scales).enumerate() {
            let (cell_left, cell_top) = ((index % columns) as f64 * cell_width, (index / columns) as f64 * cell_height);
            let (top, x) = (legend_height + cell_top + ABOVE, fit_x(panel, frame_width));
            let frame = Frame { left: cell_left + left, top, width: frame_width, height: frame_height, x, y };
            let title = if figure.panels.len() > 1 {
                format!("({}) {}", letter(index), panel.title)
            } else {
                panel.title.clone()
            };
            frame.draw(page, panel, &title, left)?;
        }
        Ok(())
    })
}

fn widest_label(scale: &Scale) -> f64 {
    scale.labels().map(|label| pen::text_width(label, TICK_TEXT)).fold(0.0, f64::max)
}

fn fit_y(panel: &Panel, height: f64) -> Scale {
    let points = panel.series.iter().flat_map(|series| &series.points);
    panel.y.fit(points.flat_map(|point| [point.y, point.y - point.error, point.y + point.error]), height / 24.0)
}

/// The most ticks whose labels leave room between them.
fn fit_x(panel: &Panel, width: f64) -> Scale {
    let fit = |ticks| panel.x.fit(panel.series.iter().flat_map(|series| &series.points).map(|point| point.x), ticks);
    let has_room = |scale: &Scale| (scale.labels().count() as f64 - 1.0) * (widest_label(scale) + 7.0) <= 0.9 * width;
    [7.0, 5.0, 3.0].into_iter().map(fit).find(has_room).unwrap_or_else(|| fit(2.0))
}

impl Frame {
    fn draw(&self, page: &Area, panel: &Panel, title: &str, label_room: f64) -> Drawn {
        self.draw_axes(page, panel, label_room)?;
        // A long title starts further left and then shrinks, to stay in its cell.
        let room = label_room + self.width + RIGHT - 10.0;
        let size = LABEL_TEXT * (room / pen::text_width(title, LABEL_TEXT)).min(1.0);
        let start = self.left.min(self.left + self.width + RIGHT - 4.0 - pen::text_width(title, size));
        pen::text(page, title, size, (start, self.top - 10.0), HPos::Left)?;
        panel.series.iter().try_for_each(|series| self.draw_series(page, series))?;
        let outline = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)];
        pen::hairline(page, BLACK, &outline.map(|corner| self.place(corner)))?;
        let (right, bottom) = (self.left + self.width - 7.0, self.top + self.height - 11.0);
        for (line, note) in panel.notes.iter().rev().enumerate() {
            pen::text(page, note, 9.5, (right, bottom - 13.0 * line as f64), HPos::Right)?;
        }
        if panel.own_legend {
            legend::draw_column(page, &legend::entries([panel]), (right, bottom - 14.0 * panel.notes.len() as f64))?;
        }
        Ok(())
    }

    fn draw_axes(&self, page: &Area, panel: &Panel, label_room: f64) -> Drawn {
        let (left, below) = (label_room - 4.0, BELOW - 9.0);
        let size = (units(left + self.width), units(self.height + below));
        let cell = page.clone().shrink((units(self.left - left), units(self.top)), size);
        ChartBuilder::on(&cell)
            .y_label_area_size(units(left))
            .x_label_area_size(units(below))
            .build_cartesian_2d(self.x.clone(), self.y.clone())?
            .configure_mesh()
            .bold_line_style(RGBColor(235, 235, 235).mix(f64::from(panel.grid)).stroke_width(units(0.6) as u32))
            .axis_style(BLACK.stroke_width(units(0.8) as u32))
            .set_all_tick_mark_size(units(3.0))
            .label_style(pen::font(TICK_TEXT))
            .axis_desc_style(pen::font(LABEL_TEXT))
            .x_desc(&panel.x.label)
            .y_desc(&panel.y.label)
            .draw()
    }

    /// From fractions of the axes to the page.
    fn place(&self, (x, y): Place) -> Place {
        (self.left + x * self.width, self.top + (1.0 - y) * self.height)
    }

    fn draw_series(&self, page: &Area, series: &Series) -> Drawn {
        let at = |x: f64, y: f64| (self.x.fraction(x), self.y.fraction(y));
        // The end of a bar or band that is off a logarithmic axis lies at its foot.
        let clamped = |(x, y): Place| self.place((x.clamp(0.0, 1.0), if y.is_nan() { 0.0 } else { y.clamp(0.0, 1.0) }));
        let draw_line = |path: Vec<Place>| {
            let stretches = visible_stretches(&path).into_iter();
            let mut stretches =
                stretches.map(|stretch| stretch.into_iter().map(|end| self.place(end)).collect::<Vec<_>>());
            stretches.try_for_each(|stretch| pen::line(page, series, &stretch))
        };
        let points = series.points.iter();
        match series.shape {
            Shape::Line => draw_line(points.map(|point| at(point.x, point.y)).collect()),
            Shape::Horizontal => {
                draw_line(points.flat_map(|point| [0.0, 1.0].map(|x| (x, self.y.fraction(point.y)))).collect())
            }
            Shape::Vertical => {
                draw_line(points.flat_map(|point| [0.0, 1.0].map(|y| (self.x.fraction(point.x), y))).collect())
            }
            Shape::Band => {
                let shown = points.filter(|point| (self.x.fraction(point.x) + point.y + point.error).is_finite());
                let edge =
                    |sign: f64| shown.clone().map(move |point| clamped(at(point.x, point.y + sign * point.error)));
                pen::shade(page, series, &edge(1.0).chain(edge(-1.0).rev()).collect::<Vec<_>>())
            }
            Shape::Points => points
                .step_by(series.marker_stride)
                .filter(|point| is_inside(at(point.x, point.y)))
                .try_for_each(|point| {
                    if point.error > 0.0 {
                        let bar = [-point.error, point.error].map(|shift| clamped(at(point.x, point.y + shift)));
                        pen::hairline(page, series.colour.rgb(), &bar)?;
                    }
                    pen::marker(page, series, self.place(at(point.x, point.y)))
                }),
        }
    }
}

fn is_inside((x, y): Place) -> bool {
    [x, y].iter().all(|fraction| (-1e-9..=1.0 + 1e-9).contains(fraction))
}

/// The parts of a path that lie in the unit square.
fn visible_stretches(path: &[Place]) -> Vec<Vec<Place>> {
    let mut stretches: Vec<Vec<Place>> = Vec::new();
    for (start, end) in path.windows(2).filter_map(|ends| clip(ends[0], ends[1])) {
        match stretches.last_mut() {
            Some(stretch) if stretch.last() == Some(&start) => stretch.push(end),
            _ => stretches.push(vec![start, end]),
        }
    }
    stretches
}

fn clip(a: Place, b: Place) -> Option<(Place, Place)> {
    if is_inside(a) && is_inside(b) {
        return Some((a, b));
    }
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for (from, to) in [(a.0, b.0), (a.1, b.1)] {
        let [low, high] = [0.0, 1.0].map(|edge| (edge - from) / (to - from));
        (enter, leave) = (enter.max(low.min(high)), leave.min(low.max(high)));
    }
    let along = |t: f64| if t == 1.0 { b } else { (a.0 + t * (b.0 - a.0), a.1 + t * (b.1 - a.1)) };
    (enter < leave && (a.0 + a.1 + b.0 + b.1).is_finite()).then(|| (along(enter), along(leave)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_cut_at_the_frame_and_at_gaps() {
        let path =
            [(0.0, 0.5), (0.5, 1.5), (1.0, 0.5), (f64::NAN, 0.0), (0.5, 0.5), (0.5, 0.25), (0.5, -0.25), (2.0, -1.0)];
        let expected =
            [vec![(0.0, 0.5), (0.25, 1.0)], vec![(0.75, 1.0), (1.0, 0.5)], vec![(0.5, 0.5), (0.5, 0.25), (0.5, 0.0)]];
        assert_eq!(visible_stretches(&path), expected);
    }
}
