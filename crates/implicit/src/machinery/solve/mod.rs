//! The solution of one step: which passes to run, and for how long.

mod chebyshev;
mod factored;
pub(super) mod iteration;
pub(super) mod method;
