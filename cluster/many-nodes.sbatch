#!/bin/bash
# A search across the nodes of one allocation, which requeues itself until it is finished.
# Edit the account, the partition and the search, and then, in a folder that all nodes see: sbatch many-nodes.sbatch
#SBATCH --account=YOUR_ACCOUNT
#SBATCH --partition=YOUR_PARTITION
#SBATCH --job-name=seedopt
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=2G
#SBATCH --time=04:00:00
#SBATCH --no-kill
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=seedopt-%j.log
set -eu

# If seedopt is not on the PATH when you submit, load its environment here.

# A heuristic needs --rounds to know when it is done. Arguments after the script's name replace this search.
search=(design --weight 11 --seeds 16 --rounds 20000 --store run.zarr)
if (($#)); then search=("$@"); fi

# Some releases of SLURM set no SLURM_NTASKS, and then the tasks are counted from the nodes.
nodes=${SLURM_JOB_NUM_NODES:-${SLURM_NNODES:-1}}
cores=${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}
tasks=${SLURM_NTASKS:-$((nodes * ${SLURM_NTASKS_PER_NODE:-1}))}

# The driver writes its address and throwaway TLS credentials to this file. The workers wait for it.
connection_file=seedopt-$SLURM_JOB_ID.json
seedopt "${search[@]}" --serve "$connection_file" --workers $((tasks * cores)) &
driver=$!
# From here on a failed command must not end the job before the search has saved.
set +e

# If srun fails, no worker is left. A driver that is not about to end anyway would wait for one until the time limit.
stop_driver() {
    for _ in {1..60}; do kill -0 $driver 2>/dev/null || return; sleep 1; done
    echo "srun failed and no workers are left, so the search is stopped." >&2
    kill -TERM $driver
}
srun --ntasks="$tasks" --cpus-per-task="$cores" --no-kill --kill-on-bad-exit=0 --wait=0 \
    seedopt worker "$connection_file" || stop_driver &

# SLURM signals this shell only, and a signal ends `wait` early.
trap 'kill -USR1 $driver' USR1
trap 'kill -TERM $driver' TERM HUP USR2
while wait $driver; status=$?; kill -0 $driver 2>/dev/null; do :; done

# 138 means saved on USR1, as the time limit was near. After pre-emption SLURM requeues the job itself.
if ((status == 138)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
