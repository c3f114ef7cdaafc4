//! The passes over the mesh. Each is written once, for any vector type, layout and dimension.
//!
//! The passes themselves are safe code. [`access`] checks the size of every field, [`context`] hands out rows whose
//! neighbours no other thread is writing, and [`row`] turns those two facts into unchecked loads and stores.

mod access;
pub(super) mod chebyshev;
pub(super) mod constants;
pub(super) mod context;
pub(super) mod fields;
pub(super) mod kernels;
mod limiter;
pub(super) mod moments;
mod outflow;
pub(super) mod pass;
mod row;
pub(super) mod step;
