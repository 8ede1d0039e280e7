import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.inputs.problem import make_spec
from seedopt.measures.sensitivity import log_miss
from seedopt.options.problem import ProblemOptions

import naive
from helpers import counting_rules, distributions, families, long_seeds, seeds, transducers

THREE = {"identity": 0.6, "transitions": 0.25}
THREE_SHARES = {"0": 0.15, "h": 0.25, "1": 0.6}


def close(value):
    return pytest.approx(value, rel=1e-11, abs=1e-15)


@given(families(9), st.integers(1, 40), st.sampled_from([0.0, 0.05, 0.5, 0.7, 0.99, 1.0]))
def test_bernoulli(family, length, identity):
    result = seedopt.evaluate(family, length=length, identity=identity)
    expected = naive.miss_probability(family, length, Fraction(str(identity)))
    assert result.miss_probability == pytest.approx(float(expected), rel=1e-11, abs=0)
    assert result.sensitivity == pytest.approx(float(1 - expected), rel=1e-11, abs=0)


@given(st.lists(seeds(26), min_size=1, max_size=8), st.integers(26, 90), st.floats(0.05, 0.99))
def test_tuned_kernel_agrees_with_the_general_one(batch, length, identity):
    problem = make_spec(ProblemOptions.parse({"length": length, "identity": identity}))
    rows = problem.alphabet.encode(batch)[:, None]
    tuned = log_miss(rows, *problem.compile("1"), 2**30)[0]
    twice = log_miss(np.repeat(rows, 2, axis=1), *problem.compile("1"), 2**30)[0]
    assert tuned == pytest.approx(twice, rel=1e-10, abs=0)


@given(st.lists(long_seeds(20, 70), min_size=2, max_size=5))
def test_states_of_several_words(family):
    """The bit sets against the cells, which `coverage=1` selects without changing the answer."""
    options = {"length": 80, "identity": 0.93}
    assert seedopt.evaluate(family, **options).sensitivity == close(
        seedopt.evaluate(family, coverage=1, **options).sensitivity
    )


def test_tiny_probabilities_keep_their_digits():
    assert seedopt.evaluate("1", length=30, identity=0.9).miss_probability == pytest.approx(1e-30, rel=1e-12, abs=0)
    assert seedopt.evaluate("1" * 40, length=40, identity=0.1).sensitivity == pytest.approx(1e-40, rel=1e-12, abs=0)
    assert seedopt.evaluate("1", length=5, identity=0.999999999).miss_probability == pytest.approx(
        1e-45, rel=1e-12, abs=0
    )


@given(families(5, "01T"), transducers("0h1"), st.integers(1, 6))
def test_transducers(family, model, length):
    expected = naive.sensitivity(family, naive.from_transducer(model, length))
    result = seedopt.evaluate(family, model=model, length=length)
    assert (result.sensitivity, result.miss_probability) == (close(expected), close(1 - expected))


@given(families(5), counting_rules(), st.integers(6, 11))
def test_hits_and_coverage(family, rule, length):
    expected = naive.sensitivity(family, naive.independent(length, {"0": 0.3, "1": 0.7}), **rule)
    assert seedopt.evaluate(family, length=length, **rule).sensitivity == close(expected)


@given(families(5, "01T"), counting_rules(), st.integers(0, 2), transducers("0h1"))
def test_free_transitions_with_any_rule_and_model(family, rule, free, model):
    expected = naive.sensitivity(family, naive.from_transducer(model, 6), free_transitions=free, **rule)
    assert seedopt.evaluate(family, length=6, model=model, free_transitions=free, **rule).sensitivity == close(expected)


@given(
    families(5),
    st.sampled_from([(2, -1, -3), (1, 0, -1), (6, -4, -2), (4, -2)]),
    st.integers(-8, 12),
    st.integers(1, 2),
)
def test_score_seeds(family, scores, threshold, hits):
    by_letter = {"1": scores[0], "h": scores[1], "0": scores[-1]}
    expected = naive.sensitivity(
        family, naive.independent(6, THREE_SHARES), scores=by_letter, threshold=threshold, hits=hits
    )
    result = seedopt.evaluate(family, length=6, seed_scores=scores, seed_threshold=threshold, hits=hits, **THREE)
    assert result.sensitivity == close(expected)


@given(seeds(3), st.lists(st.integers(-5, 3), min_size=16, max_size=16), distributions(16), st.integers(-4, 10))
def test_scores_for_all_base_pairs(seed, scores, shares, threshold):
    pairs = [a + b for a in "ACGT" for b in "ACGT"]
    scores[5] = 4
    model = {"kind": "bernoulli", "alphabet": "pairs", "probabilities": shares}
    rule = {"scores": dict(zip(pairs, scores, strict=True)), "threshold": threshold}
    result = seedopt.evaluate(seed, length=3, model=model, seed_scores=scores, seed_threshold=threshold)
    assert result.sensitivity == close(
        naive.sensitivity([seed], naive.independent(3, dict(zip(pairs, shares, strict=True))), **rule)
    )
    uniform = naive.independent(len(seed), dict.fromkeys(pairs, 1 / 16))
    assert result.false_positive_rate == close(naive.false_positive_rate([seed], uniform, **rule))


@given(families(4, "01RS"), distributions(4))
def test_subset_seeds_over_a_declared_alphabet(family, shares):
    accepts = {"1": ["m"], "R": ["m", "a"], "S": ["a", "b"]}
    background = dict(zip("xabm", [0.4, 0.2, 0.3, 0.1], strict=True))
    alphabet = {"letters": list("xabm"), "background": background, "seed_letters": accepts}
    result = seedopt.evaluate(
        family, length=5, model={"kind": "bernoulli", "alphabet": alphabet, "probabilities": shares}
    )
    probabilities = naive.independent(5, dict(zip("xabm", shares, strict=True)))
    assert result.sensitivity == close(naive.sensitivity(family, probabilities, accepts=accepts))
    unrelated = naive.independent(max(map(len, family)), background)
    assert result.false_positive_rate == close(naive.false_positive_rate(family, unrelated, accepts=accepts))


@pytest.mark.parametrize("transitions", [None, 0.25])
def test_scores_for_all_base_pairs_under_an_identity(transitions):
    scores = dict(
        zip(
            [a + b for a in "ACGT" for b in "ACGT"],
            [5, -2, -1, -3, -2, 6, -4, -1, -1, -4, 6, -2, -3, -1, -2, 5],
            strict=True,
        )
    )
    near, far = (0.4 / 12, 0.4 / 12) if transitions is None else (0.25 / 4, 0.15 / 8)
    shares = {
        pair: 0.15 if pair[0] == pair[1] else near if pair in ("AG", "GA", "CT", "TC") else far for pair in scores
    }
    result = seedopt.evaluate(
        "11", length=3, identity=0.6, transitions=transitions, seed_scores=[*scores.values()], seed_threshold=5
    )
    assert result.sensitivity == close(
        naive.sensitivity(["11"], naive.independent(3, shares), scores=scores, threshold=5)
    )


def test_blastz_seed_is_a_score_seed():
    by_score = seedopt.evaluate("1110100111", seed_scores="1,0,-100", seed_threshold=6, **THREE)
    by_rule = seedopt.evaluate("1110100111", free_transitions=1, **THREE)
    assert (by_score.sensitivity, by_score.false_positive_rate) == (
        close(by_rule.sensitivity),
        close(by_rule.false_positive_rate),
    )


def test_the_stated_limits_work():
    family = ["1" * left + "0" + "1" * (127 - left) for left in range(1, 65)]
    result = seedopt.evaluate(family, length=10_000, identity=0.93)
    alone = seedopt.evaluate(family[0], length=10_000, identity=0.93)
    assert result.method == "exact"
    assert alone.sensitivity < result.sensitivity < 1 - alone.miss_probability**64


@given(seeds(6), st.floats(0.3, 0.9))
def test_lambda_and_beta(seed, identity):
    result = seedopt.evaluate(seed, identity=identity, asymptotic=True, length=150)
    assert result.lambda_ == pytest.approx(naive.largest_eigenvalue(seed, identity), rel=1e-9)
    if math.gcd(*(index for index, letter in enumerate(seed) if letter == "1")) <= 1 and identity < 0.8:
        assert result.beta * result.lambda_**150 == pytest.approx(result.miss_probability, rel=1e-6, abs=0)


def test_a_mixture_decays_as_its_hardest_part():
    parts = [
        {"weight": w, "model": {"kind": "bernoulli", "probabilities": [1 - p, p]}}
        for w, p in ((0.25, 0.3), (0.75, 0.31))
    ]
    mixed = seedopt.evaluate(
        "1110100111", model={"kind": "mixture", "alphabet": "01", "components": parts}, asymptotic=True
    )
    hardest = seedopt.evaluate("1110100111", identity=0.3, asymptotic=True)
    assert (mixed.one_minus_lambda, mixed.beta) == (close(hardest.one_minus_lambda), close(hardest.beta / 4))


def test_lambda_under_a_periodic_model():
    model = {"kind": "periodic", "alphabet": "01", "phases": [[0.2, 0.8], [0.1, 0.9], [0.6, 0.4]]}
    result = seedopt.evaluate("11011", model=model, asymptotic=True)
    misses = [
        seedopt.evaluate("11011", model=model, length=n).miss_probability / result.lambda_**n for n in (400, 401, 402)
    ]
    assert result.beta == pytest.approx(np.mean(misses), rel=1e-8)
