import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.measures.lossless.branching import BranchingCounter
from seedopt.measures.lossless.covering import CoveringCounter
from seedopt.measures.lossless.dp import DPCounter
from seedopt.models.compiled_rule import compile_rule
from seedopt.seeds.alphabet import BINARY
from seedopt.seeds.hit_rule import HitRule

import naive
from helpers import counting_rules, families, long_seeds, seeds


def dynamic_program(length, mismatches, hits=1):
    return DPCounter(compile_rule(HitRule(hits=hits), BINARY, "1")[0], length, mismatches, 2**28)


def branching(length, mismatches, hits=1):
    return BranchingCounter(length, mismatches, False, hits, 4, 10**10)


@pytest.mark.parametrize("method", [dynamic_program, branching])
@given(families(8), st.integers(8, 14), st.integers(0, 5), st.integers(1, 3))
def test_each_method(method, family, length, mismatches, hits):
    rows, expected = BINARY.encode(family), naive.undetected(family, length, mismatches, hits=hits)
    assert method(length, mismatches, hits).undetected(rows) == len(expected)
    assert method(length, mismatches, hits).rounded_undetected(rows) == len(expected)
    assert method(length, mismatches).threshold(rows) == naive.threshold(family, length, mismatches)
    witnesses = {
        "".join(map(str, row)) for row in method(length, mismatches, hits).witnesses(rows, 5, np.random.default_rng(1))
    }
    assert witnesses <= set(expected)
    assert bool(witnesses) == bool(expected)


@given(
    st.lists(long_seeds(12, 47), min_size=1, max_size=4),
    st.integers(47, 128),
)
def test_methods_agree_across_word_boundaries(family, length):
    rows = BINARY.encode(family)
    assert branching(length, 4).undetected(rows) == dynamic_program(length, 4).undetected(rows)
    for row in branching(length, 4).witnesses(rows, 3, np.random.default_rng(2)):
        assert (length - row.sum(), naive.detects(family, "".join(map(str, row)))) == (4, False)


@given(families(8), st.integers(6, 12), st.integers(0, 4), counting_rules())
def test_evaluate(family, length, mismatches, rule):
    result = seedopt.evaluate(family, length=length, mismatches=mismatches, **rule)
    missed = naive.undetected(family, length, mismatches, **rule)
    rests = [family[:index] + family[index + 1 :] for index in range(len(family))]
    assert (result.undetected, result.lossless, result.similarities) == (
        len(missed),
        not missed,
        math.comb(length, mismatches),
    )
    assert result.threshold == naive.threshold(family, length, mismatches)
    assert list(result.contributions) == [
        len(naive.undetected(rest, length, mismatches, **rule)) - len(missed) for rest in rests
    ]
    assert result.witness in (missed or [None])
    assert result.miss_probability == len(missed) / result.similarities


@given(families(6), st.integers(0, 4), st.integers(-2, 4))
def test_score_seeds(family, mismatches, threshold):
    rule = {"scores": {"1": 1, "0": -1}, "threshold": threshold}
    result = seedopt.evaluate(family, length=10, mismatches=mismatches, seed_scores="1,-1", seed_threshold=threshold)
    assert result.undetected == len(naive.undetected(family, 10, mismatches, **rule))
    assert result.threshold == naive.threshold(family, 10, mismatches, **rule)


@given(families(7), st.integers(7, 13), st.integers(0, 4), st.integers(1, 2))
def test_cyclic(family, length, mismatches, hits):
    result = seedopt.evaluate(family, length=length, mismatches=mismatches, cyclic=True, hits=hits)
    assert result.undetected == len(naive.undetected(family, length, mismatches, cyclic=True, hits=hits))
    assert result.threshold == naive.threshold(family, length, mismatches, cyclic=True)


@pytest.mark.parametrize("length", [63, 64, 65, 70])
def test_cyclic_across_word_boundaries(length):
    family = ["1111101111111110111111111111111111111101111111111111111111"]
    result = seedopt.evaluate(family, length=length, mismatches=2, cyclic=True)
    assert result.undetected == len(naive.undetected(family, length, 2, cyclic=True)) > 0


def test_100_8_without_listing():
    """A run of w matches is avoided in a number of ways that inclusion and exclusion gives."""
    expected = sum((-1) ** j * math.comb(9, j) * math.comb(100 - 14 * j, 8) for j in range(7))
    assert seedopt.evaluate("1" * 14, length=100, mismatches=8).undetected == expected
    result = seedopt.evaluate("1110100111010011101,111011001011010111,1111010001000110011011", length=100, mismatches=8)
    assert (result.similarities, result.lossless, result.witness) == (186_087_894_300, True, None)


def test_counts_past_64_bits():
    expected = sum((-1) ** j * math.comb(61, j) * math.comb(400 - 9 * j, 60) for j in range(38))
    result = seedopt.evaluate("1" * 9, length=400, mismatches=60)
    assert result.undetected == expected > 2**128
    assert (result.witness.count("0"), "1" * 9 in result.witness) == (60, False)


@given(families(5), st.integers(6, 10), counting_rules())
def test_detected_by_matches(family, length, rule):
    expected = [0] * (length + 1)
    for alignment in naive.alignments(length):
        expected[alignment.count("1")] += naive.detects(family, alignment, **rule)
    assert list(seedopt.evaluate(family, length=length, by_matches=True, **rule).detected_by_matches) == expected


def test_detected_by_matches_gives_the_sensitivity():
    result = seedopt.evaluate("111010010100110111", length=150, identity=0.6, by_matches=True)
    total = sum(count * 3**matches * 2 ** (150 - matches) for matches, count in enumerate(result.detected_by_matches))
    assert total / 5**150 == pytest.approx(result.sensitivity, rel=1e-12)


@given(st.lists(seeds(5), min_size=1, max_size=2), st.integers(0, 3))
def test_critical_length(family, mismatches):
    length = seedopt.evaluate(family, mismatches=mismatches, critical_length=True).critical_length
    assert not naive.undetected(family, length, mismatches)
    assert naive.undetected(family, length - 1, mismatches)


def test_too_large_is_refused():
    with pytest.raises(seedopt.InputError, match="too large"):
        seedopt.evaluate("111010010100110111", length=10_000, mismatches=3_000)


@given(families(9), st.integers(1, 3), st.integers(0, 4), st.integers(1, 3), st.integers(0, 8))
def test_set_cover_agrees_with_listing(family, factor, mismatches, hits, spare_length):
    family = [("0" * (factor - 1)).join(seed[: 1 + 12 // factor].rstrip("0")) for seed in family]
    length, rows = max(mismatches, *map(len, family)) + spare_length, BINARY.encode(family)
    counter, expected = CoveringCounter(length, mismatches, hits, 10**9), naive.threshold(family, length, mismatches)
    assert counter.threshold(rows) == expected
    assert naive.is_lossless(family, length, mismatches) == (expected > 0)
    witnesses = ["".join(map(str, row)) for row in counter.witnesses(rows, 3, np.random.default_rng(0))]
    assert bool(witnesses) == (expected < hits)
    assert all(each.count("0") == mismatches and not naive.detects(family, each, hits) for each in witnesses)


@given(st.lists(long_seeds(40, 140), min_size=1, max_size=3), st.integers(141, 200), st.integers(1, 2))
def test_set_cover_with_many_words_agrees_with_branching_on_a_placement(family, length, mismatches):
    found = CoveringCounter(length, mismatches, 1, 10**10).witnesses(BINARY.encode(family), 1, np.random.default_rng(0))
    assert (not len(found)) == naive.is_lossless(family, length, mismatches)


def test_a_long_periodic_seed_is_proven_lossless_or_not_without_a_count():
    seed = "0".join("1001011001111100011011101010000100101100111110001101110101")
    result = seedopt.evaluate(seed, length=176, mismatches=9, memory_limit="40M")
    assert (result.lossless, result.threshold) == (True, 1)
    with pytest.raises(seedopt.InputError, match="it is not lossless, but to count"):
        seedopt.evaluate(seed, length=175, mismatches=9, memory_limit="40M")


@pytest.mark.parametrize("cyclic", [False, True])
def test_branching_ends_at_once_when_nearly_every_column_is_a_mismatch(cyclic):
    """Two matches make a hit of 11 or 101 only if they are one or two columns apart."""
    for mismatches, undetected in [(65, 1), (64, 65), (63, 65 * 64 // 2 - (130 if cyclic else 127))]:
        counter = BranchingCounter(65, mismatches, cyclic, hits=1, seeds=2, steps=3 * 10**8)
        assert counter.undetected(BINARY.encode(("11", "101"))) == undetected
