//! A field on a 2D mesh as an image.

use plotters::style::RGBColor;
use resvg::tiny_skia::{ColorU8, Pixmap};

/// Pixels of an image to one of the page.
const DETAIL: f64 = 2.0;

/// Each runs evenly in lightness, from end to end or from the middle outwards.
#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Palette {
    /// From pale to deep blue
    Water,
    /// From dark violet to pale yellow
    Fire,
    /// From dark blue through green to sand
    Ink,
    /// From blue through white to red
    Signed,
}

impl Palette {
    /// From 0 to 1.
    fn colour(self, fraction: f64) -> ColorU8 {
        let stops: [u32; 6] = match self {
            Self::Water => [0xfffaf0, 0xc4e8e2, 0x6fc3d6, 0x2b8fc4, 0x175a9e, 0x0a2450],
            Self::Fire => [0x140d36, 0x561a73, 0xa92f68, 0xe8653b, 0xf9b44a, 0xfff5c2],
            Self::Ink => [0x0d1b3e, 0x16497a, 0x1b8193, 0x5cb596, 0xc5da9b, 0xfff3d1],
            Self::Signed => [0x1c3f8f, 0x5f97cf, 0xd7e6f1, 0xf8e0d0, 0xe08a63, 0x9c1c26],
        };
        let place = 5.0 * fraction.clamp(0.0, 1.0);
        let below = (place as usize).min(4);
        let [low, high] = [below, below + 1].map(|stop| stops[stop].to_be_bytes().map(f64::from));
        let mixed = |k: usize| (low[k] + (place - below as f64) * (high[k] - low[k])).round() as u8;
        ColorU8::from_rgba(mixed(1), mixed(2), mixed(3), 255)
    }

    /// For lines over it.
    pub(super) fn contrast(self) -> RGBColor {
        if matches!(self, Self::Fire | Self::Ink) { RGBColor(255, 255, 255) } else { RGBColor(30, 30, 30) }
    }

    /// Upright, with the high end on top.
    pub(super) fn bar(self, frame: [f64; 4]) -> Option<Placed> {
        let mut image = Pixmap::new(8, 256)?;
        for (row, pixels) in image.pixels_mut().chunks_exact_mut(8).enumerate() {
            pixels.fill(self.colour(1.0 - row as f64 / 255.0).premultiply());
        }
        Some(Placed { image, frame })
    }
}

/// An image, and its left, top, width and height on the page.
pub(super) struct Placed {
    pub image: Pixmap,
    pub frame: [f64; 4],
}

#[derive(Clone, Copy)]
pub(crate) struct Surface<'a> {
    pub points: &'a [[f64; 2]],
    /// The corners of convex polygons.
    pub cells: &'a [Vec<usize>],
    pub walls: &'a [[usize; 2]],
    /// Along x and y.
    pub bounds: [(f64, f64); 2],
}

impl Surface<'_> {
    pub(super) fn size(&self) -> [f64; 2] {
        self.bounds.map(|(low, high)| high - low)
    }

    /// From the left and from the top, as fractions of its size.
    pub(super) fn fractions(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [(x - self.bounds[0].0) / self.size()[0], (self.bounds[1].1 - y) / self.size()[1]]
    }

    /// `level` gives each point's place on the palette. A cell is shaded as a fan of triangles about its centre.
    pub(super) fn paint(&self, level: impl Fn(usize) -> f64, palette: Palette, frame: [f64; 4]) -> Option<Placed> {
        let [width, height] = [frame[2], frame[3]].map(|side| (DETAIL * side).ceil().max(1.0));
        let mut image = Pixmap::new(width as u32, height as u32)?;
        let corner = |point: usize| {
            let [x, y] = self.fractions(self.points[point]);
            [x * width - 0.5, y * height - 0.5, level(point)]
        };
        for cell in self.cells {
            let centre =
                std::array::from_fn(|k| cell.iter().map(|&point| corner(point)[k]).sum::<f64>() / cell.len() as f64);
            for (&from, &to) in cell.iter().zip(cell.iter().cycle().skip(1)) {
                shade(&mut image, [centre, corner(from), corner(to)], palette);
            }
        }
        Some(Placed { image, frame })
    }
}

/// The corners are a column, a row and a level.
fn shade(image: &mut Pixmap, [a, b, c]: [[f64; 3]; 3], palette: Palette) {
    let (width, height) = (image.width() as usize, image.height() as usize);
    let area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
    let reach = |k: usize, limit: usize| {
        a[k].min(b[k]).min(c[k]).max(0.0) as usize..(a[k].max(b[k]).max(c[k]) as usize + 2).min(limit)
    };
    let pixels = image.pixels_mut();
    for (row, column) in reach(1, height).flat_map(|row| reach(0, width).map(move |column| (row, column))) {
        let (x, y) = (column as f64 - a[0], row as f64 - a[1]);
        let of_b = (x * (c[1] - a[1]) - (c[0] - a[0]) * y) / area;
        let of_c = ((b[0] - a[0]) * y - x * (b[1] - a[1])) / area;
        if [of_b, of_c, 1.0 - of_b - of_c].iter().all(|share| *share >= -1e-9) {
            pixels[row * width + column] =
                palette.colour(a[2] + of_b * (b[2] - a[2]) + of_c * (c[2] - a[2])).premultiply();
        }
    }
}
