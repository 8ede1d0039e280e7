"""No family within the limits that a proof states beats its claim, in any command that proves.

The adversary is brute force, and past the reach of enumerations the periodic search.
"""

import itertools
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seedopt

import naive

FEW = settings(max_examples=12)
RULES = st.sampled_from([{}, {"hits": 2}, {"step": 2}, {"coverage": 4}])
SHAPES = st.sampled_from([{}, {"symmetric": True}, {"min_run": 2}, {"with_reverses": True}, {"with_seeds": ("1001",)}])
HEAVY = "1011111011100101111101110010111110111001011111011100101111101110010111110111001011111011"


def stated_spans(result):
    low, high = re.search(r"span (?:(\d+)|up) to (\d+)", result.proof).groups()
    return range(int(low or 1), int(high) + 1)


def families(weights, spans, **shape):
    return [tuple(each) for each in naive.whole_families(["1" * weight for weight in weights], spans, **shape)]


def sensitivity(family, length, **rule):
    return naive.sensitivity(family, naive.independent(length, {"0": 0.3, "1": 0.7}), **rule)


def is_any_lossless(weight, seeds, spans, length, mismatches, hits):
    candidates = itertools.combinations(naive.all_seeds("1" * weight, [n for n in spans if n >= weight]), seeds)
    return any(not naive.undetected(family, length, mismatches, hits=hits) for family in candidates)


def test_only_an_enumeration_makes_a_proof():
    package = Path(seedopt.__file__).parent
    makers = [path.name for path in package.rglob("*.py") if re.search(r"\bProof\(", path.read_text())]
    speakers = [path.name for path in package.rglob("*.py") if re.search(r'"Proven\b', path.read_text())]
    assert (makers, speakers) == (["enumerated.py"], ["proofs.py"])


@FEW
@given(st.integers(3, 4), st.integers(6, 8), RULES, SHAPES)
def test_design(client, weight, length, rule, shape):
    result = seedopt.design(weight, length=length, top=1, client=client, **rule, **shape)
    best = max(sensitivity(each, length, **rule) for each in families([weight], stated_spans(result), **shape))
    assert result.best[0].sensitivity == pytest.approx(best, abs=1e-12)


@FEW
@given(st.integers(2, 5), st.integers(1, 2), st.integers(7, 9), st.integers(1, 2), st.integers(1, 2))
def test_a_lossless_design(client, weight, seeds, length, mismatches, hits):
    problem = {"length": length, "mismatches": mismatches, "hits": hits}
    result = seedopt.design(weight, seeds=seeds, top=1, client=client, **problem)
    assert (result.solutions > 0) == is_any_lossless(weight, seeds, stated_spans(result), **problem)


@settings(max_examples=4)
@given(st.integers(1, 2), st.integers(5, 9), st.integers(0, 2), st.integers(1, 2), st.sampled_from([None, 4, 6]))
@pytest.mark.usefixtures("short_rounds")
def test_heaviest_and_fewest(client, seeds, length, mismatches, hits, max_span):
    problem, spans = {"length": length, "mismatches": mismatches, "hits": hits}, range(min(max_span or 99, length) + 1)
    result = seedopt.heaviest(seeds=seeds, max_span=max_span, random_seed=1, client=client, **problem)
    if not result.best[0].lossless:
        assert (result.proven_optimal, result.proof) == (False, None)
        return
    weight = int(result.weight)
    assert (result.proven_optimal, stated_spans(result)[-1]) == (True, spans[-1])
    assert not any(is_any_lossless(each, seeds, spans, **problem) for each in range(weight + 1, length + 1))
    fewest = seedopt.fewest(weight, max_span=max_span, random_seed=1, client=client, **problem)
    assert fewest.proven_optimal
    assert not any(is_any_lossless(weight, size, spans, **problem) for size in range(1, fewest.family_size))


@FEW
@given(RULES, SHAPES, st.sampled_from([None, 0.5]))
def test_frontier(client, rule, shape, fraction):
    check_frontier(client, 6, {"length": 7, "fraction": fraction} | rule, shape)


def test_a_frontier_has_the_palindromes_that_need_no_mirror_image(client):
    result = check_frontier(client, 7, {"length": 10, "step": 2}, {"with_reverses": True})
    assert {"111", "11011"} in [set(found.seeds) for found in result.best]


def check_frontier(client, max_span, problem, shape):
    result = seedopt.frontier([3, 4], seeds=[1, 2], max_span=max_span, client=client, **problem, **shape)
    assert "none beats one of these" in result.proof
    for weights in ([3], [4], [3, 3], [3, 4], [4, 4]):
        for family in families(weights, stated_spans(result), **shape):
            rival = seedopt.evaluate(family, **problem)
            for found in result.best:
                gain = rival.sensitivity - found.sensitivity
                saving = found.false_positive_rate - rival.false_positive_rate
                assert min(gain, saving) < -1e-13 or max(gain, saving) < 1e-11, (family, found.seeds)
    return result


@FEW
@given(RULES, SHAPES, st.sampled_from([0.3, 0.6, 0.9]))
def test_dominant(client, rule, shape, identity):
    result = seedopt.dominant(3, length=7, client=client, **rule, **shape)
    shares = naive.independent(7, {"0": 1 - identity, "1": identity})
    claimed = next(found for found, (_, high) in zip(result.best, result.identities, strict=True) if identity <= high)
    best = max(naive.sensitivity(each, shares, **rule) for each in families([3], stated_spans(result), **shape))
    assert naive.sensitivity(claimed.seeds, shares, **rule) == pytest.approx(best, abs=1e-12)


class Enough(Exception):
    """Ends a series that would use all its time."""


def heaviest_until(weight, **options):
    """Run the series until it goes on from a family of this weight."""

    def stop(progress):
        if progress.best and progress.best[0].count("1") > weight:
            raise Enough

    with pytest.raises(Enough):
        seedopt.heaviest(time="5m", random_seed=1, progress=stop, **options)


def test_heaviest_does_not_stop_where_the_enumeration_does(client, tmp_path):
    length, weight = 100, 62
    problem = {"length": length, "mismatches": 2, "client": client}
    adversary = seedopt.design(weight, strategy="periodic", random_seed=1, **problem).best[0]
    assert naive.is_lossless(adversary.seeds, length, 2)
    heaviest_until(weight, stores=tmp_path, **problem)
    assert any(seedopt.status(store).best[0].lossless for store in tmp_path.glob(f"1x{weight}*.zarr"))


@pytest.mark.parametrize("length", [64, 65])
@pytest.mark.usefixtures("short_rounds")
def test_a_series_proves_nothing_of_spans_that_it_did_not_enumerate(client, length):
    """A seed that is longer than 62 has too few placements, but no enumeration sees that past span 64."""
    problem = {"length": length, "mismatches": 0, "hits": length - 61, "client": client}
    limited = seedopt.heaviest(max_span=64, **problem)
    assert (limited.weight, limited.proven_optimal, stated_spans(limited)[-1]) == (62, True, 64)
    if length > 64:
        free = seedopt.heaviest(time=2, **problem)
        assert (free.proven_optimal, free.proof, free.finished) == (False, None, False)


def test_one_seed_of_weight_60_is_lossless_at_length_100(client, caplog):
    problem = {"length": 100, "mismatches": 2, "random_seed": 1, "client": client}
    assert naive.is_lossless([HEAVY], 100, 2)
    assert seedopt.fewest(60, **problem).family_size == 1
    assert naive.is_lossless(seedopt.design(60, rounds=4, **problem).best[0].seeds, 100, 2)
    short = seedopt.design(63, strategy="exhaustive", **problem)
    assert (short.solutions, stated_spans(short)) == (0, range(63, 65))
    assert "says nothing of longer seeds" in caplog.text


def test_the_first_of_many_estimates_is_not_the_luckiest(client):
    problem, errors = {"length": 30, "identity": 0.7}, []
    for random_seed in range(12):
        how = {"method": "monte-carlo", "samples": 1_000, "random_seed": random_seed, "max_span": 12}
        first = seedopt.design(6, top=100, client=client, **how, **problem).best[0]
        exact = seedopt.evaluate(first.seeds, **problem).sensitivity
        errors.append((first.sensitivity - exact) / (exact * (1 - exact) / 1_000) ** 0.5)
    assert abs(sum(errors) / len(errors)) < 0.8
