"""How much sooner a larger cluster reaches the same quality, on simulated workers that run the real tasks.

A target is the median loss that one core has after some time. A run on more cores stops at the last target. It takes
as much CPU time as it would on the cluster, which is hours in all, so each is recorded and a second call goes on.
The runs of one median are made side by side, so that the slowest can stop as soon as it is known.
"""

import argparse
import functools
import logging
import math
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from experiments.lib.common import print_heading, print_row
from experiments.lib.simulated_cluster import Course, simulate

# The options of `design`. The search was tuned on none but the first.
SETTINGS = {
    "16x11": {"seeds": 16, "weight": 11, "length": 64, "identity": 0.7},
    "12x13": {"seeds": 12, "weight": 13, "length": 72, "identity": 0.73},
    "lossless": {"seeds": 5, "weight": 13, "length": 30, "mismatches": 4},
    "real": {"seeds": 8, "weight": 12, "length": 64},
}
# The times of one core that give the targets.
TARGET_SECONDS = 30, 100, 300
# By cores: the seconds after which a run is given up.
LIMITS = {1: TARGET_SECONDS[-1], 16: 60, 64: 24, 256: 12}
RUNS = 5
# A run is repeatable, so one that is listed is not made again: delete its line after a change to the search.
RECORD = Path(__file__).with_suffix(".tsv")


class Run(NamedTuple):
    random_seed: int
    # The time at which it would have been given up.
    limit: float
    course: Course


def recorded(name, cores):
    runs = []
    for line in RECORD.read_text().splitlines()[1:] if RECORD.exists() else []:
        setting, its_cores, random_seed, limit, busy, changes = line.split("\t")
        if (setting, int(its_cores)) == (name, cores):
            history = [tuple(map(float, change.split(":"))) for change in changes.split()]
            runs.append(Run(int(random_seed), float(limit), Course(history, (), float(busy))))
    return runs


def record(name, cores, run):
    changes = " ".join(f"{seconds:.2f}:{loss:.9g}" for seconds, loss in run.course.history)
    with RECORD.open("a") as file:
        if not file.tell():
            print("setting", "cores", "random_seed", "limit", "busy", "seconds:loss", sep="\t", file=file)
        print(name, cores, run.random_seed, run.limit, f"{run.course.busy:.2f}", changes, sep="\t", file=file)


def target_after(name, seconds):
    return statistics.median_high(run.course.loss_at(seconds) for run in recorded(name, 1))


def make_run(name, options, cores, random_seed):
    target = target_after(name, TARGET_SECONDS[-1]) if cores > 1 else -math.inf

    def limit():
        # Once most runs have reached the target, a slower one can't change the median.
        times = sorted(run.course.seconds_to(target) for run in recorded(name, cores))
        return min([LIMITS[cores], *times[RUNS // 2 :]])

    logging.disable(logging.WARNING)
    course = simulate(options, cores, limit, random_seed, target + 1e-8)
    record(name, cores, Run(random_seed, limit(), course))
    print(f"{name}, {cores} cores, random seed {random_seed}: {','.join(course.best)}", file=sys.stderr)


def make_runs(name, options, cores):
    missing = set(range(1, RUNS + 1)) - {run.random_seed for run in recorded(name, cores)}
    with ProcessPoolExecutor(RUNS) as pool:
        list(pool.map(functools.partial(make_run, name, options, cores), sorted(missing)))


def median_seconds(name, cores, target):
    """And whether that is only a lower bound, as runs were given up before it."""
    runs = recorded(name, cores)
    median = statistics.median(run.course.seconds_to(target) for run in runs)
    bound = statistics.median(min(run.course.seconds_to(target), run.limit) for run in runs)
    return bound, bound < median


def print_curve(name):
    for seconds in TARGET_SECONDS:
        target = target_after(name, seconds)
        quality = f"{target:.0f} undetected" if "mismatches" in SETTINGS[name] else f"{-math.expm1(target):.6f}"
        alone, cells = median_seconds(name, 1, target)[0], []
        for cores in list(LIMITS)[1:]:
            if len(recorded(name, cores)) < RUNS:
                cells.append("not measured")
                continue
            time, is_bound = median_seconds(name, cores, target)
            cells.append(f"{'over ' * is_bound}{time:.1f} s ({'under ' * is_bound}{alone / time:.1f}x)")
        print_row(name, quality, f"{alone:.1f} s", *cells)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alignments", type=Path, help="an AXT file, without which that setting gets no new runs")
    parser.add_argument("--only", nargs="+", choices=SETTINGS, default=SETTINGS, metavar="SETTING")
    parser.add_argument("--cores", type=int, nargs="*", choices=LIMITS, default=LIMITS, help="none: only print")
    given = parser.parse_args()
    print_heading("Setting", "Target", "1 core", *(f"{cores} cores" for cores in list(LIMITS)[1:]))
    for name in given.only:
        if given.cores and (given.alignments or name != "real"):
            for cores in sorted({1, *given.cores}):
                make_runs(name, SETTINGS[name] | ({"alignments": given.alignments} if name == "real" else {}), cores)
        if len(recorded(name, 1)) == RUNS:
            print_curve(name)


if __name__ == "__main__":
    main()
