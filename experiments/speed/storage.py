"""Measure the driver's memory, the store's size and the time to resume, at 10^7 and 10^8 stored scores.

The search is a real enumeration of families so small that they are scored in microseconds. The time to resume is that
of a whole command that opens the store, with its files dropped from the page cache, works a moment, and saves.
"""

import argparse
import os
import signal
import tempfile
from pathlib import Path

import psutil

import seedopt

from experiments.lib.common import print_heading, print_machine, print_row, seedopt_command

PROBLEM = {"weight": 3, "seeds": 9, "max_span": 11, "length": 11, "strategy": "exhaustive"}


def fill(store, rows):
    """The most memory that this process took on the way."""
    sizes = []

    def watch(progress):
        sizes.append(psutil.Process().memory_info().rss)
        if progress.evaluated >= rows:
            signal.raise_signal(signal.SIGINT)

    try:
        seedopt.design(store=store, time="1d", progress=watch, **PROBLEM)
    except seedopt.Interrupted:
        return max(sizes)
    raise AssertionError("the space is too small")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scores", type=int, nargs="+", default=[10**7, 10**8], help="the sizes, in rising order")
    given = parser.parse_args()
    print_machine()
    print_heading("Scores", "Peak memory", "Files", "Size", "Time to resume")
    with tempfile.TemporaryDirectory() as store:
        for rows in given.scores:
            memory, files = fill(store, rows), [path for path in Path(store).rglob("*") if path.is_file()]
            for path in files:
                with path.open() as file:
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            size = sum(path.stat().st_size for path in files)
            run = seedopt_command(f"resume {store} --time 0.1s --top 1")
            print_row(
                f"{rows:.0e}", f"{memory / 2**20:.0f} MB", len(files), f"{size / 2**20:.0f} MB", f"{run.seconds:.1f} s"
            )


if __name__ == "__main__":
    main()
