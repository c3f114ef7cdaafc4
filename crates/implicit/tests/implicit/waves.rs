//! Noise-free waves against the continuum's.

use std::f64::consts::TAU;

use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::Scheme;

use crate::case::{Case, State, periodic, run};

const SIDE: f64 = 100.0;
const AMPLITUDE: f64 = 1e-7;

/// The order of the error at a fixed time, as the spacing and the step fall together. The wave runs along x.
fn order(element: Element, scheme: Scheme, wave: impl Fn(f64, f64) -> (f64, [f64; 3])) -> f64 {
    let error = |cells: usize| {
        let across = 4.0 * SIDE / cells as f64;
        let mesh = BoxMesh { size: [SIDE, across, across], cells: [cells, 4, 4], ..periodic(element, SIDE, cells) };
        let case = Case::new(mesh, scheme, 20.0 / cells as f64);
        let case = case.with(|s| (s.thermal_energy, s.viscosity, s.bulk_viscosity) = (0.0, 1.0, 0.5));
        let mut solver = case.starting_from(|[x, ..]| wave(x, 0.0));
        run(&mut solver, 2 * cells as u64, 0);
        let exact: State = case.state(&case.starting_from(|[x, ..]| wave(x, 40.0)), 0);
        case.distance(&case.state(&solver, 0), &exact)
    };
    (error(24) / error(48)).log2()
}

fn assert_second_order(element: Element, schemes: &[Scheme], wave: impl Fn(f64, f64) -> (f64, [f64; 3])) {
    for &scheme in schemes {
        let order = order(element, scheme, &wave);
        assert!((order - 2.0).abs() < 0.05, "{element:?}, {scheme}: order {order}");
    }
}

#[test]
fn a_shear_wave_decays_at_second_order() {
    let k = TAU / SIDE;
    for element in Element::ALL.into_iter().filter(|element| element.dimension() > 1) {
        assert_second_order(element, &Scheme::IMPLICIT, |x, t| {
            (0.6, [0.0, AMPLITUDE * (k * x).sin() * (-k * k * t / 0.6).exp(), 0.0])
        });
    }
}

#[test]
fn a_sound_wave_travels_at_second_order() {
    let k = TAU / SIDE;
    for element in Element::ALL {
        let damping = 0.5 * k * k * ([1.0, 1.0, 4.0 / 3.0][element.dimension() - 1] + 0.5) / 0.6;
        let frequency = (1.2 * k * k - damping * damping).sqrt();
        // `decoupled` takes sound explicitly, at first order.
        assert_second_order(element, &[Scheme::Linear, Scheme::Coupled, Scheme::Conservative], |x, t| {
            let (size, (sine, cosine)) = (AMPLITUDE * (-damping * t).exp(), (k * x - frequency * t).sin_cos());
            (0.6 * (1.0 + size * cosine), [size * (frequency * cosine + damping * sine) / k, 0.0, 0.0])
        });
    }
}
