#!/usr/bin/env bash
# Run a driver on a Slurm cluster:  sbatch run/slurm.sh DRIVER.py [ARGUMENTS]
#
# The driver must give its Runner a store on a shared file system. Near the time limit the job puts
# itself back in the queue, and goes on from that store. docs/clusters.md says how to size it.
#
#SBATCH --job-name=relsim
#SBATCH --ntasks=64
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# Load the cluster's MPI and your environment here, such as:
#   module load openmpi
#   source ~/relsim-venv/bin/activate
launcher=${RELSIM_LAUNCHER:-mpiexec -n $SLURM_NTASKS}  # or "srun --mpi=pmix"

$launcher python "${@:?give the driver to run}" &
job=$!
trap 'kill -TERM $job; wait $job || true; scontrol requeue "$SLURM_JOB_ID"; exit 0' USR1
wait $job
