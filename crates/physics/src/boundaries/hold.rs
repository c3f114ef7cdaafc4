//! Walls that hold a velocity or a scalar: they undo what a move did there, and tally what that takes.

use std::collections::HashMap;

use fluctfem_engine::planes::{Constants, Field, Output, Pass, Patch, Projectors, Rows, Space};
use fluctfem_engine::simd::{Real, Vector};
use fluctfem_schema::WallKind;

use super::face::Face;
use crate::mesh::Nodes;
use crate::state::Tallies;

/// The walls that hold one field.
pub(crate) struct Holds<R, const N: usize = 1>(Vec<Hold<R, N>>);

struct Hold<R, const N: usize> {
    patch: Patch,
    volumes: Constants<R>,
    values: Constants<R, N>,
    /// The share of the departure that this wall undoes. Equals share it by area, and the last wall takes the rest.
    taken: Constants<R>,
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
                let yields = faces.iter().any(|(other, _)| outranks(other) && other.shares.contains_key(&node));
                if yields { 0.0 } else { face.shares[&node].area }
            };
            face.shares.keys().for_each(|&node| *later.entry(node).or_default() += claim(node));
            Hold {
                patch: face.patch(space),
                volumes: face.constants(space, |node, _| [nodes.survey.volumes[node]]),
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
    pub fn apply(
        &self,
        space: &Space,
        (free, density): (&Projectors<R, N>, &Field<R>),
        (field, first_plane): (&mut Field<R>, usize),
        mut tallies: Option<&mut Tallies>,
    ) {
        for hold in &self.0 {
            let removed = space.run_on(&hold.patch, &Undo { hold, free, density, first_plane }, [field]);
            match tallies.as_deref_mut().zip(hold.tally) {
                Some((tallies, Tally::Amounts(first))) => (0..N).for_each(|k| tallies.add(first + k, 1.0, removed[k])),
                Some((tallies, Tally::Work(place, factor))) => tallies.add(place, factor, removed[WORK]),
                None => {}
            }
        }
    }
}

/// The place of the work among the sums, after those of the components.
const WORK: usize = 3;

struct Undo<'a, R, const N: usize> {
    hold: &'a Hold<R, N>,
    free: &'a Projectors<R, N>,
    density: &'a Field<R>,
    first_plane: usize,
}

impl<R: Real, const N: usize> Pass<R, 1, 4> for Undo<'_, R, N> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [field]: [Output<'r, V>; 1]) -> [V; 4] {
        let (field, free, density) =
            (field.vector_from::<N>(self.first_plane), rows.projectors(self.free), rows.scalar(self.density));
        let (volume, value, taken) =
            (rows.constants(&self.hold.volumes), rows.constants(&self.hold.values), rows.constants(&self.hold.taken));
        let mut removed = [V::zero(); 4];
        for node in rows.nodes() {
            let (mut x, taken) = (field.at(node), taken.at(node));
            let held = free.project(node, x) + value.vector_at(node);
            for k in 0..N {
                let amount = (x[k] - held[k]) * taken * volume.at(node) * density.at(node);
                removed[k] += amount;
                removed[WORK] += amount * value.vector_at(node)[k];
                x[k] = V::zero().if_below(taken, (x[k] - held[k]).mul_add(V::one() - taken, held[k]), x[k]);
            }
            field.set(node, x);
        }
        removed
    }
}
