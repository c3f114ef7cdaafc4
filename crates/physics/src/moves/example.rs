//! The worked example of `docs/architecture.md`, which only the tests compile.

use fluctfem_engine::planes::{Field, Output, Pass, Rows};
use fluctfem_engine::simd::{Real, Vector};

use crate::scratch::Scratch;
use crate::setup::Setup;
use crate::state::Flow;

/// Adds −γ u/ρ to the acceleration: the drag of a porous medium.
fn add_drag<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    Scratch { team, midpoint, .. }: &mut Scratch<R, D>,
    flow: &Flow<R>,
    gamma: f64,
) {
    setup.mesh.nodes.space.run(team, &Drag::<R, D> { flow, gamma }, [&mut midpoint.velocity]);
}

struct Drag<'a, R, const D: usize> {
    flow: &'a Flow<R>,
    gamma: f64,
}

impl<R: Real, const D: usize> Pass<R, 1, 0> for Drag<'_, R, D> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [acceleration]: [Output<'r, V>; 1]) -> [V; 0] {
        let (density, velocity) = (rows.scalar(&self.flow.density), rows.vector::<D>(&self.flow.velocity));
        let acceleration = acceleration.vector::<D>();
        for node in rows.nodes() {
            let rate = V::splat(self.gamma) / density.at(node);
            acceleration.set(node, acceleration.at(node) - velocity.at(node) * rate);
        }
        []
    }
}

#[test]
fn the_manual_shows_this_code() {
    let source = include_str!("example.rs");
    let code = &source[source.find("/// Adds").unwrap()..source.find("\n#[test]").unwrap()];
    assert!(include_str!("../../../../docs/architecture.md").contains(code));
}

#[test]
fn the_term_acts_on_every_node() {
    use fluctfem_engine::Packing;
    use fluctfem_engine::simd::Processor;
    use fluctfem_mesh::{BoxMesh, Element};
    use fluctfem_schema::{Operators, Scheme, Settings, Viscous};

    let mesh = BoxMesh::cube(Element::Tri, 50.0, 4).build().unwrap();
    let made = fluctfem_fem::Operators::assemble(&mesh, Default::default());
    let (positions, volumes, gradient) = (made.positions, made.volumes, made.gradient);
    let shear = Viscous { stiffness: made.shear, factor: made.shear_factor };
    let operators = Operators {
        dimension: 2,
        positions,
        volumes,
        gradient,
        shear,
        mass: None,
        bulk: None,
        laplace_factor: None,
        share: None,
    };
    let lanes = (Packing::Nodes, Processor::new(None).unwrap());
    let setup = Setup::<f64, 2, 3>::new(operators, &[], &Settings::paper(Scheme::Split, 1.0), &|_| 1.0, lanes).unwrap();
    let (mut scratch, mut flow) = (Scratch::new(&setup, false), setup.new_flow());
    flow.density.fill(2.0);
    flow.velocity.fill(3.0);
    add_drag(&setup, &mut scratch, &flow, 0.5);
    let found: &Field<f64> = &scratch.midpoint.velocity;
    assert!(
        (0..25)
            .map(|node| setup.mesh.nodes.space.slot(node))
            .all(|slot| [0, 1, 2].map(|k| found.get(k, slot, 0)) == [-0.75, -0.75, 0.0])
    );
}
