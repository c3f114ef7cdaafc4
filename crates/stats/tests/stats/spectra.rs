use fluctfem_stats::continuum::Rates;
use fluctfem_stats::{Frame, Law, Scalar, Spectrum, StructureFactor, TimeCorrelation, Triplet, Wave};

use crate::{FLUID, assert_consistent, equilibrium_frames, periodic_box};

#[test]
fn independent_nodes_have_a_flat_structure_factor_by_either_transform() {
    for cells in [&[9][..], &[6, 5], &[4, 3, 5]] {
        let (mut medium, lattice) = periodic_box(cells);
        medium.scalars.push(Scalar::new("c", Law::Concentration { molecular_mass: 0.01 }));
        for lattice in [Some(&lattice), None] {
            let mut factor = StructureFactor::new(&medium, lattice).unwrap();
            equilibrium_frames(&medium, 100, 200, |frame| factor.add(frame));
            for shell in factor.shells() {
                (0..4)
                    .filter(|&part| part != 2 || cells.len() > 1)
                    .for_each(|part| assert_consistent(shell.factor[part], 1.0, 0.05));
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
        factor.add(&Frame { replica: 0, step: 0, density: &[FLUID.density; 240], velocity: &velocity, scalars: &[] });
        for shell in factor.shells() {
            let copies = shell.waves.iter().filter(|other| (other.vector[1].abs() - wave.number()).abs() < 1e-9);
            let copies = copies.filter(|other| other.vector[0] == 0.0 && other.vector[2] == 0.0).count() as f64;
            let expected = copies * 240.0 / 4.0 / FLUID.velocity_variance(medium.volumes[0]) / 2.0;
            let [density, along, across] = [0, 1, 2].map(|part| shell.factor[part].mean * shell.waves.len() as f64);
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
        correlation
            .add(&Frame { replica: 0, step, density: &[FLUID.density; 12], velocity: &velocity, scalars: &[] })
            .unwrap();
    }
    let (stride, replicas) = correlation.finish().unwrap();
    assert_eq!(stride, 3);
    for (lag, parts) in replicas[0].iter().enumerate() {
        assert!((parts[1] / replicas[0][0][1] - (0.3 * lag as f64).cos()).abs() < 1e-12);
    }
}

#[test]
fn the_transform_of_damped_sound_is_the_doublet() {
    let rates = Rates { sound: 1.0, longitudinal: 0.2, transverse: 0.15, ..Rates::default() };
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
    let [frequency, width] = spectra[1].peak().unwrap();
    assert!((frequency - 1.0).abs() < 1e-4 && (width - 0.2).abs() < 1e-4, "{frequency} {width}");
    assert!(spectra[2].peak().is_none());
}

const GAS: Rates =
    Rates { sound: 1.0, adiabatic: 0.8, longitudinal: 0.02, transverse: 0.1, diffusion: 0.07, conduction: 0.05 };

#[test]
fn with_heat_each_spectrum_is_the_transform_of_its_correlation() {
    let correlations: Vec<_> = (0..40_000).map(|lag| GAS.correlation(0.05 * f64::from(lag))).collect();
    for part in 0..5 {
        let spectrum = Spectrum::new(&correlations.iter().map(|lag| lag[part]).collect::<Vec<_>>(), 0.05);
        for (i, value) in spectrum.values.iter().enumerate().take(6000) {
            assert!((value - GAS.spectrum(i as f64 * spectrum.frequency_step)[part]).abs() < 1e-3);
        }
    }
}

#[test]
fn the_three_peaks_are_those_of_landau_and_placzek_and_a_fit_finds_them() {
    let (gamma, poles) = (1.64f64, GAS.triplet().unwrap().values());
    let by_hand = [gamma.sqrt(), 0.02 + (gamma - 1.0) * 0.05 / gamma, 2.0 * 0.05 / gamma];
    let curves =
        [0, 1, 4].map(|part| (0..200).map(|lag| GAS.correlation(0.7 * f64::from(lag))[part]).collect::<Vec<_>>());
    let guess = Triplet { frequency: 1.27, brillouin_width: 0.08, rayleigh_width: 0.02 };
    let fitted = guess.fit(&curves.each_ref().map(Vec::as_slice), 0.7).unwrap().values();
    for k in 0..3 {
        assert!(
            (poles[k] / by_hand[k] - 1.0).abs() < 1e-3 && (fitted[k] / poles[k] - 1.0).abs() < 1e-6,
            "{poles:?} {fitted:?}"
        );
    }
}
