//! The worked example of `docs/architecture.md`, which only the tests compile.

use fluctfem_engine::simd::{Components, Vector};
use fluctfem_engine::{formula, kernels};

use super::Mover;

/// −γ u/ρ: the drag of a porous medium.
#[formula]
fn drag<V: Vector, const D: usize>(gamma: f64, density: V, velocity: Components<V, D>) -> Components<V, D> {
    velocity * (V::splat(-gamma) / density)
}

#[kernels]
impl<V: Vector, const D: usize, const C: usize> Mover<'_, V, D, C> {
    fn add_drag(&mut self, gamma: f64) {
        self.runner.over(self.space, |pass| {
            let (density, velocity) = (self.flow.density.read(pass), pass.vector::<_, D>(&self.flow.velocity));
            let acceleration = pass.vector(&mut self.scratch.acceleration);
            pass.each(move |i| acceleration.set(i, acceleration.at(i) + drag(gamma, density.at(i), velocity.at(i))));
        });
    }
}

#[test]
fn the_manual_shows_this_code() {
    let source = include_str!("example.rs");
    let code = &source[source.find("/// −γ").unwrap()..source.find("\n#[test]").unwrap()];
    assert!(include_str!("../../../../docs/architecture.md").contains(code));
}

#[test]
fn the_term_acts_on_every_node() {
    use fluctfem_engine::simd::Plain;

    use crate::scratch::Workspace;
    use crate::stage::Stage;

    let setup = crate::testing::line(crate::scalars::declare);
    let (mut workspace, mut state) = (Workspace::<Plain, 1>::new(&setup, false), setup.new_state());
    state.flow.density.excess.fill(2.0 - state.flow.density.origin);
    state.flow.velocity.fill(3.0);
    Mover::new(&setup, &mut workspace, &mut state, &mut Stage::new(0, 0, Default::default(), 0, 1.0)).add_drag(0.5);
    let found = |node| [0, 1].map(|k| workspace.scratch.acceleration.get(k, setup.mesh.nodes.space.slot(node), 0));
    assert!((0..setup.mesh.nodes.geometry.owned).all(|node| found(node) == [-0.75, 0.0]));
}
