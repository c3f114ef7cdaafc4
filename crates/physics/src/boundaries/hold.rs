//! Walls that hold a velocity or a scalar: they undo what a move did there, and tally what that takes.

use std::collections::HashMap;

use fluctfem_engine::kernels;
use fluctfem_engine::planes::{Field, Patch, PatchConstants, Projectors, Runner};
use fluctfem_engine::simd::{Real, Vector};
use fluctfem_schema::WallKind;

use super::face::Face;
use crate::mesh::Nodes;
use crate::state::{Density, Tallies};

/// The walls that hold one field.
pub(crate) struct Holds<R, const N: usize = 1>(Vec<Hold<R, N>>);

struct Hold<R, const N: usize> {
    patch: Patch,
    values: PatchConstants<R, N>,
    /// The share of the departure that this wall undoes. Equals share it by area, and the last wall takes the rest.
    taken: PatchConstants<R>,
    tally: Option<Tally>,
}

/// What a wall tallies of the M x that it removes.
#[derive(Clone, Copy)]
pub(crate) enum Tally {
    /// That itself, in `N` tallies from this one on.
    Amounts(usize),
    /// Its product with the wall's value, times a factor. For a velocity that is the work done on the wall.
    Work(usize, f64),
}

impl<R: Real, const N: usize> Holds<R, N> {
    /// Each face comes with its tally. `value` gives what is imposed at a node, and `rank` which walls impose it there.
    pub fn new(
        nodes: &Nodes<R>,
        faces: &[(&Face, Option<Tally>)],
        value: impl Fn(usize) -> [f64; N],
        rank: fn(&WallKind) -> u8,
    ) -> Self {
        let (space, mut later) = (&nodes.space, HashMap::<usize, f64>::new());
        let hold = |&(face, tally): &(&Face, Option<Tally>)| {
            let outranks = |other: &Face| rank(&other.wall.kind) > rank(&face.wall.kind);
            let claim = |node: usize| {
                let yields = faces.iter().any(|(other, _)| outranks(other) && other.portions.contains_key(&node));
                if yields { 0.0 } else { face.portions[&node].area }
            };
            face.portions.keys().for_each(|&node| *later.entry(node).or_default() += claim(node));
            Hold {
                patch: face.patch.clone(),
                values: face.constants(space, |node, _| value(node)),
                taken: face
                    .constants(space, |node, _| [if later[&node] > 0.0 { claim(node) / later[&node] } else { 1.0 }]),
                tally,
            }
        };
        let mut holds: Vec<_> = faces.iter().rev().map(hold).collect();
        holds.reverse();
        Self(holds)
    }

    /// Sets x to P x + the wall's value. `tallies` gain the M x that this removes.
    #[kernels]
    pub fn apply<V: Vector<Real = R>>(
        &self,
        (runner, nodes): (&Runner<V>, &Nodes<R>),
        (free, density): (&Projectors<R, N>, &Density<R>),
        field: &mut Field<R>,
        mut tallies: Option<&mut Tallies>,
    ) {
        for hold in &self.0 {
            let [removed @ .., work] = runner.on(&nodes.space, &hold.patch, |pass| {
                let (field, free, density) = (pass.vector(&mut *field), pass.projectors(free), density.read(pass));
                let (volume, value, taken) =
                    (pass.constants(&nodes.volumes), pass.constants(&hold.values), pass.constants(&hold.taken));
                pass.sum(move |i| {
                    let (mut x, taken, value) = (field.at(i), taken.at(i), value.vector_at(i));
                    let held = free.project(i, x) + value;
                    let removed = (x - held) * (taken * volume.at(i) * density.at(i));
                    for k in 0..N {
                        x[k] = V::zero().if_below(taken, held[k] + (x[k] - held[k]) * (V::one() - taken), x[k]);
                    }
                    field.set(i, x);
                    let [first, second, third] = removed.resize().0;
                    [first, second, third, removed.dot(value)]
                })
            });
            match tallies.as_deref_mut().zip(hold.tally) {
                Some((tallies, Tally::Amounts(first))) => (0..N).for_each(|k| tallies.add(first + k, 1.0, removed[k])),
                Some((tallies, Tally::Work(place, factor))) => tallies.add(place, factor, work),
                None => {}
            }
        }
    }
}
