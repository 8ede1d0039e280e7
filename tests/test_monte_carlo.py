import collections
import logging

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seedopt
from seedopt.kernels.automaton.product import TransducerArrays
from seedopt.kernels.probability.sampling import draw_alignments
from seedopt.measures import intervals, monte_carlo
from seedopt.measures.rule_planes import RuleTable
from seedopt.measures.similarities import Similarities
from seedopt.models.compiled_rule import compile_rule
from seedopt.seeds.alphabet import TRANSITIONS
from seedopt.seeds.hit_rule import HitRule

import naive
from helpers import DATA, counting_rules, families

WIDE = "1010010001000100001000010001001011"


def random_alignments(count, length):
    return np.random.default_rng(length).choice(3, (count, length), p=[0.1, 0.1, 0.8]).astype(np.uint8)


def as_text(row):
    return "".join("0h1"[letter] for letter in row)


@settings(max_examples=30)
@given(families(70, "1111T0"), st.sampled_from([5, 31, 32, 33, 63, 64, 65, 128, 129, 200]))
def test_planes(family, length):
    letters, rows = random_alignments(40, length), TRANSITIONS.encode(family)
    similarities = Similarities(letters, compile_rule(HitRule(), TRANSITIONS, "1T")[0])
    assert similarities.missed_by(rows).tolist() == [not naive.detects(family, as_text(row)) for row in letters]
    expected = [sum(not naive.detects([*family[1:], seed], as_text(row)) for row in letters) for seed in family]
    assert similarities.count_missed(rows, rows[1:])[0].tolist() == expected


@given(families(9, "11T0"), counting_rules(), st.integers(0, 1))
def test_any_rule_on_given_alignments(family, rule, free):
    letters, compiled = (
        random_alignments(30, 24),
        compile_rule(HitRule(free_transitions=free, **rule), TRANSITIONS, "1T")[0],
    )
    # Every other one is shorter, and so ends in padding.
    texts = [as_text(row[: 12 if number % 2 else 24]) for number, row in enumerate(letters)]
    letters[1::2, 12:] = compiled.padding
    similarities = Similarities(letters, compiled)
    expected = [not naive.detects(family, text, free_transitions=free, **rule) for text in texts]
    assert similarities.missed_by(TRANSITIONS.encode(family)).tolist() == expected
    assert monte_carlo.count_missed_in(similarities, TRANSITIONS.encode(family)) == sum(expected)


@given(
    families(140, "11T0000000", most=6),
    st.sampled_from([9, 63, 64, 65, 128, 200]),
    st.fixed_dictionaries(
        {"hits": st.sampled_from([1, 2, 9]), "free_transitions": st.integers(0, 2), "step": st.integers(1, 3)},
        optional={"coverage": st.integers(1, 60)},
    ),
    st.booleans(),
)
def test_rule_planes(family, length, rule, gaps):
    compiled, classes = compile_rule(HitRule(**rule), TRANSITIONS, "1T", gaps)
    letters, rows = random_alignments(35, length), TRANSITIONS.encode(family)
    letters[np.random.default_rng(0).random(letters.shape) < 0.01 * gaps] = 3
    texts = ["".join("0h1-"[letter] for letter in row) for row in letters]
    expected = [number for number, text in enumerate(texts) if not naive.detects(family, text, **rule)]
    table = RuleTable.of(classes[letters].astype(np.uint8), compiled, 0, numbered=True)
    assert table.missed_by(rows).numbers.tolist() == expected
    # What the first seeds have done is kept for the last.
    assert table.missed_by(rows[:-1]).count_missed(rows[None, -1:]).tolist() == [len(expected)]


def test_rule_planes_across_tiles():
    letters, rows = random_alignments(3_000, 20), TRANSITIONS.encode(["11011", "1T101", "100111", "1111", "101011"])
    table = RuleTable.of(letters, compile_rule(HitRule(coverage=16), TRANSITIONS, "1T")[0], 0, numbered=True)
    family = TRANSITIONS.decode(rows)
    expected = [number for number, row in enumerate(letters) if not naive.detects(family, as_text(row), coverage=16)]
    halves = [table.part(0, 1_001).missed_by(rows), table.part(1_001, 9_999).missed_by(rows)]
    assert RuleTable.joined(halves).numbers.tolist() == expected


@pytest.mark.parametrize(
    "problem",
    [
        {},
        {"transitions": 0.15, "free_transitions": 1, "fraction": 0.4, "hits": 2},
        {"model": DATA / "hmm.json"},
        {"model": DATA / "codon.json", "free_transitions": 1, "hits": 2, "max_overlap": 0},
        {"length": 40, "score": 12, "homogeneous": True},
        {"length": 40, "score": 0},
        {"length": 30, "homogeneous": True},
        {
            "model": {
                "kind": "bernoulli",
                "alphabet": "01",
                "probabilities": [0.3, 0.7],
                "lengths": {"12": 0.6, "90": 0.4},
            }
        },
    ],
)
def test_interval_holds_the_exact_value(problem):
    exact = seedopt.evaluate("1110010110111", **problem)
    estimate = seedopt.evaluate("1110010110111", method="monte-carlo", samples=100_000, **problem)
    assert (exact.method, estimate.method) == ("exact", "monte-carlo")
    assert estimate.interval[0] <= exact.sensitivity <= estimate.interval[1] < estimate.interval[0] + 0.011


def test_takes_over_past_the_memory_limit_and_says_so(caplog):
    with caplog.at_level(logging.WARNING, "seedopt"):
        estimate = seedopt.evaluate(WIDE, memory_limit="1M", samples=50_000)
    assert "Monte Carlo" in caplog.text
    assert estimate.interval[0] <= seedopt.evaluate(WIDE).sensitivity <= estimate.interval[1]
    with pytest.raises(seedopt.InputError, match="`memory_limit`"):
        seedopt.evaluate(WIDE, memory_limit="1M", method="exact")


@pytest.mark.parametrize("trials", [1, 7, 100, 1000])
def test_intervals_keep_their_level_at_every_share(trials):
    bounds = [intervals.interval(count, trials) for count in range(trials + 1)]
    # The chance of missing the true share is greatest just outside an interval's end.
    edges = [edge for low, high in bounds[:12] for edge in (low * (1 - 1e-9), high * (1 + 1e-9)) if 0 < edge < 1]
    for share in [2e-4, 0.3, 0.5, *edges, *(1 - edge for edge in edges)]:
        chances = naive.binomial(trials, share)
        assert sum(chances[count] for count, (low, high) in enumerate(bounds) if not low <= share <= high) <= 0.001


@given(st.integers(1, 400), st.floats(0, 1))
def test_intervals_are_no_wider_than_they_must_be(trials, share):
    count = round(share * trials)
    low, high = intervals.interval(count, trials)
    assert sum(naive.binomial(trials, low)[count:]) == pytest.approx(0.0005 if count else 1, rel=1e-8)
    assert sum(naive.binomial(trials, high)[: count + 1]) == pytest.approx(0.0005 if count < trials else 1, rel=1e-8)


def test_an_interval_for_the_most_samples():
    low, high = intervals.interval(5 * 10**9, 10**10)
    assert (0.5 - low, high - 0.5) == pytest.approx([3.290527 * 0.5e-5] * 2, rel=1e-4)


@given(st.integers(1, 11), st.sampled_from([(1, -3), (1, -1), (2, -3), (4, -2)]))
def test_counting_homogeneous_alignments(length, scoring):
    found = [each for each in naive.alignments(length) if naive.is_homogeneous(each, *scoring)]
    assert seedopt.count_homogeneous(length=length, scoring=scoring) == len(found)
    scores = collections.Counter(naive.score_of(each, *scoring) for each in found)
    for matches in range(length + 1):
        score = matches * scoring[0] + (length - matches) * scoring[1]
        assert seedopt.count_homogeneous(length=length, score=score, scoring=scoring) == scores[score]


@pytest.mark.parametrize("score", [None, 6])
def test_homogeneous_samples_are_uniform(score):
    everything = [each for each in naive.alignments(12) if naive.is_homogeneous(each, 1, -1)]
    wanted = {each for each in everything if score in (None, naive.score_of(each, 1, -1))}
    drawn = collections.Counter(
        seedopt.sample_homogeneous(500 * len(wanted), length=12, score=score, scoring="1,-1", random_seed=1)
    )
    assert drawn.keys() == wanted
    assert 400 < min(drawn.values()) <= max(drawn.values()) < 600


@pytest.mark.parametrize("match", [0, 0.3, 1])
def test_independent_columns_are_drawn_with_their_probabilities(match):
    model = {"kind": "bernoulli", "alphabet": "01", "probabilities": [1 - match, match]}
    estimate = seedopt.evaluate("101", model=model, length=3, method="monte-carlo", samples=20_000)
    assert estimate.sensitivity == pytest.approx(match**2, rel=0.1, abs=0)


@given(st.lists(st.integers(0, 9), min_size=1, max_size=10).filter(any), st.integers(0, 2**64 - 1), st.booleans())
def test_independent_columns_follow_the_random_stream(counts, state, are_full):
    """Stores rely on it: a resumed search must draw the samples that it began with."""
    weights, size, one = np.array(counts) / sum(counts), len(counts), np.ones(1)
    edges = np.array([0, size], np.uint32), np.arange(size, dtype=np.uint8)[::-1].copy(), np.zeros(size, np.uint32)
    model = TransducerArrays(one, *edges, weights, one, one, True, True, False)
    lengths, out = np.array([70, 70 if are_full else 9]), np.full((2, 70), 99, np.uint8)
    draw_alignments(model, np.ones((1, 1)), np.zeros(2, int), lengths, np.array([state], np.uint64), out)
    assert (size - 1 - out[out < 99]).tolist() == naive.drawn_letters(state, weights, lengths.sum())
