use fluctfem_stats::continuum::Rates;
use fluctfem_stats::{Frame, Spectrum, StructureFactor, TimeCorrelation, Wave};

use crate::{FLUID, assert_consistent, equilibrium_frames, periodic_box};

#[test]
fn independent_nodes_have_a_flat_structure_factor_by_either_transform() {
    for cells in [&[9][..], &[6, 5], &[4, 3, 5]] {
        let (medium, lattice) = periodic_box(cells);
        for lattice in [Some(&lattice), None] {
            let mut factor = StructureFactor::new(&medium, lattice).unwrap();
            equilibrium_frames(&medium, 100, 200, |frame| factor.add(frame));
            for shell in factor.shells() {
                shell.factor[..(1 + cells.len()).min(3)].iter().for_each(|part| assert_consistent(*part, 1.0, 0.05));
            }
        }
    }
}

#[test]
fn a_shear_wave_is_transverse_and_lies_in_its_own_shell() {
    let (medium, lattice) = periodic_box(&[8, 6, 5]);
    let wave = Wave::new(&medium, &[0, 2, 0]).unwrap();
    let velocity: Vec<f64> = medium.positions.iter().flat_map(|x| [(wave.vector[1] * x[1]).sin(), 0.0, 0.0]).collect();
    for lattice in [Some(&lattice), None] {
        let mut factor = StructureFactor::new(&medium, lattice).unwrap();
        factor.add(&Frame { replica: 0, step: 0, density: &[FLUID.density; 240], velocity: &velocity });
        for shell in factor.shells() {
            let copies = shell.waves.iter().filter(|other| (other.vector[1].abs() - wave.number()).abs() < 1e-9);
            let copies = copies.filter(|other| other.vector[0] == 0.0 && other.vector[2] == 0.0).count() as f64;
            let expected = copies * 240.0 / 4.0 / FLUID.velocity_variance(medium.volumes[0]) / 2.0;
            let [density, along, across] = shell.factor.map(|part| part.mean * shell.waves.len() as f64);
            assert!(density.abs() + along.abs() + (across - expected).abs() < 1e-8, "{across}, not {expected}");
        }
    }
}

#[test]
fn a_travelling_wave_correlates_as_a_cosine() {
    let (medium, _) = periodic_box(&[12]);
    let wave = Wave::new(&medium, &[1]).unwrap();
    let mut correlation = TimeCorrelation::new(&medium, wave, 5);
    for step in (0..60).step_by(3) {
        let velocity: Vec<f64> =
            medium.positions.iter().map(|x| (wave.vector[0] * x[0] - 0.1 * step as f64).cos()).collect();
        correlation.add(&Frame { replica: 0, step, density: &[FLUID.density; 12], velocity: &velocity }).unwrap();
    }
    let (stride, replicas) = correlation.finish().unwrap();
    assert_eq!(stride, 3);
    for (lag, parts) in replicas[0].iter().enumerate() {
        assert!((parts[1] / replicas[0][0][1] - (0.3 * lag as f64).cos()).abs() < 1e-12);
    }
}

#[test]
fn the_transform_of_damped_sound_is_the_doublet() {
    let rates = Rates { sound: 1.0, longitudinal: 0.2, transverse: 0.15 };
    let spectra = [0, 1, 2].map(|part| {
        let correlation: Vec<f64> = (0..8000).map(|lag| rates.correlation(0.05 * f64::from(lag))[part]).collect();
        Spectrum::new(&correlation, 0.05)
    });
    for (part, spectrum) in spectra.iter().enumerate() {
        for (i, value) in spectrum.values.iter().enumerate().take(1500) {
            assert!((value - rates.spectrum(i as f64 * spectrum.frequency_step)[part]).abs() < 1e-3);
        }
    }
    // The longitudinal velocity peaks at exactly ck, with the full width ν_L k².
    let peak = spectra[1].peak().unwrap();
    assert!((peak.frequency - 1.0).abs() < 1e-4 && (peak.width - 0.2).abs() < 1e-4, "{peak:?}");
    assert!(spectra[2].peak().is_none());
}
