use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use fluctfem_schema::{Lattice, Scheme, Settings, StencilEntry};
use fluctfem_stats::theory::{Dense, Fourier, Matrices, Setup, Start, Theory, Variances, Window};
use fluctfem_stats::{Error, Medium};

use crate::{FLUID, SPACING, periodic_box, settings};

pub const NODES: usize = 6;

/// The offset, mass, gradient and stiffness of linear elements on a line.
fn line_stencil(consistent: bool) -> [(i64, f64, f64, f64); 3] {
    let side = if consistent { SPACING / 6.0 } else { 0.0 };
    [(-1, side, -0.5, -1.0 / SPACING), (0, SPACING - 2.0 * side, 0.0, 2.0 / SPACING), (1, side, 0.5, -1.0 / SPACING)]
}

pub fn line_matrices(consistent: bool) -> Matrices {
    let matrix = |part: fn(&(i64, f64, f64, f64)) -> f64| {
        let mut entries = sprs::TriMatI::<f64, u32>::new((NODES, NODES));
        for (i, entry) in (0..NODES).flat_map(|i| line_stencil(consistent).map(|entry| (i, entry))) {
            entries.add_triplet(i, (i as i64 + entry.0).rem_euclid(NODES as i64) as usize, part(&entry));
        }
        entries.to_csr()
    };
    Matrices {
        mass: Some(matrix(|e| e.1)),
        gradient: matrix(|e| e.2),
        shear: matrix(|e| e.3),
        bulk: Some(matrix(|e| e.3)),
    }
}

pub fn line_lattice(consistent: bool) -> Lattice {
    let stencil = line_stencil(consistent).map(|(offset, mass, gradient, stiffness)| StencilEntry {
        offset: vec![offset],
        mass,
        gradient: vec![gradient],
        shear: vec![stiffness],
        bulk: vec![stiffness],
    });
    Lattice { stencil: stencil.into(), ..periodic_box(&[NODES]).1 }
}

/// Steps the covariance of (ρ, u) from rest, in physical units and straight from the scheme. A `held` node has u = 0.
fn recursion(matrices: &Matrices, scheme: &Settings, held: Option<usize>, steps: usize) -> Vec<Variances> {
    let (n, rho, viscosity) = (NODES, FLUID.density, scheme.viscosity + scheme.bulk_viscosity);
    let at = |matrix: &sprs::CsMatI<f64, u32, usize>, i, j| matrix.get(i, j).copied().unwrap_or(0.0);
    let free: Vec<usize> = (0..2 * n).filter(|&i| Some(i) != held.map(|node| n + node)).collect();
    let build = |entry: &dyn Fn([usize; 2], usize, usize) -> f64| {
        Mat::from_fn(free.len(), free.len(), |i, j| entry([free[i] / n, free[j] / n], free[i] % n, free[j] % n))
    };
    let side = |weight: f64| {
        build(&|block, i, j| match block {
            [0, 0] => at(matrices.mass.as_ref().unwrap(), i, j) / scheme.dt,
            [0, 1] => -weight * rho * at(&matrices.gradient, j, i),
            [1, 0] => weight * FLUID.sound_speed_squared * at(&matrices.gradient, i, j),
            _ => {
                rho * at(matrices.mass.as_ref().unwrap(), i, j) / scheme.dt
                    + weight * viscosity * at(&matrices.shear, i, j)
            }
        })
    };
    let strength = 2.0 * FLUID.thermal_energy * viscosity / scheme.dt;
    let force = build(&|block, i, j| if block == [1, 1] { strength * at(&matrices.shear, i, j) } else { 0.0 });
    let (solve, explicit) = (side(scheme.theta).partial_piv_lu().inverse(), side(scheme.theta - 1.0));
    let step = |c: &Mat<f64>| Some(&solve * (&explicit * c * explicit.transpose() + &force) * solve.transpose());
    // From rest, the means that the estimators subtract stay zero.
    let ratios = |c: Mat<f64>| {
        let mean = |range: std::ops::Range<usize>| range.map(|i| c[(i, i)]).sum::<f64>() / (n - 1) as f64;
        [mean(0..n) / FLUID.density_variance(SPACING), mean(n..free.len()) / FLUID.velocity_variance(SPACING), 0.0, 0.0]
    };
    std::iter::successors(Some(Mat::zeros(free.len(), free.len())), step).take(steps + 1).map(ratios).collect()
}

fn setup(theta: f64, dt: f64, start: Start) -> Setup {
    Setup { start, ..Setup::new(Settings { theta, ..settings(Scheme::Linear, dt) }) }
}

#[track_caller]
pub fn assert_follows(theory: &dyn Theory, expected: &[Variances]) {
    let close = |a: Variances, b: Variances| assert!((0..4).all(|k| (a[k] - b[k]).abs() < 1e-11), "{a:?}, not {b:?}");
    for last in [0, 1, 97, 200, 203] {
        let curve = theory.curve(last, &|_| ()).unwrap();
        assert_eq!(curve.last().unwrap().0, last);
        curve.into_iter().for_each(|(step, values)| close(values, expected[step as usize]));
    }
    for (first, stride, count) in [(0, 1, 1), (0, 1, 64), (5, 3, 43), (17, 7, 22), (200, 1, 3)] {
        let mean = |part| (0..count).map(|i| expected[(first + i * stride) as usize][part]).sum::<f64>() / count as f64;
        close(theory.window_mean(Window { first, stride, count }, &|_| ()).unwrap(), [0, 1, 2, 3].map(mean));
    }
}

#[test]
fn both_methods_follow_the_plain_recursion() {
    let (medium, _) = periodic_box(&[NODES]);
    let unsliced = Medium { periods: Vec::new(), ..medium.clone() };
    for (consistent, theta) in [(false, 0.5), (false, 0.0), (true, 0.5), (true, 1.0)] {
        let setup = setup(theta, 0.8, Start::Rest);
        let expected = recursion(&line_matrices(consistent), &setup.settings, None, 203);
        assert_follows(&Fourier::new(&line_lattice(consistent), setup.clone()), &expected);
        for medium in [&medium, &unsliced] {
            assert_follows(&Dense::new(medium, line_matrices(consistent), setup.clone(), 100).unwrap(), &expected);
        }
    }
}

#[test]
fn the_dense_method_follows_a_wall() {
    let (mut medium, _) = periodic_box(&[NODES]);
    (medium.projectors, medium.conserved_directions) = (vec![(2, [[0.0; 3]; 3])], Vec::new());
    let setup = setup(0.7, 0.8, Start::Rest);
    let expected = recursion(&line_matrices(false), &setup.settings, Some(2), 203);
    assert_follows(&Dense::new(&medium, line_matrices(false), setup.clone(), 100).unwrap(), &expected);
    assert!(matches!(Dense::new(&medium, line_matrices(false), setup, 10), Err(Error::TooLarge { unknowns: 11, .. })));
}

#[test]
fn crank_nicolson_keeps_equilibrium_at_any_step() {
    assert_follows(
        &Fourier::new(&line_lattice(false), setup(0.5, 500.0, Start::Equilibrium)),
        &[[1.0, 1.0, 0.0, 0.0]; 204],
    );
}

#[test]
fn an_unstable_step_is_an_error() {
    let lattice = line_lattice(false);
    let theory = Fourier::new(&lattice, setup(0.0, 50.0, Start::Rest));
    assert!(matches!(theory.window_mean(Window { first: 1000, stride: 1, count: 10 }, &|_| ()), Err(Error::Unstable)));
}
