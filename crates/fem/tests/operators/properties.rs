//! One suite over every element, with random sizes, units, periodic axes and distortion.

use fluctfem_fem::{Assembler, Mass, Matrix, Operator, Operators, Options, Quadrature};
use fluctfem_mesh::{BoxMesh, Element};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::{assert_close, assert_same, inner, largest, times, transposed};

struct Case {
    shape: BoxMesh,
    options: Options,
    operators: Operators,
    d: usize,
    volume: f64,
    /// The size of G's terms, which may all cancel on a period of one or two cells.
    area: f64,
    /// The same for K.
    stiffness: f64,
}

impl Case {
    /// Whether G and the total volume are integrated exactly.
    fn is_exact(&self) -> bool {
        self.shape.element != Element::Hex
            || self.shape.distortion == 0.0
            || self.options.quadrature == Quadrature::Gauss
    }

    /// The velocity u = A x.
    fn linear_flow(&self, a: [[f64; 3]; 3]) -> Vec<f64> {
        self.operators.positions.iter().flat_map(|x| (0..self.d).map(move |k| inner(&a[k], x))).collect()
    }
}

fn for_all(periodic: impl Strategy<Value = [bool; 3]> + Clone, check: impl Fn(&Case)) {
    for element in Element::ALL {
        for (quadrature, mass) in
            [Quadrature::Nodal, Quadrature::Gauss].into_iter().flat_map(|q| [(q, Mass::Lumped), (q, Mass::Consistent)])
        {
            let sizes = ([0.5..2.0, 0.5..2.0, 0.5..2.0], select(vec![1e-8, 1.0, 600.0]));
            let shapes = (sizes, [1..5usize, 1..5, 1..4], periodic.clone(), select(vec![0.0, 0.05, 0.15]));
            let config = Config {
                cases: 16,
                rng_seed: RngSeed::Fixed(2),
                failure_persistence: None,
                max_shrink_iters: 0,
                ..Config::default()
            };
            let outcome = TestRunner::new(config).run(&shapes, |((sides, unit), cells, periodic, distortion)| {
                let shape = BoxMesh { element, size: sides.map(|side: f64| side * unit), cells, periodic, distortion };
                let (options, d) = (Options { quadrature, mass }, element.dimension());
                let operators = Operators::assemble(&shape.build().unwrap(), options);
                let spacing = (0..d).map(|axis| shape.size[axis] / cells[axis] as f64).fold(f64::INFINITY, f64::min);
                let (volume, area) = (shape.size[..d].iter().product(), largest(&operators.volumes) / spacing);
                check(&Case { shape, options, operators, d, volume, area, stiffness: area / spacing });
                Ok(())
            });
            outcome.unwrap_or_else(|error| panic!("{element}, {quadrature:?}, {mass:?}: {error}"));
        }
    }
}

fn for_all_boxes(check: impl Fn(&Case)) {
    for_all(any::<[bool; 3]>(), check);
}

fn for_closed_boxes(check: impl Fn(&Case)) {
    for_all(Just([false; 3]), check);
}

#[test]
fn the_factors_square_to_the_stiffness() {
    for_all_boxes(|Case { operators: o, stiffness, shape, d, .. }| {
        let points_of = |element: Element| match element {
            Element::Pyramid => 4,
            _ if element.is_simplex() => 1,
            _ => element.corners().len(),
        };
        let points: usize = shape.build().unwrap().cells().map(|(element, _)| points_of(element)).sum();
        for (k, l, components) in [(&o.shear, &o.shear_factor, [1, 2, 5][d - 1]), (&o.bulk, &o.bulk_factor, 1)] {
            assert_eq!(l.shape(), (d * o.volumes.len(), components * points));
            assert_same(&(l * &transposed(l)), k, *stiffness);
            assert_same(&transposed(k), k, *stiffness);
        }
    });
}

#[test]
fn the_narrow_factor_squares_to_the_shear_stiffness() {
    for_all_boxes(|Case { operators: o, stiffness, shape, options, .. }| {
        let l = Assembler::new(&shape.build().unwrap(), *options).unwrap().matrix(Operator::NarrowShearFactor, &|_| {});
        assert_same(&(&l * &transposed(&l)), &o.shear, *stiffness);
        assert!(l.cols() <= o.shear_factor.cols());
    });
}

/// A is the trace of each block of the shear stiffness, over a number that depends on the dimension.
#[test]
fn the_scalar_factor_squares_to_the_scalar_stiffness() {
    for_all_boxes(|Case { operators: o, stiffness, shape, options, d, .. }| {
        let (mesh, n) = (shape.build().unwrap(), o.volumes.len());
        let l = Assembler::new(&mesh, *options).unwrap().matrix(Operator::LaplaceFactor, &|_| {});
        let share = if *d == 1 { 1.0 } else { *d as f64 + 1.0 - 2.0 / *d as f64 };
        let mut a = sprs::TriMatI::new((n, n));
        for (value, (row, column)) in o.shear.iter().map(|(value, at)| (value, (at.0 as usize, at.1 as usize))) {
            if row % d == column % d {
                a.add_triplet(row / d, column / d, value / share);
            }
        }
        assert_same(&(&l * &transposed(&l)), &a.to_csr(), *stiffness);
        assert_close(&times(&transposed(&l), &vec![1.0; n]), &vec![0.0; l.cols()], stiffness.sqrt());
        assert!(l.nnz() <= o.shear_factor.nnz() || *d == 1);
    });
}

#[test]
fn uniform_density_and_uniform_flow_feel_no_force() {
    for_all_boxes(|Case { operators: o, d, area, stiffness, .. }| {
        let zero = vec![0.0; d * o.volumes.len()];
        assert_close(&times(&o.gradient, &vec![1.0; o.volumes.len()]), &zero, *area);
        let drift: Vec<f64> = (0..zero.len()).map(|unknown| [1.0, -0.7, 0.4][unknown % d]).collect();
        assert_close(&times(&o.shear, &drift), &zero, *stiffness);
        assert_close(&times(&o.bulk, &drift), &zero, *stiffness);
    });
}

#[test]
fn volumes_are_positive_and_fill_the_box() {
    for_all_boxes(|case @ Case { operators: o, volume, .. }| {
        assert!(o.volumes.iter().all(|&volume| volume > 0.0));
        assert_close(&times(&o.mass, &vec![1.0; o.volumes.len()]), &o.volumes, *volume);
        assert_same(&transposed(&o.mass), &o.mass, *volume);
        if case.is_exact() {
            assert_close(&[o.volumes.iter().sum()], &[*volume], *volume);
        }
        let mesh = case.shape.build().unwrap();
        let assembler = Assembler::new(&mesh, case.options).unwrap();
        assert!(assembler.overlap().is_none());
        assert!(case.shape.distortion > 0.0 || assembler.inexact_cells() == 0);
    });
}

/// Σ_i G_ij is the integral of φ_j n over the walls: zero on a periodic mesh, which conserves momentum.
#[test]
fn the_divergence_theorem_holds_at_every_node() {
    for_all_boxes(|case @ Case { operators: o, d, shape, area, .. }| {
        assert_eq!(o.boundaries.len(), 2 * shape.periodic[..*d].iter().filter(|&&periodic| !periodic).count());
        for boundary in &o.boundaries {
            let axis = usize::from(boundary.name.as_bytes()[0] - b'x');
            let (outward, face) =
                (if boundary.name.ends_with("max") { 1.0 } else { -1.0 }, case.volume / shape.size[axis]);
            let total = [0, 1, 2].map(|k| boundary.corners.iter().map(|corner| corner.1[k]).sum());
            assert_close(&total, &[0, 1, 2].map(|k| if k == axis { outward * face } else { 0.0 }), face);
        }
        // The normals of distorted quadrilateral faces are nodal, not exact.
        let has_quadrilaterals = shape.element.facets().iter().any(|facet| facet.len() == 4);
        if !has_quadrilaterals || shape.distortion == 0.0 || (case.is_exact() && o.boundaries.is_empty()) {
            for k in 0..*d {
                let mut normals = vec![0.0; o.volumes.len()];
                o.boundaries
                    .iter()
                    .flat_map(|wall| &wall.corners)
                    .for_each(|&(node, n)| normals[node as usize] += n[k]);
                let along: Vec<f64> = (0..o.gradient.rows()).map(|unknown| f64::from(unknown % d == k)).collect();
                assert_close(&times(&transposed(&o.gradient), &along), &normals, *area);
            }
        }
    });
}

#[test]
fn a_linear_density_has_its_exact_gradient() {
    for_closed_boxes(|Case { operators: o, d, options, volume, .. }| {
        // With consistent mass the volumes are exact, and a nodal G is not.
        if *options != (Options { quadrature: Quadrature::Nodal, mass: Mass::Consistent }) {
            let slope = [0.3, -1.1, 0.6];
            let density: Vec<f64> = o.positions.iter().map(|x| inner(x, &slope)).collect();
            let expected: Vec<f64> =
                o.volumes.iter().flat_map(|volume| (0..*d).map(move |k| volume * slope[k])).collect();
            assert_close(&times(&o.gradient, &density), &expected, *volume);
        }
    });
}

#[test]
fn a_linear_flow_dissipates_what_the_continuum_does() {
    for_closed_boxes(|case @ Case { operators: o, d, volume, .. }| {
        let a = [[0.9, -0.2, 0.5], [0.7, -0.4, 0.1], [-0.3, 0.8, 0.6]];
        let (u, divergence) = (case.linear_flow(a), (0..*d).map(|k| a[k][k]).sum::<f64>());
        let strain: f64 =
            (0..d * d).map(|entry| (entry / d, entry % d)).map(|(k, l)| (a[k][l] + a[l][k]) * a[k][l]).sum();
        let shear = if *d == 1 { a[0][0].powi(2) } else { strain - 2.0 / *d as f64 * divergence.powi(2) };
        if case.is_exact() {
            let found = [&o.shear, &o.bulk].map(|k| inner(&u, &times(k, &u)));
            assert_close(&found, &[shear * volume, divergence.powi(2) * volume], 10.0 * volume);
        }
        let rotation = case.linear_flow([[0.0, 1.0, -2.0], [-1.0, 0.0, 3.0], [2.0, -3.0, 0.0]]);
        assert_close(&times(&o.shear, &rotation), &vec![0.0; u.len()], case.stiffness * largest(&rotation));
    });
}

#[test]
fn the_consistent_mass_integrates_a_square_exactly() {
    for_closed_boxes(|Case { operators: o, options, shape, volume, .. }| {
        if options.mass == Mass::Consistent {
            let x: Vec<f64> = o.positions.iter().map(|x| x[0] / shape.size[0]).collect();
            assert_close(&[inner(&x, &times(&o.mass, &x))], &[volume / 3.0], *volume);
        }
    });
}

/// For M dx/dt = −D x + noise with x = (ρ, u), the equilibrium covariance C must obey D C Mᵀ + M C Dᵀ = C_noise.
#[test]
fn fluctuation_balances_dissipation() {
    let (density, sound_squared, thermal, shear, bulk) = (0.6, 1.7, 1.2, 10.0, 3.0);
    for_all_boxes(|Case { operators: o, d, options, area, stiffness, .. }| {
        if options.mass == Mass::Consistent {
            return;
        }
        let n = o.volumes.len();
        let scaled = |matrix: &Matrix, factor: f64| matrix.map(|value| value * factor);
        let blocks = |[a, b, c, e]: [&Matrix; 4]| -> Matrix {
            sprs::bmat(&[[Some(a.view()), Some(b.view())], [Some(c.view()), Some(e.view())]])
        };
        let diagonal = |entries: Vec<f64>| {
            Matrix::new((n + d * n, n + d * n), (0..=n + d * n).collect(), (0..(n + d * n) as u32).collect(), entries)
        };
        let per_unknown = |of_density: &dyn Fn(f64) -> f64, of_velocity: &dyn Fn(f64) -> f64| {
            let velocities = o.volumes.iter().flat_map(|&volume| vec![of_velocity(volume); *d]);
            diagonal(o.volumes.iter().map(|&volume| of_density(volume)).chain(velocities).collect())
        };
        let m = per_unknown(&|volume| volume, &|volume| density * volume);
        let c =
            per_unknown(&|volume| thermal * density / (sound_squared * volume), &|volume| thermal / (density * volume));
        let viscous = &scaled(&o.shear, shear) + &scaled(&o.bulk, bulk);
        let none = Matrix::zero((n, n));
        let drift =
            blocks([&none, &scaled(&transposed(&o.gradient), -density), &scaled(&o.gradient, sound_squared), &viscous]);
        let squared = |l: &Matrix, viscosity: f64| scaled(&(l * &transposed(l)), 2.0 * thermal * viscosity);
        let force = &squared(&o.shear_factor, shear) + &squared(&o.bulk_factor, bulk);
        let noise = blocks([&none, &Matrix::zero((n, d * n)), &Matrix::zero((d * n, n)), &force]);
        let half = &(&drift * &c) * &m;
        assert_same(&(&half + &transposed(&half)), &noise, shear * stiffness + area);
    });
}
