//! A fluid that does not depend on its mesh. `--nocapture` shows the figures.

use std::f64::consts::TAU;

use fluctfem_fem::Options;
use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::{FreeEnergy, Precision};

use crate::case::{Case, Run, cube};
use crate::fluids::{LIQUID, VAPOUR, profile};
use crate::samples::Estimate;

fn quick(case: Case, free_energy: FreeEnergy) -> Case {
    case.with(|s| (s.precision, s.tolerance, s.free_energy) = (Precision::Single, 1e-2, free_energy))
}

/// Periodic, with unit cells that are squeezed along x to 0.6 in the middle, and stretched to 1.4 at the ends.
fn graded(element: Element, cells: [usize; 3]) -> Case {
    let size = cells.map(|count| count as f64);
    let mut mesh = BoxMesh { element, size, cells, periodic: [true; 3], distortion: 0.0 }.build().unwrap();
    mesh.points.iter_mut().for_each(|point| point[0] += 0.4 * size[0] / TAU * (TAU * point[0] / size[0]).sin());
    Case::on(&mesh, Options::default(), 1.0)
}

/// For each replica, the mean density of the nodes in each class over so many steps.
fn means(
    case: &Case,
    run: &mut Run,
    (replicas, steps): (u32, u32),
    class: impl Fn(f64) -> Option<usize>,
) -> Vec<[f64; 2]> {
    let mut sums = vec![[[0.0; 2]; 2]; replicas as usize];
    for _ in 0..steps {
        run.advance(1, 0);
        for (replica, sums) in (0..).zip(&mut sums) {
            for (node, density) in run.field(replica, "rho").into_iter().enumerate() {
                let Some(class) = class(case.operators.positions[node][0]) else { continue };
                let volume = case.operators.volumes[node];
                sums[class] = [sums[class][0] + volume * density, sums[class][1] + volume];
            }
        }
    }
    sums.into_iter().map(|sums| sums.map(|[mass, volume]| mass / volume)).collect()
}

#[test]
fn fine_and_coarse_cells_have_one_density() {
    for (element, cells) in [(Element::Tri, [16, 4, 1]), (Element::Tet, [12, 3, 3])] {
        for (density, bound) in [(LIQUID, 0.004), (VAPOUR, 0.015)] {
            let [renormalised, bare] = [FreeEnergy::Renormalised, FreeEnergy::Bare].map(|kind| {
                let case = quick(graded(element, cells).van_der_waals(0.85, density, 0.05), kind);
                let class = |x: f64| Some(usize::from((x / cells[0] as f64 - 0.5).abs() > 0.2));
                let mut run = case.at_equilibrium(16);
                run.advance(60, 0);
                Estimate::of(means(&case, &mut run, (16, 400), class).iter().map(|[fine, coarse]| fine / coarse))
            });
            println!("{element:?} at {density}: fine over coarse {renormalised:.4?}, bare {bare:.4?}");
            renormalised.assert_is(1.0, bound, "fine over coarse");
            assert!(1.0 - bare.mean > 2.0 * (1.0 - renormalised.mean).abs() + 4.0 * bare.error, "{bare:?}");
        }
    }
}

#[test]
fn a_noisy_slab_has_the_phases_of_its_isotherm() {
    for spacing in [4.0 / 3.0, 1.0] {
        let cells = [(64.0 / spacing) as usize, 4, 1];
        let size = cells.map(|count| count as f64 * spacing);
        let mesh = BoxMesh { element: Element::Quad, size, cells, periodic: [true; 3], distortion: 0.0 };
        let case = quick(Case::new(mesh, 2.0).van_der_waals(0.85, 1.0, 0.05), FreeEnergy::Renormalised);
        let mut run = case.run(32);
        (0..32).for_each(|replica| _ = run.set(replica, "rho", |x| profile((x[0] - 32.0).abs() - 16.0)));
        run.advance(100, 0);
        let class =
            |x: f64| [(0, 32.0), (1, 0.0), (1, 64.0)].into_iter().find(|at| (x - at.1).abs() < 7.0).map(|at| at.0);
        let found = means(&case, &mut run, (32, 400), class);
        for (phase, (density, bound)) in [(LIQUID, 0.003), (VAPOUR, 0.01)].into_iter().enumerate() {
            let ratio = Estimate::of(found.iter().map(|means| means[phase] / density));
            println!("spacing {spacing:.2}, density {density}: {ratio:.4?}");
            ratio.assert_is(1.0, bound, "density");
        }
    }
}

/// The centre of the vapour along x, for a body that does not touch the seam.
fn vapour_centre(case: &Case, run: &Run, replica: u32) -> f64 {
    let density = run.field(replica, "rho");
    let sum = |of: &dyn Fn(usize) -> f64| (0..case.nodes()).filter(|&node| density[node] < 1.0).map(of).sum::<f64>();
    sum(&|node| case.operators.volumes[node] * case.operators.positions[node][0])
        / sum(&|node| case.operators.volumes[node])
}

#[test]
fn a_bubble_does_not_swim_towards_the_fine_cells() {
    let [renormalised, bare] = [FreeEnergy::Renormalised, FreeEnergy::Bare].map(|kind| {
        let case = quick(graded(Element::Tri, [48, 20, 1]).van_der_waals(0.85, 1.56, 0.04), kind);
        let mut run = case.run(32);
        (0..32).for_each(|replica| _ = run.set(replica, "rho", |x| profile(6.5 - (x[0] - 15.0).hypot(x[1] - 10.0))));
        run.advance(120, 0);
        Estimate::of((0..32).map(|replica| vapour_centre(&case, &run, replica) - 15.0))
    });
    println!("drift {renormalised:.2?}, bare {bare:.2?}");
    assert!(bare.mean > 8.0 * bare.error, "{bare:?}");
    assert!(renormalised.mean.abs() < bare.mean / 5.0 + 3.0 * renormalised.error, "{renormalised:?}");
}

#[test]
fn bubbles_are_born_in_fine_and_coarse_cells_alike() {
    const REPLICAS: u32 = 96;
    let [renormalised, bare] = [FreeEnergy::Renormalised, FreeEnergy::Bare].map(|kind| {
        let case = quick(graded(Element::Tri, [48, 12, 1]).van_der_waals(0.85, 1.54, 0.04), kind).with(|s| s.dt = 4.0);
        let (mut run, mut births) = (case.at_equilibrium(REPLICAS), vec![None; REPLICAS as usize]);
        for _ in 0..60 {
            run.advance(1, 0);
            for (replica, birth) in (0..).zip(&mut births).filter(|(_, birth)| birth.is_none()) {
                let thinnest = run.field(replica, "rho").into_iter().enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
                *birth = thinnest.filter(|node| node.1 < 0.45).map(|node| case.operators.positions[node.0][0]);
                birth.iter().for_each(|_| run.ensemble.drop_replica(replica));
            }
        }
        Estimate::of(births.into_iter().flatten().map(|x| f64::from((x - 24.0).abs() < 12.0)))
    });
    println!("share of the births in the fine half {renormalised:.2?}, bare {bare:.2?}");
    assert!((renormalised.mean - 0.5).abs() < 0.15 + 2.0 * renormalised.error && renormalised.error < 0.07);
    assert!(bare.mean > 0.65 + 2.0 * bare.error, "{bare:?}");
}

#[test]
fn the_largest_nucleus_is_one_body_of_the_new_phase_even_across_a_seam() {
    for element in [Element::Line, Element::Tri, Element::Hex] {
        for (replicas, mother, new) in [(1, LIQUID, VAPOUR), (5, VAPOUR, LIQUID)] {
            let case = Case::new(cube(element, 1.0, 12, [true; 3]), 1.0).van_der_waals(0.85, mother, 0.0);
            let (mut run, layer) = (case.run(replicas), case.volume() / 12.0);
            // Replica r has r + 2 layers that meet across the seam, and a lone one.
            for replica in 0..replicas {
                let is_new = |x: f64| x < f64::from(replica) + 0.5 || x > 10.5 || (x - 8.0).abs() < 0.5;
                run.set(replica, "rho", |x| if is_new(x[0]) { new } else { mother });
            }
            for (found, layers) in run.sample().column("largest_nucleus").into_iter().zip(2..) {
                assert!((found / layer - f64::from(layers)).abs() < 1e-9, "{element:?}: {found}");
            }
        }
    }
}
