"""Searches on clusters that seedopt did not start, on clusters of the wrong size, and how clusters close."""

import contextlib
import gc
import signal
import socket
import subprocess
import sys

import pytest
from distributed import Client, LocalCluster
from distributed.batched import BatchedSend

import seedopt
from seedopt.resources import available_cores
from seedopt.run import driver
from seedopt.run.cluster import connect, tls
from seedopt.run.store.search_store import SearchStore

from helpers import evaluated_in, outcome, run_json, start, wait_for, words

OPTIONS = {"weight": 8, "seeds": 2, "strategy": "genetic", "random_seed": 1, "islands": 2, "rounds": 3}
ARGUMENTS = "design " + " ".join(f"--{name.replace('_', '-')} {value}" for name, value in OPTIONS.items())


@pytest.fixture(scope="module")
def processes():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as made:
        yield made


def test_each_way_to_a_cluster_gives_the_same_result(processes, tmp_path):
    expected = outcome(seedopt.design(**OPTIONS))
    processes.write_scheduler_file(str(tmp_path / "cluster.json"))
    assert outcome(seedopt.design(client=processes, **OPTIONS)) == expected
    assert outcome(run_json(ARGUMENTS, "--scheduler", processes.scheduler.address)) == expected
    assert outcome(run_json(ARGUMENTS, "--scheduler-file", tmp_path / "cluster.json")) == expected
    assert processes.submit(sum, [1, 2]).result() == 3


def test_tasks_go_through_the_callers_scheduler(processes):
    def computed(dask_scheduler):
        return dask_scheduler.n_tasks

    before = processes.run_on_scheduler(computed)
    seedopt.design(client=processes, **OPTIONS)
    assert processes.run_on_scheduler(computed) >= before + 6


def test_an_address_where_nothing_listens(tmp_path):
    impatient = f"import {connect.__name__} as c; c._CONNECT_SECONDS = 1; from seedopt.cli.main import main; main()"
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        arguments = words([ARGUMENTS, f"--scheduler tcp://127.0.0.1:{unused.getsockname()[1]} --store", tmp_path / "s"])
        done = subprocess.run([sys.executable, "-c", impatient, *arguments], capture_output=True, text=True)
    assert (done.returncode, "no Dask scheduler answered" in done.stderr) == (1, True)
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "s").exists()


@contextlib.contextmanager
def dask_process(*arguments, python=("-m", "dask")):
    with subprocess.Popen([sys.executable, *python, *map(str, arguments)], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_killed_worker_changes_nothing_and_a_lost_scheduler_is_a_clear_error(tmp_path, client):
    where = ["--scheduler-file", tmp_path / "cluster.json", "--host", "127.0.0.1"]
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", *where, *quiet, "--no-nanny", "--nthreads", 1]
    store = tmp_path / "s"
    with (
        dask_process("scheduler", *where, *quiet, "--port", 0) as scheduler,
        dask_process(*worker) as first,
        start(ARGUMENTS.replace("--rounds 3", "--rounds 1000"), "--store", store, *where[:2]) as search,
    ):
        try:
            saved = wait_for(lambda: evaluated_in(store))
            first.kill()
            with dask_process(*worker):
                wait_for(lambda: evaluated_in(store) > saved and seedopt.status(store, top=1).rounds > 3)
                scheduler.kill()
                log = search.communicate(timeout=100)[1]
        finally:
            search.kill()
    assert (search.returncode, "scheduler was lost" in log, "Traceback" in log) == (1, True, False), log
    rounds = seedopt.status(store).rounds + 1
    undisturbed = seedopt.design(client=client, **OPTIONS | {"rounds": rounds})
    assert outcome(seedopt.resume(store, rounds=rounds, client=client)) == outcome(undisturbed)


def test_a_worker_without_seedopt_is_named_and_lives_on(tmp_path):
    """Nor has the scheduler, which needs none."""
    without = "import sys; sys.modules['seedopt'] = None; from dask.__main__ import main; main()"
    where = ["--scheduler-file", tmp_path / "cluster.json", "--host", "127.0.0.1"]
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with (
        dask_process("scheduler", *where, *quiet, "--port", 0, python=("-c", without)),
        dask_process("worker", *where, *quiet, "--no-nanny", "--nthreads", 1, python=("-c", without)) as worker,
    ):
        with pytest.raises(seedopt.RunError, match=r"the worker tcp://127.0.0.1:\d+ can't run .* install seedopt"):
            seedopt.design(scheduler_file=tmp_path / "cluster.json", time="1m", store=tmp_path / "s", **OPTIONS)
        assert worker.poll() is None
    assert seedopt.resume(tmp_path / "s", workers=1).finished


def test_a_closed_cluster_leaves_no_sender_waiting(processes, tmp_path):
    """If the timeout of one fired as its loop ended, asyncio would print "Future exception was never retrieved"."""
    for cluster in (
        connect.embedded(1),
        connect.connected(processes.scheduler.address),
        tls.served(tmp_path / "cluster.json", "127.0.0.1", None),
    ):
        with cluster as client:
            senders = [each for each in gc.get_objects() if type(each) is BatchedSend and each.loop is client.loop]
        assert senders
        assert [each for each in senders if not each.stopped.is_set()] == []


def test_islands_that_the_time_cannot_serve_follow_the_workers(client, caplog):
    found = seedopt.design(11, seeds=2, islands=65_536, time="1s", client=client)
    assert (found.islands, "With 65,536 islands a task takes about 26 s" in caplog.text) == (2, True)


def test_a_store_keeps_its_islands_and_only_the_tasks_in_sight(tmp_path):
    def stop(progress):
        signal.raise_signal(signal.SIGINT)

    # No worker joins, as a task of this size could not be stopped.
    where = {"serve": tmp_path / "cluster.json", "host": "127.0.0.1", "workers": 2}
    with pytest.raises(seedopt.Interrupted):
        seedopt.design(11, seeds=2, islands=65_536, time="1h", store=tmp_path / "s", progress=stop, **where)
    search, _ = SearchStore(tmp_path / "s").read()
    assert (search.config.settings.islands, len(search.state.pending)) == (65_536, 128)


@pytest.mark.usefixtures("short_rounds")
def test_putting_off_tasks_changes_no_result(client, monkeypatch):
    options = OPTIONS | {"islands": 3, "client": client}
    expected = outcome(seedopt.design(**options))
    monkeypatch.setattr(driver, "_MIN_SUBMITTED", 2)
    monkeypatch.setattr(driver, "_SUBMITTED_PER_WORKER", 1)
    assert outcome(seedopt.design(**options)) == expected


def test_threads_are_limited_by_the_cores():
    with connect.embedded(4_096) as client:
        assert sum(client.nthreads().values()) == min(4_096, max(16, 4 * available_cores()))
