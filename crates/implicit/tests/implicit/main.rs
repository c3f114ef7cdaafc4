//! The implicit schemes against a plain implementation, exact identities and known statistics.

mod allocation;
mod case;
mod conservation;
mod driver;
mod failures;
mod kernels;
mod noise;
mod reference;
mod statistics;
mod stiff;
mod walls;
mod waves;
