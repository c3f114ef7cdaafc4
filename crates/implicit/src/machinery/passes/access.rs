//! The fields as pointers, so that the threads of a pass can each write their own rows.

use std::marker::PhantomData;
use std::ptr::NonNull;

use super::constants::Constants;
use super::fields::{Fields, Single, Swept};
use crate::machinery::mesh::noise::Noise;
use crate::machinery::mesh::space::Space;
use crate::machinery::mesh::stencil::Numbers;

/// An exclusive borrow of numbers whose count has been checked against the space. `K` says what they are.
pub(super) struct Checked<'a, R, K>(NonNull<R>, PhantomData<(&'a mut [R], K)>);

pub(super) enum OfSlots {}
pub(super) enum OfEdges {}
pub(super) enum OfColumns {}

/// A record for every slot.
pub(super) type Field<'a, R> = Checked<'a, R, OfSlots>;
/// A vector for every entry of the stencil that carries.
pub(super) type EdgeField<'a, R> = Checked<'a, R, OfEdges>;

impl<'a, R, K> Checked<'a, R, K> {
    fn new(numbers: &'a mut [R], length: usize) -> Self {
        assert!(numbers.len() == length, "a state or a worker belongs to another system");
        Self(NonNull::from(numbers).cast(), PhantomData)
    }

    #[inline(always)]
    pub fn start(self) -> *mut R {
        self.0.as_ptr()
    }
}

impl<R, K> Copy for Checked<'_, R, K> {}

impl<R, K> Clone for Checked<'_, R, K> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

// SAFETY: only rows read and write through it, and a pass never gives two threads the same row or neighbouring ones.
unsafe impl<R: Send + Sync, K> Sync for Checked<'_, R, K> {}

/// What a sweep reads and writes, in one precision.
#[derive(Clone, Copy)]
pub(super) struct Arrays<'a, R> {
    pub scalars: &'a [R],
    pub coefficients: &'a [R],
    pub walls: &'a [R],
    pub state: Field<'a, R>,
    pub kept: Field<'a, R>,
    pub iterate: Field<'a, R>,
    pub weights: Option<EdgeField<'a, R>>,
}

impl<'a, R: pulp::bytemuck::Pod> Arrays<'a, R> {
    fn new(space: &Space, numbers: &'a Numbers<R>, state: &'a mut [R], swept: &'a mut Swept<R>) -> Self {
        let field = |numbers| Field::new(numbers, space.field_length());
        Self {
            scalars: &numbers.scalars,
            coefficients: &numbers.coefficients,
            walls: &numbers.walls,
            state: field(state),
            kept: field(&mut swept.kept),
            iterate: field(&mut swept.iterate),
            weights: swept.weights.as_mut().map(|weights| EdgeField::new(weights, space.edges_length())),
        }
    }
}

/// All that a pass may touch. The names are those of [`Fields`].
#[derive(Clone, Copy)]
pub(super) struct Access<'a> {
    pub space: &'a Space,
    pub noise: &'a Noise,
    pub constants: Constants,
    pub normals: Checked<'a, f32, OfColumns>,
    pub double: Arrays<'a, f64>,
    pub single: Option<Arrays<'a, f32>>,
    pub next: Field<'a, f64>,
    pub for_weights: Option<Field<'a, f64>>,
    pub residual: Option<Field<'a, f64>>,
    pub corrections: Option<[Field<'a, f64>; 2]>,
}

impl<'a> Access<'a> {
    /// The noise must have been built on this space.
    pub fn new(
        space: &'a Space,
        noise: &'a Noise,
        constants: Constants,
        state: &'a mut [f64],
        fields: &'a mut Fields,
    ) -> Self {
        let field = |numbers: &'a mut [f64]| Field::new(numbers, space.field_length());
        let single = fields.single.as_mut().zip(space.stencil.single.as_ref());
        let stiff = fields.stiff.as_mut().map(|stiff| {
            (field(&mut stiff.residual), stiff.corrections.each_mut().map(|correction| field(correction)))
        });
        Self {
            space,
            noise,
            constants,
            normals: Checked::new(&mut fields.normals, noise.normals_length()),
            double: Arrays::new(space, &space.stencil.double, state, &mut fields.double),
            single: single.map(|(Single { state, swept }, numbers)| Arrays::new(space, numbers, state, swept)),
            next: field(&mut fields.next),
            for_weights: fields.for_weights.as_mut().map(|numbers| field(numbers)),
            residual: stiff.map(|stiff| stiff.0),
            corrections: stiff.map(|stiff| stiff.1),
        }
    }
}
