"""How much sooner a larger cluster reaches the same quality, on simulated workers that run the real tasks.

The target is the median loss that one core reaches in a setting's time, or for a lossless problem a solution. Each run
stops there, or once it is clear that it has gained little. A run takes as much CPU time as it would on the cluster.
"""

import argparse
import functools
import math
import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from experiments.lib.common import print_heading, print_row
from experiments.lib.simulated_cluster import simulate

# The options of `design`, and the seconds of one core. The search was tuned on none but the first.
SETTINGS = {
    "16x11": ({"seeds": 16, "weight": 11, "length": 64, "identity": 0.7}, 60),
    "12x13": ({"seeds": 12, "weight": 13, "length": 72, "identity": 0.73}, 60),
    "lossless": ({"seeds": 5, "weight": 10, "length": 30, "mismatches": 5}, 60),
    "real": ({"seeds": 8, "weight": 12, "length": 64}, 60),
}
# A run on several cores is given up after this share of one core's time.
MAX_SHARE = 0.25


def summary(times):
    median, least, most = (f"{each:.1f}" for each in (statistics.median(times), min(times), max(times)))
    return f"{median} ({least} to {most})".replace("inf", "not reached")


def measure(name, options, seconds, given, pool):
    def courses(cores, limit, target):
        run = functools.partial(simulate, options, cores, limit, target=target)
        return list(pool.map(run, range(1, given.runs + 1)))

    is_lossless = "mismatches" in options
    alone = courses(1, seconds, 0 if is_lossless else -math.inf)
    target = statistics.median_high(course.loss_at(seconds) for course in alone)
    quality = f"{target:.0f} undetected" if is_lossless else f"{-math.expm1(target):.6f}"
    one_core = statistics.median(course.seconds_to(target) for course in alone)
    for cores in [1, *given.cores]:
        found = alone if cores == 1 else courses(cores, MAX_SHARE * seconds, target)
        times = [course.seconds_to(target) for course in found]
        busy = statistics.median(course.busy for course in found)
        print_row(name, quality, cores, summary(times), f"{one_core / statistics.median(times):.1f}", f"{busy:.0%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alignments", type=Path, help="an AXT file, without which that setting is left out")
    parser.add_argument("--only", nargs="+", choices=SETTINGS, default=SETTINGS, metavar="SETTING")
    parser.add_argument("--cores", type=int, nargs="+", default=[16, 64, 256])
    parser.add_argument("--runs", type=int, default=5, help="random seeds for each figure")
    parser.add_argument("--longer", type=float, default=1, help="multiply one core's time by this")
    given = parser.parse_args()
    print_heading("Setting", "Target", "Cores", "Seconds, median (range)", "Speed-up", "Busy")
    with ProcessPoolExecutor() as pool:
        for name in given.only:
            options, seconds = SETTINGS[name]
            if name != "real":
                measure(name, options, seconds * given.longer, given, pool)
            elif given.alignments:
                measure(name, options | {"alignments": given.alignments}, seconds * given.longer, given, pool)


if __name__ == "__main__":
    main()
