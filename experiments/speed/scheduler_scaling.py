"""What one driver and its scheduler make of many workers: how busy it keeps them, how soon, and what a stop loses.

The driver runs a real genetic search with a store, over TLS. The workers sleep in place of computing, and are all in
one other process. With no sleep at all, the rate of tasks is the ceiling.
"""

import argparse
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import seedopt

from experiments.lib import sleeping_workers
from experiments.lib.common import print_heading, print_machine, print_row, spread
from experiments.lib.fault_helpers import running, wait_for

SEARCH = {"weight": 11, "seeds": 4, "length": 50, "keep": "best", "host": "127.0.0.1"}
# By then tasks have their full length, also on 1,000 slots.
WARM_UP = 45
# Long enough for a slow worker to be given tasks again, which holds up the others.
BUSY_SECONDS = 255


def throughput(slots, seconds, *flags):
    """After the warm-up: the milliseconds of tasks merged in a second, and the driver's share of a core."""
    samples, process = [], psutil.Process()

    def note(progress):
        samples.append((time.monotonic(), progress.evaluated, sum(process.cpu_times()[:2])))

    with tempfile.TemporaryDirectory() as folder:
        place = {"serve": Path(folder, "cluster.json"), "workers": slots, "store": Path(folder, "run.zarr")}
        with running(*sleeping_workers.COMMAND, place["serve"], slots, *flags):
            seedopt.design(time=WARM_UP + seconds, progress=note, **SEARCH, **place)
    times, merged, used = np.array([each for each in samples if each[0] > samples[0][0] + WARM_UP]).T
    return [(each[-1] - each[0]) / (times[-1] - times[0]) for each in (merged, used)]


def busy(given):
    rate, load = throughput(256, 40, "--no-sleep")
    print(f"With no sleep, {rate:.0f} tasks a second take {load:.0%} of a core.\n")
    print_heading("Slots", "Workers", "Busy", "Driver's share of a core")
    for slots in given.slots:
        for workers, flags in {"all alike": [], "one is slow": ["--one-slow"]}.items():
            rate, load = throughput(slots, BUSY_SECONDS, *flags)
            print_row(slots, workers, f"{rate / 1000 / slots:.1%}", f"{load:.0%}")


def drive(folder, slots):
    """Print the time of the first result."""
    has_result = False

    def note(progress):
        nonlocal has_result
        if progress.best and not has_result:
            has_result = True
            print(time.time(), flush=True)

    place = {"serve": folder / "cluster.json", "workers": slots, "store": folder / "run.zarr"}
    seedopt.design(time="1h", progress=note, **SEARCH, **place)


def interrupted(slots, stop, after):
    """The seconds from launching the workers to the first result, and those of each slot that the store lacks."""
    with tempfile.TemporaryDirectory() as name:
        folder, pipes = Path(name), {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        connection, log = folder / "cluster.json", folder / "tasks.txt"
        with running(sys.executable, "-m", __spec__.name, "--drive", folder, "--slots", slots, **pipes) as driver:
            wait_for(connection.exists)
            launched = time.time()
            with running(*sleeping_workers.COMMAND, connection, slots, "--log", log):
                first_result = float(driver.stdout.readline()) - launched
                time.sleep(after)
                stopped = time.time()
                driver.send_signal(stop)
                driver.wait()
        starts, seconds = np.loadtxt(log).T
        kept = seedopt.status(folder / "run.zarr", top=1).evaluated / 1000
        return first_result, (np.clip(stopped - starts, 0, seconds).sum() - kept) / slots


def stops(given):
    print_heading("Slots", "Signal", "Seconds to the first result", "Seconds lost")
    for slots in given.slots:
        for stop in (signal.SIGTERM, signal.SIGKILL):
            # At different moments between two commits.
            runs = [interrupted(slots, stop, WARM_UP + 1.7 * run) for run in range(given.runs)]
            print_row(slots, stop.name, *(spread(each, 1) for each in zip(*runs, strict=True)))


def main():
    parts = {"busy": busy, "stops": stops}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--slots", type=int, nargs="+", default=[1000])
    parser.add_argument("--runs", type=int, default=5, help="for each signal")
    parser.add_argument("--drive", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.drive:
        return drive(given.drive, given.slots[0])
    print_machine()
    for name in [given.only] if given.only else parts:
        parts[name](given)
        print()


if __name__ == "__main__":
    main()
