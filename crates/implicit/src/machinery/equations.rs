//! What a scheme must say, and the values that it says it in.

use fluctfem_engine::simd::{Components, Vector};
use fluctfem_schema::Settings;
use fluctfem_schema::tensor::{Point, Tensor};

use super::record::Record;

/// The numbers of a step, the same in every lane.
#[derive(Clone, Copy)]
pub struct Step<V, const D: usize> {
    pub dt: V,
    /// θ Δt
    pub tau: V,
    /// ρ₀
    pub density: V,
    pub sound_speed_squared: V,
    pub acceleration: Components<V, D>,
    /// The limiter's floor is the lesser of this mass and this density.
    pub floor_mass: V,
    pub floor_density: V,
}

/// What the mesh says of a node i.
#[derive(Clone, Copy)]
pub struct Node<V> {
    pub volume: V,
    pub inverse_volume: V,
    /// |K_ii| / V_i
    pub friction: V,
}

/// A node's state at the start of the step.
#[derive(Clone, Copy)]
pub struct Old<V, const D: usize> {
    pub density: V,
    /// ρ − ρ₀, with all its digits even in single precision.
    pub excess: V,
    pub velocity: Components<V, D>,
}

/// From a node i to a node j, which may be i itself. What a scheme does not ask for costs nothing.
pub trait Edge<V: Vector, const D: usize> {
    /// G_ij
    fn forward(&self) -> Components<V, D>;
    /// −G_ji
    fn reverse(&self) -> Components<V, D>;
    /// G_ij · u_i − G_ji · u_j, which node j finds with the opposite sign.
    fn volume_flux(&self, own: Components<V, D>, other: Components<V, D>) -> V;
    /// sum + (K_ij + a b I) u_j, for an optional pair (a, b) that comes cheapest this way.
    fn add_friction(&self, shift: Option<(V, V)>, other: Components<V, D>, sum: Components<V, D>) -> Components<V, D>;
    /// Of node j.
    fn old(&self) -> Old<V, D>;
    /// [`Equations::edge_weight`], as the limiter has left it.
    ///
    /// # Panics
    /// Unless [`Equations::WEIGHS_EDGES`].
    fn weight(&self) -> V;
}

/// What the mesh and the walls say of an edge from a node i to another node j.
pub struct FixedEdge<'a> {
    /// G_ij and G_ji
    pub forward: Point,
    pub backward: Point,
    pub own_volume: f64,
    pub other_volume: f64,
    /// On node j's free components.
    pub other_projector: &'a Tensor,
}

/// What an edge adds to the force on node i, whatever the state.
pub type SteadyForce = fn(&Settings, &FixedEdge) -> Point;

/// What a node works out once a step.
pub struct Start<V, const D: usize> {
    /// Whatever [`Equations::balance`] wants back: usually the force per volume, and a number that is slow to find.
    pub kept: Record<V, D>,
    /// The first iterate: ρ^θ − ρ₀ and u^θ.
    pub guess: Record<V, D>,
    /// What [`Equations::edge_weight`] gets from this end.
    pub for_weights: V,
}

/// What one edge does.
pub struct Transport<V, const D: usize> {
    /// The sums so far, and the mass and momentum that the edge carries out in unit time, friction included.
    pub outflow: Record<V, D>,
    /// Node j's pressure over c², less ρ₀.
    pub pressure_excess: V,
}

/// A node's equations, evaluated at the iterate and divided by its volume.
pub struct Balance<V, const D: usize> {
    /// Of density and momentum density, over the time θΔt.
    pub residual: Record<V, D>,
    /// Turns the residual of momentum into a correction of velocity.
    pub inverse_diagonal: V,
    /// The new density and velocity that the iterate's fluxes give.
    pub next: Record<V, D>,
}

/// An implicit scheme. Its functions must be `#[inline(always)]`, or they lose the processor's vector instructions.
pub trait Equations: 'static {
    /// Whether these are the equations of sound and friction about rest, which a stiff step's correction solves exactly.
    const IS_LINEAR: bool = false;
    /// Whether `transport` calls [`Edge::old`], for which processes must send each other their states.
    const READS_OLD_NEIGHBOURS: bool = true;
    /// Whether an edge's mass flux is twice a weight times its volume flux. The weights are fixed before the step is
    /// solved, and the limiter lowers those that would take a node below `lowest_density`.
    const WEIGHS_EDGES: bool = false;
    /// How often a step that fails may be halved.
    const MOST_HALVINGS: u32 = 0;
    /// It is summed once, before the first step.
    const STEADY_FORCE: Option<SteadyForce> = None;

    /// `force` is per volume, and holds the noise and the steady force. `old_outflow` is the sum of `add_old_flux`.
    fn prepare<V: Vector, const D: usize>(
        step: &Step<V, D>,
        node: &Node<V>,
        old: &Old<V, D>,
        force: Components<V, D>,
        old_outflow: V,
    ) -> Start<V, D>;

    /// `own` and `other` are the iterate at the edge's ends. An edge without G has plain friction, and does not come here.
    fn transport<V: Vector, const D: usize>(
        step: &Step<V, D>,
        edge: &impl Edge<V, D>,
        own: &Record<V, D>,
        other: &Record<V, D>,
        outflow: Record<V, D>,
    ) -> Transport<V, D>;

    /// `outflow` is the sum of `transport` and of the pressure's force.
    fn balance<V: Vector, const D: usize>(
        step: &Step<V, D>,
        node: &Node<V>,
        old: &Old<V, D>,
        kept: &Record<V, D>,
        iterate: &Record<V, D>,
        outflow: &Record<V, D>,
    ) -> Balance<V, D>;

    /// A step that ends below this fails, unless the limiter can mend it.
    fn lowest_density<V: Vector, const D: usize>(step: &Step<V, D>, node: &Node<V>, old: &Old<V, D>) -> V;

    /// With weighted edges: `sum` plus the mass that the edge carries out of the old state in unit time.
    #[inline(always)]
    fn add_old_flux<V: Vector, const D: usize>(_edge: &impl Edge<V, D>, _own: &Old<V, D>, sum: V) -> V {
        sum
    }

    /// With weighted edges: the weight, from both ends' [`Start::for_weights`]. Swapping them must change no bit.
    #[inline(always)]
    fn edge_weight<V: Vector>(own: V, other: V) -> V {
        (own + other) * 0.25
    }
}
