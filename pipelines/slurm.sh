#!/bin/bash
# Runs `simulate` under Slurm for as many jobs as it takes: shortly before the time limit the run saves a checkpoint,
# and the job returns to the queue.
#
#   sbatch --nodes 4 --time 12:00:00 pipelines/slurm.sh box.ops run --density 0.6 --dt 0.5 --steps 1e7
#
# The arguments are the operator folder, the run folder, and any other options of `simulate`.
#
#SBATCH --job-name=fluctfem
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --cpus-per-task=8
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
# The warning must leave time for one step and one checkpoint.
#SBATCH --signal=USR1@300

set -u

if [ $# -lt 2 ]; then
    echo "usage: sbatch slurm.sh OPERATORS RUN [OPTIONS OF SIMULATE]" >&2
    exit 2
fi
operators=$1
run=$2
shift 2
threads=${SLURM_CPUS_PER_TASK:-1}

steps_done() {
    grep -s '"steps_done"' "$run/run.json"
}

before=$(steps_done)
srun --cpus-per-task="$threads" "${SIMULATE:-target/mpi/release/simulate}" "$operators" -o "$run" \
    --threads "$threads" --resume "$@"
code=$?

# A job that failed or made no progress would do the same again, so it stays out of the queue.
if [ $code -ne 0 ] && grep -qs '"status": "interrupted"' "$run/run.json" && [ "$(steps_done)" != "$before" ]; then
    exec scontrol requeue "$SLURM_JOB_ID"
fi
exit $code
