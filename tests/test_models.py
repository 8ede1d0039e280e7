"""Each kind of model against its definition, and the messages for faulty files."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.inputs.problem import make_spec
from seedopt.options.problem import ProblemOptions

import naive
from helpers import DATA, distributions, families, transducers

FAMILY = ["1101", "10T11"]
BERNOULLI = {"kind": "bernoulli", "alphabet": "01", "probabilities": [0.3, 0.7]}


def check(model, probability, letters="0h1", length=6, family=FAMILY):
    expected = naive.sensitivity(family, {word: probability(word) for word in naive.alignments(length, letters)})
    assert seedopt.evaluate(family, model=model, length=length).sensitivity == pytest.approx(
        expected, rel=1e-11, abs=1e-15
    )


def markov(table, start, letters):
    return lambda word: sum(
        share * math.prod(table[(history + word)[i : i + len(history)]][letters.index(x)] for i, x in enumerate(word))
        for history, share in zip(table, start, strict=True)
    )


def periodic(rows, start):
    return lambda word: sum(
        share * math.prod(rows[(phase + column) % len(rows)]["0h1".index(letter)] for column, letter in enumerate(word))
        for phase, share in enumerate(start)
    )


@given(st.lists(distributions(2), min_size=8, max_size=8), distributions(8), families(6))
def test_markov(rows, start, family):
    histories = naive.alignments(3)
    table = dict(zip(histories, rows, strict=True))
    for probabilities in (table, rows):
        model = {
            "kind": "markov",
            "alphabet": "01",
            "order": 3,
            "probabilities": probabilities,
            "start": start,
        }
        check(model, markov(table, start, "01"), "01", 8, family)


@pytest.mark.parametrize(("rise", "fall"), [(0.56, 0.24), (1.0, 1.0), (1e-6, 3e-6)])
def test_markov_starts_stationary(rise, fall):
    model = {
        "kind": "markov",
        "alphabet": "01",
        "order": 1,
        "probabilities": [[1 - rise, rise], [fall, 1 - fall]],
    }
    assert seedopt.evaluate("1", model=model, length=1).sensitivity == pytest.approx(rise / (rise + fall), rel=1e-9)


@given(st.data(), st.sampled_from([("01", 3, 9), ("01", 4, 3), ("0h1", 1, 6), ("0h1", 2, 6)]))
def test_stationary_markov_models_are_read_from_either_end(data, shape):
    """A family and its mirror image score differently, and one of the two is scored under the reversed chain."""
    letters, order, length = shape
    histories = naive.alignments(order, letters)
    draw = np.random.default_rng(data.draw(st.integers(0, 99)))
    table = {history: draw.dirichlet([2] * len(letters)).tolist() for history in histories}
    moves = np.zeros((len(histories),) * 2)
    for (row, history), (column, letter) in itertools.product(enumerate(histories), enumerate(letters)):
        moves[row, histories.index(history[1:] + letter)] = table[history][column]
    start = np.linalg.matrix_power(moves, 1024)[0]
    model = {"kind": "markov", "alphabet": letters, "order": order, "probabilities": table}
    family = data.draw(families(6, "01T" if "h" in letters else "01"))
    for each in (family, [seed[::-1] for seed in family]):
        check(model, markov(table, start, letters), letters, length, each)


@given(st.lists(distributions(3), min_size=3, max_size=3), distributions(3))
def test_periodic(rows, start):
    check({"kind": "periodic", "alphabet": "0h1", "phases": rows, "start": start}, periodic(rows, start))


@given(st.lists(distributions(3), min_size=4, max_size=4), distributions(2))
def test_mixture(rows, shares):
    parts = [
        {"kind": "periodic", "phases": rows[:3]},
        {"kind": "bernoulli", "probabilities": dict(zip("0h1", rows[3], strict=True))},
    ]
    components = [{"weight": share, "model": part} for share, part in zip(shares, parts, strict=True)]
    codons, flat = periodic(rows[:3], [1 / 3] * 3), periodic(rows[3:], [1])
    check(
        {"kind": "mixture", "alphabet": "0h1", "components": components},
        lambda word: shares[0] * codons(word) + shares[1] * flat(word),
    )


@given(
    distributions(2),
    st.lists(distributions(2), min_size=2, max_size=2),
    st.lists(distributions(3), min_size=2, max_size=2),
)
def test_hidden_markov(start, moves, emissions):
    def probability(word):
        return sum(
            start[path[0]]
            * math.prod(moves[a][b] for a, b in itertools.pairwise(path))
            * math.prod(emissions[state]["0h1".index(letter)] for state, letter in zip(path, word, strict=True))
            for path in itertools.product(range(2), repeat=len(word))
        )

    check(
        {"kind": "hmm", "alphabet": "0h1", "start": start, "transitions": moves, "emissions": emissions},
        probability,
        length=5,
    )


@given(transducers(), families(5), distributions(3))
def test_distribution_of_lengths(model, family, shares):
    lengths = dict(zip([2, 5, 8], shares, strict=True))
    expected = sum(share * naive.sensitivity(family, naive.from_transducer(model, n)) for n, share in lengths.items())
    assert seedopt.evaluate(family, model=model | {"lengths": lengths}).sensitivity == pytest.approx(
        expected, rel=1e-11, abs=1e-15
    )


@given(families(6), st.integers(0, 3), st.sampled_from([(1, -1), (2, -3), (4, -2)]), st.booleans())
def test_fixed_score(family, mismatches, scoring, homogeneous):
    chosen = [
        each for each in naive.similarities(12, mismatches) if not homogeneous or naive.is_homogeneous(each, *scoring)
    ]
    score = (12 - mismatches) * scoring[0] + mismatches * scoring[1]
    result = seedopt.evaluate(family, length=12, score=score, scoring=scoring, homogeneous=homogeneous)
    assert result.sensitivity == pytest.approx(
        naive.sensitivity(family, dict.fromkeys(chosen, 1 / len(chosen))), rel=1e-11
    )


def test_homogeneous_with_any_score():
    chosen = [each for each in naive.alignments(12) if naive.is_homogeneous(each, 1, -1)]
    result = seedopt.evaluate("1111011", length=12, scoring="1,-1", homogeneous=True)
    assert result.sensitivity == pytest.approx(
        naive.sensitivity(["1111011"], dict.fromkeys(chosen, 1 / len(chosen))), rel=1e-11
    )


def test_a_long_narrow_walk_does_not_underflow():
    result = seedopt.evaluate("1" * 8, length=10_000, score=8, homogeneous=True)
    assert (result.sensitivity, result.method) == (0, "exact")
    assert seedopt.evaluate("1" * 6, length=10_000, score=8, homogeneous=True).sensitivity == pytest.approx(1)


@pytest.mark.parametrize(("name", "expected"), [("markov1", True), ("codon", False)])
def test_reversibility_of_real_models(name, expected):
    assert make_spec(ProblemOptions.parse({"model": DATA / f"{name}.json"})).reversible == expected


def test_arrays_in_a_model_given_directly():
    assert seedopt.evaluate("1101", model=BERNOULLI | {"probabilities": np.array([0.3, 0.7])}) == seedopt.evaluate(
        "1101"
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_files_as_people_save_them(tmp_path, encoding):
    text = json.dumps(json.loads((DATA / "codon.json").read_text()), indent=1).upper()
    (tmp_path / "model.json").write_bytes(f"# modèle\n\n  // codons\n{text}\n\n".replace("\n", "\r\n").encode(encoding))
    assert seedopt.evaluate(FAMILY, model=tmp_path / "model.json") == seedopt.evaluate(
        FAMILY, model=DATA / "codon.json"
    )


EDGES = {"kind": "transducer", "alphabet": "01", "start": [1]}
MARKOV = {"kind": "markov", "alphabet": "01", "order": 1}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (BERNOULLI | {"probabilities": [0.3, 0.6]}, r"\$.probabilities: the probabilities sum to 0.9, not 1"),
        (BERNOULLI | {"probabilities": [-0.5, 1.5]}, "-0.5 is not between 0 and 1"),
        (BERNOULLI | {"probabilities": [math.nan, 1]}, "nan is not between 0 and 1"),
        (BERNOULLI | {"probabilities": {"x": 1}}, r"\$.probabilities: unknown letter 'x'"),
        (BERNOULLI | {"probabilities": [1]}, "expected 2 probabilities"),
        (BERNOULLI | {"alphabet": "ACGT"}, r"\$.alphabet: unknown alphabet"),
        (BERNOULLI | {"lengths": {"20000": 1}}, "limit of 10,000"),
        (BERNOULLI | {"lengths": {"20": 0.5}}, r"\$.lengths: the probabilities sum to 0.5"),
        (BERNOULLI | {"probabilites": []}, "unknown field probabilites"),
        ({"kind": "bernoulli", "probabilities": [0.3, 0.7]}, '"alphabet" is missing'),
        ({"kind": "gamma"}, "\"kind\" is one of .* not 'gamma'"),
        (EDGES | {"edges": [[0, "0", 0, 0.3], [0, "h", 0, 0.7]]}, r"\$.edges\[1\]: unknown letter 'h'"),
        (
            EDGES | {"edges": [[0, "0", 0, 0.3], [0, "1", 0, 0.6]]},
            "from state 0: the probabilities sum to 0.9",
        ),
        (EDGES | {"edges": [[0, "0", 1, 1]]}, r"\$.edges\[0\]: there is no state 1"),
        (EDGES | {"edges": [[0, "0", 0]]}, r"\$.edges\[0\]: expected array of length 4"),
        (EDGES | {"edges": []}, "from state 0: the probabilities sum to 0"),
        (MARKOV | {"probabilities": {"0": [0.5, 0.5]}}, "the history '1' has no row"),
        (
            MARKOV | {"probabilities": {"0": [0.5, 0.5], "1": [0.5, 0.6]}},
            r"\$.probabilities.1: the probabilities sum to 1.1",
        ),
        (MARKOV | {"order": 400, "probabilities": []}, "more states than the limit"),
        (
            {
                "kind": "mixture",
                "alphabet": "01",
                "components": [{"weight": 1, "model": {"kind": "periodic", "phases": [[1, 1]]}}],
            },
            r"\$.components\[0\].model.phases\[0\]: the probabilities sum to 2",
        ),
        ('{"kind": "bernoulli",\n "alphabet": 01}', "line 2, column 15: not valid JSON"),
        ('{"kind": "bernoulli", "kind": "markov"}', "'kind' is given twice"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_a_faulty_file_is_named_with_the_place_and_the_cause(tmp_path, model, message):
    (tmp_path / "faulty.json").write_text(model if isinstance(model, str) else json.dumps(model))
    with pytest.raises(seedopt.InputError, match=f"faulty.json.*{message}"):
        seedopt.evaluate("111", model=tmp_path / "faulty.json")
