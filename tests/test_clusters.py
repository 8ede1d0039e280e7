"""Searches on clusters that seedopt did not start."""

import socket

import pytest
from distributed import Client, LocalCluster

import seedopt

from helpers import outcome, run, run_json

OPTIONS = {"weight": 8, "seeds": 2, "strategy": "genetic", "random_seed": 1, "islands": 2, "rounds": 3}
ARGUMENTS = "design " + " ".join(f"--{name.replace('_', '-')} {value}" for name, value in OPTIONS.items())


@pytest.fixture(scope="module")
def processes():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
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
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        done = run(ARGUMENTS, f"--scheduler tcp://127.0.0.1:{unused.getsockname()[1]} --store", tmp_path / "s")
    assert (done.returncode, "no Dask scheduler answered" in done.stderr, "Traceback" in done.stderr) == (
        1,
        True,
        False,
    )
    assert not (tmp_path / "s").exists()
