//! Advances the fluctuating Navier-Stokes equations.

fn main() {}
