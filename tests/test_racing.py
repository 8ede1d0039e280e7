"""Races rank families fairly, and their exact scores run beside the islands without changing a search's course."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.measures.rule_planes import RuleTable
from seedopt.models.compiled_rule import compile_rule
from seedopt.run.store.search_store import SearchStore
from seedopt.search import parameters
from seedopt.search.operators.population import OverlapTerms
from seedopt.search.operators.racing import RaceState, Racing
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.state import Search
from seedopt.seeds.alphabet import TRANSITIONS
from seedopt.seeds.hit_rule import HitRule

from experiments.lib.simulated_cluster import new_search, simulate
from helpers import outcome
from search_operators import switched_off

# Its exact scores take several times as long as the tasks of `slow_scores`.
RACED = {"weight": 9, "seeds": 5, "length": 48, "identity": 0.7, "min_span": 16, "strategy": "genetic"}


@pytest.fixture
def slow_scores(monkeypatch):
    for name, value in {"SLOW_SCORE": 10**6, "TASK_WORK": 10**6, "DRIVER_WORK": 1, "RECORDING_SHARE": 0.9}.items():
        monkeypatch.setattr(parameters, name, value)


def step(search, islands):
    search.merge(search.strategy.work(search.state.pending[0]))
    search.plan(islands)


def until_delayed(islands):
    search = new_search(RACED, islands, 1)
    search.state.rounds = None
    search.plan(islands)
    while not search.state.delayed:
        assert search.rounds_done < 40
        step(search, islands)
    return search


@pytest.mark.usefixtures("slow_scores")
def test_a_slow_score_is_merged_after_later_tasks():
    search = until_delayed(4)
    turn, task = search.state.delayed[0]
    assert turn > search.state.merged
    rounds = []
    while search.state.pending[0] is not task:
        step(search, 4)
        rounds.append(search.rounds_done)
    assert search.state.merged > turn
    assert rounds == sorted(rounds)
    result = search.strategy.work(task)
    best = seedopt.evaluate(search.config.family_of(task.population.families[0]), length=48, identity=0.7)
    assert np.exp(result.scored.losses).tolist() == [pytest.approx(best.miss_probability, rel=1e-12)]


@pytest.mark.usefixtures("slow_scores")
def test_a_score_that_shrinking_drops_is_planned_again():
    search = until_delayed(4)
    leader = search.state.strategy.population.families[0]
    search.shrink(1)
    assert [task.confirms for task in search.state.pending] == [True]
    assert (search.state.pending[0].population.families[0] == leader).all()
    assert (search.state.delayed, len(search.state.strategy.confirming)) == ([], 1)


@pytest.mark.usefixtures("slow_scores")
def test_delayed_scores_depend_on_neither_workers_nor_interruptions(client, tmp_path):
    alone = until_delayed(4)
    middle, options = alone.rounds_done + 1, RACED | {"islands": 4, "random_seed": 1, "client": client}
    seedopt.design(rounds=middle, store=tmp_path, **options)
    assert SearchStore(tmp_path).read()[0].state.delayed
    resumed = seedopt.resume(tmp_path, rounds=middle + 12, client=client)
    assert outcome(resumed) == outcome(seedopt.design(rounds=middle + 12, **options))

    alone = Search(alone.config, alone.snapshot())
    alone.state.rounds = middle + 12
    while not alone.finished:
        step(alone, 4)
    assert resumed.evaluated == alone.state.evaluated
    assert resumed.best[0].miss_probability == pytest.approx(math.exp(alone.state.leaders.losses[0]), rel=1e-12)


@pytest.mark.parametrize(
    ("islands", "is_raced", "ends_early"), [(2, True, False), (16, True, True), (16, False, False), (160, True, False)]
)
def test_a_raced_task_ends_early_on_a_middling_cluster(monkeypatch, islands, is_raced, ends_early):
    for name, value in {
        "SLOW_SCORE": 0 if is_raced else 10**12,
        "TASK_WORK": 10**8,
        "RACED_ROUND_WORK": 2 * 10**8,
    }.items():
        monkeypatch.setattr(parameters, name, value)
    search = new_search(RACED | {"max_span": 18}, islands, 1)
    search.plan(islands)
    context = TaskContext(search.config, np.random.default_rng(1), parameters.TASK_WORK)
    search.strategy.explore(context, search.state.pending[0])
    assert context.has_budget == ends_early


def test_a_child_that_is_dropped_ranks_behind_its_parent(monkeypatch):
    """Whatever the luck of the reference on the few samples that the child saw."""
    monkeypatch.setattr(parameters, "SLOW_SCORE", 0)
    context = TaskContext(new_search(RACED | {"max_span": 18}, 1, 1).config, np.random.default_rng(1), 10**9)
    reference, parent = (context.score(context.random_family()[None])[0] for _ in range(2))
    racing = Racing(context, RaceState(total_work=10**12))
    racing.take_in([reference])
    reference.misses, parent.misses = (10**9,), (1,)
    child = racing.estimate(context.random_family(), OverlapTerms(), parent)
    assert len(child.misses) == 1
    assert child.loss > parent.loss


def test_racing_beats_exact_scores_at_equal_work():
    options = {"seeds": 12, "weight": 11, "length": 60, "identity": 0.72, "min_span": 24}
    raced = simulate(options, 1, 2, 1).loss_at(2)
    with switched_off(["racing"]):
        assert raced < simulate(options, 1, 2, 1).loss_at(2)


@given(st.sampled_from([5, 64, 70]), st.sampled_from([{}, {"hits": 2}]), st.integers(0, 99))
def test_a_cross_has_each_column_from_one_of_its_parents(length, rule, random_seed):
    """All matches crossed with all transitions has no transversion, and half of its columns are matches."""
    compiled, classes = compile_rule(HitRule(**rule), TRANSITIONS, "1T")
    match, transition = (classes[TRANSITIONS.letters.index(letter)] for letter in "1h")
    ours, theirs = (RuleTable.of(np.full((999, length), each, np.uint8), compiled, 0) for each in (match, transition))
    crossed = ours.crossed_with(theirs, np.random.default_rng(random_seed))

    def missed(seed):
        return int(crossed.count_missed(TRANSITIONS.encode([seed], 64)[None])[0])

    span = min(64, length - bool(rule.get("hits")))
    assert missed("T" * span) == 0
    if length == 5 and not rule:
        assert 999 - missed("1TTT1") == pytest.approx(999 / 4, abs=70)
    else:
        assert missed("1" * span) > 900


@pytest.mark.parametrize(
    "more", [{}, {"free_transitions": 1, "transitions": 0.1}, {"coverage": 12}, {"step": 2}, {"indels": 0.02}]
)
def test_all_the_samples_of_a_race_follow_the_model(more):
    problem = {"length": 70, "identity": 0.6} | more
    config = new_search({"weight": 6, "seeds": 1} | problem, 1, 1).config
    pool, family = config.problem.tables, config.spec.alphabet.encode(["11010111"], 8)
    expected = seedopt.evaluate("11010111", **problem).miss_probability
    for index in (0, 8, 15):
        chunk = pool.chunk(index)
        assert chunk.count_missed(family[None])[0] / len(chunk) == pytest.approx(expected, abs=0.005)
    assert pool.is_crossed(8) == ("step" not in more)
