use fluctfem_stats::{
    Connectivity, Estimate, Frame, Histograms, Law, Medium, Moments, Scalar, SpatialCorrelation, Sphere,
};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand_distr::{Distribution, Poisson};

use crate::{FLUID, assert_consistent, equilibrium_frames, periodic_box};

#[test]
fn an_estimate_is_the_mean_and_its_standard_error() {
    assert_eq!(Estimate::of([1.0, 3.0]), Estimate { mean: 2.0, error: Some(1.0) });
    assert_eq!(Estimate::of([4.0]), Estimate { mean: 4.0, error: None });
}

#[test]
fn ratios_follow_their_definitions() {
    let mut medium = Medium::new(FLUID, 1, vec![[0.0; 3]; 3], vec![1.0, 2.0, 1.0]);
    medium.scalars = vec![
        Scalar::new("c", Law::Concentration { molecular_mass: 0.1 }),
        Scalar::new("T", Law::Temperature { kb: 3.0, capacity: 5.0 }),
    ];
    let scalars = &[vec![0.2, 0.1, 0.3], vec![2.0, 1.0, 3.0]];
    let ratios =
        medium.ratios(&Frame { replica: 0, step: 0, density: &[4.0, 1.0, 2.0], velocity: &[1.0, 2.0, 3.0], scalars });
    // The mean density is 2, and the mean velocity 2 by volume and 1.75 by mass.
    let (kt, molecule) = (FLUID.thermal_energy, FLUID.molecular_mass());
    assert!((ratios[0] - 6.0 / (2.0 * 2.0 * molecule)).abs() < 1e-12);
    assert!((ratios[1] - 2.0 * 2.0 / (2.0 * kt)).abs() < 1e-12);
    assert!((ratios[2] - 5.5 / (2.0 * kt)).abs() < 1e-12);
    assert!((ratios[3] - 4.0 / (2.0 / 3.0 * 2.0 * molecule * molecule)).abs() < 1e-12);
    assert!((ratios[4] - 0.04 / (2.0 * 0.1 * 0.2 * 0.8)).abs() < 1e-12);
    assert!((ratios[5] - 5.0 * 4.0 / (2.0 * 3.0 * 4.0)).abs() < 1e-12);
}

#[test]
fn ratios_are_one_on_a_graded_mesh_with_slip_walls() {
    let mut medium = Medium::new(FLUID, 2, vec![[0.0; 3]; 12], (1..=12).map(|i| 1000.0 * f64::from(i)).collect());
    medium.projectors = (0..4).map(|node| (node, [[1.0, 0.0, 0.0], [0.0; 3], [0.0; 3]])).collect();
    medium.conserved_directions = vec![[1.0, 0.0, 0.0]];
    let mut moments = [Moments::default(); 3];
    equilibrium_frames(&medium, 1, 20_000, |frame| {
        moments.iter_mut().zip(medium.ratios(frame)).for_each(|(sum, ratio)| sum.add(ratio));
    });
    moments.iter().for_each(|ratio| assert_consistent(ratio.estimate(), 1.0, 0.02));
}

#[test]
fn an_ideal_gas_has_poisson_s_third_moment_and_histogram() {
    let (medium, _) = periodic_box(&[400]);
    let (volume, mut random) = (medium.volumes[0], ChaCha8Rng::seed_from_u64(0));
    let law = Poisson::new(FLUID.molecules(volume)).unwrap();
    let (mut third, mut histograms) = (Moments::default(), Histograms::new(&medium, true));
    for replica in 0..4000 {
        let density: Vec<f64> = (0..400).map(|_| law.sample(&mut random) * FLUID.molecular_mass() / volume).collect();
        let frame = Frame { replica, step: 0, density: &density, velocity: &[0.0; 400], scalars: &[] };
        third.add(medium.ratios(&frame)[3]);
        histograms.add(&frame);
    }
    assert_consistent(third.estimate(), 1.0, 0.03);
    let counts = histograms.bins().remove(2);
    counts[..14].iter().for_each(|bin| assert_consistent(bin.measured, bin.poisson.unwrap(), 0.002));
    assert!(counts.iter().any(|bin| (bin.measured.mean - bin.gaussian).abs() > 0.01));
}

#[test]
fn gaussian_fields_have_gaussian_histograms() {
    let mut medium = periodic_box(&[50, 40]).0;
    medium.volumes.fill(1e4);
    medium.scalars.push(Scalar::new("T", Law::Temperature { kb: 3.0, capacity: 5.0 }));
    let mut histograms = Histograms::new(&medium, false);
    equilibrium_frames(&medium, 100, 4, |frame| histograms.add(frame));
    let mut bins = histograms.bins();
    bins.remove(2);
    for bin in bins.iter().flatten().filter(|bin| bin.centre.abs() < 3.0) {
        assert_consistent(bin.measured, bin.gaussian, 0.008);
    }
}

#[test]
fn independent_nodes_correlate_only_through_their_subtracted_mean() {
    let (mut medium, lattice) = periodic_box(&[7, 6]);
    medium.scalars.push(Scalar::new("c", Law::Concentration { molecular_mass: 0.1 }));
    for lattice in [Some(&lattice), None] {
        let mut correlation = SpatialCorrelation::new(&medium, lattice, 2).unwrap();
        equilibrium_frames(&medium, 100, 100, |frame| correlation.add(frame));
        for (distance, parts) in correlation.values() {
            parts.into_iter().for_each(|part| assert_consistent(part, f64::from(distance == 0.0) - 1.0 / 42.0, 0.015));
        }
    }
}

#[test]
fn in_an_open_medium_independent_nodes_do_not_correlate_at_all() {
    let medium = Medium { open_density: Some(FLUID.density), ..periodic_box(&[7, 6]).0 };
    let mut correlation = SpatialCorrelation::new(&medium, None, 2).unwrap();
    equilibrium_frames(&medium, 100, 100, |frame| correlation.add(frame));
    correlation
        .values()
        .iter()
        .for_each(|(distance, parts)| assert_consistent(parts[0], f64::from(*distance == 0.0), 0.015));
}

#[test]
fn clusters_join_across_seams_and_know_when_they_span() {
    let (medium, _) = periodic_box(&[8, 6]);
    let cell = |i: u32| [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(x, y)| (i + x) % 8 + (i / 8 + y) % 6 * 8);
    let connectivity = Connectivity::new(48, (0..48).map(cell));
    // A square round the box's corner, and a whole row.
    let clusters = connectivity.clusters(&medium, |node| [0, 7, 40, 47].contains(&node) || node / 8 == 3);
    let found: Vec<_> = clusters.iter().map(|cluster| (cluster.volume, cluster.centre(&medium))).collect();
    assert_eq!(found, [(200.0, None), (100.0, Some([-2.5, -2.5, 0.0]))]);
}

#[test]
fn an_arc_gives_its_circle() {
    let arc: Vec<_> =
        (0..9).map(|i| 0.2 * f64::from(i)).map(|a| [5e-9 + 2e-9 * a.cos(), 2e-9 * a.sin() - 1e-9, 0.0]).collect();
    let Sphere { centre, radius } = Sphere::through(&arc, 2).unwrap();
    assert!((centre[0] - 5e-9).abs() + (centre[1] + 1e-9).abs() + (radius - 2e-9).abs() < 1e-19);
    assert!(Sphere::through(&arc[..2], 2).is_none());
}
