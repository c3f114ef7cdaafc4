//! The choice of instructions.

use std::ops::Range;

use fluctfem_schema::{Error, Instructions, Precision};

use super::kernel::Kernel;
use super::portable::{Plain, PlainSingle};
use super::vector::Vector;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};

/// Work that is compiled for each type of vector.
pub trait WithVector {
    type Output;

    fn run<V: Vector>(self) -> Self::Output;
}

/// Instructions that this processor is known to have.
#[derive(Clone, Copy)]
pub struct Processor(Instructions);

impl Processor {
    /// The widest that it has, unless some are wanted.
    pub fn new(wanted: Option<Instructions>) -> Result<Self, Error> {
        match wanted {
            Some(set) if !has(set) => Err(Error::Instructions(set)),
            Some(set) => Ok(Self(set)),
            None => Ok(Self(Self::available().pop().unwrap_or(Instructions::Portable))),
        }
    }

    /// The sets that this processor has, the widest last.
    pub fn available() -> Vec<Instructions> {
        Instructions::ALL.iter().copied().filter(|&set| has(set)).collect()
    }

    pub fn instructions(self) -> Instructions {
        self.0
    }

    /// The only way to a type of vector, so none is ever used where its instructions are lacking.
    pub fn with_vector<W: WithVector>(self, precision: Precision, work: W) -> W::Output {
        match (self.0, precision) {
            #[cfg(target_arch = "x86_64")]
            (Instructions::Avx512, Precision::Double) => work.run::<avx512::Double>(),
            #[cfg(target_arch = "x86_64")]
            (Instructions::Avx512, Precision::Single) => work.run::<avx512::Single>(),
            #[cfg(target_arch = "x86_64")]
            (Instructions::Avx2, Precision::Double) => work.run::<avx2::Double>(),
            #[cfg(target_arch = "x86_64")]
            (Instructions::Avx2, Precision::Single) => work.run::<avx2::Single>(),
            (_, Precision::Double) => work.run::<Plain>(),
            (_, Precision::Single) => work.run::<PlainSingle>(),
        }
    }

    /// With AVX2 in place of AVX-512.
    pub fn narrow(self) -> Self {
        Self(if self.0 == Instructions::Avx512 { Instructions::Avx2 } else { self.0 })
    }

    /// # Safety
    /// That of [`Kernel::run`].
    pub unsafe fn run<K: Kernel>(self, kernel: &K, rows: Range<usize>) -> K::Total {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: the constructor has checked the instructions, and the caller vouches for the rows.
            Instructions::Avx512 => unsafe { avx512::run(kernel, rows) },
            // SAFETY: the caller vouches for the rows.
            _ => unsafe { self.run_narrow(kernel, rows) },
        }
    }

    /// Compiles no copy for AVX-512.
    ///
    /// # Safety
    /// That of [`Kernel::run`].
    #[inline(never)]
    pub unsafe fn run_narrow<K: Kernel>(self, kernel: &K, rows: Range<usize>) -> K::Total {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: the constructor has checked the instructions, and the caller vouches for the rows.
            Instructions::Avx2 | Instructions::Avx512 => unsafe { avx2::run(kernel, rows) },
            // SAFETY: the caller vouches for the rows.
            _ => unsafe { kernel.run::<Plain>(rows) },
        }
    }
}

fn has(set: Instructions) -> bool {
    match set {
        Instructions::Portable => true,
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx2 => pulp::x86::V3::is_available(),
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx512 => {
            has(Instructions::Avx2)
                && is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512vl")
                && is_x86_feature_detected!("avx512dq")
                && is_x86_feature_detected!("avx512bw")
        }
        #[cfg(not(target_arch = "x86_64"))]
        _ => false,
    }
}
