//! Least-squares fits.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use fluctfem_schema::tensor::{Point, add, dot, length, unit};

/// The multiples of the columns whose sum lies nearest to the target. NaN if they are not independent.
fn least_squares(columns: &[Vec<f64>], target: &[f64]) -> Vec<f64> {
    let inner = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let normal = Mat::from_fn(columns.len(), columns.len(), |i, j| inner(&columns[i], &columns[j]));
    let inverse = normal.partial_piv_lu().inverse();
    let projections: Vec<f64> = columns.iter().map(|column| inner(column, target)).collect();
    (0..columns.len()).map(|i| projections.iter().enumerate().map(|(j, x)| inverse[(i, j)] * x).sum()).collect()
}

/// The three peaks of a heat-conducting fluid: Brillouin's at ± `frequency`, and Rayleigh's at 0. Widths are full.
#[derive(Clone, Copy, Debug)]
pub struct Triplet {
    pub frequency: f64,
    pub brillouin_width: f64,
    pub rayleigh_width: f64,
}

impl Triplet {
    pub fn values(self) -> [f64; 3] {
        [self.frequency, self.brillouin_width, self.rayleigh_width]
    }

    /// The poles that best fit several time correlations, sampled every `interval`, each with amplitudes of its own.
    /// Gauss–Newton steps in their logarithms lead there from `self`. None if they find no minimum.
    pub fn fit(self, correlations: &[&[f64]], interval: f64) -> Option<Self> {
        const NUDGE: f64 = 1e-6;
        let misfit = |logarithms: Point| residuals(logarithms.map(|x| x.exp() * interval), correlations);
        let size = |residuals: &[f64]| residuals.iter().map(|x| x * x).sum::<f64>();
        let mut best = self.values().map(f64::ln);
        for _ in 0..200 {
            let here = misfit(best);
            let slope = |k: usize| {
                let nudged = misfit(std::array::from_fn(|l| best[l] + NUDGE * f64::from(k == l)));
                here.iter().zip(nudged).map(|(here, nudged)| (here - nudged) / NUDGE).collect()
            };
            let step: Point = least_squares(&[0, 1, 2].map(slope), &here).try_into().ok()?;
            let length = dot(step, step).sqrt();
            if length < 1e-5 {
                let [frequency, brillouin_width, rayleigh_width] = add(best, 1.0, step).map(f64::exp);
                return Some(Self { frequency, brillouin_width, rayleigh_width });
            }
            let mut trials = (0..20).map(|halvings| add(best, (0.5 / length).min(1.0) / 2f64.powi(halvings), step));
            best = trials.find(|&trial| size(&misfit(trial)) <= size(&here))?;
        }
        None
    }
}

/// What the three modes leave of each correlation. The rates are per lag.
fn residuals([frequency, brillouin, rayleigh]: Point, correlations: &[&[f64]]) -> Vec<f64> {
    let lags = correlations.first().map_or(0, |first| first.len());
    let mode = |width: f64, shape: &dyn Fn(f64) -> f64| -> Vec<f64> {
        (0..lags).map(|lag| (-0.5 * width * lag as f64).exp() * shape(frequency * lag as f64)).collect()
    };
    let modes = [mode(rayleigh, &|_| 1.0), mode(brillouin, &f64::cos), mode(brillouin, &f64::sin)];
    let left = |correlation: &&[f64]| -> Vec<f64> {
        let amplitudes = least_squares(&modes, correlation);
        (0..lags).map(|lag| correlation[lag] - (0..3).map(|k| amplitudes[k] * modes[k][lag]).sum::<f64>()).collect()
    };
    correlations.iter().flat_map(left).collect()
}

/// The gradient and the value at the origin of the plane that best fits some values at points.
pub(crate) fn plane(samples: impl Iterator<Item = (Point, f64)>, dimension: usize) -> (Point, f64) {
    let (points, values): (Vec<Point>, Vec<f64>) = samples.unzip();
    let column = |k: usize| points.iter().map(|x| if k < dimension { x[k] } else { 1.0 }).collect();
    let fitted = least_squares(&(0..=dimension).map(column).collect::<Vec<_>>(), &values);
    (crate::padded(&fitted[..dimension]), fitted[dimension])
}

/// The circle or straight line v = a(u² + v²) + bu + c, which passes near the origin and there runs roughly along u.
#[derive(Clone, Copy)]
pub(crate) struct CircularArc {
    terms: Point,
    /// The root mean square distance of the points from it.
    pub roughness: f64,
}

impl CircularArc {
    pub fn through(points: &[[f64; 2]]) -> Option<Self> {
        let column = |term: fn(f64, f64) -> f64| points.iter().map(|&[u, v]| term(u, v)).collect::<Vec<_>>();
        let columns = [column(|u, v| u * u + v * v), column(|u, _| u), column(|_, _| 1.0)];
        let arc = Self { terms: crate::padded(&least_squares(&columns, &column(|_, v| v))), roughness: 0.0 };
        let ([a, b, c], squares) = (arc.terms, points.iter().map(|&point| arc.side(point).powi(2)).sum::<f64>());
        let roughness = (squares / (points.len() as f64 * (1.0 + b * b - 4.0 * a * c))).sqrt();
        (points.len() > 3 && roughness.is_finite()).then_some(Self { roughness, ..arc })
    }

    /// Positive on the side of greater v.
    pub fn side(&self, [u, v]: [f64; 2]) -> f64 {
        v - dot(self.terms, [u * u + v * v, u, 1.0])
    }

    /// Towards that side.
    pub fn normal(&self, [u, v]: [f64; 2]) -> [f64; 2] {
        let [a, b, _] = self.terms;
        let gradient = [-2.0 * a * u - b, 1.0 - 2.0 * a * v];
        gradient.map(|component| component / gradient[0].hypot(gradient[1]))
    }
}

/// A circle, in two dimensions.
#[derive(Clone, Copy, Debug)]
pub struct Sphere {
    pub centre: Point,
    pub radius: f64,
}

impl Sphere {
    /// The one that lies nearest to the points. None if they do not determine it.
    pub fn through(points: &[Point], dimension: usize) -> Option<Self> {
        let origin = *points.first().filter(|_| points.len() > dimension)?;
        let from = |centre: Point| points.iter().map(move |&point| add(add(point, -1.0, origin), -1.0, centre));
        let (mut centre, mut radius) = plane(from([0.0; 3]).map(|x| (x, 0.5 * dot(x, x))), dimension);
        // That fit is linear, but makes a shallow cap too small. Gauss–Newton steps on the true distances mend it.
        for _ in 0..4 {
            let (step, mean) = plane(from(centre).map(|way| (unit(way), length(way))), dimension);
            (centre, radius) = (add(centre, 1.0, step), mean);
        }
        (radius > 0.0 && radius.is_finite()).then(|| Self { centre: add(origin, 1.0, centre), radius })
    }
}
