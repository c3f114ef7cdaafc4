#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(
        "the mesh is not periodic, so it has no plane waves; use the spatial correlation, or give --periods if the run does not record them"
    )]
    NotPeriodic,
    #[error("the mesh is not periodic across the {} axis, so it has no plane waves there", ["x", "y", "z"][*.0])]
    NotPeriodicAcross(usize),
    #[error("the nodes do not lie on the lattice that the operators describe; assemble the mesh and run again")]
    OffLattice,
    #[error("a mode needs one whole number for each of the mesh's {0} periodic directions, and not all zero")]
    BadMode(usize),
    #[error("the mesh resolves at most {0} wavelengths along that period; give a smaller --mode")]
    UnresolvedMode(u64),
    #[error("replica {replica} has step {step} after step {previous}; sort the snapshots by step")]
    OutOfOrder { replica: u32, step: u64, previous: u64 },
    #[error(
        "{lags} lags need more than {lags} evenly spaced snapshots; ask for fewer lags, or run with a smaller --snapshot-every"
    )]
    TooFewFrames { lags: usize },
    #[error("the mesh couples {unknowns} unknowns, and the dense method stops at {limit}")]
    TooLarge { unknowns: usize, limit: usize },
    #[error("the scheme is unstable at this time step and θ; use a smaller step, or θ of at least 0.5")]
    Unstable,
}
