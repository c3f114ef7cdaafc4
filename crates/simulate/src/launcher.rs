//! What `mpirun` and `srun` tell a process through its environment.

use std::time::Duration;

use fluctfem_cli::{Error, Result};

/// Of Open MPI, of MPICH and its kin, and of `srun`. A batch script has Slurm's rank variable, but not this size.
const SIZE_AND_RANK: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
];

/// The variable that gives the number of processes, that number, and this one's rank.
fn launch() -> Option<(&'static str, usize, usize)> {
    let number = |name| std::env::var(name).ok()?.parse::<usize>().ok();
    SIZE_AND_RANK.into_iter().find_map(|(size, rank)| Some((size, number(size)?, number(rank).unwrap_or(0))))
}

pub(crate) fn is_follower() -> bool {
    launch().is_some_and(|(_, _, rank)| rank > 0)
}

/// A launcher kills all processes once one has failed, which could cut off the first one's message.
pub(crate) fn let_the_first_speak() {
    std::thread::sleep(Duration::from_secs(1));
}

/// For a process that has found no others: refuses if it was started as one of several.
pub(crate) fn refuse_copies() -> Result<()> {
    let Some((variable, size @ 2.., rank)) = launch() else { return Ok(()) };
    let cause = if cfg!(feature = "mpi") {
        "its MPI library cannot see the others; use that library's own mpirun, or srun --mpi=pmix"
    } else {
        "it was built without MPI; run `make mpi` and start target/mpi/release/simulate"
    };
    let error = Error::input(format!(
        "simulate was started as {size} processes, which would all write one folder, because {cause}. \
         If they are meant as separate runs, unset {variable}"
    ));
    if rank > 0 {
        let_the_first_speak();
        return Err(error.silenced());
    }
    Err(error)
}
