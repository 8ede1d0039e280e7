import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.inputs.problem import make_spec
from seedopt.kernels.sequences.training import Hidden
from seedopt.measures.monte_carlo import Sampler
from seedopt.options.problem import ProblemOptions
from seedopt.seeds.reductions import parse_reduction
from seedopt.training import hidden, hold_out, sample
from seedopt.training.markov import Contexts

import naive
from helpers import DATA, as_rows, write_axt

SEED = "1101011"


def drawn_from(model, path, count=3_000):
    chain = make_spec(ProblemOptions.parse({"model": model})).transducer.arrays(np.arange(2), {64: 1.0}, False)
    letters = Sampler(chain, 2).draw(count, np.random.default_rng(0))
    return write_axt(path, (as_rows("".join(map(str, row))) for row in letters))


@given(st.text("012 ", max_size=80).filter(str.strip), st.integers(0, 3))
def test_a_chain_has_the_counted_frequencies(text, order):
    contexts = Contexts(3, 3)
    contexts.add(np.array(["012 ".index(letter) for letter in text], np.uint8))
    counts, rows = naive.following_counts(text.split(), order), contexts.probabilities(order)
    for index, history in enumerate(map("".join, itertools.product("012", repeat=order))):
        seen = np.array([counts[history, letter] for letter in "012"], float)
        seen += contexts.probabilities(order - 1)[index % 3 ** (order - 1)] if order else 0
        assert rows[index] == pytest.approx(seen / seen.sum())


def test_held_out_likelihood_is_that_of_every_fifth_stretch():
    contexts = Contexts(2, 1)
    contexts.add(np.array([0, 1] * 1024 + [2] + [1] * 512, np.uint8))
    assert contexts.held_out_bits(0) == pytest.approx(-1)
    assert contexts.held_out_bits(1) == pytest.approx((-1 + 511 * math.log2(0.5 / 1024)) / 512)


@given(st.lists(st.lists(st.integers(0, 1), min_size=1, max_size=4), min_size=1, max_size=3), st.integers(0, 99))
def test_expected_uses_equal_those_over_all_paths(rows, random_seed):
    shape = hidden.States(3, 2)
    model = shape.guess(np.array([False, True]), np.random.default_rng(random_seed))
    expected, likelihood = Hidden(np.zeros(3), np.zeros((3, 3)), np.zeros((2, 3))), 0
    for row in rows:
        paths = naive.hidden_paths(row, model.start, model.moves.reshape(3, 3), model.emissions)
        likelihood += math.log(total := sum(paths.values()))
        for path, probability in paths.items():
            expected.start[path[0]] += probability / total
            np.add.at(expected.moves, (list(path[:-1]), list(path[1:])), probability / total) if path[1:] else None
            np.add.at(expected.emissions, (row, list(path)), probability / total)
    found = hidden.expectation(shape, model, np.array([row + [2] * (4 - len(row)) for row in rows], np.uint8))
    assert found[0] == pytest.approx(likelihood)
    assert np.concatenate(found[1], axis=None) == pytest.approx(np.concatenate(expected, axis=None))


def codons(*identities):
    return {"kind": "periodic", "phases": [[1 - identity, identity] for identity in identities]}


@pytest.mark.parametrize(
    ("truth", "options"),
    [
        (
            {"kind": "markov", "order": 2, "probabilities": [[0.5, 0.5], [0.2, 0.8], [0.7, 0.3], [0.3, 0.7]]},
            {"order": 2},
        ),
        (
            {
                "kind": "hmm",
                "start": [0.5, 0.5],
                "transitions": [[0.95, 0.05], [0.05, 0.95]],
                "emissions": [[0.1, 0.9], [0.6, 0.4]],
            },
            {"states": 2},
        ),
        (
            {
                "kind": "mixture",
                "components": [
                    {"weight": 0.4, "model": codons(0.9, 0.95, 0.4)},
                    {"weight": 0.6, "model": codons(0.5, 0.6, 0.3)},
                ],
            },
            {"components": 2},
        ),
        (
            {
                "kind": "hmm",
                "start": [0.4, 0.2, 0.2, 0.2],
                "transitions": [[0.97, 0.01, 0.01, 0.01], [0.02, 0, 0.98, 0], [0.02, 0, 0, 0.98], [0.02, 0.98, 0, 0]],
                "emissions": [[0.5, 0.5], [0.1, 0.9], [0.05, 0.95], [0.6, 0.4]],
            },
            {"kind": "codon-hmm", "states": 2},
        ),
    ],
)
def test_training_recovers_a_model(tmp_path, truth, options):
    truth = truth | {"alphabet": "01"}
    trained = seedopt.train(drawn_from(truth, tmp_path / "a.axt"), output=tmp_path / "m.json", **options)
    (fitted,) = (fit.held_out_log_likelihood for fit in trained.fits if fit.fitted)
    assert fitted > trained.fits[0].held_out_log_likelihood + 0.02
    found, expected = (seedopt.evaluate(SEED, model=model, length=20) for model in (tmp_path / "m.json", truth))
    assert found.sensitivity == pytest.approx(expected.sensitivity, abs=0.012)


def test_counts_and_the_choice_of_windows(tmp_path):
    path = write_axt(tmp_path / "a.axt", [as_rows("11h10 1h"), as_rows("000")])
    whole, cut = seedopt.train(path, alphabet="transitions"), seedopt.train(path, length=4)
    assert (whole.columns, whole.matches, whole.transitions, whole.transversions) == (10, 4, 2, 4)
    assert (whole.model["probabilities"], whole.fits[0].held_out_log_likelihood) == ([0.4, 0.2, 0.4], None)
    assert (cut.columns, cut.matches) == (4, 3)


def test_a_background_and_a_score_matrix_can_be_used(tmp_path):
    (tmp_path / "s.fa").write_text(">one\nAAAC\nNaaaa\n>two\nAAGT\n")
    background = seedopt.train(tmp_path / "s.fa", kind="background", order=0, skip_masked=True)
    rate = seedopt.evaluate("1", background=background.model).false_positive_rate
    assert (background.columns, rate) == (8, pytest.approx((25 + 3) / 64))
    pairs = write_axt(tmp_path / "a.axt", [("ACGT" * 800, "ACGT" * 600 + "GTAC" * 100 + "CATG" * 50 + "TGCA" * 50)])
    scores = seedopt.train(pairs, kind="scores", output=tmp_path / "scores").model
    assert scores[0] == [100, -126, -63, -126]
    found = seedopt.evaluate("11", length=2, transitions=0.2, seed_scores=tmp_path / "scores", seed_threshold=37)
    assert found.sensitivity == pytest.approx(0.7**2 + 2 * 0.7 * 0.2)


@given(st.lists(st.integers(0, 40), max_size=6), st.integers(1, 30))
def test_a_sample_is_even_whatever_the_batches(sizes, most):
    rows = np.arange(sum(sizes), dtype=np.uint8)[:, None]
    step = next(2**power for power in range(9) if len(rows[:: 2**power]) <= most)
    assert sample.thinned(np.split(rows, np.cumsum(sizes, dtype=int)), 1, most).tolist() == rows[::step].tolist()


@given(st.lists(st.lists(st.integers(1, 9), min_size=1, max_size=9), max_size=6), st.integers(1, 60))
def test_a_sample_of_whole_alignments_is_even_whatever_the_batches(batches, most):
    drawn, every = sample.AlignmentSample(most), []
    for sizes in batches:
        numbers = range(len(every), len(every) + len(sizes))
        drawn.add(np.repeat(numbers, sizes).astype(np.uint8), np.array(sizes), [number.__int__ for number in numbers])
        every += sizes
    step = next(2**power for power in range(9) if sum(every[:: 2**power]) <= most or len(every) <= 2**power)
    codes, sizes, origins = drawn.alignments()
    assert (sizes.tolist(), origins) == (every[::step], list(range(len(every)))[::step])
    assert codes.tolist() == np.repeat(origins, sizes).tolist()


@pytest.mark.parametrize("count", [1, 2, 5])
def test_codon_phase_is_kept_between_cycles(count):
    shape = hidden.CodonStates(count, 2)
    model = shape.described(shape.guess(np.array([False, True]), np.random.default_rng(0)))
    singles = count - max(1, count // 2)
    for source, target in itertools.product(range(len(model["start"])), repeat=2):
        in_phase = min(source, target) < singles or (target - source) % 3 == 1
        assert (model["transitions"][source][target] > 0) == in_phase
    assert len(set(model["start"][-3:])) == 1


def write_table(path, records):
    lines = [f"{query}\t{target}\t" + "\t".join(rows) for query, target, rows in records]
    path.write_text("\n".join(["query\ttarget\tqaln\ttaln", *lines, ""]))
    return path


@pytest.mark.parametrize("options", [{}, {"states": 1}])
def test_held_out_likelihood_is_that_of_whole_families(tmp_path, options):
    letters = ["1" * (20 + index) + "0" * (index % 7 + 1) for index in range(50)]
    records = [(f"q{index}", f"t{index // 2}", as_rows(each)) for index, each in enumerate(letters)]
    origins = [(target.encode(), None, None, query.encode(), None, None) for query, target, _ in records]
    held = hold_out.split(origins, [len(each) + 1 for each in letters]).held_out
    training, tested = ("".join(itertools.compress(letters, flags)) for flags in (~held, held))
    expected = sum(math.log2(training.count(letter) / len(training)) for letter in tested) / len(tested)
    trained = seedopt.train(write_table(tmp_path / "a.tsv", records), **options)
    assert (trained.held_out, trained.fits[0].held_out_log_likelihood) == (
        "families",
        pytest.approx(expected, abs=1e-3),
    )


def test_thinning_keeps_a_family_from_deciding_the_model(tmp_path):
    records = [(f"q{index}", f"t{index}", as_rows("1100 1100")) for index in range(300)]
    records += [(f"a{one}", f"b{other}", as_rows("1" * 8)) for one in range(30) for other in range(30)]
    path = write_table(tmp_path / "a.tsv", records)
    plain, thinned = (seedopt.train(path, thin=thin) for thin in (False, True))
    assert (plain.columns, plain.matches) == (1200 * 8, 300 * 4 + 900 * 8)
    assert 15 < (kept := thinned.columns // 8 - 300) < 50
    assert thinned.model["probabilities"][1] == pytest.approx((300 * 4 + kept * 8) / thinned.columns)


def test_the_rate_of_gaps(tmp_path):
    path = write_axt(tmp_path / "a.axt", [("ACGT--ACGTAC-", "ACGTGG-CGTACA"), ("ACG-T", "ACGGT")])
    plain, windows, kept = (seedopt.train(path, **options) for options in ({}, {"length": 4}, {"indels": True}))
    assert (plain.gaps, plain.columns, plain.indels, windows.indels) == (3, 13, 3 / 13, 3 / 13)
    assert kept.model == plain.model | {"indels": 3 / 13}
    assert ("--indels 0.231" in str(plain), "--indels" in str(kept)) == (True, False)


@pytest.mark.parametrize("options", [{}, {"order": 1, "reduction": "hp"}, {"states": 2, "reduction": "diamond"}])
def test_a_model_of_proteins_has_their_false_positive_rate(options):
    trained = seedopt.train(DATA / "proteins" / "blastp-btop.tsv", **options)
    reduction = parse_reduction(options.get("reduction", "none"))
    assert (trained.transitions, trained.transversions, trained.reduction) == (None, None, reduction.name)
    found = seedopt.evaluate("1101", model=trained.model, length=20)
    assert found.false_positive_rate == pytest.approx(reduction.match_probability**3)
    with pytest.raises(seedopt.InputError, match="no codon positions"):
        seedopt.train(DATA / "proteins" / "blastp-btop.tsv", kind="codon-hmm")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 2, "states": 2}, "`states` does not apply"),
        ({"order": 11, "alphabet": "transitions"}, "past the limit of 10"),
        ({"kind": "background", "order": 5}, "past the limit of 4"),
        ({"kind": "background", "min_identity": 0.5}, "takes only"),
        ({"kind": "background", "reduction": "hp"}, "takes only"),
        ({"kind": "scores", "indels": True}, "no place"),
        ({"min_identity": 70}, "write 0.7"),
        ({"output": "no/such/folder.json"}, "no folder"),
    ],
)
def test_bad_options_are_refused_before_reading(options, message):
    with pytest.raises(seedopt.InputError, match=message):
        seedopt.train("absent.axt", **options)
