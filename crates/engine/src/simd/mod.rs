//! A type of vector for each instruction set and precision, and the run-time choice between them.
//!
//! A kernel is written once, against [`Vector`], and inlined into a function that enables the instructions. So all
//! that it calls, closures included, must be `#[inline(always)]`, which `#[formula]` and `#[kernels]` see to.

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
pub use functions::{exp, ln_near_one};
pub(crate) use functions::{rounder, split_exponent};
pub use fused::Fused;
pub use kernel::{Kernel, Total};
pub use portable::Plain;
pub use processor::{Processor, WithVector};
pub use vector::{Bits, LANES, Lanes, Real, Vector};
