//! Schemes, noise, linear solves and vector kernels.
