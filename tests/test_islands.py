"""A search has an island for each worker that it really has, unless their number was fixed."""

import signal

import pytest
from distributed import Client, LocalCluster

import seedopt
from seedopt.run import driver
from seedopt.run.store.search_store import SearchStore
from seedopt.search.operators.population import unpacked

from helpers import outcome

pytestmark = pytest.mark.usefixtures("short_rounds")

LOSSLESS = {"weight": 12, "seeds": 3, "length": 25, "mismatches": 3}
SEARCHES = {
    "genetic": {"weight": 8, "seeds": 2, "strategy": "genetic"},
    "climb": {"weight": 8, "seeds": 2, "strategy": "climb"},
    "greedy": {"weight": 8, "seeds": 2, "strategy": "greedy"},
    "periodic": LOSSLESS | {"strategy": "periodic"},
    "lossless": LOSSLESS | {"strategy": "genetic"},
    "budget": {"false_positive_rate": 2e-5, "seeds": 2, "length": 32, "strategy": "genetic"},
}


def cluster_of(workers):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    return LocalCluster(n_workers=workers, threads_per_worker=1, processes=False, protocol="tcp://", **options)


@pytest.fixture(scope="module")
def five():
    with cluster_of(5) as cluster, Client(cluster, set_as_default=False) as made:
        yield made


def stop(progress):
    signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_resume_on_fewer_workers_has_fewer_islands(five, client, tmp_path, name):
    before = seedopt.design(rounds=2, store=tmp_path, client=five, random_seed=1, **SEARCHES[name])
    after = seedopt.resume(tmp_path, rounds=5, client=client)
    assert (before.islands, after.islands, after.rounds) == (5, 2, 5)
    assert after.best[0].miss_probability <= before.best[0].miss_probability
    search, _ = SearchStore(tmp_path).read()
    assert (search.config.settings.islands, search.state.merged) == (2, 2 * 5 + 3 * 2)
    assert seedopt.resume(tmp_path, rounds=8, client=five).islands == 5


def test_the_best_islands_stay(five, tmp_path):
    def losses(search):
        return [unpacked(island.population)[0].loss for island in search.state.strategy.islands.values()]

    seedopt.design(9, seeds=4, length=40, rounds=2, store=tmp_path, client=five, random_seed=1)
    search, _ = SearchStore(tmp_path).read()
    before = losses(search)
    search.shrink(2)
    assert (len(set(before)), losses(search), search.rounds_done) == (5, sorted(before)[:2], 2)


def test_fixed_islands_stay_on_fewer_workers(five, client, tmp_path):
    options = SEARCHES["genetic"] | {"islands": 4, "random_seed": 1}
    seedopt.design(rounds=1, store=tmp_path, client=five, **options)
    resumed = seedopt.resume(tmp_path, rounds=3, client=client)
    assert (resumed.islands, outcome(resumed)) == (4, outcome(seedopt.design(rounds=3, client=five, **options)))


def test_workers_that_never_join_get_no_islands(client, tmp_path):
    seedopt.design(rounds=1, store=tmp_path / "s", client=client, **SEARCHES["genetic"])
    where = {"serve": tmp_path / "cluster.json", "host": "127.0.0.1", "workers": 1_000}
    with pytest.raises(seedopt.Interrupted):
        seedopt.resume(tmp_path / "s", time="1h", progress=stop, **where)
    assert seedopt.status(tmp_path / "s").islands == 2


def test_a_search_shrinks_when_workers_leave(tmp_path, monkeypatch):
    monkeypatch.setattr(driver, "_SHRINK_AFTER_SECONDS", 0.3)
    with cluster_of(3) as cluster, Client(cluster, set_as_default=False) as client:

        def lose_two_workers(progress):
            if progress.evaluated and progress.workers == 3:
                cluster.scale(1)
            elif progress.workers == 1 and seedopt.status(tmp_path, top=1).islands == 1:
                stop(progress)

        with pytest.raises(seedopt.Interrupted):
            seedopt.design(time="40s", store=tmp_path, client=client, progress=lose_two_workers, **SEARCHES["genetic"])
        rounds = seedopt.status(tmp_path).rounds + 1
        resumed = seedopt.resume(tmp_path, rounds=rounds, client=client)
    assert (resumed.islands, resumed.rounds) == (1, rounds)
