"""Pairs of rows in memory stand for a file of the same rows."""

import numpy as np
import pytest

import seedopt

from helpers import write_axt


def related(letters, count):
    random = np.random.default_rng(1)
    tops = random.choice(list(letters), (count, 50))
    bottoms = np.where(random.random(tops.shape) < 0.3, random.choice([*letters, "-"], tops.shape), tops)
    return [("".join(top), "".join(bottom)) for top, bottom in zip(tops, bottoms, strict=True)]


DNA, PROTEIN = related("ACGTacgt", 60), related("ACDEFGHIKLMNPQRSTVWY", 60)


def write_fasta(path, pairs):
    path.write_text("".join(f">\n{top}\n>\n{bottom}\n" for top, bottom in pairs))
    return path


@pytest.mark.parametrize(
    ("pairs", "problem"),
    [
        (DNA, {"length": 10, "free_transitions": 1}),
        (DNA, {"whole": True, "skip_masked": True, "min_identity": 0.75}),
        (PROTEIN, {"length": 10}),
        (PROTEIN, {"length": 10, "reduction": "murphy10"}),
    ],
)
def test_evaluate_gives_the_same_as_for_a_file(pairs, problem, tmp_path):
    expected = seedopt.evaluate("11011", alignments=write_axt(tmp_path / "a.axt", pairs), **problem)
    assert seedopt.evaluate("11011", alignments=pairs, **problem) == expected


@pytest.mark.parametrize(
    "convert",
    [
        tuple,
        iter,
        np.array,
        lambda pairs: np.array(pairs, "S"),
        lambda pairs: [(top.encode(), bytearray(bottom.encode())) for top, bottom in pairs],
        lambda pairs: [np.array([list(row) for row in pair]) for pair in pairs],
        lambda pairs: [[np.frombuffer(row.encode(), np.uint8) for row in pair] for pair in pairs],
    ],
)
def test_the_containers(convert):
    pairs = [("ACGT-A", "ACTTCA"), ("GATTACA", "GATCACA")]
    found = seedopt.compare(["111", "1101"], alignments=convert(pairs), whole=True)
    assert [each.sensitivity for each in found.families.values()] == [0.5, 1]


def test_a_list_of_paths_keeps_its_meaning(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_axt(tmp_path / "ACGT", DNA[:2])
    write_axt(tmp_path / "ACTT", DNA[2:5])
    assert seedopt.evaluate("11", alignments=iter(["ACGT", "ACTT"]), whole=True).alignments == 5


@pytest.mark.parametrize(
    ("alignments", "message"),
    [
        ([DNA[0], ("ACG", "AC")], "index 1: the rows have 3 and 2 columns"),
        ([DNA[0], ("AC", "AC", "AC")], "index 1: expected a pair of rows, not 3"),
        ([DNA[0], "a.maf"], "index 1: expected a pair"),
        ([("A1", "AC")], "index 0: a sequence can't hold '1'"),
        ([("Aé", "AC")], "index 0: a sequence can't hold 'é'"),
        ([("AC", None)], "index 0: a row must be a string or bytes"),
        (("ACGT-A", "ACTTCA"), "put the pair in a list"),
        ([*PROTEIN, ("ACGT" * 20, "ACGT" * 20)], "some sequences are DNA"),
        ([("ACGT", "ACGT")], "the list of alignments has no window of 64"),
    ],
)
def test_bad_pairs(alignments, message):
    with pytest.raises(seedopt.InputError, match=message):
        seedopt.evaluate("11", alignments=alignments)


def test_train_and_explain(tmp_path):
    path = write_fasta(tmp_path / "a.fa", DNA)
    ours, theirs = (seedopt.train(each, order=1, indels=True) for each in (iter(DNA), path))
    assert (ours.model | {"comment": ""}, ours.fits) == (theirs.model | {"comment": ""}, theirs.fits)
    assert ours.held_out == "alignments"
    assert seedopt.explain("1101", alignment=iter(DNA), number=3) == seedopt.explain("1101", alignment=path, number=3)
    assert seedopt.explain("111", alignment=(b"ACGTA", b"ACGTC")).hit_count == 2
    with pytest.raises(seedopt.InputError, match="not to pairs"):
        seedopt.train(DNA, kind="background")


def test_a_search_holds_out_single_alignments_and_continues(tmp_path):
    path, problem = write_fasta(tmp_path / "a.fa", DNA), {"length": 12, "max_span": 7, "workers": 1}
    found = seedopt.design(5, alignments=iter(DNA), store=tmp_path / "run.zarr", **problem)
    assert found.best[0].held_out_unit == "alignments"
    assert seedopt.design(5, alignments=path, **problem).best == found.best
    assert seedopt.design(5, alignments=DNA, store=tmp_path / "run.zarr", **problem).best == found.best
    assert seedopt.frontier([5], alignments=iter(DNA), **problem).best[0].seeds == found.best[0].seeds


def test_tune(tmp_path):
    path, job = write_fasta(tmp_path / "a.fa", DNA), {"length": 30, "rounds": 1, "workers": 1, "random_seed": 1}
    ours, theirs = (seedopt.tune("lastz", alignments=each, **job).to_dict() for each in (iter(DNA), path))
    assert ours | {"seconds": 0} == theirs | {"seconds": 0}
