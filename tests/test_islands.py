"""Islands share one population, and there is one for each worker that a search has, unless their number was fixed."""

import math
import signal

import pytest
from distributed import Client, LocalCluster

import seedopt
from seedopt.run import driver
from seedopt.run.search import estimates
from seedopt.run.store.search_store import SearchStore
from seedopt.search import parameters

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


def test_the_population_stays_when_islands_go(five, tmp_path):
    seedopt.design(9, seeds=4, length=40, rounds=2, store=tmp_path, client=five, random_seed=1)
    search, _ = SearchStore(tmp_path).read()
    before = search.state.strategy.population.losses.tolist()
    search.shrink(2)
    assert (search.state.pending[0].population.losses.tolist(), search.rounds_done) == (before, 2)


def test_every_island_breeds_from_the_best_that_any_has_found(five, tmp_path):
    seedopt.design(9, seeds=4, length=40, rounds=2, store=tmp_path, client=five, random_seed=1)
    search, _ = SearchStore(tmp_path).read()
    best = search.state.leaders.losses[0]
    assert search.state.pending[-1].population.losses[0] == best
    assert {task.island for task in search.state.pending} == set(range(5))
    sent = [task.population.losses[0] for task in search.state.pending]
    assert sent == sorted(sent, reverse=True)


def test_islands_share_one_race(five, tmp_path, monkeypatch):
    monkeypatch.setattr(parameters, "SLOW_SCORE", 10**5)
    options = {"seeds": 3, "length": 40, "identity": 0.8, "coverage": 24, "min_span": 11, "max_span": 13}
    found = seedopt.design(8, rounds=5, store=tmp_path, client=five, random_seed=1, **options)
    race = SearchStore(tmp_path).read()[0].state.strategy.shared.race
    assert math.exp(race.reference.losses[0]) == pytest.approx(found.best[0].miss_probability, rel=1e-12)
    assert 0 < race.recording_work < race.total_work / 2
    assert seedopt.scores(tmp_path)["exact"].all()


@pytest.mark.parametrize(
    ("options", "evidence"),
    [
        ({"weight": 4, "seeds": 2, "length": 12, "rounds": 20}, "among the first 10% that were scored"),
        ({"weight": 6, "seeds": 2, "length": 25, "mismatches": 2, "rounds": 20}, "It was solved in round"),
        ({"weight": 9, "seeds": 4, "length": 40, "rounds": 2}, None),
    ],
)
def test_design_says_when_a_problem_is_too_small_for_its_cores(caplog, monkeypatch, options, evidence):
    monkeypatch.setattr(estimates, "MANY_WORKERS", 1)
    monkeypatch.setattr(parameters, "TASK_WORK", 10**6)
    seedopt.design(strategy="genetic", workers=1, random_seed=1, top=1, **options)
    assert ("too small to gain from 1 core" in caplog.text) == bool(evidence)
    assert not evidence or evidence in caplog.text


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
