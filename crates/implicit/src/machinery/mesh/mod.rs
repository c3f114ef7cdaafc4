//! All that depends on the mesh and not on the state, packed for the passes.

pub(super) mod buffer;
pub(super) mod compact;
pub(super) mod connectivity;
pub(super) mod halo;
pub(super) mod layout;
pub(super) mod noise;
pub(super) mod space;
pub(super) mod steady;
pub(super) mod stencil;
