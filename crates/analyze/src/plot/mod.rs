//! Plots and pictures as plain data. Each is saved as SVG and PNG, with its numbers as CSV.

mod axis;
mod draw;
mod figure;
mod files;
mod gallery;
mod legend;
mod pen;
mod raster;
mod series;

pub(crate) use axis::Axis;
pub(crate) use figure::{Figure, Panel};
pub(crate) use gallery::{Gallery, Group, Tile};
pub(crate) use raster::{Palette, Surface};
pub(crate) use series::{Colour, EXACT, Series};
