#!/bin/bash
# A search on one node, which requeues itself until it is finished.
# Edit the account, the partition and the search, and then: sbatch one-node.sbatch
#SBATCH --account=YOUR_ACCOUNT
#SBATCH --partition=YOUR_PARTITION
#SBATCH --job-name=seedopt
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=2G
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=seedopt-%j.log
set -eu

# If seedopt is not on the PATH when you submit, load its environment here.

# A heuristic needs --rounds to know when it is done. Arguments after the script's name replace this search.
search=(design --weight 11 --seeds 16 --rounds 50000 --store run.zarr)
if (($#)); then search=("$@"); fi

seedopt "${search[@]}" &
driver=$!
# From here on a failed command must not end the job before the search has saved.
set +e

# SLURM signals this shell only, and a signal ends `wait` early.
trap 'kill -USR1 $driver' USR1
trap 'kill -TERM $driver' TERM HUP USR2
while wait $driver; status=$?; kill -0 $driver 2>/dev/null; do :; done

# 138 means saved on USR1, as the time limit was near. After pre-emption SLURM requeues the job itself.
if ((status == 138)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
