//! The schemes as `docs/method.md` writes them, in plain loops over the matrices.

use fluctfem_engine::noise::Stream;
use fluctfem_implicit::normals;
use fluctfem_schema::tensor::identity;
use fluctfem_schema::{Constraint, Matrix, Scheme};

use crate::case::{Case, State};

fn product(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
    matrix.outer_iterator().map(|row| row.iter().map(|(column, value)| value * vector[column]).sum()).collect()
}

/// The step's thermal force, from the normals that `draw` gives for a kind of stream and a number of columns.
pub fn force_from(case: &Case, dt: f64, draw: impl Fn(fn(u32) -> Stream, usize) -> Vec<f64>) -> Vec<f64> {
    let (shear, bulk, settings) =
        (&case.operators.shear.factor, &case.operators.bulk.as_ref().unwrap().factor, &case.settings);
    let parts = (product(shear, &draw(Stream::Shear, shear.cols())), product(bulk, &draw(Stream::Bulk, bulk.cols())));
    let scale = (2.0 * settings.thermal_energy / dt).sqrt();
    parts
        .0
        .iter()
        .zip(parts.1)
        .map(|(a, b)| scale * (settings.viscosity.sqrt() * a + settings.bulk_viscosity.sqrt() * b))
        .collect()
}

pub fn force(case: &Case, replica: u32, step: u64) -> Vec<f64> {
    force_from(case, case.settings.dt, |stream, columns| normals(case.settings.seed, replica, stream(0), step, columns))
}

/// By fixed-point iteration, so for steps that are not stiff.
pub fn step(case: &Case, old: &State, force: &[f64]) -> State {
    let mut new = old.clone();
    for _ in 0..500 {
        let better = update(case, old, &new, force);
        if case.distance(&std::mem::replace(&mut new, better), &new) < 1e-14 {
            return new;
        }
    }
    panic!("the reference did not converge");
}

/// The new state that the scheme's right-hand sides give, if `new` is the new state in them.
pub fn update(case: &Case, old: &State, new: &State, force: &[f64]) -> State {
    let (operators, settings, d) = (&case.operators, &case.settings, case.operators.dimension);
    let blend = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a + settings.theta * (b - a)).collect::<Vec<_>>();
    let (rho, mut u) = (blend(&old.density, &new.density), blend(&old.velocity, &new.velocity));
    let is_conservative = settings.scheme == Scheme::Conservative;
    if is_conservative {
        for (k, u) in u.iter_mut().enumerate() {
            let (before, after) = (old.density[k / d].sqrt(), new.density[k / d].sqrt());
            *u = (before * old.velocity[k] + after * new.velocity[k]) / (before + after);
        }
    }
    let inertia = |i: usize| if settings.scheme == Scheme::Linear { settings.density } else { old.density[i] };
    let (mass_rate, mut momentum_rate) =
        if is_conservative { edge_transport(case, old, &u) } else { paper_transport(case, old, &rho, &u) };

    if is_conservative {
        momentum_rate.iter_mut().zip(thermal_force(case)).for_each(|(rate, force)| *rate += force);
    }

    let pressing = if settings.scheme == Scheme::Decoupled { &old.density } else { &rho };
    let gradient = product(&operators.gradient, pressing);
    let (shear, bulk) =
        (product(&operators.shear.stiffness, &u), product(&operators.bulk.as_ref().unwrap().stiffness, &u));
    for (k, rate) in momentum_rate.iter_mut().enumerate() {
        let weight = operators.volumes[k / d] * if is_conservative { rho[k / d] } else { inertia(k / d) };
        *rate += force[k] + weight * settings.acceleration[k % d] - settings.sound_speed_squared * gradient[k];
        *rate -= settings.viscosity * shear[k] + settings.bulk_viscosity * bulk[k];
    }

    let mut next = old.clone();
    for (i, volume) in operators.volumes.iter().enumerate() {
        next.density[i] += settings.dt * mass_rate[i] / volume;
        for k in d * i..d * (i + 1) {
            let momentum = inertia(i) * old.velocity[k] + settings.dt * momentum_rate[k] / volume;
            next.velocity[k] = momentum / if is_conservative { next.density[i] } else { inertia(i) };
        }
    }
    for wall in &case.constraints {
        let u = &mut next.velocity[d * wall.node as usize..][..d];
        let free: Vec<f64> = (0..d).map(|k| (0..d).map(|l| wall.projector[k][l] * u[l]).sum()).collect();
        (0..d).for_each(|k| u[k] = free[k] + wall.velocity[k]);
    }
    next
}

/// (k_BT/2) Σ_j (G_ij/V_i − P_j G_ji/V_j), but for what the wall of node i holds.
fn thermal_force(case: &Case) -> Vec<f64> {
    let (d, volumes) = (case.operators.dimension, &case.operators.volumes);
    let mut force = vec![0.0; d * volumes.len()];
    for (&g, (row, j)) in &case.operators.gradient {
        let (i, l, j) = (row as usize / d, row as usize % d, j as usize);
        let projector = Constraint::find(&case.constraints, i as u32).map_or(identity(d), |wall| wall.projector);
        for k in 0..d {
            let term = 0.5 * case.settings.thermal_energy * projector[k][l] * g / volumes[i];
            force[d * i + k] += term;
            force[d * j + k] -= term;
        }
    }
    force
}

/// Σ_j G_ji · q_j and Σ_j (G_ji · a_j) r_j u_j.
fn paper_transport(case: &Case, old: &State, rho: &[f64], u: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (d, scheme) = (case.operators.dimension, case.settings.scheme);
    let (mut mass, mut momentum) = (vec![0.0; rho.len()], vec![0.0; u.len()]);
    for (&g, (row, i)) in &case.operators.gradient {
        let (row, i, j) = (row as usize, i as usize, row as usize / d);
        mass[i] += g * match scheme {
            Scheme::Linear => case.settings.density * u[row],
            Scheme::Decoupled => rho[j] * old.velocity[row],
            _ => old.density[j] * u[row],
        };
        if scheme != Scheme::Linear {
            (0..d).for_each(|k| momentum[d * i + k] += g * old.velocity[row] * old.density[j] * u[d * j + k]);
        }
    }
    (mass, momentum)
}

/// With the edges' densities from half an explicit step, and no limiter.
fn edge_transport(case: &Case, old: &State, u: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let pade_mean = |a: f64, b: f64| {
        let square = ((a - b) / (a + b)).powi(2);
        0.5 * (a + b) * (15.0 - 9.0 * square) / (15.0 - 4.0 * square)
    };
    let (rates, volumes) = (edge_rates(case, &old.density, &old.velocity, pade_mean).0, &case.operators.volumes);
    let predicted: Vec<f64> =
        (0..volumes.len()).map(|i| old.density[i] + 0.5 * case.settings.dt * rates[i] / volumes[i]).collect();
    edge_rates(case, &predicted, u, |a, b| if a == b { a } else { (a - b) / ((a - b) / b).ln_1p() })
}

/// −Σ_j F_ij and −Σ_j F_ij (u_i + u_j) / 2.
fn edge_rates(case: &Case, density: &[f64], u: &[f64], mean: fn(f64, f64) -> f64) -> (Vec<f64>, Vec<f64>) {
    let (d, volumes) = (case.operators.dimension, &case.operators.volumes);
    let (mut mass, mut momentum) = (vec![0.0; volumes.len()], vec![0.0; u.len()]);
    for (&g, (row, j)) in &case.operators.gradient {
        let (row, i, j) = (row as usize, row as usize / d, j as usize);
        // This entry of G_ij enters F_ij and, with the opposite sign, F_ji.
        let flux = mean(density[i], density[j]) * g * u[row];
        for (node, sign) in [(i, -1.0), (j, 1.0)] {
            mass[node] += sign * flux;
            (0..d).for_each(|k| momentum[d * node + k] += sign * flux * 0.5 * (u[d * i + k] + u[d * j + k]));
        }
    }
    (mass, momentum)
}
