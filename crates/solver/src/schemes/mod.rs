//! The schemes of `docs/method.md`. Each says how an edge carries mass and momentum, and how a node balances them.

pub(crate) mod conservative;
pub(crate) mod paper;

use crate::kernels::row::{Edge, Frame, Row};
use crate::kernels::step::{Finish, Prepare, Sweep};
use crate::kernels::{Context, OnRows, Rough, on_rows};
use crate::simd::{Lanes, Vector};
use crate::space::Crew;
use crate::space::layout::{Layout, Record};
use fluctfem_schema::Scheme;

/// A node's equations, evaluated at the iterate and divided by its volume.
pub(crate) struct Balance<V: Vector, const D: usize> {
    /// Of density and momentum density, over the time θΔt.
    pub residual: Record<V, D>,
    /// Turns the residual of momentum into a correction of velocity.
    pub inverse_diagonal: V,
    pub next: Record<V, D>,
    pub lowest_density: V,
}

pub(crate) trait Equations: Sync + Sized {
    /// The row's entries in the fields `force` and `iterate`, from its state.
    unsafe fn prepare<V: Vector, L: Layout, const D: usize>(
        frame: &Frame<V>,
        row: &Row<V, L, D>,
        state: Record<V, D>,
    ) -> (Record<V, D>, Record<V, D>);

    /// Adds what the edge carries out of the node, friction included, and gives the neighbour's s − ρ₀, which sets its pressure.
    unsafe fn transport<V: Vector, L: Layout, const D: usize>(
        frame: &Frame<V>,
        edge: &Edge<V, L, D>,
        own: &Record<V, D>,
        other: &Record<V, D>,
        outflow: &mut Record<V, D>,
    ) -> V;

    unsafe fn balance<V: Vector, L: Layout, const D: usize>(
        frame: &Frame<V>,
        row: &Row<V, L, D>,
        iterate: &Record<V, D>,
        outflow: &Record<V, D>,
    ) -> Balance<V, D>;

    /// All passes before the first sweep.
    fn begin(context: &Context, crew: &mut Crew) -> [Lanes; 2] {
        match &context.fields.rough {
            Some(rough) => context.pass::<Prepare<Self>>(crew, &[&rough.iterate, &rough.state, context.state]),
            None => context.pass::<Prepare<Self>>(crew, &[&context.fields.iterate, context.state]),
        }
    }
}

pub(crate) struct Passes {
    pub begin: fn(&Context, &mut Crew) -> [Lanes; 2],
    pub rough_sweep: OnRows,
    pub sweep: OnRows,
    pub finish: OnRows,
}

impl Passes {
    pub fn new(scheme: Scheme) -> Self {
        match scheme {
            Scheme::Linear => Self::of::<paper::Linear>(),
            Scheme::Decoupled => Self::of::<paper::Decoupled>(),
            Scheme::Coupled => Self::of::<paper::Coupled>(),
            Scheme::Conservative => Self::of::<conservative::Conservative>(),
            Scheme::Split => unreachable!("`split` is not implicit"),
        }
    }

    fn of<E: Equations>() -> Self {
        Self {
            begin: E::begin,
            rough_sweep: on_rows::<Rough<Sweep<E>>>,
            sweep: on_rows::<Sweep<E>>,
            finish: on_rows::<Finish<E>>,
        }
    }
}
