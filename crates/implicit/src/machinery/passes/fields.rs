//! The scratch of a step.

use pulp::bytemuck::Pod;

use crate::machinery::mesh::buffer::Buffer;
use crate::machinery::mesh::noise::Noise;
use crate::machinery::mesh::space::Space;

/// Which of the optional fields the scheme and the method have a use for.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    pub weights: bool,
    pub single_precision: bool,
    pub corrections: bool,
}

pub(crate) struct Fields {
    pub normals: Buffer<f32>,
    pub double: Swept<f64>,
    pub single: Option<Single>,
    pub next: Buffer<f64>,
    /// With weighted edges: what the two ends of an edge work its weight out from.
    pub for_weights: Option<Buffer<f64>>,
    pub stiff: Option<Stiff>,
}

/// What a sweep reads, besides the state.
pub(crate) struct Swept<R> {
    /// What the scheme keeps from `prepare`. Only its own row reads it, so it is not transposed.
    pub kept: Buffer<R>,
    /// ρ^θ − ρ₀ and u^θ
    pub iterate: Buffer<R>,
    /// A field of edges.
    pub weights: Option<Buffer<R>>,
}

/// For the first sweeps, if they are in single precision.
pub(crate) struct Single {
    /// Its scalar is ρ − ρ₀, since ρ would lose the digits of a small fluctuation.
    pub state: Buffer<f32>,
    pub swept: Swept<f32>,
}

pub(crate) struct Stiff {
    pub residual: Buffer<f64>,
    /// The current correction to the iterate, and the one before.
    pub corrections: [Buffer<f64>; 2],
}

/// The fields whose border other processes may need.
#[derive(Clone, Copy)]
pub(crate) enum Sent {
    State,
    Iterate,
    SingleState,
    SingleIterate,
    ForWeights,
    Correction,
    EarlierCorrection,
}

impl<R: Pod> Swept<R> {
    fn new(space: &Space, needs: Needs) -> Self {
        let field = || Buffer::zeros(space.field_length());
        Self { kept: field(), iterate: field(), weights: needs.weights.then(|| Buffer::zeros(space.edges_length())) }
    }
}

impl Fields {
    pub fn new(space: &Space, noise: &Noise, density: f64, needs: Needs) -> Self {
        let field = || space.field(0.0);
        let single = || Single { state: Buffer::zeros(space.field_length()), swept: Swept::new(space, needs) };
        Self {
            normals: Buffer::zeros(noise.normals_length()),
            double: Swept::new(space, needs),
            single: needs.single_precision.then(single),
            next: space.field(density),
            for_weights: needs.weights.then(field),
            stiff: needs.corrections.then(|| Stiff { residual: field(), corrections: [field(), field()] }),
        }
    }

    pub fn stiff(&mut self) -> &mut Stiff {
        self.stiff.as_mut().expect("a stiff method has its fields")
    }

    /// A field as words, and how many numbers each holds. There is none if the step does without that field.
    pub fn words<'a>(&'a mut self, state: &'a mut Buffer<f64>, which: Sent) -> Option<(&'a mut [f64], usize)> {
        Some(match which {
            Sent::State => (state.words(), 1),
            Sent::Iterate => (self.double.iterate.words(), 1),
            Sent::SingleState => (self.single.as_mut()?.state.words(), 2),
            Sent::SingleIterate => (self.single.as_mut()?.swept.iterate.words(), 2),
            Sent::ForWeights => (self.for_weights.as_mut()?.words(), 1),
            Sent::Correction => (self.stiff.as_mut()?.corrections[0].words(), 1),
            Sent::EarlierCorrection => (self.stiff.as_mut()?.corrections[1].words(), 1),
        })
    }
}
