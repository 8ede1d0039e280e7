"""experiments/ecosystem.py gives such exports to the real programs."""

import json

import pytest

import seedopt
from seedopt.formats.tools import BASELINES, TOOLS

from helpers import run


@pytest.mark.parametrize(
    ("seeds", "tool", "expected"),
    [
        ("1110T", "lastz", "--seed=1110T --notransition"),
        ("1T01,101", "last", "-m 1T01,101"),
        ("1T01,101", "yass", "-p '#@-#,#-#'"),
        ("1101,1011", "diamond", "--shape-mask 1101 1011"),
        ("11010111", "MMseqs2", "-k 6 --spaced-kmer-pattern 11010111"),
        ("1101,101", "shrimp", "-s 1101,101"),
        ("1" * 15, "shrimp", f"-s {'1' * 15} -H"),
        ("11011,10101", "nthash", "11011\n10101"),
        ("1101011", "xengsort", "--mask '##_#_##'"),
        ("1T01", "tsv", "seed\tweight\tspan\n1T01\t2.5\t4"),
        ("blastn", "json", json.dumps({"seeds": ["1" * 11]})),
    ],
)
def test_spellings(seeds, tool, expected):
    assert seedopt.export(seeds, to=tool) == expected


@pytest.mark.parametrize(
    ("seeds", "options", "reason"),
    [
        ("11,101", {"to": "lastz"}, "at most 1 seed"),
        ("1" + "0" * 30 + "1", {"to": "lastz"}, "spans up to 31"),
        ("1T1", {"to": "lastz", "free_transitions": 1}, "none in a seed with a T"),
        ("1T1", {"to": "diamond"}, "no seed letter T"),
        ("111,11", {"to": "diamond"}, "one weight"),
        ("1101", {"to": "hackgap"}, "symmetric"),
        ("101,11", {"to": "btllib"}, "one span"),
        ("101", {"to": "bowtie"}, "must be one of"),
        ("absent.zarr", {"to": "last"}, "no seedopt store"),
        ("paternhunter", {"to": "last"}, "the names are blastn"),
    ],
)
def test_refusals_give_the_reason(seeds, options, reason):
    with pytest.raises(seedopt.InputError, match=reason):
        seedopt.export(seeds, **options)


@pytest.mark.parametrize("tool", TOOLS)
def test_a_design_for_a_tool_can_be_exported_to_it(tmp_path, client, caplog, tool):
    seeds = min(2, TOOLS[tool].seeds)
    how = {"strategy": "climb", "rounds": 1, "islands": 1, "store": tmp_path / "s", "client": client}
    best = seedopt.design(5, seeds=seeds, length=24, tool=tool, **how).best[0]
    assert seedopt.export(tmp_path / "s", to=tool) == seedopt.export(
        best.seeds, to=tool, free_transitions=1 if tool == "lastz" else None
    )
    assert best.sensitivity == pytest.approx(seedopt.evaluate(best.seeds, length=24, tool=tool).sensitivity)
    assert "another hit rule" not in caplog.text


def test_a_tool_brings_its_hit_rule():
    for tool, rule in {"lastz": {"transitions": 0.15, "free_transitions": 1}, "mmseqs": {"hits": 2}}.items():
        assert seedopt.evaluate("1110101", tool=tool) == seedopt.evaluate("1110101", **rule)
    assert seedopt.evaluate("1110101", tool="lastz", free_transitions=0) == seedopt.evaluate("1110101")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"tool": "diamond", "max_span": 20}, "spans up to 19"),
        ({"tool": "mmseqs", "hits": 1}, "--hits contradicts"),
        ({"tool": "last", "coverage": 12}, "--coverage contradicts"),
        ({"tool": "hackgap", "seeds": 2}, "at most 1 seed"),
        ({"tool": "shrimp", "transition_positions": 2, "transitions": 0.1}, "no seed letter T"),
    ],
)
def test_flags_that_contradict_the_tool(options, reason):
    with pytest.raises(seedopt.InputError, match=reason):
        seedopt.design(9, **options)


def test_names_stand_for_built_in_seeds():
    assert seedopt.evaluate("PatternHunter").sensitivity == pytest.approx(0.467122, abs=1e-6)
    assert seedopt.evaluate("mam4,101", transitions=0.15, length=22).seeds == (*BASELINES["last-mam4"], "101")
    assert [line.split()[0] for line in run("baselines").stdout.splitlines()] == list(BASELINES)
    assert run("export lastz --to lastz --free-transitions 1").stdout == "--seed=1110100110010101111 --transition\n"
