//! One sparse factorisation of the linear equations of sound and friction.
//!
//! With the mass equation scaled by −c²/ρ₀ the matrix is symmetric and quasi-definite, so L D Lᵀ needs no pivoting:
//!
//! ```text
//! ⎡ −(c²/ρ₀) M   θΔt c² Gᵀ    ⎤
//! ⎣ θΔt c² G     ρ₀M + θΔt K  ⎦
//! ```

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LdltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use fluctfem_engine::{Coupling, Couplings};
use fluctfem_schema::tensor::{Tensor, apply, identity, pairs};
use fluctfem_schema::{Constraint, Matrix, entries};

use crate::machinery::LANES;
use crate::machinery::mesh::space::Space;
use crate::machinery::passes::constants::Constants;
use crate::machinery::passes::context::Context;
use crate::machinery::passes::fields::Stiff;

/// Beyond these the ordering takes too long, and the factor over a gigabyte.
const MOST_UNKNOWNS: usize = 800_000;
const MOST_VALUES: f64 = 1.25e8;

pub(crate) struct Factored {
    pub tau: f64,
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct Scratch {
    columns: Vec<f64>,
    stack: Option<MemBuffer>,
}

impl Factored {
    /// Gives up if the factor would have more than `affordable` numbers for each unknown.
    pub fn new(
        space: &Space,
        couplings: &mut Couplings,
        consistent_mass: Option<&Matrix>,
        constraints: &[Constraint],
        constants: &Constants,
        affordable: f64,
    ) -> Option<Self> {
        let unknowns = (space.dimension + 1) * space.volumes.len();
        if unknowns > MOST_UNKNOWNS {
            return None;
        }
        let (starts, rows, numbers) = upper_triangle(space, couplings, consistent_mass, constraints, constants);
        let pattern = SymbolicSparseColMatRef::new_checked(unknowns, unknowns, &starts, None, &rows);
        let symbolic =
            factorize_symbolic_cholesky(pattern, Side::Upper, Default::default(), Default::default()).ok()?;
        if symbolic.len_val() as f64 > MOST_VALUES.min(affordable * unknowns as f64) {
            return None;
        }
        let mut values = vec![0.0; symbolic.len_val()];
        let mut memory =
            MemBuffer::try_new(symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default())).ok()?;
        let (matrix, stack) = (SparseColMatRef::new(pattern, &numbers), MemStack::new(&mut memory));
        symbolic
            .factorize_numeric_ldlt(
                &mut values,
                matrix,
                Side::Upper,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()?;
        Some(Self { tau: constants.tau, symbolic, values })
    }

    pub fn scratch(&self, space: &Space) -> Scratch {
        let members = space.packing.replicas_per_batch(LANES);
        let stack = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(members, Par::Seq));
        Scratch { columns: vec![0.0; self.symbolic.nrows() * members], stack: Some(stack) }
    }

    /// Writes the current correction, for the field `residual`.
    pub fn solve(&self, context: &mut Context, scratch: &mut Scratch) {
        let (space, Stiff { residual, corrections: [correction, _] }) = (context.space, context.fields.stiff());
        let (residual, correction) = (&**residual, &mut **correction);
        let (unknowns, members, size) =
            (self.symbolic.nrows(), space.packing.replicas_per_batch(LANES), space.dimension + 1);
        let density_scale = -context.constants.sound_speed_squared / context.constants.density;
        for (node, volume) in space.volumes.iter().enumerate() {
            for component in 0..size {
                let (from, scale) =
                    (space.place(node, component, 0), if component == 0 { density_scale * volume } else { *volume });
                (0..members)
                    .for_each(|m| scratch.columns[m * unknowns + size * node + component] = scale * residual[from + m]);
            }
        }
        let columns = MatMut::from_column_major_slice_mut(&mut scratch.columns, unknowns, members);
        let stack = MemStack::new(scratch.stack.as_mut().expect("the scratch is this factorisation's"));
        LdltRef::new(&self.symbolic, &self.values).solve_in_place_with_conj(Conj::No, columns, Par::Seq, stack);
        for node in 0..space.volumes.len() {
            for component in 0..size {
                let to = space.place(node, component, 0);
                (0..members).for_each(|m| correction[to + m] = scratch.columns[m * unknowns + size * node + component]);
            }
        }
    }
}

/// By columns. A held velocity component keeps only a diagonal, and its residual is zero.
fn upper_triangle(
    space: &Space,
    couplings: &mut Couplings,
    consistent_mass: Option<&Matrix>,
    constraints: &[Constraint],
    &Constants { tau, density, sound_speed_squared, .. }: &Constants,
) -> (Vec<usize>, Vec<usize>, Vec<f64>) {
    let (d, size) = (space.dimension, space.dimension + 1);
    let projector =
        |node: usize| Constraint::find(constraints, node as u32).map_or(identity(d), |constraint| constraint.projector);
    let (mut starts, mut rows, mut numbers) = (vec![0], Vec::new(), Vec::new());
    for (node, &volume) in space.volumes.iter().enumerate() {
        let mut list: Vec<(Coupling, f64)> = couplings.of(node).iter().map(|&coupling| (coupling, 0.0)).collect();
        list[0].1 = volume;
        for (other, mass) in consistent_mass.into_iter().flat_map(|mass| entries(mass, node)) {
            match list.iter_mut().find(|known| known.0.node == other) {
                Some(known) => known.1 = mass,
                None => list.push((Coupling { node: other, ..Coupling::default() }, mass)),
            }
        }
        list.retain(|(coupling, _)| coupling.node <= node);
        list.sort_unstable_by_key(|(coupling, _)| coupling.node);
        let own = projector(node);
        let block = |(coupling, mass): &(Coupling, f64)| {
            let other = projector(coupling.node);
            let mut inertia: Tensor = coupling.viscous.map(|row| row.map(|entry| tau * entry));
            (0..d).for_each(|k| inertia[k][k] += density * mass);
            let (projected, mut block) = (inertia.map(|row| apply(&other, row)), [[0.0; 4]; 4]);
            block[0][0] = -sound_speed_squared / density * mass;
            for (k, l) in pairs(d) {
                block[k + 1][l + 1] = (0..d).map(|m| own[k][m] * projected[m][l]).sum();
                if coupling.node == node {
                    block[k + 1][l + 1] +=
                        (identity(d)[k][l] - own[k][l]) * (density * volume + tau * coupling.viscous_size());
                }
                block[k + 1][0] = tau * sound_speed_squared * apply(&own, coupling.forward)[k];
                block[0][k + 1] = tau * sound_speed_squared * apply(&other, coupling.backward)[k];
            }
            (size * coupling.node, block)
        };
        let blocks: Vec<_> = list.iter().map(block).collect();
        for component in 0..size {
            for (first, block) in &blocks {
                for (row, &number) in (*first..).zip(&block[component][..size]) {
                    if row <= size * node + component && number != 0.0 {
                        rows.push(row);
                        numbers.push(number);
                    }
                }
            }
            starts.push(rows.len());
        }
    }
    (starts, rows, numbers)
}
