"""Every shortcut rests on structure: a family scores the same without any, at any length."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seedopt
from seedopt.inputs.problem import make_spec
from seedopt.kernels.probability.sensitivity import score_families
from seedopt.limits import MAX_LENGTH
from seedopt.measures.arena import borrow
from seedopt.measures.workspaces import new_product
from seedopt.models.compiled_rule import compile_rule
from seedopt.options.problem import ProblemOptions

import naive
from helpers import DATA, counting_rules, distributions, families, transducers

REPEAT_MIXTURE = json.loads((DATA / "repeat_mixture.json").read_text())
CODON_MIXTURE = json.loads((DATA / "codon_mixture.json").read_text())


def without_shortcuts(problem, family):
    """The log of the miss probability by the general automaton times the model, from the left, letter by letter."""
    rule, classes = compile_rule(problem.rule, problem.alphabet, "".join(family))
    rule = rule._replace(costs=rule.costs[:, [*classes, -1]].copy(), is_single_exact_hit=False)
    chain = problem.transducer.arrays(np.arange(len(classes)), problem.lengths, reversible=False)
    rows, score = problem.alphabet.encode(family)[None], np.empty(1)
    with borrow(2**29) as arena:
        workspace, automaton, product = new_product(arena, rows, rule, chain)
        values = arena.take(np.float64, 2, len(product.seed_states))
        score_families(rows, rule, chain, workspace, automaton, product, None, values, score)
    return score[0]


def rows_of(size, count):
    """Often the same or nearly so, as that is where a model comes close to reversible."""
    nudged = st.tuples(distributions(size), st.sampled_from([0, 0, 1e-7, 1e-12])).map(
        lambda drawn: [share * (1 - drawn[1]) + drawn[1] / size for share in drawn[0]]
    )
    return st.lists(nudged, min_size=1, max_size=3).flatmap(
        lambda kinds: st.lists(st.sampled_from(kinds), min_size=count, max_size=count)
    )


@st.composite
def models(draw, alphabet, mixed=True):
    size = len(alphabet)
    kind = draw(st.sampled_from(["bernoulli", "markov", "periodic", "hmm", "transducer"] + ["mixture"] * 3 * mixed))
    model = {"kind": kind, "alphabet": alphabet}
    if kind == "transducer":
        return draw(transducers(alphabet))
    if kind == "bernoulli":
        return model | {"probabilities": draw(distributions(size))}
    if kind == "mixture":
        parts = zip(draw(distributions(2)), draw(st.tuples(*[models(alphabet, False)] * 2)), strict=True)
        return model | {"components": [{"weight": weight, "model": part} for weight, part in parts]}
    if kind == "hmm":
        start = draw(st.just([0.5, 0.5]) | distributions(2))
        return model | {"start": start, "transitions": draw(rows_of(2, 2)), "emissions": draw(rows_of(size, 2))}
    order = draw(st.integers(1, 5 - size))
    states = size**order if kind == "markov" else draw(st.integers(2, 6))
    rows = draw(rows_of(size, states))
    model |= {"order": order, "probabilities": rows} if kind == "markov" else {"phases": rows}
    return model | ({"start": draw(distributions(states))} if draw(st.booleans()) else {})


@st.composite
def problems(draw):
    alphabet = draw(st.sampled_from(["01", "0h1"]))
    length = draw(st.integers(8, 70) | st.integers(8, MAX_LENGTH) | st.just(MAX_LENGTH))
    model = draw(models(alphabet))
    problem = draw(
        st.sampled_from(
            [
                {"model": model, "length": length},
                {"model": model, "length": length},
                {"model": model | {"lengths": {str(length): 1.0, "7": 1e-20}}},
                {"model": model | {"lengths": {str(length): 0.5, "7": 0.5}}},
            ]
        )
    )
    problem |= draw(st.just({}) | counting_rules())
    kinds_of_hit = [{}, {}, {"seed_scores": "2,-1", "seed_threshold": 3}] + [{"free_transitions": 1}] * (
        "h" in alphabet
    )
    problem |= draw(st.sampled_from(kinds_of_hit))
    return problem, draw(families(7, "011T" if "h" in alphabet and "seed_scores" not in problem else "011"))


@settings(max_examples=5 * settings.default.max_examples)
@given(problems())
def test_a_family_scores_the_same_without_shortcuts(case):
    options, family = case
    problem, found = make_spec(ProblemOptions.parse(options)), seedopt.evaluate(family, method="exact", **options)
    mirrored = [seed[::-1] for seed in family]
    for each in [family, mirrored][: 1 + problem.is_mirror_invariant(len(family))]:
        expected = without_shortcuts(problem, each)
        assert found.miss_probability == pytest.approx(math.exp(expected), rel=1e-9, abs=1e-280)
        assert found.sensitivity == pytest.approx(-math.expm1(expected), rel=1e-9, abs=1e-280)


def test_one_part_of_a_long_mixture_does_not_hide_the_other(client):
    problem = {"model": REPEAT_MIXTURE, "length": 2000}
    assert seedopt.evaluate("1011", **problem).sensitivity == pytest.approx(0.5, rel=1e-12)
    result = seedopt.design(3, max_span=4, client=client, **problem)
    assert (result.best[0].seeds, result.proven_optimal) == (("1101",), True)
    codons = seedopt.evaluate("101001001001011011011011011111111", model=CODON_MIXTURE, length=3000)
    assert codons.sensitivity == pytest.approx(0.4862522275469145, rel=1e-11)


@given(models("01"), st.integers(2, 7))
def test_a_model_that_is_called_reversible_is(model, length):
    problem = make_spec(ProblemOptions.parse({"model": model, "length": length}))
    edges = zip(
        *(getattr(problem.transducer, name) for name in ("sources", "letters", "targets", "weights")), strict=True
    )
    general = {"start": problem.transducer.start, "edges": [(s, str(a), t, w) for s, a, t, w in edges]}
    shares = naive.from_transducer(general, length)
    assert not problem.reversible or all(
        math.isclose(share, shares[word[::-1]], rel_tol=1e-13, abs_tol=1e-300) for word, share in shares.items()
    )


A, B, C = [0.2, 0.8], [0.5, 0.5], [0.1, 0.9]
HMM = {"kind": "hmm", "transitions": [[0.9, 0.1], [0.4, 0.6]], "emissions": [A, B]}


@pytest.mark.parametrize(
    ("model", "length", "expected"),
    [
        ({"kind": "periodic", "phases": [A, A, B]}, 64, True),
        ({"kind": "periodic", "phases": [A, [0.2 + 1e-15, 0.8 - 1e-15], B]}, 64, False),
        ({"kind": "periodic", "phases": [A, B, C]}, 64, False),
        ({"kind": "periodic", "phases": [A, A, B], "start": [1, 0, 0]}, 65, True),
        ({"kind": "periodic", "phases": [A, A, B], "start": [1, 0, 0]}, 64, False),
        ({"kind": "markov", "order": 2, "probabilities": [A, B, C, A]}, 64, True),
        ({"kind": "markov", "order": 3, "probabilities": [A, B, C, A, C, C, A, B]}, 64, False),
        ({"kind": "markov", "order": 1, "probabilities": [[0.9, 0.1], [0.4, 0.6]], "start": [0.8, 0.2]}, 64, True),
        (HMM | {"start": [0.8, 0.2]}, 64, True),
        (HMM | {"start": [0.8 + 1e-15, 0.2 - 1e-15]}, 64, False),
        (REPEAT_MIXTURE, 2000, False),
    ],
)
def test_what_is_proven_reversible(model, length, expected):
    assert (
        make_spec(ProblemOptions.parse({"model": model | {"alphabet": "01"}, "length": length})).reversible == expected
    )


def test_a_rare_length_is_not_rounded_away():
    model = {"kind": "bernoulli", "alphabet": "01", "probabilities": [0.1, 0.9], "lengths": {"40": 1, "1": 1e-20}}
    assert seedopt.evaluate("1", model=model).miss_probability == pytest.approx(1e-21, rel=1e-9, abs=0)


@pytest.mark.parametrize("order", [1, 7])
@pytest.mark.parametrize("rare", [1e-18, 1e-40])
def test_a_chain_that_hardly_moves_starts_stationary(order, rare):
    rows = [[1, rare], [3 * rare, 1]] * 2 ** (order - 1)
    model = {"kind": "markov", "alphabet": "01", "order": order, "probabilities": rows}
    assert seedopt.evaluate("1", model=model, length=1).sensitivity == pytest.approx(0.25, rel=1e-9)


def test_a_rare_history_keeps_its_digits_in_the_stationary_distribution():
    rows = [[1e-6, 1 - 1e-6]] * 2**7
    rows[0] = [0.5, 0.5]
    model = {"kind": "markov", "alphabet": "01", "order": 7, "probabilities": rows}
    # Seven mismatches in a row are entered with probability 1e-42, and kept for two columns on average.
    expected = float(2 * Fraction(1, 10**42) * (1 - Fraction(1, 10**6)))
    assert seedopt.evaluate("1", model=model, length=7).miss_probability == pytest.approx(expected, rel=1e-9, abs=0)


def mixture_of(*parts):
    components = [{"weight": w, "model": {"kind": "bernoulli", "probabilities": [1 - p, p]}} for w, p in parts]
    return {"kind": "mixture", "alphabet": "01", "components": components}


def test_a_part_that_is_always_detected_does_not_enter_lambda():
    found = seedopt.evaluate("11", model=mixture_of((0.1, 1), (0.9, 0.7)), asymptotic=True)
    assert (found.lambda_, found.beta) == pytest.approx((0.632183, 1.243268), abs=1e-6)
    always = seedopt.evaluate("1101", identity=1, asymptotic=True)
    assert (always.lambda_, always.beta) == (0, 0)


def test_a_part_that_falls_faster_need_not_settle():
    """Two like states, one after the other, fall as length times a power."""
    chained = {"kind": "hmm", "start": [1, 0, 0], "emissions": [[0.5, 0.5], [0.5, 0.5], [0, 1]]}
    chained["transitions"] = [[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]]
    model = mixture_of((0.5, 0.5))
    model["components"].append({"weight": 0.5, "model": chained})
    found = seedopt.evaluate("1", model=model, asymptotic=True)
    assert (found.lambda_, found.beta) == pytest.approx((0.5, 0.5), rel=1e-9)


def test_a_rarely_entered_state_decides_lambda():
    model = {"kind": "hmm", "alphabet": "01", "start": [1, 0], "emissions": [[0.3, 0.7], [0.4, 0.6]]}
    found = seedopt.evaluate("1", model=model | {"transitions": [[1, 1e-30], [0, 1]]}, asymptotic=True)
    assert found.lambda_ == pytest.approx(0.4, rel=1e-9)
