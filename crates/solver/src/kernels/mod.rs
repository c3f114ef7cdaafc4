//! The passes over the mesh. Each is written for one row, for any vector type, layout and dimension.
//!
//! All of them are unsafe for one reason: they index without checks. That is sound because a [`Context`] holds only
//! buffers that its own space has sized, and [`on_rows`] takes the layout and the dimension from that space.

pub(crate) mod chebyshev;
pub(crate) mod limiter;
pub(crate) mod moments;
pub(crate) mod row;
pub(crate) mod step;

use std::marker::PhantomData;
use std::ops::Range;

use row::Frame;

use crate::noise::Noise;
use crate::simd::{Kernel, Lanes, Total, Vector};
use crate::space::buffer::Buffer;
use crate::space::layout::{Layout, NodeLanes, Packing, ReplicaLanes};
use crate::space::ordering::Leaf;
use crate::space::{Crew, Space};

/// The numbers of a step, or of a piece of one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Constants {
    pub dt: f64,
    /// θ Δt
    pub tau: f64,
    /// ρ₀
    pub density: f64,
    pub sound_speed_squared: f64,
    pub acceleration: [f64; 3],
    /// A node keeps the lesser of this mass and this density.
    pub floor_mass: f64,
    pub floor_density: f64,
    pub chebyshev: chebyshev::Weights,
}

/// The scratch of a step. A buffer that the scheme or the method has no use for is empty.
#[derive(Default)]
pub(crate) struct Fields {
    pub normals: Buffer,
    /// A number of the scheme's choice, and the force per volume. Only its own row reads it, so it is not transposed.
    pub force: Buffer,
    /// ρ^θ − ρ₀ and u^θ
    pub iterate: Buffer,
    pub next: Buffer,
    /// For `conservative`: a scalar that neighbours read, and ρ̂_ij / 2.
    pub nodal: Buffer,
    pub edges: Buffer,
    /// For the first sweeps, if they are in single precision.
    pub rough: Option<RoughFields>,
    /// For stiff steps.
    pub residual: Buffer,
    pub corrections: [Buffer; 2],
}

/// Copies in single precision. The state's scalar is ρ − ρ₀, since ρ would lose the digits of a small fluctuation.
pub(crate) struct RoughFields {
    pub state: Buffer,
    pub force: Buffer,
    pub iterate: Buffer,
    pub edges: Buffer,
}

pub(crate) struct Context<'a> {
    pub space: &'a Space,
    pub noise: &'a Noise,
    pub constants: Constants,
    pub state: &'a Buffer,
    pub fields: &'a Fields,
}

/// A pass whose result is two sums in each lane.
pub(crate) type OnRows = fn(&Context, Range<usize>) -> [Lanes; 2];

pub(crate) trait Pass: Sync {
    type Total: Total;
    const IS_ROUGH: bool = false;

    unsafe fn run<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, rows: Range<usize>) -> Self::Total;
}

/// A pass that adds to two sums row by row.
pub(crate) trait RowPass: Sync {
    unsafe fn row<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, row: usize, sums: &mut [V; 2]);
}

impl<P: RowPass> Pass for P {
    type Total = [Lanes; 2];

    #[inline(always)]
    unsafe fn run<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, rows: Range<usize>) -> [Lanes; 2] {
        let mut sums = [V::zero(); 2];
        for row in rows {
            unsafe { P::row::<V, L, D>(frame, row, &mut sums) };
        }
        [sums[0].lanes(), sums[1].lanes()]
    }
}

/// A pass on the fields in single precision.
pub(crate) struct Rough<P>(PhantomData<P>);

impl<P: Pass> Pass for Rough<P> {
    type Total = P::Total;
    const IS_ROUGH: bool = true;

    #[inline(always)]
    unsafe fn run<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, rows: Range<usize>) -> P::Total {
        unsafe { P::run::<V, L, D>(frame, rows) }
    }
}

struct Shaped<'a, P, L, const D: usize>(&'a Context<'a>, PhantomData<(P, L)>);

impl<P: Pass, L: Layout, const D: usize> Kernel for Shaped<'_, P, L, D> {
    type Total = P::Total;

    #[inline(always)]
    unsafe fn run<V: Vector>(&self, rows: Range<usize>) -> P::Total {
        unsafe {
            if P::IS_ROUGH {
                P::run::<V::Single, L, D>(&Frame::new(self.0), rows)
            } else {
                P::run::<V, L, D>(&Frame::new(self.0), rows)
            }
        }
    }
}

impl Context<'_> {
    /// The field in which the iteration starts.
    pub fn first_iterate(&self) -> &Buffer {
        self.fields.rough.as_ref().map_or(&self.fields.iterate, |rough| &rough.iterate)
    }

    /// Runs a pass over the mesh. Other processes get the border of the `written` fields.
    pub fn pass<P: Pass>(&self, crew: &mut Crew, written: &[&Buffer]) -> P::Total {
        self.space.pass(crew, &|leaf| on_rows::<P>(self, leaf.rows()), written)
    }

    pub fn once(&self, crew: &mut Crew, pass: OnRows, written: &[&Buffer]) -> [Lanes; 2] {
        crew.passes += 1;
        self.space.pass(crew, &|leaf| pass(self, leaf.rows()), written)
    }

    /// Two passes in a row. A leaf's core takes the second while it is still in the cache, which halves the traffic.
    pub fn twice(&self, crew: &mut Crew, [first, second]: [OnRows; 2], written: [&[&Buffer]; 2]) -> [[Lanes; 2]; 2] {
        crew.passes += 2;
        let both = |leaf: &Leaf| {
            let ([a, b], [c, d]) = (first(self, leaf.rows()), second(self, leaf.core.clone()));
            [a, b, c, d]
        };
        let [a, b, c, d] = self.space.pass(crew, &both, written[0]);
        [[a, b], [c, d].merge(self.space.pass(crew, &|leaf| second(self, leaf.rim.clone()), written[1]))]
    }
}

/// For the rows that the space hands out.
pub(crate) fn on_rows<P: Pass>(context: &Context, rows: Range<usize>) -> P::Total {
    let run = match context.space.packing {
        Packing::Replicas => [run::<P, ReplicaLanes, 1>, run::<P, ReplicaLanes, 2>, run::<P, ReplicaLanes, 3>],
        Packing::Nodes => [run::<P, NodeLanes, 1>, run::<P, NodeLanes, 2>, run::<P, NodeLanes, 3>],
    }[context.space.dimension - 1];
    run(context, rows)
}

fn run<P: Pass, L: Layout, const D: usize>(context: &Context, rows: Range<usize>) -> P::Total {
    // SAFETY: the space hands out rows whose neighbours are at rest, and see the top of the file.
    unsafe { context.space.processor.run(&Shaped::<P, L, D>(context, PhantomData), rows) }
}
