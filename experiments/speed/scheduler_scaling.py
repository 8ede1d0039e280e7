"""Measure how many workers the driver and its scheduler can keep busy.

The driver runs a real genetic search with a store, over TLS. The workers, all in one other process, sleep for as long
as a task would take and then return a real result that was made once. Utilisation is the time of the tasks that were
merged, as a share of the time of all the slots. With no sleep at all, the rate of tasks is the ceiling.
With --released, that is measured in turns with a checkout of seedopt 0.1, by that release's own script.
"""

import argparse
import asyncio
import copy
import logging
import os
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import msgspec
import numpy as np
import psutil

import seedopt
from seedopt.costs import SECOND
from seedopt.run.cluster.connection_file import read_connection_file
from seedopt.run.cluster.nodes import NoHttpWorker
from seedopt.run.cluster.settings import own_settings
from seedopt.search.config import SearchConfig
from seedopt.search.heuristics.islands import work_of_task
from seedopt.search.state import Search

from experiments.lib.common import print_heading, print_machine, print_row
from experiments.lib.fault_helpers import running, wait_for

THREADS = 8
SLOWNESS = 10
WARM_UP = 30


def task_seconds(slots):
    return work_of_task(100, slots) / SECOND


def sleeper(seconds, canned):
    def run(message):
        time.sleep(seconds * random.uniform(0.75, 1.25))
        result, task = copy.deepcopy(canned(message.config)), message.task
        if (task.round + task.island) % 16:
            result.outcome = result.outcome._replace(difficult=None)
        return result

    return run


async def host_workers(path, slots, seconds, slow):
    results, lock = [], threading.Lock()

    def canned(config):
        with lock:
            if not results:
                search = Search(msgspec.json.decode(config, type=SearchConfig).with_settings(islands=1))
                search.plan(1)
                results.append(search.config.trimmed(search.strategy.work(search.state.pending[1])))
                results[0].evaluated = 1
        return results[0]

    logging.disable()
    wait_for(lambda: read_connection_file(path))
    connection = read_connection_file(path)
    options = {"security": connection.security, "protocol": "tls", "host": "127.0.0.1"}
    for number in range(slots // THREADS):
        worker = NoHttpWorker(connection.address, nthreads=THREADS, **options)
        worker.run_in_pool = sleeper(seconds * (SLOWNESS if slow and not number else 1), canned)
        await worker
    await worker.finished()


def measure(slots, seconds, slow, duration):
    """Tasks merged in a second, and the share of a core that the driver's process took, after the warm-up."""
    samples, process = [], psutil.Process()

    def note(progress):
        samples.append((time.monotonic(), progress.evaluated, sum(process.cpu_times()[:2])))

    with tempfile.TemporaryDirectory() as folder:
        connection = Path(folder, "cluster.json")
        with running(sys.executable, "-m", __spec__.name, "--workers-for", connection, slots, seconds, int(slow)):
            place = {"serve": connection, "host": "127.0.0.1", "workers": slots, "store": Path(folder, "run.zarr")}
            seedopt.design(11, seeds=4, length=50, keep="best", time=WARM_UP + duration, progress=note, **place)
    times, merged, used = np.array([each for each in samples if each[0] > samples[0][0] + WARM_UP]).T
    return np.polyfit(times, merged, 1)[0], (used[-1] - used[0]) / (times[-1] - times[0])


def compare_ceilings(released, slots, runs):
    print_heading("Run", "Tasks a second", "Driver's share of a core", "With seedopt 0.1", "Its share", "Ratio")
    program, ratios = f"import scale; print(*map(float, scale.measure({slots}, 0, False, 20)))", []
    for run in range(runs):
        place = {"cwd": released / "experiments", "env": os.environ | {"PYTHONPATH": str(released)}}
        old_rate, old_load = map(float, subprocess.check_output([sys.executable, "-c", program], **place).split())
        rate, load = measure(slots, 0, False, 20)
        ratios.append(rate / old_rate)
        print_row(run + 1, f"{rate:.0f}", f"{load:.0%}", f"{old_rate:.0f}", f"{old_load:.0%}", f"{ratios[-1]:.2f}")
    print(f"\nThe median ratio is {statistics.median(ratios):.2f}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, nargs="+", default=[256, 1024])
    parser.add_argument("--released", type=Path, help="only compare the ceiling with that of this checkout")
    parser.add_argument("--runs", type=int, default=3, help="of that comparison")
    parser.add_argument("--workers-for", nargs=4, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.workers_for:
        path, slots, seconds, slow = given.workers_for
        with own_settings(across_hosts=True):
            return asyncio.run(host_workers(Path(path), int(slots), float(seconds), int(slow)))
    print_machine()
    if given.released:
        return compare_ceilings(given.released.resolve(), given.slots[0], given.runs)
    print_heading("Slots", "Task", "One slow worker", "Tasks a second", "Utilisation", "Driver's share of a core")
    cases = [(given.slots[0], 0, False), *((slots, task_seconds(slots), True) for slots in given.slots)]
    for slots, seconds, slow in cases:
        rate, load = measure(slots, seconds, slow, max(20, 12 * seconds))
        busy = f"{rate * seconds / slots:.1%}" if seconds else "-"
        print_row(slots, f"{seconds:.1f} s", "yes" if slow else "no", f"{rate:.0f}", busy, f"{load:.0%}")


if __name__ == "__main__":
    main()
