#!/bin/bash
# A search for each weight and family size. Each requeues itself until it is finished.
# Edit the account, the partition, the lists and the array's size, and then: sbatch sweep.sbatch
# At any time, one table shows them all: seedopt summary sweep/*.zarr
#SBATCH --account=YOUR_ACCOUNT
#SBATCH --partition=YOUR_PARTITION
#SBATCH --job-name=seedopt
#SBATCH --array=0-11
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=seedopt-%A_%a.log
set -eu

# If seedopt is not on the PATH when you submit, load its environment here.

weights=(10 11 12)
sizes=(1 2 4 8)
# Arguments after the script's name replace these.
options=(--length 64 --identity 0.7 --rounds 2000)
if (($#)); then options=("$@"); fi

count=$((${#weights[@]} * ${#sizes[@]}))
if ((SLURM_ARRAY_TASK_ID >= count)); then
    echo "The lists make $count searches, so the array should be 0-$((count - 1))." >&2
    exit 2
fi
weight=${weights[SLURM_ARRAY_TASK_ID / ${#sizes[@]}]}
size=${sizes[SLURM_ARRAY_TASK_ID % ${#sizes[@]}]}
search=(design --weight "$weight" --seeds "$size" --store "sweep/${size}x$weight.zarr" "${options[@]}")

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
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit $status
