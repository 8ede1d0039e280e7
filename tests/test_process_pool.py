"""A worker's child processes. They import this module to run its tasks."""

import concurrent.futures
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import seedopt
from seedopt.kernels.bits import random_word
from seedopt.kernels.jit import kernel
from seedopt.measures import arena
from seedopt.run.cluster import process_pool
from seedopt.run.tasks import Task

from helpers import wait_for

# More than any process has, so that it can be reserved only once at a time.
ALL_MEMORY = 2**50
# A user's script, with no guard around its work.
UNGUARDED = """
import sys
sys.path.insert(0, sys.argv[1])
import test_process_pool as tests

print("the script ran", flush=True)
tests.process_pool._START_AFTER_SECONDS = -1
pool = tests.process_pool.ProcessPool(3)
print(tests.start_a_child(pool), flush=True)
pool.run(tests.Call(tests.compute_for_ever, sys.argv[2]))
"""


class Call(Task):
    def __init__(self, function, *arguments):
        self.function, self.arguments = function, arguments

    def run(self):
        return self.function(*self.arguments)


@kernel
def draw_until_zero(stream):
    while True:
        stream[1] = 1
        if not random_word(stream):
            return


def compute_for_ever(path):
    """The kernel sets the file's second word, which shows that it is running."""
    draw_until_zero(np.asarray(np.memmap(path, np.uint64)))


def hold_all_memory(holding):
    """For ever, on the first try."""
    with arena.reserve(ALL_MEMORY):
        if not holding.exists():
            holding.touch()
            signal.pause()
    return os.getpid()


def reserve_and_release():
    with arena.reserve(ALL_MEMORY):
        return os.getpid()


def refuse():
    os.write(1, b"stray output\n")
    raise seedopt.InputError(f"refused by {os.getpid()}")


def start_a_child(pool):
    """The id of a child that is ready. No more are started."""
    assert pool.run(Call(os.getpid)) == os.getpid()
    pool._free_slots = 0
    return wait_for(lambda: (pid := pool.run(Call(os.getpid))) != os.getpid() and pid)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def pool(monkeypatch):
    monkeypatch.setattr(process_pool, "_START_AFTER_SECONDS", -1)
    made = process_pool.ProcessPool(3)
    yield made
    made.close()


def test_no_task_waits_for_a_child_to_start(pool):
    before = psutil.Process().children()
    pool.run(Call(os.getpid))
    (child,) = set(psutil.Process().children()) - set(before)
    child.suspend()
    assert pool.run(Call(os.getpid)) == os.getpid()
    pool.close()
    assert not child.is_running()


def test_a_child_starts_only_once_threads_have_lost_time(monkeypatch):
    monkeypatch.setattr(process_pool, "_START_AFTER_SECONDS", 0.1)
    pools = [process_pool.ProcessPool(threads) for threads in (1, 2)]
    try:
        for _ in range(2):
            # The first task may wait for kernels.
            assert [len(pool._children) for pool in pools] == [0, 0]
            for pool in pools:
                pool.run(Call(time.sleep, 0.15))
        assert [len(pool._children) for pool in pools] == [0, 1]
    finally:
        for pool in pools:
            pool.close()


def test_a_child_has_no_socket_and_outlives_errors_and_stray_output(pool):
    child = start_a_child(pool)
    with pytest.raises(seedopt.InputError, match=f"refused by {child}"):
        pool.run(Call(refuse))
    assert pool.run(Call(os.getpid)) == child
    # Its standard output and error are the test runner's.
    assert [each for each in psutil.Process(child).net_connections("all") if each.fd > 2] == []


def test_memory_is_shared_with_a_child_and_comes_back_when_it_is_killed(pool, tmp_path):
    child, holding = start_a_child(pool), tmp_path / "holding"
    assert pool.run(Call(reserve_and_release)) == child
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        try:
            with arena.reserve(ALL_MEMORY):
                held = threads.submit(pool.run, Call(hold_all_memory, holding))
                time.sleep(0.3)
                assert not holding.exists()
            wait_for(holding.exists)
            waiting = threads.submit(reserve_and_release)
            assert not concurrent.futures.wait([waiting], 0.3).done
        finally:
            os.kill(child, signal.SIGKILL)
        assert (held.result(60) in (child, os.getpid()), waiting.result(60)) == (False, os.getpid())


def test_a_task_that_kills_every_child_is_an_error_and_never_runs_in_the_parent(pool, monkeypatch):
    monkeypatch.setattr(process_pool, "_MAX_DEATHS", 2)
    start_a_child(pool)
    with pytest.raises(seedopt.RunError, match=r"keep dying on one task \(2 tries, the last with exit code 7"):
        pool.run(Call(os._exit, 7))


def test_a_script_runs_once_and_kill_9_ends_its_child_in_a_kernel(tmp_path):
    (script := tmp_path / "script.py").write_text(UNGUARDED)
    (words := tmp_path / "words").write_bytes(bytes(16))
    environment = os.environ | {"PYTHONPATH": str(Path(seedopt.__file__).parents[1])}
    command = [sys.executable, script, Path(__file__).parent, words]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as parent:
        try:
            assert parent.stdout.readline() == b"the script ran\n"
            child = int(parent.stdout.readline())
            wait_for(lambda: any(words.read_bytes()[8:]))
        finally:
            parent.kill()
        try:
            wait_for(lambda: has_ended(child), 30)
        finally:
            if not has_ended(child):
                os.kill(child, signal.SIGKILL)
        assert parent.stdout.read() == b""
