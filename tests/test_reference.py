"""Values computed independently of seedopt, by listing alignments or with other programs."""

import json

import pytest
from click.testing import CliRunner

import seedopt
from seedopt.cli.main import cli

from helpers import DATA

CASES = json.loads((DATA / "reference.json").read_text())
PATTERNHUNTER = "111010010100110111"


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['seeds'][0]} {case['flags']}")
def test_reference_case(case, monkeypatch):
    monkeypatch.chdir(DATA)
    done = CliRunner().invoke(
        cli, ["evaluate", *case["seeds"], *case["flags"].split(), "--json"], catch_exceptions=False
    )
    found = json.loads(done.stdout)
    assert found["method"] == "exact"
    for name, expected in case["expect"].items():
        assert found[name] == (pytest.approx(expected, rel=1e-9, abs=0) if isinstance(expected, float) else expected)


@pytest.mark.parametrize(("coverage", "expected"), [(15, 0.215053), (18, 0.187148)])
def test_coverage_agrees_with_iedera(coverage, expected):
    assert seedopt.evaluate(PATTERNHUNTER, coverage=coverage).sensitivity == pytest.approx(expected, abs=5e-7)


def test_patternhunter_is_proven_best(client):
    result = seedopt.design(11, client=client)
    assert result.best[0].seeds == (PATTERNHUNTER,)
    assert result.best[0].sensitivity == pytest.approx(0.467122, abs=5e-7)
    assert (result.proven_optimal, result.evaluated, result.max_span) == (True, 176_484, 22)


@pytest.mark.parametrize(
    ("homogeneous", "seed", "expected"),
    [(False, "1110010110111", 0.986271), (True, "11001001001010111", 0.918879)],
)
def test_optimum_for_score_12_in_40_columns(client, homogeneous, seed, expected):
    result = seedopt.design(
        9, max_span=20, length=40, score=12, homogeneous=homogeneous, strategy="exhaustive", client=client
    )
    assert result.best[0].seeds[0] in (seed, seed[::-1])
    assert result.best[0].sensitivity == pytest.approx(expected, abs=5e-7)
    assert result.proven_optimal


def test_number_of_homogeneous_alignments():
    assert seedopt.count_homogeneous(length=40, score=12) == 611_072
