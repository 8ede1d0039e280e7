import itertools
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.measures.false_positives import false_positive_rate
from seedopt.models.transducer import uniform_background
from seedopt.seeds.alphabet import BINARY
from seedopt.seeds.hit_rule import HitRule

import naive
from helpers import distributions, families, transducers

THREE = {"identity": 0.6, "transitions": 0.25}


def random_family(size, weight, longest):
    draw = random.Random(size)
    places = [{0, *draw.sample(range(1, longest), weight - 1)} for _ in range(size)]
    return tuple("".join("1" if place in chosen else "0" for place in range(max(chosen) + 1)) for chosen in places)


@given(families(6, "01T", most=4), st.integers(0, 2))
def test_uniform(family, free):
    windows = naive.independent(max(map(len, family)), naive.UNIFORM["0h1"])
    result = seedopt.evaluate(family, free_transitions=free, **THREE)
    assert result.false_positive_rate == pytest.approx(
        naive.false_positive_rate(family, windows, free_transitions=free), rel=1e-12
    )


@given(families(5, "01T"), transducers("0h1"))
def test_any_alignment_model_as_background(family, background):
    windows = naive.from_transducer(background, max(map(len, family)))
    result = seedopt.evaluate(family, background=background, **THREE)
    assert result.false_positive_rate == pytest.approx(naive.false_positive_rate(family, windows), rel=1e-11)


@given(families(4), st.lists(distributions(4), min_size=5, max_size=5), st.integers(-3, 6))
def test_markov_sequences_as_background(family, rows, threshold):
    background = {"kind": "background", "order": 1, "probabilities": rows[:4], "start": rows[4]}
    span, windows = max(map(len, family)), {}
    sequences = {}
    for path in itertools.product(range(4), repeat=span + 1):
        share = rows[4][path[0]] * math.prod(rows[a][b] for a, b in itertools.pairwise(path))
        sequences[path[1:]] = sequences.get(path[1:], 0) + share
    for (one, first), (other, second) in itertools.product(sequences.items(), repeat=2):
        window = "".join("1" if a == b else "h" if abs(a - b) == 2 else "0" for a, b in zip(one, other, strict=True))
        windows[window] = windows.get(window, 0) + first * second
    assert seedopt.evaluate(family, background=background).false_positive_rate == pytest.approx(
        naive.false_positive_rate(family, windows), rel=1e-11
    )
    scored = seedopt.evaluate(family, background=background, seed_scores="2,-1,-3", seed_threshold=threshold, **THREE)
    expected = naive.false_positive_rate(family, windows, scores={"1": 2, "h": -1, "0": -3}, threshold=threshold)
    assert scored.false_positive_rate == pytest.approx(expected, rel=1e-11)


def test_twenty_seeds_are_exact():
    family = random_family(20, 11, 24)
    rate = false_positive_rate(family, HitRule(), uniform_background(BINARY))
    assert rate.low == rate.high == pytest.approx(naive.false_positive_rate_by_unions(family), rel=1e-12)


@pytest.mark.parametrize("most_states", [32, 128])
def test_bounds_hold_when_states_are_dropped(most_states):
    family = random_family(16, 7, 20)
    rate = false_positive_rate(family, HitRule(), uniform_background(BINARY), most_states)
    assert rate.low < naive.false_positive_rate_by_unions(family) < rate.high < 16 / 4**7


@given(families(6, most=2), st.sampled_from([0.3, 0.5, 0.75]))
def test_threshold_is_the_lowest_that_meets_the_target(family, target):
    family = [f"11{seed}" for seed in family]
    options = {"seed_scores": "2,-1,-3", **THREE}
    chosen = seedopt.evaluate(family, false_positive_rate=target / 4, **options)
    rates = [seedopt.evaluate(family, seed_threshold=chosen.seed_threshold - less, **options) for less in range(6)]
    assert chosen == rates[0]
    assert chosen.false_positive_rate <= target / 4
    assert all(
        rate.false_positive_rate > target / 4 or rate.sensitivity == pytest.approx(chosen.sensitivity) for rate in rates
    )
