"""A sample of the faults in store_faults.py."""

import pytest

from seedopt.options.search import ClusterOptions
from seedopt.run.cluster.choice import ClusterChoice
from seedopt.run.store import base

import store_faults


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    with store_faults.in_small_steps(), ClusterChoice(ClusterOptions(workers=1)).cluster() as cluster:
        yield store_faults.ShortSearch(tmp_path_factory.mktemp("faults"), cluster)


def test_io_errors_in_a_search(search):
    tally = store_faults.io_errors_in_a_search(search, stride=79)
    assert sum(count for (*_, ending), count in tally.items() if ending == "cannot write") >= 5


def test_io_errors_in_a_repair(search):
    assert store_faults.io_errors_in_a_repair(search, stride=23).total() >= 4


def test_power_cuts_in_a_search(search):
    assert store_faults.power_cuts_in_a_search(search, stride=53, draws=2)["after it"] >= 6


def test_power_cuts_in_a_repair(search):
    assert store_faults.power_cuts_in_a_repair(search, stride=31, draws=2)["repaired again"] >= 2


def test_the_power_cuts_would_notice_a_missing_sync(search, monkeypatch):
    monkeypatch.setattr(base, "sync_folder", lambda folder: None)
    with pytest.raises(store_faults.seedopt.SeedoptError):
        store_faults.power_cuts_in_a_search(search, stride=200, draws=1)


def test_random_harms(search):
    tally = store_faults.random_harms(search, 20)
    assert len({kind for kind, ending in tally if ending == "reported and repaired"}) == 4


def test_a_frozen_writer_that_wakes_writes_nothing(search):
    assert store_faults.frozen_writers(search, stride=19)["another process has taken over"] >= 3
