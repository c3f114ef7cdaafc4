//! Lays a flat mesh in the xy plane, and a straight one along x.

use super::Import;
use crate::periodic::SIX_DIGITS;
use crate::vector::{IDENTITY, Vector, cross, dot, norm, scaled, show, show_number, sub, unit};
use crate::{AXES, Mesh};

impl Import {
    /// Makes the coordinates beyond the dimension zero, or fails with a point that is off the plane or the line.
    pub(super) fn flatten(&mut self) -> Result<(), u32> {
        let (dimension, mesh) = (self.mesh.dimension, &mut self.mesh);
        let ([low, high], extent) = (mesh.bounds(), mesh.extent());
        let is_level = |axis: usize| high[axis] - low[axis] <= 2e-6 * extent;
        let mut axes = [0, 1, 2];
        axes.sort_by_key(|&axis| is_level(axis));
        if (dimension..3).all(is_level) {
            for axis in (dimension..3).filter(|&axis| low[axis].abs() > 2e-6 * extent) {
                self.notes.push(format!(
                    "the mesh lies at {} = {}, and is moved to 0",
                    AXES[axis],
                    show_number(low[axis])
                ));
            }
            mesh.points.iter_mut().for_each(|point| point[dimension..].fill(0.0));
            return Ok(());
        }
        let frame = if is_level(axes[dimension]) { axes.map(|axis| IDENTITY[axis]) } else { fitted_frame(mesh) };
        let tolerance = (SIX_DIGITS * mesh.reach()).min(1e-3 * extent);
        let is_flat =
            |point: &Vector| frame[dimension..].iter().all(|&n| dot(sub(*point, mesh.points[0]), n).abs() <= tolerance);
        if let Some(stray) = mesh.points.iter().position(|point| !is_flat(point)) {
            return Err(stray as u32);
        }
        for point in &mut mesh.points {
            *point = [0, 1, 2].map(|axis| if axis < dimension { dot(*point, frame[axis]) } else { 0.0 });
        }
        let describe = |axis: usize| match IDENTITY.iter().position(|&along| along == frame[axis]) {
            Some(along) => format!("its {} is the file's {}", AXES[axis], AXES[along]),
            None => format!(
                "its {} runs along the file's {}",
                AXES[axis],
                show(&frame[axis].map(|x| (x * 1e6).round() / 1e6))
            ),
        };
        let (shape, axes) = (["straight", "flat"][dimension - 1], (0..dimension).map(describe).collect::<Vec<_>>());
        let text = format!("the mesh is {shape}, so it is {dimension}D: {}", axes.join(", and "));
        self.notes.push(format!("{text}; options and results use these axes"));
        self.turned = Some(text);
        Ok(())
    }
}

/// Orthonormal axes, of which the first `dimension` span the points furthest apart, and are the nearest to the file's.
fn fitted_frame(mesh: &Mesh) -> [Vector; 3] {
    let furthest = |size: &dyn Fn(Vector) -> f64| {
        let offsets = mesh.points.iter().map(|&point| sub(point, mesh.points[0]));
        offsets.max_by(|&a, &b| size(a).total_cmp(&size(b))).expect("a mesh has points")
    };
    // Rounding must not choose between two axes that are equally near.
    let nearest_axis = |v: Vector| (0..3).rfind(|&k| v.iter().all(|x| x.abs() <= v[k].abs() + 1e-4)).unwrap_or(2);
    let across = |v: Vector, normal: Vector| unit(sub(v, scaled(normal, dot(v, normal))));
    let along = unit(furthest(&norm));
    if mesh.dimension == 1 {
        let axis = nearest_axis(along);
        let other = across(IDENTITY[(axis + 1) % 3], along);
        return [scaled(along, along[axis].signum()), other, cross(along, other)];
    }
    let normal = unit(cross(along, furthest(&|offset| norm(cross(along, offset)))));
    let [first, second] = [[1, 2], [0, 2], [0, 1]][nearest_axis(normal)];
    let x = across(IDENTITY[first], normal);
    [x, across(across(IDENTITY[second], normal), x), normal]
}
