//! Streamlines, as the contours of a stream function.

use fluctfem_stats::ends;

use crate::run::{Plane, sides};

const LINES: u32 = 16;

/// In pieces, one or two for each cell that a line crosses.
pub(super) fn of(plane: &Plane, flux: impl Fn(usize) -> [f64; 2]) -> Vec<[[f64; 2]; 2]> {
    let stream = stream_function(plane, flux);
    let (low, high) = ends(stream.iter().copied());
    let mut segments = Vec::new();
    for level in (0..LINES).map(|line| low + (high - low) * (f64::from(line) + 0.5) / f64::from(LINES)) {
        let crossing = |[a, b]: [usize; 2]| {
            let (share, from, to) = ((level - stream[a]) / (stream[b] - stream[a]), plane.points[a], plane.points[b]);
            ((stream[a] > level) != (stream[b] > level)).then(|| [0, 1].map(|k| from[k] + share * (to[k] - from[k])))
        };
        for cell in &plane.cells {
            let mut crossings = sides(cell).filter_map(crossing);
            segments.extend(std::iter::from_fn(|| Some([crossings.next()?, crossings.next()?])));
        }
    }
    segments
}

/// The values at the points whose differences best match the flow across each edge, by conjugate gradients.
fn stream_function(plane: &Plane, flux: impl Fn(usize) -> [f64; 2]) -> Vec<f64> {
    let gather = |on_edge: &dyn Fn([usize; 2]) -> f64| {
        let mut sums = vec![0.0; plane.points.len()];
        for &[a, b] in &plane.edges {
            let value = on_edge([a, b]);
            sums[a] -= value;
            sums[b] += value;
        }
        sums
    };
    let mut residual = gather(&|edge| {
        let ([a, b], [u, v]) =
            (edge.map(|point| plane.points[point]), edge.map(|point| flux(plane.node_of_point[point])));
        0.5 * ((u[0] + v[0]) * (b[1] - a[1]) - (u[1] + v[1]) * (b[0] - a[0]))
    });
    let inner = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut stream, mut direction) = (vec![0.0; residual.len()], residual.clone());
    let mut size = inner(&residual, &residual);
    let goal = 1e-12 * size;
    for _ in 0..stream.len() {
        if size <= goal {
            break;
        }
        let image = gather(&|[a, b]| direction[b] - direction[a]);
        let step = size / inner(&direction, &image);
        stream.iter_mut().zip(&direction).for_each(|(value, change)| *value += step * change);
        residual.iter_mut().zip(&image).for_each(|(value, change)| *value -= step * change);
        let earlier = std::mem::replace(&mut size, inner(&residual, &residual));
        direction.iter_mut().zip(&residual).for_each(|(value, new)| *value = new + size / earlier * *value);
    }
    stream
}
