"""`sensitivities` gives what `evaluate` gives, for every kind of problem."""

import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seedopt

from helpers import as_rows, counting_rules, families, write_axt

PLAIN = ["1101", "1011,111", "111,1011", "11", "1" * 30, "1" * 30 + ",101", "101,101", ["11001", "1111"], "10011"]
WITH_T = [*PLAIN, "1T01", "TT1,111", "#@-#", "TTT"]
MARKOV = {"kind": "markov", "alphabet": "01", "order": 1, "probabilities": [[0.5, 0.5], [0.2, 0.8]]}
RANDOM = np.random.default_rng(0)
PAIRS = [as_rows("".join(RANDOM.choice(list("0h1 "), 60, p=[0.2, 0.2, 0.58, 0.02]))) for _ in range(40)]


def assert_as_evaluate(given_families, **problem):
    expected = [seedopt.evaluate(family, **problem).sensitivity for family in given_families]
    np.testing.assert_allclose(seedopt.sensitivities(given_families, **problem), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("given_families", "problem"),
    [
        ([*PLAIN, "blastn", "{0,1,3}", "##-# 11"], {}),
        (PLAIN, {"identity": 0.001}),
        (PLAIN, {"model": MARKOV}),
        (PLAIN, {"indels": 0.05}),
        (PLAIN, {"score": 8, "homogeneous": True}),
        (PLAIN, {"step": 3}),
        (PLAIN, {"fraction": 0.4}),
        (PLAIN, {"minimizer_window": 3, "samples": 500, "random_seed": 4}),
        (PLAIN, {"fraction": 0.5, "hits": 2, "max_distance": 3, "samples": 500}),
        (WITH_T, {"transitions": 0.1, "identity": 0.5, "method": "monte-carlo", "samples": 500}),
        (WITH_T, {"transitions": 0.1, "free_transitions": 1}),
        (["1101", "1T011", "11011"], {"tool": "lastz", "transitions": 0.1}),
        (["11011", "1110111"], {"tool": "kraken2", "identity": 0.9, "samples": 500}),
        (PLAIN, {"mismatches": 7}),
        (WITH_T, {"mismatches": 7, "transversions": 3}),
        (["1101", "111,11011"], {"mismatches": 6, "cyclic": True}),
        (["11011", "1111111", "1111,11011"], {"seed_scores": (1, -1), "false_positive_rate": 0.06}),
    ],
)
def test_the_values_are_those_of_evaluate(given_families, problem):
    assert_as_evaluate(given_families, length=20, **problem)


@pytest.mark.parametrize(
    "problem",
    [
        {"length": 12},
        {"whole": True, "coverage": 25},
        {"length": 12, "hits": 2},
        {"length": 12, "step": 2},
        {"length": 12, "minimizer_window": 3},
        {"length": 12, "fraction": 0.5, "coverage": 4},
    ],
)
def test_on_real_alignments_too(problem):
    assert_as_evaluate(WITH_T, alignments=PAIRS, **problem)


@settings(max_examples=15)
@given(st.lists(families(letters="01T"), max_size=6), counting_rules(), st.integers(12, 16))
def test_random_families_under_random_rules(given_families, rule, length):
    assert_as_evaluate(given_families, length=length, identity=0.6, transitions=0.2, **rule)


def test_any_iterable_is_taken():
    def reused():
        family = [""]
        for family[0] in ("11", "101"):
            yield family

    for each in (reused(), np.array(["11", "101"]), np.array([["11"], ["101"]]), iter([("11",), "1-1"])):
        assert seedopt.sensitivities(each, length=3, identity=0.5).tolist() == pytest.approx([3 / 8, 1 / 4])
    assert seedopt.sensitivities([]).shape == (0,)
    with pytest.raises(seedopt.InputError, match="must be a list"):
        seedopt.sensitivities("1101")


def test_a_pipe_serves_every_chunk_and_both_rules_of_a_tool(tmp_path, monkeypatch):
    monkeypatch.setattr("seedopt.inputs.many_families._CHUNK", 2)
    path, given_families = write_axt(tmp_path / "a.axt", PAIRS), ["110111", "1T11", "11111", "T111", "1111"]
    reading, writing = os.pipe()
    os.write(writing, path.read_bytes())
    os.close(writing)
    found = seedopt.sensitivities(given_families, alignments=f"/dev/fd/{reading}", length=9, tool="lastz")
    os.close(reading)
    expected = [seedopt.evaluate(each, alignments=path, length=9, tool="lastz").sensitivity for each in given_families]
    assert found.tolist() == expected


def test_each_warning_comes_once(caplog):
    large = ["1" + "0" * 25 + "11", "11" + "0" * 25 + "1001"]
    problem = {"memory_limit": "1MB", "samples": 300, "identity": 0.2}
    seedopt.sensitivities(["11", *large, "1" * 70, "1" * 71], **problem)
    assert caplog.messages == [
        "The family at index 3 is the first that has a seed that is too long to hit in 64 columns.",
        "2 of the 5 sensitivities are Monte Carlo estimates; the first is at index 1.",
    ]
    assert_as_evaluate(["11", *large], **problem)


@pytest.mark.parametrize(
    ("bad", "problem", "message"),
    [
        ("1101x", {}, "unknown letter"),
        ("110", {}, "ends with a don't-care"),
        (1101, {}, "must be a string"),
        ([], {}, "no seeds"),
        ("1T1", {}, "add `transitions`"),
        ("11,101", {"tool": "lastz"}, "at most 1 seed"),
        ("1", {"seed_scores": (1, -1), "false_positive_rate": 0.01}, "0.01"),
        ("1" + "0" * 25 + "11", {"memory_limit": "1MB", "method": "exact"}, "would pass the limit"),
        ("1T1", {"alignments": [("MKVLEEFPQW", "MKILEEFPQW")], "whole": True}, "protein"),
    ],
)
def test_a_bad_family_is_named_by_its_index(bad, problem, message, monkeypatch):
    monkeypatch.setattr("seedopt.inputs.many_families._CHUNK", 2)
    with pytest.raises(seedopt.InputError, match=f"^the family at index 3: .*{message}"):
        seedopt.sensitivities(["11111", "11111", "11111", bad], **problem)


@pytest.mark.parametrize("given_families", [[], ["11"]])
def test_a_bad_problem_blames_no_family(given_families):
    with pytest.raises(seedopt.InputError, match=r"^`coverage` contradicts"):
        seedopt.sensitivities(given_families, tool="lastz", coverage=3)
