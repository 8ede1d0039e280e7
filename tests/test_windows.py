"""Evaluating and designing on real alignments."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.search.operators.base import OperatorState
from seedopt.search.operators.selection import operators_for
from seedopt.search.operators.task_context import TaskContext

import naive
from experiments.lib.simulated_cluster import new_search
from helpers import DATA, as_rows, families, outcome, run, write_axt

RULES = [{}, {}, {"free_transitions": 1}, {"free_transitions": 2}, {"hits": 2}, {"coverage": 4, "free_transitions": 1}]


@given(families(letters="01T"), st.sampled_from([5, 12, 33, 70]), st.sampled_from(RULES), st.integers(0, 99))
def test_measured_sensitivity_is_a_count_of_windows(tmp_path, family, length, rule, random_seed):
    chance = random.Random(random_seed)
    rows = ["".join(chance.choices("0h1 ", [50, 10, 30, 1], k=200)) for _ in range(4)] + ["1" * length]
    windows = naive.windows(" ".join(rows).split(), length)
    path = write_axt(tmp_path / "a.axt", map(as_rows, rows))
    found = seedopt.evaluate(family, alignments=path, length=length, **rule)
    detected = sum(naive.detects(family, window, **rule) for window in windows)
    assert (found.method, found.windows, found.sensitivity) == ("empirical", len(windows), detected / len(windows))
    assert found.interval[0] <= found.sensitivity <= found.interval[1]


@pytest.fixture
def lopsided(tmp_path):
    """Windows in which a seed and its mirror image fare differently."""
    chance = random.Random(0)
    rows = ["".join(chance.choices("0h1", [3, 1, 2], k=12)) for _ in range(60)]
    rows = [row[:3] + "11" + row[5:7] + "1" + row[8:] if index % 2 else row for index, row in enumerate(rows)]
    return write_axt(tmp_path / "a.axt", map(as_rows, rows)), rows


@pytest.mark.parametrize("rule", [{}, {"free_transitions": 1}, {"hits": 2}])
def test_a_design_is_best_on_the_training_windows_and_reports_the_others(lopsided, client, rule):
    path, rows = lopsided
    training, held = [row for index, row in enumerate(rows) if index % 5 != 4], rows[4::5]
    seeds = [
        seed
        for span in range(3, 7)
        for seed in naive.alignments(span)
        if seed.count("1") == 3 and seed == seed.strip("0")
    ]
    best = max(sum(naive.detects([seed], row, **rule) for row in training) for seed in seeds)
    result = seedopt.design(3, alignments=path, length=12, client=client, **rule)
    found = result.best[0]
    assert (result.proven_optimal, result.evaluated, found.sensitivity) == (True, len(seeds), best / 48)
    assert found.held_out_sensitivity == sum(naive.detects(found.seeds, row, **rule) for row in held) / 12
    assert (found.windows, found.held_out_windows, found.interval) == (48, 12, None)


@pytest.mark.usefixtures("short_rounds")
def test_a_store_keeps_its_windows(lopsided, tmp_path, client):
    options = {
        "seeds": 2,
        "transition_positions": 2,
        "length": 12,
        "strategy": "genetic",
        "random_seed": 1,
        "islands": 1,
    }
    options |= {"alignments": lopsided[0], "client": client}
    seedopt.design(5, rounds=1, store=tmp_path / "s", **options)
    undisturbed = seedopt.design(5, rounds=2, **options)
    write_axt(lopsided[0], map(as_rows, lopsided[1][1:]))
    with pytest.raises(seedopt.InputError, match="different problem"):
        seedopt.design(5, rounds=2, store=tmp_path / "s", **options)
    assert outcome(seedopt.resume(tmp_path / "s", rounds=2, client=client)) == outcome(undisturbed)
    assert "Held out" in run("status", tmp_path / "s").stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": 5_000}, "no window of 5000 columns"),
        ({"identity": 0.7}, "give only one"),
        ({"free_transitions": 1}, "which mismatches are transitions"),
        ({"method": "monte-carlo"}, "don't apply"),
        ({"alignments": None, "skip_masked": True}, "`skip_masked` needs `alignments`"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(seedopt.InputError, match=message):
        seedopt.evaluate("1101", **{"alignments": DATA / "aligned" / "minimap2-eqx.paf"} | options)


@pytest.mark.usefixtures("short_rounds")
@pytest.mark.parametrize("strategy", ["genetic", "climb"])
@pytest.mark.parametrize(
    ("letters", "space"),
    [
        (["111"] * 3, {}),
        (["111"] * 2, {"with_seeds": ["1101"]}),
        (["111"] * 2, {"with_reverses": True}),
        (["1111"] * 2, {"symmetric": True}),
        (["11TT"] * 2, {"min_run": 2}),
    ],
)
def test_descents_on_windows_find_what_brute_force_does(lopsided, client, strategy, letters, space):
    path, rows = lopsided
    training = [row for index, row in enumerate(rows) if index % 5 != 4]
    families = naive.whole_families(letters, range(3, 7), **space)
    hits = {seed: {row for row in training if naive.detects([seed], row)} for seed in frozenset().union(*families)}
    best = max(sum(any(row in hits[seed] for seed in family) for row in training) for family in families)
    halves = letters[0].count("T")
    options = {"seeds": len(letters), "transition_positions": halves, "max_span": 6, "strategy": strategy} | space
    options |= {"alignments": path, "length": 12, "rounds": 4, "islands": 2, "random_seed": 1, "client": client}
    found = seedopt.design(len(letters[0]) - halves // 2, **options).best[0]
    assert found.sensitivity == best / 48
    assert frozenset(found.seeds) in families


@given(st.integers(0, 999))
def test_no_move_improves_an_offspring_on_windows(lopsided, random_seed):
    path, rows = lopsided
    config = new_search({"weight": 4, "seeds": 2, "max_span": 7, "length": 12, "alignments": path}, 1, 1).config
    operators = operators_for(TaskContext(config, np.random.default_rng(random_seed), 10**9), None, OperatorState())
    family = config.spec.alphabet.decode(operators.mutate(operators.new_family()[0])[0].family)

    def detected(seeds):
        return sum(naive.detects(seeds, row) for index, row in enumerate(rows) if index % 5 != 4)

    for seed, other in (family, family[::-1]):
        moved = [each for each in naive.swaps(seed, 3) | naive.resizes(seed) if len(each) <= 7]
        assert max(detected([each, other]) for each in moved) <= detected(family)
