//! Liquid and vapour.

use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::{Cause, FreeEnergy, Precision, WallKind, entries};
use fluctfem_thermo::Fluid;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::case::{Case, Run, cube};
use crate::samples::Estimate;
use crate::waves::longer;

/// The coexisting densities and the tension at T = 0.85 and κ = 1, in critical units.
pub const VAPOUR: f64 = 0.319730;
pub const LIQUID: f64 = 1.807140;
const TENSION: f64 = 0.523187;

/// Liquid where the distance is negative.
pub fn profile(distance: f64) -> f64 {
    (LIQUID + VAPOUR - (LIQUID - VAPOUR) * (distance / 1.5).tanh()) / 2.0
}

fn pressure(density: f64) -> f64 {
    6.8 * density / (3.0 - density) - 3.0 * density * density
}

#[test]
fn a_flat_interface_has_the_phases_and_the_tension() {
    let case = Case::new(cube(Element::Line, 0.5, 80, [true; 3]), 50.0).van_der_waals(0.85, LIQUID, 0.0);
    let mut run = case.run(1);
    let samples = run.set(0, "rho", |x| profile((x[0] - 20.0).abs() - 10.0)).advance(20, 1);
    let (density, energy) = (run.field(0, "rho"), samples.column("free_energy"));
    assert!((density[0] / VAPOUR - 1.0).abs() < 0.005 && (density[40] / LIQUID - 1.0).abs() < 0.005, "{density:?}");
    println!("densities {:.6} and {:.6}, tension {:.4}", density[0], density[40], energy[19] / (2.0 * TENSION));
    assert!((energy[19] / (2.0 * TENSION) - 1.0).abs() < 0.02, "{energy:?}");
    assert!((samples.column("vapour_volume")[19] - 20.0).abs() <= 1.0);
}

#[test]
fn a_drop_obeys_laplace_s_law_and_comes_to_rest() {
    let case = Case::new(cube(Element::Quad, 2.0 / 3.0, 24, [false; 3]), 100.0).van_der_waals(0.85, LIQUID, 0.0);
    // A quarter of it, between two planes of symmetry.
    let case = case.wall("xmin", WallKind::Slip).wall("ymin", WallKind::Slip).with(|s| s.tolerance = 1e-4);
    let mut run = case.run(1);
    let mass = run.set(0, "rho", |x| profile(x[0].hypot(x[1]) - 9.5)).advance(10, 10).column("mass")[0];
    let density = run.field(0, "rho");
    let (inside, outside) = (density[0], density[density.len() - 1]);
    let radius = ((mass - outside * case.volume()) / (inside - outside) * 4.0 / std::f64::consts::PI).sqrt();
    let ratio = (pressure(inside) - pressure(outside)) * radius / TENSION;
    assert!((ratio - 1.0).abs() < 0.02, "{ratio}");
    assert!(run.field(0, "ux").iter().all(|u| u.abs() < 1e-6));
}

/// A wall in liquid has −σ cos θ more free energy than one in vapour, which is Young's law.
#[test]
fn a_wall_s_energy_gives_its_angle() {
    for angle in [45.0f64, 135.0] {
        let energy = |density: f64| {
            let case =
                Case::new(cube(Element::Tri, 1.0, 4, [true, false, false]), 1.0).van_der_waals(0.85, density, 0.0);
            case.wall_with("ymin", WallKind::Slip, |wall| wall.contact_angle = angle)
                .run(1)
                .sample()
                .column("free_energy")[0]
        };
        let found = (energy(LIQUID) - energy(VAPOUR)) / 4.0;
        assert!((found + TENSION * angle.to_radians().cos()).abs() < 1e-5, "{angle}: {found}");
    }
}

fn small_liquid() -> Case {
    let mesh = BoxMesh { distortion: 0.12, ..cube(Element::Tri, 1.0, 5, [true; 3]) };
    Case::new(mesh, 1.0).van_der_waals(0.85, 1.85, 0.1)
}

fn tabulated(case: Case, range: [f64; 2]) -> Case {
    let densities: Vec<f64> = (0..=400).map(|k| range[0] + (range[1] - range[0]) * f64::from(k) / 400.0).collect();
    let pressures: Vec<f64> = densities.iter().map(|&density| pressure(density)).collect();
    case.with(|s| s.fluid = Fluid::table(&densities, &pressures).unwrap())
}

fn stepped(case: &Case) -> Run {
    let mut run = case.at_equilibrium(1);
    run.advance(2, 0);
    run
}

#[test]
fn a_table_follows_the_formula_until_a_replica_leaves_it() {
    let case = small_liquid();
    let [formula, table] =
        [case.clone(), tabulated(case.clone(), [0.02, 2.7])].map(|case| stepped(&case).field(0, "rho"));
    assert!(case.distance(&table, &formula, 1.85) < 1e-3, "{}", case.distance(&table, &formula, 1.85));
    let (_, failures) = tabulated(case, [1.7, 2.0]).run(1).try_advance(50, 0);
    assert_eq!(failures[0].cause, Cause::OutOfRange);
}

#[test]
fn argon_in_si_follows_its_reduced_twin() {
    let (density, length, speed): (f64, f64, f64) = (535.6, 1.1e-9, 108.5);
    let mesh = |spacing: f64| BoxMesh { distortion: 0.12, ..cube(Element::Tet, spacing, 4, [true, true, false]) };
    let wet = |case: Case| case.wall_with("zmin", WallKind::Slip, |wall| wall.contact_angle = 60.0);
    for (precision, bound) in [(Precision::Double, 1e-6), (Precision::Single, 1e-3)] {
        let reduced = wet(Case::new(mesh(1.0), 0.5)).van_der_waals(0.85, 1.75, 0.05).with(|s| s.precision = precision);
        let argon = wet(Case::new(mesh(length), 1.0)).with(|s| {
            *s = reduced.settings.clone();
            (s.dt, s.density, s.viscosity) = (s.dt * length / speed, s.density * density, density * speed * length);
            s.sound_speed_squared *= speed * speed;
            s.thermal_energy *= density * length.powi(3) * speed * speed;
            s.capillarity = (speed * length).powi(2) / density;
            s.fluid = Fluid::van_der_waals(density, 150.7, 0.85 * 150.7, s.sound_speed_squared);
        });
        let (mut a, mut b) = (stepped(&reduced), stepped(&argon));
        let converted: Vec<f64> = b.field(0, "rho").iter().map(|rho| rho / density).collect();
        assert!(reduced.distance(&converted, &a.field(0, "rho"), 1.75) < bound, "{precision}");
        let energies = [&mut a, &mut b].map(|run| run.sample().column("free_energy")[0]);
        assert!((energies[1] / (density * length.powi(3) * speed * speed) / energies[0] - 1.0).abs() < 10.0 * bound);
    }
}

/// Samples exp(−F/k_BT), with Poisson's law for the ideal part, by moving mass between two nodes at a time.
#[test]
fn the_bare_liquid_s_fluctuations_are_those_of_metropolis_sampling() {
    let case = small_liquid().with(|s| s.free_energy = FreeEnergy::Bare);
    let (volumes, nodes, kt, c2) = (&case.operators.volumes, case.nodes(), 0.1, case.settings.sound_speed_squared);
    let factor = case.operators.laplace_factor.as_ref().unwrap();
    let laplace = factor * &factor.transpose_view().to_csr();
    let curvature = |rho: &[f64], i: usize| entries(&laplace, i).map(|(j, a)| a * rho[j]).sum::<f64>();
    let measure = |rho: &[f64]| {
        let sum = |term: &dyn Fn(usize) -> f64| (0..nodes).map(term).sum::<f64>();
        [sum(&|i| volumes[i] * (rho[i] - 1.85).powi(2)), sum(&|i| rho[i] * curvature(rho, i))]
    };
    let bulk = |i: usize, rho: f64| {
        let shifted = rho + kt / c2 / (2.0 * volumes[i]);
        volumes[i] * (c2 * (shifted * (shifted.ln() - 1.0) - rho * (3.0 - rho).ln()) - 3.0 * rho * rho)
    };
    let (mut source, sweeps, records) = (ChaCha8Rng::seed_from_u64(1), longer(4000), longer(1000));
    let chain = |_| {
        let (mut rho, mut sums) = (vec![1.85; nodes], [0.0; 2]);
        for sweep in 0..100 + sweeps {
            for i in 0..nodes {
                let (j, moved) = ((i + source.random_range(1..nodes)) % nodes, source.random_range(-0.25..0.25));
                let (before, mut cost) = ([rho[i], rho[j]], 0.0);
                for (node, change) in [(i, moved / volumes[i]), (j, -moved / volumes[j])] {
                    cost += bulk(node, rho[node] + change) - bulk(node, rho[node]);
                    cost += change * (curvature(&rho, node) + change * laplace.get(node, node).unwrap() / 2.0);
                    rho[node] += change;
                }
                if source.random::<f64>() >= (-cost / kt).exp() || cost.is_nan() {
                    [rho[i], rho[j]] = before;
                }
            }
            (0..2).filter(|_| sweep >= 100).for_each(|k| sums[k] += measure(&rho)[k] / sweeps as f64);
        }
        sums
    };
    let sampled: Vec<[f64; 2]> = (0..24).map(chain).collect();
    let (mut run, mut simulated) = (case.clone().with(|s| s.tolerance = 1e-3).at_equilibrium(64), vec![[0.0; 2]; 64]);
    run.advance(10, 0);
    for _ in 0..records {
        run.advance(1, 0);
        for (replica, sums) in simulated.iter_mut().enumerate() {
            sums.iter_mut()
                .zip(measure(&run.field(replica as u32, "rho")))
                .for_each(|(sum, term)| *sum += term / records as f64);
        }
    }
    for (k, what) in ["variance", "gradient energy"].into_iter().enumerate() {
        let [found, expected] = [&simulated, &sampled].map(|means| Estimate::of(means.iter().map(|mean| mean[k])));
        let ratio =
            Estimate { mean: found.mean / expected.mean, error: found.error.hypot(expected.error) / expected.mean };
        println!("{what}: {ratio:?}");
        ratio.assert_is(1.0, 0.002, what);
    }
}

#[test]
fn an_equilibrium_draw_has_the_fluid_s_spectrum_and_keeps_it() {
    let mut run = small_liquid().with(|s| (s.thermal_energy, s.tolerance) = (1e-3, 1e-3)).at_equilibrium(8192);
    run.sample().mean("rho_ratio").assert_is(1.0, 0.0, "drawn");
    run.advance(2, 2).mean("rho_ratio").assert_is(1.0, 0.005, "kept");
}
