"""Tasks a second with a worker's tasks in its threads, and in its pool of child processes.

Both run the same tasks. The rate is taken after a warm-up in which the children start.
"""

import argparse
import logging
import statistics
import time
from unittest import mock

import numpy as np

import seedopt
from seedopt.resources import available_cores
from seedopt.run.cluster import process_pool

from experiments.lib.common import print_heading, print_machine, print_row

WARM_UP = 5
PROBLEMS = {
    "2 seeds of weight 9, length 32": {"weight": 9, "seeds": 2, "length": 32},
    "4 seeds of weight 11": {"weight": 11, "seeds": 4},
    "3 seeds of weight 12 for (25, 3)": {"weight": 12, "seeds": 3, "length": 25, "mismatches": 3},
}


def tasks_a_second(options, workers, pool, seconds):
    samples, rounds = [], 10**6

    def note(progress):
        samples.append((time.monotonic(), progress.share_done * rounds * workers))

    with mock.patch.multiple(process_pool, _MIN_THREADS=1 if pool else workers + 1, _START_AFTER_SECONDS=-1):
        search = {"strategy": "genetic", "random_seed": 1, "islands": workers, "rounds": rounds, "top": 1}
        seedopt.design(workers=workers, time=WARM_UP + seconds, progress=note, **search, **options)
    return np.polyfit(*np.array([each for each in samples if each[0] > samples[0][0] + WARM_UP]).T, 1)[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=available_cores())
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    print_machine()
    print_heading("Problem", "Workers", "Tasks a second in threads", "In the pool", "Ratio")
    for name, options in PROBLEMS.items():
        # This compiles the kernels.
        seedopt.design(strategy="genetic", rounds=3, workers=1, **options)
        runs = [
            [tasks_a_second(options, given.workers, pool, given.seconds) for pool in (False, True)]
            for _ in range(given.runs)
        ]
        threads, pool = map(statistics.median, zip(*runs, strict=True))
        print_row(name, given.workers, f"{threads:.2f}", f"{pool:.2f}", f"{pool / threads:.2f}")


if __name__ == "__main__":
    main()
