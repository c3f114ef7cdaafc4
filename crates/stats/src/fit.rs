//! Least-squares fits.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use fluctfem_schema::tensor::{Point, add, dot};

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

/// A circle, in two dimensions.
#[derive(Clone, Copy, Debug)]
pub struct Sphere {
    pub centre: Point,
    pub radius: f64,
}

impl Sphere {
    /// The one for which |x − centre|² − radius² is least over the points. None if they do not determine it.
    pub fn through(points: &[Point], dimension: usize) -> Option<Self> {
        let origin = *points.first().filter(|_| points.len() > dimension)?;
        let offsets: Vec<Point> = points.iter().map(|&point| add(point, -1.0, origin)).collect();
        let mut columns: Vec<Vec<f64>> = (0..dimension).map(|k| offsets.iter().map(|x| 2.0 * x[k]).collect()).collect();
        columns.push(vec![1.0; points.len()]);
        let fitted = least_squares(&columns, &offsets.iter().map(|&x| dot(x, x)).collect::<Vec<_>>());
        let centre: Point = std::array::from_fn(|k| if k < dimension { fitted[k] } else { 0.0 });
        let radius = (fitted[dimension] + dot(centre, centre)).sqrt();
        radius.is_finite().then(|| Self { centre: add(origin, 1.0, centre), radius })
    }
}
