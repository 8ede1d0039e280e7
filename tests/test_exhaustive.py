"""Enumeration against scoring every family by brute force."""

import itertools
import math

import pytest

import seedopt
from seedopt.inputs.problem import make_problem
from seedopt.options.problem import ProblemOptions
from seedopt.search.config import SearchConfig, Settings
from seedopt.search.exhaustive import lossless_seed
from seedopt.search.space import Space
from seedopt.search.state import Search

import naive
from helpers import DATA

# Matches are likely early and unlikely late, so no seed scores as its mirror image does.
FADING = {
    "kind": "periodic",
    "alphabet": "01",
    "phases": [[0.1, 0.9], [0.2, 0.8], [0.7, 0.3], [0.4, 0.6]],
    "start": [1, 0, 0, 0],
}


def fading(length):
    shares = [FADING["phases"][column % 4] for column in range(length)]
    return {
        word: math.prod(row[int(letter)] for row, letter in zip(shares, word, strict=True))
        for word in naive.alignments(length)
    }


def classes(families):
    return {frozenset([frozenset(family), naive.mirror(family)]) for family in families}


@pytest.mark.parametrize(("size", "symmetric"), [(1, False), (1, True), (2, False), (3, True)])
def test_every_family_is_ranked(client, size, symmetric):
    families = list(itertools.combinations(naive.all_seeds("1111", range(4, 9 if symmetric else 8), symmetric), size))
    result = seedopt.design(
        4, seeds=size, max_span=8 if symmetric else 7, length=12, symmetric=symmetric, top=1000, client=client
    )
    assert (result.strategy, result.finished, result.proven_optimal) == ("exhaustive", True, True)
    assert result.evaluated == len(result.best) == len(classes(families))
    assert classes(found.seeds for found in result.best) == classes(families)
    misses = [naive.miss_probability(found.seeds, 12, 0.7) for found in result.best]
    assert [found.miss_probability for found in result.best] == pytest.approx(sorted(misses), rel=1e-12)


@pytest.mark.parametrize("backwards", [False, True])
def test_mirror_images_are_both_scored_under_an_irreversible_model(client, backwards):
    model, shares = FADING, fading(8)
    if backwards:
        model, shares = (
            FADING | {"phases": FADING["phases"][::-1]},
            {word[::-1]: share for word, share in shares.items()},
        )
    scores = {seed: naive.sensitivity([seed], shares) for seed in naive.all_seeds("111", range(3, 7))}
    best = max(scores, key=scores.get)
    assert scores[best] > scores[best[::-1]] + 1e-4
    result = seedopt.design(3, model=model, length=8, client=client)
    assert (result.best[0].seeds, result.evaluated, result.proven_optimal) == ((best,), len(scores), True)


@pytest.mark.parametrize(
    ("weight", "size", "rule"),
    [(4, 1, {}), (5, 1, {}), (6, 2, {}), (7, 2, {}), (3, 1, {"hits": 2}), (3, 1, {"coverage": 5})],
)
def test_lossless_solutions_are_counted(client, weight, size, rule):
    seeds = naive.all_seeds("1" * weight, range(weight, 12))
    missed = {seed: set(naive.undetected([seed], 11, 2, **rule)) for seed in seeds}
    counts = {family: len(set.intersection(*map(missed.get, family))) for family in itertools.combinations(seeds, size)}
    result = seedopt.design(weight, seeds=size, length=11, mismatches=2, strategy="exhaustive", client=client, **rule)
    assert result.solutions == len(classes(family for family, count in counts.items() if count == 0))
    assert (result.best[0].undetected, result.proven_optimal) == (min(counts.values()), True)


def test_transition_positions(client):
    shares = naive.independent(7, {"0": 0.1, "h": 0.3, "1": 0.6})
    scores = {seed: naive.sensitivity([seed], shares) for seed in naive.all_seeds("11TT", range(4, 6))}
    result = seedopt.design(
        3, transition_positions=2, max_span=5, length=7, identity=0.6, transitions=0.3, top=99, client=client
    )
    assert result.best[0].sensitivity == pytest.approx(max(scores.values()), rel=1e-12)
    assert classes(found.seeds for found in result.best) == classes([seed] for seed in scores)


@pytest.mark.parametrize(
    "problem",
    [
        {"model": DATA / "codon.json", "free_transitions": 1},
        {"hits": 2, "max_overlap": 1, "max_distance": 6},
        {"seed_scores": "2,-1,-3", "false_positive_rate": 0.02, "transitions": 0.15},
        {"score": 8, "homogeneous": True},
        {"identity": 0.001},
        {"identity": 0.9999},
    ],
)
def test_the_optimum_is_that_of_evaluate(client, problem):
    found = [seedopt.evaluate(seed, length=20, **problem) for seed in naive.all_seeds("1111", range(4, 9))]
    best = seedopt.design(4, length=20, client=client, **problem).best[0]
    assert best.sensitivity == pytest.approx(max(each.sensitivity for each in found), rel=1e-12, abs=0)
    assert best.miss_probability == pytest.approx(min(each.miss_probability for each in found), rel=1e-12, abs=0)


def test_cyclic(client):
    result = seedopt.design(4, length=7, mismatches=2, cyclic=True, client=client)
    expected = [
        seed for seed in naive.all_seeds("1111", range(4, 8)) if not naive.undetected([seed], 7, 2, cyclic=True)
    ]
    assert result.solutions == len(classes([seed] for seed in expected)) > 0


def test_golomb_rulers_are_asymptotically_best(client):
    best = seedopt.design(4, max_span=7, identity=0.2, objective="asymptotic", client=client).best[0]
    assert best.seeds == ("1010011",)
    assert best.lambda_ == pytest.approx(
        min(naive.largest_eigenvalue(seed, 0.2) for seed in naive.all_seeds("1111", range(4, 8))), rel=1e-12
    )


def test_estimates_prove_nothing(client):
    result = seedopt.design(4, length=16, method="monte-carlo", samples=20_000, strategy="exhaustive", client=client)
    assert (result.finished, result.proven_optimal, result.best[0].method) == (True, False, "monte-carlo")


def test_a_hopeless_space_gets_its_size_and_an_estimate(client, caplog):
    with pytest.raises(seedopt.InputError, match=r"the space has 6.45e\+20 families.* years"):
        seedopt.design(11, seeds=4, strategy="exhaustive", client=client)
    result = seedopt.design(11, seeds=4, strategy="exhaustive", time=1, client=client)
    assert "years" in caplog.text
    assert (result.finished, result.proven_optimal, bool(result.best)) == (False, False, True)


@pytest.mark.parametrize(
    ("length", "mismatches", "size", "weight"),
    [(14, 2, 1, 5), (14, 2, 1, 6), (14, 2, 1, 8), (18, 3, 1, 5), (20, 4, 1, 4), (20, 5, 1, 3), (9, 0, 1, 4),
     (12, 1, 1, 6), (12, 2, 2, 6), (12, 2, 2, 7), (13, 3, 2, 5), (10, 2, 3, 6), (9, 3, 3, 3), (34, 1, 2, 32)],
)  # fmt: skip
def test_pruning_finds_the_same_lossless_families(length, mismatches, size, weight, monkeypatch):
    monkeypatch.setattr(lossless_seed, "_TASK_WORK", 3_000)
    problem = make_problem(ProblemOptions.parse({"length": length, "mismatches": mismatches}))
    space = Space(counts=(weight,), seeds=size, min_span=weight, max_span=length)
    found = []
    for prune in (False, True):
        settings = Settings(
            strategy="exhaustive",
            random_seed=0,
            islands=1,
            fitted_islands=True,
            leaders=10**5,
            pruned=prune,
            scoring=problem.scoring,
        )
        search = Search(SearchConfig(spec=problem.spec, space=space, settings=settings))
        search.plan(2)
        while not search.finished:
            search.merge(search.strategy.work(search.state.pending[0]))
            search.plan(2)
        found.append((search.state.solutions, search.state.leaders.families[search.state.leaders.losses == 0].tolist()))
    assert found[0] == found[1]


def test_the_only_seeds_of_weight_12_for_50_5(client):
    result = seedopt.design(12, length=50, mismatches=5, client=client)
    expected = [["1110100111010011101"], ["1010100010000010101000100000101010001"]]
    assert (result.solutions, classes(found.seeds for found in result.best[:2])) == (2, classes(expected))
    heavier = seedopt.design(13, length=50, mismatches=5, client=client)
    assert (heavier.solutions, heavier.proven_optimal, heavier.best[0].lossless) == (0, True, False)
