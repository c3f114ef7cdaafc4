//! One eight-lane vector type for each instruction set, and the run-time choice between them.
//!
//! A kernel is written once, against [`Vector`], and inlined into a function that enables the instructions. So all
//! that it calls, closures included, must be `#[inline(always)]`.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod components;
mod functions;
mod fused;
mod kernel;
mod portable;
mod processor;
mod vector;

pub use components::Components;
pub(crate) use functions::rounder;
pub use functions::{exp, ln_near_one};
pub use fused::Fused;
pub use kernel::{Kernel, Total};
pub use portable::Plain;
pub use processor::{Processor, WithVector};
pub use vector::{LANES, Lanes, Real, Vector};
