"""Many workers in one process, which sleep for as long as a task would take and then return a result made once.

A result's count of evaluated families is the milliseconds that were slept, so a store tells how much work it has kept.
"""

import argparse
import asyncio
import copy
import functools
import logging
import random
import sys
import threading
import time
from pathlib import Path

import msgspec

from seedopt.costs import SECOND
from seedopt.run.cluster.connection_file import read_connection_file
from seedopt.run.cluster.nodes import NoHttpWorker
from seedopt.run.cluster.settings import own_settings
from seedopt.search import parameters
from seedopt.search.config import SearchConfig
from seedopt.search.heuristics.islands import work_of_task
from seedopt.search.state import Search

from experiments.lib.fault_helpers import wait_for

COMMAND = [sys.executable, "-m", __spec__.name]
THREADS = 8
SLOWNESS = 10

_lock = threading.Lock()
_results = []


@functools.lru_cache(maxsize=4)
def decoded(config):
    return msgspec.json.decode(config, type=SearchConfig)


def real_result(config):
    with _lock:
        if not _results:
            search = Search(config.with_settings(islands=1))
            search.plan(1)
            _results.append(search.config.trimmed(search.strategy.work(search.state.pending[1])))
    return copy.deepcopy(_results[0])


def sleep_through(message, factor, log):
    config, task = decoded(message.config), message.task
    result = real_result(config)
    seconds = work_of_task(task.round, config.settings.islands) / SECOND * factor * random.uniform(0.75, 1.25)
    if log:
        log.write(f"{time.time()} {seconds}\n")
    time.sleep(seconds)
    result.evaluated = max(1, round(1000 * seconds))
    if (task.round + task.island) % -(-config.settings.islands // parameters.REPORTING_ISLANDS):
        result.outcome = result.outcome._replace(difficult=None)
    return result


async def host(given):
    logging.disable()
    wait_for(lambda: read_connection_file(given.connection))
    connection = read_connection_file(given.connection)
    options = {"security": connection.security, "protocol": "tls", "host": "127.0.0.1", "nthreads": THREADS}
    for number in range(given.slots // THREADS):
        worker = NoHttpWorker(connection.address, **options)
        factor = 0 if given.no_sleep else SLOWNESS if given.one_slow and not number else 1
        worker.run_in_pool = functools.partial(sleep_through, factor=factor, log=given.log)
        await worker
    await worker.finished()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("connection", type=Path)
    parser.add_argument("slots", type=int)
    parser.add_argument("--no-sleep", action="store_true")
    parser.add_argument("--one-slow", action="store_true", help=f"one worker takes {SLOWNESS} times as long")
    parser.add_argument("--log", type=argparse.FileType("w", bufsize=1), help="gets each task's start and seconds")
    with own_settings(across_hosts=True):
        asyncio.run(host(parser.parse_args()))
